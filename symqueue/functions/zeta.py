"""The zeta functions of Riemann and Hurwitz, and the polylogarithm (DLMF 25)."""

from typing import Any

import sympy as sp

from symqueue.functions.schema import (
    EVERYWHERE,
    Expansion,
    Function,
    meromorphic,
    natural,
    pole,
    small_natural,
)


def _stieltjes(n: Any) -> Any:
    """FLINT integrates, and cannot be interrupted. Limits on order and precision keep it within a second."""
    from flint import acb, ctx

    if (order := small_natural(n, 10**30)) is None:
        return acb("nan").real
    with ctx.workprec(min(ctx.prec, 2048 if order <= 100 else 512)):
        return acb.stieltjes(order).real


def _hurwitz(s: Any, a: Any) -> Any:
    """Far to the left FLINT needs as many Bernoulli numbers as ``s`` is large."""
    return s.zeta(a) if s.real > -4000 else type(s)("nan")


DECLARED = (
    Function(
        sp.zeta,
        "s",
        latex=r"\zeta",
        domain="s != 1",
        smooth=EVERYWHERE,
        decreasing="s > 1",
        values=f"""
            zeta(0) = -1/2
            zeta(2) = pi^2/6
            zeta(4) = pi^4/90
            zeta(2*n) = (-1)^(n + 1)*(2*pi)^(2*n)*bernoulli(2*n)/(2*factorial(2*n)) if {natural("n")}
            zeta(-n) = -bernoulli(n + 1)/(n + 1) if {natural("n")}
        """,
        reflections="zeta(1 - s) = 2*(2*pi)^-s*cos(pi*s/2)*gamma(s)*zeta(s) if s > 1 or s not in Integers",
        bounds="""
            zeta(s) > 1 if s > 1
            zeta(s) > 1/(s - 1) + 1/2 if s > 0
            zeta(s) < s/(s - 1) if s > 0
        """,
        series="""
            zeta(s) = Sum(k^-s, (k, 1, oo)) if s > 1
            zeta(s) = Sum((-1)^(k + 1)*k^-s, (k, 1, oo))/(1 - 2^(1 - s)) if s > 0
        """,
        integrals="""
            zeta(s) = Integral(t^(s - 1)/(exp(t) - 1), (t, 0, oo))/gamma(s) if s > 1
            zeta(s) = Integral(t^(s - 1)/(exp(t) + 1), (t, 0, oo))/((1 - 2^(1 - s))*gamma(s)) if s > 0
        """,
        expansions=(
            Expansion("1", "1/(s - 1) + R", "s - 1", "(-1)^k*stieltjes(k)/factorial(k)", ("EulerGamma",)),
        ),
        ball="zeta",
        holomorphic=meromorphic,
        numpy="scipy.special.zeta",
        mpmath="mp.zeta",
    ),
    Function(
        sp.zeta,
        "s a",
        latex=r"\zeta",
        domain="s != 1 and (a > 0 or (s in Integers and (s <= 0 or a not in Integers)))",
        derivatives=(None, "Piecewise((-1, s = 0), (-s*zeta(s + 1, a), True))"),
        smooth="a > 0",
        decreasing="s > 1 and a > 0",
        values="""
            zeta(s, 1) = zeta(s)
            zeta(s, 1/2) = (2^s - 1)*zeta(s)
            zeta(0, a) = 1/2 - a
            zeta(2, 1/4) = pi^2 + 8*Catalan
        """,
        recurrences="zeta(s, a + 1) = zeta(s, a) - a^-s if a > 0",
        multiplications=(
            f"zeta(s, m*a) = m^-s*Sum(zeta(s, a + k/m), (k, 0, m - 1)) if a > 0 and {natural('m', 1)}"
        ),
        bounds="""
            zeta(s, a) > a^(1 - s)/(s - 1) + a^-s/2 if s > 1 and a > 0
            zeta(s, a) < a^(1 - s)/(s - 1) + a^-s if s > 1 and a > 0
        """,
        series="zeta(s, a) = Sum((k + a)^-s, (k, 0, oo)) if s > 1",
        integrals=(
            "zeta(s, a) = Integral(t^(s - 1)*exp(-a*t)/(1 - exp(-t)), (t, 0, oo))/gamma(s) if s > 1 and a > 0"
        ),
        expansions=(
            Expansion(
                "oo",
                "a^(1 - s)*R",
                "1/a",
                "bernoulli(k)*RisingFactorial(s, k - 1)/factorial(k)",
                ("1/(s - 1)",),
            ),
        ),
        ball=_hurwitz,
        holomorphic=lambda s, a: a.real > 0,
        numpy="scipy.special.zeta",
        mpmath="mp.zeta",
    ),
    Function(
        sp.stieltjes,
        "n",
        domain=natural("n"),
        values="stieltjes(0) = EulerGamma",
        ball=_stieltjes,
    ),
    Function(
        sp.polylog,
        "s x",
        latex=r"\mathrm{Li}_{#1}",
        domain=f"x < 1 or (x = 1 and s > 1) or ({pole('s')} and x != 1)",
        derivatives=(None, "Piecewise((1, x = 0), (polylog(s - 1, x)/x, True))"),
        smooth="x < 1",
        continuous=EVERYWHERE,
        increasing="0 <= x < 1",
        values="""
            polylog(s, 0) = 0
            polylog(s, 1) = zeta(s)
            polylog(s, -1) = (2^(1 - s) - 1)*zeta(s) if s != 1
            polylog(2, 1/2) = pi^2/12 - log(2)^2/2
            polylog(1, x) = -log(1 - x)
            polylog(0, x) = x/(1 - x)
        """,
        reflections="polylog(2, 1 - x) = pi^2/6 - log(x)*log(1 - x) - polylog(2, x) if 0 < x < 1",
        multiplications="polylog(s, x^2) = 2^(s - 1)*(polylog(s, x) + polylog(s, -x))",
        series="polylog(s, x) = Sum(x^k/k^s, (k, 1, oo)) if -1 < x < 1 or (x >= -1 and s > 1)",
        integrals="polylog(2, x) = -Integral(log(1 - t)/t, (t, 0, x)) if x != 0",
        ball=lambda s, x: s.zeta() if x == 1 else x.polylog(s),
        holomorphic=lambda s, z: z.real < 1,
        mpmath="mp.re(mp.polylog(s, x))",
    ),
)
