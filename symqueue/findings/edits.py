"""Small edits of some tokens. They know no mathematics: whether one is right is found by reading it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from symqueue.findings.tokens import Splice, Tokens

_LONGEST = 40  # tokens and groups in a range
_RANGES = 250
_SWAPPED = 40
_KIN = (r"\cup \cap", r"\vee \wedge", r"\min \max", r"\sum \prod", r"\sin \cos \tan", r"\sinh \cosh \tanh")
_SIGNS = ("+", "-", "/", "*", r"\cdot", r"\times")
_RELATIONS = ("<", "<=", ">", ">=", "=", "!=")


class Edit(NamedTuple):
    """``cost`` is about the number of tokens changed. The texts that go and come tell which names do."""

    cost: float
    splices: tuple[Splice, ...]
    going: str = ""
    coming: str = ""


@dataclass(frozen=True)
class Edits:
    """Of the ``tokens`` at the positions ``near``, with the ``words`` as what may be written."""

    tokens: Tokens
    near: Collection[int]
    words: Sequence[str]

    def __iter__(self) -> Iterator[Edit]:
        yield from self._replacements()
        yield from self._insertions()
        yield from self._wraps()
        yield from self._swaps()
        yield from self._renamings()

    @cached_property
    def ranges(self) -> list[tuple[int, int]]:
        """The shortest first."""
        inside = (x for x in self.tokens.ranges(_LONGEST) if all(at in self.near for at in range(*x)))
        found = sorted(inside, key=lambda x: x[1] - x[0])
        return found[:_RANGES] + [x for x in found[_RANGES:] if self._is_terms(*x)][:_RANGES]

    def _is_terms(self, i: int, j: int) -> bool:
        """Whether the range reaches from one sign or bracket to another."""
        words, steps = self.tokens.words, self.tokens.steps
        starts = not i or steps[i - 1] > 0 or bool({words[i - 1], words[i]} & {*_SIGNS})
        return starts and (j == len(words) or steps[j] < 0 or words[j] in _SIGNS)

    def _cost(self, word: str) -> float:
        """A term of 0, or a factor or exponent of 1, is better left out."""
        return 3 if word in ("0", "1") else sum(x not in "{}" for x in Tokens(word, self.tokens.latex).words)

    @cached_property
    def _priced(self) -> list[tuple[str, float]]:
        return [(word, self._cost(word)) for word in self.words]

    def _signed(self, sign: str, word: str) -> str:
        tight = re.search(r"\S[-+]\S", self.tokens.text) and not re.search(r"\s[-+]\s", self.tokens.text)
        return sign + " " * (not tight) + word

    def _raised(self, word: str) -> str:
        if not self.tokens.latex:
            return f"^{word}" if word.isalnum() else f"^({word})"
        bare = len(word) == 1 and (re.search(r"\^\w", self.tokens.text) or "^{" not in self.tokens.text)
        return f"^{word}" if bare else f"^{{{word}}}"

    def _group(self, text: str) -> str:
        return "{" + re.sub(r" ([-+]) ", r"\1", text) + "}" if self.tokens.latex else f"({text})"

    def _replacements(self) -> Iterator[Edit]:
        tokens = self.tokens
        for i, j in self.ranges:
            old = tokens.source(i, j)
            yield Edit(j - i - 0.2, (tokens.deleting(i, j),), old)
            for word, cost in self._priced:
                yield Edit(max(j - i, cost) + cost / 10, (tokens.replacing(i, j, word),), old, word)
                if j - i == 1 and len(word) > 1:
                    yield Edit(cost + 2, (tokens.replacing(i, j, self._group(word)),), old, word)
            families = (_SIGNS, _RELATIONS, *map(str.split, _KIN))
            kin = next((x for x in families if old.replace("−", "-") in x), ())
            for other in kin:
                if other != "*" if tokens.latex else "\\" not in other:
                    yield Edit(
                        {"/": 2.5, r"\cdot": 0.9, r"\times": 1}.get(other, 0.7),
                        (tokens.replacing(i, j, other),),
                    )
            if tokens.partners.get(i) == j - 1 and j - i > 2:
                yield Edit(2, (tokens.deleting(i, i + 1), tokens.deleting(j - 1, j)))

    def _insertions(self) -> Iterator[Edit]:
        tokens, times = self.tokens, r" \cdot" if self.tokens.latex else "*"
        for at in sorted({*self.near, *(at + 1 for at in self.near)}):
            for sign in ("-", "+", "!"):
                yield Edit(1, (tokens.inserting(at, sign),))
            for word, cost in self._priced:
                joined = (self._signed("+", word), self._signed("-", word), self._raised(word), word + times)
                yield Edit(cost + 0.1, (tokens.inserting(at, word),), "", word)
                yield from (Edit(cost + 1, (tokens.inserting(at, x),), "", word) for x in joined)
                others = (f"/{word}",) if tokens.latex else (f"/{word}", f"*{word}")
                yield from (Edit(cost + 3.5, (tokens.inserting(at, x),), "", word) for x in others)

    def _wraps(self) -> Iterator[Edit]:
        tokens = self.tokens
        for i, j in self.ranges:
            start, end, old = tokens.places[i][0], tokens.places[j - 1][1], tokens.source(i, j)
            tall = r"\left" in tokens.text or re.search(r"\\(?:d?frac|sum|int|prod)", old)
            left, right = (r"\left(", r"\right)") if tall else "()"
            pairs: list[tuple[float, str, str, str]] = [(2, left, right, ""), (3, f"-{left}", right, "")]
            pairs.append((3, r"\sqrt{", "}", "") if tokens.latex else (3, "sqrt(", ")", ""))
            alone = j - i == 1 and tokens.latex
            pairs += [(3, "{-", "}", "")] * alone
            for word, cost in self._priced:
                pairs.append((cost + 3, left, right + self._raised(word), word))
                for sign in "+-":
                    pairs.append((cost + 3.2, left, sign + word + right, word))
                    pairs += [(cost + 3, "{", sign + word + "}", word)] * alone
                if alone:
                    pairs += [
                        (cost + 2, "{" + word, "}", word),
                        (cost + 3, "{", self._raised(word) + "}", word),
                    ]
                if tokens.latex:
                    pairs += [(cost + 5, r"\frac{", f"}}{{{word}}}", word)]
                    pairs += [(cost + 5, rf"\frac{{{word}}}{{", "}", word)]
            for cost, before, after, word in pairs:
                splices = Splice(start, start, before), Splice(end, end, after)
                yield Edit(cost + (not self._is_terms(i, j)) / 2 + (j - i) / 1000, splices, "", word)

    def _swaps(self) -> Iterator[Edit]:
        tokens = self.tokens
        single = [(i, j) for i, j in self.ranges if tokens.partners.get(i, i) == j - 1]
        operands = [(i, j) for i, j in single if j - i > 1 or tokens.words[i][-1].isalnum()]
        for a, b in combinations(sorted(operands[-_SWAPPED:]), 2):
            if 0 <= b[0] - a[1] <= 1:
                yield Edit(
                    2, (tokens.replacing(*a, tokens.source(*b)), tokens.replacing(*b, tokens.source(*a)))
                )

    def _renamings(self) -> Iterator[Edit]:
        """One token for another throughout some terms, which were copied and left as they were."""
        tokens, short = self.tokens, [word for word in self.words if len(word) == 1 or self._cost(word) == 1]
        for i, j in (x for x in self.ranges if self._is_terms(*x)):
            for old in (
                x for x, count in Counter(tokens.words[i:j]).items() if count > 1 and x[-1].isalnum()
            ):
                places = [at for at in range(i, j) if tokens.words[at] == old]
                for word in short:
                    splices = tuple(tokens.replacing(at, at + 1, word) for at in places)
                    yield Edit(2.6, splices, f"{old} " * len(places), f"{word} " * len(places))
