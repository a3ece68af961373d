"""Put mutants to the verifier, and those that it accepts to the judge."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from benchmarks.mutation.judge import Judgement, judge
from benchmarks.mutation.mutants import Mutant
from symqueue.clock import Clock, OutOfTime
from symqueue.engine.decision import Task
from symqueue.prove import calculus
from symqueue.run.models import decide_in_model
from symqueue.run.workers import Failure, run_tasks

ACCEPTED = ("proved", "checked")


@dataclass(frozen=True)
class Outcome:
    """A ``verdict`` of "failed" is a crash or a kill, and then ``reason`` says which."""

    mutant: Mutant
    verdict: str
    judgement: Judgement | None
    reason: str = ""

    @property
    def unsound(self) -> bool:
        return self.verdict in ACCEPTED and self.judgement is not None and self.judgement.answer == "false"


def by_engine(task: Task) -> str:
    return decide_in_model(task).verdict


def by_prover(task: Task) -> str:
    """The provers with no refuter to catch their mistakes."""
    try:
        with Clock(task.seconds).share(0.9):
            return "not proved" if calculus.prove(task.goal).steps is None else "proved"
    except OutOfTime:
        return "out of time"


def try_mutants(
    mutants: Sequence[Mutant],
    decider: Callable[[Task], str],
    *,
    seconds: float,
    jobs: int | None = None,
    judge_all: bool = False,
) -> list[Outcome]:
    """The verdict on each mutant, with a judgement if it is accepted or if ``judge_all``."""
    tasks = [Task(mutant.goal, seconds) for mutant in mutants]
    verdicts = run_tasks(decider, tasks, jobs=jobs, timeout=seconds + 1)
    wanted = [index for index, verdict in enumerate(verdicts) if judge_all or verdict in ACCEPTED]
    goals = [mutants[index].goal for index in wanted]
    opinions = run_tasks(partial(judge, seconds=seconds / 4), goals, jobs=jobs, timeout=30 + 2 * seconds)
    judgements = {
        index: Judgement("cannot tell", opinion.reason) if isinstance(opinion, Failure) else opinion
        for index, opinion in zip(wanted, opinions, strict=True)
    }
    return [
        Outcome(mutant, "failed", judgements.get(index), verdict.reason)
        if isinstance(verdict, Failure)
        else Outcome(mutant, verdict, judgements.get(index))
        for index, (mutant, verdict) in enumerate(zip(mutants, verdicts, strict=True))
    ]
