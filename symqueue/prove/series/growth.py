"""How fast a term grows, on the scale ``k^(order*k) * rate^k * k^power * log(k)^logs``.

Constant factors may depend on the other symbols, since convergence is claimed point by point.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache

import sympy as sp

from symqueue.claims import declared
from symqueue.claims.relations import Relation
from symqueue.claims.results import Step
from symqueue.claims.trees import node
from symqueue.functions import Function, declaration
from symqueue.prove.algebra import tidy
from symqueue.prove.algebra.rules import prepared, statement_at
from symqueue.prove.facts import Facts
from symqueue.prove.series.context import Checks, Series, coefficients, linear

MAX_BOUNDS = 32


@dataclass(frozen=True)
class Growth:
    """An upper bound for large k. If ``tight`` it is a lower bound too; ``sign`` is the final sign, or 0."""

    order: sp.Expr = sp.S.Zero
    rate: sp.Expr = sp.S.One
    power: sp.Expr = sp.S.Zero
    logs: sp.Expr = sp.S.Zero
    tight: bool = False
    sign: int = 0

    def __mul__(self, other: Growth) -> Growth:
        scale = (
            self.order + other.order,
            self.rate * other.rate,
            self.power + other.power,
            self.logs + other.logs,
        )
        return Growth(*scale, self.tight and other.tight, self.sign * other.sign)

    def __pow__(self, exponent: sp.Expr) -> Growth:
        """The exponent is positive, or else the bound is tight."""
        sign = self.sign if self.sign >= 0 else (1 - 2 * int(exponent % 2) if exponent.is_Integer else 0)
        scale = self.order * exponent, self.rate**exponent, self.power * exponent, self.logs * exponent
        return Growth(*scale, self.tight, sign)

    def below(self, power: int, logs: int, checks: Checks) -> bool:
        """Whether this is of lower order than ``k^power * log(k)^logs``."""
        if checks(self.order, "<"):
            return True
        if not checks(self.order, "<="):
            return False
        rate = tidy(self.rate, checks.facts)
        if checks(rate, "<", 1):
            return True
        slower = checks(self.power, "<", power) or (
            checks(self.power, "<=", power) and checks(self.logs, "<", logs)
        )
        return slower and checks(rate, "<=", 1)


POSITIVE = Growth(tight=True, sign=1)


def converges(term: sp.Expr, k: sp.Symbol, lo: sp.Expr, facts: Facts) -> tuple[Step, ...] | None:
    """Why the sum of ``term`` from ``lo`` on converges absolutely at every point of the facts."""
    series, checks = Series(term, k, sp.S(lo), sp.oo, facts), Checks(facts)
    bounds = _Estimator(k, checks, series.on_range).bounds(term)
    if bounds is None or not all(bound.below(-1, -1, checks) for bound in bounds):
        return None
    finite = Relation(series.of(node(sp.Abs, term)).written, "<", sp.oo)
    return (Step("comparison test", finite, tuple(dict.fromkeys(checks.used))),)


def tends_to_zero(term: sp.Expr, k: sp.Symbol, checks: Checks) -> bool:
    bounds = _Estimator(k, checks, checks.facts).bounds(term)
    return bounds is not None and all(bound.below(0, 0, checks) for bound in bounds)


def divergence(series: Series, checks: Checks) -> sp.Expr | None:
    """``oo`` or ``-oo``, if the terms end with one sign and are too large to be summed."""
    growth = _Estimator(series.k, checks, series.on_range).tight(series.term)
    if growth is None or not growth.sign:
        return None
    slow = checks(growth.power, ">", -1) or (checks(growth.power, ">=", -1) and checks(growth.logs, ">=", -1))
    steady = checks(growth.order, ">=") and checks(tidy(growth.rate, checks.facts), ">=" if slow else ">", 1)
    return growth.sign * sp.oo if steady or checks(growth.order, ">") else None


def _bounded(function: Function) -> bool:
    values = declared.range_of(function)
    return not sp.Tuple(values.lo, values.hi).has(sp.oo, -sp.oo)


@cache
def _vanishes_simply(function: Function) -> bool:
    """Whether the function is a positive multiple of its argument, to first order, near 0."""
    if function.parity != "odd" or len(function.derivatives) != 1:
        return False
    at_zero, facts = node(function.kind, sp.S.Zero), Facts()
    smooth = declared.smooth(at_zero)
    if smooth is None or not facts.holds(statement_at(smooth, {})):
        return False
    return facts.positive(
        prepared(declared.read(function.derivatives[0]), {declared.parameters(function)[0]: sp.S.Zero})
    )


class _Estimator:
    def __init__(self, k: sp.Symbol, checks: Checks, on_range: Facts) -> None:
        self.k, self.checks, self.on_range = k, checks, on_range

    def tight(self, expr: sp.Expr) -> Growth | None:
        found = self.bounds(expr)
        return found[0] if found is not None and len(found) == 1 and found[0].tight else None

    def bounds(self, expr: sp.Expr) -> list[Growth] | None:
        """Bounds whose sum bounds ``expr``. A tight one comes alone."""
        found = self._by_form(expr)
        if found is None and self.on_range.compare(expr, "<=", 1) and self.on_range.compare(expr, ">=", -1):
            return [Growth()]
        return found

    def _by_form(self, expr: sp.Expr) -> list[Growth] | None:
        if (polynomial := coefficients(expr, self.k)) is not None:
            return [replace(self._constant(polynomial[-1]), power=sp.S(len(polynomial) - 1))]
        if expr.is_Mul:
            found = [POSITIVE]
            for arg in expr.args:
                if (more := self.bounds(arg)) is None or len(found) * len(more) > MAX_BOUNDS:
                    return None
                found = [a * b for a in found for b in more]
            return found
        if expr.is_Add or isinstance(expr, sp.Max | sp.Min | sp.Piecewise | sp.Abs):
            return self._several(expr)
        if expr.is_Pow and not expr.exp.has(self.k):
            return self._raised(*expr.args)
        if isinstance(expr, sp.cosh | sp.sinh):
            return self.bounds(expr.rewrite(sp.exp, deep=False))
        if isinstance(expr, sp.floor | sp.ceiling):
            inner = self.bounds(expr.args[0])
            return None if inner is None else self._dominant([*inner, Growth()])
        single = (
            self._exponential(*expr.as_base_exp())
            if expr.is_Pow or isinstance(expr, sp.exp)
            else self._special(expr)
        )
        return None if single is None else [single]

    def _constant(self, value: sp.Expr) -> Growth:
        facts = self.checks.facts
        sign = 1 if facts.positive(value) else -1 if facts.positive(-value) else 0
        return Growth(tight=bool(sign) or facts.nonzero(value), sign=sign)

    def _several(self, expr: sp.Expr) -> list[Growth] | None:
        if not expr.is_Add and (plain := tidy(expr, self.on_range)) != expr and not plain.has(type(expr)):
            return self.bounds(plain)
        found: list[Growth] = []
        for part in [pair.expr for pair in expr.args] if isinstance(expr, sp.Piecewise) else expr.args:
            if (more := self.bounds(part)) is None:
                return None
            found += more
        if not expr.is_Add:
            return [replace(bound, tight=False, sign=0) for bound in found]
        found = self._dominant(found)
        if len(found) > 1 and expr.is_rational_function(self.k):
            top, bottom = expr.as_numer_denom()
            if bottom.has(self.k) and not (joined := top / bottom).is_Add:
                return self.bounds(joined) or found
        return found

    def _dominant(self, bounds: list[Growth]) -> list[Growth]:
        for index, lead in enumerate(bounds):
            others = bounds[:index] + bounds[index + 1 :]
            if lead.tight and all(
                (other * lead**sp.S.NegativeOne).below(0, 0, self.checks) for other in others
            ):
                return [lead]
        return [replace(bound, tight=False, sign=0) for bound in bounds]

    def _raised(self, base: sp.Expr, exponent: sp.Expr) -> list[Growth] | None:
        if (found := self.bounds(base)) is None:
            return None
        if found[0].tight or self.checks(exponent, ">"):
            return [bound**exponent for bound in found]
        if base.is_Add and self.checks(exponent, "<") and all(map(self.on_range.nonnegative, base.args)):
            least = [bound for bound in map(self.tight, base.args) if bound is not None]
            if least:
                return [replace(max(least, key=lambda g: g != POSITIVE) ** exponent, tight=False, sign=0)]
        return None

    def _exponential(self, base: sp.Expr, exponent: sp.Expr) -> Growth | None:
        line, facts = linear(exponent, self.k), self.checks.facts
        if base.has(self.k):
            inner = linear(base, self.k)
            if line is None or inner is None or not self.checks(inner[0], ">"):
                return None
            return Growth(line[0], inner[0] ** line[0], line[1], tight=True, sign=1)
        if line is not None:
            # A zero base leaves the terms undefined unless the slope is at least 0.
            size = self._constant(base)
            return Growth(rate=tidy(sp.Abs(base), facts) ** line[0], tight=size.tight, sign=max(size.sign, 0))
        if not facts.positive(base) or (inner_bounds := self.bounds(exponent)) is None:
            return None
        if all(bound.below(0, 0, self.checks) for bound in inner_bounds):
            return POSITIVE
        lead = inner_bounds[0]
        if lead.tight and lead.sign and self.checks(lead.sign * (base - 1), "<"):
            if (Growth(power=sp.S.One, logs=sp.S(2)) * lead**sp.S.NegativeOne).below(0, 0, self.checks):
                return Growth(order=-sp.oo)
            if (Growth(logs=sp.S.One) * lead**sp.S.NegativeOne).below(0, 0, self.checks):
                return Growth(power=-sp.oo)
        return None

    def _special(self, expr: sp.Expr) -> Growth | None:
        function = declaration(expr)
        if function is not None and _vanishes_simply(function):
            small = self.tight(expr.args[0])
            if small is not None and small.below(0, 0, self.checks):
                return small
        if isinstance(expr, sp.Heaviside) and expr.args[1].is_Rational or (function and _bounded(function)):
            return Growth()
        match expr:
            case sp.lowergamma() | sp.uppergamma() if self.on_range.nonnegative(expr.args[1]):
                whole = self._gamma(expr.args[0])
                return None if whole is None else replace(whole, tight=False, sign=0)
            case sp.gamma():
                return self._gamma(expr.args[0])
            case sp.factorial():
                return self._gamma(expr.args[0] + 1)
            case sp.catalan():
                n = expr.args[0]
                return self._gammas(2 * n + 1, n + 1, n + 2)
            case sp.binomial():
                return self._binomial(*expr.args)
            case sp.harmonic() if len(expr.args) == 1:
                return self._log(expr.args[0]) if self._gamma(expr.args[0]) else None
            case sp.log() if len(expr.args) == 1:
                return self._log(expr.args[0])
        return None

    def _log(self, argument: sp.Expr) -> Growth | None:
        inner = self.tight(argument)
        if (
            inner is not None
            and inner.order == 0
            and inner.rate == 1
            and inner.logs == 0
            and inner.power != 0
        ):
            return replace(self._constant(inner.power), logs=sp.S.One) if inner.power.is_number else None
        small = self.tight(tidy(argument - 1, self.on_range))
        if small is not None and small.below(0, 0, self.checks):
            return small
        return None if inner is None else Growth(power=sp.S.One, logs=sp.S.One)

    def _gamma(self, argument: sp.Expr) -> Growth | None:
        """Stirling's formula."""
        line = linear(argument, self.k)
        if line is None or not self.checks(line[0], ">"):
            return None
        slope, start = line
        return Growth(slope, slope**slope * sp.exp(-slope), start - sp.S.Half, tight=True, sign=1)

    def _gammas(self, top: sp.Expr, first: sp.Expr, second: sp.Expr) -> Growth | None:
        above, left, right = (
            self._gamma(x) if x.has(self.k) else POSITIVE if self.checks(x, ">") else None
            for x in (top, first, second)
        )
        return above * (left * right) ** sp.S.NegativeOne if above and left and right else None

    def _binomial(self, n: sp.Expr, m: sp.Expr) -> Growth | None:
        if n.has(self.k):
            return self._gammas(n + 1, m + 1, sp.expand_mul(n - m + 1))
        if self._gamma(m) is None or not self.checks.facts.integer(m):
            return None
        return Growth(rate=sp.S.Zero) if self.checks.natural(n) else Growth(power=-n - 1)
