"""Rewrite an expression, for large ``X``, into the functions that :mod:`growth` expands.

Each rewriting is an identity from some point on, and checks on the way that the expression is defined there.
A factor that oscillates becomes a symbol of which only ``|symbol| <= 1`` is known.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims import declared
from symqueue.claims.relations import And, IsInteger, Not, Or, Relation, Statement
from symqueue.claims.trees import node
from symqueue.functions import declaration
from symqueue.prove.limits.cases import Unknown
from symqueue.prove.limits.growth import INFINITE, Growth, X
from symqueue.prove.limits.regularity import analytic_where
from symqueue.prove.limits.remainders import Remainder, expansions
from symqueue.prove.signs import properties

MAX_SHIFT = 20


class Undefined(Unknown):
    """The expression certainly has no value from some point on."""


class Normal:
    """Rewrites expressions in ``x``, which equals ``path``, an expression in ``X``."""

    def __init__(self, growth: Growth, x: sp.Symbol, path: sp.Expr) -> None:
        self.growth, self.signs, self.x, self.path = growth, growth.signs, x, path
        self.bounded: dict[sp.Expr, sp.Dummy] = {}
        # Accept a power of a negative base, which may have no value at all, for the points where it has one.
        self.where_defined = False
        self._rewriting: set[type] = set()  # the functions whose identities are in use, which may be circular

    def __call__(self, expr: sp.Expr) -> sp.Expr:
        if not expr.has(self.x):
            if expr.has(sp.I, sp.nan, sp.zoo, *INFINITE):
                raise Unknown
            return expr
        if expr == self.x:
            return self.path
        if expr.is_Add or expr.is_Mul:
            return expr.func(*map(self, expr.args))
        if expr.is_Pow:
            return self._power(expr)
        if isinstance(expr, sp.Piecewise):
            return self._piece(expr)
        if isinstance(expr, Remainder):
            return expr.func(*expr.args[:-1], self(expr.args[-1]))
        if (meaning := properties.meaning(expr)) is not None and not self._has_own_expansion(expr):
            inside = self._settled(And(declared.domain(expr)).map(properties.evaluated))
            if not inside:
                raise Unknown if inside is None else Undefined
            return self(meaning)
        if isinstance(expr, AppliedUndef) or not isinstance(expr, sp.Function | sp.Min | sp.Max):
            raise Unknown
        args = [self(arg) for arg in expr.args]
        if isinstance(expr, sp.sin | sp.cos) and not self.is_steady(args[0]):
            return self._bounded(expr)
        if isinstance(expr, sp.Abs) and not self.is_steady(args[0]):
            size, wave = args[0].as_independent(*self.bounded.values(), as_Add=False)
            if all(
                factor.as_base_exp()[0].is_Dummy and factor.is_polynomial()
                for factor in sp.Mul.make_args(wave)
            ):
                return self.growth.sign(size) * size * self._bounded(expr)
        if not all(map(self.is_steady, args)):
            raise Unknown
        return self._function(expr, args)

    def is_steady(self, expr: sp.Expr) -> bool:
        return not expr.has(*self.bounded.values())

    def _bounded(self, expr: sp.Expr) -> sp.Expr:
        return self.bounded.setdefault(expr, sp.Dummy("theta", real=True))

    def _power(self, expr: sp.Pow) -> sp.Expr:
        base, exponent = self(expr.base), self(expr.exp)
        if exponent.is_Integer and (exponent > 0 or not self.is_steady(base)):
            return base**exponent
        if not (self.is_steady(base) and self.is_steady(exponent)):
            raise Unknown
        if exponent.is_Integer and not self.growth.vanishes(base):
            return base**exponent
        sign = self.growth.sign(base)
        if sign == 0:
            if (side := self.growth.sign(exponent)) < 0:
                raise Undefined
            return sp.S(1 - side)
        size = sp.exp(exponent * sp.log(sign * base)) if exponent.has(X) else (sign * base) ** exponent
        if sign > 0:
            return size
        if self.signs.facts.integer(expr.exp.xreplace({self.x: sp.Dummy(**self.x.assumptions0)})):
            return size * (self._bounded((-1) ** expr.exp) if exponent.has(X) else (-1) ** exponent)
        end = self.growth.limit(exponent)
        if end.is_Rational and not (end.is_Integer and self.growth.vanishes(exponent - end)):
            raise Undefined
        if self.where_defined:
            return size * self._bounded(expr)
        raise Unknown

    def _piece(self, expr: sp.Piecewise) -> sp.Expr:
        for value, test in (pair.args for pair in expr.args):
            if self._eventually(test):
                return self(value)
        raise Undefined

    def _eventually(self, test: sp.Basic) -> bool:
        if test in (sp.true, sp.false):
            return bool(test)
        if isinstance(test, sp.And | sp.Or | sp.Not):
            return bool(test.func(*map(self._eventually, test.args)))
        if not isinstance(test, sp.core.relational.Relational):
            raise Unknown
        gap = self(test.lhs) - self(test.rhs)
        if not self.is_steady(gap):
            raise Unknown
        return bool(test.func(self.growth.sign(gap), 0))

    def _function(self, expr: sp.Expr, args: list[sp.Expr]) -> sp.Expr:
        u, sign = args[0], self.growth.sign
        match expr:
            case sp.exp():
                return sp.exp(u)
            case sp.log() if len(args) == 1:
                if sign(u) <= 0:
                    raise Undefined
                return sp.log(u)
            case sp.Abs():
                return sign(u) * u
            case sp.sign() | sp.Heaviside():
                return expr.func(sign(u), *args[1:])
            case sp.Min() | sp.Max():
                for other in args[1:]:
                    u = other if sign(other - u) == (1 if isinstance(expr, sp.Max) else -1) else u
                return u
            case sp.floor():
                return self._floor(u)
            case sp.ceiling():
                return -self._floor(-u)
        if any(arg.has(self.x) for arg in expr.args[:-1]):
            return self._by_identity(expr)
        end = self.growth.limit(args[-1])
        return self._far(expr, end) if end in INFINITE else self._near(expr, args, end)

    def _floor(self, u: sp.Expr) -> sp.Expr:
        end = self.growth.limit(u)
        if end in INFINITE:
            return u - self._bounded(sp.frac(u, evaluate=False))
        if self.signs.facts.integer(end):
            return end - 1 if self.growth.sign(u - end) < 0 else end
        below = sp.floor(end)
        if below.is_Integer and self.signs.shows(end - below, ">") and self.signs.shows(below + 1 - end, ">"):
            return below
        raise Unknown

    def _settled(self, statement: Statement) -> bool | None:
        """Whether ``statement`` is true or false from some point on, if either can be shown."""
        if self.x not in statement.free_symbols:
            facts = self.signs.facts
            return facts.holds(statement) or (False if facts.holds(Not((statement,))) else None)
        match statement:
            case And(parts) | Or(parts):
                decisive, doubt = isinstance(statement, Or), False
                for part in sorted(parts, key=lambda part: self.x in part.free_symbols):
                    if (found := self._settled(part)) is decisive:
                        return decisive
                    doubt |= found is None
                return None if doubt else not decisive
            case Not(parts):
                return None if (found := self._settled(parts[0])) is None else not found
            case IsInteger(term):
                return self._is_integer(term)
            case Relation(lhs, op, rhs) if self.is_steady(gap := self(lhs) - self(rhs)):
                if op in ("=", "!="):
                    return self.growth.vanishes(gap) == (op == "=")
                return bool(sp.Rel(self.growth.sign(gap), 0, op))
        return None

    def _is_integer(self, term: sp.Expr) -> bool | None:
        if self.signs.facts.integer(term.xreplace({self.x: sp.Dummy(**self.x.assumptions0)})):
            return True
        if not self.is_steady(u := self(term)) or (end := self.growth.limit(u)) in INFINITE:
            return None
        return self._settled(IsInteger(end)) if self.growth.vanishes(u - end) else False

    def _put(self, guards: Iterable[Statement], form: sp.Expr) -> sp.Expr | None:
        """``form`` rewritten, if the guards hold. It may lack a value where the function has one."""
        try:
            return self(form) if self._settled(And(tuple(guards))) else None
        except Unknown:
            return None

    def _has_own_expansion(self, expr: sp.Expr) -> bool:
        points = [at for at, _, _ in expansions(expr)]
        return bool(points) and self.is_steady(u := self(expr.args[-1])) and self.growth.limit(u) in points

    def _expanded(self, expr: sp.Expr, end: sp.Expr) -> sp.Expr | None:
        """The declared expansion as the last argument tends to ``end``."""
        for at, condition, form in expansions(expr):
            if at == end or not (at in INFINITE or end in INFINITE) and self.signs.vanishes(end - at):
                inside = (part.map(properties.evaluated) for part in declared.domain(expr))
                if (found := self._put((condition, *inside), form)) is not None:
                    return found
        return None

    def _by_identity(self, expr: sp.Expr) -> sp.Expr:
        if type(expr) not in self._rewriting:
            self._rewriting.add(type(expr))
            try:
                inside = [part.map(properties.evaluated) for part in declared.domain(expr)]
                for guards, form in properties.forms(expr):
                    if (found := self._put((*guards, *inside), form)) is not None:
                        return found
            finally:
                self._rewriting.remove(type(expr))
        raise Unknown

    def _far(self, expr: sp.Expr, end: sp.Expr) -> sp.Expr:
        """The function where its last argument tends to the infinite ``end``."""
        if isinstance(expr, sp.sin | sp.cos):
            return self._bounded(expr)
        if (found := self._expanded(expr, end)) is not None:
            return found
        function = declaration(expr)
        if end is -sp.oo and function is not None and function.parity is not None:
            mirrored = node(function.kind, *expr.args[:-1], -expr.args[-1])
            return self._far(mirrored, sp.oo) * (1 if function.parity == "even" else -1)
        return self._by_identity(expr) if (found := self._between_bounds(expr)) is None else found

    def _between_bounds(self, expr: sp.Expr) -> sp.Expr | None:
        """A function that oscillates, as the middle of two bounds that close in, and a share of their gap."""
        if not self._settled(And(declared.domain(expr)).map(properties.evaluated)):
            return None
        lower, upper = list[sp.Expr](), list[sp.Expr]()
        for guards, op, bound in properties.one_sided(expr):
            if not bound.has(type(expr)) and (found := self._put(guards, bound)) is not None:
                (lower if op in (">", ">=") else upper).append(found)
        for lo, hi in product(filter(self.is_steady, lower), filter(self.is_steady, upper)):
            if self.growth.limit(hi - lo) == 0:
                return (hi + lo) / 2 + (hi - lo) / 2 * self._bounded(expr)
        return None

    def _near(self, expr: sp.Expr, args: list[sp.Expr], end: sp.Expr) -> sp.Expr:
        """The function where its last argument tends to the finite ``end``."""
        if len(args) == 1 and end.is_number and (found := self._expanded(expr, end)) is not None:
            return found
        condition = analytic_where(node(expr.func, *args[:-1], X), X)
        there = None if condition is None else condition.map(lambda side: side.xreplace({X: end}))
        if there is not None and self.signs.facts.holds(there):
            return expr.func(*args)
        if (found := self._expanded(expr, end)) is not None:
            return found
        # The recurrence carries a pole at zero or below to a point where the function is analytic.
        moved = properties.shifted(expr, 1 - int(end)) if end.is_Integer and -MAX_SHIFT < end <= 0 else None
        if moved and (found := self._put(*moved)) is not None:
            return found
        return self._by_identity(expr)
