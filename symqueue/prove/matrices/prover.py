"""Prove a statement about matrices for every size."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, replace
from functools import partial

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims import domain
from symqueue.claims.entries import Goal, Lemma
from symqueue.claims.matrices import SCALAR, Det, SpectralRadius, has_matrices, parts, shape, sizes
from symqueue.claims.relations import MIRRORED, And, Iff, Implies, Relation, Statement, conjuncts, negation
from symqueue.claims.results import Step
from symqueue.claims.trees import node, substitute
from symqueue.prove import calculus
from symqueue.prove.matrices.rewriting import Poly, lowest_terms, minus, single, times
from symqueue.prove.matrices.rules import Unsupported
from symqueue.prove.matrices.translation import ONE, ZERO, Translator


@dataclass(frozen=True)
class Proof:
    """``steps`` is ``None`` if there is no proof, and ``reason`` then says what is missing."""

    steps: tuple[Step, ...] | None = None
    used: tuple[str, ...] = ()
    excluded: tuple[Statement, ...] = ()
    reason: str | None = None


def _has_functions(statement: Statement) -> bool:
    return any(isinstance(part, AppliedUndef) for expr in statement.expressions() for part in parts(expr))


def is_scalar(lemma: Lemma) -> bool:
    return not any(map(has_matrices, (lemma.statement, *lemma.assumptions)))


def scalar_goal(
    goal: Goal,
    statement: Statement,
    assumptions: Sequence[Statement],
    universal: Set[sp.Symbol] = frozenset(),
) -> Goal:
    """A goal without matrices, in the setting of ``goal``.

    A condition on a function counts for all values of a variable that the statement lacks. So the statement
    is made to mention every such variable that is not ``universal``.
    """
    on_functions = (item for item in assumptions if _has_functions(item))
    loose = set().union(*(item.free_symbols for item in on_functions)) - statement.free_symbols - universal
    if loose:
        statement = And((statement, *(Relation(x, "=", x) for x in sorted(loose, key=str))))
    return replace(
        goal,
        statement=statement,
        assumptions=tuple(dict.fromkeys(assumptions)),
        abbreviations=tuple(item for item in goal.abbreviations if not has_matrices(item[1])),
        lemmas=tuple(filter(is_scalar, goal.lemmas)),
    )


def prove(goal: Goal) -> Proof:
    proofs = []
    for statement, more in _cases(goal.statement, ()):
        proofs.append(
            _Prover(replace(goal, statement=statement, assumptions=(*goal.assumptions, *more))).run()
        )
    excluded = tuple(dict.fromkeys(item for proof in proofs for item in proof.excluded))
    if failed := [proof for proof in proofs if proof.steps is None]:
        return replace(failed[0], excluded=excluded)
    steps: list[Step] = []
    for proof in proofs:
        steps += [step.renumbered(partial(_shifted, len(steps))) for step in proof.steps or ()]
    return Proof(tuple(steps), tuple(dict.fromkeys(id for proof in proofs for id in proof.used)), excluded)


def _shifted(offset: int, positions: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(position + offset for position in positions)


def _cases(
    statement: Statement, given: tuple[Statement, ...]
) -> Iterator[tuple[Statement, tuple[Statement, ...]]]:
    """What must be shown, each with what may be supposed for it."""
    if isinstance(statement, Implies):
        yield from _cases(statement.parts[1], (*given, statement.parts[0]))
    elif isinstance(statement, Iff):
        for first, second in zip(statement.parts, statement.parts[1:], strict=False):
            yield from _cases(second, (*given, first))
            yield from _cases(first, (*given, second))
    else:
        yield statement, given


class _Prover:
    def __init__(self, goal: Goal) -> None:
        said = [goal.statement, *goal.assumptions]
        said += [part for lemma in goal.lemmas for part in (lemma.statement, *lemma.assumptions)]
        trees = [expr for item in said for expr in item.expressions()]
        trees += [value for _, value in goal.fixed] + [law.mean for law in goal.unknowns if law.mean]
        taken = {part.name for tree in trees for part in parts(tree) if part.is_Symbol}
        self.goal, self.algebra = goal, Translator(self.holds, taken)
        self.scalars: list[Statement] = []
        self.equations: list[Statement] = []
        self.known: list[Statement] = []
        self.used: list[str] = []
        self._answers: dict[tuple[Statement, int], bool] = {}

    def holds(self, statement: Statement) -> bool:
        key = statement, len(self.scalars)
        if key not in self._answers:
            self._answers[key] = statement in self.scalars or self._follows(statement, self.scalars)
        return self._answers[key]

    def _follows(self, statement: Statement, assumptions: Sequence[Statement]) -> bool:
        outcome = calculus.prove(scalar_goal(self.goal, statement, assumptions), False)
        if outcome.steps is not None:
            self.used += outcome.used
        return outcome.steps is not None

    def run(self) -> Proof:
        pending = [part for item in self.goal.assumptions for part in conjuncts(item)]
        pending.sort(key=has_matrices)
        for _ in range(2):  # a series in one assumption may converge because of a later one
            pending = [item for item in pending if not self._assume(item)]
        for lemma in self.goal.lemmas:
            if not is_scalar(lemma):
                self._apply(lemma)
        self.algebra.unshown.clear()
        try:
            missing = [link for link in conjuncts(self.goal.statement) if not self._show(link)]
            reason = f"matrix algebra does not show {missing[0]}" if missing else None
        except Unsupported as error:
            reason = f"matrix algebra has no rule for {error}"
        singular = [Relation(node(Det, matrix), "=", ZERO) for matrix in self.algebra.unshown]
        excluded = (*singular, *map(negation, self._doubts(self.goal.statement)))
        return Proof(None if reason else self._linked(), tuple(self.used), excluded, reason)

    def _linked(self) -> tuple[Step, ...]:
        """The steps, each part of the statement resting on the rules and lemmas applied before it."""
        links, given = conjuncts(self.goal.statement), self.goal.assumptions
        steps = list(dict.fromkeys(self.algebra.steps))
        for position, step in enumerate(steps):
            earlier = (k for k in range(position) if steps[k].statement not in links)
            steps[position] = replace(
                step, given=given, uses=tuple(earlier) if step.statement in links else ()
            )
        return tuple(steps)

    def _doubts(self, statement: Statement) -> list[Statement]:
        """The conditions for the numbers in ``statement`` to be defined that may fail."""
        doubts = []
        for condition in dict.fromkeys(
            c for expr in statement.expressions() for c in domain.conditions(expr)
        ):
            with contextlib.suppress(Unsupported):
                if self.holds(condition.map(self.algebra.number)):
                    continue
            doubts.append(condition)
        return doubts

    def _apply(self, lemma: Lemma) -> None:
        """A lemma is a fact once its assumptions are shown, and that its sides are defined."""
        values = dict(lemma.values)
        stated = [lemma.statement, *lemma.assumptions]
        sized = {size for item in stated for expr in item.expressions() for size in sizes(expr)}
        if self.goal.fixed or sized & set(values) or any(map(_has_functions, lemma.assumptions)):
            return
        statement, *needed = (item.map(lambda expr: substitute(expr, values)) for item in stated)
        # A trial run in a prover of its own, since translating an inverse takes its existence for granted.
        trial = _Prover(replace(self.goal, lemmas=()))
        if trial.grants(self.known, needed, statement):
            for part in conjuncts(statement):
                self._assume(part)
            self.algebra.steps.append(Step(f"by {lemma.id}", statement))
            self.used.append(lemma.id)

    def grants(self, known: list[Statement], needed: list[Statement], statement: Statement) -> bool:
        """Whether ``needed`` follow from ``known``, and ``statement`` is then defined."""
        for item in known:
            self._assume(item)
        self.algebra.unshown.clear()
        try:
            shown = all(self._show(part) for item in needed for part in conjuncts(item))
            for expr in statement.expressions():
                self.algebra.poly(expr)
        except Unsupported:
            return False
        return shown and not self.algebra.unshown and not any(map(self._doubts, (statement, *needed)))

    def _assume(self, fact: Statement) -> bool:
        """Take in what can be used of ``fact``. To ignore an assumption is always sound."""
        try:
            if not has_matrices(fact):
                self.scalars.append(fact)
            elif not isinstance(fact, Relation):
                return False
            elif shape(fact.lhs) == shape(fact.rhs) == SCALAR:
                self.scalars.append(fact.map(self.algebra.number))
                self._assume_measure(fact)
            else:
                self._assume_entries(fact)
        except Unsupported:
            return False
        self.algebra.regular += [(self.algebra.poly(item), shape(item)) for item in self.algebra.unshown[:]]
        self.known.append(fact)
        return True

    def _assume_measure(self, fact: Relation) -> None:
        for side in fact.expressions():
            if isinstance(side, Det | SpectralRadius):
                value, (matrix,) = self.algebra.number(side), side.args
                if isinstance(side, Det) and self.holds(Relation(value, "!=", ZERO)):
                    self.algebra.regular.append((self.algebra.poly(matrix), shape(matrix)))
                    self.algebra.alphabet.inverse(self.algebra.poly(matrix), shape(matrix))
                elif isinstance(side, SpectralRadius) and self.holds(Relation(value, "<", ONE)):
                    self.algebra.order.assume_small(self.algebra.poly(matrix), shape(matrix)[0], fact)

    def _assume_entries(self, fact: Relation) -> None:
        alphabet, difference = self.algebra.alphabet, self._difference(fact)
        if fact.op == "=":
            self.equations.append(fact)
            for form in (difference, alphabet.transposed(difference)):
                self.algebra.rewriter.learn(form)
                if alphabet.plain_column(form):
                    self.algebra.rewriter.learn(alphabet.diag(form))
        elif fact.op != "!=":
            self.algebra.order.assume_nonnegative(difference)

    def _difference(self, relation: Relation) -> Poly:
        """The greater side less the smaller. A number stands for a matrix full of it."""
        sides = list(relation.expressions())[:: -1 if relation.op in ("<", "<=") else 1]
        full = next(found for found in map(shape, sides) if found != SCALAR)
        polys = [self.algebra.poly(side) for side in sides]
        spread = (self.algebra.alphabet.ones(full) if shape(side) == SCALAR else single() for side in sides)
        return minus(*map(times, polys, spread))

    def _show(self, link: Statement) -> bool:
        if link in self.known:
            return True
        if not has_matrices(link):
            return self.holds(link)
        if not isinstance(link, Relation):
            raise Unsupported("this connective")
        if shape(link.lhs) == shape(link.rhs) == SCALAR:
            return self._show_measure(link) or self._show_numbers(link)
        difference = self._difference(link)
        if link.op == "=":
            return any(self._vanishes(difference) for _ in self._rounds()) and self._record(link)
        if link.op in ("<=", ">="):
            forms = (difference, *(self.algebra.rewriter.reduce(difference) for _ in self._rounds()))
            return any(map(self.algebra.order.nonnegative, forms)) and self._record(link)
        return False

    def _record(self, link: Relation) -> bool:
        rule = "multiply out in order, and cancel inverses"
        if link.op != "=":
            rule = "sums and products of non-negative matrices are non-negative"
        self.algebra.steps.append(Step(rule, link, tuple(self.equations)))
        return True

    def _rounds(self) -> Iterator[None]:
        """Once for each stock of rules, as it grows."""
        yield
        while self.algebra.rewriter.extend():
            yield

    def _vanishes(self, poly: Poly) -> bool:
        values = self.algebra.rewriter.reduce(poly).values()
        forms = self._normal_forms()
        return all(lowest_terms(value.xreplace(forms)) == 0 for value in values)

    def _normal_forms(self) -> dict[sp.Symbol, sp.Expr]:
        algebra = self.algebra
        closed = list(algebra.closed.items())
        return {symbol: algebra.close(algebra.rewriter.reduce(single(*word))) for word, symbol in closed}

    def _show_measure(self, link: Relation) -> bool:
        for side, op, bound in ((link.lhs, link.op, link.rhs), (link.rhs, MIRRORED[link.op], link.lhs)):
            if isinstance(side, Det) and (op, bound) == ("!=", 0):
                return self.algebra.invertible(side.args[0])
            if isinstance(side, SpectralRadius) and op in ("<", "<=") and bound == 1:
                return self.algebra.small(side.args[0])
        return False

    def _show_numbers(self, link: Relation) -> bool:
        algebra = self.algebra
        difference = minus(algebra.poly(link.lhs), algebra.poly(link.rhs))
        for transposing in (False, True):
            for word in list(algebra.closed) if transposing else ():  # a number is its own transpose
                algebra.rewriter.learn(minus(single(*word), algebra.alphabet.transposed(single(*word))))
            if link.op in ("=", "<=", ">=") and any(self._vanishes(difference) for _ in self._rounds()):
                return self._record(replace(link, op="="))
        signed = [poly for poly in algebra.products if algebra.order.nonnegative(poly)]
        signs = [Relation(algebra.spelled(algebra.close(poly)), ">=", ZERO) for poly in signed]
        forms = {symbol: algebra.spelled(value) for symbol, value in self._normal_forms().items()}
        statement, *assumptions = (
            item.map(lambda expr: substitute(expr, forms))
            for item in (link.map(algebra.number), *self.scalars, *signs)
        )
        return self._follows(statement, assumptions) and self._record(link)
