"""Writing derivations, and finding the ones that are written."""

from symqueue.authoring.derivation import Derivation
from symqueue.authoring.loading import bundled, load

__all__ = ["Derivation", "bundled", "load"]
