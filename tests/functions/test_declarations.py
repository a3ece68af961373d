"""Every declared fact, held against Arb at ordinary and special points.

The values come from the ball forms and the exact rules; mpmath, and the exported forms, are a second route.
"""

import itertools
import random
from fractions import Fraction
from typing import get_args

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import arb
from mpmath import mp
from sympy.codegen import cfunctions
from sympy.functions.elementary.piecewise import ExprCondPair

from symqueue.claims import declared
from symqueue.claims.domain import conditions
from symqueue.claims.printing import to_latex, to_text
from symqueue.claims.relations import conjuncts
from symqueue.claims.trees import binding, node, substitute
from symqueue.functions import CONSTANTS, FUNCTIONS, SHORTHANDS
from symqueue.functions.schema import Group
from symqueue.parse import parse_expression, parse_statement
from symqueue.refute.ufuncs import ufunc
from symqueue.rigorous import EvaluationError, Undefined, enclose, precision

SPECIAL = [Fraction(n, 2) for n in (0, 2, -2, 4, 1, -1, -4, 6)]
ORDINARY = [Fraction(n, 64) for n in (20, -44, 104, -144, 256, -192, 296, 1, 60, 1344, -12, -84)]
TINY = Fraction(1, 2**60)
BITS = 200
each_function = pytest.mark.parametrize("function", FUNCTIONS, ids=repr)


def points(symbols, most=150):
    """Each combination of special values, and then ordinary ones, as far as ``most`` allows."""
    symbols, rng = sorted(symbols, key=str), random.Random(1)
    special = list(itertools.product(SPECIAL, repeat=len(symbols)))
    rng.shuffle(special)
    mixed = [[rng.choice(SPECIAL + ORDINARY) for _ in symbols] for _ in range(most)]
    inside = [
        [rng.choice([*SPECIAL[:2], *ORDINARY[::7], SPECIAL[4]]) for _ in symbols] for _ in range(most // 3)
    ]
    rows = [[x] for x in SPECIAL + ORDINARY] if len(symbols) == 1 else special[:most] + mixed + inside
    return [dict(zip(symbols, row, strict=True)) for row in dict.fromkeys(map(tuple, rows))]


def value(expr, point):
    """A ball, False where there is no value, and None where that is not known."""
    try:
        ball = enclose(expr, point, BITS)
    except Undefined:
        return False
    except EvaluationError:
        return None
    return ball if ball.is_finite() else None


def holds(statement, point):
    test = declared.as_condition(statement)
    found = value(node(sp.Piecewise, node(ExprCondPair, sp.S.One, test)), point)
    return isinstance(found, arb) and found == 1


def call(function):
    return node(function.kind, *declared.parameters(function))


def values(function, where=None):
    expr = call(function)
    for point in points(expr.free_symbols):
        if (where is None or holds(where, point)) and isinstance(found := value(expr, point), arb):
            yield point, found


def as_mpf(x):
    return (
        mp.mpf(x.numerator) / x.denominator
        if isinstance(x, Fraction)
        else mp.mpf(x.mid().str(60, radius=False))
    )


def by_mpmath(expr, point):
    """A value with a series or an integral in it, for which balls would be slow or have no rule."""
    if expr.is_Symbol:
        return point[expr]
    if isinstance(expr, sp.Sum | sp.Product | sp.Integral):
        variable, body = binding(expr)
        ends = [mp.inf if end is sp.oo else by_mpmath(end, point) for end in expr.args[1][1:]]
        inner = lambda t: by_mpmath(body, point | {variable: t})  # noqa: E731
        if isinstance(expr, sp.Integral):
            return mp.quad(
                mp.extraprec(250)(inner),
                [0, 1, 8, 60, 99 if body.has(sp.cosh) else mp.inf] if ends == [0, mp.inf] else ends,
                maxdegree=4,
            )
        if isinstance(expr, sp.Product):
            return mp.nprod(inner, ends)
        return mp.nsum(inner, ends, method="levin", levin_variant="u", maxterms=40)
    if not expr.args:
        return expr._to_mpmath(mp.prec)
    args = [by_mpmath(arg, point) for arg in expr.args]
    names = {"Add": lambda *a: mp.fsum(a), "Mul": lambda *a: mp.fprod(a), "Pow": mp.power, "Abs": abs}
    name = {"RisingFactorial": "rf"}.get(type(expr).__name__, type(expr).__name__)
    return (names.get(name) or getattr(mp, name))(*args)


def agree(left, op, right):
    """Whether the balls allow the comparison; a strict one they must show."""
    return {
        "=": left.overlaps(right),
        "!=": left != right,
        "<": left < right,
        ">": left > right,
        "<=": not left > right,
        ">=": not left < right,
    }[op]


def is_infinite(expr):
    return expr.has(sp.Integral) or any(part.args[1][2] is sp.oo for part in expr.atoms(sp.Sum, sp.Product))


def check_fact(fact):
    left, op, right = fact.relation.lhs, fact.relation.op, fact.relation.rhs
    candidates, tried = points(fact.relation.free_symbols | fact.condition.free_symbols), 0
    if infinite := is_infinite(right):  # the numerical methods need a moderate point
        grid = [Fraction(n, 8) for n in (11, 5, 21, 8, 16, 24, 3, -5, 37)]
        symbols = sorted(candidates[0], key=str)
        candidates = [
            dict(zip(symbols, row, strict=True)) for row in itertools.product(grid, repeat=len(symbols))
        ]
        candidates.sort(key=lambda point: len(point) - len(set(point.values())))
    for point in candidates:
        if not holds(fact.condition, point) or not isinstance(a := value(left, point), arb):
            continue
        if infinite:
            with mp.workdps(20):
                b = by_mpmath(right, {symbol: as_mpf(x) for symbol, x in point.items()})
                assert mpmath.almosteq(as_mpf(a), b, 1e-6, 1e-9), f"{fact.relation} at {point}: {a} and {b}"
            return
        b = value(right, point)
        assert b is not False, f"the right side of {fact.relation} has no value at {point}"
        if b is not None:
            tried += 1
            assert agree(a, op, b), f"{fact.relation} at {point}: {a} and {b}"
    assert tried, f"no point tests {fact.relation}"


@pytest.mark.parametrize("entry", [*FUNCTIONS, *CONSTANTS.values()], ids=repr)
def test_facts(entry):
    with precision(BITS):
        for group in get_args(Group):
            for fact in declared.stated(entry, group):
                check_fact(fact)


@pytest.mark.parametrize(
    "text, condition",
    [
        ("gamma(x + 1) = x*gamma(x)", "True"),
        ("polygamma(0, x) < log(x) - 1/x", "x > 0"),
        ("erf(x) < 2*x/sqrt(pi)", "x >= 0"),
        ("zeta(s) = Sum(k^-s, (k, 2, oo))", "s > 1"),
    ],
)
def test_a_false_fact_is_caught(text, condition):
    with pytest.raises(AssertionError):
        check_fact(declared.Fact(declared.read(text), declared.read(condition)))


@each_function
def test_the_domain_is_where_there_is_a_value_and_the_definition_holds(function):
    expr = call(function)
    meaning, inside = declared.definition(expr), 0
    for point in points(expr.free_symbols):
        found, within = value(expr, point), all(holds(part, point) for part in declared.domain(expr))
        assert found is None or within == (found is not False), point
        inside += isinstance(found, arb)
        if meaning is not None and isinstance(found, arb):
            other = value(meaning, point)
            assert other is None or (other is not False and found.overlaps(other)), point
    assert inside >= 4


@each_function
def test_range_monotonicity_and_parity(function):
    expr, last = call(function), declared.parameters(function)[-1]
    lo, hi, lo_open, hi_open = declared.range_of(function)
    for point, found in values(function):
        for end, op in ((lo, ">" if lo_open else ">="), (hi, "<" if hi_open else "<=")):
            saturated = abs(point[last]) > 10  # erf(21) is within 2^-200 of 1
            assert end.is_infinite or agree(found, op[0] + "=" if saturated else op, value(end, {})), point
        if function.parity:
            mirrored = value(expr, point | {last: -point[last]})
            assert found.overlaps(-mirrored if function.parity == "odd" else mirrored), point
    for direction, region in declared.monotone(expr):
        for point, found in values(function, region):
            for step in (Fraction(1, 32), 1, 3):
                if abs(point[last]) < 10 and holds(region, later := point | {last: point[last] + step}):
                    other = value(expr, later)
                    assert other is None or (other > found if direction > 0 else other < found), later


@each_function
def test_derivatives_and_continuity(function):
    expr = call(function)
    texts = function.derivatives or (True,) * len(function.names)
    for position, symbol in enumerate(declared.parameters(function)):
        if texts[position] is None or (steady := declared.continuous(expr, symbol)) is None:
            continue
        slope, region = declared.derivative(expr, position), declared.smooth(expr, symbol)
        for point, found in list(values(function, steady))[:60]:
            near = [value(expr, point | {symbol: point[symbol] + step}) for step in (-TINY, TINY)]
            smooth = region is not None and holds(region, point)
            assert not smooth or all(side is not False for side in near), point
            if not all(isinstance(side, arb) for side in near):
                continue
            with precision(BITS):
                assert not any(abs(side - found) > 1e-6 * (1 + abs(found)) for side in near), point
                if smooth and slope is not None:
                    exact, quotient = value(slope, point), (near[1] - near[0]) * 2**59
                    assert exact is not False, point
                    assert exact is None or not abs(exact - quotient) > 1e-20 * (1 + abs(exact)), point


@pytest.mark.parametrize("function", [entry for entry in FUNCTIONS if entry.expansions], ids=repr)
def test_expansions(function):
    """Each further term must take the error down to about the size of the next."""
    expr, last = call(function), declared.parameters(function)[-1]
    for series in declared.expansions(expr):
        near, tried = (
            {sp.oo: Fraction(9), -sp.oo: Fraction(-9)}.get(series.at) or Fraction(1, 256) + int(series.at),
            0,
        )
        near *= 8 if series.at.is_infinite and function.kind is not sp.erf else 1
        terms = [
            node(sp.Mul, series.coefficient(k), node(sp.Pow, series.small, sp.Integer(k))) for k in range(12)
        ]
        form = substitute(series.form, {declared.REMAINDER: node(sp.Add, *terms)})
        for point in points(expr.free_symbols - {last}, 12):
            point = point | {last: near}
            if max(map(abs, list(point.values())[:-1]), default=0) > 5 or not holds(series.condition, point):
                continue
            found, expanded = value(expr, point), value(form, point)
            if isinstance(found, arb):
                tried += 1
                with precision(BITS):
                    limit = value(substitute(series.form, {declared.REMAINDER: sp.S.Zero}), point)
                    assert abs(found - expanded) <= 1e-10 * abs(found - limit) + 1e-55, (series.at, point)
        assert tried


@each_function
def test_the_double_and_mpmath_forms(function):
    expr, symbols = call(function), declared.parameters(function)
    agreed = 0
    for point, found in list(values(function))[:60]:
        args = [point[symbol] for symbol in symbols]
        with np.errstate(all="ignore"):
            double = float(ufunc(expr)(*(np.array(float(x)) for x in args)))
        if not np.isnan(double):  # the refuter passes over a point without a value
            agreed += 1
            assert double == pytest.approx(float(found), rel=1e-9, abs=1e-12), point
        if function.mpmath and not function.variadic:
            form = function.source(function.mpmath)
            names = dict(zip(function.names, map(as_mpf, args), strict=True))
            try:
                other = eval(form, {"mp": mp}, names)
            except (ValueError, ZeroDivisionError, RecursionError):  # mpmath gives up at some special points
                continue
            assert complex(other) == pytest.approx(float(found), rel=1e-9, abs=1e-12), point
    assert agreed


@each_function
def test_it_prints_and_reads_back(function):
    expr = call(function)
    assert parse_expression(to_text(expr)) == expr
    assert to_latex(expr).count("{") == to_latex(expr).count("}") and "#" not in to_latex(expr)
    for alias in function.aliases.split():
        assert parse_expression(f"{alias}({', '.join(function.names)})") == expr
    written = (part for whole in conjuncts(parse_statement(function.domain)) for part in conjuncts(whole))
    for mine, theirs in zip(declared.domain(expr), written, strict=True):
        assert all(holds(mine, point) == holds(theirs, point) for point in points(mine.free_symbols, 10))


def test_constants_and_shorthands():
    for constant, entry in CONSTANTS.items():
        with precision(BITS):
            assert abs(value(constant, {}) - arb(entry.digits)) < 1e-35
        assert abs(sp.Float(entry.digits, 40) - constant.evalf(40)) < 1e-35
        assert parse_expression(to_text(constant)) is constant
    for name, parameters, _, _ in SHORTHANDS.values():
        args = [sp.Rational(3, 2)] * len(parameters.split())
        theirs = getattr(sp, name, None) or getattr(cfunctions, name)
        assert float(value(declared.written_out(name, args), {})) == pytest.approx(float(theirs(*args)))


def test_conditions_leave_out_what_the_written_numbers_settle():
    assert [str(part) for part in conditions(parse_expression("hyp2f1(1, 1, 2, x)"))] == ["x < 1"]
    assert conditions(parse_expression("hyp2f1(-2, 1, 2, x) + asin(1/2)")) == ()
    assert [str(part) for part in conditions(parse_expression("asin(2)"))] == ["2 <= 1"]


def test_a_declared_or_bound_name_hides_a_constant():
    assert parse_expression("Catalan") is sp.Catalan
    assert parse_expression("Catalan", names={"Catalan"}).is_Symbol
    assert value(parse_expression("Sum(Catalan, (Catalan, 1, 3))"), {}) == 6
    assert parse_expression("hyper((a, b), (c,), x)") == parse_expression("hyp2f1(a, b, c, x)")
