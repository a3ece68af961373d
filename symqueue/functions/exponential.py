"""The exponential, logarithms, roots and Lambert's function (DLMF 4.2 to 4.13)."""

from typing import Any

import sympy as sp

from symqueue.functions.schema import (
    EVERYWHERE,
    Expansion,
    Function,
    Rounding,
    Shorthand,
    meromorphic,
    right_half_plane,
)


def _right_of_branch_point(z: Any) -> bool:
    return bool(z.real > -type(z.real)(-1).exp())


DECLARED = (
    Function(
        sp.exp,
        latex=r"\exp",
        derivatives=("exp(x)",),
        smooth=EVERYWHERE,
        range="(0, oo)",
        increasing=EVERYWHERE,
        values="exp(0) = 1",
        bounds="exp(x) >= 1 + x",
        series="exp(x) = Sum(x^k/factorial(k), (k, 0, oo))",
        ball="exp",
        holomorphic=meromorphic,
        numpy="np.exp",
        mpmath="mp.exp",
        c="exp",
    ),
    Function(
        sp.log,
        aliases="ln",
        latex=r"\log",
        domain="x > 0",
        derivatives=("1/x",),
        smooth=EVERYWHERE,
        increasing=EVERYWHERE,
        values="log(1) = 0",
        bounds="""
            log(x) <= x - 1
            log(x) >= 1 - 1/x
        """,
        series="log(x) = -Sum((1 - x)^k/k, (k, 1, oo)) if x <= 2",
        ball="log",
        holomorphic=right_half_plane,
        numpy="np.log",
        mpmath="mp.log",
        c="log",
        rounding=Rounding("1/x", "x", "4*Abs(v)"),
    ),
    Function(
        sp.log, "x b", latex=r"\log_{#2}", domain="x > 0 and b > 0 and b != 1", definition="log(x)/log(b)"
    ),
    Function(
        sp.LambertW,
        aliases="lambertw",
        latex=r"\mathrm{W}",
        domain="x >= -exp(-1)",
        derivatives=("exp(-LambertW(x))/(LambertW(x) + 1)",),
        smooth="x > -exp(-1)",
        continuous=EVERYWHERE,
        range="[-1, oo)",
        increasing=EVERYWHERE,
        values="""
            LambertW(0) = 0
            LambertW(E) = 1
        """,
        identities="""
            LambertW(x) = x*exp(-LambertW(x))
            LambertW(x*exp(x)) = x if x >= -1
        """,
        bounds="""
            LambertW(x) <= x
            LambertW(x) >= x/(1 + x) if x >= 0
            LambertW(x) <= log(1 + x)
        """,
        expansions=(Expansion("0", "R", "x", "(-k)^(k - 1)/factorial(k)", ("0",)),),
        ball="lambertw",
        holomorphic=_right_of_branch_point,
        numpy="scipy.special.lambertw(x, tol=1e-15).real",
        mpmath="mp.lambertw",
    ),
    Function(
        sp.LambertW,
        "x k",
        latex=r"\mathrm{W}",
        domain="x >= -exp(-1) and (k = 0 or (k = -1 and x < 0))",
        identities="""
            LambertW(x, 0) = LambertW(x)
            LambertW(x, k) = x*exp(-LambertW(x, k))
        """,
        bounds="LambertW(x, -1) <= -1",
        ball=lambda x, k: x.lambertw(0 if k == 0 else -1),
        numpy=(
            "np.where(k == 0, scipy.special.lambertw(x, 0, 1e-15), scipy.special.lambertw(x, -1, 1e-15)).real"
        ),
        mpmath="mp.lambertw(x, int(k))",
    ),
    Shorthand("sqrt", "x", "x^(1/2)"),
    Shorthand("cbrt", "x", "x^(1/3)"),
    Shorthand("expm1", "x", "exp(x) - 1", "expm1"),
    Shorthand("log1p", "x", "log(1 + x)", "log1p"),
    Shorthand("exp2", "x", "2^x", "exp2"),
    Shorthand("log2", "x", "log(x, 2)", "log2"),
    Shorthand("log10", "x", "log(x, 10)", "log10"),
    Shorthand("hypot", "x y", "sqrt(x^2 + y^2)", "hypot"),
)
