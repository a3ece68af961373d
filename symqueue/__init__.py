"""Verify derivations, export LaTeX and generate fast numeric code.

The names in ``__all__`` are the public interface. Each is imported when first used: SymPy is slow to load.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from symqueue.claims.errors import AccuracyError, InputError, SymqueueError

if TYPE_CHECKING:
    from symqueue.api import check, verify
    from symqueue.authoring import Derivation
    from symqueue.claims.operators import (
        LST,
        Convolution,
        ConvolutionPower,
        Laplace,
        Stieltjes,
        StieltjesPower,
    )
    from symqueue.claims.printing import to_latex as latex
    from symqueue.claims.relations import eq, ge, gt, iff, implies, le, lt, ne
    from symqueue.codegen import AccuracyWarning, lambdify
    from symqueue.queues.laws import (
        Deterministic,
        Empirical,
        Erlang,
        Exponential,
        Gamma,
        HyperExponential,
        LogNormal,
        Mixture,
        Pareto,
        PhaseType,
        Uniform,
        Weibull,
    )
    from symqueue.queues.mg1 import MG1
    from symqueue.queues.mginf import BetaFamily, MGInf
    from symqueue.queues.mm1 import MM1
    from symqueue.queues.mmc.model import MMc
    from symqueue.queues.network import Network
    from symqueue.testing import claim_tests

__version__ = "0.1.0"

__all__ = [
    "LST",
    "MG1",
    "MM1",
    "AccuracyError",
    "AccuracyWarning",
    "BetaFamily",
    "Convolution",
    "ConvolutionPower",
    "Derivation",
    "Deterministic",
    "Empirical",
    "Erlang",
    "Exponential",
    "Gamma",
    "HyperExponential",
    "InputError",
    "Laplace",
    "LogNormal",
    "MGInf",
    "MMc",
    "Mixture",
    "Network",
    "Pareto",
    "PhaseType",
    "Stieltjes",
    "StieltjesPower",
    "SymqueueError",
    "Uniform",
    "Weibull",
    "__version__",
    "check",
    "claim_tests",
    "eq",
    "ge",
    "gt",
    "iff",
    "implies",
    "lambdify",
    "latex",
    "le",
    "lt",
    "ne",
    "verify",
]

_HOMES = {
    "api": "check verify",
    "authoring": "Derivation",
    "claims.operators": "Convolution ConvolutionPower LST Laplace Stieltjes StieltjesPower",
    "claims.printing": "latex",
    "claims.relations": "eq ge gt iff implies le lt ne",
    "codegen": "AccuracyWarning lambdify",
    "queues.laws": "Deterministic Empirical Erlang Exponential Gamma HyperExponential LogNormal Mixture "
    "Pareto PhaseType Uniform Weibull",
    "queues.mg1": "MG1",
    "queues.mginf": "BetaFamily MGInf",
    "queues.mm1": "MM1",
    "queues.mmc.model": "MMc",
    "queues.network": "Network",
    "testing": "claim_tests",
}
_RENAMED = {"latex": "to_latex"}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names.split():
            value = globals()[name] = getattr(import_module(f"{__name__}.{home}"), _RENAMED.get(name, name))
            return value
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
