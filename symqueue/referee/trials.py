"""Try a relation in the models of one choice of hypotheses after another, since any of them may be stale."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp

from symqueue.claims.probability import Average, Declaration, HasLaw, Random, random_names
from symqueue.claims.questions import Hypothesis, Reading
from symqueue.claims.relations import Relation, Statement, conjuncts
from symqueue.referee import matrices
from symqueue.referee.grounding import Rules, TooLarge
from symqueue.referee.matching import names, subterms
from symqueue.referee.models import Models, Tally
from symqueue.referee.strays import strays
from symqueue.referee.views import Formal, View

_SINGLES = 5  # equations that are tried alone


@dataclass(frozen=True)
class Choice:
    """The positions of some ``equations`` among the hypotheses, and the options of ``models.build``."""

    equations: tuple[int, ...] = ()
    solve: bool = True
    averages: bool = True
    wide: bool = False
    laws: bool = True
    view: View | None = None


@dataclass(frozen=True)
class Trial:
    choice: Choice
    models: Models
    tally: Tally


@dataclass(frozen=True)
class Support:
    """The trial in which ``relation`` holds, if there is one, and those in which it has ``failed``.

    In the ``halves`` it did neither, as one side has no value. The sides were compared through a ``view``.
    """

    relation: Relation
    holding: Trial | None = None
    failed: tuple[Trial, ...] = ()
    view: View | None = None
    halves: tuple[Trial, ...] = ()

    @property
    def fails(self) -> bool:
        return self.holding is None and bool(self.failed)


def names_in(statement: Statement) -> frozenset[str]:
    return frozenset().union(*map(names, statement.expressions()))


class Trials:
    """The models of one reading of a chain. Declarations and conditions hold in all, as far as they can."""

    def __init__(self, reading: Reading) -> None:
        self.members, self.hypotheses = reading.members, reading.hypotheses
        self.equations = tuple(at for at, item in enumerate(self.hypotheses) if _is_equation(item))
        self._background = [at for at in range(len(self.hypotheses)) if at not in self.equations]
        self.known = frozenset().union(*(names_in(self.hypotheses[at].statement) for at in self.equations))
        self.laws = [item.statement for item in self.hypotheses if isinstance(item.statement, HasLaw)]
        self._built: dict[Choice, Models | None] = {}
        self._supports: dict[tuple[Relation, tuple[int, ...], View | None], Support] = {}

    def positions(self, equations: Sequence[int]) -> list[int]:
        """Of the hypotheses that go with a choice of ``equations``."""
        return sorted((*self._background, *equations))

    def trial(self, relation: Relation, choice: Choice) -> Trial | None:
        found = self._models(choice)
        return Trial(choice, found, found.compare(relation.lhs, relation.op, relation.rhs)) if found else None

    def _models(self, choice: Choice) -> Models | None:
        if choice not in self._built:
            self._built[choice] = self._build(choice)
        return self._built[choice]

    def _build(self, choice: Choice) -> Models | None:
        if choice.view:
            plain = self._models(replace(choice, view=None, laws=not isinstance(choice.view, Formal)))
            return plain and plain.through(choice.view)
        exprs = [member for member in self.members if member is not None]
        chosen = [self.hypotheses[at] for at in self.positions(choice.equations)]
        chosen = chosen if choice.laws else list(map(_without_law, chosen))
        tiers = [chosen, [item for item in chosen if item.standing != "customary"]]
        if not choice.equations:
            tiers.append([item for item in chosen if isinstance(item.statement, Declaration)])
        built = (
            matrices.build(exprs, tier, choice.wide, choice.averages, choice.solve)
            for tier in dict.fromkeys(map(tuple, tiers))
        )
        return next(filter(None, built), None)

    def support(self, relation: Relation, cites: tuple[int, ...] = (), view: View | None = None) -> Support:
        if (relation, cites, view) not in self._supports:
            self._supports[relation, cites, view] = self._support(relation, cites, view)
        return self._supports[relation, cites, view]

    def _support(self, relation: Relation, cites: tuple[int, ...], view: View | None) -> Support:
        failed, halves = [], []
        for choice in dict.fromkeys(self._choices(relation, cites)):
            if (trial := self.trial(relation, replace(choice, view=view))) is None:
                continue
            if trial.tally.is_true:
                if _is_collapsed(relation, trial):
                    continue
                return Support(relation, trial, (), view)
            if trial.tally.fails:
                failed.append(trial)
                if not choice.equations and len(self.unexplained(relation, trial.models)) > 1:
                    break
            elif trial.tally.halves:
                halves.append(trial)
            elif not choice.equations and not self.applied(relation, self.equations):
                break  # nothing will give it a value
        return Support(relation, None, tuple(failed), view, tuple(halves))

    def unexplained(self, relation: Relation, found: Models) -> frozenset[str]:
        """The names on which one side alone depends, and of which no equation speaks."""
        return frozenset().union(*strays(relation, found, self.known))

    def _choices(self, relation: Relation, cites: tuple[int, ...]) -> Iterator[Choice]:
        yield Choice()
        written = names_in(relation)
        near = [at for at in self.equations if names_in(self.hypotheses[at].statement) & written]
        if cited := tuple(at for at in self.equations if at in cites):
            yield Choice(cited)
        if not near:
            return
        if len(self.equations) > 1:
            yield Choice(self.equations, solve=False)
        yield from (Choice((at,)) for at in near[::-1][:_SINGLES])
        yield Choice(self.equations)
        sides = (x for at in self.equations for x in self.hypotheses[at].statement.expressions())
        if any(isinstance(side, Average) for side in sides) and _has_average(relation):
            yield Choice(self.equations, averages=False)

    def follows(self, position: int) -> bool:
        """Whether the equation at this position holds by the declarations and conditions alone."""
        statement = self.hypotheses[position].statement
        if not isinstance(statement, Relation):
            return False
        found = matrices.build([*statement.expressions()], [self.hypotheses[at] for at in self._background])
        return bool(found and found.compare(statement.lhs, statement.op, statement.rhs).is_true)

    def fewest(self, relation: Relation, choice: Choice) -> tuple[int, ...]:
        """Equations of ``choice`` under which the relation holds, none of which can be left out."""
        kept = choice.equations
        if len(kept) > 1:
            for fewer in (self.applied(relation, kept), *({*kept} - {at} for at in kept)):
                trying = tuple(at for at in kept if at in fewer)
                if trying and trying != kept:
                    trial = self.trial(relation, replace(choice, equations=trying))
                    kept = trying if trial and trial.tally.is_true else kept
        return kept

    def is_out_of_range(self, relation: Relation, trial: Trial) -> bool:
        """Whether the trial applies an equation whose condition never holds: that of another case."""
        used = self.applied(relation, trial.choice.equations) if trial.choice.equations else ()
        conditions = (x for at in used for item in self.hypotheses[at].conditions for x in conjuncts(item))
        counts = (trial.models.compare(x.lhs, x.op, x.rhs) for x in conditions if isinstance(x, Relation))
        return not trial.choice.view and any(x.fails and not x.holds + x.trivially for x in counts)

    def applied(self, relation: Relation, equations: Sequence[int]) -> set[int]:
        """Those of the ``equations`` that rewrite a term of the relation."""
        with suppress(TooLarge, RecursionError):
            rules = Rules([self.hypotheses[at] for at in equations])
            relation.map(rules)
            return {equations[at] for at in rules.used}
        return set(equations)


def _is_collapsed(relation: Relation, trial: Trial) -> bool:
    """Whether it holds only as several equations make its symbols 0. They are then from different cases."""
    if trial.tally.holds or len(trial.choice.equations) < 2 or not all(map(names, relation.expressions())):
        return False
    tied = (x for x in relation.free_symbols if x.name in trial.models.tied)
    return any(not trial.models.value(x).any() for x in tied)


def _is_equation(hypothesis: Hypothesis) -> bool:
    return any(isinstance(part, Relation) and part.op == "=" for part in conjuncts(hypothesis.statement))


def _without_law(hypothesis: Hypothesis) -> Hypothesis:
    if not isinstance(hypothesis.statement, HasLaw):
        return hypothesis
    return replace(hypothesis, statement=Random(tuple(random_names([hypothesis.statement]))))


def _has_average(relation: Relation) -> bool:
    parts: Iterator[sp.Basic] = (part for side in relation.expressions() for part in subterms(side))
    return any(isinstance(part, Average) for part in parts)
