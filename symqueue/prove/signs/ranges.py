"""The range of an expression from its structure and the bounds in the hypotheses."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cache, lru_cache, partial, reduce
from math import ceil, floor, inf
from operator import methodcaller

import sympy as sp

from symqueue.claims import declared
from symqueue.claims.domain import conditions
from symqueue.claims.relations import (
    MIRRORED,
    And,
    IsInteger,
    Not,
    Op,
    Or,
    Relation,
    Statement,
    from_sympy,
)
from symqueue.functions import Function, declaration
from symqueue.functions.schema import EVERYWHERE
from symqueue.prove.signs import properties
from symqueue.prove.signs.intervals import (
    NONNEGATIVE,
    POSITIVE,
    REALS,
    End,
    Interval,
    closed,
    exactly,
    infinite,
    on_real_balls,
    through_balls,
)
from symqueue.prove.signs.logic import finite, normal

_ZERO = exactly(0)
_GIVE_INTEGERS = (sp.floor, sp.ceiling, sp.sign)
_KEEP_INTEGERS = (sp.Add, sp.Mul, sp.Abs, sp.Max, sp.Min, sp.Mod, sp.factorial, sp.gamma, sp.binomial)


def fraction(number: sp.Rational) -> Fraction:
    return Fraction(number.p, number.q)


@lru_cache(maxsize=8192)
def _split(expr: sp.Expr) -> tuple[Fraction, Fraction, sp.Expr]:
    """``expr`` as ``shift + scale*core``, so that ``1 - x`` and ``2*x - 3`` share their core."""
    shift, rest = expr.as_coeff_Add(rational=True)
    terms = [term.as_coeff_Mul(rational=True) for term in sp.Add.make_args(rest)]
    scale = terms[0][0] if len(terms) == 1 else min(terms, key=lambda term: term[1].sort_key())[0]
    core = rest if scale in (0, 1) else sp.Add(*(c / scale * term for c, term in terms))
    return fraction(shift), fraction(scale) or Fraction(1), core


def _allowed(op: Op, other: Interval) -> Interval:
    """The numbers that stand in the relation ``op`` to some member of ``other``."""
    if op in ("<", "<="):
        return Interval(-inf, other.hi, True, other.hi_open or op == "<")
    if op in (">", ">="):
        return Interval(other.lo, inf, other.lo_open or op == ">", True)
    return other if op == "=" else REALS


@lru_cache(maxsize=8192)
def _bound(expr: sp.Expr, op: Op, other: Interval) -> tuple[sp.Expr, Interval]:
    """The core of ``expr``, and where it lies if ``expr`` stands in the relation ``op`` to ``other``."""
    shift, scale, core = _split(expr)
    return core, _allowed(op, other).plus(exactly(-shift)).times(exactly(1 / scale))


@lru_cache(maxsize=8192)
def _gap(relation: Relation) -> sp.Expr:
    return relation.lhs - relation.rhs


@lru_cache(maxsize=1024)
def _number(value: sp.Rational) -> Interval:
    return exactly(fraction(value))


@cache
def _whole_range(function: Function) -> Interval:
    lo, hi, lo_open, hi_open = declared.range_of(function)
    ends = [Ranges().of(end) if finite(end) else REALS for end in map(properties.evaluated, (lo, hi))]
    return Interval(ends[0].lo, ends[1].hi, lo_open, hi_open).rounded(24)


@lru_cache(maxsize=8192)
def _image(function: Function, arguments: tuple[Interval, ...]) -> Interval:
    """The values of a function on a box: by its values at the ends where it is monotone, else by balls."""
    found, (*fixed, x) = _whole_range(function), arguments
    if function.ball is None or not all(argument.is_point for argument in fixed):
        return found
    if function.parity == "even":
        x = x.magnitude()

    def holds(text: str, span: Interval) -> bool:
        if text == EVERYWHERE:
            return True
        box: dict[sp.Expr, Interval] = dict(zip(declared.parameters(function), (*fixed, span), strict=True))
        return Ranges(box=box).shows(declared.read(text).map(properties.evaluated))

    def at(end: End, region: str) -> Interval:
        usable = not infinite(end) and holds(function.domain, exactly(end)) and holds(region, exactly(end))
        return through_balls(partial(on_real_balls, function), *fixed, exactly(end)) if usable else REALS

    for region, rises in ((function.increasing, True), (function.decreasing, False)):
        if region is not None and not x.is_point and holds(region, x):
            ends = [(at(x.lo, region), x.lo_open), (at(x.hi, region), x.hi_open)]
            (least, lo_open), (most, hi_open) = ends if rises else ends[::-1]
            return Interval(least.lo, most.hi, lo_open or least.lo_open, hi_open or most.hi_open).meet(found)
    if x.bounded and holds(function.domain, closed(x.lo, x.hi)):
        return through_balls(partial(on_real_balls, function), *fixed, x).meet(found)
    return found


class Ranges:
    """Enclosures of expressions over the points where they are defined and the given statements hold."""

    def __init__(self, known: Iterable[Statement] = (), box: Mapping[sp.Expr, Interval] | None = None):
        self.known = dict.fromkeys(known)
        self._bounds: dict[sp.Expr, Interval] = dict(box or {})
        self._integers = {part.expr for part in self.known if isinstance(part, IsInteger)}
        self._nonzero: set[sp.Expr] = set()
        self._sums = False
        self._cache: dict[sp.Expr, Interval] = {}
        relations = [part for part in self.known if isinstance(part, Relation)]
        for relation in relations:
            self._learn(_gap(relation), relation.op, _ZERO)
        for relation in 2 * [r for r in relations if not (r.lhs.is_Rational or r.rhs.is_Rational)]:
            self._learn(relation.lhs, relation.op, self.of(relation.rhs))
            self._learn(relation.rhs, MIRRORED[relation.op], self.of(relation.lhs))

    def _learn(self, expr: sp.Expr, op: Op, other: Interval) -> None:
        if expr.is_Rational:
            return
        if op == "!=" and other == _ZERO:
            self._nonzero.update((expr, -expr))
        core, found = _bound(expr, op, other)
        self._bounds[core] = found.meet(self._bounds.get(core, REALS))
        self._sums |= core.is_Add
        self._cache.clear()

    def of(self, expr: sp.Expr) -> Interval:
        """An interval that holds every value of the finite expression ``expr``."""
        if expr.is_Rational:
            return _number(expr)
        if (found := self._cache.get(expr)) is None:
            found = self._structural(expr)
            if expr in self._bounds:
                found = found.meet(self._bounds[expr])
            elif expr.is_Mul and self.known or expr.is_Add and self._sums:
                shift, scale, core = _split(expr)
                if core in self._bounds:
                    found = found.meet(self._bounds[core].times(exactly(scale)).plus(exactly(shift)))
            if expr in self._nonzero and not found.is_point:
                lo_open, hi_open = found.lo_open or found.lo == 0, found.hi_open or found.hi == 0
                found = Interval(found.lo, found.hi, lo_open, hi_open)
            found = self._cache[expr] = found.whole() if self.integer(expr) else found
        return found

    def _structural(self, expr: sp.Expr) -> Interval:
        if expr.is_Add or expr.is_Mul:
            return reduce(Interval.plus if expr.is_Add else Interval.times, map(self.of, expr.args))
        if expr.is_Pow:
            return self._power(*expr.args)
        if expr.is_Symbol:
            return POSITIVE if expr.is_positive else NONNEGATIVE if expr.is_nonnegative else REALS
        if isinstance(expr, sp.NumberSymbol):
            value, error = fraction(sp.Rational(expr.evalf(40))), Fraction(1, 10**35)
            return Interval(value - error, value + error).rounded(96)
        if isinstance(expr, sp.Piecewise):
            return self._piecewise(expr)
        if isinstance(expr, sp.Max | sp.Min):
            flip = Interval.negated if isinstance(expr, sp.Min) else lambda same: same
            parts = [flip(self.of(arg)) for arg in expr.args]
            lo, lo_open = max((part.lo, part.lo_open) for part in parts)
            return flip(reduce(Interval.hull, parts)._replace(lo=lo, lo_open=lo_open))
        if not expr.is_Function or not all(isinstance(arg, sp.Expr) and finite(arg) for arg in expr.args):
            return REALS
        return self._function(expr, self.of(expr.args[0]))

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Interval:
        b, e = self.of(base), self.of(exponent)
        if e.is_point and Fraction(e.lo).denominator == 1:
            return b.power(int(e.lo))
        if exponent.is_Rational and exponent.q < 1000:
            b = b.meet(NONNEGATIVE)
            if b.is_point and (root := sp.Rational(b.lo) ** sp.Rational(1, exponent.q)).is_Rational:
                return self.of(root).power(exponent.p)
            image = POSITIVE if b.positive else NONNEGATIVE
            return b.increasing(lambda x: x.root(exponent.q), image).power(exponent.p)
        size = b.magnitude().meet(POSITIVE).increasing(methodcaller("log"), REALS)
        size = size.times(e).increasing(methodcaller("exp"), POSITIVE)
        if not b.satisfies("!="):
            size = size.hull(exactly(0) if e.positive else closed(0, 1))
        return size if b.lo >= 0 or self.integer(exponent / 2) else size.hull(size.negated())

    def _piecewise(self, expr: sp.Piecewise) -> Interval:
        parts = []
        for value, test in (pair.args for pair in expr.args):
            if not self.shows(Not((from_sympy(test),))):
                parts.append(self.of(value))
                if self.shows(from_sympy(test)):
                    break
        return reduce(Interval.hull, parts) if parts else REALS

    def _function(self, expr: sp.Expr, x: Interval) -> Interval:
        match expr:
            case sp.exp():
                return x.increasing(methodcaller("exp"), POSITIVE)
            case sp.log() if len(expr.args) == 1:
                return x.increasing(methodcaller("log"), REALS)
            case sp.Abs():
                return x.magnitude().meet(POSITIVE if self.nonzero(expr.args[0]) else NONNEGATIVE)
            case sp.sign():
                return closed(1 if x.positive else -(x.lo < 0), -1 if x.negative else int(x.hi > 0))
            case sp.floor() | sp.ceiling():
                step = floor if isinstance(expr, sp.floor) else ceil
                lo, hi = (end if infinite(end) else Fraction(step(end)) for end in (x.lo, x.hi))
                above, below = step is ceil and lo == x.lo, step is floor and hi == x.hi
                return Interval(
                    lo, hi, infinite(lo) or above and x.lo_open, infinite(hi) or below and x.hi_open
                )
            case sp.Mod() if (modulus := self.of(expr.args[1])).lo >= 0:
                if x.is_point and modulus.is_point and modulus.lo:
                    return exactly(x.lo % modulus.lo)
                return Interval(Fraction(0), modulus.hi, False) if modulus.hi else REALS
        return self._declared(expr)

    def _declared(self, expr: sp.Expr) -> Interval:
        """The enclosure that the declaration gives: its range, balls, definition and constant bounds."""
        if (function := declaration(expr)) is None:
            return REALS
        found = _image(function, tuple(map(self.of, expr.args)))
        if isinstance(expr, sp.factorial | sp.gamma) and self.integer(expr):
            found = found.meet(POSITIVE)  # it is defined only where the integer is no pole
        if function.ball is None:
            same = (form for guards, form in properties.forms(expr) if all(map(self.shows, guards)))
            found = found.meet(next(map(self.of, same), REALS))
        for group in ("bounds", "values"):
            for guards, weight, op, other in properties.comparisons(expr, group):
                if other.is_Rational and weight == 1 and all(map(self.shows, guards)):
                    found = found.meet(_allowed(op, _number(other)))
        return found

    def integer(self, expr: sp.Expr) -> bool:
        """Whether the form of ``expr`` makes it an integer."""
        if expr in self._integers or isinstance(expr, _GIVE_INTEGERS):
            return True
        if expr.is_Atom:
            return bool(expr.is_Integer or expr.is_Symbol and expr.is_integer)
        if expr.is_Pow:
            base, exponent = expr.args
            return self.integer(base) and self.integer(exponent) and (base == -1 or self.of(exponent).lo >= 0)
        return isinstance(expr, _KEEP_INTEGERS) and all(map(self.integer, expr.args))

    def nonzero(self, expr: sp.Expr) -> bool:
        if (
            expr in self._nonzero
            or ((), 1, "!=", 0) in properties.comparisons(expr, "bounds")
            or self.of(expr).satisfies("!=")
        ):
            return True
        if expr.is_Pow:
            return self.nonzero(expr.base) or self.of(expr.exp).negative
        if expr.is_Mul:
            return all(map(self.nonzero, expr.args))
        products = ((guards, form) for guards, form in properties.forms(expr) if form.is_Mul)
        return any(all(map(self.shows, guards)) and self.nonzero(form) for guards, form in products)

    def shows(self, statement: Statement) -> bool:
        """Whether ranges alone show that ``statement`` is true wherever it is defined."""
        statement = normal(statement)
        if statement in self.known:
            return True
        if isinstance(statement, And | Or):
            return (all if isinstance(statement, And) else any)(map(self.shows, statement.parts))
        if not all(map(finite, statement.expressions())):
            return False
        if isinstance(statement, Relation):
            lhs, op, rhs = statement.lhs, statement.op, statement.rhs
            if self.of(lhs).plus(self.of(rhs).negated()).satisfies(op):
                return True
            difference = lhs if rhs == 0 else _gap(statement)
            return self.nonzero(difference) if op == "!=" else self.of(difference).satisfies(op)
        expr = next(statement.expressions())
        found = self.of(expr)
        if isinstance(statement, IsInteger):
            return self.integer(expr) or (found.is_point and Fraction(found.lo).denominator == 1)
        if not found.bounded:
            return False
        gap = Interval(Fraction(floor(found.lo)), Fraction(floor(found.lo) + 1))
        return gap.hull(found) == gap

    def covers(self, expr: sp.Expr) -> bool:
        """Whether ``expr`` is shown to be defined at every point."""
        return finite(expr) and all(map(self.shows, conditions(expr)))
