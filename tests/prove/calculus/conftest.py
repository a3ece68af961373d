import pytest

from symqueue import Derivation
from symqueue.authoring import load
from symqueue.engine.goals import goal_for
from symqueue.prove import calculus


@pytest.fixture
def paper():
    """Arbitrary laws G (with a mean) and H (without), and arbitrary functions b (continuous) and w."""
    made = Derivation("laws")
    for name in ("alpha", "lambda", "s"):
        made.symbol(name, positive=True)
    made.symbol("t", nonnegative=True)
    made.symbol("n", integer=True, positive=True)
    made.law("G(t)", mean="alpha")
    made.law("H(t)")
    made.function("b(t)", continuous=True)
    made.function("w(t)")
    return made


@pytest.fixture
def proves(paper):
    """Whether the prover alone, with no refuter to catch its mistakes, proves a statement."""

    def run(statement, **options):
        paper.claim(f"claim-{len(load(paper)[0].entries)}", statement, **options)
        (finished,) = load(paper)
        return calculus.prove(goal_for(finished, finished.entries[-1]), thorough=False).steps is not None

    return run
