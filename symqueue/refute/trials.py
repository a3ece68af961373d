"""The concrete functions that stand in for an arbitrary law or function."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from math import factorial
from typing import Any

import sympy as sp

from symqueue import laws as named
from symqueue.claims.scope import Unknown
from symqueue.claims.trees import fresh_symbol, node, real_symbol
from symqueue.refute.lowering import Integrals, cases

R = sp.Rational

Mixture = tuple[tuple[float, float], ...]  # (probability, mean over the law's mean) of each exponential


@dataclass(frozen=True)
class Trial:
    """A function for an unknown. For a law it is the distribution function on t >= 0.

    A ``heavy`` law has no third moment, so only a certified divergence with it counts. ``properties``
    are the ageing properties of a law, ``integrals`` its closed forms, and ``member`` its named law.
    """

    function: sp.Lambda
    mixture: Mixture | None = None
    heavy: bool = False
    properties: tuple[str, ...] = ()
    integrals: Integrals | None = None
    member: named.Member | None = None


def _below(t: sp.Expr, bound: sp.Expr) -> sp.Basic:
    return node(sp.StrictLessThan, t, bound)


@lru_cache(maxsize=256)
def _laws(t: sp.Symbol, mean: sp.Expr, wanted: tuple[str, ...], extreme: bool) -> tuple[Trial, ...]:
    """The laws with this mean that have the ``wanted`` properties, with or without the ``extreme`` ones.

    Definitions of DFR and IMRL differ on an atom at zero, so the law with one claims neither.
    """

    def law(
        cdf: sp.Expr,
        excess: sp.Expr,
        moment: Callable[[int], Any],
        has: tuple[str, ...],
        finite: int = 6,
        **more: Any,
    ) -> Trial:
        """``excess`` and ``moment`` are in units of the mean, and moments up to ``finite`` are used."""
        functions = [node(sp.Lambda, sp.Tuple(t), body) for body in (cdf, node(sp.Mul, mean, excess))]
        orders = range(finite + 1)
        moments = tuple(node(sp.Mul, sp.S(moment(n)), node(sp.Pow, mean, sp.S(n))) for n in orders)
        return Trial(functions[0], properties=has, integrals=Integrals(functions[1], moments), **more)

    def mixed(has: tuple[str, ...], *parts: tuple[sp.Expr, sp.Expr]) -> Trial:
        cdf = 1 - sum(share * sp.exp(-x / size) for share, size in parts)
        excess = sum(share * size * sp.exp(-x / size) for share, size in parts)
        mixture = tuple((float(share), float(size)) for share, size in parts)

        def moment(n: int) -> sp.Expr:
            return factorial(n) * sum(share * size**n for share, size in parts)

        return law(cdf, excess, moment, has, mixture=mixture)

    x, better, worse = t / mean, ("NBUE",), ("DFR", "IMRL", "NWUE")
    early, within, zero, one = _below(t, mean), _below(t, 2 * mean), sp.S.Zero, sp.S.One
    laws = [
        replace(mixed(better + worse, (one, one)), member=named.member("Exponential", {"mean": mean})),
        law(
            1 - (1 + 2 * x) * sp.exp(-2 * x),
            (1 + x) * sp.exp(-2 * x),
            lambda n: R(factorial(n + 1), 2**n),
            better,
            member=named.member("Erlang", {"k": R(2), "mean": mean}),
        ),
        mixed(worse, (R(9, 10), R(1, 2)), (R(1, 10), R(11, 2))),
        *([mixed(worse, (R(1, 2), R(1, 2)), (R(1, 2), R(3, 2)))] if wanted else []),
        mixed(("NWUE",), (R(1, 2), R(2))),
        law(cases(zero, early, one), cases(1 - x, early, zero), lambda n: 1, better),
        law(
            cases(x / 2, within, one),
            cases((1 - x / 2) ** 2, within, zero),
            lambda n: R(2**n, n + 1),
            better,
            member=named.member("Uniform", {"low": zero, "high": 2 * mean}),
        ),
        law(
            1 - (1 + 2 * x / 3) ** R(-5, 2),
            (1 + 2 * x / 3) ** R(-3, 2),
            (1, 1, 6).__getitem__,
            worse,
            finite=2,
            heavy=True,
        ),
    ]
    if extreme:
        most = R(19, 20)
        before = _below(t, mean / most)
        laws += [
            law(
                1 - (1 + 2 * x) ** R(-3, 2), (1 + 2 * x) ** R(-1, 2), lambda n: 1, worse, finite=1, heavy=True
            ),
            mixed(("NWUE",), (1 - most, 1 / (1 - most))),
            law(
                cases(1 - most, before, one), cases(1 - most * x, before, zero), lambda n: most ** (1 - n), ()
            ),
        ]
    return tuple(trial for trial in laws if set(wanted) <= set(trial.properties))


def _functions(t: sp.Expr, continuous: bool) -> Iterator[sp.Expr]:
    yield from (sp.S.One, sp.exp(-t), sp.S.Zero, R(-1, 2), t, sp.cos(2 * t) / 4, R(1, 4), -sp.exp(-t) / 2)
    yield from ((1 - t) * sp.exp(-t), 1 / (1 + t**2), 2 + sp.sin(t), t**2 - 2)
    if not continuous:
        yield cases(sp.S.One, _below(t, sp.S.One), sp.S.Zero)


def _extreme_functions(t: sp.Expr, continuous: bool, large: sp.Expr) -> Iterator[sp.Expr]:
    yield from (large, -large, large * t, -large * sp.sin(t), node(sp.Abs, t), sp.exp(t**2))
    if not continuous:
        yield cases(sp.S.Zero, _below(t, sp.S.Zero), sp.S.One)
        yield from (cases(sp.S.One, node(sp.Eq, t, at), sp.S.Zero) for at in (sp.S.Zero, sp.S.One))


def _trials(unknown: Unknown, taken: set[sp.Symbol], default: sp.Expr, large: sp.Expr | None) -> list[Trial]:
    if unknown.kind == "law":
        mean = default if unknown.mean is None else unknown.mean
        t = unknown.parameters[0] if unknown.parameters else real_symbol("t")
        t = fresh_symbol(t, taken) if t in mean.free_symbols else t
        return list(_laws(t, mean, unknown.properties, large is not None))
    parameters = unknown.parameters
    blend = sp.Add(*(parameter / (index + 1) for index, parameter in enumerate(parameters)))
    continuous = unknown.kind == "continuous"
    bodies = [
        *_functions(blend, continuous),
        *(_extreme_functions(blend, continuous, large) if large else ()),
    ]
    return [Trial(node(sp.Lambda, sp.Tuple(*parameters), body)) for body in bodies]


def assignments(
    unknowns: Sequence[Unknown], taken: set[sp.Symbol], large: sp.Expr | None = None
) -> list[dict[str, Trial]]:
    """Trials for all the arbitrary ``unknowns`` together. Each gets each of its own, in varying company.

    A law with no declared mean gets the mean 1, and in a second round another. Given a ``large``
    number, there are also functions of that size, ones with jumps, and laws with extreme tails and atoms.
    """
    if not unknowns:
        return [{}]
    found = []
    unscaled = any(unknown.kind == "law" and unknown.mean is None for unknown in unknowns)
    for shift in range(2 if unscaled or len(unknowns) > 1 else 1):
        default = R(5, 2) if shift else sp.S.One
        lists = [_trials(u, taken, default, large) for u in unknowns]
        for index in range(max(map(len, lists))):
            picks = [trials[(index + (1 - shift) * k) % len(trials)] for k, trials in enumerate(lists)]
            found.append({unknown.name: pick for unknown, pick in zip(unknowns, picks, strict=True)})
    return found
