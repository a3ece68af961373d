"""Prove or check a step with matrices, from the fewest hypotheses."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from symqueue.claims.matrices import Shaped
from symqueue.claims.probability import Average, Constant, HasLaw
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
_SYMMETRIC = "it holds for symmetric matrices, which the text was not seen to say that they are"
_COMMUTING = "it was not seen to follow for matrices"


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
    worlds = Worlds(setting)
    general = worlds.compare(link.lhs, "=", link.rhs, worlds.values("general"))
    if not general.is_true:
        symmetric = worlds.compare(link.lhs, "=", link.rhs, worlds.values("symmetric"))
        return Answer(link, reason=_SYMMETRIC if symmetric.is_true else _COMMUTING)
    facts = [fact for fact in setting.facts if fact.source not in worlds.unmet]
    given = {*setting.rules.used, *(fact.source for fact in facts if fact.op == "=")}
    given |= {
        at for at, item in enumerate(hypotheses) if isinstance(item.statement, HasLaw) and setting.random
    }
    given = {at for at in given if not isinstance(hypotheses[at].statement, Shaped)}
    points = general.holds + general.trivially
    finding = None
    with suppress(OutOfTime, Unsupported), Clock(min(seconds, _BRIEF)).share(1), guarded():
        algebra = Normaliser(setting.sizes.qualities, setting.random)
        left = algebra.remainder(*setting.sides, [(x.left, x.right) for x in facts if x.op == "="])
        known = [*algebra.known, *(algebra.compared(x.left, x.op, x.right) for x in facts if x.op != "=")]
        finding = Finding("proved", Evidence(points=points), tuple(algebra.excluded))
    if finding:
        scalars = [Hypothesis(item) for item in known if item]
        answers = (on_numbers(item, scalars, seconds).finding for item in left or ())
        if left is None or not all(x and x.verdict == "proved" for x in answers):
            finding = None
    assumptions = _assumptions(link, setting)
    if finding:
        rule = "multiply out in order, with the rules of transposes, inverses, traces and determinants"
        cited = tuple(hypotheses[at].statement for at in sorted(given))
        finding = replace(finding, steps=(Step(rule, link, cited, assumptions),))
    else:
        others = [worlds.compare(link.lhs, "=", link.rhs, worlds.values(x, 2)) for x in ("general", "signed")]
        if not others[0].is_true or others[1].fails:
            return Answer(link, reason=_UNPROVED)
        evidence = Evidence(points=points + sum(x.holds + x.trivially for x in others), digits=7)
        finding = Finding("checked", evidence, reason="it holds for random matrices of two sizes")
    return Answer(link, finding, assumptions=assumptions, given=tuple(sorted(given)))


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
