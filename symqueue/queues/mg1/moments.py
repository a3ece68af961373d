"""Takács's recurrence for the moments of the wait, for floats and SymPy alike. All its terms are positive."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any


def delay_moment(rate: Any, service: Callable[[int], Any], n: int, with_service: bool) -> Any:
    """E[W^n], or E[(W + S)^n], from the moments of the service time S up to order n + 1."""
    moments = [1, *map(service, range(1, n + 2))]
    if moments[-1] == math.inf:
        return moments[-1]
    factor = rate / (1 - rate * moments[1])
    waits: list[Any] = [1]
    for m in range(1, n + 1):
        terms = (math.comb(m, k) * moments[k + 1] * waits[m - k] / (k + 1) for k in range(1, m + 1))
        waits.append(factor * sum(terms))
    if with_service:
        return sum(math.comb(n, k) * moments[k] * waits[n - k] for k in range(n + 1))
    return waits[n]


def delay_variance(rate: Any, service: Callable[[int], Any]) -> Any:
    """Var W, without the subtraction of the squared mean."""
    third = service(3)
    if third == math.inf:
        return third
    return delay_moment(rate, service, 1, False) ** 2 + rate * third / (3 * (1 - rate * service(1)))
