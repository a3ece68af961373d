"""Factor rational functions with FLINT, which takes microseconds where SymPy can take seconds."""

from __future__ import annotations

from functools import lru_cache

import sympy as sp
from flint import fmpz_mpoly, fmpz_mpoly_ctx

LONGEST = 24  # terms in one factor

Factors = dict[sp.Expr, int]


@lru_cache(maxsize=2048)
def factor(expr: sp.Expr) -> sp.Expr:
    """A rational function of symbols as a number times powers of irreducible polynomials.

    Raises ``ZeroDivisionError`` if it divides by the zero polynomial, and ``OverflowError`` if it has too
    many terms to make good code.
    """
    symbols = sorted(expr.free_symbols, key=lambda symbol: symbol.name)
    ring = fmpz_mpoly_ctx.get(("s", max(len(symbols), 1)), "lex")
    generators, one = dict(zip(symbols, ring.gens(), strict=False)), ring.constant(1)

    def fraction(part: sp.Expr) -> tuple[fmpz_mpoly, fmpz_mpoly]:
        if part.is_Rational:
            return one * part.p, one * part.q
        if part.is_Symbol:
            return generators[part], one
        if part.is_Pow:
            (a, b), n = fraction(part.base), int(part.exp)
            if n < 0 and a.is_zero():
                raise ZeroDivisionError
            return (a**n, b**n) if n >= 0 else (b**-n, a**-n)
        if not part.args:  # SymPy's own mark of a division by zero
            raise ZeroDivisionError
        a, b = fraction(part.args[0])
        for c, d in map(fraction, part.args[1:]):
            a, b = (a * d + c * b if part.is_Add else a * c), b * d
            common = a.gcd(b)
            a, b = a / common, b / common
        return a, b

    def polynomial(poly: fmpz_mpoly) -> sp.Expr:
        return sp.Add(
            *(sp.Mul(int(c), *map(sp.Pow, symbols, map(int, powers))) for powers, c in poly.terms())
        )

    sides = fraction(expr)
    if max(map(len, sides)) > 8 * LONGEST or max(side.total_degree() for side in sides) > 2 * LONGEST:
        raise OverflowError
    (top, above), (bottom, below) = (side.factor() for side in sides)
    if any(len(poly) > LONGEST for poly, _ in above + below):
        raise OverflowError
    powers = [polynomial(poly) ** (sign * n) for side, sign in ((above, 1), (below, -1)) for poly, n in side]
    number, rest = sp.Rational(int(top), int(bottom)), sp.Mul(*powers)
    return sp.Mul(number, rest, evaluate=False) if rest.is_Add and number not in (0, 1) else number * rest


def factors(expr: sp.Expr) -> Factors:
    """The bases of a product, each with its exponent."""
    pairs = (part.args if part.is_Pow else (part, 1) for part in sp.Mul.make_args(expr))
    return {base: int(power) for base, power in pairs if base != 1}
