"""Read a term as a polynomial times a hypergeometric kernel.

Every factor is written as its value at the start of the range times rising factorials and a power. Nothing is
divided by a value of the term, so the form also holds where the term vanishes.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import sympy as sp

from symqueue.claims.relations import Relation
from symqueue.prove.algebra import irreducibles, tidy
from symqueue.prove.series.context import Checks, Series, coefficients, linear, rising

J = sp.Dummy("j", integer=True)
MAX_SLOPE = 6
MAX_GAP = 24


@dataclass
class Hypergeometric:
    """The terms ``weight * kernel`` for ``J`` from 0 to ``last``, where

    ``kernel = scale * ratio^J * falling^(last - J) * prod (upper)_J / prod (lower)_J``.

    No rising factorial below the line vanishes on the range. ``falling`` is 1 in an infinite sum.
    """

    last: sp.Expr
    weight: sp.Expr = sp.S.One
    kernel: sp.Expr = sp.S.One
    scale: sp.Expr = sp.S.One
    ratio: sp.Expr = sp.S.One
    falling: sp.Expr = sp.S.One
    upper: list[sp.Expr] = field(default_factory=list)
    lower: list[sp.Expr] = field(default_factory=list)

    @property
    def powers(self) -> list[sp.Expr]:
        """The coefficients of the weight, lowest first."""
        found = coefficients(self.weight, J)
        assert found is not None
        return found

    def quotient(self, count: int) -> sp.Expr:
        """The quotient of the rising factorials at ``J = count``."""
        return sp.Mul(*(rising(a, count) for a in self.upper), *(1 / rising(b, count) for b in self.lower))


def hypergeometric(series: Series, checks: Checks) -> Hypergeometric | None:
    """The form of the terms of ``series``, which has at least one."""
    reader = _Reader(series.hi - series.lo, checks)
    if not reader.read(series.at(series.lo + J), 1):
        return None
    form = reader.form
    reader.cancel()
    form.ratio, form.falling = tidy(form.ratio, checks.facts), tidy(form.falling, checks.facts)
    return form if coefficients(form.weight, J) is not None else None


class _Reader:
    def __init__(self, last: sp.Expr, checks: Checks) -> None:
        self.form, self.checks = Hypergeometric(last), checks
        bounds = [Relation(J, ">=", sp.S.Zero), *([] if last is sp.oo else [Relation(J, "<=", last)])]
        self.on_range = checks.facts.assuming(*bounds)

    def read(self, factor: sp.Expr, power: int) -> bool:
        """Multiply the form by an integer power of ``factor``."""
        if factor.is_Mul and factor.has(J):
            return all(self.read(arg, power) for arg in factor.args)
        if factor.has(J) and factor.is_Pow and factor.exp.is_Integer:
            return abs(factor.exp) <= 40 and self.read(factor.base, power * int(factor.exp))
        if factor.has(J) and power > 0 and coefficients(factor, J) is not None:
            self.form.weight *= factor**power
            return True
        if factor.is_Add and factor.has(J) and linear(factor, J) is None:
            parts = irreducibles(factor, self.on_range)
            whole = any(part.is_Add and part.has(J) and coefficients(part, J) is None for part, _ in parts)
            if whole or any(m * power < 0 and len(coefficients(part, J) or ()) > 2 for part, m in parts):
                return False
            return all(self.read(part, m * power) for part, m in parts)
        self.form.kernel *= factor**power
        if factor.is_Pow or isinstance(factor, sp.exp):
            base, exponent = factor.as_base_exp()
            return self._power(base, exponent, power)
        self.form.scale *= factor.xreplace({J: sp.S.Zero}) ** power
        return not factor.has(J) or self._special(factor, power)

    def _power(self, base: sp.Expr, exponent: sp.Expr, power: int) -> bool:
        """The power is defined at both ends of the range, which is all that the laws used here need."""
        if base.has(J) or (line := linear(exponent, J)) is None:
            return False
        form, (slope, start) = self.form, line
        if slope != 0 and form.last is not sp.oo and not self.checks.facts.positive(base):
            if not slope.is_Integer and not (slope.is_Rational and self.checks(base, ">=")):
                return False
            if slope < 0 < power:
                form.scale *= base ** (sp.expand(start + slope * form.last) * power)
                form.falling *= base ** (-slope * power)
                return True
        form.scale *= (base**start) ** power
        form.ratio *= (base**slope) ** power
        return True

    def _special(self, factor: sp.Expr, power: int) -> bool:
        if (line := linear(factor, J)) is not None:
            slope, start = line
            if not self.checks.decide(slope, "!="):
                return True
            return self._rising(start / slope + 1, 1, power) and self._rising(start / slope, 1, -power)
        lines = [linear(arg, J) for arg in factor.args if isinstance(arg, sp.Expr)]
        found = [line for line in lines if line is not None and line[0].is_Integer]
        if len(found) != len(factor.args):
            return False
        match factor, found:
            case sp.gamma(), [(slope, start)]:
                return self._rising(start, slope, power)
            case sp.factorial(), [(slope, start)]:
                return self._rising(start + 1, slope, power)
            case sp.catalan(), [(slope, start)] if self.on_range.nonnegative(factor.args[0]):
                self.form.ratio *= sp.S(4) ** (slope * power)
                return self._rising(start + sp.S.Half, slope, power) and self._rising(
                    start + 2, slope, -power
                )
            case sp.RisingFactorial(), [(0, x), (slope, start)] if slope > 0 and self.checks.natural(start):
                return self._rising(x + start, slope, power)
            case sp.FallingFactorial(), [(0, x), (slope, start)] if slope > 0 and self.checks.natural(start):
                return self._rising(x - start + 1, -slope, -power)
            case sp.binomial(), [(a, top), (b, bottom)]:
                fixed_top = a == 0 and b > 0 and self.checks.natural(bottom)
                if fixed_top or self._is_gamma_ratio(factor.args[0], top, bottom):
                    parts = (top + 1, a, power), (bottom + 1, b, -power), (top - bottom + 1, a - b, -power)
                    return all(self._rising(*part) for part in parts)
        return False

    def _is_gamma_ratio(self, top: sp.Expr, first_top: sp.Expr, first_bottom: sp.Expr) -> bool:
        """The gamma function above the line has no pole on the range, nor those below at its start."""
        inside = self.checks(first_bottom + 1, ">") and self.checks(first_top - first_bottom + 1, ">")
        return inside and self.on_range.positive(top + 1)

    def _rising(self, start: sp.Expr, slope: int, power: int) -> bool:
        """Multiply by a power of ``gamma(start + slope*J)/gamma(start)``, split by Gauss's formula."""
        if slope < 0:
            self.form.ratio *= sp.S.NegativeOne ** (slope * power)
            start, slope, power = 1 - start, -slope, -power
        if slope > MAX_SLOPE:
            return False
        self.form.ratio *= sp.S(slope) ** (slope * power)
        parameters = [sp.expand_mul((start + step) / sp.S(slope)) for step in range(slope)]
        (self.form.upper if power > 0 else self.form.lower).extend(parameters * abs(power))
        return True

    def cancel(self) -> None:
        """Move into the weight each quotient of rising factorials that is a polynomial."""
        form = self.form
        while True:
            pairs = [(a - b, a, b) for a in form.upper for b in form.lower if (a - b).is_Integer]
            pairs = sorted((pair for pair in pairs if 0 <= pair[0] <= MAX_GAP), key=lambda pair: pair[0])
            found = next((pair for pair in pairs if pair[0] == 0 or self._never_zero(*pair[1:])), None)
            if found is None:
                return
            gap, a, b = found
            form.upper.remove(a)
            form.lower.remove(b)
            polynomial = rising(b + J, gap) / rising(b, gap)
            form.weight, form.kernel = form.weight * polynomial, form.kernel / polynomial

    def _never_zero(self, a: sp.Expr, b: sp.Expr) -> bool:
        return self.form.last is sp.oo or self.checks(b, ">") or self.checks(a + self.form.last, "<", 1)
