"""Statements about random variables, reduced to statements about numbers for ``prove.calculus``.

Variances, covariances and probabilities are written as means, and each mean as a combination of the means of
monomials. An inequality is the mean of one that holds almost surely. Whatever a statement writes is taken to
exist; of any other mean that is never assumed (see :mod:`symqueue.prove.probability.reduction`).
"""

from symqueue.prove.probability.domains import domain_of, excluded_by
from symqueue.prove.probability.driver import prove
from symqueue.prove.probability.variables import is_random_goal, speaks_of_chance

__all__ = ["domain_of", "excluded_by", "is_random_goal", "prove", "speaks_of_chance"]
