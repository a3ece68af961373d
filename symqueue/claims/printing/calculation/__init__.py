"""Arrange the steps of a proof as calculations: from the left side to the right, with a reason on each line.

Nothing is proved here. A line is a step, or one side of a ``Translation``, or the line before it with a part
replaced by a step that needs no further hypothesis. Every other step is set beneath the line that it serves.
"""

from symqueue.claims.printing.calculation.arranging import calculation
from symqueue.claims.printing.calculation.lines import Line

__all__ = ["Line", "calculation"]
