"""The methods that users of scipy.stats expect."""

import math

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from scipy import stats

import symqueue as sq

PAIRS = [
    (sq.Exponential(2), stats.expon(scale=2)),
    (sq.Gamma(0.3, 0.6), stats.gamma(0.3, scale=2)),
    (sq.Erlang(10**6, 1), stats.gamma(10**6, scale=1e-6)),
    (sq.Uniform(0.5, 3), stats.uniform(0.5, 2.5)),
    (sq.Pareto(4.5, 0.5), stats.pareto(4.5, scale=0.5)),
    (sq.LogNormal(0, 1), stats.lognorm(1)),
    (sq.Weibull(0.7, 2), stats.weibull_min(0.7, scale=2)),
    (sq.MM1(0.5, 1).sojourn_time, stats.expon(scale=2)),
    (sq.MGInf(3, sq.Uniform(1, 2)).queue_length, stats.poisson(4.5)),
    (sq.MG1(0.5, sq.Exponential(1)).queue_length, stats.geom(0.5, loc=-1)),
]


@pytest.mark.parametrize(("law", "peer"), PAIRS, ids=lambda value: type(value).__name__)
def test_a_law_answers_as_scipy_does(law, peer):
    t = np.r_[-1, peer.ppf([0.01, 0.5, 0.99]), np.inf]
    assert law.support() == peer.support()
    assert law.interval(0.9) == pytest.approx(peer.interval(0.9), rel=1e-8)
    assert law.stats("mvsk") == pytest.approx(peer.stats("mvsk"), rel=1e-7, abs=1e-7)
    assert law.logsf(t) == pytest.approx(peer.logsf(t), rel=1e-8)
    assert law.logcdf(t) == pytest.approx(peer.logcdf(t), rel=1e-8)
    if hasattr(peer, "pdf"):
        assert law.logpdf(t[:-1]) == pytest.approx(peer.logpdf(t[:-1]), rel=1e-8)
    assert law.expect(lambda x: x * x) == pytest.approx(peer.moment(2), rel=1e-8)
    assert law.expect(lambda x: x > t[2]) == pytest.approx(peer.sf(t[2]), rel=1e-8)


@pytest.mark.parametrize(
    ("call", "value"),
    [
        (lambda: sq.Exponential(1).logsf(1e4), -1e4),
        (lambda: sq.Exponential(1).logcdf(50), -math.exp(-50)),
        (lambda: sq.Erlang(2, 2).logpdf(1000), math.log(1000) - 1000),
        (lambda: sq.Erlang(200, 1).logcdf(1e-3), mp.log(mp.gammainc(200, 0, 0.2, regularized=True))),
        (lambda: sq.Weibull(2, 1).logsf(100), -1e4),
        (lambda: sq.LogNormal(0, 0.1).logsf(1000), stats.norm.logsf(10 * math.log(1000))),
        (lambda: sq.LogNormal(0, 0.1).logcdf(0.001), stats.norm.logsf(10 * math.log(1000))),
        (lambda: sq.MM1(0.5, 1).waiting_time.logsf(4000), math.log(0.5) - 2000),
        (lambda: sq.MMc(2, 1, 3).waiting_time.logsf(4000), math.log(4 / 9) - 4000),
        (lambda: sq.MGInf(2, sq.Exponential(1)).queue_length.logpmf(500), stats.poisson.logpmf(500, 2)),
        (lambda: sq.Deterministic(1).logsf(1), -math.inf),
    ],
)
def test_a_logarithm_is_right_far_in_the_tail(call, value):
    assert call() == pytest.approx(float(value), rel=1e-10, abs=0)


def test_a_logarithm_that_is_not_known_is_an_error():
    with pytest.raises(sq.AccuracyError, match="too small"):
        sq.MGInf(1, sq.Erlang(2, 1)).busy_period.logsf(1e5)


def test_an_expectation_counts_atoms_and_keeps_to_its_limits():
    law = sq.Mixture([0.25, 0.75], [sq.Deterministic(1), sq.Exponential(1)])
    assert law.expect(lb=1) == pytest.approx(0.25 + 1.5 / math.e, rel=1e-9)
    assert law.expect(lb=50, conditional=True) == pytest.approx(51, rel=1e-9)
    assert sq.MM1(0.5, 1).waiting_time.expect(math.cos) == pytest.approx(0.6, rel=1e-8)
    assert sq.Empirical([1, 2, 6]).expect(ub=2, conditional=True) == pytest.approx(1.5)
    assert sq.Exponential(1).expect(math.log) == pytest.approx(-np.euler_gamma, rel=1e-8)
    assert sq.Pareto(1.5, 1).expect(lambda t: t) == pytest.approx(3, rel=1e-8)
    assert sq.MM1(2, 1).busy_period.expect(lambda t: t) == math.inf


@pytest.mark.parametrize(
    ("law", "func"),
    [(sq.Pareto(1.5, 1), np.square), (sq.Pareto(2, 1), np.square), (sq.Exponential(1), np.exp)],
)
def test_an_infinite_expectation_is_no_number(law, func):
    with pytest.raises(sq.AccuracyError, match="infinite"):
        law.expect(func)


def test_symbols_give_formulas():
    rate, t = sp.symbols("lambda t", positive=True)
    assert sq.Exponential(rate=rate).logsf(t) == -rate * t
    assert sq.Exponential(rate=rate).stats("sk") == (2, 6)
    assert sq.MGInf(rate, sq.Deterministic(2)).queue_length.pmf(1) == 2 * rate * sp.exp(-2 * rate)
