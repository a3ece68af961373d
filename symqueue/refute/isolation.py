"""Keep what the refuter remembers apart from what the provers do.

A wrong entry in a common cache would mislead both alike. So the refuter has its own copy of each of SymPy's
caches, and its own nodes, on which SymPy notes what it concludes about them. Only atoms are common.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields, is_dataclass, replace
from functools import lru_cache
from types import CellType
from typing import Any, TypeVar, cast

import sympy as sp
from sympy.core.cache import CACHE

from symqueue.claims import trees
from symqueue.rigorous.compiler import code

T = TypeVar("T")


class _Memory:
    """The caches in use: the refuter's if ``inside``, and else everybody else's."""

    def __init__(self) -> None:
        self.inside = False
        common = trees.share_nodes_in({})
        self._nodes = common, trees.share_nodes_in(common)
        self._cells: list[CellType] = []
        # The guard on terms has tables of its own too, so a cell gets back whichever one was taken from it.
        self._own: dict[Any, Any] = {}
        self._displaced: dict[Any, Any] = {}
        self._cleared: list[Any] = [trees.free_symbols, code]
        self._seen = 0

    def use(self, inside: bool) -> None:
        """It is harmless to repeat this, as is done in case the clock interrupts it."""
        for function in CACHE[self._seen :]:  # SymPy adds to them as its modules are imported
            self._divide(function)
            self._seen += 1
        for cell in self._cells:
            table = self._displaced.get(cell.cell_contents, cell.cell_contents)
            cell.cell_contents = self._twin(table) if inside else table
        for function in self._cleared:
            function.cache_clear()
        trees.share_nodes_in(self._nodes[inside])
        self.inside = inside

    def _divide(self, function: Callable[..., Any]) -> None:
        """SymPy holds each table in a closure. One that is not found there is emptied at every crossing."""
        cells = (cell for cell in function.__closure__ or () if hasattr(cell.cell_contents, "cache_info"))
        if (cell := next(cells, None)) is None:
            self._cleared.append(function)
            return
        cell.cell_contents.cache_clear()
        self._cells.append(cell)

    def _twin(self, table: Any) -> Any:
        if table not in self._own:
            twin = lru_cache(**table.cache_parameters())(table.__wrapped__)
            self._displaced[twin] = table
            self._own[table] = twin
        return self._own[table]


_memory = _Memory()


@contextmanager
def isolated(inside: bool = True) -> Iterator[None]:
    """Use the refuter's caches in this block or, to call a prover from there, the common ones again."""
    before = _memory.inside
    try:
        _memory.use(inside)
        yield
    finally:
        try:
            _memory.use(before)
        finally:
            if _memory.inside != before:
                _memory.use(before)


def copied(value: T) -> T:
    """``value``, with every term in it made anew from the nodes in use."""
    made: dict[int, sp.Basic] = {}

    def copy(item: Any) -> Any:
        if isinstance(item, sp.Basic):
            if item.args and id(item) not in made:
                made[id(item)] = trees.node(type(item), *map(copy, item.args))
            return made.get(id(item), item)
        if type(item) in (tuple, list):
            return type(item)(map(copy, item))
        if isinstance(item, dict):
            return {key: copy(part) for key, part in item.items()}
        if is_dataclass(item) and not isinstance(item, type) and not callable(item):
            return replace(item, **{f.name: copy(getattr(item, f.name)) for f in fields(item) if f.init})
        return item

    return cast(T, copy(value))
