"""Second stage: choose a stable form.

Identities propose and the error bound judges, on a fixed sample of points across many magnitudes. The sample
decides only which of several equal forms is used, so a poor choice never costs lambdify its guarantee.
"""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from operator import le
from typing import Any, NamedTuple

import numpy as np

from symqueue.codegen.graph import ir
from symqueue.codegen.graph.bounds import Analysis
from symqueue.codegen.graph.evaluate import Table
from symqueue.codegen.graph.exponentials import Algebra, factored
from symqueue.codegen.graph.ir import Node
from symqueue.codegen.graph.limits import shared_zeros, vanishing_logarithms
from symqueue.codegen.graph.operations import is_partial
from symqueue.codegen.graph.rewrites import DEAR_RULES, RULES, poisson_terms
from symqueue.codegen.graph.scaling import without_overflow

POINTS = 600
TIES = 60
TOLERANCES = (2e-13, 1e-10, 1e-7, 1e-4)  # a point costs one for each of these that its error bound misses
POLE = 2 * POINTS  # the cost of dividing by a sum that crosses zero, which a sample would hardly ever hit
GAMMA = POINTS  # the cost of a factorial, which overflows long before the terms that it divides
NOISE = POINTS // 100  # a gain of so few points does not justify another form
LARGEST_REGION = 80
MOST_REGIONS = 24  # of the formula itself, and as many again of the coefficients that algebra produces


def optimise(root: Node, *, scale: bool = False) -> Node:
    """A graph equal to ``root`` wherever that is defined, with fewer cancellations and 0/0 points.

    It may ``scale`` its exponentials, which gains range for a few digits and so needs a bound beside it.
    """
    search = _Search(root, RULES + DEAR_RULES)
    best = _with_limits(search.best(root))
    return search.scaled(root, best) if scale else best


def far_forms(root: Node) -> dict[str, Node]:
    """Forms for arguments far beyond the sample, by their names. Only a bound can tell where one is good."""
    whole = factored(root) if root.op in ("add", "sub") and len(ir.walk(root)) <= LARGEST_REGION else None
    keeps_domain = whole is not None and set(filter(_partial, ir.walk(root))) <= set(ir.walk(whole))
    forms = {"factored": whole} if whole is not None and keeps_domain else {}
    if any(node.op in ("exp", "sinh", "cosh") for node in ir.walk(root)):
        forms["scaled"] = without_overflow(optimise_lightly(root))
    return forms


def _with_limits(root: Node) -> Node:
    return _everywhere(vanishing_logarithms, _everywhere(shared_zeros, root))


def _everywhere(rule: Callable[[Node], Iterator[Node]], root: Node) -> Node:
    return ir.transformed(root, lambda node: next(rule(node), node))


def optimise_lightly(root: Node, *, log_space: bool = True) -> Node:
    """``root`` with only the rewrites that cost next to nothing at run time, Poisson terms if asked."""
    return _Search(root, (rule for rule in RULES if log_space or rule is not poisson_terms)).locally(root)


@cache
def _sample(position: int) -> np.ndarray:
    """Mostly moderate positive numbers, with tiny, large and negative ones among them.

    At the last ``TIES`` points each argument is tiny or near a shared value, so some nearly coincide.
    """
    rng = random.Random(position)
    ranges = rng.choices([(-3, 3), (-40, -3), (3, 10)], [5, 3, 2], k=POINTS)
    signs = rng.choices([1, -1], [15, 1], k=POINTS)
    sizes = [(1 + rng.random()) * 2.0 ** rng.randrange(*span) for span in ranges]
    ties = [(rng.random() < 0.7) * 100 ** (n % 2) + 2.0 ** rng.uniform(-40, -12) for n in range(TIES)]
    return np.concatenate([(np.array(sizes) * signs)[:-TIES], ties])


def _divisors(node: Node) -> list[Node]:
    """The sums and arguments whose zeros are zeros of ``node``."""
    if node.op in ("mul", "neg", "expm1", "log1p"):
        return [found for arg in node.args for found in _divisors(arg)]
    if node.op in ("div", "pow"):
        return _divisors(node.args[0])
    if node.op == "select":
        return _divisors(node.args[2])
    return [node] if node.op in ("add", "sub", "argument") else []


def _partial(node: Node) -> bool:
    """A form may not lose such a node, or it would have values outside the domain of the original."""
    whole_power = node.op == "pow" and node.args[1].op == "number" and node.args[1].value.denominator == 1
    return (node.op in ("pow", "select") or is_partial(node.op)) and not whole_power


def _gammas(root: Node) -> int:
    """How many factorials there are, but for those in the fallback of a form in log space."""
    nodes = ir.walk(root)
    guarded = {
        node
        for node in nodes
        if node.op == "select" and any(x.op == "poisson" for x in ir.walk(node.args[1]))
    }
    usual = ir.walk(root, *(node.args[1] for node in guarded), known=guarded)
    return sum(node.op == "gamma" for node in usual)


def _promising(node: Node) -> bool:
    """Algebra helps only where something can cancel: in a sum with a part that occurs twice, or two exps."""
    nodes = ir.walk(node)
    uses = [arg for part in nodes for arg in part.args if arg.op != "number"]
    repeats = len(uses) > len(set(uses)) or sum(part.op == "exp" for part in nodes) > 1
    return repeats and len(nodes) <= LARGEST_REGION and any(part.op in ("add", "sub") for part in nodes)


class _Cost(NamedTuple):
    total: int
    mendable: int  # without the points that overflow and the divisions by a plain argument


class _Search:
    def __init__(self, root: Node, rules: Iterable[Callable[[Node], Iterable[Node]]]) -> None:
        self._rules = tuple(rules)
        self._count = count = max(
            (node.value + 1 for node in ir.walk(root) if node.op == "argument"), default=0
        )
        self._table = Table([_sample(position) for position in range(count)])
        self._analysis = Analysis()
        self._local: dict[Node, Node] = {}
        self._best: dict[Node, Node] = {}
        self._coefficients: dict[Node, Node] = {}
        self._costs: dict[Node, _Cost] = {}
        self._regions: Counter[Callable[[Node], Node]] = Counter()

    def best(self, node: Node) -> Node:
        """Try algebra on the whole first, and on its parts if that leaves something to mend."""
        if node not in self._best:
            whole = self._algebraically(node, self._coefficient)
            if node.args and (node.op not in ir.ARITHMETIC or self._cost(whole).mendable > NOISE):
                parts = self.locally(ir.remake(node, map(self.best, node.args)))
                whole = self._choose(parts, [whole], NOISE) if node.op in ir.ARITHMETIC else parts
            self._best[node] = whole
        return self._best[node]

    def scaled(self, root: Node, best: Node) -> Node:
        """``best``, unless scaling mends some points of the sample, as it is or stretched."""
        table = Table([np.concatenate([x, x[::-1] * 30, x * -300]) for x in map(_sample, range(self._count))])

        def doubts(form: Node) -> int:
            return int(np.sum(~np.broadcast_to(table[self._analysis.settled(form, 1e-12)], 3 * POINTS)))

        simple = _with_limits(self.locally(root))  # which serves only if it has no more 0/0 points
        forms = [best, simple] if all(map(le, self._poles(simple), self._poles(best))) else [best]
        other = min(map(without_overflow, dict.fromkeys(forms)), key=doubts)
        return other if doubts(other) < doubts(best) - NOISE else best

    def _coefficient(self, node: Node) -> Node:
        """A sum that algebra has produced gets one more round of it."""
        if node not in self._coefficients:
            better = self.locally(node)
            exponential = any(part.op == "exp" for part in ir.walk(node))
            if node.op in ("add", "sub") and exponential and self._cost(better).mendable > NOISE:
                better = self._algebraically(node, self.locally)
            self._coefficients[node] = better
        return self._coefficients[node]

    def locally(self, root: Node) -> Node:
        for node in ir.walk(root, known=self._local):
            if node not in self._local:
                current, better = None, ir.remake(node, (self._local[arg] for arg in node.args))
                while better is not current:
                    current = better
                    better = self._choose(
                        current, [form for rule in self._rules for form in rule(current)], 0
                    )
                self._local[node] = self._local[better] = better
        return self._local[root]

    def _algebraically(self, node: Node, improve: Callable[[Node], Node]) -> Node:
        current = self.locally(node)
        if node.op not in ir.ARITHMETIC or self._regions[improve] >= MOST_REGIONS or not _promising(node):
            return current
        if self._cost(current).total <= NOISE:
            return current
        self._regions[improve] += 1
        needed = [{part, self.locally(part)} for part in ir.walk(node) if _partial(part)]
        kept: list[Node] = []
        for forms in Algebra(node, improve).forms(current):
            kept += [form for form in forms if not any(map(set(ir.walk(form)).isdisjoint, needed))]
            if self._cost(self._choose(current, kept, NOISE)).total <= 3 * NOISE:
                break
        return self._choose(current, kept, NOISE)

    def _choose(self, current: Node, forms: Iterable[Node], margin: int) -> Node:
        """The smallest of the forms that are about as good as the best, if it beats ``current``.

        With a margin, each operation that a form adds counts as one more doubtful point.
        """
        costs = {
            form: self._cost(form).total
            + (max(0, len(ir.walk(form)) - len(ir.walk(current))) if margin else 0)
            for form in forms
            if form is not current
        }
        gains = [form for form in costs if costs[form] < self._cost(current).total - margin]
        near = [form for form in gains if costs[form] <= min(costs.values()) + margin]
        return min(near, key=lambda form: len(ir.walk(form)), default=current)

    def _cost(self, root: Node) -> _Cost:
        """How much doubt there is at the sample points, with a penalty for each pole."""
        if root not in self._costs:
            tests = (self._table[self._analysis.accepted(root, tolerance)] for tolerance in TOLERANCES)
            doubtful = np.sum([~np.broadcast_to(accepted, POINTS) for accepted in tests], axis=0)
            poles, plain = self._poles(root)
            gammas = _gammas(root)
            self._costs[root] = _Cost(
                int(doubtful.sum()) + poles + GAMMA * gammas + 2 * NOISE * plain,
                int((doubtful * np.isfinite(self._table[root])).sum()) + poles,
            )
        return self._costs[root]

    def _poles(self, root: Node) -> tuple[int, int]:
        """The penalty for divisors that are sums and change sign, and how many divisors are arguments.

        A divisor in a branch counts only at the points that take the branch.
        """
        live: dict[Node, Any] = {root: np.True_}
        divisors: dict[Node, Any] = {}
        for node in reversed(ir.walk(root)):
            reached = [live[node]] * len(node.args)
            if node.op == "select":
                test = self._table[node.args[0]]
                reached = [np.False_, live[node] & test, live[node] & ~test]
            for arg, points in zip(node.args, reached, strict=True):
                live[arg] = live.get(arg, False) | points
            for divisor in _divisors(node.args[1]) if node.op == "div" else ():
                divisors[divisor] = divisors.get(divisor, False) | live[node]
        crossing = plain = 0
        for divisor, points in divisors.items():
            value = self._table[divisor]
            if divisor.op == "argument":
                plain += bool(np.any(points & (abs(value) < 1e-6)))
            else:
                crossing += bool(np.any(points & (value < 0)) and np.any(points & (value > 0)))
        return POLE * crossing, plain
