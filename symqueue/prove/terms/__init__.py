"""What SymPy may conclude of a term while a prover runs: nothing, unless a rule here allows it.

A term is a real function of its symbols, defined where :mod:`symqueue.claims.domain` says. Building one may
change its form only so that the new term is defined, and equal, wherever the old one is. A flag such as
``is_positive`` says that the term is defined, and is so, at every point that the flags of its symbols allow.
"""

from symqueue.prove.terms.guard import guarded

__all__ = ["guarded"]
