"""Each rule for sums and integers proves a true statement, and not a false one of the same shape."""

import pytest
import sympy as sp

from symqueue.authoring import load
from symqueue.engine.goals import goal_for
from symqueue.prove import calculus
from symqueue.prove.calculus import atoms, regularity
from symqueue.prove.calculus.context import Context
from symqueue.prove.calculus.driver import PROVERS
from symqueue.prove.facts import Facts

PAIRS = [
    ("Sum(t^k/k!, (k, 0, n)) <= exp(t)", "Sum(t^k/k!, (k, 0, n)) >= exp(t)"),
    ("floor(x) + floor(x + 1/2) = floor(2*x)", "floor(x) + floor(x + 1/3) = floor(2*x)"),
    ("Sum(1/sqrt(k), (k, 1, n)) >= sqrt(n)", "Sum(1/sqrt(k), (k, 1, n)) > sqrt(n)"),
    ("Product(1 + 1/k^3, (k, 1, n)) <= 3 - 1/n", "Product(1 + 1/k^3, (k, 1, n)) <= 2"),
    ("Sum(1/k, (k, n + 1, 2*n)) >= 1/2", "Sum(1/k, (k, n + 1, 2*n)) <= 1/2"),
    ("n >= 4 => n! >= 2^n", "n >= 3 => n! >= 2^n"),
    (
        "Sum(w(k), (k, 0, 2*n + 1)) = Sum(w(2*k), (k, 0, n)) + Sum(w(2*k + 1), (k, 0, n))",
        "Sum(w(k), (k, 0, 2*n)) = Sum(w(2*k), (k, 0, n)) + Sum(w(2*k + 1), (k, 0, n))",
    ),
    ("Sum(w(k + 1) - w(k), (k, 0, n)) = w(n + 1) - w(0)", "Sum(w(k + 1) - w(k), (k, 0, n)) = w(n) - w(0)"),
    (
        "Sum(w(k), (k, 0, 3*n)) = Sum(w(k), (k, 0, n)) + Sum(w(k), (k, n + 1, 3*n))",
        "Sum(w(k), (k, 0, 3*n)) = Sum(w(k), (k, 0, n)) + Sum(w(k), (k, n, 3*n))",
    ),
    (
        "Sum(Sum(w(r), (r, 0, floor(k/2))), (k, 0, 2*n)) = Sum((2*n - 2*r + 1)*w(r), (r, 0, n))",
        "Sum(Sum(w(r), (r, 0, floor(k/2))), (k, 2, 2*n)) = Sum((2*n - 2*r + 1)*w(r), (r, 0, n))",
    ),
    ("Limit((1 - LST(G, v))/v, v, 0, '+') = alpha", "Limit((1 - LST(H, v))/v, v, 0, '+') < oo"),
    (
        "Limit(Integral(exp(-v*x)*G(x)/(1 + x)^2, (x, 0, oo)), v, 0, '+')"
        " = Integral(G(x)/(1 + x)^2, (x, 0, oo))",
        "Limit(Integral(v*exp(-v*x)*G(x)*H(x), (x, 0, oo)), v, 0, '+') = 0",
    ),
    (
        "Limit(Sum(G(k)*exp(-k*v)/2^k, (k, 1, oo)), v, oo) = 0",
        "Limit(Sum(G(k)*(1 - v)*v^k, (k, 1, oo)), v, 1, '-') = 0",
    ),
    (
        "Derivative(Sum(G(k)*s^k/k!, (k, 0, oo)), s) = Sum(G(k)*k*s^(k - 1)/k!, (k, 0, oo))",
        "Derivative(Sum(G(k)*sin(k^2*s)/k^2, (k, 1, oo)), s) < oo",
    ),
]


@pytest.mark.parametrize(("true", "false"), PAIRS)
def test_rule(proves, true, false):
    assert proves(true)
    assert not proves(false)


def test_induction_does_not_use_an_assumption_that_earlier_cases_lack(proves):
    assert not proves("Sum(w(k), (k, 1, n)) = 0", assume="w(n) = 0")


def test_induction_leaves_alone_a_symbol_on_which_a_function_depends(paper, proves):
    paper.function("f(k)", given=["n"])
    paper.premise("first", "f(1) = 0")
    paper.premise("last", "f(n) = f(n - 1)")
    assert not proves("f(n) = 0", using=["first", "last"])


@pytest.mark.parametrize(("constant", "true"), [("1", True), ("1/2", False)])
def test_a_step_may_need_the_thorough_inequality_prover(paper, constant, true):
    paper.claim("harmonic", f"Sum(1/k, (k, 1, n)) <= {constant} + log(n)")
    (finished,) = load(paper)
    assert (calculus.prove(goal_for(finished, finished.entries[-1])).steps is not None) == true


def test_a_convolution_is_continuous_but_a_factor_that_jumps_with_x_spoils_it():
    x, u = atoms.bound_variable("x"), atoms.bound_variable("u")
    first, second = (lambda at, law=law: atoms.atom(atoms.Tail(law), at) for law in "GH")

    def level(body):
        integral = atoms.total(atoms.Accumulation(atoms.LENGTH, body, u, sp.S.Zero, x))
        return regularity.of(Context(PROVERS, {}, ()), integral, x, sp.S.Zero, sp.oo, Facts())

    assert level(first(u) * second(x - u)) == regularity.CONTINUOUS
    assert level(first(u) * second(x - u) * first(x)) < regularity.CONTINUOUS


def test_a_sum_is_not_compared_with_itself(proves):
    assert not proves("Sum(x^k/k^y, (k, 1, oo)) < oo", assume="x < 0")
