import numpy as np
import pytest
from scipy.special import erfcx

from symqueue.numerics.inversion import euler
from symqueue.numerics.inversion_table import Table

TIMES = np.geomspace(1e-4, 200, 60)
METHODS = [euler, lambda *args, **options: euler(*args, fine=True, **options)]


@pytest.mark.parametrize("method", METHODS)
def test_a_branch_point_is_inverted_within_the_estimate(method):
    values, errors = method(lambda s: 1 / (s + np.sqrt(s)), TIMES)
    assert (np.abs(values - erfcx(np.sqrt(TIMES))) <= errors).all()
    assert errors.max() < 1e-11


@pytest.mark.parametrize("method", METHODS)
def test_a_shift_keeps_the_digits_of_a_light_tail(method):
    values, _ = method(lambda s: 1 / (1 + s) ** 2, TIMES[20:], shift=1.0)
    np.testing.assert_allclose(values, TIMES[20:] * np.exp(-TIMES[20:]), rtol=1e-9)


def test_the_estimate_admits_a_kink():
    t = np.array([0.5, 0.99, 1.0, 1.001, 3.0])
    values, errors = euler(lambda s: -np.expm1(-s) / s**2, t)
    assert (np.abs(values - np.minimum(t, 1)) <= errors).all()
    assert errors[2] > 1e-6 and errors[-1] < 1e-10


@pytest.mark.parametrize("method", METHODS)
def test_a_transform_that_fails_has_an_infinite_error(method):
    assert method(lambda s: s * np.nan, [1.0])[1][0] == np.inf


def test_the_error_of_the_transform_is_passed_on():
    assert euler(lambda s: (1 / s, 1e-8 / np.abs(s)), [1.0])[1][0] > 1e-8


def test_a_table_halves_its_pieces_and_ignores_the_order():
    def wave(t):
        return np.sin(t) * np.exp(-t), 1e-13 * np.exp(-t)

    values, errors = Table(wave, 1.0)(TIMES)
    assert (np.abs(values - wave(TIMES)[0]) <= errors).all()
    assert (errors * np.exp(TIMES)).max() < 1e-11
    other = Table(wave, 1.0)
    assert [other(np.array([t]))[0][0] for t in TIMES[::-1]] == values[::-1].tolist()
