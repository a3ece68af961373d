"""Run tasks in worker processes that can be killed, so that a hang or a crash costs one task and no other.

The workers are plain subprocesses. Pools built on ``multiprocessing``, such as Pebble, either fork, which is
unsafe beside threads, or import the user's ``__main__`` again, and cannot start from a daemonic process; loky
cannot stop one task and keep the rest.
"""

from symqueue.run.workers.pool import DEFAULT_MEMORY, default_jobs, run_tasks, start_early
from symqueue.run.workers.protocol import Failure

__all__ = ["DEFAULT_MEMORY", "Failure", "default_jobs", "run_tasks", "start_early"]
