"""Apply the equations of a manuscript to a term, only at instances whose conditions are shown."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import sympy as sp

from symqueue import laws
from symqueue.claims.entries import Goal
from symqueue.claims.probability import Average, Declaration, HasLaw, Term
from symqueue.claims.questions import Hypothesis
from symqueue.claims.relations import IsInteger, Relation, Statement, conjuncts, le, lt, negation
from symqueue.claims.trees import binding, free_symbols, outer_arguments, rebind, rebuild, substitute
from symqueue.prove.calculus import congruence
from symqueue.referee.grounding import Rule, TooLarge
from symqueue.referee.matching import Values, match, subterms

_LARGEST = 400  # rewritings for one goal
_STRICT = {"<=": "<", ">=": ">", "<": "<", ">": ">", "!=": "!="}


@dataclass(frozen=True)
class Use:
    """The hypothesis at the position ``source`` gives ``statement``, where its ``conditions`` hold."""

    source: int
    statement: Statement
    conditions: tuple[Statement, ...] = ()
    ranges: tuple[Statement, ...] = ()


@dataclass(frozen=True)
class _Inside:
    """Under binders: their variables, and the ``ranges`` that those have if the limits run ``upwards``.

    The ``moving`` variables are those of derivatives, which stay free.
    """

    bound: frozenset[sp.Symbol] = frozenset()
    moving: frozenset[sp.Symbol] = frozenset()
    ranges: tuple[Statement, ...] = ()
    upwards: tuple[Statement, ...] = ()

    def under(self, binder: sp.Basic, variable: sp.Symbol) -> _Inside:
        ranges: list[Statement] = []
        upwards = self.upwards
        if isinstance(binder, sp.Sum | sp.Product | sp.Integral):
            low, high = outer_arguments(binder)
            counting = not isinstance(binder, sp.Integral)
            if variable not in free_symbols(low) | free_symbols(high) and low != sp.oo and high != -sp.oo:
                ends = (pair for pair in ((low, variable), (variable, high)) if not {sp.oo, -sp.oo} & {*pair})
                ranges = [(le if counting else lt)(*pair) for pair in ends]
                upwards += (le(low, high),) * (len(ranges) == 2)
            ranges += [IsInteger(variable)] * counting
        hidden = any(variable in item.free_symbols for item in (*self.ranges, *self.upwards))
        if hidden:
            return _Inside(self.bound | {variable}, self.moving, tuple(ranges), upwards[len(self.upwards) :])
        return _Inside(self.bound | {variable}, self.moving, (*self.ranges, *ranges), upwards)


@dataclass
class Rewriter:
    """``facts`` are the stated conditions, ``random`` the random variables, and ``granted`` what the notation
    takes for granted. Those of the latter that a condition needs become ``notational``.

    With ``supposing``, a condition on free symbols that is not shown is added to the ``supposed`` ones, and
    an equation that is no definition may be ``stretched`` to an identity in a bound variable.
    """

    hypotheses: Sequence[Hypothesis]
    facts: tuple[Statement, ...]
    random: frozenset[sp.Symbol]
    granted: tuple[Statement, ...] = ()
    supposing: bool = False
    notational: list[Statement] = field(default_factory=list)
    uses: list[Use] = field(default_factory=list)
    supposed: list[Statement] = field(default_factory=list)
    stretched: bool = False
    refused: bool = False

    def __call__(self, expr: sp.Basic, rules: Sequence[Rule], inside: _Inside = _Inside()) -> sp.Basic:
        if not rules or (not expr.args and not expr.is_Symbol) or expr in inside.bound | inside.moving:
            return expr
        if (done := self._applied(expr, rules, inside)) is not None:
            return done
        inner = self._descended(expr, rules, inside)
        done = None if inner is expr else self._applied(inner, rules, inside)
        return inner if done is None else done

    def _descended(self, expr: sp.Basic, rules: Sequence[Rule], inside: _Inside) -> sp.Basic:
        if binder := binding(expr):
            outer = [self(arg, rules, inside) for arg in outer_arguments(expr)]
            limited = rebind(expr, *binder, outer)
            return rebind(expr, binder[0], self(binder[1], rules, inside.under(limited, binder[0])), outer)
        if isinstance(expr, sp.Derivative):
            near = replace(inside, moving=inside.moving | {expr.args[1][0]})
            return rebuild(expr, (self(expr.args[0], rules, near), expr.args[1]))
        kept = int(isinstance(expr, Term))  # the name of a sequence is no number
        return rebuild(expr, [*expr.args[:kept], *(self(arg, rules, inside) for arg in expr.args[kept:])])

    def _applied(self, expr: sp.Basic, rules: Sequence[Rule], inside: _Inside) -> sp.Basic | None:
        for rule in rules:
            if type(rule.head) is not type(expr):
                continue
            values = match(rule.head, expr, rule.variables)
            if values is None:
                continue
            if (
                use := self.instance(rule.source, Relation(rule.head, "=", rule.body), values, inside)
            ) is None:
                continue
            if len(self.uses) > _LARGEST:
                raise TooLarge
            body = list(use.statement.expressions())[1]
            self.uses.append(replace(use, statement=Relation(expr, "=", body)))
            return self(body, [other for other in rules if other is not rule], inside)
        return None

    def instance(
        self, source: int, part: Statement, values: Values, inside: _Inside = _Inside()
    ) -> Use | None:
        """``part`` of a hypothesis at ``values``, if it holds there."""
        hypothesis = self.hypotheses[source]
        if not self._admits(part, values):
            return None
        fixed = part.free_symbols - {*hypothesis.variables}
        stretched = hypothesis.standing != "definition" and bool(fixed & (inside.bound | inside.moving))
        needed = (x for item in hypothesis.conditions for said in conjuncts(item) for x in self._meant(said))
        statement, *conditions = (item.map(lambda side: substitute(side, values)) for item in (part, *needed))
        missing = self._missing(conditions, inside)
        unsaid = [item for item in missing or () if not shown(item, (*self.facts, *self.granted))]
        if missing is None or ((unsaid or stretched) and not self.supposing):
            self.refused = True
            return None
        self.supposed += unsaid
        names = set().union(*(item.free_symbols for item in missing if item not in unsaid))
        self.notational += [item for item in self.granted if item.free_symbols & names]
        self.stretched |= stretched
        return Use(source, statement, tuple(conditions), inside.ranges)

    def _meant(self, condition: Statement) -> Sequence[Statement]:
        """A formula about a stated law holds for the parameters that such a law may have."""
        law = laws.named(condition) if isinstance(condition, HasLaw) and condition in self.facts else None
        return (condition,) if law is None else law.conditions

    def _admits(self, part: Statement, values: Values) -> bool:
        """What holds of P(X > t) for every number t need not hold with a random variable for t."""
        averages = (x for side in part.expressions() for x in subterms(side) if isinstance(x, Average))
        numbers = set().union(*map(free_symbols, averages)) - self.random
        return not any(x in numbers and free_symbols(value) & self.random for x, value in values.items())

    def _missing(self, conditions: list[Statement], inside: _Inside) -> list[Statement] | None:
        """The conditions on free symbols that are not shown, or None if one on a bound variable is not."""
        facts = tuple(item for item in (*self.facts, *self.supposed) if not item.free_symbols & inside.bound)
        missing = []
        for item in conditions:
            if item.free_symbols & inside.moving:  # it must hold near the point
                if not (isinstance(item, Relation) and item.op in _STRICT):
                    return None
                item = replace(item, op=_STRICT[item.op])  # type: ignore[arg-type]
            if not item.free_symbols & inside.bound:
                missing += [] if shown(item, facts) else [item]
            elif not shown(item, facts):
                lacking = [x for x in inside.upwards if not shown(x, (*facts, *_before(x, inside)))]
                if any(x.free_symbols & inside.bound for x in lacking):
                    return None
                if not shown(item, (*facts, *lacking, *inside.ranges)):
                    lacking += _at_the_start(item, inside)
                    if not shown(item, (*facts, *lacking, *inside.ranges)):
                        return None
                missing += lacking
        return None if missing and any(shown(item, facts, False) for item in missing) else missing


def _at_the_start(condition: Statement, inside: _Inside) -> list[Statement]:
    """A condition on a bound variable, at its lower limit if that is a free symbol."""
    starts = {x.rhs: x.lhs for x in inside.ranges if isinstance(x, Relation) and x.rhs in inside.bound}
    there = condition.map(lambda side: substitute(side, starts))
    return [there] if there.free_symbols and not there.free_symbols & inside.bound else []


def _before(upwards: Statement, inside: _Inside) -> list[Statement]:
    """The ranges of the outer variables that the limits of an inner one hold."""
    outer = upwards.free_symbols & inside.bound
    return [item for item in inside.ranges if outer and item.free_symbols & inside.bound <= outer]


def shown(statement: Statement, facts: tuple[Statement, ...], truth: bool = True) -> bool:
    """Whether a quick argument gives ``statement`` this ``truth``."""
    wanted = statement if truth else negation(statement)
    if isinstance(statement, Declaration):
        return truth and statement in facts
    return wanted in facts or congruence.prove(Goal(wanted, facts)) is not None
