"""Bring a manuscript's typed terms to normal form, and say what is left of an equation between two.

Averages, sums and integrals are linear, and what does not vary comes out of them. Everything that is written
is taken to exist.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import cast

import sympy as sp

from symqueue.claims.matrices import SYMMETRIC, Norm, Quality
from symqueue.claims.probability import Term
from symqueue.claims.relations import IsInteger, Op, Relation, Statement
from symqueue.claims.shapes.forms import key
from symqueue.claims.shapes.sizes import NUMBER, UNIT, Shape, Typed
from symqueue.claims.trees import free_symbols
from symqueue.prove.matrices.rewriting import Poly, Word, lowest_terms, minus, single, times
from symqueue.prove.matrices.rules import MOST_TERMS, Unsupported
from symqueue.prove.matrices.words import Atom, Letter, Symbols, Words, frozen, number, scalar, total

_ROUNDS = 4  # of learning from overlapping rules
_INVERSES = 4  # by which a difference is multiplied out


@dataclass(frozen=True)
class Operator:
    """A linear one, which acts on what depends on the ``varying`` symbols, and takes 1 to its ``mass``.

    Its limits depend on the ``outer`` symbols.
    """

    key: Hashable
    varying: Symbols
    outer: Symbols
    mass: sp.Expr | None


class Normaliser:
    """``known`` collects what holds of the numbers that stand for traces, determinants and sizes."""

    def __init__(self, qualities: Mapping[str, frozenset[Quality]], random: Symbols) -> None:
        self._qualities, self._random = qualities, random
        self._words = Words()
        self._polys: dict[Typed, Poly] = {}
        self.known: list[Statement] = []

    @property
    def excluded(self) -> list[Statement]:
        """Where a rule has divided by 0."""
        divisors = dict.fromkeys(self._words.written(sp.numer(x)) for x in self._words.divisors)
        if None in divisors:
            raise Unsupported("a division by a trace or a determinant that may be 0")
        return [Relation(x, "=", sp.S.Zero) for x in divisors if x is not None and x.free_symbols]

    def remainder(
        self, left: Typed, right: Typed, equations: Sequence[tuple[Typed, Typed]]
    ) -> list[Relation] | None:
        """Equations between numbers from which ``left`` = ``right`` follows, or None."""
        words = self._words
        for _ in range(_ROUNDS):
            self.known.clear()
            for one, other in equations:
                self._assume(one, other)
            for _ in range(2):  # a later letter brings rules for the earlier
                self._polys.clear()
                sides = [words.settled(self.poly(side)) for side in (left, right)]
                if not (difference := minus(*sides)) or self._vanishes(difference, left.shape):
                    return []
            if not words.rewriter.extend():
                break
        pairs = [[side.get(word, sp.S.Zero) for side in sides] for word in difference]
        atoms = (words.atoms[x] for value in difference.values() for x in value.free_symbols)
        if not self.known and not any(atom.formula is not None for atom in atoms):
            return None
        counts = {words.count(size) for side in (left, right) for term in side.walk() for size in term.shape}
        for count in (count for count in counts if count.is_Symbol):
            self.known += [IsInteger(count), Relation(count, ">", sp.S.Zero)]
        return [Relation(words.spelled(one), "=", words.spelled(other)) for one, other in pairs]

    def compared(self, left: Typed, op: str, right: Typed) -> Relation | None:
        """A comparison of numbers, in the terms of the remainder."""
        if left.shape != NUMBER:
            return None
        one, other = (self._words.spelled(scalar(self.poly(side))) for side in (left, right))
        return Relation(one, cast(Op, op), other)

    def _assume(self, left: Typed, right: Typed) -> None:
        words, difference = self._words, minus(self.poly(left), self.poly(right))
        if left.shape != NUMBER:
            for form in (difference, words.transposed(difference)):
                words.rewriter.learn(form)
        elif difference and (equation := self.compared(left, "=", right)) is not None:
            self.known.append(equation)

    def _vanishes(self, difference: Poly, shape: Shape) -> bool:
        """Whether it does once it is multiplied by matrices whose inverses begin or end its words."""
        words = self._words
        for _ in range(_INVERSES if shape != NUMBER else 0):
            ends = (
                (side, words.letters[word[side]].inverts) for word in difference if word for side in (0, -1)
            )
            side, factor = max(((side, x) for side, x in ends if x), key=lambda x: len(x[1]), default=(0, {}))
            if len(factor) < 2:
                return False
            difference = words.product(*((difference, factor) if side else (factor, difference)))
            if not difference:
                return True
        return False

    def poly(self, term: Typed) -> Poly:
        if term not in self._polys:
            self._polys[term] = self._translated(term, [self.poly(arg) for arg in term.args])
        return self._polys[term]

    def _translated(self, term: Typed, args: list[Poly]) -> Poly:
        words, source = self._words, term.source
        match term.op:
            case "constant":
                return number(source if source.is_Rational else words.atom(source, Atom(frozenset(), source)))
            case "zero":
                return {}
            case "identity":
                return single()
            case "ones":
                return words.ones(term.shape[0])
            case "add":
                return total(args)
            case "multiply":
                return words.product(*args)
            case "power":
                return self._power(term, args[0], scalar(args[1]))
            case "transpose":
                return words.settled(words.transposed(args[0]))
            case "trace":
                return number(words.trace(args[0], term.args[0].shape[0]))
            case "det":
                return number(self._determinant(term.args[0], args[0]))
            case "blocks":
                width = len(source.args[0])
                return words.blocks([args[at : at + width] for at in range(0, len(args), width)], term.shape)
            case "function":
                return number(words.formula(type(source), *map(scalar, args)))
            case "mean" | "sum" | "integral":
                return self._linear(self._operator(term, args), args[0], term.shape)
            case "entry" if len(args) == 2:
                column = args[0] if term.args[0].shape[1] is UNIT else words.transposed(args[0])
                symbols = words.symbols(column) | words.symbols(args[1])
                size = next(size for size in term.args[0].shape if size is not UNIT)
                atom = Atom(symbols, entry=(column, source.args[1], size))
                return number(words.atom(("entry", frozen(column), frozen(args[1])), atom))
        return self._opaque(term, args)

    def _opaque(self, term: Typed, args: list[Poly]) -> Poly:
        words, source, named = self._words, term.source, term.op == "name"
        symbols = frozenset().union(*map(words.symbols, args))
        if source.is_Symbol or isinstance(source, Term):
            symbols |= free_symbols(source.args[0] if source.args else source)
        head = (source.args[0] if isinstance(source, Term) else source.func) if named else term.op
        shaped = tuple(zip(map(frozen, args), (arg.shape for arg in term.args), strict=True))
        which = (head, shaped, term.shape) if args else source
        if term.shape == NUMBER:
            return number(words.atom(which, Atom(symbols, written=source)))
        qualities = self._qualities.get(key(source), ()) if named else ["diagonal"] * (term.op == "diag")
        return words.named(which, term.shape, symbols, not SYMMETRIC.isdisjoint(qualities))

    def _determinant(self, matrix: Typed, poly: Poly) -> sp.Expr:
        words = self._words
        for term in (term for term in matrix.walk() if term.op == "name"):
            if "positive definite" in self._qualities.get(key(term.source), ()):
                self.known.append(Relation(words.determinant(self.poly(term), term.shape[0]), ">", sp.S.Zero))
        return words.determinant(poly, matrix.shape[0])

    def _power(self, term: Typed, base: Poly, exponent: sp.Expr) -> Poly:
        words, size = self._words, term.shape[0]
        if size is UNIT:
            inner = term.args[0]
            if isinstance(inner.source, Norm) and exponent.is_Integer and exponent % 2 == 0:
                base, exponent = self.poly(inner.args[0]), exponent / 2
            return number(words.formula(sp.Pow, scalar(base), exponent))
        if not (exponent.is_Rational and exponent.q <= 2 and abs(exponent.p) <= MOST_TERMS):
            return self._opaque(term, [base, number(exponent)])
        if exponent.q == 2:  # the principal root, which is symmetric if the matrix is
            symmetric = not minus(base, words.settled(words.transposed(base)))
            root = words.named(("root", frozen(base), size), term.shape, words.symbols(base), symmetric)
            words.rewriter.learn(minus(times(root, root), base))
            base = root
        return words.product(*[words.inverse(base, size) if exponent < 0 else base] * abs(exponent.p))

    def _operator(self, term: Typed, args: list[Poly]) -> Operator:
        if term.op == "mean":
            given = term.source.args[-1]  # under a condition, an average is random itself
            outer = self._random | free_symbols(given) if given else frozenset()
            return Operator(("mean", given), self._random, outer, sp.S.One)
        variable, (low, high) = term.args[1].source, map(scalar, args[2:])
        ends = self._words.symbols(args[2]) | self._words.symbols(args[3])
        counted = term.op == "sum" and low == 1 and term.args[3].source is not sp.oo
        return Operator(
            (term.op, variable, low, high), free_symbols(variable), ends, high if counted else None
        )

    def _linear(self, operator: Operator, poly: Poly, shape: Shape) -> Poly:
        words = self._words
        return total(
            words.product(number(fixed), self._of_term(operator, varying, word, shape))
            for word, value in poly.items()
            for fixed, varying in self._separated(value, operator.varying)
        )

    def _separated(self, value: sp.Expr, varying: Symbols) -> Iterator[tuple[sp.Expr, sp.Expr]]:
        """A coefficient as a sum of products of what is fixed and what varies."""
        moving = [x for x in value.free_symbols if self._words.atoms[x].symbols & varying]
        above, below = sp.fraction(lowest_terms(value))
        outer, inner = sp.factor_terms(below).as_independent(*moving, as_Add=False) if moving else (below, 1)
        for term in sp.Add.make_args(sp.expand(above)):
            fixed, rest = term.as_independent(*moving, as_Add=False) if moving else (term, sp.S.One)
            yield fixed / outer, lowest_terms(rest / inner)

    def _of_term(self, operator: Operator, weight: sp.Expr, word: Word, shape: Shape) -> Poly:
        """Of a ``weight`` that varies, or is 1, times a word."""
        words = self._words
        moving = [k for k, letter in enumerate(word) if words.letters[letter].symbols & operator.varying]
        if not moving:
            return times(number(self._of_number(operator, weight)), single(*word))
        before, middle, after = word[: moving[0]], word[moving[0] : moving[-1] + 1], word[moving[-1] + 1 :]
        shape = words.letters[middle[0]].shape[0], words.letters[middle[-1]].shape[1]

        def transpose() -> Poly:
            return self._linear(operator, words.transposed({middle: weight}), shape[::-1])

        letter = Letter(shape, self._left_of(operator, {middle: weight}), transpose)
        return times(
            times(single(*before), words.letter((operator.key, weight, middle), letter)[0]), single(*after)
        )

    def _left_of(self, operator: Operator, poly: Poly) -> Symbols:
        return (self._words.symbols(poly) - operator.varying) | operator.outer

    def _of_number(self, operator: Operator, weight: sp.Expr) -> sp.Expr:
        """A trace goes outside, and a sum over one or two vectors' entries is an inner product."""
        words = self._words
        if weight == 1 and operator.mass is not None:
            return operator.mass
        if weight.is_Symbol and (cycle := words.atoms[weight].word):

            def fixed_start(word: Word) -> int:
                return next(k for k, x in enumerate(word) if words.letters[x].symbols & operator.varying)

            turns = [x for x in words.rotations(cycle) if fixed_start(x) or words.rows(x) is not UNIT]
            if turns:
                turned = max(turns, key=lambda word: (fixed_start(word), word))
                size = words.rows(turned)
                return words.trace(self._of_term(operator, sp.S.One, turned, (size, size)), size)
        if (inner := self._inner_product(operator, weight)) is not None:
            return inner
        return words.atom((operator.key, weight), Atom(self._left_of(operator, number(weight))))

    def _inner_product(self, operator: Operator, weight: sp.Expr) -> sp.Expr | None:
        words, factors = (
            self._words,
            [weight.base] * 2 if weight.is_Pow and weight.exp == 2 else sp.Mul.make_args(weight),
        )
        entries = [entry for x in factors if x.is_Symbol and (entry := words.atoms[x].entry)]
        if operator.varying is self._random or not len(entries) == len(factors) <= 2:
            return None
        for column, index, size in entries:
            if (
                {index} != operator.varying
                or words.count(size) != operator.mass
                or words.symbols(column) & {index}
            ):
                return None
        other = entries[1][0] if len(entries) > 1 else words.ones(entries[0][2])
        return scalar(words.product(words.transposed(other), entries[0][0]))
