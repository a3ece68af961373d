"""Mixtures of laws, the hyperexponential among them."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from symqueue.claims.errors import InputError
from symqueue.queues.distribution import EPS, Array, Estimate
from symqueue.queues.laws.base import ServiceLaw
from symqueue.queues.laws.conversion import as_law
from symqueue.queues.laws.gamma import Exponential
from symqueue.queues.parameters import exact, floats, positive, probabilities, sequence


class Mixture(ServiceLaw):
    """``laws[i]`` with probability ``probs[i]``. With ``Deterministic(0)`` it has an atom at zero."""

    _fields = ("probs", "laws")

    def __init__(self, probs: Any = None, laws: Any = None) -> None:
        probs = probabilities("probs", probs)
        laws = sequence("laws", laws, lambda _, law: as_law(law))
        if len(probs) != len(laws):
            raise InputError(f"there are {len(probs)} probs but {len(laws)} {self._fields[1]}")
        self.parameters = (probs, laws)
        self.parts: list[tuple[Any, ServiceLaw]] = [
            (p, law) for p, law in zip(probs, laws, strict=True) if p != 0
        ]
        self._laws = [law for _, law in self.parts]

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        points, index = np.unique(np.concatenate([law.atoms[0] for law in self._laws]), return_inverse=True)
        masses = np.concatenate([float(p) * law.atoms[1] for p, law in self.parts])
        return points, np.bincount(index, masses, points.size).astype(float)

    @cached_property
    def kinks(self) -> Array:
        return np.unique(np.concatenate([law.kinks for law in self._laws]))

    @cached_property
    def abscissa(self) -> float:
        return max(law.abscissa for law in self._laws)

    @cached_property
    def continues(self) -> bool:
        return all(law.continues for law in self._laws)

    @cached_property
    def phases(self) -> tuple[Array, Array] | None:
        from scipy.linalg import block_diag

        forms = [(p, law.phases) for p, law in self.parts if law.phases is not None]
        if self.symbolic or len(forms) < len(self.parts):
            return None
        forms = [(p, form) for p, form in forms if form[0].any()] or forms[:1]
        return np.concatenate([float(p) * form[0] for p, form in forms]), block_diag(
            *(f[1] for _, f in forms)
        )

    def support(self) -> tuple[float, float]:
        lows, highs = zip(*(law.support() for law in self._laws), strict=True)
        return min(lows), max(highs)

    def _mixed(self, part: Callable[[ServiceLaw], Any]) -> Any:
        with np.errstate(invalid="ignore"):
            return sum(float(p) * np.asarray(part(law)) for p, law in self.parts)

    def _estimate(self, part: Callable[[ServiceLaw], Estimate]) -> Estimate:
        values, errors = self._mixed(part)
        return values, errors + 2 * EPS * np.nan_to_num(values, posinf=0)

    def _cdf(self, t: Array, tol: float) -> Estimate:
        return self._estimate(lambda law: law._cdf(t, tol))

    def _sf(self, t: Array, tol: float) -> Estimate:
        return self._estimate(lambda law: law._sf(t, tol))

    def _pdf(self, t: Array, tol: float) -> Estimate:
        return self._estimate(lambda law: law._pdf(t, tol))

    def _lst(self, s: Array) -> Array:
        return self._mixed(lambda law: law._lst(s))

    def _tail_transform(self, s: Array) -> Array:
        return self._mixed(lambda law: law._tail_transform(s))

    def _area(self, t: Array) -> Array:
        return self._mixed(lambda law: law._area(t))

    def _excess(self, t: Array) -> Array:
        return self._mixed(lambda law: law._excess(t))

    def _moment(self, n: int) -> float:
        return float(self._mixed(lambda law: law._moment(n)))

    def _var(self) -> float:
        mean = self._moment(1)
        if math.isinf(mean):
            return mean
        return float(self._mixed(lambda law: law._var() + (law._moment(1) - mean) ** 2))

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        chosen = rng.choice(len(self.parts), size, p=floats(p for p, _ in self.parts))
        values = np.empty(size)
        for i, law in enumerate(self._laws):
            if (index := np.flatnonzero(chosen == i)).size:
                values[index] = law._sample(index.size, rng)
        return values

    def _symbolic_mix(self, part: Callable[[ServiceLaw], Any]) -> Any:
        probs = [exact(p) for p, _ in self.parts]
        probs[-1] = 1 - sum(probs[:-1])  # rounded floats must still give a proper law
        return sum(p * part(law) for p, law in zip(probs, self._laws, strict=True))

    def _symbolic_sf(self, t: Any) -> Any:
        return self._symbolic_mix(lambda law: law._symbolic_sf(t))

    def _symbolic_pdf(self, t: Any) -> Any:
        return self._symbolic_mix(lambda law: law._symbolic_pdf(t))

    def _symbolic_lst(self, s: Any) -> Any:
        return self._symbolic_mix(lambda law: law._symbolic_lst(s))

    def _symbolic_moment(self, n: int) -> Any:
        import sympy as sp

        if any(law._symbolic_moment(n) == sp.oo for law in self._laws):
            return sp.oo
        return self._symbolic_mix(lambda law: law._symbolic_moment(n))


class HyperExponential(Mixture):
    """Exponential with mean ``means[i]``, with probability ``probs[i]``."""

    _fields = ("probs", "means")

    def __init__(self, probs: Any = None, means: Any = None) -> None:
        means = sequence("means", means, positive)
        super().__init__(probs, [Exponential(mean) for mean in means])
        self.parameters = (self.parameters[0], means)
