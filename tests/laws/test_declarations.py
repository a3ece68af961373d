"""Every declared law, in every form, against scipy.stats."""

import numpy as np
import pytest
import sympy as sp
from scipy import stats

from symqueue import laws
from symqueue.claims.errors import InputError
from symqueue.claims.relations import IsInteger
from symqueue.claims.trees import real_symbol

CASES = [
    ("Exponential", {"rate": 2.5}, stats.expon(scale=0.4)),
    ("Exponential", {"mean": 2.5}, stats.expon(scale=2.5)),
    ("Gamma", {"shape": 2.5, "rate": 4}, stats.gamma(2.5, scale=0.25)),
    ("Gamma", {"shape": 0.5, "scale": 4}, stats.gamma(0.5, scale=4)),
    ("Gamma", {"shape": 2.5, "mean": 5}, stats.gamma(2.5, scale=2)),
    ("Erlang", {"k": 3, "rate": 4}, stats.erlang(3, scale=0.25)),
    ("Erlang", {"k": 3, "mean": 6}, stats.erlang(3, scale=2)),
    ("ChiSquared", {"df": 5}, stats.chi2(5)),
    ("InverseGamma", {"shape": 3.5, "scale": 2}, stats.invgamma(3.5, scale=2)),
    ("Uniform", {"low": -1, "high": 3}, stats.uniform(-1, 4)),
    ("Normal", {"mean": -1, "std": 3}, stats.norm(-1, 3)),
    ("Normal", {"mean": 2, "variance": 9}, stats.norm(2, 3)),
    ("LogNormal", {"mu": 1, "sigma": 0.5}, stats.lognorm(0.5, scale=np.e)),
    ("LogNormal", {"mu": 1, "sigma_squared": 0.25}, stats.lognorm(0.5, scale=np.e)),
    ("Beta", {"a": 2.5, "b": 0.5}, stats.beta(2.5, 0.5)),
    ("Pareto", {"shape": 2.5, "scale": 3}, stats.pareto(2.5, scale=3)),
    ("Weibull", {"shape": 1.5, "scale": 3}, stats.weibull_min(1.5, scale=3)),
    ("Rayleigh", {"scale": 3}, stats.rayleigh(scale=3)),
    ("Laplace", {"mean": 1, "scale": 3}, stats.laplace(1, 3)),
    ("Cauchy", {"median": 1, "scale": 3}, stats.cauchy(1, 3)),
    ("Bernoulli", {"p": 0.3}, stats.bernoulli(0.3)),
    ("Binomial", {"n": 7, "p": 0.3}, stats.binom(7, 0.3)),
    ("Poisson", {"mean": 2.5}, stats.poisson(2.5)),
    ("Geometric", {"p": 0.3, "start": 0}, stats.geom(0.3, loc=-1)),
    ("Geometric", {"p": 0.3, "start": 1}, stats.geom(0.3)),
    ("NegativeBinomial", {"n": 2.5, "p": 0.3}, stats.nbinom(2.5, 0.3)),
    ("DiscreteUniform", {"low": -2, "high": 5}, stats.randint(-2, 6)),
]
LEVELS = np.array([0.05, 0.3, 0.6, 0.95])


def member(name, parameters):
    return laws.member(name, {key: sp.Rational(str(value)) for key, value in parameters.items()})


def rebuilt(expr):
    return expr.func(*map(rebuilt, expr.args)) if expr.args else expr


def number(expr):
    return float(rebuilt(expr).doit())


def test_every_form_has_a_case():
    covered = {laws.form_of(name, parameters) for name, parameters, _ in CASES}
    assert covered == {form for law in laws.LAWS.values() for form in law.forms}


@pytest.mark.parametrize(("name", "parameters", "peer"), CASES)
def test_formulas(name, parameters, peer):
    law = member(name, parameters)
    assert tuple(map(number, law.support)) == peer.support()
    for condition in law.conditions:
        if isinstance(condition, IsInteger):
            assert condition.expr.is_Integer
        else:
            assert sp.Rel(condition.lhs, condition.rhs, condition.op)
    for point in peer.ppf(LEVELS):
        x, density = sp.Rational(point), peer.pmf if law.law.discrete else peer.pdf
        found = [number(formula(x)) for formula in (law.density, law.cdf, law.tail)]
        assert found == pytest.approx([density(point), peer.cdf(point), peer.sf(point)], rel=1e-9)
        assert number(laws.related(law, law.law.case_of).density(x)) == pytest.approx(density(point))


@pytest.mark.parametrize(("name", "parameters", "peer"), CASES)
def test_samples(name, parameters, peer):
    law, rng, points = member(name, parameters), np.random.default_rng(1), peer.ppf(LEVELS)
    draws = [law.sample(rng, 20_000)]
    if law.law.source:
        source = laws.related(law, law.law.source)
        x = real_symbol("x")
        draws.append(sp.lambdify(x, rebuilt(law.formula(law.law.image)))(source.sample(rng, 20_000)))
    for sample in draws:
        assert (sample[:, None] <= points).mean(axis=0) == pytest.approx(peer.cdf(points), abs=0.015)


@pytest.mark.parametrize(("name", "parameters", "peer"), [c for c in CASES if laws.LAWS[c[0]].additive])
def test_additive_parameters(name, parameters, peer):
    law, rng = member(name, parameters), np.random.default_rng(2)
    doubled = {
        key: value * (2 if key in law.law.additive.split() else 1) for key, value in law.values.items()
    }
    sums = peer.rvs((2, 5000), random_state=rng).sum(axis=0)
    assert stats.ks_2samp(sums, laws.member(name, doubled).sample(rng, 5000)).statistic < 0.04


def test_readings_come_commonest_first():
    x, a, b = map(real_symbol, "Xab")
    assert [item.parameters for item in laws.readings(x, "Exp", [a])] == [(("rate", a),), (("mean", a),)]
    assert next(laws.readings(x, "N", [a, b])).parameters == (("mean", a), ("variance", b))
    assert [dict(item.parameters)["start"] for item in laws.readings(x, "geom", [a])] == [1, 0]
    for names, meant in (("uv", {"Beta", "Binomial"}), ("ab", {"Beta"}), ("np", {"Binomial"})):
        assert {item.law for item in laws.readings(x, "B", list(map(real_symbol, names)))} == meant
    assert not list(laws.readings(x, "Po", [a, b]))


def test_every_order_is_a_form():
    for law in laws.LAWS.values():
        for order in law.orders:
            assert laws.form_of(law.name, (item.partition("=")[0] for item in order.split())) in law.forms


def test_wrong_parameters_are_told_the_right_ones():
    with pytest.raises(InputError, match=r"Exponential\(rate=...\) or Exponential\(mean=...\)"):
        laws.form_of("Exponential", ["scale"])
    with pytest.raises(InputError, match="not a named law"):
        laws.form_of("Exp", ["rate"])
