"""What :mod:`symqueue.functions` declares, as terms and statements about a given term.

The declarations keep to the part of the plain syntax that Python's own parser reads once ``^`` and ``=`` are
respelt. That needs no grammar, and serves the packages below the parser too. Nothing is evaluated.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.piecewise import ExprCondPair

from symqueue.claims.relations import TRUE, And, IsInteger, Not, Op, Or, Relation, Statement, conjuncts
from symqueue.claims.trees import free_symbols, node, real_symbol, substitute
from symqueue.functions import CONSTANTS, FUNCTIONS, SHORTHANDS, Constant, Function, declaration
from symqueue.functions.hypergeometric import HYPER
from symqueue.functions.schema import Group

_OPS: dict[type, Op] = {ast.Eq: "=", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_RELATIONALS = {"=": sp.Eq, "!=": sp.Ne, "<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge}
_KINDS = {entry.name: entry.kind for entry in FUNCTIONS} | {
    kind.__name__: kind for kind in (sp.Sum, sp.Product, sp.Integral, sp.Derivative)
}
_LEAVES = {entry.name: value for value, entry in CONSTANTS.items()} | {"oo": sp.oo, "True": TRUE}
_MINUS_ONE = sp.S.NegativeOne


@cache
def read(text: str) -> Any:
    """The expression or statement that a declaration writes as ``text``."""
    return _built(ast.parse(re.sub(r"(?<![<>!])=", "==", text.strip().replace("^", "**")), mode="eval").body)


def _built(tree: ast.AST) -> Any:
    match tree:
        case ast.Constant(value):
            return TRUE if value is True else sp.Rational(repr(value))
        case ast.Name(name):
            return _LEAVES[name] if name in _LEAVES else real_symbol(name)
        case ast.UnaryOp(ast.USub(), operand):
            return _negated(_built(operand))
        case ast.BinOp(left, op, right):
            return _arithmetic(_built(left), op, _built(right))
        case ast.Tuple(items):
            return sp.Tuple(*map(_built, items))
        case ast.Call(ast.Name("Piecewise"), pieces):
            pairs = (map(_built, ast.iter_child_nodes(piece)) for piece in pieces)
            return node(sp.Piecewise, *(node(ExprCondPair, next(p), as_condition(next(p))) for p in pairs))
        case ast.Call(ast.Name(name), args):
            return _called(name, [_built(arg) for arg in args])
        case ast.BoolOp(op, parts):
            return (And if isinstance(op, ast.And) else Or)(tuple(map(_built, parts)))
        case ast.Compare(left, [ast.In() | ast.NotIn() as op], [ast.Name("Integers")]):
            return IsInteger(_built(left)) if isinstance(op, ast.In) else Not((IsInteger(_built(left)),))
        case ast.Compare(left, ops, rest):
            terms = [_built(term) for term in (left, *rest)]
            links = tuple(map(Relation, terms, (_OPS[type(op)] for op in ops), terms[1:]))
            return links[0] if len(links) == 1 else And(links)
    raise SyntaxError(f"a declaration cannot hold {ast.unparse(tree)}")


def _joined(kind: type[sp.Basic], first: sp.Expr, second: sp.Expr) -> sp.Expr:
    return node(kind, *(first.args if type(first) is kind else (first,)), second)


def _negated(x: sp.Expr) -> sp.Expr:
    return -x if x.is_Number else node(sp.Mul, _MINUS_ONE, *(x.args if x.is_Mul else (x,)))


def _arithmetic(x: sp.Expr, op: ast.operator, y: sp.Expr) -> sp.Expr:
    match op:
        case ast.Add() | ast.Sub():
            return _joined(sp.Add, x, y if isinstance(op, ast.Add) else _negated(y))
        case ast.Mult():
            return _joined(sp.Mul, x, y)
        case ast.Div() if x.is_Rational and y.is_Rational:
            return x / y
        case ast.Div():
            return node(sp.Pow, y, _MINUS_ONE) if x == 1 else _joined(sp.Mul, x, node(sp.Pow, y, _MINUS_ONE))
        case ast.Pow():
            return node(sp.Pow, x, y)
    raise SyntaxError(f"a declaration cannot hold the operator {type(op).__name__}")


def _called(name: str, args: list[sp.Expr]) -> sp.Expr:
    if name in SHORTHANDS and len(SHORTHANDS[name].parameters.split()) == len(args):
        return written_out(name, args)
    if name == "Derivative" and args[1].is_Symbol:
        args[1] = sp.Tuple(args[1], 1)
    return node(_KINDS[name], *args)


def written_out(name: str, args: Sequence[sp.Expr]) -> sp.Expr:
    """What the shorthand ``name`` means at these arguments."""
    entry = SHORTHANDS[name]
    return substitute(
        read(entry.meaning), dict(zip(map(real_symbol, entry.parameters.split()), args, strict=True))
    )


def adopted(expr: sp.Basic) -> sp.Expr | None:
    """The declared term for ``expr``, if its outermost function is one of SymPy's other names for one."""
    if isinstance(expr, sp.hyper) and (kind := HYPER.get((len(expr.args[0]), len(expr.args[1])))):
        return node(kind, *expr.args[0], *expr.args[1], expr.args[2])
    name = type(expr).__name__
    known = name in SHORTHANDS and SHORTHANDS[name].kind and not isinstance(expr, AppliedUndef)
    return written_out(name, expr.args) if known else None


def as_condition(test: Statement) -> sp.Basic:
    """``test``, made of comparisons, 'and', 'or' and 'not', as the Boolean that a ``Piecewise`` holds."""
    match test:
        case Relation():
            return node(_RELATIONALS[test.op], test.lhs, test.rhs)
        case IsInteger():
            return node(sp.Contains, test.expr, sp.S.Integers)
        case And(()) | Or(()):
            return sp.true if isinstance(test, And) else sp.false
        case And(parts) | Or(parts):
            return node(sp.And if isinstance(test, And) else sp.Or, *map(as_condition, parts))
        case Not(parts):
            return node(sp.Not, as_condition(parts[0]))
    if len(links := conjuncts(test)) > 1:
        return as_condition(And(links))
    raise TypeError(f"no condition can hold a {type(test).__name__}")


def parameters(function: Function) -> tuple[sp.Symbol, ...]:
    """The symbols in which ``function`` is declared."""
    return tuple(map(real_symbol, function.names))


def _filled(read_text: Any, values: Mapping[sp.Symbol, sp.Basic]) -> Any:
    if isinstance(read_text, Statement):
        return read_text.map(lambda expr: substitute(expr, values))
    return substitute(read_text, values)


def instance(text: str, expr: sp.Basic) -> Any:
    """``text``, from the declaration of the outermost function of ``expr``, at the arguments of ``expr``."""
    function = declaration(expr)
    assert function is not None
    return _filled(read(text), dict(zip(parameters(function), expr.args, strict=False)))


def domain(expr: sp.Basic) -> tuple[Statement, ...]:
    """The conditions that the outermost function of ``expr`` puts on its arguments."""
    function = declaration(expr)
    return () if function is None else conjuncts(instance(function.domain, expr))


def definition(expr: sp.Basic) -> sp.Expr | None:
    """``expr`` by other functions: defined and equal to it wherever it is defined. Constants have one too."""
    if not expr.args:
        text = CONSTANTS[expr].definition if expr in CONSTANTS else None
        return None if text is None else read(text)
    function = declaration(expr)
    return None if function is None or function.definition is None else instance(function.definition, expr)


def derivative(expr: sp.Basic, position: int = -1) -> sp.Expr | None:
    """The partial derivative in the argument at ``position``, which holds where :func:`smooth` says."""
    function = declaration(expr)
    text = function.derivatives[position] if function is not None and function.derivatives else None
    return None if text is None else instance(text, expr)


def _region(expr: sp.Basic, text: str | None) -> Statement | None:
    return None if text is None else And((*domain(expr), *conjuncts(instance(text, expr))))


def _may_vary(function: Function, expr: sp.Basic, variables: Sequence[sp.Symbol]) -> bool:
    fixed = (arg for arg, text in zip(expr.args, function.derivatives, strict=False) if text is None)
    return all(free_symbols(arg).isdisjoint(variables) for arg in fixed)


def smooth(expr: sp.Basic, *variables: sp.Symbol) -> Statement | None:
    """Where the outermost function is defined and analytic in the arguments that hold ``variables``."""
    function = declaration(expr)
    return _region(expr, function.smooth) if function and _may_vary(function, expr, variables) else None


def continuous(expr: sp.Basic, *variables: sp.Symbol) -> Statement | None:
    """Where it is defined and continuous in those arguments, relative to its domain."""
    function = declaration(expr)
    known = function is not None and _may_vary(function, expr, variables)
    return _region(expr, function.continuous or function.smooth) if function and known else None


def monotone(expr: sp.Basic) -> Iterator[tuple[int, Statement]]:
    """Directions, 1 or -1, each with a condition on the arguments.

    Between two values of the last argument at which the condition holds, the others being the same, the
    function is defined and strictly monotone.
    """
    if (function := declaration(expr)) is not None:
        for direction, text in ((1, function.increasing), (-1, function.decreasing)):
            if (region := _region(expr, text)) is not None:
                yield direction, region


class Range(NamedTuple):
    """An interval whose ends are constant expressions, or infinite."""

    lo: sp.Expr
    hi: sp.Expr
    lo_open: bool
    hi_open: bool


@cache
def range_of(function: Function) -> Range:
    """An interval that holds every value."""
    text = function.range
    return Range(*map(read, text[1:-1].split(",")), text[0] == "(", text[-1] == ")")  # type: ignore[call-arg]


class Fact(NamedTuple):
    """Where the left side is defined and ``condition`` holds, the right is defined and ``relation`` holds."""

    relation: Relation
    condition: Statement

    def at(self, values: Mapping[sp.Symbol, sp.Basic]) -> Fact:
        return Fact(_filled(self.relation, values), _filled(self.condition, values))


@cache
def stated(entry: Function | Constant, group: Group) -> tuple[Fact, ...]:
    """The facts of one group, as they are declared."""
    lines = (line.partition(" if ") for line in getattr(entry, group, "").splitlines() if line.strip())
    return tuple(Fact(read(relation), read(condition or "True")) for relation, _, condition in lines)


@lru_cache(maxsize=8192)
def facts(expr: sp.Basic, group: Group) -> tuple[Fact, ...]:
    """The facts of one group whose left side is ``expr``, or has it as its last factor, at its arguments.

    A parameter matches any argument; anything else matches only what is written alike.
    """
    if not expr.args:
        return stated(CONSTANTS[expr], group) if expr in CONSTANTS else ()
    if (function := declaration(expr)) is None:
        return ()
    found = ((fact, _matched(fact.relation.lhs, expr)) for fact in stated(function, group))
    return tuple(fact.at(values) for fact, values in found if values is not None)


def _matched(left: sp.Expr, expr: sp.Basic) -> dict[sp.Symbol, sp.Basic] | None:
    pattern = left.args[-1] if left.is_Mul else left
    if type(pattern) is not type(expr) or len(pattern.args) != len(expr.args):
        return None
    pairs = list(zip(pattern.args, expr.args, strict=True))
    values = {part: arg for part, arg in pairs if part.is_Symbol}
    fits = all(free_symbols(part) <= values.keys() and substitute(part, values) == arg for part, arg in pairs)
    return values if fits else None


class Series(NamedTuple):
    """An :class:`~symqueue.functions.schema.Expansion` at given arguments.

    The term equals ``form``, with the symbol ``REMAINDER`` standing for a smooth function of ``small``.
    """

    at: sp.Expr
    form: sp.Expr
    small: sp.Expr
    condition: Statement
    first: tuple[sp.Expr, ...]
    term: sp.Expr

    def coefficient(self, k: int) -> sp.Expr:
        """The Taylor coefficient of that function at zero, not evaluated."""
        return self.first[k] if k < len(self.first) else substitute(self.term, {INDEX: sp.Integer(k)})


REMAINDER, INDEX = sp.Dummy("R", real=True), sp.Dummy("k", real=True)


def expansions(expr: sp.Basic) -> Iterator[Series]:
    """The expansions of the outermost function of ``expr`` in its last argument."""
    if (function := declaration(expr)) is None:
        return
    values = {real_symbol("R"): REMAINDER, real_symbol("k"): INDEX}
    values |= dict(zip(parameters(function), expr.args, strict=False))
    for at, form, small, term, first, condition in function.expansions:
        parts = [_filled(read(text), values) for text in (at, form, small, condition, term, *first)]
        yield Series(parts[0], parts[1], parts[2], parts[3], tuple(parts[5:]), parts[4])
