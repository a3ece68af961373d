"""Propose edits, screen them, and keep those that the engine verifies."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.entries import Goal
from symqueue.claims.kinds import supposing, termwise
from symqueue.claims.relations import Connective, Implies, Relation, Statement, conjuncts
from symqueue.claims.scope import Definition, Scope
from symqueue.claims.trees import real_symbol
from symqueue.clock import Clock, OutOfTime, note_expiry
from symqueue.engine.decision import Task
from symqueue.engine.matrices import decide
from symqueue.parse import parse_statement
from symqueue.refute import Evidence
from symqueue.refute.probability import concerns
from symqueue.repair import probability
from symqueue.repair.conditions import conditional
from symqueue.repair.edits import Edits, Round, relations
from symqueue.repair.screen import Screen
from symqueue.repair.sites import cancellations, shape, signed_shape, size

_OFFERED = 3
_CANDIDATES = 4000  # screened in one round
_TRIED = 5  # given to the engine in one round
_LARGEST = 400  # nodes of a statement
_SECONDS = 15.0  # a backstop: the counts bound the search
_SECONDS_EACH = 4.0


def suggest(
    written: Statement, scope: Scope, goal: Goal, evidence: Evidence, seconds: float
) -> tuple[str, ...]:
    """Repairs of ``written``, whose ``goal`` the ``evidence`` refutes, as text and smallest first."""
    search = _Search(written, scope, goal, min(seconds, _SECONDS))
    # The verdict is already known, and nothing that goes wrong with a mere suggestion may lose it.
    with suppress(Exception, OutOfTime):
        if seconds > 0.1 and sum(map(size, written.expressions())) <= _LARGEST:
            search.run(evidence)
    return tuple((search.proved or search.checked)[:_OFFERED])


class _Search:
    def __init__(self, written: Statement, scope: Scope, goal: Goal, seconds: float) -> None:
        self._written, self._scope, self._goal = written, scope, goal
        self._clock = Clock(seconds)
        self._seen = {_outline(written)}
        self._read: set[tuple[str, ...]] = set()
        self.proved: list[str] = []
        self.checked: list[str] = []

    def run(self, evidence: Evidence) -> None:
        written = self._written
        with self._clock.share(0.5):
            screen = (probability.Spaces if concerns(self._goal) else Screen)(
                self._goal, self._scope, evidence
            )
            failing = (at for at in range(1, len(screen.points)) if screen.holds(written, at) is False)
            symbols = self._symbols(screen)
            edits = Edits(written, symbols, screen, next(failing, 0), probability.pieces(written, self._goal))
        assumed, related = partial(conditional, written, symbols, screen), partial(relations, written)
        equation = all(link.op == "=" for link in _comparisons(written))
        # Many an edit makes an inequality true by accident, so its relation and its domain are doubted first.
        if not equation:
            self._try(related, screen, 1)
        self._try(assumed, screen, 1)
        if isinstance(screen, probability.Spaces):
            self._assume(screen)
        # A missing assumption and a missing term explain a false equation equally well.
        found = len(self.proved) if equation and isinstance(screen, probability.Spaces) else 0
        for index, round_ in enumerate(edits.slips() + (edits.omissions() if equation else [])):
            if len(self.proved) > found and (index or not equation):
                break
            self._try(round_, screen, _OFFERED)
        if equation and not (self.proved or self.checked):
            self._try(related, screen, 1)

    def _assume(self, screen: probability.Spaces) -> None:
        """No sample of spaces meets an independence by chance, so the engine is asked at once."""
        before, until = len(self.proved), self._clock.left / 2
        for candidate in islice(probability.assumptions(self._written, self._goal, screen), 2 * _TRIED):
            if len(self.proved) == before and self._clock.left > until:
                with suppress(Exception):
                    self._verify(candidate)
        if self._clock.left <= until:
            note_expiry()

    def _symbols(self, screen: Screen) -> list[sp.Symbol]:
        """The statement's own symbols, then the others that have a value wherever it has one."""
        known = set(screen.points[0])
        names = (name for name, item in self._scope.names.items() if isinstance(item, Definition))
        defined = {x for x in map(real_symbol, names) if self._scope.unfold(x).free_symbols <= known}
        posed = self._goal.statement.free_symbols.union(
            *(item.free_symbols for item in self._goal.assumptions)
        )
        own = self._written.free_symbols
        found = sorted(own, key=str) + sorted((defined | posed) - own, key=str)[:6]
        return [x for x in found if x in known | defined] if isinstance(screen, probability.Spaces) else found

    def _try(self, round_: Round, screen: Screen, wanted: int) -> None:
        """The engine keeps its own clock, so it is called only once the screening has stopped this one."""
        survivors: list[Statement] = []
        with suppress(Exception, OutOfTime), self._clock.share(0.5):
            for candidate in islice(round_(), _CANDIDATES):
                if screen.passes(candidate) and (outline := _outline(candidate)) not in self._seen:
                    self._seen.add(outline)
                    if not (_hollow(candidate, self._written) or _vanishes(candidate, screen)):
                        survivors.append(candidate)
                if len(survivors) == 3 * _TRIED:
                    break
        if wanted > 1:
            spellings: dict[tuple[str, ...], list[Statement]] = {}
            for candidate in sorted(survivors, key=partial(_distance, self._written)):
                spellings.setdefault(_outline(candidate, _unsigned), []).append(candidate)
            survivors = [min(group, key=lambda item: str(item).count("-")) for group in spellings.values()]
        enough = min(len(self.proved) + wanted, _OFFERED)
        for candidate in survivors[:_TRIED]:
            if len(self.proved) < enough:
                with suppress(Exception):
                    self._verify(candidate)

    def _verify(self, candidate: Statement) -> None:
        """What is verified is the text as it reads back. No lemma is used, since one may yet be refuted."""
        seconds = min(0.7 * self._clock.left, _SECONDS_EACH)
        if seconds < 0.05:
            raise OutOfTime
        text = str(candidate)
        calls = {call for side in candidate.expressions() for call in side.atoms(AppliedUndef)}
        names = {symbol.name for symbol in candidate.free_symbols} | self._scope.names.keys()
        read = parse_statement(text, {call.name: len(call.args) for call in calls}, names)
        if (outline := _outline(read, _unsigned)) in self._read:
            return
        self._read.add(outline)
        statement, supposed = supposing(read.map(self._scope.unfold), self._goal.assumptions)
        assumptions = (
            termwise(statement, (*self._goal.assumptions, *supposed)) if supposed else self._goal.assumptions
        )
        goal = replace(self._goal, statement=statement, assumptions=tuple(assumptions), lemmas=())
        verdict = decide(Task(goal, seconds)).verdict
        if verdict in ("proved", "checked"):
            (self.proved if verdict == "proved" else self.checked).append(text)


def _comparisons(statement: Statement) -> list[Relation]:
    """The comparisons that a statement asserts, as opposed to those that it supposes."""
    if isinstance(statement, Connective):
        parts = statement.parts[isinstance(statement, Implies) :]
        return [link for part in parts for link in _comparisons(part)]
    return [link for link in conjuncts(statement) if isinstance(link, Relation)]


def _outline(statement: Statement, form: Callable[[sp.Expr], str] = shape) -> tuple[str, ...]:
    supposed = str(statement.parts[0]) if isinstance(statement, Implies) else ""
    return supposed, *map(form, statement.expressions()), *(link.op for link in _comparisons(statement))


def _hollow(candidate: Statement, written: Statement) -> bool:
    """Whether a comparison has one thing on both sides, or a part that the edit cancels."""
    same = any(shape(link.lhs) == shape(link.rhs) for link in _comparisons(candidate))
    return same or cancellations(candidate) > cancellations(written)


def _vanishes(candidate: Statement, screen: Screen) -> bool:
    """Whether a side is 0 in disguise."""
    links = (link for link in _comparisons(candidate) if link.op != "=" or 0 not in (link.lhs, link.rhs))
    return any(side != 0 and screen.vanishes(side) for link in links for side in link.expressions())


def _unsigned(side: sp.Expr) -> str:
    return str(signed_shape(side))


def _distance(old: Statement, new: Statement) -> int:
    """The length of the stretch of text that differs."""
    a, b = str(old), str(new)
    for _ in range(2):
        same = next((i for i, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), min(len(a), len(b)))
        a, b = a[same:][::-1], b[same:][::-1]
    return max(len(a), len(b))
