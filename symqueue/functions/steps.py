"""Functions with jumps and kinks. Their balls come from :mod:`symqueue.rigorous.functions`."""

import sympy as sp

from symqueue.functions.schema import EVERYWHERE, Function, Shorthand

DECLARED = (
    Function(
        sp.Abs,
        aliases="abs",
        derivatives=("sign(x)",),
        smooth="x != 0",
        continuous=EVERYWHERE,
        range="[0, oo)",
        increasing="x >= 0",
        decreasing="x <= 0",
        parity="even",
        identities="Abs(x) = x*sign(x)",
        numpy="np.abs",
        mpmath="abs",
        c="fabs",
    ),
    Function(
        sp.sign,
        aliases="sgn",
        latex=r"\mathrm{sgn}",
        derivatives=("0",),
        smooth="x != 0",
        range="[-1, 1]",
        parity="odd",
        values="sign(0) = 0",
        numpy="np.sign",
    ),
    Function(
        sp.floor,
        derivatives=("0",),
        smooth="x not in Integers",
        recurrences="floor(x + 1) = floor(x) + 1",
        bounds="""
            floor(x) <= x
            floor(x) > x - 1
        """,
        numpy="np.floor",
        mpmath="mp.floor",
        c="floor",
    ),
    Function(
        sp.ceiling,
        aliases="ceil",
        definition="-floor(-x)",
        derivatives=("0",),
        smooth="x not in Integers",
        bounds="""
            ceiling(x) >= x
            ceiling(x) < x + 1
        """,
    ),
    Function(
        sp.frac, definition="x - floor(x)", derivatives=("1",), smooth="x not in Integers", range="[0, 1)"
    ),
    Function(
        sp.Mod,
        "x m",
        domain="m != 0",
        definition="x - m*floor(x/m)",
        bounds="""
            Mod(x, m) >= 0 if m > 0
            Mod(x, m) < m if m > 0
        """,
    ),
    Function(
        sp.Heaviside,
        "x h",
        derivatives=("0", None),
        smooth="x != 0",
        identities="Heaviside(x, h) = Piecewise((0, x < 0), (h, x = 0), (1, True))",
        numpy="np.heaviside",
    ),
    Function(sp.KroneckerDelta, "i j", definition="Piecewise((1, i = j), (0, True))", range="[0, 1]"),
    Function(
        sp.Min,
        "x y",
        variadic=True,
        aliases="min",
        latex=r"\min",
        continuous=EVERYWHERE,
        numpy="np.minimum",
        mpmath="min",
        c="sq_min",
    ),
    Function(
        sp.Max,
        "x y",
        variadic=True,
        aliases="max",
        latex=r"\max",
        continuous=EVERYWHERE,
        numpy="np.maximum",
        mpmath="max",
        c="sq_max",
    ),
    Shorthand("Heaviside", "x", "Heaviside(x, 1/2)"),
)
