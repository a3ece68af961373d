"""Prove or check a step with matrices, from the fewest hypotheses."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from symqueue.claims.matrices import Shaped
from symqueue.claims.printing import to_text
from symqueue.claims.probability import Average, Constant
from symqueue.claims.questions import Hypothesis
from symqueue.claims.relations import Relation, Statement
from symqueue.claims.results import Step
from symqueue.claims.shapes.forms import key
from symqueue.claims.shapes.sizes import NUMBER
from symqueue.claims.trees import free_symbols
from symqueue.clock import Clock, OutOfTime
from symqueue.engine.decision import Finding
from symqueue.prove.matrices.normal import Normaliser
from symqueue.prove.matrices.rules import Unsupported
from symqueue.prove.terms import guarded
from symqueue.referee.answers import Answer
from symqueue.referee.matching import subterms
from symqueue.referee.matrices.models import NO_VALUE, Worlds
from symqueue.referee.matrices.setting import Setting, among_numbers
from symqueue.refute import Evidence

OnNumbers = Callable[[Relation, Sequence[Hypothesis], float], Answer]

_BRIEF = 1.0  # seconds for the algebra
_UNPROVED = "it holds in the models that were tried, but no proof was found"
_UNSHAPED = "the shapes of its vectors and matrices were not made out"
_SPECIAL = "it was not seen to follow for matrices in general"
_RULE = "multiply out in order, with the rules of transposes, inverses, traces and determinants"


def establish(
    link: Relation, hypotheses: Sequence[Hypothesis], seconds: float, on_numbers: OnNumbers
) -> Answer:
    """Proved, checked, or skipped with the reason. ``on_numbers`` gets whatever holds no matrix."""
    plain = None
    if (positions := among_numbers([link.lhs, link.rhs], hypotheses)) is not None:
        plain = _renumbered(on_numbers(link, [hypotheses[at] for at in positions], seconds), positions)
        if plain.finding:
            return plain
    positions = [at for at, item in enumerate(hypotheses) if _is_certain(item)]
    found = Answer(link, reason=_UNSHAPED)
    with suppress(*NO_VALUE):
        found = _established(link, [hypotheses[at] for at in positions], seconds, on_numbers)
    return plain if plain and not found.finding else _renumbered(found, positions)


def _is_certain(hypothesis: Hypothesis) -> bool:
    return hypothesis.standing != "customary" and not hypothesis.conditions


def _renumbered(answer: Answer, positions: Sequence[int]) -> Answer:
    return replace(answer, given=tuple(positions[at] for at in answer.given))


def _established(
    link: Relation, hypotheses: Sequence[Hypothesis], seconds: float, on_numbers: OnNumbers
) -> Answer:
    """A proof counts only if the step holds in general models, which also shows that the hypotheses can."""
    if link.op != "=":
        return Answer(link, reason="an inequality with matrices is not checked")
    setting = Setting([link.lhs, link.rhs], hypotheses)
    if len({side.shape for side in setting.sides}) != 1 or len(setting.sides) != 2:
        return Answer(link, reason=_UNSHAPED)
    for worlds, unsaid in _settings(link, hypotheses, setting):
        if (general := worlds.compare(link.lhs, "=", link.rhs, worlds.values("general"))).is_true:
            points, assumptions = general.holds + general.trivially, _assumptions(link, worlds.setting)
            given = _given(worlds, hypotheses)
            excluded = None if unsaid else _proof(worlds, seconds, on_numbers)
            if excluded is None:
                finding = _checked(link, worlds, points, unsaid)
            else:
                step = Step(_RULE, link, tuple(hypotheses[at].statement for at in given), assumptions)
                finding = Finding("proved", Evidence(points=points), excluded, (step,))
            return Answer(link, finding, None if finding else _UNPROVED, assumptions=assumptions, given=given)
    return Answer(link, reason=_SPECIAL)


def _settings(
    link: Relation, hypotheses: Sequence[Hypothesis], stated: Setting
) -> Iterator[tuple[Worlds, str]]:
    """The one that the text states, and those that a reader may take for granted, with what they add."""
    yield Worlds(stated), "an earlier equation holds at every index" * stated.stretched
    usual = [Shaped(name, qualities=frozenset({"symmetric"})) for name in stated.weights.values()]
    for added in dict.fromkeys(((), *((said,) for said in usual[:3]), tuple(usual))):
        setting = Setting([link.lhs, link.rhs], [*hypotheses, *map(Hypothesis, added)])
        unsaid = [f"{to_text(said.name)} is symmetric" for said in added]
        if added:
            yield Worlds(setting), " and ".join(unsaid)
        for guessed in setting.guessing() if len(added) in (0, len(usual)) else ():
            yield Worlds(guessed), " and ".join([*unsaid, f"{guessed.guessed} is the size of the matrix"])


def _given(worlds: Worlds, hypotheses: Sequence[Hypothesis]) -> tuple[int, ...]:
    setting = worlds.setting
    given = {*setting.rules.used, *(x.source for x in setting.facts if x.op == "=")} - worlds.unmet
    return tuple(at for at, x in enumerate(hypotheses) if at in given and not isinstance(x.statement, Shaped))


def _proof(worlds: Worlds, seconds: float, on_numbers: OnNumbers) -> tuple[Statement, ...] | None:
    """What a proof excludes, if one is found."""
    setting = worlds.setting
    facts = [fact for fact in setting.facts if fact.source not in worlds.unmet]
    try:
        with Clock(min(seconds, _BRIEF)).share(1), guarded():
            algebra, (left, right) = Normaliser(setting.sizes.qualities, setting.random), setting.sides
            rest = algebra.remainder(left, right, [(x.left, x.right) for x in facts if x.op == "="])
            known = [*algebra.known, *(algebra.compared(x.left, x.op, x.right) for x in facts if x.op != "=")]
            excluded = tuple(algebra.excluded)
    except (OutOfTime, Unsupported):
        return None
    scalars = [Hypothesis(item) for item in dict.fromkeys(known) if item is not None]
    findings = (on_numbers(item, scalars, seconds).finding for item in rest or ())
    return excluded if rest is not None and all(x and x.verdict == "proved" for x in findings) else None


def _checked(link: Relation, worlds: Worlds, points: int, unsaid: str) -> Finding | None:
    """If it holds at other sizes too, and with negative numbers."""
    larger = worlds.compare(link.lhs, "=", link.rhs, worlds.values("general", 2))
    signed = worlds.compare(link.lhs, "=", link.rhs, worlds.values("signed", 2))
    if not larger.is_true or signed.fails:
        return None
    reason = f"it takes for granted that {unsaid}, which the text was not seen to state"
    evidence = Evidence(points=points + larger.holds + larger.trivially, digits=7)
    return Finding("checked", evidence, reason=reason if unsaid else "no proof was found")


def _assumptions(link: Relation, setting: Setting) -> tuple[Statement, ...]:
    """How the names were read: the verdict is about these shapes."""
    terms = (term for side in setting.sides for term in side.walk())
    found = {key(term.source): term.source for term in terms if term.op == "name" and term.shape != NUMBER}
    qualities = setting.sizes.qualities
    shaped: list[Statement] = [
        Shaped(found[name], setting.sizes.forms[name], qualities=qualities.get(name, frozenset()))
        for name in sorted(found)
    ]
    averages = (x for side in link.expressions() for x in subterms(side) if isinstance(x, Average))
    fixed = {x for average in averages for x in free_symbols(average)} - setting.random
    return (*shaped, *[Constant(tuple(sorted(fixed, key=str)))] * bool(fixed))
