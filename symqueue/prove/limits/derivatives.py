"""Derivatives, given only where the function is shown to be differentiable."""

from __future__ import annotations

import sympy as sp

from symqueue.claims.relations import Relation, from_sympy, negation
from symqueue.claims.results import Step
from symqueue.claims.trees import node
from symqueue.prove.facts import Facts, Value
from symqueue.prove.limits.cases import Signs, Unknown, by_cases, defined
from symqueue.prove.limits.differentiation import differentiate
from symqueue.prove.limits.evaluate import limit
from symqueue.prove.limits.regularity import smooth_form, unshadowed

MAX_ORDER = 40


def derivative(expr: sp.Expr, x: sp.Symbol, order: sp.Expr | int, facts: Facts) -> Value | None:
    """The derivative at every point of ``facts``, which may constrain ``x`` too."""
    order = sp.S(order)
    if x.is_integer or order.has(x) or not (facts.integer(order) and facts.nonnegative(order)):
        return None
    written = node(sp.Derivative, expr, sp.Tuple(x, order))

    def compute(signs: Signs) -> Value:
        form = smooth_form(expr, x, signs.facts)
        rule = "rules of differentiation, each part being smooth"
        if form is None:
            found, rule = _at_kink(expr, x, order, signs), "limit of the difference quotient"
        elif order.is_Integer and order <= MAX_ORDER:
            found = _repeated(form, x, int(order), signs.facts)
        else:
            found = sp.Add(*(_nth(term, x, order) for term in _terms(form, x)))
            rule = "known derivatives of every order, by induction on the order"
        if found.has(sp.Derivative, sp.Subs) or not defined(found, signs.facts):
            raise Unknown
        return Value(found, (Step(rule, Relation(written, "=", found), signs.used),))

    return by_cases(compute, facts)


def _repeated(expr: sp.Expr, x: sp.Symbol, order: int, facts: Facts) -> sp.Expr:
    for _ in range(order):
        # A declared derivative may be given by cases, which differentiate one by one only off their borders.
        if any(part.has(x) for part in expr.atoms(sp.Piecewise)):
            if (form := smooth_form(expr, x, facts)) is None:
                raise Unknown
            expr = form
        expr = differentiate(expr, x)
    return expr


def _at_kink(expr: sp.Expr, x: sp.Symbol, order: sp.Expr, signs: Signs) -> sp.Expr:
    """Split where a piece changes; on the border itself, take the difference quotient from both sides."""
    facts = signs.facts
    borders = [part.args[0] for part in expr.atoms(sp.Abs, sp.sign, sp.Heaviside)]
    borders += [part.args[0] - part.args[1] for part in expr.atoms(sp.Min, sp.Max)]
    borders += [part.lhs - part.rhs for part in expr.atoms(sp.core.relational.Relational)]
    for border in sorted(borders, key=sp.default_sort_key):
        if not defined(border, facts):
            raise Unknown
        slope = sp.diff(border, x)
        if signs.sign(border) == 0 and order == 1 and slope.is_Rational and slope != 0:
            point = sp.expand(x - border / slope)
            moved, u = unshadowed(expr, x, facts, x)
            height = _height(moved, u, point, facts)
            sides = [limit((moved - height) / (u - point), u, point, side, facts) for side in "+-"]
            if (
                sides[0]
                and sides[1]
                and sides[0].expr == sides[1].expr
                and not sides[0].expr.has(sp.oo, -sp.oo)
            ):
                return sides[0].expr
    raise Unknown


def _height(expr: sp.Expr, x: sp.Symbol, point: sp.Expr, facts: Facts) -> sp.Expr:
    """The value at ``point``, which must exist before any cancellation."""
    there = facts.assuming(Relation(x, "=", point))
    while isinstance(expr, sp.Piecewise) and there.holds(negation(from_sympy(expr.args[0].args[1]))):
        expr = sp.Piecewise(*expr.args[1:]) if len(expr.args) > 1 else sp.nan
    if not defined(expr, there):
        raise Unknown
    return expr.subs(x, point)


def _terms(expr: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, ...]:
    if expr.is_rational_function(x) and expr.free_symbols == {x}:
        expr = sp.apart(expr, x)
    return sp.Add.make_args(sp.expand_mul(expr, deep=False))


def _nth(term: sp.Expr, x: sp.Symbol, n: sp.Expr) -> sp.Expr:
    """Leibniz's rule for a monomial times one factor whose derivatives are known."""
    constant, rest = term.as_independent(x, as_Add=False)
    if not term.has(x):
        return sp.Piecewise((term, sp.Eq(n, 0)), (0, True))
    rest = sp.powsimp(rest, combine="exp") if rest.has(sp.exp) else rest
    degree = sp.S(rest.as_powers_dict().get(x, 0))
    other = rest / x**degree
    if isinstance(other, sp.exp | sp.sin | sp.cos) and degree.is_Integer and degree > 0:
        orders = range(int(degree) + 1)
        parts = (
            sp.ff(n, k) / sp.factorial(k) * sp.diff(x**degree, x, k) * _single(other, x, n - k)
            for k in orders
        )
        return constant * sp.Add(*parts)
    return constant * _single(rest, x, n)


def _single(expr: sp.Expr, x: sp.Symbol, n: sp.Expr) -> sp.Expr:
    base, exponent = (sp.E, expr.args[0]) if isinstance(expr, sp.exp) else expr.as_base_exp()
    if not base.has(x):
        return (_slope(exponent, x) * sp.log(base)) ** n * expr
    if isinstance(expr, sp.sin | sp.cos):
        return _slope(expr.args[0], x) ** n * expr.func(expr.args[0] + n * sp.pi / 2)
    if isinstance(expr, sp.sinh | sp.cosh):
        return sp.Add(*(_nth(term, x, n) for term in sp.Add.make_args(expr.rewrite(sp.exp))))
    if isinstance(expr, sp.log):
        later = -sp.factorial(n - 1) * (-_slope(expr.args[0], x)) ** n / expr.args[0] ** n
        return sp.Piecewise((expr, sp.Eq(n, 0)), (later, True))
    if exponent.has(x):
        raise Unknown
    if exponent.is_Integer and exponent < 0:
        falling = (-1) ** n * sp.factorial(n - exponent - 1) / sp.factorial(-exponent - 1)
    else:
        falling = sp.binomial(exponent, n) * sp.factorial(n)
    return falling * _slope(base, x) ** n * base ** (exponent - n)


def _slope(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    slope = sp.diff(expr, x)
    if slope.has(x):
        raise Unknown
    return slope
