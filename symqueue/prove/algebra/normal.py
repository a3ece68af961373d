"""Convert a prepared expression to a quotient of polynomials that equals it wherever it is defined."""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp

from symqueue.claims.relations import IsInteger
from symqueue.claims.trees import node
from symqueue.functions import Function, find
from symqueue.prove.algebra.applications import Applications, Arguments
from symqueue.prove.algebra.cases import BRANCHING, Case, evidently_whole
from symqueue.prove.algebra.elementary import MAX_ANGLE, MAX_PARTS, Elementary, Refined, turned
from symqueue.prove.algebra.field import Field, NowhereDefined, OutOfReach, Quotient
from symqueue.prove.algebra.inverses import ANGLES, direction
from symqueue.prove.algebra.rules import definition

MAX_FACTORS = 200
LARGEST_ARGUMENT = 5_000
MAX_RESTARTS = 24
NOT_FINITE_REAL = (sp.oo, -sp.oo, sp.zoo, sp.nan, sp.I, sp.Float, sp.AccumBounds, sp.DiracDelta, sp.Order)


def normal_form(expr: sp.Expr, case: Case, known: Mapping[sp.Expr, sp.Expr]) -> Quotient:
    """``expr`` in a fresh field, with the ``known`` values of symbols and applied functions put in."""
    if expr.has(*NOT_FINITE_REAL):
        raise OutOfReach
    grains: dict[int, int] = {}
    for _ in range(MAX_RESTARTS):
        try:
            return _Converter(expr, case, known, grains).convert(expr)
        except Refined:
            continue
    raise OutOfReach


class _Converter:
    def __init__(
        self, expr: sp.Expr, case: Case, known: Mapping[sp.Expr, sp.Expr], grains: dict[int, int]
    ) -> None:
        self.case, self.known, self.field = case, dict(known), Field()
        self.elementary = Elementary(self.field, case, grains)
        self._done: dict[sp.Expr, Quotient] = {}
        self._applied: list[tuple[type, tuple[Quotient, ...], Quotient]] = []
        self._applications = Applications(expr, case)
        self._rewritten: dict[tuple[Function, Arguments], Quotient | None] = {}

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
        if expr.is_Atom and expr.has(*NOT_FINITE_REAL):
            raise OutOfReach
        if expr.is_Add or expr.is_Mul:
            return (self.field.sum if expr.is_Add else self.field.product)(map(self.convert, expr.args))
        if expr.is_Pow:
            return self._power(self.convert(expr.base), self.convert(expr.exp))
        if isinstance(expr, BRANCHING) and (chosen := self.case.branch(expr)) != expr:
            return self.convert(chosen)
        if not isinstance(expr, BRANCHING) and (plainer := definition(expr)) is not None:
            return self.convert(plainer)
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
            case sp.floor, (x,):
                return self._floor(x)
            case sp.binomial, (n, k):
                return self._binomial(n, k)
            case sp.RisingFactorial, (x, k):
                return self._rising(x, k)
        function = None if kind in BRANCHING else find(kind, len(args))
        return None if function is None else self._declared(function, args)

    def _declared(self, function: Function, args: tuple[Quotient, ...]) -> Quotient | None:
        """An application by the declared rules. One that they lead back to is kept as it is."""
        if function.parity and not args[-1].is_zero and args[-1].num.leading_coefficient() < 0:
            mirrored = self._declared(function, (*args[:-1], -args[-1]))
            mirrored = mirrored or self._opaque(function.kind, *args[:-1], -args[-1])
            return -mirrored if function.parity == "odd" else mirrored
        written = tuple(arg.expr for arg in args)
        if (key := (function, written)) not in self._rewritten:
            self._rewritten[key] = None
            for arg, value in zip(written, args, strict=True):
                self._done.setdefault(arg, value)
            if (plainer := self._by_rule(function, written)) is not None:
                self._rewritten[key] = self.convert(plainer)
        return self._rewritten[key]

    def _by_rule(self, function: Function, args: Arguments) -> sp.Expr | None:
        if all(arg.is_Rational for arg in args):
            if any(abs(arg) > LARGEST_ARGUMENT for arg in args) and function.recurrences:
                raise OutOfReach
            if self._applications.conditions.rule_out(function, args):
                raise NowhereDefined
            if not (value := function.kind(*args)).has(function.kind, *NOT_FINITE_REAL):
                return value
        if function.kind in ANGLES or node(function.kind, *args) in self.known:
            return None
        return self._applications.rewritten(function, args)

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
        return self._function(sp.gamma, (x,)) or self._opaque(sp.gamma, x)

    def _rising(self, x: Quotient, k: Quotient) -> Quotient | None:
        function = find(sp.RisingFactorial, 2)
        assert function is not None
        if k.constant is None and (ratio := self._applications.by_identity(function, (x.expr, k.expr))):
            return self.convert(ratio)
        if not (self.case.facts.integer(k.expr) and self._positive(k + 1)):
            return self._declared(function, (x, k))
        choices = self._binomial(x + k - 1, k)
        return None if choices is None else choices * self._gamma(k + 1)

    def _binomial(self, n: Quotient, k: Quotient) -> Quotient | None:
        case, count = self.case, k.constant
        if count is not None and count.is_Integer and count <= MAX_FACTORS:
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
