"""Put the rules of this package in the place of SymPy's, for as long as a prover runs.

Every function is built by ``Application.__new__``, every power by ``Pow.__new__``, every flag is found by
``_ask`` and every comparison by ``is_ge`` or ``is_eq``. The guard sits at those few doors, so it also holds
for a class that it has never heard of, and inside SymPy's own algorithms.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from importlib import import_module
from typing import Any

import sympy as sp
from sympy.core import relational
from sympy.core.cache import CACHE, cacheit
from sympy.core.function import Application
from sympy.core.parameters import global_parameters
from sympy.functions.elementary import integers
from sympy.functions.elementary.miscellaneous import MinMaxBase
from sympy.functions.elementary.piecewise import ExprCondPair
from sympy.logic.boolalg import Boolean

from symqueue.claims.trees import node
from symqueue.prove.terms import constants, evaluation, flags, powers

_application, _power, _subs, _pair, _hyper = (
    kind.__new__ for kind in (Application, sp.Pow, sp.Subs, ExprCondPair, sp.hyper)
)


@cacheit
def _new_application(kind: Any, *args: Any, **options: Any) -> Any:
    if not issubclass(kind, sp.Expr):
        return _application(kind, *args, **options)
    if options.pop("evaluate", global_parameters.evaluate):
        value = evaluation.evaluated(kind, *map(sp.sympify, args))
        if value is not None:
            return value
    return _application(kind, *args, **options, evaluate=False)


@cacheit
def _new_power(kind: Any, b: Any, e: Any, evaluate: bool | None = None) -> Any:
    base, exponent = sp.sympify(b, strict=True), sp.sympify(e, strict=True)
    return _power.__wrapped__(
        kind, base, exponent, evaluate if powers.may_evaluate(base, exponent) else False
    )


def _new_subs(kind: Any, *args: Any) -> Any:
    made = _subs(kind, *args)
    return node(kind, *made.args) if isinstance(made, kind) else made


def _new_pair(kind: Any, value: Any, condition: Any) -> Any:
    """SymPy would lift the cases out of a condition, and so ask each to be defined everywhere."""
    if isinstance(condition, Boolean):
        return sp.Tuple.__new__(kind, value, condition)
    return _pair(kind, value, condition)


def _new_hyper(kind: Any, *args: Any, **options: Any) -> Any:
    """SymPy would cancel a parameter that ends the series."""
    return _hyper(kind, *args, evaluate=False)


_RULES: dict[tuple[Any, str], Any] = {
    (import_module("sympy.core.assumptions"), "_ask"): flags.ask,
    (relational, "is_ge"): flags.is_ge,
    (relational, "is_eq"): flags.is_eq,
    (integers, "get_integer_part"): constants.whole_part,
    (Application, "__new__"): staticmethod(_new_application),
    (sp.Pow, "__new__"): staticmethod(_new_power),
    (sp.Pow, "_eval_power"): powers.of_power,
    (sp.Pow, "_eval_expand_power_base"): powers.split_base,
    (sp.Pow, "_eval_expand_power_exp"): powers.split_exponent,
    # These classes have a constructor or comparisons of their own.
    (sp.Subs, "__new__"): staticmethod(_new_subs),
    (sp.hyper, "__new__"): staticmethod(_new_hyper),
    (ExprCondPair, "__new__"): staticmethod(_new_pair),
    (sp.Piecewise, "eval"): classmethod(evaluation.cases),
    (MinMaxBase, "_collapse_arguments"): classmethod(lambda kind, args, **options: args),
    **{
        (kind, name): getattr(sp.Expr, name)
        for kind in (sp.floor, sp.ceiling, sp.frac)
        for name in ("__lt__", "__le__", "__gt__", "__ge__")
    },
}
_SYMPYS = {(owner, name): vars(owner)[name] for owner, name in _RULES}

_active = False

# For each function that SymPy caches: the variable that holds its cache, SymPy's own cache, and the guard's.
_caches: list[tuple[Any, Any, Any]] = []


def _switch(on: bool) -> None:
    """Safe to repeat, should a time limit interrupt it."""
    global _active
    for cached in CACHE[len(_caches) :]:
        cell = cached.__closure__[cached.__code__.co_freevars.index("cfunc")]
        outer = cell.cell_contents
        if _active:
            outer.cache_clear()
        _caches.append((cell, outer, lru_cache(**outer.cache_parameters())(outer.__wrapped__)))
    _active = on
    for cell, outer, inner in _caches:
        cell.cell_contents = inner if on else outer
    for (owner, name), value in (_RULES if on else _SYMPYS).items():
        setattr(owner, name, value)


@contextmanager
def guarded() -> Iterator[None]:
    """Within this block or decorated function, SymPy concludes only what this package allows.

    It has caches of its own meanwhile. A term remembers its flags, so one that was asked for them outside
    must not be brought in: a worker is guarded from the moment that it takes a job.
    """
    if _active:
        yield
        return
    try:
        _switch(True)
        yield
    finally:
        try:
            _switch(False)
        except BaseException:
            _switch(False)
            raise
