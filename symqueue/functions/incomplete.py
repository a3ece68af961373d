"""Error functions, exponential integrals, and the incomplete gamma and beta functions (DLMF 6 to 8)."""

from typing import Any

import sympy as sp
from sympy.functions.special.beta_functions import betainc, betainc_regularized

from symqueue.functions.schema import (
    EVERYWHERE,
    Expansion,
    Function,
    Rounding,
    meromorphic,
    natural,
    no_pole,
    pole,
    right_half_plane,
)

_GAUSSIAN_TAIL = "FallingFactorial(-1/2, k)"
_GAMMA_TAIL = "FallingFactorial(a - 1, k)"
_GAMMA_HEAD = "(-1)^k/(factorial(k)*(a + k))"
_INCOMPLETE_GAMMA = "(x > 0 or (a > 0 and (x = 0 or a in Integers)))"
_IN_UNIT_INTERVAL = "x >= 0 and x <= 1 and y >= 0 and y <= 1"


def _off_cut(a: Any, z: Any) -> bool:
    """A whole positive order leaves no cut."""
    return bool(z.real > 0 or (a.is_exact() and a.real.is_integer() and a.real > 0))


def _inside_unit_strip(a: Any, b: Any, x: Any, y: Any) -> bool:
    return bool(a.real > 0 and b.real > 0 and (x == 0 or 0 < x.real < 1) and 0 < y.real < 1)


DECLARED = (
    Function(
        sp.erf,
        derivatives=("2*exp(-x*x)/sqrt(pi)",),
        smooth=EVERYWHERE,
        range="(-1, 1)",
        increasing=EVERYWHERE,
        parity="odd",
        values="erf(0) = 0",
        bounds="""
            erf(x) < 2*x/sqrt(pi) if x > 0
            erf(x) > 2*x/sqrt(pi) if x < 0
            erf(x) >= 1 - exp(-x^2) if x >= 0
        """,
        series="erf(x) = 2/sqrt(pi)*Sum((-1)^k*x^(2*k + 1)/(factorial(k)*(2*k + 1)), (k, 0, oo))",
        integrals="erf(x) = 2/sqrt(pi)*Integral(exp(-t^2), (t, 0, x))",
        expansions=(
            Expansion("oo", "1 - exp(-x^2)*R/(sqrt(pi)*x)", "x^-2", _GAUSSIAN_TAIL),
            Expansion("-oo", "-1 - exp(-x^2)*R/(sqrt(pi)*x)", "x^-2", _GAUSSIAN_TAIL),
        ),
        ball="erf",
        holomorphic=meromorphic,
        numpy="scipy.special.erf",
        mpmath="mp.erf",
        c="erf",
        rounding=Rounding("2/(1 + Abs(x))", "1 + Abs(x)", "16*Abs(v)"),
    ),
    Function(
        sp.erfc,
        definition="1 - erf(x)",
        derivatives=("-2*exp(-x*x)/sqrt(pi)",),
        smooth=EVERYWHERE,
        range="(0, 2)",
        decreasing=EVERYWHERE,
        values="erfc(0) = 1",
        reflections="erfc(-x) = 2 - erfc(x)",
        bounds="""
            erfc(x) <= exp(-x^2) if x >= 0
            erfc(x) < exp(-x^2)/(sqrt(pi)*x) if x > 0
            erfc(x) > 2*exp(-x^2)/(sqrt(pi)*(x + sqrt(x^2 + 2))) if x >= 0
        """,
        integrals="erfc(x) = 2/sqrt(pi)*Integral(exp(-t^2), (t, x, oo))",
        ball="erfc",
        holomorphic=meromorphic,
        numpy="scipy.special.erfc",
        mpmath="mp.erfc",
        c="erfc",
        rounding=Rounding(
            "Piecewise((v*(2 + 2*x), x > -1), (2/(1 + x*x), True))",
            "1/(1 + Abs(x))",
            "v*(64 + 2*Max(x, 0)^2)",
        ),
    ),
    Function(
        sp.erfi,
        derivatives=("2*exp(x*x)/sqrt(pi)",),
        smooth=EVERYWHERE,
        increasing=EVERYWHERE,
        parity="odd",
        values="erfi(0) = 0",
        series="erfi(x) = 2/sqrt(pi)*Sum(x^(2*k + 1)/(factorial(k)*(2*k + 1)), (k, 0, oo))",
        integrals="erfi(x) = 2/sqrt(pi)*Integral(exp(t^2), (t, 0, x))",
        ball="erfi",
        holomorphic=meromorphic,
        numpy="scipy.special.erfi",
        mpmath="mp.erfi",
    ),
    Function(
        sp.erfinv,
        domain="x > -1 and x < 1",
        derivatives=("sqrt(pi)*exp(erfinv(x)^2)/2",),
        smooth=EVERYWHERE,
        increasing=EVERYWHERE,
        parity="odd",
        values="erfinv(0) = 0",
        identities="""
            erf(erfinv(x)) = x
            erfinv(erf(x)) = x
        """,
        bounds="""
            erfinv(x) > sqrt(pi)*x/2 if x > 0
            erfinv(x) < sqrt(pi)*x/2 if x < 0
        """,
        ball="erfinv",
        numpy="scipy.special.erfinv",
        mpmath="mp.erfinv",
        c="sq_erfinv",
        rounding=Rounding("1/(1 - Abs(x))", "1 - Abs(x)", "64*Abs(v)"),
    ),
    Function(
        sp.erfcinv,
        domain="x > 0 and x < 2",
        definition="erfinv(1 - x)",
        derivatives=("-sqrt(pi)*exp(erfcinv(x)^2)/2",),
        smooth=EVERYWHERE,
        decreasing=EVERYWHERE,
        ball="erfcinv",
    ),
    Function(
        sp.Ei,
        domain="x != 0",
        derivatives=("exp(x)/x",),
        smooth=EVERYWHERE,
        increasing="x > 0",
        decreasing="x < 0",
        identities="Ei(x) = -expint(1, -x) if x < 0",
        bounds="Ei(x) < 0 if x < 0",
        series="Ei(x) = EulerGamma + log(Abs(x)) + Sum(x^k/(k*factorial(k)), (k, 1, oo))",
        integrals="Ei(x) = -Integral(exp(-t)/t, (t, -x, oo)) if x < 0",
        expansions=(
            Expansion("oo", "exp(x)*R/x", "1/x", "factorial(k)"),
            Expansion("-oo", "exp(x)*R/x", "1/x", "factorial(k)"),
            Expansion("0", "EulerGamma + log(Abs(x)) + R", "x", "1/(k*factorial(k))", ("0",)),
        ),
        ball="ei",
        holomorphic=right_half_plane,
        numpy="scipy.special.expi",
        mpmath="mp.ei",
        c="sq_ei",
        rounding=Rounding(
            "exp(x)/Abs(x)", "Min(Abs(x), 1)", "512*Abs(v) + Piecewise((16, x > 0), (0, True))"
        ),
    ),
    Function(
        sp.Si,
        derivatives=("sinc(x)",),
        smooth=EVERYWHERE,
        range="(-15/8, 15/8)",
        increasing="-pi <= x <= pi",
        parity="odd",
        values="Si(0) = 0",
        bounds="""
            Si(x) > 0 if x > 0
            Si(x) < x if x > 0
            Si(x) < pi/2 + 2/x if x > 0
            Si(x) > pi/2 - 2/x if x > 0
        """,
        series="Si(x) = Sum((-1)^k*x^(2*k + 1)/((2*k + 1)*factorial(2*k + 1)), (k, 0, oo))",
        integrals="Si(x) = Integral(sinc(t), (t, 0, x))",
        expansions=(Expansion("0", "x*R", "x^2", "(-1)^k/((2*k + 1)*factorial(2*k + 1))"),),
        ball="si",
        holomorphic=meromorphic,
        numpy="scipy.special.sici(x)[0]",
        mpmath="mp.si",
    ),
    Function(
        sp.Ci,
        domain="x > 0",
        derivatives=("cos(x)/x",),
        smooth=EVERYWHERE,
        range="(-oo, 1/2)",
        increasing="x <= pi/2",
        bounds="""
            Ci(x) < 2/x
            Ci(x) > -2/x
        """,
        series="Ci(x) = EulerGamma + log(x) + Sum((-1)^k*x^(2*k)/(2*k*factorial(2*k)), (k, 1, oo))",
        expansions=(Expansion("0", "EulerGamma + log(x) + R", "x^2", "(-1)^k/(2*k*factorial(2*k))", ("0",)),),
        ball="ci",
        holomorphic=right_half_plane,
        numpy="scipy.special.sici(x)[1]",
        mpmath="mp.ci",
    ),
    Function(
        sp.expint,
        "s x",
        latex=r"\mathrm{E}_{#1}",
        domain=f"x > 0 or (x = 0 and s > 1) or ({pole('s')} and x != 0)",
        derivatives=(None, "-expint(s - 1, x)"),
        smooth="x > 0",
        continuous=EVERYWHERE,
        decreasing="x > 0",
        values="""
            expint(s, 0) = 1/(s - 1)
            expint(0, x) = exp(-x)/x
        """,
        recurrences="expint(s + 1, x) = (exp(-x) - x*expint(s, x))/s if s != 0 and x > 0",
        identities="expint(s, x) = x^(s - 1)*uppergamma(1 - s, x) if x > 0",
        bounds="""
            expint(s, x) > 0 if x >= 0
            expint(s, x) > exp(-x)/(x + s) if x > 0 and s > 0
            expint(s, x) <= exp(-x)/(x + s - 1) if x > 0 and s >= 1
        """,
        integrals="expint(s, x) = Integral(exp(-x*t)/t^s, (t, 1, oo)) if x > 0",
        expansions=(
            Expansion("oo", "exp(-x)*R/x", "1/x", "FallingFactorial(-s, k)"),
            Expansion("0", "-EulerGamma - log(x) - R", "-x", "1/(k*factorial(k))", ("0",), "s = 1"),
        ),
        ball="expint",
        holomorphic=right_half_plane,
        numpy="np.where(s == np.floor(s), scipy.special.expn(np.floor(s), x), np.nan)",
        mpmath="mp.expint",
    ),
    Function(
        sp.lowergamma,
        "a x",
        latex=r"\gamma",
        domain=f"{_INCOMPLETE_GAMMA} and {no_pole('a')}",
        derivatives=(None, "x^(a - 1)*exp(-x)"),
        smooth="x > 0",
        continuous="x >= 0",
        increasing="x >= 0",
        values="""
            lowergamma(a, 0) = 0
            lowergamma(1, x) = 1 - exp(-x)
            lowergamma(1/2, x) = sqrt(pi)*erf(sqrt(x))
        """,
        recurrences="lowergamma(a + 1, x) = a*lowergamma(a, x) - x^a*exp(-x) if a > 0",
        identities="lowergamma(a, x) = gamma(a) - uppergamma(a, x)",
        bounds="""
            lowergamma(a, x) >= 0 if a > 0 and x >= 0
            lowergamma(a, x) < gamma(a) if x > 0
            lowergamma(a, x) <= x^a/a if a > 0 and x >= 0
        """,
        series="lowergamma(a, x) = Sum((-1)^k*x^(a + k)/(factorial(k)*(a + k)), (k, 0, oo)) if x > 0",
        integrals="lowergamma(a, x) = Integral(t^(a - 1)*exp(-t), (t, 0, x)) if a > 0 and x > 0",
        expansions=(
            Expansion("oo", "gamma(a) - x^(a - 1)*exp(-x)*R", "1/x", _GAMMA_TAIL),
            Expansion("0", "x^a*R", "x", _GAMMA_HEAD, condition="x > 0"),
        ),
        ball="gamma_lower",
        holomorphic=_off_cut,
        numpy="scipy.special.gamma(a) * scipy.special.gammainc(a, x)",
        mpmath="mp.gammainc(a, 0, x)",
    ),
    Function(
        sp.uppergamma,
        "a x",
        latex=r"\Gamma",
        domain=_INCOMPLETE_GAMMA,
        derivatives=(None, "-x^(a - 1)*exp(-x)"),
        smooth="x > 0",
        continuous="x >= 0",
        decreasing="x >= 0",
        values="""
            uppergamma(a, 0) = gamma(a)
            uppergamma(1, x) = exp(-x)
            uppergamma(1/2, x) = sqrt(pi)*erfc(sqrt(x))
        """,
        recurrences="uppergamma(a + 1, x) = a*uppergamma(a, x) + x^a*exp(-x) if a > 0 or x > 0",
        bounds="""
            uppergamma(a, x) > 0 if x >= 0
            uppergamma(a, x) <= gamma(a) if a > 0 and x >= 0
        """,
        series=(
            f"uppergamma(a, x) = gamma(a)*exp(-x)*Sum(x^k/factorial(k), (k, 0, a - 1)) if {natural('a', 1)}"
        ),
        integrals="uppergamma(a, x) = Integral(t^(a - 1)*exp(-t), (t, x, oo)) if x > 0",
        expansions=(
            Expansion("oo", "x^(a - 1)*exp(-x)*R", "1/x", _GAMMA_TAIL),
            Expansion("0", "gamma(a) - x^a*R", "x", _GAMMA_HEAD, condition=f"x > 0 and {no_pole('a')}"),
        ),
        ball="gamma_upper",
        holomorphic=_off_cut,
        numpy="scipy.special.gamma(a) * scipy.special.gammaincc(a, x)",
        mpmath="mp.gammainc",
    ),
    Function(
        betainc,
        "a b x y",
        latex=r"\mathrm{B}_{#3,#4}",
        domain=f"{_IN_UNIT_INTERVAL} and (a > 0 or (x > 0 and y > 0)) and (b > 0 or (x < 1 and y < 1))",
        derivatives=(None, None, None, "y^(a - 1)*(1 - y)^(b - 1)"),
        smooth="0 < y < 1",
        continuous=EVERYWHERE,
        increasing=EVERYWHERE,
        values="""
            betainc(a, b, 0, 1) = beta(a, b)
            betainc(a, b, x, x) = 0
            betainc(a, 1, 0, y) = y^a/a
            betainc(1, b, 0, y) = (1 - (1 - y)^b)/b if b > 0
        """,
        recurrences="""
            betainc(a + 1, b, 0, y) = (a*betainc(a, b, 0, y) - y^a*(1 - y)^b)/(a + b) if a > 0 and b > 0
            betainc(a, b + 1, 0, y) = (b*betainc(a, b, 0, y) + y^a*(1 - y)^b)/(a + b) if b > 0
        """,
        reflections="betainc(a, b, 0, 1 - y) = beta(a, b) - betainc(b, a, 0, y) if b > 0",
        identities="""
            betainc(a, b, x, y) = betainc(a, b, 0, y) - betainc(a, b, 0, x) if a > 0
            betainc(a, b, 0, y) = y^a/a*hyp2f1(a, 1 - b, a + 1, y)
        """,
        bounds="""
            betainc(a, b, x, y) >= 0 if x <= y
            betainc(a, b, x, y) <= beta(a, b) if a > 0 and b > 0
        """,
        integrals="betainc(a, b, x, y) = Integral(t^(a - 1)*(1 - t)^(b - 1), (t, x, y))",
        ball=lambda a, b, x, y: y.beta_lower(a, b) - x.beta_lower(a, b),
        holomorphic=_inside_unit_strip,
        numpy="scipy.special.beta(a, b) * (scipy.special.betainc(a, b, y) - scipy.special.betainc(a, b, x))",
        mpmath="mp.betainc",
    ),
    Function(
        betainc_regularized,
        "a b x y",
        latex=r"\mathrm{I}_{#3,#4}",
        domain=f"a > 0 and b > 0 and {_IN_UNIT_INTERVAL}",
        definition="betainc(a, b, x, y)/beta(a, b)",
        derivatives=(
            None,
            None,
            None,
            "y^(a - 1)*(1 - y)^(b - 1)/beta(a, b)",
        ),
        smooth="0 < y < 1",
        continuous=EVERYWHERE,
        range="[-1, 1]",
        increasing=EVERYWHERE,
        series="""
            betainc_regularized(a, b, 0, y) = Sum(binomial(a + b - 1, k)*y^k*(1 - y)^(a + b - 1 - k), \
                (k, a, a + b - 1)) if a in Integers and b in Integers
        """,
        numpy="scipy.special.betainc(a, b, y) - scipy.special.betainc(a, b, x)",
        mpmath="mp.betainc(a, b, x, y, regularized=True)",
    ),
)
