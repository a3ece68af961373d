"""Numeric code from expressions, in three stages: describe, optimise and emit."""

from symqueue.codegen.calling.lambdified import lambdify
from symqueue.codegen.export.formulas import LANGUAGES, export_expression, export_formulas
from symqueue.codegen.runtime.function import AccuracyWarning

__all__ = ["LANGUAGES", "AccuracyWarning", "export_expression", "export_formulas", "lambdify"]
