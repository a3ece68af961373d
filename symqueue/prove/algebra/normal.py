"""Convert a prepared expression to a quotient of polynomials that equals it wherever it is defined."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import sympy as sp

from symqueue.claims.relations import IsInteger
from symqueue.prove.algebra.cases import BRANCHING, Case, evidently_whole
from symqueue.prove.algebra.elementary import MAX_ANGLE, MAX_PARTS, Elementary, Refined, turned
from symqueue.prove.algebra.field import Field, NowhereDefined, OutOfReach, Quotient
from symqueue.prove.algebra.inverses import ANGLES, direction

MAX_SHIFT = 200
MAX_RESTARTS = 24
NOT_FINITE_REAL = (sp.oo, -sp.oo, sp.zoo, sp.nan, sp.I, sp.Float, sp.AccumBounds, sp.DiracDelta, sp.Order)

# Each right side is defined wherever its left side is.
DEFINITIONS: dict[type, Callable[..., sp.Expr]] = {
    sp.sinh: lambda x: (sp.exp(x) - sp.exp(-x)) / 2,
    sp.cosh: lambda x: (sp.exp(x) + sp.exp(-x)) / 2,
    sp.tanh: lambda x: sp.sinh(x) / sp.cosh(x),
    sp.coth: lambda x: sp.cosh(x) / sp.sinh(x),
    sp.sech: lambda x: 1 / sp.cosh(x),
    sp.csch: lambda x: 1 / sp.sinh(x),
    sp.tan: lambda x: sp.sin(x) / sp.cos(x),
    sp.cot: lambda x: sp.cos(x) / sp.sin(x),
    sp.sec: lambda x: 1 / sp.cos(x),
    sp.csc: lambda x: 1 / sp.sin(x),
    sp.asinh: lambda x: sp.log(x + sp.sqrt(x**2 + 1)),
    sp.acosh: lambda x: sp.log(x + sp.sqrt(x**2 - 1)),
    sp.atanh: lambda x: (sp.log(1 + x) - sp.log(1 - x)) / 2,
    sp.acos: lambda x: sp.pi / 2 - sp.asin(x),
    sp.erfc: lambda x: 1 - sp.erf(x),
    sp.loggamma: lambda x: sp.log(sp.gamma(x)),
    sp.ceiling: lambda x: -sp.floor(-x),
    sp.frac: lambda x: x - sp.floor(x),
    sp.Mod: lambda x, y: x - y * sp.floor(x / y),
}


def normal_form(expr: sp.Expr, case: Case, known: Mapping[sp.Expr, sp.Expr]) -> Quotient:
    """``expr`` in a fresh field, with the ``known`` values of symbols and applied functions put in."""
    if expr.has(*NOT_FINITE_REAL):
        raise OutOfReach
    grains: dict[int, int] = {}
    for _ in range(MAX_RESTARTS):
        try:
            return _Converter(case, known, grains).convert(expr)
        except Refined:
            continue
    raise OutOfReach


class _Converter:
    def __init__(self, case: Case, known: Mapping[sp.Expr, sp.Expr], grains: dict[int, int]) -> None:
        self.case, self.known, self.field = case, dict(known), Field()
        self.elementary = Elementary(self.field, case, grains)
        self._done: dict[sp.Expr, Quotient] = {}
        self._applied: list[tuple[type, tuple[Quotient, ...], Quotient]] = []

    def convert(self, expr: sp.Expr) -> Quotient:
        if expr not in self._done:
            self._done[expr] = (
                self.convert(self.known.pop(expr)) if expr in self.known else self._convert(expr)
            )
        return self._done[expr]

    def _convert(self, expr: sp.Expr) -> Quotient:
        if expr.is_Rational:
            return self.field.lift(expr)
        if expr is sp.E:
            return self.elementary.exp(self.field.lift(1))
        if expr is sp.GoldenRatio:
            return self.convert((1 + sp.sqrt(5)) / 2)
        if expr.is_Atom and expr.has(*NOT_FINITE_REAL):
            raise OutOfReach
        if expr.is_Add or expr.is_Mul:
            return (self.field.sum if expr.is_Add else self.field.product)(map(self.convert, expr.args))
        if expr.is_Pow:
            return self._power(self.convert(expr.base), self.convert(expr.exp))
        if isinstance(expr, BRANCHING) and (chosen := self.case.branch(expr)) != expr:
            return self.convert(chosen)
        if type(expr) in DEFINITIONS:
            return self.convert(DEFINITIONS[type(expr)](*expr.args))
        if isinstance(expr, sp.Function) and all(isinstance(arg, sp.Expr) for arg in expr.args):
            args = tuple(map(self.convert, expr.args))
            found = self._function(expr.func, args)
            return self._opaque(expr.func, *args) if found is None else found
        return self.field.generator(expr)

    def _power(self, base: Quotient, exponent: Quotient) -> Quotient:
        if (power := exponent.constant) is not None:
            return base ** int(power) if power.is_Integer else self.elementary.root(base, power)
        found = self.elementary.power(base, exponent)
        return self._opaque(sp.Pow, base, exponent) if found is None else found

    def _function(self, kind: type, args: tuple[Quotient, ...]) -> Quotient | None:
        match kind, args:
            case sp.exp, (x,):
                return self.elementary.exp(x)
            case sp.log, (x,):
                return self.elementary.log(x)
            case sp.Abs, (x,):
                return x if x.is_zero else x * self.elementary.sign(x)
            case sp.cos, (x,):
                return self._circular(x)[0]
            case sp.sin, (x,):
                return self._circular(x)[1]
            case ((sp.erf | sp.erfi | sp.atan | sp.asin | sp.Si), (x,)) if x.num.leading_coefficient() < 0:
                return -self._opaque(kind, -x)
            case sp.floor, (x,):
                return self._floor(x)
            case sp.gamma, (x,):
                return self._gamma(x)
            case sp.factorial, (x,):
                return self._gamma(x + 1)
            case sp.catalan, (n,) if self.case.test((n * 2 + 1).expr, ">"):
                return self._gamma(n * 2 + 1) / (self._gamma(n + 1) * self._gamma(n + 2))
            case sp.binomial, (n, k):
                return self._binomial(n, k)
            case sp.RisingFactorial, (x, k):
                return self._falling(x + k - 1, k)
            case sp.FallingFactorial, (x, k):
                return self._falling(x, k)
            case sp.beta, (a, b) if self._positive(a, b):
                return self._gamma(a) * self._gamma(b) / self._gamma(a + b)
            case sp.harmonic, (n, *order):
                power: sp.Expr = (order[0].constant or sp.S.Zero) if order else sp.S.One
                if power.is_Integer and power > 0:
                    return self._harmonic(n, args[1:], int(power))
            case sp.polygamma, (order, x) if order.expr.is_Integer and order.expr >= 0:
                return self._polygamma(int(order.expr), x)
            case ((sp.besseli | sp.besselj), (order, x)):
                return self._bessel(kind, order, x)
            case sp.fibonacci, (n,) if self.case.facts.integer(n.expr):
                golden = self.convert(sp.GoldenRatio)
                return (self._power(golden, n) - self._power(-golden, -n)) / (golden * 2 - 1)
            case sp.lowergamma, (s, x) if self._positive(s):
                return self._gamma(s) - self._upper_gamma(s, x)
            case sp.uppergamma, (s, x) if self._positive(s):
                return self._upper_gamma(s, x)
        return None

    def _positive(self, *values: Quotient) -> bool:
        return all(self.case.test(value.expr, ">") for value in values)

    def _opaque(self, kind: type, *args: Quotient) -> Quotient:
        """One generator for all applications of ``kind`` to equal arguments."""
        for other, others, value in self._applied:
            same_shape = other == kind and len(others) == len(args)
            if same_shape and all((a - b).is_zero for a, b in zip(args, others, strict=True)):
                return value
        meaning = kind(*(arg.expr for arg in args))
        evaluated = not meaning.has(kind) or meaning in self.known
        value = self.convert(meaning) if evaluated else self.field.generator(meaning)
        self._applied.append((kind, args, value))
        return value

    def _neighbour(self, kind: type, *args: Quotient, place: int = 0) -> tuple[Quotient, int, Quotient]:
        """An earlier argument of ``kind`` an integer short of ``args[place]``, the shift, and the value."""
        for other, others, value in self._applied:
            if other == kind and len(others) == len(args):
                gaps = [new - old for new, old in zip(args, others, strict=True)]
                shift: sp.Expr = gaps.pop(place).constant
                near = shift is not None and shift.is_Integer and abs(shift) <= MAX_SHIFT
                if near and all(gap.is_zero for gap in gaps):
                    return others[place], int(shift), value
        return args[place], 0, self._opaque(kind, *args)

    def _circular(self, angle: Quotient) -> tuple[Quotient, Quotient]:
        """The cosine and the sine, with the terms of the angle for which those are known taken apart."""
        written = angle.expr
        for term in sp.Add.make_args(sp.expand_mul(written)) if written.has(sp.pi, *ANGLES) else ():
            if (known := self._known_angle(term)) is not None:
                (cosine, sine), (x, y) = known, self._circular(angle - self.convert(term))
                return x * cosine - y * sine, x * sine + y * cosine
        return self.elementary.circular(angle)

    def _known_angle(self, term: sp.Expr) -> tuple[Quotient, Quotient] | None:
        multiple, rest = term.as_coeff_Mul()
        if rest is sp.pi and 12 % multiple.q == 0:
            return self.convert(sp.cos(term)), self.convert(sp.sin(term))
        if rest is sp.pi:
            return self.elementary.part_of_a_turn(multiple) if 2 * multiple.q <= MAX_PARTS else None
        if sp.pi in rest.args and self.case.facts.integer(term / sp.pi):
            return self.elementary.alternating(self.convert(term / sp.pi)), self.field.lift(0)
        if not (isinstance(rest, ANGLES) and multiple.q <= 2 and abs(multiple.p) <= MAX_ANGLE):
            return None
        across, up = map(self.convert, direction(rest))
        length = self.elementary.root(across**2 + up**2, sp.S.Half)
        across, up = across / length, up / length
        if multiple.q == 2:
            across = self.elementary.root((across + 1) / 2, sp.S.Half)
            up = up / (across * 2)
        return turned((self.field.lift(1), self.field.lift(0)), (across, up), multiple.p)

    def _floor(self, x: Quotient) -> Quotient:
        facts = self.case.facts
        if facts.integer(x.expr):
            return x
        whole = sp.Add(
            *(sp.floor(t) for t in sp.Add.make_args(x.expr) if t.is_Rational or evidently_whole(t))
        )
        rest = x - self.convert(whole)
        for level in (0, -1, 1):
            if facts.compare(rest.expr, ">=", level) and facts.compare(rest.expr, "<", level + 1):
                return x - rest + level
        return x - rest + self._opaque(sp.floor, rest)

    def _gamma(self, x: Quotient) -> Quotient:
        """Neither ``x`` nor its neighbour is a pole, so no factor between them vanishes."""
        if (value := x.constant) is not None:
            if value.is_Integer and value <= 0:
                raise NowhereDefined
            if abs(value) > 25 * MAX_SHIFT:
                raise OutOfReach
        elif x.den.is_one() and all(c.is_even for c, powers in self.field.monomials(x.num) if powers):
            halves = self._gamma(x / 2) * self._gamma((x + 1) / 2)
            return halves * self._power(self.field.lift(2), x - 1) / self.convert(sp.sqrt(sp.pi))
        elif (mirror := self._mirror(x)) is not None:
            return self.convert(sp.pi) / (self._circular(x * self.convert(sp.pi))[1] * self._gamma(mirror))
        start, shift, known = self._neighbour(sp.gamma, x)
        between = self.field.product(start + step for step in range(min(shift, 0), max(shift, 0)))
        return known * between if shift >= 0 else known / between

    def _mirror(self, x: Quotient) -> Quotient | None:
        """1 - x, if gamma is applied to 1 - x or to that less a whole number. Then x is no integer."""
        for kind, args, _ in self._applied:
            total = (x + args[0]).constant if kind is sp.gamma else None
            if total is not None and total.is_Integer and -MAX_SHIFT < total <= 1:
                return None if self.case.facts.integer(x.expr) else -x + 1
        return None

    def _harmonic(self, n: Quotient, order: tuple[Quotient, ...], power: int) -> Quotient:
        start, shift, known = self._neighbour(sp.harmonic, n, *order)
        between = self.field.sum((start + step + 1) ** -power for step in range(min(shift, 0), max(shift, 0)))
        return known + between if shift >= 0 else known - between

    def _polygamma(self, order: int, x: Quotient) -> Quotient:
        """As for gamma, neither ``x`` nor its neighbour is a pole."""
        start, shift, known = self._neighbour(sp.polygamma, self.field.lift(order), x, place=1)
        steps = range(min(shift, 0), max(shift, 0))
        between = self.field.sum((start + step) ** -(order + 1) for step in steps)
        return known + between * int(sp.sign(shift) * (-1) ** order * sp.factorial(order))

    def _upper_gamma(self, s: Quotient, x: Quotient) -> Quotient:
        start, shift, value = self._neighbour(sp.uppergamma, s, x)
        decay = self.elementary.exp(-x)
        for step in range(shift):
            value = value * (start + step) + self._power(x, start + step) * decay
        for step in range(-1, shift - 1, -1):
            value = (value - self._power(x, start + step) * decay) / (start + step)
        return value

    def _bessel(self, kind: type, order: Quotient, x: Quotient) -> Quotient | None:
        """Orders an integer apart are written in two neighbouring ones, by the three-term recurrence."""
        if x.is_zero:
            trivial = self.case.test(order.expr, "=")
            return None if trivial is None else self.field.lift(int(trivial))
        whole = self.case.facts.integer(order.expr)
        if whole and x.num.leading_coefficient() < 0:
            found = self._bessel(kind, order, -x)
            return None if found is None else found * self.elementary.alternating(order)
        start, shift, value = self._neighbour(kind, order, x)
        if shift in (0, 1) or not self.case.test(x.expr, "!="):
            return None
        sign, following = -1 if kind is sp.besseli else 1, self._opaque(kind, start + 1, x)
        for step in range(1, shift + 1):
            value, following = following, (following * (start + step) * 2 / x - value) * sign
        for step in range(0, shift, -1):
            value, following = value * (start + step) * 2 / x - following * sign, value
        return value

    def _falling(self, x: Quotient, k: Quotient) -> Quotient | None:
        if not (self.case.facts.integer(k.expr) and self._positive(k + 1)):
            return None
        choices = self._binomial(x, k)
        return None if choices is None else choices * self._gamma(k + 1)

    def _binomial(self, n: Quotient, k: Quotient) -> Quotient | None:
        case, count = self.case, k.constant
        if count is not None and count.is_Integer and count <= MAX_SHIFT:
            return self.field.product((n - j) / (j + 1) for j in range(count)) * int(bool(count >= 0))
        if not case.facts.integer(k.expr):
            return self._gamma_ratio(n, k) if self._positive(n + 1, k + 1, n - k + 1) else None
        if not (counted := case.test(k.expr, ">=")):
            return None if counted is None else self.field.lift(0)
        if (inside := case.test((n - k + 1).expr, ">")) is not False:
            return self._gamma_ratio(n, k) if inside else None
        if (negative := case.test(n.expr, "<")) is not False:
            return self.elementary.alternating(k) * self._gamma_ratio(k - n - 1, k) if negative else None
        whole = case.facts.integer(n.expr) or case.decide(IsInteger(n.expr))
        return None if whole is None else self.field.lift(0) if whole else self._gamma_ratio(n, k)

    def _gamma_ratio(self, n: Quotient, k: Quotient) -> Quotient:
        return self._gamma(n + 1) / (self._gamma(k + 1) * self._gamma(n - k + 1))
