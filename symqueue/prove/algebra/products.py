"""Split a product as finely as the laws of real powers allow."""

from __future__ import annotations

import sympy as sp

from symqueue.prove.facts import Facts


def factors(term: sp.Expr, facts: Facts) -> list[sp.Expr]:
    """Factors whose product is ``term``, each defined wherever ``term`` is.

    Multiplying them with SymPy may merge some again.
    """
    return [factor for factor in _factors(term, facts) if factor != 1] or [sp.S.One]


def _factors(term: sp.Expr, facts: Facts) -> list[sp.Expr]:
    if term.is_Add:
        term = _common_factor(term)
    if term.is_Mul:
        return [factor for arg in term.args for factor in _factors(arg, facts)]
    if isinstance(term, sp.exp):
        return [sp.exp(part) for part in _summands(term.args[0])]
    if not term.is_Pow:
        return [term]
    base, exponent = term.args
    if exponent.is_Integer:
        return [factor**exponent for factor in _factors(base, facts)]
    return [power for inner in _bases(base, exponent, facts) for power in _powers(*inner, facts)]


def _common_factor(total: sp.Expr) -> sp.Expr:
    """Take out the factors that every summand has, literally or to a higher integer power."""
    common = sp.S.One
    tables = [dict(map(_integer_power, sp.Mul.make_args(term))) for term in total.args]
    for base in tables[0]:
        if not base.is_Rational and (least := min(table.get(base, 0) for table in tables)) > 0:
            common *= base**least
    return total if common == 1 else common * sp.Add(*(term / common for term in total.args))


def _integer_power(factor: sp.Expr) -> tuple[sp.Expr, int]:
    return (factor.base, int(factor.exp)) if factor.is_Pow and factor.exp.is_Integer else (factor, 1)


def _summands(expr: sp.Expr) -> list[sp.Expr]:
    """Distribute products over sums, leaving denominators and the arguments of functions alone."""
    if expr.is_Add:
        return [part for arg in expr.args for part in _summands(arg)]
    if not expr.is_Mul:
        return [expr]
    parts = [sp.S.One]
    for arg in expr.args:
        parts = [part * more for part in parts for more in _summands(arg)]
    return parts


def _bases(base: sp.Expr, exponent: sp.Expr, facts: Facts) -> list[tuple[sp.Expr, sp.Expr]]:
    """Pairs of base and exponent whose powers multiply to ``base^exponent``."""
    if isinstance(base, sp.exp):
        return [(sp.E, base.args[0] * exponent)]
    if base.is_Pow:
        whole = facts.integer(exponent) and facts.integer(base.exp)
        # 0^(a*b) is defined whenever (0^a)^b is; a negative base needs integer exponents.
        if whole or facts.nonnegative(base.base):
            return _bases(base.base, base.exp * exponent, facts)
    if not base.is_Mul:
        return [(base, exponent)]
    whole = facts.integer(exponent)
    free = [arg for arg in base.args if whole or facts.positive(arg)]
    rest = [arg for arg in base.args if arg not in free]
    if len(rest) > 1 and all(map(facts.nonnegative, rest)):
        free, rest = list(base.args), []
    pairs = [pair for arg in free for pair in _bases(arg, exponent, facts)]
    return [*pairs, (sp.Mul(*rest), exponent)] if rest else pairs


def _powers(base: sp.Expr, exponent: sp.Expr, facts: Facts) -> list[sp.Expr]:
    parts = _summands(exponent)
    if len(parts) > 1 and base is not sp.E and not facts.positive(base):
        lawful = all(map(facts.integer, parts)) or facts.nonnegative(base)
        if not (lawful and (facts.nonzero(base) or all(map(facts.nonnegative, parts)))):
            return [base**exponent]
    return [base**part for part in parts]
