"""What a call of a function may become when it is built. By default it stays as it is.

There are four ways out: a rule written here, or a declared parity; SymPy's ``eval``, where it is known to
keep value and domain; the same where it keeps the value, after a check of the domain; and a value at
constants that balls confirm.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp

from symqueue import functions
from symqueue.claims.trees import node
from symqueue.prove.terms import constants
from symqueue.prove.terms.domains import NOT_REAL, keeps_domain

Kind = type[sp.Basic]


def _always(*args: sp.Expr) -> bool:
    return True


def _integers(*args: sp.Expr) -> bool:
    return all(arg.is_Integer and arg.p >= 0 for arg in args)


def _first_integer(first: sp.Expr, *rest: sp.Expr) -> bool:
    """An order that is low enough for SymPy to write the polynomial out."""
    return _integers(first) and first.p <= 2000


# The arguments at which SymPy's ``eval`` keeps value and domain.
AUDITED: dict[Kind, Callable[..., bool]] = {
    **dict.fromkeys((sp.exp, sp.log, sp.sign, sp.floor, sp.ceiling, sp.frac), _always),
    **dict.fromkeys((sp.gamma, sp.factorial, sp.Heaviside, sp.KroneckerDelta), _always),
    **dict.fromkeys((sp.digamma, sp.trigamma), _always),
    **dict.fromkeys((sp.binomial, sp.fibonacci, sp.factorial2, sp.stieltjes), _integers),
    **dict.fromkeys((sp.bernoulli, sp.euler, sp.chebyshevt), _first_integer),
    **dict.fromkeys((sp.Abs, sp.re, sp.im, sp.conjugate), lambda x: x.is_Atom or x.has(sp.I)),
}

# The arguments at which it keeps the value.
SAME_VALUE: dict[Kind, Callable[..., bool]] = {
    **dict.fromkeys((sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc, sp.sinh, sp.cosh, sp.tanh), _always),
    **dict.fromkeys((sp.lowergamma, sp.uppergamma, sp.expint), lambda a, z: (2 * a).is_Integer or z == 0),
    **dict.fromkeys((sp.besseli, sp.besselj), lambda order, z: order.is_integer or z == 0),
    **dict.fromkeys((sp.rf, sp.ff), lambda x, k: _integers(k)),
    sp.polylog: lambda s, z: s.is_Integer and not z.is_number,
    sp.harmonic: lambda n, *order: order in ((0,), (1,)) and not n.is_number,
}

# Functions whose value at an infinity, according to SymPy, is their limit there.
LIMITS = (
    *(sp.atan, sp.acot, sp.asinh, sp.acosh, sp.coth, sp.sech, sp.csch, sp.sinc, sp.loggamma, sp.LambertW),
    *(sp.erf, sp.erfc, sp.erfi, sp.Ei, sp.Si, sp.Ci),
)


def _absolute(x: sp.Expr) -> sp.Expr | None:
    if x.is_extended_nonnegative:
        return x
    if x.is_extended_nonpositive:
        return -x
    if x.is_Pow and x.base is sp.S.NegativeOne and x.exp.is_integer:
        return sp.S.One
    if x.is_Pow and (x.exp.is_integer or x.base.is_nonnegative):
        return sp.Abs(x.base) ** x.exp
    if isinstance(x, sp.exp):
        return x
    if x.is_Mul:
        plain = [factor for factor in x.args if _stays_inside(factor)]
        if len(plain) == len(x.args):
            return None
        return sp.Mul(*(sp.Abs(factor) for factor in x.args if factor not in plain), sp.Abs(sp.Mul(*plain)))
    return sp.Abs(-x) if x.could_extract_minus_sign() else None


def _stays_inside(factor: sp.Expr) -> bool:
    core = factor.base if factor.is_Pow and factor.exp.is_Integer and factor.exp.p < 0 else factor
    return isinstance(size := sp.Abs(core), sp.Abs) and size != core


def _binomial(n: sp.Expr, k: sp.Expr) -> sp.Expr | None:
    if k.is_Integer and k.p <= 1:
        return n if k == 1 else sp.S.One if k == 0 else sp.S.Zero
    return sp.S.One if n == k and n.is_nonnegative else None


RULES: dict[Kind, Callable[..., sp.Expr | None]] = {
    sp.Abs: _absolute,
    sp.binomial: _binomial,
    sp.erfc: lambda x: 2 - sp.erfc(-x) if x.could_extract_minus_sign() else None,
    sp.atan2: lambda y, x: sp.atan(y / x) if x.is_positive else None,
    **dict.fromkeys((sp.re, sp.conjugate), lambda x: x if x.is_real else None),
    sp.im: lambda x: sp.S.Zero if x.is_real else None,
}


def evaluated(kind: Any, *args: sp.Expr) -> sp.Expr | None:
    """What ``kind(*args)`` may be replaced by, or None."""
    if kind.eval.__module__.startswith("symqueue.") or (kind in AUDITED and AUDITED[kind](*args)):
        return kind.eval(*args)
    if any(arg is sp.nan or arg is sp.zoo for arg in args):
        return sp.nan
    if any(arg.has(*NOT_REAL) and not arg.has(sp.Piecewise) for arg in args):
        return kind.eval(*args) if kind in SAME_VALUE or kind in LIMITS else None
    if kind in RULES and (value := RULES[kind](*args)) is not None:
        return value
    declared = functions.find(kind, 1) if len(args) == 1 and kind not in SAME_VALUE else None
    if declared and declared.parity and args[0].could_extract_minus_sign():
        return -kind(-args[0]) if declared.parity == "odd" else kind(-args[0])
    return None if kind in (sp.Abs, sp.re, sp.im, sp.conjugate) else _checked(kind, args)


def _checked(kind: Any, args: tuple[sp.Expr, ...]) -> sp.Expr | None:
    same = kind in SAME_VALUE and SAME_VALUE[kind](*args)
    constant = all(arg.is_number for arg in args)
    if not (same or constant):
        return None
    written = node(kind, *args)
    try:
        value = kind.eval(*args)
    except (TypeError, ValueError, ZeroDivisionError):  # an undecided comparison, or a pole
        return sp.nan if constant and constants.undefined(written) else None
    if value is None:
        return None
    value = sp.sympify(value)
    if same and keeps_domain(written, value):
        return sp.nan if constant and written.args[1:] and constants.undefined(written) else value
    if not constant:
        return None
    if constants.undefined(written):  # the provers know a pole by its mark
        return value if value.has(sp.zoo, sp.I) else sp.nan
    return value if constants.agree(written, value) else None


def cases(kind: Any, *pairs: sp.Tuple) -> sp.Expr | None:
    """Of the ``Piecewise`` with these pairs, drop the last cases that agree with its "otherwise".

    Two conditions are never joined: the second need not be defined where the first holds.
    """
    if not pairs:
        return sp.nan
    value, condition = pairs[-1].args
    if condition is not sp.true:
        return None
    if len(pairs) == 1:
        return value
    return kind(*pairs[:-2], pairs[-1]) if pairs[-2].args[0] == value else None
