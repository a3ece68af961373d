"""What is known at one place in a statement about random variables, and the proof so far."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue import laws
from symqueue.claims import domain
from symqueue.claims.entries import Goal, Lemma
from symqueue.claims.probability import Average, Declaration, Function, HasLaw, Term
from symqueue.claims.relations import And, IsInteger, Op, Relation, Statement, ge, le
from symqueue.claims.results import Step
from symqueue.claims.trees import free_symbols, fresh_symbol, outer_arguments, substitute
from symqueue.prove import calculus
from symqueue.prove.calculus.context import Backtracking, Stuck
from symqueue.prove.facts import Facts
from symqueue.prove.probability.matching import instances
from symqueue.prove.probability.scalars import Scalars
from symqueue.prove.probability.terms import evaluated, fixed, has_means, is_finite, outermost, sides
from symqueue.prove.probability.variables import Sources, Variables, indices, whole


@dataclass
class Proof(Backtracking):
    steps: list[Step] = field(default_factory=list)
    used: list[str] = field(default_factory=list)

    def note(self, rule: str, statement: Statement | None, *facts: Statement) -> None:
        step = Step(rule, statement, facts)
        if step not in self.steps and not (
            isinstance(statement, Relation) and statement.lhs == statement.rhs
        ):
            self.steps.append(step)

    def adopt(self, steps: Sequence[Step]) -> None:
        """Add the steps of another proof, which are numbered from 0."""
        start = len(self.steps)
        self.steps += (step.renumbered(lambda uses: tuple(start + k for k in uses)) for step in steps)

    def conclude(self, rule: str, statement: Statement, since: int) -> None:
        """A step that rests on all those from ``since`` on which no other uses."""
        taken = {k for step in self.steps[since:] for k in step.uses}
        uses = tuple(k for k in range(since, len(self.steps)) if k not in taken)
        self.steps.append(Step(rule, statement, uses=uses))


@dataclass(frozen=True)
class Setting:
    """``facts`` hold almost surely, and so do the ``general`` ones, at all values of their variables.

    ``goal`` holds what goes to the scalar prover as it is: unknowns, lemmas, and general facts on numbers.
    ``existing`` pairs variables with a power of each that has a finite mean, and ``throughout`` says which
    means are finite at every index of a range. ``moving`` says that the place is in a derivative or limit
    with respect to something on which the laws of the variables may depend.
    """

    goal: Goal
    variables: Variables
    declarations: tuple[Declaration, ...]
    facts: tuple[Statement, ...] = ()
    general: tuple[Lemma, ...] = ()
    existing: tuple[tuple[sp.Expr, sp.Rational], ...] = ()
    throughout: tuple[Lemma, ...] = ()
    moving: bool = False
    thorough: bool = False
    proof: Proof = field(default_factory=Proof)
    symbols: Scalars = field(default_factory=lambda: Scalars(opaque=True))
    memory: dict[object, object] = field(default_factory=dict, init=False)

    def assuming(self, *more: Statement) -> Setting:
        more = tuple(item.map(evaluated) for item in more)
        return replace(self, facts=tuple(dict.fromkeys((*self.facts, *more))))

    def sources(self, expr: sp.Basic) -> Sources:
        return self.variables.sources(expr)

    def split(self, expr: sp.Expr, kind: type[sp.Add | sp.Mul]) -> tuple[sp.Expr, sp.Expr]:
        """The constant and the random part of a sum or product."""
        parts = kind.make_args(expr)
        return kind(*(x for x in parts if not self.sources(x))), kind(*(x for x in parts if self.sources(x)))

    def law_of(self, source: sp.Expr) -> HasLaw | None:
        """The law of a sequence is that of each term."""
        for item in self.declarations:
            if isinstance(item, HasLaw) and evaluated(item.variable) in (source, whole(source)):
                return replace(item, variable=source)
        for lemma in self.general:
            if isinstance(lemma.statement, HasLaw):
                for found in self._instances(lemma, [source]):
                    if isinstance(found, HasLaw) and found.variable == source:
                        return found
        return None

    def have_laws(self, sources: Sources) -> bool:
        """Whether named laws settle the distribution of each source. A declared law is an arbitrary one."""
        pending, seen = set(sources), set()
        while pending:
            seen.add(source := pending.pop())
            if (law := self.law_of(source)) is None or (member := laws.named(law)) is None:
                return False
            pending |= self.variables.of_all(member.arguments) - seen
        return True

    def is_atomless(self, expr: sp.Expr) -> bool:
        """Whether ``expr`` is a variable with a density."""
        law = self.law_of(expr) if self.sources(expr) == {expr} else None
        return law is not None and (member := laws.named(law)) is not None and not member.law.discrete

    def fresh(self, variable: sp.Symbol, *others: sp.Basic) -> sp.Symbol:
        """A symbol like ``variable`` that nothing is known of, and that the ``others`` lack."""
        lemmas = (*self.general, *self.throughout)
        stated = (*self.facts, *self.declarations, *self.goal.assumptions, self.goal.statement)
        taken = set().union(
            *(item.free_symbols for item in stated),
            *(item.statement.free_symbols - set(item.variables) for item in lemmas),
            *(free_symbols(item) for item, _ in self.existing),
            *map(free_symbols, others),
        )
        if variable not in taken:
            return variable
        return fresh_symbol(variable, taken.union(*(item.atoms(sp.Symbol) for item in others)))

    def opened(self, binder: sp.Basic, *others: sp.Basic) -> tuple[sp.Symbol, sp.Expr]:
        """The variable and body of a sum, product or integral, under a name that is free here."""
        old = binder.args[1][0]
        new = self.fresh(old, binder, *others)
        return new, substitute(binder.args[0], {old: new})

    def is_ordered(self, binder: sp.Basic) -> bool:
        """Whether the ends of a sum, product or integral are in order. An empty range is."""
        low, high = map(evaluated, outer_arguments(binder))
        slack = int(not isinstance(binder, sp.Integral))
        return low is -sp.oo or high is sp.oo or self.compare(low, "<=", high + slack)

    def range_of(self, binder: sp.Basic, variable: sp.Symbol) -> list[Statement]:
        """What holds of the variable of a sum, product or integral, whatever the outcome."""
        low, high = map(evaluated, outer_arguments(binder))
        facts: list[Statement] = [] if isinstance(binder, sp.Integral) else [IsInteger(variable)]
        if self.is_ordered(binder):
            facts += [ge(variable, low)] if low is not -sp.oo and not self.sources(low) else []
            facts += [le(variable, high)] if high is not sp.oo and not self.sources(high) else []
        return facts

    def known_of(self, expressions: Sequence[sp.Expr]) -> tuple[Statement, ...]:
        """The facts, with what the laws and the general facts say of these expressions."""
        found = list(self.facts)
        for source in sp.ordered(self.variables.of_all(expressions)):
            if (law := self.law_of(source)) is not None and (member := laws.named(law)):
                found += (item.map(evaluated) for item in (*member.conditions, *member.within(source)))
            elif law is not None:
                found.append(ge(source, 0))  # a declared law lies on the half line
            if isinstance(source, Term):
                found += self._of_every_term(source)
        for lemma in self.general:
            if not isinstance(lemma.statement, Declaration) and not has_means(lemma.statement):
                found += self._instances(lemma, expressions)
        for total in (item for expr in expressions for item in outermost(expr, sp.Sum)):
            found += self._of_sum(total)
        return tuple(dict.fromkeys(found))

    def _of_sum(self, total: sp.Expr) -> list[Statement]:
        """A finite random sum has the sign of its terms, and is an integer if they are."""
        found = self.memory.get(("sum", total))
        if not isinstance(found, list):
            found = self.memory["sum", total] = list[Statement]()
            if self.sources(total) and is_finite(total) and self.is_ordered(total):
                index, body = self.opened(total)
                there = self.assuming(*self.range_of(total, index))
                found += [ge(total, 0)] if there.surely(ge(body, 0)) else []
                found += [IsInteger(total)] if there.surely(IsInteger(body)) else []
        return found

    def instances(self, expressions: Sequence[sp.Expr]) -> Iterator[Statement]:
        """The general facts about means, at the indices that occur in these expressions."""
        for lemma in (*self.general, *self.throughout):
            if not isinstance(lemma.statement, Declaration) and has_means(lemma.statement):
                yield from self._instances(lemma, expressions)

    def _of_every_term(self, term: sp.Expr) -> Iterator[Statement]:
        """What is said of a sequence by its name, or of one of identically distributed terms."""
        name = whole(term)
        for fact in self.facts:
            own = self.variables.of_all(fact.expressions())
            if len(own) != 1 or whole(other := next(iter(own))) != name or self.is_conditional(fact):
                continue
            bare = not any(side.has(Term) for side in fact.expressions())
            if bare or (isinstance(other, Term) and name.name in self.variables.identical):
                yield fact.map(partial(fixed, values={other: term}))

    def is_conditional(self, statement: Statement) -> bool:
        """Whether a mean in ``statement`` is random, and so speaks of a joint law."""
        return any(self.sources(item) for side in statement.expressions() for item in side.atoms(Average))

    def _instances(self, lemma: Lemma, expressions: Sequence[sp.Expr]) -> Iterator[Statement]:
        without = replace(self, general=(), throughout=())
        for values in instances(lemma, expressions):

            def at(side: sp.Expr, values: dict[sp.Symbol, sp.Expr] = values) -> sp.Expr:
                return evaluated(substitute(side, values))

            if all(without.holds(item.map(at)) for item in lemma.assumptions):
                yield lemma.statement.map(at)

    def holds(self, statement: Statement) -> bool:
        """Whether ``statement`` holds almost surely where it is defined, by a quick argument."""
        if (key := ("holds", statement)) not in self.memory:
            statement = statement.map(evaluated)
            known = self.known_of(sides([statement]))
            facts = Facts(tuple(map(self.symbols.statement, known)))
            self.memory[key] = statement in known or facts.holds(self.symbols.statement(statement))
        return bool(self.memory[key])

    def compare(self, lhs: sp.Expr | int, op: Op, rhs: sp.Expr | int = 0) -> bool:
        if (difference := sp.S(lhs) - rhs).is_Rational:
            return bool(sp.Rel(difference, 0, "==" if op == "=" else op))
        return self.holds(Relation(sp.S(lhs), op, sp.S(rhs)))

    def integer(self, expr: sp.Expr) -> bool:
        return bool(expr.is_Integer) if expr.is_Rational else self.holds(IsInteger(expr))

    def defined(self, statement: Statement) -> bool:
        """Whether every side of ``statement`` is defined almost surely."""
        scalar = Scalars()
        needed = (item for side in statement.expressions() for item in domain.conditions(scalar(side)))
        return all(self.holds(item.map(scalar.restored)) for item in needed)

    def has_value(self, expr: sp.Expr) -> bool:
        """Whether ``expr``, which may have been evaluated, is almost surely a real number."""
        return not expr.has(sp.zoo, sp.nan, sp.oo, -sp.oo, sp.I) and self.defined(Relation(expr, "=", expr))

    def surely(self, statement: Statement) -> bool:
        return self.defined(statement) and self.holds(statement)

    def independent(self, left: Sources, right: Sources) -> bool:
        return self.variables.independent(left, right, lambda i, j: self.compare(i - j, "!="))

    def blocks(self, items: Iterable[sp.Expr]) -> list[list[sp.Expr]]:
        """``items`` in groups that are mutually independent, as many as can be shown."""
        groups: list[list[sp.Expr]] = []
        for item in dict.fromkeys(items):
            own = self.sources(item)
            tied = [group for group in groups if not self.independent(own, self.variables.of_all(group))]
            groups = [group for group in groups if group not in tied]
            groups.append([*(other for group in tied for other in group), item])
        apart: list[list[sp.Expr]] = []
        for group in list(groups):
            others = self.variables.of_all(item for other in groups if other is not group for item in other)
            if self.independent(self.variables.of_all(group), others):
                apart.append(group)
                groups.remove(group)
        return [*apart, [item for group in groups for item in group]] if groups else apart

    def scalar_goal(
        self, statement: Statement, known: Iterable[Statement], scalar: Scalars, lemmas: Iterable[Lemma] = ()
    ) -> Goal:
        """A goal in which each random variable stands for its value at one outcome."""
        functions = tuple(item for item in self.declarations if isinstance(item, Function))
        assumed = tuple(map(scalar.statement, known))
        statement = scalar.statement(statement)
        # An index that the statement lacked would be meant for all its values.
        calls = (call for side in sides(assumed) for call in side.atoms(Term, AppliedUndef))
        indexing = {x for call in calls for index in indices(call) for x in free_symbols(index)}
        free = set().union(*(item.free_symbols for item in assumed))
        if spare := indexing & free - statement.free_symbols:
            statement = And((statement, *(Relation(x, "=", x) for x in sp.ordered(spare))))
        lemmas = [replace(item, statement=scalar.statement(item.statement)) for item in lemmas]
        return replace(
            self.goal,
            statement=statement,
            assumptions=(*functions, *self.goal.assumptions, *assumed),
            unknowns=(*self.goal.unknowns, *scalar.unknowns),
            lemmas=(*self.goal.lemmas, *lemmas),
        )

    def establish(self, statement: Statement, known: Iterable[Statement] | None = None) -> None:
        """Return only if ``statement``, in which no binder reaches into a mean, is defined and true."""
        known = self.known_of(sides([statement])) if known is None else tuple(known)
        scalar = Scalars()
        if not self.assuming(*known).defined(statement):
            raise Stuck(f"could not show that {statement} is defined")
        self.settle(self.scalar_goal(statement, known, scalar), scalar)

    def settle(self, goal: Goal, scalar: Scalars) -> None:
        outcome = calculus.prove(goal, self.thorough)
        if outcome.steps is None:
            hidden = "mean_" in outcome.reason
            raise Stuck(f"could not show {goal.statement.map(scalar.restored)}" if hidden else outcome.reason)
        self.proof.adopt(scalar.steps(outcome.steps))
        self.proof.used += outcome.used
