"""The ageing properties that a service law is known to have.

Each comes from a theorem about the law's family or from a finite exact test. A check on a grid establishes
nothing, so a law that is not recognised has none.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from symqueue.queues.laws import Deterministic, Gamma, Mixture, Uniform, Weibull
from symqueue.queues.laws.base import ServiceLaw
from symqueue.queues.laws.discrete import Atomic
from symqueue.queues.laws.frozen import FrozenContinuous
from symqueue.queues.mginf.beta import BetaFamily
from symqueue.queues.parameters import exact, is_sympy

NONE: frozenset[str] = frozenset()
WEARING = frozenset({"NBUE"})
HARDENING = frozenset({"DFR", "IMRL", "NWUE"})
"""A decreasing failure rate implies the other two."""


def is_exponential(law: ServiceLaw) -> bool:
    """Only the exponential law is both new better and new worse than used in expectation."""
    return {"NBUE", "NWUE"} <= ageing(law)


def ageing(law: ServiceLaw) -> frozenset[str]:
    """Those of NBUE, NWUE, DFR and IMRL that are established for the law."""
    if isinstance(law, Gamma):
        return _by_shape(law._shape)
    if isinstance(law, Weibull):
        return _by_shape(law.parameters[0])
    if isinstance(law, Deterministic | Uniform):
        return WEARING
    if isinstance(law, BetaFamily):
        return _of_family(law)
    if isinstance(law, Mixture):
        return _of_mixture(law)
    if law.symbolic:
        return NONE
    if isinstance(law, Atomic):  # the mean residual life is greatest at 0 or just after an atom
        points = np.r_[0.0, law.atoms[0]]
        return WEARING if (law.excess(points) <= law.excess(0.0) * law.sf(points)).all() else NONE
    if isinstance(law, FrozenContinuous):
        return _of_scipy(law._law, law.support()[0])
    return NONE if law.phases is None else _of_phases(*law.phases)


def _at_least(a: Any, b: Any) -> bool:
    return bool((a - b).is_nonnegative if is_sympy(a - b) else a >= b)


def _by_shape(shape: Any) -> frozenset[str]:
    return (WEARING if _at_least(shape, 1) else NONE) | (HARDENING if _at_least(1, shape) else NONE)


def _of_family(law: BetaFamily) -> frozenset[str]:
    """Past the atom the failure rate rises to lambda + beta, and residual life falls to 1 over it."""
    if not law.symbolic and not law.atoms[0].size:
        return WEARING
    rate, mean, beta = map(exact, law.parameters)
    return frozenset({"NWUE"}) if _at_least(1, (rate + beta) * mean) else NONE


def _of_mixture(law: Mixture) -> frozenset[str]:
    """Mixing keeps a failure rate decreasing, and so does an atom at zero."""
    if len(law._laws) == 1:
        return ageing(law._laws[0])
    parts = [part for part in law._laws if not (isinstance(part, Deterministic) and part.value == 0)]
    return HARDENING if parts and all("DFR" in ageing(part) for part in parts) else NONE


def _of_phases(start: np.ndarray, generator: np.ndarray) -> frozenset[str]:
    """Phases in parallel harden. A law wears if no phase has more time ahead than the start has."""
    ahead = np.linalg.solve(-generator, np.ones(start.size))
    parallel = not (generator - np.diag(np.diag(generator))).any()
    mean = start @ ahead
    found = HARDENING if parallel else frozenset({"NWUE"}) if (ahead >= mean).all() else NONE
    return found | (WEARING if (ahead <= mean).all() else NONE)


def _of_scipy(frozen: Any, least: float) -> frozenset[str]:
    name = getattr(getattr(frozen, "dist", None), "name", "")
    found = WEARING if name in ("uniform", "halfnorm", "rayleigh", "triang") else NONE
    if name == "lomax":
        found = HARDENING
    elif name == "expon":
        found = _by_shape(1)
    elif name in ("gamma", "erlang", "weibull_min"):
        found = _by_shape(frozen.args[0] if frozen.args else frozen.kwds[frozen.dist.shapes])
    return found if least == 0 else found & WEARING
