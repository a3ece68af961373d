"""The statement towards the ends of a symbol's range, where no sample need reach: log(log(x)) < 100."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import sympy as sp

from symqueue.claims.printing import to_text
from symqueue.claims.relations import MIRRORED, And, IsInteger, Relation, Statement
from symqueue.claims.results import Counterexample
from symqueue.claims.trees import free_symbols, node, rebind, rebuild, substitute
from symqueue.functions import declaration
from symqueue.refute.digits import shown
from symqueue.refute.enclosures import Balls
from symqueue.refute.exact import difference
from symqueue.refute.infinities import limit
from symqueue.refute.instances import Instance
from symqueue.refute.lowering import is_rough
from symqueue.refute.points import Domain
from symqueue.refute.probe import Probe
from symqueue.refute.rereading import reread
from symqueue.refute.truth import Atom, Comparison, LeftOut, Point, Reading, Unreadable, atoms, combined, read

_EXPONENTS = (3, 6, 12, 25, 50, 100, 300, 1000)
_RANGED = (sp.Sum, sp.Product, sp.Integral)
_TEN = sp.Integer(10)
_BUDGET = 40_000  # steps for one limit
_OPEN = Comparison("", "", 0, firm=False)


@dataclass(frozen=True)
class End:
    """``symbol`` comes to ``value`` from above (``side`` 1) or below, while the others stay at ``base``."""

    symbol: sp.Symbol
    value: sp.Expr
    side: int
    base: Point
    whole: bool

    def approach(self) -> Iterator[Point]:
        """Rational points on the way to the end."""
        for size in (sp.Integer(10) ** exponent for exponent in _EXPONENTS):
            near = -self.side * size if self.value.is_infinite else self.value + self.side / size
            yield {**self.base, self.symbol: near}

    def towers(self) -> Iterator[Point]:
        """Points like 10^10^50, which only a ball can hold."""
        for exponent in _EXPONENTS:
            power = node(sp.Pow, _TEN, sp.Integer(exponent))
            size = node(sp.Pow, _TEN, power if self.value.is_infinite else _negative(power))
            step = size if (self.side > 0) != bool(self.value.is_infinite) else _negative(size)
            plain = self.value.is_infinite or self.value == 0
            yield {**self.base, self.symbol: step if plain else node(sp.Add, self.value, step)}

    def eventually(self, statement: Statement) -> Reading | None:
        """The truth of ``statement`` at all points close to the end, if every side has a limit there."""
        try:
            return combined(statement, {atom: self._compare(atom) for atom in atoms(statement)})
        except (LeftOut, Unreadable):
            return None

    def shown(self, atom: Relation, gap: Comparison) -> tuple[Relation, Comparison]:
        """The limits of the two sides, or that of their difference if they do not tell them apart."""
        with suppress(LeftOut, Unreadable):
            found = _gauge().compare(atom.map(self._termwise), {}, False)
            if found.firm and found.certified and found.sign == gap.sign:
                return atom.map(self._limit), found
        return replace(atom, lhs=self._limit(difference(atom.lhs, atom.rhs)), rhs=sp.S.Zero), gap

    def _compare(self, atom: Atom) -> Comparison:
        """Sides with different limits keep their order near the end. Equal limits say nothing."""
        if not isinstance(atom, Relation):
            raise Unreadable("no limit tells an integer")
        gap, known = difference(atom.lhs, atom.rhs), []
        for form in (self._termwise, self._limit):
            with suppress(Unreadable):
                known.append(found := _gauge().compare(Relation(form(gap), "=", sp.S.Zero), {}, False))
                if found.sign and found.firm and found.certified:
                    return found
        if not known:
            raise Unreadable("no limit was found")
        return next((found for found in known[::-1] if found.sign and found.firm), _OPEN)

    def _limit(self, expr: sp.Expr) -> sp.Expr:
        if self.symbol not in free_symbols(expr):
            return substitute(expr, self.base)
        x = sp.Symbol(self.symbol.name, integer=True) if self.whole else self.symbol
        return limit(substitute(expr, {**self.base, self.symbol: x}), x, self.value, self.side)

    def _termwise(self, expr: sp.Expr) -> sp.Expr:
        """The limit taken inside continuous operations, with partial sums and integrals completed."""
        if isinstance(expr, _RANGED) and len(expr.args[1]) == 3:
            body, (k, *limits) = expr.args
            completed = rebind(
                expr, k, body, [self._reached(end, isinstance(expr, sp.Integral)) for end in limits]
            )
            if self.symbol not in free_symbols(completed):
                return substitute(completed, self.base)
        elif expr.has(*_RANGED) and _is_continuous(expr):
            return rebuild(expr, [self._termwise(arg) for arg in expr.args])
        return self._limit(expr)

    def _reached(self, end: sp.Expr, continuous: bool) -> sp.Expr:
        """Where the end of a range goes, if that is plain or infinite. Otherwise ``end`` itself."""
        if end == self.symbol and (continuous or self.value.is_infinite):
            return self.value
        if self.symbol in free_symbols(end):
            with suppress(LeftOut, Unreadable):
                found = _gauge().compare(Relation(self._limit(end), "=", sp.S.Zero), {}, False)
                if found.certified and found.sign and isinstance(found.lhs, str):
                    return found.sign * sp.oo
        return end


def _is_continuous(expr: sp.Basic) -> bool:
    """Whether the outermost operation passes to the limit."""
    if expr.is_Pow:
        return bool(expr.exp.is_Rational)
    smooth = len(expr.args) == 1 and declaration(expr) is not None and not is_rough(expr)
    return bool(smooth or expr.is_Add or expr.is_Mul)


def _gauge() -> Balls:
    return Balls(estimates=True, deep=1, budget=_BUDGET, brief=True)


def _negative(expr: sp.Expr) -> sp.Expr:
    return node(sp.Mul, sp.S.NegativeOne, expr)


def towards_ends(instance: Instance, probe: Probe) -> Counterexample | None:
    """A failure close to an end, or in the limit. The probe raises one at a rational point instead."""
    if instance.floating or instance.conditional:
        return None
    plain = [point for point, _ in probe.held if all(value.is_Rational and value for value in point.values())]
    for base in plain[:1] + plain[1:][-1:] * (len(probe.domain.symbols) > 1):
        for end in _ends(probe.domain, base):
            reading = end.eventually(instance.statement)
            fails = reading is not None and reading.fails
            if fails:
                probe.look_at(end.approach(), patience=2)
            towers = () if instance.nesting else end.towers()
            far = next((point for point in towers if _failure(instance, probe.domain, end, point)), None)
            if far is None and not fails:
                continue
            again = Instance(reread(instance.goal, {})[0], instance.trials, instance.effort)
            if found := _failure(again, probe.domain, end, far) if far else _in_the_limit(again, end):
                return found
            probe.tally.doubts.append(f"it seems to fail as {end.symbol} tends to {to_text(end.value)}")
    return None


def _failure(instance: Instance, domain: Domain, end: End, tower: Point) -> Counterexample | None:
    """The counterexample, if balls show the assumptions true and the statement false at ``tower``."""
    assumed = And(tuple(part for part in domain.assumptions if part != IsInteger(end.symbol)))
    at_tower = partial(substitute, values=tower)
    statement, assumed = instance.statement.map(at_tower), assumed.map(at_tower)
    with suppress(LeftOut, Unreadable):
        gauge = Balls(estimates=False, budget=_BUDGET, brief=True)
        found = {atom: gauge.compare(atom, {}, False) for atom in atoms(statement)}
        reading = combined(statement, found)
        if reading.fails and (culprit := reading.culprit(statement)) is not None:
            inside = read(assumed, {}, gauge)
            if inside.holds and inside.firm and inside.certified:
                written = list(atoms(instance.goal.statement))[list(atoms(statement)).index(culprit)]
                part = None if culprit == statement else str(written)
                return Counterexample(
                    _values(instance, end, tower[end.symbol]), *shown(found[culprit]), True, part
                )
    return None


def _in_the_limit(instance: Instance, end: End) -> Counterexample | None:
    reading = end.eventually(instance.statement)
    if reading is None or not (reading.fails and reading.certified):
        return None
    if not isinstance(atom := reading.culprit(instance.statement), Relation):
        return None
    limits, comparison = end.shown(atom, reading.comparisons[atom])
    return Counterexample(_values(instance, end, end.value), *shown(comparison), True, str(limits))


def _values(instance: Instance, end: End, value: sp.Expr) -> dict[str, str]:
    others = {x: number for x, number in end.base.items() if x != end.symbol}
    return instance.values(others) | {end.symbol.name: to_text(value)}


def _ends(domain: Domain, base: Point) -> Iterator[End]:
    """The infinite and the rational ends near which the assumptions are shown to hold."""
    for x in domain.symbols:
        whole = x in domain.integers
        own = [part for part in domain.assumptions if x in part.free_symbols and part != IsInteger(x)]
        bounds = {part: _bound(part, x) for part in own}
        finite = () if whole else dict.fromkeys(filter(None, bounds.values()))
        for value, side in ((sp.oo, -1), (-sp.oo, 1), *finite):
            end = End(x, value, side, base, whole)
            readings = (end.eventually(part) for part in own if bounds[part] != (value, side))
            if all(r is not None and r.holds and r.firm and r.certified for r in readings):
                yield end


def _bound(part: Statement, x: sp.Symbol) -> tuple[sp.Expr, int] | None:
    """The number that ``part`` bounds x by, and the side of it on which x lies."""
    if not isinstance(part, Relation) or part.op in ("=", "!=") or x not in (part.lhs, part.rhs):
        return None
    other, op = (part.rhs, part.op) if part.lhs == x else (part.lhs, MIRRORED[part.op])
    return (other, 1 if ">" in op else -1) if other.is_Rational else None
