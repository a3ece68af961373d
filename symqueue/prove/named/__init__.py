"""Random variables with a law: their averages as sums and integrals, and the bounds on their tails."""

from symqueue.prove.named.prover import closed_form, prove
from symqueue.prove.named.reduction import reduced

__all__ = ["closed_form", "prove", "reduced"]
