"""Turn what an author supplies, text or SymPy, into expressions and statements as written."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.authoring.shaping import declared_shape, shaped, shaped_statement
from symqueue.claims.errors import InputError
from symqueue.claims.matrices import SCALAR
from symqueue.claims.relations import IsInteger, Op, Relation, Statement, as_expression, as_statement
from symqueue.claims.scope import Scope
from symqueue.claims.trees import function_symbol, nested, node, real_symbol, rebuild
from symqueue.parse import parse_expression, parse_statement

_SIGNS: tuple[tuple[str, Op], ...] = (
    ("positive", ">"),
    ("negative", "<"),
    ("nonnegative", ">="),
    ("nonpositive", "<="),
    ("nonzero", "!="),
)


@dataclass
class Reader:
    """Reads input in which ``functions`` (name to arity) may be called, and ``scope`` names the matrices.

    Symbols are identified by name. What a SymPy symbol was declared to be (``positive=True``) is moved into
    ``declared``, as statements, so that it is listed among the assumptions like any other.
    """

    functions: Mapping[str, int] = field(default_factory=dict)
    declared: list[Statement] = field(default_factory=list)
    scope: Scope = field(default_factory=Scope)

    def expression(self, value: Any) -> sp.Expr:
        if isinstance(value, str):
            return shaped(parse_expression(value, self.functions, self.scope.names), self.scope)
        return self._adopt(as_expression(value))

    def statement(self, value: Any) -> Statement:
        if isinstance(value, str):
            return shaped_statement(parse_statement(value, self.functions, self.scope.names), self.scope)
        return as_statement(value).map(self._adopt)

    def statements(self, values: Any) -> tuple[Statement, ...]:
        return tuple(map(self.statement, several(values)))

    def _adopt(self, expr: sp.Expr) -> sp.Expr:
        named = (self.scope.names.get(atom.name) for atom in expr.atoms(sp.Symbol, AppliedUndef))
        if expr.has(sp.MatrixExpr) or any(declared_shape(item) != SCALAR for item in named):
            raise InputError("write a formula with matrices as text: SymPy reorders and cancels products")
        symbols = sorted(expr.free_symbols, key=sp.default_sort_key)
        for symbol in symbols:
            self.declared.extend(_declared(symbol))
        names = [symbol.name for symbol in expr.free_symbols]
        if len(set(names)) < len(names):
            twin = next(name for name in sorted(names) if names.count(name) > 1)
            raise InputError(f"two different SymPy symbols are both called {twin}")
        return nested(self._plain(expr))

    def _plain(self, expr: sp.Basic) -> sp.Basic:
        if isinstance(expr, sp.Dummy):
            return real_symbol(f"{expr.name.lstrip('_')}_0")
        if isinstance(expr, sp.Symbol):
            return real_symbol(expr.name)
        if expr in (sp.I, sp.nan, sp.zoo):
            raise InputError(f"the expression contains {expr}: symqueue works with real numbers")
        if isinstance(expr, sp.Integral) and any(len(limits) < 3 for limits in expr.args[1:]):
            raise InputError("an integral needs both of its limits")
        if isinstance(expr, sp.Limit):
            return node(sp.Limit, *map(self._plain, expr.args[:3]), expr.args[3])
        args = [self._plain(arg) for arg in expr.args]
        if not isinstance(expr, AppliedUndef):
            return rebuild(expr, args)
        if self.functions.get(expr.name) != len(args):
            raise InputError(f"{expr.name} is not a declared function of {len(args)} argument(s)")
        return node(function_symbol(expr.name), *args)


def _declared(symbol: sp.Symbol) -> Iterable[Statement]:
    plain = real_symbol(symbol.name)
    if symbol.is_extended_real is False:
        raise InputError(f"{symbol} is declared not to be real: symqueue works with real numbers")
    if symbol.is_integer:
        yield IsInteger(plain)
    if symbol.is_even is not None and symbol.is_integer:
        yield IsInteger((plain + (0 if symbol.is_even else 1)) / 2)
    for name, op in _SIGNS:
        if getattr(symbol, f"is_{name}"):
            yield Relation(plain, op, sp.S.Zero)
            return


def several(values: Any) -> tuple[Any, ...]:
    """One value or a list of them, as a tuple."""
    return tuple(values) if isinstance(values, list | tuple) else (values,)
