"""Every closed form is compared with direct summation, at degenerate parameter values too."""

import itertools
import random

import mpmath
import pytest
import sympy as sp

from symqueue.claims.relations import from_sympy
from symqueue.claims.trees import function_symbol, real_symbol
from symqueue.prove.algebra import is_zero
from symqueue.prove.facts import Facts
from symqueue.prove.series import closed_product, closed_sum, converges
from symqueue.prove.series.context import defined

NAMES = {name: real_symbol(name) for name in "abpqstxy"} | {n: sp.Symbol(n, integer=True) for n in "kmn"}
NAMES["G"] = function_symbol("G")
K = NAMES["k"]
REALS = [sp.S(text) for text in ("0", "1", "-1", "1/2", "-1/3", "1/8", "-1/8", "2", "5/2", "-2")]
INTEGERS = [sp.S(n) for n in (0, 1, 2, 3, 6, -1, -3)]


def read(text):
    return sp.sympify(text, locals=NAMES)


def hypotheses(text):
    return [read(part) for part in text.split(";") if part.strip()]


def given(text):
    return Facts(tuple(map(from_sympy, hypotheses(text))))


def summed(term, lo, hi, facts):
    return closed_sum(read(term), K, read(lo), read(hi), given(facts))


def points(expressions, facts, count):
    symbols = sorted(
        set().union(*(e.free_symbols for e in [*expressions, *hypotheses(facts)])) - {K}, key=str
    )
    grid = list(itertools.product(*(INTEGERS if symbol.is_integer else REALS for symbol in symbols)))
    rest = grid[1:]
    random.Random(0).shuffle(rest)
    named = (dict(zip(symbols, values, strict=True)) for values in [grid[0], *rest])
    return list(itertools.islice((p for p in named if all(t.xreplace(p) for t in hypotheses(facts))), count))


def choose(n, k):
    if k < 0 or (0 <= n < k and n == int(n)):
        return 0
    return mpmath.binomial(n, k) if n >= 0 else (-1) ** int(k) * mpmath.binomial(k - n - 1, k)


def direct(term, lo, hi):
    """The sum, or None if its terms fall too slowly to add them up."""
    if hi is not sp.oo:
        sign, indices = (1, range(lo, hi + 1)) if hi >= lo else (-1, range(hi + 1, lo))
        return sign * sp.Add(*(term.xreplace({K: sp.S(index)}) for index in indices)).evalf(30)
    counting = {"choose": choose, "catalan": lambda n: choose(2 * n, n) / (n + 1)}
    function = sp.lambdify(K, term.replace(sp.binomial, sp.Function("choose")), [counting, "mpmath"])
    with mpmath.workdps(30):
        terms = [function(mpmath.mpf(index)) for index in range(lo, lo + 160)]
        return sp.Float(mpmath.fsum(terms), 30) if max(map(abs, terms[-4:])) < 1e-18 else None


def compare(term, lo, hi, facts, value, count=8):
    """Check ``value`` at points of the facts, and say at how many that was possible."""
    compared = 0
    for point in points([term, lo, hi], facts, count):
        expected = direct(*(part.xreplace(point) for part in (term, lo, hi)))
        found = value.xreplace(point).evalf(30)
        assert found.is_real or expected is None, (point, value)
        if expected is not None:
            assert abs(found - expected) < 1e-13 * (1 + abs(expected)), (point, value)
            compared += 1
    return compared


SUMS = [
    ("x^k", "0", "oo", "x > -1; x < 1"),
    ("k^2*x^(k - 1)", "1", "oo", "x > -1; x < 1"),
    ("k*(1 - p)*p^k", "m", "oo", "p >= 0; p < 1; m >= 0"),
    ("x^k", "0", "n", "n >= -1"),
    ("k*x^k", "1", "n", "n >= 0"),
    ("x^k*y^(n - k)", "0", "n", "n >= 0"),
    ("k^3", "m", "n", ""),
    ("t^(k - 1)/(a^k*factorial(k - 1))*exp(-t/a)*p^k*exp(-k*p)", "1", "oo", "t >= 0; a > 1/4; p > 0"),
    ("k^3*exp(-x)*x^k/factorial(k)", "0", "oo", ""),
    ("x^k/factorial(k)", "1", "oo", ""),
    ("x^k/factorial(k + 2)", "0", "oo", ""),
    ("x^k/factorial(k - m)", "m", "oo", "m >= 0"),
    ("binomial(k, m)*x^k/factorial(k)", "0", "oo", "m >= 0"),
    ("k*x^k/factorial(k)", "0", "n", "n >= 0"),
    ("x^k/factorial(n - k)", "0", "n", "n >= 0"),
    ("x^(2*k)/factorial(2*k)", "0", "oo", ""),
    ("(-1)^k*x^(2*k + 1)/factorial(2*k + 1)", "0", "oo", ""),
    ("(1 + (-1)^k)*x^k/factorial(k)", "0", "oo", ""),
    ("x^k/k", "1", "oo", "x >= -1; x < 1"),
    ("x^k/(k*(k + 1))", "1", "oo", "x >= -1; x <= 1"),
    ("k^2*x^k/(k + 2)", "0", "oo", "x > -1; x < 1"),
    ("(-1)^k*x^(2*k + 1)/(2*k + 1)", "0", "oo", "x >= -1; x <= 1"),
    ("binomial(n, k)*x^k*y^(n - k)", "0", "n", "n >= 0"),
    ("k^2*binomial(n, k)*p^k*(1 - p)^(n - k)", "0", "n", "n >= 0"),
    ("k*binomial(n, k)*x^k", "1", "n", "n >= 0"),
    ("binomial(n, k)*x^k", "0", "n - 1", "n >= 1"),
    ("binomial(n, k)/(k + 1)", "0", "n", "n >= 0"),
    ("(-1)^k*binomial(n, k)", "0", "n", "n >= 0"),
    ("(-1)^k*binomial(n, k)", "0", "m", "n >= 1; m >= 0"),
    ("(-1)^k*binomial(n, k)/(k + x)", "0", "n", "n >= 0; x > 0"),
    ("x^k*y^(n - k)/(factorial(k)*factorial(n - k))", "0", "n", "n >= 0"),
    ("binomial(k + a - 1, k)*x^k", "0", "oo", "a > 0; x > -1; x < 1"),
    ("binomial(a, k)*x^k", "0", "oo", "x > -1; x < 1"),
    ("binomial(k, m)*x^k", "0", "oo", "m >= 0; x > -1; x < 1"),
    ("binomial(k, m)", "0", "n", "m >= 0; n >= 0"),
    ("binomial(a, k)*binomial(b, n - k)", "0", "n", "n >= 0"),
    ("binomial(n, k)^2", "0", "n", "n >= 0"),
    ("k*binomial(n, k)^2", "0", "n", "n >= 0"),
    ("catalan(k)*catalan(n - k)", "0", "n", "n >= 0"),
    ("binomial(n + k, k)/2^k", "0", "n", "n >= 0"),
    ("(-1)^k*binomial(2*n, k)^3", "0", "2*n", "n >= 0"),
    ("(-1)^k*binomial(2*n, k)^2", "0", "2*n", "n >= 0"),
    ("binomial(2*n, 2*k)", "0", "n", "n >= 0"),
    ("binomial(2*n + 1, k)", "0", "n", "n >= 0"),
    ("k*binomial(2*n, n + k)", "0", "n", "n >= 0"),
    ("binomial(n, k)*factorial(k)*k/n^k", "1", "n", "n >= 1"),
    ("binomial(2*k, k)*binomial(2*n - 2*k, n - k)", "0", "n", "n >= 0"),
    ("catalan(k)*x^k", "0", "oo", "x >= -1/4; x <= 1/4"),
    ("binomial(2*k, k)*x^k", "0", "oo", "x >= -1/4; x < 1/4"),
    ("binomial(2*k - 2, k - 1)/k*p^(k - 1)/(1 + p)^(2*k - 1)", "1", "oo", "p > 0"),
    ("binomial(2*k + m, k)*x^k", "0", "oo", "m >= 0; x > -1/4; x < 1/4"),
    ("x^k/binomial(2*k, k)", "0", "oo", "x >= 0; x < 4"),
    ("(x/2)^(2*k + m)/(factorial(k)*factorial(k + m))", "0", "oo", "m >= 0"),
    ("k*x^k/factorial(k)^2", "0", "oo", ""),
    ("x^k/(k*factorial(k))", "1", "oo", "x > 0"),
    ("(-1)^k*x^(2*k + 1)/(factorial(k)*(2*k + 1))", "0", "oo", ""),
    ("1/(k*(k + 1))", "1", "n", "n >= 0"),
    ("(k^2 + 1)/(k + 1)", "1", "n", "n >= 1"),
    ("k*factorial(k)", "0", "n", "n >= 0"),
    ("1/(k*(n - k))", "1", "n - 1", "n >= 1"),
    ("k/(k^4 + k^2 + 1)", "1", "n", "n >= 1"),
    ("(-1)^k*binomial(n, k)/k", "1", "n", "n >= 0"),
    ("(k^2 + 1)*harmonic(k)", "1", "n", "n >= 0"),
    ("log(2*k + 1)", "0", "n", "n >= 0"),
    ("fibonacci(k)*x^k", "0", "oo", "x >= 0; x < 1/2"),
    ("ff(k, m)*x^k/factorial(k)", "m", "oo", "m >= 0"),
    ("floor(k/3)*x^k", "1", "oo", "x >= 0; x < 1"),
    ("x^k*sin(k*t)/k", "1", "oo", "x > -1; x < 1"),
    ("x^k*cos(k*t)/k", "1", "oo", "x > -1; x < 1"),
    ("log(1 + 1/k)", "1", "n", "n >= 1"),
    ("sqrt(k + 2) - sqrt(k)", "0", "n", "n >= 0"),
    ("Min(k, m)*x^k", "0", "oo", "m >= 1; x > 0; x < 1"),
    ("Max(k - m, 0)*x^k", "0", "oo", "m >= 0; x >= 0; x < 1"),
    ("Piecewise((1, Eq(k, 0)), (x^k/2, True))", "0", "oo", "x > 0; x < 1"),
    ("x^k*cos(k*t)", "0", "oo", "x > -1; x < 1"),
    ("sin(k*t)", "1", "n", "n >= 1"),
    ("harmonic(k)*x^k", "1", "oo", "x > -1; x < 1"),
    ("exp(-p*k)*(p*k)^(k - 1)/factorial(k)", "1", "oo", "p > 0; p <= 1"),
    ("k*exp(-p*k)*(p*k)^(k - 1)/factorial(k)", "1", "oo", "p > 0; p < 1"),
    ("exp(-40)*40^k/factorial(k)", "0", "200", ""),
]


@pytest.mark.parametrize(("term", "lo", "hi", "facts"), SUMS)
def test_closed_forms_match_direct_summation(term, lo, hi, facts):
    value = summed(term, lo, hi, facts)
    assert value.steps[-1].statement.rhs == value.expr
    assert compare(read(term), read(lo), read(hi), facts, value.expr) > 0


@pytest.mark.parametrize(
    ("term", "lo", "facts", "expected"),
    [
        ("1/k^2", "1", "", "pi^2/6"),
        ("1/(2*k + 1)^2", "0", "", "pi^2/8"),
        ("(-1)^k/(2*k + 1)", "0", "", "pi/4"),
        ("(-1)^k/(2*k + 1)^3", "0", "", "pi^3/32"),
        ("(-1)^k/(3*k + 1)", "0", "", "log(2)/3 + pi/(3*sqrt(3))"),
        ("(-1)^(k + 1)/k", "1", "", "log(2)"),
        ("1/(k*(2*k + 1))", "1", "", "2 - 2*log(2)"),
        ("1/k - 1/(k + 2)", "1", "", "3/2"),
        ("1/((k + a)*(k + a + 1))", "0", "a > 0", "1/a"),
        ("k^(-s)", "1", "s > 1", "zeta(s)"),
        ("1/(k^2 + 1)", "0", "", "(1 + pi*coth(pi))/2"),
        ("catalan(k)/4^k", "0", "", "2"),
        ("sin(k*t)/k", "1", "t > 0; t < 2*pi", "(pi - t)/2"),
        ("(-1)^k*cos(k*t)/k^2", "1", "t >= -pi; t <= pi", "t^2/4 - pi^2/12"),
        ("sin(k*t)/k^3", "1", "t >= 0; t <= 1", "pi^2*t/6 - pi*t^2/4 + t^3/12"),
        ("1/sqrt(k) - 1/sqrt(k + 1)", "1", "", "1"),
        ("x^Abs(k)", "-oo", "x > 0; x < 1", "(1 + x)/(1 - x)"),
        ("G(t)*x^k", "0", "x > 0; x < 1", "G(t)/(1 - x)"),
    ],
)
def test_classical_values(term, lo, facts, expected):
    assert is_zero(summed(term, lo, "oo", facts).expr - read(expected), given(facts))


@pytest.mark.parametrize(
    ("term", "facts", "expected"),
    [
        ("1/k", "", sp.oo),
        ("-x^k", "x >= 1", -sp.oo),
        ("binomial(2*k, k)/4^k", "", sp.oo),
        ("1/((k + 1)*log(k + 1))", "", sp.oo),
        ("x^k", "x > 0", None),
        ("x^k", "x >= -1; x < 1", None),
        ("a*x^k", "x >= 1; a >= 0", None),
        ("(-1)^k", "", None),
        ("sin(k*t)/k", "t >= 0; t < 1", None),
        ("(-1)^floor(k/2)", "", None),
        ("x^k/k", "x >= -1; x <= 1", None),
        ("k^(-s)", "s >= 1", None),
        ("catalan(k)*x^k", "x > 0; x < 1/3", None),
        ("k*catalan(k)*x^k", "x > 0; x <= 1/4", None),
        ("factorial(k)*x^k", "x >= 0", None),
        ("G(k + 1) - G(k)", "", None),
        ("sin(k + 1) - sin(k)", "", None),
        ("(-1)^k*(1/k + 1/(k + 1) + 2)", "", None),
        ("exp(-p*k)*(p*k)^(k - 1)/factorial(k)", "p > 0", None),
    ],
)
def test_divergent_or_doubtful_sums_get_no_finite_value(term, facts, expected):
    value = summed(term, "1", "oo", facts)
    assert (value and value.expr) == expected


def test_a_partial_exponential_sum_is_not_the_whole():
    value = summed("binomial(n, k)*factorial(n - k)*a^k", "0", "n", "n >= 1; a > 0")
    assert value is None or sp.simplify(value.expr.subs({NAMES["n"]: 3, NAMES["a"]: 2})) == 38


def test_differences_of_an_unknown_function_telescope():
    assert summed("G(k + 1) - G(k)", "0", "n", "n >= 0").expr == read("G(n + 1) - G(0)")


@pytest.mark.parametrize(
    ("term", "facts", "expected"),
    [
        ("sqrt(k)*x^k/factorial(k)", "", True),
        ("sin(k*t)/k^2", "", True),
        ("x^k/(k^2 + a^2)", "x >= -1; x <= 1", True),
        ("exp(-a*k^2)*x^k", "a > 0", True),
        ("log(k)/k^s", "s > 1", True),
        ("1/((k + 1)*log(k + 1)^2)", "", True),
        ("factorial(k)/k^k", "", True),
        ("1/(2^k + k)", "", True),
        ("1/k - 1/(k + 1)", "", True),
        ("(-1)^k/k", "", False),
        ("x^k", "x < 1", False),
        ("1/(a*k^2 + k)", "a >= 0", False),
        ("exp(-a*k^2)", "a >= 0", False),
        ("exp(-sqrt(k))*2^k", "", False),
        ("k^k/(factorial(k)*2^k)", "", False),
        ("G(k)/2^k", "", False),
        ("1/(k^2*sin(k))", "", False),
    ],
)
def test_absolute_convergence(term, facts, expected):
    assert (converges(read(term), K, sp.S.One, given(facts)) is not None) == expected


@pytest.mark.parametrize("term", ["k", "1 + 1/k", "x*(2*k - 1)", "k + x", "2^k", "a/(k + 3)^2"])
def test_products_match_direct_multiplication(term):
    value = closed_product(read(term), K, sp.S.One, NAMES["n"], given("n >= 0")).expr
    for point in points([read(term)], "n >= 0", 8):
        factors = (
            read(term).xreplace({**point, K: sp.S(index)}) for index in range(1, point[NAMES["n"]] + 1)
        )
        assert value.xreplace(point) == sp.Mul(*factors)


PIECES = [
    *(
        "x^k",
        "(-1)^k",
        "x^(2*k + 1)",
        "2^(-k)",
        "k",
        "(k + a)",
        "(k - 1)^2",
        "1/(k + 1)",
        "1/(2*k + 1)",
        "1/(k + 2)",
    ),
    *(
        "1/factorial(k)",
        "1/factorial(k + 1)",
        "1/factorial(2*k)",
        "binomial(n, k)",
        "binomial(k, m)",
        "catalan(k)",
    ),
    *(
        "binomial(k + m, k)",
        "binomial(2*k, k)",
        "binomial(a, k)",
        "y^(n - k)",
        "1/factorial(n - k)",
        "Min(k, m)",
    ),
    *(
        "binomial(m, n - k)",
        "binomial(n, 2*k)",
        "1/factorial(k + m)",
        "(n - k)",
        "1/(k + m + 1)",
        "(1 - y^k)",
    ),
]


def random_sum_agrees(seed):
    """Whether a random sum got a value that could be compared. A wrong value fails."""
    chance = random.Random(seed)
    term = sp.Mul(*map(read, chance.sample(PIECES, chance.choice((1, 2, 2, 3)))))
    lo, hi = (
        read(chance.choice(("0", "0", "1", "2", "m"))),
        read(chance.choice(("n", "n", "n - 1", "oo", "oo"))),
    )
    facts = "n >= 0; m >= 0;" + chance.choice(("", "x > -1; x < 1", "x >= 0; x < 1/4", "n >= m"))
    bounds = [lo <= K] + ([] if hi is sp.oo else [hi >= K])
    if not defined(term, given(facts).assuming(*map(from_sympy, bounds))):
        return False
    value = closed_sum(term, K, lo, hi, given(facts))
    if value is None or value.expr.is_infinite:
        return False
    return compare(term, lo, hi, facts, value.expr, 12) > 0


def test_random_sums_match_direct_summation():
    assert sum(map(random_sum_agrees, range(12))) >= 3


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        ("Si(k)/k^2", True),
        ("asinh(1/k^2)", True),
        ("erfi(k)/k^2", False),
        ("asinh(1/k)", False),
        ("coth(1/k^2)", False),
        ("sign(1/k^2)", False),
    ],
)
def test_convergence_from_a_declared_range_or_slope(term, expected):
    assert (converges(read(term), K, sp.S.One, Facts()) is not None) == expected
