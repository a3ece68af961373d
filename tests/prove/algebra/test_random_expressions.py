"""Random expressions and careless rewritings of them, against a separate real evaluator."""

import itertools
import math
import random

import sympy as sp

from symqueue.claims.trees import real_symbol
from symqueue.prove.algebra import factors, is_zero, tidy
from symqueue.prove.facts import Facts

X, Y, N = real_symbol("x"), real_symbol("y"), sp.Symbol("n", integer=True)
GRID = [
    dict(zip((X, Y, N), values, strict=True))
    for values in itertools.product((-2, -0.5, 0, 1, 3), (-1, 0, 0.25, 2), (-2, -1, 0, 1, 2, 3))
]
LEAVES = [X, Y, N, X, X * Y, X + 1, -X, X - Y, X**2, sp.S(2), sp.S.Half, N + 1, 2 * N, 1 / Y]
EXPONENTS = [
    N,
    N + 1,
    N - 1,
    2 * N,
    -N,
    Y,
    Y + 1,
    2 * Y,
    N / 2,
    sp.S.Half,
    -sp.S.Half,
    sp.S(2),
    sp.S(-1),
    sp.S(3) / 2,
]
CARELESS = [
    lambda e: sp.expand(e, force=True),
    lambda e: sp.powsimp(e, force=True),
    lambda e: sp.powdenest(e, force=True),
    lambda e: e.replace(sp.Abs, lambda x: x),
    lambda e: e.replace(sp.binomial, lambda n, k: sp.binomial(n - 1, k) + sp.binomial(n - 1, k - 1)),
    lambda e: e.replace(sp.binomial, lambda n, k: sp.binomial(n, n - k)),
    lambda e: e.replace(sp.sign, lambda x: 1),
    lambda e: e.xreplace({X: -X}),
]


def power(base, exponent):
    return math.pow(0 if abs(base) < 1e-12 else base, exponent)


def choose(n, k):
    if k != int(k):
        return math.gamma(n + 1) / math.gamma(k + 1) / math.gamma(n - k + 1)
    return math.prod((n - j) / (j + 1) for j in range(int(k))) if k >= 0 else 0


OPERATIONS = {
    sp.Add: lambda *args: math.fsum(args),
    sp.Mul: lambda *args: math.prod(args),
    sp.Pow: power,
    sp.exp: math.exp,
    sp.log: math.log,
    sp.Abs: abs,
    sp.sign: lambda x: (x > 0) - (x < 0),
    sp.Max: max,
    sp.Min: min,
    sp.gamma: math.gamma,
    sp.factorial: lambda x: math.gamma(x + 1),
    sp.binomial: choose,
}


def evaluate(expr, point):
    if expr.is_Atom:
        return point[expr] if expr.is_Symbol else float(expr)
    return OPERATIONS[expr.func](*(evaluate(arg, point) for arg in expr.args))


def value(expr, point):
    try:
        return evaluate(expr, point)
    except (ValueError, ZeroDivisionError, OverflowError):
        return None


def usable(expr):
    return all(
        part.is_real if part.is_Atom else part.func in OPERATIONS for part in sp.preorder_traversal(expr)
    )


def grow(chance, depth):
    if depth == 0:
        return chance.choice(LEAVES)
    a, b = grow(chance, depth - 1), grow(chance, chance.randrange(depth))
    leaf = chance.choice(LEAVES)
    return chance.choice(
        [
            *[lambda: a * b, lambda: a + b, lambda: a / b, lambda: sp.log(a), lambda: sp.Abs(a)],
            *[lambda: a ** chance.choice(EXPONENTS)] * 5,
            *[lambda: sp.exp(leaf) * a, lambda: sp.sign(leaf) * a, lambda: sp.Max(leaf, Y) * a],
            *[
                lambda: sp.binomial(leaf, chance.choice((N, N + 1))) * a,
                lambda: a * sp.gamma(leaf + 1) / sp.gamma(leaf),
            ],
        ]
    )()


def close(a, b):
    return b is not None and math.isclose(a, b, rel_tol=1e-7, abs_tol=1e-7)


def identities_proved(seed):
    """Check all three operations on one expression, and count the rewritings that were proved right."""
    chance = random.Random(seed)
    expr = grow(chance, chance.choice((1, 2, 2)))
    if not usable(expr):
        return 0
    values = [
        (point, found) for point in GRID if (found := value(expr, point)) is not None and abs(found) < 1e6
    ]
    for same in tidy(expr, Facts()), sp.Mul(*factors(expr, Facts()), evaluate=False):
        for point, found in values if usable(same) else ():
            assert close(found, value(same, point)), (expr, same, point)
    proved = 0
    for other in sorted({rewrite(expr) for rewrite in CARELESS} - {expr}, key=str):
        if usable(other) and is_zero(expr - other, Facts()):
            proved += 1
            for point, found in values:
                assert value(other, point) is None or close(found, value(other, point)), (expr, other, point)
    return proved


def test_nothing_false_is_proved_and_tidy_keeps_values_and_domains():
    assert sum(map(identities_proved, range(14))) >= 3
