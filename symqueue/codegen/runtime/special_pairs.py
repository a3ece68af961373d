"""The special functions in double-double balls, from the series and the fraction of ``helpers/series.c``.

Every remainder is bounded, so a poor choice of method only leaves a point in doubt. The numbers in brackets
are those of the DLMF. A series is given the argument 0 at the points that do not take its branch.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import factorial

from flint import fmpq

from symqueue.codegen.graph import ir
from symqueue.codegen.graph.ir import NAN, ONE, PI, ZERO, Node, Operand, make, select

OPERATIONS = (
    *(f"series_{shape}" for shape in ("0_1", "0_2", "1_1", "1_2", "1_3", "2_2")),
    *("weighted_0_2", "asymptotic_2_0", "asymptotic_2_1", "asymptotic_4_2", "fraction_0_0"),
)
EULER = ir.constant("euler")
_BERNOULLI = [Fraction(str(fmpq.bernoulli(2 * k))) for k in range(1, 16)]


def _series(live: Node, z: Node, a: Sequence[Operand], b: Sequence[Operand], kind: str = "series") -> Node:
    return make(f"{kind}_{len(a)}_{len(b)}", select(live, z, 0), *a, *b)


def _fraction(live: Node, a: Operand, x: Node) -> Node:
    return make("fraction_0_0", a, select(live, x, 0))


def _beyond(x: Node, limit: Operand) -> Node:
    """A choice of method, which is never in doubt."""
    gap = x - limit
    return (gap if gap.op == "number" else make("near", gap)) > 0


def _whole(x: Node) -> Node:
    return make("eq", x, make("floor", x))


def _exp(x: Node) -> Node:
    return make("exp", x)


def _log(x: Operand) -> Node:
    return make("log", x)


def _horner(coefficients: Sequence[Operand], x: Node) -> Node:
    """A series that is within its last term of the sum of the others."""
    total = make("widened", 0, coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        total = total * x + coefficient
    return total


def _stirling(x: Node) -> tuple[Node, Node]:
    """s and p, with gamma(x) = exp(s)/p for x > 0 (5.11.1)."""
    far = _beyond(x, 20)
    z, y = select(far, x, x + 20), x * (x + 19)
    series = _horner([b / (2 * k * (2 * k - 1)) for k, b in enumerate(_BERNOULLI, 1)], (1 / z) * (1 / z))
    logarithm = (z - 0.5) * _log(z) - z + _log(2 * PI) * 0.5 + series / z
    return select(x > 0, logarithm, NAN), select(far, 1, ir.product(y + j * (19 - j) for j in range(10)))


def _loggamma(x: Node) -> Node:
    logarithm, product = _stirling(x)
    return logarithm - _log(product)


def _gamma(x: Node) -> Node:
    logarithm, product = _stirling(select(x > 0, x, 1 - x))
    value = _exp(logarithm) / product
    return select(x > 0, value, PI / (make("sinpi", x) * value))


def _rising(x: Node, k: Node) -> Node:
    return _exp(make("loggamma", x + k) - make("loggamma", x))


def _binomial(n: Node, k: Node) -> Node:
    if k.op == "number" and k.value in range(64):
        return ir.product(n - j for j in range(int(k.value))) / factorial(int(k.value)) + 0 * n
    size = _exp(make("loggamma", n + 1) - make("loggamma", k + 1) - make("loggamma", n - k + 1))
    return select((k < 0) | (_whole(n) & (n >= 0) & (n < k)), 0 * n, size)


def _digamma(x: Node) -> Node:
    """(5.11.2) and (5.5.4)."""
    y = select(x > 0, x, 1 - x)
    r = 1 / (y + 16)
    series = _horner([b / (2 * k) for k, b in enumerate(_BERNOULLI, 1)], r * r)
    value = _log(y + 16) - r * (0.5 + r * series) - ir.total(1 / (y + j) for j in range(16))
    return select(x > 0, value, value - PI * make("cospi", x) / make("sinpi", x))


def _hurwitz(s: Node, a: Node) -> Node:
    """By Euler and Maclaurin's formula (25.11.43)."""
    powers = [x**-s if s.op == "number" else _exp(-s * _log(x)) for x in (a + j for j in range(17))]
    z, rising, coefficients = a + 16, s, []
    for k, b in enumerate(_BERNOULLI, 1):
        coefficients.append(rising * (b / factorial(2 * k)))
        rising = rising * ((s + (2 * k - 1)) * (s + 2 * k))
    tail = z / (s - 1) + 0.5 + _horner(coefficients, (1 / z) * (1 / z)) / z
    sound = (s > -20) & (z > 0) & (_whole(s) | (a > 0))
    return select(sound, ir.total(powers[:-1]) + powers[-1] * tail, NAN)


def _polygamma(n: Node, x: Node) -> Node:
    higher = -make("cospi", n) * make("gamma", n + 1) * _hurwitz(n + 1, x)
    return select(make("eq", n, 0), _digamma(x), select(_whole(n) & (n > 0), higher, NAN))


def _erf(x: Node, complement: bool) -> Node:
    """(7.6.2) and (7.11.2)."""
    square, far = x * x, _beyond(x * x, 4.125)
    front = x * _exp(-square) / make("sqrt", PI)
    near, tail = 2 * front * _series(~far, square, [], [1.5]), front / _fraction(far, 0.5, square)
    if complement:
        return select(far, select(x > 0, tail, 2 + tail), 1 - near)
    return select(far, select(x > 0, 1, -1) - tail, near)


def _erfinv(x: Node) -> Node:
    """A Newton step from a guess in doubles, with twice the term of second order as its error."""
    y = make("near_erfinv", abs(x))
    miss = select(_beyond(y, 1), 1 - abs(x) - make("erfc", y), make("erf", y) - abs(x))
    step = miss * _exp(y * y) * (make("sqrt", PI) * 0.5)
    size = make("widened", y - step, 2 * step * step * (y + abs(step)))
    return select(abs(step) < 1e-4, select(x < 0, -size, size), NAN)


def _lambert(x: Node, branch: Node = ZERO) -> Node:
    """The same, on the side of the branch point where ``branch`` lies."""
    w = make("near_lambert", x, branch)
    step = (w - x * _exp(-w)) / (1 + w)
    side = (make("eq", branch, 0) & (w > -1)) | (make("eq", branch, -1) & (w < -1))
    sound = side & (abs(step) < 1e-4) & (abs(step) < 1e-4 * abs(1 + w))
    return select(sound, make("widened", w - step, step * step * (1 + 1 / abs(1 + w))), NAN)


def _incomplete_gamma(a: Node, x: Node, upper: bool) -> Node:
    """(8.5.1), (8.9.2), and (8.19.12) at the poles of gamma(a)."""
    far, front = _beyond(x, make("max", a, 0) + 8), x**a * _exp(-x)
    tail = select(far, front / _fraction(far, a, x), front * _series(~far, x, [], [a + 1]) / a)
    if upper and a.op == "number" and a.value in range(-32, 1):
        near = -make("ei", -x)
        for n in range(1, 1 - int(a.value)):
            near = (_exp(-x) - x * near) / n
        return select(x > 0, select(far, front / _fraction(far, a, x), near * x**a), NAN)
    value = select(far if upper else ~far, tail, make("gamma", a) - tail)
    return select((x > 0) | ((a > 0) & (make("eq", x, 0) | _whole(a))), value, NAN)


def _ei(x: Node) -> Node:
    far = _beyond(-x, 6)
    near = EULER + _log(abs(x)) + x * _series(~far, x, [1], [2, 2])
    return select(far, -_exp(x) / _fraction(far, 0, -x), near)


def _auxiliary(far: Node, x: Node) -> tuple[Node, Node]:
    """The functions f and g of the sine and cosine integrals (6.12.3)."""
    f, g = (_series(far, -4 / (x * x), [a, 1], [], "asymptotic") for a in (0.5, 1.5))
    return f / x, g / (x * x)


def _si(x: Node) -> Node:
    f, g = _auxiliary(far := _beyond(abs(x), 36), x)
    outer = select(x > 0, PI, -PI) * 0.5 - f * make("cos", x) - g * make("sin", x)
    return select(far, outer, x * _series(~far, x * x * -0.25, [0.5], [1.5, 1.5, 1]))


def _ci(x: Node) -> Node:
    f, g = _auxiliary(far := _beyond(x, 36), x)
    near = EULER + _log(x) - x * x * 0.25 * _series(~far, x * x * -0.25, [1], [2, 2, 1.5])
    return select(far, f * make("sin", x) - g * make("cos", x), near)


def _regularized_beta(a: Node, b: Node, x: Node) -> Node:
    """(8.17.8), in x or in 1 - x: the smaller, unless that would lose a small tail."""
    if x in (ZERO, ONE):
        return x
    front = x**a * (1 - x) ** b * _exp(make("loggamma", a + b) - make("loggamma", a) - make("loggamma", b))
    flip = _beyond(x, select(_beyond(front, 1e-10), 0.5, a / (a + b)))
    first = _series(~flip, x, [a + b], [a + 1]) / a
    second = _series(flip, 1 - x, [a + b], [b + 1]) / b
    return select((x >= 0) & (x <= 1), select(flip, 1 - front * second, front * first), NAN)


def _betainc(a: Node, b: Node, x: Node, y: Node) -> Node:
    return select((a > 0) & (b > 0), _regularized_beta(a, b, y) - _regularized_beta(a, b, x), NAN)


def _first_kind(live: Node, n: Node, x: Node, sign: int) -> Node:
    """J or I by its series (10.2.2), for an order that is no negative integer."""
    return (x * 0.5) ** n / make("gamma", n + 1) * _series(live, x * x * (sign / 4), [], [n + 1, 1])


def _second_kind(live: Node, order: Node, x: Node, sign: int) -> Node:
    """Y or K: (10.2.3) and (10.27.4), or at a whole order (10.8.1) and (10.31.1)."""
    whole, n, z = _whole(order), abs(order), x * x * (sign / 4)
    plus, minus = (_first_kind(live & ~whole, v, x, sign) for v in (order, -order))
    reflected = (plus * make("cospi", order) - minus if sign < 0 else (minus - plus) * PI * 0.5) / make(
        "sinpi", order
    )
    live, power = live & whole, (x * 0.5) ** n
    finite = select(n > 0, make("gamma", n) * _series(live, z, [1 - n], [1 - n, 1 - n, 1]) / power, 0)
    factor = 2 * _log(x * 0.5) + EULER - make("polygamma", 0, n + 1)
    rest = factor * _series(live, z, [], [n + 1, 1]) - _series(live, z, [], [n + 1, 1], "weighted")
    rest = rest * power / make("gamma", n + 1)
    if sign < 0:
        return select(whole, (rest - finite) / PI * select(order < 0, make("cospi", n), 1), reflected)
    return select(whole, (finite - make("cospi", n) * rest) * 0.5, reflected)


def _hankel(far: Node, n: Node, x: Node, shift: float) -> Node:
    """J, or with a ``shift`` of 1/2 Y, at a large argument (10.17.3)."""
    p, q = (
        _series(
            far, -1 / (x * x), [c + s * n for c in (a, a + 0.5) for s in (-0.5, 0.5)], [b, 1], "asymptotic"
        )
        for a, b in ((0.25, 0.5), (0.75, 1.5))
    )
    angle = x - (n * 0.5 + (0.25 + shift)) * PI
    q = q * (n * n - 0.25) / (2 * x)
    return make("sqrt", 2 / (PI * x)) * (p * make("cos", angle) - q * make("sin", angle))


def _bessel_j(n: Node, x: Node) -> Node:
    far, mirrored = _beyond(abs(x), make("max", abs(n), 24)), _whole(n) & (n < 0)
    order = select(mirrored, -n, n)
    size = select(far, _hankel(far, order, abs(x), 0), _first_kind(~far, order, abs(x), -1))
    sign = select(mirrored, make("cospi", n), 1) * select(x < 0, select(_whole(n), make("cospi", n), NAN), 1)
    return size * sign


def _bessel_y(n: Node, x: Node) -> Node:
    far = _beyond(x, make("max", abs(n), 24))
    return select(x > 0, select(far, _hankel(far, n, x, 0.5), _second_kind(~far, n, x, -1)), NAN)


def _bessel_k(n: Node, x: Node) -> Node:
    """(10.40.2) at a large argument."""
    far = _beyond(x, 17.5)
    series = _series(far, -0.5 / x, [0.5 - n, 0.5 + n], [1], "asymptotic")
    outer = make("sqrt", PI / (2 * x)) * _exp(-x) * series
    return select(x > 0, select(far, outer, _second_kind(~far, n, x, 1)), NAN)


def _kummer(a: Node, b: Node, x: Node) -> Node:
    """With Kummer's transformation (13.2.39) on the left, where the terms would cancel."""
    left = _beyond(-x, 0)
    value = select(left, _exp(x) * _series(left, -x, [b - a], [b, 1]), _series(~left, x, [a], [b, 1]))
    return select((b > 0) | ~_whole(b), value, NAN)


def _gauss(a: Node, b: Node, c: Node, x: Node) -> Node:
    """With Pfaff's transformation (15.8.1) on the left. Near 1 and far out the series is too slow."""
    left, right = _beyond(-x, 0) & ~_beyond(-x, 16), ~_beyond(-x, 0) & ~_beyond(x, 0.94)
    moved = (1 - x) ** -a * _series(left, x / (x - 1), [a, c - b], [c, 1])
    value = select(left, moved, select(right, _series(right, x, [a, b], [c, 1]), NAN))
    return select((c > 0) | ~_whole(c), value, NAN)


MEANINGS: dict[str, Callable[..., Node]] = {
    "gamma": _gamma,
    "loggamma": _loggamma,
    "risingfactorial": _rising,
    "binomial": _binomial,
    "polygamma": _polygamma,
    "zeta": lambda s: _hurwitz(s, ONE),
    "zeta2": _hurwitz,
    "erf": lambda x: _erf(x, False),
    "erfc": lambda x: _erf(x, True),
    "erfi": lambda x: 2 * x / make("sqrt", PI) * _series(ir.TRUE, x * x, [0.5], [1.5, 1]),
    "erfinv": _erfinv,
    "lambertw": _lambert,
    "lambertw2": _lambert,
    "lowergamma": lambda a, x: _incomplete_gamma(a, x, False),
    "uppergamma": lambda a, x: _incomplete_gamma(a, x, True),
    "expint": lambda s, x: select(x > 0, x ** (s - 1) * make("uppergamma", 1 - s, x), NAN),
    "ei": _ei,
    "si": _si,
    "ci": _ci,
    "betainc_regularized": _betainc,
    "betainc": lambda a, b, x, y: (
        _betainc(a, b, x, y) * make("gamma", a) * make("gamma", b) / make("gamma", a + b)
    ),
    "besselj": _bessel_j,
    "bessely": _bessel_y,
    "besselk": _bessel_k,
    "scaled_bessel_i": lambda n, x: _exp(-abs(x)) * _first_kind(ir.TRUE, select(_whole(n), abs(n), n), x, 1),
    "hyp1f1": _kummer,
    "hyp2f1": _gauss,
}
