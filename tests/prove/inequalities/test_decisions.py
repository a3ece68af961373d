import os
import subprocess
import sys

import pytest
import sympy as sp

from symqueue.claims.relations import Relation
from symqueue.prove.facts import Facts
from symqueue.prove.inequalities import (
    follows,
    models,
    prove,
    prover,
    satisfiable,
)
from symqueue.prove.signs import quick
from symqueue.prove.terms import guarded

QUICK = [
    "x*y > 0 | x > 0; y > 0",
    "x-y != 0 | x < y",
    "n >= 1 | n > 0",
    "x >= 1 | x > 0; x whole",
    "b**n <= b | b >= 0; b <= 1; n >= 1",
    "Abs(a/b) < 1 | a > 0; a < b",
    "factorial(n)*binomial(n,k) >= 1 | k >= 0; k <= n",
    "gamma(x)*besseli(1,x) > 0 | x > 0",
    "floor(x) > x-1 and ceiling(x) >= x",
    "Mod(n,2) = 0 or Mod(n,2) = 1",
    "n/2 whole or (n+1)/2 whole",
    "Abs((-1)**n) = 1",
    "log(x) < oo and x > -oo",
    "f(x) = f(y) | x = y",
    "erf(x)*atan(x) >= 0",
    "1-r*exp(-r) > 0",
    "sqrt(x) >= 0",
    "Piecewise((log(x),x>1),(0,True)) >= 0",
]

THOROUGH = [
    "exp(r*b)-1 <= b*(exp(r)-1) | r > 0; b >= 0; b <= 1",
    "log(x)*log(1-x) <= sqrt(x*(1-x)) | x > 0; x < 1",
    "log(t*x+(1-t)*y) >= t*log(x)+(1-t)*log(y) | t >= 0; t <= 1; x > 0; y > 0",
    "1-exp(-r-(1-r*exp(-r))*t/a) >= 1-exp(-(1-r)*t/a) | r > 0; a > 0; t >= 0",
    "exp(-r-(1-r*exp(-r))*t/a) >= exp(-t/a) iff t >= a*exp(r) | r > 0; a > 0; t >= 0",
    "1-exp(-(1-r)*t/a) >= (1-exp(-t/a))*exp(-r) | r > 0; r < 1; a > 0; t >= -a*log(1-exp(-r))/(1-r)",
    "(1+1/x)**x < E | x > 0",
    "atan(x) > 3*x/(1+2*sqrt(1+x**2)) | x > 0",
    "(x-y)/(log(x)-log(y)) < (x+y)/2 | x > y; y > 0",
    "factorial(n) >= 2**(n-1) | n >= 1",
    "erf(x) >= 1-exp(-x**2) | x >= 0",
    "Max(x,exp(-x)) > 1/2",
    "(x+y)**p <= x**p+y**p | x > 0; y > 0; p > 0; p < 1",
    "sin(pi*x) <= 4*x*(1-x) | x >= 0; x <= 1",
    "x**n/factorial(n) <= exp(x) | x >= 0; n >= 0",
    "sin(x)+cos(3*x) < 19/10 | x >= -4; x <= 4",
]

FALSE = [
    "log(t*x+(1-t)*y) > t*log(x)+(1-t)*log(y) | t > 0; t < 1; x > 0; y > 0",
    "log(x)**2 < (x-1)**2/x | x > 0",
    "Abs(log(erf(x))) <= log(erf(x)) | x = 100",
    "x > 0 | x >= 0",
    "x >= 1 | x > 0",
    "exp(x) > 1+x",
    "x > sin(x) | x >= 0",
    "exp(x) >= 1+x+x**2/2",
    "log(x) < x/E | x > 0",
    "exp(x) >= 1+x+10**(-30)",
    "exp(x/10**6) < x**2 | x > 2",
    "(-1)**n > 0",
    "x**n >= 0 | n >= 1",
    "x**y > 0 | x >= 0",
    "0**x = 0 | x >= 0",
    "b**x <= b | b >= 0; b <= 1; x > 0",
    "2**n whole",
    "gamma(x) > 0",
    "gamma(x+1) >= x | x > 0",
    "binomial(n,k) >= 1 | n >= 0; k >= 0",
    "Mod(x,y) >= 0",
    "besseli(1,x) >= 0",
    "f(x) <= f(y) | x <= y",
    "x >= oo",
    "x**2 <= 4*y**2 | x > 0; y > 0; x < 2",
    "sin(pi*x) < 4*x*(1-x) | x > 0; x < 1",
    "x*y > 0 | x > 0; y >= 0",
    "exp(x*y) > 1 | x > 0; y >= 0",
    "1/x > 0 | x > -1",
    "-1/x <= 1 | x >= -1/2",
    "tan(x) >= 0 | x >= 0; x <= 3",
    "atan(1/x) <= 0 | x >= -1; x <= 1",
    "x-floor(x) >= 1/2 | x >= 1/2",
    "x*Piecewise((1/x,x>0),(0,True)) > 0",
    "x+Piecewise((sqrt(x),x>0),(0,True)) >= 0",
    "x > 0 | y > 0 implies log(x) > 0",
    "x != 0 | 1/x >= 0 implies y > 0; y < 0",
    "x >= 0 | y > 0 or sqrt(x) > 1",
    "x > 0 and Abs(log(x)) >= 0",
    "factorial(n) >= 2**n | n >= 1",
    "factorial(n) <= 20**n | n >= 1",
    "Abs(x-1/3)*exp(x) > 0 | x >= 0; x <= 1",
    "sin(x)+cos(3*x) < 187/100 | x >= -4; x <= 4",
    "x**p*y**(1-p) <= p*x+(1-p)*y | x > 0; y > 0; p > 0",
]


@pytest.mark.parametrize("text", QUICK)
def test_side_conditions_follow(read, text):
    assert follows(*read(text))


@pytest.mark.parametrize("text", THOROUGH)
def test_inequalities_are_proved(read, text):
    goal, hypotheses = read(text)
    assert prove(goal, Facts(hypotheses)).steps


@pytest.mark.parametrize("text", FALSE)
def test_false_goals_are_not_proved(read, monkeypatch, text):
    monkeypatch.setattr(prover, "BUDGET", 1_000_000)
    goal, hypotheses = read(text)
    assert not follows(goal, hypotheses)
    assert prove(goal, Facts(hypotheses)).steps is None


def test_a_proof_quotes_only_what_it_uses(read):
    goal, hypotheses = read("exp(x) > x | x > -5; y > x")
    (step,) = prove(goal, Facts(hypotheses)).steps
    assert step.statement == goal
    assert 0 < len(step.facts) <= 2 and not set(step.facts) & set(hypotheses)


def test_a_proof_quotes_the_direction_that_it_uses(read):
    goal, hypotheses = read("erf(x) < erf(y) | x < y")
    (step,) = prove(goal, Facts(hypotheses)).steps
    assert list(map(str, step.facts)) in (
        ["x < y", "x < y => erf(x) < erf(y)"],
        ["x < y", "y > x => erf(y) > erf(x)"],
    )


@pytest.mark.parametrize(
    "text", ["x = 0 | x > 0", "x > 0 | x >= 0", "x**n*f(x) >= 0 | n >= 0; f(x) >= 0", "exp(x) > 1 | x >= 0"]
)
def test_a_plainly_false_question_is_kept_from_the_solver(read, monkeypatch, text):
    monkeypatch.delattr(quick, "abstraction")
    monkeypatch.setattr(quick, "_follows", quick._follows.__wrapped__)
    assert not follows(*read(text))


def test_sympy_decides_of_a_constant_only_what_is_certain():
    sp.core.cache.clear_cache()
    nearly_one, zero = sp.erf(101), sp.log(6) - sp.log(2) - sp.log(3)
    with guarded():
        assert sp.floor(nearly_one) != 1
        assert sp.Abs(sp.log(nearly_one)) != sp.log(nearly_one)
        assert sp.sign(sp.sinh(zero)) not in (1, -1)
        assert (sp.floor(sp.exp(3)), sp.ceiling(-sp.log(9)), sp.sign(sp.log(3) - 1)) == (20, -2, 1)
    assert sp.core.relational._n2.__module__.startswith("sympy")


def test_a_narrow_counterexample_is_a_candidate(read, truth):
    goal, hypotheses = read("(x-1234)**2+y**2 > 10**(-12) | x > 0")
    assert any(truth(goal, point) is False for point in prove(goal, Facts(hypotheses)).candidates)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x > 0; x < y; y < 10**(-9)", True),
        ("y = exp(x); y > 3", True),
        ("x**2 = 2", True),
        ("n > 0; n < 1", False),
        ("exp(x) < x", False),
        ("log(x) < oo; x < 0", False),
        ("y > 0; sqrt(x) > 0; x < 0", False),
        ("zeta(x) < 1; x > 2", False),
        ("f(x) > zeta(x); x > 2", None),
    ],
)
def test_satisfiable(read, text, expected):
    assert satisfiable(read(f"0 = 0 | {text}")[1]) is expected


def test_models_fill_a_thin_domain(read, truth):
    _, hypotheses = read("0 = 0 | x > 0; y > x; y < x+10**(-9); n > y")
    points = models(hypotheses, 6)
    assert len({point[sp.Symbol("x", real=True)] for point in points}) >= 4
    assert all(truth(part, point) for point in points for part in hypotheses)


def test_complex_values_prove_nothing():
    x = sp.Symbol("x", real=True)
    assert not follows(Relation((x + sp.I) ** 2, ">=", sp.S.Zero), ())


def test_the_proof_does_not_depend_on_the_hash_seed():
    script = (
        "import sympy as sp; from symqueue.claims.relations import *;"
        "from symqueue.prove.facts import Facts;"
        "from symqueue.prove.inequalities import prove; x, y = sp.symbols('x y', real=True);"
        "print(repr(prove(ge(x*sp.log(x/y), x - y), Facts((gt(x, 0), gt(y, 0)))).steps))"
    )
    outputs = {
        subprocess.check_output([sys.executable, "-c", script], env={**os.environ, "PYTHONHASHSEED": seed})
        for seed in "12"
    }
    assert len(outputs) == 1 and b"Step" in outputs.pop()
