"""Decide statements about prepared expressions under hypotheses.

A statement is shown when it is true at every point where it is defined and the hypotheses hold. Work is
limited by counts, so the same question gets the same answer on a busy machine.
"""

from symqueue.prove.inequalities.prover import Attempt, prove
from symqueue.prove.inequalities.witnesses import models, satisfiable
from symqueue.prove.signs.quick import follows

__all__ = ["Attempt", "follows", "models", "prove", "satisfiable"]
