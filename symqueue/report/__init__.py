"""Results to reports: one view of a derivation, set as LaTeX, Markdown or HTML by Jinja2 templates."""

from symqueue.report.formats import FILES, render, render_index, render_proof
from symqueue.report.parts import Drawn, Function
from symqueue.report.pdf import TexMissingError, compile_pdf

__all__ = [
    "FILES",
    "Drawn",
    "Function",
    "TexMissingError",
    "compile_pdf",
    "render",
    "render_index",
    "render_proof",
]
