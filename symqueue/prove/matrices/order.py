"""Which matrices have no negative entry, and which have a spectral radius below 1."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import sympy as sp

from symqueue.claims.relations import Statement
from symqueue.prove.matrices.letters import Alphabet
from symqueue.prove.matrices.rewriting import Poly, Word, between, minus, plus, single, splits

_DEPTH = 4


class Order:
    """``nonnegative_number`` decides the sign of a coefficient."""

    def __init__(self, alphabet: Alphabet, nonnegative_number: Callable[[sp.Expr], bool]) -> None:
        self._alphabet, self._number = alphabet, nonnegative_number
        self._signs: list[Poly] = []
        self._small: list[tuple[Poly, sp.Expr, Statement]] = []
        self._open: set[int] = set()

    def assume_nonnegative(self, poly: Poly) -> None:
        for form in (poly, self._alphabet.transposed(poly)):
            self._signs.append(form)
            if self._alphabet.plain_column(form):
                self._signs.append(self._alphabet.diag(form))

    def note_inverse(self, matrix: Poly, inverse: Poly) -> None:
        """The inverse N of I - M is I + M N, and so at least I if neither M nor N has a negative entry."""
        excess = minus(inverse, single())
        if (
            excess not in self._signs
            and self.nonnegative(minus(single(), matrix))
            and self.nonnegative(inverse)
        ):
            self._signs.append(excess)

    def assume_small(self, poly: Poly, size: sp.Expr, source: Statement) -> None:
        """``source`` says that the radius of ``poly``, and so of its transpose, is below 1."""
        self._small += [(poly, size, source), (self._alphabet.transposed(poly), size, source)]

    def small(self, poly: Poly, size: sp.Expr) -> tuple[Statement, bool] | None:
        """An assumption that keeps the radius below 1, and whether it does so through 0 <= poly <= N."""
        known = [(bound, source) for bound, other, source in self._small if other == size]
        for bound, source in known:
            if not minus(bound, poly):
                return source, False
        for bound, source in known:
            if self.nonnegative(poly) and self.nonnegative(minus(bound, poly)):
                return source, True
        return None

    def nonnegative(self, poly: Poly, depth: int = _DEPTH) -> bool:
        """Cancel each doubtful term against a known fact that is multiplied by non-negative words."""
        word = next((w for w, value in poly.items() if not (self._number(value) and self._word(w))), None)
        if word is None or not depth:
            return word is None
        for fact in self._signs:
            # The identity in a fact matches no letters, so such a fact is placed by its other terms.
            for target in poly if () in fact else (word,):
                if any(self.nonnegative(rest, depth - 1) for rest in self._remainders(poly, target, fact)):
                    return True
        return False

    def _remainders(self, poly: Poly, word: Word, fact: Poly) -> Iterator[Poly]:
        """``poly`` less each non-negative multiple of ``fact`` that cancels its ``word``."""
        for part, value in fact.items():
            for before, after in splits(word, part) if part and value.is_Rational else ():
                weight = poly[word] / value
                if self._number(weight) and self._word(before + after):
                    yield plus(poly, between(before, fact, after), -weight)

    def _word(self, word: Word) -> bool:
        return all(self._letter(letter) for letter in word)

    def _letter(self, number: int) -> bool:
        letter = self._alphabet.letters[number]
        if letter.kind in ("ones", "row") or (letter.kind != "inverse" and single(number) in self._signs):
            return True
        if number in self._open:
            return False
        self._open.add(number)
        try:
            if letter.kind == "inverse":  # the sum of its Neumann series
                ratio = minus(single(), dict(letter.content))
                return self.nonnegative(ratio) and self.small(ratio, letter.shape[0]) is not None
            if letter.kind == "power":
                return self.nonnegative(dict(letter.content))
            return letter.kind == "diag" and self._word(letter.content)
        finally:
            self._open.discard(number)
