"""Seeded random integrals against quadrature, at parameter values that include the degenerate ones."""

import random

import mpmath
import sympy as sp

from symqueue.claims.relations import gt
from symqueue.prove.facts import Facts
from symqueue.prove.integrals import closed_integral

x, a, r = sp.symbols("x a r", real=True)
HALF = sp.S.Half
POINTS = [{a: sp.S(u), r: sp.S(v)} for u, v in ((1, 0), (1, 1), (1, -1), (2, -HALF), (HALF, 2))]


def random_integral(seed):
    pick = random.Random(seed).choice

    def factor():
        c, d = (sp.S(pick([1, 2, -1, HALF, a, -a, r])) for _ in range(2))
        smooth = [
            x,
            x**2,
            sp.exp(c * x),
            sp.exp(-a * x),
            sp.exp(-(x**2)),
            sp.sin(c * x),
            sp.cos(x),
            sp.atan(x),
        ]
        singular = [
            x**c,
            1 / (x + c),
            1 / (x**2 + c),
            1 / (1 + c * sp.exp(x)),
            sp.log(x),
            sp.sqrt(x + c),
            (1 - x) ** c,
        ]
        kinked = [abs(x - c), sp.Min(x, c), sp.Heaviside(c * x - d), sp.Piecewise((x, x < c), (d, True))]
        return pick([*smooth, *singular, *kinked, 1 - sp.exp(c * x), 1 / x])

    ends = pick(
        [(0, 1), (0, sp.oo), (1, sp.oo), (-1, 2), (0, a), (r, 1), (-sp.oo, sp.oo), (2, 0), (-sp.oo, 0)]
    )
    return factor() * pick([1, factor(), factor()]), *map(sp.S, ends)


def truncated(body, lo, hi, gap):
    """Quadrature that keeps ``gap`` away from each point where the integrand may be singular."""
    if lo > hi:
        return -truncated(body, hi, lo, gap)
    roots = [
        s * c
        for s in (1, -1)
        for c in (0, 0.25, 0.5, 1, 2, 4, mpmath.log(2), mpmath.sqrt(2), mpmath.sqrt(0.5))
    ]
    ends = [max(mpmath.mpf(float(lo)), -1 / gap), min(mpmath.mpf(float(hi)), 1 / gap)]
    far = [s * 8**k for s in (1, -1) for k in range(1, 8)]
    nodes = sorted({*ends, *(c for c in (*roots, *far) if ends[0] < c < ends[1])})
    function = sp.lambdify(x, body, "mpmath")
    return sum(
        mpmath.quad(function, [u + gap, v - gap], maxdegree=4) for u, v in zip(nodes, nodes[1:], strict=False)
    )


def disagreements(seed):
    """The points at which the closed form is wrong, or ``None`` if there is no closed form."""
    body, lo, hi = random_integral(seed)
    found = closed_integral(body, x, lo, hi, Facts((gt(a, 0),)))
    if found is None:
        return None
    wrong = []
    for point in POINTS:
        value, *problem = (part.subs(point) for part in (found.expr, body, lo, hi))
        if problem[0].has(sp.sin, sp.cos) and (lo.is_infinite or hi.is_infinite):
            continue
        with mpmath.workdps(30):
            fine = truncated(*problem, mpmath.mpf(10) ** -14)
            if value.is_infinite:
                right = sp.sign(value) * (fine - truncated(*problem, mpmath.mpf(10) ** -3)) > 0.5
            else:
                right = abs(complex(value) - fine) < 1e-3 * (1 + abs(fine))
        if not right:
            wrong.append((body, lo, hi, point, value, fine))
    return wrong


def test_random_integrals():
    results = [disagreements(seed) for seed in range(9)]
    assert not any(results)
    assert results.count([]) >= 4
