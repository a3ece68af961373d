"""Symbolic results for the M/G/oo busy period: closed forms where they exist, integrals elsewhere."""

from __future__ import annotations

import math
from typing import Any, NoReturn

import sympy as sp

from symqueue.queues.distribution import NoClosedForm
from symqueue.queues.formulas import formula
from symqueue.queues.laws import Deterministic
from symqueue.queues.laws.base import ServiceLaw
from symqueue.queues.mginf.ageing import is_exponential
from symqueue.queues.mginf.beta import BetaFamily
from symqueue.queues.parameters import Parameter, exact


def forms_of(rate: Parameter, law: ServiceLaw) -> Forms:
    if isinstance(law, BetaFamily) and (exact(law.parameters[0]) - exact(rate)).is_zero:
        return _Family(rate, law)
    if isinstance(law, Deterministic):
        return _Constant(rate, law)
    return _Exponential(rate, law) if is_exponential(law) else Forms(rate, law)


def _index(name: str, *others: Any, **assumptions: bool) -> sp.Symbol:
    """A bound variable whose name is not taken."""
    taken = {symbol.name for other in others for symbol in other.free_symbols}
    names = (name + (f"_{i}" if i else "") for i in range(len(taken) + 1))
    return sp.Symbol(next(n for n in names if n not in taken), **assumptions)


class Forms:
    """What holds for every service law."""

    def __init__(self, rate: Parameter, law: ServiceLaw) -> None:
        self.rate, self.law, self.alpha = exact(rate), law, law._symbolic_moment(1)
        self.rho = self.rate * self.alpha

    def _formula(self, derivation: str, id: str, **values: Any) -> Any:
        return formula(derivation, id, lam=self.rate, alpha=self.alpha, **values)

    def _none(self, what: str) -> NoReturn:
        raise NoClosedForm(
            f"the M/G/inf {what} has no closed form for {self.law!r}, as it has for constant service and the "
            "beta family; give numbers, not symbols"
        )

    def busy_cdf(self, t: Any) -> Any:
        self._none("busy-period distribution function")

    def cycle_cdf(self, t: Any) -> Any:
        self._none("busy-cycle distribution function")

    def busy_pdf(self, t: Any) -> Any:
        self._none("busy-period density")

    def quantile(self, q: Any) -> Any:
        raise NoClosedForm(f"the M/G/inf busy period has no closed form for its quantiles with {self.law!r}")

    def _area(self, what: str, *others: Any) -> tuple[sp.Symbol, Any]:
        """A variable u and the integral of the service tail up to it. Without symbols, a number is better."""
        probe = self.law._symbolic_sf(sp.Dummy(positive=True))
        if not (self.law.symbolic or any(x.free_symbols for x in (self.rate, *others))):
            self._none(what)
        u, v = (_index(name, self.rate, probe, *others, positive=True) for name in "uv")
        tail = self.law._symbolic_sf(v)
        area = sp.Integral(tail, (v, 0, u))
        parts = tail.atoms(sp.Function)
        if parts and all(isinstance(f, sp.exp) and not f.args[0].diff(v).has(v) for f in parts):
            area = sp.integrate(sp.expand(tail), (v, 0, u), conds="none")
        return u, area

    def lst(self, s: Any) -> Any:
        """(2.1) of mg-inf-laplace."""
        u, area = self._area("transform", s)
        return 1 + (s - 1 / sp.Integral(sp.exp(-s * u - self.rate * area), (u, 0, sp.oo))) / self.rate

    def _scaled(self, p: int) -> Any:
        """exp(rho) |C^(p)(0)|, for p >= 1."""
        u, area = self._area("moment")
        return p * sp.Integral(u ** (p - 1) * (sp.exp(self.rho - self.rate * area) - 1), (u, 0, sp.oo))

    def moment(self, n: int) -> Any:
        """The recurrence (2.9) of mg-inf-laplace."""
        if self.law._symbolic_moment(n) == sp.oo:
            return sp.oo
        moments = [sp.S.One, self._formula("mg-inf-laplace", "busy_mean")]
        scaled = [sp.S.Zero, *map(self._scaled, range(1, n))]
        for order in range(2, n + 1):
            earlier = sum(math.comb(order, p) * moments[order - p] * scaled[p] for p in range(1, order))
            moments.append(order * scaled[order - 1] / self.rate + earlier)
        return moments[n]

    def variance(self) -> Any:
        second = self.moment(2)
        return second if second == sp.oo else second - self.moment(1) ** 2


class _Exponential(Forms):
    def _series(self, term: Any, first: int, *others: Any) -> Any:
        k = _index("k", self.rho, self.rate, self.alpha, *others, integer=True)
        return sp.Sum(self.rho**k / sp.factorial(k) * term(k), (k, first, sp.oo))

    def lst(self, s: Any) -> Any:
        if s.is_number and self.rate.is_number and self.alpha.is_number:
            self._none("transform")
        series = self._series(lambda k: 1 / (s + k / self.alpha), 0, s)
        return 1 + (s - sp.exp(self.rho) / series) / self.rate

    def _scaled(self, p: int) -> Any:
        return math.factorial(p) * self.alpha**p * self._series(lambda k: k**-p, 1)

    def variance(self) -> Any:
        return self._formula("mg-inf-variance", "variance_exponential")


class _Constant(Forms):
    def lst(self, s: Any) -> Any:
        return self._formula("mg-inf-laplace", "constant_busy_lst", s=s)

    def _scaled(self, p: int) -> Any:
        """The solution of (2.11)."""
        head = sum(self.rho**j / math.factorial(j) for j in range(p + 1))
        return math.factorial(p) * (sp.exp(self.rho) - head) / self.rate**p

    def variance(self) -> Any:
        return sp.expand(super().variance())

    def _cycle_tail(self, t: Any) -> Any:
        """The inverse of 1/(s + lambda exp(-rho - s alpha)), term by term; 0 for t < 0."""
        if self.alpha.is_zero:
            return sp.Piecewise((0, t < 0), (sp.exp(-self.rate * t), True))
        k = _index("k", self.rate, self.alpha, t, integer=True)
        term = (-self.rate * sp.exp(-self.rho)) ** k * (t - k * self.alpha) ** k / sp.factorial(k)
        last = sp.floor(t / self.alpha)
        if last.is_Integer:
            return sp.Add(*(term.subs(k, j) for j in range(last + 1)))
        return sp.Piecewise((0, t < 0), (sp.Sum(term, (k, 0, last)), True))

    def cycle_cdf(self, t: Any) -> Any:
        return 1 - self._cycle_tail(t)

    def busy_cdf(self, t: Any) -> Any:
        return self.cycle_cdf(t) + sp.exp(-self.rho) * self._cycle_tail(t - self.alpha)

    def busy_pdf(self, t: Any) -> Any:
        one, two = (self._cycle_tail(t - j * self.alpha) for j in (1, 2))
        return self.rate * sp.exp(-self.rho) * (one - sp.exp(-self.rho) * two)


class _Family(Forms):
    def _formula(self, derivation: str, id: str, **values: Any) -> Any:
        return super()._formula(derivation, id, beta=exact(self.law.parameters[2]), **values)

    def _shape(self) -> tuple[Any, Any]:
        """P(B > 0), and the rate of B beyond 0."""
        weight = 1 - self.busy_cdf(sp.S.Zero)
        return weight, sp.exp(-self.rho) * (self.rate + exact(self.law.parameters[2]))

    def busy_cdf(self, t: Any) -> Any:
        return self._formula("mm-inf-bounds", "family_busy_cdf", t=t)

    def cycle_cdf(self, t: Any) -> Any:
        weight, decay = self._shape()
        if sp.simplify(decay - self.rate).is_zero:  # (3.1) is 0/0
            return 1 - (1 + weight * self.rate * t) * sp.exp(-self.rate * t)
        return self._formula("mm-inf-bounds", "family_cycle_cdf", t=t)

    def busy_pdf(self, t: Any) -> Any:
        return self._shape()[1] * (1 - self.busy_cdf(t))

    def quantile(self, q: Any) -> Any:
        weight, decay = self._shape()
        return sp.Max(0, sp.log(weight / (1 - q)) / decay)

    def lst(self, s: Any) -> Any:
        weight, decay = self._shape()
        return 1 - weight * s / (s + decay)

    def moment(self, n: int) -> Any:
        return self._formula("mg-inf-laplace", "family_busy_moment", n=n)
