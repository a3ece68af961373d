"""The ways in which an expression can fail to have an enclosure."""

from symqueue.claims.errors import SymqueueError


class EvaluationError(SymqueueError):
    """No enclosure was found. The subclass says why."""


class Undefined(EvaluationError):
    """The point is certainly outside the real domain of the expression."""


class Diverges(EvaluationError):
    """The expression holds a sum, integral or limit that certainly has no finite value.

    ``sign`` is 1 or -1 if the whole expression is that infinity, and 0 if it oscillates or is not known.
    """

    def __init__(self, message: str, sign: int = 0) -> None:
        super().__init__(message)
        self.sign = sign


class Unsupported(EvaluationError):
    """A function, a tail bound or an amount of work is beyond the evaluator."""


class Imprecise(EvaluationError):
    """The balls are too wide to decide something. More precision or narrower input may help."""
