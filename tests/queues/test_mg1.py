import math

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import linalg, stats

from symqueue.claims.errors import AccuracyError, InputError, SymqueueError
from symqueue.queues import laws
from symqueue.queues.mg1 import MG1


def lattice_cdf(rate, atoms, t):
    """Erlang's M/D/1 formula, extended to several whole service times, in high precision."""
    with mpmath.workdps(60 + int(t)):
        rate, t = mpmath.mpf(rate), mpmath.mpf(t)
        masses = {x: mpmath.mpf(atoms.count(x)) / len(atoms) for x in set(atoms)}
        total, sums, k = 0, {0: mpmath.mpf(1)}, 0
        while sums := {x: p for x, p in sums.items() if x <= t}:
            terms = (p * (rate * (x - t)) ** k * mpmath.exp(rate * (t - x)) for x, p in sums.items())
            total += sum(terms) / mpmath.factorial(k)
            before, sums, k = sums, {}, k + 1
            for x, p in before.items():
                for y, q in masses.items():
                    sums[x + y] = sums.get(x + y, 0) + p * q
        return (1 - rate * sum(atoms) / len(atoms)) * total


def lattice_sf(rate, atoms, times):
    with mpmath.workdps(60):
        return np.array([float(1 - lattice_cdf(rate, atoms, t)) if t >= 0 else 1.0 for t in times])


def at_load(rho, law):
    return MG1(arrival_rate=rho / law.mean(), service=law)


def test_fixed_point():
    assert MG1(0.8, laws.Deterministic(1)).waiting_time.cdf(1) == pytest.approx(
        0.44510818569849344, abs=1e-14
    )


@pytest.mark.parametrize("rho", [1e-8, 0.01, 0.3, 0.8, 0.999])
@pytest.mark.parametrize("unit", [1, 2.0**-20, 3e6])
def test_constant_service_against_erlangs_formula(rho, unit):
    t = np.array([0, 0.3, 0.9999, 1, 1.000001, 2, 2.5, 3, 7, 8, 9, 12, 17, 26, 40, 130])
    queue = MG1(rho / unit, laws.Deterministic(unit))
    wait, sojourn = lattice_sf(rho, [1], t), lattice_sf(rho, [1], t - 1)
    for curve, expected in (
        (queue.waiting_time.sf, wait),
        (queue.sojourn_time.sf, sojourn),
        (queue.waiting_time.pdf, rho * (sojourn - wait) / unit),
        (queue.sojourn_time.pdf, rho * (lattice_sf(rho, [1], t - 2) - sojourn) * (t >= 1) / unit),
    ):
        values, errors = curve(t * unit, full_output=True)
        assert (np.abs(values - expected) <= errors + 1e-15 / (1 - rho) * expected.max()).all()
        seen = expected > 1e-13 * expected.max()
        np.testing.assert_allclose(values[seen], expected[seen], rtol=1e-7, atol=1e-22 / unit)


def test_constant_service_far_out_in_heavy_traffic():
    rate = mpmath.mpf(0.999)
    with mpmath.workdps(40):
        root = mpmath.findroot(lambda x: rate * mpmath.expm1(x) / x - 1, 0.002)
        expected = [
            float((1 - rate) / (rate * mpmath.exp(root) - 1) / mpmath.exp(root * t)) for t in (4000, 14000)
        ]
    np.testing.assert_allclose(
        MG1(0.999, laws.Deterministic(1)).waiting_time.sf([4000, 14000]), expected, 1e-8
    )


@pytest.mark.parametrize(("atoms", "tol"), [([2, 3, 3, 7], 1e-10), (list(range(1, 21)), 1e-6)])
def test_measured_times_against_the_lattice_formula(atoms, tol):
    queue = at_load(0.7, laws.Empirical(atoms))
    t = np.array([0, 1, 2, 3, 5, 7.5, 14, 21, 33])
    wait = lattice_sf(queue.arrival_rate, atoms, t)
    values, errors = queue.waiting_time.sf(t, full_output=True)
    assert (np.abs(values - wait) <= errors + 1e-15).all() and errors.max() <= tol
    sojourn = np.array([lattice_sf(queue.arrival_rate, atoms, x - np.array(atoms)).mean() for x in t[:-1]])
    np.testing.assert_allclose(queue.sojourn_time.sf(t[:-1]), sojourn, atol=tol, rtol=0)
    density = queue.arrival_rate * (sojourn - wait[:-1])
    np.testing.assert_allclose(queue.waiting_time.pdf(t[:-1]), density, atol=tol, rtol=0)
    shifted = [queue.waiting_time.pdf(x - np.array(atoms)).mean() for x in t]
    np.testing.assert_allclose(queue.sojourn_time.pdf(t), shifted, atol=tol, rtol=0)


@pytest.mark.parametrize("rho", [1e-8, 0.5, 0.999])
@pytest.mark.parametrize(
    "law",
    [
        laws.Exponential(mean=2),
        laws.Erlang(k=3, mean=1),
        laws.Erlang(k=40, mean=1),
        laws.HyperExponential(probs=[0.99, 0.01], means=[0.1, 30]),
    ],
    ids=repr,
)
def test_phase_type_service_against_the_matrix_exponential(law, rho):
    queue = at_load(rho, law)
    start, generator = law.phases
    ladder, exits = queue.arrival_rate * start @ linalg.inv(-generator), -generator.sum(axis=1)
    wait = generator + np.outer(exits, ladder)
    both = np.block([[wait, (1 - rho) * np.outer(exits, start)], [0 * wait, generator]])
    t = np.array([0, 1e-3, 0.5, 1, 2, 6, 20]) * law.mean() / (1 - rho)
    for delay, first, matrix in (
        (queue.waiting_time, ladder, wait),
        (queue.sojourn_time, np.r_[ladder, (1 - rho) * start], both),
    ):
        states = np.array([first @ linalg.expm(matrix * x) for x in t])
        np.testing.assert_allclose(delay.sf(t), states.sum(axis=1), rtol=1e-7, atol=1e-20)
        np.testing.assert_allclose(delay.cdf(t), 1 - states.sum(axis=1), rtol=0, atol=1e-10)
        np.testing.assert_allclose(delay.pdf(t), -states @ matrix.sum(axis=1), rtol=0, atol=1e-10)
        third = 6 * (first @ np.linalg.matrix_power(linalg.inv(-matrix), 3)).sum()
        assert delay.moment(3) == pytest.approx(third, rel=1e-8)


@pytest.mark.parametrize(
    "law",
    [
        laws.Uniform(0.5, 1.3),
        laws.Pareto(shape=1.5, scale=0.7),
        laws.LogNormal(mu=0, sigma=1.5),
        laws.Weibull(shape=0.5, scale=1),
        laws.Weibull(shape=3, scale=1),
        laws.Gamma(shape=0.3, mean=1),
        laws.Mixture([0.2, 0.3, 0.5], [laws.Deterministic(0), laws.Deterministic(1), laws.Gamma(0.5, 1)]),
    ],
    ids=repr,
)
def test_the_sojourn_is_the_wait_plus_a_service(law):
    """With the wait's density, lambda (P(T > t) - P(W > t)), this determines both laws."""
    rho = 0.999
    queue = at_load(rho, law)
    wait, sojourn = queue.waiting_time, queue.sojourn_time
    for t in (1.0, 1.4, 19.0):
        cuts = np.r_[0, t, np.outer(law.kinks, range(1, 4)).ravel(), t - law.kinks, law.kinks.sum(), 2.3, 3.1]
        cuts = np.unique(np.clip(cuts, 0, t))

        def integral(f, cuts=cuts):
            # The tanh-sinh rule, which does not mind the singularities at the cuts.
            u = np.linspace(-3, 3, 193)
            share, widths = 1 / (1 + np.exp(-np.pi * np.sinh(u))), np.diff(cuts)[:, None]
            weights = np.pi * np.cosh(u) * share * (1 - share) / 32
            return (f(cuts[:-1, None] + widths * share) * widths * weights).sum()

        assert wait.cdf(t) == pytest.approx(1 - rho + integral(wait.pdf), abs=1e-10)
        expected = (1 - rho) * law.cdf(t) + integral(lambda x, t=t: wait.pdf(x) * law.cdf(t - x))
        assert sojourn.cdf(t) == pytest.approx(expected, abs=1e-10)
    assert np.diff(sojourn.cdf(np.geomspace(1e-3, 1e7, 12))).min() > -1e-10
    slope = (sojourn.cdf(2.7501) - sojourn.cdf(2.7499)) / 2e-4
    assert sojourn.pdf(2.75) == pytest.approx(slope, abs=1e-7)


@pytest.mark.parametrize(
    "law",
    [laws.Uniform(0, 2), laws.Gamma(2.5, 1), laws.Erlang(2, 1), laws.Empirical(np.arange(50) / 25)],
    ids=repr,
)
def test_a_value_does_not_depend_on_the_other_times(law):
    t = [30.0, 0.4, 2.0, 17.0]
    alone = [MG1(0.8, law).sojourn_time.sf(x) for x in t]
    assert MG1(0.8, law).sojourn_time.sf([*t, 100.0, 0.0])[:4].tolist() == alone


@pytest.mark.parametrize("law", [laws.Deterministic(1), laws.Pareto(2.5, 0.6), laws.Gamma(0.5, 1)], ids=repr)
def test_against_a_plain_simulation_and_its_own(law):
    queue, rng = MG1(0.6, law), np.random.default_rng(1)
    walk = np.cumsum(law.rvs(400_000, rng) - rng.exponential(1 / 0.6, 400_000))
    t = np.array([0, 0.5, 1, 2, 5])
    for waits in (walk - np.minimum.accumulate(walk), queue.waiting_time.rvs(40_000, 2)):
        np.testing.assert_allclose((waits[:, None] <= t).mean(axis=0), queue.waiting_time.cdf(t), atol=0.01)
    assert stats.kstest(queue.residual_service.rvs(5000, 3), queue.residual_service.cdf).pvalue > 1e-3
    assert (queue.queue_length.rvs(20_000, 4) == 1).mean() == pytest.approx(
        queue.queue_length.pmf(1), abs=0.01
    )
    assert queue.sojourn_time.rvs(5, 7).tolist() == queue.sojourn_time.rvs(5, 7).tolist()


def test_quantiles_respect_atoms():
    queue = MG1(0.8, laws.Deterministic(1))
    assert queue.waiting_time.ppf(0.1) == 0 and queue.sojourn_time.ppf(0.1) == 1
    assert queue.waiting_time.ppf(0.44510818569849344) == pytest.approx(1, abs=1e-10)
    assert lattice_sf(0.8, [1], [queue.waiting_time.isf(1e-12)])[0] == pytest.approx(1e-12, rel=1e-8, abs=0)


@pytest.mark.parametrize("rho", [1e-8, 0.5, 0.999])
def test_the_geometric_queue_length(rho):
    length, n = (
        MG1(rho, laws.Exponential(1)).queue_length,
        np.array([0, 1, 2, 30, 64, 511, 512, 3000, 100_000]),
    )
    np.testing.assert_allclose(length.pmf(n), (1 - rho) * rho**n, rtol=1e-7, atol=1e-140)
    np.testing.assert_allclose(length.sf(n + 0.5), rho ** (n + 1), rtol=1e-7, atol=1e-140)
    assert length.factorial_moment(3) == pytest.approx(6 * (rho / (1 - rho)) ** 3)
    assert length.var() == pytest.approx(rho / (1 - rho) ** 2)
    assert length.pgf(0.3) == pytest.approx((1 - rho) / (1 - 0.3 * rho))
    assert length.ppf(0.9) == stats.geom(1 - rho).ppf(0.9) - 1
    assert length.pmf([-1, 0.5, np.inf]).tolist() == [0, 0, 0]


@pytest.mark.parametrize("rho", [1e-4, 0.6, 0.99])
def test_the_queue_length_against_the_embedded_chain(rho):
    more = stats.poisson(rho).sf(np.arange(700))
    p = [1 - rho]
    for n in range(1, 700):  # the flow down across each level equals the flow up
        p.append((p[0] * more[n - 1] + np.dot(p[1:], more[n - 1 : 0 : -1])) * math.exp(rho))
    np.testing.assert_allclose(MG1(rho, laws.Deterministic(1)).queue_length.pmf(range(700)), p, 1e-8, 1e-25)


def test_the_residual_of_a_constant_is_uniform():
    residual, uniform = MG1(0.1, laws.Deterministic(2)).residual_service, laws.Uniform(0, 2)
    t, s = np.array([0, 0.5, 1.9, 3]), np.array([1e-9, 0.3 + 2j, 90])
    for name, x in (("cdf", t), ("pdf", t), ("area", t), ("excess", t), ("lst", s), ("tail_transform", s)):
        np.testing.assert_allclose(getattr(residual, name)(x), getattr(uniform, name)(x), 1e-12, 1e-14)
    assert residual.var() == pytest.approx(1 / 3)


def test_infinite_moments():
    queue = MG1(0.3, laws.Pareto(shape=2.5, scale=1))
    assert queue.waiting_time.mean() == pytest.approx(0.3 * 5 / (2 * 0.5))
    assert queue.waiting_time.var() == queue.sojourn_time.moment(2) == queue.queue_length.var() == math.inf


def test_service_that_takes_no_time():
    queue = MG1(1, laws.Deterministic(0))
    assert queue.sojourn_time.cdf([0, 1]).tolist() == [1, 1] and queue.waiting_time.mean() == 0
    assert queue.queue_length.pmf([0, 1]) == pytest.approx([1, 0])


@pytest.mark.parametrize("quantity", ["waiting_time", "sojourn_time", "queue_length"])
@pytest.mark.parametrize(("rate", "law"), [(1, laws.Deterministic(1)), (0.1, laws.Pareto(1, 1))])
def test_an_unstable_queue_is_an_error_that_names_rho(quantity, rate, law):
    with pytest.raises(InputError, match="unstable: rho = "):
        getattr(MG1(rate, law), quantity)


def test_bad_input_and_unreachable_accuracy():
    with pytest.raises(InputError, match="arrival rate must be positive"):
        MG1(-1, laws.Deterministic(1))
    with pytest.raises(InputError, match="service law is missing"):
        MG1(1)
    with pytest.raises(AccuracyError, match="reached"):
        MG1(0.5, laws.Gamma(0.5, 1)).waiting_time.cdf(1, tol=1e-18)


def test_symbolic_results():
    lam, d, s, t, z = sp.symbols("lambda d s t z", positive=True)
    constant = MG1(lam, laws.Deterministic(d))
    assert sp.simplify(constant.waiting_time.mean() - lam * d**2 / (2 * (1 - lam * d))) == 0
    erlang = constant.waiting_time.cdf(t).subs({lam: sp.Rational(4, 5), d: 1, t: 1}).doit()
    assert float(erlang) == pytest.approx(0.44510818569849344)
    memoryless = MG1(lam, laws.Exponential(d))
    assert sp.simplify(memoryless.sojourn_time.lst(s) - (1 - lam * d) / (1 - lam * d + s * d)) == 0
    assert sp.simplify(memoryless.queue_length.pmf(3) - (1 - lam * d) * (lam * d) ** 3) == 0
    assert sp.simplify(memoryless.queue_length.pgf(z) - (1 - lam * d) / (1 - lam * d * z)) == 0
    assert sp.simplify(memoryless.residual_service.sf(t) - sp.exp(-t / d)) == 0
    with pytest.raises(SymqueueError, match="no closed form"):
        MG1(lam, laws.Uniform(0, d)).waiting_time.cdf(t)


@pytest.mark.parametrize("law", [laws.Exponential, laws.Deterministic, lambda mean: laws.Erlang(2, mean)])
@pytest.mark.parametrize("quantity", ["waiting_time", "sojourn_time"])
def test_the_numbers_agree_with_the_verified_formulas(law, quantity):
    lam, d, x = sp.symbols("lambda d x", positive=True)
    symbolic, numeric = getattr(MG1(lam, law(d)), quantity), getattr(MG1(0.25, law(2)), quantity)
    point = {lam: sp.Rational(1, 4), d: 2, x: 5}
    for name in ("lst", "cdf", "pdf"):
        assert float(getattr(symbolic, name)(x).subs(point).doit()) == pytest.approx(
            getattr(numeric, name)(5)
        )
    assert float(symbolic.var().subs(point)) == pytest.approx(numeric.var())


def test_nearly_constant_service_in_light_traffic():
    """To first order in rho the wait is a residual service."""
    law = laws.Gamma(400.5, 1)
    x = np.linspace(0, 1.6, 3201)
    expected = 1e-8 * np.trapezoid(law.sf(x) * law.pdf(2 - x), x)
    assert MG1(1e-8, law).sojourn_time.pdf(2) == pytest.approx(expected, rel=1e-6, abs=0)


def test_a_far_quantile_of_a_heavy_tailed_queue_length_admits_its_error():
    """Far out, P(L > n) is rho/(1 - rho) times the tail of the residual service at n/lambda."""
    value, error = MG1(0.2, laws.Pareto(1.5, 1)).queue_length.isf(1e-10, full_output=True)
    assert 0 < abs(value - 0.2 * (1.5 * 2 / 3 / 1e-10) ** 2) <= error < value / 10
