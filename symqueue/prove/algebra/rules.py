"""The declared equations of a function, as rules that replace their left side by their right.

A declaration promises that the right side is defined and equal wherever the left is defined and the
condition holds. So a rule is sound at any application that it matches, whatever led to its choice.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import sympy as sp

from symqueue.claims import declared
from symqueue.claims.relations import TRUE, Statement
from symqueue.claims.trees import free_symbols, node
from symqueue.functions import FUNCTIONS, Function, declaration
from symqueue.functions.schema import Group
from symqueue.prove.facts import Facts

MOST_WRITTEN_OUT = 12

Values = Mapping[sp.Symbol, sp.Expr]


class NotFinite(Exception):
    """A sum, product or derivative in a rule has no fixed, small length."""


def prepared(tree: sp.Basic, values: Values, inert: type | None = None) -> sp.Expr:
    """A declared formula at ``values``, evaluated but for the applications of ``inert``."""
    if not tree.args:
        return values.get(tree, tree)
    if isinstance(tree, sp.Sum | sp.Product):
        index, lo, hi = tree.args[1][0], *(prepared(end, values) for end in tree.args[1][1:])
        if not (lo.is_Integer and hi.is_Integer and -1 <= hi - lo < MOST_WRITTEN_OUT):
            raise NotFinite
        terms = (prepared(tree.args[0], {**values, index: sp.S(k)}, inert) for k in range(lo, hi + 1))
        return (sp.Add if isinstance(tree, sp.Sum) else sp.Mul)(*terms)
    if isinstance(tree, sp.Derivative):
        x, order, slot = tree.args[1][0], prepared(tree.args[1][1], values), sp.Dummy(real=True)
        if not (order.is_Integer and 0 <= order <= MOST_WRITTEN_OUT):
            raise NotFinite
        return sp.diff(prepared(tree.args[0], {**values, x: slot}), slot, order).xreplace({slot: values[x]})
    args = [prepared(arg, values, inert) for arg in tree.args]
    return node(type(tree), *args) if type(tree) is inert else tree.func(*args)


def statement_at(statement: Statement, values: Values) -> Statement:
    return statement.map(lambda side: prepared(side, values))


def at_arguments(function: Function, args: Sequence[sp.Expr]) -> Values:
    return dict(zip(declared.parameters(function), args, strict=False))


@lru_cache(maxsize=8192)
def definition(expr: sp.Expr) -> sp.Expr | None:
    """What a function or constant is declared to be throughout its domain."""
    if not expr.args:
        return None if (tree := declared.definition(expr)) is None else prepared(tree, {})
    function = declaration(expr)
    if function is None or function.definition is None:
        return None
    return prepared(declared.read(function.definition), at_arguments(function, expr.args), function.kind)


@dataclass(frozen=True)
class Rule:
    """The function at the arguments ``pattern`` is ``right``, where ``condition`` holds."""

    pattern: tuple[sp.Expr, ...]
    right: sp.Expr
    condition: Statement
    mentions: frozenset[Function]

    @property
    def general(self) -> bool:
        """Whether every argument of the pattern has a symbol of its own."""
        return len(set().union(*(part.free_symbols for part in self.pattern))) >= len(self.pattern)

    def matched(self, args: Sequence[sp.Expr], given: Values | None = None) -> Values | None:
        """Values of the symbols that turn the pattern into ``args``."""
        values = dict(given or {})
        for part, arg in sorted(zip(self.pattern, args, strict=True), key=lambda p: bool(p[0].args)):
            unknown = part.free_symbols - values.keys()
            if not unknown:
                if (known := part.xreplace(values)) != arg and sp.expand_mul(known - arg) != 0:
                    return None
            elif len(unknown) > 1 or (value := _solved(part, symbol := unknown.pop(), arg, values)) is None:
                return None
            else:
                values[symbol] = value
        return values


def _solved(part: sp.Expr, symbol: sp.Symbol, arg: sp.Expr, values: Values) -> sp.Expr | None:
    """The value of ``symbol`` at which ``part``, a line or a function of it, is ``arg``."""
    if part == symbol:
        return arg
    if isinstance(part, sp.Function):
        return arg.args[0] if part.args == (symbol,) and type(arg) is type(part) else None
    if (line := _line(part, symbol)) is None or not (slope := line[0].xreplace(values)).is_Rational:
        return None
    return (arg - line[1].xreplace(values)) / slope if slope else None


@cache
def _line(part: sp.Expr, symbol: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    start, rest = part.as_independent(symbol, as_Add=True)
    slope, core = rest.as_independent(symbol, as_Add=False)
    return (slope, start) if core == symbol else None


def mentioned(expr: sp.Basic) -> frozenset[Function]:
    """The functions in ``expr``, once every definition is unfolded."""
    found = frozenset(filter(None, map(declaration, sp.preorder_traversal(expr))))
    inner = (mentioned(declared.read(f.definition)) if f.definition else {f} for f in found)
    return frozenset().union(*inner)


@cache
def _by_function(group: Group) -> dict[Function, list[Rule]]:
    """A rule belongs to the outermost function of its left side, wherever it is declared."""
    found: dict[Function, list[Rule]] = {}
    for owner in (owner for owner in FUNCTIONS if getattr(owner, group)):
        for relation, condition in declared.stated(owner, group):
            left, function = relation.lhs, declaration(relation.lhs)
            stray = free_symbols(relation.rhs) | condition.free_symbols
            if function is not None and relation.op == "=" and stray <= free_symbols(left):
                pattern = tuple(prepared(arg, {}) for arg in left.args)
                rule = Rule(pattern, relation.rhs, condition, mentioned(relation.rhs))
                found.setdefault(function, []).append(rule)
    return found


def rules(function: Function, group: Group) -> Sequence[Rule]:
    return _by_function(group).get(function, ())


def eliminating(function: Function) -> Iterator[tuple[Rule, set[Function]]]:
    """The identities that write ``function`` in others, each with those of them that are declared later."""
    for rule in rules(function, "identities"):
        later = {other for other in rule.mentions if FUNCTIONS.index(other) > FUNCTIONS.index(function)}
        if function not in rule.mentions and not rule.right.has(sp.Sum, sp.Product):
            yield rule, later


def unfolded(expr: sp.Expr, facts: Facts) -> sp.Expr:
    """An application by its definition, or by an identity in plainer functions that the facts allow."""
    if (found := definition(expr)) is not None:
        return found
    function = declaration(expr)
    for rule, later in eliminating(function) if function else ():
        values = None if later else rule.matched(expr.args)
        if values is not None and (
            rule.condition == TRUE or facts.holds(statement_at(rule.condition, values))
        ):
            return prepared(rule.right, values)
    return expr
