"""Frozen scipy.stats laws as service laws."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats

from symqueue.claims.errors import InputError
from symqueue.queues.distribution import EPS, AccuracyError, Array, Estimate, rounded
from symqueue.queues.laws.base import ServiceLaw
from symqueue.queues.laws.discrete import Atomic
from symqueue.queues.laws.gamma import Exponential, Gamma
from symqueue.queues.laws.heavy import LogNormal, Pareto, Weibull
from symqueue.queues.laws.panels import NODES, WEIGHTS, Panels
from symqueue.queues.laws.shifted import Shifted
from symqueue.queues.laws.special import exponentiated
from symqueue.queues.laws.uniform import Uniform
from symqueue.queues.parameters import real, show

_FAMILIES = (stats.rv_continuous, stats.rv_discrete)
_MOST_ATOMS = 2**18
_OWN: dict[type, Callable[..., ServiceLaw]] = {
    type(stats.expon): Exponential,
    type(stats.gamma): lambda a, scale: Gamma(a, a * scale),
    type(stats.erlang): lambda a, scale: Gamma(a, a * scale),
    type(stats.chi2): lambda df, scale: Gamma(df / 2, df * scale),
    type(stats.lognorm): lambda s, scale: LogNormal(math.log(scale), s),
    type(stats.pareto): Pareto,
    type(stats.weibull_min): Weibull,
}
"""Families that have a law of ours, with closed forms."""


def family(name: str) -> Any:
    """The scipy.stats family of this name, or None."""
    found = getattr(stats, name, None)
    return found if isinstance(found, _FAMILIES) else None


def parameter_names(dist: Any) -> list[str]:
    shapes = (dist.shapes or "").replace(",", " ").split()
    return [*shapes, "loc", "scale"] if isinstance(dist, stats.rv_continuous) else [*shapes, "loc"]


def from_scipy(law: Any) -> ServiceLaw:
    if isinstance(law, _FAMILIES):
        if law.numargs:
            raise InputError(f"scipy.stats.{law.name} needs its parameters: {law.name}({law.shapes})")
        law = law()
    if not isinstance(getattr(law, "dist", None), _FAMILIES):
        raise InputError(f"{law!r} is not a service law, a frozen scipy.stats law or a spec string")
    names = parameter_names(law.dist)
    given = {"loc": 0, "scale": 1} | dict(zip(names, law.args, strict=False)) | law.kwds
    lists = [name for name in names if name == "p" and law.dist.name == "poisson_binom"]
    values = {name: _number(name, given[name]) for name in names if name not in lists}
    label = f"{law.dist.name}({', '.join(f'{name}={show(value)}' for name, value in values.items())})"
    low, high = map(float, law.support())
    if math.isnan(low):
        raise InputError(f"the parameters of {label} are out of range")
    if low < 0:
        raise InputError(f"a service time cannot be negative, but the support of {label} starts at {low:g}")
    if isinstance(law.dist, stats.rv_discrete):
        return FrozenDiscrete(law, label, values)
    if type(law.dist) is type(stats.uniform):
        return Uniform(low, high)
    if values["loc"] >= 0 and type(law.dist) in _OWN:
        own = _OWN[type(law.dist)](*(value for name, value in values.items() if name != "loc"))
        return Shifted(own, values["loc"], label) if values["loc"] else own
    return FrozenContinuous(law, label, values)


def _number(name: str, value: Any) -> float:
    return math.inf if np.ndim(value) == 0 and value == math.inf else float(real(name, value))


class _Frozen(ServiceLaw):
    def __init__(self, law: Any, label: str, values: dict[str, float]) -> None:
        self._law, self._label, self._values = law, label, values

    def _call(self, method: str, *args: Any) -> Any:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            return getattr(self._law, method)(*args)

    def support(self) -> tuple[float, float]:
        low, high = self._law.support()
        return float(low), float(high)

    def _cdf(self, t: Array, tol: float) -> Estimate:
        return self._estimate(self._call("cdf", t))

    def _sf(self, t: Array, tol: float) -> Estimate:
        return self._estimate(self._call("sf", t))

    def _estimate(self, values: Array) -> Estimate:
        """SciPy states no error. Allow for a tail taken as 1 - cdf."""
        complement = type(self._law.dist)._sf in (f._sf for f in _FAMILIES)
        return values, exponentiated(values, 256)[1] + EPS * complement

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return np.asarray(self._law.rvs(size=size, random_state=rng), float)

    @cached_property
    def _index(self) -> float:
        """The power with which the tail falls, or ``inf``. SciPy's own infinite moments are often finite."""
        if self.support()[1] < math.inf:
            return math.inf
        density = "logpmf" if isinstance(self._law.dist, stats.rv_discrete) else "logpdf"
        unit = self._values.get("scale", 1.0)
        for powers in ((60, 80, 100), (24, 28, 32)):
            points = self._values["loc"] + unit * np.exp2(powers)
            slopes = -np.diff(np.nan_to_num(self._call(density, points), nan=-1e300, neginf=-1e300))
            if slopes[0] > 0 and abs(slopes[1] / slopes[0] - 1) < 1e-3:
                return float(slopes[1] / (math.log(2) * (powers[2] - powers[1])) - 1)
        return math.inf

    def _diverges(self, n: int) -> bool:
        return n > self._index - 1e-6

    def __repr__(self) -> str:
        return self._label


class FrozenContinuous(_Frozen):
    """Its transform and integrals come from a piecewise polynomial that follows the tail to rounding."""

    @cached_property
    def _scale(self) -> float:
        return float(self._call("median"))

    @cached_property
    def _breaks(self) -> Array:
        dist, values = self._law.dist, self._values
        corners = [values[name] for name in "cd" if name in values and dist.name in ("triang", "trapezoid")]
        inner = values["loc"] + values["scale"] * np.asarray(getattr(dist, "_hbins", corners), float)
        points = np.unique(np.r_[inner, self.support()])
        return points[(points > 0) & (points < math.inf)]

    @cached_property
    def _panels(self) -> Panels:
        return self._fitted(lambda t: self._sf(t.ravel(), 1)[0].reshape(t.shape))

    def _fitted(self, curve: Callable[[Array], Array]) -> Panels:
        return Panels(curve, self.support(), self._scale - self.support()[0], self._breaks.tolist())

    @cached_property
    def _density(self) -> Panels | None:
        """Where SciPy has no tail of its own it takes 1 - cdf, or calls quad: the density is better."""
        if type(self._law.dist)._sf is not stats.rv_continuous._sf:
            return None
        try:
            panels = self._fitted(lambda t: self._scale * np.nan_to_num(self._call("pdf", t), posinf=0))
        except AccuracyError:
            return None
        return panels if abs(panels.excess(np.zeros(1))[0] / self._scale - 1) < 1e-13 else None

    def _cdf(self, t: Array, tol: float) -> Estimate:
        if self._density is None:
            return super()._cdf(t, tol)
        return rounded(self._density.area(t) / self._density.excess(np.zeros(1)), 512)

    def _sf(self, t: Array, tol: float) -> Estimate:
        if self._density is None:
            return super()._sf(t, tol)
        return rounded(self._density.excess(t) / self._density.excess(np.zeros(1)), 512)

    @cached_property
    def kinks(self) -> Array:
        """The known ones, and the points that the panels close in on."""
        panels, found = self._panels, list(self._breaks)
        widths = np.where(panels.masses.sum(axis=1) > 0, 1 - panels.lows / panels.highs, 1)
        for i in np.argsort(widths)[: np.count_nonzero(widths < 1e-4)]:
            point = panels.highs[i]
            if all(abs(point - other) > 1e-2 * point for other in found) and self._call("sf", point) > 1e-12:
                found.append(point)
        return np.sort(found)

    @cached_property
    def abscissa(self) -> float:
        if self.support()[1] < math.inf:
            return -math.inf
        near, far = self._call("logpdf", self._scale * np.array([1e6, 1e9]))
        return 0.0 if self._index < math.inf or far > 990 * near else self._panels.reach

    def _pdf(self, t: Array, tol: float) -> Estimate:
        return exponentiated(self._call("pdf", t), 256)

    def _lst(self, s: Array) -> Array:
        with np.errstate(invalid="ignore"):
            return self._diverging(s, 1 - s * self._tail_transform(s))

    def _tail_transform(self, s: Array) -> Array:
        if self.abscissa == 0:
            self._require_convergence(s)
            return self._diverging(s, self._panels.transform(s))
        self._require_reach(s)
        return self._panels.transform(s)

    def _area(self, t: Array) -> Array:
        return self._panels.area(t)

    def _excess(self, t: Array) -> Array:
        if self._index == math.inf:
            return self._panels.excess(t)
        # The panels of a power tail end too soon, and SciPy's sf may be coarse: use the density far out.
        turn = 1e3 * self._scale
        ends = np.maximum(t, turn)
        far, index = np.unique(ends, return_inverse=True)
        beyond = self._octaves(far, lambda x: np.log(x - far[:, None]))[index]
        return np.where(t < turn, self._panels.between(t, turn), 0) + beyond

    def _octaves(self, starts: Array, log_weight: Callable[[Array], Array], power: int = 1) -> Array:
        """The integral of weight times density beyond each start. Far octaves form a geometric series."""
        total = np.zeros(starts.shape)
        for octave in range(60):
            half = starts[:, None] * 2.0 ** (octave - 1)
            x = half * (3 + NODES)
            last = (np.exp(log_weight(x) + self._call("logpdf", x)) * half * WEIGHTS).sum(axis=1)
            total += last
        return total + last / math.expm1((self._index - power) * math.log(2))

    def _moment(self, n: int) -> float:
        if self._diverges(n):
            return math.inf
        panels = self._panels
        if self._index == math.inf:
            live = panels.masses > 0
            with np.errstate(over="ignore"):
                return float(n * (panels.times[live] ** (n - 1) * panels.masses[live]).sum())
        near = panels.lows < 4 * self._scale
        turn = panels.highs[near][-1:]
        body = n * (panels.times[near] ** (n - 1) * panels.masses[near]).sum()
        tail = self._octaves(turn, lambda x: n * np.log(x) + np.log1p(-((turn / x) ** n)), n)
        return float(body + tail[0])


class FrozenDiscrete(_Frozen, Atomic):
    """Its atoms are listed as far as they matter. The distribution function and the moments need no list."""

    @cached_property
    def _weighted(self) -> tuple[Array, Array]:
        if hasattr(self._law.dist, "xk"):
            points, masses = self._law.dist.xk + self._values["loc"], self._law.dist.pk
            return points[masses > 0].astype(float), masses[masses > 0]
        low, high = self.support()
        middle, width = float(self._call("median")), 32
        while True:
            points = np.arange(max(low, middle - width), min(high, middle + width) + 0.5)
            masses = self._call("pmf", points)
            edge = max(masses[0] * (points[0] > low), masses[-1] * (points[-1] < high)) * width
            missing = abs(1 - masses.sum())
            if (edge < 1e-30 and missing < 1e-9) or (width >= _MOST_ATOMS and edge < 1e-14):
                return points[masses > 1e-60], masses[masses > 1e-60]
            if width >= _MOST_ATOMS:
                raise AccuracyError(
                    f"{self!r} has too many atoms: {points.size} of them miss {missing:.1e} of its mass"
                )
            width *= 2

    @cached_property
    def abscissa(self) -> float:
        """As far left as the atoms that were left out stay negligible."""
        if self.support()[1] < math.inf:
            return -math.inf
        points, masses = self.atoms
        return 0.0 if self._index < math.inf else min(0.0, (math.log(masses[-1]) + 35) / points[-1])

    def _quantile(self, below: Array, above: Array, tol: float) -> Estimate:
        return rounded(np.where(above < 1e-6, self._call("isf", above), self._call("ppf", below)), 0)

    def _moment(self, n: int) -> float:
        if self._diverges(n):
            return math.inf
        return super()._moment(n) if self._index == math.inf else float(self._call("moment", n))

    def _var(self) -> float:
        return super()._var() if self._index == math.inf else ServiceLaw._var(self)

    def _exact_atoms(self) -> list[tuple[Any, Any]]:
        if self.support()[1] == math.inf:
            self._no_closed_form("distribution")
        return super()._exact_atoms()
