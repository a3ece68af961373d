"""Each tactic on a true goal, and on a false one of the same shape with no sample to warn of it."""

import pytest

from symqueue.prove.facts import Facts
from symqueue.prove.inequalities import follows, prove, prover

PAIRS = {
    "Stirling": (
        "gamma(x+1) > 2*(x/E)**x*sqrt(x) | x > 0",
        "gamma(x+1) > 251/100*(x/E)**x*sqrt(x) | x > 0",
    ),
    "a closer bound": (
        "loggamma(x) > (x-1/2)*log(x)-x+log(2*pi)/2+1/(13*x) | x >= 1",
        "loggamma(x) > (x-1/2)*log(x)-x+log(2*pi)/2+1/(13*x) | x > 0",
    ),
    "a quotient of gammas": (
        "binomial(2*n,n) < 4**n/sqrt(3*n) | n >= 1",
        "binomial(2*n,n) < 4**n/sqrt(4*n) | n >= 1",
    ),
    "the sign of the weight": (
        "a*polygamma(0,x) <= a*log(x) | x > 0; a >= 0",
        "a*polygamma(0,x) < a*log(x) | x > 0; a >= 0",
    ),
    "a weight of unknown sign": (
        "(-1)**(n+1)*polygamma(n,x) > factorial(n-1)/x**n | x > 0; n >= 1",
        "(-1)**n*polygamma(n,x) > factorial(n-1)/x**n | x > 0; n >= 1",
    ),
    "the guard of a bound": ("polygamma(1,x) < 2/x | x > 1", "polygamma(1,x) < 1/x+1/x**2 | x != 0"),
    "concavity": ("gamma(1+t) <= 1 | t >= 0; t <= 1", "gamma(1+t) < 1 | t >= 0; t <= 1"),
    "concavity with a parameter": (
        "gamma(x+t)*x**(1-t) < gamma(x+1) | x > 0; t > 0; t < 1",
        "gamma(x+t)*x**(1-t) < gamma(x+1) | x > 0; t > 0; t < 2",
    ),
    "one value": ("atan(x)+atan(1/x) = pi/2 | x > 0", "atan(x)+atan(1/x) = pi/2 | x != 0"),
    "a jump": (
        "atan(x)+pi/4 = atan((1+x)/(1-x)) | x < 1",
        "atan(x)+pi/4 = atan((1+x)/(1-x)) | x > 1",
    ),
    "a definition by cases": ("sinc(x) > cos(x) | x > 0; x < 3", "sinc(x) > cos(x) | x >= 0; x < 3"),
    "means": (
        "x*y <= x**p/p+y**r/r | x > 0; y > 0; p > 1; r > 1; p+r = p*r",
        "x*y < x**p/p+y**r/r | x > 0; y > 0; p > 1; r > 1; p+r = p*r",
    ),
    "the logarithm of a sum": ("exp(t)+exp(-t) <= 2*exp(t**2/2)", "exp(t)+exp(-t) <= 2*exp(t**2/3)"),
    "a base of zero": ("factorial(n) <= n**n | n >= 0", "factorial(n) <= n**n*n | n >= 0"),
    "between poles": ("gamma(x) < 0 | x > -3; x < -2", "gamma(x) < 0 | x > -3; x < -1"),
    "a declared function": ("erfinv(x) < erfinv(y) | x < y", "Si(x) < Si(y) | x < y"),
}

SIDE_CONDITIONS = [
    ("a+k != 0 | a > 0 or a fractional; k >= 0", "a+k/2 != 0 | a > 0 or a fractional; k >= 0"),
    ("z+k/n fractional | n*z fractional; n >= 1", "n*z fractional | z fractional; n >= 1"),
    ("sin(pi*z) != 0 | z fractional", "sin(2*pi*z) != 0 | z fractional"),
    ("z fractional | sin(pi*z) != 0", "z fractional | cos(pi*z) != 0"),
]


@pytest.mark.parametrize("name", PAIRS)
def test_the_true_goal_is_proved(read, name):
    goal, hypotheses = read(PAIRS[name][0])
    assert prove(goal, Facts(hypotheses)).steps


@pytest.mark.parametrize("name", PAIRS)
def test_the_false_goal_is_not(read, monkeypatch, name):
    monkeypatch.setattr(prover, "sample", lambda *_: [])
    monkeypatch.setattr(prover, "BUDGET", 700_000)
    goal, hypotheses = read(PAIRS[name][1])
    assert prove(goal, Facts(hypotheses)).steps is None


@pytest.mark.parametrize(("true", "false"), SIDE_CONDITIONS)
def test_integer_multiples(read, true, false):
    assert follows(*read(true))
    assert not follows(*read(false))
