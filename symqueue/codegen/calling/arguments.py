"""Arguments as SymPy takes them (nested, indexed, matrices, ``q(t)``), made into a flat list of symbols."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import count
from typing import Any

import numpy as np
import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.matrices.expressions.matexpr import MatrixElement

from symqueue.claims.errors import InputError
from symqueue.claims.trees import node, rebuild
from symqueue.codegen.graph.describe import UnsupportedError
from symqueue.codegen.runtime.function import CallError, Foreign

MOST_TERMS = 5000  # of a sum over the elements of an array that is written out
WIDEST = 12  # rows or columns of a matrix symbol whose algebra is written out
WIDEST_INVERSE = 3

_ARRAYS = (sp.IndexedBase, sp.MatrixSymbol, sp.DeferredVector)
_OF_MATRICES = (sp.Trace, sp.Determinant, sp.DotProduct, MatrixElement)

Nesting = tuple["Nesting", ...] | int  # an int is that many leaves side by side, and -1 is one leaf


def listed(args: Any) -> list[Any]:
    """The arguments of the function, one for each position."""
    if isinstance(args, set | frozenset):
        raise InputError("the arguments need an order: pass a list or a tuple, not a set")
    if isinstance(args, str):
        return [name.strip() for name in args.split(",") if name.strip()]
    return list(args) if _is_group(args) else [args]


def _is_group(arg: Any) -> bool:
    leaf = isinstance(arg, (str, *_ARRAYS)) or (
        isinstance(arg, sp.Expr) and not isinstance(arg, sp.MatrixBase)
    )
    return isinstance(arg, sp.MatrixBase | Iterable) and not leaf


def name_of(arg: Any, position: int) -> str:
    name = arg if isinstance(arg, str) else getattr(arg, "name", None)
    return name if isinstance(name, str) else f"arg_{position}"


def explicit(expr: sp.Basic) -> Any:
    """Algebra on matrix symbols in terms of their elements, if that is small."""
    symbols = expr.atoms(sp.MatrixSymbol)
    inverts = expr.has(sp.Inverse, sp.Determinant) or any(
        power.exp not in range(5) for power in expr.atoms(sp.MatPow)
    )
    widest = WIDEST_INVERSE if inverts else WIDEST
    sizes = [n for part in expr.atoms(sp.MatrixExpr) if not part.args or part in symbols for n in part.shape]
    high = any(power.exp not in range(-2, 5) for power in expr.atoms(sp.MatPow))
    if high or not all(n in range(widest + 1) for n in sizes):
        raise UnsupportedError("cannot generate code for algebra on matrices of this size")
    found = expr.xreplace({symbol: symbol.as_explicit() for symbol in symbols}).doit()
    return found.as_explicit() if isinstance(found, sp.MatrixExpr) else found


class Arguments:
    """Turns expressions into ones of plain ``symbols``, and then the values of a call into theirs."""

    def __init__(self, args: Sequence[Any]) -> None:
        self._leaves: list[Any] = []
        self._nesting = tuple(map(self._nested, args))
        self._names = [name_of(arg, position) for position, arg in enumerate(args)]
        self._picks: dict[tuple[int, tuple[int, ...]], sp.Symbol] = {}
        self._shapes: dict[int, tuple[int, ...]] = {}
        self._kept = range(len(self._leaves))
        self.symbols: list[Any] = []

    def _nested(self, arg: Any) -> Nesting:
        if _is_group(arg):
            parts = tuple(map(self._nested, listed(arg)))
            return len(parts) if all(part == -1 for part in parts) else parts
        if not isinstance(arg, str | sp.Expr) or getattr(arg, "is_number", False):
            raise CallError(f"an argument must be a symbol or its name, got {arg!r}")
        if arg in self._leaves:
            raise InputError(f"the argument {arg} is given twice")
        self._leaves.append(arg)
        return -1

    @property
    def widths(self) -> list[int] | None:
        """The length of each argument that is a vector, and -1 for each number. None if any is neither."""
        widths = [part for part in self._nesting if isinstance(part, int)]
        return widths if len(widths) == len(self._nesting) and type(self._kept) is range else None

    def in_symbols(self, exprs: Sequence[Any], *, algebra: bool) -> list[Any]:
        """``exprs`` in ``self.symbols``. After matrix ``algebra``, a matrix must have its shape."""
        places = {name_of(leaf, -1): j for j, leaf in enumerate(self._leaves) if not _is_compound(leaf)}
        stand_ins = {leaf: sp.Dummy(str(leaf)) for leaf in self._leaves if _is_compound(leaf)}
        terms = count()

        def element(part: sp.Basic, array: str, index: Sequence[Any]) -> sp.Basic:
            if array not in places:
                raise InputError(f"the expression depends on {part}, which is not among the arguments")
            if not all(sp.S(i).is_Integer for i in index):
                raise UnsupportedError(f"cannot generate code for {part}, whose index is not a fixed number")
            return self._picks.setdefault((places[array], tuple(map(int, index))), sp.Dummy(str(part)))

        @cache
        def plain(part: sp.Basic) -> sp.Basic:
            nonlocal algebra
            if part in stand_ins:
                return stand_ins[part]
            if isinstance(part, sp.Indexed):
                return element(part, str(part.base), part.indices)
            if isinstance(part, MatrixElement) and isinstance(part.parent, sp.MatrixSymbol):
                return element(part, part.parent.name, part.args[1:])
            if isinstance(part, _OF_MATRICES) and (found := explicit(part)) != part:
                algebra = True
                return plain(found)
            if isinstance(part, (*_ARRAYS, sp.MatrixExpr)):
                raise UnsupportedError(f"cannot generate code for the whole array {part}")
            if part.is_Symbol and part.name not in places:
                entry = re.fullmatch(r"(.+)\[(\d+)\]", part.name)  # which is how a DeferredVector names one
                return element(part, entry[1], [int(entry[2])]) if entry else part
            if isinstance(part, sp.Sum | sp.Product) and part.has(sp.Indexed, MatrixElement):
                return plain(_written_out(part, terms))
            if isinstance(part, sp.Derivative | ExprWithLimits):
                _check_independent(part, stand_ins)
            if (args := tuple(map(plain, part.args))) == part.args:
                return part
            return part.func(*args) if isinstance(part, sp.Xor | sp.Equivalent) else rebuild(part, args)

        found = [plain(expr) if isinstance(expr, sp.Basic) else expr for expr in exprs]
        arrays = {j for j, _ in self._picks} | {
            j for j, x in enumerate(self._leaves) if isinstance(x, _ARRAYS)
        }
        if arrays:
            self._kept = [j for j in self._kept if j not in arrays]  # type: ignore[assignment]
        matrices = {j: leaf for j, leaf in enumerate(self._leaves) if isinstance(leaf, sp.MatrixSymbol)}
        self._shapes = {j: leaf.shape for j, leaf in matrices.items()} if algebra else {}
        self.symbols = [stand_ins.get(self._leaves[j], self._leaves[j]) for j in self._kept]
        self.symbols += self._picks.values()
        self._leaves = list(map(str, self._leaves))  # which can be pickled, as an undefined function cannot
        return found

    def unpacked(self, values: Sequence[Any]) -> list[Any]:
        """One value for each of ``self.symbols``."""
        flat: list[Any] = []
        for nesting, value, name in zip(self._nesting, values, self._names, strict=False):
            if nesting == -1:
                flat.append(value)
            else:
                _unpack(nesting, value, name, flat)
        if type(self._kept) is range:
            return flat
        for j, shape in self._shapes.items():
            if np.shape(flat[j]) != shape:
                raise Foreign(f"the matrix {self._leaves[j]} does not have the shape {shape}")
        return [*(flat[j] for j in self._kept), *(self._item(flat[j], j, index) for j, index in self._picks)]

    def _item(self, array: Any, place: int, index: tuple[int, ...]) -> Any:
        try:
            return array[index[0]] if len(index) == 1 else np.asanyarray(array)[index]
        except (LookupError, TypeError):
            raise CallError(f"the argument {self._leaves[place]} has no element {list(index)}") from None


def _is_compound(leaf: Any) -> bool:
    """Whether it is an expression that stands as an argument, such as ``q(t)``."""
    return not isinstance(leaf, (str, sp.Symbol, *_ARRAYS))


def _check_independent(expr: sp.Basic, stand_ins: Iterable[sp.Basic]) -> None:
    """A number that stands for ``q(t)`` says nothing of its derivative or its integral."""
    variables = [limit[0] for limit in expr.args[1:]]
    for leaf in stand_ins:
        if leaf.has(*variables) and leaf not in variables and expr.args[0].has(leaf):
            raise InputError(f"the expression depends on {expr}, which is not among the arguments")


def _written_out(expr: sp.Sum | sp.Product, terms: count[int]) -> sp.Basic:
    """The terms for the outermost index."""
    *inner, (index, low, high) = expr.args[1:]
    if not (low.is_Integer and high.is_Integer and low <= high):
        raise UnsupportedError("cannot generate code for a sum over an array, unless its limits are fixed")
    body, parts = expr.func(expr.args[0], *inner) if inner else expr.args[0], []
    for k in range(low, high + 1):
        if next(terms) >= MOST_TERMS:
            raise UnsupportedError(f"cannot generate code for more than {MOST_TERMS} terms over an array")
        parts.append(body.subs(index, k))
    return node(sp.Add if isinstance(expr, sp.Sum) else sp.Mul, *parts)


def _unpack(nesting: Nesting, value: Any, name: str, flat: list[Any]) -> None:
    try:
        parts = value.tolist() if type(value) is np.ndarray and value.ndim == 1 else list(value)
    except TypeError:
        raise CallError(f"the argument {name} must be a sequence, got {type(value).__name__}") from None
    size = nesting if isinstance(nesting, int) else len(nesting)
    if len(parts) != size:
        raise CallError(f"the argument {name} must have {size} elements, got {len(parts)}")
    if isinstance(nesting, int):
        flat += parts
        return
    for inner, part in zip(nesting, parts, strict=True):
        if inner == -1:
            flat.append(part)
        else:
            _unpack(inner, part, name, flat)
