"""What is left of a special function once its singular part is taken out: a smooth function near zero."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

HALF = sp.S.Half

# The coefficient of z^k, given the function's parameter (the usual power and asymptotic series).
_COEFFICIENTS: dict[str, Callable[[int, sp.Expr], sp.Expr]] = {
    # loggamma(u) - (u - 1/2) log(u) + u - log(2 pi)/2 at z = 1/u
    "stirling": lambda k, a: sp.bernoulli(k + 1) / (k * (k + 1)) if k else 0,
    # digamma(u) - log(u) at z = 1/u
    "digamma": lambda k, a: 0 if k == 0 else -HALF if k == 1 else -sp.bernoulli(k) / k,
    # uppergamma(a, u) u^(1 - a) exp(u) at z = 1/u; with a = 0, also Ei(-u) (-u) exp(u) for either sign of u
    "upper": lambda k, a: sp.ff(a - 1, k),
    # lowergamma(a, z)/z^a
    "lower": lambda k, a: (-1) ** k / (sp.factorial(k) * (a + k)),
    # Ei(z) - log|z| - EulerGamma
    "ei": lambda k, a: 1 / (k * sp.factorial(k)) if k else 0,
    # Ci(u) - log(u) - EulerGamma at z = u^2
    "ci": lambda k, a: (-1) ** k / (2 * k * sp.factorial(2 * k)) if k else 0,
    # sin(u)/u at z = u^2
    "sinc": lambda k, a: sp.S(-1) ** k / sp.factorial(2 * k + 1),
    # LambertW(z)
    "lambert": lambda k, a: sp.S(-k) ** (k - 1) / sp.factorial(k) if k else 0,
    # zeta(1 + z) - 1/z
    "zeta": lambda k, a: (-1) ** k * sp.stieltjes(k) / sp.factorial(k),
    # (zeta(a) - harmonic(u, a)) u^(a - 1) at z = 1/u, for a != 1
    "hurwitz": lambda k, a: (
        1 / (a - 1) if k == 0 else -HALF if k == 1 else sp.bernoulli(k) * sp.rf(a, k - 1) / sp.factorial(k)
    ),
    # Si(u)/u at z = u^2
    "si": lambda k, a: sp.S(-1) ** k / ((2 * k + 1) * sp.factorial(2 * k + 1)),
    # besseli(a, u)/(u/2)^a at z = u^2/4, and the same of besselj at z = -u^2/4
    "bessel": lambda k, a: 1 / (sp.factorial(k) * sp.gamma(a + k + 1)),
    # besseli(a, u) sqrt(2 pi u) exp(-u) at z = 1/u
    "hankel": lambda k, a: sp.rf(HALF - a, k) * sp.rf(HALF + a, k) / (2**k * sp.factorial(k)),
}


class Remainder(sp.Function):
    """``Remainder(name, a, k, z)`` is the ``k``-th derivative at ``z`` of the function ``name`` above."""

    @classmethod
    def eval(cls, name: sp.Symbol, a: sp.Expr, k: sp.Integer, z: sp.Expr) -> sp.Expr | None:
        return sp.factorial(k) * _COEFFICIENTS[name.name](int(k), a) if z == 0 else None

    def fdiff(self, argindex: int = 4) -> sp.Expr:
        name, a, k, z = self.args
        return Remainder(name, a, k + 1, z)

    def _eval_is_real(self) -> bool:
        return True


def remainder(name: str, z: sp.Expr, a: sp.Expr | int = 0) -> sp.Expr:
    """The function ``name`` at ``z``, which must tend to zero."""
    return Remainder(sp.Dummy(name, dummy_index=0), a, 0, z)
