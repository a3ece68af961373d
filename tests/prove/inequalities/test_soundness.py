"""Each fact, range and tactic against ball arithmetic. SYMQUEUE_FUZZ multiplies the number of trials."""

import os
import random

import pytest
import sympy as sp

from symqueue.claims.relations import And, Relation
from symqueue.claims.trees import node
from symqueue.functions import FUNCTIONS
from symqueue.prove.facts import Facts
from symqueue.prove.inequalities import follows, prove, prover
from symqueue.prove.signs.abstraction import Abstraction
from symqueue.prove.signs.lemmas import within
from symqueue.prove.signs.logic import defined, finite, rel
from symqueue.prove.signs.ranges import Ranges

SCALE = int(os.environ.get("SYMQUEUE_FUZZ", "1"))
x, y = sp.symbols("x y", real=True)
GRID = "-7 -3 -2 -3/2 -1 -1/2 -1/50 0 1/50 1/3 1/2 9/10 1 3/2 2 5/2 3 4 13/2 20"
VALUES = list(map(sp.Rational, GRID.split()))
UNARY = [sp.exp, sp.log, sp.sqrt, sp.Abs, sp.sin, sp.cos, sp.tan, sp.atan, sp.erf, sp.tanh, sp.cosh, sp.floor]
RARER = [sp.atanh, sp.erfc, sp.ceiling, sp.frac, sp.sign, sp.gamma, sp.factorial, sp.Heaviside]


def applied(function, last):
    """The function with ``y`` and small numbers for its other arguments."""
    return function.kind(*[y, sp.S.Half, sp.S(3)][: len(function.names) - 1], last)


TERMS = [applied(f, x) + (f.kind(y) if len(f.names) == 1 else 0) for f in FUNCTIONS] + [x**y]
TERMS += [applied(f, x) + applied(f, x + 2) for f in FUNCTIONS if f.recurrences]
TERMS += [sp.polygamma(k, x) + sp.polygamma(k, x - 1) for k in (0, 1)] + [
    sp.sin(sp.pi * x) + sp.cos(sp.pi * y)
]
TERMS += [x**y + x ** (y + 2) + 2**y, sp.log(-2 * x / y), sp.exp(x + y) + sp.exp(2 * x) + sp.exp(-y)]
TERMS += [x**y / sp.factorial(y)]
TERMS += [sp.gamma(x) + sp.factorial(x + 1), sp.besseli(x, 2) + sp.besseli(y, 2), sp.sin(x) + sp.cos(x)]


@pytest.mark.parametrize("term", TERMS, ids=str)
def test_every_fact_is_true(term, truth):
    facts = Abstraction([rel(term, ">")], Ranges(), top=7).pool
    assert facts or not term.has(*UNARY[:2], *RARER)
    chance = random.Random(str(term))
    for fact in facts:
        for _ in range(2 * SCALE):
            point = {x: chance.choice(VALUES), y: chance.choice(VALUES)}
            assert truth(fact, point) is not False, (fact, point)


@pytest.mark.parametrize("function", FUNCTIONS, ids=repr)
def test_the_range_of_each_function_encloses_it(function, truth):
    chance = random.Random(function.name)
    for _ in range(4 * SCALE):
        lo, at, hi = sorted(chance.choices(VALUES, k=3))
        term = node(function.kind, *chance.choices(VALUES[4:-2], k=len(function.names) - 1), x)
        claim = within(term, Ranges([rel(x, ">=", lo), rel(x, "<=", hi)]).of(term))
        assert truth(claim, {x: at}) is not False, (claim, lo, at, hi)


def expression(chance, depth, leaves):
    if depth == 0:
        return chance.choice([*leaves, *leaves, chance.choice(VALUES[2:-4])])
    a, b = expression(chance, depth - 1, leaves), expression(chance, chance.randrange(depth), leaves)
    if chance.random() < 0.45:
        return chance.choice(UNARY[:3] * 3 + UNARY + RARER[:-1])(a) if a.free_symbols else a
    return chance.choice([a + b, a - b, a * b, a / b, a**b, a + b, a * b])


def problems(seed, count):
    """A random expression, a domain, and the points of a grid at which both make sense."""
    chance = random.Random(seed)
    while count:
        leaves = chance.choice([[x], [x], [x, y]])
        expr = expression(chance, chance.choice([2, 2, 3]), leaves)
        if finite(expr) and expr.free_symbols and not expr.has(sp.re, sp.im, sp.arg):
            count -= 1
            hypotheses = []
            for symbol in leaves:
                lo, hi = sorted(chance.sample(VALUES, 2))
                ends = [
                    rel(symbol, chance.choice([">", ">="]), lo),
                    rel(symbol, chance.choice(["<", "<="]), hi),
                ]
                hypotheses += chance.sample(ends, chance.choice([0, 1, 2, 2]))
            grid = [{x: v, y: chance.choice(VALUES)} for v in VALUES * len(leaves)]
            yield chance, expr, tuple(hypotheses), grid


def test_ranges_enclose(truth):
    for _, expr, hypotheses, grid in problems(1, 60 * SCALE):
        claim = within(expr, Ranges(hypotheses).of(expr))
        for point in grid:
            assert not (truth(And(hypotheses), point) and truth(claim, point) is False), (claim, point)


@pytest.mark.parametrize("solver", [True, False], ids=["with the solver", "tactics alone"])
def test_a_goal_that_fails_at_one_point_is_never_proved(truth, monkeypatch, solver):
    """The bound is the least value on the grid, so most goals are nearly true. No sample warns of it."""
    monkeypatch.setattr(prover, "sample", lambda *_: [])
    monkeypatch.setattr(prover, "BUDGET", 500_000)
    if not solver:
        monkeypatch.setattr(prover._Search, "_by_solver", lambda *_: None)
    tried = 0
    for chance, expr, hypotheses, grid in problems(2 + solver, 14 * SCALE):
        expr *= chance.choice([1, -1])
        domain = And((*hypotheses, *defined(rel(expr, ">")), rel(expr, "<", 10**9), rel(expr, ">", -(10**9))))
        values = [expr.xreplace(point) for point in grid if truth(domain, point)]
        if values:
            goal = Relation(expr, ">", min(values, key=lambda value: sp.re(value.evalf(30))))
            tried += 1
            assert not follows(goal, hypotheses), (goal, hypotheses)
            assert prove(goal, Facts(hypotheses)).steps is None, (goal, hypotheses)
    assert tried >= 7
