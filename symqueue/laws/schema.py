"""What the declaration of a law holds. Formulas are text in the plain syntax, in the parameters and ``x``."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, eq=False)
class Form:
    """One way to give a law: its parameters, their domain, and what they make of those of the first form."""

    parameters: str
    domain: str
    meaning: Mapping[str, str] = field(default_factory=dict)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.parameters.split())


@dataclass(frozen=True, eq=False)
class Law:
    """A family of laws. Every formula is in the parameters of the first of its ``forms``."""

    name: str
    forms: tuple[Form, ...]
    support: tuple[str, str]
    """The ends: closed for a law on the integers, open for one with a density."""
    density: str
    """The density or mass function on the support."""
    sampler: Callable[..., Any]
    """Takes a NumPy generator, a size and the parameters."""
    cdf: str | None = None
    """P(X <= x) on the support. Of ``cdf`` and ``tail``, one that is left out is the other's complement."""
    tail: str | None = None
    discrete: bool = False
    has_moments: bool = True
    """Whether those of every order are finite, whatever the parameters."""
    spellings: str = ""
    """What authors call it besides its name, without the font."""
    orders: tuple[str, ...] = ()
    """What positional parameters mean, commonest first. ``name=value`` is one that goes unwritten."""
    image: str | None = None
    """A variable with this law, as a function of a variable ``x`` with the law ``source``."""
    source: tuple[str, Mapping[str, str]] | None = None
    additive: str = ""
    """The parameters that add up in a sum of independent variables which agree in the others."""
    case_of: tuple[str, Mapping[str, str]] | None = None
    """The wider family that this one belongs to, with its parameters there."""
