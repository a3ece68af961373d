"""Enclose the value of a SymPy expression in a real ball.

A point maps symbols to ``int``, ``Fraction``, ``Rational``, ``float`` (its binary value), ``fmpq`` or
``arb``. FLINT's precision is global, so arithmetic on the results belongs inside ``with precision(bits):``.
"""

from symqueue.rigorous.balls import precision
from symqueue.rigorous.errors import Diverges, EvaluationError, Imprecise, Undefined, Unsupported
from symqueue.rigorous.evaluator import Evaluator, enclose, estimate, exact

__all__ = [
    "Diverges",
    "EvaluationError",
    "Evaluator",
    "Imprecise",
    "Undefined",
    "Unsupported",
    "enclose",
    "estimate",
    "exact",
    "precision",
]
