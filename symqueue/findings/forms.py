"""A normal form of terms, in which two spellings of one formula are equal and two formulas are not."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import sympy as sp

from symqueue.claims.relations import Statement

Tree: TypeAlias = sp.Basic | Statement

_ONE = Fraction(1)


class Form(NamedTuple):
    """Sums and products are flat and sorted. A sum has no 0, and a product has one ``number``."""

    head: str
    parts: tuple[Form, ...] = ()
    number: Fraction = _ONE


_ZERO = Form("*", (), Fraction(0))


def form(tree: Tree) -> Form:
    if isinstance(tree, Statement):
        return Form(str(tree.map(lambda _: sp.S.Zero)), tuple(map(_form, tree.expressions())))
    return _form(tree)


@lru_cache(maxsize=20_000)
def _form(expr: sp.Basic) -> Form:
    if expr.is_Rational:
        return Form("*", (), Fraction(expr.p, expr.q))
    if not expr.args:
        return Form(f"{type(expr).__name__} {getattr(expr, 'name', '')}")
    parts = tuple(map(_form, expr.args))
    if expr.is_Add:
        terms = sorted(x for part in parts for x in _within("+", part) if x != _ZERO)
        return Form("+", tuple(terms)) if terms[1:] else (*terms, _ZERO)[0]
    if expr.is_Mul:
        return _product(parts)
    if expr.is_Pow and parts[1] == Form("*", (), -_ONE) and parts[0].number:
        inverses = (x.parts[0] if x.head == "/" else Form("/", (x,)) for x in _within("*", parts[0]))
        return _product((Form("*", (), 1 / parts[0].number), *inverses))
    return Form(type(expr).__name__, tuple(sorted(parts)) if isinstance(expr, sp.And | sp.Or) else parts)


def _within(head: str, part: Form) -> tuple[Form, ...]:
    return part.parts if part.head == head else (part,)


def _product(parts: Iterable[Form]) -> Form:
    number, factors = _ONE, list[Form]()
    for part in parts:
        number *= part.number
        factors += _within("*", part)
    return factors[0] if number == 1 and len(factors) == 1 else Form("*", tuple(sorted(factors)), number)


def subforms(whole: Form) -> Counter[Form]:
    found, pending = Counter[Form](), [whole]
    while pending:
        found[part := pending.pop()] += 1
        pending += part.parts
    return found


def subterms(tree: Tree) -> list[sp.Expr]:
    """The smaller before those that hold them."""
    roots = tree.expressions() if isinstance(tree, Statement) else (tree,)
    found = (part for root in roots for part in sp.postorder_traversal(root))
    return list(dict.fromkeys(part for part in found if isinstance(part, sp.Expr)))
