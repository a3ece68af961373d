"""Results to reports: one view of a derivation, set as LaTeX, Markdown or HTML by Jinja2 templates."""

from symqueue.report.formats import render
from symqueue.report.pdf import TexMissingError, compile_pdf
from symqueue.report.view import Function

__all__ = ["Function", "TexMissingError", "compile_pdf", "render"]
