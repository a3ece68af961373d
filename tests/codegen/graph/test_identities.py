"""Every form that a rewrite proposes, chosen or not, equals its source in 100-digit arithmetic."""

import random

import pytest
from mpmath import mp

from symqueue.codegen.export.modules import Routine, python_module
from symqueue.codegen.graph.complements import complements
from symqueue.codegen.graph.describe import describe, placeholders
from symqueue.codegen.graph.exponentials import Algebra
from symqueue.codegen.graph.limits import shared_zeros, vanishing_logarithms
from symqueue.codegen.graph.rewrites import (
    binomial_terms,
    conjugates,
    differences,
    divided_differences,
    logarithms,
    logarithms_near_one,
    logarithms_of_exponentials,
    merged_conjugates,
    merged_exponentials,
    poisson_terms,
    split_poisson_terms,
)
from symqueue.codegen.graph.scaling import without_overflow
from symqueue.codegen.runtime.first_rewrites import quickened
from symqueue.parse import parse_expression
from symqueue.rigorous import enclose


def scaled(node):
    return [without_overflow(node)]


def algebra(graph):
    return [form for batch in Algebra(graph, lambda node: node).forms(graph) for form in batch]


def quick(graph):
    return [form for form in [quickened(graph)] if form is not graph]


@pytest.mark.parametrize(
    ("rule", "text"),
    [
        (quick, "exp(x0*x1) + exp(-x1*x0)/exp(2*x0*x1) + exp(3*x1*x0)"),
        (quick, "x0^x1*(x0 + 1)^(x1 + 1)*exp(-x0)/2^x1"),
        (quick, "asin(x0/11) + acos(-x1/11) + asinh(x0 - x1) + acosh(1 + x0) + atanh((x0 - x1)/11)"),
        (quick, "sinh(x0) + cosh(x1)*tanh(x0) + tan(x1) + x0^(5/2)"),
        *[
            (divided_differences, f"{f}(x0) - {f}(x1)")
            for f in ("sin", "sinh", "cosh", "tanh", "atan", "log")
        ],
        (differences, "(1 + x0)^(1/3) - 1"),
        (logarithms_near_one, "log((1 + 2*x0)/(1 + x0))"),
        (logarithms_near_one, "log(cosh(x0))"),
        (logarithms_of_exponentials, "log(exp(x0) + exp(-x1))"),
        (logarithms_of_exponentials, "log(cosh(x0 - x1))"),
        (vanishing_logarithms, "x0*x1*log(x0)/3"),
        (shared_zeros, "log(x0)*erf(x1)/(2 - 2*x0)/x1"),
        (shared_zeros, "Piecewise((sin(x0 - x1), x0 < 1), (x1, True))/(x1 - x0)"),
        (algebra, "tan(x0/9) + tanh(x0/9) - x0"),
        (algebra, "x1*cos(x0/9) - cosh(x0/9) + exp(x0/9)"),
        (algebra, "asin(x0/20) - atan(x0/20) + log(1 + x0/20)"),
        (algebra, "asinh(x0/20) - atanh(x0/20)"),
        (algebra, "sqrt(1 + x0/20) - (1 - x0/20)^(-2/3)"),
        (differences, "x1 + exp(x0) - 1"),
        (differences, "1 - exp(x0)"),
        (differences, "cosh(x0) - 1"),
        *[(complements, f"2*x1 {sign} 2*x1*{f}(x0)") for f in ("cos", "erf", "tanh") for sign in "+-"],
        *[(complements, f"{f}(x0)^2/3 + x1 - 1/3") for f in ("sin", "cos", "cosh", "tanh", "1/tanh")],
        *[(complements, f"{c} - {f}(x0 - x1)") for c, f in [(1, "erfc"), (2, "erfc"), ("pi/2", "atan")]],
        (complements, "1/2 + atan(x0 - x1)/pi"),
        (complements, "x1/tanh(x0) - x1"),
        (complements, "1 - sinh(x0)^2/cosh(x0)^2"),
        (complements, "x1 - 3*x1*exp(x0)/(2 + 3*exp(x0))"),
        (complements, "erf(x0 - 2) - erf(x1 - 2)"),
        (complements, "gamma(x1) - lowergamma(x1, x0)"),
        (complements, "1 - uppergamma(x1, x0)/gamma(x1)"),
        (complements, "1 - betainc_regularized(x1, 3, 0, x0/11)"),
        (complements, "log(erfc(x1 - x0)/2)"),
        (scaled, "log(exp(x0) + sinh(x1 - 1)^2) - sqrt(cosh(x1))*Abs(exp(x0 - 1) - 2)/(1 + exp(x1))^x0"),
        (differences, "(1 + x0)^x1 - 1"),
        (differences, "1 - sqrt(1 + x0)"),
        (differences, "sqrt(x0 + x1) - sqrt(x0 + 2)"),
        (differences, "log(x0) - log(x0 + x1)"),
        (differences, "(x0 + x1)^(1/3) - x0^(1/3)"),
        *[(differences, f"{f}(x0 - 3*x1) - {f}(x0)") for f in ("sin", "cos", "tan", "atan")],
        (conjugates, "x0 + x1 - 1 - sqrt((x0 + x1 - 1)^2 + x0/9)"),
        (conjugates, "sqrt(x0^2 + 1) - x0"),
        (conjugates, "x0*sqrt(x1) - sqrt(x0^2*x1 + x1/99)"),
        (merged_conjugates, "exp(-x0 - x1)*besseli(1, -sqrt(x0^2 + x1^2))"),
        (split_poisson_terms, "exp(-(x0 + 1)*x0)*(x0 + 1)^x1*x0^x1/factorial(x1)"),
        (binomial_terms, "binomial(60 + x1, 20)*(x0/11)^(20 + x1 - x1)*(1 - x0/11)^(x1 + 42)/x0"),
        (binomial_terms, "binomial(90, floor(x1))*(x0/11)^(floor(x1) - 1)*(1 - x0/11)^(90 - floor(x1))"),
        (shared_zeros, "sin(-x0*x1/3)^2/x0^3"),
        (shared_zeros, "x1*x0/tanh(pi*x0/x1)"),
        (algebra, "(x0*exp(x1) - x1*exp(x0))/(x0 - x1)"),
        (algebra, "(x0 + x1 + 1)^2 - 4*x0*x1"),
        (logarithms, "log(x0 + 1 + x1)"),
        (logarithms, "(1 + x0)^x1"),
        (merged_exponentials, "-x0*exp(x0 - 1)/exp(x1)/3"),
        (poisson_terms, "(2*x0)^x1*exp(-2*x0 - x1)/factorial(x1)"),
        (poisson_terms, "x0^(x1 + 2)*exp(-x0)*exp(-x0)/gamma(x1 + 3)"),
        (poisson_terms, "x0^x1/exp(x1)/factorial(x1)"),
        (algebra, "1/(x0 + x1) - 2/(2*x0 + 3)"),
        (algebra, "1 - (x0*exp(-x1) - exp(-x0*x1))/(x0 - 1)"),
        (algebra, "1 - ((x0 - 1)*exp(-x0*x1) + x0*exp(-x0 - (1 - x0*exp(-x0))*x1))/(x0*(1 + exp(-x0)) - 1)"),
        (algebra, "x1*exp(x0/2)/(exp(x0) - 1)/(2 - exp(x0*x1/(1 + x1) + 1))^2"),
        (algebra, "1 - x1/(x1*(exp(x0*x1) - 1) + 2)"),
        (algebra, "exp(2*x0) - 2*x0*exp(x0) - 1"),
        (algebra, "3*(1 - exp(-x0))/x0 - 3"),
    ],
)
def test_identity(rule, text):
    expr = parse_expression(text)
    forms = list(rule(describe(expr, 2)))
    assert forms
    module = {}
    routines = [Routine(f"f{n}", ["x", "y"], form, [["A form."]]) for n, form in enumerate(forms)]
    exec(python_module("mpmath", [["Forms."]], routines), module)
    rng = random.Random(text)
    for _ in range(8):
        point = [10 ** rng.uniform(-2, 1) for _ in "xy"]
        ball = enclose(expr, dict(zip(placeholders(2), point, strict=True)), 500)
        with mp.workdps(100):
            expected = mp.mpf(tuple(map(int, ball.mid().man_exp())))
            for routine in routines:
                assert abs(module[routine.name](*point) / expected - 1) < 1e-80


@pytest.mark.parametrize(
    ("rule", "text"),
    [
        (differences, "exp(x0) + 1"),
        (differences, "(x0 + 1)^(1/3) - x0^(1/5)"),
        (logarithms, "(x0 - 1)^x1"),
        (conjugates, "x0 - Abs(x1)"),
        (shared_zeros, "sin(x0)/sin(x1)"),
        (shared_zeros, "sin(x0 - x1)/(x0 + x1)"),
        (shared_zeros, "sin(x0 - x0)/(x0 - x0)"),
        (shared_zeros, "Piecewise((x0, x0 >= 0), (-x0, True))/x0"),
        (vanishing_logarithms, "log(x0)/x0"),
        (shared_zeros, "sin(floor(x0))/floor(x0)"),
        (binomial_terms, "binomial(90, x1)*x0^x1*(2 - x0)^(90 - x1)"),
        (binomial_terms, "binomial(90, x1)*x0^x1*(1 - x0)^(90 + x1)"),
        (poisson_terms, "x0^x1*exp(-x0)/gamma(x1)"),
    ],
)
def test_a_near_miss_is_not_rewritten(rule, text):
    assert not list(rule(describe(parse_expression(text), 2)))
