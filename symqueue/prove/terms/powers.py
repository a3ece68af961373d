"""The laws of exponents that keep the real domain.

SymPy's are laws of complex numbers. By them ``sqrt(x^2 y)`` is ``|x| sqrt(y)``, which has no real value at
x = 0, y = -1, and ``0^(-x)`` is ``zoo^x``.
"""

from __future__ import annotations

from typing import Any

import sympy as sp

_split_base, _split_exponent = sp.Pow._eval_expand_power_base, sp.Pow._eval_expand_power_exp

_AUDITED = (sp.exp, sp.Abs, sp.sign, sp.Piecewise)


def may_evaluate(base: sp.Expr, exponent: sp.Expr) -> bool:
    """Whether SymPy may ask ``base`` for its power. Products and powers come back to the rules below."""
    if base is sp.S.Zero:
        return bool(exponent.is_Number or exponent.is_positive)
    if not base.is_Function or isinstance(base, _AUDITED) or exponent in (0, 1, sp.nan):
        return True
    return type(base)._eval_power is sp.Expr._eval_power


def of_power(power: sp.Pow, outer: sp.Expr) -> sp.Expr | None:
    """``(b^e)^outer`` as one power, where that is right for every real ``b`` at which it is defined."""
    base, inner = power.args
    if outer.is_integer or (base.is_nonnegative and inner.is_real):
        return sp.Pow(base, inner * outer)
    if inner.is_Rational and not inner.is_Integer:
        return sp.Pow(base, inner * outer)
    return sp.Pow(sp.Abs(base), inner * outer) if inner.is_even and base.is_real else None


def split_base(power: sp.Pow, **hints: Any) -> sp.Expr:
    """``(a b)^e`` as ``a^e b^e``. A factor that may vanish stays beside those that may be negative."""
    base, exponent = power.args
    if not base.is_Mul or exponent.is_integer or hints.get("force"):
        return _split_base(power, **hints)
    weak = [
        f for f in base.args if (f.is_extended_nonnegative or f.is_extended_nonpositive) and not f.is_nonzero
    ]
    if not weak or all(factor.is_nonnegative for factor in base.args):
        return _split_base(power, **hints)
    outside = [factor for factor in base.args if factor.is_positive]
    inside = sp.Mul(*(factor for factor in base.args if not factor.is_positive))
    return sp.Mul(*(factor**exponent for factor in outside), inside**exponent) if outside else power


def split_exponent(power: sp.Pow, **hints: Any) -> sp.Expr:
    """``b^(m + n)`` as ``b^m b^n``. A negative base needs ``m`` to be an integer wherever ``m + n`` is."""
    base, exponent = power.args
    fractional = sum(not term.is_integer for term in sp.Add.make_args(exponent))
    if fractional <= 1 or base.is_nonnegative or hints.get("force"):
        return _split_exponent(power, **hints)
    return power
