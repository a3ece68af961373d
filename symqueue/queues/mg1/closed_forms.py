"""Symbolic results for the waiting and sojourn times. A function gives None where it knows no closed form."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from symqueue.queues.laws import Deterministic, Gamma, ServiceLaw
from symqueue.queues.mg1.load import Load
from symqueue.queues.mg1.moments import delay_moment, delay_variance
from symqueue.queues.parameters import exact

_MOST_TERMS = 40
"""Erlang's sum cancels about a digit a term, which SymPy's evaluation makes up for only so far."""


def finite_branch(expr: Any) -> Any:
    """A moment that is infinite for some parameters, where it is finite."""
    return expr.args[0].expr if expr.is_Piecewise else expr


def where_finite(law: ServiceLaw, order: int, form: Callable[[Callable[[int], Any]], Any]) -> Any:
    """``form`` of the law's moments, and infinity wherever the moment of this ``order`` is infinite."""
    import sympy as sp

    highest = law._symbolic_moment(order)
    if highest == sp.oo:
        return highest
    value = sp.together(form(lambda k: finite_branch(sp.sympify(law._symbolic_moment(k)))))
    if getattr(highest, "is_Piecewise", False):
        return sp.Piecewise((sp.factor(value), highest.args[0].cond), (sp.oo, True))
    return value


def moment(load: Load, n: int, with_service: bool) -> Any:
    rate = exact(load.parameters[0])
    return where_finite(load.law, n + 1, lambda service: delay_moment(rate, service, n, with_service))


def variance(load: Load, with_service: bool) -> Any:
    def form(service: Callable[[int], Any]) -> Any:
        wait = delay_variance(exact(load.parameters[0]), service)
        return wait + service(2) - service(1) ** 2 if with_service else wait

    return where_finite(load.law, 3, form)


def quoted(id: str, law: ServiceLaw, s: Any, rate: Any = None) -> Any:
    """A verified transform that is stated for any service law, for this one."""
    import sympy as sp

    from symqueue.queues.formulas import formula

    mean = finite_branch(law._symbolic_moment(1))
    if s.is_zero or mean.is_zero:
        return sp.S.One
    general = formula("mg1-waiting", id)
    named = {"mu": 1 / mean, "s": s, "lambda": rate}
    parts = {
        part: law._symbolic_lst(s) for part in sp.preorder_traversal(general) if part.func.__name__ == "LST"
    }
    return general.xreplace(parts | {symbol: named[symbol.name] for symbol in general.free_symbols})


def lst(load: Load, s: Any, with_service: bool) -> Any:
    return quoted("5" if with_service else "6", load.law, s, exact(load.parameters[0]))


def cdf(load: Load, t: Any, with_service: bool) -> Any:
    import sympy as sp

    from symqueue.queues.formulas import formula

    rate, law = exact(load.parameters[0]), load.law
    if t == sp.oo:
        return sp.S.One
    if _exponential(law):
        id = "mm1_sojourn_cdf" if with_service else "mm1_waiting_cdf"
        return formula("mg1-waiting", id, lam=rate, mu=1 / law._symbolic_moment(1), t=t)
    if isinstance(law, Deterministic):
        return _erlang_sum(rate, exact(law.value), t, with_service, density=False)
    modes = _modes(load, with_service)
    return None if modes is None else 1 - sum(weight * sp.exp(pole * t) for pole, weight in modes)


def pdf(load: Load, t: Any, with_service: bool) -> Any:
    import sympy as sp

    if isinstance(load.law, Deterministic):
        return _erlang_sum(exact(load.parameters[0]), exact(load.law.value), t, with_service, density=True)
    x = sp.Dummy(positive=True)
    form = cdf(load, x, with_service)
    return None if form is None else form.diff(x).subs(x, t)


def quantile(load: Load, q: Any, with_service: bool) -> Any:
    import sympy as sp

    if not _exponential(load.law):
        return None
    rate, mean = exact(load.parameters[0]), load.law._symbolic_moment(1)
    exponent = -sp.log(1 - q) if with_service else sp.Max(0, sp.log(rate * mean) - sp.log(1 - q))
    return exponent * mean / (1 - rate * mean)


def _exponential(law: ServiceLaw) -> bool:
    return isinstance(law, Gamma) and exact(law._shape) == 1


def _erlang_sum(rate: Any, service: Any, t: Any, with_service: bool, density: bool) -> Any:
    """Erlang's formula for constant service, or its derivative."""
    import sympy as sp

    if service.is_zero:
        return sp.S.Zero if density else sp.S.One

    def waited(x: Any) -> Any:
        k, last = sp.Dummy("k", integer=True, nonnegative=True), sp.floor(x / service)
        term = (rate * (k * service - x)) ** k * sp.exp(rate * (x - k * service)) / sp.factorial(k)
        if last.is_Integer and last <= _MOST_TERMS:
            return (1 - rate * service) * sum(term.subs(k, j) for j in range(last + 1))
        return (1 - rate * service) * sp.Sum(term, (k, 0, last))

    wait = t - service if with_service else t
    if wait.is_negative:
        return sp.S.Zero
    form = rate * (waited(wait) - waited(wait - service)) if density else waited(wait)
    return None if form.has(sp.Sum) and not form.free_symbols else form


def _modes(load: Load, with_service: bool) -> list[tuple[Any, Any]] | None:
    """The tail as a sum of exponentials, if the transform is rational with at most two simple poles."""
    import sympy as sp

    s = sp.Dummy(positive=True)
    transform = lst(load, s, with_service)
    if not transform.is_rational_function(s) or any(
        abs(p.exp) > 4 for p in transform.atoms(sp.Pow) if p.base.has(s)
    ):
        return None
    above, below = sp.fraction(sp.cancel((1 - transform) / s))
    if sp.degree(below, s) > 2:
        return None
    poles = sp.roots(below, s)
    if any(count > 1 or pole.is_real is False for pole, count in poles.items()):
        return None
    return [(pole, sp.factor((above / below.diff(s)).subs(s, pole))) for pole in poles]
