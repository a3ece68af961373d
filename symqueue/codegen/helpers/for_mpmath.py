"""Helpers for mpmath code. Each comes after those it calls, and works at the current precision."""

from typing import Any

from mpmath import mp


def _exprel(x: Any) -> Any:
    """(exp(x) - 1) / x, which is 1 at x = 0."""
    return mp.expm1(x) / x if x else mp.one


def _exp_dd1(a: Any, b: Any) -> Any:
    """The divided difference (exp(a) - exp(b)) / (a - b), which is exp(a) at a = b."""
    return mp.exp(max(a, b)) * _exprel(-abs(a - b))


def _exp_dd2(a: Any, b: Any, c: Any) -> Any:
    """The second divided difference of exp at a, b and c, any of which may coincide."""
    low, middle, high = sorted((a, b, c))
    if high - low < mp.eps:
        return mp.exp(middle) / 2
    with mp.extraprec(10 + max(0, -mp.mag(high - low))):
        return (_exp_dd1(high, middle) - _exp_dd1(middle, low)) / (high - low)


def _exp_tail(k: Any, x: Any) -> Any:
    """What is left of exp(x) after k terms of its series, divided by x**k."""
    return mp.hyp1f1(1, k + 1, x) / mp.factorial(k)


def _wave_tail(k: Any, z: Any) -> Any:
    """The sum of z**j / (k + 2j)!, which is what is left of a sine or cosine."""
    return mp.hyp1f2(1, mp.mpf(k + 1) / 2, mp.mpf(k + 2) / 2, z / 4) / mp.factorial(k)


def _hyper_tail(a: Any, b: Any, c: Any, d: Any, z: Any) -> Any:
    """The series 3F2(1, a, b; c, d; z), which is what is left of log(1 + x) and its kin."""
    return mp.hyp3f2(1, a, b, c, d, z)


def _poisson(k: Any, x: Any) -> Any:
    """x**k exp(-x) / k!."""
    return mp.power(x, k) * mp.exp(-x) / mp.factorial(k)


def _binomial(n: Any, k: Any) -> Any:
    """n choose k for a whole k."""
    if k < 0:
        return mp.zero
    return mp.binomial(n, k) if n >= 0 else mp.power(-1, k) * mp.binomial(k - n - 1, k)


def _scaled_bessel_i(n: Any, x: Any) -> Any:
    """exp(-|x|) I_n(x)."""
    return mp.exp(-abs(x)) * mp.besseli(abs(n) if mp.isint(n) else n, x)
