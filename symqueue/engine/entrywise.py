"""Write a statement about matrices of concrete sizes as one about their entries.

Nothing is evaluated but arithmetic on literal numbers, so each entry keeps its domain.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce

import sympy as sp

from symqueue.claims import domain, matrices
from symqueue.claims.matrices import SpectralRadius, has_matrices, parts
from symqueue.claims.relations import MIRRORED, And, Chain, Connective, Not, Op, Or, Relation, Statement
from symqueue.claims.trees import binding, node, real_symbol, rebuild
from symqueue.prove.matrices import rules
from symqueue.prove.matrices.rules import Unsupported

Grid = list[list[sp.Expr]]

ZERO, ONE = sp.S.Zero, sp.S.One
_LARGEST = 5
_HIGHEST_POWER = 6


class Expansion:
    """``named`` holds the entries of each matrix met, and ``places`` the position of each comparison.

    A Neumann series is summed only under ``provisos``, which the caller must assume or show.
    """

    def __init__(self, taken: set[str]) -> None:
        self._taken = set(taken)
        self._running: list[sp.Symbol] = []
        self.named: dict[str, Grid] = {}
        self.places: dict[Statement, tuple[Relation, int, int]] = {}
        self.provisos: list[Statement] = []

    def statement(self, statement: Statement) -> Statement:
        if not has_matrices(statement):
            return statement
        if isinstance(statement, Chain):
            return And(tuple(map(self.statement, statement.links)))
        if isinstance(statement, Connective):
            return type(statement)(tuple(map(self.statement, statement.parts)))
        if not isinstance(statement, Relation):
            return statement.map(lambda expr: self.grid(expr)[0][0])
        lhs, op, rhs = statement.lhs, statement.op, statement.rhs
        if isinstance(rhs, SpectralRadius):
            lhs, op, rhs = rhs, MIRRORED[op], lhs
        if isinstance(lhs, SpectralRadius) and rhs.is_Rational and rhs > 0:
            return _radius(self.grid(lhs.args[0]), op, rhs)
        left, right = self.grid(lhs), self.grid(rhs)
        links = []
        for i in range(max(len(left), len(right))):
            for j in range(max(len(left[0]), len(right[0]))):
                pair = [side[0][0] if _is_number(side) else side[i][j] for side in (left, right)]
                links.append(Relation(pair[0], op, pair[1]))
                self.places.setdefault(links[-1], (statement, i + 1, j + 1))
        return links[0] if len(links) == 1 else (Or if op == "!=" else And)(tuple(links))

    def grid(self, expr: sp.Basic) -> Grid:
        if not has_matrices(expr):
            return [[expr]]
        if isinstance(expr, matrices.MatrixNode):
            return self._matrix(expr)
        if expr.is_Add:
            terms = [self.grid(term) for term in expr.args]
            return [[_sum(cell) for cell in zip(*rows, strict=True)] for rows in zip(*terms, strict=True)]
        if expr.is_Mul:
            return reduce(_multiplied, map(self.grid, expr.args))
        if isinstance(expr, sp.Sum) and (summed := self._series(expr)) is not None:
            return summed
        if not isinstance(expr, sp.Sum | sp.Integral | sp.Limit | sp.Subs | sp.Derivative):
            return [[self._rebuilt(expr, [], expr.args)]]
        self._running.append(expr.args[1] if isinstance(expr, sp.Limit) else expr.args[1][0])
        body = self.grid(expr.args[0])
        self._running.pop()
        return [[self._rebuilt(expr, [cell], expr.args[1:]) for cell in row] for row in body]

    def _rebuilt(self, expr: sp.Basic, done: list[sp.Expr], rest: Sequence[sp.Basic]) -> sp.Expr:
        bound = [found[0]] if not done and (found := binding(expr)) else []
        self._running += bound
        args = [self.grid(arg)[0][0] for arg in rest]
        del self._running[len(self._running) - len(bound) :]
        return rebuild(expr, [*done, *args])

    def _series(self, total: sp.Sum) -> Grid | None:
        """A sum, unless it can be left to the scalar provers: powers of a 1 x 1 matrix are theirs."""
        index = total.args[1][0]
        powers = (part for part in parts(total) if isinstance(part, matrices.MatrixPower))
        if not any(index in item.args[1].free_symbols and matrices.shape(item)[0] != 1 for item in powers):
            return None
        if (terms := rules.written_out(total)) is not None:
            return self.grid(terms)
        value, ratios = rules.neumann(total)
        if any(ratio.free_symbols & set(self._running) for ratio in ratios):
            raise Unsupported("a Neumann series that depends on a running variable")
        self.provisos += [_radius(self.grid(ratio), "<", ONE) for ratio in ratios]
        return self.grid(value)

    def _matrix(self, expr: sp.Basic) -> Grid:
        rows, columns = map(int, matrices.shape(expr))
        if max(rows, columns) > _LARGEST:
            raise Unsupported(f"matrices of more than {_LARGEST} rows or columns")
        match expr:
            case matrices.MatrixName():
                return self._entries(expr.args[0].name, rows, columns)
            case matrices.Matrix():
                return [[self.grid(cell)[0][0] for cell in row] for row in expr.args]
            case matrices.Identity():
                return _diagonal([ONE] * rows)
            case matrices.Ones():
                return [[ONE]] * rows
        inner = self.grid(expr.args[0])
        match expr:
            case matrices.Transpose():
                return [list(column) for column in zip(*inner, strict=True)]
            case matrices.Diag():
                return _diagonal([cell for (cell,) in inner])
            case matrices.Det():
                return [[_determinant(inner)]]
            case matrices.Trace():
                return [[_sum(row[i] for i, row in enumerate(inner))]]
            case matrices.MatrixPower():
                return _power(inner, expr.args[1])
        if _is_number(inner):
            return [[node(sp.Abs, inner[0][0])]]
        raise Unsupported("a spectral radius that is not compared with a positive number")

    def _entries(self, name: str, rows: int, columns: int) -> Grid:
        if name not in self.named:
            stem = name
            while any(
                other.startswith(f"{stem}_") and other[len(stem) + 1 :].isdigit() for other in self._taken
            ):
                stem += "x"
            places = [[f"{i + 1}{j + 1 if columns > 1 else ''}" for j in range(columns)] for i in range(rows)]
            self.named[name] = [[real_symbol(f"{stem}_{place}") for place in row] for row in places]
            self._taken |= {cell.name for row in self.named[name] for cell in row}
        return self.named[name]


def _is_number(grid: Grid) -> bool:
    return len(grid) == len(grid[0]) == 1


def _sum(terms: Iterable[sp.Expr]) -> sp.Expr:
    kept = [term for term in terms if term is not ZERO]
    if all(term.is_Rational for term in kept):
        return sp.Add(*kept)
    return kept[0] if len(kept) == 1 else node(sp.Add, *kept)


def _product(*factors: sp.Expr) -> sp.Expr:
    kept = [factor for factor in factors if factor is not ONE]
    if all(factor.is_Rational for factor in kept):
        return sp.Mul(*kept)
    if any(factor is ZERO for factor in kept) and all(map(_always_finite, kept)):
        return ZERO
    return kept[0] if len(kept) == 1 else node(sp.Mul, *kept)


def _always_finite(expr: sp.Expr) -> bool:
    plain = all(part.is_Add or part.is_Mul or part.is_Rational or part.is_Symbol for part in parts(expr))
    return plain and not domain.conditions(expr)


def _diagonal(cells: Sequence[sp.Expr]) -> Grid:
    return [[cell if i == j else ZERO for j in range(len(cells))] for i, cell in enumerate(cells)]


def _multiplied(left: Grid, right: Grid) -> Grid:
    if _is_number(left):
        return [[_product(left[0][0], cell) for cell in row] for row in right]
    if _is_number(right):
        return [[_product(cell, right[0][0]) for cell in row] for row in left]
    return [[_sum(map(_product, row, column)) for column in zip(*right, strict=True)] for row in left]


def _cofactor(grid: Grid, i: int, j: int) -> sp.Expr:
    minor = [row[:j] + row[j + 1 :] for k, row in enumerate(grid) if k != i]
    return _product(sp.Integer((-1) ** (i + j)), _determinant(minor))


def _determinant(grid: Grid) -> sp.Expr:
    return _sum(_product(cell, _cofactor(grid, 0, j)) for j, cell in enumerate(grid[0])) if grid else ONE


def _power(grid: Grid, exponent: sp.Expr) -> Grid:
    if _is_number(grid):
        return [[node(sp.Pow, grid[0][0], exponent)]]
    count = exponent.doit()
    if not count.is_Integer or abs(count) > _HIGHEST_POWER:
        raise Unsupported("a high or symbolic power of a matrix")
    order = range(len(grid))
    if count < 0:
        scale = node(sp.Pow, _determinant(grid), -ONE)
        grid = [[_product(_cofactor(grid, j, i), scale) for j in order] for i in order]
    if count == 0:  # the identity, wherever the matrix is defined
        nothing = _sum(_product(ZERO, cell) for row in grid for cell in row)
        return _diagonal([_sum([ONE, nothing])] * len(grid))
    return reduce(_multiplied, [grid] * abs(int(count)))


def _radius(grid: Grid, op: Op, bound: sp.Rational) -> Statement:
    """Compare the spectral radius with a positive number, by Jury's test on the characteristic polynomial."""
    if len(grid) > 3:
        raise Unsupported("the spectral radius of a matrix of more than 3 rows")
    grid = _multiplied([[1 / bound]], grid)
    below, within = _roots_in_disc(grid, "<"), _roots_in_disc(grid, "<=")
    equal = And((within, Not((below,))))
    return {
        "<": below,
        "<=": within,
        ">": Not((within,)),
        ">=": Not((below,)),
        "=": equal,
        "!=": Not((equal,)),
    }[op]


def _roots_in_disc(grid: Grid, op: Op) -> Statement:
    def minus(value: sp.Expr) -> sp.Expr:
        return _product(-ONE, value)

    def bounded(value: sp.Expr, limit: sp.Expr) -> tuple[Statement, ...]:
        return Relation(value, op, limit), Relation(minus(value), op, limit)

    order = range(len(grid))
    trace, det = _sum(grid[i][i] for i in order), _determinant(grid)
    if len(grid) == 1:
        return And(bounded(det, ONE))
    if len(grid) == 2:
        return And((Relation(det, op, ONE), *bounded(trace, _sum([ONE, det]))))
    minors = _sum(_cofactor(grid, i, i) for i in order)
    outer = bounded(_sum([trace, det]), _sum([ONE, minors]))
    inner = bounded(_sum([minors, minus(_product(trace, det))]), _sum([ONE, minus(_product(det, det))]))
    return And((*outer, *inner, Relation(minors, op, sp.Integer(3))))
