"""Is a goal false? An opinion that owes nothing to the refuter, the provers or ball arithmetic.

It tries moderate points and a few laws of its own. A function that a model determines has no meaning but the
``reference`` in its declaration, so that is called.
"""

import random
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from benchmarks.mutation.numeric import Evaluator, Unsupported
from symqueue.claims.entries import Goal
from symqueue.claims.relations import (
    And,
    Chain,
    Iff,
    Implies,
    IsInteger,
    Not,
    Or,
    Relation,
    Statement,
    conjuncts,
)
from symqueue.claims.scope import Unknown
from symqueue.numerics.laws import NumericLaw, OutOfReach, Phases

POINTS, DRAWS = 60, 3000
SAFETY, TOLERANCE = 10, 1e-4
"""A gap counts when it is so many times the estimated error, and so large a part of the sides."""

_VALUES = (0, 0, 1, 1, 2, 2, 3, 4, 0.5, 0.5, 0.25, 0.75, 0.125, 1.5, 1.25, 2.5, -0.25, -0.5, -1, -2)
_ARBITRARY = (np.cos, np.ones_like, lambda x: 1 / (1 + x**2), lambda x: np.exp(-(x**2)) - 0.25)


@dataclass(frozen=True)
class Judgement:
    """``detail`` is the point at which the goal is false, or why there is no telling."""

    answer: Literal["false", "holds", "cannot tell"]
    detail: str = ""


def judge(goal: Goal, seconds: float = 5) -> Judgement:
    """``holds`` means only that the goal was seen to hold at some points, and to fail at none."""
    chance, end = random.Random(0), time.process_time() + seconds
    everything = And((goal.statement, *goal.assumptions))
    means = [item.mean for item in goal.unknowns if item.mean is not None]
    hidden = [part for _, value in goal.fixed for part in value.free_symbols]
    names = {
        symbol.name for symbol in everything.free_symbols.union(hidden, *(m.free_symbols for m in means))
    }
    names |= {name for item in goal.unknowns for name in item.given}
    names -= {item.name for item in (*goal.unknowns, *(item for item, _ in goal.fixed))}
    held, tried, obstacle = 0, 0, "no point was decided"
    for _ in range(DRAWS):
        if tried == POINTS or time.process_time() > end:
            break
        values = {name: float(chance.choice(_VALUES)) for name in sorted(names)}
        try:
            with np.errstate(all="ignore"):
                if (found := _setting(goal, values, chance)) is None:
                    continue
                tried += 1
                truth = _truth(goal.statement, found[0], sharp=False)
        except (Unsupported, OutOfReach) as error:
            obstacle = str(error)
            continue
        if truth is False:
            return Judgement("false", ", ".join([*(f"{k} = {v:g}" for k, v in values.items()), *found[1]]))
        held += truth is True
    return Judgement("holds") if held >= 3 else Judgement("cannot tell", obstacle)


def _setting(
    goal: Goal, values: dict[str, float], chance: random.Random
) -> tuple[Evaluator, list[str]] | None:
    """An evaluator at a point where the assumptions hold, with a description of the functions chosen."""
    functions: dict[str, Callable[..., Any]] = {}
    here, notes = Evaluator(values, functions, 1), []
    assumptions = [part for item in goal.assumptions for part in conjuncts(item)]
    plain = [item for item in assumptions if not any(side.has(AppliedUndef) for side in item.expressions())]
    for item in plain:
        if isinstance(item, Relation) and item.op == "=" and item.lhs.is_Symbol:
            values[item.lhs.name] = float(here(item.rhs))
    if not all(_truth(item, here) for item in plain):
        return None
    objects: dict[str, Any] = dict(values)
    for unknown, value in goal.fixed:
        objects[unknown.name] = _fixed(unknown, value, here)
    for unknown in goal.unknowns:
        if not unknown.given:
            objects[unknown.name], note = _arbitrary(unknown, here, chance)
            notes.append(f"{unknown.name}: {note}")
        elif unknown.reference and set(unknown.given) <= set(objects):
            objects[unknown.name] = found = unknown.reference(*(objects[name] for name in unknown.given))
            if unknown.mean is not None and unknown.mean.is_Symbol:
                values[unknown.mean.name] = found.mean
        else:
            raise Unsupported(f"{unknown.name} has no reference")
        functions[unknown.name] = _callable(objects[unknown.name])
    for item in assumptions:
        # A condition on a function, at a variable that the statement lacks, is meant for all its values.
        calls = [call for side in item.expressions() for call in side.atoms(AppliedUndef)]
        spare = {symbol for call in calls for symbol in call.free_symbols} & item.free_symbols
        others = [here.at(x, v) for x in spare - goal.statement.free_symbols for v in (0, 0.3, 1, 2, 5, 11)]
        if not all(_truth(item, there, sharp=not calls) for there in (here, *others)):
            return None
    return here, notes


def _callable(found: Any) -> Callable[..., Any]:
    if isinstance(found, NumericLaw):
        return lambda t: np.where(t >= 0, found.cdf(np.nan_to_num(t)), np.nan)
    return np.vectorize(found, otypes=[float])


def _fixed(unknown: Unknown, value: sp.Lambda, here: Evaluator) -> Any:
    def function(t: Any) -> Any:
        return here.at(value.args[0][0], t)(value.args[1]) + np.zeros(np.shape(t))

    if unknown.kind != "law":
        return function
    if unknown.mean is None:
        raise Unsupported(f"the mean of {unknown.name} is not declared")
    return NumericLaw(function, float(here(unknown.mean)))


def _arbitrary(unknown: Unknown, here: Evaluator, chance: random.Random) -> tuple[Any, str]:
    if unknown.kind != "law":
        index = chance.randrange(len(_ARBITRARY))
        return (lambda *args: _ARBITRARY[index](sum(args))), f"trial function {index}"
    mean = 1.0 if unknown.mean is None else float(here(unknown.mean))
    if not mean > 0:
        raise Unsupported(f"{unknown.name} has no positive mean")
    laws = _laws(1 / mean)
    # The exponential law has every ageing property.
    name = "exponential" if unknown.properties else chance.choice(list(laws))
    cdf, start, generator = laws[name]
    return NumericLaw(cdf, mean, phases=Phases(np.array(start), np.array(generator) / mean)), name


def _laws(r: float) -> dict[str, tuple[Callable[[Any], Any], list[float], list[list[float]]]]:
    """Laws of mean 1/r, each with its phases at mean 1."""
    return {
        "exponential": (lambda t: 1 - np.exp(-r * t), [1.0], [[-1.0]]),
        "Erlang": (lambda t: 1 - (1 + 2 * r * t) * np.exp(-2 * r * t), [1.0, 0], [[-2.0, 2], [0, -2]]),
        "hyperexponential": (
            lambda t: 1 - np.exp(-2 * r * t) / 2 - np.exp(-2 * r * t / 3) / 2,
            [0.5, 0.5],
            [[-2.0, 0], [0, -2 / 3]],
        ),
        "atom at zero": (lambda t: 1 - 0.75 * np.exp(-0.75 * r * t), [0.75], [[-0.75]]),
    }


def _all(truths: Iterable[bool | None]) -> bool | None:
    found = list(truths)
    return False if False in found else None if None in found else True


def _not(truth: bool | None) -> bool | None:
    return None if truth is None else not truth


def _truth(statement: Statement, here: Evaluator, sharp: bool = True) -> bool | None:
    """Sides that agree to within the error count as equal only if not ``sharp``, which a negation is."""
    match statement:
        case Relation():
            return _compared(statement, here, sharp)
        case IsInteger(expr):
            return bool(here(expr) % 1 == 0)
        case Chain() | And():
            return _all(_truth(part, here, sharp) for part in conjuncts(statement))
        case Or(parts):
            return _not(_all(_not(_truth(part, here, sharp)) for part in parts))
        case Not(parts):
            return _not(_truth(parts[0], here))
        case Implies(parts):
            return _truth(Or((Not(parts[:1]), parts[1])), here, sharp)
        case Iff(parts):
            truths = {_truth(part, here) for part in parts}
            return False if {True, False} <= truths else None if None in truths else True
    raise Unsupported(f"no rule for {type(statement).__name__}")


def _compared(relation: Relation, here: Evaluator, sharp: bool) -> bool | None:
    sides, error, size = [], 0.0, 0.0
    for side in relation.expressions():
        rough, fine = (float(replace(here, level=level)(side)) for level in (1, 2))
        sides.append(fine)
        if side not in (sp.oo, -sp.oo):
            if not (np.isfinite(fine) and abs(rough - fine) <= 0.01 * abs(fine) + 1e-3):
                return None
            error, size = error + abs(rough - fine), size + abs(fine)
    gap, op = sides[0] - sides[1], relation.op
    uses_function = any(side.has(AppliedUndef) for side in relation.expressions())
    if abs(gap) > SAFETY * error + (TOLERANCE if uses_function or error else 1e-7) * (size + 1):
        return op == "!=" or op.startswith(">" if gap > 0 else "<")
    if not (error or uses_function) and _tied(relation, here):
        return op in ("=", "<=", ">=")
    return True if op in ("=", "<=", ">=") and not sharp else None


def _tied(relation: Relation, here: Evaluator) -> bool:
    """Whether the sides cancel exactly, once the numbers are put in."""
    gap = sp.Add(relation.lhs, sp.Mul(-1, relation.rhs, evaluate=False), evaluate=False)
    if gap.has(sp.Sum, sp.Integral, sp.Limit, sp.Derivative, sp.Product, sp.Lambda, sp.Subs):
        return False
    with suppress(TypeError, ValueError):  # SymPy refuses to compare what is not real
        return bool(gap.xreplace({x: sp.Rational(here.values[x.name]) for x in gap.free_symbols}).doit() == 0)
    return False
