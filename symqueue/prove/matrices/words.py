"""Products of matrices as words, with the rules of transposes, inverses, traces and determinants.

A row times a column is a number, the trace of its word, and moves into the coefficient. A matrix of blocks is
a sum of terms E_i A_ij E_j^T, where the E_i inject the blocks. Every inverse is taken to exist.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise

import sympy as sp

from symqueue.claims.shapes.sizes import UNIT, Shape, Size
from symqueue.claims.trees import node, real_symbol, substitute
from symqueue.prove.matrices.rewriting import Poly, Rewriter, Word, combination, minus, single, times
from symqueue.prove.matrices.rules import Unsupported

Symbols = frozenset[sp.Symbol]
_MOST_TERMS = 400


@dataclass(frozen=True)
class Letter:
    """An opaque matrix that depends on ``symbols``. It may know its ``transpose``, or be an inverse."""

    shape: Shape
    symbols: Symbols
    transpose: Callable[[], Poly]
    inverts: Poly | None = None


@dataclass(frozen=True)
class Atom:
    """An opaque number: a ``formula`` in other atoms, the trace of a ``word``, a name as ``written``, or an
    ``entry`` of a column, at an index that runs through its size.
    """

    symbols: Symbols
    formula: sp.Expr | None = None
    word: Word = ()
    entry: tuple[Poly, sp.Expr, Size] | None = None
    written: sp.Expr | None = None


def number(value: sp.Expr) -> Poly:
    return combination([((), value)])


def scalar(poly: Poly) -> sp.Expr:
    return poly.get((), sp.S.Zero)


def total(polys: Iterable[Poly]) -> Poly:
    return combination(item for poly in polys for item in poly.items())


def frozen(poly: Poly) -> Hashable:
    return frozenset(poly.items())


def _rank(word: Word) -> tuple[int, Word]:
    return len(word), word


class Words:
    """``divisors`` are the coefficients that a rule has divided by."""

    def __init__(self) -> None:
        self.letters: list[Letter] = []
        self.atoms: dict[sp.Symbol, Atom] = {}
        self.divisors: list[sp.Expr] = []
        self.rewriter = Rewriter(self._may_divide)
        self._letters: dict[Hashable, int] = {}
        self._atoms: dict[Hashable, sp.Symbol] = {}

    def _may_divide(self, value: sp.Expr) -> bool:
        self.divisors.append(value)
        return True

    def atom(self, key: Hashable, atom: Atom) -> sp.Symbol:
        if key not in self._atoms:
            self._atoms[key] = real_symbol(f"w_{len(self.atoms) + 1}")
            self.atoms[self._atoms[key]] = atom
        return self._atoms[key]

    def formula(self, kind: type[sp.Basic], *args: sp.Expr) -> sp.Expr:
        if kind is sp.Pow and args[1].is_Integer and (args[0] != 0 or args[1] > 0):
            return args[0] ** args[1]
        if args[0] == 1 and kind in (sp.Pow, sp.log):
            return sp.Integer(int(kind is sp.Pow))
        symbols = frozenset().union(*(self.symbols(number(arg)) for arg in args))
        return self.atom(formula := node(kind, *args), Atom(symbols, formula))

    def spelled(self, value: sp.Expr) -> sp.Expr:
        """``value`` with the formulas written back in."""
        formulas = {x: self.atoms[x].formula for x in value.free_symbols}
        return substitute(value, {x: self.spelled(f) for x, f in formulas.items() if f is not None})

    def written(self, value: sp.Expr) -> sp.Expr | None:
        """``value`` in the manuscript's names, if it has a form there."""
        value = self.spelled(value)
        names = {x: self.atoms[x].written for x in value.free_symbols}
        return None if None in names.values() else substitute(value, names)

    def symbols(self, poly: Poly) -> Symbols:
        """Those of the manuscript on which it depends."""
        atoms = (self.atoms[x].symbols for value in poly.values() for x in value.free_symbols)
        return frozenset().union(*atoms, *(self.letters[x].symbols for word in poly for x in word))

    def count(self, size: Size) -> sp.Expr:
        if size.value is not None and size.value.is_Integer:
            return size.value
        if size.value is None and size.parts:
            return sp.Add(*(self.count(part.root) for part in size.parts))
        if size.value is None:
            return self.atom(size, Atom(frozenset()))
        return self.atom(size.value, Atom(frozenset(size.value.free_symbols), written=size.value))

    def letter(self, key: Hashable, letter: Letter) -> tuple[Poly, bool]:
        """The word of this one letter, and whether it is new."""
        if new := key not in self._letters:
            self._letters[key] = len(self.letters)
            self.letters.append(letter)
        return single(self._letters[key]), new

    def named(self, key: Hashable, shape: Shape, symbols: Symbols, symmetric: bool = False) -> Poly:
        def transpose() -> Poly:
            return (
                made if symmetric else self.letter((key, "T"), Letter(shape[::-1], symbols, lambda: made))[0]
            )

        made = self.letter(key, Letter(shape, symbols, transpose))[0]
        return made

    def ones(self, size: Size) -> Poly:
        if size is UNIT or size.parts:
            pairs = zip(self.injections(size), size.parts or (UNIT,), strict=True)
            return total(x if part.root is UNIT else times(x, self.ones(part.root)) for x, part in pairs)
        made = self.named(("ones", size), (size, UNIT), frozenset())
        self._atoms[self._cycle(next(iter(times(self.transposed(made), made))))] = self.count(size)
        return made

    def injections(self, size: Size) -> list[Poly]:
        if not size.parts:
            return [single()]
        new = ("block", size, 0) not in self._letters
        made = [self.named(("block", size, k), (size, x.root), frozenset()) for k, x in enumerate(size.parts)]
        for one in made if new else ():
            for other in made:
                self.rewriter.learn(
                    minus(times(self.transposed(one), other), single() if one is other else {})
                )
        if new:
            self.rewriter.learn(minus(total(times(x, self.transposed(x)) for x in made), single()))
        return made

    def product(self, *factors: Poly) -> Poly:
        def step(left: Poly, right: Poly) -> Poly:
            if len(left) * len(right) > _MOST_TERMS:
                raise Unsupported("so many terms")
            return self.settled(times(left, right))

        return reduce(step, factors, single())

    def settled(self, poly: Poly) -> Poly:
        """Reduced by the known identities, with every row times a column in the coefficient."""
        terms = []
        for word, value in self.rewriter.reduce(poly).items():
            pieces = self._cut(word, UNIT)
            closed = [x for x in pieces if self.rows(x) is UNIT and self.letters[x[-1]].shape[1] is UNIT]
            rest = tuple(letter for piece in pieces if piece not in closed for letter in piece)
            terms.append((rest, sp.Mul(value, *map(self._trace_of_word, closed))))
        return combination(terms)

    def rows(self, word: Word) -> Size:
        return self.letters[word[0]].shape[0]

    def _cut(self, word: Word, size: Size) -> list[Word]:
        starts = [k for k in range(len(word)) if not k or self.rows(word[k:]) is size]
        return [word[start:end] for start, end in pairwise((*starts, len(word)))]

    def transposed(self, poly: Poly) -> Poly:
        return total(
            reduce(times, (self.letters[letter].transpose() for letter in reversed(word)), number(value))
            for word, value in poly.items()
        )

    def rotations(self, word: Word) -> Iterator[Word]:
        """The words that have the same trace."""
        mirrored = self.transposed(single(*word))
        for form in (word, *(other for other in mirrored if mirrored == single(*other))):
            yield from (form[k:] + form[:k] for k in range(len(form)))

    def _cycle(self, word: Word) -> Word:
        return min(self.rotations(word), key=_rank, default=())

    def trace(self, poly: Poly, size: Size) -> sp.Expr:
        terms = (x * (self._trace_of_word(word) if word else self.count(size)) for word, x in poly.items())
        return scalar(number(sp.Add(*terms)))

    def _trace_of_word(self, word: Word) -> sp.Expr:
        cycle = self._cycle(word)
        for turned in self.rotations(cycle):
            if self.rows(turned) is UNIT and len(pieces := self._cut(turned, UNIT)) > 1:
                return sp.Mul(*map(self._trace_of_word, pieces))
            reduced = self.rewriter.reduce(single(*turned))
            if turned not in reduced and all(_rank(self._cycle(other)) < _rank(cycle) for other in reduced):
                return self.trace(reduced, self.rows(turned))
        if cycle in self._atoms:
            return self._atoms[cycle]
        return self.atom(cycle, Atom(self.symbols(single(*cycle)), word=cycle))

    def _monic(self, poly: Poly) -> tuple[sp.Expr, Poly]:
        """A number, and ``poly`` divided by it."""
        if not poly:
            raise Unsupported("the inverse or determinant of 0")
        lead = poly[max(poly, key=_rank)]
        rest = combination((word, value / lead) for word, value in poly.items())
        if not lead.is_Rational and not all(value.is_Rational for value in rest.values()):
            self.divisors.append(lead)
        return lead, rest

    def inverse(self, poly: Poly, size: Size) -> Poly:
        if size is UNIT:
            return number(1 / self._monic(poly)[0])
        if len(size.parts) == 2 and (cells := self._cells(poly, size)):
            (a, b), (c, d) = cells
            return self.blocks(
                [[number(x / (a * d - b * c)) for x in row] for row in ((d, -b), (-c, a))], (size, size)
            )
        lead, poly = self._monic(poly)
        factors = [single(*x) for x in self._cut(next(iter(poly)), size)] if len(poly) == 1 else [poly]
        return self.product(number(1 / lead), *(self._inverted(x, size) for x in reversed(factors)))

    def _inverts(self, poly: Poly) -> Poly | None:
        word = next(iter(poly))
        return self.letters[word[0]].inverts if len(poly) == len(word) == 1 else None

    def _inverted(self, poly: Poly, size: Size) -> Poly:
        if inverted := self._inverts(poly):
            return inverted

        def transpose() -> Poly:
            mirrored = self.transposed(poly)
            if mirrored == poly or not self.rewriter.reduce(minus(mirrored, poly)):
                return made
            lead, rest = self._monic(mirrored)
            return times(number(1 / lead), self._inverted(rest, size))

        letter = Letter((size, size), self.symbols(poly), transpose, poly)
        made, new = self.letter(("inverse", frozen(poly), size), letter)
        if new:
            for pair in ((made, poly), (poly, made)):
                self.rewriter.learn(minus(times(*pair), single()))
            transpose()
        return made

    def determinant(self, poly: Poly, size: Size) -> sp.Expr:
        if size is UNIT:
            return scalar(poly)
        if len(size.parts) <= 3 and (cells := self._cells(poly, size)):
            return sp.Matrix(cells).det(method="berkowitz")
        lead, poly = self._monic(poly)
        value = self.formula(sp.Pow, lead, self.count(size))
        for factor in [single(*x) for x in self._cut(next(iter(poly)), size)] if len(poly) == 1 else [poly]:
            if inverted := self._inverts(factor):
                value /= self.determinant(inverted, size)
            else:
                key = frozenset({frozen(factor), frozen(self.transposed(factor))}), size
                value *= self.atom(key, Atom(self.symbols(factor)))
        return value

    def blocks(self, cells: list[list[Poly]], shape: Shape) -> Poly:
        down = self.injections(shape[0]) if len(cells) > 1 else [single()]
        across = self.injections(shape[1]) if len(cells[0]) > 1 else [single()]
        return total(
            self.product(left, cell, self.transposed(right))
            for left, row in zip(down, cells, strict=True)
            for right, cell in zip(across, row, strict=True)
        )

    def _cells(self, poly: Poly, size: Size) -> list[list[sp.Expr]]:
        """The entries of a square matrix that is written out."""
        if not size.parts or any(part.root is not UNIT for part in size.parts):
            return []
        units = self.injections(size)
        return [[scalar(self.product(self.transposed(x), poly, y)) for y in units] for x in units]
