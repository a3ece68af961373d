"""Numeric code from expressions, in three stages: describe, optimise and emit."""

from symqueue.codegen.composite import lambdify
from symqueue.codegen.exporting import LANGUAGES, export, export_expression
from symqueue.codegen.function import AccuracyWarning

__all__ = ["LANGUAGES", "AccuracyWarning", "export", "export_expression", "lambdify"]
