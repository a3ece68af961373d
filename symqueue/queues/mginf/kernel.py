"""The kernel c(t) = lambda P(S > t) p0(t) of the M/G/oo busy period, and the integrals that follow from it.

p0(t) = exp(-lambda E[min(S, t)]) is the chance that a system that starts empty is empty at t. It falls to
exp(-rho), and c is its slope. Every integral is arranged as a sum of positive terms, so none cancels.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from symqueue.claims.errors import InputError
from symqueue.numerics.renewal import Renewal, sums_of_kinks
from symqueue.numerics.renewal_panels import Function, Panels, doubling, gauss
from symqueue.queues.distribution import Array
from symqueue.queues.laws.base import ServiceLaw
from symqueue.queues.laws.special import second_decay

_JUST_SHORT = 2e-14
_NEGLIGIBLE = 1e-45
"""The service tail beyond which the kernel counts as 0."""


class Kernel:
    """The numbers that the busy period and the busy cycle of one queue share."""

    def __init__(self, rate: float, law: ServiceLaw) -> None:
        self.rate, self.law = rate, law
        self.mean = float(law._moment(1))
        self.rho = rate * self.mean
        self.step = min(law._scale, 1 / rate)

    def service_tail(self, t: Array) -> Array:
        """P(S > t). A law may take a time just short of an atom for the atom; panels need the left limit."""
        points, masses = self.law.atoms
        following = np.searchsorted(points, t, side="right")
        atom = np.r_[points, np.inf][following]
        short = t > atom * (1 - _JUST_SHORT)
        values = self.law._sf(np.where(short, atom, t), self.law.default_tol)[0]
        return values + np.where(short, np.r_[masses, 0.0][following], 0.0)

    def service_cdf(self, t: Array) -> Array:
        return self.law._cdf(t, self.law.default_tol)[0]

    def empty(self, t: Array) -> Array:
        """p0(t)."""
        return np.exp(-self.rate * self.law.area(t))

    def __call__(self, t: Array) -> Array:
        return self.rate * self.service_tail(t) * self.empty(t)

    def _transient(self, t: Array) -> Array:
        """p0(t) - exp(-rho)."""
        return -self.empty(t) * np.expm1(-self.rate * self.law.excess(t))

    @cached_property
    def _kinks(self) -> Array:
        """Without those so near 0 that they are a law's rounding noise. Refinement finds any that matter."""
        kinks, atoms = self.law.kinks, self.law.atoms[0]
        return np.union1d(kinks[kinks > 1e-6 * self.step], atoms[atoms > 0])

    @cached_property
    def edges(self) -> Array:
        """Panels that double, and meet at the kinks, up to where the service tail is negligible."""
        end = min(self.law.support()[1], 1e290)
        return doubling(self.service_tail, self.step, self._kinks, _NEGLIGIBLE, end)

    @cached_property
    def table(self) -> Panels:
        return Panels.fit(self, self.edges)

    @cached_property
    def breaks(self) -> Array:
        return sums_of_kinks(self._kinks)

    def renewal(self, forcing: Function, size: float, floor: float = 1e-24) -> Renewal:
        """The solver of y = forcing + c * y."""
        return Renewal(
            self.table, self.empty, forcing, breaks=self.breaks, step=self.step, size=size, floor=floor
        )

    def curvature(self, p: int) -> float:
        """The integral of p t^(p-1) (exp(x) - 1 - x), where x = lambda E[max(S - t, 0)].

        The linear term that is left out is a moment of service. What remains falls like the square of x, so
        the quadrature converges fast even where that moment barely exists.
        """
        t, weights = gauss(self.table.edges)
        x = self.rate * self.law.excess(t)
        with np.errstate(all="ignore"):
            terms = np.exp((p - 1) * np.log(t) + 2 * np.log(x)) * second_decay(-x)
        return p * float((weights * np.where(x > 0, terms, 0)).sum())

    def moments(self, n: int) -> list[float]:
        """E[B^0], ..., E[B^n] by the recurrence (2.9), in which all terms have one sign."""
        moments, scaled = [1.0], []  # scaled[p] is exp(rho) |C^(p)(0)|
        for order in range(1, n + 1):
            service, p = self.law._moment(order), order - 1
            if math.isinf(service) or math.isinf(moments[-1]) or self.rho > 709:
                moments.append(math.inf)
                continue
            scaled.append(self.rate * service / order + self.curvature(p) if p else math.expm1(self.rho))
            earlier = sum(math.comb(order, j) * moments[order - j] * scaled[j] for j in range(1, order))
            moments.append(order * scaled[p] / self.rate + earlier)
        return moments

    def variance(self) -> float:
        """Var[B], with the variance of service taken out: at a small load the two moments would cancel."""
        if math.isinf(self.law._moment(2)) or self.rho > 709:
            return math.inf
        x = self.rho / 2
        bend = sum(x**k / math.factorial(k + 1) for k in range(2, 22, 2)) if x < 1 else math.sinh(x) / x - 1
        rest = 2 * self.curvature(1) / self.rate - self.mean**2 * bend * (bend + 2)
        return math.exp(self.rho) * (self.law._var() + rest)

    @cached_property
    def mass(self) -> float:
        """P(B < oo). With an infinite mean service time, 1/(lambda * integral of p0) never end."""
        if math.isfinite(self.rho):
            return 1.0
        end = self.edges[-1]
        before, last = self.empty(np.array([end / 2, end]))
        power = math.log2(before / last) if last > 0 else math.inf
        if power <= 1 + 1e-9:
            return 1.0
        t, weights = gauss(self.table.edges)
        return 1 - 1 / (self.rate * float((weights * self.empty(t)).sum() + last * end / (power - 1)))

    @cached_property
    def _transient_table(self) -> Panels:
        return Panels.fit(self._transient, self.edges)

    @cached_property
    def _served_table(self) -> Panels:
        """p0 G, on panels that shrink towards 0, which is all that a large s sees."""
        edges = np.union1d(self.edges, self.edges[1] * 0.125 ** np.arange(16))
        return Panels.fit(lambda t: self.empty(t) * self.service_cdf(t), edges)

    def gap(self, s: Array) -> Array:
        """1 - C(s), as exp(-rho) + s times the transform of p0 - exp(-rho)."""
        return math.exp(-self.rho) + s * self._transient_table.laplace(s)

    def lst(self, s: Array) -> Array:
        """The transform (2.1) of the busy period; ``inf`` where it diverges on the real axis."""
        values = np.where(s == 0, self.mass, np.inf).astype(complex)
        left = s.real < 0
        diverges = left & (s.real <= self.law.abscissa)
        if (check := left & ~diverges).any():
            diverges[check] = ~(self.gap(s.real[check] + 0j).real > 0)
        if (bad := diverges & (s.imag != 0)).any():
            raise InputError(f"the transform of the busy period diverges at s = {s[bad][0]:g}")
        z = s[chosen := ~diverges & (s != 0)]
        gap = self.gap(z)
        found = 1 - z * self.table.laplace(z) / (self.rate * gap)
        if (small := (np.abs(found) < 1e-2) & (z.real > 0)).any():  # there: L[p0 G]/L[p0], without the 1
            z = z[small]
            beyond = np.exp(-self.rho - z * self.edges[-1])
            found[small] = (z * self._served_table.laplace(z) + beyond) / gap[small]
        values[chosen] = found
        return values
