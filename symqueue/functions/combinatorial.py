"""Factorials, binomial coefficients and the named sequences (DLMF 5.2, 24 and 26)."""

from typing import Any

import sympy as sp

from symqueue.functions.schema import EVERYWHERE, Expansion, Function, natural, no_pole, pole, small_natural

_NOT_NEGATIVE_INTEGER = "n >= 0 or n not in Integers"
_STIRLING = "sqrt(2*pi)*n^(n + 1/2)*exp(-n)"


def _ratio_is_defined(above: str, below: str) -> str:
    """A polynomial, or a quotient of gamma functions in which any pole above meets one below."""
    return f"({natural('k')}) or {no_pole(above)} or {pole(below)}"


def _bernoulli(n: Any, x: Any) -> Any:
    """FLINT sums n terms and cannot be interrupted, so a high order gives a ball that says nothing."""
    from flint import acb

    order = small_natural(n, 4000)
    value = acb("nan") if order is None else acb(x).bernoulli_poly(order)
    return value if isinstance(x, acb) else value.real


DECLARED = (
    Function(
        sp.factorial,
        "n",
        domain=_NOT_NEGATIVE_INTEGER,
        definition="gamma(n + 1)",
        derivatives=("factorial(n)*polygamma(0, n + 1)",),
        smooth=EVERYWHERE,
        increasing="n >= 1/2",
        values="""
            factorial(0) = 1
            factorial(1) = 1
        """,
        recurrences="factorial(n + 1) = (n + 1)*factorial(n) if n != -1",
        bounds=f"""
            factorial(n) != 0
            factorial(n) > 7/8 if n > -1
            factorial(n) >= 1 if n >= 1 or -1 < n <= 0
            factorial(n) >= n if -1 < n <= 1 or n >= 2
            factorial(n) >= n*(n - 1) if n >= 3
            factorial(n) > {_STIRLING} if n > 0
            factorial(n) > {_STIRLING}*exp(1/(12*n + 1)) if n >= 1
            factorial(n) < {_STIRLING}*exp(1/(12*n)) if n > 0
        """,
    ),
    Function(
        sp.binomial,
        "n k",
        domain=f"k in Integers or {_NOT_NEGATIVE_INTEGER}",
        derivatives=(
            "binomial(n, k)*(polygamma(0, n + 1) - polygamma(0, n - k + 1))",
            "binomial(n, k)*(polygamma(0, n - k + 1) - polygamma(0, k + 1))",
        ),
        smooth="n > -1 and k > -1 and n - k > -1",
        values=f"""
            binomial(n, 0) = 1
            binomial(n, 1) = n
            binomial(n, k) = 0 if k in Integers and (k < 0 or ({natural("n")} and k > n))
        """,
        recurrences=(
            "binomial(n + 1, k + 1) = binomial(n, k) + binomial(n, k + 1) if k in Integers or n != -1"
        ),
        reflections=f"""
            binomial(n, n - k) = binomial(n, k) if {_NOT_NEGATIVE_INTEGER}
            binomial(-n, k) = (-1)^k*binomial(n + k - 1, k) if k in Integers
        """,
        identities=f"""
            binomial(n, k) = gamma(n + 1)/(gamma(k + 1)*gamma(n - k + 1)) \
                if {no_pole("n + 1")} and {no_pole("k + 1")} and {no_pole("n - k + 1")}
        """,
        bounds="""
            binomial(n, k) >= 1 if 0 <= k <= n
            binomial(n, k) >= n if 1 <= k <= n - 1
            binomial(n, k) <= 2^n if 0 <= k <= n
        """,
        numpy="scipy.special.binom",
    ),
    Function(
        sp.RisingFactorial,
        "x k",
        aliases="rf",
        domain=_ratio_is_defined("x + k", "x"),
        derivatives=(
            "RisingFactorial(x, k)*(polygamma(0, x + k) - polygamma(0, x))",
            "RisingFactorial(x, k)*polygamma(0, x + k)",
        ),
        smooth=f"{no_pole('x')} and {no_pole('x + k')}",
        values="""
            RisingFactorial(x, 0) = 1
            RisingFactorial(1, k) = factorial(k)
        """,
        recurrences=f"RisingFactorial(x, k + 1) = (x + k)*RisingFactorial(x, k) if {natural('k')}",
        reflections=f"RisingFactorial(-x, k) = (-1)^k*RisingFactorial(x - k + 1, k) if {natural('k')}",
        multiplications=f"""
            RisingFactorial(x, 2*k) = 4^k*RisingFactorial(x/2, k)*RisingFactorial((x + 1)/2, k) \
                if {natural("k")}
        """,
        identities=f"""
            RisingFactorial(x, k) = gamma(x + k)/gamma(x) if {no_pole("x")}
            RisingFactorial(x, k) = Product(x + j, (j, 0, k - 1)) if {natural("k")}
        """,
        bounds="RisingFactorial(x, k) > 0 if x > 0 and x + k > 0",
        numpy="scipy.special.poch",
        mpmath="mp.rf",
    ),
    Function(
        sp.FallingFactorial,
        "x k",
        aliases="ff",
        domain=_ratio_is_defined("x + 1", "x + 1 - k"),
        definition="RisingFactorial(x - k + 1, k)",
        identities=f"FallingFactorial(x, k) = gamma(x + 1)/gamma(x - k + 1) if {no_pole('x - k + 1')}",
    ),
    Function(
        sp.catalan,
        "n",
        domain="n >= 0 or 2*n not in Integers",
        definition="gamma(2*n + 1)/(gamma(n + 1)*gamma(n + 2))",
        increasing="n >= 1",
        recurrences="catalan(n + 1) = (4*n + 2)/(n + 2)*catalan(n) if n >= 0",
        identities="catalan(n) = binomial(2*n, n)/(n + 1)",
        bounds="catalan(n) > 0 if n >= 0",
        numpy="scipy.special.binom(2 * n, n) / (n + 1)",
    ),
    Function(
        sp.harmonic,
        "n",
        domain=_NOT_NEGATIVE_INTEGER,
        definition="polygamma(0, n + 1) + EulerGamma",
        derivatives=("polygamma(1, n + 1)",),
        smooth=EVERYWHERE,
        increasing="n > -1",
        values="""
            harmonic(0) = 0
            harmonic(1) = 1
        """,
        recurrences="harmonic(n + 1) = harmonic(n) + 1/(n + 1) if n != -1",
        bounds="""
            harmonic(n) >= 0 if n >= 0
            harmonic(n) > log(n + 1/2) + EulerGamma if n > -1/2
            harmonic(n) < log(n) + EulerGamma + 1/(2*n) if n > 0
            harmonic(n) > log(n) + EulerGamma + 1/(2*n) - 1/(12*n^2) if n > 0
        """,
        series=f"""
            harmonic(n) = Sum(1/k, (k, 1, n)) if {natural("n")}
            harmonic(n) = Sum(1/k - 1/(k + n), (k, 1, oo))
        """,
        integrals="harmonic(n) = Integral((1 - t^n)/(1 - t), (t, 0, 1)) if n > -1",
        expansions=(Expansion("oo", "log(n) + EulerGamma + R", "1/n", "-bernoulli(k)/k", ("0", "1/2")),),
    ),
    Function(
        sp.harmonic,
        "n m",
        domain="n > -1 or (n not in Integers and m in Integers)",
        definition="Piecewise((harmonic(n), m = 1), (zeta(m) - zeta(m, n + 1), True))",
        values="harmonic(0, m) = 0",
        recurrences="harmonic(n + 1, m) = harmonic(n, m) + (n + 1)^-m if n > -1",
        series=f"harmonic(n, m) = Sum(k^-m, (k, 1, n)) if {natural('n')}",
    ),
    Function(
        sp.fibonacci,
        "n",
        definition="(GoldenRatio^n - cos(pi*n)/GoldenRatio^n)/sqrt(5)",
        values="""
            fibonacci(0) = 0
            fibonacci(1) = 1
        """,
        recurrences="fibonacci(n + 2) = fibonacci(n + 1) + fibonacci(n)",
    ),
    Function(
        sp.bernoulli,
        "n",
        latex=r"\mathrm{B}_{#1}",
        domain=natural("n"),
        definition="bernoulli(n, 1)",
        values="""
            bernoulli(0) = 1
            bernoulli(1) = 1/2
            bernoulli(2) = 1/6
            bernoulli(n) = 0 if n > 1 and n/2 not in Integers
        """,
        identities="""
            bernoulli(n) = -n*zeta(1 - n) if n >= 1
            bernoulli(2*n) = (-1)^(n + 1)*2*factorial(2*n)*zeta(2*n)/(2*pi)^(2*n) if n in Integers
        """,
    ),
    Function(
        sp.bernoulli,
        "n x",
        latex=r"\mathrm{B}_{#1}",
        domain=natural("n"),
        derivatives=(None, "Piecewise((0, n = 0), (n*bernoulli(n - 1, x), True))"),
        smooth=EVERYWHERE,
        values="""
            bernoulli(0, x) = 1
            bernoulli(1, x) = x - 1/2
            bernoulli(n, 0) = (-1)^n*bernoulli(n)
            bernoulli(n, 1/2) = (2^(1 - n) - 1)*bernoulli(n)
        """,
        recurrences="bernoulli(n, x + 1) = bernoulli(n, x) + n*x^(n - 1) if n >= 1",
        reflections="bernoulli(n, 1 - x) = (-1)^n*bernoulli(n, x)",
        multiplications=(
            f"bernoulli(n, m*x) = m^(n - 1)*Sum(bernoulli(n, x + k/m), (k, 0, m - 1)) if {natural('m', 1)}"
        ),
        series="bernoulli(n, x) = Sum(binomial(n, k)*(-1)^k*bernoulli(k)*x^(n - k), (k, 0, n))",
        ball=_bernoulli,
        holomorphic=lambda n, z: n.is_exact() and n.real.is_integer() and n.real >= 0,
        mpmath="mp.bernpoly(int(n), x)",
    ),
)
