"""Matrices as inert nodes that carry their shapes.

SymPy's own matrix expressions cancel and reorder as they are built. These do nothing. Sums and products are
the ordinary unevaluated nodes, whose order is kept. A 1 x 1 matrix is a number.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, Self

import sympy as sp

from symqueue.claims.errors import InputError
from symqueue.claims.probability import Declaration
from symqueue.claims.relations import Chain, Connective, Relation, Statement
from symqueue.claims.trees import binding, node, outer_arguments

Shape = tuple[sp.Expr, sp.Expr]
SCALAR: Shape = (sp.S.One, sp.S.One)


class MatrixNode(sp.Expr):
    """Base of the nodes that only the matrix verifier may interpret."""

    is_commutative = False
    is_number = False

    def _sympystr(self, printer: sp.printing.StrPrinter) -> str:
        """SymPy's printer goes by the name of the class, and would take some of these for its own."""
        return f"{type(self).__name__}({printer.stringify(self.args, ', ')})"


class MatrixName(MatrixNode):
    """``(name, rows, columns)``: a declared matrix, or a definition or call of one that has this shape."""


class Matrix(MatrixNode):
    """A matrix written out, one ``Tuple`` a row."""


class Identity(MatrixNode):
    """The identity matrix of a size."""


class Ones(MatrixNode):
    """A column of so many ones."""


class Diag(MatrixNode):
    """The diagonal matrix that holds a column."""


class Transpose(MatrixNode):
    """Rows for columns."""


class MatrixPower(MatrixNode):
    """An integer power of a square matrix. A negative one is undefined where the matrix is singular."""


class Det(MatrixNode):
    """The determinant."""

    is_commutative = True


class Trace(MatrixNode):
    """The sum of the diagonal."""

    is_commutative = True


class Norm(MatrixNode):
    """The root of the sum of the squared entries. Only a manuscript has it."""

    is_commutative = True


class SpectralRadius(MatrixNode):
    """The largest modulus of an eigenvalue, complex ones included."""

    is_commutative = True


Form = Literal["number", "column", "row", "matrix"]
Quality = Literal["square", "symmetric", "positive definite", "diagonal", "orthogonal"]
SYMMETRIC: frozenset[Quality] = frozenset({"symmetric", "positive definite", "diagonal"})


@dataclass(frozen=True)
class Shaped(Declaration):
    """What a manuscript shows of a name or an opaque term: its ``form``, and perhaps its size and more."""

    name: sp.Expr
    form: Form = "matrix"
    rows: sp.Expr | None = None
    columns: sp.Expr | None = None
    qualities: frozenset[Quality] = frozenset()

    def expressions(self) -> Iterator[sp.Expr]:
        yield self.name

    def map(self, change: Callable[[sp.Expr], sp.Expr]) -> Self:
        """A name keeps its shape, whatever is put for it."""
        return self

    @property
    def words(self) -> str:
        noun = f"{self.form} vector" if self.form in ("column", "row") else self.form
        words = " ".join([*sorted(self.qualities), noun])
        if self.form == "matrix" and self.rows is not None and self.columns is not None:
            words += f" of size {self.rows} by {self.columns}"
        return f"is {'an' if words[0] == 'o' else 'a'} {words}"


def inverse(matrix: sp.Expr) -> sp.Expr:
    return node(MatrixPower, matrix, sp.S.NegativeOne)


def parts(expr: sp.Basic) -> Iterator[sp.Basic]:
    """Every subtree, innermost first."""
    for arg in expr.args:
        yield from parts(arg)
    yield expr


def has_matrices(x: sp.Basic | Statement) -> bool:
    trees = x.expressions() if isinstance(x, Statement) else (x,)
    return any(map(_holds_matrix, trees))


@lru_cache(maxsize=4096)
def _holds_matrix(tree: sp.Basic) -> bool:
    return isinstance(tree, MatrixNode) or any(map(_holds_matrix, tree.args))


def shape(expr: sp.Basic) -> Shape:
    """The rows and columns of ``expr``. Parts that do not fit together are an ``InputError``."""
    if isinstance(expr, MatrixNode):
        return _own_shape(expr)
    if expr.is_Mul:
        found = SCALAR
        for factor in expr.args:
            found = product_shape(found, shape(factor))
        return found
    if expr.is_Add:
        first, *rest = map(shape, expr.args)
        if other := next((item for item in rest if item != first), None):
            advice = "; write the identity as Identity(n)" if SCALAR in (first, other) else ""
            raise InputError(f"cannot add {describe(first)} and {describe(other)}{advice}")
        return first
    entrywise = isinstance(expr, sp.Sum | sp.Integral | sp.Limit | sp.Subs | sp.Derivative)
    shapes = [shape(arg) for arg in expr.args]
    if other := next((item for item in shapes[entrywise:] if item != SCALAR), None):
        raise InputError(f"{type(expr).__name__} expects a number where it has {describe(other)}")
    bound = (expr.args[1][0], expr.args[0]) if isinstance(expr, sp.Derivative) else binding(expr)
    if bound is not None and bound[0] in reserved(bound[1]):
        raise InputError(f"{bound[0]} is a matrix or the size of one, so it cannot be a running variable")
    return shapes[0] if entrywise else SCALAR


def product_shape(left: Shape, right: Shape) -> Shape:
    if SCALAR in (left, right):
        return right if left == SCALAR else left
    if left[1] != right[0]:
        raise InputError(f"cannot multiply {describe(left)} by {describe(right)}")
    return left[0], right[1]


def _own_shape(expr: MatrixNode) -> Shape:
    args = expr.args
    match expr:
        case MatrixName():
            return size(args[1]), size(args[2])
        case Identity():
            return size(args[0]), args[0]
        case Ones():
            return size(args[0]), sp.S.One
        case Matrix():
            if len({len(row) for row in args}) > 1 or any(shape(row) != SCALAR for row in args):
                raise InputError("the rows of a Matrix must have the same length")
            return sp.Integer(len(args)), sp.Integer(len(args[0]))
    rows, columns = inner = shape(args[0])
    if isinstance(expr, Transpose):
        return columns, rows
    if isinstance(expr, Norm):
        return SCALAR
    if isinstance(expr, Diag):
        if columns != 1:
            raise InputError(f"diag takes a column, not {describe(inner)}")
        return rows, rows
    if rows != columns:
        has = "a trace" if isinstance(expr, Trace) else "powers, a determinant or a radius"
        raise InputError(f"only a square matrix has {has}, not {describe(inner)}")
    if isinstance(expr, MatrixPower) and (shape(args[1]) != SCALAR or _fractional(args[1])):
        raise InputError("the exponent of a matrix must be an integer")
    return inner if isinstance(expr, MatrixPower) else SCALAR


def _fractional(exponent: sp.Basic) -> bool:
    return bool(exponent.is_Number and not exponent.is_Integer)


def size(value: sp.Basic) -> sp.Expr:
    """``value``, if it can count rows or columns."""
    if value.is_Symbol or (value.is_Integer and value.p > 0):
        return value
    raise InputError(f"the size of a matrix is a symbol or a positive integer, not {value}")


def sizes(expr: sp.Basic) -> set[sp.Symbol]:
    """The symbols that count rows or columns in ``expr``."""
    sized = (part for part in parts(expr) if isinstance(part, MatrixName | Identity | Ones))
    return {count for part in sized for count in _own_shape(part) if count.is_Symbol}


def reserved(expr: sp.Basic) -> set[sp.Basic]:
    """The names of the matrices in ``expr``, and of their sizes."""
    return sizes(expr) | {part.args[0] for part in parts(expr) if isinstance(part, MatrixName)}


def integer_valued(expr: sp.Basic, integers: frozenset[sp.Basic]) -> bool:
    """Whether every exponent of a matrix in ``expr`` is an integer, given that ``integers`` are."""
    if isinstance(expr, MatrixPower) and not _whole(expr.args[1], integers):
        return False
    if (bound := binding(expr)) is None:
        return all(integer_valued(arg, integers) for arg in expr.args)
    inner = integers | {bound[0]} if isinstance(expr, sp.Sum | sp.Product) else integers - {bound[0]}
    outer = outer_arguments(expr)
    return integer_valued(bound[1], inner) and all(integer_valued(arg, integers) for arg in outer)


def _whole(expr: sp.Basic, integers: frozenset[sp.Basic]) -> bool:
    if expr.is_Add or expr.is_Mul:
        return all(_whole(arg, integers) for arg in expr.args)
    return bool(expr.is_Integer) or expr in integers


def check_shapes(statement: Statement) -> None:
    """Sides have one shape, but an inequality may hold a number against every entry, and so may ``= 0``."""
    if isinstance(statement, Chain | Connective):
        for part in statement.links if isinstance(statement, Chain) else statement.parts:
            check_shapes(part)
    elif isinstance(statement, Relation):
        left, right = shape(statement.lhs), shape(statement.rhs)
        numbers = [side for side in statement.expressions() if shape(side) == SCALAR]
        if left != right and not (numbers and (statement.op not in ("=", "!=") or numbers == [0])):
            raise InputError(f"cannot compare {describe(left)} with {describe(right)}")
    elif any(shape(expr) != SCALAR for expr in statement.expressions()):
        raise InputError("only a number can be an integer, not a matrix")


def describe(found: Shape) -> str:
    return "a number" if found == SCALAR else f"a {found[0]} × {found[1]} matrix"
