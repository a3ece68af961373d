"""Formulas as plain text and as LaTeX.

SymPy's own printers reorder terms and evaluate constants in order to do so. These read the tree and nothing
more, so ``9^9^9^9`` prints at once, and a formula prints in its author's order.
"""

from symqueue.claims.printing.latex import to_latex, to_latex_lines
from symqueue.claims.printing.text import to_text

__all__ = ["to_latex", "to_latex_lines", "to_text"]
