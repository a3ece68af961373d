"""The limit of a prepared expression."""

from __future__ import annotations

import sympy as sp

from symqueue.claims.relations import Relation
from symqueue.claims.results import Step
from symqueue.claims.trees import node
from symqueue.prove.algebra import tidy
from symqueue.prove.facts import Facts, Value
from symqueue.prove.limits.cases import Signs, Unknown, by_cases, where_defined
from symqueue.prove.limits.growth import INFINITE, Growth, X
from symqueue.prove.limits.normal import Normal, Undefined
from symqueue.prove.limits.remainders import Remainder


def limit(expr: sp.Expr, x: sp.Symbol, point: sp.Expr, direction: str, facts: Facts) -> Value | None:
    """The limit of ``expr`` as ``x`` tends to ``point`` from the side ``"+"``, ``"-"`` or ``"+-"``.

    The value may be infinite. A two-sided limit ignores a side on which ``expr`` is undefined.
    """
    point = sp.S(point)
    if point not in INFINITE and (x.is_integer or point.has(sp.oo, -sp.oo)):
        return None
    written = node(sp.Limit, expr, x, point, sp.Symbol(direction))

    def compute(signs: Signs) -> Value:
        found = (
            _both_sides(expr, x, point, signs)
            if direction == "+-"
            else one_sided(expr, x, point, direction, signs)
        )
        if found not in INFINITE:
            forms = (found, *signs.by_equations(found))
            found = min((tidy(form, signs.facts) for form in forms), key=sp.count_ops)
        rule = (
            "leading term of the asymptotic expansion" if point in INFINITE else "expansion about the point"
        )
        return Value(found, (Step(rule, Relation(written, "=", found), signs.used),))

    return by_cases(compute, where_defined(facts, x, expr))


def _both_sides(expr: sp.Expr, x: sp.Symbol, point: sp.Expr, signs: Signs) -> sp.Expr:
    found, doubtful = [], []
    for side in "+" if point in INFINITE else "+-":
        try:
            found.append(one_sided(expr, x, point, side, signs))
        except Undefined:
            continue
        except Unknown:
            doubtful.append(side)
    if not found:
        raise Unknown
    for side in doubtful:
        normal = approach(x, point, side, signs)
        normal.where_defined = True
        found.append(_limit(expr, normal))
    first, last = found[0], found[-1]
    if first != last and (first in INFINITE or last in INFINITE or not signs.shows(first - last, "=")):
        raise Unknown
    return first


def approach(x: sp.Symbol, point: sp.Expr, side: str, signs: Signs) -> Normal:
    """The rewriting under which ``x`` tends to ``point`` as ``X`` grows."""
    path = sp.sign(point) * X if point in INFINITE else point + (1 if side == "+" else -1) / X
    return Normal(Growth(signs), x, path)


def one_sided(expr: sp.Expr, x: sp.Symbol, point: sp.Expr, side: str, signs: Signs) -> sp.Expr:
    """The limit within one case. Raises ``Unknown`` or ``Split``."""
    found = _limit(expr, approach(x, point, side, signs))
    if found.has(Remainder, X) or (found not in INFINITE and found.has(*INFINITE)):
        raise Unknown
    return found


def _limit(expr: sp.Expr, normal: Normal) -> sp.Expr:
    try:
        form = normal(expr)
    except Undefined:
        raise
    except Unknown:
        return _by_continuity(expr, normal)
    return normal.growth.limit(form) if normal.is_steady(form) else _squeezed(form, normal)


def _by_continuity(expr: sp.Expr, normal: Normal) -> sp.Expr:
    """Pass the limit through the outermost operation, for an oscillation that dies out further in."""
    if not (
        expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, sp.exp | sp.log | sp.atan | sp.Abs)
    ):
        raise Unknown
    parts = [_limit(arg, normal) for arg in expr.args]
    if any(part in INFINITE for part in parts) and not isinstance(expr, sp.exp | sp.atan | sp.Abs):
        raise Unknown
    if (expr.is_Pow or isinstance(expr, sp.log)) and not normal.signs.shows(parts[0], ">"):
        raise Unknown
    return expr.func(*parts)


def _quotient(form: sp.Expr, normal: Normal) -> tuple[sp.Expr, list[sp.Expr], sp.Expr, list[sp.Expr]]:
    """A quotient of polynomials in bounded factors, whose denominator stays near its steady term.

    Gives the steady term and the other coefficients of the numerator, then the steady term of the
    denominator and the limits of its other coefficients in proportion to that.
    """
    waves, growth = list(normal.bounded.values()), normal.growth
    top, bottom = (form, sp.S.One) if form.is_polynomial(*waves) else form.as_numer_denom()
    (top, above), (bottom, below) = (_steady_and_waves(part, waves) for part in (top, bottom))
    if growth.vanishes(bottom):
        raise Unknown
    shares = [growth.limit(size / bottom) for size in below]
    if not all(share.is_Rational for share in shares) or sum(map(abs, shares)) >= 1:
        raise Unknown
    return top, above, bottom, shares


def majorants(form: sp.Expr, normal: Normal) -> list[sp.Expr]:
    """Steady expressions whose sizes, summed and scaled, bound ``form`` from some point on."""
    top, above, bottom, _ = _quotient(form, normal)
    return [size / bottom for size in (top, *above)]


def _squeezed(form: sp.Expr, normal: Normal) -> sp.Expr:
    """The limit of the steady terms, if the oscillating ones cannot change it."""
    growth = normal.growth
    top, above, bottom, shares = _quotient(form, normal)
    found = growth.limit(top / bottom)
    if found in INFINITE:
        shares = [growth.limit(size / top) for size in above]
        if all(share.is_Rational for share in shares) and sum(map(abs, shares)) < 1:
            return found
    elif (found == 0 or not any(shares)) and all(growth.limit(size / bottom) == 0 for size in above):
        return found
    raise Unknown


def _steady_and_waves(expr: sp.Expr, waves: list[sp.Dummy]) -> tuple[sp.Expr, list[sp.Expr]]:
    """The constant term of a polynomial in ``waves``, and its other coefficients."""
    steady: dict[sp.Expr, sp.Dummy] = {}

    def hide(part: sp.Expr) -> sp.Expr:
        if not part.has(*waves):
            return part if part.is_Rational else steady.setdefault(part, sp.Dummy())
        return part.func(*map(hide, part.args)) if part.args else part

    if not expr.is_polynomial(*waves):
        raise Unknown
    hidden = sp.Poly(hide(expr), *waves).as_dict()
    terms = {powers: c.xreplace({new: old for old, new in steady.items()}) for powers, c in hidden.items()}
    return terms.pop((0,) * len(waves), sp.S.Zero), list(terms.values())
