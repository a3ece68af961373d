"""Give a product its limit where its factors vanish together. No sample would hit those single points."""

from __future__ import annotations

from collections.abc import Iterator

from symqueue.codegen.graph import ir
from symqueue.codegen.graph.exponentials import factored
from symqueue.codegen.graph.ir import ONE, ZERO, Node, make, select

Sides = tuple[list[Node], list[Node]]  # factors above the line, and below

# The slopes at 0 of functions that vanish there.
_SLOPES = dict.fromkeys(
    ("sin", "tan", "sinh", "tanh", "asin", "atan", "asinh", "atanh", "expm1", "log1p"), ONE
)
_SLOPES["erf"] = 2 / make("sqrt", ir.PI)
_POLYNOMIAL = frozenset({"argument", "number", "constant", "add", "sub", "mul", "neg"})
DEPTH = 3  # of branches within branches that are searched


def shared_zeros(node: Node) -> Iterator[Node]:
    """A quotient such as sin(a x)/x as a (sin(u)/u), with the limit of the last factor filled in."""
    if node.op in ("mul", "div") and (form := _reduced(_sides(node), DEPTH)) is not None:
        yield form


def vanishing_logarithms(node: Node) -> Iterator[Node]:
    """x log(x), which is 0 at x = 0."""
    above, below = ir.factors(node)
    for log in (factor for factor in above if factor.op == "log"):
        x = log.args[0]
        if x in above and _polynomial(x):
            above.remove(log)
            above.remove(x)
            yield ir.product([*above, select(make("eq", x, 0), 0, x * log)], below)
            return


def _sides(node: Node) -> Sides:
    """The factors, with each small whole power as that many copies of those of its base."""
    found: Sides = ([], [])
    for side, factors in enumerate(ir.factors(node)):
        for factor in factors:
            if factor.op == "pow" and factor.args[1].op == "number" and factor.args[1].value in range(2, 9):
                _include(found, side, [part * int(factor.args[1].value) for part in _sides(factor.args[0])])
            else:
                found[side].append(factor)
    return found


def _include(sides: Sides, side: int, more: Sides | list[list[Node]]) -> None:
    sides[side].extend(more[0])
    sides[1 - side].extend(more[1])


def _polynomial(node: Node) -> bool:
    """Whether it is one that varies, so that its zeros are isolated and it is defined everywhere."""
    if node.op == "argument":
        return True
    if any(part.op not in _POLYNOMIAL for part in ir.walk(node)) or not node.args:
        return False
    simplest = factored(node)
    return simplest is not None and any(part.op == "argument" for part in ir.walk(simplest))


def _opened(factor: Node) -> Sides:
    """The factors of f(u) as those of u and f(u)/u, if f(0) = 0."""
    if factor.op not in (*_SLOPES, "log"):
        return [factor], []
    u = factor.args[0] - 1 if factor.op == "log" else factor.args[0]
    found: Sides = ([select(make("eq", u, 0), _SLOPES.get(factor.op, ONE), factor / u)], [])
    for side, parts in enumerate(_sides(u)):
        for part in parts:
            _include(found, side, _opened(part) if part.op != "log" else ([part], []))
    return found


def _cancelled(sides: Sides) -> tuple[int, Sides]:
    """How many polynomials are above and below the line, up to a number, and the factors without them."""
    above, below, count = sides[0].copy(), sides[1].copy(), 0
    divisors = list(filter(_polynomial, below))
    for a in filter(_polynomial, sides[0]) if divisors else ():
        for b in divisors:
            ratio = ONE if a is b else factored(a / b) if a.args or b.args else None
            if ratio is not None and ratio.op == "number" and ratio is not ZERO:
                above[above.index(a)] = ratio
                below.remove(b)
                divisors.remove(b)
                count += 1
                break
    return count, (above, below)


def _reduced(sides: Sides, depth: int, *, branch: bool = False) -> Node | None:
    """The product without the zeros that it shares, or None if it shares none that are hidden.

    Plain ones count only in a ``branch``, since they were not in sight of the rest of the product.
    """
    plain, best = _cancelled(sides)
    count, opened = plain, sides
    each = dict.fromkeys(x for x in sides[0] + sides[1] if x.op in (*_SLOPES, "log"))
    for chosen in (*([x] for x in each), list(each)) if each else ():
        trial = _with_opened(opened, chosen)
        if (found := _cancelled(trial))[0] > count:
            (count, best), opened = found, trial
    if count > plain or (branch and count):
        return (_in_branches(best, depth) if depth else None) or ir.product(*best)
    return _in_branches(sides, depth) if depth else None


def _with_opened(sides: Sides, chosen: list[Node]) -> Sides:
    found: Sides = ([], [])
    for side, factors in enumerate(sides):
        for factor in factors:
            _include(found, side, _opened(factor) if factor in chosen else ([factor], []))
    return found


def _open_set(test: Node) -> bool:
    """Whether ``test`` holds around each point where it holds, so that a branch's limit is the whole's."""
    return test.op == "lt" or (test.op == "and" and all(map(_open_set, test.args)))


def _in_branches(sides: Sides, depth: int) -> Node | None:
    """The product taken into the branches of one of its factors, if zeros cancel in the first."""
    for side, factors in enumerate(sides):
        for i, factor in enumerate(factors):
            if factor.op == "select" and _open_set(factor.args[0]):
                test, yes, no = factor.args
                near, far = ((sides[0].copy(), sides[1].copy()) for _ in range(2))
                del near[side][i]
                far[side][i] = no
                known = _cancelled(near)[0]
                _include(near, side, _sides(yes))
                form = _reduced(near, depth - 1, branch=_cancelled(near)[0] > known)
                if form is not None:
                    return select(test, form, ir.product(*far))
    return None
