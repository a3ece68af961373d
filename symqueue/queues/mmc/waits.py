"""The wait before one of many servers. Every sum has positive terms, so small values keep their digits."""

from __future__ import annotations

import math
from functools import cached_property, partial
from typing import Any

import mpmath
import numpy as np

from symqueue.claims.errors import AccuracyError
from symqueue.queues.counts import LONG, MOST_STATES, ulps, weights
from symqueue.queues.distribution import Array, Distribution, Estimate, rounded
from symqueue.queues.formulas import formula
from symqueue.queues.mmc.formulas import function
from symqueue.queues.parameters import exact


class _Wait(Distribution):
    """A wait that is 0 with probability ``prompt``, and positive with probability ``delayed``."""

    def __init__(self, name: str, prompt: Any, delayed: Any) -> None:
        self._label, self._prompt, self._delayed = name, prompt, delayed

    def __repr__(self) -> str:
        return self._label

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        return np.zeros(1), np.array([self._prompt], float)

    @cached_property
    def _scale(self) -> float:
        mean = self._moment(1)
        return mean / float(self._delayed) if mean > 0 else 1.0


class ExponentialWait(_Wait):
    """Patient customers in an endless room: a delay is exponential, at the servers' spare ``rate``."""

    def __init__(self, name: str, prompt: float, delayed: float, rate: float) -> None:
        super().__init__(name, prompt, delayed)
        self._rate = rate

    def _sf(self, t: Array, tol: float) -> Estimate:
        # The spare rate is formed exactly, once; the formula depends on nothing else of the three.
        tail = function("waiting_tail")(q=self._delayed, c=1, mu=self._rate, lam=0, t=t)
        return rounded(tail, 2048)

    def _cdf(self, t: Array, tol: float) -> Estimate:
        return rounded(self._prompt - self._delayed * np.expm1(-self._rate * t), 1024)

    def _pdf(self, t: Array, tol: float) -> Estimate:
        return rounded(self._rate * self._sf(t, tol)[0], 2048)

    def _moment(self, n: int) -> float:
        return math.prod((k / self._rate for k in range(1, n + 1)), start=self._delayed)

    def _lst(self, s: Array) -> Array:
        with np.errstate(all="ignore"):
            values = self._prompt + self._delayed * self._rate / (self._rate + s)
        return np.where((s.imag == 0) & (s.real <= -self._rate), np.inf, values)

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return (rng.random(size) < self._delayed) * rng.exponential(1 / self._rate, size)

    def _symbolic_sf(self, t: Any) -> Any:
        if not self._delayed > 1e-300:
            self._no_closed_form("distribution function")
        return formula(
            "erlang", "waiting_tail", q=exact(self._delayed), c=1, mu=exact(self._rate), lam=0, t=t
        )

    def _symbolic_pdf(self, t: Any) -> Any:
        return exact(self._rate) * self._symbolic_sf(t)


class StagedWait(_Wait):
    """Who finds j waiting is served after stages of the rates c mu + i theta, i = 0 to j, if still there.

    The number of stages that end by a time t is negative binomial, or Poisson without abandonment.
    ``found`` has the probabilities of the consecutive values ``ahead`` of j, negative if a server is free.
    """

    def __init__(
        self, name: str, ahead: Array, found: Array, room: float, servers: int, mu: float, theta: float
    ) -> None:
        waits = ahead >= 0
        super().__init__(name, found[~waits].sum(), found[waits].sum())
        self._ahead, self._found, self._room = ahead[waits], found[waits], room
        self._servers, self._mu, self._theta = servers, mu, theta
        self._full = LONG(mu) * servers
        self._ulps = ulps(2 * found.size + 700)
        self._fewer = np.cumsum(np.r_[self._prompt, self._found])
        self._at_least = np.r_[np.cumsum(self._found[::-1])[::-1], 0]

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf if self._room else 0.0

    def _stages(self, t: float, last: float) -> tuple[Array, Array]:
        """The numbers of stages, up to ``last``, that may have ended by t, and their probabilities."""
        theta = self._theta
        if t == 0:
            return np.zeros(1, int), np.ones(1, LONG)
        u = -np.expm1(-LONG(theta) * t) / theta if theta else LONG(t)
        mode = int(min(max((self._full - theta) * u * np.exp(min(theta * t, 700)), 0), last))
        ratio = partial(function("stage_ratio"), c=self._servers, mu=LONG(self._mu), theta=theta, u=u)
        first, table = weights(lambda j: ratio(j=j), mode, last)
        with mpmath.workdps(40 + (int(abs(np.log10(self._full / theta))) if theta else 0)):
            full = mpmath.mpf(self._mu) * self._servers
            if theta:
                x, ended = full / theta, -mpmath.expm1(-mpmath.mpf(theta) * t)
                peak = mpmath.loggamma(x + mode) - mpmath.loggamma(x) + mode * mpmath.log(ended)
            else:
                peak = mode * mpmath.log(full * t)
            height = float(mpmath.exp(peak - full * t - mpmath.loggamma(mode + 1)))
        return first + np.arange(table.size), table * height

    def _tail_and_density(self, t: float) -> tuple[Any, Any]:
        if not self._ahead.size:
            return 0.0, 0.0
        stages, chances = self._stages(t, int(self._ahead[-1]))
        index = stages - self._ahead[0]
        unserved = chances @ self._at_least[np.maximum(index, 0)]
        served = (chances * (self._full + stages * LONG(self._theta)))[index >= 0] @ self._found[
            index[index >= 0]
        ]
        stays = np.exp(-LONG(self._theta) * t)
        return stays * unserved, stays * (served + self._theta * unserved)

    def _head(self, t: float) -> Any:
        if (tail := self._tail_and_density(t)[0]) < 0.5:
            return 1 - tail
        stages, chances = self._stages(t, math.inf)
        served = chances @ self._fewer[np.clip(stages - self._ahead[0], 0, self._found.size)]
        return served - (1 - served) * np.expm1(-LONG(self._theta) * t)

    def _sf(self, t: Array, tol: float) -> Estimate:
        return rounded(np.array([self._tail_and_density(x)[0] for x in t.tolist()], float), self._ulps)

    def _pdf(self, t: Array, tol: float) -> Estimate:
        return rounded(np.array([self._tail_and_density(x)[1] for x in t.tolist()], float), self._ulps)

    def _cdf(self, t: Array, tol: float) -> Estimate:
        return rounded(np.array([self._head(x) for x in t.tolist()], float), self._ulps)

    def _rates(self) -> Array:
        """The rate at which each place in the queue is left, forwards or by abandonment."""
        places = int(self._ahead.max(initial=0)) + 1
        if places > MOST_STATES:
            raise AccuracyError(f"this needs a queue of at most {MOST_STATES:,} customers, not {places:,}")
        return self._full + self._theta * np.arange(1, places + 1, dtype=LONG)

    def _long_moment(self, n: int) -> Any:
        """From place j, rate(j) m(n, j) = n (m(n - 1, 0) + ... + m(n - 1, j)), by the first step."""
        if n == 1:
            return self._found @ ((self._ahead + 1) / (self._full + LONG(self._theta) * (self._ahead + 1)))
        rates = self._rates()
        moments = np.ones_like(rates)
        for k in range(1, n + 1):
            moments = k * np.cumsum(moments) / rates
        return self._found @ moments[self._ahead]

    def _moment(self, n: int) -> float:
        return float(self._long_moment(n))

    def _var(self) -> float:
        return float(self._long_moment(2) - self._long_moment(1) ** 2)

    def _lst(self, s: Array) -> Array:
        rates = self._rates()

        def at(point: complex) -> Any:
            if self._room and point.imag == 0 and point.real <= -rates[0]:
                return np.inf
            served = np.cumprod((rates - self._theta) / (rates + point))
            gone = self._theta * np.cumsum(np.r_[1, served[:-1]] / (rates + point))
            return self._prompt + self._found @ (served + gone)[self._ahead]

        return np.array([at(point) for point in s], complex)

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        if not self._ahead.size:
            return np.zeros(size)
        index = np.searchsorted(self._fewer[:-1], rng.random(size))
        work = rng.gamma(np.r_[0, self._ahead + 1][index])
        full, theta = float(self._full), self._theta
        if not theta:
            return work / full
        # exp(-theta V) has a beta law, for the wait V of a customer who never abandons.
        offered = np.log1p(work / np.maximum(rng.gamma(full / theta, size=size), 1e-300)) / theta
        return np.minimum(offered, rng.exponential(1 / theta, size))
