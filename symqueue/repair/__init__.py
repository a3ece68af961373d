"""Suggest what the author of a refuted statement may have meant."""

from symqueue.repair.driver import suggest

__all__ = ["suggest"]
