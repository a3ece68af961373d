"""Service laws against SciPy's distributions and mpmath's quadrature."""

import math

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from scipy import integrate, linalg, stats

import symqueue as sq
from symqueue.queues.laws import as_law
from symqueue.queues.laws.frozen import FrozenContinuous

CYCLIC = ([0.5, 0.2, 0.1], [[-3, 2, 0], [0, -2, 1.5], [1, 0, -4]])
TWINS = [
    (sq.Exponential(mean=2), stats.expon(scale=2)),
    (sq.Erlang(k=3, mean=1.5), stats.gamma(3, scale=0.5)),
    (sq.Gamma(shape=0.4, mean=2), stats.gamma(0.4, scale=5)),
    (sq.Gamma(shape=50, mean=1), stats.gamma(50, scale=0.02)),
    (sq.Uniform(0.5, 2), stats.uniform(0.5, 1.5)),
    (sq.Pareto(shape=2.5, scale=0.6), stats.pareto(2.5, scale=0.6)),
    (sq.LogNormal(mu=0, sigma=1.2), stats.lognorm(1.2)),
    (sq.LogNormal(mu=0, sigma=0.05), stats.lognorm(0.05)),
    (sq.Weibull(shape=0.4, scale=2), stats.weibull_min(0.4, scale=2)),
    (sq.Weibull(shape=6, scale=2), stats.weibull_min(6, scale=2)),
    (sq.PhaseType([1, 0], [[-2, 2], [0, -2]]), stats.gamma(2, scale=0.5)),
]
LAWS = [law for law, _ in TWINS] + [
    sq.Deterministic(1.5),
    sq.Empirical([0, 1, 1, 2.5]),
    sq.HyperExponential(probs=[0.9, 0.1], means=[0.1, 9]),
    sq.Mixture([0.2, 0.3, 0.5], [sq.Deterministic(0), sq.Deterministic(1), sq.Uniform(2, 3)]),
    sq.PhaseType(*CYCLIC),
    as_law(stats.triang(0.3, scale=2)),
    as_law(stats.lomax(4.5)),
    as_law(stats.invgauss(0.7)),
    as_law(stats.mielke(10.4, 4.6)),
    as_law(stats.poisson(3)),
]
S = np.array([1e-9, 1e-7j, 0.01 + 0.3j, 1, 2 - 5j, 7j, 0.5 + 60j, 300 + 4000j, 1e7 - 1e6j])
T = np.array([1e-9, 0.1, 0.6, 0.97, 1.7, 2.4, 9, 40])


@pytest.mark.parametrize(("law", "twin"), TWINS, ids=[repr(law) for law, _ in TWINS])
def test_a_law_agrees_with_scipy(law, twin):
    for method in ("cdf", "sf", "pdf"):
        assert getattr(law, method)(T) == pytest.approx(getattr(twin, method)(T), rel=1e-11, abs=1e-250)
    levels = [1e-12, 0.3, 0.5, 0.99]
    assert law.ppf(levels) == pytest.approx(twin.ppf(levels), rel=1e-11, abs=0)
    assert law.isf(levels) == pytest.approx(twin.isf(levels), rel=1e-11, abs=0)
    assert (law.mean(), law.var()) == pytest.approx(twin.stats(), rel=1e-12)


@pytest.mark.parametrize(("law", "twin"), TWINS, ids=[repr(law) for law, _ in TWINS])
def test_the_general_route_agrees_with_each_special_one(law, twin):
    general = FrozenContinuous(twin, "twin", {"loc": 0.0, "scale": 1.0})
    assert general.tail_transform(S) == pytest.approx(law.tail_transform(S), rel=1e-13, abs=0)
    assert general.lst(S) == pytest.approx(law.lst(S), rel=0, abs=1e-13)
    assert general.area(T) == pytest.approx(law.area(T), rel=1e-13, abs=0)
    assert general.excess(T) == pytest.approx(law.excess(T), rel=1e-10, abs=1e-200)
    assert [general.moment(n) for n in (1, 2, 3)] == pytest.approx(
        [law.moment(n) for n in (1, 2, 3)], rel=1e-11
    )


@pytest.mark.parametrize("shape", [0.03, 0.5, 1, 1.05, 2, 3.5, 40])
def test_the_pareto_transform_is_an_exponential_integral(shape):
    law = sq.Pareto(shape, 1)
    with mp.workdps(40):
        exact = [shape * mp.expint(mp.mpf(shape) + 1, s) for s in S]
        tails = [complex((1 - value) / mp.mpc(s)) for value, s in zip(exact, S, strict=True)]
    assert law.lst(S) == pytest.approx([complex(value) for value in exact], rel=0, abs=1e-14)
    assert law.tail_transform(S) == pytest.approx(tails, rel=2e-14, abs=0)


def test_transforms_left_of_the_axis():
    x = sp.Symbol("x")
    rayleigh = sq.Weibull(2, 1)
    assert rayleigh.lst(-2 + 1j) == pytest.approx(complex(rayleigh.lst(x).subs(x, -2 + sp.I)), rel=1e-13)
    assert sq.Exponential(1).lst([-0.5, -2]).tolist() == pytest.approx([2, math.inf])
    assert sq.LogNormal(0, 1).lst(-0.1) == sq.Pareto(3, 1).lst(-0.1) == math.inf
    with pytest.raises(sq.InputError, match="diverges"):
        sq.Pareto(3, 1).lst(-1 + 1j)


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_the_members_of_a_law_fit_together(law):
    points = [t for t in law.kinks if t < 2.4]
    area = integrate.quad(law.sf, 0, 2.4, points=points or None, epsabs=1e-10)[0]
    assert law.area(2.4) == pytest.approx(area, abs=1e-8)
    assert law.area(T) + law.excess(T) == pytest.approx(law.mean(), rel=1e-12)
    assert law.lst(S) + S * law.tail_transform(S) == pytest.approx(1, abs=1e-13)
    assert law.lst(0) == pytest.approx(1, abs=1e-15)
    assert law.tail_transform(1e-14) == pytest.approx(law.mean(), rel=1e-10)
    assert law.cdf(T).tolist() == [law.cdf(t) for t in T] == law.cdf(T[::-1])[::-1].tolist()
    assert law.lst(S) == pytest.approx([law.lst(s) for s in S], rel=1e-15, abs=0)
    draws = law.rvs(20_000, random_state=1)
    assert (draws[:, None] <= T).mean(axis=0) == pytest.approx(law.cdf(T), abs=0.015)


def test_phase_type_against_the_matrix_exponential():
    law, (start, rates) = sq.PhaseType(*CYCLIC), map(np.array, CYCLIC)
    assert law.sf(T) == pytest.approx([(start @ linalg.expm(rates * t)).sum() for t in T], rel=1e-11, abs=0)
    assert law.cdf(0) == pytest.approx(0.2)
    assert law.ppf(0.15) == 0


def test_a_stiff_chain_keeps_its_slow_decay():
    law = sq.PhaseType([1, 0], [[-1e9, 1e9], [0, -1e-3]])
    assert law.sf([1e3, 3e4]) == pytest.approx(np.exp([-1, -30]) / (1 - 1e-12), rel=1e-13, abs=0)


def test_quantiles_at_atoms_and_across_gaps():
    law = sq.Mixture([0.2, 0.3, 0.5], ["deterministic(0)", "deterministic(1)", "uniform(2, 3)"])
    assert law.ppf([0, 0.1, 0.2, 0.21, 0.5, 1]).tolist() == [0, 0, 0, 1, 1, 3]
    assert law.ppf(0.75) == pytest.approx(2.5, rel=1e-13)
    assert sq.Empirical(range(1, 11)).ppf([0.1, 0.3, 0.7, 0.71]).tolist() == [1, 3, 7, 8]


def test_quantiles_far_from_the_mean():
    law = sq.Mixture([0.5, 0.5], [sq.Pareto(0.01, 1), sq.Exponential(1)])
    assert law.isf([1e-2, 1e-9]) == pytest.approx([50.0**100, math.inf], rel=1e-11)
    assert law.ppf(1e-250) == pytest.approx(2e-250, rel=1e-12, abs=0)


def test_shapes_and_ends():
    law = sq.Erlang(2, 1)
    assert type(law.cdf(1)) is type(law.rvs(random_state=0)) is type(law.lst(1)) is float
    assert law.cdf(np.ones((2, 3))).shape == law.rvs((2, 3)).shape == (2, 3)
    assert law.cdf([]).shape == (0,)
    np.testing.assert_array_equal(law.sf([-1, np.inf, np.nan]), [1, 0, np.nan])
    with pytest.raises(sq.AccuracyError, match="reached an estimated error"):
        law.cdf(1, tol=1e-20)


@pytest.mark.parametrize(
    "law", [sq.Pareto(2, 1), stats.lomax(2), stats.fisk(2), stats.invgamma(2), stats.zipf(3)]
)
def test_infinite_moments(law):
    law = as_law(law)
    assert law.mean() < math.inf == law.moment(2) == law.var() == law.moment(3)


def test_scipy_laws_with_known_transforms():
    s = S[:7]
    assert as_law(stats.levy()).lst(s) == pytest.approx(np.exp(-np.sqrt(2 * s)), abs=1e-13)
    assert as_law(stats.poisson(3)).lst(s) == pytest.approx(np.exp(3 * np.expm1(-s)), abs=1e-14)
    assert as_law(stats.expon(loc=1)).lst(s) == pytest.approx(np.exp(-s) / (1 + s), abs=1e-13)
    arcsine = [complex(mp.hyp1f1(0.5, 1, -z)) for z in s]
    assert as_law(stats.beta(0.5, 0.5)).lst(s) == pytest.approx(arcsine, abs=1e-13)


def test_symbolic_laws_agree_with_numeric_ones():
    a, x = sp.symbols("a x", positive=True)
    for make in (
        sq.Exponential,
        sq.Deterministic,
        lambda v: sq.Erlang(3, v),
        lambda v: sq.Gamma(v, 2),
        lambda v: sq.Uniform(1, 1 + v),
        lambda v: sq.Pareto(v, 1),
        lambda v: sq.Weibull(2, v),
        lambda v: sq.HyperExponential([1 / (1 + v), v / (1 + v)], [1, v]),
        lambda v: sq.PhaseType([0.5, 0.25], [[-v, v], [0, -1]]),
    ):
        symbolic, numeric, point = make(a), make(2.5), {a: sp.Rational(5, 2), x: sp.Rational(3, 2)}
        for method in ("cdf", "pdf", "lst"):
            value = getattr(symbolic, method)(x).subs(point)
            assert float(value) == pytest.approx(getattr(numeric, method)(1.5), rel=1e-12)
        assert float(symbolic.var().subs(point)) == pytest.approx(numeric.var(), rel=1e-12)
    assert sq.Erlang(2, a).var() == a**2 / 2
    assert sq.Exponential(sp.Rational(1, 3)).moment(2) == sp.Rational(2, 9)
    with pytest.raises(sq.SymqueueError, match="no closed form"):
        sq.LogNormal(0, a).lst(x)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: sq.Exponential(mean=-1), "mean must be positive"),
        (lambda: sq.Exponential(mean=math.nan), "NaN"),
        (lambda: sq.Erlang(k=2), "mean is missing"),
        (lambda: sq.Erlang(k=2.5, mean=1), "whole number"),
        (lambda: sq.Uniform(2, 1), "high must exceed low"),
        (lambda: sq.HyperExponential([0.5, 0.4], [1, 2]), "sum to 0.9"),
        (lambda: sq.HyperExponential([0.5, 0.5], [1]), "2 probs but 1 means"),
        (lambda: sq.Empirical([1, -2]), r"samples\[1\] must not be negative"),
        (lambda: sq.Empirical([]), "empty"),
        (lambda: sq.PhaseType([1, 0], [[-1, 2], [0, -1]]), "row 0"),
        (lambda: sq.PhaseType([1, 0], [[-1, 1], [1, -1]]), "never lets service end"),
        (lambda: sq.PhaseType([1], [[-1, 1]]), "1 by 1"),
        (lambda: as_law(stats.norm(5, 1)), "cannot be negative"),
        (lambda: as_law(stats.gamma(-1)), "out of range"),
        (lambda: as_law(3), "not a service law"),
        (lambda: sq.Exponential(1).ppf(1.5), r"\[0, 1\]"),
        (lambda: sq.Exponential(sp.Symbol("a")).rvs(3), "symbolic"),
    ],
)
def test_bad_input_names_the_cause(make, cause):
    with pytest.raises(sq.InputError, match=cause):
        make()


@pytest.mark.parametrize("frozen", [stats.expon(0.5, 2), stats.lognorm(0.4, 1, 2), stats.pareto(3.5, 0.25)])
def test_a_shifted_scipy_law_agrees_with_scipy(frozen):
    law, t = sq.MG1(0.1, frozen).service, np.array([0.1, 0.75, 1.5, 4])
    assert law.support() == frozen.support()
    assert (law.mean(), law.var(), law.moment(3)) == pytest.approx((*frozen.stats(), frozen.moment(3)))
    for method in ("cdf", "sf", "pdf"):
        assert getattr(law, method)(t) == pytest.approx(getattr(frozen, method)(t), rel=1e-12)
    assert law.ppf(0.3) == pytest.approx(frozen.ppf(0.3), rel=1e-12)
    assert law.lst(0.7) == pytest.approx(frozen.expect(lambda x: np.exp(-0.7 * x)))
    assert law.excess(2.0) == pytest.approx(frozen.expect(lambda x: x - 2, lb=2))
    assert law.area(t) + law.excess(t) == pytest.approx(frozen.mean())
    assert law.tail_transform(0.7) == pytest.approx((1 - law.lst(0.7)) / 0.7)
