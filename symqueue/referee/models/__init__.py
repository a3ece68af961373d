"""Random models of a manuscript's hypotheses, in doubles: a quick screen for steps, which proves nothing.

A model gives a number to each symbol, a smooth function to each opaque call and sequence, and a finite
probability space to the random variables. Several are evaluated at once, along the last axis of an array.
"""

from symqueue.referee.models.search import Models, Tally, build, tally

__all__ = ["Models", "Tally", "build", "tally"]
