"""What the assumptions of a goal say about its random variables, sequences and functions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue import laws
from symqueue.claims import probability
from symqueue.claims.entries import Goal
from symqueue.claims.probability import IID, Average, Declaration, HasLaw, Independent, Indicator, Term
from symqueue.claims.relations import And, IsInteger, Relation, Statement, conjuncts
from symqueue.claims.trees import binding, free_symbols, node, real_symbol, rebuild
from symqueue.refute.instances import counters, parameters
from symqueue.refute.truth import Unreadable

VALUE = real_symbol("_value")  # in a restriction, the value that it is on


def parts(*statements: Statement) -> Iterator[sp.Basic]:
    return (
        part for item in statements for side in item.expressions() for part in sp.preorder_traversal(side)
    )


def concerns(goal: Goal) -> bool:
    """Whether ``goal`` has random variables, sequences, indicators or functions that it declares."""
    assumed = [part for item in goal.assumptions for part in conjuncts(item)]
    return any(isinstance(item, Declaration) for item in assumed) or any(
        isinstance(part, Average | Indicator | Term) for part in parts(goal.statement, *assumed)
    )


def head(expr: sp.Basic) -> tuple[str, tuple[sp.Basic, ...]] | None:
    """The name and the arguments of ``X``, ``X[i]`` or ``f(t)``."""
    if isinstance(expr, Term):
        return expr.args[0].name, expr.args[1:]
    return (expr.name, expr.args) if isinstance(expr, sp.Symbol | AppliedUndef) else None


@dataclass(frozen=True)
class Condition:
    """An assumption. It is meant for all values of its ``variables`` that meet the ``ranges``."""

    statement: Statement
    variables: tuple[sp.Symbol, ...] = ()
    ranges: tuple[Statement, ...] = ()


class Setting:
    """The names of a goal by kind, and its assumptions by the way in which they are met.

    ``definitions`` give a name by others. ``restrictions`` are on the values of one name alone. ``scalar``
    assumptions are on ordinary numbers only, and the other ``conditions`` are solved for or tested.
    """

    def __init__(self, goal: Goal) -> None:
        self.goal = goal
        assumed = [part for item in goal.assumptions for part in conjuncts(item)]
        self._declare([item for item in assumed if isinstance(item, Declaration)])
        stated = [item for item in assumed if not isinstance(item, Declaration)]
        everything = list(parts(goal.statement, *assumed))
        self.arity = {
            found[0]: len(found[1]) for part in everything if (found := head(part)) and found[1]
        }  # of sequences and functions
        for unknown in goal.unknowns:
            self.arity.pop(unknown.name, None)
        self.sequences = {part.args[0].name for part in everything if isinstance(part, Term)}
        self.names = self.random | self.arity.keys()
        self.own = parameters(goal)
        indices = [index for part in everything if isinstance(part, Term) for index in part.args[1:]]
        self.integers = counters(And((goal.statement, *stated))) | {i for i in indices if i.is_Symbol}
        self.integers |= {x for index in indices if not index.atoms(sp.Function) for x in free_symbols(index)}
        self.integers |= {item.expr for item in stated if isinstance(item, IsInteger)}
        self.bound = {x for item in assumed for x in self._arguments(item)} - self.own
        self.definitions: dict[str, tuple[tuple[sp.Basic, ...], sp.Expr]] = {}
        self.restrictions: dict[str, list[Condition]] = {}
        self.scalar: list[Statement] = []
        self.conditions: list[Condition] = []
        self._ranges = [
            item for item in stated if item.free_symbols & self.bound and not self.mentioned(item)
        ]
        for item in stated:
            if item not in self._ranges and not self._defines(item):
                self.assume(item)
        for declared in (item for found in self.laws.values() for item in found):
            for item in member.conditions if (member := laws.named(declared)) else ():
                self.assume(item)
        self.parents = {name: self._parents(found) for name, found in self.laws.items()}
        free = self.own.union(*(item.free_symbols for item in assumed))
        self.symbols = {x for x in free - self.bound if x.name not in self.names}
        self.symbols -= {x for item in assumed if isinstance(item, probability.Function) for x in item.names}
        self.constants = sorted({part for part in everything if part.is_Rational})
        self.formulas = self._varying(everything)
        self.hidden = self._hidden()
        self.sampled = any(map(self._is_sampled, self.conditions))

    def _declare(self, declarations: list[Declaration]) -> None:
        self.random: set[str] = set()
        self.groups: list[set[str]] = []  # of mutually independent names
        self.apart: set[str] = set()  # sequences of independent terms
        self.alike: set[str] = set()  # those among them whose terms have one law
        self.laws: dict[str, list[HasLaw]] = {}
        for item in declarations:
            if isinstance(item, HasLaw):
                if (found := head(item.variable)) is None:
                    raise Unreadable(f"no space is built in which {item.variable} has a given law")
                self.laws.setdefault(found[0], []).append(item)
                self.random.add(found[0])
            elif isinstance(item, probability.OfNames) and not isinstance(item, probability.Function):
                if not all(name.is_Symbol for name in item.names):
                    raise Unreadable(f"no space is built for {item}")
                names = {name.name for name in item.names}
                self.random |= names
                if isinstance(item, IID) or (isinstance(item, Independent) and len(names) == 1):
                    self.apart |= names
                    self.alike |= names if isinstance(item, IID) else set()
                elif isinstance(item, Independent):
                    self.groups.append(names)
        self.independent = {pair for group in self.groups for pair in permutations(group, 2)}

    def mentioned(self, *statements: Statement) -> set[str]:
        """The random variables, sequences and functions in them."""
        return {found[0] for part in parts(*statements) if (found := head(part))} & self.names

    def _arguments(self, item: Statement) -> set[sp.Symbol]:
        if isinstance(item, Relation) and item.op == "=" and item.lhs.is_Symbol:
            return set()  # y = f(a) defines y
        calls = (found for part in parts(item) if (found := head(part)) and found[0] in self.arity)
        inside = {x for _, arguments in calls for argument in arguments for x in free_symbols(argument)}
        return {x for x in inside & item.free_symbols if x.name not in self.names}

    def _defines(self, item: Statement) -> bool:
        """Take ``Y = X + 1`` or ``f(t) = 2*g(t)`` as a definition, unless more is declared of its name."""
        if not isinstance(item, Relation) or item.op != "=":
            return False
        taken = self.apart.union(self.laws, self.definitions, *self.groups)
        for subject, body in ((item.lhs, item.rhs), (item.rhs, item.lhs)):
            name, arguments = head(subject) or ("", ())
            general = len(set(arguments) & self.bound) == len(arguments) == self.arity.get(name, 0)
            used = self.reached(Relation(body, "=", body))
            if name not in self.names - taken or name in used or not general:
                continue
            if free_symbols(body) & self.bound <= set(arguments) and (
                name in self.random or not used & self.random
            ):
                self.definitions[name] = arguments, body
                return True
        return False

    def reached(self, statement: Statement) -> set[str]:
        """The names that ``statement`` mentions, and those by which they are defined."""
        found = self.mentioned(statement)
        bodies = (self.definitions[name][1] for name in found if name in self.definitions)
        return found.union(*(self.reached(Relation(body, "=", body)) for body in bodies))

    def _parents(self, declared: list[HasLaw]) -> set[str]:
        values = (value for item in declared for _, value in item.parameters)
        found = self.reached(And(tuple(map(IsInteger, values))))
        return (found & self.random) - self.definitions.keys()

    def assume(self, item: Statement) -> None:
        item = item.map(self._indexed)
        names, variables = self.mentioned(item), item.free_symbols & self.bound
        if not names and not variables and all(map(_is_plain, parts(item))):
            self.scalar.append(item)
            return
        ranges: list[Statement] = []
        while more := [r for r in self._ranges if r not in ranges and r.free_symbols & variables]:
            ranges += more
            variables = variables.union(*(r.free_symbols & self.bound for r in more))
        self.conditions.append(Condition(item, tuple(sorted(variables, key=str)), tuple(ranges)))
        subjects = {part for side in item.expressions() for part in self._subjects(side)}
        if len(subjects) == 1 and not any(isinstance(part, Average | sp.Derivative) for part in parts(item)):
            (subject,) = subjects
            name, arguments = head(subject) or ("", ())
            if name in self.alike or (set(arguments) == variables and len(arguments) == len(variables)):
                on_value = item.map(lambda side: _replaced(side, subject, VALUE))
                if on_value.free_symbols & self.bound <= set(arguments) and VALUE in on_value.free_symbols:
                    alone = name not in self.alike and variables == set(arguments)
                    restriction = Condition(on_value, arguments, tuple(ranges) if alone else ())
                    self.restrictions.setdefault(name, []).append(restriction)

    def _subjects(self, expr: sp.Basic) -> Iterator[sp.Basic]:
        if (found := head(expr)) and found[0] in self.names:
            yield expr
        else:
            yield from (subject for arg in expr.args for subject in self._subjects(arg))

    def _indexed(self, expr: sp.Basic) -> sp.Basic:
        """``X >= 0`` of a sequence is said of each of its terms."""
        if expr.is_Symbol and expr.name in self.sequences:
            indices = [real_symbol(f"_index{k}") for k in range(self.arity[expr.name])]
            self.bound |= set(indices)
            self.integers |= set(indices)
            return node(Term, expr, *indices)
        skip = isinstance(expr, Term)
        return rebuild(expr, [*expr.args[:skip], *map(self._indexed, expr.args[skip:])])

    def _varying(self, everything: list[sp.Basic]) -> set[str]:
        """The functions, and the sequences that are followed to infinity. A table will not do for them."""
        found = set(self.arity) - self.sequences
        for part in everything:
            if binding(part) is not None and part.has(sp.oo, -sp.oo):
                terms = (term for term in part.atoms(Term) if binding(part)[0] in free_symbols(term))  # type: ignore[index]
                found |= {term.args[0].name for term in terms}
        return found - self.random

    def _is_sampled(self, condition: Condition) -> bool:
        """Whether it is meant for all values, and holding at a few does not show that it can hold at all.

        A table that meets a condition on each index by itself can be continued to meet it everywhere.
        """
        if not condition.variables:
            return False
        indices = {i for part in parts(condition.statement) if (found := head(part)) for i in found[1]}
        return bool(self.reached(condition.statement) & self.formulas) or not indices <= self.bound

    def _hidden(self) -> frozenset[sp.Symbol]:
        """The numbers on which laws and definitions depend. A binder of one could mean two things."""
        defining = {x for args, body in self.definitions.values() for x in free_symbols(body) - set(args)}
        declared = (item for found in self.laws.values() for item in found)
        hidden = defining.union(*(item.free_symbols for item in declared)) & self.symbols
        for part in parts(self.goal.statement, *(condition.statement for condition in self.conditions)):
            if isinstance(part, sp.Derivative):
                clash = part.args[1][0] in defining
            else:
                clash = (bound := binding(part)) is not None and bound[0] in hidden
            if clash and self.mentioned(Relation(part.args[0], "=", sp.S.Zero)):
                raise Unreadable("a symbol of a law or a definition is bound in the statement")
            moved = part.args[1][0] if isinstance(part, sp.Derivative) else (binding(part) or (None,))[0]
            if moved is not None and moved.name in self.random:
                raise Unreadable(f"the random variable {moved} is also a bound variable")
        return frozenset(hidden)


def _is_plain(part: sp.Basic) -> bool:
    return not isinstance(part, Average | Indicator | AppliedUndef) and binding(part) is None


def _replaced(expr: sp.Basic, old: sp.Basic, new: sp.Basic) -> sp.Basic:
    return new if expr == old else rebuild(expr, [_replaced(arg, old, new) for arg in expr.args])
