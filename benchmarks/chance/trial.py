"""One seeded statement: what enumeration says of it, and what the provers do."""

import ctypes
from dataclasses import dataclass

from sympy.polys.polyerrors import BasePolynomialError

from benchmarks.chance.judge import counterexample
from benchmarks.chance.statements import drawn
from symqueue.authoring.reading import Reader
from symqueue.claims.entries import Entry, Goal, Paper
from symqueue.claims.errors import InputError
from symqueue.clock import Clock, OutOfTime
from symqueue.engine.goals import goal_for
from symqueue.engine.probability import PROVER

SPACES = 60
_CRASHES = (
    ArithmeticError,
    AttributeError,
    LookupError,
    RuntimeError,
    TypeError,
    ValueError,
    BasePolynomialError,
)


@dataclass(frozen=True)
class Trial:
    text: str
    counterexample: str | None
    outcome: str
    error: str | None = None

    @property
    def is_false_proof(self) -> bool:
        return self.outcome == "proved" and self.counterexample is not None


def goal_of(statement: str, assumptions: list[str]) -> Goal:
    reader = Reader()
    reader.heed(assumptions)
    written, assumed = reader.statement(statement), tuple(reader.statements(assumptions))
    entry = Entry(id="statement", role="claim", statement=written, assume=(*reader.declared, *assumed))
    return goal_for(Paper(id="chance", entries=(entry,)), entry)


def tried(seed: int, limit: float, thorough: bool = True, false_only: bool = False) -> Trial:
    claim = drawn(seed)
    text, found = f"{claim.statement} | {'; '.join(claim.assumptions)}", counterexample(claim, SPACES)
    if false_only and found is None:
        return Trial(text, None, "not tried")
    try:
        goal = goal_of(claim.statement, claim.assumptions)
        with Clock(limit).share(1.0):
            proved = PROVER.prove(goal, thorough, None).steps is not None
    except (OutOfTime, ctypes.ArgumentError):  # the second is an interruption inside Z3
        return Trial(text, found, "out of time")
    except InputError as error:
        return Trial(text, found, "refused", str(error))
    except _CRASHES as error:
        return Trial(text, found, "crashed", repr(error))
    if proved:
        return Trial(text, found or counterexample(claim, 10 * SPACES), "proved")
    return Trial(text, found, "unproved")
