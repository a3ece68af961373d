"""The M/M/1 queue, against the Bessel density, a Markov chain and simulation."""

import math

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, linalg, special

import symqueue as sq
from symqueue.claims.errors import AccuracyError, InputError

LOADS = [1e-8, 0.1, 0.75, 0.999, 1, 1.05, 10]


def busy(lam, mu=1):
    return sq.MM1(arrival_rate=lam, service_rate=mu).busy_period


def bessel(t, lam):
    root = math.sqrt(lam)
    return special.ive(1, 2 * t * root) * np.exp(-((1 - root) ** 2) * t) / (t * root)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_the_fixed_point(scale):
    assert busy(0.75 * scale, scale).cdf(10 / scale) == pytest.approx(0.90737941998210665, abs=1e-14)


@pytest.mark.parametrize("lam", LOADS)
def test_the_density_is_bessels(lam):
    t = np.geomspace(1e-9, 1e7, 50)
    assert busy(lam).pdf(t) == pytest.approx(bessel(t, lam), rel=1e-11, abs=1e-280)


def test_far_tails_keep_relative_accuracy():
    tail = integrate.quad(bessel, 400, 1200, args=(0.5,), epsabs=0, epsrel=1e-13)[0]
    assert busy(0.5).sf(400) == pytest.approx(tail, rel=1e-12, abs=0)
    assert busy(1).sf(1e8) == pytest.approx(special.i0e(2e8) + special.i1e(2e8), rel=1e-13, abs=0)


@pytest.mark.parametrize("lam", LOADS)
@pytest.mark.parametrize("events", [0, 0.01, 30, 1e3, 1e6])
def test_the_series_agrees_with_the_integral(lam, events):
    law, t = busy(lam), events / (lam + 1)
    found = law.series(t, 1e-11)
    assert abs(found.value - law.cdf(t)) <= found.error < 2e-11
    assert law.cdf(t) + law.sf(t) == pytest.approx(1, abs=1e-14)


@pytest.mark.parametrize(
    ("lam", "steps"), [(1.05, (4, 276, 9978)), (0.99, (4, 270, 185982)), (10, (6, 1244, 7))]
)
def test_the_papers_examples(lam, steps):
    law = busy(lam)
    assert law.series(100, 1e-6)[2:] == steps
    assert -1e-13 <= law.cdf(100) - law.series(100, 1e-6, 4).value <= 1e-6
    assert -1e-13 <= law.series(100, 1e-6, 6).value - law.cdf(100) <= 1e-6


@pytest.mark.parametrize("lam", [1e-3, 0.25, 1, 2])
def test_the_cycle_against_a_markov_chain(lam):
    generator = np.diag(np.full(149, lam), 1) + np.diag(np.ones(149), -1) - (lam + 1) * np.eye(150)
    generator[0, 0], generator[1, 0] = -lam, 0
    cycle = sq.MM1(lam, 1).busy_cycle
    for t in (0, 0.3, 15):
        state = linalg.expm(generator * t)[0]
        found = (cycle.sf(t), 1 - cycle.cdf(t), cycle.pdf(t))
        assert found == pytest.approx((state.sum(), state.sum(), state[1]), abs=1e-12)


def test_an_overloaded_queue_is_defective():
    law = busy(2)
    assert (law.cdf(math.inf), law.lst(0)) == pytest.approx((0.5, 0.5))
    assert law.mean() == law.var() == law.ppf(0.6) == busy(1).mean() == math.inf
    assert law.cdf(law.ppf(0.49)) == pytest.approx(0.49, abs=1e-12)


@pytest.mark.parametrize("lam", [0.5, 1, 2])
@pytest.mark.parametrize("name", ["busy_period", "busy_cycle"])
def test_simulation(lam, name):
    law = getattr(sq.MM1(lam, 1), name)
    samples, t = law.rvs(10_000, random_state=1), np.array([0.3, 1, 5, 50])
    assert (samples[:, None] <= t).mean(axis=0) == pytest.approx(law.cdf(t), abs=0.02)
    assert np.isfinite(samples).mean() == pytest.approx(law.mass, abs=0.02)


@pytest.mark.parametrize("name", ["busy_period", "busy_cycle"])
def test_moments_and_transforms_follow_the_verified_formula(name):
    lam, s = sp.symbols("lambda s", positive=True)
    symbolic, numeric = getattr(sq.MM1(lam, 2), name), getattr(sq.MM1(0.5, 2), name)
    transform = symbolic.lst(s).subs(lam, sp.S.Half)
    assert numeric.lst(0.7) == pytest.approx(float(transform.subs(s, 0.7)))
    for n in range(1, 5):
        expected = (-1) ** n * transform.diff(s, n).subs(s, 0)
        assert symbolic.moment(n).subs(lam, sp.S.Half) == expected
        assert numeric.moment(n) == pytest.approx(float(expected))


def test_the_transform_keeps_its_branch_in_the_left_half_plane():
    s = np.linspace(-9, 3, 25) + 0.1j
    value = busy(0.5).lst(s)
    assert value == pytest.approx(1 / (1 + s + 0.5 - 0.5 * value))
    assert (abs(value) < math.sqrt(2)).all()


def test_a_value_does_not_depend_on_the_other_times():
    law, t = busy(0.9), np.geomspace(1e-3, 1e5, 20)
    assert law.sf(t).tolist() == [law.sf(x) for x in t]


def test_bad_input():
    for call, cause in [
        (lambda: sq.MM1(1), "service rate is missing"),
        (lambda: sq.MM1(2, 1).waiting_time, "unstable"),
        (lambda: busy(1).series(1, expression=5), "4, 6"),
        (lambda: busy(1).series(1, expression=6), "too many"),
        (lambda: busy(1).series(1, 0), "epsilon"),
    ]:
        with pytest.raises(InputError, match=cause):
            call()
    with pytest.raises(AccuracyError, match="rounding"):
        busy(1).series(1, 1e-30)
