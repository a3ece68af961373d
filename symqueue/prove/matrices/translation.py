"""From a tree with matrices to a polynomial in letters, checking the conditions of each rule on the way.

Coefficients are rational functions of symbols. A symbol stands for itself, for a scalar formula that is not
arithmetic, or for a *closed* word: a row times a column.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims import matrices
from symqueue.claims.matrices import SCALAR, Det, Shape, SpectralRadius, has_matrices, parts, shape
from symqueue.claims.relations import Relation, Statement
from symqueue.claims.results import Step
from symqueue.claims.trees import binding, node, real_symbol, rebuild, substitute
from symqueue.prove.matrices import rules
from symqueue.prove.matrices.letters import Alphabet
from symqueue.prove.matrices.order import Order
from symqueue.prove.matrices.rewriting import Poly, Rewriter, Word, combination, minus, plus, single, times
from symqueue.prove.matrices.rules import MOST_TERMS, Unsupported

ZERO, ONE = sp.S.Zero, sp.S.One


class Translator:
    """``holds`` decides a scalar statement under the assumptions. No new symbol gets a name in ``taken``.

    An inverse that cannot be shown to exist is taken to, and its matrix is listed in ``unshown``.
    """

    def __init__(self, holds: Callable[[Statement], bool], taken: set[str]) -> None:
        self._holds = holds
        self._fresh = (real_symbol(f"w_{k}") for k in itertools.count(1) if f"w_{k}" not in taken)
        self.rewriter = Rewriter(lambda value: self.compare(value, "!="))
        self.alphabet = Alphabet(self.rewriter)
        self.order = Order(self.alphabet, lambda value: self.compare(value, ">="))
        self.closed: dict[Word, sp.Symbol] = {}
        self.products: list[Poly] = []
        self.regular: list[tuple[Poly, Shape]] = []
        self.unshown: list[sp.Expr] = []
        self.steps: list[Step] = []
        self._opaque: dict[sp.Expr, sp.Symbol] = {}
        self._measures: dict[tuple[type, frozenset, Shape], sp.Symbol] = {}

    def compare(self, value: sp.Expr, op: str) -> bool:
        if value.is_Rational:
            return bool(sp.Rel(value, 0, op))
        return self._holds(Relation(self.spelled(value), op, ZERO))  # type: ignore[arg-type]

    def spelled(self, value: sp.Expr) -> sp.Expr:
        """``value`` with the scalar formulas written back in."""
        return substitute(value, {symbol: formula for formula, symbol in self._opaque.items()})

    def number(self, expr: sp.Basic) -> sp.Expr:
        """A scalar tree without its matrices, and otherwise as written."""
        if not has_matrices(expr):
            return expr
        return self.spelled(self.poly(expr).get((), ZERO))

    def close(self, poly: Poly) -> sp.Expr:
        """A polynomial in closed words, as a number."""
        for word in poly:
            if word and word not in self.closed:
                self.closed[word] = next(self._fresh)
        return sp.Add(*(value * self.closed[word] if word else value for word, value in poly.items()))

    def poly(self, expr: sp.Basic) -> Poly:
        if expr.is_Rational or expr.is_Symbol:
            return combination([((), expr)])
        if expr.is_Add:
            return combination(item for term in expr.args for item in self.poly(term).items())
        if expr.is_Mul:
            return self._product(expr)
        if expr.is_Pow and expr.exp.is_Integer and abs(expr.exp) <= MOST_TERMS:
            return self._scalar_power(self.poly(expr.base), expr.exp)
        if isinstance(expr, matrices.MatrixNode):
            return self._matrix(expr)
        if not has_matrices(expr):
            return self._formula(expr)
        if isinstance(expr, sp.Sum):
            return self._sum(expr)
        if isinstance(expr, sp.Derivative | sp.Subs):
            return self.poly(self._differentiated(expr))
        if isinstance(expr, sp.Pow | sp.Min | sp.Max | sp.Function) and not isinstance(expr, sp.Piecewise):
            return self._formula(rebuild(expr, [self.number(arg) for arg in expr.args]))
        raise Unsupported(f"matrices inside {type(expr).__name__}")

    def _formula(self, expr: sp.Expr) -> Poly:
        """Algebra cancels, so whatever it takes for a number must be finite."""
        if expr not in self._opaque:
            difference = node(sp.Add, expr, node(sp.Mul, -ONE, expr))
            doubtful = any(binding(part) or part in (sp.oo, -sp.oo) for part in parts(expr))
            if expr in (sp.oo, -sp.oo) or (doubtful and not self._holds(Relation(difference, "=", ZERO))):
                raise Unsupported("a factor that may be infinite")
            self._opaque[expr] = next(self._fresh)
        return {(): self._opaque[expr]}

    def _scalar_power(self, base: Poly, exponent: sp.Integer) -> Poly:
        if not base and exponent < 0:
            raise Unsupported("a division by zero")
        return combination([((), base.get((), ZERO) ** exponent)])

    def _product(self, expr: sp.Mul) -> Poly:
        total, found = single(), SCALAR
        for factor in expr.args:
            total, found = times(total, self.poly(factor)), matrices.product_shape(found, shape(factor))
            if found == SCALAR and any(total):
                self.products.append(total)
                total = combination([((), self.close(total))])
        return total

    def _matrix(self, expr: sp.Basic) -> Poly:
        found = shape(expr)
        match expr:
            case matrices.MatrixName():
                name = expr.args[0]
                return self.poly(name) if found == SCALAR else self.alphabet.named(name.name, found)
            case matrices.Identity():
                return single()
            case matrices.Ones():
                return self.alphabet.ones(found)
            case matrices.Transpose():
                return self.alphabet.transposed(self.poly(expr.args[0]))
            case matrices.Diag():
                column = self.poly(expr.args[0])
                return column if found == SCALAR else self.alphabet.diag(column)
            case matrices.MatrixPower():
                return self.poly(node(sp.Pow, *expr.args)) if found == SCALAR else self._power(*expr.args)
            case matrices.Trace():
                return self._trace(self.poly(expr.args[0]), shape(expr.args[0])[0])
            case Det() | SpectralRadius():
                key = type(expr), frozenset(self.poly(expr.args[0]).items()), shape(expr.args[0])
                if key not in self._measures:
                    self._measures[key] = next(self._fresh)
                return {(): self._measures[key]}
        raise Unsupported("a matrix that is written out")

    def _trace(self, poly: Poly, size: sp.Expr) -> Poly:
        """It is linear, and the same for a word, its rotations and its transpose."""
        if size == 1:
            return poly
        terms = []
        for word, value in self.rewriter.reduce(poly).items():
            mirrored = self.alphabet.transposed(single(*word))
            words = [word, *(other for other in mirrored if mirrored == single(*other))]
            key = matrices.Trace, frozenset(w[k:] + w[:k] for w in words for k in range(len(w))), SCALAR
            if word and key not in self._measures:
                self._measures[key] = next(self._fresh)
            terms.append(((), value * (self._measures[key] if word else size)))
        return combination(terms)

    def _power(self, matrix: sp.Expr, exponent: sp.Expr) -> Poly:
        base, found, total = self.poly(matrix), shape(matrix), single()
        count, rest = self.poly(exponent).get((), ZERO).expand().as_coeff_Add()
        if rest != 0:
            terms = [term.as_coeff_Mul() for term in sp.Add.make_args(rest)]
            if count < 0 or not all(0 < k <= MOST_TERMS and self.compare(n, ">=") for k, n in terms):
                count, terms = ZERO, [(ONE, count + rest)]
                if not self.compare(terms[0][1], ">="):
                    raise Unsupported("a power of a matrix whose exponent may be negative")
            for n in (n for k, n in terms for _ in range(k)):
                total = times(total, self.alphabet.power(base, n, found))
        if abs(count) > MOST_TERMS:
            raise Unsupported("so high a power of a matrix")
        if count < 0:
            if not self.invertible(matrix):
                self.unshown.append(matrix)
            inverted, base = base, self.alphabet.inverse(base, found)
            self.order.note_inverse(inverted, base)
        for _ in range(abs(count)):
            total = times(total, base)
        return total

    def invertible(self, matrix: sp.Expr) -> bool:
        base, found = self.poly(matrix), shape(matrix)
        if (base, found) in self.regular:
            return True
        ratio = minus(single(), base)
        if (source := self.order.small(ratio, found[0])) is None:
            return False
        self.regular.append((base, found))
        compared = ", by comparison of non-negative matrices" * source[1]
        rule = f"I - M is invertible, as M has a spectral radius below 1{compared}"
        self.steps.append(Step(rule, Relation(node(Det, matrix), "!=", ZERO), (source[0],)))
        return True

    def small(self, matrix: sp.Expr) -> bool:
        """Show that the spectral radius is below 1."""
        if (source := self.order.small(self.poly(matrix), shape(matrix)[0])) is None:
            return False
        if source[1]:
            rule = "the spectral radius of a non-negative matrix grows with its entries"
            self.steps.append(Step(rule, Relation(node(SpectralRadius, matrix), "<", ONE), (source[0],)))
        return True

    def _sum(self, total: sp.Sum) -> Poly:
        if (terms := rules.written_out(total)) is not None:
            return self.poly(terms)
        value, ratios = rules.neumann(total)
        for ratio in ratios:
            if not self.small(ratio):
                raise Unsupported("a Neumann series whose spectral radius is not shown to be below 1")
            self.regular.append((plus(single(), self.poly(ratio), -ONE), shape(ratio)))
        radii = tuple(Relation(node(SpectralRadius, ratio), "<", ONE) for ratio in ratios)
        self.steps.append(Step("Neumann series", Relation(total, "=", value), radii))
        return self.poly(value)

    def _require_finite(self, expr: sp.Basic, x: sp.Symbol | None) -> None:
        """A part that is free of ``x`` may drop out, so it is translated for the conditions that it has."""
        if x in expr.free_symbols:
            for arg in (arg for arg in expr.args if not isinstance(arg, sp.Tuple)):
                self._require_finite(arg, x)
        elif expr.args or expr in (sp.oo, -sp.oo):
            self.poly(expr)

    def _differentiated(self, expr: sp.Basic) -> sp.Basic:
        if any(isinstance(part, AppliedUndef) for part in parts(expr)):
            raise Unsupported("a derivative or substitution with both matrices and arbitrary functions")
        if isinstance(expr, sp.Subs):
            body, (x,), (point,) = expr.args
            if any(isinstance(part, sp.Derivative) for part in parts(body)):
                if not isinstance(body, sp.Derivative):
                    raise Unsupported("a derivative of matrices deep inside Subs")
                body = self._differentiated(body)
            self._require_finite(point, None)
            return substitute(body, {x: point})
        body, (x, order) = expr.args
        self._require_finite(body, x)
        if not (order.is_Integer and order <= 3) or any(isinstance(p, sp.Derivative) for p in parts(body)):
            raise Unsupported("a derivative of matrices of this order")
        for _ in range(order):
            slope = rules.derivative(body, x)
            body = node(sp.Mul, ZERO, body) if slope is None else slope
        self.steps.append(Step("product rule, with (M^-1)' = -M^-1 M' M^-1 for each inverse"))
        return body
