"""Sums whose terms are differences: Gosper's algorithm, and differences that are visible as written."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from symqueue.claims.trees import fresh_symbol, real_symbol
from symqueue.prove.algebra import irreducibles, is_zero, tidy
from symqueue.prove.facts import Value
from symqueue.prove.limits import limit
from symqueue.prove.series.context import Checks, Series, coefficients, defined
from symqueue.prove.series.growth import tends_to_zero
from symqueue.prove.series.table import Found
from symqueue.prove.series.terms import Hypergeometric, J

MAX_DEGREE = 30
MAX_SUMMANDS = 6


def gosper(form: Hypergeometric, checks: Checks) -> Found:
    """Gosper's algorithm: the terms are the differences of ``below*x*kernel`` for a polynomial x."""
    if not checks.decide(form.falling, "!="):
        return (form.weight * form.kernel).xreplace({J: form.last}), "only the last term is not zero"
    z = tidy(form.ratio / form.falling, checks.facts)
    z = sp.S.One if checks.equal(z, 1) else z
    above, below = z * sp.Mul(*(J + a for a in form.upper)), sp.Mul(*(J + b - 1 for b in form.lower))
    x = _certificate(form, above, below, z == 1 and len(form.upper) == len(form.lower))
    if x is None:
        return None
    factored = [irreducibles(coefficient, checks.facts) for coefficient in x]
    if not all(checks.decide(factor, "!=") for parts in factored for factor, power in parts if power < 0):
        return None
    x = [sp.Mul(*(factor**power for factor, power in parts)) for parts in factored]
    now, then = (sp.Add(*(c * index**n for n, c in enumerate(x))) for index in (J, J + 1))
    if not is_zero(above * then - below * now - form.weight, checks.facts):
        return None
    first, end = (below * x[0] * form.kernel).xreplace({J: sp.S.Zero}), above * then * form.kernel
    if form.last is sp.oo:
        return (-first, "telescoping") if tends_to_zero(end, J, checks) else None
    name = (
        "telescoping" if form.upper or form.lower else "sum of powers" if z == 1 else "finite geometric sum"
    )
    return end.xreplace({J: form.last}) - first, name


def _certificate(form: Hypergeometric, above: sp.Expr, below: sp.Expr, level: bool) -> list[sp.Expr] | None:
    """Propose the coefficients of x with ``above*x(J + 1) - below*x(J) = weight``."""
    degree = len(form.powers) - 1 - max(len(form.upper), len(form.lower)) + level
    if level and (special := sum(form.lower) - len(form.lower) - sp.Add(*form.upper)).is_Integer:
        degree = max(degree, int(special))
    if not 0 <= degree <= MAX_DEGREE:
        return None
    return combination(form.weight, [above * (J + 1) ** n - below * J**n for n in range(degree + 1)], J)


def combination(target: sp.Expr, polynomials: list[sp.Expr], k: sp.Symbol) -> list[sp.Expr] | None:
    """Propose multiples of the polynomials in ``k`` that add up to ``target``."""
    columns = [coefficients(polynomial, k) or [] for polynomial in (*polynomials, target)]
    height, masks = max(map(len, columns)), dict[sp.Expr, sp.Dummy]()
    rows = [[_masked(c[row], masks) if row < len(c) else 0 for c in columns] for row in range(height)]
    echelon, pivots = DomainMatrix.from_Matrix(sp.Matrix(rows)).to_field().rref()
    if len(polynomials) in pivots:
        return None
    values = echelon.to_Matrix()[:, -1].xreplace({mask: expr for expr, mask in masks.items()})
    return [values[pivots.index(n)] if n in pivots else sp.S.Zero for n in range(len(polynomials))]


def _masked(expr: sp.Expr, masks: dict[sp.Expr, sp.Dummy]) -> sp.Expr:
    if expr.is_Rational or expr.is_Symbol:
        return expr
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        return expr.func(*(_masked(arg, masks) for arg in expr.args))
    return masks.setdefault(expr, sp.Dummy())


def visible_difference(series: Series) -> Value | None:
    """A term ``F(k + 1) - F(k)``, where F is made of the term's own summands."""
    k, inside = series.k, series.on_range
    for primitive in _primitives(series):
        following = primitive.xreplace({k: k + 1})
        if not is_zero(following - primitive - series.term, inside):
            continue
        if not (defined(primitive, inside) and defined(following, inside)):
            continue
        first = primitive.xreplace({k: series.lo})
        if not series.infinite:
            return series.value(following.xreplace({k: series.hi}) - first, "telescoping")
        if (end := _end(replace(series, term=primitive))) is not None:
            return series.value(end.expr - first, "telescoping", None, end)
    return None


def _primitives(series: Series) -> Iterator[sp.Expr]:
    k, term = series.k, series.term
    logs = {
        found: sp.Add(
            *(power * sp.log(factor) for factor, power in irreducibles(found.args[0], series.on_range))
        )
        for found in term.atoms(sp.log)
        if found.has(k)
    }
    rational = term.free_symbols == {k} and term.is_rational_function(k) and not term.atoms(sp.Function)
    spread = sp.apart(term, k) if rational else sp.expand_mul(term.xreplace(logs))
    summands = [part for part in sp.Add.make_args(spread) if part.has(k)]
    if not 2 <= len(summands) <= MAX_SUMMANDS:
        return
    primitive = sp.S.Zero
    shapes = [part.as_independent(k, as_Add=False) for part in summands]
    for coefficient, shape in shapes:
        # c*f(k + d) is c*f(k) plus a difference, with f the earliest shift among the summands.
        earlier = (d for d in (3, 2, 1) if any(_same(shape, other, k, d) for _, other in shapes))
        primitive += coefficient * sp.Add(
            *(shape.xreplace({k: k - d}) for d in range(1, next(earlier, 0) + 1))
        )
    if primitive != 0:
        yield primitive
    for size in range(1, len(summands) // 2 + 1) if len(summands) <= 4 else ():
        yield from (-sp.Add(*chosen) for chosen in combinations(summands, size))


def _same(shape: sp.Expr, other: sp.Expr, k: sp.Symbol, shift: int) -> bool:
    return bool(sp.expand(shape) == sp.expand(other.xreplace({k: k + shift})))


def _end(series: Series) -> Value | None:
    """The limit of the term. A limit along the reals is also one along the integers."""
    if tends_to_zero(series.term, series.k, Checks(series.facts)):
        return Value(sp.S.Zero)
    taken = series.term.free_symbols.union(*(known.free_symbols for known in series.facts.hypotheses))
    x = fresh_symbol(real_symbol("x"), taken)
    return limit(series.at(x), x, sp.oo, "-", series.facts)
