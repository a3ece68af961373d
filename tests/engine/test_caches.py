"""Sharing and remembering must never confuse two questions."""

import pickle

import pytest
import sympy as sp

from symqueue.claims.relations import gt, lt
from symqueue.claims.results import Step
from symqueue.claims.scope import Definition, Scope
from symqueue.claims.trees import free_symbols, node, real_symbol
from symqueue.prove.facts import Facts, Value
from symqueue.prove.inequalities import satisfiable
from symqueue.prove.renaming import remembered
from symqueue.run.folding import fingerprint

x, y, t = map(real_symbol, "xyt")


def test_nodes_are_shared_only_when_written_alike():
    assert node(sp.Add, x, sp.Rational(1, 3)) is node(sp.Add, x, sp.Rational(1, 3))
    assert node(sp.exp, node(sp.Max, x, y)).args[0].args == (x, y)
    assert node(sp.exp, node(sp.Max, y, x)).args[0].args == (y, x)
    assert node(sp.exp, sp.Integer(2)).args[0].is_Integer and node(sp.exp, sp.Float(2)).args[0].is_Float


def test_free_symbols_of_a_sum_are_those_written():
    body = node(sp.Add, t, x, -x)
    assert free_symbols(node(sp.Sum, body, sp.Tuple(t, 0, y))) == {x, y}
    assert free_symbols(node(sp.Integral, body, sp.Tuple(t, 0, t))) == {x, t}


def test_a_scope_does_not_pass_its_unfoldings_on():
    first = Scope().declaring([Definition(name="x", body=y)])
    assert first.unfold(x) == y
    assert first.unfold(x, frozenset("x")) == x
    assert first.declaring([Definition(name="x", body=t)]).unfold(x) == t
    assert pickle.dumps(first) == pickle.dumps(Scope(first.names))


def test_an_answer_is_remembered_and_comes_back_in_the_askers_dummies():
    asked = []

    @remembered
    def difference(a, facts):
        asked.append(a)
        return Value(a - facts.hypotheses[0].lhs, (Step("given", facts.hypotheses[0]),))

    for _ in range(2):
        u, v = sp.Dummy("u", real=True), sp.Dummy("u", real=True)
        assert difference(u, Facts((gt(v, 0),))) == Value(u - v, (Step("given", gt(v, 0)),))
    assert len(asked) == 1
    assert difference(v, Facts((gt(u, 0),))).expr == v - u
    assert difference(u, Facts((gt(u, 0),))).expr == 0


def test_facts_about_one_dummy_say_nothing_of_its_namesake():
    u, v, k = sp.Dummy("u", real=True), sp.Dummy("u", real=True), sp.Dummy("u", integer=True)
    facts = Facts((gt(u, 0), gt(v, u - 1)))
    assert facts.positive(u) and not facts.positive(v)
    assert Facts((gt(k, 0),)).compare(k, ">=", 1) and not Facts((gt(u, 0),)).compare(u, ">=", 1)


def test_a_simple_point_counts_only_if_it_is_checked():
    assert satisfiable([gt(x, 0), lt(sp.floor(x), x)]) is True
    assert satisfiable([gt(x, 0), gt(y, x), lt(sp.exp(y), sp.exp(x))]) is False


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (x + y, real_symbol("x','y")),
        (x**2 * y, x * y**2),
        (sp.Function("exp")(x), sp.exp(x)),
        (sp.Limit(1 / x, x, 0, "+"), sp.Limit(1 / x, x, 0, "-")),
        (sp.Integer(10) ** 5000, sp.Integer(10) ** 5000 + 1),
    ],
    ids=range(5),
)
def test_different_formulas_have_different_fingerprints(first, second):
    assert fingerprint(first) != fingerprint(second)
