"""The letters of matrix algebra, and the identities that each one brings.

A column v is written diag(v) times the column of ones. Since diagonal matrices commute, that one device gives
diag(u) v = diag(v) u and all its kin.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Literal

import sympy as sp

from symqueue.claims.matrices import Shape
from symqueue.prove.matrices.rewriting import Poly, Rewriter, Word, combination, minus, single, times

Kind = Literal["name", "transpose", "ones", "row", "vector", "diag", "inverse", "power"]


@dataclass(frozen=True)
class Letter:
    """``content`` is a name, the word under a diag, or the terms of what is inverted or raised."""

    kind: Kind
    content: Any
    shape: Shape
    exponent: Hashable = None
    diagonal: bool = False


class Alphabet:
    """Letters by number. Making one teaches ``rewriter`` its identities."""

    def __init__(self, rewriter: Rewriter) -> None:
        self.letters: list[Letter] = []
        self._rewriter = rewriter

    def _word(self, letter: Letter) -> Poly:
        if letter in self.letters:
            return single(self.letters.index(letter))
        new = len(self.letters)
        for old, other in enumerate(self.letters):
            if letter.diagonal and other.diagonal and letter.shape == other.shape:
                self._rewriter.learn(minus(single(new, old), single(old, new)))
        self.letters.append(letter)
        return single(new)

    def ones(self, shape: Shape) -> Poly:
        """The matrix of this shape that is full of ones."""
        rows, columns = shape
        column = single() if rows == 1 else self._word(Letter("ones", None, (rows, sp.S.One)))
        row = single() if columns == 1 else self._word(Letter("row", None, (sp.S.One, columns)))
        return times(column, row)

    def named(self, name: str, shape: Shape) -> Poly:
        if 1 not in shape:
            return self._word(Letter("name", name, shape))
        size = shape[shape[0] == 1]
        held = self._word(Letter("vector", name, (size, size), diagonal=True))
        return times(self.ones(shape), held) if shape[0] == 1 else times(held, self.ones(shape))

    def inverse(self, poly: Poly, shape: Shape) -> Poly:
        """The inverse, which the caller knows to exist."""
        made = self._word(Letter("inverse", frozenset(poly.items()), shape, diagonal=self._diagonal(poly)))
        self._rewriter.learn(minus(times(made, poly), single()))
        self._rewriter.learn(minus(times(poly, made), single()))
        return made

    def power(self, poly: Poly, exponent: Hashable, shape: Shape) -> Poly:
        """A power whose exponent the caller knows to be a natural number."""
        content = frozenset(poly.items())
        made = self._word(Letter("power", content, shape, exponent, self._diagonal(poly)))
        others = [
            k for k, x in enumerate(self.letters) if (x.kind, x.content, x.shape) == ("power", content, shape)
        ]
        for other in (poly, *map(single, others)):
            self._rewriter.learn(minus(times(made, other), times(other, made)))
        return made

    def _diagonal(self, poly: Poly) -> bool:
        return all(self.letters[letter].diagonal for word in poly for letter in word)

    def plain_column(self, poly: Poly) -> bool:
        """Whether ``poly`` is a diagonal matrix times the column of ones."""
        ends = all(word and self.letters[word[-1]].kind == "ones" for word in poly)
        return ends and self._diagonal({word[:-1]: value for word, value in poly.items()})

    def diag(self, column: Poly) -> Poly:
        terms = ((times(self._diag(word), {(): value})) for word, value in column.items())
        return combination(item for term in terms for item in term.items())

    def _diag(self, word: Word) -> Poly:
        start = next(k for k, letter in enumerate(word) if not self.letters[letter].diagonal)
        rest, size = word[start:], self.letters[word[0]].shape[0]
        if len(rest) == 1:
            return single(*word[:start])
        made = self._word(Letter("diag", rest, (size, size), diagonal=True))
        self._rewriter.learn(minus(times(made, self.ones((size, sp.S.One))), single(*rest)))
        return times(single(*word[:start]), made)

    def transposed(self, poly: Poly) -> Poly:
        terms: list[tuple[Word, sp.Expr]] = []
        for word, value in poly.items():
            term: Poly = {(): value}
            for letter in reversed(word):
                term = times(term, self._transposed(self.letters[letter]))
            terms += term.items()
        return combination(terms)

    def _transposed(self, letter: Letter) -> Poly:
        shape = letter.shape[::-1]
        if letter.diagonal:
            return self._word(letter)
        if letter.kind == "inverse":
            return self.inverse(self.transposed(dict(letter.content)), shape)
        if letter.kind == "power":
            return self.power(self.transposed(dict(letter.content)), letter.exponent, shape)
        if letter.kind in ("ones", "row"):
            return self.ones(shape)
        return self._word(Letter("transpose" if letter.kind == "name" else "name", letter.content, shape))
