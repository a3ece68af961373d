"""The state of one attempt at a proof."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial

import sympy as sp

from symqueue.claims.entries import Lemma
from symqueue.claims.printing import to_text
from symqueue.claims.printing.order import tidied
from symqueue.claims.relations import Relation, Statement
from symqueue.claims.results import Step
from symqueue.claims.scope import Unknown
from symqueue.prove.calculus.atoms import Accumulation, shown
from symqueue.prove.facts import Facts

Environment = dict[sp.Symbol, sp.Expr]
Record = Step | Callable[[], Iterable[Step]]
"""A step, or the means to write some. Most are dropped before anyone reads them."""


class Stuck(Exception):
    """No rule applies, or a side condition could not be shown. The message says what is missing."""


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
class Context:
    """``environment`` gives the prepared value of each free symbol of the goal; ``means`` those of the laws.

    ``fixed`` holds the functions that the goal has replaced by formulas, and ``known`` and ``lowered`` what
    has been derived about atoms. A limit at infinity in one of the ``integers`` is that of the sequence.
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
    thorough: bool = False
    exchanges: int = 0

    def finite(self, item: Accumulation, facts: Facts) -> sp.Expr:
        return self.provers.finite(self, item, facts)

    def put(self, expr: sp.Expr, variable: sp.Symbol, value: sp.Expr, facts: Facts) -> sp.Expr:
        return self.provers.put(self, expr, variable, value, facts)

    def require_convergence(self, item: Accumulation, facts: Facts) -> None:
        self.provers.converges(self, item, facts)

    def note(self, rule: str, statement: Statement | None = None, facts: Iterable[Statement] = ()) -> None:
        """Record a step on prepared expressions."""
        self.adopt([Step(rule, statement, tuple(facts))])

    def equate(self, rule: str, lhs: sp.Expr | Accumulation, rhs: sp.Expr | Accumulation) -> None:
        self.steps.append(lambda: [Step(rule, Relation(readable(lhs), "=", readable(rhs)))])

    def adopt(self, steps: Iterable[Step]) -> None:
        """Record the steps of another prover."""
        self.steps += (partial(in_print, [step]) for step in steps)

    def proof(self) -> tuple[Step, ...]:
        """The steps so far, written out."""
        written = ([record] if isinstance(record, Step) else record() for record in dict.fromkeys(self.steps))
        return tuple(dict.fromkeys(step for steps in written for step in steps))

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

    @contextmanager
    def without(self, lemma: Lemma) -> Iterator[None]:
        """Set ``lemma`` aside, so that it does not rewrite itself."""
        lemmas = self.lemmas
        self.lemmas = tuple(other for other in lemmas if other.id != lemma.id)
        try:
            yield
        finally:
            self.lemmas = lemmas


def in_print(steps: Iterable[Step]) -> Iterator[Step]:
    """Steps on prepared expressions, in the notation of statements."""
    for step in steps:
        statement = None if step.statement is None else step.statement.map(readable)
        yield Step(step.rule, statement, tuple(fact.map(readable) for fact in step.facts))


def readable(item: sp.Expr | Accumulation) -> sp.Expr:
    return tidied(shown(item))


def describe(item: sp.Expr | Accumulation | Statement) -> str:
    """Plain text for a message, cut short."""
    text = to_text(item.map(readable) if isinstance(item, Statement) else readable(item))
    return text if len(text) <= 160 else f"{text[:157]}..."
