"""Identities for rational functions of exponentials, found by exact polynomial algebra.

A sum of terms c_i exp(a_i) equals, in Newton's form, the sum of w_k exp[a_0, ..., a_k], where exp[...] is a
divided difference and w_k is the sum of c_i (a_i - a_0) ... (a_i - a_(k-1)). Where the c_i have a pole at
which two a_i meet and the sum has none, the pole cancels from the w_k, and divided differences are smooth.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import reduce
from itertools import permutations, product
from math import comb, prod

import sympy as sp

from symqueue.codegen.graph import ir, taylor
from symqueue.codegen.graph.factoring import factor, factors
from symqueue.codegen.graph.ir import ARITHMETIC, Node, make, select

MOST_GENERATORS = 8
MOST_TERMS = 400  # of an expanded numerator or denominator, as estimated before expanding

Terms = Sequence[tuple[sp.Expr, sp.Expr]]  # each is an exponent a and the coefficient of exp(a)


class Algebra:
    """One arithmetic region of a graph as a rational function of symbols.

    Each term of an exponent gives a *generator*, the symbol for its exponential. Any other function is an
    opaque symbol. ``improve`` optimises the smaller graphs that the identities give rise to.
    """

    def __init__(self, node: Node, improve: Callable[[Node], Node]) -> None:
        self._node, self._improve = node, improve
        self._symbols: dict[Node, sp.Symbol] = {}
        self._meanings: dict[sp.Symbol, Node] = {}
        self._exponents: dict[sp.Symbol, sp.Expr] = {}
        self._finished: set[Node] = set()  # Newton sums, which more algebra would only multiply out
        self._points: dict[sp.Expr, Node] = {}

    def forms(self, best: Node) -> Iterator[list[Node]]:
        """Batches of forms, equal to the region wherever it is defined. ``best`` is the best one so far."""
        if max(_sizes(self._node)) > MOST_TERMS:
            return
        try:
            whole = factor(self._read(self._node))
            yield [self._write(whole)]
        except ArithmeticError:
            return
        generators = [symbol for symbol in self._exponents if whole.has(symbol)]
        if not generators:
            yield _feasible(self._collected_forms(whole))
        if len(generators) > MOST_GENERATORS:
            return
        leaves = [leaf for leaf in ir.walk(self._node) if leaf.op == "argument"]
        inside = {node for g in generators for node in ir.walk(self._meanings[g])}
        # An argument that only exponents hold, such as time, gives the natural split into terms.
        leaves = [leaf for leaf in leaves if leaf in inside and not whole.has(self._symbol(leaf))] or leaves
        groups = (tuple(g for g in generators if leaf in ir.walk(self._meanings[g])) for leaf in leaves)
        for group in filter(None, dict.fromkeys([*groups, tuple(generators)])):
            yield _feasible(self._newton_forms(whole, group))
        if self._node.op in ("add", "sub"):
            yield _feasible(self._taylor_forms(whole, best))

    def factored(self) -> Node | None:
        """The region as a product of irreducible polynomials, unless they are too long."""
        if max(_sizes(self._node)) <= MOST_TERMS:
            with suppress(ArithmeticError):
                return self._write(factor(self._read(self._node)))
        return None

    def _collected_forms(self, whole: sp.Expr) -> Iterator[Node]:
        """A polynomial in powers of each symbol in turn, with factored coefficients.

        This finds the square in a discriminant: (a + b + s)^2 - 4ab is (a - b)^2 + s (2(a + b) + s).
        """
        if whole.is_Add and 1 < len(whole.free_symbols) <= 4:
            for symbol in sorted(whole.free_symbols, key=str):
                form = ir.ZERO
                for coefficient in sp.Poly(whole, symbol).all_coeffs():
                    higher = form if form is ir.ZERO else form * self._write(symbol)
                    form = higher + self._write(factor(coefficient))
                yield form

    def _symbol(self, node: Node) -> sp.Symbol:
        if node not in self._symbols:
            self._symbols[node] = sp.Symbol(f"s{len(self._symbols):03}")
            self._meanings[self._symbols[node]] = node
        return self._symbols[node]

    def _read(self, node: Node) -> sp.Expr:
        if node.op == "number":
            return sp.Rational(node.value)
        if _small_power(node):
            return self._read(node.args[0]) ** int(node.args[1].value)
        if node.op == "exp" and max(_sizes(node.args[0])) <= 8:
            exponent = self._read(node.args[0])
            return (
                sp.Mul(*map(self._exponential, _expanded_terms(exponent))) if factor(exponent) else sp.S.One
            )
        if node.op in ARITHMETIC:
            return ARITHMETIC[node.op](*map(self._read, node.args))
        return self._symbol(node)

    def _exponential(self, term: sp.Expr) -> sp.Expr:
        """exp(term) as a power of a generator."""
        for symbol, exponent in self._exponents.items():
            if (ratio := term / exponent).is_Integer and abs(ratio) <= 8:
                return symbol**ratio
        multiple = term.as_coeff_Mul()[0]
        power = abs(multiple) if multiple.is_Integer and abs(multiple) <= 4 and not term.is_number else 1
        symbol = self._symbol(make("exp", self._write(term / power, polish=False)))
        self._exponents[symbol] = term / power
        return symbol**power

    def _write(self, expr: sp.Expr, *, polish: bool = True) -> Node:
        """The graph of ``expr``. To ``polish`` is to optimise each of its factors."""
        if expr.is_Rational:
            return ir.lift(Fraction(expr.p, expr.q))
        if expr.is_Add:
            parts = sorted(
                expr.args, key=lambda term: (term.as_coeff_Mul()[0].p < 0, sp.default_sort_key(term))
            )
            node = ir.total(self._write(term, polish=False) for term in parts)
            return self._improve(node) if polish else node
        above, below, exponent = [], [], sp.S.Zero
        for base, power in sorted(factors(expr).items(), key=lambda pair: sp.default_sort_key(pair[0])):
            if base.is_Rational:
                above.append(ir.lift(base.p))
                below.append(ir.lift(base.q))
            elif base in self._exponents:
                exponent += power * self._exponents[base]
            else:
                node = self._meanings[base] if base.is_Symbol else self._write(base, polish=False)
                node = self._improve(node) if polish and node not in self._finished else node
                (above if power > 0 else below).append(node ** abs(power))
        return ir.product([*above, make("exp", self._point(exponent))] if exponent != 0 else above, below)

    def _point(self, exponent: sp.Expr) -> Node:
        if exponent not in self._points:
            forms = [self._write(form, polish=False) for form in (factor(exponent), exponent)]
            self._points[exponent] = min(forms, key=lambda form: len(ir.walk(form)))
        return self._points[exponent]

    def _newton_forms(self, whole: sp.Expr, group: tuple[sp.Symbol, ...]) -> Iterator[Node]:
        """Write each factor that is a sum of two or three exponentials from ``group`` in Newton's form."""
        sums = [(base, power) for base, power in factors(whole).items() if base.is_Add and base.has(*group)]
        loose = sp.Mul(*(base**power for base, power in factors(whole).items() if base in group))
        rest = sp.Mul(*(base**power for base, power in factors(whole).items() if not base.has(*group)))
        series: list[tuple[Terms, int]] = []
        for base, power in sums:
            terms = [
                (sp.Add(*(n * self._exponents[symbol] for n, symbol in zip(degrees, group, strict=True))), c)
                for degrees, c in sp.Poly(base, *group).terms()
            ]
            if len(terms) > 3:
                return
            series.append((terms, power))
        shift = sp.Add(*(n * self._exponents[symbol] for symbol, n in factors(loose).items()))
        if not any(abs(power) == 1 for _, power in series):
            rest, shift = rest * loose, sp.S.Zero
        yield from self._orderings(rest, series, shift)
        if len(series) == 2 and series[0][1] == -series[1][1]:
            below = next(terms for terms, power in series if power < 0)
            if len(below) == 2:  # scaled by the divisor's larger exponential, a quotient is never inf/inf
                (a, _), (b, _) = below
                scaled = (
                    self._orderings(
                        rest, [([(p - top, c) for p, c in terms], n) for terms, n in series], shift
                    )
                    for top in (a, b)
                )
                yield from (select(self._point(a - b) > 0, *pair) for pair in product(*scaled))

    def _orderings(self, rest: sp.Expr, series: list[tuple[Terms, int]], shift: sp.Expr) -> Iterator[Node]:
        """``rest`` times exp(shift) times the powers of ``series``, for each order of their terms."""
        choices = []
        for terms, power in series:
            if abs(power) == 1:  # moving a common exponential inside keeps both from overflowing
                terms, shift = [(a + power * shift, c) for a, c in terms], sp.S.Zero
            choices.append([self._newton(order) ** power for order in permutations(terms)])
        for index in range(max(map(len, choices), default=0)):
            yield self._write(factor(sp.Mul(rest, *(options[index % len(options)] for options in choices))))

    def _newton(self, terms: Terms) -> sp.Expr:
        """The sum of c exp(a) over ``terms``, with the factors that its weights share in front."""
        points = [a for a, _ in terms]
        weights = [
            factor(sp.Add(*(c * prod(a - earlier for earlier in points[:k]) for a, c in terms[k:])))
            for k in range(len(terms))
        ]
        tables = [factors(weight) for weight in weights if weight != 0]
        bases = dict.fromkeys(base for table in tables for base in table if not base.is_number)
        common = sp.Mul(*(base ** min(table.get(base, 0) for table in tables) for base in bases))
        parts = [
            self._write(factor(weight / common)) * self._divided_difference(points[: k + 1])
            for k, weight in enumerate(weights)
            if weight != 0
        ]
        self._finished.add(ir.total(parts))
        return common * self._symbol(ir.total(parts))

    def _divided_difference(self, points: list[sp.Expr]) -> Node:
        nodes = [self._point(point) for point in sorted(points, key=sp.default_sort_key)]
        if len(nodes) == 2 and ir.ZERO in nodes:
            return make("exprel", ir.total(nodes))
        return make(("exp", "exp_dd1", "exp_dd2")[len(nodes) - 1], *nodes)

    def _taylor_forms(self, whole: sp.Expr, far: Node) -> Iterator[Node]:
        """Where the arguments of its functions are small, cancel the first terms of their series exactly."""
        offsets: dict[sp.Symbol, sp.Expr] = {}
        for symbol in sorted(whole.free_symbols, key=str):
            node = self._meanings[symbol]
            if (centre := taylor.centre(node)) is not None and max(_sizes(node.args[0])) <= 8:
                offset = self._exponents.get(symbol) or factor(self._read(node.args[0]) - centre)
                if any(part.op == "argument" for part in ir.walk(self._point(offset))):
                    offsets[symbol] = offset
        plain = all(symbol in self._exponents for symbol in offsets)
        sums = [base for base in factors(whole) if base.is_Add and base.has(*offsets)]
        if not sums or len(offsets) > (1 if plain else 3):
            return
        if any(sp.degree(base, symbol) > 4 for base in sums for symbol in offsets):
            return
        tests = (abs(self._point(u)) < taylor.radius(self._meanings[s]) for s, u in offsets.items())
        small = reduce(Node.__and__, dict.fromkeys(tests))
        for order in range(2, 5 if plain else 8):
            series = {
                symbol: taylor.expansion(self._meanings[symbol], u, self._point(u), order, self._symbol)
                for symbol, u in offsets.items()
            }
            near = whole.xreplace({base: factor(base.xreplace(series)) for base in sums})
            yield select(small, self._write(near, polish=False), far)


def factored(node: Node) -> Node | None:
    """``node`` in lowest terms, if that is short. It may have values where ``node`` has none."""
    return Algebra(node, lambda part: part).factored()


def _feasible(forms: Iterator[Node]) -> list[Node]:
    """The forms that come before the first whose polynomials are too long."""
    found = []
    with suppress(ArithmeticError):
        while form := next(forms, None):
            found.append(form)
    return found


def _expanded_terms(expr: sp.Expr) -> list[sp.Expr]:
    """The terms of ``expr`` with its numerators multiplied out."""
    hidden = {power: sp.Dummy() for power in expr.atoms(sp.Pow) if power.base.is_Add and power.exp < 0}
    shown = {dummy: power for power, dummy in hidden.items()}
    terms = sp.Add.make_args(sp.expand(expr.xreplace(hidden)))
    return sorted((term.xreplace(shown) for term in terms), key=sp.default_sort_key)


def _small_power(node: Node) -> bool:
    return node.op == "pow" and node.args[1].op == "number" and node.args[1].value in range(2, 7)


def _sizes(node: Node) -> tuple[int, int]:
    """Roughly how many terms the numerator and denominator of ``node`` have once multiplied out."""
    if _small_power(node):
        n = int(node.args[1].value)
        above, below = (comb(min(size, MOST_TERMS) + n - 1, n) for size in _sizes(node.args[0]))
        return above, below
    if node.op == "neg":
        return _sizes(node.args[0])
    if node.op not in ("add", "sub", "mul", "div"):
        return 1, 1
    (a, b), (c, d) = map(_sizes, node.args)
    if node.op in ("add", "sub"):
        return a * d + c * b, b * d
    return (a * c, b * d) if node.op == "mul" else (a * d, b * c)
