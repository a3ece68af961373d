"""Lemma 3.1 of mg-inf-laplace: from the tail H of a busy period back to the service law.

The renewal equation is solved for the kernel, c = lambda H - lambda H * c, and the service tail is
c/(lambda (1 - integral of c)). A service law exists exactly if that function is a tail.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from symqueue.claims.errors import AccuracyError, InputError
from symqueue.numerics.renewal import Renewal, sums_of_kinks
from symqueue.numerics.renewal_panels import ORDER, Function, Panels, doubling, inside
from symqueue.queues.distribution import EPS, Array, Distribution, Estimate, NoClosedForm
from symqueue.queues.laws import as_law
from symqueue.queues.laws.base import ServiceLaw
from symqueue.queues.mginf.beta import BetaFamily
from symqueue.queues.mginf.periods import BusyPeriod
from symqueue.queues.mginf.tabulated import Tabulated
from symqueue.queues.parameters import Parameter, exact, has_symbols, is_sympy, positive

_SLACK = 1e-11


def service_law(busy_period: Any, arrival_rate: Parameter, variable: Any = None) -> ServiceLaw:
    rate = positive("the arrival rate", arrival_rate)
    if is_sympy(busy_period):
        return _from_expression(busy_period, rate, variable)
    law = busy_period if isinstance(busy_period, Distribution) else as_law(busy_period)
    if law.symbolic or has_symbols(rate):
        import sympy as sp

        t = sp.Dummy(positive=True)
        return _from_expression(law.sf(t), rate, t)
    kinks = law.kernel.breaks if isinstance(law, BusyPeriod) else getattr(law, "kinks", law.atoms[0])
    return Recovered(lambda t: np.asarray(law.sf(t)), float(rate), law._scale, kinks[kinks > 0], law)


def _from_expression(tail: Any, rate: Parameter, t: Any) -> ServiceLaw:
    import sympy as sp

    if t is None:
        named = [x for x in tail.free_symbols if x.name == "t" or len(tail.free_symbols) == 1]
        if not named:
            raise InputError(f"cannot tell the time variable of {tail}; call it t, or pass variable=")
        t = named[0]
    speed, weight = sp.simplify(-sp.diff(tail, t) / tail), tail.subs(t, 0)
    if not speed.has(t, sp.nan) and speed.is_positive is not False and not weight.is_negative:
        if (weight - 1).is_positive:
            raise InputError(f"{tail} is not the tail of a distribution: it is {weight} at t = 0")
        lam = exact(rate)  # an exponential tail: (2.8) solved for the mean and beta
        found = (lam, sp.log(1 + lam * weight / speed) / lam, speed + lam * weight - lam)
        return BetaFamily(*(x if any(map(has_symbols, found)) or is_sympy(rate) else float(x) for x in found))
    if tail.free_symbols - {t} or has_symbols(rate):
        raise NoClosedForm(
            f"whether a service law gives the tail {tail} depends on its parameters; give numbers for them"
        )
    compiled = sp.lambdify(t, tail, ["scipy", "numpy"])

    def numeric(x: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.broadcast_to(np.asarray(compiled(x), float), x.shape)

    sides = (sp.solve(r.lhs - r.rhs, t) for r in tail.atoms(sp.core.relational.Relational))
    kinks = np.array(sorted({float(x) for roots in sides for x in roots if x.is_positive}))
    times = np.exp2(np.arange(-100.0, 100)) / float(rate)
    step = times[np.argmax(numeric(times) <= numeric(times[:1]) / 2)]
    return Recovered(numeric, float(rate), float(step), kinks, None)


class Recovered(Tabulated):
    """The service law that gives a busy period this ``tail``. Its own tail has absolute accuracy only."""

    def __init__(
        self, tail: Function, rate: float, step: float, kinks: Array, busy: Distribution | None
    ) -> None:
        self._busy_tail, self._rate, self._busy = tail, rate, busy
        step = min(step, 1 / rate)
        table = Panels.fit(self._checked, doubling(self._checked, step, kinks, 1e-16, 1e40 * step))
        area, last = table.integral(), float(table.edges[-1])
        self._end = 2 * last  # c does not end where a bounded tail does
        self._solver = Renewal(
            Panels(table.edges, -rate * table.coefficients),
            lambda t: 1 + rate * area(np.minimum(t, last)),
            lambda t: rate * tail(t),
            breaks=(breaks := sums_of_kinks(kinks)),
            step=step,
            size=rate,
            floor=1e-14,
        )
        times = inside(table.edges[:-1], table.edges[1:]).ravel()
        if (rise := np.diff(tail(times))).max() > _SLACK:
            raise InputError(
                f"the busy-period tail is not a tail: it rises at t = {times[rise.argmax()]:.6g}"
            )
        until = step
        while True:  # a tail that is no busy period's may make c grow, so look before going on
            kernel = self._solver.solution(until)
            self._mass, self._reach = kernel.integral(), min(float(kernel.edges[-1]), self._end)
            self._edges = np.r_[kernel.edges[kernel.edges < self._reach], self._reach]
            self._require_tail()
            if self._reach >= self._end or self._reach <= until:
                break
            until = 2 * self._reach
        self.kinks = breaks[breaks < self._reach]

    def __repr__(self) -> str:
        return f"the service law recovered from a busy period at the arrival rate {self._rate:g}"

    def _checked(self, t: Array) -> Array:
        values = self._busy_tail(t)
        if (bad := ~((values >= -_SLACK) & (values <= 1 + _SLACK))).any():
            raise InputError(
                f"the busy-period tail is not a tail: it is {values[bad][0]:g} at t = {t[bad][0]:.6g}"
            )
        return values

    def _empty(self, t: Array) -> Array:
        return 1 - self._mass(np.minimum(t, self._reach))

    def _raw(self, t: Array) -> Estimate:
        within = np.minimum(t, self._reach * (1 - 4 * EPS))
        values, errors = self._solver(within)
        empty = self._empty(within)
        values = (values / self._rate + self._busy_tail(within)) / empty
        errors = (errors / self._rate + 64 * EPS) * (1 + np.abs(values)) / np.abs(empty)
        return np.where(t > self._reach, 0.0, values), errors + np.where(t > self._reach, np.abs(values), 0)

    def _require_tail(self) -> None:
        t = np.sort(inside(self._edges[:-1], self._edges[1:]).ravel())
        values, errors = self._raw(t)
        slack = _SLACK + 10 * errors
        rise = values - slack - np.minimum.accumulate(values + slack)
        for excess, fault in ((-values - slack, "is negative"), (rise, "rises")):
            if (excess > 0).any():
                first = np.argmax(excess > 0)
                i = first + np.argmax(excess[first : first + ORDER])
                raise InputError(
                    f"no M/G/inf queue with arrival rate {self._rate:g} has this busy period: the service "
                    f"tail that Lemma 3.1 recovers {fault} (it is {values[i]:.3g} at t = {t[i]:.6g})"
                )
        if errors.max() > 1e-3:
            raise AccuracyError(
                f"the service tail cannot be recovered beyond t = {t[np.argmax(errors > 1e-3)]:.6g}: "
                "the busy period is so long that rounding errors in its tail decide the result"
            )

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        points = np.r_[0.0, self.kinks]
        masses = np.r_[1.0, self._raw(points * (1 - 4 * EPS))[0][1:]] - self._raw(points)[0]
        return points[masses > _SLACK], masses[masses > _SLACK]

    @cached_property
    def _table(self) -> Panels:
        return Panels.through(lambda t: self._sf(t, self.default_tol)[0], self._edges)

    def _sf(self, t: Array, tol: float) -> Estimate:
        values, errors = self._raw(t)
        return np.clip(values, 0, 1), errors

    def _pdf(self, t: Array, tol: float) -> Estimate:
        errors = (ORDER**2 * (self._table.errors + EPS) / np.diff(self._edges))[self._table.locate(t)]
        return -self._table.derivative()(t), errors

    def _area(self, t: Array) -> Array:
        return -np.log1p(-self._mass(np.minimum(t, self._reach))) / self._rate

    def _excess(self, t: Array) -> Array:
        return np.maximum(self._area(np.array([self._reach])) - self._area(t), 0)

    def _moment(self, n: int) -> float:
        """The mean follows from (2.2), and a moment is finite exactly if that of the busy period is."""
        if self._busy is not None and math.isinf(self._busy._moment(n)):
            return math.inf
        if n == 1 and self._busy is not None:
            return math.log1p(self._rate * self._busy._moment(1)) / self._rate
        return super()._moment(n)
