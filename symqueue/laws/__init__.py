"""One declaration for each named law, which the parsers, the provers, the refuter and the queues read.

What needs SymPy is loaded on first use, so that a queue with numbers for parameters starts without it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from symqueue.laws.schema import Form, Law
from symqueue.laws.table import LAWS

if TYPE_CHECKING:
    from symqueue.laws.lookup import Member, form_of, member, named, readings, related, spelt

__all__ = ["LAWS", "Form", "Law", "Member", "form_of", "member", "named", "readings", "related", "spelt"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.lookup"), name)
    return value
