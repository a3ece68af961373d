"""The plain syntax, written so that the parser reads it back."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import BooleanAtom, BooleanFunction

from symqueue.claims import matrices, probability, relations
from symqueue.claims.printing.order import arranged, factors_of, has_minus, is_reciprocal, without_minus
from symqueue.claims.relations import Chain, Connective, IsInteger, Relation, Statement, from_sympy

CONDITIONS = (sp.core.relational.Relational, BooleanAtom, BooleanFunction, sp.Contains)

# Loosest first.
_CONNECTIVES = {relations.Iff: "<=>", relations.Implies: "=>", relations.Or: "or", relations.And: "and"}


def to_text(x: sp.Basic | Statement) -> str:
    """An expression or statement in the plain syntax."""
    return _statement(x) if isinstance(x, Statement) else _text(arranged(x))


def digits(value: int) -> str:
    """``str(value)``, without Python's limit on its length."""
    return f"{Decimal(value):f}"


def sole_part(statement: Statement) -> Statement:
    """``statement`` without any conjunction or disjunction of one part around it."""
    while isinstance(statement, relations.And | relations.Or) and len(statement.parts) == 1:
        statement = statement.parts[0]
    return statement


def needs_parentheses(part: Statement, whole: Statement) -> bool:
    """Whether ``part`` is bracketed inside the connective ``whole``. An 'and' in an 'or' is, for clarity."""
    part = sole_part(part)
    if type(part) not in _CONNECTIVES or part in (relations.TRUE, relations.FALSE):
        return False
    return isinstance(whole, relations.And | relations.Or) or isinstance(
        part, relations.Iff | relations.Implies
    )


def _statement(statement: Statement) -> str:
    match statement := sole_part(statement):
        case Relation(lhs, op, rhs):
            return f"{to_text(lhs)} {op} {to_text(rhs)}"
        case Chain(terms, ops):
            return to_text(terms[0]) + "".join(
                f" {op} {to_text(term)}" for op, term in zip(ops, terms[1:], strict=True)
            )
        case relations.HasProperty(law, name):
            return f"{law} is {name}"
        case probability.OfNames(names):
            return f"{type(statement).__name__}({', '.join(map(to_text, names))})"
        case probability.HasLaw(subject, law, parameters):
            named = ", ".join(f"{name}={to_text(value)}" for name, value in parameters)
            return f"{to_text(subject)} ~ {law}" + f"({named})" * bool(named)
        case matrices.Shaped(name):
            return f"{to_text(name)} {statement.words}"
        case IsInteger(expr):
            return f"{to_text(expr)} in Integers"
        case relations.Not((IsInteger(expr),)):
            return f"{to_text(expr)} not in Integers"
        case relations.Not((part,)):
            return f"not ({_statement(part)})"
        case Connective(()):
            return str(statement == relations.TRUE)
        case Connective(parts):
            return f" {_CONNECTIVES[type(statement)]} ".join(
                f"({_statement(part)})" if needs_parentheses(part, statement) else _statement(part)
                for part in parts
            )
    raise TypeError(f"cannot print a {type(statement).__name__}")


def _text(expr: sp.Basic) -> str:
    if isinstance(expr, CONDITIONS):
        return _statement(from_sympy(expr))
    if expr.is_Symbol:
        return expr.name
    if expr.is_Rational:
        return digits(expr.p) + (f"/{digits(expr.q)}" if expr.q != 1 else "")
    if expr.is_Add:
        return _sum(expr.args)
    if has_minus(expr):
        return "-" + _product(without_minus(expr))
    if expr.is_Mul or is_reciprocal(expr):
        return _product(factors_of(expr))
    if expr.is_Pow:
        base, exponent = expr.args
        return f"sqrt({_text(base)})" if exponent is sp.S.Half else f"{_tight(base)}^{_tight(exponent)}"
    if isinstance(expr, matrices.MatrixNode):
        return _matrix(expr)
    return _call(expr) if expr.args else str(expr)


def _matrix(expr: sp.Basic) -> str:
    match expr:
        case matrices.MatrixName():
            return _text(expr.args[0])
        case matrices.Transpose():
            return f"{_tight(expr.args[0])}^T"
        case matrices.MatrixPower():
            return "^".join(map(_tight, expr.args))
        case matrices.Diag() | matrices.Det() | matrices.Trace() | matrices.Norm():
            return f"{type(expr).__name__.lower()}({_text(expr.args[0])})"
        case matrices.Matrix() if len(expr.args[0]) == 1:
            return f"Matrix({', '.join(_text(row[0]) for row in expr.args)})"
    return _call(expr)


def _sum(terms: Sequence[sp.Basic]) -> str:
    pieces: list[str] = []
    for term in terms:
        if pieces and has_minus(term):
            pieces.append(f"- {_product(without_minus(term))}")
        else:
            pieces.append("+ " * bool(pieces) + (f"({_text(term)})" if term.is_Add else _text(term)))
    return " ".join(pieces)


def _product(factors: Sequence[sp.Basic]) -> str:
    text = ""
    for factor in factors:
        if is_reciprocal(factor):
            text = f"{text or 1}/{_factor(factor.base)}"
        elif text:
            text += f"*{_factor(factor)}"
        else:
            text = _text(factor) if factor.is_Rational and factor.p >= 0 else _factor(factor)
    return text


def _factor(expr: sp.Basic) -> str:
    loose = expr.is_Add or expr.is_Mul or is_reciprocal(expr) or has_minus(expr)
    return f"({_text(expr)})" if loose or (expr.is_Rational and expr.q != 1) else _text(expr)


def _tight(expr: sp.Basic) -> str:
    """``expr`` as a base or an exponent."""
    raised = isinstance(expr, matrices.MatrixPower | matrices.Transpose)
    return f"({_text(expr)})" if raised or (expr.is_Pow and expr.exp is not sp.S.Half) else _factor(expr)


def function_name(function: sp.Lambda) -> str | None:
    """``G``, if ``function`` is ``t -> G(t)``."""
    variables, body = function.args
    return body.name if isinstance(body, AppliedUndef) and body.args == tuple(variables) else None


def _call(expr: sp.Basic) -> str:
    args = list(expr.args)
    match expr:
        case sp.Lambda():
            return function_name(expr) or f"{', '.join(map(_text, args[0]))} -> {_text(args[1])}"
        case sp.Tuple():
            return f"({', '.join(map(_text, args))})"
        case probability.Term():
            return f"{_text(args[0])}[{', '.join(map(_text, args[1:]))}]"
        case probability.Average():
            name = next(name for name, kind in probability.AVERAGES.items() if kind is type(expr))
            bare = len(expr.given) == 1 and not isinstance(expr.given[0], CONDITIONS)
            given = [f"given={_text(expr.given[0] if bare else args[-1])}"] if expr.given else []
            return f"{name}({', '.join([*map(_text, expr.operands), *given])})"
        case sp.Derivative():
            args[1:] = [pair[0] if pair[1] is sp.S.One else pair for pair in args[1:]]
        case sp.Subs() if len(args[1]) == 1:
            args[1:] = args[1][0], args[2][0]
        case sp.Heaviside() if args[1:] == [sp.S.Half]:
            del args[1]
        case sp.Limit():
            side = args.pop().name
            if side != "+-" and args[2] not in (sp.oo, -sp.oo):
                return f"Limit({', '.join(map(_text, args))}, '{side}')"
    return f"{type(expr).__name__}({', '.join(map(_text, args))})"
