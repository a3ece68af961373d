"""The state of one attempt at a proof."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from symqueue.claims.entries import Lemma
from symqueue.claims.printing import to_text
from symqueue.claims.relations import Relation, Statement
from symqueue.claims.results import Step, StepKind
from symqueue.claims.scope import Unknown
from symqueue.prove.calculus.atoms import Accumulation
from symqueue.prove.calculus.instances import Rule
from symqueue.prove.calculus.records import Environment, Lines, Record, readable, written_out
from symqueue.prove.facts import Facts


class Stuck(Exception):
    """No rule applies, or a side condition could not be shown. The message says what is missing."""


class Backtracking:
    """A proof under way, whose ``steps`` and ``used`` lemmas can be taken back."""

    steps: list[Any]
    used: list[str]

    @contextmanager
    def attempt(self, failures: list[str] | None = None) -> Iterator[None]:
        """Try something. If it gets stuck, forget its steps, add the reason to ``failures`` and carry on."""
        steps, used = len(self.steps), len(self.used)
        try:
            yield
        except Stuck as reason:
            del self.steps[steps:], self.used[used:]
            if failures is not None:
                failures.append(str(reason))

    @contextmanager
    def aside(self) -> Iterator[None]:
        """Work on a side condition, whose steps would only clutter the proof."""
        steps = len(self.steps)
        try:
            yield
        finally:
            del self.steps[steps:]


@dataclass(frozen=True)
class Provers:
    """The stronger provers, which a rule reaches through its context because they rest on that rule.

    ``finite`` evaluates an accumulation that converges, and ``put`` a prepared expression at a point.
    ``converges`` returns only if an accumulation does so absolutely, and ``settle`` only if it has proved a
    prepared statement. ``bounds_of_sum`` gives what is known of an atom that is a sum.
    """

    finite: Callable[[Context, Accumulation, Facts], sp.Expr]
    put: Callable[[Context, sp.Expr, sp.Symbol, sp.Expr, Facts], sp.Expr]
    converges: Callable[[Context, Accumulation, Facts], None]
    settle: Callable[[Context, Statement, Facts], None]
    bounds_of_sum: Callable[[Context, sp.Expr, Facts], Iterable[Statement]]


@dataclass
class Context(Backtracking):
    """``environment`` gives the prepared value of each free symbol of the goal; ``means`` those of the laws.

    ``fixed`` holds the functions that the goal has replaced by formulas, and ``known`` and ``lowered`` what
    has been derived about atoms. A limit at infinity in one of the ``integers`` is that of the sequence.
    ``fixed_values`` say which symbols have been given a value, and the ``steps`` from ``since`` on lead to
    the next. With ``unfolding``, functions are lowered by their definitions. ``compared`` holds the
    totals for which a convergent bound is being sought, none of which can be its own. ``rules`` are the
    assumptions that are meant for all values.
    """

    provers: Provers
    unknowns: dict[str, Unknown]
    lemmas: tuple[Lemma, ...]
    environment: Environment = field(default_factory=dict)
    fixed: dict[str, sp.Lambda] = field(default_factory=dict)
    means: dict[str, sp.Expr] = field(default_factory=dict)
    steps: list[Record] = field(default_factory=list)
    used: list[str] = field(default_factory=list)
    candidates: list[dict[sp.Symbol, sp.Rational]] = field(default_factory=list)
    known: dict[object, tuple[Statement, ...]] = field(default_factory=dict)
    lowered: dict[object, list[tuple[frozenset[Statement], sp.Expr, list[Record], list[str]]]] = field(
        default_factory=dict
    )
    integers: frozenset[sp.Expr] = frozenset()
    fixed_values: tuple[Statement, ...] = ()
    since: int = 0
    compared: list[sp.Expr] = field(default_factory=list)
    thorough: bool = False
    unfolding: bool = False
    exchanges: int = 0
    rules: tuple[Rule, ...] = ()

    def finite(self, item: Accumulation, facts: Facts) -> sp.Expr:
        return self.provers.finite(self, item, facts)

    def put(self, expr: sp.Expr, variable: sp.Symbol, value: sp.Expr, facts: Facts) -> sp.Expr:
        return self.provers.put(self, expr, variable, value, facts)

    def require_convergence(self, item: Accumulation, facts: Facts) -> None:
        self.provers.converges(self, item, facts)

    def record(
        self, write: Callable[[], Iterable[Step]], facts: Facts, environment: Environment | None = None
    ) -> None:
        """Record steps that hold under ``facts``: prepared ones, or ones as written in ``environment``."""
        given = (*facts.hypotheses, *self.fixed_values)
        self.steps.append(Lines(write, given, tuple(self.steps[self.since :]), environment))

    def adopt(self, steps: Sequence[Step], facts: Facts) -> None:
        """Record the steps of another prover."""
        if steps:
            self.record(lambda: steps, facts)

    def note(self, rule: str, statement: Statement | None, facts: Facts, kind: StepKind = "derived") -> None:
        self.adopt([Step(rule, statement, kind=kind)], facts)

    def equate(
        self, rule: str, lhs: sp.Expr | Accumulation, rhs: sp.Expr | Accumulation, facts: Facts
    ) -> None:
        self.note(rule, Relation(lhs, "=", rhs), facts)

    def proof(self) -> tuple[Step, ...]:
        """The steps so far, written out."""
        return written_out(self.steps, (fact for facts in self.known.values() for fact in facts))

    @contextmanager
    def branch(self) -> Iterator[list[Record]]:
        """Derive something that uses no step so far. The list is filled with its records at the end."""
        since, self.since, records = self.since, len(self.steps), list[Record]()
        try:
            yield records
            records += self.steps[self.since :]
        finally:
            self.since = since

    @contextmanager
    def without(self, lemma: Lemma) -> Iterator[None]:
        """Set ``lemma`` aside, so that it does not rewrite itself."""
        lemmas = self.lemmas
        self.lemmas = tuple(other for other in lemmas if other.id != lemma.id)
        try:
            yield
        finally:
            self.lemmas = lemmas


def describe(item: sp.Expr | Accumulation | Statement) -> str:
    """Plain text for a message, cut short."""
    text = to_text(item.map(readable) if isinstance(item, Statement) else readable(item))
    return text if len(text) <= 160 else f"{text[:157]}..."
