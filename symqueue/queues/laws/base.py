"""What the queue models need to know of a service time, beyond its distribution."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from symqueue.claims.errors import AccuracyError, InputError
from symqueue.laws import LAWS
from symqueue.queues.distribution import Array, Distribution
from symqueue.queues.parameters import exact, show


class ServiceLaw(Distribution):
    """A proper law on [0, oo). The members added here are numeric, take any shape, and are internal."""

    _fields: tuple[str, ...] = ()
    """The names of ``parameters``."""

    @cached_property
    def kinks(self) -> Array:
        """The points t > 0, ascending, where the distribution function is not smooth, atoms included."""
        points = self.atoms[0]
        return points[points > 0]

    @cached_property
    def abscissa(self) -> float:
        """The transform converges for Re s > abscissa: 0 for a heavy tail, -inf for a bounded law.

        Where the transform is a quadrature, this is as far left as that can be trusted.
        """
        return 0.0

    @cached_property
    def continues(self) -> bool:
        """Whether the transform continues to the left half plane, off the negative axis, and stays small
        enough there to invert along a contour. A delay exp(-sD) does not, nor do complex poles."""
        return False

    @cached_property
    def phases(self) -> tuple[Array, Array] | None:
        """``(start, generator)`` of a phase-type form, if any. What ``start`` lacks of 1 is an atom at 0."""
        return None

    def tail_transform(self, s: Any) -> Any:
        """(1 - lst(s))/s, the Laplace transform of the tail, without cancellation; the mean at s = 0."""
        points = np.asarray(s)
        flat = points.ravel().astype(complex)
        values = np.full(flat.shape, np.nan, complex)
        for part in self._chunks((flat != 0) & np.isfinite(flat)):
            values[part] = self._tail_transform(flat[part])
        if (flat == 0).any():
            values[flat == 0] = self._moment(1)
        return (values if np.iscomplexobj(points) else values.real).reshape(points.shape)[()]

    def area(self, t: Any) -> Any:
        """The integral of the tail over [0, t], which is E[min(S, t)], for t >= 0."""
        return self._integral(self._area, t, self._moment(1))

    def excess(self, t: Any) -> Any:
        """The integral of the tail over [t, oo), which is E[max(S - t, 0)], for t >= 0."""
        if math.isinf(self._moment(1)):
            return np.full(np.shape(t), np.inf)[()]
        return self._integral(self._excess, t, 0.0)

    def _tail_transform(self, s: Array) -> Array:
        """On a flat complex array without zeros."""
        raise NotImplementedError

    def _area(self, t: Array) -> Array:
        raise NotImplementedError

    def _excess(self, t: Array) -> Array:
        raise NotImplementedError

    def _integral(self, hook: Callable[[Array], Array], t: Any, limit: float) -> Any:
        times = np.asarray(t, float)
        flat = np.maximum(times.ravel(), 0)
        values = np.where(np.isnan(flat), np.nan, limit)
        for part in self._chunks(np.isfinite(flat)):
            values[part] = hook(flat[part])
        return values.reshape(times.shape)[()]

    def _diverging(self, s: Array, values: Array) -> Array:
        """``values``, with ``inf`` on the part of the real axis where the transform diverges."""
        return np.where((s.imag == 0) & (s.real < 0) & (s.real <= self.abscissa), np.inf, values)

    def _require_convergence(self, s: Array) -> None:
        if (beyond := (s.real < self.abscissa) & (s.imag != 0)).any():
            raise InputError(f"the transform of {self!r} diverges at s = {s[beyond][0]:g}")

    def _require_reach(self, s: Array) -> None:
        if (beyond := s.real < self.abscissa).any():
            raise AccuracyError(
                f"the transform of {self!r} needs Re s >= {self.abscissa:.6g}, not {s[beyond][0]:g}"
            )

    def __repr__(self) -> str:
        pairs = zip(self._fields, self.parameters, strict=False)
        return f"{type(self).__name__}({', '.join(f'{name}={show(value)}' for name, value in pairs)})"


class Declared(ServiceLaw):
    """The exact density and tail, and the samples, of the law ``_family`` of :mod:`symqueue.laws`."""

    _family: str

    def _arguments(self, number: Any) -> list[Any]:
        """The parameters of the first form of the declaration, as the kind of ``number`` given."""
        return [number(value) for value in self.parameters]

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return LAWS[self._family].sampler(rng, size, *self._arguments(float))

    def _declared(self, text: str, t: Any) -> Any:
        """A formula of the declaration at ``t``, as SymPy evaluates it."""
        from symqueue.claims.declared import read
        from symqueue.claims.trees import real_symbol

        names = map(real_symbol, ("x", *LAWS[self._family].forms[0].names))
        return read(text).doit().xreplace(dict(zip(names, (t, *self._arguments(exact)), strict=True)))

    def _on_support(self, text: str, t: Any, before: int = 0, after: int = 0) -> Any:
        """The formula on the support, between two constants. Callers see to t < 0 on the half line."""
        import sympy as sp

        low, high = (self._declared(end, t) for end in LAWS[self._family].support)
        value = self._declared(text, t)
        if high is not sp.oo:
            return sp.Piecewise((before, t < low), (value, t <= high), (after, True))
        return value if low.is_zero else sp.Piecewise((before, t < low), (value, True))

    def _symbolic_pdf(self, t: Any) -> Any:
        return self._on_support(LAWS[self._family].density, t)

    def _symbolic_sf(self, t: Any) -> Any:
        tail = LAWS[self._family].tail
        return self._on_support(tail, t, before=1) if tail else 1 - self._symbolic_cdf(t)

    def _symbolic_cdf(self, t: Any) -> Any:
        law = LAWS[self._family]
        return 1 - self._symbolic_sf(t) if law.tail or not law.cdf else self._on_support(law.cdf, t, after=1)


NAMED_LAWS: dict[str, type[ServiceLaw]] = {}
"""The laws that a spec string can name. The package lists them, as a mixture itself reads such strings."""
