"""The smallest edit of some source whose reading is a given term.

The reader gives no places for subterms, so each name and digit is changed in turn to see which subterms it
belongs to. Edits are then tried from the smallest changed subterm outwards. If none will do, that subterm is
printed anew.
"""

from __future__ import annotations

import heapq
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from difflib import SequenceMatcher
from fractions import Fraction
from functools import cache, cached_property
from itertools import islice, product, takewhile

import sympy as sp

from symqueue.claims.relations import Statement
from symqueue.claims.trees import rebuild
from symqueue.findings.edits import Edit, Edits
from symqueue.findings.forms import Tree, form, subforms, subterms
from symqueue.findings.notation import Notation
from symqueue.findings.tokens import Splice, Tokens, spliced

_WORK = 50_000  # tokens that are read for the edits of one subterm
_LEVELS = 4
_WORDS = 12
_ENDS = (sp.Limit, sp.Subs)
_SHORT = 24  # tokens of a subterm that may be written in
_TIES = 60  # edits that are read after the first which will do
_NEARNESS = 1  # by how much an edit that is further out must be the smaller
_GUESS, _PRINTED = 3.0, 20.0  # costs
_MISFIT = 4  # the cost of each name too many or too few

# The reader is lenient, but TeX and the author are not.
_CLUMSY = re.compile(
    r"(?=[\^_]\s*(?:[-+(^_}]|\d\d|\\left|\\frac|\Z)|\{\s*\}|[-+−]\s*[-+]|[{(]\s*\+|\A\s*\+"
    r"|\^(?:\w|\{[^{}]*\})\s*\^|\\(?:cdot|times)\b\s*(?:[-+})]|\\cdot|\\times|\\right|\Z)"
    r"|(?:\A|[-+{(])\s*\\(?:cdot|times)\b|\d\s+\d|\\[A-Za-z]+\s*\{\s*\\right)"
)


def smallest_edits(
    text: str, target: Tree, notation: Notation, allowed: Callable[[str], bool] = lambda _: True
) -> list[tuple[float, str]]:
    """The cost and the outcome of each ``allowed`` edit that is worth verifying, the best first."""
    written = notation.read(text)
    if written is None or form(written) == form(target):
        return []
    return _Search(notation.tokens(text), written, _at_both_ends(written, target), notation, allowed).run()


def _at_both_ends(written: Tree, target: Tree) -> Tree:
    """``[F]_a^b`` is read with two copies of F. An edit of the source changes both, a suggestion only one."""
    if isinstance(written, Statement) or isinstance(target, Statement):
        return target
    before, after = (
        [x.args[0] for x in sp.preorder_traversal(t) if isinstance(x, _ENDS)] for t in (written, target)
    )
    changed = {
        old: new for old, new in zip(before, after, strict=False) if old != new and before.count(old) > 1
    }

    def rebuilt(expr: sp.Basic) -> sp.Basic:
        args = [rebuilt(arg) for arg in expr.args]
        return rebuild(expr, [changed.get(args[0], args[0]), *args[1:]] if isinstance(expr, _ENDS) else args)

    return rebuilt(target) if changed and len(before) == len(after) else target


class _Search:
    def __init__(
        self, tokens: Tokens, written: Tree, target: Tree, notation: Notation, allowed: Callable[[str], bool]
    ) -> None:
        self._tokens, self._target, self._notation, self._allowed = tokens, target, notation, allowed
        self._written, self._goal = written, form(target)
        self._parts = subforms(form(written))
        self._going, self._coming = self._parts - subforms(self._goal), subforms(self._goal) - self._parts
        self._tried: set[tuple[Splice, ...]] = set()
        self._letters = cache(self._count_letters)

    def run(self) -> list[tuple[float, str]]:
        levels = [Edits(self._tokens, near, self._words) for near in self._neighbourhoods()]
        cost, found = math.inf, None
        for edits in levels:
            cost, found = self._edited(edits, cost - _NEARNESS) or (cost, found)
        if found:
            return [(cost, self._tidied(found))]
        printed = self._printed(levels[-1])
        guesses = [(_GUESS, text) for text in self._guesses(levels[0])]
        return [*guesses, (_PRINTED, self._tidied(printed))] if printed else guesses

    def _guesses(self, edits: Edits) -> list[str]:
        """Where one name or number changes, its token does, though dots may then be read in another way."""
        old = [x for x in subterms(self._written) if x.is_Atom and form(x) in self._going]
        new = [x for x in self._new_terms if x.is_Atom]
        if len(old) != 1 or len(new) != 1:
            return []
        tokens, (going, coming) = self._tokens, map(self._notation.write, (*old, *new))
        places = (at for at in sorted(edits.near) if tokens.words[at] == going)
        texts = self._texts(tokens.replacing(at, at + 1, coming) for at in places)
        return [text for text in texts if self._notation.read(text) is not None and self._allowed(text)][:2]

    def _is_right(self, text: str) -> bool:
        clumsy = self._notation.latex and len(_CLUMSY.findall(text)) > len(_CLUMSY.findall(self._tokens.text))
        if isinstance(self._target, sp.Rational):  # in its lowest terms, or as a decimal
            figures = re.findall(r"\d", self._notation.write(self._target))
            clumsy = clumsy or ("." not in text and re.findall(r"\d", text) != figures)
        clumsy = clumsy or self._notation.is_foreign(text)
        tree = None if clumsy else self._notation.read(text)
        return tree is not None and form(tree) == self._goal and self._allowed(text)

    def _neighbourhoods(self) -> Iterator[set[int]]:
        """Positions of tokens: those of the innermost subterm that changes, then more, and last all."""
        tokens, depths = self._tokens, {}
        atoms = {term for term in subterms(self._written) if term.is_Atom}
        fresh = next((x for x in "zyxwvuq" if x not in tokens.words), "z")
        for at, word in enumerate(tokens.words):
            if word[0].isalnum() or (word[1:].isalpha() and self._notation.read(word) in atoms):
                other = "78"[word == "7"] if word[0].isdigit() else fresh
                probe = self._notation.read(spliced(tokens.text, tokens.replacing(at, at + 1, other)))
                if probe is not None and (changed := self._parts - subforms(form(probe))):
                    depths[at] = (changed & self._going).total()
        leaves = [-1, *depths, len(tokens.words)]
        for depth in sorted(set(depths.values()), reverse=True)[:-1][: _LEVELS - 1]:
            around = zip(leaves, leaves[1:], leaves[2:], strict=False)
            yield {x for a, leaf, b in around if depths[leaf] >= depth for x in range(a + 1, b)}
        yield set(range(len(tokens.words)))

    @cached_property
    def _new_terms(self) -> list[sp.Expr]:
        return [term for term in subterms(self._target) if form(term) in self._coming]

    @cached_property
    def _words(self) -> list[str]:
        """What may have to be written: new subterms, and the numbers that would mend a coefficient."""
        before, after = ({abs(x.number) for x in parts if x.number} for parts in (self._going, self._coming))
        ratios = {new / old for new, old in product(after | {Fraction(1)}, before | {Fraction(1)})} - {1}
        ratios |= {1 / ratio for ratio in ratios}
        figures = {int(x) for x in re.findall(r"\d{1,9}", self._tokens.text)}
        scaled = {x for x in (ratio * n for ratio, n in product(ratios, figures)) if x.denominator == 1}
        numbers = sorted({n for x in after for n in (x.numerator, x.denominator)} if after != {1} else ())
        terms = (abs(x) if x.is_Rational else x for x in self._new_terms)
        words = [*map(self._notation.write, terms), *map(str, numbers)]
        words += map(self._notation.write, map(sp.Rational, [*sorted(ratios)[:4], *sorted(scaled)]))
        short = (x for x in dict.fromkeys(words) if len(self._notation.tokens(x).words) <= _SHORT)
        return list(islice(short, _WORDS))

    def _count_letters(self, text: str) -> Counter[str]:
        return Counter(word for word in self._notation.tokens(text).words if word in self._alphabet)

    @cached_property
    def _alphabet(self) -> set[str]:
        """The tokens that are a name by themselves."""
        terms = (*subterms(self._written), *subterms(self._target))
        return {self._notation.name(term.name) for term in terms if term.is_Symbol}

    def _edited(self, edits: Edits, limit: float) -> tuple[float, str] | None:
        """Of equally small edits below the ``limit``, the last that is most like the author's own."""
        if limit < 1:
            return None
        old, new = (self._letters(self._notation.write(x, False)) for x in (self._written, self._target))

        @cache
        def misfit(going: str, coming: str) -> int:
            a, b = old + self._letters(coming), new + self._letters(going)
            return (a - b).total() + (b - a).total()

        def cost(edit: Edit) -> float:
            return edit.cost + _MISFIT * misfit(edit.going, edit.coming)

        untried = (edit for edit in edits if edit.cost < limit and edit.splices not in self._tried)
        ranked = heapq.nsmallest(min(600, _WORK // len(self._tokens.words)), untried, key=cost)
        for at, edit in enumerate(takewhile(lambda x: cost(x) < limit, ranked)):
            self._tried.add(edit.splices)
            if self._is_right(spliced(self._tokens.text, *edit.splices)):
                ties = (x for x in ranked[at : at + _TIES] if cost(x) == cost(edit))
                texts = (spliced(self._tokens.text, *x.splices) for x in ties)
                return cost(edit), max([*filter(self._is_right, texts)][::-1], key=self._familiarity)
        return None

    def _familiarity(self, text: str) -> int:
        """How many of its pairs of neighbouring tokens the author has written, or the printer would."""

        def pairs(source: str) -> set[tuple[str, str]]:
            words = [word for word in self._notation.tokens(source).words if word not in "{}"]
            return set(zip(words, words[1:], strict=False))

        others = set().union(*(pairs(x) for x in self._notation.samples if x != self._tokens.text))
        return 2 * len(pairs(text) & others) + len(pairs(text) & pairs(self._notation.write(self._target)))

    def _printed(self, edits: Edits) -> str | None:
        tokens, notation = self._tokens, self._notation
        read = ((x, notation.read(tokens.source(*x))) for x in edits.ranges)
        places = [x for x, tree in read if tree is not None and form(tree) in self._going][:_WORDS]
        words = [*map(notation.write, self._new_terms[-_WORDS:])]
        shapes = ("{}", "{{{}}}", r"\left({}\right)") if notation.latex else ("{}", "({})")
        splices = [tokens.replacing(*x, y.format(word)) for x, word, y in product(places, words, shapes)]
        splices.append(Splice(0, len(tokens.text), notation.write(self._target)))
        return self._first(map(self._reverted, filter(self._reads_right, self._texts(splices))))

    def _texts(self, splices: Iterable[Splice]) -> Iterator[str]:
        return (spliced(self._tokens.text, splice) for splice in splices)

    def _reads_right(self, text: str) -> bool:
        return (tree := self._notation.read(text)) is not None and form(tree) == self._goal

    def _first(self, texts: Iterable[str]) -> str | None:
        return next(filter(self._is_right, texts), None)

    def _reverted(self, text: str) -> str:
        """With the author's own tokens and spaces wherever the printer's make no difference."""
        old, new = self._tokens, self._notation.tokens(text)
        changes = []
        for kind, i, j, k, m in SequenceMatcher(None, old.words, new.words, autojunk=False).get_opcodes():
            if kind != "equal":
                changes.append(
                    old.deleting(i, j)
                    if k == m
                    else old.inserting(i, new.source(k, m))
                    if i == j
                    else old.replacing(i, j, new.source(k, m))
                )
        if not self._reads_right(spliced(old.text, *changes)):
            return text
        single = ([change] for change in changes)
        pairs = ([a, b] for at, a in enumerate(changes) for b in changes[at + 1 : at + 4])  # as brackets go
        for group in [*single, *pairs]:
            fewer = [change for change in changes if change not in group]
            shorter = spliced(old.text, *fewer)
            if _is_balanced(self._notation.tokens(shorter)) and self._reads_right(shorter):
                changes = fewer
        shortest = spliced(old.text, *changes)
        return shortest if _is_balanced(self._notation.tokens(shortest)) else text

    def _tidied(self, text: str) -> str:
        """Without the brackets that the edit has left with nothing to do, as in ``\\frac{1}{(a b)}``."""
        tokens, before = self._notation.tokens(text), _idle(self._tokens)
        idle = (pair for source, pair in _idle(tokens).items() if source not in before)
        bare = (spliced(text, tokens.deleting(i, i + 1), tokens.deleting(j, j + 1)) for i, j in idle)
        return self._first(bare) or text


def _idle(tokens: Tokens) -> dict[str, tuple[int, int]]:
    """Round brackets that fill a group by themselves."""
    return {
        tokens.source(i - 1, j + 2): (i, j)
        for i, j in tokens.partners.items()
        if tokens.words[i].endswith("(") and tokens.partners.get(i - 1) == j + 1
    }


def _is_balanced(tokens: Tokens) -> bool:
    """Whether TeX would accept its braces, and each ``\\left`` has its ``\\right``."""

    def kind(word: str) -> str:
        return "brace" if word in "{}" else "sized" if word.startswith((r"\left", r"\right")) else ""

    paired = all(kind(tokens.words[i]) == kind(tokens.words[j]) for i, j in tokens.partners.items())
    return paired and 2 * len(tokens.partners) == sum(map(abs, tokens.steps))
