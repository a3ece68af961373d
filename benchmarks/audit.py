"""Every step of every bundled proof against the refuter: ``python -m benchmarks.audit [TARGET ...]``.

A verdict is cross-checked only as a whole, so two faulty steps could cancel. Here each derived step is a
claim of its own under the hypotheses that it records, and so is each side of a translation. A *fault* is a
counterexample to one. A claim is *evaluated* if it held at a point at least; the rest are counted by cause.
"""

import argparse
import random
import sys
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from sympy.core.function import AppliedUndef

from symqueue import api, refute
from symqueue.claims.entries import Entry, Goal, Paper
from symqueue.claims.errors import InputError
from symqueue.claims.matrices import has_matrices
from symqueue.claims.probability import uses_probability
from symqueue.claims.relations import Relation, Statement
from symqueue.claims.results import Step
from symqueue.clock import Clock, OutOfTime
from symqueue.engine.decision import Task
from symqueue.engine.goals import goal_for
from symqueue.engine.instances import specialised
from symqueue.engine.matrices import decide
from symqueue.prove import calculus
from symqueue.prove.matrices.prover import is_scalar
from symqueue.refute import Evidence
from symqueue.run.models import decide_in_model

SECONDS_FOR_A_PROOF = 60.0


@dataclass
class Audit:
    """``counts`` holds the steps and the sides of translations by what became of them."""

    proofs: int = 0
    counts: Counter[tuple[str, str]] = field(default_factory=Counter)
    faults: list[str] = field(default_factory=list)

    def add(self, name: str, goal: Goal, steps: Sequence[Step], seconds: float) -> None:
        self.proofs += 1
        for number, step in enumerate(steps, 1):
            place = f"{name}, step {number} ({step.rule})"
            if any(used >= number - 1 for used in step.uses):
                self.faults.append(f"{place} uses a step that is not before it")
            if step.statement is None or step.kind != "derived":
                self.counts["steps", "assert nothing"] += 1
            elif uses_probability(step.statement):
                self.counts["steps", "speak of a model's random variables"] += 1
            else:
                given = step.given or (goal.assumptions if step.statement == goal.statement else ())
                self._try("steps", place, posed(goal, step.statement, given), seconds)
            for item in step.translations:
                for written, proved in zip(
                    item.written.expressions(), item.proved.expressions(), strict=True
                ):
                    if written != proved:
                        same = posed(goal, Relation(written, "=", proved), item.given)
                        self._try("translated sides", f"{place}, translation", same, seconds)

    def _try(self, what: str, place: str, claim: Goal, seconds: float) -> None:
        try:
            evidence = examined(claim, seconds)
        except InputError as error:
            self.faults.append(f"{place}: {claim.statement} is no well-formed claim: {error}")
            return
        if found := evidence.counterexample:
            given = "; ".join(map(str, claim.assumptions))
            self.faults.append(f"{place}: {claim.statement} given {given} fails at {found}")
        outcome = "are false" if found else "evaluated" if evidence.points else _cause(evidence)
        self.counts[what, outcome] += 1


def _cause(evidence: Evidence) -> str:
    reason = evidence.reason or ""
    return "ran out of time" if "time limit" in reason else "could not be evaluated"


def _statements(goal: Goal) -> tuple[Statement, ...]:
    return goal.statement, *goal.assumptions


def _functions(statements: Iterable[Statement]) -> set[str]:
    return {
        call.name for item in statements for side in item.expressions() for call in side.atoms(AppliedUndef)
    }


def posed(goal: Goal, statement: Statement, given: Sequence[Statement]) -> Goal:
    """``statement`` as a claim about the functions of ``goal``, with no lemma."""
    unknowns = {item.name: item for lemma in goal.lemmas for item in lemma.unknowns}
    unknowns |= {item.name: item for item in goal.unknowns}
    return _trimmed(Goal(statement, tuple(given), tuple(unknowns.values()), goal.fixed))


def _trimmed(goal: Goal) -> Goal:
    """``goal`` without the functions that nothing in it depends on."""
    names = _functions(_statements(goal))
    names |= {symbol.name for item in _statements(goal) for symbol in item.free_symbols}
    names |= {item.name for item in goal.unknowns if item.given and str(item.mean) in names}
    for item in reversed(goal.unknowns * len(goal.unknowns)):
        names |= set(item.given) if item.name in names else set()
    return replace(goal, unknowns=tuple(item for item in goal.unknowns if item.name in names))


def examined(claim: Goal, seconds: float) -> Evidence:
    """Equations between functions are hard to meet, so the claim is first tried without those hypotheses."""
    plain = tuple(item for item in claim.assumptions if not _functions([item]))
    if plain != claim.assumptions:
        evidence = _search(_trimmed(replace(claim, assumptions=plain)), seconds)
        if evidence.points and not evidence.counterexample:
            return evidence
    return _search(claim, seconds)


def _search(claim: Goal, seconds: float) -> Evidence:
    if any(map(has_matrices, _statements(claim))):
        return decide(Task(claim, 3 * seconds)).evidence  # which hands it to the refuter entry by entry
    try:
        with Clock(2 * seconds).share(1):
            return refute.search(claim, seconds=seconds, light=True)
    except OutOfTime:
        return Evidence(reason="time limit reached")


def proof_of(entry: Entry, goal: Goal) -> tuple[Goal, tuple[Step, ...]]:
    """The proof of a claim, or that it fails for some functions at some point, with the goal it is about."""
    if goal.modelled:
        return goal, ()
    if not (entry.correction or any(map(has_matrices, _statements(goal)))):
        scalar = replace(goal, lemmas=tuple(filter(is_scalar, goal.lemmas)))
        steps = calculus.prove(scalar, thorough=False).steps
        if steps or entry.role == "premise":
            return goal, steps or ()
    finding = decide_in_model(Task(goal, SECONDS_FOR_A_PROOF))
    trials = finding.evidence.trials
    return specialised(goal, trials) if trials else goal, finding.steps


def asserted(papers: Iterable[Paper]) -> Iterator[tuple[Paper, Entry]]:
    return (
        (paper, entry) for paper in papers for entry in paper.entries if entry.role in ("claim", "premise")
    )


def audit(entries: Iterable[tuple[Paper, Entry]], seconds: float = 2.0, verbose: bool = False) -> Audit:
    found = Audit()
    for paper, entry in entries:
        (goal, steps), known = proof_of(entry, goal_for(paper, entry)), len(found.faults)
        if steps:
            found.add(f"{paper.id}/{entry.id}", goal, steps, seconds)
        if verbose:
            print(f"{paper.id}/{entry.id}: {len(steps)} steps", *found.faults[known:], sep="\n  ", flush=True)
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", help="derivations; by default, the bundled papers")
    parser.add_argument("--count", type=int, help="audit only so many claims, drawn at random")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=2.0, help="processor time for one step")
    parser.add_argument("--verbose", action="store_true", help="report each claim as it is done")
    options = parser.parse_args()
    entries = list(asserted(api.papers(options.targets)))
    if options.count is not None:
        entries = random.Random(options.seed).sample(entries, min(options.count, len(entries)))
    found = audit(entries, options.seconds, options.verbose)
    print(f"{found.proofs} proofs, in {time.process_time():.0f} s of processor time")
    for what in ("steps", "translated sides"):
        counts = {outcome: count for (kind, outcome), count in found.counts.most_common() if kind == what}
        print(
            f"{sum(counts.values())} {what}: " + ", ".join(f"{n} {outcome}" for outcome, n in counts.items())
        )
    print(f"{len(found.faults)} faults", *found.faults, sep="\n")
    return 1 if found.faults else 0


if __name__ == "__main__":
    sys.exit(main())
