"""Goals about the random variables of a model, and proofs from earlier entries about random variables.

A model's variable is not arbitrary, so a probability space on which a claim fails does not refute it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from symqueue.claims.entries import Goal, Lemma
from symqueue.claims.probability import Term, random_names
from symqueue.claims.relations import Statement, conjuncts
from symqueue.claims.trees import free_symbols
from symqueue.clock import Clock, OutOfTime
from symqueue.engine.decision import Finding, Task, unproved
from symqueue.engine.matrices import decide
from symqueue.prove import in_law, probability
from symqueue.prove.calculus import Outcome
from symqueue.run.findings import UNTESTED


def decide_in_model(task: Task) -> Finding:
    """Decide the goal without its lemmas about random variables, and then try to prove it from them."""
    goal, clock = task.goal, Clock(task.seconds)
    facts = [x for x in goal.lemmas if probability.speaks_of_chance((x.statement, *x.assumptions))]
    if not facts and not goal.modelled:
        return decide(task)
    if task.premise and goal.modelled:
        return _tested(task)
    plain = replace(goal, lemmas=tuple(lemma for lemma in goal.lemmas if lemma not in facts))
    outcome = Outcome(None)
    if not probability.is_random_goal(goal):
        outcome = _prove(goal, clock, 0.3, False, in_law.prove)
    on_laws = outcome.steps is not None
    if facts and not on_laws:
        outcome = _from_facts(goal, facts, clock)
    # Where there is a proof, what is left to do is to look for a counterexample, as for a premise.
    finding = decide(Task(plain, clock.left, premise=outcome.steps is not None))
    if finding.verdict == "refuted" and goal.modelled:
        names = ", ".join(goal.modelled)
        reason = f"it is false of some random variables, and was not shown from what is stated of {names}"
        finding = Finding("undecided", excluded=finding.excluded, reason=reason)
    if outcome.steps is None or finding.verdict in ("proved", "refuted") or finding.contradictory:
        return finding
    used = [lemma.statement for lemma in facts if lemma.id in outcome.used and not on_laws]
    excluded = dict.fromkeys((*finding.excluded, *probability.excluded_by(_within(goal, facts), used)))
    return replace(
        finding, verdict="proved", steps=outcome.steps, used=outcome.used, excluded=(*excluded,), reason=None
    )


def _tested(task: Task) -> Finding:
    """A premise about a model's variables is tested by what it says of their laws, which proves nothing."""
    try:
        with Clock(task.seconds).share(0.3):
            goal = in_law.consequences(task.goal)
    except OutOfTime:
        goal = None
    if goal is None:
        return Finding("undecided", reason=UNTESTED)
    finding = decide(replace(task, goal=goal, seconds=0.7 * task.seconds))
    if (found := finding.evidence.counterexample) is not None:
        found = replace(found, part=found.part or str(goal.statement))
        return replace(finding, evidence=replace(finding.evidence, counterexample=found))
    if finding.contradictory:
        return finding
    tested = unproved(finding.evidence, "it was tested by what it says of the laws")
    return (
        Finding("undecided", reason=UNTESTED) if "undecided" in (finding.verdict, tested.verdict) else tested
    )


def _within(goal: Goal, facts: list[Lemma]) -> Goal:
    """The goal, with what the paper declares of the random variables of ``facts``."""
    known = (*goal.assumptions, *(item for lemma in facts for item in lemma.setting))
    unknowns = {item.name: item for own in (*(x.unknowns for x in facts), goal.unknowns) for item in own}
    return replace(goal, assumptions=tuple(dict.fromkeys(known)), unknowns=tuple(unknowns.values()))


def _from_facts(goal: Goal, facts: list[Lemma], clock: Clock) -> Outcome:
    """A proof in the setting of the lemmas. One about every term of a sequence becomes an assumption."""
    goal, used = _within(goal, facts), []
    for lemma in facts:
        if said := _of_every_term(lemma, goal):
            goal = replace(goal, assumptions=tuple(dict.fromkeys((*goal.assumptions, *said))))
            used.append(lemma.id)
    outcome = _prove(goal, clock, 0.3, False)
    if outcome.steps is None:
        outcome = _prove(goal, clock, 0.5, True)
    return replace(outcome, used=tuple(dict.fromkeys((*used, *outcome.used))))


def _of_every_term(lemma: Lemma, goal: Goal) -> list[Statement]:
    """What ``lemma`` says at indices that the goal lacks, with their ranges, if it needs nothing else."""
    terms = (term for side in lemma.statement.expressions() for term in side.atoms(Term))
    indices = {symbol for term in terms for index in term.args[1:] for symbol in free_symbols(index)}
    indices &= set(lemma.variables)
    if not indices or lemma.values or indices & goal.statement.free_symbols:
        return []
    numbers = lemma.statement.free_symbols - random_names(lemma.assumptions)
    if numbers & random_names(goal.assumptions):
        return []  # what holds of a constant need not hold of a random variable
    known = {part for item in goal.assumptions for part in conjuncts(item)}
    ranges = [part for item in lemma.assumptions for part in conjuncts(item) if part not in known]
    if all(len(part.free_symbols) == 1 and part.free_symbols <= indices for part in ranges):
        return [*conjuncts(lemma.statement), *ranges]
    return []


def _prove(
    goal: Goal,
    clock: Clock,
    share: float,
    thorough: bool,
    prove: Callable[[Goal, bool], Outcome] = probability.prove,
) -> Outcome:
    try:
        with clock.share(share):
            outcome = prove(goal, thorough)
            vacuous = outcome.steps is not None and probability.domain_of(goal).consistent is False
            return Outcome(None) if vacuous else outcome
    except (OutOfTime, ArithmeticError, LookupError, RuntimeError, TypeError, ValueError):
        return Outcome(None)
