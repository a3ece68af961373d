"""Bring the applications of declared functions in one expression to as few as their rules allow.

Applications whose arguments differ by integers form a family, which is written in its first member, or in a
special value, by the recurrences. A reflection is used when it leads into such a family.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property

import sympy as sp

from symqueue.claims import declared
from symqueue.claims.relations import And, IsInteger, Not, Or, Relation, Statement, conjuncts
from symqueue.claims.trees import node, real_symbol
from symqueue.functions import Function, declaration
from symqueue.prove.algebra.cases import Case
from symqueue.prove.algebra.rules import (
    MOST_WRITTEN_OUT,
    NotFinite,
    Rule,
    Values,
    at_arguments,
    definition,
    eliminating,
    prepared,
    rules,
    statement_at,
)

MAX_SHIFT = 48
FOLD = real_symbol("m")  # the factor in a multiplication theorem

Arguments = tuple[sp.Expr, ...]


def _gap(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    gap = first - second
    return gap if gap.is_Rational or gap.free_symbols != first.free_symbols else sp.expand_mul(gap)


def _shifts(args: Arguments, start: Arguments) -> list[int] | None:
    """The integers by which ``args`` exceed ``start``."""
    gaps = [_gap(new, old) for new, old in zip(args, start, strict=True)]
    near = all(gap.is_Integer for gap in gaps) and sum(map(abs, gaps)) <= MAX_SHIFT
    return list(map(int, gaps)) if near else None


def _applications(expr: sp.Expr, function: Function) -> list[Arguments]:
    found = (part.args for part in sp.preorder_traversal(expr) if declaration(part) is function)
    return list(dict.fromkeys(found))


def _pole_free(condition: Statement) -> sp.Expr | None:
    """The x of a condition that says that x is none of 0, -1, -2 and so on."""
    match condition:
        case Or((Relation(x, ">", sp.S.Zero), Not((IsInteger(y),)))) if x == y:
            return x
    return None


class Conditions:
    """Decides the conditions of rules, knowing that each application met so far is defined."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self._no_poles: dict[sp.Expr, None] = {}
        self._domains: dict[Statement, None] = {}

    def meet(self, function: Function, args: Arguments) -> None:
        for condition in conjuncts(self.domain(function, args)):
            if (x := _pole_free(condition)) is not None:
                self._no_poles[x] = None
            elif condition.free_symbols:
                self._domains[condition] = None

    @staticmethod
    def domain(function: Function, args: Arguments) -> Statement:
        return statement_at(declared.read(function.domain), at_arguments(function, args))

    def rule_out(self, function: Function, args: Arguments) -> bool:
        """Whether the arguments are plainly outside the domain."""
        return self._evident(self.domain(function, args)) is False

    def hold(self, condition: Statement, split: bool = True) -> bool:
        """With ``split``, what the facts leave open becomes a question for the case."""
        return all(self._holds(part, split) for part in conjuncts(condition))

    def _holds(self, condition: Statement, split: bool) -> bool:
        if (evident := self._evident(condition)) is not None:
            return evident
        if self.case.knows(condition):
            return True
        bearing = [known for known in self._domains if known.free_symbols & condition.free_symbols]
        if bearing and self.case.facts.assuming(*bearing).holds(condition):
            return True
        return split and bool(self.case.decide(condition))

    def _evident(self, condition: Statement) -> bool | None:
        if (x := _pole_free(condition)) is not None and self._past_the_poles(x):
            return True
        match condition:
            case And(parts) | Or(parts):
                truths, decisive = [self._evident(part) for part in parts], isinstance(condition, Or)
                return decisive if decisive in truths else None if None in truths else not decisive
            case Relation(lhs, op, rhs):
                if (lhs - rhs).is_Rational:
                    return self.case.knows(condition)
                return True if op == "!=" and self._past_the_poles(lhs - rhs) else None
            case IsInteger(x):
                return bool(x.is_Integer) if x.is_Rational else False if self._fractional(x) else None
            case Not((inner,)):
                return None if (truth := self._evident(inner)) is None else not truth
        return None

    def _past_the_poles(self, x: sp.Expr) -> bool:
        return any((gap := _gap(x, known)).is_Integer and gap >= 0 for known in self._no_poles)

    def _fractional(self, x: sp.Expr) -> bool:
        """Two integers that are no poles add up to at least 2."""
        above = [gap for known in self._no_poles if (gap := _gap(known, x)).is_Integer]
        below = [gap for known in self._no_poles if (gap := _gap(known, -x)).is_Integer]
        return bool(above and below and min(above) + min(below) <= 1)


class Applications:
    """Chooses the rule for each application in ``expr``, and in what the rules make of it."""

    def __init__(self, expr: sp.Expr, case: Case) -> None:
        self._expr, self.conditions = expr, Conditions(case)
        self._kept: dict[Function, list[Arguments]] = {}

    @cached_property
    def _written(self) -> dict[Function, list[Arguments]]:
        """The applications in the expression, once definitions are unfolded."""
        found: dict[Function, list[Arguments]] = {}
        waiting = [self._expr]
        while waiting:
            for part in sorted(waiting.pop().atoms(sp.Function), key=sp.default_sort_key):
                if (plainer := definition(part)) is not None:
                    waiting.append(plainer)
                elif (function := declaration(part)) is not None:
                    found.setdefault(function, []).append(part.args)
        return found

    def rewritten(self, function: Function, args: Arguments) -> sp.Expr | None:
        """An expression that is defined and equal wherever the application is defined, or None to keep it."""
        self.conditions.meet(function, args)
        ways: Sequence[Callable[[Function, Arguments], Iterator[sp.Expr | None]]] = (
            *(self._special, self._eliminated, self._divided),
            *(self._shifted, self._reflected),
        )
        for way in ways:
            for found in way(function, args):
                if found is not None:
                    return found
        self._kept.setdefault(function, []).append(args)
        return None

    def by_identity(self, function: Function, args: Arguments) -> sp.Expr | None:
        """The application in other functions, if that needs no cases."""
        self.conditions.meet(function, args)
        return next((e for e in self._eliminated(function, args, split=False) if e is not None), None)

    def _applied(self, rule: Rule, values: Values | None, function: Function, split: bool) -> sp.Expr | None:
        if values is not None and self.conditions.hold(statement_at(rule.condition, values), split):
            with suppress(NotFinite):
                return prepared(rule.right, values, function.kind)
        return None

    def _special(self, function: Function, args: Arguments) -> Iterator[sp.Expr | None]:
        for rule in rules(function, "values"):
            yield self._applied(rule, rule.matched(args), function, split=not rule.general)
        for rule in rules(function, "identities"):
            if any(isinstance(part, sp.Function) for part in rule.pattern):
                yield self._applied(rule, rule.matched(args), function, split=False)

    def _eliminated(
        self, function: Function, args: Arguments, split: bool = True
    ) -> Iterator[sp.Expr | None]:
        """A function that is declared later is brought in only if the expression has it anyway."""
        for rule, later in eliminating(function):
            if not later or later <= self._written.keys():
                yield self._applied(rule, rule.matched(args), function, split and not later)

    def _divided(self, function: Function, args: Arguments) -> Iterator[sp.Expr | None]:
        """Halve an argument that is even but for a constant; divide it to reach another that is written."""
        moving = args[-1].as_coeff_Add()[1]
        if not (theorems := rules(function, "multiplications")) or not moving.free_symbols:
            return
        content = moving.as_content_primitive()[0]
        folds = [sp.S(2)] if content.is_Integer and content % 2 == 0 else []
        for other in self._written.get(function, ()) if not folds else ():
            part = sp.expand_mul(other[-1]).as_coeff_Add()[1]
            fold = content / part.as_content_primitive()[0] if part != 0 else sp.S.One
            if fold.is_Integer and 1 < fold <= MOST_WRITTEN_OUT and _gap(moving, fold * part) == 0:
                folds.append(fold)
        for fold in folds[:1]:
            for rule in theorems:
                if rule.pattern[-1].has(FOLD) or rule.pattern[-1].as_coeff_Mul()[0] == fold:
                    yield self._applied(rule, rule.matched(args, {FOLD: fold}), function, split=False)

    def _starts(self, function: Function, args: Arguments) -> Iterator[list[int]]:
        """How far ``args`` lie beyond each special value, or else kept application, of their family."""
        steps = rules(function, "recurrences")
        moving = {i for rule in steps for i, part in enumerate(rule.pattern) if part.is_Add}
        special = [
            tuple(arg if part.is_Symbol else part for part, arg in zip(rule.pattern, args, strict=True))
            for rule in rules(function, "values")
            if any(rule.pattern[i].is_Rational for i in moving)
        ]
        for start in (*special, *self._kept.get(function, ())):
            shifts = _shifts(args, start)
            if shifts is not None and all(i in moving for i, shift in enumerate(shifts) if shift):
                yield shifts

    def _shifted(self, function: Function, args: Arguments) -> Iterator[sp.Expr | None]:
        """Take one step of a recurrence towards the start of the family."""
        starts = list(self._starts(function, args))
        for rule in rules(function, "recurrences") if starts else ():
            if (values := rule.matched(args)) is None:
                continue
            right = prepared(rule.right, values, function.kind)
            moves = [_shifts(other, args) or [] for other in _applications(right, function)]
            place = next((i for i, part in enumerate(rule.pattern) if part.is_Add), 0)
            span = -min(move[place] if move else 0 for move in moves) if moves else 0
            if span < 1 or not all(move and move[place] < 0 for move in moves):
                others = [other for other in _applications(right, function) if other != args]
                if all(other in self._written.get(function, ()) for other in others):
                    yield self._applied(rule, values, function, split=True)
            elif min(shifts[place] for shifts in starts) >= 0 and max(s[place] for s in starts) >= span:
                yield self._applied(rule, values, function, split=True)
            elif max(shifts[place] for shifts in starts) < 0:
                yield self._raised(rule, function, args, place, span)

    def _raised(
        self, rule: Rule, function: Function, args: Arguments, place: int, span: int
    ) -> sp.Expr | None:
        """Solve a recurrence for its lowest term."""
        higher = tuple(arg + span if index == place else arg for index, arg in enumerate(args))
        if (values := rule.matched(higher)) is None:
            return None
        if not self.conditions.hold(self.conditions.domain(function, higher)):
            return None
        if (right := self._applied(rule, values, function, split=True)) is None:
            return None
        slot = sp.Dummy(real=True)
        line = right.xreplace({node(function.kind, *args): slot})
        rest, moving = line.as_independent(slot, as_Add=True)
        slope, core = moving.as_independent(slot, as_Add=False)
        if core != slot:
            rest, moving = sp.expand_mul(line, deep=False).as_independent(slot, as_Add=True)
            slope, core = moving.as_independent(slot, as_Add=False)
        if core != slot or not self.conditions.hold(Relation(slope, "!=", sp.S.Zero)):
            return None
        return (node(function.kind, *higher) - rest) / slope

    def _reflected(self, function: Function, args: Arguments) -> Iterator[sp.Expr | None]:
        """Pass to other arguments that, unlike these, have a family already, or that are more often 0."""
        if any(True for _ in self._starts(function, args)):
            return
        own = (rule for rule in rules(function, "identities") if function in rule.mentions)
        for rule in (*rules(function, "reflections"), *own):
            if (values := rule.matched(args)) is None:
                continue
            with suppress(NotFinite):
                others = _applications(prepared(rule.right, values, function.kind), function)
                if others and all(
                    other.count(0) > args.count(0) or any(True for _ in self._starts(function, other))
                    for other in others
                ):
                    yield self._applied(rule, values, function, split=True)
