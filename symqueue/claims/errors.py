"""The exceptions that symqueue raises on purpose."""


class SymqueueError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(SymqueueError, ValueError):
    """A statement, file or argument that cannot be used. The message names the cause."""


class AccuracyError(SymqueueError, ArithmeticError):
    """A number that could not be computed to the tolerance asked for. The message states what was reached."""
