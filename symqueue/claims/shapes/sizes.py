"""Terms with a shape at every node. Sizes are unknowns, which sums, products and inverses unify."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims import matrices
from symqueue.claims.matrices import Form, Quality, Shaped
from symqueue.claims.probability import Average, Covariance, Expectation, Term, Variance
from symqueue.claims.shapes.forms import NORMAL_DENSITY, is_name, key, names
from symqueue.claims.trees import node, real_symbol

# fmt: off
Operation = Literal[
    "constant", "zero", "identity", "ones", "name", "entry", "add", "multiply", "power", "transpose", "trace",
    "det", "diag", "blocks", "function", "mean", "sum", "integral", "derivative",
]
# fmt: on

_IDENTITY = re.compile(r"I(?:bold)?(?:_([a-su-zA-Z]|\d+|[k-r]{2}))?")
_HALF, _MINUS = sp.S.Half, sp.S.NegativeOne


class Misfit(Exception):
    """The shapes do not fit together, or an operation has no rule."""


class Size:
    """A count of rows or columns. It may have a ``value``, and be cut into the ``parts`` of blocks."""

    def __init__(self, value: sp.Expr | None = None, parts: tuple[Size, ...] = ()) -> None:
        self.value, self.parts = value, parts
        self.parent: Size | None = None

    @property
    def root(self) -> Size:
        return self.parent.root if self.parent else self

    def within(self) -> Iterator[Size]:
        yield self.root
        for part in self.root.parts:
            yield from part.within()


UNIT = Size(sp.S.One)
Shape = tuple[Size, Size]
NUMBER: Shape = (UNIT, UNIT)


@dataclass(frozen=True, eq=False)
class Typed:
    """``source`` as an operation on ``args``. A product has its numbers first, then the rest in order."""

    op: Operation
    source: sp.Expr
    args: tuple[Typed, ...] = ()
    sizes: Shape = NUMBER

    @property
    def shape(self) -> Shape:
        return self.sizes[0].root, self.sizes[1].root

    def walk(self) -> Iterator[Typed]:
        yield self
        for arg in self.args:
            yield from arg.walk()


def identity_size(name: sp.Basic) -> tuple[sp.Expr | None] | None:
    """The size that I or I_n shows, if the name is one of those."""
    if isinstance(name, Term):
        size = name.args[1]
        named = name.args[0].name in ("I", "Ibold") and len(name.args) == 2
        return (size,) if named and "t" not in map(str, size.free_symbols) else None
    if not name.is_Symbol or not (found := _IDENTITY.fullmatch(name.name)):
        return None
    return (found[1] and (sp.Integer(found[1]) if found[1].isdigit() else real_symbol(found[1])),)


class Sizes:
    """Types terms by the ``forms`` of their names. ``unfold`` gives what a name is defined as."""

    def __init__(self, forms: Mapping[str, Form], unfold: Callable[[sp.Expr], sp.Expr] = lambda x: x) -> None:
        self.forms, self._unfold = forms, unfold
        self.qualities: dict[str, frozenset[Quality]] = {}
        self._shapes: dict[object, Shape] = {}
        self._named: dict[sp.Expr, Size] = {sp.S.One: UNIT}
        self._typed: dict[sp.Expr, Typed] = {}
        self._keeping = True
        self._trail: list[tuple[Size, Size | None, sp.Expr | None, tuple[Size, ...]]] = []

    @contextmanager
    def attempt(self, keep: bool = True) -> Iterator[None]:
        """What is unified inside is undone after a ``Misfit``, and also unless it is to ``keep``."""
        mark, known, kept, self._keeping = len(self._trail), len(self._typed), False, keep
        try:
            yield
            kept = keep
        finally:
            while not kept and len(self._typed) > known:
                self._typed.popitem()
            while not kept and len(self._trail) > mark:
                size, *state = self._trail.pop()
                size.parent, size.value, size.parts = state  # type: ignore[assignment]

    def size(self, value: sp.Expr | None) -> Size:
        if value is None or not (
            value.is_Symbol or isinstance(value, Term) or (value.is_Integer and value > 0)
        ):
            return Size()
        return self._named.setdefault(value, Size(value))

    def unify(self, one: Size, other: Size) -> None:
        one, other = one.root, other.root
        if one is other:
            return
        cut = one.parts and other.parts
        if UNIT in (one, other) or (one.value is not None and other.value is not None):
            raise Misfit
        if one in other.within() or other in one.within() or (cut and len(one.parts) != len(other.parts)):
            raise Misfit
        self._trail += [(size, None, size.value, size.parts) for size in (one, other)]
        other.parent, one.value = one, other.value if one.value is None else one.value
        for pair in zip(one.parts, other.parts, strict=False):
            self.unify(*pair)
        one.parts = one.parts or other.parts

    def declare(self, said: Shaped) -> None:
        name = key(said.name)
        if self.forms.get(name) == said.form and not identity_size(said.name):
            shape = self._name_shape(said.name)
            for size, value in zip(shape, (said.rows, said.columns), strict=True):
                if size is not UNIT:
                    self.unify(size, self.size(value))
            if said.qualities:
                self.unify(*shape)
                self.qualities[name] = said.qualities

    def alike(self, exprs: Sequence[sp.Expr], ranges: Mapping[sp.Basic, Size] = {}) -> list[Typed]:
        """Terms of one shape. A 0 takes that of the others."""
        typed = {at: self.typed(expr, ranges) for at, expr in enumerate(exprs) if not _is_zero(expr)}
        shape = next((item.shape for item in typed.values()), NUMBER)
        for item in typed.values():
            self._fit(item.shape, shape)
        return [typed.get(at) or Typed("zero", sp.S.Zero, (), shape) for at in range(len(exprs))]

    def _fit(self, one: Shape, other: Shape) -> None:
        self.unify(one[0], other[0])
        self.unify(one[1], other[1])

    def typed(self, expr: sp.Expr, ranges: Mapping[sp.Basic, Size] = {}) -> Typed:
        """``ranges`` holds the indices that run from 1 to a size."""
        if not ranges and expr in self._typed:
            return self._typed[expr]
        found = self._new(expr, ranges)
        if not ranges and self._keeping and not any(identity_size(x) == (None,) for x in names(expr)):
            self._typed[expr] = found
        return found

    def _new(self, expr: sp.Expr, ranges: Mapping[sp.Basic, Size]) -> Typed:
        if isinstance(expr, AppliedUndef) and expr.name == NORMAL_DENSITY and len(expr.args) == 3:
            return self.typed(_normal_density(*expr.args), ranges)
        if is_name(expr):
            return self._name(expr, ranges)
        if not expr.args:
            return Typed("constant", expr)
        if expr.is_Add:
            terms = self.alike(expr.args, ranges)
            return Typed("add", expr, tuple(terms), terms[0].shape)
        if expr.is_Mul:
            return self._product(expr, [self.typed(arg, ranges) for arg in expr.args])
        if isinstance(expr, matrices.Matrix):
            return self._blocks(expr, ranges)
        if isinstance(expr, matrices.Ones):
            return Typed("ones", expr, (), (self.size(expr.args[0]), UNIT))
        if isinstance(expr, Average | sp.Sum | sp.Integral | sp.Derivative):
            return self._operator(expr, ranges)
        if not isinstance(expr, matrices.MatrixNode | sp.Pow | sp.Function) or isinstance(expr, sp.Piecewise):
            raise Misfit
        return self._function(expr, tuple(self.typed(arg, ranges) for arg in expr.args))

    def _function(self, expr: sp.Expr, args: tuple[Typed, ...]) -> Typed:
        rows, columns = shape = args[0].shape
        if any(arg.shape != NUMBER for arg in args[1:]) or not isinstance(args[0].source, sp.Expr):
            raise Misfit
        if isinstance(expr, matrices.Transpose):
            return Typed("transpose", expr, args, (columns, rows))
        if isinstance(expr, matrices.Norm):
            mirrored = Typed("transpose", node(matrices.Transpose, expr.args[0]), args, (columns, rows))
            gram = self._product(node(sp.Mul, mirrored.source, expr.args[0]), [mirrored, args[0]])
            square = Typed("trace", node(matrices.Trace, gram.source), (gram,))
            return Typed("power", expr, (square, Typed("constant", _HALF)))
        if isinstance(expr, matrices.Diag) and UNIT in shape:
            return Typed("diag", expr, args, (rows, rows) if columns is UNIT else (columns, columns))
        self.unify(rows, columns)
        if expr.is_Pow:
            return Typed("power", expr, args, shape)
        if isinstance(expr, matrices.Trace):
            return Typed("trace", expr, args)
        if isinstance(expr, matrices.Det) or (expr.func is sp.Abs and shape != NUMBER):
            return Typed("det", expr, args)
        if shape != NUMBER or isinstance(expr, matrices.MatrixNode):
            raise Misfit
        return Typed("function", expr, args)

    def _name_shape(self, name: sp.Expr) -> Shape:
        form, which = (
            self.forms.get(key(name), "number"),
            name if isinstance(name, AppliedUndef) else key(name),
        )
        if which not in self._shapes:
            rows, columns = form in ("column", "matrix"), form in ("row", "matrix")
            self._shapes[which] = Size() if rows else UNIT, Size() if columns else UNIT
        return self._shapes[which]

    def _name(self, expr: sp.Expr, ranges: Mapping[sp.Basic, Size]) -> Typed:
        form = self.forms.get(key(expr))
        if form == "matrix" and (shown := identity_size(expr)):
            return Typed("identity", expr, (), (size := self.size(shown[0]), size))
        if isinstance(expr, AppliedUndef) and len(expr.args) == 1 and expr.name in self.forms:
            raise Misfit  # a product that was read as a call
        args = tuple(self.typed(arg, ranges) for arg in expr.args[isinstance(expr, Term) :])
        if isinstance(expr, Term) and not form and all(index in ranges for index in expr.args[1:]):
            whole = self.typed(self._unfold(expr.args[0])) if key(expr.args[0]) in self.forms else None
            sizes = [size for size in whole.shape if size is not UNIT] if whole else []
            if whole and len(sizes) == len(args):
                for size, index in zip(sizes, expr.args[1:], strict=True):
                    self.unify(size, ranges[index])
                return Typed("entry", expr, (whole, *args))
        return Typed("name", expr, args, self._name_shape(expr))

    def _product(self, expr: sp.Expr, factors: list[Typed]) -> Typed:
        numbers = [factor for factor in factors if factor.shape == NUMBER]
        runs: list[list[Typed]] = []
        for factor in (factor for factor in factors if factor.shape != NUMBER):
            if not runs or (factor.shape[0] is UNIT and runs[-1][-1].shape[1] is not UNIT):
                runs.append([])
            else:
                self.unify(runs[-1][-1].shape[1], factor.shape[0])
            runs[-1].append(factor)
            if (runs[-1][0].shape[0], factor.shape[1]) == NUMBER:
                run = runs.pop()
                numbers.append(Typed("multiply", node(sp.Mul, *(item.source for item in run)), tuple(run)))
        if len(runs) > 1:
            raise Misfit
        rest = runs[0] if runs else []
        shape = (rest[0].shape[0], rest[-1].shape[1]) if rest else NUMBER
        return Typed("multiply", expr, (*numbers, *rest), shape)

    def _blocks(self, expr: sp.Expr, ranges: Mapping[sp.Basic, Size]) -> Typed:
        if len({len(row) for row in expr.args}) > 1:
            raise Misfit
        places = [(i, j, cell) for i, row in enumerate(expr.args) for j, cell in enumerate(row)]
        cells = {(i, j): self.typed(cell, ranges) for i, j, cell in places if cell is not sp.S.Zero}
        heights: dict[int, Size] = {}
        widths: dict[int, Size] = {}
        for (i, j), cell in cells.items():
            self._fit((heights.setdefault(i, cell.shape[0]), widths.setdefault(j, cell.shape[1])), cell.shape)
        blocks = any(cell.shape != NUMBER for cell in cells.values())
        for i, j, _ in places:
            heights.setdefault(i, Size() if blocks else UNIT)
            widths.setdefault(j, Size() if blocks else UNIT)
        shapes = {(i, j): (heights[i], widths[j]) for i, j, _ in places}
        args = tuple(cells.get(at) or Typed("zero", sp.S.Zero, (), shape) for at, shape in shapes.items())
        return Typed("blocks", expr, args, (self._joined(heights), self._joined(widths)))

    def _joined(self, sizes: dict[int, Size]) -> Size:
        parts = tuple(sizes[at].root for at in sorted(sizes))
        if len(parts) == 1:
            return parts[0]
        whole = Size(None, parts)
        if all(part is UNIT for part in parts):
            self.unify(whole, self.size(sp.Integer(len(parts))))
        return whole

    def _operator(self, expr: sp.Expr, ranges: Mapping[sp.Basic, Size]) -> Typed:
        if isinstance(expr, Average):
            if not isinstance(expr, Expectation | Variance | Covariance):
                raise Misfit
            if not isinstance(expr, Expectation):
                return self.typed(_covariance(expr.operands[0], expr.operands[-1], expr.args[-1]), ranges)
            return Typed("mean", expr, (body := self.typed(expr.args[0], ranges),), body.shape)
        variable, *ends = expr.args[1]
        ranges = {index: size for index, size in ranges.items() if index != variable}
        if isinstance(expr, sp.Sum) and ends[0] == 1 and self.size(ends[1]).value is not None:
            ranges[variable] = self.size(ends[1])
        body, running = self.typed(expr.args[0], ranges), self.typed(variable)
        if not isinstance(expr, sp.Derivative):
            args = (body, running, *map(self.typed, ends))
            return Typed("sum" if isinstance(expr, sp.Sum) else "integral", expr, args, body.shape)
        if ends != [1] or NUMBER not in (body.shape, running.shape) or running.op != "name":
            raise Misfit
        return Typed(
            "derivative", expr, (body, running), running.shape if body.shape == NUMBER else body.shape
        )


def _is_zero(expr: sp.Expr) -> bool:
    return expr is sp.S.Zero or (expr.is_Mul and any(map(_is_zero, expr.args)))


def _less(left: sp.Expr, right: sp.Expr) -> sp.Expr:
    return left if right == 0 else node(sp.Add, left, node(sp.Mul, _MINUS, right))


def _covariance(x: sp.Expr, y: sp.Expr, given: sp.Tuple) -> sp.Expr:
    x, y = (_less(item, node(Expectation, item, given)) for item in (x, y))
    return node(Expectation, node(sp.Mul, x, node(matrices.Transpose, y)), given)


def _normal_density(x: sp.Expr, mean: sp.Expr, covariance: sp.Expr) -> sp.Expr:
    offset = _less(x, mean)
    form = node(sp.Mul, -_HALF, node(matrices.Transpose, offset), node(sp.Pow, covariance, _MINUS), offset)
    volume = node(matrices.Det, node(sp.Mul, sp.Integer(2), sp.pi, covariance))
    return node(sp.Mul, node(sp.Pow, node(sp.Pow, volume, _HALF), _MINUS), node(sp.exp, form))
