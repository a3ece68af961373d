"""Every evaluation and flag that the guard allows, held against Arb at special points."""

import itertools
import random
from fractions import Fraction

import pytest
import sympy as sp

from symqueue import functions, rigorous
from symqueue.claims.errors import SymqueueError
from symqueue.claims.trees import node
from symqueue.parse import parse_expression
from symqueue.prove.terms import guarded

x, y = sp.symbols("x y", real=True)
n, p = sp.Symbol("n", integer=True), sp.Symbol("p", positive=True)
HALF = Fraction(1, 2)
VALUES = {x: (0, 1, -1, HALF, -2), y: (0, -1, HALF), n: (0, 1, -1, -2, 3), p: (HALF, 1, 3)}
ARGUMENTS = (
    *("x", "-x", "n", "-n", "2*n + 1", "p", "-p", "x^2", "-Abs(x)", "x^2*y", "-2*x*y", "x + pi/2", "n*pi"),
    *("atan(x)", "acot(x)", "acos(x)", "log(x)", "exp(x)", "1/x", "x^(-y)", "sqrt(x)", "x + y", "n + 1/2"),
    *("floor(x)", "0", "1", "-1", "2", "-2", "1/2", "-1/2", "pi", "pi/6", "erf(100)"),
)
FLAGS = {
    "positive": (lambda ball: ball > 0, lambda ball: ball <= 0),
    "negative": (lambda ball: ball < 0, lambda ball: ball >= 0),
    "zero": (lambda ball: ball.is_zero(), lambda ball: not ball.contains(0)),
    "integer": (lambda ball: ball.is_integer(), lambda ball: not ball.contains_integer()),
    "even": (lambda ball: (ball / 2).is_integer(), lambda ball: not (ball / 2).contains_integer()),
}


@pytest.fixture(autouse=True)
def guard():
    with guarded():
        yield


def built(term):
    if term.is_Symbol:
        return {"x": x, "y": y, "n": n, "p": p}[term.name]
    return term.func(*map(built, term.args)) if term.args else term


def ball(term, point):
    try:
        found = rigorous.enclose(term, point)
    except rigorous.Undefined:
        return "undefined"
    except SymqueueError:
        return None
    return found if found.is_finite() else None


def hold_to_balls(written, value):
    symbols = sorted(written.free_symbols, key=str)
    for values in itertools.product(*(VALUES[symbol] for symbol in symbols)):
        point = dict(zip(symbols, map(Fraction, values), strict=True))
        before, where = ball(written, point), (written, value, point)
        if before is None or isinstance(before, str):
            continue
        assert not value.has(sp.nan, sp.zoo, sp.I), where
        after = ball(value, point)
        assert not isinstance(after, str), where
        assert after is None or after.overlaps(before), where
        for name, (surely, surely_not) in FLAGS.items():
            flag = getattr(value, f"is_{name}")
            assert flag is None or not (surely_not if flag else surely)(before), (name, *where)


def sample(arity, size, seed):
    chance = random.Random(seed)
    texts = (
        [(text,) for text in ARGUMENTS]
        if arity == 1
        else [chance.choices(ARGUMENTS, k=arity) for _ in range(size)]
    )
    return [[built(parse_expression(text)) for text in row] for row in texts]


@pytest.mark.parametrize("function", functions.FUNCTIONS, ids=repr)
def test_a_function_keeps_value_and_domain_and_has_true_flags(function):
    for args in sample(2 if function.variadic else len(function.names), 40, function.name):
        written = node(function.kind, *args)
        try:
            value = function.kind(*args)
        except ValueError:  # refusing to build a term proves nothing
            continue
        if value != written or value.is_real:
            hold_to_balls(written, value)


@pytest.mark.parametrize("kind", [sp.Add, sp.Mul, sp.Pow])
def test_arithmetic_keeps_value_and_domain_and_has_true_flags(kind):
    for args in sample(2, 400 if kind is sp.Pow else 60, kind.__name__):
        for value in {kind(*args), sp.expand(kind(*args))}:
            hold_to_balls(node(kind, *args), value)


def test_a_function_that_is_not_listed_is_inert():
    rash = type(
        "rash",
        (sp.Function,),
        {
            "eval": classmethod(lambda cls, x: x),
            "_eval_is_positive": lambda self: True,
            "_eval_power": lambda self, exponent: sp.S.One,
        },
    )
    assert rash(x).args == (x,)
    assert rash(x).is_positive is None
    assert (rash(x) ** 2).is_Pow


def test_useful_evaluations_remain():
    assert sp.sqrt(x**2) == sp.Abs(x)
    assert sp.cos(n * sp.pi) == (-1) ** n
    assert sp.zeta(2) == sp.pi**2 / 6
    assert sp.lowergamma(1, x) == 1 - sp.exp(-x)
    assert sp.Max(1, x**2 + 2) == x**2 + 2


def test_cases_are_not_joined():
    assert len(sp.Piecewise((0, sp.Eq(x, 0)), (0, 1 / x > 1), (1, True)).args) == 3


@pytest.mark.parametrize(
    "text",
    [
        "Subs(x^2, x, 2*x)",
        "Subs(Derivative(sin(x), x), x, x + 1)",
        "Max(x, 1)",
        "Piecewise((1, x > 0), (0, True))",
        "Sum(x, (x, 0, x))",
        "Limit(x, x, x)",
        "Derivative(x^2, x)",
    ],
)
def test_terms_in_different_symbols_differ(text):
    one, other = (
        parse_expression(text.replace("Max", "M").replace("x", name).replace("M(", "Max(")) for name in "xy"
    )
    assert one != other
    assert len({one, other}) == 2
