"""What the engine is asked, and what it finds. Reading these loads no prover."""

from __future__ import annotations

from dataclasses import dataclass, field

import sympy as sp

from symqueue.claims.entries import Goal
from symqueue.claims.relations import Statement
from symqueue.claims.results import Counterexample, Step, Verdict


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """The outcome of a search for a counterexample.

    ``witness`` is the failing instance, with the numbers of ``point`` and the functions of ``trials`` written
    in. ``point`` omits a value that only an equation defines, and a trial may hold symbols of ``point``.

    The statement held at ``points`` points, to ``digits`` digits or more, and ``certified`` says that all of
    that was rigorous. ``domain_points`` were found to satisfy the assumptions with every side defined.
    ``reason`` says why the statement must not be called checked. ``suspect`` is a counterexample if sides
    that cannot be told apart there are equal, which only a proof can show. ``closest`` is one if
    they differ. A counterexample with a ``proviso`` is certified once that is proved.
    """

    counterexample: Counterexample | None = None
    witness: Goal | None = None
    point: dict[sp.Symbol, sp.Expr] = field(default_factory=dict, hash=False)
    trials: dict[str, sp.Lambda] = field(default_factory=dict, hash=False)
    points: int = 0
    digits: int | None = None
    certified: bool = False
    domain_points: int = 0
    reason: str | None = None
    suspect: Evidence | None = None
    closest: Evidence | None = None
    proviso: Goal | None = None


@dataclass(frozen=True)
class Task:
    """``seconds`` is the time for the goal. A premise is not worth a long search for a proof."""

    goal: Goal
    seconds: float
    premise: bool = False


@dataclass(frozen=True)
class Finding:
    """What was found for a goal, taking the lemmas that it ``used`` on trust.

    ``steps`` prove the goal or, beside a counterexample, that it fails there. ``rule`` names the chief one.
    """

    verdict: Verdict
    evidence: Evidence = Evidence()
    excluded: tuple[Statement, ...] = ()
    steps: tuple[Step, ...] = ()
    used: tuple[str, ...] = ()
    reason: str | None = None
    contradictory: bool = False
    rule: str | None = None
    suggestions: tuple[str, ...] = ()
