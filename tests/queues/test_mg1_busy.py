import math

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, special, stats

import symqueue as sq


def busy(rate, law):
    return sq.MG1(arrival_rate=rate, service=law).busy_period


@pytest.mark.parametrize("rho", [1e-8, 0.3, 0.75, 0.999, 1, 2])
@pytest.mark.parametrize("quantity", ["busy_period", "busy_cycle"])
def test_exponential_service_agrees_with_the_spectral_form(rho, quantity):
    general = getattr(sq.MG1(arrival_rate=rho, service=sq.Exponential(mean=1)), quantity)
    special_case = getattr(sq.MM1(arrival_rate=rho, service_rate=1), quantity)
    t = np.array([0, 1e-6, 0.5, 10, 25, 300, 1e6])
    assert general.cdf(t) == pytest.approx(special_case.cdf(t), abs=1e-10)
    assert general.pdf(t) == pytest.approx(special_case.pdf(t), abs=1e-10)
    tail = special_case.sf(t)
    assert general.sf(t)[tail > 1e-12] == pytest.approx(tail[tail > 1e-12], rel=1e-6)


@pytest.mark.parametrize("shape", [0.3, 2, 7.5])
def test_gamma_service_against_the_series_of_incomplete_gamma_functions(shape):
    rate, n, t = 0.6, np.arange(1, 4000), np.array([0.2, 1, 6, 40])
    order = n * shape + n - 1
    logs = (n - 1) * math.log(rate) + n * shape * math.log(shape) - order * math.log(rate + shape)
    weights = np.exp(logs + special.gammaln(order) - special.gammaln(n + 1) - special.gammaln(n * shape))
    expected = special.gammainc(order, (rate + shape) * t[:, None]) @ weights
    assert busy(rate, sq.Gamma(shape=shape, mean=1)).cdf(t) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("rho", [1e-8, 0.8, 0.999, 1.5])
def test_constant_service_has_the_borel_law(rho):
    n = np.arange(1, 5001)
    expected = np.cumsum(stats.poisson.pmf(n - 1, rho * n) / n)[[0, 2, 99, 4999]]
    period = busy(10 * rho, sq.Deterministic(0.1))
    assert period.cdf([0.1, 0.3, 10.05, 500]) == pytest.approx(expected, abs=1e-11)
    assert (period.cdf(0.0999), period.ppf(0.1)) == (0, 0.1)


def test_uniform_service_at_its_kinks_against_the_series_of_irwin_hall_densities():
    rate = 0.5

    def term(n, t):
        def density(x):
            k = np.arange(int(x) + 1)
            spline = ((-1.0) ** k * special.comb(n, k) * (x - k) ** (n - 1)).sum() / math.factorial(n - 1)
            return spline * stats.poisson.pmf(n - 1, rate * x) / n

        return sum(integrate.fixed_quad(np.vectorize(density), a, a + 1, n=20)[0] for a in range(min(t, n)))

    expected = [sum(term(n, t) for n in range(1, 20)) for t in (1, 2, 3)]
    assert busy(rate, sq.Uniform(0, 1)).cdf([1, 2, 3]) == pytest.approx(expected, abs=1e-10)


LAWS = [
    sq.Deterministic(1),
    sq.Pareto(shape=2.5, scale=0.6),
    sq.LogNormal(mu=-0.5, sigma=1),
    sq.Empirical([0.3, 0.71, 1.9]),
    sq.Empirical(np.random.default_rng(0).exponential(size=60)),
    sq.Mixture([0.4, 0.6], [sq.Deterministic(0), sq.Uniform(1, 2)]),
    sq.Mixture([0.5, 0.5], [sq.Deterministic(1), sq.Exponential(mean=1)]),
]


@pytest.mark.parametrize("law", LAWS, ids=lambda law: type(law).__name__)
@pytest.mark.parametrize("quantity", ["busy_period", "busy_cycle"])
def test_against_a_simulation_of_the_queue(law, quantity):
    time, t = getattr(sq.MG1(arrival_rate=0.6, service=law), quantity), np.array([0, 0.85, 2.45, 7.33])
    sample = time.rvs(200_000, random_state=1)
    assert time.cdf(t) == pytest.approx((sample[:, None] <= t).mean(axis=0), abs=0.004)
    assert time.mean() == pytest.approx(sample.mean(), rel=0.03)


def test_moments():
    lam, mu = sp.symbols("lambda mu", positive=True)
    variance = busy(lam, sq.Exponential(mean=1 / mu)).var()
    assert sp.cancel(variance - (lam + mu) / (mu - lam) ** 3) == 0
    assert busy(0.5, sq.Deterministic(1)).var() == pytest.approx(4)
    assert busy(0.5, sq.Pareto(shape=1.5, scale=0.3)).var() == math.inf
    assert busy(2, sq.Deterministic(1)).mean() == math.inf


def test_a_quantile_under_constant_service_is_a_whole_number_of_services():
    masses = [math.exp(-1.3 * n) * (1.3 * n) ** (n - 1) / math.factorial(n) for n in range(1, 30)]
    services = 1 + int(np.searchsorted(np.cumsum(masses), 0.5))
    period = sq.MG1(arrival_rate=0.65, service=sq.Deterministic(2)).busy_period
    assert period.ppf([0.5, 0.9]).tolist() == [2 * services, math.inf]


@pytest.mark.parametrize(
    ("law", "t", "expected"),
    [  # by Takács's series
        (sq.Erlang(100, 1), 35.25, 0.02024613787137459),
        (sq.Erlang(1000, 1), 36.75, 0.018739578169560053),
        (sq.Uniform(0.9, 1.1), 36.25, 0.01908939097362372),
        (sq.Mixture([0.99, 0.01], [sq.Deterministic(1), sq.Exponential(1)]), 45.3, 0.012283467228821454),
    ],
)
def test_the_ripples_of_nearly_equal_services_are_not_overlooked(law, t, expected):
    value, error = busy(0.8, law).sf(t, full_output=True)
    assert abs(value - expected) <= error + 1e-14


def test_a_median_within_the_atom_of_one_constant_service():
    period = busy(0.5, "mixture([0.5, 0.5], [deterministic(1), exponential(1)])")
    assert period.median() == 1
    assert period.sf(1) == pytest.approx(0.4305432845826871, abs=1e-12)


def test_without_service_a_cycle_is_an_idle_period():
    queue = sq.MG1(2, "deterministic(0)")
    assert queue.busy_period.ppf([0.5, 0.99]).tolist() == [0, 0]
    assert queue.busy_cycle.cdf(1) == pytest.approx(1 - math.exp(-2))


def test_a_shifted_law_before_its_second_service():
    """Up to twice the shift, a busy period is one service during which nobody arrives."""
    t = np.array([0.55, 0.7, 0.95])
    values, errors = busy(0.8, stats.gamma(2, 0.5, 0.25)).pdf(t, full_output=True)
    assert (np.abs(values - stats.gamma.pdf(t, 2, 0.5, 0.25) * np.exp(-0.8 * t)) <= errors).all()
