"""Sampling the figures that a derivation declares."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp

from symqueue import codegen
from symqueue.claims.entries import Curve, Entry, Figure, Paper
from symqueue.claims.errors import InputError
from symqueue.claims.relations import eq
from symqueue.claims.results import DerivationResult, Result
from symqueue.claims.scope import Scope
from symqueue.claims.trees import real_symbol
from symqueue.engine.goals import assumptions_of
from symqueue.figures.canvas import Chart
from symqueue.prove.named import formulas


def sample(expr: sp.Expr, variable: sp.Symbol, x: Any) -> Any:
    """``expr`` at ``x``, with gaps where it has no finite value."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", codegen.AccuracyWarning)
        values = np.broadcast_to(codegen.lambdify(variable, expr, backend="numpy", rtol=1e-9)(x), x.shape)
    return np.where(np.isfinite(values), values, np.nan)


def declared(figure: Figure, result: DerivationResult) -> Chart | None:
    """The chart of ``figure`` without its refuted curves, or nothing if all are."""
    scope = result.paper.scope.declaring(figure.where)
    x = (np.geomspace if "x" in figure.log else np.linspace)(figure.low, figure.high, figure.points)
    refuted = [curve.label for curve in figure.curves if _refuted(curve, result)]
    curves = {c.label: _values(figure, c, result.paper, x) for c in figure.curves if c.label not in refuted}
    if not curves:
        return None
    if empty := [label for label, values in curves.items() if not np.isfinite(values).any()]:
        raise InputError(f"cannot draw {empty[0]!r} in figure {figure.id}: it has no finite value there")
    left_out = f" Not drawn, since a claim about it is refuted: {'; '.join(refuted)}." if refuted else ""
    return Chart(
        id=figure.id,
        caption=figure.caption + left_out,
        entry=figure.entry,
        x=x,
        curves=curves,
        axes=figure.axes,
        marks=tuple(_marks(figure, scope, x, curves)),
        log=figure.log,
    )


def _refuted(curve: Curve, result: DerivationResult) -> bool:
    """Whether a refuted claim speaks of the curve, unless a correction that stands still does."""
    for claim in result.claims:
        if claim.verdict == "refuted" and (spoken := _spoken_of(curve, claim, result.paper.scope)):
            fixes = (c for c in result.claims if c.id == claim.correction and c.verdict != "refuted")
            if not any(spoken <= _spoken_of(curve, fix, result.paper.scope) for fix in fixes):
                return True
    return False


def _spoken_of(curve: Curve, claim: Result, scope: Scope) -> set[str]:
    """The curve's named formulas that the claim holds, or its label if it has none and is a whole side."""
    if named := set(curve.formulas) & set(claim.entry.formulas):
        return named
    if curve.expr is None or scope.unfold(curve.expr).is_Atom:
        return set()
    sides = map(scope.unfold, claim.statement.expressions())
    return set(curve.formulas or [curve.label]) if scope.unfold(curve.expr) in sides else set()


def _values(figure: Figure, curve: Curve, paper: Paper, x: Any) -> Any:
    try:
        if curve.function is None:
            return sample(_plain(curve, figure, paper), real_symbol(figure.variable), x)
        return np.broadcast_to(np.asarray(curve.function(x.copy()), dtype=float), x.shape)
    except Exception as error:  # the author's own code may raise anything
        raise InputError(f"cannot draw {curve.label!r} in figure {figure.id}: {error}") from error


def _plain(curve: Curve, figure: Figure, paper: Paper) -> sp.Expr:
    """The curve in the figure's variable alone. An average takes the laws that its variables are given."""
    scope = paper.scope.declaring(figure.where)
    if not formulas.has_averages(expr := scope.unfold(curve.expr)):
        return expr
    assume = tuple(item for entry in paper.entries if entry.id in curve.formulas for item in entry.assume)
    drawn = Entry(id=figure.id, role="claim", statement=eq(curve.expr, 0), assume=assume)
    return formulas.in_scope(curve.expr, assumptions_of(paper, drawn), scope)


def _marks(figure: Figure, scope: Scope, x: Any, curves: dict[str, Any]) -> Iterator[tuple[str, float]]:
    for mark in figure.marks:
        if mark.crossing is None:
            places = sample(scope.unfold(mark.at), real_symbol(figure.variable), x[:1]).tolist()
        elif all(label in curves for label in mark.crossing):
            places = crossings(x, curves[mark.crossing[0]], curves[mark.crossing[1]])
        else:
            continue
        yield from ((mark.label, place) for place in places if figure.low <= place <= figure.high)


def crossings(x: Any, first: Any, second: Any) -> list[float]:
    """Where the curves change order, by interpolation. Touching and rounding do not count."""
    apart = np.abs(first - second) > 1e-8 * (np.abs(first) + np.abs(second))
    x, gap = x[apart], (first - second)[apart]
    changes = np.flatnonzero(np.sign(gap[:-1]) != np.sign(gap[1:]))
    return [float(x[i] + (x[i + 1] - x[i]) * gap[i] / (gap[i] - gap[i + 1])) for i in changes]
