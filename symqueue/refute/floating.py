"""Uncertified evaluation of lowered expressions in doubles, at one of several resolutions.

Each bound variable runs along a new last axis, so nested sums and integrals are a few array operations. The
resolutions differ in every parameter that could hide an error, so that their disagreement measures it.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache, partial, reduce
from math import isfinite, prod
from operator import attrgetter
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.operators import ConvolutionPower, Stieltjes, StieltjesPower
from symqueue.claims.trees import binding, free_symbols, node, outer_arguments
from symqueue.numerics.laws import Array, NumericLaw
from symqueue.numerics.quadrature import Function, Powers, sums_of
from symqueue.refute import magnitudes
from symqueue.refute.integrator import Integrator, Resolution, overflows
from symqueue.refute.lowering import Rough, derivative, factors, is_stepwise
from symqueue.refute.truth import LooksDivergent, Unreadable
from symqueue.refute.ufuncs import ufunc

Env = Mapping[sp.Symbol, Array]

_MAX_WORK = 4e8  # array elements for one evaluator
_MAX_ARRAY = 6e6
_MAX_KEPT = 20_000  # elements of a value that is kept for reuse
_MAX_TERMS = 2100
_LARGE = 1e40


@lru_cache(maxsize=4096)
def _constant(expr: sp.Basic) -> Array:
    return np.asarray(bool(expr) if expr.is_Boolean else float(expr) if expr.is_extended_real else np.nan)


@lru_cache(maxsize=4096)
def _phases(body: sp.Basic, x: sp.Symbol) -> list[sp.Basic]:
    """The arguments of the sines and cosines in x that are factors of ``body``."""
    return [f.args[0] for f in factors(body) if isinstance(f, sp.sin | sp.cos) and x in free_symbols(f)]


@lru_cache(maxsize=20_000)
def _may_break(expr: sp.Basic) -> bool:
    rough = is_stepwise(expr) or isinstance(expr, AppliedUndef | ConvolutionPower | StieltjesPower)
    return bool(expr.is_Relational) or rough or any(map(_may_break, expr.args))


@lru_cache(maxsize=4096)
def _safe_factors(product: sp.Basic) -> tuple[sp.Basic, ...]:
    """An integral of t^n overflows long before its quotient by n! does, so that divisor moves inside."""
    written = factors(product)
    weights = [f for f in written if f.is_Pow and isinstance(f.base, sp.factorial)]
    inner = next((factor for factor in written if isinstance(factor, Stieltjes)), None)
    if weights and inner is not None and inner.args[0].args[0][0] not in free_symbols(weights[0]):
        parameters, body = inner.args[0].args
        written.remove(weights[0])
        function = node(sp.Lambda, parameters, node(sp.Mul, weights[0], body))
        written[written.index(inner)] = node(Stieltjes, function, *inner.args[1:])
    return tuple(written)


def _creeps(sizes: Array, indices: Array) -> bool:
    """Whether terms fall clearly faster than 1/k, and yet too slowly to be followed to the end."""
    first, last = sizes[..., :2].max(), sizes[..., -2:].max()
    stretch = indices[..., -1].max() / max(indices[..., 0].max(), 1)
    return bool(stretch > 1.5 and first / stretch**2.5 < last < first / stretch**1.2)


class Floating:
    """Evaluates expressions, given ``references`` for their unknowns. Undefined values are nan."""

    def __init__(self, references: Mapping[str, Any], resolution: Resolution) -> None:
        self._references, self._resolution, self._mesh = references, resolution, resolution.mesh
        self._integrator = Integrator(resolution)
        self._powers: dict[tuple[Any, ...], Powers] = {}
        self._known: dict[tuple[Any, ...], tuple[Array, list[Array]]] = {}
        self.work = 0

    def number(self, expr: sp.Basic, values: Mapping[sp.Symbol, float]) -> float:
        with np.errstate(all="ignore"):
            return float(
                self._value(expr, {x: np.asarray(value, dtype=float) for x, value in values.items()})
            )

    def function(self, function: sp.Lambda, values: Mapping[sp.Symbol, float]) -> Callable[..., Array]:
        def call(*args: Any) -> Array:
            env = {**values, **dict(zip(function.args[0], args, strict=True))}
            with np.errstate(all="ignore"):
                value = self._value(function.args[1], {x: np.asarray(v, dtype=float) for x, v in env.items()})
            return value + np.zeros(np.shape(args[0]))

        return call

    def breaks(self, function: sp.Lambda, values: Mapping[sp.Symbol, Any]) -> tuple[float, ...]:
        """The positive points where a function of one variable may jump or have a kink."""
        env = {x: np.asarray(value, dtype=float) for x, value in values.items()}
        with np.errstate(all="ignore"):
            points = self._breaks(function.args[1], function.args[0][0], env)
        return tuple(sorted({point.item() for point in points if point.size == 1 and 0 < point < np.inf}))

    def _value(self, expr: sp.Basic, env: Env) -> Array:
        if expr.is_Symbol:
            return env[expr]
        if not expr.args:
            return _constant(expr)
        inputs = [env[x] for x in free_symbols(expr)]
        key = expr, *map(id, inputs)
        if (known := self._known.get(key)) is not None:
            return known[0]
        special = _SPECIAL.get(AppliedUndef if isinstance(expr, AppliedUndef) else type(expr))
        value = np.asarray(special(self, expr, env) if special else ufunc(expr)(*self._each(expr.args, env)))
        self.work += 1500 + value.size
        if value.size <= _MAX_KEPT:
            self._known[key] = value, inputs  # the inputs are kept alive, so that their ids stay theirs
        if self.work > _MAX_WORK:
            raise Unreadable("the nested sums and integrals take too much work")
        return value

    def _each(self, exprs: Any, env: Env) -> list[Array]:
        return [self._value(expr, env) for expr in exprs]

    def _along(self, body: sp.Basic, x: sp.Symbol, env: Env) -> Function:
        """``body`` as a function of values of x that run along a new last axis."""
        outer = {symbol: env[symbol] for symbol in free_symbols(body) - {x}}
        outer = {symbol: value[..., None] if value.ndim else value for symbol, value in outer.items()}

        def call(nodes: Array) -> Array:
            shape = np.broadcast_shapes(nodes.shape, *(value.shape for value in outer.values()))
            if prod(shape) > _MAX_ARRAY:
                raise Unreadable("the nested sums and integrals take too much work")
            value = self._value(body, {**outer, x: nodes})
            return value if value.shape == shape else np.broadcast_to(value, shape)

        return call

    def _add(self, expr: sp.Basic, env: Env) -> Array:
        """What is left of a total cancellation is rounding, which must not be divided by."""
        terms = self._each(expr.args, env)
        total = reduce(np.add, terms)
        if not total.ndim:
            return np.zeros(()) if abs(total) < self._mesh.noise * abs(terms[0]) else total
        return np.where(np.abs(total) < self._mesh.noise * np.abs(terms[0]), 0.0, total)

    def _multiply(self, expr: sp.Basic, env: Env) -> Array:
        written = _safe_factors(expr)
        values = self._each(written, env)
        product = reduce(np.multiply, sorted(values, key=attrgetter("size")))
        finite = np.isfinite(product).all() if product.ndim else isfinite(product)
        # A zero may be an underflow, or a quotient by an overflow, that large factors make up for.
        if finite and (product.all() or prod(max(float(np.abs(v).max()), 1) for v in values) < _LARGE):
            return product
        again = magnitudes.product(written, partial(self._value, env=env)).value()
        return np.where(np.isfinite(product) & (product != 0), product, again)

    def _raise(self, expr: sp.Basic, env: Env) -> Array:
        """A high root brings a base that is out of range back into it."""
        base, exponent = self._each(expr.args, env)
        plain = ufunc(expr)(base, exponent)
        if (not exponent.ndim and abs(exponent) >= 0.25) or not (lost := np.isinf(base) | (base == 0)).any():
            return plain
        return np.where(lost, magnitudes.magnitude(expr, partial(self._value, env=env)).value(), plain)

    def _log(self, expr: sp.Basic, env: Env) -> Array:
        args = self._each(expr.args, env)
        plain = ufunc(expr)(*args)
        if all(np.isfinite(arg).all() and arg.all() for arg in args):
            return plain
        logs = [magnitudes.magnitude(arg, partial(self._value, env=env)).logarithm() for arg in expr.args]
        lost = reduce(np.logical_or, (np.isinf(arg) | (arg == 0) for arg in args))
        return np.where(lost, reduce(np.divide, logs), plain)

    def _piecewise(self, expr: sp.Basic, env: Env) -> Array:
        result = np.asarray(np.nan)
        for value, test in (pair.args for pair in reversed(expr.args)):
            result = np.where(self._value(test, env), self._value(value, env), result)
        return result

    def _applied(self, expr: sp.Basic, env: Env) -> Array:
        if expr.name not in self._references:
            raise Unreadable(f"{expr.name} has no numeric values")
        reference, args = self._references[expr.name], self._each(expr.args, env)
        if isinstance(reference, NumericLaw):
            blur = self._resolution.blur * reference.error
            values = reference.cdf(args[0] * (1 + blur))
            return np.where(1 - values < min(blur / 1000, 1e-9), 1.0, values)
        self.work += 2000 * np.broadcast(*args).size
        call = np.vectorize(lambda *xs: reference(*(int(x) if x % 1 == 0 else x for x in xs)), otypes=[float])
        return call(*args)

    def _subs(self, expr: sp.Basic, env: Env) -> Array:
        return self._value(expr.args[0], {**env, expr.args[1][0]: self._value(expr.args[2][0], env)})

    def _sum(self, expr: sp.Basic, env: Env) -> Array:
        body, (k, *ends) = expr.args
        lo, hi = self._each(ends, env)
        term, total, mass = self._along(body, k, env), np.zeros(()), np.zeros(())
        whole = (lo % 1 == 0) & ((hi % 1 == 0) | np.isposinf(hi))
        if np.isinf(lo).any() or not whole.any():
            raise Unreadable("a sum does not run from an integer upwards")
        sign = np.where(whole, np.where(hi < lo, -1.0, 1.0), np.nan)
        lo, hi = np.where(hi < lo, hi + 1, lo), np.where(hi < lo, lo - 1, hi)
        done, count = 0, self._resolution.reach
        while done <= (longest := np.nanmax(hi - lo)):
            indices = lo[..., None] + done + np.arange(min(count, longest - done + 1))
            terms = np.where(indices <= hi[..., None], term(indices), 0.0)
            sizes = np.abs(terms)
            if np.isinf(longest) and overflows(total, terms, done > 0):
                raise LooksDivergent("a sum looks divergent")
            total, mass = total + terms.sum(axis=-1), mass + sizes.sum(axis=-1)
            done, count = done + count, max(count, min(done, 256, int(1e6 * count / terms.size)))
            if (
                np.isinf(longest)
                and not (20 * sizes[..., -4:].max(axis=-1) > self._resolution.tolerance * mass).any()
            ):
                break
            if np.isinf(longest) and done > 200 and _creeps(sizes, indices):
                raise Unreadable("a sum converges too slowly", excused=True)
            if done > _MAX_TERMS:
                if np.isinf(longest) and (sizes * indices)[..., -1].max() >= 0.99 * (sizes * indices).max():
                    raise LooksDivergent("a sum looks divergent")
                raise Unreadable("a sum needs too many terms")
        return sign * total

    def _integral(self, expr: sp.Basic, env: Env) -> Array:
        body, (x, *ends) = expr.args
        if len(ends) != 2:
            raise Unreadable("an integral needs two limits")
        lo, hi = self._each(ends, env)
        f, breaks = self._along(body, x, env), self._breaks(body, x, env)
        if all(not env[y].ndim for y in free_symbols(body) - {x}):
            if not lo.ndim and hi.size > 4 and np.isfinite(hi).all() and np.isfinite(lo):
                return self._integrator.running(f, lo, hi, breaks)
            if not hi.ndim and lo.size > 4 and np.isfinite(lo).all() and hi > -np.inf:
                return -self._integrator.running(f, hi, lo, breaks)
            if not lo.ndim and not hi.ndim and -np.inf < lo < hi:
                return self._integrator.over(f, None, lo, hi, breaks, self._frequency(body, x, env))
        if np.isinf(lo).any() or np.isneginf(hi).any():
            mirrored = [-point for point in breaks]
            if not np.isneginf(lo).all():
                raise Unreadable("an integral does not run upwards")
            cut = np.where(np.isinf(hi), 0.0, hi)
            left = self._integrator.over(lambda nodes: f(-nodes), None, -cut, -lo, mirrored)
            return left + self._integrator.over(f, None, cut, hi, breaks)
        return np.where(hi < lo, -1, 1) * self._integrator.over(
            f, None, np.minimum(lo, hi), np.maximum(lo, hi), breaks
        )

    def _frequency(self, body: sp.Basic, x: sp.Symbol, env: Env) -> float:
        """How fast the waves in ``body`` turn at first. It is exact for those of constant frequency."""
        ends = [self._along(phase, x, env)(np.array([1.0, 2.0])) for phase in _phases(body, x)]
        return float(np.nan_to_num(sum(abs(end[1] - end[0]) for end in ends)))

    def _stieltjes(self, expr: sp.Basic, env: Env) -> Array:
        ((x,), body), ((y,), law) = expr.args[0].args, expr.args[1].args
        lo, hi = self._each(expr.args[2:], env)
        breaks = self._breaks(body, x, env) + self._breaks(law, y, env)
        f, integrator = self._along(body, x, env), self._along(law, y, env)
        value = self._integrator.over(
            f, integrator, np.maximum(lo, 0), np.maximum(hi, np.maximum(lo, 0)), breaks
        )
        return np.where(hi < lo, np.nan, np.where(hi < 0, 0.0, value))

    def _power(self, expr: sp.Basic, env: Env) -> Array:
        function, law = expr.args[0], isinstance(expr, StieltjesPower)
        n, t = self._each(expr.args[1:], env)
        if (
            any(env[x].size > 1 for x in free_symbols(function))
            or not np.isfinite(t).all()
            or n.max() > 2 * _MAX_TERMS
        ):
            raise Unreadable("a convolution power is beyond the tables")
        values = {x: env[x].item() for x in free_symbols(function)}
        key = function, law, frozenset(values.items())
        if key not in self._powers or self._powers[key].end <= t.max():
            reach = t.max() if t.size == 1 or key not in self._powers else 8 * t.max()
            table = Powers(
                self.function(function, values), self.breaks(function, values), reach, self._mesh, law
            )
            self._powers[key], self.work = table, self.work + table.work
        whole = (n % 1 == 0) & (n >= 0)
        self.work += 10 * t.size * self._mesh.order
        return np.where(whole, self._powers[key](np.where(whole, n, 0).astype(int), t), np.nan)

    def _derivative(self, expr: sp.Basic, env: Env) -> Array:
        body, (x, order) = expr.args
        orders, result = self._value(order, env), np.asarray(np.nan)
        if orders.max() > 8:
            raise Unreadable("a derivative is of too high an order", excused=True)
        for k in (k for k in range(9) if (orders == k).any()):
            try:
                value = self._value(reduce(derivative, [x] * k, body), env)
            except Rough:
                value = self._differences(body, x, k, env)
            result = np.where(orders == k, value, result)
        return result

    def _differences(self, body: sp.Basic, x: sp.Symbol, order: int, env: Env) -> Array:
        """A derivative from each side. There is none where they disagree."""
        found = []
        for step in (self._resolution.step, -self._resolution.step):
            weights = np.linalg.inv(np.vander(np.arange(9.0), increasing=True))[order] * float(
                sp.factorial(order)
            )
            values = self._along(body, x, env)(env[x][..., None] + step / 2 * np.arange(9))
            found.append((values - values[..., :1]) @ weights / (step / 2) ** order)
        return np.where(
            np.isclose(found[0], found[1], rtol=1e-3, atol=1e-7), (found[0] + found[1]) / 2, np.nan
        )

    def _limit(self, expr: sp.Basic, env: Env) -> Array:
        """Aitken's extrapolation from three values whose differences fall geometrically."""
        body, x, point, direction = expr.args
        centre, found = self._value(point, env), []
        waves = sp.Tuple(*(p.base for p in body.atoms(sp.Pow) if p.exp.is_negative)).atoms(sp.sin, sp.cos)
        if np.isinf(centre).any() and any(wave.has(x) for wave in waves | body.atoms(sp.tan, sp.cot)):
            raise Unreadable("there may be poles on the way to a limit")
        start = self._resolution.reach * 1.37
        paths = [(1 if mark == "+" else -1, start) for mark in str(direction)]
        if np.isinf(centre).all():  # a sequence is followed along several residues
            paths = [(1, round(start) + k) for k in range(3)] if x.is_integer else [(1, start)]
        for side, first in paths:
            far = first * 3.0 ** np.arange(3)
            places = [np.where(np.isinf(centre), np.sign(centre) * r, centre + side / (8 * r)) for r in far]
            a, b, c = (self._value(body, {**env, x: place}) for place in places)
            if np.isnan(c).all():
                continue
            still = np.abs(c - b) <= np.minimum(1e-9 * (1 + np.abs(c)), np.abs(b - a) + 1e-15 * np.abs(c))
            if not (still | (np.abs(c - b) < 0.7 * np.abs(b - a))).all():
                raise Unreadable("a limit does not seem to exist, or is approached too slowly")
            found.append(np.where(still, c, c - (c - b) ** 2 / (a - 2 * b + c)))
        if not found or not all(np.allclose(found[0], other, rtol=1e-3, atol=1e-5) for other in found):
            raise Unreadable("a limit does not seem to exist")
        return found[0]

    def _breaks(self, expr: sp.Basic, x: sp.Symbol, env: Env) -> list[Array]:
        """Values of x where ``expr`` may not be smooth. A wrong one is harmless, a missed one is costly."""
        if x not in free_symbols(expr) or not _may_break(expr):
            return []
        crossings: list[tuple[sp.Basic, Any]] = []
        if (bound := binding(expr)) is not None:
            parts = [*outer_arguments(expr), *([bound[1]] if bound[0] != x else [])]
            own = self._breaks(bound[1], bound[0], env) if isinstance(expr, sp.Integral) else []
            crossings = [(end, point) for end in outer_arguments(expr) for point in own]
            env = {symbol: value for symbol, value in env.items() if symbol != bound[0]}
        else:
            parts = list(expr.args)
        known = env.keys() | {x}
        if (expr.is_Relational or isinstance(expr, sp.Min | sp.Max)) and len(parts) == 2:
            crossings = [(node(sp.Add, parts[0], node(sp.Mul, sp.S.NegativeOne, parts[1])), 0.0)]
        elif isinstance(expr, sp.Abs | sp.sign | sp.Heaviside):
            crossings = [(parts[0], 0.0)]
        elif isinstance(expr, AppliedUndef) and isinstance(
            law := self._references.get(expr.name), NumericLaw
        ):
            crossings = [(parts[0], point) for point in (0.0, *law.breaks)]
        elif isinstance(expr, ConvolutionPower | StieltjesPower):
            crossings = [(parts[2], point) for point in (0.0, *sums_of(self.breaks(parts[0], env)))]
        found = [point for part in parts for point in self._breaks(part, x, env)]
        for argument, level in crossings:
            if x in free_symbols(argument) and free_symbols(argument) <= known:
                start, end = (self._value(argument, {**env, x: np.asarray(at)}) for at in (0.0, 1.0))
                found.append(np.asarray((level - start) / (end - start)))
        scalars = {point.item(): point for point in found if not point.ndim}
        return [*scalars.values(), *(point for point in found if point.ndim)]


_SPECIAL: dict[type, Callable[[Floating, sp.Basic, Env], Array]] = {
    sp.Add: Floating._add,
    sp.Mul: Floating._multiply,
    sp.Pow: Floating._raise,
    sp.log: Floating._log,
    sp.Piecewise: Floating._piecewise,
    AppliedUndef: Floating._applied,
    sp.Subs: Floating._subs,
    sp.Sum: Floating._sum,
    sp.Integral: Floating._integral,
    sp.Derivative: Floating._derivative,
    sp.Limit: Floating._limit,
    Stieltjes: Floating._stieltjes,
    ConvolutionPower: Floating._power,
    StieltjesPower: Floating._power,
}
