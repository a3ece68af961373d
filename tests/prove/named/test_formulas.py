"""Compiled averages, against SciPy's distributions."""

import math

import numpy as np
import pytest
from scipy import stats

import symqueue as sq
from symqueue.codegen import export_formulas
from symqueue.figures.declared import declared
from symqueue.output.artifacts import expression_code

EXCESS = "E(Max(X - c, 0))"


def compiled(expr, *assume):
    return sq.lambdify(["c", "a"], expr, assume=assume, backend="numpy")


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        ("Exponential(mean=a)", stats.expon(scale=3)),
        ("Uniform(low=0, high=a)", stats.uniform(0, 3)),
        ("LogNormal(mu=0, sigma=1/a)", stats.lognorm(1 / 3)),
        ("Binomial(n=a, p=1/4)", stats.binom(3, 0.25)),
    ],
)
def test_expected_excess(law, peer):
    function = compiled(EXCESS, f"X ~ {law}")
    for c in (-1, 1.5):
        expected = peer.expect(lambda x, c=c: x - c, lb=max(math.ceil(c) if "Bin" in law else c, 0))
        assert function(c, 3) == pytest.approx(expected, rel=1e-7)
    assert np.isnan(function(1, -3))


def test_exported_code_keeps_the_digits_of_a_far_tail(tmp_path):
    folder = expression_code(tmp_path, "excess", ["c"], EXCESS, ["numpy"], ["X ~ Normal(mean=0, std=1)"])
    module = {}
    exec(folder.groups["excess numpy"]["excess_numpy.py"], module)
    expected = stats.norm.pdf(12) - 12 * stats.norm.sf(12)
    assert module["excess"](12) == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_diverging_mean_is_not_finite():
    assert not np.isfinite(compiled("E(X) + c", "X ~ Pareto(shape=a, scale=1)")(0, 0.5))


@pytest.mark.parametrize(
    ("expr", "assume", "message"),
    [
        ("E(X*Y)", ["X ~ Poisson(mean=a)", "Y ~ Poisson(mean=c)"], "joint law of X, Y"),
        ("X + E(X)", ["X ~ Poisson(mean=a)"], "is a random variable"),
        ("E(X)", ["X ~ Exponential(rate=-1)"], "out of its domain"),
        ("E(X)", ["X ~ Cauchy(median=a, scale=1)"], "finite mean"),
    ],
)
def test_what_the_laws_do_not_determine_is_refused(expr, assume, message):
    with pytest.raises(sq.InputError, match=message):
        compiled(expr, *assume)


def test_a_derivation_exports_and_draws_an_average():
    paper = sq.Derivation("stock")
    paper.symbol("mu", domain="mu > 0")
    paper.symbol("c", domain="c >= 0")
    paper.random("X", law="Exponential(rate=mu)")
    paper.random("Y")
    paper.formula("shortage", EXCESS)
    paper.formula("other", "E(Y)")
    paper.figure("f", "The shortage.", over=("c", 0, 3), where={"mu": 2}, curves={"exact": "shortage"})
    (result,) = sq.verify(paper, jobs=1).derivations
    module, (source,) = {}, export_formulas(result, ["numpy"]).values()
    exec(source, module)
    assert module["shortage"](mu=2, c=1) == pytest.approx(math.exp(-2) / 2)
    assert "Left out: other" in source
    chart = declared(result.paper.figures[0], result)
    assert chart.curves["exact"] == pytest.approx(np.exp(-2 * chart.x) / 2)
