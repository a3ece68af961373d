"""Inert statements. Unlike SymPy's ``<`` and ``Eq``, building one decides nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from importlib import import_module
from typing import Any, Literal, Self, get_args

import sympy as sp

from symqueue.claims.errors import InputError
from symqueue.claims.trees import free_symbols, rebuild

Op = Literal["=", "!=", "<", "<=", ">", ">="]

NEGATED: dict[Op, Op] = {"=": "!=", "!=": "=", "<": ">=", "<=": ">", ">": "<=", ">=": "<"}
MIRRORED: dict[Op, Op] = {"=": "=", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}

# The printers are built on statements. They are loaded by name to show one, and no meaning depends on them.
_PRINTERS = "symqueue.claims.printing"


class Statement:
    """Something that is true or false at each point of a domain."""

    def expressions(self) -> Iterator[sp.Expr]:
        """Every side of every comparison, left to right."""
        raise NotImplementedError

    def map(self, change: Callable[[sp.Expr], sp.Expr]) -> Self:
        """The same statement with ``change`` applied to each of its expressions."""
        raise NotImplementedError

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set().union(*map(free_symbols, self.expressions()))

    def __bool__(self) -> bool:
        raise TypeError("a statement has no truth value until it is checked: pass it to symqueue.check")

    def __str__(self) -> str:
        return import_module(_PRINTERS).to_text(self)

    def _repr_latex_(self) -> str:
        return f"${import_module(_PRINTERS).to_latex(self)}$"


@dataclass(frozen=True)
class Relation(Statement):
    """One comparison."""

    lhs: sp.Expr
    op: Op
    rhs: sp.Expr

    def expressions(self) -> Iterator[sp.Expr]:
        return iter((self.lhs, self.rhs))

    def map(self, change: Callable[[sp.Expr], sp.Expr]) -> Self:
        return type(self)(change(self.lhs), self.op, change(self.rhs))


@dataclass(frozen=True)
class Chain(Statement):
    """``a < b = c``: three or more terms, each compared with the next."""

    terms: tuple[sp.Expr, ...]
    ops: tuple[Op, ...]

    @property
    def links(self) -> tuple[Relation, ...]:
        return tuple(map(Relation, self.terms, self.ops, self.terms[1:]))

    def expressions(self) -> Iterator[sp.Expr]:
        return iter(self.terms)

    def map(self, change: Callable[[sp.Expr], sp.Expr]) -> Self:
        return type(self)(tuple(map(change, self.terms)), self.ops)


@dataclass(frozen=True)
class IsInteger(Statement):
    """``n in Integers``."""

    expr: sp.Expr

    def expressions(self) -> Iterator[sp.Expr]:
        yield self.expr

    def map(self, change: Callable[[sp.Expr], sp.Expr]) -> Self:
        return type(self)(change(self.expr))


# Each ageing property of a law, with those that it implies.
PROPERTIES = {"NBUE": (), "NWUE": (), "IMRL": ("NWUE",), "DFR": ("IMRL", "NWUE")}


@dataclass(frozen=True)
class HasProperty(Statement):
    """``G is NBUE``. It can only be assumed, and a goal carries it on the law itself."""

    law: str
    name: str

    def expressions(self) -> Iterator[sp.Expr]:
        return iter(())

    def map(self, change: Callable[[sp.Expr], sp.Expr]) -> Self:
        return self


@dataclass(frozen=True)
class Connective(Statement):
    """A statement made of statements."""

    parts: tuple[Statement, ...]

    def expressions(self) -> Iterator[sp.Expr]:
        for part in self.parts:
            yield from part.expressions()

    def map(self, change: Callable[[sp.Expr], sp.Expr]) -> Self:
        return type(self)(tuple(part.map(change) for part in self.parts))


class And(Connective):
    """All parts hold. With no parts it is true."""


class Or(Connective):
    """Some part holds. With no parts it is false."""


class Not(Connective):
    """The single part fails."""


class Implies(Connective):
    """The first of two parts implies the second."""


class Iff(Connective):
    """Each part is equivalent to the next."""


TRUE, FALSE = And(()), Or(())


def negation(statement: Statement) -> Statement:
    """The opposite of ``statement``, wherever it is defined."""
    if isinstance(statement, Relation):
        return Relation(statement.lhs, NEGATED[statement.op], statement.rhs)
    return statement.parts[0] if isinstance(statement, Not) else Not((statement,))


def conjuncts(statement: Statement) -> tuple[Statement, ...]:
    """Split chains and conjunctions into the statements that must all hold."""
    if isinstance(statement, Chain):
        return statement.links
    if isinstance(statement, And):
        return tuple(piece for part in statement.parts for piece in conjuncts(part))
    return (statement,)


def as_expression(value: Any) -> sp.Expr:
    """A SymPy expression or Python number as an exact expression: 0.1 is 1/10. Text is never read here."""
    if isinstance(value, bool) or not isinstance(value, sp.Expr | int | float | Fraction):
        raise InputError(f"expected a number or a SymPy expression, got {value!r}")
    if isinstance(value, float) and abs(value) < float("inf"):
        return sp.Rational(repr(float(value)))
    return _exact(sp.sympify(value, strict=True))


def _exact(expr: sp.Basic) -> sp.Basic:
    if expr.is_Float:
        return sp.Rational(repr(float(expr)) if sp.Float(float(expr)) == expr else str(expr))
    return rebuild(expr, [_exact(arg) for arg in expr.args])


_SYMPY_OPS: dict[str, Op] = {"==": "=", "!=": "!=", "<": "<", "<=": "<=", ">": ">", ">=": ">="}
_SYMPY_CONNECTIVES = {sp.And: And, sp.Or: Or, sp.Not: Not, sp.Implies: Implies, sp.Equivalent: Iff}


def from_sympy(condition: Any) -> Statement:
    """The inert form of an undecided SymPy relation or Boolean, such as a ``Piecewise`` condition."""
    if condition is sp.true or condition is sp.false:
        return TRUE if condition else FALSE
    if isinstance(condition, sp.core.relational.Relational):
        sides = as_expression(condition.lhs), as_expression(condition.rhs)
        return Relation(sides[0], _SYMPY_OPS[condition.rel_op], sides[1])
    if isinstance(condition, sp.Contains) and condition.args[1] is sp.S.Integers:
        return IsInteger(condition.args[0])
    if isinstance(condition, sp.ITE):
        test, yes, no = map(from_sympy, condition.args)
        return Or((And((test, yes)), And((negation(test), no))))
    if type(condition) in _SYMPY_CONNECTIVES:
        return _SYMPY_CONNECTIVES[type(condition)](tuple(map(from_sympy, condition.args)))
    raise InputError(f"expected a statement such as 'x > 0', got {condition!r}")


def as_statement(value: Any) -> Statement:
    """``value`` as a statement, refusing a relation that SymPy has already decided."""
    if isinstance(value, Statement):
        return value
    if isinstance(value, bool) or value is sp.true or value is sp.false:
        raise InputError(
            f"the relation became {value} before symqueue saw it, and SymPy's own decision is not a proof: "
            "write it as text, or with symqueue.eq, le, lt, ge, gt or ne"
        )
    return from_sympy(value)


def compare(terms: tuple[Any, ...], ops: tuple[Op, ...]) -> Statement:
    """A relation for two terms, a chain for more."""
    if len(terms) < 2:
        raise InputError("a comparison needs at least two terms")
    sides = tuple(map(as_expression, terms))
    return Relation(sides[0], ops[0], sides[1]) if len(sides) == 2 else Chain(sides, ops)


def _comparison(op: Op) -> Callable[..., Statement]:
    def build(*terms: Any) -> Statement:
        return compare(terms, (op,) * (len(terms) - 1))

    build.__doc__ = f"The statement ``a {op} b``; more terms make a chain."
    return build


eq, ne, lt, le, gt, ge = map(_comparison, get_args(Op))


def iff(first: Any, second: Any, *more: Any) -> Statement:
    """Each statement holds exactly where the next does."""
    return Iff(tuple(map(as_statement, (first, second, *more))))


def implies(condition: Any, conclusion: Any) -> Statement:
    """``conclusion`` holds wherever ``condition`` does."""
    return Implies((as_statement(condition), as_statement(conclusion)))
