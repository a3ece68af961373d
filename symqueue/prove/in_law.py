"""What a statement about a model's random variables says of their laws.

From ``T = W + S`` with ``T ~ F``, each value, transform and moment of ``F`` is a mean of a function of
``W + S``, and so a sum or integral against the laws of those. The calculus can prove a claim in these terms,
and the refuter can test it against the model's reference.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from symqueue.claims import domain, operators
from symqueue.claims.entries import Goal, Lemma
from symqueue.claims.probability import Declaration, Expectation, Indicator, Probability, Term, random_names
from symqueue.claims.relations import And, IsInteger, Relation, Statement, conjuncts, eq, ge, gt
from symqueue.claims.results import Step, loose_ends
from symqueue.claims.trees import free_symbols, node, rebuild
from symqueue.laws import Member
from symqueue.prove import calculus
from symqueue.prove.calculus import Outcome
from symqueue.prove.calculus.context import Stuck
from symqueue.prove.named import events
from symqueue.prove.named.reduction import Reduction
from symqueue.prove.named.written import ONE, ZERO, after, fresh, minus, plus, shows, symbols_in, times
from symqueue.prove.probability import speaks_of_chance
from symqueue.prove.terms import guarded

_NOTHING = sp.Tuple()


@guarded()
def prove(goal: Goal, thorough: bool = True) -> Outcome:
    """Prove a goal without random variables from its lemmas about them, and its other lemmas."""
    statement, plain = goal.statement, [item for item in goal.lemmas if not _is_random(item)]
    lemmas, unknowns = list(plain), {item.name: item for item in goal.unknowns}
    written, offered = dict[str, list[Step]](), dict[str, list[Step]]()
    for lemma in (item for item in goal.lemmas if item not in plain):
        with suppress(Stuck):
            model = _Model(lemma, goal)
            if (found := model.on_numbers()) is not None:
                lemmas.append(found)
                offered[lemma.id] = model.taken_steps()
            if model.applies() and (changed := statement.map(model.rewritten)) != statement:
                statement, written[lemma.id] = changed, model.taken_steps()
                unknowns = {item.name: item for item in lemma.unknowns} | unknowns
    if not (written or offered):
        return Outcome(None)
    scalar = replace(goal, statement=statement, lemmas=tuple(lemmas), unknowns=tuple(unknowns.values()))
    outcome = calculus.prove(scalar, thorough)
    if outcome.steps is None or not _defined_alike(goal, statement):
        return Outcome(None, reason=outcome.reason)
    used = tuple(dict.fromkeys((*written, *outcome.used)))
    steps = after(
        [step for id in used for step in (*offered.get(id, ()), *written.get(id, ()))], outcome.steps
    )
    if written:
        steps = (*steps, Step("equal random variables have one law", goal.statement, uses=loose_ends(steps)))
    return Outcome(steps, used)


@guarded()
def consequences(premise: Goal) -> Goal | None:
    """What ``premise`` says of laws and numbers alone, by which it can be tested."""
    setting = tuple(item for item in premise.assumptions if isinstance(item, Declaration))
    variables = premise.statement.free_symbols - random_names((*setting, premise.statement))
    lemma = Lemma("", premise.statement, premise.assumptions, tuple(variables), premise.unknowns, (), setting)
    try:
        model = _Model(lemma, premise)
    except Stuck:
        return None
    found = [] if (scalar := model.on_numbers()) is None else list(conjuncts(scalar.statement))
    s = fresh("s", model.laws.taken)
    for cdf in model.values:
        for side in (node(operators.LST, cdf, s), operators.apply(cdf, s)):
            if (value := model.rewritten(side, gt(s, 0))) != side:
                found.append(eq(side, value))
                break
    if not found:
        return None
    statement = found[0] if len(found) == 1 else And(tuple(found))
    assumed = (*model.conditions, *([gt(s, 0)] if s in statement.free_symbols else []))
    return replace(premise, statement=statement, assumptions=assumed, modelled=())


def _is_random(lemma: Lemma) -> bool:
    return speaks_of_chance((lemma.statement, *lemma.assumptions))


def _defined_alike(goal: Goal, statement: Statement) -> bool:
    """A proof of ``statement`` speaks only of where that is defined."""
    own = [item for side in goal.statement.expressions() for item in domain.conditions(side)]
    needed = (item for side in statement.expressions() for item in domain.conditions(side))
    return all(item in own or shows(goal, item, *own) for item in needed)


class _Model:
    """One lemma. ``values`` holds, for a declared law, the expression that its variable is equal to.

    ``conditions`` are those on numbers under which the lemma speaks.
    """

    def __init__(self, lemma: Lemma, goal: Goal) -> None:
        self.lemma, self.goal, self.steps = lemma, goal, list[Step]()
        self.parts = conjuncts(lemma.statement)
        assumed = [part for item in lemma.assumptions for part in conjuncts(item)]
        declared = [item for item in (*lemma.setting, *self.parts) if isinstance(item, Declaration)]
        random = random_names(declared)
        self.conditions = tuple(item for item in assumed if item not in declared)
        if speaks_of_chance(self.conditions) or any(item.free_symbols & random for item in self.conditions):
            raise Stuck(f"{lemma.id} assumes more of its variables than their laws")
        said = And(tuple(item for item in self.parts if not isinstance(item, Declaration)))
        self.reduction = Reduction(Goal(said, (*self.conditions, *declared), lemma.unknowns, goal.fixed))
        self.laws = self.reduction.model
        self.laws.taken |= symbols_in(goal)
        defined = (item for side in said.expressions() for item in domain.conditions(side))
        needed = (*self.laws.conditions, *filter(self.reduction.is_scalar, defined))
        self.conditions = tuple(dict.fromkeys((*self.conditions, *needed)))
        self.values: dict[sp.Lambda, Relation] = {}
        for part in (item for item in self.parts if isinstance(item, Relation) and item.op == "="):
            law = self.laws.laws.get(part.lhs)
            if isinstance(law, sp.Lambda) and part.lhs not in free_symbols(part.rhs):
                self.values.setdefault(law, part)

    def taken_steps(self) -> list[Step]:
        """The steps since the last call, after the lemma itself."""
        steps = [Step(f"by {self.lemma.id}", self.lemma.statement, given=self.lemma.assumptions), *self.steps]
        self.steps = []
        return steps

    def _reduced(self, expr: sp.Expr, *given: Statement) -> sp.Expr:
        reduction, since = self.reduction, len(self.reduction.steps)
        value = reduction.expression(expr, replace(reduction.place, assumptions=(*self.conditions, *given)))
        if not reduction.is_scalar(eq(value, 0)):
            raise Stuck
        self.steps += reduction.steps[since:]
        return value

    def on_numbers(self) -> Lemma | None:
        """The parts of the lemma whose means and probabilities the laws determine, as a lemma on numbers."""
        found = []
        for part in (item for item in self.parts if isinstance(item, Relation)):
            with suppress(Stuck):
                found.append(part.map(self._reduced))
        if not found:
            return None
        statement = found[0] if len(found) == 1 else And(tuple(found))
        return replace(self.lemma, statement=statement, assumptions=self.conditions, setting=())

    def _counters(self) -> set[sp.Symbol]:
        """The variables of the lemma that run through 0, 1, 2, ..., and on which no law or value depends."""
        fixed = self.laws.parameters.union(*(item.free_symbols for item in self.values.values()))
        return {
            n
            for n in set(self.lemma.variables) - fixed
            if {item for item in self.conditions if n in item.free_symbols} <= {IsInteger(n), ge(n, 0)}
        }

    def applies(self) -> bool:
        """Whether the equations of the lemma hold under the assumptions of the goal."""
        names = self.goal.statement.free_symbols.union(*(x.free_symbols for x in self.goal.assumptions))
        if self.goal.fixed or self.lemma.values or not self.values or names & self.laws.random:
            return False
        counters = self._counters()
        needed = [item for item in self.conditions if not item.free_symbols & counters]
        defined = [item for own in self.values.values() for item in domain.conditions(own.rhs)]
        supports = [item for x in self.laws.laws for item in self.laws.within(x)]
        return all(item in self.goal.assumptions or self._shows(item) for item in needed) and all(
            self._shows(item, *supports) for item in defined
        )

    def _shows(self, statement: Statement, *given: Statement) -> bool:
        """Whether ``statement`` is defined and true, under ``given`` and what the goal assumes of numbers."""
        place = replace(self.goal, assumptions=tuple(filter(self.reduction.is_scalar, self.goal.assumptions)))
        needed = (item for side in statement.expressions() for item in domain.conditions(side))
        return all(shows(place, item, *given) for item in (*needed, statement))

    def rewritten(self, expr: sp.Expr, *given: Statement) -> sp.Expr:
        """``expr`` with the values, transforms and moments of the laws in ``values`` worked out."""
        for cdf, equation in self.values.items():
            if (mean := _as_mean(expr, cdf, equation.rhs)) is not None:
                before = list(self.steps)
                with suppress(Stuck):
                    self.steps.append(Step(f"the law of {equation.lhs}", eq(expr, mean), given=self._given))
                    if isinstance(mean, Expectation):
                        return self._reduced(mean, *given)
                    value = self._below(equation.rhs, expr.args[0], given)
                    self.steps.append(Step("total probability", eq(mean, value), given=self._given))
                    return value
                self.steps = before
        if expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, sp.exp | sp.log):
            return rebuild(expr, [self.rewritten(arg, *given) for arg in expr.args])
        return expr

    @property
    def _given(self) -> tuple[Statement, ...]:
        return tuple(dict.fromkeys((*self.goal.assumptions, *self.lemma.setting)))

    def _below(self, total: sp.Expr, x: sp.Expr, given: Sequence[Statement]) -> sp.Expr:
        """P(total <= x): condition on all but one term, whose distribution function is known."""
        if not self._shows(ge(x, 0), *given):
            raise Stuck
        terms = _terms(total)
        for index in reversed(range(len(terms))):
            with suppress(Stuck):
                return self._given_the_rest(terms[index], plus(*terms[:index], *terms[index + 1 :]), x)
        raise Stuck

    def _given_the_rest(self, last: sp.Expr, rest: sp.Expr, x: sp.Expr) -> sp.Expr:
        laws = self.laws
        source, count = _summed(last)
        cdf = laws.laws.get(source) if count is None else laws.sequences.get(source)
        if not isinstance(cdf, sp.Lambda) or (count is not None and not laws.is_sample(source)):
            raise Stuck
        others = self._in_stages(source, laws.variables(sp.Tuple(rest, count or ONE)))
        supports = [item for y in others for item in laws.within(y)]
        if count is not None and not self._shows(And((IsInteger(count), ge(count, 0))), *supports):
            raise Stuck
        room = minus(x, rest)
        body = (
            operators.apply(cdf, room) if count is None else node(operators.StieltjesPower, cdf, count, room)
        )
        law = laws.laws.get(rest)
        cut = isinstance(law, sp.Lambda) or (
            law is not None and not law.law.discrete and law.support == (0, sp.oo)
        )
        body = body if cut else events.where(ge(room, 0), body)
        for y in reversed(others):
            body = self._averaged(body, y, x if cut and y == rest else None)
        return body

    def _in_stages(self, source: sp.Symbol, variables: list[sp.Symbol]) -> list[sp.Symbol]:
        """The variables and their parents, parents first, if together they are independent of ``source``."""
        laws = self.laws
        if source in variables or not all(y in laws.laws for y in variables):
            raise Stuck
        children = [y for y in variables if laws.parents(laws.laws[y])]
        roots = set(variables).union(*(laws.parents(laws.laws[y]) for y in children)) - {*children}
        if len(children) > 1 or source in roots or not laws.independent({source, *roots}):
            raise Stuck
        if not all(y in laws.laws and not laws.parents(laws.laws[y]) for y in roots):
            raise Stuck
        if not all(self._has_its_law_given(y, {source, *roots}) for y in children):
            raise Stuck
        return [*sorted(roots, key=str), *children]

    def _has_its_law_given(self, y: sp.Symbol, known: set[sp.Symbol]) -> bool:
        """Whether the lemma says that of ``known`` only its parents bear on the count ``y``."""
        law: Member | sp.Lambda = self.laws.laws[y]
        parents = self.laws.parents(law)
        if not (isinstance(law, Member) and law.law.discrete):
            return False
        supports = (item for parent in parents for item in self.laws.within(parent))
        if not self._shows(And((*law.conditions, ge(law.support[0], 0))), *supports):
            return False
        values = {node(sp.Eq, y, n) for n in self._counters()}
        for part in (item for item in self.parts if isinstance(item, Relation) and item.op == "="):
            alike = (event := _event(part.lhs)) in values and event == _event(part.rhs)
            if alike and {frozenset(side.given) for side in part.expressions()} == {
                parents,
                frozenset(known),
            }:
                return True
        return False

    def _averaged(self, body: sp.Expr, y: sp.Symbol, end: sp.Expr | None) -> sp.Expr:
        """The sum or integral of ``body`` against the law of ``y``, up to ``end``."""
        law: Member | sp.Lambda = self.laws.laws[y]
        t = fresh("k" if isinstance(law, Member) and law.law.discrete else "u", self.laws.taken)
        body = operators.apply(node(sp.Lambda, sp.Tuple(y), body), t)
        if not isinstance(law, Member):
            integrand = node(sp.Lambda, sp.Tuple(t), body)
            return node(operators.Stieltjes, integrand, law, ZERO, sp.oo if end is None else end)
        low, high = law.support
        limits = sp.Tuple(t, low, high if end is None else end)
        return node(sp.Sum if law.law.discrete else sp.Integral, times(law.density(t), body), limits)


def _as_mean(expr: sp.Expr, cdf: sp.Lambda, value: sp.Expr) -> sp.Expr | None:
    """``expr`` in terms of a variable ``value`` that has the law ``cdf``."""

    def is_law(function: sp.Lambda) -> bool:
        return operators.apply(cdf, function.args[0][0]) == function.args[1]

    if isinstance(expr, operators.LST) and is_law(expr.args[0]):
        return node(Expectation, node(sp.exp, times(-ONE, expr.args[1], value)), _NOTHING)
    if isinstance(expr, operators.Stieltjes) and is_law(expr.args[1]) and expr.args[2:] == (0, sp.oo):
        return node(Expectation, operators.apply(expr.args[0], value), _NOTHING)
    if len(expr.args) == 1 and isinstance(expr, sp.Function) and operators.apply(cdf, expr.args[0]) == expr:
        return node(Probability, node(sp.Le, value, expr.args[0]), _NOTHING)
    return None


def _event(expr: sp.Expr) -> sp.Basic | None:
    """The event of which ``expr`` is a probability."""
    if isinstance(expr, Expectation) and isinstance(expr.args[0], Indicator):
        return expr.args[0].args[0]
    return expr.args[0] if isinstance(expr, Probability) else None


def _terms(expr: sp.Expr) -> list[sp.Expr]:
    return [term for arg in expr.args for term in _terms(arg)] if expr.is_Add else [expr]


def _summed(term: sp.Expr) -> tuple[sp.Expr, sp.Expr | None]:
    """``Y`` and ``n`` of ``Y[1] + ... + Y[n]``. Any other term is its own source, with no count."""
    if isinstance(term, sp.Sum) and isinstance(body := term.args[0], Term):
        index, low, count = term.args[1]
        if body.args[1:] == (index,) and low == 1:
            return body.args[0], count
    return term, None
