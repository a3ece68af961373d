"""Seeded random expressions: every way of evaluating one must agree with an independent way."""

import random
from contextlib import suppress

import sympy as sp
from flint import acb, arb, fmpq

from symqueue.claims.trees import node, real_symbol, substitute
from symqueue.rigorous import EvaluationError, Evaluator, enclose, precision
from symqueue.rigorous.balls import allow, number
from symqueue.rigorous.boxes import Box, complex_ball
from symqueue.rigorous.compiler import code
from symqueue.rigorous.germs import Far
from symqueue.rigorous.scales import LOGLOG
from symqueue.rigorous.tails import expansion

x = real_symbol("x")
R = sp.Rational
SMOOTH = [sp.exp, sp.log, sp.sin, sp.cos, sp.atan, sp.tanh, sp.sinh, sp.erf, sp.asinh, sp.gamma]
ROUGH = [*SMOOTH, sp.Abs, sp.floor, sp.erfc, sp.harmonic, sp.asin, sp.Si, sp.Ei, sp.catalan, sp.zeta]
OF_ORDER = [sp.uppergamma, sp.lowergamma, sp.besseli, sp.besselj]


def expression(chance, depth, functions):
    if depth == 0:
        return chance.choice(
            [x, x, node(sp.Pow, x, R(-1)), node(sp.Mul, R(-1), x), R(chance.randint(1, 9), 2)]
        )
    first, second = (expression(chance, depth - 1, functions) for _ in range(2))
    return chance.choice(
        [
            node(sp.Add, first, second),
            node(sp.Mul, first, second),
            node(sp.Pow, first, chance.choice([R(-1), R(2), R(1, 2), R(-3, 2), x])),
            node(chance.choice(functions), first),
            node(chance.choice(functions), first),
            node(chance.choice(OF_ORDER), chance.choice([R(1), R(5, 2)]), first),
        ]
    )


def term_at(term, t):
    log = arb(t).log()
    sizes = (
        log.log() if b == LOGLOG else (number(b[0]) * log).exp() * log ** number(b[1]) for b, _ in term.scale
    )
    value = (
        term.factor
        * sum((pair[1] * size for pair, size in zip(term.scale, sizes, strict=True)), arb(0)).exp()
    )
    if term.frequency is None:
        return value
    angle = arb(term.frequency * t)
    return value * (angle.sin() if term.odd else angle.cos())


def test_an_expansion_holds_from_its_start_on():
    chance, checked = random.Random(1), 0
    for _ in range(400):
        expr = expression(chance, chance.choice([2, 3]), ROUGH)
        far = Far(fmpq(chance.choice([4, 32])), chance.choice([1, 3]), integer=chance.random() < 0.5)
        with precision(160), suppress(EvaluationError):
            allow(100_000)
            terms = expansion(lambda t, expr=expr: code(expr)({x: t}), far)
            for t in (far.start, far.start + 1, 9 * far.start):
                total = sum((term_at(term, t) for term in terms), arb(0))
                assert total.overlaps(enclose(expr, {x: t})), (expr, t)
                checked += 1
    assert checked > 500


def test_derivatives_agree_with_symbolic_ones():
    chance, checked = random.Random(2), 0
    for _ in range(60):
        expr, order, point = expression(chance, 2, SMOOTH), chance.randint(1, 3), {x: chance.uniform(0.2, 3)}
        with suppress(EvaluationError):
            ball = enclose(node(sp.Derivative, expr, sp.Tuple(x, R(order))), point)
            expected = enclose(sp.diff(expr.doit(), x, order), point)
            assert ball.overlaps(expected), expr
            checked += ball.is_finite() and expected.is_finite()
    assert checked > 35


def test_a_box_contains_the_values_at_its_points():
    chance, checked = random.Random(3), 0
    for _ in range(400):
        run, centre = code(expression(chance, 2, ROUGH)), chance.uniform(0.2, 5)
        corner = acb(centre + chance.choice([-0.1, 0.1]), chance.choice([-0.1, 0, 0.1]))
        with precision(100), suppress(EvaluationError):
            allow(100_000)
            box = complex_ball(run({x: Box(acb(arb(centre, 0.1001), arb(0, 0.1001)))}))
            assert box.overlaps(complex_ball(run({x: Box(corner)})))
            assert box.overlaps(complex_ball(run({x: arb(centre)})))
            checked += 1
    assert checked > 200


def test_the_integral_of_a_derivative_is_a_difference():
    chance, checked = random.Random(4), 0
    for _ in range(40):
        expr = expression(chance, 2, SMOOTH)
        lo, hi = R(chance.randint(1, 6), 4), R(chance.randint(7, 12), 4)
        integral = node(sp.Integral, node(sp.Derivative, expr, sp.Tuple(x, R(1))), sp.Tuple(x, lo, hi))
        with precision(64), suppress(EvaluationError):
            ball = Evaluator(integral, budget=30_000)({}, 64)
            assert ball.overlaps(enclose(expr, {x: hi}) - enclose(expr, {x: lo})), expr
            checked += ball.rad() < 1e-9
    assert checked > 20


def test_a_telescoping_series_is_its_first_term_less_its_limit():
    chance, checked = random.Random(5), 0
    for _ in range(40):
        expr = expression(chance, 2, SMOOTH)
        step = node(sp.Add, expr, node(sp.Mul, R(-1), substitute(expr, {x: x + 1})))
        with precision(64), suppress(EvaluationError):
            limit = enclose(node(sp.Limit, expr, x, sp.oo, sp.Symbol("-")), {})
            ball = Evaluator(node(sp.Sum, step, sp.Tuple(x, R(2), sp.oo)), budget=50_000)({}, 64)
            assert ball.overlaps(enclose(expr, {x: 2}) - limit), expr
            checked += ball.rad() < 1e-9
    assert checked > 8
