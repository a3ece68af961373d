"""Quotients of polynomials in generators that stand for real expressions.

One invariant makes the arithmetic sound: at each point where the expression being converted is defined, every
generator has a finite value and every denominator is non-zero.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy as sp

Polynomial = Any  # flint.fmpq_mpoly, which is imported when first used

MAX_GENERATORS = 64
MAX_PRODUCT = 400_000
MAX_POWER = 5_000


class OutOfReach(Exception):
    """The expression is too large, or is not a finite real one."""


class NowhereDefined(Exception):
    """The expression has a value at no point of the case in hand."""


@dataclass(frozen=True, eq=False)
class Quotient:
    """An element of a :class:`Field`, in lowest terms with a monic denominator."""

    field: Field
    num: Polynomial
    den: Polynomial

    def __add__(self, other: Quotient | sp.Rational | int) -> Quotient:
        other = self.field.lift(other)
        if self.den == other.den:
            return self.field.quotient(self.num + other.num, self.den)
        common = self.den.gcd(other.den)
        mine, theirs = self.den / common, other.den / common
        return self.field.quotient(
            _times(self.num, theirs) + _times(other.num, mine), _times(self.den, theirs)
        )

    def __neg__(self) -> Quotient:
        return Quotient(self.field, -self.num, self.den)

    def __sub__(self, other: Quotient | sp.Rational | int) -> Quotient:
        return self + -other

    def __mul__(self, other: Quotient | sp.Rational | int) -> Quotient:
        other = self.field.lift(other)
        return self.field.quotient(_times(self.num, other.num), _times(self.den, other.den))

    def __truediv__(self, other: Quotient | sp.Rational | int) -> Quotient:
        return self * self.field.lift(other) ** -1

    def __pow__(self, power: int) -> Quotient:
        if abs(power) > MAX_POWER:
            raise OutOfReach
        if power < 0:
            return self.field.quotient(self.den, self.num) ** -power
        if power <= 1:
            return self if power else self.field.lift(1)
        half = self ** (power // 2)
        return half * half * self if power % 2 else half * half

    @property
    def is_zero(self) -> bool:
        return bool(self.num.is_zero())

    @property
    def constant(self) -> sp.Rational | None:
        """The value, if it is a rational number."""
        if not (self.num.is_constant() and self.den.is_constant()):
            return None
        return sp.S.Zero if self.is_zero else rational(self.num.leading_coefficient())

    @property
    def expr(self) -> sp.Expr:
        return self.field.express(self.num) / self.field.express(self.den)

    def factored(self) -> tuple[sp.Rational, list[tuple[Polynomial, int]]]:
        """A rational coefficient, and irreducible polynomials with their multiplicities."""
        (top, above), (bottom, below) = _factors(self.num), _factors(self.den)
        return rational(top / bottom), [(f, int(m)) for f, m in above] + [(f, -int(m)) for f, m in below]


def _factors(polynomial: Polynomial) -> tuple[Any, list[tuple[Polynomial, int]]]:
    if polynomial.is_constant() and not polynomial.is_zero():
        return polynomial.leading_coefficient(), []
    return _factors_of_text(str(polynomial), polynomial.context())


@lru_cache(maxsize=4096)
def _factors_of_text(text: str, ring: Any) -> tuple[Any, list[tuple[Polynomial, int]]]:
    """FLINT's polynomials have no hash. Every field has the same ring, so the same few keep coming back."""
    import flint

    return flint.fmpq_mpoly(text, ring).factor()


def _times(first: Polynomial, second: Polynomial) -> Polynomial:
    if len(first) * len(second) > MAX_PRODUCT:
        raise OutOfReach
    return first * second


def rational(number: Any) -> sp.Rational:
    return sp.Rational(int(number.p), int(number.q))


class Field:
    """Generators, what they stand for, and the relations ``generator^n = polynomial in earlier ones``.

    Later generators come first in the lexicographic order, so the relations are a Groebner basis.
    """

    def __init__(self) -> None:
        import flint

        self._flint = flint
        self._ring = flint.fmpq_mpoly_ctx.get(("g", MAX_GENERATORS), "lex")
        self._meanings: dict[int, sp.Expr] = {}
        self._relations: list[Polynomial] = []
        self._one = self._ring.constant(1)

    def generator(self, meaning: sp.Expr, degree: int = 0, power: Quotient | int = 1) -> Quotient:
        """A new generator. With a ``degree``, that power of it is the polynomial ``power``."""
        index = MAX_GENERATORS - 1 - len(self._meanings)
        if index < 0:
            raise OutOfReach
        self._meanings[index] = meaning
        made = self._ring.gen(index)
        if degree:
            self._relations.insert(0, made**degree - self.lift(power).num)
        return self.whole(made)

    def cosine(self, parts: int) -> Quotient:
        """A new generator for ``cos(pi/parts)``, with its minimal polynomial."""
        made = self.generator(sp.cos(sp.pi / parts, evaluate=False))
        coefficients = self._flint.fmpz_poly.cos_minpoly(2 * parts).coeffs()
        self._relations.insert(0, sum(int(c) * (2 * made.num) ** n for n, c in enumerate(coefficients)))
        return made

    def whole(self, polynomial: Polynomial) -> Quotient:
        return Quotient(self, polynomial, self._one)

    def lift(self, value: Quotient | sp.Rational | int) -> Quotient:
        if isinstance(value, Quotient):
            return value
        return self.whole(self._ring.constant(self._flint.fmpq(int(value.numerator), int(value.denominator))))

    def reduce(self, polynomial: Polynomial) -> Polynomial:
        for relation in self._relations:
            polynomial %= relation
        return polynomial

    def quotient(self, num: Polynomial, den: Polynomial) -> Quotient:
        num, den = self.reduce(num), self.reduce(den)
        if den.is_zero():
            raise NowhereDefined
        if not den.is_constant():
            common = num.gcd(den)
            num, den = num / common, den / common
        lead = den.leading_coefficient()
        return Quotient(self, num / lead, den / lead)

    def sum(self, terms: Iterable[Quotient]) -> Quotient:
        return sum(terms, self.lift(0))

    def product(self, terms: Iterable[Quotient]) -> Quotient:
        result = self.lift(1)
        for term in terms:
            result *= term
        return result

    def monomials(self, polynomial: Polynomial) -> list[tuple[sp.Rational, list[tuple[sp.Expr, int]]]]:
        """Each term's coefficient, and the meanings of its generators with their powers."""
        meanings = sorted(self._meanings.items())
        return [
            (rational(coefficient), [(meaning, int(powers[i])) for i, meaning in meanings if powers[i]])
            for powers, coefficient in polynomial.terms()
        ]

    def express(self, polynomial: Polynomial) -> sp.Expr:
        return sp.Add(*(sp.Mul(c, *(g**p for g, p in powers)) for c, powers in self.monomials(polynomial)))

    def coordinates(self, target: Quotient, basis: Sequence[Quotient]) -> list[sp.Rational] | None:
        """Rational numbers that combine ``basis`` into ``target``, if there are any."""
        common = self._one
        for vector in (*basis, target):
            common = _times(common, vector.den / common.gcd(vector.den))
        columns = [self.reduce(_times(v.num, common / v.den)).to_dict() for v in (*basis, target)]
        rows = sorted({monomial for column in columns for monomial in column})
        entries = [column.get(monomial, 0) for monomial in rows for column in columns]
        echelon, rank = self._flint.fmpq_mat(len(rows), len(columns), entries).rref()
        found = [sp.S.Zero] * len(basis)
        for row in range(rank):
            pivot = next(column for column in range(len(columns)) if echelon[row, column] != 0)
            if pivot == len(basis):
                return None
            found[pivot] = rational(echelon[row, len(basis)])
        return found
