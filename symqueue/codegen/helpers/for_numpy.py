"""Helpers for NumPy code. Each comes after those it calls, and keeps the precision of its arguments."""

from typing import Any

import numpy as np
import scipy


def _exprel(x: Any) -> Any:
    """(exp(x) - 1) / x, which is 1 at x = 0."""
    return np.where(x == 0, 1, np.expm1(x) / x)


def _exp_dd1(a: Any, b: Any) -> Any:
    """The divided difference (exp(a) - exp(b)) / (a - b), which is exp(a) at a = b."""
    return np.exp(np.maximum(a, b)) * _exprel(-np.abs(a - b))


def _exp_dd2(a: Any, b: Any, c: Any) -> Any:
    """The second divided difference of exp at a, b and c, any of which may coincide."""
    low, high = np.minimum(a, b), np.maximum(a, b)
    low, middle, high = np.minimum(low, c), np.maximum(low, np.minimum(high, c)), np.maximum(high, c)
    p, q = middle - high, low - high
    apart = (np.exp(p) * _exprel(low - middle) - _exprel(p)) / q
    inner = close = 0 * q
    for k in range(17, 1, -1):
        inner = (1 + p * inner) / k
        close = inner + q * close / k
    return np.exp(high) * np.where(q < -0.25, apart, close)


def _exp_tail(k: Any, x: Any) -> Any:
    """What is left of exp(x) after k terms of its series, divided by x**k. For |x| <= 1."""
    tail = 0 * x
    for j in range(int(k) + 20, 0, -1):
        tail = (1 + x * tail if j >= k else tail) / j
    return tail


def _wave_tail(k: Any, z: Any) -> Any:
    """The sum of z**j / (k + 2j)!, which is what is left of a sine or cosine. For |z| <= 1."""
    tail = 1
    for j in range(int(k) + 20, int(k), -2):
        tail = 1 + z * tail / (j * (j - 1))
    return tail / np.prod(range(1, int(k) + 1))


def _hyper_tail(a: Any, b: Any, c: Any, d: Any, z: Any) -> Any:
    """The series 3F2(1, a, b; c, d; z), which is what is left of log(1 + x) and its kin. For |z| <= 1/4."""
    tail = 1
    for j in range(31, -1, -1):
        tail = 1 + z * tail * ((a + j) * (b + j) / ((c + j) * (d + j)))
    return tail


def _poisson(k: Any, x: Any) -> Any:
    """x**k exp(-x) / k!. For large k it is taken in log space, about the peak, by Stirling's series."""
    r = 1 / (k * k)
    series = (1 / 12 - r * (1 / 360 - r * (1 / 1260 - r * (1 / 1680 - r * (1 / 1188 - r / 521.5))))) / k
    log_ratio = np.where(2 * x > k, np.log1p((x - k) / k), np.log(x / k))
    large = np.exp(k * log_ratio - (x - k) - series) / np.sqrt(2 * np.pi * k)
    half = np.exp(-x / 2)
    small = np.power(np.minimum(x, 2000), k) * half / scipy.special.gamma(k + 1) * half
    return np.where((k > 15) & (x > 0), large, small)


def _binomial(n: Any, k: Any) -> Any:
    """n choose k for a whole k, as a product of at most 2000 ratios."""
    k = np.where((n >= 0) & (n == np.floor(n)), np.minimum(k, n - k), k)
    result = np.where(k <= 2000, k >= 0, np.nan) + 0 * n
    for j in range(int(np.max(k, initial=0, where=k <= 2000))):
        result = np.where(j < k, result * (n - j) / (j + 1), result)
    return result


def _scaled_bessel_i(n: Any, x: Any) -> Any:
    """exp(-|x|) I_n(x). SciPy gives up near |x| = 1e9, where a short asymptotic series is enough."""
    z, m = 8 * np.abs(x), 4 * n * n
    far = (1 - (m - 1) / z * (1 - (m - 9) / (2 * z) * (1 - (m - 25) / (3 * z)))) / np.sqrt(np.pi / 4 * z)
    return np.where((z > 1e8) & (z > 1e4 * m), np.power(np.sign(x), n) * far, scipy.special.ive(n, x))
