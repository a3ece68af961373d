import mpmath
import numpy as np
import pytest
import sympy as sp

from symqueue.refute.ufuncs import ufunc

BASES = np.array([-np.inf, -1e200, -3, -1, -0.25, 0, 1e-200, 0.25, 1, 3, 1e200, np.nan])


def real_power(base, exponent):
    if np.isnan(base) or exponent == 0:
        return 1.0 if exponent == 0 else np.nan
    if (base == 0 and exponent < 0) or (base < 0 and exponent % 1):
        return np.nan
    return float(mpmath.mpf(base) ** mpmath.mpf(exponent))


@pytest.mark.parametrize("exponent", [-900.0, -3.0, -1.0, -0.5, 0.0, 0.5, 2.0, 3.0, 530.0, 901.0, 900.5])
@pytest.mark.parametrize("copies", [1, 200])
def test_every_route_to_a_power_gives_the_real_value(exponent, copies):
    bases = BASES[1:] if exponent % 1 else BASES
    expected = np.tile([real_power(base, exponent) for base in bases], copies)
    with np.errstate(all="ignore"):
        found = ufunc(sp.Symbol("x") ** 2)(np.tile(bases, copies), np.asarray(exponent))
    np.testing.assert_allclose(found, expected, rtol=1e-14)
