"""Mark the matrices in a parsed formula. The grammar knows only numbers; the declarations say the rest."""

from __future__ import annotations

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.errors import InputError
from symqueue.claims.matrices import (
    SCALAR,
    MatrixName,
    MatrixPower,
    Shape,
    Transpose,
    check_shapes,
    has_matrices,
    shape,
)
from symqueue.claims.relations import Statement
from symqueue.claims.scope import Definition, MatrixVariable, Name, Scope
from symqueue.claims.trees import node, real_symbol, rebuild

_T = real_symbol("T")


def shaped(expr: sp.Expr, scope: Scope) -> sp.Expr:
    """``expr`` with its matrices, their powers and their transposes as matrix nodes."""
    if not (_declares_matrices(scope) or has_matrices(expr)):
        return expr
    marked = _marked(expr, scope)
    shape(marked)
    return marked


def shaped_statement(statement: Statement, scope: Scope) -> Statement:
    marked = statement.map(lambda expr: shaped(expr, scope))
    if has_matrices(marked):
        check_shapes(marked)
    return marked


def declared_shape(item: Name | None) -> Shape:
    if isinstance(item, MatrixVariable):
        return item.shape
    return shape(item.body) if isinstance(item, Definition) and has_matrices(item.body) else SCALAR


def _declares_matrices(scope: Scope) -> bool:
    return any(declared_shape(item) != SCALAR for item in scope.names.values())


def _marked(expr: sp.Basic, scope: Scope) -> sp.Basic:
    marked = rebuild(expr, [_marked(arg, scope) for arg in expr.args])
    if isinstance(marked, sp.Symbol | AppliedUndef):
        item = scope.names.get(marked.name)
        if declared_shape(item) == SCALAR:
            return marked
        shape(marked)  # its arguments are numbers
        found = shape(scope.unfold(marked)) if marked.args else declared_shape(item)
        return node(MatrixName, marked, *found)
    if not marked.is_Pow or shape(marked.base) == SCALAR:
        if marked.is_Pow and marked.exp == _T and has_matrices(marked.base) and "T" not in scope.names:
            return node(Transpose, marked.base)
        return marked
    if marked.exp != _T:
        return node(MatrixPower, *marked.args)
    if "T" in scope.names:
        raise InputError("T is a declared name, so ^T is ambiguous: write Transpose(...)")
    return node(Transpose, marked.base)
