import pytest

from symqueue import Derivation
from symqueue.authoring import load
from symqueue.engine.goals import goal_for


@pytest.fixture
def paper():
    paper = Derivation("matrices")
    paper.symbol("J", integer=True, positive=True)
    paper.symbol("K", integer=True, positive=True)
    paper.symbol("n", integer=True, nonnegative=True)
    for name in "AB":
        paper.matrix(name, "J", "J")
    for name in "uv":
        paper.matrix(name, "J", 1)
    paper.matrix("R", "J", "K")
    paper.define("I", "Identity(J)")
    return paper


@pytest.fixture
def goal(paper):
    def pose(statement, *assume, **options):
        paper.claim(f"claim-{len(load(paper)[0].entries)}", statement, assume=assume, **options)
        (finished,) = load(paper)
        return goal_for(finished, finished.entries[-1])

    return pose
