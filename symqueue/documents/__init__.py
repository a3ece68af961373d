"""Manuscripts in LaTeX or Markdown, read as papers (docs/manuscripts.md). Nothing in them is run."""

from symqueue.documents.manuscript import is_manuscript, load

__all__ = ["is_manuscript", "load"]
