"""The trigonometric functions and their inverses (DLMF 4.14 to 4.24)."""

import sympy as sp

from symqueue.functions.schema import (
    EVERYWHERE,
    Expansion,
    Function,
    Rounding,
    between_imaginary_cuts,
    between_real_cuts,
    meromorphic,
)

_ARCSINE = Rounding("1/sqrt(1 - Abs(x))", "1 - Abs(x)", "8*Abs(v)")

DECLARED = (
    Function(
        sp.sin,
        latex=r"\sin",
        derivatives=("cos(x)",),
        smooth=EVERYWHERE,
        range="[-1, 1]",
        increasing="-pi/2 <= x <= pi/2",
        parity="odd",
        values="sin(0) = 0",
        recurrences="sin(x + pi) = -sin(x)",
        series="sin(x) = Sum((-1)^k*x^(2*k + 1)/factorial(2*k + 1), (k, 0, oo))",
        ball="sin",
        holomorphic=meromorphic,
        numpy="np.sin",
        mpmath="mp.sin",
        c="sin",
        rounding=Rounding("1", None, "8*Abs(v)"),
    ),
    Function(
        sp.cos,
        latex=r"\cos",
        derivatives=("-sin(x)",),
        smooth=EVERYWHERE,
        range="[-1, 1]",
        decreasing="0 <= x <= pi",
        parity="even",
        values="cos(0) = 1",
        recurrences="cos(x + pi) = -cos(x)",
        series="""
            cos(x) = Sum((-1)^k*x^(2*k)/factorial(2*k), (k, 0, oo))
            cos(x) = Product(1 - 4*x^2/((2*k - 1)^2*pi^2), (k, 1, oo))
        """,
        ball="cos",
        holomorphic=meromorphic,
        numpy="np.cos",
        mpmath="mp.cos",
        c="cos",
        rounding=Rounding("1", None, "8*Abs(v)"),
    ),
    Function(
        sp.tan,
        latex=r"\tan",
        domain="cos(x) != 0",
        definition="sin(x)/cos(x)",
        derivatives=("cos(x)^-2",),
        smooth=EVERYWHERE,
        increasing="-pi/2 < x < pi/2",
        parity="odd",
        values="tan(0) = 0",
        ball="tan",
        holomorphic=meromorphic,
        numpy="np.tan",
        mpmath="mp.tan",
        c="tan",
        rounding=Rounding("1 + v*v", "1/(1 + Abs(v))", "8*Abs(v)"),
    ),
    Function(
        sp.cot,
        latex=r"\cot",
        domain="sin(x) != 0",
        definition="cos(x)/sin(x)",
        derivatives=("-sin(x)^-2",),
        smooth=EVERYWHERE,
        decreasing="0 < x < pi",
        parity="odd",
    ),
    Function(
        sp.sec,
        latex=r"\sec",
        domain="cos(x) != 0",
        definition="1/cos(x)",
        derivatives=("sin(x)/cos(x)^2",),
        smooth=EVERYWHERE,
        parity="even",
    ),
    Function(
        sp.csc,
        aliases="cosec",
        latex=r"\csc",
        domain="sin(x) != 0",
        definition="1/sin(x)",
        derivatives=("-cos(x)/sin(x)^2",),
        smooth=EVERYWHERE,
        parity="odd",
    ),
    Function(
        sp.sinc,
        disputed=True,
        definition="Piecewise((1, x = 0), (sin(x)/x, True))",
        derivatives=("Piecewise((0, x = 0), ((cos(x) - sinc(x))/x, True))",),
        smooth=EVERYWHERE,
        range="[-1/4, 1]",
        decreasing="0 <= x <= pi",
        parity="even",
        values="sinc(0) = 1",
        identities="sinc(x) = sin(x)/x if x != 0",
        bounds="sinc(x) >= 1 - x^2/6",
        series="""
            sinc(x) = Sum((-1)^k*x^(2*k)/factorial(2*k + 1), (k, 0, oo))
            sinc(x) = Product(1 - x^2/(k^2*pi^2), (k, 1, oo))
        """,
        integrals="sinc(x) = Integral(cos(x*t), (t, 0, 1))",
        expansions=(Expansion("0", "R", "x^2", "(-1)^k/factorial(2*k + 1)"),),
        ball="sinc",
        holomorphic=meromorphic,
    ),
    Function(
        sp.asin,
        aliases="arcsin",
        latex=r"\arcsin",
        domain="x >= -1 and x <= 1",
        derivatives=("(1 - x*x)^(-1/2)",),
        smooth="x > -1 and x < 1",
        continuous=EVERYWHERE,
        range="[-pi/2, pi/2]",
        increasing=EVERYWHERE,
        parity="odd",
        values="""
            asin(0) = 0
            asin(1/2) = pi/6
            asin(1) = pi/2
        """,
        identities="""
            asin(x) = 2*atan(x/(1 + sqrt(1 - x^2)))
            sin(asin(x)) = x
            cos(asin(x)) = sqrt(1 - x^2)
            asin(sin(x)) = x if -pi/2 <= x <= pi/2
        """,
        bounds="""
            asin(x) > x if x > 0
            asin(x) < x if x < 0
        """,
        series="asin(x) = Sum(binomial(2*k, k)*x^(2*k + 1)/(4^k*(2*k + 1)), (k, 0, oo))",
        ball="asin",
        holomorphic=between_real_cuts,
        numpy="np.arcsin",
        mpmath="mp.asin",
        c="asin",
        rounding=_ARCSINE,
    ),
    Function(
        sp.acos,
        aliases="arccos",
        latex=r"\arccos",
        domain="x >= -1 and x <= 1",
        definition="pi/2 - asin(x)",
        derivatives=("-(1 - x*x)^(-1/2)",),
        smooth="x > -1 and x < 1",
        continuous=EVERYWHERE,
        range="[0, pi]",
        decreasing=EVERYWHERE,
        values="acos(1) = 0",
        reflections="acos(-x) = pi - acos(x)",
        ball="acos",
        holomorphic=between_real_cuts,
        numpy="np.arccos",
        mpmath="mp.acos",
        c="acos",
        rounding=_ARCSINE,
    ),
    Function(
        sp.atan,
        aliases="arctan",
        latex=r"\arctan",
        derivatives=("1/(1 + x*x)",),
        smooth=EVERYWHERE,
        range="(-pi/2, pi/2)",
        increasing=EVERYWHERE,
        parity="odd",
        values="""
            atan(0) = 0
            atan(1) = pi/4
            atan(sqrt(3)) = pi/3
        """,
        reflections="atan(1/x) = sign(x)*pi/2 - atan(x)",
        identities="""
            atan(x) + atan(y) = atan((x + y)/(1 - x*y)) if x*y < 1
            sin(atan(x)) = x/sqrt(1 + x^2)
            cos(atan(x)) = 1/sqrt(1 + x^2)
            atan(tan(x)) = x if -pi/2 < x < pi/2
        """,
        series="atan(x) = Sum((-1)^k*x^(2*k + 1)/(2*k + 1), (k, 0, oo)) if -1 <= x <= 1",
        expansions=(
            Expansion("oo", "pi/2 - R/x", "x^-2", "(-1)^k/(2*k + 1)"),
            Expansion("-oo", "-pi/2 - R/x", "x^-2", "(-1)^k/(2*k + 1)"),
        ),
        ball="atan",
        holomorphic=between_imaginary_cuts,
        numpy="np.arctan",
        mpmath="mp.atan",
        c="atan",
        rounding=Rounding("2/(1 + Abs(x))", "1 + Abs(x)", "8*Abs(v)"),
    ),
    Function(
        sp.acot,
        aliases="arccot",
        disputed=True,
        definition="Piecewise((pi/2, x = 0), (atan(1/x), True))",
        derivatives=("-1/(1 + x*x)",),
        smooth="x != 0",
        range="(-pi/2, pi/2]",
        decreasing="x >= 0",
    ),
    Function(
        sp.asec,
        aliases="arcsec",
        domain="x >= 1 or x <= -1",
        definition="acos(1/x)",
        derivatives=("1/(x^2*sqrt(1 - x^-2))",),
        smooth="x > 1 or x < -1",
        continuous=EVERYWHERE,
        range="[0, pi]",
        increasing="x >= 1",
    ),
    Function(
        sp.acsc,
        aliases="arccsc",
        domain="x >= 1 or x <= -1",
        definition="asin(1/x)",
        derivatives=("-1/(x^2*sqrt(1 - x^-2))",),
        smooth="x > 1 or x < -1",
        continuous=EVERYWHERE,
        range="[-pi/2, pi/2]",
        decreasing="x >= 1",
        parity="odd",
    ),
    Function(
        sp.atan2,
        "y x",
        aliases="arctan2",
        domain="y != 0 or x != 0",
        definition=(
            "Piecewise((atan(y/x), x > 0), (pi/2 - atan(x/y), y > 0), (-pi/2 - atan(x/y), y < 0), (pi, True))"
        ),
        derivatives=("x/(x^2 + y^2)", "-y/(x^2 + y^2)"),
        smooth="x > 0 or y != 0",
        range="(-pi, pi]",
        ball=lambda y, x: type(x).atan2(y, x),
        numpy="np.arctan2",
        mpmath="mp.atan2",
        c="atan2",
    ),
)
