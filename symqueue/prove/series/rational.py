"""Sums of a rational function times a power, by partial fractions."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from itertools import combinations

import sympy as sp

from symqueue.prove.algebra import evidently_whole, tidy
from symqueue.prove.series.context import Checks, coefficients, rising
from symqueue.prove.series.table import Found, known_series, square_root
from symqueue.prove.series.terms import MAX_GAP, Hypergeometric, J

MAX_OFFSET = 400


def partial_fractions(form: Hypergeometric, checks: Checks) -> Found:
    poles = _poles(form)
    if not poles or form.falling != 1:
        return None
    z, excess = form.ratio, len(form.powers) - 1 - poles.total()
    if not _summable(form, excess, checks):
        return None
    if not all(checks.decide(a - b, "!=") for a, b in combinations(poles, 2)):
        return None
    if not checks.decide(z, "!="):
        return None
    z = sp.S.One if not checks.decide(z, "!=", 1) else -sp.S.One if checks.equal(z, -1) else z
    total = sp.S.Zero
    for pole, order in poles.items():
        rest = form.weight / sp.Mul(*((J + other) ** m for other, m in poles.items() if other != pole))
        for step in range(order):
            share = tidy(sp.diff(rest, J, step).xreplace({J: -pole}) / sp.factorial(step), checks.facts)
            if share != 0:
                if (part := _shifted(z, pole, order - step, form.last, list(poles), checks)) is None:
                    return None
                total += share * part
    if excess >= 0:
        if (whole := _polynomial_part(form, poles, checks)) is None:
            return None
        total += whole
    return form.scale * sp.Mul(*(pole**m for pole, m in poles.items())) * total, "partial fractions"


def _poles(form: Hypergeometric) -> Counter[sp.Expr] | None:
    """The numbers c for which the kernel is a power times the product of the c/(J + c)."""
    lower, poles = list(form.lower), Counter[sp.Expr]()
    for a in form.upper:
        b = next((b for b in lower if (b - a).is_Integer and 0 < b - a <= MAX_GAP), None)
        if b is None:
            return None
        lower.remove(b)
        poles.update(a + step for step in range(b - a))
    return None if lower else poles


def _summable(form: Hypergeometric, excess: int, checks: Checks) -> bool:
    z = form.ratio
    if form.last is not sp.oo:
        return checks.equal(z, 1)
    return checks(z, ">=" if excess < 0 else ">", -1) and checks(z, "<=" if excess < -1 else "<", 1)


def _polynomial_part(form: Hypergeometric, poles: Counter[sp.Expr], checks: Checks) -> sp.Expr | None:
    divisor = coefficients(sp.Mul(*((J + pole) ** m for pole, m in poles.items())), J)
    assert divisor is not None
    rest, quotient = form.powers, sp.S.Zero
    for degree in range(len(rest) - len(divisor), -1, -1):
        lead = rest[degree + len(divisor) - 1]
        quotient += lead * J**degree
        for index, coefficient in enumerate(divisor):
            rest[degree + index] -= lead * coefficient
    plain = replace(form, weight=quotient, scale=sp.S.One, upper=[], lower=[])
    if form.last is sp.oo:
        found = known_series(plain, checks)
        return None if found is None else found[0]
    return power_sum(plain.powers, form.last + 1)


def power_sum(powers: list[sp.Expr], count: sp.Expr) -> sp.Expr:
    """The sum of a polynomial from 0 to ``count - 1``, by Faulhaber's formula."""
    return sp.Add(*(c * (sp.bernoulli(n, count) - sp.bernoulli(n, 0)) / n for n, c in enumerate(powers, 1)))


def _shifted(
    z: sp.Expr, c: sp.Expr, order: int, last: sp.Expr, poles: list[sp.Expr], checks: Checks
) -> sp.Expr | None:
    """The sum of ``z^J/(J + c)^order``, from the first pole of its class, so that special values cancel."""
    if last is not sp.oo:
        if checks(c, ">"):
            return _harmonic(last + c, order) - _harmonic(c - 1, order)
        negative = (-1) ** order * (_harmonic(-c, order) - _harmonic(-c - last - 1, order))
        return negative if checks(last + c, "<") else None
    gap = sp.ceiling(c) - 1 if c.is_Rational else max(c - other for other in poles if (c - other).is_Integer)
    if abs(gap) > MAX_OFFSET or (base := _lerch(z, c - gap, order, checks)) is None:
        return None
    between = sp.Add(*(z**step / (c - gap + step) ** order for step in range(min(gap, 0), max(gap, 0))))
    return (base - sp.sign(gap) * between) / z**gap


def _harmonic(n: sp.Expr, order: int) -> sp.Expr:
    return sp.harmonic(n) if order == 1 else sp.harmonic(n, order)


def _lerch(z: sp.Expr, c: sp.Expr, order: int, checks: Checks) -> sp.Expr | None:
    """At z = 1 and order 1 this is the finite part: the divergent parts cancel in a convergent sum."""
    if z == 1:
        return hurwitz(sp.S(order), c) if checks.no_pole(c) else None
    if z == -1 and c == 1:
        return sp.log(2) if order == 1 else (1 - sp.S(2) ** (1 - order)) * sp.zeta(order)
    if z == -1 and c == sp.S.Half and order == 2:
        return 4 * sp.Catalan
    if z == -1 and c == sp.S.Half and order % 2:
        return abs(sp.euler(order - 1)) * sp.pi**order / (2 * rising(sp.S.One, order - 1))
    if z == -1:
        halves = (hurwitz(sp.S(order), c / 2) - hurwitz(sp.S(order), (c + 1) / 2)) / 2**order
        return halves if checks.no_pole(c) else None
    if c == 1:
        return (-sp.log(1 - z) if order == 1 else sp.polylog(order, z)) / z
    if c == sp.S.Half and order == 1:
        sign, root = square_root(z, checks)
        return 2 * (sp.atanh if sign > 0 else sp.atan)(root) / root
    return None


def hurwitz(s: sp.Expr, c: sp.Expr) -> sp.Expr:
    """The sum of ``(J + c)^-s`` for s > 1. For s = 1, its finite part less Euler's constant.

    Either c is positive, or s is an integer and c no pole.
    """
    if s == 1:
        if c.is_Rational and c > 0 and 1 < c.q <= 12:
            turns = [sp.pi * step / c.q for step in range(1, (c.q + 1) // 2)]
            logs = sp.Add(*(2 * sp.cos(2 * c.p * turn) * sp.log(sp.sin(turn)) for turn in turns))
            part = c - sp.floor(c)
            return (
                sp.log(2 * c.q)
                + sp.pi * sp.cot(sp.pi * c) / 2
                - logs
                - sum(1 / (part + i) for i in range(int(c)))
            )
        return -sp.harmonic(c - 1)
    if c == sp.S.Half:
        return (2**s - 1) * sp.zeta(s)
    if c.is_Integer and c <= MAX_OFFSET:
        return sp.zeta(s) - sp.Add(*(sp.S(step) ** -s for step in range(1, c)))
    if not evidently_whole(s):
        return sp.zeta(s, c)
    if evidently_whole(c) and s.is_Integer:
        return sp.zeta(s) - sp.harmonic(c - 1, s)
    return (-1) ** s * sp.polygamma(s - 1, c) / sp.factorial(s - 1)
