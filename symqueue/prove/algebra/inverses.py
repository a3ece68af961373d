"""Undo the logarithms, inverse circular functions or square root in which a vanishing sum is linear.

The normal form takes these for independent, which they need not be. Each rule turns ``total = 0`` into an
equation without them, and asks the facts for what makes that step reversible.
"""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from symqueue.prove.algebra.cases import Case
from symqueue.prove.facts import Facts

MAX_MULTIPLE = 400
MAX_SYMBOLIC_MULTIPLE = 12
ANGLES = (sp.atan, sp.asin)

IsZero = Callable[[sp.Expr], bool]
Direction = tuple[sp.Expr, sp.Expr]


def vanishes_by_inverses(total: sp.Expr, facts: Facts, is_zero: IsZero) -> bool:
    """Whether ``total``, a polynomial in the generators of a normal form, is zero."""
    return any(rule(total, facts, is_zero) for rule in (_by_direction, _by_exponential, _by_squaring))


def may_apply(expr: sp.Expr) -> bool:
    """Whether the generators in ``expr`` can have a relation that only these rules find."""
    if expr.has(*ANGLES) or any(_is_algebraic(found.args[0]) for found in expr.atoms(sp.log)):
        return True
    roots = _square_roots(expr)
    return any(_is_algebraic(root.base) for root in roots) or (bool(roots) and expr.has(sp.cos))


def _is_algebraic(expr: sp.Expr) -> bool:
    return expr.has(sp.sin, sp.cos) or any(p.exp.is_Rational and p.exp.q > 1 for p in expr.atoms(sp.Pow))


def _square_roots(expr: sp.Expr) -> list[sp.Expr]:
    """The outermost first."""
    roots = (power for power in expr.atoms(sp.Pow) if power.exp == sp.S.Half)
    return sorted(roots, key=lambda root: (-sp.count_ops(root), sp.default_sort_key(root)))


def _multiples(total: sp.Expr, kinds: tuple[type, ...]) -> tuple[dict[sp.Expr, int], sp.Expr] | None:
    """A multiple of ``total``, as whole multiples of applications of the ``kinds`` and a rest without any."""
    terms = [term.as_coeff_Mul() for term in sp.Add.make_args(total)]
    found: dict[sp.Expr, sp.Rational] = {
        part: multiple for multiple, part in terms if isinstance(part, kinds)
    }
    rest = sp.Add(*(multiple * part for multiple, part in terms if part not in found))
    if not found or rest.has(*kinds):
        return None
    unit = abs(sp.gcd_list(list(found.values())))
    sizes = [(abs(multiple) / unit, part.args[0].is_Rational) for part, multiple in found.items()]
    if any(size > (MAX_MULTIPLE if plain else MAX_SYMBOLIC_MULTIPLE) for size, plain in sizes):
        return None
    return {part: int(multiple / unit) for part, multiple in found.items()}, rest / unit


def exponentiated(total: sp.Expr) -> sp.Expr | None:
    """For a sum of logarithms, an expression without them that has the same zeros."""
    if (found := _multiples(total, (sp.log,))) is None:
        return None
    above = sp.Mul(sp.exp(found[1]), *(log.args[0] ** m for log, m in found[0].items() if m > 0))
    return above - sp.Mul(*(log.args[0] ** -m for log, m in found[0].items() if m < 0))


def _by_exponential(total: sp.Expr, facts: Facts, is_zero: IsZero) -> bool:
    return (plain := exponentiated(total)) is not None and is_zero(plain)


def _by_squaring(total: sp.Expr, facts: Facts, is_zero: IsZero) -> bool:
    """``a + b*sqrt(s)`` is zero if ``a^2 = b^2*s`` and ``a*b <= 0``."""
    for root in _square_roots(total)[:1]:
        terms = [sp.Mul.make_args(term) for term in sp.Add.make_args(total)]
        a = sp.Add(*(sp.Mul(*parts) for parts in terms if root not in parts))
        b = sp.Add(*(sp.Mul(*(p for p in parts if p != root)) for parts in terms if root in parts))
        if b != 0 and not (a.has(root) or b.has(root)):
            return is_zero(a**2 - b**2 * root.base) and facts.nonnegative(-a * b)
    return False


def direction(angle: sp.Expr) -> Direction:
    """A positive multiple of the cosine and sine of an application of one of the ``ANGLES``."""
    x = angle.args[0]
    return (sp.S.One if isinstance(angle, sp.atan) else sp.sqrt(1 - x**2)), x


def _by_direction(total: sp.Expr, facts: Facts, is_zero: IsZero) -> bool:
    """An angle with sine 0 is 0 if it is less than half a turn, or than a whole one with cosine above 0."""
    if (found := _multiples(total, ANGLES)) is None:
        return False
    multiples, rest = found
    x, y = (sp.S.One, sp.S.Zero) if rest == 0 else (sp.cos(rest), sp.sin(rest))
    for angle, multiple in multiples.items():
        across, up = direction(angle)
        up = up if multiple > 0 else -up
        for _ in range(abs(multiple)):
            x, y = sp.expand_mul(x * across - y * up), sp.expand_mul(x * up + y * across)
    if not is_zero(y):
        return False
    return _within(multiples, rest, sp.pi, facts) or (
        _within(multiples, rest, 2 * sp.pi, facts) and facts.nonnegative(x)
    )


def _within(multiples: dict[sp.Expr, int], rest: sp.Expr, bound: sp.Expr, facts: Facts) -> bool:
    """Whether the sum of the angles and the rest is less than ``bound`` in size."""
    for side in (1, -1):
        most, strict = side * rest, False
        for angle, multiple in multiples.items():
            x = angle.args[0] if side * multiple > 0 else -angle.args[0]
            if not x.free_symbols:
                most += side * multiple * angle
            elif not Case(facts).test(x, "<="):
                most += abs(multiple) * sp.pi / 2
                strict = strict or isinstance(angle, sp.atan) or facts.compare(x, "<", 1)
        if not facts.compare(most, "<=" if strict else "<", bound):
            whole = sp.Add(rest, *(multiple * angle for angle, multiple in multiples.items()))
            if not facts.compare(side * whole, "<", bound):
                return False
    return True
