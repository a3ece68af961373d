"""The calculus of sums, integrals, convolutions and transforms, for concrete and arbitrary functions.

A statement is *lowered*, from the inside out, to prepared expressions. Each sum or integral either gets a
closed form or becomes an *atom*, and only once it is shown to be finite; so the algebra that follows never
cancels infinities. Every rule checks its own side conditions and raises ``Stuck`` when it cannot.
"""

from symqueue.prove.calculus.driver import Domain, Outcome, domain_of, evaluated, prove

__all__ = ["Domain", "Outcome", "domain_of", "evaluated", "prove"]
