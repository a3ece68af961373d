"""The quick decision of side conditions: interval arithmetic, then Z3 with true facts about each function.

Every other prover asks its side conditions here, through ``Facts``, so nothing here asks another prover.
"""

from symqueue.prove.signs.quick import follows

__all__ = ["follows"]
