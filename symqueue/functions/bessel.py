"""Bessel functions of real order (DLMF 10)."""

from typing import Any

import sympy as sp

from symqueue.functions.schema import EVERYWHERE, Expansion, Function, right_half_plane

_FIRST_KIND = "n in Integers or x > 0 or (x = 0 and n >= 0)"
_OFF_BRANCH_POINT = "n in Integers or x > 0"
_POWER_SERIES = "1/(factorial(k)*gamma(n + k + 1))"
_HANKEL = "RisingFactorial(1/2 - n, k)*RisingFactorial(1/2 + n, k)/(2^k*factorial(k))"


def _off_cut(n: Any, z: Any) -> bool:
    """A whole order leaves no cut."""
    return bool(z.real > 0 or (n.is_exact() and n.real.is_integer()))


DECLARED = (
    Function(
        sp.besseli,
        "n x",
        latex="I_{#1}",
        domain=_FIRST_KIND,
        derivatives=(None, "(besseli(n - 1, x) + besseli(n + 1, x))/2"),
        smooth=_OFF_BRANCH_POINT,
        continuous=EVERYWHERE,
        increasing="n >= 0 and x >= 0",
        values="""
            besseli(0, 0) = 1
            besseli(n, 0) = 0 if n != 0
            besseli(1/2, x) = sqrt(2/(pi*x))*sinh(x) if x > 0
            besseli(-1/2, x) = sqrt(2/(pi*x))*cosh(x)
        """,
        recurrences="besseli(n + 1, x) = besseli(n - 1, x) - 2*n/x*besseli(n, x) if x != 0",
        reflections="""
            besseli(-n, x) = besseli(n, x) if n in Integers
            besseli(n, -x) = (-1)^n*besseli(n, x) if n in Integers
        """,
        bounds="""
            besseli(n, x) > 0 if x > 0 and (n > -1 or n in Integers)
            besseli(n, x) >= 0 if x >= 0 and (n >= 0 or n in Integers)
            besseli(0, x) >= 1
            besseli(1, x) >= x/2 if x >= 0
            besseli(n, x) <= exp(x) if n >= 0 and x >= 0
            besseli(n, x) < besseli(m, x) if 0 <= m < n and x > 0
        """,
        series="besseli(n, x) = Sum((x/2)^(2*k + n)/(factorial(k)*gamma(n + k + 1)), (k, 0, oo)) if n > -1",
        integrals="besseli(n, x) = Integral(exp(x*cos(t))*cos(n*t), (t, 0, pi))/pi if n in Integers",
        expansions=(
            Expansion("oo", "exp(x)*R/sqrt(2*pi*x)", "1/x", _HANKEL),
            Expansion("0", "(x/2)^n*R", "x^2/4", _POWER_SERIES, condition="n > -1"),
        ),
        ball="bessel_i",
        holomorphic=_off_cut,
        numpy="scipy.special.iv",
        mpmath="mp.besseli",
    ),
    Function(
        sp.besselj,
        "n x",
        latex="J_{#1}",
        domain=_FIRST_KIND,
        derivatives=(None, "(besselj(n - 1, x) - besselj(n + 1, x))/2"),
        smooth=_OFF_BRANCH_POINT,
        continuous=EVERYWHERE,
        values="""
            besselj(0, 0) = 1
            besselj(n, 0) = 0 if n != 0
            besselj(1/2, x) = sqrt(2/(pi*x))*sin(x) if x > 0
            besselj(-1/2, x) = sqrt(2/(pi*x))*cos(x)
        """,
        recurrences="besselj(n + 1, x) = 2*n/x*besselj(n, x) - besselj(n - 1, x) if x != 0",
        reflections="""
            besselj(-n, x) = (-1)^n*besselj(n, x) if n in Integers
            besselj(n, -x) = (-1)^n*besselj(n, x) if n in Integers
        """,
        bounds="""
            besselj(n, x) <= 1 if n >= 0 or n in Integers
            besselj(n, x) >= -1 if n >= 0 or n in Integers
            besselj(n, x) < 1/sqrt(x) if x > 0 and x^2 >= 4*n^2
            besselj(n, x) > -1/sqrt(x) if x > 0 and x^2 >= 4*n^2
        """,
        series=(
            "besselj(n, x) = Sum((-1)^k*(x/2)^(2*k + n)/(factorial(k)*gamma(n + k + 1)), (k, 0, oo))"
            " if n > -1"
        ),
        integrals="""
            besselj(n, x) = Integral(cos(n*t - x*sin(t)), (t, 0, pi))/pi if n in Integers
            besselj(n, x) = (x/2)^n/(sqrt(pi)*gamma(n + 1/2)) \
                *Integral(cos(x*cos(t))*sin(t)^(2*n), (t, 0, pi)) if n > -1/2 and x > 0
        """,
        expansions=(Expansion("0", "(x/2)^n*R", "-x^2/4", _POWER_SERIES, condition="n > -1"),),
        ball="bessel_j",
        holomorphic=_off_cut,
        numpy="scipy.special.jv",
        mpmath="mp.besselj",
    ),
    Function(
        sp.besselk,
        "n x",
        latex="K_{#1}",
        domain="x > 0",
        derivatives=(None, "-(besselk(n - 1, x) + besselk(n + 1, x))/2"),
        smooth=EVERYWHERE,
        range="(0, oo)",
        decreasing=EVERYWHERE,
        values="besselk(1/2, x) = sqrt(pi/(2*x))*exp(-x)",
        recurrences="besselk(n + 1, x) = besselk(n - 1, x) + 2*n/x*besselk(n, x)",
        reflections="besselk(-n, x) = besselk(n, x)",
        integrals="besselk(n, x) = Integral(exp(-x*cosh(t))*cosh(n*t), (t, 0, oo))",
        expansions=(Expansion("oo", "sqrt(pi/(2*x))*exp(-x)*R", "-1/x", _HANKEL),),
        ball="bessel_k",
        holomorphic=right_half_plane,
        numpy="scipy.special.kv",
        mpmath="mp.besselk",
    ),
    Function(
        sp.bessely,
        "n x",
        latex="Y_{#1}",
        domain="x > 0",
        derivatives=(None, "(bessely(n - 1, x) - bessely(n + 1, x))/2"),
        smooth=EVERYWHERE,
        values="bessely(1/2, x) = -sqrt(2/(pi*x))*cos(x)",
        recurrences="bessely(n + 1, x) = 2*n/x*bessely(n, x) - bessely(n - 1, x)",
        reflections="bessely(-n, x) = (-1)^n*bessely(n, x) if n in Integers",
        ball="bessel_y",
        holomorphic=right_half_plane,
        numpy="scipy.special.yv",
        mpmath="mp.bessely",
    ),
)
