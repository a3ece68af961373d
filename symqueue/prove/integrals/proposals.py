"""Propose an antiderivative. Nothing here is trusted: the caller differentiates what it gets."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symqueue.claims import declared
from symqueue.functions import Function, declaration
from symqueue.prove.algebra import definition, mentioned
from symqueue.prove.integrals.exponential import exponential_antiderivative, flattened
from symqueue.prove.integrals.rational import rational_antiderivative, root_antiderivative, square_root
from symqueue.prove.integrals.shapes import ZERO, coefficients, polynomial, shape
from symqueue.prove.limits.cases import Signs, Unknown
from symqueue.prove.limits.derivatives import differentiate

MAX_ATTEMPTS = 120
MAX_DEPTH = 6
MAX_SIZE = 300


def has_plainer_slope(expr: sp.Expr) -> bool:
    """Whether the declared derivative of a function is free of it, as that of a logarithm is."""
    function = declaration(expr)
    if function is None or not function.derivatives or function.kind in (sp.sin, sp.cos, sp.Abs):
        return False
    slope = declared.read(function.derivatives[-1])
    return bool(slope.args) and _made_of(function).isdisjoint(mentioned(slope))


def _made_of(function: Function) -> frozenset[Function]:
    return mentioned(declared.read(function.definition)) if function.definition else frozenset({function})


def _in_exp_sin_cos(expr: sp.Expr) -> sp.Expr:
    """A function by its definition, if that needs only the exponential, the sine and the cosine."""
    function, found = declaration(expr), definition(expr)
    if function is None or found is None or isinstance(found, sp.Piecewise):
        return expr
    if any(part.kind not in (sp.exp, sp.sin, sp.cos) for part in _made_of(function)):
        return expr
    return found.replace(lambda e: isinstance(e, sp.Function), _in_exp_sin_cos)


class Proposer:
    """The methods of a first course in integration, tried in order within a fixed number of attempts."""

    def __init__(self, signs: Signs) -> None:
        self.signs = signs
        self._attempts = 0

    def __call__(self, expr: sp.Expr, x: sp.Symbol, depth: int = 0) -> sp.Expr:
        self._attempts += 1
        if self._attempts > MAX_ATTEMPTS or depth > MAX_DEPTH or sp.count_ops(expr) > MAX_SIZE:
            raise Unknown
        constant, expr = expr.as_independent(x, as_Add=False)
        if (found := exponential_antiderivative(expr, x, self.signs)) is not None:
            return constant * found
        expr = expr.replace(lambda e: isinstance(e, sp.Function) and e.has(x), _in_exp_sin_cos)
        for method in (
            self._algebraic,
            self._special,
            self._chain,
            self._termwise,
            self._inverse,
            self._parts,
        ):
            try:
                return constant * method(expr, x, depth + 1)
            except Unknown:
                continue
        raise Unknown

    def _algebraic(self, expr: sp.Expr, x: sp.Symbol, depth: int) -> sp.Expr:
        base, index = expr.as_base_exp()
        if not index.has(x) and (line := polynomial(base, x, 1)):
            return (
                sp.log(base) if self.signs.vanishes(index + 1) else base ** (index + 1) / (index + 1)
            ) / line[1]
        if expr.is_rational_function(x):
            return rational_antiderivative(expr, x, self.signs)
        return root_antiderivative(expr, x, self.signs)

    def _special(self, expr: sp.Expr, x: sp.Symbol, depth: int) -> sp.Expr:
        """A power times an exponential or a wave, which leads to erf, Ei, Si, Ci or an incomplete gamma."""
        found = shape(expr, x, self.signs)
        p, rates, wave = found.power, coefficients(found.exponent, x), sp.Mul(*found.others)
        if rates is None:
            raise Unknown
        if wave == 1 and not rates:
            return found.constant * self._algebraic(x**p, x, depth) if p != 0 else found.constant * x
        if wave == 1 and 2 in rates and set(rates) <= {1, 2} and p.is_Integer and 0 <= p <= 16:
            return found.constant * self._gaussian(int(p), -rates[sp.S(2)], rates.get(sp.S.One, ZERO), x)
        if wave == 1 and len(rates) == 1:
            ((q, rate),) = rates.items()
            if self.signs.vanishes(rate):
                return found.constant * self(x**p, x, depth)
            return found.constant * self._gamma(sp.cancel((p + 1) / q), -rate, x**q) / q
        line = polynomial(wave.args[0], x, 1) if isinstance(wave, sp.sin | sp.cos) else None
        if not line or line[0] != 0 or rates or not (p.is_Integer and p < 0):
            raise Unknown
        if p < -1:
            return (
                found.constant * (x ** (p + 1) * wave - self(x ** (p + 1) * wave.diff(x), x, depth)) / (p + 1)
            )
        if isinstance(wave, sp.sin):
            return found.constant * sp.Si(line[1] * x)
        side = self.signs.sign(line[1])
        return found.constant * (sp.Ci(side * line[1] * x) if side else sp.log(x))

    def _gaussian(self, k: int, a: sp.Expr, b: sp.Expr, x: sp.Symbol) -> sp.Expr:
        """For ``x**k * exp(-a*x**2 + b*x)``, by the recurrence in ``k``."""
        side = self.signs.sign(a)
        if side == 0:
            return self(x**k * sp.exp(b * x), x)
        root, bell = square_root(side * a, self.signs), sp.exp(-a * x**2 + b * x)
        error = (sp.erf if side > 0 else sp.erfi)(root * (x - b / (2 * a)))
        before, now = (ZERO, ZERO), (sp.S.One, ZERO)
        for j in range(k):
            weight = (b * now[0] + j * before[0]) / (2 * a)
            before, now = now, (sp.expand(weight), sp.expand((b * now[1] + j * before[1] - x**j) / (2 * a)))
        return now[0] * sp.sqrt(sp.pi) / (2 * root) * sp.exp(b**2 / (4 * a)) * error + now[1] * bell

    def _gamma(self, a: sp.Expr, s: sp.Expr, u: sp.Expr) -> sp.Expr:
        """For ``u**(a - 1) * exp(-s*u)`` with respect to ``u``."""
        if a == 0:
            return sp.Ei(-s * u)
        if a.is_Rational and a.q <= 2 and -12 < a < 0:
            return (u**a * sp.exp(-s * u) + s * self._gamma(a + 1, s, u)) / a
        if a.is_Rational and a.q <= 2 and 1 <= a < 12:
            return (((a - 1) * self._gamma(a - 1, s, u) if a > 1 else 0) - u ** (a - 1) * sp.exp(-s * u)) / s
        if self.signs.sign(s) < 0:
            raise Unknown
        return (sp.lowergamma(a, s * u) if self.signs.shows(a, ">") else -sp.uppergamma(a, s * u)) / s**a

    def _termwise(self, expr: sp.Expr, x: sp.Symbol, depth: int) -> sp.Expr:
        parts = expr.args if expr.is_Add else flattened(expr, x)
        if len(parts) < 2:
            raise Unknown
        return sp.Add(*(self(part, x, depth - 1) for part in parts))

    def _chain(self, expr: sp.Expr, x: sp.Symbol, depth: int) -> sp.Expr:
        """The integrand is a function of one of its parts, times the derivative of that part."""
        if expr.is_Add:
            raise Unknown
        u = sp.Dummy("u", real=True)
        inner = [
            part
            for part in dict.fromkeys(sp.preorder_traversal(expr))
            if part.has(x) and part not in (x, expr)
        ]
        inner += [
            (sp.cos if isinstance(w, sp.sin) else sp.sin)(w.args[0])
            for w in inner
            if isinstance(w, sp.sin | sp.cos)
        ]
        for part in inner[:16]:
            if (
                not isinstance(part, sp.Expr)
                or polynomial(part, x, 1)
                or (slope := differentiate(part, x)) == 0
            ):
                continue
            outer = sp.powsimp(sp.factor_terms(expr.xreplace({part: u})) / sp.factor_terms(slope)).xreplace(
                {part: u}
            )
            if isinstance(part, sp.sin | sp.cos):
                other = (sp.cos if isinstance(part, sp.sin) else sp.sin)(part.args[0])
                outer = outer.replace(
                    lambda e, other=other: e.is_Pow and e.base == other and e.exp % 2 == 0,
                    lambda e: (1 - u**2) ** (e.exp / 2),
                )
            if not outer.has(x):
                try:
                    return self(outer, u, depth).xreplace({u: part})
                except Unknown:
                    continue
        raise Unknown

    def _inverse(self, expr: sp.Expr, x: sp.Symbol, depth: int) -> sp.Expr:
        """Put ``x`` equal to a function of a new variable."""
        for u, forward, changed in self._changes(expr, x):
            if changed.has(x):
                continue
            try:
                found = self(changed, u, depth)
            except Unknown:
                continue
            if isinstance(forward, sp.exp):
                found = found.xreplace({sp.log(u): forward.args[0]})
            return found.xreplace({u: forward})
        raise Unknown

    def _changes(self, expr: sp.Expr, x: sp.Symbol) -> Iterator[tuple[sp.Dummy, sp.Expr, sp.Expr]]:
        """Each new variable, its value, and the integrand with respect to it."""
        u, v = sp.Dummy("u", positive=True), sp.Dummy("v", real=True)
        parts = [part for part in dict.fromkeys(sp.postorder_traversal(expr)) if part.has(x) and part.args]
        growths = {e: line for e in parts if isinstance(e, sp.exp) and (line := polynomial(e.args[0], x, 1))}
        for rate in dict.fromkeys(line[1] for line in growths.values()):
            ratios = {e: sp.cancel(line[1] / rate) for e, line in growths.items()}
            scale = sp.ilcm(1, *(ratio.q for ratio in ratios.values() if ratio.is_Rational))
            changed = expr.xreplace({e: sp.exp(growths[e][0]) * u ** (r * scale) for e, r in ratios.items()})
            yield u, sp.exp(rate * x / scale), changed * scale / (rate * u)
        for part in parts:
            line = polynomial(part.args[0], x, 1) if part.is_Pow or isinstance(part, sp.log) else None
            if not line or line[1] == 0:
                continue
            (b, a), inner = line, part.args[0]
            if isinstance(part, sp.log):
                yield v, part, expr.xreplace({inner: sp.exp(v), x: (sp.exp(v) - b) / a}) * sp.exp(v) / a
            elif part.exp.is_Rational and not part.exp.is_Integer:
                q = sp.ilcm(
                    1, *(e.exp.q for e in parts if e.is_Pow and e.base == inner and e.exp.is_Rational)
                )
                yield (
                    u,
                    inner ** sp.Rational(1, q),
                    expr.xreplace({inner: u**q, x: (u**q - b) / a}) * q * u ** (q - 1) / a,
                )
            elif b != 0 and not (part.exp.is_Integer and part.exp > 0):
                yield v, inner, expr.xreplace({inner: v, x: (v - b) / a}) / a
        for part in parts:
            if part.is_Pow and part.exp.is_Rational and part.exp.q > 1:
                top, bottom = (polynomial(side, x, 1) for side in part.base.as_numer_denom())
                if top and bottom and bottom[1] != 0:
                    back = (top[0] - bottom[0] * u**part.exp.q) / (bottom[1] * u**part.exp.q - top[1])
                    changed = expr.xreplace({part.base: u**part.exp.q, x: back}) * sp.diff(back, u)
                    yield u, part.base ** sp.Rational(1, part.exp.q), changed
        for k in (k for k in (2, 3, 4) if x**k in parts):
            powers = {x ** (j * k): v**j for j in range(-4, 5)}
            yield (
                v,
                x**k,
                (expr / (k * x ** (k - 1))).xreplace({old: new for old, new in powers.items() if old != 1}),
            )
        angles = {part.args[0] for part in parts if isinstance(part, sp.sin | sp.cos)}
        if len(angles) == 1 and (line := polynomial(angle := angles.pop(), x, 1)):
            root = sp.sqrt(1 + v**2)
            even = expr.xreplace({sp.sin(angle): v / root, sp.cos(angle): 1 / root})
            if even.is_rational_function(v):
                yield v, sp.tan(angle), even / (line[1] * root**2)
            halved = expr.xreplace({sp.sin(angle): 2 * v / root**2, sp.cos(angle): (1 - v**2) / root**2})
            if halved.is_rational_function(v):
                yield v, sp.tan(angle / 2), 2 * halved / (line[1] * root**2)

    def _parts(self, expr: sp.Expr, x: sp.Symbol, depth: int) -> sp.Expr:
        factors = sp.Mul.make_args(expr)
        powers = [
            (f, *f.as_base_exp()) for f in factors if f.as_base_exp()[1].is_Integer and f.as_base_exp()[1] > 0
        ]
        simpler = [f for f, base, _ in powers if has_plainer_slope(base)]
        for factor in simpler or [f for f, base, _ in powers if base == x and len(factors) > 1]:
            other = self(expr / factor, x, depth)
            return factor * other - self(differentiate(factor, x) * other, x, depth)
        raise Unknown
