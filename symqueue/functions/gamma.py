"""The gamma function, its logarithm and its logarithmic derivatives, and the beta function (DLMF 5)."""

from typing import Any

import sympy as sp

from symqueue.functions.schema import (
    EVERYWHERE,
    Expansion,
    Function,
    Rounding,
    Shorthand,
    meromorphic,
    natural,
    no_pole,
    right_half_plane,
)

_STIRLING = "(x - 1/2)*log(x) - x + log(2*pi)/2"
_STIRLING_TERM = "bernoulli(k + 1)/(k*(k + 1))"
_TO_POLE = "Piecewise((x, x > 0), (Abs(x - floor(x + 1/2)), True))"
_DIGAMMA_SIZE = f"(log(2 + Abs(x)) + 1 + 1/{_TO_POLE})"
_ORDER = natural("n")
_POSITIVE_ORDER = natural("n", 1)


def _whole_order(n: Any, z: Any) -> bool:
    return bool(n.is_exact() and n.real.is_integer() and n.real >= 0)


def _polygamma(n: Any, x: Any) -> Any:
    """Arb has it for complex balls only."""
    from flint import acb, arb

    if isinstance(x, acb):
        return x.polygamma(n)
    value = acb(x).polygamma(acb(n))
    return value.real if value.is_finite() and _whole_order(acb(n), x) else arb.nan()


DECLARED = (
    Function(
        sp.gamma,
        latex=r"\Gamma",
        domain=no_pole("x"),
        derivatives=("gamma(x)*polygamma(0, x)",),
        smooth=EVERYWHERE,
        increasing="x >= 3/2",
        decreasing="0 < x <= 7/5",
        values="""
            gamma(1) = 1
            gamma(2) = 1
            gamma(1/2) = sqrt(pi)
        """,
        recurrences="gamma(x + 1) = x*gamma(x) if x != 0",
        reflections="gamma(1 - x) = pi/(sin(pi*x)*gamma(x)) if x not in Integers",
        multiplications=f"""
            gamma(2*x) = 2^(2*x - 1)*gamma(x)*gamma(x + 1/2)/sqrt(pi)
            gamma(m*x) = (2*pi)^((1 - m)/2)*m^(m*x - 1/2)*Product(gamma(x + k/m), (k, 0, m - 1)) \
                if {natural("m", 1)}
        """,
        identities="gamma(x) = exp(loggamma(x)) if x > 0",
        bounds="""
            gamma(x) != 0
            gamma(x) > 7/8 if x > 0
            gamma(x) >= 1 if x >= 2 or 0 < x <= 1
            gamma(x) <= 1 if 1 <= x <= 2
            gamma(x) >= x - 1 if 0 < x <= 2 or x >= 3
            gamma(x) > 0 if floor(x)/2 in Integers and x < 0
            gamma(x) < 0 if floor(x)/2 not in Integers and x < 0
            gamma(x) > sqrt(2*pi)*x^(x - 1/2)*exp(-x) if x > 0
            gamma(x) > sqrt(2*pi)*x^(x - 1/2)*exp(-x)*exp(1/(12*x + 1)) if x >= 1
            gamma(x) < sqrt(2*pi)*x^(x - 1/2)*exp(-x)*exp(1/(12*x)) if x > 0
        """,
        integrals="gamma(x) = Integral(t^(x - 1)*exp(-t), (t, 0, oo)) if x > 0",
        expansions=(
            Expansion("oo", "sqrt(2*pi)*exp((x - 1/2)*log(x) - x + R)", "1/x", _STIRLING_TERM, ("0",)),
        ),
        ball="gamma",
        holomorphic=meromorphic,
        numpy="scipy.special.gamma",
        mpmath="mp.gamma",
        c="tgamma",
        rounding=Rounding(f"Abs(v)*{_DIGAMMA_SIZE}", f"1/{_DIGAMMA_SIZE}", "(64 + 3*Abs(x))*Abs(v)"),
    ),
    Function(
        sp.loggamma,
        aliases="lgamma gammaln",
        latex=r"\log\Gamma",
        domain="x > 0",
        definition="log(gamma(x))",
        derivatives=("polygamma(0, x)",),
        smooth=EVERYWHERE,
        range="(-1/8, oo)",
        increasing="x >= 3/2",
        decreasing="x <= 7/5",
        values="""
            loggamma(1) = 0
            loggamma(2) = 0
        """,
        recurrences="loggamma(x + 1) = loggamma(x) + log(x) if x > 0",
        reflections="loggamma(1 - x) = log(pi/sin(pi*x)) - loggamma(x) if x > 0",
        bounds=f"""
            loggamma(x) > {_STIRLING}
            loggamma(x) < {_STIRLING} + 1/(12*x)
            loggamma(x) > {_STIRLING} + 1/(12*x) - 1/(360*x^3)
            loggamma(x) < {_STIRLING} + 1/(12*x) - 1/(360*x^3) + 1/(1260*x^5)
        """,
        series="""
            loggamma(x) = -EulerGamma*x - log(x) + Sum(x/k - log(1 + x/k), (k, 1, oo))
            loggamma(x) = EulerGamma*(1 - x) + Sum(zeta(k)*(1 - x)^k/k, (k, 2, oo)) if x <= 2
        """,
        integrals=f"""
            loggamma(x) = {_STIRLING} + Integral((1/2 - 1/t + 1/(exp(t) - 1))*exp(-x*t)/t, (t, 0, oo))
            loggamma(x) = {_STIRLING} + 2*Integral(atan(t/x)/(exp(2*pi*t) - 1), (t, 0, oo))
        """,
        expansions=(Expansion("oo", f"{_STIRLING} + R", "1/x", _STIRLING_TERM, ("0",)),),
        ball="lgamma",
        holomorphic=right_half_plane,
        numpy="scipy.special.loggamma",
        mpmath="mp.loggamma",
        c="sq_loggamma",
        rounding=Rounding(_DIGAMMA_SIZE, "x", "16*(Abs(v) + 1)"),
    ),
    Function(
        sp.polygamma,
        "n x",
        latex=r"\psi_{#1}",
        domain=no_pole("x"),
        derivatives=(None, "polygamma(n + 1, x)"),
        smooth=_ORDER,
        increasing=f"x > 0 and {natural('n/2')}",
        decreasing=f"x > 0 and {natural('(n - 1)/2')}",
        values=f"""
            polygamma(0, 1) = -EulerGamma
            polygamma(0, 1/2) = -EulerGamma - 2*log(2)
            polygamma(0, 1/3) = -EulerGamma - pi/(2*sqrt(3)) - 3*log(3)/2
            polygamma(0, 1/4) = -EulerGamma - pi/2 - 3*log(2)
            polygamma(1, 1/4) = pi^2 + 8*Catalan
            polygamma(n, 1) = (-1)^(n + 1)*factorial(n)*zeta(n + 1) if {_POSITIVE_ORDER}
            polygamma(n, 1/2) = (-1)^(n + 1)*factorial(n)*(2^(n + 1) - 1)*zeta(n + 1) if {_POSITIVE_ORDER}
        """,
        recurrences=(
            f"polygamma(n, x + 1) = polygamma(n, x) + (-1)^n*factorial(n)/x^(n + 1) if x != 0 and {_ORDER}"
        ),
        reflections=f"""
            polygamma(0, 1 - x) = polygamma(0, x) + pi*cot(pi*x) if x not in Integers
            polygamma(1, 1 - x) = pi^2/sin(pi*x)^2 - polygamma(1, x) if x not in Integers
            polygamma(n, 1 - x) = (-1)^n*(polygamma(n, x) + pi*Derivative(cot(pi*x), (x, n))) \
                if x not in Integers and {_ORDER}
        """,
        multiplications=f"""
            polygamma(0, 2*x) = (polygamma(0, x) + polygamma(0, x + 1/2))/2 + log(2)
            polygamma(n, 2*x) = (polygamma(n, x) + polygamma(n, x + 1/2))/2^(n + 1) if {_POSITIVE_ORDER}
            polygamma(0, m*x) = Sum(polygamma(0, x + k/m), (k, 0, m - 1))/m + log(m) if {natural("m", 1)}
            polygamma(n, m*x) = Sum(polygamma(n, x + k/m), (k, 0, m - 1))/m^(n + 1) \
                if {natural("m", 1)} and {_POSITIVE_ORDER}
        """,
        identities=(
            f"polygamma(n, x) = (-1)^(n + 1)*factorial(n)*zeta(n + 1, x) if x > 0 and {_POSITIVE_ORDER}"
        ),
        bounds=f"""
            polygamma(0, x) < log(x) - 1/(2*x) if x > 0
            polygamma(0, x) > log(x) - 1/x if x > 0
            polygamma(0, x) > log(x) - 1/(2*x) - 1/(12*x^2) if x > 0
            polygamma(0, x) < log(x) - 1/(2*x) - 1/(12*x^2) + 1/(120*x^4) if x > 0
            polygamma(0, x) > log(x - 1/2) if x > 1/2
            polygamma(1, x) > 0
            polygamma(1, x) > 1/x + 1/(2*x^2) if x > 0
            polygamma(1, x) < 1/x + 1/x^2 if x > 0
            polygamma(1, x) < 1/x + 1/(2*x^2) + 1/(6*x^3) if x > 0
            polygamma(1, x) > 1/x + 1/(2*x^2) + 1/(6*x^3) - 1/(30*x^5) if x > 0
            polygamma(2, x) < -1/x^2 - 1/x^3 if x > 0
            polygamma(2, x) > -1/x^2 - 1/x^3 - 1/(2*x^4) if x > 0
            (-1)^(n + 1)*polygamma(n, x) > factorial(n - 1)/x^n + factorial(n)/(2*x^(n + 1)) \
                if x > 0 and {_POSITIVE_ORDER}
            (-1)^(n + 1)*polygamma(n, x) < factorial(n - 1)/x^n + factorial(n)/x^(n + 1) \
                if x > 0 and {_POSITIVE_ORDER}
        """,
        series=f"""
            polygamma(0, x) = -EulerGamma + Sum(1/(k + 1) - 1/(k + x), (k, 0, oo))
            polygamma(0, x) = -EulerGamma - Sum(zeta(k + 1)*(1 - x)^k, (k, 1, oo)) if 0 < x < 2
            polygamma(n, x) = (-1)^(n + 1)*factorial(n)*Sum(1/(k + x)^(n + 1), (k, 0, oo)) \
                if {_POSITIVE_ORDER}
        """,
        integrals=f"""
            polygamma(0, x) = Integral(exp(-t)/t - exp(-x*t)/(1 - exp(-t)), (t, 0, oo)) if x > 0
            polygamma(0, x) = log(x) + Integral((1/t - 1/(1 - exp(-t)))*exp(-x*t), (t, 0, oo)) if x > 0
            polygamma(0, x) = Integral((exp(-t) - (1 + t)^-x)/t, (t, 0, oo)) if x > 0
            polygamma(0, x) = -EulerGamma + Integral((1 - t^(x - 1))/(1 - t), (t, 0, 1)) if x > 0
            polygamma(0, x) = -EulerGamma + Integral((exp(-t) - exp(-x*t))/(1 - exp(-t)), (t, 0, oo)) if x > 0
            polygamma(0, x) = log(x) - 1/(2*x) - 2*Integral(t/((t^2 + x^2)*(exp(2*pi*t) - 1)), (t, 0, oo)) \
                if x > 0
            polygamma(n, x) = (-1)^(n + 1)*Integral(t^n*exp(-x*t)/(1 - exp(-t)), (t, 0, oo)) \
                if x > 0 and {_POSITIVE_ORDER}
        """,
        expansions=(
            Expansion("oo", "log(x) + R", "1/x", "-bernoulli(k)/k", ("0",), "n = 0"),
            Expansion(
                "oo",
                "(-1)^(n + 1)*R/x^n",
                "1/x",
                "bernoulli(k)*factorial(k + n - 1)/factorial(k)",
                condition=_POSITIVE_ORDER,
            ),
        ),
        ball=_polygamma,
        holomorphic=_whole_order,
        numpy="scipy.special.polygamma",
        mpmath="mp.psi",
        c="sq_polygamma",
        rounding=Rounding(
            "(n + 1)*Abs(v)/x + Piecewise((1/x + 1/(x*x), n = 0), (0, True))",
            "x/(n + 2)",
            "(64 + 8*n)*(Abs(v) + Piecewise((1, n = 0), (0, True)))",
            "x > 0 and n in Integers and 0 <= n <= 20 and 1e-10 < x < 1e10",
        ),
    ),
    Function(
        sp.beta,
        "a b",
        latex=r"\mathrm{B}",
        domain=f"{no_pole('a')} and {no_pole('b')}",
        derivatives=(
            "beta(a, b)*(polygamma(0, a) - polygamma(0, a + b))",
            "beta(a, b)*(polygamma(0, b) - polygamma(0, a + b))",
        ),
        smooth=no_pole("a + b"),
        continuous=EVERYWHERE,
        decreasing="a > 0 and b > 0",
        values="beta(a, 1) = 1/a",
        recurrences="""
            beta(a + 1, b) = a/(a + b)*beta(a, b) if a != 0 and a + b != 0
            beta(a, b + 1) = b/(a + b)*beta(a, b) if b != 0 and a + b != 0
        """,
        reflections="""
            beta(a, b) = beta(b, a)
            beta(a, 1 - a) = pi/sin(pi*a)
        """,
        identities=f"beta(a, b) = gamma(a)*gamma(b)/gamma(a + b) if {no_pole('a + b')}",
        bounds="beta(a, b) > 0 if a > 0 and b > 0",
        integrals="""
            beta(a, b) = Integral(t^(a - 1)*(1 - t)^(b - 1), (t, 0, 1)) if a > 0 and b > 0
            beta(a, b) = Integral(t^(a - 1)/(1 + t)^(a + b), (t, 0, oo)) if a > 0 and b > 0
            beta(a, b) = 2*Integral(sin(t)^(2*a - 1)*cos(t)^(2*b - 1), (t, 0, pi/2)) if a > 0 and b > 0
        """,
        ball=lambda a, b: a.gamma() * b.gamma() * (a + b).rgamma(),
        numpy="scipy.special.beta",
    ),
    Shorthand("digamma", "x", "polygamma(0, x)", "digamma"),
    Shorthand("trigamma", "x", "polygamma(1, x)", "trigamma"),
)
