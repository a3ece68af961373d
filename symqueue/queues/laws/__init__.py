"""Laws of service times."""

from symqueue.queues.laws.base import NAMED_LAWS, ServiceLaw
from symqueue.queues.laws.conversion import as_law
from symqueue.queues.laws.discrete import Deterministic, Empirical
from symqueue.queues.laws.gamma import Erlang, Exponential, Gamma
from symqueue.queues.laws.heavy import LogNormal, Pareto, Weibull
from symqueue.queues.laws.mixture import HyperExponential, Mixture
from symqueue.queues.laws.phase_type import PhaseType
from symqueue.queues.laws.uniform import Uniform

__all__ = [
    "Deterministic",
    "Empirical",
    "Erlang",
    "Exponential",
    "Gamma",
    "HyperExponential",
    "LogNormal",
    "Mixture",
    "Pareto",
    "PhaseType",
    "ServiceLaw",
    "Uniform",
    "Weibull",
    "as_law",
]

NAMED_LAWS.update(
    (law.__name__.lower(), law)
    for law in (Deterministic, Empirical, Erlang, Exponential, Gamma, HyperExponential)
    + (LogNormal, Mixture, Pareto, PhaseType, Uniform, Weibull)
)
