"""Turn what an author supplies, text or SymPy, into expressions and statements as written."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.authoring.shaping import declared_shape, shaped, shaped_statement
from symqueue.claims.declared import adopted
from symqueue.claims.errors import InputError
from symqueue.claims.matrices import SCALAR
from symqueue.claims.probability import Declaration
from symqueue.claims.relations import Statement, as_expression, as_statement
from symqueue.claims.scope import Name, Scope
from symqueue.claims.symbols import Flag, stated, unstated
from symqueue.claims.trees import function_symbol, nested, node, real_symbol, rebuild
from symqueue.parse import parse_expression, parse_statement
from symqueue.parse.functions import ANY_ARITY
from symqueue.parse.plain import declared_names


@dataclass
class Reader:
    """Reads input in which ``functions`` (name to arity) may be called, and ``scope`` names the matrices.

    Symbols are identified by name. What a SymPy symbol was declared to be (``positive=True``) is moved into
    ``declared``, as statements, so that it is listed among the assumptions like any other. What no
    statement can say (``rational=True``) goes into ``unstated``, to which the verdict is held.
    Each dummy gets a name of its own.
    """

    functions: Mapping[str, int] = field(default_factory=dict)
    declared: list[Statement] = field(default_factory=list)
    scope: Scope = field(default_factory=Scope)
    unstated: list[Flag] = field(default_factory=list)
    _renamed: dict[sp.Symbol, str] = field(default_factory=dict)
    _taken: set[str] = field(default_factory=set)

    def heed(self, conditions: Any) -> None:
        """Learn the names that ``conditions`` declare, such as ``Function(f)``, before anything is read."""
        for item in several(conditions):
            if isinstance(item, str | Declaration):
                called, others = declared_names(str(item))
                self.functions = {**dict.fromkeys(called, ANY_ARITY), **self.functions}
                new = [Name(name=name) for name in others if name not in self.scope.names]
                self.scope = self.scope.declaring(new)

    def expression(self, value: Any) -> sp.Expr:
        if isinstance(value, str):
            return shaped(parse_expression(value, self.functions, self.scope.names), self.scope)
        return self._adopt(as_expression(value))

    def statement(self, value: Any) -> Statement:
        if isinstance(value, str):
            return shaped_statement(parse_statement(value, self.functions, self.scope.names), self.scope)
        statement = as_statement(value)
        self._taken.update(
            symbol.name for side in statement.expressions() for symbol in side.atoms(sp.Symbol)
        )
        return statement.map(self._adopt)

    def statements(self, values: Any) -> tuple[Statement, ...]:
        return tuple(map(self.statement, several(values)))

    def _adopt(self, expr: sp.Expr) -> sp.Expr:
        named = (self.scope.names.get(atom.name) for atom in expr.atoms(sp.Symbol, AppliedUndef))
        if expr.has(sp.MatrixExpr) or any(declared_shape(item) != SCALAR for item in named):
            raise InputError("write a formula with matrices as text: SymPy reorders and cancels products")
        free = sorted(expr.free_symbols, key=sp.default_sort_key)
        names = [symbol.name for symbol in free if not symbol.is_Dummy]
        if len(set(names)) < len(names):
            twin = next(name for name in sorted(names) if names.count(name) > 1)
            raise InputError(f"two different SymPy symbols are both called {twin}")
        self._name_apart(expr)
        for symbol in free:
            self._declare(symbol)
        plain = nested(self._plain(expr))
        self._renamed = {symbol: name for symbol, name in self._renamed.items() if symbol.is_Dummy}
        return plain

    def _name_apart(self, expr: sp.Expr) -> None:
        """Rename the dummies, and a bound symbol that shares its name with a different one."""
        found = dict.fromkeys(part for part in sp.preorder_traversal(expr) if isinstance(part, sp.Symbol))
        names = [symbol.name for symbol in found if not symbol.is_Dummy]
        if clash := sorted(set(names) & set(self._renamed.values())):
            raise InputError(f"{clash[0]} is the name of a symbol and of a dummy: rename one")
        self._taken.update(names, self.scope.names)
        for symbol in found:
            twin = names.count(symbol.name) > 1 and symbol not in expr.free_symbols
            if (symbol.is_Dummy or twin) and symbol not in self._renamed:
                candidates = (f"{symbol.name.lstrip('_')}_{index}" for index in count())
                self._renamed[symbol] = next(name for name in candidates if name not in self._taken)
                self._taken.add(self._renamed[symbol])

    def _declare(self, symbol: sp.Symbol) -> None:
        plain = self._plain(symbol)
        self.declared.extend(stated(symbol, plain))
        self.unstated += (Flag(plain.name, *item) for item in unstated(symbol).items())

    def _plain(self, expr: sp.Basic) -> sp.Basic:
        if isinstance(expr, sp.Symbol):
            return real_symbol(self._renamed.get(expr, expr.name))
        if expr in (sp.I, sp.nan, sp.zoo):
            raise InputError(f"the expression contains {expr}: symqueue works with real numbers")
        if isinstance(expr, sp.Integral) and any(len(limits) < 3 for limits in expr.args[1:]):
            raise InputError("an integral needs both of its limits")
        if isinstance(expr, sp.Limit):
            return node(sp.Limit, *map(self._plain, expr.args[:3]), expr.args[3])
        args = [self._plain(arg) for arg in expr.args]
        if not isinstance(expr, AppliedUndef):
            plain = rebuild(expr, args)
            return plain if (term := adopted(plain)) is None else term
        if self.functions.get(expr.name) not in (len(args), ANY_ARITY):
            raise InputError(f"{expr.name} is not a declared function of {len(args)} argument(s)")
        return node(function_symbol(expr.name), *args)


def several(values: Any) -> tuple[Any, ...]:
    """One value or a list of them, as a tuple."""
    return tuple(values) if isinstance(values, list | tuple) else (values,)
