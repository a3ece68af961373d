"""A comparison of means as the mean of one that holds almost surely.

Let F be a function of the means m of variables W. For any constants c, F(m) is the mean of
F(m) + c (W - m), so it has the sign that this has at every outcome. The slopes of F are the choice of c that
gives monotonicity and the inequalities of Markov, Chebyshev and Chernoff where F is linear, and those of
Jensen, Lyapunov and Hölder where it is not.
"""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symqueue.claims.probability import Average, Expectation
from symqueue.claims.relations import Relation, Statement
from symqueue.claims.trees import node
from symqueue.prove.calculus.context import Stuck
from symqueue.prove.probability.bounds import ranges
from symqueue.prove.probability.means import as_means
from symqueue.prove.probability.polynomials import spread
from symqueue.prove.probability.setting import Setting
from symqueue.prove.probability.terms import BINDERS, evaluated, outermost, replaced


def by_tangent(here: Setting, statement: Statement) -> None:
    """Return only if ``statement``, all of whose means exist, is proved."""
    if not isinstance(statement, Relation) or statement.op == "!=":
        raise Stuck
    plain = statement.map(lambda side: evaluated(as_means(here, side)))
    difference = plain.lhs - plain.rhs
    if any(item.has(Average) for item in outermost(difference, BINDERS)):
        raise Stuck
    means = list(sp.ordered(set(outermost(difference, Expectation))))
    known = [fact for item in sp.ordered(difference.atoms(Expectation)) for fact in ranges(here, item)]
    for pointwise in _tangents(here, plain, means):
        with here.proof.attempt():
            since = len(here.proof.steps)
            there = here.assuming(*(fact.statement for fact in known))
            if not (here.thorough or _is_smooth(pointwise) or there.holds(pointwise)):
                raise Stuck
            there.establish(pointwise)
            used = {item for step in here.proof.steps[since:] for item in step.given}
            for fact in (fact for fact in known if fact.statement in used):
                here.proof.note(fact.rule, fact.statement, *fact.facts)
            here.proof.conclude("so, almost surely", pointwise, since)
            return here.proof.conclude("take the mean of each side", statement, len(here.proof.steps) - 1)
    raise Stuck


def _is_smooth(statement: Statement) -> bool:
    """The quick decision is all there is to try for a polynomial in variables and indicators."""
    kinds = (sp.exp, sp.log, sp.Pow, sp.Sum, sp.Integral)
    parts = (part for side in statement.expressions() for part in side.atoms(*kinds))
    return any(not (part.is_Pow and part.exp.is_Integer) for part in parts)


def _tangents(here: Setting, statement: Relation, means: list[sp.Expr]) -> Iterator[Relation]:
    """``statement`` with each side replaced by its tangent at the means that share a condition."""
    for given in sorted({item.given for item in means}, key=len):
        dummies = {item: sp.Dummy(real=True) for item in means if item.given == given}

        def hidden(part: sp.Basic, dummies: dict[sp.Expr, sp.Dummy] = dummies) -> sp.Basic | None:
            return dummies.get(part, part) if isinstance(part, (Average, *BINDERS)) else None

        functions = [evaluated(replaced(side, hidden)) for side in statement.expressions()]
        if not all(here.variables.measurable(function, given) for function in functions):
            continue
        back = {dummy: item for item, dummy in dummies.items()}
        tangents = []
        for function in functions:
            slopes = [(_slope(function, dummy), item) for item, dummy in dummies.items()]
            tangent = function + sp.Add(*(slope * (item.args[0] - dummies[item]) for slope, item in slopes))
            linear = not any(slope.has(*back) for slope, _ in slopes)
            tangents.append(evaluated(replaced(spread(tangent) if linear else tangent, back.get)))
        yield Relation(tangents[0], statement.op, tangents[1])


def _slope(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The derivative, or a subgradient at a corner. It need not be right: any constant will do."""
    if not expr.has(x):
        return sp.S.Zero
    if expr == x:
        return sp.S.One
    if isinstance(expr, sp.Abs):
        return _either(expr.args[0], sp.S.Zero, _slope(expr.args[0], x), -_slope(expr.args[0], x))
    if isinstance(expr, sp.Max | sp.Min) and len(expr.args) == 2:
        a, b = expr.args if isinstance(expr, sp.Max) else expr.args[::-1]
        return _either(a, b, *(_slope(arg, x) for arg in expr.args))
    if not isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.Function) or isinstance(expr, sp.Piecewise):
        raise Stuck
    slots = [sp.Dummy(real=True) if not arg.is_Rational else arg for arg in expr.args]
    outer, back = expr.func(*slots), dict(zip(slots, expr.args, strict=True))
    partials = [(outer.diff(slot), arg) for slot, arg in zip(slots, expr.args, strict=True) if arg.has(x)]
    if any(partial.has(sp.Derivative, sp.Subs, sp.DiracDelta) for partial, _ in partials):
        raise Stuck
    return sp.Add(*(evaluated(replaced(partial, back.get)) * _slope(arg, x) for partial, arg in partials))


def _either(a: sp.Expr, b: sp.Expr, first: sp.Expr, second: sp.Expr) -> sp.Expr:
    pair = sp.functions.elementary.piecewise.ExprCondPair
    return node(sp.Piecewise, node(pair, first, node(sp.GreaterThan, a, b)), node(pair, second, sp.true))
