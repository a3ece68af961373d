"""The truth of a statement at one point, from comparisons that may be too close to call."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Protocol

import sympy as sp
from flint import arb

from symqueue.claims.relations import (
    And,
    Chain,
    Connective,
    Iff,
    Implies,
    IsInteger,
    Not,
    Relation,
    Statement,
)

Point = dict[sp.Symbol, sp.Expr]  # the values are exact constants, mostly rational
Atom = Relation | IsInteger

SIGNS = {"=": (0,), "!=": (-1, 1), "<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}


class LeftOut(Exception):
    """A side is undefined, so the statement says nothing at this point."""


class Unreadable(Exception):
    """The point could not be evaluated. It is ``excused`` if the fault is not the statement's."""

    def __init__(self, message: str, excused: bool = False) -> None:
        super().__init__(message)
        self.excused = excused


class LooksDivergent(Unreadable):
    """The terms of an infinite sum or integral do not fall fast enough, though that is not certified."""


class Unordered(Unreadable):
    """A side of an inequality certainly has no finite value, but it may be an infinity of the right sign."""


@dataclass(frozen=True)
class Comparison:
    """How two sides compare. For ``x in Integers`` they are x and the nearest integer.

    ``sign`` is that of their difference, or ``None`` if one has no value while the other is finite. Unless it
    is ``firm`` it is only the likeliest sign, 0 for sides that agree to ``digits``. ``gap`` is the logarithm
    of the distance between them and ``size`` that of the larger. A ``valueless`` side is no infinity
    either, so that every inequality fails.
    """

    lhs: arb | str
    rhs: arb | str
    sign: int | None
    firm: bool = True
    certified: bool = True
    digits: int | None = None
    gap: float = 0.0
    size: float = 0.0
    valueless: bool = False

    def satisfies(self, atom: Atom) -> bool:
        op = atom.op if isinstance(atom, Relation) else "="
        if self.sign is None and op not in ("=", "!=") and not self.valueless:
            raise Unordered("a sum, integral or limit diverges, and not to an infinity of known sign")
        return op == "!=" if self.sign is None else self.sign in SIGNS[op]


class Gauge(Protocol):
    """A way to compare sides. Asked to be ``careful``, it spends more to settle or confirm a comparison."""

    def compare(self, atom: Atom, point: Point, careful: bool) -> Comparison: ...


@dataclass(frozen=True)
class Reading:
    """A statement at a point. It ``holds`` or not, for certain if ``firm`` and otherwise probably."""

    holds: bool
    firm: bool
    comparisons: Mapping[Atom, Comparison]

    @property
    def certified(self) -> bool:
        return all(comparison.certified for comparison in self.comparisons.values())

    @property
    def fails(self) -> bool:
        return self.firm and not self.holds

    def shows(self, part: Statement) -> bool:
        """The likely truth of a part of the statement."""
        return bool(_truth(part, lambda atom: self.comparisons[atom].satisfies(atom)))

    def culprit(self, statement: Statement) -> Atom | None:
        """The comparison to show for a failure: one that is itself false, if there is one."""
        for part in _parts(statement)[:: -1 if isinstance(statement, Implies) else 1]:
            if _truth(part, self._firmly) is False:
                return self.culprit(part)
        return next(atoms(statement), None)

    def _firmly(self, atom: Atom) -> bool | None:
        return self.comparisons[atom].satisfies(atom) if self.comparisons[atom].firm else None


def read(statement: Statement, point: Point, gauge: Gauge) -> Reading:
    """Evaluate ``statement``, and once more with care unless it plainly holds or rigorously fails."""
    for careful in (False, True):
        if isinstance(statement, Relation):
            only = gauge.compare(statement, point, careful)
            reading = Reading(only.satisfies(statement), only.firm, {statement: only})
        else:
            reading = combined(statement, {a: gauge.compare(a, point, careful) for a in atoms(statement)})
        if reading.holds or (reading.firm and reading.certified):
            break
    return reading


def combined(statement: Statement, found: Mapping[Atom, Comparison]) -> Reading:
    likely = {atom: comparison.satisfies(atom) for atom, comparison in found.items()}
    firm = _truth(statement, {atom: likely[atom] for atom in found if found[atom].firm}.get)
    return Reading(bool(_truth(statement, likely.get)), firm is not None, found)


def atoms(statement: Statement) -> Iterator[Atom]:
    if isinstance(statement, Relation | IsInteger):
        yield statement
    for part in _parts(statement):
        yield from atoms(part)


def cases(statement: Statement) -> Iterator[tuple[Statement, bool]]:
    """The parts of equivalences and implications, each with a truth value that a fair test must meet."""
    if isinstance(statement, Iff | Implies):
        both = isinstance(statement, Iff)
        for part in statement.parts if both else statement.parts[:1]:
            yield from ((part, value) for value in (True, False)[: 1 + both])
            yield from ((a, True) for a in atoms(part) if isinstance(a, Relation) and a.op == "=")
    for part in _parts(statement):
        yield from cases(part)


def _parts(statement: Statement) -> tuple[Statement, ...]:
    if isinstance(statement, Chain):
        return statement.links
    return statement.parts if isinstance(statement, Connective) else ()


def _truth(statement: Statement, known: Callable[[Atom], bool | None]) -> bool | None:
    """Kleene's three-valued logic."""
    if isinstance(statement, Relation | IsInteger):
        return known(statement)
    values = [_truth(part, known) for part in _parts(statement)]
    if isinstance(statement, Iff):
        return False if True in values and False in values else None if None in values else True
    if isinstance(statement, Not | Implies):
        values[0] = None if values[0] is None else not values[0]
    decisive = not isinstance(statement, And | Chain)
    return decisive if decisive in values else None if None in values else not decisive
