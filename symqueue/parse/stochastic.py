"""Build the terms and declarations of probability from their parts. No grammar is known here."""

from __future__ import annotations

import difflib
from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp

from symqueue import laws
from symqueue.claims.errors import InputError
from symqueue.claims.probability import AVERAGES, DECLARATIONS, HasLaw, OfNames, Term
from symqueue.claims.relations import Statement
from symqueue.claims.trees import node
from symqueue.parse.arithmetic import quotient
from symqueue.parse.functions import event, expression

_USAGES = {"E": "E(X)", "Var": "Var(X)", "Cov": "Cov(X, Y)", "P": "P(X > t)"}


def average(name: str, operands: Sequence[Any], given: Sequence[Any] = ()) -> sp.Expr:
    """``E``, ``Var``, ``Cov``, ``Corr`` or ``P``. What is ``given`` is variables and events."""
    if name == "Corr":
        return _correlation(operands, given)
    if len(operands) != (count := 1 + (name == "Cov")):
        joined = ", joining events with 'and'," if name == "P" else ","
        raise InputError(
            f"{name} takes {count} argument{'s' * (count > 1)}, not {len(operands)}; "
            f"write {_USAGES[name]}{joined} or {_USAGES[name][:-1]}, given=Z)"
        )
    if name != "P" and any(isinstance(operand, Statement) for operand in operands):
        raise InputError(f"{name} takes a random variable; for an event write P(...) or Indicator(...)")
    conditions = (event(item) if isinstance(item, Statement) else expression(item) for item in given)
    return node(AVERAGES[name], *map(event if name == "P" else expression, operands), sp.Tuple(*conditions))


def _correlation(operands: Sequence[Any], given: Sequence[Any] = ()) -> sp.Expr:
    """The covariance over the root of the product of the variances."""
    if len(operands) != 2:
        raise InputError(f"Corr takes 2 arguments, not {len(operands)}; write Corr(X, Y)")
    variances = node(sp.Mul, *(average("Var", [operand], given) for operand in operands))
    return quotient(average("Cov", operands, given), node(sp.Pow, variances, sp.S.Half))


def term(name: Any, indices: Sequence[sp.Expr]) -> sp.Expr:
    if not isinstance(name, sp.Symbol):
        raise InputError("a constant cannot be indexed; give the sequence another name")
    if any(index.is_Number and not index.is_Integer for index in indices):
        raise InputError(f"an index of the sequence {name} is an integer")
    return node(Term, name, *indices)


def declaration(kind: str, names: Sequence[Any]) -> OfNames:
    """``Random(X, Y)`` and the like."""
    if not names or not all(isinstance(name, sp.Symbol) for name in names):
        example = "f, g" if kind == "Function" else "X, Y"
        raise InputError(
            f"{kind} takes names, as {kind}({example}), with no index or argument, and not E, e or pi"
        )
    if len(set(names)) < len(names):
        raise InputError(f"{kind} lists {next(name for name in names if names.count(name) > 1)} twice")
    return DECLARATIONS[kind](tuple(names))


def subject(value: Any) -> sp.Expr:
    """``value``, if it can be given a law."""
    if not isinstance(value, sp.Symbol | Term):
        raise InputError("a law is given to a name, as X ~ Exponential(rate=mu), or to X[i]")
    return value


def has_law(
    variable: sp.Expr, law: str, parameters: Sequence[tuple[str | None, sp.Expr]], declared: Mapping[str, int]
) -> HasLaw:
    """``variable ~ law(parameters)``. A ``declared`` distribution function hides a named law."""
    if law in declared:
        if parameters:
            raise InputError(f"{law} is declared, and has no parameters: write {variable} ~ {law}")
        return HasLaw(variable, law)
    if law not in laws.LAWS:
        near = [known.name for known in laws.spelt(law)] or difflib.get_close_matches(law, laws.LAWS, n=1)
        if near:
            raise InputError(f"{law} is not a named law; did you mean {' or '.join(near)}?")
    form = laws.form_of(law, [name or "" for name, _ in parameters])
    return HasLaw(variable, law, tuple((name, dict(parameters)[name]) for name in form.names))
