"""Named numbers."""

import sympy as sp

from symqueue.functions.schema import Constant

DECLARED = (
    Constant(sp.pi, "pi", r"\pi", "3.14159265358979323846264338327950288", ball="pi", mpmath="mp.pi"),
    Constant(sp.E, "E", "e", "2.71828182845904523536028747135266250", definition="exp(1)"),
    Constant(
        sp.EulerGamma,
        "EulerGamma",
        r"\gamma_{\mathrm{E}}",
        "0.577215664901532860606512090082402431",
        ball="const_euler",
        mpmath="mp.euler",
        identities="EulerGamma = -polygamma(0, 1)",
        series="EulerGamma = Sum(1/k - log(1 + 1/k), (k, 1, oo))",
        integrals="EulerGamma = -Integral(exp(-t)*log(t), (t, 0, oo))",
    ),
    Constant(
        sp.Catalan,
        "Catalan",
        r"G_{\mathrm{C}}",
        "0.915965594177219015054603514932384111",
        ball="const_catalan",
        mpmath="mp.catalan",
        identities="Catalan = (polygamma(1, 1/4) - pi^2)/8",
        series="Catalan = Sum((-1)^k/(2*k + 1)^2, (k, 0, oo))",
        integrals="""
            Catalan = Integral(atan(t)/t, (t, 0, 1))
            Catalan = -Integral(log(t)/(1 + t^2), (t, 0, 1))
            Catalan = Integral(t/cosh(t), (t, 0, oo))/2
        """,
    ),
    Constant(
        sp.GoldenRatio,
        "GoldenRatio",
        r"\mathrm{GoldenRatio}",
        "1.61803398874989484820458683436563812",
        definition="(1 + sqrt(5))/2",
    ),
)
