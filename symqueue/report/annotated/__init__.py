"""A manuscript's own text and formulas as one page, with a mark at each relation sign."""

from symqueue.report.annotated.page import Page

__all__ = ["Page"]
