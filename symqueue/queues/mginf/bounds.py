"""The bounds of mm-inf-bounds on the distribution functions of the busy period and the busy cycle."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from symqueue.numerics.renewal import Renewal
from symqueue.numerics.renewal_grid import GridRenewal
from symqueue.numerics.renewal_panels import Panels
from symqueue.queues.distribution import Array, Estimate, NoClosedForm, _numbers, _shaped
from symqueue.queues.laws.special import decay
from symqueue.queues.mginf.ageing import is_exponential
from symqueue.queues.mginf.lattice import SPANS, lagged
from symqueue.queues.mginf.periods import BusyPeriod
from symqueue.queues.parameters import exact, is_sympy

Sides = tuple[dict[str, Any], dict[str, Any]]


@dataclass(frozen=True)
class Bounds:
    """The bounds that apply, by their labels in the paper, and the best of each side."""

    lower: dict[str, Any]
    upper: dict[str, Any]
    best_lower: Any
    best_upper: Any


def best_of(lower: dict[str, Any], upper: dict[str, Any]) -> Bounds:
    if any(map(is_sympy, [*lower.values(), *upper.values()])):
        import sympy as sp

        best = (
            pick(*side.values(), evaluate=False) if len(side) > 1 else next(iter(side.values()))
            for pick, side in ((sp.Max, lower), (sp.Min, upper))
        )
        return Bounds(lower, upper, *best)
    low, high = np.max(list(lower.values()), axis=0), np.min(list(upper.values()), axis=0)
    return Bounds(lower, upper, _shaped(low, low.shape), _shaped(high, high.shape))


class CurveBounds:
    """The bounds for the period, or their convolutions (1.5) with the idle period for the ``cycle``."""

    def __init__(self, busy: BusyPeriod, cycle: bool) -> None:
        self._busy, self._cycle = busy, cycle
        self._exponential = is_exponential(busy.law)

    def __call__(self, t: Any) -> Bounds:
        if self._busy.symbolic or is_sympy(t):
            return best_of(*self._symbolic(exact(t)))
        times = _numbers("t", t)
        flat = times.ravel()
        finite = np.clip(np.nan_to_num(flat), 0, 1e280)
        parts = [self._numeric(part) for part in np.array_split(finite, 1 + flat.size // 2**14)]

        def joined(side: int, label: str) -> Any:
            values = np.clip(np.concatenate([part[side][label] for part in parts]), 0, 1)
            return _shaped(np.where(np.isnan(flat), np.nan, np.where(flat < 0, 0.0, values)), times.shape)

        return best_of(*({label: joined(side, label) for label in parts[0][side]} for side in (0, 1)))

    def _symbolic(self, t: Any) -> Sides:
        import sympy as sp

        from symqueue.queues.formulas import formula

        forms, sides = self._busy.forms, ("lower", "upper")
        if not self._exponential:
            if self._cycle:
                raise NoClosedForm("the busy-cycle bounds have closed forms for exponential service only")
            served = self._busy.law.cdf(t)
            return {"2.8": served * sp.exp(-forms.rho)}, {"2.8": served}
        if t.is_negative:
            t = sp.S.Zero
        kind, labels = ("cycle", ("3.2", "3.2", "3.3")) if self._cycle else ("busy", ("2.7", "2.6", "2.9"))
        mean = sp.Dummy(positive=True)

        def closed(id: str) -> Any:
            value = formula("mm-inf-bounds", id, lam=forms.rate, alpha=forms.alpha, t=t)
            if value.has(sp.nan, sp.zoo):  # a load at which the formula is 0/0
                return sp.limit(
                    formula("mm-inf-bounds", id, lam=forms.rate, alpha=mean, t=t), mean, forms.alpha
                )
            return value

        lower, upper = (
            {label: closed(f"{kind}_cdf_{side}"), labels[2]: closed(f"{kind}_cdf_service_{side}")}
            for label, side in zip(labels, sides, strict=False)
        )
        return lower, upper

    def _numeric(self, t: Array) -> Sides:
        kernel = self._busy.kernel
        rate, rho, empty = kernel.rate, kernel.rho, math.exp(-kernel.rho)
        if self._exponential:
            served, low, high = (
                self._mixed(weight, share / kernel.mean, t)
                for weight, share in ((1, 1), (1, 1 - rho), (empty, 1 - rho * empty))
            )
            lower = {"3.2": low, "3.3": empty * served}
            upper = {"3.2": high, "3.3": served}
            if self._cycle:
                return lower, upper
            lower = {"2.5": low, "2.7": low, "2.8": empty * served, "2.9": empty * served}
            return lower, {"2.3": high, "2.6": high, "2.8": served, "2.9": served}
        if self._cycle:
            served = -np.expm1(-rate * t) - self._service_table.smoothed(rate, t)
        else:
            served = kernel.service_cdf(t)
        lower, upper = {"2.8": empty * served}, {"2.8": served}
        if t.size and 0 < rho < math.inf:  # the series are widened by their errors, so that they stay bounds
            values, errors = self._series(1.0, self._large, np.minimum(t, self._useful))
            lower["2.5"] = np.where(t > self._useful, 0.0, values - errors)
            upper["2.3"] = np.add(*self._series(empty, self._small, t))
        return lower, upper

    def _mixed(self, weight: float, speed: float, t: Array) -> Array:
        """1 - weight exp(-speed t), or its convolution with the idle period."""
        rate = self._busy.kernel.rate
        if self._cycle:
            return -np.expm1(-rate * t) - weight * lagged(rate, speed, t)
        with np.errstate(over="ignore"):
            return 1 - weight - weight * np.expm1(-speed * t)

    @cached_property
    def _service_table(self) -> Panels:
        return Panels.fit(self._busy.kernel.service_tail, self._busy.kernel.edges)

    def _forcing(self, weight: float, t: Array) -> Array:
        kernel = self._busy.kernel
        return np.exp(-kernel.rate * t) if self._cycle else weight * kernel.service_tail(t)

    def _series(self, weight: float, solver: Callable[[Array], Estimate], t: Array) -> Estimate:
        values, errors = solver(t)
        return 1 - self._forcing(weight, t) - values, errors

    def _solver(self, weight: float) -> Callable[[Array], Estimate]:
        """The series of (2.3) and (2.5) solve the renewal equation with p0 held at ``weight``."""
        kernel, law = self._busy.kernel, self._busy.law
        factor = weight * kernel.rate
        if self._busy.rough:
            return GridRenewal(
                lambda t: factor * law.area(t),
                lambda t: t * decay(kernel.rate * t) if self._cycle else weight * law.area(t),
                (factor * law.sf(0.0), self._forcing(weight, np.zeros(1))[0]),
                min(SPANS * law.support()[1], 4 / factor if factor * kernel.mean > 1 else math.inf),
            )
        return Renewal(
            Panels(self._service_table.edges, factor * self._service_table.coefficients),
            lambda t: 1 - factor * law.area(t),
            lambda t: self._forcing(weight, t),
            breaks=kernel.breaks,
            step=kernel.step,
            size=100.0,
            floor=1e-16,
        )

    @cached_property
    def _small(self) -> Callable[[Array], Estimate]:
        return self._solver(math.exp(-self._busy.kernel.rho))

    @cached_property
    def _large(self) -> Callable[[Array], Estimate]:
        return self._solver(1.0)

    @cached_property
    def _useful(self) -> float:
        """A time by which (2.5) has turned negative, if it grows without end, as it does for rho > 1."""
        kernel = self._busy.kernel
        t = np.array([kernel.step])
        while kernel.rho > 1 and t[0] < 1e280:
            values, errors = self._series(1.0, self._large, t)
            if not values[0] - errors[0] > -2:
                return float(t[0])
            t *= 1.25
        return math.inf
