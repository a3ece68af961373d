"""Closed forms: exact values, domains, wide balls and limits on work."""

import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import pytest
import sympy as sp
from flint import arb, ctx

from symqueue.claims.errors import InputError
from symqueue.claims.trees import node, real_symbol
from symqueue.parse import parse_expression as parse
from symqueue.rigorous import Evaluator, Undefined, Unsupported, enclose, exact, precision

x = real_symbol("x")
HALF = sp.Rational(1, 2)


@pytest.mark.parametrize(
    ("text", "at", "expected"),
    [
        ("(x - 1234.5678)^2", Fraction(12345678, 10000), 0),
        ("floor(3*x) + ceiling(3*x)", Fraction(1, 3), 2),
        ("x^x", 0, 1),
        ("sqrt(x) + x^(3/2)", Fraction(4, 9), Fraction(26, 27)),
        ("Mod(x, 3)", -1, 2),
        ("sin(pi*x) + cos(pi*x)", 7, -1),
        ("binomial(x, 3) + binomial(2, 5)", -2, -4),
        ("Min(x, 1/3) + Max(x, 1) + Abs(-x)", Fraction(1, 3), Fraction(5, 3)),
        ("Sum(1/(k*(k + 1)), (k, 1, x))", 99, Fraction(99, 100)),
        ("Sum(k, (k, 5, x))", 4, 0),
        ("Sum(k, (k, 5, x))", 2, -7),
        ("Sum(Sum(j, (j, 1, k)), (k, 1, x))", 10, 220),
        ("Product(1 + 1/k, (k, 1, x))", 30, 31),
        ("x", 0.1, Fraction(0.1)),
    ],
)
def test_rational_values_are_exact(text, at, expected):
    assert exact(parse(text), {x: at}) == expected


@pytest.mark.parametrize(
    ("text", "at"),
    [
        ("x/x", 0),
        ("0*log(x)", 0),
        ("1/(3*x - 1)", Fraction(1, 3)),
        ("sqrt(x)^2", -1),
        ("x^(1/3)", -8),
        ("tan(pi*x)", Fraction(1, 2)),
        ("asin(x)", 2),
        ("gamma(x)", -3),
        ("factorial(x)", -1),
        ("zeta(x)", 1),
        ("Mod(1, x)", 0),
        ("besseli(1/2, x)", -1),
        ("Sum(k, (k, 0, x))", Fraction(1, 2)),
        ("Sum(1/(k - x), (k, 0, oo))", 700),
        ("Integral(sqrt(u), (u, x, 1))", -1),
    ],
)
def test_points_outside_the_domain(text, at):
    with pytest.raises(Undefined):
        enclose(parse(text), {x: at})


def test_piecewise_decides_ties_and_covers_both_branches():
    expr = sp.Piecewise((1, x < sp.Rational(1, 3)), (2, True))
    assert exact(expr, {x: Fraction(1, 3)}) == 2
    ball = enclose(expr, {x: arb(0, 1)})
    assert ball.contains(1) and ball.contains(2)


@pytest.mark.parametrize("text", ["1/x", "sqrt(x)", "log(x)", "0*log(x)", "atan(1/x)", "sign(sqrt(x))"])
def test_a_ball_partly_outside_the_domain_gives_no_value(text):
    assert not enclose(parse(text), {x: arb(0.5, 1)}).is_finite()


NAMES = "exp log sin cos tan cot sinh cosh tanh atan asinh Abs gamma factorial loggamma erf erfc Ei Si Ci"
FUNCTIONS = [
    *(getattr(sp, name)(x) for name in NAMES.split()),
    *(
        f(order, x)
        for f in (sp.besseli, sp.besselj, sp.uppergamma, sp.expint)
        for order in (sp.S(2), HALF / 3)
    ),
    sp.lowergamma(HALF / 3, x),
    sp.polygamma(2, x),
    sp.LambertW(x),
    sp.zeta(x + 1),
    sp.harmonic(x),
    sp.beta(x, HALF),
    sp.binomial(x, HALF),
    sp.rf(x, HALF),
    sp.ff(x, HALF),
    x**x,
    (x - 2) ** 2,
]


@pytest.mark.parametrize("expr", FUNCTIONS, ids=str)
def test_points_and_balls_contain_mpmaths_value(expr):
    chance, evaluator, reference = random.Random(str(expr)), Evaluator(expr), sp.lambdify(x, expr, "mpmath")
    for _ in range(5):
        at = chance.uniform(0.6, 9)
        with mpmath.workdps(70), precision(240):
            expected = arb(str(reference(mpmath.mpf(at))))
        narrow = evaluator({x: at})
        assert narrow.contains(expected) or abs(narrow - expected) < 1e-60
        assert narrow.rel_accuracy_bits() > 90
        assert evaluator({x: arb(at + chance.uniform(-0.2, 0.2), 0.25)}).contains(expected)


def test_a_near_integer_is_told_from_the_integer():
    assert enclose(parse("exp(pi*sqrt(163)) - 262537412640768744"), {}) < 0


def test_a_long_sum_runs_by_its_term_ratio():
    poisson = parse("Sum(exp(-x)*x^k/factorial(k), (k, 0, 200000))")
    ball = Evaluator(poisson, budget=500_000)({x: 100_000})
    assert ball.contains(1) and ball.rad() < 1e-25


@pytest.mark.parametrize("text", ["9^9^9^9", "exp(exp(1000))", "factorial(exp(exp(exp(10))))"])
def test_huge_values_give_no_enclosure(text):
    assert not enclose(parse(text), {}).is_finite()


def test_what_is_beyond_the_evaluator_is_named():
    with pytest.raises(Unsupported, match="budget"):
        enclose(parse("Sum(sin(k), (k, 0, 10^30))"), {})
    with pytest.raises(Unsupported, match="G"):
        enclose(node(sp.Function("G"), x), {x: 1})
    with pytest.raises(InputError, match="no value to x"):
        enclose(x, {})
    with pytest.raises(InputError, match="finite"):
        enclose(x, {x: float("nan")})


def test_threads_get_their_own_precision_and_leave_none_behind():
    before, evaluator = ctx.prec, Evaluator(parse("Sum(exp(x/k), (k, 1, 300))"))
    bits = [64, 1024] * 10
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda prec: evaluator({x: 1}, prec).rel_accuracy_bits(), bits))
    assert all(prec - 16 < got <= prec for prec, got in zip(bits, found, strict=True))
    assert ctx.prec == before
