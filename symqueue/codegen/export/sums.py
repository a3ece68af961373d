"""Sums as loops, for exported code. To the formula around it, a sum is one more argument."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, reduce
from typing import NamedTuple

import sympy as sp

from symqueue.claims.trees import binding, rebuild, substitute
from symqueue.codegen.export.forms import hardened
from symqueue.codegen.graph import ir
from symqueue.codegen.graph.describe import LONGEST_SUM, UnsupportedError, describe, placeholders
from symqueue.codegen.graph.ir import Node, make, select
from symqueue.codegen.graph.optimise import optimise

STATE = ("k", "factor", "total", "eps")


@dataclass(frozen=True)
class Loop:
    """A sum. Its graphs take the arguments around it, then ``STATE``, then the sums of ``inner``.

    ``start`` gives k, factor and total. While ``more`` holds, ``step`` gives the next total and factor, and k
    grows by one. A finite sum has no factor.
    """

    start: tuple[Node, ...]
    more: Node
    step: tuple[Node, ...]
    inner: tuple[Loop, ...] = ()


class Forms(NamedTuple):
    """The graphs of a formula, and the loops that give their further arguments."""

    stable: Node
    loops: tuple[Loop, ...]
    written: Node
    expr: sp.Expr  # with a placeholder for each loop


@cache
def forms(expr: sp.Expr, count: int) -> Forms:
    """Those of ``expr``, in ``count`` placeholders."""
    sums: list[sp.Sum] = []

    def without_sums(part: sp.Basic) -> sp.Basic:
        if isinstance(part, sp.Sum):
            index, low, high = part.args[1]
            if low.is_Integer and high.is_Integer and 0 <= high - low < LONGEST_SUM:
                terms = (substitute(part.args[0], {index: sp.Integer(k)}) for k in range(low, high + 1))
                return sp.Add(*map(without_sums, terms), evaluate=False)
            if part not in sums:
                sums.append(part)
            return placeholders(count + len(sums))[count + sums.index(part)]
        if binding(part) is not None:
            raise UnsupportedError(f"cannot export code for {type(part).__name__}")
        return rebuild(part, [without_sums(arg) for arg in part.args]) if part.args else part

    body = without_sums(expr)
    written = describe(body, count + len(sums))
    return Forms(hardened(optimise(written)), tuple(_loop(part, count) for part in sums), written, body)


def _plain(expr: sp.Expr, count: int) -> Node:
    graph, loops, *_ = forms(expr, count)
    if loops:
        raise UnsupportedError("cannot export code for Sum with another Sum in a limit or in a series")
    return graph


def _whole(x: Node) -> Node:
    return make("eq", x, make("floor", x))


def _loop(expr: sp.Sum, count: int) -> Loop:
    index, low, high = expr.args[1]
    if low.has(sp.oo, -sp.oo) or (high is not sp.oo and high.has(sp.oo, -sp.oo)):
        raise UnsupportedError("cannot export code for Sum that does not start at a finite index")
    term = substitute(expr.args[0], {index: placeholders(count + 1)[count]})
    if high is sp.oo:
        return _series(term, low, count)
    first, end = _plain(low, count), _plain(high, count) + 1
    k, total = ir.argument(count), ir.argument(count + 2)
    graph, inner, *_ = forms(term, count + len(STATE))
    start = (make("min", first, end), ir.ONE, select(_whole(first) & _whole(end), 0, ir.NAN))
    more = (k < make("max", first, end)) & (abs(total) < ir.INF)
    return Loop(start, more, (total + select(end < first, -1, 1) * graph,), inner)


def _evaluated(expr: sp.Basic) -> sp.Expr:
    return expr.func(*map(_evaluated, expr.args)) if expr.args else expr


def _series(term: sp.Expr, low: sp.Expr, count: int) -> Loop:
    """A rational weight, computed afresh, times a factor that follows by its ratio and so does not overflow.

    Past every zero and pole of the two, the loop stops when a geometric tail is negligible.
    """
    index, size = placeholders(count + 1)[count], count + len(STATE)
    parts = sp.Mul.make_args(_evaluated(term))
    weight = sp.Mul(*(part for part in parts if part.has(index) and part.is_rational_function(index)))
    rest = sp.Mul(*(part for part in parts if not part.has(index) or not part.is_rational_function(index)))
    ratio = sp.Mul(*(_ratio(part, index) for part in sp.Mul.make_args(rest)))
    if not ratio.is_rational_function(index):
        raise UnsupportedError("cannot export code for an infinite Sum whose term ratio is not rational")
    above, below = (sp.Poly(part, index) for part in ratio.as_numer_denom())
    limit = above.LC() / below.LC() if above.degree() == below.degree() else sp.S.Zero
    if above.degree() > below.degree() or (limit.is_number and abs(limit) >= 1):
        raise UnsupportedError("cannot export code for an infinite Sum that fails the ratio test")
    polynomials = [above, below, *(sp.Poly(part, index) for part in weight.as_numer_denom())]
    settled = _plain(sp.Max(0, *(bound for p in polynomials for bound in _root_bounds(p))), size)
    k, factor, total, eps = map(ir.argument, range(count, size))
    first, step, far = _plain(low, count), _plain(ratio, size), abs(_plain(limit, size))
    summand = _plain(weight, size) * factor
    rate = abs(step) if far is ir.ZERO else make("max", abs(step), far)
    more = ((k <= settled) | (abs(summand) > eps * (1 - rate) * abs(total))) & (abs(total) < ir.INF)
    valid = reduce(Node.__and__, [_whole(first), far < 1])
    start = (first, _plain(_evaluated(substitute(rest, {index: low})), size), select(valid, 0, ir.NAN))
    return Loop(start, more, (total + summand, factor * step))


def _ratio(part: sp.Expr, index: sp.Symbol) -> sp.Expr:
    """``part`` at the next index over ``part``."""
    base, exponent = part.as_base_exp()
    if not base.has(index):
        return base ** sp.expand(exponent.subs(index, index + 1) - exponent)
    return sp.gammasimp((part.subs(index, index + 1) / part).rewrite(sp.gamma))


def _root_bounds(polynomial: sp.Poly) -> list[sp.Expr]:
    """For each factor, a number that no root exceeds in size."""
    factors = ([c / factor.LC() for c in factor.all_coeffs()] for factor, _ in polynomial.factor_list()[1])
    return [sp.Add(*(sp.root(abs(c), n) for n, c in enumerate(monic) if n)) for monic in factors]
