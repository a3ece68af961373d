"""The known hypergeometric series, each with the conditions under which it has its value."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import permutations

import sympy as sp

from symqueue.prove.algebra import irreducibles
from symqueue.prove.series.context import Checks, rising
from symqueue.prove.series.factorials import long_rising
from symqueue.prove.series.terms import Hypergeometric, J

HALF = sp.S.Half
MAX_SHIFT = 12
W = sp.Dummy("w", real=True)

Found = tuple[sp.Expr, str] | None


def known_series(form: Hypergeometric, checks: Checks) -> Found:
    """The sum and the name of its rule. A series that starts late is a known one less its first terms."""
    late = sorted({int(b) - 1 for b in form.lower if b.is_Integer and 1 < b <= MAX_SHIFT})
    for shift in (0, *late) if 1 in form.lower else (*late, 0):
        full = replace(
            form,
            last=form.last + shift,
            weight=form.weight.xreplace({J: J - shift}),
            upper=[a - shift for a in form.upper],
            lower=[b - shift for b in form.lower],
        )
        if not all(checks(rising(b, shift), "!=") for b in full.lower):
            continue
        if any(rising(a, shift) == 0 for a in full.upper) or (found := _whole(full, checks)) is None:
            continue
        if not all(checks.decide(rising(a, shift), "!=") for a in full.upper):
            continue
        if shift and not checks.decide(form.ratio, "!="):
            return None
        head = sp.Add(*(_term(full, index) for index in range(shift)))
        return form.scale * (found[0] - head) / (full.quotient(shift) * form.ratio**shift), found[1]
    return None


def _term(form: Hypergeometric, index: int) -> sp.Expr:
    falling = 1 if form.falling == 1 else form.falling ** (form.last - index)
    return form.weight.xreplace({J: sp.S(index)}) * form.quotient(index) * form.ratio**index * falling


def _whole(form: Hypergeometric, checks: Checks) -> Found:
    """The sum without its scale, with parameters as in the notation pFq."""
    upper, lower = list(form.upper), list(form.lower)
    if 1 in lower:
        lower.remove(1)
    else:
        upper.append(sp.S.One)
    if form.last is not sp.oo and not upper and not lower and checks.decide(form.falling, "!="):
        partial = sp.exp(W) * sp.uppergamma(form.last + 1, W) / sp.factorial(form.last)
        total = form.falling**form.last * differentiated(form, partial, form.ratio / form.falling)
        return None if form.last.is_Integer else (total, "partial exponential sum")
    if form.last is not sp.oo or any(checks.natural(-a) for a in upper):
        return _terminating(form, upper, lower, checks)
    match upper, lower:
        case [], []:
            return _moments(form, lambda r: form.ratio**r) * sp.exp(form.ratio), "exponential series"
        case [a], []:
            return _binomial(form, a, checks)
        case [], [b]:
            return _bessel(form, b, checks)
        case [a, b], [c] if checks.equal(form.ratio, 1):
            return _gauss(form, a, b, c, checks)
        case [a, b], [c]:
            return _algebraic(form, a, b, c, checks) or _inverse_sine(
                form, sorted((a, b), key=str), c, checks
            )
    return _integrated(form, upper, lower, checks) or _confluent(form, upper, lower, checks)


def _moments(form: Hypergeometric, moment: Callable[[int], sp.Expr]) -> sp.Expr:
    """The weighted sum, from the sums with the weights J(J - 1)...(J - r + 1)."""
    powers = form.powers
    stirling = sp.functions.combinatorial.numbers.stirling
    shares = [sp.Add(*(c * stirling(n, r) for n, c in enumerate(powers))) for r in range(len(powers))]
    return sp.Add(*(share * moment(r) for r, share in enumerate(shares) if share != 0))


def differentiated(form: Hypergeometric, value: sp.Expr, point: sp.Expr, degree: int = 1) -> sp.Expr:
    """The weighted sum inside the radius, from the plain one; the ratio is a multiple of ``W^degree``."""
    total = sp.S.Zero
    for index, coefficient in enumerate(form.powers):
        value = W * sp.diff(value, W) / degree if index else value
        total += coefficient * value.xreplace({W: point})
    return total


def square_root(z: sp.Expr, checks: Checks) -> tuple[int, sp.Expr]:
    """A sign and a real root, itself of either sign, with ``z = sign * root^2``."""
    parts = irreducibles(z, checks.facts)
    rest = sp.Mul(*(factor for factor, power in parts if power % 2))
    root = sp.Mul(*(factor ** (power // 2) for factor, power in parts))
    sign = -1 if checks(rest, "<=") or not checks.decide(rest, ">=") else 1
    return sign, root * sp.sqrt(sign * rest)


def _terminating(form: Hypergeometric, upper: list[sp.Expr], lower: list[sp.Expr], checks: Checks) -> Found:
    u, v = form.ratio, form.falling
    for index, a in enumerate(upper):
        n, others = -a, upper[:index] + upper[index + 1 :]
        if not (checks.natural(n) and (form.last is sp.oo or checks(n, "<=", form.last))):
            continue
        spare = 1 if v == 1 else v ** (form.last - n)
        if not others and not lower:
            return spare * _binomial_theorem(form, n, checks), "binomial theorem"
        if len(others) == len(lower) == 1 and checks.equal(u, v):
            found = _vandermonde(form, n, others[0], lower[0], checks)
            if found is not None:
                return spare * v**n * found, "Chu-Vandermonde identity"
        if len(others) == len(lower) == 2 and len(form.powers) == 1 and checks.equal(u, v):
            found = _saalschutz(n, others, lower, checks)
            if found is not None:
                return spare * v**n * form.weight * found, "Pfaff-Saalschutz identity"
    return None


def _binomial_theorem(form: Hypergeometric, n: sp.Expr, checks: Checks) -> sp.Expr:
    base = form.falling - form.ratio
    base = sp.S.One if checks.equal(base, 1) else base

    def moment(r: int) -> sp.Expr:
        safe = checks(n, ">=", r) or checks(base, "!=")
        return rising(-n, r) * form.ratio**r * base ** (n - r if safe else sp.Max(n - r, 0))

    return _moments(form, moment)


def _vandermonde(form: Hypergeometric, n: sp.Expr, b: sp.Expr, c: sp.Expr, checks: Checks) -> sp.Expr | None:
    if not (checks(c, ">") or checks(c + n, "<", 1)):
        return None

    def moment(r: int) -> sp.Expr:
        if not checks.decide(n, ">=", r):
            return sp.S.Zero
        return rising(-n, r) * rising(b, r) * long_rising(c - b, n - r, checks) / long_rising(c, n, checks)

    return _moments(form, moment)


def _saalschutz(n: sp.Expr, upper: list[sp.Expr], lower: list[sp.Expr], checks: Checks) -> sp.Expr | None:
    (a, b), (c, d) = upper, lower
    if not checks.equal(c + d, a + b - n + 1):
        return None
    if not all(checks(x, ">") or checks(x + n, "<", 1) for x in (c, c - a - b)):
        return None
    top, other, bottom, last = (long_rising(x, n, checks) for x in (c - a, c - b, c, c - a - b))
    return top * other / (bottom * last)


def _binomial(form: Hypergeometric, a: sp.Expr, checks: Checks) -> Found:
    """On the circle of convergence the value holds by Abel's theorem."""
    z, excess = form.ratio, a + len(form.powers) - 1
    left = checks(z, ">", -1) or (checks(excess, "<", 1) and checks(z, ">=", -1))
    if not (left and (checks(z, "<", 1) or (checks(excess, "<") and checks(z, "<=", 1)))):
        return None
    total = _moments(form, lambda r: rising(a, r) * z**r * (1 - z) ** (-a - r))
    return total, "geometric series" if a == 1 else "binomial series"


def _gauss(form: Hypergeometric, a: sp.Expr, b: sp.Expr, c: sp.Expr, checks: Checks) -> Found:
    if not (checks(c - a - b, ">", len(form.powers) - 1) and all(checks(x, ">") for x in (c, c - a, c - b))):
        return None
    total = _moments(form, lambda r: rising(a, r) * rising(b, r) * sp.gamma(c - a - b - r))
    return total * sp.gamma(c) / (sp.gamma(c - a) * sp.gamma(c - b)), "Gauss's hypergeometric theorem"


def _bessel(form: Hypergeometric, b: sp.Expr, checks: Checks) -> Found:
    if not checks(b, ">"):
        return None
    sign, root = square_root(4 * form.ratio, checks)
    if b.is_Rational and b.q == 2 and b < MAX_SHIFT:
        value, name = (sp.cosh(W), "hyperbolic series") if sign > 0 else (sp.cos(W), "sine and cosine series")
        for step in range(int(b)):
            value = sp.expand(sp.diff(value, W) * (2 * step + 1) * sign / W)
    else:
        value = sp.gamma(b) * 2 ** (b - 1) * W ** (1 - b) * (sp.besseli if sign > 0 else sp.besselj)(b - 1, W)
        name, root = "Bessel series", root if checks.facts.integer(b) else sp.Abs(root)
    if b not in (HALF, 1) and not checks.decide(form.ratio, "!="):
        return None
    return differentiated(form, value, root, 2), name


def _algebraic(form: Hypergeometric, a: sp.Expr, b: sp.Expr, c: sp.Expr, checks: Checks) -> Found:
    """The powers of the generating function of the Catalan numbers, and their derivatives."""
    z, root = form.ratio, sp.sqrt(1 - W)
    for low, high in permutations((a, b)):
        if high - low != HALF or (offset := sp.expand(c - 2 * low)) not in (0, 1) or not checks(c, ">"):
            continue
        closed = offset == 1 and len(form.powers) == 1
        if checks(z, ">=" if closed else ">", -1) and checks(z, "<=" if closed else "<", 1):
            value = (2 / (1 + root)) ** (c - 1) / root ** (1 - offset)
            return differentiated(form, value, z), "powers of the Catalan series"
    return None


def _inverse_sine(form: Hypergeometric, upper: list[sp.Expr], c: sp.Expr, checks: Checks) -> Found:
    """The circular function for a positive ratio, and the hyperbolic one for a negative."""
    z = form.ratio
    if (*upper, c) not in ((HALF, HALF, 3 * HALF), (1, 1, 3 * HALF), (1, 1, HALF)):
        return None
    closed = upper[0] == HALF and len(form.powers) == 1
    if not (checks(z, ">=" if closed else ">", -1) and checks(z, "<=" if closed else "<", 1)):
        return None
    if not checks.decide(z, "!="):
        return None
    sign, point = square_root(z, checks)
    angle, root = (sp.asin if sign > 0 else sp.asinh)(W), sp.sqrt(1 - sign * W**2)
    if c == HALF:
        value = (1 + sign * W * angle / root) / root**2
    else:
        value = angle / W if upper[0] == HALF else angle / (W * root)
    return differentiated(form, value, point, 2), "inverse sine series"


def _integrated(form: Hypergeometric, upper: list[sp.Expr], lower: list[sp.Expr], checks: Checks) -> Found:
    """The series of the central binomial coefficients, or of their reciprocals, integrated once more."""
    z, shape = form.ratio, (sorted(upper, key=str), sorted(lower, key=str))
    if shape not in (([1, 1, 3 * HALF], [2, 2]), ([1, 1, 1], [2, 3 * HALF])):
        return None
    closed = len(form.powers) == 1
    if not (checks(z, ">=" if closed else ">", -1) and checks(z, "<=" if closed else "<", 1)):
        return None
    if not checks.decide(z, "!="):
        return None
    if 3 * HALF in upper:
        value = 4 * sp.log(2 / (1 + sp.sqrt(1 - W))) / W
        return differentiated(form, value, z), "logarithm of the Catalan series"
    sign, point = square_root(z, checks)
    value = ((sp.asin if sign > 0 else sp.asinh)(W) / W) ** 2
    return differentiated(form, value, point, 2), "series of the squared inverse sine"


def _confluent(form: Hypergeometric, upper: list[sp.Expr], lower: list[sp.Expr], checks: Checks) -> Found:
    z = form.ratio
    if (upper, lower) == ([1, 1], [2, 2]) and checks.decide(z, "!="):
        side = 1 if checks.decide(z, ">") else -1
        value = (sp.Ei(side * W) - sp.log(W) - sp.EulerGamma) / (side * W)
        return differentiated(form, value, side * z), "exponential integral series"
    if (upper, lower) == ([HALF], [3 * HALF]) and checks.decide(z, "!="):
        sign, root = square_root(z, checks)
        value = sp.sqrt(sp.pi) * (sp.erfi if sign > 0 else sp.erf)(W) / (2 * W)
        return differentiated(form, value, root, 2), "error function series"
    if len(upper) != 1 or len(lower) != 1 or lower[0].is_Integer or not checks(b := lower[0], ">"):
        return None
    if upper == [1] and checks(z, ">=") and checks.decide(z, "!="):
        value = 1 + W ** (1 - b) * sp.exp(W) * sp.lowergamma(b, W)
        return differentiated(form, value, z), "incomplete gamma series"
    if upper[0] == b - 1 and checks(b, ">", 1) and checks(z, "<=") and checks.decide(z, "!="):
        value = (b - 1) * W ** (1 - b) * sp.lowergamma(b - 1, W)
        return differentiated(form, value, -z), "incomplete gamma series"
    return None
