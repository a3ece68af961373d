"""Goals with matrices: non-commutative algebra for every size, and entry by entry for small ones.

This package sits above the engine, which it hands scalar goals only.
"""

from symqueue.verify.matrices.driver import decide

__all__ = ["decide"]
