"""What the rules of the lenient grammar share: the choices that they make, and opaque terms."""

from __future__ import annotations

import re
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field

import sympy as sp

from symqueue.claims.probability import AVERAGES, DECLARATIONS
from symqueue.claims.trees import function_symbol, node, real_symbol
from symqueue.documents.read.formulas import Trait
from symqueue.documents.read.heads import Head, label
from symqueue.documents.read.lexicon import Ambiguity, Kind, Lexicon
from symqueue.laws import Member
from symqueue.parse import functions
from symqueue.parse.latex.cursor import Context
from symqueue.parse.latex.expressions import Reader
from symqueue.parse.latex.macros import Token

_EITHER = re.compile(r"\[([^][|]*)\|([^][|]*)\]")
_LONGEST_NAME = 32
_TAKEN = {*functions.FUNCTIONS, *functions.ALIASES, *AVERAGES, *DECLARATIONS}


@dataclass
class Notes(Context):
    """The lexicon and the choices of one reading, and what it has met so far."""

    lexicon: Lexicon = field(default_factory=Lexicon)
    flipped: frozenset[Ambiguity] = frozenset()
    ambiguities: set[Ambiguity] = field(default_factory=set)
    traits: set[Trait] = field(default_factory=set)
    random: set[sp.Symbol] = field(default_factory=set)
    orders: int = 0  # how many o(h) and O(h) the member has
    digits: list[int] = field(default_factory=list)
    densities: dict[sp.Expr, tuple[sp.Expr, Member]] = field(default_factory=dict)  # argument and law


class Lenient(Reader):
    """A reader that takes the likeliest reading where the strict one refuses."""

    context: Notes

    @property
    def lexicon(self) -> Lexicon:
        return self.context.lexicon

    def unclear(self, message: str, position: int | None = None) -> None:
        """The rule that calls this goes on with its likeliest reading."""

    def option(self, kind: Kind, name: str, *others: str) -> int:
        """Which reading is asked for: 0 for the likeliest, or else the number of one of the ``others``."""
        met = [Ambiguity(kind, name, number, note) for number, note in enumerate(others, 1)]
        self.context.ambiguities.update(met)
        return next((item.option for item in met if item in self.context.flipped), 0)

    def decide(self, kind: Kind, name: str, likely: bool, note: str) -> bool:
        """``likely``, unless the other reading is asked for. ``note`` words both, as "x is [this|that]"."""
        return likely != bool(self.option(kind, name, _EITHER.sub(r"\2" if likely else r"\1", note)))

    def knows(self, names: frozenset[str], head: Head) -> bool:
        return head.family in names or head.name in names

    def is_matrix(self, name: str) -> bool:
        return name in self.lexicon.matrices or name in self.lexicon.vectors

    def shape(self, tokens: Sequence[Token], prefix: str = "") -> sp.Expr:
        """An opaque function of the free names in ``tokens``."""
        raise NotImplementedError


def opaque(name: str, arguments: Sequence[sp.Expr]) -> sp.Expr:
    """An arbitrary function, under a name that no known one has. With no arguments it is a symbol."""
    if not arguments:
        return real_symbol(name)
    return node(function_symbol(f"{name}_fn" if name in _TAKEN else name), *arguments)


def shape_name(tokens: Sequence[Token], prefix: str = "") -> str:
    """A readable name for some notation. A checksum stands for the brackets and whatever else it drops."""
    name = label(tokens)
    spelled = " ".join(token.written if token.text == "~" else token.text for token in tokens)
    spelled = re.sub(r"(?<!\\)\{ (\S+) \}", r"\1", spelled)
    if len(name) > _LONGEST_NAME or re.search(r"[][(){},;:.]|\\[lr]", spelled):
        name = f"{name[:_LONGEST_NAME].rstrip('_')}_{zlib.crc32(spelled.encode()) % 16**6:06x}"
    name = f"{prefix}_{name}" if prefix else name
    return name if name[0].isalpha() else f"term_{name}"
