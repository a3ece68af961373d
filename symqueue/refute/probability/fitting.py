"""Proposals that meet several equations on means: other weights, or a variable moved and stretched."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from flint import fmpq, fmpq_mat

from symqueue.refute.probability.values import ONE, ZERO, Value, is_exact

Gaps = Callable[[], list[Value]]  # the differences of the sides, on the space as it now is

_ROUNDS = 2  # the first fixes the means, and on those a variance is linear in the weights


def reweigh(weights: list[fmpq], gaps: Gaps) -> bool:
    """Newton's method on ``weights``, in place. False if it leaves the positive ones."""
    for _ in range(_ROUNDS):
        start, step = list(weights), min(weights) / 2

        def moved(k: int, by: fmpq, start: list[fmpq] = start) -> list[Value]:
            weights[:] = start
            weights[k] += by
            weights[-1] -= by
            return gaps()

        here = moved(0, ZERO)
        pairs = [(moved(k, step), moved(k, -step)) for k in range(len(weights) - 1)]
        if not all(is_exact(x) for values in (here, *(v for pair in pairs for v in pair)) for x in values):
            return False
        rows = [[*((up[i] - down[i]) / (2 * step) for up, down in pairs), -gap] for i, gap in enumerate(here)]
        if (change := _solution(rows)) is None:
            return False
        weights[:] = [old + by for old, by in zip(start, (*change, -sum(change, ZERO)), strict=True)]
        if min(weights) <= 0:
            return False
    return True


def _solution(rows: list[list[fmpq]]) -> list[fmpq] | None:
    """One solution of the linear equations whose right sides are the last column."""
    reduced, rank = fmpq_mat(rows).rref()
    found = [ZERO] * (len(rows[0]) - 1)
    for row in reduced.tolist()[:rank]:
        if (pivot := row.index(ONE)) == len(found):
            return None
        found[pivot] = row[-1]
    return found


def motions(table: dict[Any, Value], mean: Value) -> Iterator[Callable[[Value], None]]:
    """A shift of all values, which keeps the variance, and a stretch, which keeps the ``mean``."""
    start = dict(table)
    yield lambda by: table.update({place: x + by for place, x in start.items()})
    yield lambda by: table.update({place: mean + by * (x - mean) for place, x in start.items()})
