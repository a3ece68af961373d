"""Identities that look at one sum or one product. Each yields forms of its node that may be more stable."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from functools import reduce
from itertools import permutations

from symqueue.codegen.graph import ir
from symqueue.codegen.graph.complements import complements
from symqueue.codegen.graph.exponentials import factored
from symqueue.codegen.graph.ir import ONE, ZERO, Node, make, select

# f(x) - f(y), given the gap x - y.
_ANGLES: dict[str, Callable[[Node, Node, Node], Node]] = {
    "sin": lambda x, y, gap: 2 * make("cos", y + gap / 2) * make("sin", gap / 2),
    "cos": lambda x, y, gap: -2 * make("sin", y + gap / 2) * make("sin", gap / 2),
    "tan": lambda x, y, gap: make("sin", gap) / (make("cos", x) * make("cos", y)),
    "atan": lambda x, y, gap: select(
        x * y > -0.5, make("atan", gap / (1 + x * y)), make("atan", x) - make("atan", y)
    ),
    "sinh": lambda x, y, gap: 2 * make("cosh", (x + y) / 2) * make("sinh", gap / 2),
    "cosh": lambda x, y, gap: 2 * make("sinh", (x + y) / 2) * make("sinh", gap / 2),
    "tanh": lambda x, y, gap: select(
        abs(gap) < 700,
        make("sinh", gap) / make("cosh", x) / make("cosh", y),
        make("tanh", x) - make("tanh", y),
    ),
}


def _signed(term: Node) -> tuple[int, Node]:
    negative = term.op == "neg" or (term.op == "number" and term.value < 0)
    return (-1, -term) if negative else (1, term)


def _cancelled(a: Node, b: Node) -> Node | None:
    """``a - b`` without the terms that they share, if they share any."""
    left, right = ir.terms(a), []
    for term in ir.terms(b):
        if term in left:
            left.remove(term)
        else:
            right.append(-term)
    return ir.total(left + right) if len(right) < len(ir.terms(b)) else None


def _difference(a: Node, b: Node, unrelated: bool) -> Node | None:
    """A form of ``a - b`` that does not subtract them. Arguments must share a term unless ``unrelated``."""
    if a.op == "exp" and b is ONE:
        return make("expm1", a.args[0])
    if a.op == "cosh" and b is ONE:
        return 2 * make("sinh", a.args[0] / 2) ** 2
    if a.op == "pow" and b is ONE and (a.args[1].op != "number" or a.args[1].value.denominator > 1):
        return select(a.args[0] > 0, make("expm1", a.args[1] * _logarithm(a.args[0])), a - b)
    if a.op == "sqrt" and b is ONE and (gap := _cancelled(a.args[0], b)) is not None:
        return gap / (a + 1)
    if a.op != b.op or a.op not in ("sqrt", "log", "pow", *_ANGLES) or a.args[1:] != b.args[1:]:
        return None
    x, y = a.args[0], b.args[0]
    if (gap := _cancelled(x, y) or (x - y if unrelated else None)) is None:
        return None
    if a.op in _ANGLES:
        form = _ANGLES[a.op](x, y, gap)
        rounds = unrelated and a.op not in ("atan", "tanh")  # a wide gap loses digits that x and y have
        return select(abs(gap) < 1, form, a - b) if rounds else form
    if a.op == "sqrt":
        return select(a + b > 0, gap / (a + b), a - b)
    log_ratio = make("log1p", gap / y)
    return select(
        2 * abs(gap) < y, log_ratio if a.op == "log" else b * make("expm1", a.args[1] * log_ratio), a - b
    )


def _logarithm(x: Node) -> Node:
    rest = _cancelled(x, ONE)
    return make("log", x) if rest is None else make("log1p", rest)


def differences(node: Node, *, unrelated: bool = False) -> Iterator[Node]:
    """exp(x) - 1 as expm1(x), and its kin, among the terms of a sum."""
    parts = ir.terms(node)
    for i, j in permutations(range(len(parts) if len(parts) <= 12 else 0), 2):
        (sign, a), (other, b) = _signed(parts[i]), _signed(parts[j])
        if sign != other and (found := _difference(_power(a), _power(b), unrelated)) is not None:
            yield ir.total(sign * found if k == i else part for k, part in enumerate(parts) if k != j)


def divided_differences(node: Node) -> Iterator[Node]:
    """f(x) - f(y) in terms of x - y."""
    return differences(node, unrelated=True)


def logarithms_near_one(node: Node) -> Iterator[Node]:
    """log(x) as log1p(x - 1) where that is small, if x - 1 has a form that does not cancel."""
    if node.op == "log":
        x = node.args[0]
        if x.op == "neg" and x.args[0].op == "expm1":
            rests = [-make("exp", x.args[0].args[0])]
        else:
            rests = list(differences(x - 1))
            if x.op in ("mul", "div", "pow") and (rest := factored(x - 1)) is not None:
                rests.append(rest)
        yield from (select(abs(rest) < 0.5, make("log1p", rest), node) for rest in rests)


def logarithms_of_exponentials(node: Node) -> Iterator[Node]:
    """log(exp(a) + exp(b)) and log(cosh(a)) with the larger exponent taken out, so that nothing overflows."""
    if node.op not in ("log", "log1p"):
        return
    x = node.args[0]
    parts = [ONE] * (node.op == "log1p") + ir.terms(x)
    if len(parts) == 2 and all(part is ONE or part.op == "exp" for part in parts):
        a, b = (ZERO if part is ONE else part.args[0] for part in parts)
        yield make("max", a, b) + make("log1p", make("exp", -abs(a - b)))
    elif node.op == "log" and x.op == "cosh":
        size = abs(x.args[0])
        far = size - make("log", 2) + make("log1p", make("exp", -2 * size))
        yield select(size < 1, make("log1p", 2 * make("sinh", size / 2) ** 2), far)


def logarithms(node: Node) -> Iterator[Node]:
    """log(1 + x) as log1p(x), also where it hides in (1 + x)**y."""
    if node.op == "log":
        yield _logarithm(node.args[0])
    elif node.op == "pow" and node.args[1].op != "number" and (log := _logarithm(node.args[0])).op == "log1p":
        yield select(node.args[0] > 0, make("exp", node.args[1] * log), node)


def _exponent(above: list[Node], below: list[Node]) -> list[Node]:
    """Take the exponentials out of a product, and return the terms of their joint exponent."""
    exponent = []
    for side, sign in ((above, 1), (below, -1)):
        exponent += [
            sign * term for factor in side if factor.op == "exp" for term in ir.terms(factor.args[0])
        ]
        side[:] = [factor for factor in side if factor.op != "exp"]
    return exponent


def merged_exponentials(node: Node) -> Iterator[Node]:
    """exp(a) exp(b) as exp(a + b), which overflows only if the product does."""
    above, below = ir.factors(node)
    if sum(factor.op == "exp" for factor in above + below) > 1:
        exponent = ir.total(_exponent(above, below))
        yield ir.product([*above, make("exp", exponent)], below)


def poisson_terms(node: Node) -> Iterator[Node]:
    """x**k exp(-x) / k! as one function, which works in log space."""
    above, below = ir.factors(node)
    exponent = _exponent(above, below)
    for power in (factor for factor in above if factor.op == "pow" and exponent):
        x, k = power.args
        for gamma in (factor for factor in below if factor.op == "gamma"):
            if _successor(gamma.args[0], k):
                rest = [term for term in exponent if not _same_product(-term, x)]
                rest += [-x] * (len(exponent) - len(rest) - 1) if len(rest) < len(exponent) else [x]
                others, divisors = above.copy(), below.copy()
                others.remove(power)
                divisors.remove(gamma)
                yield ir.product([*others, make("poisson", k, x), make("exp", ir.total(rest))], divisors)


def _square(term: Node) -> Node | None:
    """The square of a product that holds a square root, with the root gone."""

    def squared(factor: Node) -> Node:
        if factor.op == "abs":
            return _square(factor.args[0]) or factor.args[0] ** 2
        return factor.args[0] if factor.op == "sqrt" else factor**2

    above, below = ir.factors(term)
    square = ir.product(map(squared, above), map(squared, below))
    roots = [sum(part.op == "sqrt" for part in ir.walk(form)) for form in (square, term)]
    return square if roots[0] < roots[1] else None


def conjugates(node: Node) -> Iterator[Node]:
    """a + b as (a^2 - b^2)/(a - b) where it cancels, if b is a root and the squares are short."""
    parts = ir.terms(node)
    for i, b in enumerate(parts if 2 <= len(parts) <= 12 else ()):
        if (square := _square(b)) is not None:
            a = ir.total(parts[:i] + parts[i + 1 :])
            if (gap := factored((_square(a) or a**2) - square)) is not None:
                yield select(4 * abs(node) < abs(a), select(a < 0, -gap, gap) / (abs(a) + abs(b)), node)


def merged_conjugates(node: Node) -> Iterator[Node]:
    """Merged exponentials whose joint exponent cancels, as that of exp(-x) I_n(y) does."""
    above, below = ir.factors(node)
    if sum(factor.op == "exp" for factor in above + below) > 1:
        for exponent in conjugates(ir.total(_exponent(above, below))):
            yield ir.product([*above, make("exp", exponent)], below)


def _power(factor: Node) -> Node:
    """``factor``, or the power that :func:`logarithms` made it from."""
    return factor.args[2] if factor.op == "select" and factor in logarithms(factor.args[2]) else factor


def split_poisson_terms(node: Node) -> Iterator[Node]:
    """A Poisson term whose power is written as a**k b**k."""
    above, below = ir.factors(node)
    above = list(map(_power, above))
    for k in dict.fromkeys(factor.args[1] for factor in above if factor.op == "pow"):
        powers = [factor for factor in above if factor.op == "pow" and factor.args[1] is k]
        if len(powers) > 1:
            bases = [power.args[0] for power in powers]
            others = [factor for factor in above if factor not in powers]
            for form in poisson_terms(ir.product([*others, ir.product(bases) ** k], below)):
                yield select(reduce(Node.__and__, (base >= 0 for base in bases)), form, node)


def binomial_terms(node: Node) -> Iterator[Node]:
    """binomial(n, k) p**k q**(n - k), with p + q = 1, as Poisson terms, none of which overflows."""
    above, below = ir.factors(node)
    above = list(map(_power, above))
    powers = [i for i, factor in enumerate(above) if factor.op == "pow" and factor.args[1].op != "number"]
    for i, factor in enumerate(above):
        whole, binomial = factor.args[:2] if factor.op == "select" else (ir.TRUE, factor)
        for pair in permutations(powers, 2) if binomial.op == "binomial" else ():
            (n, k), (p, a), (q, b) = binomial.args, *(above[j].args for j in pair)
            extra = [factored(a - k), factored(b - (n - k))]
            spare = [x**e for x, e in zip((p, q), extra, strict=True) if e and e.op == "number"]
            if len(spare) == 2 and factored(p + q - 1) is ZERO:
                term = make("poisson", k, n * p) / make("poisson", n, n) * make("poisson", n - k, n * q)
                others = [part for j, part in enumerate(above) if j not in (i, *pair)]
                others += [power for power in spare if power.op != "pow" or power.args[1] is not ZERO]
                inside = whole & (n > 50) & (k >= 0) & (k <= n) & (p > 0) & (q > 0) & (a + b > 0)
                yield select(inside, ir.product([term, *others], below), node)


def _successor(a: Node, b: Node) -> bool:
    """Whether ``a`` is ``b + 1``, term by term."""
    numbers, others = [], []
    for parts in (ir.terms(a), ir.terms(b)):
        numbers.append(sum(part.value for part in parts if part.op == "number"))
        others.append(Counter(part for part in parts if part.op != "number"))
    return others[0] == others[1] and numbers[0] == numbers[1] + 1


def _same_product(a: Node, b: Node) -> bool:
    return list(map(Counter, ir.factors(a))) == list(map(Counter, ir.factors(b)))


RULES = (differences, complements, logarithms, poisson_terms, merged_exponentials)
# These are for the stable form alone.
DEAR_RULES = (
    conjugates,
    merged_conjugates,
    split_poisson_terms,
    binomial_terms,
    divided_differences,
    logarithms_near_one,
    logarithms_of_exponentials,
)
