"""Which names of a goal are random, what an expression depends on, and what is independent of what."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.entries import Goal
from symqueue.claims.probability import IID, Average, HasLaw, Independent, Random, Term
from symqueue.claims.relations import Connective, Statement, conjuncts
from symqueue.claims.trees import binding, outer_arguments, real_symbol

Sources = frozenset[sp.Expr]


def is_event(item: sp.Basic) -> bool:
    return isinstance(item, sp.logic.boolalg.Boolean) and not item.is_Symbol


def name_of(source: sp.Expr) -> str:
    """The name in ``X``, ``X[i]`` or ``X(t)``."""
    return source.args[0].name if isinstance(source, Term) else source.name


def indices(source: sp.Expr) -> tuple[sp.Expr, ...]:
    return source.args[1:] if isinstance(source, Term) else source.args


def _declared(statement: Statement) -> Iterator[sp.Expr]:
    if isinstance(statement, Random | Independent | IID):
        yield from statement.names
    elif isinstance(statement, HasLaw):
        yield statement.variable
    elif isinstance(statement, Connective):
        for part in statement.parts:
            yield from _declared(part)


def random_names(statements: Iterable[Statement]) -> frozenset[str]:
    return frozenset(name_of(item) for statement in statements for item in _declared(statement))


def speaks_of_chance(statements: Sequence[Statement]) -> bool:
    """Whether the statements declare a random variable, or take a mean or a probability."""
    sides = (side for item in statements for side in item.expressions())
    return bool(random_names(statements)) or any(side.has(Average) for side in sides)


class Variables:
    """The random names of a goal. A *source* is ``X``, ``X[i]`` or ``X(t)``, or ``X`` for all its terms."""

    def __init__(self, declarations: Sequence[Statement], names: frozenset[str]) -> None:
        self.names = names
        self.families = [item.names for item in declarations if isinstance(item, Independent)]
        self.identical = {name_of(x) for item in declarations if isinstance(item, IID) for x in item.names}
        self.termwise = self.identical | {name_of(names[0]) for names in self.families if len(names) == 1}
        self._sources: dict[sp.Basic, Sources] = {}

    def sources(self, expr: sp.Basic) -> Sources:
        """What ``expr`` is a function of. A mean is a function of the variables that are given."""
        if expr not in self._sources:
            self._sources[expr] = self._find(expr)
        return self._sources[expr]

    def of_all(self, items: Iterable[sp.Basic]) -> Sources:
        return frozenset().union(*map(self.sources, items))

    def _find(self, expr: sp.Basic) -> Sources:
        if isinstance(expr, Average):
            return self.of_all(item for item in expr.given if not is_event(item))
        if isinstance(expr, sp.Symbol | Term | AppliedUndef) and name_of(expr) in self.names:
            chosen_by = self.of_all(indices(expr))
            return chosen_by | {whole(expr) if chosen_by else expr}
        if (bound := binding(expr)) is not None:
            variable, body = bound
            inner = (whole(item) if item.has(variable) else item for item in self.sources(body))
            return self.of_all(outer_arguments(expr)).union(inner)
        if isinstance(expr, sp.Derivative):
            return frozenset(map(whole, self.of_all(expr.args)))
        return self.of_all(expr.args)

    def measurable(self, expr: sp.Basic, given: Sequence[sp.Basic]) -> bool:
        """Whether ``expr`` is plainly a function of the variables that are ``given``."""
        if expr in given or all(x in given or whole(x) in given for x in self.sources(expr)):
            return True
        if isinstance(expr, Average):
            return all(is_event(item) or self.measurable(item, given) for item in expr.given)
        if isinstance(expr, sp.Symbol | Term | AppliedUndef) and name_of(expr) in self.names:
            return False
        return binding(expr) is None and all(self.measurable(arg, given) for arg in expr.args)

    def independent(self, left: Sources, right: Sources, differ: Callable[[sp.Expr, sp.Expr], bool]) -> bool:
        """Whether all of ``left`` together is independent of all of ``right`` together.

        One declaration must cover both: several of them make variables independent only in pairs.
        """
        if not left or not right:
            return True

        def apart(a: sp.Expr, b: sp.Expr, family: Sequence[sp.Expr]) -> bool:
            homes = [next((item for item in (x, whole(x)) if item in family), None) for x in (a, b)]
            if None in homes or homes[0] != homes[1]:
                return None not in homes
            terms = isinstance(a, Term) and isinstance(b, Term) and len(a.args) == len(b.args)
            return terms and name_of(a) in self.termwise and any(map(differ, indices(a), indices(b)))

        families = (*self.families, *((real_symbol(name),) for name in self.termwise))
        return any(all(apart(a, b, family) for a in left for b in right) for family in families)

    def is_random(self, statement: Statement) -> bool:
        return bool(self.of_all(statement.expressions()))

    def mentioned_in(self, statement: Statement) -> bool:
        sides = tuple(statement.expressions())
        named = {item.name for side in sides for item in side.atoms(sp.Symbol, AppliedUndef)}
        return bool(named & self.names) or any(side.has(Average) for side in sides)


def whole(source: sp.Expr) -> sp.Symbol:
    """The sequence or process that ``source`` is a part of."""
    return real_symbol(name_of(source))


def is_random_goal(goal: Goal) -> bool:
    return speaks_of_chance((goal.statement, *goal.assumptions))


def parts_of(statements: Iterable[Statement]) -> list[Statement]:
    return list(dict.fromkeys(part for item in statements for part in conjuncts(item)))
