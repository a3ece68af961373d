"""Phase-type laws: the time until a Markov chain is absorbed."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from symqueue.claims.errors import InputError
from symqueue.queues.distribution import EPS, Array, Estimate
from symqueue.queues.laws.base import ServiceLaw
from symqueue.queues.laws.special import exponentiated
from symqueue.queues.parameters import SUM_SLACK, exact, floats, has_symbols, nonnegative, sequence


class PhaseType(ServiceLaw):
    """The chain starts in phase i with probability ``start[i]``; what these lack of 1 is an atom at zero.

    ``generator`` holds the rates between the phases, and minus the total rate out of each on its diagonal.
    """

    _fields = ("start", "generator")

    def __init__(self, start: Any = None, generator: Any = None) -> None:
        start = sequence("start", start, nonnegative)
        rows = generator.tolist() if hasattr(generator, "tolist") else generator
        rows = sequence("generator", rows, sequence)
        if len(rows) != len(start) or any(len(row) != len(start) for row in rows):
            raise InputError(f"the generator must be {len(start)} by {len(start)}, to match start")
        if not has_symbols(total := sum(start)) and total > 1 + SUM_SLACK:
            raise InputError(f"start must sum to 1 or less, but sums to {float(total):.12g}")
        _check_generator(rows)
        self.parameters = (start, rows)

    @cached_property
    def _chain(self) -> tuple[Array, Array, Array]:
        """Start, generator and exit rates, on the phases that can be reached."""
        start, rates = floats(self.parameters[0]), np.array([floats(row) for row in self.parameters[1]])
        used = _closure(start > 0 if start.any() else np.ones(start.size, bool), rates > 0)
        if abs(start.sum() - 1) < 1e-14 or start.sum() > 1:
            start /= start.sum()
        return start[used], rates[np.ix_(used, used)], floats(map(_exit_rate, rates))[used]

    @cached_property
    def phases(self) -> tuple[Array, Array] | None:
        return None if self.symbolic else self._chain[:2]

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        rest = 1 - math.fsum(self._chain[0])
        return (np.zeros(1), np.array([rest])) if rest > 1e-14 else (np.empty(0), np.empty(0))

    @cached_property
    def _schur(self) -> tuple[Array, Array]:
        from scipy.linalg import schur

        return schur(self._chain[1], output="complex")

    @cached_property
    def abscissa(self) -> float:
        return float(self._schur[0].diagonal().real.max())

    @cached_property
    def continues(self) -> bool:
        poles = self._schur[0].diagonal()
        return bool((np.abs(poles.imag) <= 1e-9 * np.abs(poles)).all())

    @cached_property
    def _rate(self) -> float:
        return -float(self._chain[1].diagonal().min())

    @cached_property
    def _jumps(self) -> Array:
        """The uniformised chain, with the absorbing state last."""
        _, rates, exits = self._chain
        return np.eye(exits.size + 1) + np.r_[np.c_[rates, exits], np.zeros((1, exits.size + 1))] / self._rate

    def _briefly(self, states: Array, x: Array) -> Array:
        """The states after x <= 1 mean jumps, with enough terms to keep the last phase accurate too."""
        weights, result = np.exp(-x)[:, None], np.zeros((x.size, len(self._jumps)))
        for k in range(1, min(len(self._jumps), 100) + 20):
            result += weights * states
            weights, states = weights * x[:, None] / k, states @ self._jumps
        return result

    def _states(self, start: Array, t: Array) -> Array:
        """The law of the chain at each time. Only positive terms are added, so small entries are accurate.

        Whole steps are taken by repeated squaring. Scaling each row back to 1 keeps a stiff chain's slow
        decay from drowning in the rounding of its fast steps.
        """
        with np.errstate(over="ignore"):
            fraction, steps = np.modf(np.minimum(t * self._rate, 1e300))
        states = self._briefly(start, fraction)
        move = self._step
        while steps.any():
            steps, odd = np.divmod(steps, 2)
            states[odd > 0] = np.einsum("ti,ij->tj", states[odd > 0], move)
            move = move @ move
            move /= move.sum(axis=1, keepdims=True)
            move[move < 1e-300] = 0
        return states

    @cached_property
    def _step(self) -> Array:
        return self._briefly(np.eye(len(self._jumps)), np.ones(len(self._jumps)))

    def _at(self, t: Array) -> Array:
        return self._states(np.r_[self._chain[0], self.atoms[1].sum()], t)

    def _cdf(self, t: Array, tol: float) -> Estimate:
        return exponentiated(self._at(t)[:, -1], 256)

    def _sf(self, t: Array, tol: float) -> Estimate:
        return exponentiated(self._at(t)[:, :-1].sum(axis=1), 256)

    def _pdf(self, t: Array, tol: float) -> Estimate:
        return exponentiated((self._at(t)[:, :-1] * self._chain[2]).sum(axis=1), 256)

    def _resolvent(self, s: Array, column: Array) -> Array:
        """start (s - generator)^-1 column, by back substitution in Schur's form."""
        triangle, basis = self._schur
        right, solved = basis.conj().T @ column, np.empty((s.size, column.size), complex)
        with np.errstate(all="ignore"):
            for i in range(column.size - 1, -1, -1):
                known = (solved[:, i + 1 :] * triangle[i, i + 1 :]).sum(axis=1)
                solved[:, i] = (right[i] + known) / (s - triangle[i, i])
            return (solved * (self._chain[0] @ basis)).sum(axis=1)

    def _lst(self, s: Array) -> Array:
        return self._diverging(s, self.atoms[1].sum() + self._resolvent(s, self._chain[2]))

    def _tail_transform(self, s: Array) -> Array:
        return self._resolvent(s, np.ones(self._chain[0].size))

    @cached_property
    def _stays(self) -> Array:
        """The mean time spent in phase j from a start in phase i."""
        return np.maximum(np.linalg.inv(-self._chain[1]), 0)

    def _area(self, t: Array) -> Array:
        return self._states(np.r_[self._chain[0] @ self._stays, 0], t)[:, -1]

    def _excess(self, t: Array) -> Array:
        return (self._at(t)[:, :-1] * self._stays.sum(axis=1)).sum(axis=1)

    def _moment(self, n: int) -> float:
        row = self._chain[0]
        with np.errstate(all="ignore"):
            for k in range(1, n + 1):
                row = k * row @ self._stays
        return float(row.sum()) if np.isfinite(row).all() else math.inf

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        start, rates, exits = self._chain
        speeds = -rates.diagonal()
        moves = np.cumsum(np.c_[rates + np.diag(speeds), exits] / speeds[:, None], axis=1)[:, :-1]
        times, active = np.zeros(size), np.arange(size)
        phase = np.searchsorted(np.cumsum(start), rng.random(size), side="right")
        while (alive := phase < start.size).any():
            active, phase = active[alive], phase[alive]
            times[active] += rng.exponential(size=active.size) / speeds[phase]
            draws = rng.random(active.size)
            phase = sum((draws >= column[phase] for column in moves.T), np.zeros_like(phase))
        return times

    def _matrices(self) -> tuple[Any, Any, Any]:
        import sympy as sp

        start, rows = self.parameters
        rates = sp.Matrix([[exact(rate) for rate in row] for row in rows])
        return sp.Matrix([[exact(p) for p in start]]), rates, sp.ones(len(start), 1)

    def _symbolic_sf(self, t: Any) -> Any:
        start, rates, ones = self._matrices()
        if rates.rows > 2 and not (rates.is_upper or rates.is_lower):
            self._no_closed_form("distribution function")
        return (start * (rates * t).exp() * ones)[0]

    def _symbolic_pdf(self, t: Any) -> Any:
        import sympy as sp

        x = sp.Dummy(positive=True)
        return -self._symbolic_sf(x).diff(x).subs(x, t)

    def _symbolic_lst(self, s: Any) -> Any:
        start, rates, ones = self._matrices()
        return (1 - s * (start * (s * rates.eye(rates.rows) - rates).LUsolve(ones))[0]).cancel()

    def _symbolic_moment(self, n: int) -> Any:
        start, rates, column = self._matrices()
        for k in range(1, n + 1):
            column = (-rates).LUsolve(k * column).applyfunc(lambda entry: entry.cancel())
        return (start * column)[0]


def _exit_rate(row: Any) -> float:
    """Minus the sum of a row, where a sum such as 0.1 + 0.2 - 0.3 counts as 0."""
    rates = floats(row)
    total = -math.fsum(rates)
    return total if abs(total) > 4 * EPS * np.abs(rates).max() else 0.0


def _closure(marked: Array, edges: Array) -> Array:
    """The phases that ``edges`` lead to from the marked ones."""
    while (grown := marked | edges[marked].any(axis=0)).sum() > marked.sum():
        marked = grown
    return marked


def _check_generator(rows: tuple[tuple[Any, ...], ...]) -> None:
    exits = []
    for i, row in enumerate(rows):
        for j, rate in enumerate(row):
            if j != i:
                nonnegative(f"generator[{i}][{j}], a rate between phases,", rate)
        if any(map(has_symbols, row)):
            rate = -exact(sum(map(exact, row)))
            wrong = rate.is_negative
        else:
            rate = _exit_rate(row)
            wrong = rate < 0
        if wrong:
            raise InputError(f"row {i} of the generator must sum to 0 or less, but sums to {-rate}")
        exits.append(rate != 0)
    leaving = _closure(np.array(exits), np.array([[rate != 0 for rate in row] for row in rows]).T)
    if not leaving.all():
        raise InputError(
            f"the generator never lets service end from phase {np.argmin(leaving)} (counted from 0)"
        )
