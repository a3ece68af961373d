"""Brackets, sums, products and powers in LaTeX: the part of typesetting that knows no function."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp

from symqueue.claims.printing.lines import FACTOR, TERM, deeper, unbroken, width
from symqueue.claims.printing.order import factors_of, has_minus, is_reciprocal, without_minus
from symqueue.claims.probability import Inert

_TALL = re.compile(r"\\(frac|sum|prod|int|binom|left|lim|begin|Bigl)(?![a-z])")
_LARGE_OPERATOR = re.compile(r"\\(sum|prod|int|lim)(?![a-z])")
_INNERMOST = re.compile(r"\{[^{}]*\}|\([^()]*\)|\[[^\[\]]*\]")
_UNBREAKABLE_SHARE = 0.8  # of a line
_MOST_PLACES = 40


def outermost(latex: str) -> str:
    """``latex`` without what its braces and brackets enclose."""
    count = 1
    while count:
        latex, count = _INNERMOST.subn("@", latex)
    return latex


def decimal(number: sp.Basic) -> str | None:
    """A positive fraction that a person would have written with a decimal point or as a power of ten."""
    if not (number.is_Rational and number.p > 0 and number.q >= 100 and number.q % 50 == 0):
        return None
    places = next((n for n in range(2, _MOST_PLACES) if 10**n % number.q == 0), None)
    if places is None or number.p >= 10**_MOST_PLACES:
        return None
    figures = str(number.p * 10**places // number.q)
    if figures == "1" and places > 3:
        return f"10^{{-{places}}}"
    return f"{figures[:-places] or 0}.{figures[-places:].zfill(places)}"


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Sets arithmetic. Whatever is too wide for a line of ``limit`` ems takes a form that can be broken.

    In a ``script`` (an exponent or a limit of integration) a quotient that ends its term has a slash.
    """

    limit: float = float("inf")
    script: bool = False

    def expression(self, expr: sp.Basic) -> str:
        raise NotImplementedError

    def reaches_right(self, expr: sp.Basic) -> bool:
        """Whether ``expr`` would seem to take in a factor that follows it, as a summation sign does."""
        raise NotImplementedError

    def too_wide(self, latex: str) -> bool:
        return self.limit < float("inf") and width(latex) > _UNBREAKABLE_SHARE * self.limit

    def small(self, expr: sp.Basic) -> str:
        """``expr`` as a subscript or superscript."""
        inner = replace(self, script=True, limit=float("inf"))
        return unbroken(inner.expression(expr))

    def fenced(self, latex: str, left: str = "(", right: str = ")", tall: bool = False) -> str:
        if self.too_wide(latex):
            return rf"\Bigl{left} {deeper(latex)} \Bigr{right}"
        if tall or _TALL.search(latex):
            return rf"\left{left}{unbroken(latex)}\right{right}"
        return f"{left}{unbroken(latex)}{right}"

    def arguments(self, args: Sequence[sp.Basic]) -> str:
        return self.fenced(f", {TERM}".join(map(self.expression, args)))

    def operand(self, expr: sp.Basic) -> str:
        """``expr`` as a factor, or as the body of a sum or integral."""
        latex = self.expression(expr)
        loose = expr.is_Add or has_minus(expr) or (expr.is_Symbol and re.search("[-+/]", outermost(latex)))
        return self.fenced(latex) if loose else latex

    def sum(self, terms: Sequence[sp.Basic]) -> str:
        pieces: list[str] = []
        for term in terms:
            if pieces and has_minus(term):
                pieces.append(f"{TERM}- {self.product(without_minus(term))}")
            else:
                latex = self.operand(term) if term.is_Add else self.expression(term)
                pieces.append(f"{TERM}+ {latex}" if pieces else latex)
        return " ".join(pieces)

    def product(self, factors: Sequence[sp.Basic]) -> str:
        """Each run of factors with the divisors that follow it makes one fraction, so the order is kept."""
        runs: list[tuple[list[sp.Basic], list[sp.Basic]]] = []
        for factor in factors:
            if not runs or (runs[-1][1] and not is_reciprocal(factor)):
                runs.append(([], []))
            if is_reciprocal(factor):
                runs[-1][1].append(factor.base)
            elif factor.is_Rational and factor.q != 1 and factor.p > 0 and not decimal(factor):
                runs.append(([sp.Integer(factor.p)], [sp.Integer(factor.q)]))
            else:
                runs[-1][0].append(factor)
        pieces = []
        for index, (above, below) in enumerate(runs):
            more = index + 1 < len(runs)
            if below:
                pieces += self._fraction(above, below, more)
            else:
                pieces += self._factors(above, more)
        return _juxtaposed(pieces)

    def _factors(self, factors: Sequence[sp.Basic], more: bool = False) -> list[str]:
        pieces = []
        for index, factor in enumerate(factors):
            latex = self.operand(factor)
            followed = more or index + 1 < len(factors)
            spills = followed and self.reaches_right(factors_of(factor)[-1])
            slashed = factor.is_Mul and "/" in outermost(latex) and (followed or index > 0)
            pieces.append(self.fenced(latex) if (spills or slashed) and not has_minus(factor) else latex)
        return pieces

    def _fraction(self, above: Sequence[sp.Basic], below: Sequence[sp.Basic], more: bool) -> list[str]:
        over, under = self._factors(above or [sp.S.One]), self._factors(below)
        if self.script and not more:
            return [f"{_juxtaposed(over)}/{self._divisor(below, under)}"]
        tall = [index for index, piece in enumerate(over[:-1]) if _TALL.search(piece)]
        start = tall[-1] + 1 if tall else 0
        top, bottom = self._bare(above[start:], over[start:]), self._bare(below, under)
        if self.too_wide(bottom):
            slashed = rf"{_juxtaposed(over)} {FACTOR}\Big/ {self._divisor(below, under)}"
            return [self.fenced(slashed) if more else slashed]
        if self.too_wide(top) or (_LARGE_OPERATOR.search(top) and not _LARGE_OPERATOR.search(bottom)):
            if more and self.reaches_right(factors_of(above[-1])[-1]):
                over[-1] = self.fenced(over[-1])
            return [rf"\frac{{1}}{{{unbroken(bottom)}}}", *over]
        return [*over[:start], rf"\frac{{{unbroken(top)}}}{{{unbroken(bottom)}}}"]

    def _bare(self, factors: Sequence[sp.Basic], pieces: Sequence[str]) -> str:
        """One storey of a fraction, where a lone sum needs no brackets."""
        if len(factors) == 1 and (factors[0].is_Add or has_minus(factors[0])):
            inner = re.fullmatch(r"(?:\\left|\\Bigl)?\((.*?)(?:\\right|\\Bigr)?\)", pieces[0], re.DOTALL)
            return inner[1] if inner else pieces[0]
        return _juxtaposed(pieces)

    def _divisor(self, factors: Sequence[sp.Basic], pieces: Sequence[str]) -> str:
        first = factors[0]
        compound = first.is_Mul or is_reciprocal(first) or (first.is_Rational and first.q != 1)
        single = len(factors) == 1 and (has_minus(first) or not compound)
        return pieces[0] if single else self.fenced(_juxtaposed(pieces))

    def base(self, expr: sp.Basic) -> str:
        """``expr`` before an exponent or a factorial sign."""
        latex = self.expression(expr)
        outside = outermost(latex)
        if expr.is_Symbol:
            tight = not re.search("[-+/^]", outside)
        elif expr.is_Atom:
            tight = not has_minus(expr) and (expr.is_Integer or not expr.is_Number)
        else:
            called = expr.is_Function and not isinstance(expr, sp.exp | sp.factorial | sp.Mod | sp.Piecewise)
            called = called or (isinstance(expr, Inert) and not expr.args[0].is_Add)  # E[X - m]^2 misleads
            tight = called and not re.search(r"[-+/]|\^[^@]*@?$", outside)
        return latex if tight else self.fenced(latex)

    def power(self, base: sp.Basic, exponent: sp.Basic) -> str:
        if exponent.is_Rational and exponent.p == 1 and exponent.q in (2, 3):
            radicand = self.expression(base)
            if self.too_wide(radicand):
                return f"{self.fenced(radicand)}^{{1/{exponent.q}}}"
            return rf"\sqrt{'[3]' * (exponent.q == 3)}{{{unbroken(radicand)}}}"
        return f"{self.base(base)}^{{{self.small(exponent)}}}"


def _juxtaposed(pieces: Sequence[str]) -> str:
    """Factors side by side, with a dot where two numbers would run together or an integral ends."""
    latex = pieces[0]
    for left, right in zip(pieces, pieces[1:], strict=False):
        mixed_number = left.replace(".", "").isdigit() and re.match(r"\\frac\{\d+\}", right)
        if right[0].isdigit() or mixed_number or left.startswith(r"\int"):
            gap = r"\cdot "
        else:
            factorial = left.endswith("!") or re.fullmatch(r"\w!", right) is not None
            gap = r"\, " * (factorial or any(r"\mathit" in piece for piece in (left, right)))
        latex += f" {FACTOR}{gap}{right}"
    return latex
