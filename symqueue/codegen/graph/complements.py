"""Complementary functions, such as erfc for 1 - erf, among the terms of a sum that share other factors."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import permutations

from symqueue.codegen.graph import ir
from symqueue.codegen.graph.ir import ONE, PI, ZERO, Node, make, select

MOST_TERMS = 12
HALF = Fraction(1, 2)


def _sech_squared(x: Node) -> Node:
    small = make("exp", -2 * abs(x))
    return 4 * small / (small + 1) ** 2


def _acot(x: Node) -> Node:
    """pi/2 - atan(x), with one arctangent."""
    far = abs(x) > 1
    angle = make("atan", select(far, 1, x) / select(far, x, 1))
    return select(far, select(x > 0, angle, PI + angle), PI * HALF - angle)


# 1 + c f(x)^n, by f, n and c.
_COMPLEMENTS: dict[tuple[str, int, Fraction | int], Callable[[Node], Node]] = {
    ("tanh", 2, -1): _sech_squared,
    ("tanh", -2, -1): lambda x: -4 * make("exp", -2 * abs(x)) / make("expm1", -2 * abs(x)) ** 2,
    ("tanh", 1, -1): lambda x: 2 / (1 + make("exp", 2 * x)),
    ("tanh", 1, 1): lambda x: 2 / (1 + make("exp", -2 * x)),
    ("tanh", -1, -1): lambda x: -2 / make("expm1", 2 * x),
    ("erf", 1, -1): lambda x: make("erfc", x),
    ("erf", 1, 1): lambda x: make("erfc", -x),
    ("erfc", 1, -1): lambda x: make("erf", x),
    ("erfc", 1, -HALF): lambda x: make("erfc", -x) * HALF,
    ("exp", 1, -1): lambda x: -make("expm1", x),
    ("cos", 1, -1): lambda x: 2 * make("sin", x * HALF) ** 2,
    ("cos", 1, 1): lambda x: 2 * make("cos", x * HALF) ** 2,
    ("sin", 2, -1): lambda x: make("cos", x) ** 2,
    ("cos", 2, -1): lambda x: make("sin", x) ** 2,
    ("cosh", 2, -1): lambda x: -(make("sinh", x) ** 2),
}
_OTHER_TAIL = {"lowergamma": "uppergamma", "uppergamma": "lowergamma"}


def _monomial(term: Node) -> tuple[Fraction, Counter[Node]]:
    """A number, and the whole power of each other factor."""
    number, powers = Fraction(1), Counter[Node]()
    for side, sign in zip(ir.factors(term), (1, -1), strict=True):
        for factor in side:
            if factor.op == "number" and factor is not ZERO:
                number *= factor.value**sign
            elif (
                factor.op == "pow" and factor.args[1].op == "number" and factor.args[1].value in range(2, 65)
            ):
                powers[factor.args[0]] += sign * int(factor.args[1].value)
            else:
                powers[factor] += sign
    return number, powers


def _one_plus(c: Fraction, ratio: dict[Node, int]) -> Node | None:
    """A form of 1 + c times the product ``ratio`` that does not cancel."""
    for f, n in ratio.items():
        if f.op == "sinh" and ratio == {f: n, make("cosh", *f.args): -n}:
            return _one_plus(c, {make("tanh", *f.args): n})
    if len(ratio) == 1:
        ((f, n),) = ratio.items()
        if (f.op, n, c) in _COMPLEMENTS:
            return _COMPLEMENTS[f.op, n, c](f.args[0])
        if (f.op, n, c) == ("betainc_regularized", 1, -1) and f.args[2] is ZERO:
            return make(f.op, f.args[1], f.args[0], 0, 1 - f.args[3])
    above, below = ([f for f, n in ratio.items() if n == sign] for sign in (1, -1))
    if len(below) != 1 or len(above) + 1 != len(ratio):
        return None
    f, g = ir.product(above), below[0]
    if g.op in ("add", "sub") and -c * f in (parts := ir.terms(g)):
        parts.remove(-c * f)
        return ir.total(parts) / g
    if f.op == "atan" and g is PI and abs(c) == 2:
        return _acot(-c / 2 * f.args[0]) * 2 / PI
    if f.op in _OTHER_TAIL and g is make("gamma", f.args[0]) and c == -1:
        return make(_OTHER_TAIL[f.op], *f.args) / g
    if f.op == g.op == "erf" and c == -1:
        (x,), (y,) = g.args, f.args
        tails = make("erfc", abs(y)) - make("erfc", abs(x))
        return select((x > HALF) & (y > HALF), tails, select((x < -HALF) & (y < -HALF), -tails, g - f)) / g
    return None


def complements(node: Node) -> Iterator[Node]:
    """Forms of a sum with two of its terms joined, and of the logarithm of a value near 1."""
    if node.op == "log":
        for rest in complements(node.args[0] - 1):
            if rest.op not in ("add", "sub"):
                near = abs(rest) < 0.25
                yield select(near, make("log1p", select(near, rest, 0)), node)
    parts = ir.terms(node) if node.op in ("add", "sub") else []
    monomials = list(map(_monomial, parts)) if len(parts) <= MOST_TERMS else []
    for (i, (a, first)), (j, (b, second)) in permutations(enumerate(monomials), 2):
        ratio = {f: second[f] - first[f] for f in {**first, **second} if second[f] != first[f]}
        if 0 < len(ratio) <= 2 and (found := _one_plus(b / a, ratio)) is not None:
            yield ir.total(_product(parts[i], found) if k == i else x for k, x in enumerate(parts) if k != j)


def _product(a: Node, b: Node) -> Node:
    """Without what ``b`` divides by and ``a`` has as a factor."""
    (above, below), (more, divisors) = ir.factors(a), ir.factors(b)
    for divisor in divisors:
        (above.remove if divisor in above else below.append)(divisor)
    return ir.product([factor for factor in above + more if factor is not ONE], below)


def with_complements(root: Node) -> Node:
    return ir.transformed(root, lambda node: next(complements(node), node), whole_sums=True)
