"""A routing matrix as users give it: checked, and cut down to the nodes that customers reach."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from symqueue.claims.errors import InputError
from symqueue.queues.distribution import EPS, Array
from symqueue.queues.parameters import SUM_SLACK, Parameter, exact, has_symbols, is_sympy, nonnegative

Row: TypeAlias = dict[int, Parameter]
"""The chances of moving on to each node, without the zeros."""


def read_rows(routing: Any, names: Sequence[str]) -> list[Row]:
    """The rows of nested lists, or of a NumPy, scipy.sparse or SymPy matrix."""
    size = len(names)
    if routing is None:
        raise InputError("routing is missing; with all its entries 0, customers leave after one service")
    wanted = f"routing must be {size} by {size}, a row and a column for each node"
    if getattr(routing, "shape", (size, size)) != (size, size):
        raise InputError(f"{wanted}, but has the shape {routing.shape}")
    if sparse.issparse(routing) or np.dtype(getattr(routing, "dtype", object)).kind in "iuf":
        matrix = sparse.csr_array(routing).tocoo()
        entries = list(zip(matrix.row.tolist(), matrix.col.tolist(), matrix.data.tolist(), strict=True))
    else:
        lists = np.asarray(routing).tolist() if hasattr(routing, "shape") else routing
        if not _is_list(lists) or not all(map(_is_list, lists)):
            raise InputError(f"{wanted}, as a list of rows")
        if len(lists) != size:
            raise InputError(f"{wanted}, but has {len(lists)} rows")
        for name, row in zip(names, lists, strict=True):
            if len(row) != size:
                raise InputError(f"{wanted}, but the row of node {name} has length {len(row)}")
        entries = [(i, j, p) for i, row in enumerate(lists) for j, p in enumerate(row) if p != 0]
    rows: list[Row] = [{} for _ in names]
    for i, j, p in entries:
        chance = nonnegative(f"the routing probability from node {names[i]} to node {names[j]}", p)
        if chance != 0:
            rows[i][j] = rows[i].get(j, 0) + chance
    return rows


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | np.ndarray)


def exit_chance(row: Row, name: str) -> Parameter:
    """What a row lacks of 1. A sum such as 0.1 + 0.2 + 0.7 lacks nothing."""
    if any(map(has_symbols, row.values())) or any(is_sympy(p) and not p.is_Float for p in row.values()):
        rest = exact(1 - sum(map(exact, row.values()))).cancel()
        wrong = rest.is_negative
    else:
        rest = math.fsum([1, *(-float(p) for p in row.values())])
        wrong = rest < -SUM_SLACK
        rest = rest if wrong or rest > 4 * EPS else 0.0
    if wrong:
        total = 1 - rest if is_sympy(rest) else f"{1 - rest:.12g}"
        raise InputError(f"the routing probabilities out of node {name} sum to {total}, which is above 1")
    return rest


def visited_nodes(rates: Sequence, rows: list[Row], exits: Sequence, names: Sequence[str]) -> list[int]:
    """The nodes that customers reach, none of which may trap them. The others carry no traffic."""
    outside = len(rows)
    edges = [(i, j) for i, row in enumerate(rows) for j in row]
    edges += [(outside, i) for i, rate in enumerate(rates) if rate != 0]
    edges += [(i, outside) for i, chance in enumerate(exits) if chance != 0]
    graph = sparse.csr_array((np.ones(len(edges)), tuple(np.array(edges).T)), shape=(outside + 1,) * 2)
    reached, leaving = (
        set(breadth_first_order(way, outside, return_predecessors=False)[1:].tolist())
        for way in (graph, graph.T.tocsr())
    )
    if trapped := sorted(reached - leaving):
        listed = ", ".join(names[i] for i in trapped[:10])
        more = f" and {len(trapped) - 10} more" if len(trapped) > 10 else ""
        raise InputError(
            f"the routing traps customers: no path leads out of the network from "
            f"node{'s' * (len(trapped) > 1)} {listed}{more}; some row there must sum to less than 1"
        )
    return sorted(reached)


def as_matrix(rows: Sequence[Row]) -> sparse.csr_array:
    """Numeric rows as a sparse matrix."""
    columns: Array = np.array([j for row in rows for j in row], np.int32)
    chances = np.array([float(p) for row in rows for p in row.values()])
    starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
    return sparse.csr_array((chances, columns, starts), shape=(len(rows),) * 2)
