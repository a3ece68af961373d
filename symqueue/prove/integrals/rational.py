"""Proposed antiderivatives of rational functions, and of polynomials times a root of a quadratic."""

from __future__ import annotations

import sympy as sp

from symqueue.prove.integrals.shapes import ZERO, polynomial
from symqueue.prove.limits.cases import Signs, Unknown

MAX_DEGREE = 12


def rational_antiderivative(expr: sp.Expr, x: sp.Symbol, signs: Signs) -> sp.Expr:
    """By partial fractions. Parameters are taken to be generic: the caller looks at what is divided by."""
    hidden: dict[sp.Expr, sp.Dummy] = {}

    def hide(part: sp.Expr) -> sp.Expr:
        if part.is_Rational or part.is_Symbol:
            return part
        if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
            return part.func(*map(hide, part.args))
        if isinstance(part, sp.exp) and part.args[0].could_extract_minus_sign():
            return 1 / hide(1 / part)
        return hidden.setdefault(part, sp.Dummy(real=True))

    top, bottom = sp.fraction(sp.cancel(hide(expr)))
    degree = sp.degree(bottom, x)
    if degree > MAX_DEGREE or degree * len((top + bottom).free_symbols) > 3 * MAX_DEGREE:
        raise Unknown
    parts = sp.Add.make_args(sp.apart(top / bottom, x))
    if bottom.free_symbols == {x} and any(sp.degree(f, x) > 2 for f, _ in sp.factor_list(bottom)[1]):
        roots = ([sp.sqrt(k)] for k in (2, 3, 5))
        fits = (
            r for r in roots if all(sp.degree(f, x) <= 2 for f, _ in sp.factor_list(bottom, extension=r)[1])
        )
        if (extension := next(fits, None)) and top.free_symbols <= {x}:
            parts = sp.Add.make_args(sp.apart(top / bottom, x, extension=extension))
    shown = {new: old for old, new in hidden.items()}
    return sp.Add(*(_fraction(part.xreplace(shown), x, signs) for part in parts))


def _fraction(part: sp.Expr, x: sp.Symbol, signs: Signs) -> sp.Expr:
    poles = [f for f in sp.Mul.make_args(part) if f.has(x) and f.as_base_exp()[1].is_negative]
    if not poles:
        return sp.Poly(part, x).integrate().as_expr()
    base, index = poles[0].as_base_exp()
    top, bottom = polynomial(part / poles[0], x, 1), polynomial(base, x, 2)
    if not top or not bottom:
        raise Unknown
    (q, p), (c, b, a) = top, bottom
    primitive = sp.factor(base).as_independent(x, as_Add=False)[1]
    power = sp.log(primitive) if index == -1 else base ** (index + 1) / (index + 1)
    if a == 0:
        return q * power / b
    return p * power / (2 * a) + (q - p * b / (2 * a)) * _quadratic(a, b, c, int(-index), x, signs)


def _quadratic(a: sp.Expr, b: sp.Expr, c: sp.Expr, k: int, x: sp.Symbol, signs: Signs) -> sp.Expr:
    """For ``1/(a*x**2 + b*x + c)**k``."""
    gap, slope = sp.factor(4 * a * c - b**2), 2 * a * x + b
    side = signs.sign(gap)
    if side == 0:
        return (4 * a) ** k * slope ** (1 - 2 * k) / (2 * a * (1 - 2 * k))
    if k > 1:
        lower = 2 * a * (2 * k - 3) * _quadratic(a, b, c, k - 1, x, signs)
        return (slope / (a * x**2 + b * x + c) ** (k - 1) + lower) / ((k - 1) * gap)
    root = square_root(side * gap, signs)
    return (
        2 * sp.atan(slope / root) / root if side > 0 else (sp.log(slope - root) - sp.log(slope + root)) / root
    )


def square_root(positive: sp.Expr, signs: Signs) -> sp.Expr:
    """The positive root, with squares taken out."""
    outside, inside = sp.S.One, sp.S.One
    for factor in sp.Mul.make_args(sp.factor(positive)):
        base, index = factor.as_base_exp()
        if index.is_Integer and index.is_even:
            outside *= (signs.sign(base) * base) ** (index // 2)
        else:
            inside *= factor
    return outside * sp.sqrt(inside)


def root_antiderivative(expr: sp.Expr, x: sp.Symbol, signs: Signs) -> sp.Expr:
    """For ``P*Q**(k/2)``, with ``Q`` quadratic: ``R*Q**e`` plus a multiple of that of ``Q**(-1/2)``."""
    roots = [
        f for f in sp.Mul.make_args(expr) if f.is_Pow and f.has(x) and f.exp.is_Rational and f.exp.q == 2
    ]
    if len(roots) != 1 or not (front := expr / roots[0]).is_polynomial(x):
        raise Unknown
    quadratic, index = roots[0].args
    found = polynomial(quadratic, x, 2)
    if not found or found[2] == 0 or abs(index) > 4 or sp.degree(front, x) > MAX_DEGREE:
        raise Unknown
    c, b, a = found
    low = min(index, -sp.S.Half)
    front, spare = front * quadratic ** (index - low), quadratic ** (-low - sp.S.Half)
    *unknowns, weight = sp.symbols(f"c:{max(sp.degree(front, x), sp.degree(spare, x)) + 1}", cls=sp.Dummy)
    guess = sp.Add(*(u * x**k for k, u in enumerate(unknowns)))
    rest = sp.diff(guess, x) * quadratic + (low + 1) * guess * (2 * a * x + b) + weight * spare - front
    solutions = sp.linsolve(sp.Poly(rest, x).coeffs(), [*unknowns, weight])
    if not solutions:
        raise Unknown
    values = dict(zip([*unknowns, weight], solutions.args[0], strict=True))
    if values[weight] == 0:
        inverse = ZERO
    elif signs.sign(a) > 0:
        root = square_root(a, signs)
        inverse = sp.log(root * sp.sqrt(quadratic) + a * x + b / 2) / root
    else:
        inverse = -sp.asin((2 * a * x + b) / square_root(b**2 - 4 * a * c, signs)) / square_root(-a, signs)
    return guess.xreplace(values) * quadratic ** (low + 1) + values[weight] * inverse
