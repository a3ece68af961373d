"""Logarithms, exponentials, powers and circular functions as elements of a field.

A logarithm is split over the absolute values of its argument's irreducible factors, which is valid whatever
their signs. Exponentials and angles are written in a basis over the rationals.
"""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from symqueue.prove.algebra.cases import Case
from symqueue.prove.algebra.field import Field, NowhereDefined, OutOfReach, Polynomial, Quotient

MAX_GRAIN = 720
MAX_ANGLE = 64
MAX_PARTS = 180

Power = Callable[[sp.Rational], Quotient]
Point = tuple[Quotient, Quotient]


class Refined(Exception):
    """A generator must be replaced by a root of itself, so the conversion starts again."""


class Elementary:
    """The generators for elementary functions in one conversion.

    ``grains`` outlives the conversion: it says which root of the n-th exponential, radical or angle is the
    generator.
    """

    def __init__(self, field: Field, case: Case, grains: dict[int, int]) -> None:
        self.field, self.case, self._grains = field, case, grains
        self._slots = 0
        self._exponents: list[tuple[Quotient, Power]] = []
        self._angles: list[tuple[Quotient, Callable[[sp.Rational], int], Quotient, Quotient]] = []
        self._turn: tuple[Callable[[sp.Rational], int], list[Quotient]] | None = None
        self._logs: dict[str, Quotient] = {}
        self._powers: dict[str, Power] = {}
        self._radicands: dict[str, tuple[Polynomial, int]] = {}
        self._signs: dict[str, Quotient] = {}
        self._units: dict[sp.Expr, Quotient] = {}

    def _grain(self) -> tuple[int, Callable[[sp.Rational], int]]:
        """The next generator's root, and the function that counts a multiple in such roots."""
        slot, self._slots = self._slots, self._slots + 1
        grain = self._grains.get(slot, 1)

        def count(multiple: sp.Rational) -> int:
            if (missing := (multiple * grain).q) != 1:
                self._grains[slot] = grain * missing
                raise Refined if grain * missing <= MAX_GRAIN else OutOfReach
            return int(multiple * grain)

        return grain, count

    def _unit(self, meaning: sp.Expr) -> Quotient:
        """The generator for something that is 1 or -1."""
        if meaning not in self._units:
            self._units[meaning] = self.field.generator(meaning, 2)
        return self._units[meaning]

    def _is_unit(self, factor: Polynomial) -> bool:
        return any(factor == unit.num for unit in self._units.values())

    def _sign(self, factor: Polynomial) -> Quotient:
        """1 or -1, such that its product with ``factor`` is not negative."""
        key = str(factor)
        if self._is_unit(factor):
            return self.field.whole(factor)
        if key not in self._signs:
            expr = self.field.express(factor)
            known = self.case.at_least_zero(expr)
            if known is None:
                step = sp.Piecewise((1, sp.Ge(expr, 0, evaluate=False)), (-1, True), evaluate=False)
                self._signs[key] = self._unit(step)
            else:
                self._signs[key] = self.field.lift(1 if known else -1)
        return self._signs[key]

    def sign(self, value: Quotient) -> Quotient:
        """The sign of ``value``, and either of 1 and -1 where it is zero."""
        coefficient, parts = value.factored()
        odd = [factor for factor, power in parts if power % 2]
        if len(odd) > 1 and (known := Case(self.case.facts).at_least_zero(value.expr)) is not None:
            return self.field.lift(1 if known else -1)
        return self.field.product(map(self._sign, odd)) * (-1 if coefficient < 0 else 1)

    def _magnitudes(self, value: Quotient) -> list[tuple[Polynomial, int]]:
        """Primes and irreducible polynomials whose powers multiply to ``value`` or to its negative."""
        coefficient, parts = value.factored()
        primes = sp.factorrat(abs(coefficient), limit=10_000)
        found = [(self.field.lift(int(prime)).num, int(power)) for prime, power in sorted(primes.items())]
        return found + [(factor, power) for factor, power in parts if not self._is_unit(factor)]

    def log(self, value: Quotient) -> Quotient:
        """The logarithm of the absolute value of ``value``, which must not vanish."""
        if value.is_zero:
            raise NowhereDefined
        return self.field.sum(self._log(factor) * power for factor, power in self._magnitudes(value))

    def _log(self, factor: Polynomial) -> Quotient:
        key = str(factor)
        if key in self._radicands:
            radicand, degree = self._radicands[key]
            return self._log(radicand) / degree
        if key not in self._logs:
            self._logs[key] = self.field.generator(sp.log(sp.Abs(self.field.express(factor))))
            self._exponents.append((self._logs[key], lambda power: self._root(factor, power)))
        return self._logs[key]

    def root(self, value: Quotient, power: sp.Rational) -> Quotient:
        """A rational power of the absolute value of ``value``."""
        if value.is_zero:
            return value**power.p
        return self.field.product(self._root(factor, power * m) for factor, m in self._magnitudes(value))

    def _root(self, factor: Polynomial, power: sp.Rational) -> Quotient:
        key = str(factor)
        if key in self._radicands:
            radicand, degree = self._radicands[key]
            return self._root(radicand, power / degree)
        if key not in self._powers:
            if power % 2 == 0:
                return self.field.whole(factor) ** int(power)
            size = self._sign(factor) * self.field.whole(factor)
            grain, count = self._grain()
            root = size
            if grain > 1:
                root = self.field.generator(sp.root(size.expr, grain), grain, size)
                self._radicands[str(root.num)] = factor, grain
                self._signs[str(root.num)] = self.field.lift(1)
            self._powers[key] = lambda p: size ** (count(p) // grain) * root ** (count(p) % grain)
        return self._powers[key](power)

    def exp(self, exponent: Quotient) -> Quotient:
        found = self.field.coordinates(exponent, [vector for vector, _ in self._exponents])
        if found is not None:
            return self.field.product(
                [power(c) for c, (_, power) in zip(found, self._exponents, strict=True) if c]
            )
        grain, count = self._grain()
        made = self.field.generator(sp.exp(exponent.expr / grain))
        key = str(made.num)
        self._exponents.append((exponent, lambda multiple: made ** count(multiple)))
        self._logs[key], self._signs[key] = exponent / grain, self.field.lift(1)
        self._powers[key] = lambda power: made ** count(power / grain)
        return made**grain

    def alternating(self, exponent: Quotient) -> Quotient:
        """``(-1)^exponent`` where the exponent is an integer, and either of 1 and -1 elsewhere."""
        result, rest = self.field.lift(1), exponent.expr
        if exponent.den.is_one():
            for coefficient, powers in self.field.monomials(exponent.num):
                if coefficient.is_Integer and all(self.case.facts.integer(g) for g, _ in powers):
                    rest -= coefficient * sp.Mul(*(g**power for g, power in powers))
                    if coefficient % 2:
                        result *= self._unit((-1) ** sp.Mul(*(g for g, _ in powers))) if powers else -1
        if rest == 0:
            return result
        rest = -rest if rest.could_extract_minus_sign() else rest
        meaning = (-1) ** (rest if self.case.facts.integer(rest) else sp.floor(rest))
        return result * (meaning if meaning.is_Rational else self._unit(meaning))

    def power(self, base: Quotient, exponent: Quotient) -> Quotient | None:
        """``base^exponent`` for an exponent that is not a rational number, unless the base may be zero."""
        vanishing = [True] if base.is_zero else self._vanishing(base)
        if True in vanishing:
            trivial = self.case.test(exponent.expr, "=")
            return None if trivial is None else self.field.lift(int(trivial))
        if None in vanishing:
            return None
        size, sign = self.exp(exponent * self.log(base)), self.sign(base)
        if sign.constant == 1:
            return size
        return size * (sign + 1 - (sign - 1) * self.alternating(exponent)) / 2

    def _vanishing(self, value: Quotient) -> list[bool | None]:
        return [self.case.test(self.field.express(f), "=") for f, power in value.factored()[1] if power > 0]

    def part_of_a_turn(self, multiple: sp.Rational) -> tuple[Quotient, Quotient]:
        """The cosine and the sine of ``multiple*pi``, as Chebyshev polynomials in one algebraic number."""
        if self._turn is None:
            grain, count = self._grain()
            count(sp.S.Half), count(multiple)
            if grain > MAX_PARTS:
                raise OutOfReach
            cosines = [self.field.lift(1), self.field.cosine(grain)]
            while len(cosines) < 2 * grain:
                cosines.append(cosines[-1] * cosines[1] * 2 - cosines[-2])
            self._turn = count, cosines
        count, cosines = self._turn
        return cosines[count(multiple % 2)], cosines[count((multiple - sp.S.Half) % 2)]

    def circular(self, angle: Quotient) -> tuple[Quotient, Quotient]:
        """The cosine and the sine of ``angle``."""
        found = self.field.coordinates(angle, [entry[0] for entry in self._angles])
        if found is None:
            grain, count = self._grain()
            cosine = self.field.generator(sp.cos(angle.expr / grain))
            sine = self.field.generator(sp.sin(angle.expr / grain), 2, -(cosine**2) + 1)
            self._angles.append((angle, count, cosine, sine))
            return self.circular(angle)
        point = self.field.lift(1), self.field.lift(0)
        for multiple, (_, count, cosine, sine) in zip(found, self._angles, strict=True):
            point = turned(point, (cosine, sine), count(multiple))
        return point


def turned(point: Point, step: Point, times: int) -> Point:
    """``point`` rotated a number of ``times`` by the angle whose cosine and sine are ``step``."""
    if abs(times) > MAX_ANGLE:
        raise OutOfReach
    (x, y), cosine, sine = point, step[0], step[1] if times > 0 else -step[1]
    for _ in range(abs(times)):
        x, y = x * cosine - y * sine, x * sine + y * cosine
    return x, y
