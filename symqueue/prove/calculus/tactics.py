"""Plan a proof: split the statement, then try each way of closing each part."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims import operators
from symqueue.claims.relations import (
    MIRRORED,
    Iff,
    Implies,
    Relation,
    Statement,
    conjuncts,
    eq,
    ge,
    gt,
    lt,
)
from symqueue.claims.results import Step
from symqueue.prove.calculus import accumulation, discrete, hypotheses, neighbourhoods, regularity
from symqueue.prove.calculus.atoms import LENGTH, Accumulation, bound_variable
from symqueue.prove.calculus.context import Stuck, describe
from symqueue.prove.calculus.lowering import Lowering
from symqueue.prove.calculus.settling import settle
from symqueue.prove.facts import Facts

MOST_SPLITS = 2


def establish(here: Lowering, statement: Statement, splits: int = 0) -> None:
    """Return only if ``statement``, as written, is proved. ``splits`` counts the case splits so far."""
    if len(parts := conjuncts(statement)) != 1 or parts[0] is not statement:
        for part in parts:
            with here.context.branch():
                establish(here, part, splits)
        return None
    if isinstance(statement, Implies):
        here.note("suppose", statement.parts[0], "supposed")
        with here.context.aside():
            here.statement(statement.parts[0])
        return establish(hypotheses.assumed(here, statement.parts[0]), statement.parts[1], splits)
    if isinstance(statement, Iff) and len(statement.parts) > 2:
        for pair in zip(statement.parts, statement.parts[1:], strict=False):
            establish(here, Iff(pair), splits)
        return None
    failures: list[str] = []
    tactics = _tactics(statement)
    for tactic in tactics:
        with here.context.attempt(failures):
            return tactic(here, statement)
    if splits < MOST_SPLITS and _has_operator(statement):
        for symbol, edge, strict in _edges(here, statement):
            with here.context.attempt():
                here.context.note("first case", strict, here.facts, "supposed")
                establish(here.assuming(strict), statement, splits + 1)
                here.context.note("remaining case", eq(symbol, edge), here.facts, "supposed")
                return _at_edge(here, symbol, edge, statement, splits + 1)
    if not splits:
        with here.context.attempt():
            return discrete.by_induction(here, statement, partial(establish, splits=MOST_SPLITS))
    raise Stuck(failures[tactics.index(_directly)])


def _tactics(statement: Statement) -> list[Callable[[Lowering, Statement], None]]:
    """Every tactic, the likeliest first: failing is what takes the time."""
    openers = [_directly, _term_by_term, discrete.by_cutting]
    if isinstance(statement, Relation):
        sums = sp.Tuple(*statement.expressions()).atoms(sp.Sum)
        integrals = (sp.Integral, operators.Convolution)
        if len({item.args[0] for item in sums}) < len(sums):
            openers = [discrete.by_cutting, _directly, _term_by_term]
        elif statement.op != "=" and all(side.has(*integrals) for side in statement.expressions()):
            openers = [_term_by_term, _directly, discrete.by_cutting]
    return [_by_congruence, *openers, _by_transforms, _by_continuation]


def _has_operator(statement: Statement) -> bool:
    kinds = (sp.Sum, sp.Integral, sp.Limit, sp.Derivative, operators.Operator)
    return any(side.has(*kinds) for side in statement.expressions())


def _directly(here: Lowering, statement: Statement) -> None:
    with here.proving(statement) as prepared:
        settle(here, prepared)


def _term_by_term(here: Lowering, statement: Statement) -> None:
    if not (isinstance(statement, Relation) and _has_operator(statement)):
        raise Stuck
    with replace(here, keep=True).proving(statement) as prepared:
        settle(here, prepared)


def _by_congruence(here: Lowering, statement: Statement) -> None:
    """Functions that agree from a point onwards have the same derivatives there, where those exist."""
    if not (isinstance(statement, Relation) and statement.op == "="):
        raise Stuck
    left, right = (_as_derivative(side) for side in statement.expressions())
    if left is None or right is None or left[1:] != right[1:]:
        raise Stuck
    with here.context.aside():
        here.statement(statement)
    symbol, point, x = left[1][0], here(left[2]), bound_variable(left[1][0].name)
    near = here.binding(
        symbol, x, neighbourhoods.around(here.context, here.facts, x, point).assuming(ge(x, point))
    )
    settle(near, eq(near.defined(left[0]), near.defined(right[0])))
    here.note("equal functions have equal derivatives", statement)


def _as_derivative(expr: sp.Expr) -> tuple[sp.Expr, sp.Tuple, sp.Expr] | None:
    """The function, the variable with the order, and the point of a derivative."""
    if isinstance(expr, sp.Derivative):
        return expr.args[0], expr.args[1], expr.args[1][0]
    inner = _as_derivative(expr.args[0]) if isinstance(expr, sp.Subs) else None
    if inner is None or inner[2] != expr.args[1][0] or inner[1][1].has(inner[2]):
        return None
    return inner[0], inner[1], expr.args[2][0]


def _variables(here: Lowering, statement: Statement) -> Iterator[tuple[sp.Symbol, sp.Symbol, Facts]]:
    """Each non-negative real symbol of the statement, with the facts that do not mention it."""
    for symbol in sorted(statement.free_symbols, key=str):
        x = here.environment[symbol]
        elsewhere = any(x in value.free_symbols for key, value in here.environment.items() if key != symbol)
        if not x.is_Symbol or x.is_integer or elsewhere or not here.facts.nonnegative(x):
            continue
        yield symbol, x, Facts(tuple(item for item in here.facts.hypotheses if x not in item.free_symbols))


def _times(expr: sp.Basic) -> set[sp.Symbol]:
    """The symbols at which an unknown function or a convolution is evaluated."""
    kinds = (operators.StieltjesPower, operators.ConvolutionPower, operators.Convolution, AppliedUndef)
    own = expr.args[-1].free_symbols if isinstance(expr, kinds) else set()
    return own.union(*map(_times, expr.args)) & expr.free_symbols


def _by_transforms(here: Lowering, statement: Statement) -> None:
    """Right-continuous functions on the half line with the same Laplace transform are equal (Lerch)."""
    context = here.context
    if not (isinstance(statement, Relation) and statement.op == "="):
        raise Stuck
    times = set().union(*map(_times, statement.expressions()))
    for symbol, _, outside in _variables(here, statement):
        if symbol not in times:
            continue
        with context.attempt():
            x, s = bound_variable(symbol.name), bound_variable("s")
            there = here.binding(symbol, x, outside.assuming(ge(x, 0)))
            sides = [there.defined(side) for side in statement.expressions()]
            if any(
                regularity.of(context, side, x, sp.S.Zero, sp.oo, outside) < regularity.RIGHT_CONTINUOUS
                for side in sides
            ):
                raise Stuck
            facts = outside.assuming(gt(s, 0))
            items = [Accumulation(LENGTH, side * sp.exp(-s * x), x, sp.S.Zero, sp.oo) for side in sides]
            settle(
                replace(here, facts=facts), eq(*(accumulation.finite(context, item, facts) for item in items))
            )
            rule = "right-continuous functions with the same Laplace transform are equal"
            return here.note(rule, statement)
    raise Stuck


def _by_continuation(here: Lowering, statement: Statement) -> None:
    """Analytic functions on the open half line that agree near its end agree on all of it."""
    context = here.context
    if not (isinstance(statement, Relation) and statement.op == "=" and context.lemmas):
        raise Stuck
    transforms = sp.Tuple(*statement.expressions()).atoms(operators.LST)
    for symbol, x, outside in _variables(here, statement):
        if not any(symbol in transform.args[1].free_symbols for transform in transforms):
            continue
        with context.attempt():
            here.require(gt(x, 0), "to continue analytically")
            y = bound_variable(symbol.name)
            there = here.binding(symbol, y, outside.assuming(gt(y, 0)))
            sides = [there.defined(side) for side in statement.expressions()]
            if not all(regularity.analytic(context, side, y, there.facts) for side in sides):
                raise Stuck
            scales = [
                value for key, value in here.environment.items() if key != symbol and outside.positive(value)
            ]
            small = [lt(y, scale) for scale in scales or [sp.S.One]]
            context.adopt([Step("first for small values", None, tuple(small), kind="supposed")], there.facts)
            settle(there.assuming(*small), eq(*sides))
            rule = f"identity theorem: both sides are analytic for {symbol} > 0"
            return here.note(rule, statement)
    raise Stuck


def _edges(here: Lowering, statement: Statement) -> Iterator[tuple[sp.Symbol, sp.Expr, Statement]]:
    """The closed ends of the ranges of the statement's symbols, where rules tend to need a separate case."""
    mentioned = {here.environment[symbol] for symbol in statement.free_symbols}
    for item in here.facts.hypotheses:
        if not isinstance(item, Relation) or item.op not in ("<=", ">="):
            continue
        for x, op, edge in ((item.lhs, item.op, item.rhs), (item.rhs, MIRRORED[item.op], item.lhs)):
            if x.is_Symbol and x in mentioned and not edge.has(x) and not edge.is_infinite:
                strict = (gt if op == ">=" else lt)(x, edge)
                if not here.facts.holds(strict):
                    yield x, edge, strict


def _at_edge(here: Lowering, x: sp.Symbol, edge: sp.Expr, statement: Statement, splits: int) -> None:
    context = here.context

    def moved(expr: sp.Expr) -> sp.Expr:
        return expr.xreplace({x: edge})

    facts = Facts(tuple(item.map(moved) for item in here.facts.hypotheses))
    if any(side.has(sp.zoo, sp.nan) for item in facts.hypotheses for side in item.expressions()):
        raise Stuck(f"an assumption is undefined at {describe(eq(x, edge))}")
    environment, means, values = context.environment, context.means, context.fixed_values
    context.fixed_values = (*values, eq(x, edge))
    context.environment = {key: moved(value) for key, value in environment.items()}
    context.means = {key: moved(value) for key, value in means.items()}
    try:
        establish(Lowering(context, context.environment, facts), statement, splits)
    finally:
        context.environment, context.means, context.fixed_values = environment, means, values
