"""What each function of the graph is called in NumPy, mpmath and C.

A name that starts with ``_`` or ``sq_`` is one of the helpers in :mod:`symqueue.codegen.helpers`.
"""

from __future__ import annotations

from typing import NamedTuple


class Spelling(NamedTuple):
    numpy: str
    mpmath: str
    c: str


_COMMON = "sqrt exp expm1 log log1p sin cos tan sinh cosh tanh floor"
_INVERSE = "sin cos tan tan2 sinh cosh tanh"
_OURS = "exprel exp_dd1 exp_dd2 exp_tail wave_tail hyper_tail poisson binomial scaled_bessel_i"

FUNCTIONS: dict[str, Spelling] = {
    **{name: Spelling(f"np.{name}", f"mp.{name}", name) for name in _COMMON.split()},
    **{f"a{name}": Spelling(f"np.arc{name}", f"mp.a{name}", f"a{name}") for name in _INVERSE.split()},
    **{name: Spelling(f"_{name}", f"_{name}", f"sq_{name}") for name in _OURS.split()},
    "abs": Spelling("np.abs", "abs", "fabs"),
    "pow": Spelling("np.power", "mp.power", "pow"),
    "min": Spelling("np.minimum", "min", "sq_min"),
    "max": Spelling("np.maximum", "max", "sq_max"),
    "gamma": Spelling("scipy.special.gamma", "mp.gamma", "tgamma"),
    "loggamma": Spelling("scipy.special.loggamma", "mp.loggamma", "sq_loggamma"),
    "erf": Spelling("scipy.special.erf", "mp.erf", "erf"),
    "erfc": Spelling("scipy.special.erfc", "mp.erfc", "erfc"),
    "ei": Spelling("scipy.special.expi", "mp.ei", "sq_ei"),
}

# SciPy computes these in doubles, whatever the precision of the arithmetic around them.
DOUBLE_ONLY = frozenset({"gamma", "loggamma", "erf", "erfc", "ei", "scaled_bessel_i", "poisson"})

CONSTANTS = {"pi": "3.14159265358979323846264338327950288", "euler": "0.577215664901532860606512090082402431"}
