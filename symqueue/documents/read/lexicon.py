"""What a text says of its names, and the places where its notation can be read in two ways."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

Kind = Literal[
    "call",  # p(n + 1) is a call or a product
    "constant",  # e and pi are constants or variables
    "power",  # a superscript is a power or a label
    "law",  # what the parameters of a named law mean
    "base",  # of log
    "reach",  # how far a sum, an average or a function without brackets reaches
    "division",  # a/bc
    "range",  # of a sum or integral that shows none
    "density",  # p(x) and p(y) are two functions or one
    "notation",  # any other sign with two meanings
    "matrix",  # a name is a matrix or a number
]


@dataclass(frozen=True, order=True)
class Ambiguity:
    """Another way to read a notation, wherever it occurs. ``note`` says it in words.

    Those of one ``kind`` and ``name`` differ in their ``option``, and exclude one another.
    """

    kind: Kind
    name: str
    option: int = 1
    note: str = field(default="", compare=False)


@dataclass(frozen=True)
class Lexicon:
    """Names by what they stand for, spelt as their symbols are. A sequence goes by its letter.

    ``functions`` are called, and ``numbers`` are factors before a bracket. ``densities`` are told apart by
    the names of their arguments. ``variables`` are those of ``e`` and ``pi`` that are no constants.
    ``defined`` functions hide the known ones of the same name. ``x_`` is ``x`` with any subscript.

    The rest only formulas show: the letters that are ``indices``, the sequences that have two (``tables``),
    the names ``labelled`` by superscripts, and the ``arguments`` of functions, as "p n" for ``p(n)``.
    ``acronyms`` are names of several capitals.
    """

    functions: frozenset[str] = frozenset()
    numbers: frozenset[str] = frozenset()
    sequences: frozenset[str] = frozenset()
    densities: frozenset[str] = frozenset()
    matrices: frozenset[str] = frozenset()
    vectors: frozenset[str] = frozenset()
    events: frozenset[str] = frozenset()
    random: frozenset[str] = frozenset()
    variables: frozenset[str] = frozenset()
    defined: frozenset[str] = frozenset()
    indices: frozenset[str] = frozenset()
    tables: frozenset[str] = frozenset()
    labelled: frozenset[str] = frozenset()
    arguments: frozenset[str] = frozenset()
    acronyms: frozenset[str] = frozenset()

    def __or__(self, other: Lexicon) -> Lexicon:
        return Lexicon(*map(frozenset.union, vars(self).values(), vars(other).values()))

    def within(self, names: frozenset[str]) -> Lexicon:
        return Lexicon(*(known & names for known in vars(self).values()))
