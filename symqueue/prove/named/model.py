"""What the assumptions of a goal say of its random variables."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from itertools import combinations
from typing import TypeAlias

import sympy as sp

from symqueue import laws
from symqueue.claims.entries import Goal
from symqueue.claims.probability import IID, Average, HasLaw, Independent, Random, Term
from symqueue.claims.relations import Relation, Statement, conjuncts, ge
from symqueue.claims.trees import free_symbols, function_symbol, node, real_symbol
from symqueue.laws import Member
from symqueue.prove.named.written import fresh, holds_any, parts, symbols_in

Law: TypeAlias = Member | sp.Lambda
"""A named law, or the distribution function of one on the half line."""


class Model:
    """Each variable that has a law is a symbol here. ``aliases`` gives one to such terms as ``X[1]``.

    A law whose parameters hold other variables, its parents, is the conditional law given those.
    """

    def __init__(self, goal: Goal) -> None:
        self.goal, self.taken = goal, symbols_in(goal)
        stated = [part for item in goal.assumptions for part in conjuncts(item)]
        sides = [side for item in (goal.statement, *stated) for side in item.expressions()]
        self._terms = list(dict.fromkeys(p for side in sides for p in parts(side) if isinstance(p, Term)))
        self._groups = [item.names for item in stated if isinstance(item, Independent)]
        self._alike = {name for item in stated if isinstance(item, IID) for name in item.names}
        self._loose = self._alike | {group[0] for group in self._groups if len(group) == 1}
        declared = (item.names for item in stated if isinstance(item, Random | Independent | IID))
        self.random: set[sp.Expr] = {name for names in declared for name in names}
        self.aliases: dict[sp.Expr, sp.Symbol] = {}
        self.laws: dict[sp.Symbol, Law] = {}
        self.sequences: dict[sp.Symbol, Law] = {}
        self.originals: dict[sp.Symbol, sp.Expr] = {}
        declarations = [item for item in stated if isinstance(item, HasLaw)]
        self.random |= {x.args[0] if isinstance(x := item.variable, Term) else x for item in declarations}
        for item in declarations:
            self._declare(item)
        for x in [x for x in self.laws if x in self._ancestors(x)]:
            del self.laws[x]
        self.definitions = self._definitions(stated)
        self.parameters, self.conditions = self._parameters(), self._conditions()

    def _ancestors(self, x: sp.Symbol) -> set[sp.Symbol]:
        found, last = set[sp.Symbol](), {x}
        while last := {p for y in last if y in self.laws for p in self.parents(self.laws[y])} - found:
            found |= last
        return found

    def _declare(self, item: HasLaw) -> None:
        law, x = laws.named(item) or self._declared(item.law), item.variable
        if law is None or any(holds_any(value, Average) for _, value in item.parameters):
            return
        if any(not part.is_Symbol and self.is_random(part, itself=True) for part in _parts_of(law)):
            return
        sequence = x.args[0] if isinstance(x, Term) else x
        terms = [term for term in self._terms if term.args[0] == sequence]
        if terms and (x == sequence or sequence in self._alike) and not self.parents(law):
            self.sequences.setdefault(sequence, law)
        else:
            terms = [x]
        for term in terms:
            if term.is_Symbol or not any(self.is_random(arg) for arg in term.args[isinstance(term, Term) :]):
                if not term.is_Symbol and term not in self.aliases:
                    self.aliases[term] = fresh("X", self.taken)
                symbol = self.aliases.get(term, term)
                self.laws.setdefault(symbol, law)
                self.originals[symbol] = term

    def _declared(self, name: str) -> sp.Lambda | None:
        t = real_symbol("t")
        for unknown, value in self.goal.fixed:
            if unknown.name == name:
                return value
        if any(item.name == name and item.kind == "law" for item in self.goal.unknowns):
            return node(sp.Lambda, sp.Tuple(t), node(function_symbol(name), t))
        return None

    def _definitions(self, stated: Iterable[Statement]) -> dict[sp.Symbol, sp.Expr]:
        """The variables that have no law, and are assumed equal to a function of others."""
        found: dict[sp.Symbol, sp.Expr] = {}
        for item in stated:
            if isinstance(item, Relation) and item.op == "=":
                for name, value in ((item.lhs, item.rhs), (item.rhs, item.lhs)):
                    free = name.is_Symbol and name in self.random and name not in self.laws
                    circular = name in free_symbols(value) or (value.is_Symbol and value not in self.laws)
                    if free and not circular and not holds_any(value, Average):
                        found.setdefault(name, value)
        return found

    def is_random(self, expr: sp.Basic, itself: bool = False) -> bool:
        """Whether a random variable occurs in ``expr`` outside every average, or is ``itself`` all of it."""
        if (
            expr in self.random
            or expr in self.laws
            or (isinstance(expr, Term) and expr.args[0] in self.random)
        ):
            return True
        if getattr(expr, "name", None) is not None and expr.args and self._is_process(expr.name):
            return True
        if isinstance(expr, Average):
            return any(isinstance(item, sp.Expr) for item in expr.given)
        return not itself and any(map(self.is_random, expr.args))

    def _is_process(self, name: str) -> bool:
        return any(getattr(item, "name", None) == name for item in self.random)

    def parents(self, law: Law) -> frozenset[sp.Symbol]:
        return frozenset(part for part in _parts_of(law) if part.is_Symbol and self.is_random(part))

    def _parameters(self) -> frozenset[sp.Symbol]:
        """The symbols on which the laws, and the variables that are defined, depend."""
        formulas = [
            *map(_formula, (*self.laws.values(), *self.sequences.values())),
            *self.definitions.values(),
        ]
        return frozenset().union(*map(free_symbols, formulas))

    def variables(self, expr: sp.Basic) -> list[sp.Symbol]:
        return sorted((x for x in free_symbols(expr) if self.is_random(x)), key=str)

    def within(self, x: sp.Symbol) -> tuple[Statement, ...]:
        """What its law says of ``x``, almost surely."""
        law = self.laws.get(x)
        if isinstance(law, Member):
            return (*(law.conditions if self.parents(law) else ()), *law.within(x))
        return () if law is None else (ge(x, 0),)

    def _conditions(self) -> tuple[Statement, ...]:
        """The domains of the parameters that are not random."""
        named = (law for law in (*self.laws.values(), *self.sequences.values()) if isinstance(law, Member))
        found = (item for law in named for item in law.conditions)
        return tuple(
            dict.fromkeys(item for item in found if not any(map(self.is_random, item.expressions())))
        )

    def independent(self, variables: Collection[sp.Symbol]) -> bool:
        """Whether these are declared to be mutually independent."""
        terms = [self.originals.get(x, x) for x in variables]
        if len(terms) < 2 or any(set(terms) <= set(group) for group in self._groups):
            return True
        wholes = [term.args[0] if isinstance(term, Term) else term for term in terms]
        for (first, whole), (second, other) in combinations(zip(terms, wholes, strict=True), 2):
            if whole == other and not (whole in self._loose and _apart(first, second)):
                return False
        return len(set(wholes)) == 1 or any(set(wholes) <= set(group) for group in self._groups)

    def is_sample(self, sequence: sp.Symbol) -> bool:
        """Whether the terms of ``sequence`` are independent, and have one law that is known."""
        return sequence in self.sequences and sequence in self._loose

    def stand_in(self, name: str, law: Law, original: sp.Expr | None = None) -> sp.Symbol:
        """A new variable with this law."""
        symbol = fresh(name, self.taken)
        self.laws[symbol], self.originals[symbol] = law, symbol if original is None else original
        return symbol


def _formula(law: Law) -> sp.Basic:
    return sp.Tuple(*law.arguments) if isinstance(law, Member) else law


def _parts_of(law: Law) -> list[sp.Basic]:
    return list(parts(_formula(law))) if isinstance(law, Member) else list(free_symbols(law))


def _apart(first: sp.Expr, second: sp.Expr) -> bool:
    """Whether two terms of a sequence have indices that differ by a number other than 0."""
    if not (isinstance(first, Term) and isinstance(second, Term)) or len(first.args) != len(second.args):
        return False
    gaps = (_shift(a, b) for a, b in zip(first.args[1:], second.args[1:], strict=True))
    return any(gap is not None and gap != 0 for gap in gaps)


def _shift(a: sp.Expr, b: sp.Expr) -> sp.Expr | None:
    numbers, rests = [], []
    for index in (a, b):
        terms = sp.Add.make_args(index)
        numbers.append(sp.Add(*(term for term in terms if term.is_Rational)))
        rests.append([term for term in terms if not term.is_Rational])
    return numbers[0] - numbers[1] if rests[0] == rests[1] else None
