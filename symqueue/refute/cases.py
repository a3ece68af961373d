"""An equivalence or implication says nothing where its parts are all false, and an equality mostly is.

So each equality among the parts is solved, and the search keeps a record of the cases that it has met.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from math import exp, log

import sympy as sp

from symqueue.claims.relations import And, Connective, Relation, conjuncts
from symqueue.refute.exact import fraction, is_tame, rational
from symqueue.refute.points import differences, edges_of
from symqueue.refute.probe import Probe, describe
from symqueue.refute.truth import LeftOut, Point, Unreadable, atoms, combined

_LADDER = [Fraction(2) ** k for k in range(-5, 6)] + [Fraction(3, 4), Fraction(19, 20), Fraction(3, 2)]
_TIE = log(1e-5)  # at a root found in doubles, sides that are this close count as equal


def on_equalities(probe: Probe, bases: int, patience: int) -> None:
    """Look where each equality among the parts holds, starting from so many points."""
    parts = (p for p in conjuncts(probe.statement) if isinstance(p, Connective) and not isinstance(p, And))
    found = (atom for part in parts for atom in atoms(part))
    starts = [point for point, _ in probe.held if is_tame(point)]
    starts = starts[:: -max(len(starts) // bases, 1)][:bases]
    domain = probe.domain
    for atom in dict.fromkeys(a for a in found if isinstance(a, Relation) and a.op in ("=", "!=")):
        probe.allow()
        edges = edges_of(differences([atom]), domain.symbols)
        probe.look_at((p for base in starts for e in edges for p in domain.around(e, base, ())), patience)
        if not edges:
            real = [x for x in domain.symbols if x in atom.free_symbols and x not in domain.integers]
            for index, symbol in enumerate(real if starts else ()):
                for root in _roots(probe, atom, starts[index % len(starts)], symbol):
                    _examine(probe, root)


def _roots(probe: Probe, atom: Relation, base: Point, symbol: sp.Symbol) -> Iterator[Point]:
    """Points near the changes of sign along one symbol."""
    from scipy.optimize import brentq

    def at(value: float | Fraction) -> Point:
        return {**base, symbol: rational(Fraction(value))}

    def gap(value: float) -> float:
        if (point := at(value)) not in probe.domain:
            raise LeftOut
        found = probe.compare(atom, point)
        return found.sign * exp(min(found.gap, 700)) if found.sign else 0.0

    grid = {fraction(base[symbol]), *(sign * value for value in _LADDER for sign in (1, -1))}
    readings = ((x, probe.look(at(x))) for x in sorted(grid))
    signs = [(float(x), reading.comparisons[atom].sign) for x, reading in readings if reading is not None]
    for lo, hi in [(a, b) for (a, p), (b, q) in pairwise(signs) if {p, q} == {1, -1}][:3]:
        with suppress(LeftOut, Unreadable, ValueError):  # the last if a sign was lost in rounding
            root = brentq(gap, lo, hi, xtol=1e-13, disp=False)
            if abs(gap(root)) < 1e-6 * max(abs(gap(lo)), abs(gap(hi))):  # or else it is a jump
                yield at(root)


def _examine(probe: Probe, root: Point) -> None:
    """The root is not exact, so a failure there is only a doubt."""
    with suppress(LeftOut, Unreadable):
        if not probe.admits(root):
            return
        found = {atom: probe.compare(atom, root) for atom in atoms(probe.statement)}
        tied = {a: replace(c, sign=0) for a, c in found.items() if c.sign and c.gap - max(c.size, 0) < _TIE}
        reading = combined(probe.statement, found | tied)
        probe.note_cases(reading)
        if not reading.holds:
            where = describe({x: v if v.is_Integer else v.evalf(9) for x, v in root.items()})
            probe.tally.doubts.append(f"it seems to fail where one of its equalities holds, near {where}")
