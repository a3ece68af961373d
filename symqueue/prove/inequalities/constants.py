"""Another name for :func:`symqueue.prove.terms.guarded`."""

from symqueue.prove.terms import guarded as certified_constants

__all__ = ["certified_constants"]
