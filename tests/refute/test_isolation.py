"""The refuter takes nothing from the provers on trust, and nothing from a cache of theirs."""

from fractions import Fraction

import pytest
import sympy as sp
from flint import arb
from sympy.core.cache import cacheit

from symqueue.claims.entries import Goal
from symqueue.claims.trees import real_symbol
from symqueue.parse import parse_expression, parse_statement
from symqueue.prove.terms import guarded
from symqueue.refute import enclosures, search
from symqueue.refute.digits import shown
from symqueue.refute.isolation import copied, isolated
from symqueue.refute.rereading import reread
from symqueue.refute.truth import Comparison

X, Y = real_symbol("x"), real_symbol("y")


def goal(statement, *assume):
    return Goal(parse_statement(statement), tuple(map(parse_statement, assume)))


def test_each_side_has_its_own_sympy_cache():
    remembered = cacheit(lambda key: object())
    with isolated():
        own = remembered(1)
    common = remembered(1)
    with isolated():
        assert remembered(1) is own is not common
        with isolated(False):
            assert remembered(1) is common
    assert remembered(1) is common


def test_the_guard_gets_its_own_cache_back():
    remembered = cacheit(lambda key: object())
    with isolated():
        seen = [remembered(1)]
    seen.append(plain := remembered(1))
    with guarded():
        seen.append(careful := remembered(1))
        with isolated():
            seen.append(remembered(1))
        assert remembered(1) is careful
    assert remembered(1) is plain
    assert len(set(seen)) == 4


def test_what_sympy_noted_on_a_node_does_not_cross():
    term = parse_expression("exp(x) - 4321")
    term._assumptions = term._assumptions.copy()
    term._assumptions._tell("positive", True)
    with isolated():
        own = copied(term)
        assert own == term and term.is_positive and own.is_positive is None


def test_the_common_caches_come_back_after_an_error():
    before = parse_expression("x + y")
    with pytest.raises(KeyError), isolated():
        raise KeyError
    assert copied(before) is before


def test_proposed_points_are_checked():
    thin = goal("x < 3", "(x^5 - x - 418195440)^2 + sin(x)^2 < 1")
    asked = []

    def propose(assumptions, number):
        asked.append(assumptions)
        return [{X: sp.Integer(7)}, {X: sp.Integer(53)}]

    assert search(thin, light=True).counterexample is None
    assert search(thin, light=True, propose=propose).counterexample.point == {"x": "53"}
    assert asked
    assert search(thin, light=True, propose=lambda *_: [{X: sp.Integer(7)}]).counterexample is None


def test_a_wrong_cached_evaluator_gives_no_counterexample(monkeypatch):
    honest, spoilt = enclosures.rigorous.Evaluator.__init__, []

    def once_wrong(self, expr, *rest):
        if expr.has(sp.cosh) and not spoilt:
            spoilt.append(expr := sp.S.Zero)
        honest(self, expr, *rest)

    enclosures.compiled.cache_clear()
    monkeypatch.setattr(enclosures.rigorous.Evaluator, "__init__", once_wrong)
    found = search(goal("cosh(x) >= 1"), light=True)
    assert spoilt and found.counterexample is None
    assert "second evaluation" in found.reason


def test_names_outside_the_grammar_are_read_back():
    odd = {X: real_symbol("A[1, 2]"), Y: real_symbol("pi")}
    written = goal("Limit(x*k, k, y) < Sum(x^k, (k, 0, 3))")
    renamed = Goal(written.statement.map(lambda side: side.xreplace(odd)))
    again, point = reread(renamed, {odd[X]: sp.sqrt(2) / 3})
    assert again.statement.free_symbols == set(odd.values())
    assert point == {odd[X]: sp.sqrt(2) / 3}


@pytest.mark.parametrize(
    ("ball", "text"),
    [
        ("2.50282 +/- 0.01", "2.5"),
        ("2.50282 +/- 1e-9", "2.50282"),
        ("0 +/- 1e-30", "0"),
        ("1.9999999 +/- 1e-4", "2"),
    ],
)
def test_only_right_digits_are_shown(ball, text):
    assert shown(Comparison(arb(ball), arb(7), -1, gap=1.5, size=2))[0] == text


def test_sides_that_both_look_like_zero_are_shown_so():
    assert shown(Comparison(arb("1e-90 +/- 1e-80"), arb(0), 0)) == ("0", "0")


def test_a_ball_with_no_right_digit_is_shown_as_a_range():
    middle, radius = map(float, shown(Comparison(arb("2.5 +/- 1"), arb(7), -1))[0].split("+/-"))
    assert middle - radius <= 1.5 and 3.5 <= middle + radius < 4


def test_enough_digits_are_shown_to_tell_the_sides_apart():
    found = search(goal("10^200 = 10^200 + 1")).counterexample
    assert (Fraction(found.lhs), Fraction(found.rhs)) == (10**200, 10**200 + 1)
    found = search(goal("10^10^10 = 10^10^10 + 1")).counterexample
    assert found.rhs == f"{found.lhs} + 1"
