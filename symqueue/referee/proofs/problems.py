"""A step and its hypotheses as a goal for the engine."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue import laws
from symqueue.claims.entries import Goal
from symqueue.claims.probability import (
    Average,
    Constant,
    Declaration,
    Expectation,
    Function,
    HasLaw,
    OfNames,
    Random,
    Term,
    random_names,
    sequence_names,
)
from symqueue.claims.questions import Hypothesis
from symqueue.claims.relations import TRUE, And, IsInteger, Relation, Statement, conjuncts, le
from symqueue.claims.trees import (
    binding,
    free_symbols,
    fresh_symbol,
    outer_arguments,
    real_symbol,
    substitute,
)
from symqueue.referee.grounding import Rule, Rules
from symqueue.referee.matching import Values, free_terms, is_opaque, match, name_of, subterms
from symqueue.referee.models.kinds import random_symbols
from symqueue.referee.proofs.rewriting import Rewriter, Use

_NOISY = re.compile(r"^(?:(?:var)?epsilon|xi|eta|zeta)(?![a-z])|(?:hat|bar|tilde)(?![a-z])")
_INSTANCES = 6  # of one hypothesis


@dataclass(frozen=True)
class Problem:
    """``statement`` is the step with the equations written in, by the ``uses`` of the hypotheses.

    ``assumptions`` hold at the symbols' own values, and each of ``general`` for all values of its variables.
    The ``notational`` conditions go without saying. The ``supposed`` ones are not the text's, and it
    is ``stretched`` if it takes an equation for an
    identity. A ``partial`` problem has only some instances of a hypothesis, and a ``refused`` one lacks an
    instance whose conditions were not shown. ``conditions`` are the stated ones on its symbols, as written.
    """

    statement: Statement
    assumptions: tuple[Statement, ...]
    general: tuple[Hypothesis, ...]
    random: frozenset[sp.Symbol]
    uses: tuple[Use, ...]
    given: tuple[int, ...]
    conditions: tuple[Statement, ...]
    notational: tuple[Statement, ...]
    supposed: tuple[Statement, ...]
    stretched: bool
    partial: bool
    refused: bool

    def supposing(self, *more: Statement) -> Problem:
        return replace(self, supposed=tuple(dict.fromkeys((*self.supposed, *more))))

    def granting(self, *more: Statement) -> Problem:
        return replace(self, notational=tuple(dict.fromkeys((*self.notational, *more))))

    @property
    def added(self) -> tuple[Statement, ...]:
        return tuple(dict.fromkeys((*self.notational, *self.supposed)))

    @property
    def is_equation(self) -> bool:
        return _is_equation(self.statement)

    @property
    def parts(self) -> list[sp.Basic]:
        return parts_of(self.statement)

    @property
    def plain(self) -> Goal:
        """For a prover that takes no assumption to be for all values."""
        return Goal(self.statement, (*self.assumptions, *self.added))

    @property
    def hypotheses(self) -> list[Hypothesis]:
        """For the models."""
        return [*map(Hypothesis, (*self.assumptions, *self.added, *self._random)), *self.general]

    @property
    def _random(self) -> list[Statement]:
        stated = (self.statement, *self.assumptions, *(item.statement for item in self.general))
        present = set().union(*(item.free_symbols for item in stated))
        names = self.random & present - random_names(stated)
        return [Random(tuple(sorted(names, key=str)))] if names and _averaged(*stated) else []

    @property
    def goal(self) -> Goal:
        """The engine takes an index or argument that the statement lacks to stand for all its values.

        So the variables of what is general are renamed, and the statement mentions every other.
        """
        assumed = [*self.assumptions, *self.added]
        stated = [self.statement, *assumed, *(x for item in self.general for x in _whole(item))]
        parts = parts_of(*stated)
        taken = {part for part in parts if part.is_Symbol}
        fixed = _placed(assumed)
        for item in self.general:
            fixed |= _placed(_whole(item)) - {*item.variables}
            names = {}
            for variable in item.variables:
                names[variable] = fresh_symbol(variable, taken)
                taken.add(names[variable])
            assumed += [x.map(partial(substitute, values=names)) for x in _whole(item)]
        sequences = {part.args[0] for part in parts if isinstance(part, Term)}
        lacking = sorted(fixed - self.statement.free_symbols - sequences - self.random, key=str)
        mentions = [Relation(x, "=", x) for x in lacking]
        functions = sorted({part.name for part in parts if isinstance(part, AppliedUndef)})
        assumed += [Function(tuple(map(real_symbol, functions)))] * bool(functions)
        statement = And((self.statement, *mentions)) if mentions else self.statement
        return Goal(statement, (*assumed, *self._random))


def parts_of(*statements: Statement) -> list[sp.Basic]:
    return list(
        dict.fromkeys(x for item in statements for side in item.expressions() for x in subterms(side))
    )


def _whole(hypothesis: Hypothesis) -> tuple[Statement, ...]:
    return hypothesis.statement, *hypothesis.conditions


def _placed(statements: Sequence[Statement]) -> set[sp.Symbol]:
    """The free symbols in an index or an argument."""
    return {
        symbol
        for item in statements
        for part in parts_of(item)
        if isinstance(part, Term | AppliedUndef)
        for arg in part.args[isinstance(part, Term) :]
        for symbol in free_symbols(arg) & item.free_symbols
    }


def _names(*statements: Statement) -> set[str]:
    found = {symbol.name for item in statements for symbol in item.free_symbols}
    return found | {part.name for part in parts_of(*statements) if isinstance(part, AppliedUndef)}


def _is_equation(statement: Statement) -> bool:
    return isinstance(statement, Relation) and statement.op == "="


def randoms(link: Statement, hypotheses: Sequence[Hypothesis]) -> frozenset[sp.Symbol]:
    """The random variables, with the names that equations give to functions of them."""
    statements = [part for item in hypotheses for part in conjuncts(item.statement)]
    sides = [side for item in statements if isinstance(item, Relation) for side in item.expressions()]
    found = set(random_symbols([*link.expressions(), *sides], statements))
    for item in statements:
        if isinstance(item, Relation) and item.op == "=" and not _averaged(item):
            head = item.lhs.args[0] if isinstance(item.lhs, Term) else item.lhs
            if head.is_Symbol and free_symbols(item.rhs) & found:
                found.add(head)
    return frozenset(found) | _averaged_over((link, *statements), frozenset(found), hypotheses)


def _averaged_over(
    statements: Sequence[Statement], random: frozenset[sp.Symbol], hypotheses: Sequence[Hypothesis]
) -> frozenset[sp.Symbol]:
    """Where an average is of nothing known to be random, any of its symbols may be, but for the indices.

    So may an estimate or a noise that the first statement has only under averages.
    """
    parts = parts_of(*statements)
    operands = (free_symbols(x) for part in parts if isinstance(part, Average) for x in part.operands)
    found = {x for symbols in operands if not symbols & random for x in symbols}
    outside = set().union(*(_outside(side) for side in statements[0].expressions()))
    averaged = (
        x for part in parts_of(statements[0]) if isinstance(part, Average) for x in free_symbols(part)
    )
    found |= {x for x in averaged if _NOISY.search(x.name) and x not in outside}
    fixed = {x for item in hypotheses if isinstance(item.statement, Constant) for x in item.statement.names}
    return frozenset(found - fixed - unvarying(parts))


def _outside(expr: sp.Basic) -> set[sp.Basic]:
    return set() if isinstance(expr, Average) else {expr}.union(*map(_outside, expr.args))


def unvarying(parts: Sequence[sp.Basic]) -> set[sp.Symbol]:
    """The bound variables, and the symbols of indices and of the limits of sums."""
    counts = [part.args[1:] for part in parts if isinstance(part, Term)]
    counts += [outer_arguments(part) for part in parts if isinstance(part, sp.Sum | sp.Product)]
    bound = {binder[0] for binder in map(binding, parts) if binder}
    return bound | {x for group in counts for count in group for x in free_symbols(count)}


def _averaged(*statements: Statement) -> bool:
    return any(isinstance(part, Average) for part in parts_of(*statements))


def pose(
    link: Statement,
    hypotheses: Sequence[Hypothesis],
    chosen: Collection[int],
    supposing: bool = False,
    realistic: bool = False,
) -> Problem:
    """The problem for the hypotheses at the ``chosen`` positions. It may raise ``TooLarge``.

    A ``realistic`` one keeps each equation that may not be met whatever the other values are.
    """
    random = randoms(link, hypotheses)
    usable = [item if at in chosen else Hypothesis(TRUE) for at, item in enumerate(hypotheses)]
    oriented = Rules(usable)
    rules, rest = list(oriented.rules), sorted(oriented.rest, key=lambda pair: pair[0])
    ground = [x.statement for _, x in rest if not x.variables and not x.conditions]
    facts = tuple(x for item in ground for x in (item, *_implied(item)))
    rewriter = Rewriter(usable, facts, random, tuple(of_notation(link)), supposing)
    statement = link.map(lambda side: rewriter(side, [*_whole_sides(link, rest), *rules]))
    found = _Assumed(rewriter, rules, _names(link, statement), realistic)
    found.gather(statement, rest)
    found.settle_laws(statement)
    sources = {use.source for use in rewriter.uses} | found.sources
    return Problem(
        statement,
        tuple(dict.fromkeys(found.assumptions)),
        tuple(found.general),
        random | _averaged_over((statement, *found.assumptions), random, hypotheses),
        tuple(dict.fromkeys(rewriter.uses)),
        tuple(sorted(sources)),
        tuple(dict.fromkeys(found.conditions)),
        tuple(dict.fromkeys(rewriter.notational)),
        tuple(dict.fromkeys(rewriter.supposed)),
        rewriter.stretched,
        found.partial,
        rewriter.refused,
    )


def _implied(statement: Statement) -> tuple[Statement, ...]:
    """A law says that its parameters are in range, and where its variable lies."""
    if not isinstance(statement, HasLaw) or not (law := laws.named(statement)):
        return ()
    return (*law.conditions, *law.within(statement.variable))


def counted(expr: sp.Basic) -> Iterator[Statement]:
    """That the symbols of a whole combination, such as n - 2k + 1, are whole."""
    for term in sp.Add.make_args(expr):
        factors = [factor for factor in sp.Mul.make_args(term) if not factor.is_Integer]
        if len(factors) == 1 and factors[0].is_Symbol:
            yield IsInteger(factors[0])
        elif len(factors) == 1 and factors[0].is_Add:
            yield from counted(factors[0])


def of_notation(statement: Statement) -> list[Statement]:
    """What the notation takes for granted: an index is whole, and a sum or product has terms."""
    found: list[Statement] = []
    for part in parts_of(statement):
        if isinstance(part, Term):
            found += [item for index in part.args[1:] for item in counted(index)]
        elif isinstance(part, sp.Sum | sp.Product) and not part.args[1].has(sp.oo, -sp.oo):
            found.append(le(*part.args[1][1:]))
    free = statement.free_symbols
    return [item for item in dict.fromkeys(found) if item.free_symbols and item.free_symbols <= free]


def _whole_sides(link: Statement, rest: list[tuple[int, Hypothesis]]) -> Iterator[Rule]:
    """A left side such as log L(x), which the step repeats."""
    for source, item in reversed(rest):
        part = item.statement
        if isinstance(part, Relation) and part.op == "=" and part.lhs.args and free_symbols(part.lhs):
            variables = tuple(x for x in item.variables if x in free_symbols(part.lhs))
            repeated = any(match(part.lhs, x, variables) is not None for x in parts_of(link))
            if repeated and part.lhs not in subterms(part.rhs):
                yield Rule(part.lhs, part.rhs, variables, source)


class _Assumed:
    """What the hypotheses say of the ``names`` of a step, and of those that it brings in, transitively."""

    def __init__(self, rewriter: Rewriter, rules: list[Rule], names: set[str], realistic: bool) -> None:
        self._rewriter, self._rules, self._names, self._realistic = rewriter, rules, names, realistic
        self.assumptions: list[Statement] = []
        self.conditions: list[Statement] = []
        self.general: list[Hypothesis] = []
        self.sources: set[int] = set()
        self.partial = False
        self._declared: list[tuple[int, Statement, Statement]] = []  # as written, and as rewritten

    def gather(self, statement: Statement, rest: list[tuple[int, Hypothesis]]) -> None:
        waiting, rules = list(rest), list(self._rules)
        while True:
            stated = (statement, *self.assumptions)
            near = [pair for pair in waiting if self._bears(pair[1], stated)]
            kept = [rule for rule in rules if self._still_tells(rule, stated)]
            if not near and not kept:
                return
            for pair in near:
                waiting.remove(pair)
                self._take(*pair, stated)
            for rule in kept:
                rules.remove(rule)
                whole = self._rewriter.hypotheses[rule.source]
                self._take(
                    rule.source, replace(whole, statement=Relation(rule.head, "=", rule.body)), stated, rule
                )

    def settle_laws(self, statement: Statement) -> None:
        """Where nothing is averaged a random variable is a number, and its law gives only ranges."""
        stated = (statement, *self.assumptions)
        averaged, present = _averaged(*stated), set().union(*(item.free_symbols for item in stated))
        for _, _, item in self._declared * 2 if averaged else ():
            present |= (
                item.free_symbols if isinstance(item, HasLaw) and random_names([item]) & present else set()
            )
        for source, written, item in self._declared:
            kept = [x for x in _implied(item) if x.free_symbols <= present]
            names = random_names([item]) & present
            alone = isinstance(item, OfNames) and len(names) < 2 and not names & sequence_names(*stated)
            if averaged and names and not alone:
                kept = [item, *(x for x in _implied(item) if not x.free_symbols & random_names([item]))]
            if kept:
                self.assumptions += kept
                self.conditions.append(written)
                self.sources.add(source)
        self.general = [x for x in self.general if averaged or not isinstance(x.statement, Declaration)]

    def _bears(self, item: Hypothesis, stated: Sequence[Statement]) -> bool:
        own = _names(item.statement) - {x.name for x in item.variables}
        if isinstance(item.statement, Constant | Function):
            return False
        bound = {binder[0] for binder in map(binding, parts_of(*stated)) if binder}
        free = set().union(*(x.free_symbols for x in stated))
        if not any(map(is_opaque, parts_of(item.statement))) and item.statement.free_symbols & bound - free:
            return False  # the range of an index
        if own & (self._names | _names(*stated)):
            return True
        heads = (rule for rule in self._rules if rule.head.is_Symbol and rule.head.name in own)
        return not own or any(_names(Relation(x.body, "=", x.body)) & _names(*stated) for x in heads)

    def _still_tells(self, rule: Rule, stated: Sequence[Statement]) -> bool:
        """Whether its head, or a term that may be related to it, is left."""
        parts, present = parts_of(*stated), set().union(*(item.free_symbols for item in stated))
        if isinstance(rule.head, Average):
            random = free_symbols(rule.head) & self._rewriter.random
            free = isinstance(rule.head, Expectation) and rule.head.args[0].is_Symbol and not rule.head.given
            used = any(use.source == rule.source for use in self._rewriter.uses)
            return bool(random & present) or (self._realistic and used and not free)
        if rule.head.is_Symbol:
            return rule.head in present
        return any(name_of(part) == name_of(rule.head) for part in parts)

    def _take(
        self, source: int, item: Hypothesis, stated: Sequence[Statement], rule: Rule | None = None
    ) -> None:
        part = item.statement
        if isinstance(part, OfNames):
            if not isinstance(part, Random) and self._rewriter.instance(source, part, {}):
                self._declared.append((source, part, part))
            return
        if item.variables:
            self.partial = True
            if _may_be_general(item, self._rewriter.random):
                self.general.append(item)
                self.sources.add(source)
        for use in self._instances(source, item, stated):
            others = [other for other in self._rules if other is not rule]
            rewritten = self._rewritten(use.statement, others, rule is not None)
            if isinstance(rewritten, Declaration):
                self._declared.append((source, use.statement, rewritten))
                self._names |= _names(rewritten)
                continue
            self.assumptions.append(rewritten)
            self.sources.add(source)
            if _is_equation(part):
                self._rewriter.uses.append(use)
            else:
                self.conditions.append(use.statement)

    def _rewritten(self, statement: Statement, rules: list[Rule], defining: bool) -> Statement:
        if isinstance(statement, HasLaw):
            parameters = tuple((name, self._rewriter(value, rules)) for name, value in statement.parameters)
            return replace(statement, parameters=parameters)
        if defining and isinstance(statement, Relation):
            return replace(statement, rhs=self._rewriter(statement.rhs, rules))
        return (
            statement
            if isinstance(statement, Declaration)
            else statement.map(lambda x: self._rewriter(x, rules))
        )

    def _instances(self, source: int, item: Hypothesis, stated: Sequence[Statement]) -> list[Use]:
        """The hypothesis wherever one of its terms is one of ours, and as it stands if its symbols are."""
        present = set().union(*(x.free_symbols for x in stated))
        terms = dict.fromkeys(x for said in stated for side in said.expressions() for x in _terms(side))
        sides = item.statement.expressions()
        patterns = [x for side in sides for x in _terms(side) if free_symbols(x) & {*item.variables}]
        choices: list[Values] = [{}] if {*item.variables} <= present else []
        for values in (match(pattern, term, item.variables) for term in terms for pattern in patterns):
            moved = values and {x: value for x, value in values.items() if value != x}
            choices += [] if moved is None or moved in choices else [moved]
        found = (self._rewriter.instance(source, item.statement, values) for values in choices[:_INSTANCES])
        return [use for use in found if use is not None]


def _terms(expr: sp.Expr) -> list[sp.Expr]:
    """The opaque terms, and the outermost sums and integrals."""
    found = list(free_terms(expr))
    pending = [expr]
    for part in pending:
        if isinstance(part, sp.Sum | sp.Integral | sp.Product | sp.Limit):
            found.append(part)
        elif not is_opaque(part):
            pending += part.args
    return found


def _may_be_general(item: Hypothesis, random: frozenset[sp.Symbol]) -> bool:
    """Whether the engine's rule for what is meant for all values reads it rightly."""
    variables = {*item.variables}
    conditions = [part for said in item.conditions for part in conjuncts(said)]
    plain = all(x.free_symbols & variables and not any(map(is_opaque, parts_of(x))) for x in conditions)
    return plain and variables <= _placed([item.statement]) and not variables & random
