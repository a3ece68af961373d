"""Confirm a proposed antiderivative: real and smooth on the range, with the integrand as its derivative."""

from __future__ import annotations

import sympy as sp

from symqueue.prove.algebra import is_zero
from symqueue.prove.facts import Facts
from symqueue.prove.integrals.pieces import sample
from symqueue.prove.integrals.proposals import Proposer
from symqueue.prove.limits.cases import Signs, Unknown, defined
from symqueue.prove.limits.derivatives import differentiate
from symqueue.prove.limits.regularity import smooth_form

MAX_SPECIALISATIONS = 4


def propose(body: sp.Expr, x: sp.Symbol, signs: Signs) -> sp.Expr:
    """A candidate that divides by no vanishing constant. Where one vanishes, the body changes form."""
    for _ in range(MAX_SPECIALISATIONS):
        found = Proposer(signs)(body, x)
        powers = [
            part
            for part in sp.postorder_traversal(found)
            if part.is_Pow and part.exp.could_extract_minus_sign()
        ]
        constants = (sp.factor_terms(part.base).as_independent(x, as_Add=False)[0] for part in powers)
        factors = (factor for constant in constants for factor in sp.Mul.make_args(sp.factor(constant)))
        zero = next((factor for factor in factors if signs.vanishes(factor)), None)
        if zero is None:
            return found
        body = body.xreplace(_solved(zero, signs))
        if body.has(sp.nan, sp.zoo):
            break
    raise Unknown


def _solved(zero: sp.Expr, signs: Signs) -> dict[sp.Symbol, sp.Expr]:
    for factor in sp.Mul.make_args(sp.factor(zero)):
        factor = factor.as_base_exp()[0]
        if factor.free_symbols and signs.vanishes(factor):
            for symbol in sorted(factor.free_symbols, key=sp.default_sort_key):
                slope = sp.diff(factor, symbol)
                if not slope.has(symbol) and signs.shows(slope, "!="):
                    return {symbol: -factor.xreplace({symbol: sp.S.Zero}) / slope}
    raise Unknown


def made_real(found: sp.Expr, x: sp.Symbol, lo: sp.Expr, hi: sp.Expr, region: Facts, signs: Signs) -> sp.Expr:
    """``log(-u)`` for ``log(u)`` where ``u`` is negative, which leaves the derivative as it is."""

    def mend(u: sp.Expr) -> sp.Expr:
        if region.positive(u):
            return sp.log(u)
        if region.positive(-u):
            return sp.log(-u)
        inside = u.xreplace({x: sample(lo, hi)})
        return sp.log(-u if defined(inside, signs.facts) and signs.sign(inside) < 0 else u)

    return found.replace(lambda e: isinstance(e, sp.log) and e.has(x), lambda e: mend(e.args[0]))


def confirms(found: sp.Expr, body: sp.Expr, x: sp.Symbol, region: Facts) -> bool:
    """Whether ``found`` is smooth throughout ``region`` and its derivative there is ``body``."""
    form = smooth_form(found, x, region)
    if form is None:
        return False
    slope = differentiate(form, x)
    return defined(slope, region) and is_zero(slope - body, region)
