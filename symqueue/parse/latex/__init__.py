"""LaTeX as authors write it (docs/syntax.md). What could be read in two ways is not read."""

from symqueue.parse.latex.formula import Clause, Comparison, Formula, Member, parse_latex, read_formula
from symqueue.parse.latex.macros import Macro, read_macros

__all__ = ["Clause", "Comparison", "Formula", "Macro", "Member", "parse_latex", "read_formula", "read_macros"]
