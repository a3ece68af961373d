"""The Markov-chain references for M/M/1 agree with the classical closed forms."""

from math import comb

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import ive

from symqueue.numerics.laws import OutOfReach
from symqueue.references import mm1 as mm1_reference


@pytest.mark.parametrize(("arrival", "service", "t"), [(1, 2, 0.7), (3, 1, 5), (1, 1, 20)])
def test_busy_period_integrates_the_bessel_density(arrival, service, t):
    root = 2 * np.sqrt(arrival * service)

    def density(x):
        return np.sqrt(service / arrival) * np.exp((root - arrival - service) * x) * ive(1, root * x) / x

    assert mm1_reference.busy_period(arrival, service)(t) == pytest.approx(quad(density, 0, t)[0], rel=1e-8)


def test_steps_follow_the_ballot_theorem():
    passage, survival = mm1_reference.first_passage(2, 3), mm1_reference.survival(2, 3)
    assert passage(3, 11) == pytest.approx(3 / 11 * comb(11, 4) * 0.4**4 * 0.6**7)
    assert passage(3, 10) == 0
    assert survival(1, 3) == pytest.approx(1 - 0.6 - 0.4 * 0.6**2)


def test_a_time_beyond_the_chain_is_out_of_reach():
    with pytest.raises(OutOfReach):
        mm1_reference.busy_period(1, 1)(1e6)
