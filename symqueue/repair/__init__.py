"""Suggest what the author of a refuted statement may have meant."""

from symqueue.repair.driver import nearby, suggest

__all__ = ["nearby", "suggest"]
