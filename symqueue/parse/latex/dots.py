r"""Sums and products written with dots: ``1 + 3 + \dots + (2n - 1)``, ``m(m - 1) \cdots (m - j + 1)``.

The general term is the last one at other counts, or else the anti-unifier of the terms beside the dots.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.probability import Inert
from symqueue.claims.trees import free_symbols, fresh_symbol, node, real_symbol, rebuild, substitute

_FIRST = range(-1, 5)  # where the count may start
_LEADING = 8  # terms before the dots
_HEAVY = (sp.Sum, sp.Product, sp.Integral, sp.Limit)

Place = tuple[int, ...]


def completed(
    kind: Any, before: Sequence[sp.Expr], last: sp.Expr | None, *, repeats: bool = False
) -> list[sp.Expr] | None:
    """The terms or factors ``before`` the dots, the latest ones joined in a ``Sum`` or ``Product``.

    With no ``last`` it is infinite. With ``repeats``, a term that is written twice is kept as it stands.
    """
    if any(term.has(*_HEAVY) for term in (*before[-2:], *([] if last is None else [last]))):
        return None
    taken = set().union(*map(free_symbols, before), () if last is None else free_symbols(last))
    index = fresh_symbol(real_symbol("k"), taken)
    if kind is sp.Sum and last is not None and (total := _by_count(before, last, index)) is not None:
        return [total]
    return _by_pattern(kind, list(before), last, index, repeats)


def _by_count(before: Sequence[sp.Expr], last: sp.Expr, index: sp.Symbol) -> sp.Expr | None:
    """The sum that ``last`` is the general term of, if it gives the two or more terms ``before`` the dots."""
    shown = set().union(*map(free_symbols, before))
    counts = free_symbols(last) - shown
    if len(counts) != 1 or not 1 < len(before) <= _LEADING or last.has(Inert, AppliedUndef):
        return None
    (count,) = counts
    point = {symbol: Fraction(3 + 2 * at, 11) for at, symbol in enumerate(sorted(shown, key=str))}
    starts = [
        start
        for start in _FIRST
        if all(_equal(term, last, point | {count: Fraction(start + at)}) for at, term in enumerate(before))
    ]
    if len(starts) != 1:
        return None
    return node(sp.Sum, substitute(last, {count: index}), sp.Tuple(index, sp.Integer(*starts), count))


def _equal(first: sp.Expr, second: sp.Expr, point: dict[sp.Symbol, Fraction]) -> bool:
    from symqueue import rigorous  # loads FLINT, which reading seldom needs

    try:
        return bool(abs(rigorous.enclose(first, point) / rigorous.enclose(second, point) - 1) < 1e-25)
    except rigorous.EvaluationError:
        return False


def _by_pattern(
    kind: Any, before: list[sp.Expr], last: sp.Expr | None, index: sp.Symbol, repeats: bool
) -> list[sp.Expr] | None:
    first = before.pop()
    if last is None:
        places = _differences(before[-1], first) if before else None
        if not places or any(abs(b - a) != 1 for a, b in places.values()):
            return None
        model, count, starts = first, sp.oo, {at: (b, b - a) for at, (a, b) in places.items()}
    else:
        if not (places := _differences(first, last)):
            return None
        steps = _steps(places, _differences(before[-1], first) if before else None, repeats)
        counts = {(b - a) * steps[at] for at, (a, b) in places.items()} if steps else set()
        if len(counts) != 1:
            return None
        model, count = last, counts.pop()
        starts = {at: (a, steps[at]) for at, (a, _) in places.items()}
    while before and _follows(before[-1], first, starts):
        first, count = before.pop(), count + 1
        starts = {at: (value - step, step) for at, (value, step) in starts.items()}
    if count.is_Number and count < 1:
        return None
    return [*before, _joined(kind, model, starts, count, index)]


def _steps(places: dict[Place, Any], earlier: dict[Place, Any] | None, repeats: bool) -> dict[Place, Any]:
    """Whether each place counts up or down, or nothing if that is not plain."""
    if earlier and earlier.keys() == places.keys():
        steps = {at: b - a for at, (a, b) in earlier.items()}
        if all(abs(step) == 1 for step in steps.values()):
            return steps
        if all(step.is_Number for step in steps.values()):
            return {}
    elif earlier == {} and not repeats:
        return {}
    steps = {}
    for at, (a, b) in places.items():
        constant, varying = (b - a).as_coeff_add()
        signs = {part.could_extract_minus_sign() for part in varying or [constant]}
        counted = a.is_Integer or b.is_Integer or free_symbols(a) & free_symbols(b)
        if not (counted or at) or (len(signs) > 1 and not at):
            return {}
        steps[at] = sp.Integer(-1 if signs == {True} else 1)
    return steps


def _follows(earlier: sp.Expr, first: sp.Expr, starts: dict[Place, Any]) -> bool:
    found = _differences(earlier, first) or {}
    return found.keys() == starts.keys() and all(b - a == starts[at][1] for at, (a, b) in found.items())


def _joined(kind: Any, model: sp.Expr, starts: dict[Place, Any], count: sp.Expr, index: sp.Symbol) -> sp.Expr:
    value, step = next(iter(starts.values()))
    if kind is sp.Product and () in starts and count is not sp.oo:
        if 1 in (value, value + step * count) and (value == 1) == (step == 1):
            return node(sp.factorial, count + 1)
        return node(sp.RisingFactorial if step == 1 else sp.FallingFactorial, value, count + 1)
    low = value if step == 1 and value.is_Integer else sp.S.Zero
    offset, high = index - low, low + count
    if step == -1 and (value - count).is_Integer and count is not sp.oo and model.is_commutative:
        offset, low, high = value - index, value - count, value
    for at, (start, direction) in starts.items():
        model = _with(model, at, start + direction * offset)
    return node(kind, model, sp.Tuple(index, low, high))


def _with(expr: sp.Basic, at: Place, value: sp.Expr) -> sp.Expr:
    if not at:
        return value
    return rebuild(
        expr, [_with(arg, at[1:], value) if k == at[0] else arg for k, arg in enumerate(expr.args)]
    )


def _differences(a: sp.Basic, b: sp.Basic, at: Place = ()) -> dict[Place, tuple[sp.Expr, sp.Expr]] | None:
    """The places at which two terms differ, if both have a linear form at each."""
    if a == b:
        return {}
    if (x := linear(a)) is not None and (y := linear(b)) is not None:
        return {} if x == y else {at: (x, y)}
    if b.is_Pow and b.args[0] == a:
        a = node(sp.Pow, a, sp.S.One)
    if type(a) is not type(b) or len(a.args) != len(b.args) or not a.args:
        return None
    found: dict[Place, tuple[sp.Expr, sp.Expr]] = {}
    for k, pair in enumerate(zip(a.args, b.args, strict=True)):
        if isinstance(a, Inert) and not k and pair[0].is_Symbol and pair[0] != pair[1]:
            return None
        if isinstance(a, Inert) and pair[0].is_Integer and isinstance(pair[1], AppliedUndef):
            found[(*at, k)] = pair
        elif (inner := _differences(*pair, (*at, k))) is None:
            return None
        else:
            found |= inner
    return found


def linear(expr: sp.Basic) -> sp.Expr | None:
    """``expr`` evaluated, if it is a sum of symbols with whole coefficients."""
    if expr.is_Integer or expr.is_Symbol:
        return expr
    if not (expr.is_Add or (expr.is_Mul and sum(not arg.is_Integer for arg in expr.args) < 2)):
        return None
    parts = list(map(linear, expr.args))
    return None if any(part is None for part in parts) else expr.func(*parts)
