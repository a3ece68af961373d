"""The reference chains and the quadrature, against closed forms."""

import numpy as np
import pytest
from scipy import integrate, special, stats

import symqueue as sq
from symqueue.numerics.laws import NumericLaw, OutOfReach, Phases, absorption_time, erlang, phases_of
from symqueue.numerics.quadrature import Mesh, Powers
from symqueue.references import chains as reference

TIMES = np.array([0, 0.3, 1, 2.5, 9])
EXPONENTIAL = NumericLaw(lambda t: -np.expm1(-t), 1.0)
MIXTURE = absorption_time(Phases(np.array([0.9, 0.1]), np.diag([-2, -1 / 5.5])))
MESH = Mesh(8, 0.25, 1e-14)


def test_mm1_laws():
    assert reference.mg1_sojourn_time(0.6, EXPONENTIAL).cdf(TIMES) == pytest.approx(
        1 - np.exp(-0.4 * TIMES), abs=1e-8
    )
    waiting = reference.mg1_waiting_time(0.6, EXPONENTIAL)
    assert waiting.cdf(TIMES) == pytest.approx(1 - 0.6 * np.exp(-0.4 * TIMES), abs=1e-8)
    length = reference.mg1_queue_length(0.6, EXPONENTIAL)
    assert [length(n) for n in range(5)] == pytest.approx([0.4 * 0.6**n for n in range(5)])


def test_mm1_busy_period_has_the_bessel_density():
    def density(t):
        return np.exp(-1.5 * t) * special.iv(1, 2 * t * np.sqrt(0.5)) / (t * np.sqrt(0.5))

    expected = [integrate.quad(density, 0, t)[0] for t in TIMES[1:]]
    assert reference.mg1_busy_period(0.5, EXPONENTIAL).cdf(TIMES[1:]) == pytest.approx(expected, abs=1e-8)


def test_means_with_hyperexponential_service():
    second_moment = 2 * (0.9 * 0.5**2 + 0.1 * 5.5**2)
    assert reference.mg1_waiting_time(0.4, MIXTURE).mean == pytest.approx(0.4 * second_moment / 1.2)
    assert reference.mg1_busy_period(0.4, MIXTURE).mean == pytest.approx(1 / 0.6)
    assert reference.mginf_busy_period(1.5, MIXTURE).mean == pytest.approx(np.expm1(1.5) / 1.5)
    assert reference.mginf_busy_cycle(1.5, MIXTURE).mean == pytest.approx(np.exp(1.5) / 1.5)


def test_the_stepped_chain_is_within_its_error_on_a_logistic_law_with_an_atom():
    idle = np.exp(-1)
    service = NumericLaw(lambda t: idle / (idle + (1 - idle) * np.exp(-t)), 1.0)
    busy, cycle = reference.mginf_busy_period(1, service), reference.mginf_busy_cycle(1, service)
    assert busy.cdf(TIMES) == pytest.approx(1 - (1 - idle) * np.exp(-idle * TIMES), abs=busy.error)
    assert cycle.cdf(TIMES) == pytest.approx(1 - np.exp(-idle * TIMES), abs=cycle.error)
    assert max(busy.error, cycle.error) < 1e-4


def test_erlang_laws_are_recognised_and_others_are_not():
    assert phases_of(NumericLaw(stats.gamma(3, scale=0.5).cdf, 1.5)).generator == pytest.approx(
        erlang(3, 1.5).generator
    )
    assert phases_of(NumericLaw(stats.gamma(2.5).cdf, 2.5)) is None


@pytest.mark.parametrize(
    ("route", "rate", "service"),
    [
        (reference.mg1_waiting_time, 1.0, EXPONENTIAL),
        (reference.mg1_busy_period, 0.999, EXPONENTIAL),
        (reference.mg1_queue_length, 0.5, NumericLaw(lambda t: 1.0 * (t >= 1), 1.0, breaks=(1.0,))),
        (reference.mginf_busy_period, 50.0, EXPONENTIAL),
        (reference.mginf_busy_period, 1.0, NumericLaw(stats.lomax(2.5, scale=1.5).cdf, 1.0)),
    ],
)
def test_values_beyond_a_route_are_refused(route, rate, service):
    with pytest.raises(OutOfReach):
        route(rate, service)


def test_a_stieltjes_rule_counts_atoms_at_both_ends():
    def law(t):
        return 0.2 + 0.25 * np.minimum(t, 2) + 0.3 * (t >= 2)

    nodes, weights = MESH.rule(MESH.edges(np.array(0.0), np.array(2.0), []), law)
    assert weights @ (1 + nodes) == pytest.approx(0.2 + 0.25 * 4 + 0.3 * 3)


def test_convolution_powers_of_smooth_and_kinked_laws():
    three = np.array(3)
    density = Powers(lambda t: np.exp(-t), (), 10, MESH, law=False)
    assert density(three, TIMES) == pytest.approx(stats.gamma(3).pdf(TIMES), abs=1e-6)
    uniform = Powers(lambda t: np.minimum(t, 1), (1.0,), 10, MESH, law=True)
    assert uniform(three, np.array([0.5, 1.5, 4])) == pytest.approx([1 / 48, 1 / 2, 1], abs=1e-8)


def test_a_reference_that_gives_up_when_called_costs_only_that_point():
    def decay(rate):
        def at(t):
            if np.max(t) > 1:
                raise OutOfReach("too late")
            return np.exp(-rate * t)

        return at

    paper = sq.Derivation("late")
    paper.symbol("a", positive=True)
    paper.symbol("t", positive=True)
    paper.function("f(t)", given=["a"], reference=decay)
    paper.premise("decay", "f(t) = exp(-a*t)")
    assert sq.verify(paper, jobs=1).derivations[0]["decay"].verdict == "checked"
