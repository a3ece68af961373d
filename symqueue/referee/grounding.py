"""Hypotheses as they bear on some terms: as rules that rewrite them, and as instances that constrain them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import sympy as sp

from symqueue.claims.probability import Average, Declaration, Term
from symqueue.claims.questions import Hypothesis
from symqueue.claims.relations import Relation, Statement, conjuncts
from symqueue.claims.trees import binding, free_symbols, node, outer_arguments, rebind, rebuild
from symqueue.referee.matching import free_terms, instantiate, is_opaque, match, name_of, subterms

_ROUNDS = 2  # an instance brings in terms that call for more
_INSTANCES = 12  # of one hypothesis
_LARGEST = 3000  # rewritings in one term


class TooLarge(Exception):
    """The rules blow a term up."""


@dataclass(frozen=True)
class Rule:
    """``head`` stands for ``body``, by the hypothesis at the position ``source``."""

    head: sp.Expr
    body: sp.Expr
    variables: tuple[sp.Symbol, ...]
    source: int


class Rules:
    """Equations that give one term by others, with no circle among them. Later hypotheses come first.

    A body is put in as an author would: ``z = x - m`` varies under an integral over x. ``used`` collects the
    hypotheses that were applied, and ``rest`` holds the statements that are no rule, with their positions.
    """

    def __init__(self, hypotheses: Sequence[Hypothesis], averages: bool = True) -> None:
        self.rules: list[Rule] = []
        self.rest: list[tuple[int, Hypothesis]] = []
        self._done: dict[tuple[sp.Basic, frozenset[sp.Symbol]], sp.Basic] = {}
        self._steps = 0
        self.used: set[int] = set()
        for position, hypothesis in reversed(list(enumerate(hypotheses))):
            for part in conjuncts(hypothesis.statement):
                if not self._orient(part, hypothesis.variables, position, averages):
                    own = Hypothesis(part, hypothesis.standing, hypothesis.variables, hypothesis.conditions)
                    self.rest.append((position, own))
        self.used.clear()
        self._done.clear()  # or a rule would be applied from memory, and not count as used

    def _orient(self, part: Statement, variables: tuple[sp.Symbol, ...], source: int, averages: bool) -> bool:
        if not isinstance(part, Relation) or part.op != "=":
            return False
        for head, body in ((part.lhs, part.rhs), (part.rhs, part.lhs)):
            named = (head.is_Symbol and head not in variables) or is_opaque(head)
            if not named or (isinstance(head, Average) and not averages):
                continue
            rule = Rule(head, body, tuple(x for x in variables if x in free_symbols(head)), source)
            if self(head) is head and not any(_recurs(rule, term) for term in subterms(self(body))):
                self.rules.append(rule)
                self._done.clear()
                return True
        return False

    def __call__(self, expr: sp.Basic) -> sp.Basic:
        """``expr`` with every rule applied."""
        self._steps = 0
        return self._rewritten(expr, frozenset()) if self.rules else expr

    def _rewritten(self, expr: sp.Basic, bound: frozenset[sp.Symbol]) -> sp.Basic:
        if not expr.args and not expr.is_Symbol or expr in bound:
            return expr
        if (done := self._done.get((expr, bound))) is None:
            done = self._applied(expr, bound)
            if done is None:
                inner = self._descended(expr, bound)
                done = inner if inner is expr else self._applied(inner, bound)
                done = inner if done is None else done
            self._done[expr, bound] = done
        return done

    def _applied(self, expr: sp.Basic, bound: frozenset[sp.Symbol]) -> sp.Basic | None:
        for rule in self.rules:
            if (
                type(rule.head) is type(expr)
                and (values := match(rule.head, expr, rule.variables)) is not None
            ):
                self.used.add(rule.source)
                self._steps += 1
                if self._steps > _LARGEST:
                    raise TooLarge
                return self._rewritten(instantiate(rule.body, values), bound)
        return None

    def _descended(self, expr: sp.Basic, bound: frozenset[sp.Symbol]) -> sp.Basic:
        if binder := binding(expr):
            body = self._rewritten(binder[1], bound | {binder[0]})
            outer = [self._rewritten(arg, bound) for arg in outer_arguments(expr)]
            unchanged = body is binder[1] and outer == list(outer_arguments(expr))
            return expr if unchanged else rebind(expr, binder[0], body, outer)
        if isinstance(expr, sp.Derivative):
            variable = expr.args[1][0]
            body = self._rewritten(expr.args[0], bound | {variable})
            slope, point = rebuild(expr, (body, expr.args[1])), self._rewritten(variable, bound)
            return slope if point == variable else node(sp.Subs, slope, sp.Tuple(variable), sp.Tuple(point))
        kept = int(isinstance(expr, Term))  # the name of a sequence is no number
        return rebuild(expr, [*expr.args[:kept], *(self._rewritten(arg, bound) for arg in expr.args[kept:])])


def _recurs(rule: Rule, term: sp.Basic) -> bool:
    if rule.variables and name_of(rule.head):
        return name_of(term) == name_of(rule.head)
    return match(rule.head, term, rule.variables) is not None


@dataclass(frozen=True)
class Instance:
    """The hypothesis at the position ``source``, at particular values. It holds if its ``conditions`` do."""

    statement: Statement
    conditions: tuple[Statement, ...]
    source: int


def instances(hypotheses: Sequence[tuple[int, Hypothesis]], exprs: Sequence[sp.Expr]) -> list[Instance]:
    """Each hypothesis as it stands, and wherever one of its opaque terms matches a term of ``exprs``."""
    found = {
        item.statement: Instance(item.statement, item.conditions, position) for position, item in hypotheses
    }
    general = [(at, x) for at, x in hypotheses if x.variables and not isinstance(x.statement, Declaration)]
    terms = dict.fromkeys(term for expr in exprs for term in free_terms(expr))
    for _ in range(_ROUNDS):
        for position, hypothesis in general:
            for instance in list(_matching(hypothesis, list(terms), position)):
                if sum(item.source == position for item in found.values()) < _INSTANCES:
                    found.setdefault(instance.statement, instance)
        sides = (side for statement in found for side in statement.expressions())
        terms |= dict.fromkeys(term for side in sides for term in free_terms(side))
    return list(found.values())


def _matching(hypothesis: Hypothesis, terms: list[sp.Expr], position: int) -> Iterator[Instance]:
    sides = hypothesis.statement.expressions()
    patterns = [x for side in sides for x in free_terms(side) if free_symbols(x) & {*hypothesis.variables}]
    for term in terms:
        for pattern in patterns:
            if values := match(pattern, term, hypothesis.variables):
                put = partial(instantiate, values=values)
                statement, *conditions = (
                    item.map(put) for item in (hypothesis.statement, *hypothesis.conditions)
                )
                yield Instance(statement, tuple(conditions), position)
