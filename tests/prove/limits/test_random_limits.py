"""Seeded random limits against values far along the way, at parameters that include the degenerate ones."""

import random

import mpmath
import sympy as sp

from symqueue.claims.relations import gt
from symqueue.prove.facts import Facts
from symqueue.prove.limits import limit

x, a, r = sp.symbols("x a r", real=True)
POINTS = [{a: sp.S(u), r: sp.S(v)} for u, v in ((1, 0), (1, 1), (1, -1), (2, -2), (sp.S.Half, 2))]


def random_limit(seed):
    pick = random.Random(seed).choice

    def grow(depth):
        if depth == 0:
            return pick(
                [x, x, 1 / x, a * x, r * x, x**2, 1 + x, x**a, sp.exp(-x), sp.exp(r * x), a, sp.S.One]
            )
        u, v = grow(depth - 1), grow(pick(range(depth)))
        smooth = [sp.log(1 + u**2), sp.atan(u), sp.sqrt(1 + u**2), sp.tanh(u), sp.erf(u), sp.log(u)]
        return pick(
            [u + v, u - v, u - v, u * v, u / v, u / v, u / (u + v), abs(u), pick(smooth), pick(smooth)]
        )

    return grow(3), *pick([(sp.oo, "-"), (sp.S.Zero, "+"), (sp.S.One, "-")])


def disagreements(seed):
    """The points at which the limit is wrong, or ``None`` if none is found."""
    expr, point, side = random_limit(seed)
    found = limit(expr, x, point, side, Facts((gt(a, 0),)))
    if found is None:
        return None
    wrong = []
    for values in POINTS:
        value, there = found.expr.subs(values), expr.subs(values)
        divisors = [power.base for power in expr.atoms(sp.Pow) if power.exp.is_negative]
        if there.has(sp.zoo, sp.nan) or any(divisor.subs(values) == 0 for divisor in divisors):
            continue
        with mpmath.workdps(400):
            function = sp.lambdify(x, there, "mpmath")
            gaps = [mpmath.mpf(10) ** -k for k in (4, 16)]
            try:
                near, nearer = (
                    function(1 / g if point is sp.oo else int(point) + (g if side == "+" else -g))
                    for g in gaps
                )
            except (ZeroDivisionError, OverflowError):
                continue
            if value.is_infinite:
                right = int(sp.sign(value)) * (nearer - near) > 0.1
            else:
                right = abs(nearer - float(value)) <= 1e-6 + abs(near - float(value)) / 2
        if not right:
            wrong.append((expr, point, values, value, mpmath.nstr(nearer)))
    return wrong


def test_random_limits():
    results = [disagreements(seed) for seed in range(25)]
    assert not any(results)
    assert results.count([]) > 12
