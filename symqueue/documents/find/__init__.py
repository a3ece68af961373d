"""From files to pieces: the formulas, directives and divisions of a manuscript, each with its place."""

from symqueue.documents.find.pieces import Piece
from symqueue.documents.find.scanner import Scanner

__all__ = ["Piece", "Scanner"]
