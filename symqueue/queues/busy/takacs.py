"""Takács's equation G*(s) = B*(s + λ - λ G*(s)), solved for x = s + λ - λ G*(s)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import optimize

from symqueue.queues.distribution import EPS, Array, Estimate
from symqueue.queues.laws import ServiceLaw

_MOST_STEPS = 400
_MARGIN = 0.97  # of the distance to the branch point, which is known only roughly


class Takacs:
    """s = x - λ(1 - B*(x)) has one root to the right of its real minimum, where the equation contracts."""

    def __init__(self, rate: float, law: ServiceLaw) -> None:
        self.rate, self.law = rate, law
        self.rho = rate * float(law._moment(1))

    def _argument(self, x: Any) -> Any:
        return x * (1 - self.rate * self.law.tail_transform(x))

    @cached_property
    def turn(self) -> float:
        """The real x at which s is least. That s is the branch point of the transform."""
        if self.rho in (0, 1) or (self.rho < 1 and self.law.abscissa == 0):
            return 0.0
        end = self.rate if self.rho > 1 else max(0.999 * self.law.abscissa, -60 * self.rate / self.rho)
        with np.errstate(all="ignore"):
            found = optimize.minimize_scalar(
                lambda y: np.nan_to_num(self._argument(end * math.exp(y)), nan=np.inf),
                bounds=(-40, 0),
                method="bounded",
                options={"xatol": 1e-6},
            )
        return end * math.exp(found.x) if found.fun < 0 else 0.0

    @cached_property
    def decay(self) -> float:
        """A rate at which the tail is sure to fall."""
        return -_MARGIN * float(self._argument(self.turn)) if self.turn else 0.0

    @cached_property
    def escape(self) -> float:
        """λ times the chance that the busy period never ends."""
        if self.rho <= 1:
            return 0.0
        return float(self.root(np.zeros(1, complex))[0][0].real)

    @cached_property
    def _moment_curve(self) -> tuple[Array, Array]:
        """Rates a up to the branch point, and log E[exp(aT) | T < oo]. Each real x gives a pair."""
        x = np.linspace(self.escape, self.turn, 33)
        logs = np.log(self.law._lst(x.astype(complex)).real)
        return -self._argument(x), logs - logs[0]

    def growth(self, rate: float) -> float:
        """E[exp(rate T) | T < oo], or a little more, for a rate below ``decay``."""
        return math.exp(np.interp(rate, *self._moment_curve))

    def root(self, s: Array) -> Estimate:
        """x and its error, by the secant method, falling back on the contraction when that overshoots."""
        before = s + self.rate
        with np.errstate(all="ignore"):
            missed = self._argument(before) - s
            x, errors, todo = before - missed, np.full(s.shape, np.inf), np.arange(s.size)
            for _ in range(_MOST_STEPS):
                here = x[todo]
                miss = self._argument(here) - s[todo]
                slope = (miss - missed) / (here - before)
                step = miss / slope
                step = np.where(np.isfinite(step) & ((here - step).real > self.turn), step, miss)
                x[todo] = here - step
                done = np.abs(miss) <= 16 * EPS * (np.abs(here) + np.abs(s[todo]))
                # The last secant may be through two points that differ by rounding alone.
                x[todo[done]] = np.where(np.abs(step) < 1e4 * np.abs(miss), here - step, here)[done]
                errors[todo[done]] = (2 * EPS * np.abs(here) * np.clip(np.abs(here / s[todo]) / 2, 1, 1e8))[
                    done
                ]
                todo, before, missed = todo[~done], here[~done], miss[~done]
                if not todo.size:
                    break
        return x, errors


def moments(rate: Any, service: Sequence[Any]) -> list[Any]:
    """The first moments of a stable busy period from as many of the service, in numbers or in symbols.

    With M the service's moment generating function, the busy period's is M(u) for u = y + λ(M(u) - 1).
    Matching powers of y adds positive terms only.
    """
    scaled = [moment / math.factorial(k) for k, moment in enumerate(service, 1)]
    idle = 1 - rate * service[0]
    powers: dict[tuple[int, int], Any] = {(1, 1): 1 / idle}  # (k, n): the coefficient of y^n in u^k
    found = [service[0] / idle]
    for n in range(2, len(service) + 1):
        for k in range(2, n + 1):
            powers[k, n] = sum(powers[1, j] * powers[k - 1, n - j] for j in range(1, n - k + 2))
        coefficient = sum(scaled[k - 1] * powers[k, n] for k in range(2, n + 1)) / idle
        powers[1, n] = rate * coefficient
        found.append(math.factorial(n) * coefficient)
    return found
