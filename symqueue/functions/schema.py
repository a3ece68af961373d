"""What a declaration holds.

Formulas and conditions are text in the plain syntax, in the parameters of the function.
:mod:`symqueue.claims.declared` reads each when it is first asked for.

A *fact* is one line, ``left op right`` or ``left op right if condition``. Wherever the left side is defined
and the condition holds, the right side is defined too and the comparison is true. A name that is no parameter
stands for any real number.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from importlib import import_module
from typing import Any, Literal, NamedTuple

import sympy as sp

EVERYWHERE = "True"  # as a condition: in the whole domain

Group = Literal[
    "values", "recurrences", "reflections", "multiplications", "identities", "bounds", "series", "integrals"
]


class Expansion(NamedTuple):
    """The function equals ``form`` as its last parameter tends to ``at``, where ``condition`` holds.

    In ``form``, ``R`` stands for a smooth function of the small quantity ``small``. Its Taylor coefficients
    at zero are ``first``, and after those ``term`` at the index ``k``. The series may be only asymptotic.
    """

    at: str
    form: str
    small: str
    term: str
    first: tuple[str, ...] = ()
    condition: str = EVERYWHERE


class Rounding(NamedTuple):
    """How errors pass through the NumPy and C forms, whose value is ``v``.

    ``slope`` bounds the size of the derivative in the last parameter, within a small share of the distance
    ``reach`` (None: everywhere). ``own`` bounds the library's absolute error in units of the roundoff, where
    ``trusted`` holds. The other parameters must be exact.
    """

    slope: str
    reach: str | None
    own: str
    trusted: str = EVERYWHERE


@dataclass(frozen=True, eq=False)
class Function:
    """A function with a fixed number of arguments. What is left out is not known.

    ``kind``, ``parameters``
        The SymPy class of its nodes, whose name is its name in text, and the names of its arguments.
    ``aliases``, ``latex``
        Other names in text; its symbol in LaTeX, in which ``#1`` is the first argument. Arguments that have
        no place in the symbol follow it in parentheses.
    ``domain``
        Where it has a real value. Every other condition is understood within the domain.
    ``definition``
        An expression in other functions that is defined and equal to it in the whole domain.
    ``derivatives``, ``smooth``, ``continuous``
        The partial derivatives, if they have closed forms; None for a parameter that must be held fixed. In
        the others it is analytic around each point of ``smooth``. It is continuous in them, relative to its
        domain, at each point of ``continuous``, which is ``smooth`` unless given.
    ``range``, ``increasing``, ``decreasing``, ``parity``
        An interval that holds its values; an interval of the last parameter on which it is strictly
        monotone; and whether it is odd or even in that parameter.
    ``values`` to ``integrals``
        Facts, one a line. The left side of a bound, series or integral is the function at its parameters,
        some of which may be numbers. The bounds of one side go from the crudest to the closest.
    ``ball``, ``holomorphic``
        The name of Arb's method, which is called on the last argument with the others in order, or a function
        of balls; and a test of complex balls that the same form is analytic on them, poles apart.
    ``numpy``, ``mpmath``, ``c``, ``rounding``
        In each language a function's name, or an expression in the parameters. Without ``rounding``,
        ``lambdify`` trusts no floating-point value and takes each from balls.
    """

    kind: type[sp.Basic]
    parameters: str = "x"
    _: KW_ONLY
    variadic: bool = False  # it takes more arguments too, by folding
    aliases: str = ""
    latex: str | None = None
    disputed: bool = False  # authors define it in several ways, so a manuscript's is not taken for this one
    domain: str = EVERYWHERE
    definition: str | None = None
    derivatives: tuple[str | None, ...] = ()
    smooth: str | None = None
    continuous: str | None = None
    range: str = "(-oo, oo)"
    increasing: str | None = None
    decreasing: str | None = None
    parity: Literal["odd", "even"] | None = None
    values: str = ""
    recurrences: str = ""
    reflections: str = ""
    multiplications: str = ""
    identities: str = ""
    bounds: str = ""
    series: str = ""
    integrals: str = ""
    expansions: tuple[Expansion, ...] = ()
    ball: str | Callable[..., Any] | None = None
    holomorphic: Callable[..., bool] | None = None
    numpy: str | None = None
    mpmath: str | None = None
    c: str | None = None
    rounding: Rounding | None = None

    @property
    def name(self) -> str:
        return self.kind.__name__

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The names of the parameters."""
        return tuple(self.parameters.split())

    def on_balls(self, *args: Any) -> Any:
        """The ball form, of real balls or of complex ones."""
        assert self.ball is not None
        return getattr(args[-1], self.ball)(*args[:-1]) if isinstance(self.ball, str) else self.ball(*args)

    def source(self, form: str) -> str:
        """One of the NumPy, mpmath and C forms as an expression in the parameters."""
        return form if "(" in form else f"{form}({', '.join(self.names)})"

    @cached_property
    def on_doubles(self) -> Callable[..., Any]:
        """The NumPy form. Only the table's own text is compiled here, and SciPy loads its parts on demand."""
        assert self.numpy is not None
        text = f"lambda {', '.join(self.names)}: {self.numpy}" if "(" in self.numpy else self.numpy
        return eval(text, {"np": import_module("numpy"), "scipy": import_module("scipy")})

    def __repr__(self) -> str:
        return f"{self.name}({', '.join(self.names)})"


class Shorthand(NamedTuple):
    """A name that is read as ``meaning``, and has no nodes of its own. ``kind`` is SymPy's class for it."""

    name: str
    parameters: str
    meaning: str
    kind: str | None = None


@dataclass(frozen=True, eq=False)
class Constant:
    """A named number. ``ball`` is the name of Arb's constant; ``digits`` are enough for a quadruple."""

    value: sp.Expr
    name: str
    latex: str
    digits: str
    _: KW_ONLY
    ball: str | None = None
    mpmath: str | None = None
    definition: str | None = None
    identities: str = ""
    series: str = ""
    integrals: str = ""

    def __repr__(self) -> str:
        return self.name


def meromorphic(*args: Any) -> bool:
    """At a pole the value is not finite, so no test is needed."""
    return True


def right_half_plane(*args: Any) -> bool:
    return bool(args[-1].real > 0)


def between_real_cuts(z: Any) -> bool:
    return bool(abs(z.real) < 1)


def between_imaginary_cuts(z: Any) -> bool:
    return bool(abs(z.imag) < 1 or not z.real.contains(0))


def small_natural(ball: Any, most: int) -> int | None:
    """The value of ``ball``, if it is exactly a whole number from 0 to ``most``."""
    exact = ball.is_exact() and ball.imag == 0 and 0 <= ball.real <= most
    whole = ball.real.unique_fmpz() if exact else None
    return None if whole is None else int(whole)


def no_pole(x: str) -> str:
    """The condition that ``x`` is no pole of the gamma function."""
    return f"({x} > 0 or {x} not in Integers)"


def pole(x: str) -> str:
    return f"({x} in Integers and {x} <= 0)"


def natural(n: str, least: int = 0) -> str:
    return f"{n} in Integers and {n} >= {least}"
