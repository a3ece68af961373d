"""Parameters of laws and queues: floats, or SymPy expressions. Numbers alone never load SymPy."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from symqueue.claims.errors import InputError

Parameter: TypeAlias = Any
"""A float or a SymPy expression."""

SUM_SLACK = 1e-9
"""How far from 1 probabilities may sum, for the sake of rounded decimals."""


def is_sympy(value: object) -> bool:
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.Basic)


def has_symbols(value: Any) -> bool:
    return is_sympy(value) and bool(value.free_symbols)


def exact(value: Any) -> Any:
    """A parameter as a SymPy expression. A float is read as the short fraction or decimal that gives it."""
    import sympy as sp

    if is_sympy(value):
        return value
    number = float(value)
    if math.isinf(number):
        return sp.oo if number > 0 else -sp.oo
    short = Fraction(number).limit_denominator(10_000)
    return sp.Rational(short if float(short) == number else Fraction(repr(number)))


def real(name: str, value: Any) -> Parameter:
    """A finite number as a float, or a SymPy expression that may be one."""
    if value is None:
        raise InputError(f"{name} is missing")
    if has_symbols(value):
        if value.is_real is False or not hasattr(value, "as_coeff_Mul"):
            raise InputError(f"{name} must be real, not {value}")
        return value
    try:
        if isinstance(value, str | bytes | bool | complex) or np.ndim(value):
            raise TypeError
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a real number, not {value!r}") from None
    if not math.isfinite(number):
        raise InputError(f"{name} must be a finite number, not {'NaN' if math.isnan(number) else number}")
    return value if is_sympy(value) else number


def positive(name: str, value: Any) -> Parameter:
    value = real(name, value)
    if value.is_positive is False if is_sympy(value) else value <= 0:
        raise InputError(f"{name} must be positive, not {show(value)}")
    return value


def nonnegative(name: str, value: Any) -> Parameter:
    value = real(name, value)
    if value.is_negative if is_sympy(value) else value < 0:
        raise InputError(f"{name} must not be negative, but is {show(value)}")
    return value


def whole(name: str, value: Any, least: int = 0) -> int:
    number = real(name, value)
    if has_symbols(number) or float(number) % 1 or number < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {show(number)}")
    return int(number)


def sequence(name: str, values: Any, check: Callable[[str, Any], Any] = real) -> tuple[Any, ...]:
    """A list that is not empty, with each entry passed through ``check``."""
    if values is None:
        raise InputError(f"{name} is missing")
    if hasattr(values, "is_Matrix") and values.is_Matrix:
        values = list(values)
    if isinstance(values, str | dict) or not np.iterable(values):
        raise InputError(f"{name} must be a list, not {values!r}")
    checked = tuple(check(f"{name}[{i}]", value) for i, value in enumerate(values))
    if not checked:
        raise InputError(f"{name} is empty")
    return checked


def probabilities(name: str, values: Any) -> tuple[Parameter, ...]:
    """Probabilities that sum to 1. Floats are scaled so that they do so to the last bit."""
    probs = sequence(name, values, nonnegative)
    total: Parameter = sum(probs)
    if has_symbols(total):
        total = total.cancel()
    if has_symbols(total):
        raise InputError(f"{name} must sum to 1, but sum to {total}; write the last as 1 minus the others")
    if abs(float(total) - 1) > SUM_SLACK:
        raise InputError(f"{name} must sum to 1, but sum to {float(total):.12g}")
    if any(map(is_sympy, probs)) or abs(total - 1) < 1e-15:
        return probs
    return tuple(p / total for p in probs)


def floats(values: Iterable[Parameter]) -> np.ndarray:
    return np.array([float(value) for value in values])


def show(value: Any) -> str:
    """A parameter, or a list of them, as a spec string writes it."""
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(show, value))}]"
    return repr(value).removesuffix(".0") if type(value) is float else str(value)
