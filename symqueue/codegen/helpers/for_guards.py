"""Helpers for guarded NumPy code. Each comes after those it calls."""

import warnings
from typing import Any

import numpy as np
from mpmath import mp


def _real(compute: Any, *moderate: Any) -> Any:
    """What ``compute`` gives if that is real, or else NaN. A vast argument would take mpmath for ever."""
    if not all(mp.isfinite(x) and mp.mag(x) < 20000 for x in moderate):
        return mp.nan
    try:
        value = mp.convert(compute())
    except (ArithmeticError, ValueError, TypeError, NotImplementedError, mp.NoConvergence):
        return mp.nan
    return mp.nan if value.imag else value.real


def _at_rising_precision(precisely: Any, point: Any) -> Any:
    """The value at one point, or None if it stays in doubt."""
    for bits in (128, 384, 1280, 4096, 12288):
        with mp.workprec(bits):
            unit = mp.ldexp(1, -bits)
            value, error, undefined = precisely(*map(mp.mpf, point), unit)
            if undefined:
                return np.nan
            if mp.isfinite(value) and error * unit <= max(abs(value) / 2**60, mp.ldexp(1, -1100)):
                return float(value)
    return None


def _settled(in_doubles: Any, precisely: Any, *arguments: Any) -> Any:
    """Try each form in doubles on the points still in doubt, and then mpmath on one point at a time."""
    arrays = np.broadcast_arrays(0.0, *(np.asarray(x, dtype=float) for x in arguments))
    columns, values = [array.ravel() for array in arrays[1:]], np.full(arrays[0].size, np.nan)
    left = np.flatnonzero(~np.isnan([values > 0, *columns]).any(axis=0))
    for form in in_doubles:
        with np.errstate(all="ignore"):
            value, right, undefined, _ = np.broadcast_arrays(*form(*(x[left] for x in columns)), left)
        values[left[right & ~undefined]] = value[right & ~undefined]
        left = left[~(right | undefined)]
    found = [_at_rising_precision(precisely, [x[i] for x in columns]) for i in left]
    values[left] = [np.nan if value is None else value for value in found]
    if None in found:
        message = f"{found.count(None)} of {values.size} values stay in doubt, and are NaN"
        warnings.warn(message, RuntimeWarning, stacklevel=3)
    return values.reshape(arrays[0].shape)[()]
