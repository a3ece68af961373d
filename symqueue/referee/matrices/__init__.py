"""Steps with vectors and matrices: random models that screen them, and proofs for every size."""

from symqueue.referee.matrices.display import shown
from symqueue.referee.matrices.models import build
from symqueue.referee.matrices.proofs import establish
from symqueue.referee.matrices.setting import concern

__all__ = ["build", "concern", "establish", "shown"]
