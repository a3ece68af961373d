"""The values of a goal's referenced unknowns, from the functions that its derivation gave for them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from symqueue.claims.entries import Goal
from symqueue.claims.scope import Unknown
from symqueue.claims.trees import free_symbols, node
from symqueue.numerics.laws import Array, NumericLaw, OutOfReach, Phases
from symqueue.refute.exact import difference
from symqueue.refute.floating import Floating
from symqueue.refute.integrator import RESOLUTIONS
from symqueue.refute.lowering import lowered
from symqueue.refute.trials import Trial
from symqueue.refute.truth import Unreadable

Values = dict[sp.Symbol, float]


class References:
    """The referenced unknowns of a goal, computed from the trial functions and the values at a point."""

    def __init__(self, goal: Goal, trials: Mapping[str, Trial], means: Mapping[sp.Symbol, Unknown]) -> None:
        self._unknowns = {u.name: u for u in (*goal.unknowns, *(unknown for unknown, _ in goal.fixed))}
        self._trials = {**trials, **{unknown.name: Trial(function) for unknown, function in goal.fixed}}
        self._abbreviations = {symbol.name: value for symbol, value in goal.abbreviations}
        self._means = means
        self._paid: set[tuple[Any, ...]] = set()
        self.work = 0

    def at(self, values: Values) -> tuple[dict[str, Any], Values]:
        """Each reference by name, and ``values`` with the means that they determine."""
        given = [
            name for name, unknown in self._unknowns.items() if unknown.given and name not in self._trials
        ]
        try:
            found = {name: self._resolve(name, values) for name in given}
        except OutOfReach as error:
            raise Unreadable(str(error), excused=True) from error
        return found, values | {symbol: found[unknown.name].mean for symbol, unknown in self._means.items()}

    def _resolve(self, name: str, values: Values) -> Any:
        evaluator = Floating({}, RESOLUTIONS[-1])
        if name not in self._unknowns:
            symbol = next((symbol for symbol in values if symbol.name == name), None)
            return evaluator.number(self._abbreviations[name] if symbol is None else symbol, values)
        unknown = self._unknowns[name]
        if name in self._trials:
            trial = self._trials[name]
            inputs = frozenset((x, values[x]) for x in free_symbols(trial.function))
            return _numeric(name, unknown.kind == "law", trial, inputs)
        if unknown.reference is None:
            raise Unreadable(f"{name} has no reference to compute it by")
        key = unknown.reference, *(self._resolve(source, values) for source in unknown.given)
        result = _computed(*key)
        if isinstance(result, OutOfReach):
            raise OutOfReach(str(result))
        if (
            key not in self._paid
        ):  # charged even if it was cached, so that no search depends on an earlier one
            self._paid.add(key)
            self.work += 2_000_000
        if not (isinstance(result, NumericLaw) if unknown.kind == "law" else callable(result)):
            expected = "a NumericLaw" if unknown.kind == "law" else "a function"
            raise Unreadable(f"the reference of {name} must return {expected}")
        return result


@lru_cache(maxsize=512)
def _computed(reference: Callable[..., Any], *inputs: Any) -> Any:
    try:
        return reference(*inputs)
    except OutOfReach as error:
        return OutOfReach(str(error))


@lru_cache(maxsize=512)
def _numeric(name: str, law: bool, trial: Trial, inputs: frozenset[tuple[sp.Symbol, float]]) -> Any:
    """A trial or fixed function in the form that a reference takes."""
    function, values, evaluator = lowered(trial.function), dict(inputs), Floating({}, RESOLUTIONS[-1])

    def call(*args: Any) -> Array:
        return Floating({}, RESOLUTIONS[-1]).function(function, values)(*args)

    if not law:
        return call
    (t,), body = function.args
    mean = evaluator.number(node(sp.Integral, difference(sp.S.One, body), sp.Tuple(t, 0, sp.oo)), values)
    sample = call(np.r_[0, np.geomspace(1e-3, 30, 60)] * mean)
    if not (sample[0] >= -1e-12 and (np.diff(sample) >= -1e-12).all() and sample[-1] <= 1 + 1e-12):
        raise OutOfReach(f"{name} is not a distribution function here")
    phases = None
    if trial.mixture is not None:
        shares, means = np.array(trial.mixture).T
        phases = Phases(shares, np.diag(-1 / (means * mean)))
    return NumericLaw(call, mean, evaluator.breaks(function, values), phases=phases)
