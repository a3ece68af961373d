"""Suggest what the author of a refuted statement may have meant."""

from symqueue.verify.repairs.driver import nearby, suggest

__all__ = ["nearby", "suggest"]
