"""Closed forms for a small network, in exact arithmetic."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from symqueue.queues.distribution import NoClosedForm
from symqueue.queues.laws import ServiceLaw
from symqueue.queues.network.routing import Row
from symqueue.queues.parameters import exact, is_sympy

_MOST_NODES = 60


class Closed:
    """The laws enter as placeholders, so that elimination sees rational functions alone."""

    def __init__(self, rates: Sequence, rows: Sequence[Row], exits: Sequence, laws: Sequence[ServiceLaw]):
        size = len(rates)
        if size > _MOST_NODES:
            raise NoClosedForm(f"closed forms are for up to {_MOST_NODES} nodes, not {size}; give floats")
        self._rates, self._laws = sp.Matrix([exact(rate) for rate in rates]), laws
        self._moves = sp.Matrix(size, size, lambda i, j: exact(rows[i].get(j, 0)))
        for i, chance in enumerate(exits):
            if not is_sympy(chance) and chance == 0:  # rounded floats must not leak
                self._moves[i, :] /= sum(self._moves[i, :])
        self._exits = sp.ones(size, 1) - self._moves * sp.ones(size, 1)
        self._start = self._rates.T / sum(self._rates)

    @cached_property
    def total_rates(self) -> list[sp.Expr]:
        """The solution (1.4) of the traffic equations."""
        return [sp.factor(rate) for rate in _solved(self._moves.T, self._rates)]

    def lst(self, s: Any) -> sp.Expr:
        """The transform (4.3)."""
        transforms = [sp.sympify(law._symbolic_lst(s)) for law in self._laws]
        names = {transform: sp.Dummy() for transform in transforms}
        gains = sp.diag(*(names[transform] for transform in transforms))
        form = sp.factor((self._start * _solved(gains * self._moves, gains * self._exits))[0])
        return form.xreplace({name: transform for transform, name in names.items()})

    def moment(self, n: int) -> sp.Expr:
        own = [[sp.sympify(law._symbolic_moment(k)) for law in self._laws] for k in range(1, n + 1)]
        if sp.oo in own[-1]:
            return sp.oo
        finite = sp.And(*(m.args[0].cond for m in own[-1] if m.is_Piecewise))
        own = [[m.args[0].expr if m.is_Piecewise else m for m in row] for row in own]
        after = [sp.ones(len(self._laws), 1)]
        for order in range(1, n + 1):
            terms = [math.comb(order, k + 1) * sp.diag(*own[k]) * after[-1 - k] for k in range(order)]
            left = _solved(self._moves, sum(terms[1:], terms[0]))
            after.append(self._moves * left)
        return sp.Piecewise(((self._start * left)[0].together(), finite), (sp.oo, True))

    def sf(self, t: Any) -> sp.Expr:
        """By partial fractions, where the transform is rational and its poles solve quadratics at worst."""
        s, x = sp.Dummy(positive=True), sp.Dummy(positive=True)
        tail = (1 - self.lst(s)) / s
        if tail.is_rational_function(s):
            tail = sp.cancel(tail)
            if all(sp.degree(factor, s) <= 2 for factor, _ in sp.factor_list(sp.denom(tail), s)[1]):
                form = sp.inverse_laplace_transform(sp.apart(tail, s), s, x)
                if not form.has(sp.InverseLaplaceTransform):
                    return form.subs(x, t)
        raise NoClosedForm("this sojourn time has no closed distribution function; give numbers, not symbols")


def _solved(moves: sp.Matrix, right: sp.Matrix) -> sp.Matrix:
    """x = right + moves x."""
    system = sp.Matrix.hstack(sp.eye(moves.rows) - moves, right)
    opaque = system.atoms(sp.Function) | {p for p in system.atoms(sp.Pow) if not p.exp.is_Integer}
    names = {part: sp.Dummy() for part in opaque}
    reduced = DomainMatrix.from_Matrix(system.xreplace(names)).to_field().rref()[0]
    return reduced.to_Matrix()[:, -1].xreplace({name: part for part, name in names.items()})
