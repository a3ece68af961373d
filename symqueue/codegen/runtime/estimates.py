"""Sums, products and integrals on arrays, each value with an error that the formula around it carries on.

An error that is infinite or NaN means that nothing is known, and leaves the point to ball arithmetic.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from symqueue.claims.trees import binding, outer_arguments, rebuild, substitute
from symqueue.codegen.graph import ir
from symqueue.codegen.graph.bounds import Analysis, without_small_powers
from symqueue.codegen.graph.describe import UnsupportedError, describe, placeholders
from symqueue.codegen.graph.evaluate import Program
from symqueue.codegen.graph.optimise import optimise_lightly

Pair = tuple[Any, Any]  # values, and their absolute errors
Part = Callable[[list[Pair]], Pair]

MOST_TERMS = 1 << 17
CELLS = 1 << 15  # terms or nodes evaluated at a time
_ONLY_BALLS = (sp.lowergamma, sp.uppergamma, sp.expint, sp.harmonic, sp.RisingFactorial, sp.FallingFactorial)
_ARITHMETIC = {"add", "sub", "mul", "neg"}
_SINGULAR = {"div": 1, "pow": 0, "log": 0, "sqrt": 0}  # the argument whose zero is a singularity
_ENTIRE = {"exp", "sin", "cos", "sinh", "cosh"}


class _Inexact(Analysis):
    """An analysis in which the error of argument i is argument ``count`` + i."""

    def __init__(self, real: Any, count: int, exact: int, sharp: bool) -> None:
        super().__init__(real, sharp=sharp)
        self._errors.update({ir.argument(i): ir.argument(count + i) for i in range(exact, count)})


class Estimate:
    """``expr``, in ``count`` placeholders (the first ``exact`` have no error), in the type ``real``."""

    def __init__(self, expr: sp.Basic, count: int, exact: int, real: Any, sharp: bool = False) -> None:
        self._count, self._exact, self._real, self._sharp = count, exact, real, sharp
        self.found: dict[sp.Basic, sp.Symbol] = {}
        self.parts: list[Part] = []
        outer = self._cut(expr)
        self.graph = describe(outer, count + len(self.parts))

    def _cut(self, expr: sp.Basic) -> sp.Basic:
        """``expr`` with a new placeholder for each outermost part that is no closed form."""
        if expr in self.found:
            return self.found[expr]
        shape = self._count, self._exact, self._real
        if isinstance(expr, sp.Sum | sp.Product | sp.Integral):
            if len(expr.args[1]) != 3:
                raise UnsupportedError(f"cannot generate code for {type(expr).__name__} without two limits")
            self.parts.append((_Integral if isinstance(expr, sp.Integral) else _Series)(expr, *shape))
        elif isinstance(expr, sp.LambertW) and len(expr.args) == 1:
            inner = Estimate(expr.args[0], *shape)
            self.parts.append(lambda columns: _lambert(*inner(columns)))
        elif isinstance(expr, (sp.Derivative, sp.Subs, sp.LambertW, sp.KroneckerDelta, *_ONLY_BALLS)):
            if isinstance(expr, sp.Subs):
                if len(expr.args[1]) != 1:
                    raise UnsupportedError("cannot generate code for Subs of several variables")
                Estimate(_body(expr, self._count), self._count + 1, self._exact, self._real)
            leading = expr.args[:1] if isinstance(expr, sp.Derivative) else expr.args
            for arg in outer_arguments(expr) or leading:
                Estimate(arg, *shape)  # refuses what is unsupported
            self.parts.append(_unknown)
        else:
            return rebuild(expr, [self._cut(arg) for arg in expr.args])
        return self.found.setdefault(expr, placeholders(self._count + len(self.parts))[-1])

    @cached_property
    def _program(self) -> Program:
        light = self._real is np.float64 and not self._sharp
        form = without_small_powers(optimise_lightly(self.graph) if light else self.graph)
        analysis = _Inexact(self._real, self._count + len(self.parts), self._exact, self._sharp)
        return Program([form, analysis.error(form)], self._real)

    def __call__(self, columns: list[Pair]) -> Pair:
        """The value at ``columns``, whose arrays all have one length."""
        return self.outer(self.extended(columns))

    def extended(self, columns: list[Pair]) -> list[Pair]:
        """``columns``, and one more for each part."""
        return columns + [part(columns) for part in self.parts]

    def outer(self, columns: list[Pair]) -> Pair:
        """The formula around the parts, at extended columns."""
        unit, size = np.finfo(self._real).eps / 2, len(columns[0][0])
        errors = [error if i < self._exact else error / unit for i, (_, error) in enumerate(columns)]
        value, error = self._program([value for value, _ in columns] + errors)
        return np.broadcast_to(value, size), np.broadcast_to(error * unit, size)


def _unknown(columns: list[Pair]) -> Pair:
    nothing = np.full(len(columns[0][0]), np.nan)
    return nothing, nothing


def _lambert(x: Any, error: Any) -> Pair:
    """The principal branch, whose error follows from its residual away from the branch point."""
    from scipy.special import lambertw

    w = lambertw(x.astype(np.float64)).real.astype(x.dtype)
    residual = abs(w * np.exp(w) - x) + 8 * np.finfo(x.dtype).eps * abs(x) + error
    bound = 2 * residual / (np.exp(w) * (1 + w))
    return w, np.where((w > -0.99) & (bound < 1e-6), bound, np.inf)


def _body(expr: sp.Basic, count: int) -> sp.Basic:
    """The body of a binder, with its variable as the next placeholder."""
    bound = binding(expr)
    assert bound is not None
    return substitute(bound[1], {bound[0]: placeholders(count + 1)[-1]})


def _broad(expr: sp.Basic, t: sp.Symbol) -> bool:
    """Whether ``t`` enters only as in t^k and exp(c*t), so that no narrow peak can hide inside ``expr``."""
    if expr == t or t not in expr.free_symbols:
        return True
    if isinstance(expr, sp.Sum | sp.Integral):
        return not expr.args[1].has(t) and _broad(expr.args[0], t)
    if isinstance(expr, sp.Pow):
        return not (expr.exp.has(t) or (expr.base.doit(deep=False) / t).has(t))
    if isinstance(expr, sp.exp):
        return not expr.args[0].diff(t).has(t)
    return isinstance(expr, sp.Add | sp.Mul) and all(_broad(arg, t) for arg in expr.args)


def _rows(columns: list[Pair], index: Any) -> list[Pair]:
    return [(value[index], error[index]) for value, error in columns]


class _Ranged:
    def __init__(self, expr: sp.Basic, count: int, exact: int, real: Any) -> None:
        self._expr, self._count, self._exact, self._real = expr, count, exact, real
        self._eps = np.finfo(real).eps
        self._term = _body(expr, count)
        self._ends = outer_arguments(expr)
        self._limits = [Estimate(end, count, exact, real, sharp=True) for end in self._ends]
        self._inner = exact + (exact == count and not isinstance(expr, sp.Integral))
        self._body = Estimate(self._term, count + 1, self._inner, real)


class _Series(_Ranged):
    """A finite sum or product, or a series whose terms have a rational ratio, which bounds its tail."""

    @cached_property
    def _ratio(self) -> list[list[Estimate]]:
        """Above and below the line, the coefficients in j of term(k + j + 1)/term(k + j)."""
        k, j = placeholders(self._count + 1)[-1], sp.Dummy()
        jumps = (sp.Piecewise, sp.Abs, sp.Min, sp.Max, sp.floor, sp.binomial)
        if isinstance(self._expr, sp.Product) or self._body.parts or self._term.has(*jumps):
            return []
        ratio = sp.hypersimp(self._term.doit(), k)
        if ratio is None or not ratio.is_rational_function(k):
            return []
        sides = [sp.Poly(side.subs(k, k + j), j) for side in ratio.as_numer_denom()]
        try:
            return [
                [
                    Estimate(side.nth(i), self._count + 1, self._inner, self._real)
                    for i in range(max(s.degree() for s in sides) + 1)
                ]
                for side in sides
            ]
        except UnsupportedError:
            return []

    def _tail(self, columns: list[Pair]) -> Any:
        """A bound on the terms from the last column on: a ratio of sums is at most the largest ratio."""
        above, below = (np.array([part(columns) for part in side]) for side in self._ratio)
        least = below[:, 0] * np.sign(below[0, 0]) - below[:, 1]
        ratio = np.where(least > 0, (abs(above[:, 0]) + above[:, 1]) / least, np.inf).max(axis=0)
        value, error = self._body(columns)
        return np.where(ratio < 0.9999, 2 * (abs(value) + error) / (1 - ratio), np.inf)

    def __call__(self, columns: list[Pair]) -> Pair:
        (low, low_error), (high, high_error) = (limit(columns) for limit in self._limits)
        endless, product = self._ends[1] is sp.oo, isinstance(self._expr, sp.Product)
        valid = (low_error == 0) & (low == np.floor(low)) & (abs(low) < 2.0**52)
        if endless:
            valid &= bool(self._ratio)
        else:
            valid &= (high_error == 0) & (high == np.floor(high)) & (low - 1 <= high)
            valid &= high - low < MOST_TERMS
        total = np.full(len(low), int(product), np.longdouble)
        error, wide = np.where(valid, 0, np.inf).astype(np.longdouble), np.finfo(np.longdouble).eps
        active, done = np.flatnonzero(valid & (low <= high)), 0
        while len(active) and done < MOST_TERMS:
            width = 1 if product else max(8, min(done, CELLS // len(active)))
            k = low[active, None] + (done + np.arange(width))
            used = k <= high[active, None]
            at = _rows(columns, np.repeat(active, used.sum(axis=1)))
            terms, errors = np.zeros((2, *k.shape), self._real)
            terms[used], errors[used] = self._body([*at, (k[used], 0 * k[used])])
            if product:
                error[active] *= abs(terms[:, 0]) + errors[:, 0]
                error[active] += abs(total[active]) * errors[:, 0] + np.finfo(np.longdouble).tiny
                total[active] *= terms[:, 0]
            else:
                total[active] += terms.sum(axis=1, dtype=np.longdouble)
                error[active] += errors.sum(axis=1) + abs(terms).sum(axis=1) * (wide * min(width, 32))
            error[active] += abs(total[active]) * wide
            done += width
            more = (low[active] + done <= high[active]) & np.isfinite(error[active])
            if endless:
                tail = self._tail([*_rows(columns, active), (low[active] + done, 0 * low[active])])
                more &= ~(tail <= error[active] / 4)
                error[active[~more]] += tail[~more]
            active = active[more]
        total[active], total[~valid] = np.nan, np.nan  # a part of a sum is no guess at the whole
        rounding = abs(total) * self._eps + np.finfo(self._real).tiny
        return total.astype(self._real), (error + rounding).astype(self._real)


class _Integral(_Ranged):
    """A double-exponential rule at two resolutions, for an integrand that has no kinks."""

    @cached_property
    def _watched(self) -> Program | None:
        """Exponents, and logarithms of what must not vanish. A peak between nodes shows in one of these."""
        t = placeholders(self._count + 1)[-1]
        if not all(_broad(part, t) for part in self._body.found):
            return None
        moving = {ir.argument(self._count + i) for i in range(len(self._body.parts) + 1)}
        watched = []
        for node in ir.walk(self._body.graph):
            if moving.intersection(node.args):
                moving.add(node)
                if node.op in _ENTIRE:
                    watched.append(node.args[0])
                elif node.op in _SINGULAR:
                    base, power = node.args[_SINGULAR[node.op]], node.args[-1]
                    size = ir.make("log", abs(base))
                    if node.op != "pow":
                        watched.append(size)
                    elif not (power.op == "number" and power.value in range(9)):
                        watched += [size, size * power]
                elif node.op not in _ARITHMETIC:
                    return None
        return Program(watched, self._real)

    def __call__(self, columns: list[Pair]) -> Pair:
        size = len(columns[0][0])
        value, error = np.full((2, size), np.nan, self._real)
        index = np.arange(size)
        for density in (32, 128, 512) if self._watched else ():
            step = CELLS // (9 * density)
            again = [index[:0]]
            for start in range(0, len(index), step):
                part = index[start : start + step]
                value[part], rounding, rest = self._rule(_rows(columns, part), density)
                error[part] = rounding + rest
                again.append(part[~(rest <= 4 * rounding) & np.isfinite(rounding)])
            index = np.concatenate(again)
        return value, error

    def _rule(self, columns: list[Pair], density: int) -> tuple[Any, Any, Any]:
        """The integral, the error of rounding, and that of the rule."""
        (a, da), (b, db) = ((v[:, None], e[:, None]) for v, e in (end(columns) for end in self._limits))
        u = np.arange(-9 * density // 2, 9 * density // 2 + 1).astype(np.longdouble) / density
        grown = np.exp(1.5 * np.sinh(u))
        if self._ends == (-sp.oo, sp.oo):
            origin, offset, slope, moved = 0 * grown, grown - 1 / grown, grown + 1 / grown, 0
        elif self._ends[1] is sp.oo:
            origin, offset, slope, moved = a, grown, grown, da
        elif self._ends[0] is -sp.oo:
            origin, offset, slope, moved = b, -grown, grown, db
        else:
            share = 1 / (1 + grown**-2)
            origin, offset, slope = a, (b - a) * share, 2 * (b - a) * share / (1 + grown**2)
            moved = da + db * share
        shape = len(a), len(u)
        t = np.broadcast_to(origin + offset, shape).astype(self._real)
        slack = (moved + self._eps * (abs(t) + abs(offset))).astype(self._real)
        at = [*_rows(columns, np.repeat(np.arange(shape[0]), shape[1])), (t.ravel(), slack.ravel())]
        at = self._body.extended(at)
        values, errors = (array.reshape(shape) for array in self._body.outer(at))
        weight = slope * 1.5 * np.cosh(u) / density
        terms = values * weight
        total, mass = terms.sum(axis=1), abs(terms).sum(axis=1)
        rounding = (errors * abs(weight)).sum(axis=1) + mass * (8 * self._eps + 64 * np.finfo(u.dtype).eps)
        if not any(end.is_infinite for end in self._ends):
            rounding += mass * np.where(da + db == 0, 0, (da + db) / abs(b - a))[:, 0]
        rest = abs(total - 2 * terms[:, ::2].sum(axis=1)) + 1e3 * density * abs(terms[:, [0, -1]]).sum(axis=1)
        assert self._watched is not None
        for watched in self._watched([column for column, _ in at]):
            level = np.broadcast_to(watched, t.size).reshape(shape)
            rise = np.diff(level, axis=1)
            turns = (rise[:, 1:] * rise[:, :-1] <= 0) & (abs(np.diff(rise, axis=1)) > 0.5)
            leaps = (level[:, 1:] * level[:, :-1] < 0) & (abs(rise) > 4)
            rest[turns.any(axis=1) | leaps.any(axis=1)] = np.inf
        return total, rounding + np.finfo(self._real).tiny, rest
