"""Propositions 1 to 4 of mg-inf-variance: those bounds on the busy period's variance that apply."""

from __future__ import annotations

import math
from typing import Any

import sympy as sp

from symqueue.queues.formulas import formula
from symqueue.queues.laws.base import ServiceLaw
from symqueue.queues.mginf.ageing import ageing
from symqueue.queues.mginf.bounds import Bounds, best_of
from symqueue.queues.parameters import Parameter, exact, is_sympy

_LOWER = (
    ("Proposition 1", "variance_lower", None),
    ("Proposition 2", "variance_exponential", "NWUE"),
    ("Proposition 3", "variance_lower_dfr", "DFR"),
    ("Proposition 4", "variance_lower_imrl", "IMRL"),
)
_UPPER = (("Proposition 1", "variance_upper", None), ("Proposition 2", "variance_exponential", "NBUE"))


def variance_bounds(rate: Parameter, law: ServiceLaw) -> Bounds:
    symbolic = law.exact or is_sympy(rate)
    mean, spread = exact(law.mean()), exact(law.var())
    if spread == sp.oo or mean == 0:  # then the busy period's variance is infinite, or 0, too
        only = {"Proposition 1": spread if symbolic else float(spread)}
        return best_of(only, dict(only))
    known = set(ageing(law))
    values = {"lam": exact(rate), "alpha": mean, "cv2": spread / mean**2, "mu_2": spread + mean**2}
    if "IMRL" in known:
        values["mu_3"] = exact(law.moment(3))
        if values["mu_3"].has(sp.oo):
            known.remove("IMRL")

    def bound(id: str) -> Any:
        return formula("mg-inf-variance", id, **values) if symbolic else _number(id, values)

    return best_of(
        *(
            {label: bound(id) for label, id, needs in side if needs in {None, *known}}
            for side in (_LOWER, _UPPER)
        )
    )


def _number(id: str, values: dict[str, Any]) -> float:
    """The formula with enough digits for its cancellation, which is as rho^3 at a small load."""
    rho = float(values["lam"] * values["alpha"])
    digits = 40 + 4 * max(0, round(-math.log10(rho)))
    expr = formula("mg-inf-variance", id, **{name: sp.Float(x, digits) for name, x in values.items()})

    def summed(series: sp.Sum) -> Any:
        """Each series is the sum of x^k/(k k!)."""
        x = series.function.subs(series.variables[0], 1).evalf(digits)
        return (x * sp.hyper([1, 1], [2, 2], x)).evalf(digits)

    return float(expr.xreplace({series: summed(series) for series in expr.atoms(sp.Sum)}).evalf(digits))
