"""Cut a range where the integrand has a kink, a jump or a singularity.

Cutting anywhere is sound, so the points are only guessed. What holds between them is asked of the facts.
"""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symqueue.claims.relations import from_sympy, negation
from symqueue.prove.facts import Facts
from symqueue.prove.integrals.rational import square_root
from symqueue.prove.integrals.shapes import ZERO, polynomial
from symqueue.prove.limits.cases import Signs, Unknown, defined
from symqueue.prove.limits.growth import INFINITE
from symqueue.prove.limits.regularity import between, continuous_on

MAX_PIECES = 24
KINKED = (sp.Abs, sp.sign, sp.Heaviside, sp.Min, sp.Max, sp.Piecewise, sp.floor, sp.ceiling, sp.frac)
Relational = sp.core.relational.Relational

Piece = tuple[sp.Expr, sp.Expr, sp.Expr]


def order(lo: sp.Expr, hi: sp.Expr, signs: Signs) -> int:
    """The sign of ``hi - lo``."""
    if lo in INFINITE or hi in INFINITE:
        return 0 if lo == hi else 1 if hi is sp.oo or lo is -sp.oo else -1
    return signs.sign(hi - lo)


def sample(lo: sp.Expr, hi: sp.Expr) -> sp.Expr:
    """A point between ``lo`` and a greater ``hi``."""
    if lo in INFINITE:
        return ZERO if hi in INFINITE else hi - 1
    return lo + 1 if hi in INFINITE else (lo + hi) / 2


def pieces(body: sp.Expr, x: sp.Symbol, lo: sp.Expr, hi: sp.Expr, signs: Signs) -> list[Piece]:
    """Open intervals that fill ``lo < hi``, each with a continuous expression that equals ``body`` on it."""
    waiting, done = [(body, lo, hi)], list[Piece]()
    while waiting:
        if len(waiting) + len(done) > MAX_PIECES:
            raise Unknown
        body, lo, hi = waiting.pop()
        region = between(x, lo, hi, signs.facts, (False, False))
        body = _resolved(body, x, sample(lo, hi), region, signs)
        is_continuous = continuous_on(body, x, region)
        if is_continuous and not any(part.has(x) for part in body.atoms(*KINKED)):
            done.append((body, lo, hi))
        elif (point := cut(body, x, lo, hi, signs)) is not None:
            waiting += [(body, point, hi), (body, lo, point)]
        elif is_continuous:
            done.append((body, lo, hi))
        else:
            raise Unknown
    return done


def cut(expr: sp.Expr, x: sp.Symbol, lo: sp.Expr, hi: sp.Expr, signs: Signs) -> sp.Expr | None:
    """A point strictly inside the range at which ``expr`` may be irregular."""
    borders = list(dict.fromkeys(border for border in _borders(expr, x, lo, hi) if border.has(x)))
    for border in borders:
        for point in _roots(border, ZERO, x, lo, hi, signs):
            if defined(point, signs.facts) and order(lo, point, signs) > 0 and order(point, hi, signs) > 0:
                return point
    for border in borders:
        # A border with no root inside has one sign, which may depend on a parameter.
        if defined(inside := border.xreplace({x: sample(lo, hi)}), signs.facts):
            signs.sign(inside)
    return None


def _borders(expr: sp.Expr, x: sp.Symbol, lo: sp.Expr, hi: sp.Expr) -> Iterator[sp.Expr]:
    for part in sp.postorder_traversal(expr):
        if isinstance(part, sp.Abs | sp.sign | sp.Heaviside | sp.log | sp.Ei):
            yield part.args[0]
        elif isinstance(part, sp.Min | sp.Max | Relational):
            yield from (a - b for i, a in enumerate(part.args) for b in part.args[:i])
        elif part.is_Pow and not (part.exp.is_Integer and part.exp > 0):
            yield part.base
        elif isinstance(part, sp.tan | sp.sec | sp.cot | sp.csc):
            yield (sp.cos if isinstance(part, sp.tan | sp.sec) else sp.sin)(part.args[0])
        elif isinstance(part, sp.floor | sp.ceiling | sp.frac):
            yield from (part.args[0] - k for k in _integers(part.args[0], x, lo, hi))


def _integers(u: sp.Expr, x: sp.Symbol, lo: sp.Expr, hi: sp.Expr) -> range:
    """The integers between the values of ``u`` at the ends, if these are numbers and not far apart."""
    ends = [u.xreplace({x: end}) for end in (lo, hi)]
    if not all(end.is_number and end.is_real for end in ends) or abs(ends[0] - ends[1]) > MAX_PIECES:
        return range(0)
    return range(int(sp.floor(min(ends))), int(sp.ceiling(max(ends))) + 1)


def _roots(
    u: sp.Expr, value: sp.Expr, x: sp.Symbol, lo: sp.Expr, hi: sp.Expr, signs: Signs
) -> Iterator[sp.Expr]:
    """Guesses at where ``u`` equals ``value``."""
    targets: list[tuple[sp.Expr, sp.Expr]] = []
    shift, moving = u.as_independent(x, as_Add=True)
    scale, core = moving.as_independent(x, as_Add=False)
    if found := polynomial(u - value, x, 2):
        c, b, a = found
        if signs.vanishes(a):
            yield from () if signs.vanishes(b) else (sp.cancel(-c / b),)
        elif (side := signs.sign(gap := sp.factor(b**2 - 4 * a * c))) >= 0:
            root = square_root(gap, signs) if side else ZERO
            yield from (sp.cancel((-b + sign * root) / (2 * a)) for sign in (-1, 1))
    elif value == 0 and (product := sp.factor(u)).is_Mul and sum(f.has(x) for f in product.args) > 1:
        targets = [(f.as_base_exp()[0], ZERO) for f in product.args if f.has(x) and not isinstance(f, sp.exp)]
    elif core != u:
        targets = [] if signs.vanishes(scale) else [(core, (value - shift) / scale)]
    elif isinstance(u, sp.exp) or (u.is_Pow and not u.base.has(x)):
        base, index = (sp.E, u.args[0]) if isinstance(u, sp.exp) else u.args
        targets = [(index * sp.log(base), sp.log(value))] if signs.sign(value) > 0 else []
    elif u.is_Pow and not u.exp.has(x) and (value == 0 or signs.sign(value) > 0):
        targets = [(u.base, value if value == 0 else value ** (1 / u.exp))]
    elif isinstance(u, sp.log):
        targets = [(u.args[0], sp.exp(value))]
    elif isinstance(u, sp.Abs):
        targets = [(u.args[0], value), (u.args[0], -value)]
    elif isinstance(u, sp.sin | sp.cos) and value == 0:
        turns = u.args[0] / sp.pi - (sp.S.Half if isinstance(u, sp.cos) else 0)
        targets = [(turns, sp.S(k)) for k in _integers(turns, x, lo, hi)]
    for inner, target in targets:
        yield from _roots(inner, target, x, lo, hi, signs)


def _not_negative(u: sp.Expr, x: sp.Symbol, inside: sp.Expr, region: Facts) -> bool:
    """Ask the facts; for a sine or cosine, ask them whether its angle stays within one arch."""
    side, wave = u.as_coeff_Mul()
    if isinstance(wave, sp.sin | sp.cos):
        turns = wave.args[0] / sp.pi + (sp.S.Half if isinstance(wave, sp.cos) else 0)
        arch = sp.floor(turns.xreplace({x: inside}))
        if arch.is_Integer and region.nonnegative(turns - arch) and region.nonnegative(arch + 1 - turns):
            return bool(side * (-1) ** arch > 0)
    return region.nonnegative(u)


def _resolved(expr: sp.Expr, x: sp.Symbol, inside: sp.Expr, region: Facts, signs: Signs) -> sp.Expr:
    """``expr`` with each choice made that comes out the same throughout ``region``."""
    if not expr.args or not expr.has(*KINKED) or not (expr.has(x) or expr.has(sp.Piecewise)):
        return expr
    if isinstance(expr, sp.Piecewise):
        for index, (value, test) in enumerate(pair.args for pair in expr.args):
            fixed = [r for r in sp.preorder_traversal(test) if isinstance(r, Relational) and not r.has(x)]
            test = test.xreplace(
                {r: r.func(signs.sign(r.lhs - r.rhs), 0) for r in fixed if defined(r, signs.facts)}
            )
            condition = from_sympy(test)
            if not all(defined(side, region) for side in condition.expressions()):
                return expr
            if test is sp.true or (test is not sp.false and region.holds(condition)):
                return _resolved(value, x, inside, region, signs)
            if test is not sp.false and not region.holds(negation(condition)):
                return sp.Piecewise(*expr.args[index:])
        raise Unknown
    args = [_resolved(arg, x, inside, region, signs) for arg in expr.args]
    if isinstance(expr, KINKED) and all(defined(arg, region) for arg in args):
        u = args[0]
        if isinstance(expr, sp.Min | sp.Max):
            side = 1 if isinstance(expr, sp.Max) else -1
            best = (a for a in args if all(a is b or region.nonnegative(side * (a - b)) for b in args))
            return next(best, expr.func(*args))
        if isinstance(expr, sp.Abs):
            return next(
                (side * u for side in (1, -1) if _not_negative(side * u, x, inside, region)), sp.Abs(u)
            )
        if isinstance(expr, sp.sign | sp.Heaviside):
            return expr.func(next((side for side in (1, -1) if region.positive(side * u)), u), *args[1:])
        below = sp.floor(u.xreplace({x: inside}))
        if below.is_Integer and region.positive(u - below) and region.positive(below + 1 - u):
            return u - below if isinstance(expr, sp.frac) else below + int(isinstance(expr, sp.ceiling))
    return expr.func(*args)
