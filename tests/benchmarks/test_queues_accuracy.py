import numpy as np
import pytest
import scipy.stats

import symqueue as sq
from benchmarks.queues_accuracy import cases, closed, laws, references

pytestmark = pytest.mark.skipif(not laws.EXTENDED, reason="the references need a long double")

SLICE = [
    ("busy", "Erlang", 0),
    ("busy", "uniform", 2),
    ("busy", "atom and density", 0),
    ("busy", "shifted", 2),
    ("busy", "shifted", 3),
    ("busy", "wide gamma", 0),
    ("busy", "measured", 0),
    ("cycle", "Erlang", 0),
    ("cycle", "two peaks", 0),
    ("wait", "measured", 1),
    ("sojourn", "Erlang", 0),
    ("length", "uniform", 0),
    ("infinite", "measured", 10),
    ("network", "lognormal", 0),
]


def assert_true(outcomes, least=5):
    assert len(outcomes) >= least
    assert [found for found in outcomes if found.wrong or found.refused] == []


@pytest.mark.parametrize(("model", "family", "seed"), SLICE)
def test_values_are_within_their_estimates(model, family, seed):
    assert_true(cases.compare(model, family, seed, last=100))


@pytest.mark.parametrize("name", ["gamma", "narrow gamma", "lognormal", "Weibull", "Pareto", "phase type"])
def test_far_tails_are_within_their_estimates(name):
    assert_true([found for seed in range(5) for found in closed.compare(name, seed)])


def test_a_steep_weibull_density_is_within_its_estimate():
    assert_true(closed.compare("Weibull", 12))


def test_a_density_beside_a_kink_is_within_its_estimate():
    """Before a second service can end, it is that of one service with no arrival."""
    service = scipy.stats.beta(1, 1, loc=0.9375, scale=0.125)
    t = np.linspace(0.94, 1.062, 9)
    values, errors = sq.MG1(1.2, service).busy_period._pdf(t, 1e-4)
    assert (np.abs(values - 8 * np.exp(-1.2 * t)) <= errors).all()


def test_far_quantiles_of_a_heavy_tailed_wait():
    assert_true(closed.compare("Pareto wait", 0))


def test_the_references_agree_with_each_other():
    law, t = laws.Gamma(40, 1), np.array([2.5, 9.25])
    by_series = references.takacs(law, 0.8, t, cycle=False)
    by_inversion = references.fourier(
        lambda s: references.busy_transform(law, 0.8, s), t, lambda t: 60, 1e-18
    )
    for (first, _), (second, _) in zip(by_series, by_inversion, strict=True):
        assert np.abs(first - second).max() < 1e-15


def test_a_value_or_a_quantile_that_is_slightly_off_is_caught():
    law = laws.Gamma(3, 1)
    case = cases.Case("busy", "busy", sq.MG1(0.8 + 1e-8, law.build(1)).busy_period)
    outcomes = list(
        case.curves(
            lambda t: references.takacs(law, 0.8, t, False), np.array([2.0, 5.0]), np.array([0.7]), 50
        )
    )
    assert [found.wrong for found in outcomes] == [True] * 5
