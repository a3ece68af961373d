"""Polynomials in letters that do not commute, and their reduction by known identities.

Identities become rules that replace their greatest word. Two rules that overlap give a further identity, as
in Buchberger's algorithm. That need not end, so it is cut off: a polynomial that reduces to zero is zero, and
of any other nothing is known.

Letters have shapes, and every word here is a product that fits together. The empty word is the identity of
whichever size its place asks for.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

import sympy as sp

Word = tuple[int, ...]
Poly = dict[Word, sp.Expr]

_LONGEST_OVERLAP = 8
_MOST_OVERLAPS = 1500
_MOST_RULES = 120


@lru_cache(maxsize=4096)
def lowest_terms(value: sp.Expr) -> sp.Expr:
    return sp.cancel(value)


def combination(terms: Iterable[tuple[Word, sp.Expr]]) -> Poly:
    total: Poly = {}
    for word, coefficient in terms:
        total[word] = total[word] + coefficient if word in total else coefficient
    tidy = ((word, value if value.is_Atom else lowest_terms(value)) for word, value in total.items())
    return {word: value for word, value in tidy if value != 0}


def single(*letters: int) -> Poly:
    return {letters: sp.S.One}


def plus(left: Poly, right: Poly, weight: sp.Expr = sp.S.One) -> Poly:
    return combination([*left.items(), *((word, weight * value) for word, value in right.items())])


def minus(left: Poly, right: Poly) -> Poly:
    return plus(left, right, sp.S.NegativeOne)


def times(left: Poly, right: Poly) -> Poly:
    return combination((u + v, a * b) for u, a in left.items() for v, b in right.items())


def between(before: Word, poly: Poly, after: Word) -> Poly:
    return {before + word + after: value for word, value in poly.items()}


def splits(word: Word, part: Word) -> Iterator[tuple[Word, Word]]:
    """What stands before and after each occurrence of ``part``."""
    for start in range(len(word) - len(part) + 1):
        if word[start : start + len(part)] == part:
            yield word[:start], word[start + len(part) :]


def _rank(word: Word) -> tuple[int, Word]:
    return len(word), word


class Rewriter:
    """``nonzero`` says whether a coefficient may be divided by."""

    def __init__(self, nonzero: Callable[[sp.Expr], bool]) -> None:
        self._nonzero = nonzero
        self._rules: dict[Word, Poly] = {}
        self._overlaps: list[tuple[int, Word, Word, int]] = []
        self._budget = _MOST_OVERLAPS

    def reduce(self, poly: Poly) -> Poly:
        pending, done = dict(poly), []
        while pending:
            word = max(pending, key=_rank)
            value = pending.pop(word)
            if (replacement := self._rewritten(word)) is None:
                done.append((word, value))
            else:
                pending = plus(pending, replacement, value)
        return combination(done)

    def _rewritten(self, word: Word) -> Poly | None:
        for start in range(len(word)):
            for end in range(start + 1, len(word) + 1):
                if (tail := self._rules.get(word[start:end])) is not None:
                    return between(word[:start], tail, word[end:])
        return None

    def learn(self, zero: Poly) -> None:
        """Take in that ``zero`` is the zero matrix."""
        zero = self.reduce(zero)
        lead = max(zero, key=_rank, default=())
        if not lead or not (zero[lead].is_Rational or self._nonzero(zero[lead])):
            return
        displaced = {old: self._rules.pop(old) for old in list(self._rules) if any(splits(old, lead))}
        self._rules[lead] = plus(single(*lead), zero, -1 / zero[lead])
        for other in self._rules:
            for left, right in {(lead, other), (other, lead)}:
                for shared in range(1, min(len(left), len(right))):
                    length = len(left) + len(right) - shared
                    if left[-shared:] == right[:shared] and length <= _LONGEST_OVERLAP:
                        heapq.heappush(self._overlaps, (length, left, right, shared))
        for old, tail in displaced.items():
            self.learn(minus(single(*old), tail))

    def extend(self) -> bool:
        """Learn from the shortest overlaps not yet examined. False if there are none, or no effort left."""
        if not self._overlaps or self._spent():
            return False
        length = self._overlaps[0][0]
        while self._overlaps and self._overlaps[0][0] <= length and not self._spent():
            _, left, right, shared = heapq.heappop(self._overlaps)
            if left in self._rules and right in self._rules:
                self._budget -= 1
                one = between((), self._rules[left], right[shared:])
                self.learn(minus(one, between(left[:-shared], self._rules[right], ())))
        return True

    def _spent(self) -> bool:
        return self._budget <= 0 or len(self._rules) > _MOST_RULES
