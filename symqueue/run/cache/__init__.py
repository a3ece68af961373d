"""Keep the results of tasks on disk, so that a run decides only what has changed.

``encoding`` turns tasks and results into plain data, ``versions`` says what code decides them, ``store``
holds the files, ``tasks`` puts those in front of the workers, and ``kinds`` says what a result depends on.
"""

from symqueue.run.cache.kinds import CHAINS, CLAIMS
from symqueue.run.cache.store import Store

__all__ = ["CHAINS", "CLAIMS", "Store"]
