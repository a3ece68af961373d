"""The M/G/oo busy period and cycle against Markov chains, closed forms and simulation."""

import math

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from scipy import linalg, stats

import symqueue as sq
from symqueue.numerics.renewal_panels import gauss
from symqueue.queues.formulas import formula
from symqueue.queues.laws import Mixture

lam, alpha, t, s = sp.symbols("lambda alpha t s", positive=True)


def birth_death(rate, size=40):
    n = np.arange(1.0, size + 1)
    return np.diag(-n - rate * (n < size)) + np.diag(n[1:], -1) + rate * np.eye(size, k=1)


@pytest.mark.parametrize("rate", [1e-8, 1, 4])
def test_exponential_service_follows_the_chain(rate):
    busy, chain = sq.MGInf(rate, sq.Exponential(1)).busy_period, birth_death(rate)
    times = np.array([0, 1e-9, 0.3, 2, 25]) * busy.mean()
    rows = np.array([linalg.expm(chain * x)[0] for x in times])
    assert busy.sf(times) == pytest.approx(rows.sum(axis=1), rel=1e-9, abs=0)
    assert busy.pdf(times) == pytest.approx(rows[:, 0], rel=1e-8, abs=0)
    for n in (1, 2, 5):
        expected = math.factorial(n) * np.linalg.matrix_power(linalg.inv(-chain), n)[0].sum()
        assert busy.moment(n) == pytest.approx(expected, rel=1e-11)
    for z in (1e-6, 1, 2 + 300j, 1e7, -0.01):
        assert busy.lst(z) == pytest.approx(linalg.inv(z * np.eye(40) - chain)[0, 0], rel=1e-10, abs=0)


def test_the_variance_of_mm_inf():
    assert sq.MGInf(1, sq.Exponential(1)).busy_period.var() == pytest.approx(4.212366497958613, rel=1e-14)


@pytest.mark.parametrize("rate", [0.01, 1, 5])
@pytest.mark.parametrize("kind", ["sf", "pdf"])
def test_constant_service_has_its_closed_form(rate, kind):
    queue, closed = sq.MGInf(rate, sq.Deterministic(1)), sq.MGInf(sp.Rational(str(rate)), sq.Deterministic(1))
    for name in ("busy_period", "busy_cycle"):
        for x in ("0", "0.999", "1", "1.5", "2", "3.01", "12.5"):
            expected = float(getattr(getattr(closed, name), kind)(sp.Rational(x)).evalf(30))
            value, error = getattr(getattr(queue, name), kind)(float(x), full_output=True)
            assert abs(value - expected) <= error + 1e-15
    assert queue.busy_period.ppf(math.exp(-rate) / 2) == 1


@pytest.mark.parametrize(
    ("rate", "mean", "share"), [(1, 1, 1), (1e6, 2e-6, -0.5), (1e-6, 3e7, 0), (1, 1e-8, 1)]
)
def test_the_beta_family_has_an_exponential_busy_period(rate, mean, share):
    rho = rate * mean
    beta = share * rate / (math.expm1(rho) if share > 0 else 1)
    queue = sq.MGInf(rate, sq.BetaFamily(rate, mean, beta))
    weight, speed = -math.expm1(-rho) * (1 + beta / rate), math.exp(-rho) * (rate + beta)
    x = np.array([0, 1e-3, 1, 10, 27])
    assert queue.busy_period.sf(x / speed) == pytest.approx(weight * np.exp(-x), rel=1e-9, abs=0)
    assert queue.busy_period.pdf(x[2:] / speed) == pytest.approx(
        speed * weight * np.exp(-x[2:]), rel=1e-7, abs=0
    )
    assert queue.busy_period.moment(4) == pytest.approx(24 * weight / speed**4, rel=1e-11)
    cycle = float(queue.busy_cycle.cdf(sp.Rational(1 / speed)).evalf(30))
    assert queue.busy_cycle.cdf(1 / speed) == pytest.approx(cycle, abs=1e-11)


LAWS = [
    sq.Gamma(0.5, 1),
    sq.Weibull(0.6, 1),
    sq.Pareto(3.5, 0.7),
    sq.Uniform(0.5, 1.5),
    sq.LogNormal(0, 0.8),
    Mixture([0.2, 0.3, 0.5], [sq.Deterministic(0), sq.Deterministic(1), sq.Exponential(2)]),
    sq.Empirical(np.random.default_rng(1).gamma(2, 0.5, 200)),
]


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_simulation_and_bounds_agree_with_the_curves(law):
    queue, times = sq.MGInf(0.7, law), np.array([0, 0.1, 0.8, 1, 2.2, 6, 40])
    for period, bounds in (
        (queue.busy_period, queue.busy_period_bounds),
        (queue.busy_cycle, queue.busy_cycle_bounds),
    ):
        sample, values, found = period.rvs(100_000, random_state=3), period.cdf(times), bounds(times)
        assert (sample[:, None] <= times).mean(axis=0) == pytest.approx(values, abs=0.006)
        assert set(found.lower) == {"2.5", "2.8"} and set(found.upper) == {"2.3", "2.8"}
        assert (found.best_lower - period.default_tol <= values).all()
        assert (values <= found.best_upper + period.default_tol).all()
    spread = queue.variance_bounds()
    assert spread.best_lower <= queue.busy_period.var() <= spread.best_upper


@pytest.mark.parametrize("law", LAWS[:3], ids=repr)
def test_the_curves_integrate_to_the_mean_and_the_transform(law):
    busy = sq.MGInf(1.3, law).busy_period
    x, weights = gauss(np.unique(np.r_[0, 2.0 ** np.arange(-80, 20), 0.7 * np.arange(12)]))
    assert (busy.sf(x) * weights).sum() == pytest.approx(math.expm1(1.3 * law.mean()) / 1.3, abs=1e-10)
    assert (busy.pdf(x) * np.exp(-x) * weights).sum() == pytest.approx(busy.lst(1), abs=1e-10)


@pytest.mark.parametrize("rate", [0.05, 1, 30])
def test_the_grid_agrees_with_the_panels(rate):
    queue = sq.MGInf(rate, sq.Empirical([0.25, 0.5, 1, 1.5, 1.75]))
    times = np.r_[0.3, 0.75, 1.9, 5.1, 17, queue.busy_cycle.mean()]
    for curve in (queue.busy_period.sf, queue.busy_cycle.sf):
        value, error = curve(times, full_output=True)
        assert (np.abs(value - curve(times, tol=1e-10)) <= error + 1e-12).all()
    assert queue.busy_period.pdf(times) == pytest.approx(queue.busy_period.pdf(times, tol=1e-9), abs=1e-6)


def test_values_do_not_depend_on_the_other_times():
    first, second = (sq.MGInf(2, sq.Uniform(0, 1)).busy_period for _ in range(2))
    assert first.sf(1.7) == second.sf([1e300, 40, 1.7])[2]


def test_a_law_with_endless_atoms():
    network = sq.Network([0.5, 0], [sq.Deterministic(1), sq.Deterministic(0.5)], [[0, 1], [0.2, 0]])
    x, weights = gauss(1.5 * np.arange(40))
    area = (sq.MGInf(0.5, network.sojourn_time).busy_period.sf(x) * weights).sum()
    assert area == pytest.approx(2 * math.expm1(0.5 * 1.5 / 0.8), abs=1e-10)


def test_heavy_tails():
    busy = sq.MGInf(1, sq.Pareto(1.5, 1 / 3)).busy_period
    assert busy.var() == busy.moment(3) == math.inf
    assert busy.sf(1e9) == pytest.approx(math.e * 3e9**-1.5, rel=1e-3)
    endless = sq.MGInf(1, sq.Pareto(0.5, 1)).busy_period
    escape = 1 / mp.quad(lambda x: mp.exp(-x if x < 1 else 1 - 2 * mp.sqrt(x)), [0, 1, 100, mp.inf])
    assert endless.sf([1e6, np.inf]) == pytest.approx(float(escape), abs=1e-10)


@pytest.mark.parametrize("rate", ["0.5", "1", "3"])
def test_exponential_bounds_are_the_verified_formulas(rate):
    for name in ("busy_period_bounds", "busy_cycle_bounds"):
        numeric = getattr(sq.MGInf(float(rate), sq.Exponential(1)), name)(2.0)
        closed = getattr(sq.MGInf(sp.Rational(rate), sq.Exponential(1)), name)(sp.Integer(2))
        for found, side in ((numeric.lower, closed.lower), (numeric.upper, closed.upper)):
            for label, value in side.items():
                assert found[label] == pytest.approx(max(float(value), 0), abs=1e-14)


@pytest.mark.parametrize("rate", [0.4, 2])
def test_the_series_bounds_have_the_exponential_ones_as_a_case(rate):
    disguised = sq.MGInf(rate, stats.gengamma(1, 1)).busy_period_bounds([0.5, 3, 1e4])
    plain = sq.MGInf(rate, sq.Exponential(1)).busy_period_bounds([0.5, 3, 1e4])
    assert disguised.lower["2.5"] == pytest.approx(plain.lower["2.7"], abs=1e-10)
    assert disguised.upper["2.3"] == pytest.approx(plain.upper["2.6"], abs=1e-10)


@pytest.mark.parametrize(
    ("law", "lower", "upper"),
    [
        (sq.Erlang(3, 1), "1", "12"),
        (sq.HyperExponential([0.5, 0.5], [1, 3]), "1234", "1"),
        (stats.lomax(2.5), "123", "1"),
        (sq.Pareto(4, 1), "1", "1"),
        (sq.Empirical([1, 1, 1, 20]), "1", "1"),
    ],
)
@pytest.mark.parametrize("rate", [1e-8, 1, 10])
def test_only_established_variance_bounds_are_used(law, lower, upper, rate):
    queue = sq.MGInf(rate, law)
    found = queue.variance_bounds()
    assert ["".join(label[-1] for label in side) for side in (found.lower, found.upper)] == [lower, upper]
    assert found.best_lower * (1 - 1e-12) <= queue.busy_period.var() <= found.best_upper * (1 + 1e-12)


def test_a_poisson_number_of_busy_periods():
    queue = sq.MGInf(2, sq.BetaFamily(2, 1, 0))
    assert [queue.count_mean_rate(), queue.count_variance_rate()] == pytest.approx([2 * math.exp(-2)] * 2)


@pytest.mark.parametrize("law", [sq.Exponential, sq.Deterministic])
def test_symbolic_results_take_the_numeric_values(law):
    closed, numeric = sq.MGInf(lam, law(alpha)), sq.MGInf(0.5, law(3))
    point = {lam: sp.Rational(1, 2), alpha: 3, s: 2}
    assert closed.busy_period.mean().equals(formula("mg-inf-laplace", "busy_mean", lam=lam, alpha=alpha))
    for ask in (
        lambda q: q.busy_cycle.moment(3),
        lambda q: q.count_variance_rate(),
        lambda q: q.variance_bounds().upper["Proposition 1"],
    ):
        assert float(ask(closed).subs(point).evalf()) == pytest.approx(ask(numeric), rel=1e-10)
    assert float(closed.busy_cycle.lst(s).subs(point).evalf()) == pytest.approx(numeric.busy_cycle.lst(2))


@pytest.mark.parametrize("law", [sq.Erlang(2, 1), sq.Deterministic(1), sq.Uniform(0, 2)], ids=repr)
def test_the_inverse_problem_returns_the_service_law(law):
    found, times = sq.MGInf.service_for(sq.MGInf(1, law).busy_period, 1), [0, 0.5, 1, 1.5, 7]
    assert found.sf(times) == pytest.approx(law.sf(times), abs=1e-10)
    assert found.moment(2) == pytest.approx(law.moment(2), abs=1e-8)


def test_other_laws_give_integrals():
    closed = sq.MGInf(lam, sq.Erlang(2, 3)).busy_period.var()
    with mp.workdps(15):
        value = sp.lambdify(lam, closed.subs(sp.oo, 60), "mpmath")(0.5)
    assert float(value) == pytest.approx(sq.MGInf(0.5, sq.Erlang(2, 3)).busy_period.var(), rel=1e-9)


def test_the_inverse_problem_for_an_exponential_tail():
    times = np.array([0, 1, 5])
    for tail in (stats.expon(), sp.exp(-t)):
        assert sq.MGInf.service_for(tail, 1).sf(times) == pytest.approx(
            2 / (1 + np.exp(2 * times)), abs=1e-11
        )
    assert (
        sp.simplify(sq.MGInf.service_for(sp.exp(-t / alpha), lam).mean() - sp.log(1 + lam * alpha) / lam) == 0
    )


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sq.MGInf.service_for(sq.Erlang(2, 2), 1), "no M/G/inf queue"),
        (lambda: sq.MGInf.service_for((1 + t) * sp.exp(-t), 1), "is negative"),
        (lambda: sq.MGInf.service_for(sq.Deterministic(1), 1), "no M/G/inf queue"),
        (lambda: sq.MGInf.service_for((1 + 2 * t) * sp.exp(-t), 1), "not a tail"),
        (lambda: sq.MGInf(30, sq.Exponential(1)).busy_period.rvs(), "too long"),
        (lambda: sq.MGInf(-1, sq.Exponential(1)), "arrival rate"),
        (lambda: sq.BetaFamily(1, 1, 0.6), "beta must"),
        (lambda: sq.MGInf(lam, sq.Exponential(1)).busy_period.cdf(t), "no closed form"),
    ],
)
def test_errors_name_the_cause(call, words):
    with pytest.raises(sq.SymqueueError, match=words):
        call()
