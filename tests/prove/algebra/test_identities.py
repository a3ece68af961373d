"""Each rule for inverse and declared functions, with a true goal and a false one of the same shape.

The goals go to the provers alone, so that the refuter cannot hide a mistake.
"""

import pytest
import sympy as sp

from symqueue.authoring.reading import Reader
from symqueue.claims.entries import Entry, Paper
from symqueue.claims.relations import gt, lt
from symqueue.engine.goals import goal_for
from symqueue.functions.hypergeometric import hyp1f1, hyp2f1
from symqueue.prove import calculus
from symqueue.prove.algebra import recognised
from symqueue.prove.facts import Facts
from symqueue.prove.series import closed_sum
from symqueue.prove.terms import guarded

NATURAL = "n in Integers; n >= 0"
COUNT = "n in Integers; n >= 1"

# The left side, a right side that is true, one that is false, and the assumptions.
INVERSES = [
    ("atan(2) + atan(3)", "3*pi/4", "-pi/4", ""),
    ("8*atan(1/5) - 2*atan(1/239)", "pi/2", "pi/2 - 2*pi", ""),
    ("asin(3/5) + asin(5/13)", "asin(56/65)", "pi - asin(56/65)", ""),
    ("atan(x) - atan(y)", "atan((x - y)/(1 + x*y))", "atan((x - y)/(1 - x*y))", "x > 0; y > 0"),
    ("2*atan(x)", "pi + atan(2*x/(1 - x^2))", "atan(2*x/(1 - x^2))", "x > 1"),
    ("atan(x) + atan(1/x)", "sign(x)*pi/2", "pi/2", "x != 0"),
    ("2*atan(x)", "asin(2*x/(1 + x^2))", "acos((1 - x^2)/(1 + x^2))", "-1 < x < 1"),
    ("asin(sin(x))", "pi - x", "x", "2 < x < 4"),
    ("atan(tan(x))", "x - pi", "x", "2 < x < 4"),
    ("cos(2*atan(x))", "(1 - x^2)/(1 + x^2)", "(x^2 - 1)/(1 + x^2)", ""),
    ("sin(asin(x)/2)", "(sqrt(1 + x) - sqrt(1 - x))/2", "sqrt((1 - sqrt(1 - x^2))/2)", "-1 < x < 1"),
    ("atan2(y, x) + atan2(-y, x)", "0", "2*pi", "y > 0"),
    ("acot(x) + atan(x)", "-pi/2", "pi/2", "x < 0"),
    ("asec(x) + acsc(x)", "pi/2", "0", "x > 1"),
    ("2*asinh(x)", "asinh(2*x*sqrt(1 + x^2))", "acosh(1 + 2*x^2)", ""),
    ("acosh(cosh(x))", "Abs(x)", "x", ""),
    ("asinh(-x)", "log(sqrt(x^2 + 1) - x)", "log(sqrt(x^2 + 1) + x)", ""),
    ("sqrt(7 - 4*sqrt(3))", "2 - sqrt(3)", "sqrt(3) - 2", ""),
    ("cos(pi/9)*cos(2*pi/9)*cos(4*pi/9)", "1/8", "-1/8", ""),
    ("cos(x + n*pi)", "(-1)^n*cos(x)", "cos(x)", NATURAL),
    ("log(x)^2", "8", "4", "x > 1; log(log(x)) = 3*log(2)/2"),
]
DECLARED = [
    ("digamma(x + 3) - digamma(x)", "1/x + 1/(x + 1) + 1/(x + 2)", "1/x + 1/(x + 1) + 1/(x + 3)", ""),
    ("digamma(-x) - digamma(x)", "pi*cot(pi*x) + 1/x", "pi*cot(pi*x)", ""),
    ("digamma(3/4) - digamma(1/4)", "pi", "-pi", ""),
    ("trigamma(-3/4)", "pi^2 + 8*Catalan + 16/9", "pi^2 + 8*Catalan - 16/9", ""),
    (
        "polygamma(2, x) - polygamma(2, 1 - x)",
        "-2*pi^3*cot(pi*x)/sin(pi*x)^2",
        "2*pi^3*cot(pi*x)/sin(pi*x)^2",
        "",
    ),
    ("polygamma(n, 2)", "(-1)^(n + 1)*n!*(zeta(n + 1) - 1)", "(-1)^(n + 1)*n!*zeta(n + 1)", COUNT),
    ("digamma(x/2) + digamma((x + 1)/2)", "2*digamma(x) - 2*log(2)", "2*digamma(x)", "x > 0"),
    ("trigamma(x) + trigamma(x + 1/3) + trigamma(x + 2/3)", "9*trigamma(3*x)", "3*trigamma(3*x)", "x > 0"),
    ("harmonic(x) - digamma(x)", "EulerGamma + 1/x", "EulerGamma", "x > 0"),
    ("harmonic(n, 2) + trigamma(n + 1)", "pi^2/6", "pi^2/6 + 1", NATURAL),
    ("gamma(1/3)*gamma(-1/3)", "-2*sqrt(3)*pi", "2*sqrt(3)*pi", ""),
    ("gamma(x - 2)*(x - 1)*(x - 2)", "gamma(x)", "-gamma(x)", "x < 0"),
    ("rf(x, n + 1)", "x*rf(x + 1, n)", "x*rf(x, n)", f"x not in Integers; {NATURAL}"),
    (
        "beta(a, b)*beta(a + b, c)",
        "beta(b, c)*beta(a, b + c)",
        "beta(b, c)*beta(a, c)",
        "a > 0; b > 0; c > 0",
    ),
    ("sinc(x)*x", "sin(x)", "sin(x)*sign(x)", ""),
    ("sinc(pi*n)", "KroneckerDelta(n, 0)", "0", NATURAL),
    ("bernoulli(n, x + 1) - bernoulli(n, x)", "n*x^(n - 1)", "n*x^n", COUNT),
    ("bernoulli(n, 1 - x)", "(-1)^n*bernoulli(n, x)", "bernoulli(n, x)", NATURAL),
    ("zeta(-n)", "-bernoulli(n + 1)/(n + 1)", "bernoulli(n + 1)/(n + 1)", NATURAL),
    ("erf(erfinv(x)) + erfinv(-x) + erfinv(x)", "x", "-x", "-1 < x < 1"),
    ("besselk(a + 1, x) - besselk(1 - a, x)", "2*a/x*besselk(a, x)", "a/x*besselk(a, x)", "x > 0"),
    ("besselj(3/2, x)", "sqrt(2/(pi*x))*(sin(x)/x - cos(x))", "sqrt(2/(pi*x))*(sin(x)/x + cos(x))", "x > 0"),
    ("besselj(-a, x)", "(-1)^a*besselj(a, x)", "besselj(a, x)", "a in Integers"),
    ("expint(s, x)", "x^(s - 1)*uppergamma(1 - s, x)", "x^s*uppergamma(1 - s, x)", "x > 0"),
    ("hyp1f1(a, b, x)", "exp(x)*hyp1f1(b - a, b, -x)", "exp(x)*hyp1f1(a, b, -x)", "b > 0"),
    (
        "hyp2f1(a, b, c, x)",
        "(1 - x)^(-a)*hyp2f1(a, c - b, c, x/(x - 1))",
        "hyp2f1(a, c - b, c, x/(x - 1))",
        "c > 0; x < 1",
    ),
    ("x*hyp2f1(1, 1, 2, -x)", "log(1 + x)", "log(1 - x)", "-1 < x < 1"),
    ("betainc(a, b, 0, x) + betainc(b, a, 0, 1 - x)", "beta(a, b)", "1", "a > 0; b > 0; 0 < x < 1"),
]
SUMS = [
    ("Sum(1/(k + a)^3, (k, 0, oo))", "-polygamma(2, a)/2", "polygamma(2, a)/2", "a > 0"),
    ("Sum(1/((k + a)*(k + b)), (k, 0, oo))", "(digamma(a) - digamma(b))/(a - b)", "0", "a > b > 0"),
    ("Sum(1/(k^2*binomial(2*k, k)), (k, 1, oo))", "pi^2/18", "pi^2/9", ""),
    ("Sum((-1)^k/(k^2*binomial(2*k, k)), (k, 1, oo))", "-2*asinh(1/2)^2", "-2*asin(1/2)^2", ""),
    ("Sum(binomial(2*k, k)/(k*4^k), (k, 1, oo))", "2*log(2)", "log(2)", ""),
    ("Sum(x^k/k^s, (k, 1, oo))", "polylog(s, x)", "polylog(s, -x)", "0 < x < 1"),
    ("Sum(1/k - log(1 + 1/k), (k, 1, oo))", "EulerGamma", "1 - EulerGamma", ""),
    ("Sum(trigamma(x + k/n), (k, 0, n - 1))", "n^2*trigamma(n*x)", "n*trigamma(n*x)", f"x > 0; {COUNT}"),
    (
        "Product(gamma(x + k/n), (k, 0, n - 1))",
        "(2*pi)^((n - 1)/2)*n^(1/2 - n*x)*gamma(n*x)",
        "gamma(n*x)",
        f"x > 0; {COUNT}",
    ),
]
INTEGRALS = [
    (
        "Integral((exp(-a*t) - exp(-b*t))/(1 - exp(-2*t)), (t, 0, oo))",
        "(digamma(b/2) - digamma(a/2))/2",
        "digamma(b/2) - digamma(a/2)",
        "a > 0; b > 0",
    ),
    ("Integral((exp(-t^2) - exp(-t))/t, (t, 0, oo))", "EulerGamma/2", "0", ""),
    ("Integral((cos(t) - 1/(1 + t^2))/t, (t, 0, oo))", "-EulerGamma", "EulerGamma", ""),
    ("Integral((t^a - t^b)/log(t), (t, 0, 1))", "log((a + 1)/(b + 1))", "log(a/b)", "a > 0; b > 0"),
    (
        "Integral(t^2*exp(-a*t)/(1 - exp(-3*t)), (t, 0, oo))",
        "-polygamma(2, a/3)/27",
        "-polygamma(2, a/3)/9",
        "a > 0",
    ),
    (
        "Integral(exp(-a*t)/(1 + exp(-t)), (t, 0, oo))",
        "(digamma((a + 1)/2) - digamma(a/2))/2",
        "log(2)",
        "a > 0",
    ),
    ("Integral(t^(a - 1)*log(1 - t), (t, 0, 1))", "-harmonic(a)/a", "harmonic(a)/a", "a > 0"),
    ("Integral(cos(t)^2*log(cos(t)), (t, 0, pi/2))", "pi*(1 - 2*log(2))/8", "-pi*log(2)/4", ""),
    ("Integral(log(t)/(t^2 + a^2), (t, 0, oo))", "pi*log(a)/(2*a)", "0", "a > 0"),
    ("Integral(exp(a*t)/(1 + exp(t)), (t, -oo, oo))", "pi/sin(pi*a)", "pi", "0 < a < 1"),
    ("Integral(t/cosh(t), (t, 0, oo))", "2*Catalan", "Catalan", ""),
    ("Integral(cos(2*t - x*sin(t)), (t, 0, pi))", "pi*besselj(2, x)", "pi*besselj(1, x)", ""),
    ("Integral(exp(-x*cosh(t)), (t, 0, oo))", "besselk(0, x)", "besselk(1, x)", "x > 0"),
    (
        "Integral(t^(a - 1)*(1 - t)^(b - 1), (t, 0, x))",
        "betainc(a, b, 0, x)",
        "betainc(b, a, 0, x)",
        "a > 0; b > 0; 0 < x < 1",
    ),
    (
        "Integral(exp(x*t)*t^(a - 1)*(1 - t)^(b - 1), (t, 0, 1))",
        "beta(a, b)*hyp1f1(a, a + b, x)",
        "beta(a, b)*hyp1f1(b, a + b, x)",
        "a > 0; b > 0",
    ),
    ("Integral(sinc(2*t), (t, -x, x))", "Si(2*x)", "2*Si(2*x)", ""),
]
PAIRS = [*INVERSES, *DECLARED, *SUMS, *INTEGRALS]

# What a rule gives, outside the conditions that it needs.
BEYOND = [
    ("atan(x) + atan(y) = atan((x + y)/(1 - x*y))", "x > 0; y > 0"),
    ("asin(x) = 2*atan(x/(1 - sqrt(1 - x^2)))", "0 < x < 1"),
    ("sinc(x)*x^2 = sin(x)*x + 1 - sign(x)^2", ""),
    ("besselj(-a, x) = cos(pi*a)*besselj(a, x)", "x > 0"),
    ("bernoulli(n) = 0", f"{COUNT}; n/2 not in Integers"),
    ("Integral(cos(a*t - x*sin(t)), (t, 0, pi)) = pi*besselj(a, x)", "x > 0"),
    ("Integral(exp(-x*cosh(t)), (t, 0, oo)) = besselk(0, Abs(x))", "x != 0"),
    ("Integral((2*exp(-t^2) - exp(-t))/t, (t, 0, oo)) = 0", ""),
    ("Integral(t^(a - 1)*log(1 - t), (t, 0, 1)) = -harmonic(a)/a", "-2 < a < -1"),
]


def proves(statement, assumptions):
    reader = Reader()
    written = reader.statement(statement)
    assumed = reader.statements([part for part in assumptions.split(";") if part])
    entry = Entry(id="goal", role="claim", statement=written, assume=tuple(assumed))
    return (
        calculus.prove(goal_for(Paper(id="goals", entries=(entry,)), entry), thorough=False).steps is not None
    )


@pytest.mark.parametrize(("left", "true", "false", "assumptions"), PAIRS, ids=[pair[0] for pair in PAIRS])
def test_the_true_side_is_proved_and_the_false_one_is_not(left, true, false, assumptions):
    assert proves(f"{left} = {true}", assumptions)
    assert not proves(f"{left} = {false}", assumptions)


@pytest.mark.parametrize(("statement", "assumptions"), BEYOND)
def test_a_rule_keeps_to_its_conditions(statement, assumptions):
    assert not proves(statement, assumptions)


@guarded()
def test_a_declared_series_is_recognised_only_where_it_converges():
    a, b, c, x = sp.symbols("a b c x", real=True)
    k = sp.Symbol("k", integer=True)
    kummer = sp.rf(a, k) / sp.rf(c, k) * x**k / sp.factorial(k)
    facts = Facts((gt(c, 0), lt(x, 0)))

    def value(term, known):
        found = recognised(sp.Sum, term, k, sp.S.Zero, sp.oo, known)
        return found and found.value

    assert value(3 * kummer, facts) == 3 * hyp1f1(a, c, x)
    assert value(kummer, Facts()) is None
    assert value(kummer * k, facts) is None
    gauss = kummer * sp.rf(b, k)
    assert value(gauss, facts.assuming(gt(x, -1))) in (hyp2f1(a, b, c, x), hyp2f1(b, a, c, x))
    assert value(gauss, facts) is None
    assert closed_sum(sp.binomial(2 * k, k) * x**k / k, k, 1, sp.oo, facts) is None
