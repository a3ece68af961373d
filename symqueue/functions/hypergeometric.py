"""The hypergeometric functions of Kummer and Gauss (DLMF 13 and 15).

SymPy's ``hyper`` keeps its parameters in lists, which it cancels and reorders, so these are new classes.
"""

from __future__ import annotations

import sympy as sp

from symqueue.functions.schema import EVERYWHERE, Expansion, Function, natural, no_pole, pole


class _Hypergeometric(sp.Function):
    """The arguments are the upper parameters, the lower one and the variable."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        if argindex != len(self.args):
            return super().fdiff(argindex)
        *upper, lower, x = self.args
        return sp.Mul(*upper) / lower * self.func(*(a + 1 for a in upper), lower + 1, x)


class hyp1f1(_Hypergeometric):
    nargs = 3


class hyp2f1(_Hypergeometric):
    nargs = 4


# SymPy's hyper, by the lengths of its two lists.
HYPER = {(1, 1): hyp1f1, (2, 1): hyp2f1}

_KUMMER_TERM = "RisingFactorial(a, k)/(RisingFactorial(b, k)*factorial(k))"
_GAUSS_TERM = "RisingFactorial(a, k)*RisingFactorial(b, k)/(RisingFactorial(c, k)*factorial(k))"
_POLYNOMIAL = f"{pole('a')} or {pole('b')}"

DECLARED = (
    Function(
        hyp1f1,
        "a b x",
        latex="{}_{1}F_{1}(#1; #2; #3)",
        domain=no_pole("b"),
        derivatives=(None, None, "a/b*hyp1f1(a + 1, b + 1, x)"),
        smooth=EVERYWHERE,
        increasing="a > 0 and b > 0 and x >= 0",
        values="""
            hyp1f1(a, b, 0) = 1
            hyp1f1(0, b, x) = 1
            hyp1f1(a, a, x) = exp(x)
            hyp1f1(1, 2, x) = (exp(x) - 1)/x if x != 0
            hyp1f1(1/2, 3/2, x) = sqrt(-pi/x)*erf(sqrt(-x))/2 if x < 0
            hyp1f1(a, a + 1, x) = a*(-x)^-a*lowergamma(a, -x) if a > 0 and x < 0
        """,
        recurrences="hyp1f1(a + 1, b, x) = hyp1f1(a, b, x) + x/b*hyp1f1(a + 1, b + 1, x)",
        reflections="hyp1f1(a, b, -x) = exp(-x)*hyp1f1(b - a, b, x)",
        bounds="""
            hyp1f1(a, b, x) > 0 if 0 <= a <= b
            hyp1f1(a, b, x) >= 1 if a >= 0 and b > 0 and x >= 0
        """,
        series=f"hyp1f1(a, b, x) = Sum({_KUMMER_TERM}*x^k, (k, 0, oo))",
        integrals="""
            hyp1f1(a, b, x) = Integral(exp(x*t)*t^(a - 1)*(1 - t)^(b - a - 1), (t, 0, 1))/beta(a, b - a) \
                if 0 < a < b
        """,
        expansions=(Expansion("0", "R", "x", _KUMMER_TERM),),
        ball="hypgeom_1f1",
        holomorphic=lambda a, b, z: b.real > 0 or not b.real.contains_integer(),
        numpy="scipy.special.hyp1f1",
        mpmath="mp.hyp1f1",
    ),
    Function(
        hyp2f1,
        "a b c x",
        latex="{}_{2}F_{1}(#1, #2; #3; #4)",
        domain=f"{no_pole('c')} and (x < 1 or (x = 1 and c > a + b) or {_POLYNOMIAL})",
        derivatives=(None, None, None, "a*b/c*hyp2f1(a + 1, b + 1, c + 1, x)"),
        smooth="x < 1",
        continuous=EVERYWHERE,
        increasing="a > 0 and b > 0 and c > 0 and x >= 0",
        values=f"""
            hyp2f1(a, b, c, 0) = 1
            hyp2f1(0, b, c, x) = 1
            hyp2f1(a, b, b, x) = (1 - x)^-a
            hyp2f1(1, 1, 2, x) = -log(1 - x)/x if x != 0
            hyp2f1(1/2, 1, 3/2, x) = atan(sqrt(-x))/sqrt(-x) if x < 0
            hyp2f1(1/2, 1, 3/2, x) = atanh(sqrt(x))/sqrt(x) if x > 0
            hyp2f1(1/2, 1/2, 3/2, x) = asin(sqrt(x))/sqrt(x) if x > 0
            hyp2f1(a, b, c, 1) = gamma(c)*gamma(c - a - b)/(gamma(c - a)*gamma(c - b)) \
                if c > a + b and {no_pole("c - a")} and {no_pole("c - b")}
            hyp2f1(a, b, 1 + a - b, -1) = gamma(1 + a - b)*gamma(1 + a/2)/(gamma(1 + a)*gamma(1 + a/2 - b)) \
                if a > 0 and b < 1
            hyp2f1(-n, b, c, 1) = RisingFactorial(c - b, n)/RisingFactorial(c, n) if {natural("n")}
        """,
        recurrences=(
            "hyp2f1(a + 1, b, c, x) = hyp2f1(a, b, c, x) + b*x/c*hyp2f1(a + 1, b + 1, c + 1, x) if x < 1"
        ),
        identities="""
            hyp2f1(a, b, c, x) = hyp2f1(b, a, c, x)
            hyp2f1(a, b, c, x) = (1 - x)^(c - a - b)*hyp2f1(c - a, c - b, c, x) if x < 1
            hyp2f1(a, b, c, x) = (1 - x)^-a*hyp2f1(a, c - b, c, x/(x - 1)) if x < 1
        """,
        bounds="hyp2f1(a, b, c, x) >= 1 if a >= 0 and b >= 0 and c > 0 and x >= 0",
        series=f"hyp2f1(a, b, c, x) = Sum({_GAUSS_TERM}*x^k, (k, 0, oo)) if -1 < x < 1 or {_POLYNOMIAL}",
        integrals="""
            hyp2f1(a, b, c, x) = \
                Integral(t^(b - 1)*(1 - t)^(c - b - 1)*(1 - x*t)^-a, (t, 0, 1))/beta(b, c - b) \
                if 0 < b < c and x < 1
        """,
        expansions=(Expansion("0", "R", "x", _GAUSS_TERM),),
        ball="hypgeom_2f1",
        holomorphic=lambda a, b, c, z: z.real < 1 and (c.real > 0 or not c.real.contains_integer()),
        numpy="scipy.special.hyp2f1",
        mpmath="mp.hyp2f1",
    ),
)
