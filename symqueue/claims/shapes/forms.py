"""Which names are numbers, vectors and matrices, from how they are used.

Each subterm has a set of possible forms, which the operations narrow down by arc consistency. Custom settles
the rest: beside a matrix a capital is a matrix, and a small letter is a number if it can be.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims import matrices
from symqueue.claims.matrices import Form, has_matrices
from symqueue.claims.probability import Covariance, Expectation, Indicator, Probability, Term, Variance

# The last two are products so far in which a row still waits for its column, as in A x^T y.
S, C, R, M, _ROW_WAITING, _MATRIX_WAITING = (1 << bit for bit in range(6))
ANY = S | C | R | M
MASKS: dict[Form, int] = {"number": S, "column": C, "row": R, "matrix": M}
NORMAL_DENSITY = "normal_density"

Table = tuple[tuple[int, ...], ...]

_SAME = ((S, S), (C, C), (R, R), (M, M))
_TRANSPOSED = ((S, S), (C, R), (R, C), (M, M))
_PRODUCT = (
    *((S, x, x) for x in (C, R, M)),
    *((x, S, x) for x in (S, C, R, M, _ROW_WAITING, _MATRIX_WAITING)),
    *((C, R, M), (R, C, S), (M, C, C), (R, M, R), (M, M, M)),
    *((R, R, _ROW_WAITING), (_ROW_WAITING, M, _ROW_WAITING), (_ROW_WAITING, C, R)),
    *((M, R, _MATRIX_WAITING), (_MATRIX_WAITING, M, _MATRIX_WAITING), (_MATRIX_WAITING, C, M)),
)
_STACKED = ((S, C), (C, C), (R, M), (M, M))
_SIDE_BY_SIDE = ((S, R), (R, R), (C, M), (M, M))
_COVARIANCE = ((S, S, S), (C, C, M), (C, S, C), (S, C, R))
_DERIVATIVE = ((S, S, S), (C, S, C), (R, S, R), (M, S, M), (S, C, C), (S, M, M), (C, C, M))

_DECORATED = "(bold|bar|hat|tilde)*(?![A-Za-z])"
_CAPITAL = re.compile(f"([A-Z]|Sigma|Lambda|Omega|Phi|Psi|Gamma|Theta|Pi|Xi){_DECORATED}")
_VECTOR = re.compile(f"([u-z]|beta|mu|theta|(var)?epsilon){_DECORATED}")
_OF_MATRICES = ("kron()", "hadamard()", "diag()")


def is_name(expr: sp.Basic) -> bool:
    return isinstance(expr, sp.Symbol | Term | AppliedUndef)


@lru_cache(maxsize=20_000)
def key(name: sp.Basic) -> str:
    """What the terms with one form have in common: x[t] and x[t + 1] do, but x[0] may be another thing."""
    if isinstance(name, Term):
        return f"{name.args[0]}[{','.join(str(x) if x.is_Integer else '' for x in name.args[1:])}]"
    return f"{name.name}()" if isinstance(name, AppliedUndef) else str(name.name)


@lru_cache(maxsize=20_000)
def names(expr: sp.Basic) -> tuple[sp.Expr, ...]:
    """The symbols, terms of sequences and opaque calls, but for indices."""
    inner = () if isinstance(expr, Term) else (name for arg in expr.args for name in names(arg))
    return tuple(dict.fromkeys((*[expr] * is_name(expr), *inner)))


def is_capital(name: str) -> bool:
    return bool(_CAPITAL.match(name))


@cache
def _supported(table: Table, domains: tuple[int, ...]) -> tuple[int, ...]:
    rows = [row for row in table if all(form & domain for form, domain in zip(row, domains, strict=True))]
    return tuple(sum({row[k] for row in rows}) for k in range(len(domains)))


class _Clash(Exception):
    """No form is left for some term."""


class Forms:
    """What does not agree with the earlier is refused, and leaves no trace."""

    def __init__(self) -> None:
        self._domains: list[int] = []
        self._watching: list[list[tuple[Table, tuple[int, ...]]]] = []
        self._trail: list[tuple[int, int | None]] = []
        self._names: dict[str, int] = {}
        self._groups: list[tuple[bool, list[str]]] = []

    def add(self, sides: Sequence[sp.Expr]) -> bool:
        """Take in terms that have one form."""
        self._trail.clear()
        try:
            whole = self._new()
            for side in sides:
                self._constrain(side, whole)
        except _Clash:
            return self._undo()
        found = [key(name) for side in sides for name in names(side)]
        self._groups.append((any(map(has_matrices, sides)), found))
        return True

    def restrict(self, name: str, mask: int) -> bool:
        self._trail.clear()
        try:
            self._narrow(self._named(name), mask)
        except _Clash:
            return self._undo()
        return True

    def possible(self, name: str) -> int:
        return self._domains[self._names[name]] if name in self._names else ANY

    def settled(self) -> dict[str, Form]:
        """The names that are no numbers, once custom has settled every one that stands beside a matrix."""
        pending = self._groups
        while True:
            near = [marked or any(not self.possible(x) & S for x in found) for marked, found in pending]
            open_ = {x: None for (_, found), by in zip(pending, near, strict=True) if by for x in found}
            pending = [group for group, by in zip(pending, near, strict=True) if not by]
            if not any(near):
                break
            while open_ := {x: None for x in open_ if self.possible(x).bit_count() > 1}:
                name = min(open_, key=self._doubt)
                del open_[name]
                capital = (is_capital(name) and not name.endswith("()")) or name in _OF_MATRICES
                any(self.restrict(name, mask) for mask in ((M, S, C, R) if capital else (S, C, R, M)))
        by_mask = {mask: form for form, mask in MASKS.items() if mask != S}
        return {x: by_mask[self.possible(x)] for x in self._names if self.possible(x) in by_mask}

    def _doubt(self, name: str) -> int:
        capital = is_capital(name) and not name.endswith("()")
        if not self.possible(name) & S:
            return int(not capital)
        return 2 if capital or name in _OF_MATRICES else 4 if _VECTOR.match(name) else 3

    def _undo(self) -> bool:
        for variable, domain in reversed(self._trail):
            if domain is None:
                self._watching[variable].pop()
            else:
                self._domains[variable] = domain
        return False

    def _new(self, mask: int = ANY) -> int:
        self._domains.append(mask)
        self._watching.append([])
        return len(self._domains) - 1

    def _named(self, name: str) -> int:
        if name not in self._names:
            self._names[name] = self._new()
        return self._names[name]

    def _narrow(self, variable: int, mask: int) -> None:
        pending = [(variable, mask)]
        while pending:
            variable, mask = pending.pop()
            if (old := self._domains[variable]) & mask == old:
                continue
            if not old & mask:
                raise _Clash
            self._trail.append((variable, old))
            self._domains[variable] = old & mask
            for table, tied in self._watching[variable]:
                pending += zip(tied, _supported(table, tuple(self._domains[x] for x in tied)), strict=True)

    def _tie(self, table: Table, *tied: int) -> None:
        for variable in tied:
            self._watching[variable].append((table, tied))
            self._trail.append((variable, None))
        masks = _supported(table, tuple(self._domains[x] for x in tied))
        for variable, mask in zip(tied, masks, strict=True):
            self._narrow(variable, mask)

    def _of(self, expr: sp.Basic, mask: int = ANY) -> int:
        self._constrain(expr, variable := self._new(mask))
        return variable

    def _each(self, exprs: Iterable[sp.Basic], mask: int) -> None:
        for expr in exprs:
            self._of(expr, mask)

    def _constrain(self, expr: sp.Basic, form: int) -> None:
        args = expr.args
        if isinstance(expr, AppliedUndef) and expr.name == NORMAL_DENSITY and len(args) == 3:
            self._tie(((S, S, S, S), (C, C, M, S)), *map(self._of, args), form)
        elif is_name(expr):
            self._tie(_SAME, self._named(key(expr)), form)
            self._each(args if isinstance(expr, AppliedUndef) else (), ANY)
        elif expr.is_Add:
            for term in args:
                self._constrain(term, form)
        elif expr.is_Mul:
            total = self._of(args[0])
            for factor in args[1:]:
                before, total = total, self._new(ANY | _ROW_WAITING | _MATRIX_WAITING)
                self._tie(_PRODUCT, before, self._of(factor), total)
            self._tie(_SAME, total, form)
        elif expr.is_Pow:
            self._narrow(form, S | M)
            self._constrain(args[0], form)
            self._of(args[1], S)
        elif isinstance(expr, matrices.MatrixNode):
            self._of_matrices(expr, form)
        elif isinstance(expr, Expectation | sp.Sum | sp.Integral | sp.Limit | sp.Subs):
            self._constrain(args[0], form)
            self._each(args[1] if isinstance(expr, sp.Sum) else (), S)
        elif isinstance(expr, Variance | Covariance):
            self._tie(_COVARIANCE, self._of(expr.operands[0]), self._of(expr.operands[-1]), form)
        elif isinstance(expr, sp.Derivative):
            self._tie(_DERIVATIVE, self._of(args[0]), self._of(args[1][0]), form)
        elif expr is not sp.S.Zero and not isinstance(expr, sp.Piecewise):
            self._narrow(form, S)
            if not isinstance(expr, Probability | Indicator):
                self._each(args[:1] if isinstance(expr, sp.Product) else args, S | M * (expr.func is sp.Abs))

    def _of_matrices(self, expr: sp.Basic, form: int) -> None:
        """What is transposed or traced is no number, unless it is a product such as x^T y."""
        inner = expr.args[0]
        number = S * has_matrices(inner)
        if isinstance(expr, matrices.Transpose):
            self._tie(_TRANSPOSED, self._of(inner, number | C | R | M), form)
        elif isinstance(expr, matrices.Trace | matrices.Det | matrices.Norm):
            self._narrow(form, S)
            self._of(inner, number | M | (C | R) * isinstance(expr, matrices.Norm))
        elif isinstance(expr, matrices.Diag):
            self._tie(((C, M), (R, M)), self._of(inner), form)
        elif isinstance(expr, matrices.Matrix):
            tall, wide = len(expr.args) > 1, len(inner) > 1
            self._narrow(form, M if tall and wide else ANY)
            for cell in (self._of(cell) for row in expr.args for cell in row):
                if not (tall and wide):
                    self._tie(_STACKED if tall else _SIDE_BY_SIDE if wide else _SAME, cell, form)
        else:
            self._narrow(form, C if isinstance(expr, matrices.Ones) else M)
