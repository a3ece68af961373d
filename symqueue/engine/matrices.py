"""Decide a goal with matrices, and say for which sizes."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from symqueue import refute
from symqueue.claims import matrices
from symqueue.claims.entries import Goal
from symqueue.claims.matrices import has_matrices, parts
from symqueue.claims.printing import to_text
from symqueue.claims.probability import uses_probability
from symqueue.claims.relations import And, Chain, IsInteger, Relation, Statement, conjuncts
from symqueue.claims.results import Step
from symqueue.claims.trees import substitute
from symqueue.clock import Clock, OutOfTime
from symqueue.engine import decision, probability
from symqueue.engine.decision import Finding, Task
from symqueue.engine.entrywise import Expansion
from symqueue.prove import calculus
from symqueue.prove.inequalities import models
from symqueue.prove.matrices.prover import Proof, is_scalar, prove, scalar_goal
from symqueue.prove.matrices.rules import Unsupported
from symqueue.prove.terms import guarded
from symqueue.refute import Evidence

SIZES = (1, 2, 3)
_EXPONENTS = (0, 1, 2, 3)
_MOST_INSTANCES = 27

Values = dict[sp.Symbol, sp.Integer]


@dataclass(frozen=True)
class _Instance:
    """The goal at some ``values`` of its sizes and exponents, entry by entry.

    ``provisos`` are those of its assumptions that the author did not make, under which its series converge.
    """

    values: Values
    goal: Goal
    expansion: Expansion
    provisos: tuple[Statement, ...]


@guarded()
def decide(task: Task) -> Finding:
    """Decide any goal. One without matrices goes straight to the engine."""
    goal = task.goal
    if not any(map(has_matrices, (goal.statement, *goal.assumptions))):
        scalar = replace(goal, lemmas=tuple(filter(is_scalar, goal.lemmas)))
        return probability.decide(replace(task, goal=scalar))
    if uses_probability(goal.statement, *goal.assumptions):
        return Finding("undecided", reason="matrices cannot be mixed with random variables or sequences")
    clock = Clock(task.seconds)
    facts = [part for item in goal.assumptions for part in conjuncts(item)]
    integers = frozenset(fact.expr for fact in facts if isinstance(fact, IsInteger))
    if not all(matrices.integer_valued(tree, integers) for tree in _trees(goal)):
        return Finding("undecided", reason="the exponent of a matrix must be declared an integer")
    try:
        with clock.share(0.4):
            proof = prove(goal)
    except OutOfTime:
        proof = Proof(reason="time limit reached in matrix algebra")
    if proof.steps is None:
        return _by_entries(task, proof, clock)
    return _cross_checked(task, proof, clock)


def _trees(goal: Goal) -> list[sp.Expr]:
    return [expr for item in (goal.statement, *goal.assumptions) for expr in item.expressions()]


def _sizes(goal: Goal) -> list[sp.Symbol]:
    return sorted({size for tree in _trees(goal) for size in matrices.sizes(tree)}, key=str)


def _choices(goal: Goal) -> Iterator[Values]:
    """Small sizes, smallest first. Beyond 1 x 1, a symbolic exponent needs small values too."""
    sizes, counts = _sizes(goal), set()
    for tree in _trees(goal):
        for part in parts(tree):
            if isinstance(part, matrices.MatrixPower):
                counts |= part.args[1].free_symbols & tree.free_symbols
            elif isinstance(part, sp.Sum) and part.has(matrices.MatrixPower):
                counts |= sp.Tuple(*part.args[1][1:]).free_symbols & tree.free_symbols
    exponents = sorted(counts - set(sizes), key=str)
    for chosen in sorted(itertools.product(SIZES, repeat=len(sizes)), key=max if sizes else None):
        varied = [] if set(chosen) == {1} else exponents
        for powers in itertools.product(_EXPONENTS, repeat=len(varied)):
            yield dict(zip((*sizes, *varied), map(sp.Integer, (*chosen, *powers)), strict=True))


def _instance(goal: Goal, values: Values) -> _Instance:
    """Raises ``Unsupported``. The provisos of the statement's series are assumed."""
    hidden = [tree for _, tree in goal.fixed] + [law.mean for law in goal.unknowns if law.mean is not None]
    if any(tree.free_symbols & set(values) for tree in hidden) or any(
        symbol.name in law.given for law in goal.unknowns for symbol in values
    ):
        raise Unsupported("a function that depends on a size or an exponent")
    expansion = Expansion(
        {part.name for tree in (*_trees(goal), *hidden) for part in parts(tree) if part.is_Symbol}
    )
    statement, *assumptions = (
        expansion.statement(item.map(lambda expr: substitute(expr, values)))
        for item in (goal.statement, *goal.assumptions)
    )
    facts = [part for item in assumptions for part in conjuncts(item)]
    provisos = tuple(part for item in expansion.provisos for part in conjuncts(item) if part not in facts)
    universal = {
        symbol for tree in _trees(goal) for symbol in tree.free_symbols
    } - goal.statement.free_symbols
    scalar = scalar_goal(goal, statement, (*facts, *provisos), universal)
    shown = tuple((name, substitute(value, values)) for name, value in scalar.abbreviations)
    return _Instance(values, replace(scalar, abbreviations=shown), expansion, provisos)


def _cross_checked(task: Task, proof: Proof, clock: Clock) -> Finding:
    """Hold a proof against the refuter, which also shows that the assumptions can be met."""
    goal = task.goal
    found: list[Evidence] = []
    for values in itertools.islice(_choices(goal), _MOST_INSTANCES):
        if max(values.values(), default=0) > 2 and any(item.domain_points for item in found):
            continue
        try:
            with clock.share(0.5) as seconds:
                instance = _instance(goal, values)
                found.append(refute.search(instance.goal, seconds=0.8 * seconds, light=True, propose=models))
        except (Unsupported, OutOfTime):
            continue
        if found[-1].counterexample:
            return _refuted(goal, instance, Finding("refuted", found[-1]), proof)
    if not any(item.domain_points for item in found):
        finding = _by_entries(task, Proof(excluded=proof.excluded), clock)
        if not finding.steps or finding.verdict == "refuted":
            return finding
    last = Step("matrix algebra" + ", for every size" * bool(_sizes(goal)), goal.statement)
    steps = tuple(
        replace(step, statement=None) if step.statement == goal.statement else step
        for step in proof.steps or ()
    )
    return Finding("proved", _merged(found), proof.excluded, (*steps, last), proof.used)


def _by_entries(task: Task, proof: Proof, clock: Clock) -> Finding:
    goal, choices = task.goal, list(itertools.islice(_choices(task.goal), _MOST_INSTANCES + 1))
    results: list[tuple[Values, Finding]] = []
    for index, values in enumerate(choices[:_MOST_INSTANCES]):
        try:
            with clock.share(0.9 / min(len(choices) - index, 3)) as seconds:
                instance = _instance(goal, values)
            finding = decision.decide(replace(task, goal=instance.goal, seconds=seconds))
            if finding.verdict == "refuted":
                return _refuted(goal, instance, finding, proof)
            results.append((values, _without_provisos(instance, finding, clock)))
        except Unsupported as error:
            results.append((values, Finding("undecided", reason=f"no rule for {error}")))
        except OutOfTime:
            results.append((values, Finding("undecided", reason="time limit reached")))
    return _verdict(
        goal, results, proof, len(choices) <= _MOST_INSTANCES and _exhaustive(goal, choices, clock)
    )


def _without_provisos(instance: _Instance, finding: Finding, clock: Clock) -> Finding:
    """What holds where the series converge says nothing of the rest of the domain, unless there is none."""
    stated = [item for item in instance.goal.assumptions if item not in instance.provisos]
    if not instance.provisos or _follows(scalar_goal(instance.goal, And(instance.provisos), stated), clock):
        return finding
    return Finding("undecided", reason="a Neumann series is not shown to converge")


def _follows(goal: Goal, clock: Clock) -> bool:
    try:
        with clock.share(0.2):
            return calculus.prove(replace(goal, lemmas=()), False).steps is not None
    except OutOfTime:
        return False


def _exhaustive(goal: Goal, choices: Sequence[Values], clock: Clock) -> bool:
    """Whether the assumptions allow no size or exponent but those tried."""
    sizes, varied = _sizes(goal), sorted({symbol for values in choices for symbol in values}, key=str)
    ranges = {symbol: SIZES if symbol in sizes else _EXPONENTS for symbol in varied}
    bounds = [
        Chain((sp.Integer(values[0] - 1), symbol, sp.Integer(values[-1] + 1)), ("<", "<"))
        for symbol, values in ranges.items()
    ]
    scalars = [part for item in goal.assumptions for part in conjuncts(item) if not has_matrices(part)]
    wanted = And((*bounds, *map(IsInteger, varied)))
    return not varied or _follows(scalar_goal(goal, wanted, scalars), clock)


def _verdict(goal: Goal, results: list[tuple[Values, Finding]], proof: Proof, exhaustive: bool) -> Finding:
    possible = [(values, finding) for values, finding in results if not finding.contradictory]
    if not possible:
        reason = f"the assumptions allow no size up to {SIZES[-1]}"
        return Finding("undecided", reason=reason, contradictory=exhaustive)
    if len(results) == 1 and not results[0][0]:  # the sizes are given
        finding = results[0][1]
        last = (Step("entry by entry", goal.statement),) * (finding.verdict == "proved")
        return replace(finding, steps=(*finding.steps, *last))
    proved = [(values, finding) for values, finding in possible if finding.verdict == "proved"]
    cases = _listed([values for values, _ in proved])
    steps = (Step(f"entry by entry, for {cases}", goal.statement),) if proved else ()
    used = tuple(dict.fromkeys(id for _, finding in proved for id in finding.used))
    evidence = _merged([finding.evidence for _, finding in possible])
    if exhaustive and len(proved) == len(possible):
        return Finding("proved", evidence, proof.excluded, steps, used)
    reasons = [f"proved only for {cases}" if proved else None, proof.reason]
    open_ = [(values, finding) for values, finding in possible if finding.verdict == "undecided"]
    reasons += [f"for {_listed([values])}, {finding.reason}" for values, finding in open_[:1]]
    reason = "; ".join(filter(None, reasons))
    if open_ or not evidence.points:
        return Finding("undecided", excluded=proof.excluded, reason=reason)
    return Finding("checked", evidence, proof.excluded, steps, used, reason)


def _listed(choices: Sequence[Values]) -> str:
    if len({symbol for values in choices for symbol in values}) == 1:
        (symbol,) = choices[0]
        return f"{symbol} = {', '.join(str(values[symbol]) for values in choices)}"
    return "; ".join(", ".join(f"{symbol} = {value}" for symbol, value in item.items()) for item in choices)


def _merged(found: Sequence[Evidence]) -> Evidence:
    held = [item for item in found if item.points]
    return Evidence(
        points=sum(item.points for item in held),
        digits=min((item.digits for item in held if item.digits), default=None),
        certified=bool(held) and all(item.certified for item in held),
        domain_points=sum(item.domain_points for item in found),
    )


def _refuted(goal: Goal, instance: _Instance, finding: Finding, proof: Proof) -> Finding:
    """The counterexample in the author's terms: whole matrices, and the entry at which the sides differ."""
    found = finding.evidence.counterexample
    assert found is not None
    if proof.steps is not None and not (found.certified or proof.used):
        return Finding("undecided", reason="methods disagree: there is a proof, but floating point denies it")
    numbers, point = dict(found.point), {symbol.name: str(value) for symbol, value in instance.values.items()}
    for name, grid in instance.expansion.named.items():
        rows = [", ".join(numbers.pop(cell.name, "0") for cell in row) for row in grid]
        point[name] = f"Matrix({', '.join(f'({row})' if len(grid[0]) > 1 else row for row in rows)})"
    part = found.part
    for link, (source, row, column) in instance.expansion.places.items():
        if to_text(link) == found.part:
            whole = isinstance(goal.statement, Relation)
            scalar = matrices.shape(source.lhs) == matrices.shape(source.rhs) == matrices.SCALAR
            part = str(source) if scalar else f"entry ({row}, {column})" + f" of {source}" * (not whole)
    shown = replace(found, point=point | numbers, part=part)
    return replace(finding, evidence=Evidence(counterexample=shown), excluded=proof.excluded)
