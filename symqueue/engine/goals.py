"""From an entry and its paper to a self-contained goal."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.entries import Entry, Goal, Lemma, Paper, RandomVariable, Use
from symqueue.claims.errors import InputError
from symqueue.claims.kinds import check_kinds, supposing, taken_as_constant, termwise
from symqueue.claims.probability import (
    Constant,
    HasLaw,
    Independent,
    Random,
    declarations,
    random_names,
    sequence_names,
    uses_probability,
)
from symqueue.claims.relations import (
    PROPERTIES,
    HasProperty,
    Implies,
    IsInteger,
    Relation,
    Statement,
    conjuncts,
    ge,
    gt,
)
from symqueue.claims.scope import Definition, Scope, Unknown, Variable
from symqueue.claims.trees import binding, node, real_symbol
from symqueue.engine.other_laws import applied


def goal_for(paper: Paper, entry: Entry) -> Goal:
    """The goal that ``entry`` poses, with the domains of all the symbols that it involves."""
    setting, entry = _Setting(paper, entry.where), _supposing(paper, entry)
    entries = {other.id: other for other in paper.entries} if entry.using else {}
    lemmas = tuple(_lemma(paper, entry, entries[use.id], use) for use in entry.using)
    stated = _stated(entry)
    names, written = setting.closure(stated, entry.assume)
    statement = stated.map(setting.scope.unfold)
    assumptions = setting.unfolded(written) + setting.indices(stated)
    modelled = tuple(item.name for item in setting.random(names) if item.given)
    if uses_probability(statement, *assumptions):
        check_kinds(statement, assumptions, setting.numbers, entry.role == "premise" and bool(modelled))
        assumptions = _for_provers(statement, assumptions)
    unknowns = setting.unknowns(names, written)
    relied_on = {name for unknown in unknowns for name in unknown.given}
    relied_on |= setting.laws([statement, *assumptions])
    for use in entry.using:
        relied_on |= _relied_on(paper, entries[use.id])
    pinned = [item for item in entry.where if item.name in relied_on]
    assumptions += [
        item.equation
        for item in pinned
        if not item.parameters and any(item.name in unknown.given for unknown in unknowns)
    ]
    shown = [real_symbol(name) for name in paper.scope.names if name in names]
    return Goal(
        statement=statement,
        assumptions=tuple(dict.fromkeys(assumptions)),
        unknowns=unknowns,
        fixed=tuple(setting.value_of(item) for item in pinned if item.parameters),
        abbreviations=tuple(
            (symbol, value) for symbol in shown if (value := setting.scope.unfold(symbol)) != symbol
        ),
        lemmas=lemmas,
        modelled=modelled,
    )


def _for_provers(statement: Statement, assumptions: Sequence[Statement]) -> list[Statement]:
    return termwise(statement, [item for item in assumptions if not isinstance(item, Constant)])


def assumptions_of(paper: Paper, entry: Entry) -> tuple[Statement, ...]:
    """The assumptions of the goal in the author's own terms."""
    entry = _supposing(paper, entry)
    setting, stated = _Setting(paper, entry.where), _stated(entry)
    written = (*setting.closure(stated, entry.assume)[1], *setting.indices(stated))
    constants = taken_as_constant(
        stated.map(setting.scope.unfold), setting.unfolded(written), setting.numbers
    )
    return tuple(dict.fromkeys((*written, *constants)))


def _supposing(paper: Paper, entry: Entry) -> Entry:
    """The entry with the hypotheses that are assumptions among its own. They keep the author's names."""
    if not isinstance(entry.statement, Implies):
        return entry
    setting = _Setting(paper, entry.where)
    unfold = setting.scope.unfold
    known = setting.unfolded(setting.closure(entry.statement, entry.assume)[1])
    rest, moved = supposing(entry.statement.map(unfold), known)
    if not moved:
        return entry
    written = supposing(entry.statement, known)
    if written[0].map(unfold) == rest:
        rest, moved = written
    return replace(entry, statement=rest, assume=(*entry.assume, *moved))


def _stated(entry: Entry) -> Statement:
    """The name of an exported formula is no symbol of it."""
    if entry.exported and isinstance(entry.statement, Relation):
        return replace(entry.statement, lhs=sp.S.Zero)
    return entry.statement


@dataclass(frozen=True)
class _Setting:
    """A paper's names, some of them fixed by an entry's ``where``."""

    paper: Paper
    where: tuple[Definition, ...]
    _found: dict[sp.Expr, set[str]] = field(default_factory=dict)

    @cached_property
    def scope(self) -> Scope:
        return self.paper.scope.declaring(self.where)

    @cached_property
    def numbers(self) -> set[str]:
        """The symbols that are declared, and not as random."""
        variables = (item for item in self.paper.scope.names.values() if isinstance(item, Variable))
        return {item.name for item in variables if not declarations(item.domain)}

    def random(self, names: set[str]) -> list[RandomVariable]:
        found = (item for name, item in self.paper.scope.names.items() if name in names)
        return [item for item in found if isinstance(item, RandomVariable)]

    def laws(self, statements: Sequence[Statement]) -> set[str]:
        """The declared laws that random variables are given."""
        named = {x.law for x in declarations(statements) if isinstance(x, HasLaw) and not x.parameters}
        for name in sorted(named):
            if getattr(self.paper.scope.names.get(name), "kind", None) != "law":
                raise InputError(f"{name} is no law: declare it with law(), or give a named law")
        return named

    def independence(self, names: set[str]) -> list[Statement]:
        """Each independent group, cut down to ``names``. One name alone would say something else."""
        groups = ((group, tuple(x for x in group if x.name in names)) for group in self.paper.independent)
        return [Independent(kept) for group, kept in groups if len(kept) > 1 or kept == group]

    def closure(self, statement: Statement, assume: Iterable[Statement]) -> tuple[set[str], list[Statement]]:
        """Every name that the statement involves, however indirectly, and what is assumed of them."""
        assume = list(assume)
        self._refuse_cycles()
        names: set[str] = set()
        pending = {*self._names(statement), *(name for item in assume for name in self._names(item))}
        while pending:
            names |= pending
            extra = [item for item in self.paper.assume if self._names(item) & names]
            found = [self._names(item) for item in extra] + [self._needed_by(name) for name in pending]
            pending = set().union(*found) - names
        declared = (item for name, item in self.paper.scope.names.items() if name in names)
        domains = [condition for item in declared if isinstance(item, Variable) for condition in item.domain]
        extra = [item for item in self.paper.assume if self._names(item) & names]
        stated = [*domains, *self.independence(names), *assume, *extra]
        return names, [*stated, *self._means(names, stated)]

    def _means(self, names: set[str], stated: list[Statement]) -> list[Statement]:
        """A law on [0, oo) exists only where its mean is not negative. That is said unless it is plain."""
        parts = [part for item in stated for part in conjuncts(item)]
        laws = (
            item for name, item in self.scope.names.items() if name in names and isinstance(item, Unknown)
        )
        means = (law.mean for law in laws if law.mean is not None)
        return [ge(mean, 0) for mean in means if not _plainly_nonnegative(self.scope.unfold(mean), parts)]

    def indices(self, statement: Statement) -> list[Statement]:
        """That each declared integer which tends to infinity is one: its limit is that of the sequence."""
        trees = (self.scope.unfold(side) for side in statement.expressions())
        limits = (
            part for tree in trees for part in sp.preorder_traversal(tree) if isinstance(part, sp.Limit)
        )
        running = [IsInteger(limit.args[1]) for limit in limits if limit.args[2].has(sp.oo, -sp.oo)]
        if not running:
            return []
        variables = (item for item in self.paper.scope.names.values() if isinstance(item, Variable))
        known = [*self.paper.assume, *(condition for item in variables for condition in item.domain)]
        return [part for item in known for part in conjuncts(item) if part in running]

    def unfolded(self, assumptions: Iterable[Statement]) -> list[Statement]:
        """Each declaration stands by itself."""
        parts = (
            part for item in assumptions for part in (conjuncts(item) if declarations([item]) else [item])
        )
        return [item.map(self.scope.unfold) for item in parts if not isinstance(item, HasProperty)]

    def unknowns(self, names: set[str], assumptions: Sequence[Statement] = ()) -> tuple[Unknown, ...]:
        found = (item for name, item in self.scope.names.items() if name in names)
        return tuple(
            replace(self._unfolded(item), properties=_properties(item.name, assumptions))
            for item in found
            if isinstance(item, Unknown)
        )

    def value_of(self, definition: Definition) -> tuple[Unknown, sp.Lambda]:
        unknown = self.paper.scope.names[definition.name]
        assert isinstance(unknown, Unknown)
        body = self.scope.unfold(definition.body, frozenset(symbol.name for symbol in definition.parameters))
        return self._unfolded(unknown), node(sp.Lambda, sp.Tuple(*definition.parameters), body)

    def _unfolded(self, unknown: Unknown) -> Unknown:
        return unknown if unknown.mean is None else replace(unknown, mean=self.scope.unfold(unknown.mean))

    def _names(self, statement: Statement) -> set[str]:
        """The free names, as written and once unfolded: a binder may capture a symbol of a definition."""
        laws = {item.law for item in declarations([statement]) if isinstance(item, HasLaw)}
        return (laws & self.scope.names.keys()).union(*map(self._names_in, statement.expressions()))

    def _names_in(self, expr: sp.Expr) -> set[str]:
        if expr not in self._found:
            self._found[expr] = self._search(expr)
        return self._found[expr]

    def _search(self, expr: sp.Expr) -> set[str]:
        unfolded = self.scope.unfold(expr)
        forms = (expr, self.paper.scope.unfold(expr) if self.where else unfolded, unfolded)
        free = forms[2].free_symbols
        symbols = {symbol for form in set(forms) for symbol in form.free_symbols}
        kept = {symbol.name for symbol in symbols if self.scope.unfold(symbol).free_symbols <= free}
        return kept | {call.name for form in set(forms) for call in form.atoms(AppliedUndef)}

    def _needed_by(self, name: str) -> set[str]:
        item = self.paper.scope.names.get(name)
        if isinstance(item, Variable):
            laws = (law for law in self.paper.scope.names.values() if isinstance(law, Unknown) and law.given)
            determined_by = {law.name for law in laws if law.mean == real_symbol(name)}
            return determined_by.union(getattr(item, "given", ()), *map(self._names, item.domain))
        if not isinstance(item, Unknown):
            return set()
        needed = set(item.given) | (set() if item.mean is None else self._names_in(item.mean))
        for fixed in self.where:
            if fixed.name in item.given:
                needed |= self._names_in(fixed.body) - {symbol.name for symbol in fixed.parameters}
        return needed if self.scope.names[name] is item else set()

    def _refuse_cycles(self) -> None:
        for item in self.where:
            try:
                self.scope.unfold(item.equation.lhs)
            except RecursionError:
                raise InputError(f"`where` defines {item.name} in terms of itself") from None


def _plainly_nonnegative(expr: sp.Expr, stated: list[Statement]) -> bool:
    if expr.is_Rational:
        return bool(expr >= 0)
    if gt(expr, 0) in stated or ge(expr, 0) in stated:
        return True
    if expr.is_Pow:
        return _plainly_nonnegative(expr.base, stated)
    return bool(expr.is_Add or expr.is_Mul) and all(_plainly_nonnegative(arg, stated) for arg in expr.args)


def _properties(law: str, assumptions: Sequence[Statement]) -> tuple[str, ...]:
    stated = {item.name for item in assumptions if isinstance(item, HasProperty) and item.law == law}
    return tuple(sorted(stated.union(*(PROPERTIES[name] for name in stated))))


def _relied_on(paper: Paper, source: Entry) -> set[str]:
    """The names whose declared properties the truth of ``source`` may depend on."""
    names, _ = _Setting(paper, source.where).closure(source.statement, source.assume)
    scope = paper.scope.declaring(source.where)
    given = {
        name
        for item in scope.names.values()
        if item.name in names and isinstance(item, Unknown)
        for name in item.given
    }
    given |= {name for item in _Setting(paper, ()).random(names) for name in item.given}
    return (names - {item.name for item in source.where}) | given


def _lemma(paper: Paper, entry: Entry, source: Entry, use: Use) -> Lemma:
    """``source`` as a fact in the setting of ``entry``."""
    if use.law is not None:
        return _for_other_law(paper, entry, source, use, use.law)
    own, source = _Setting(paper, source.where), _supposing(paper, source)
    names, _ = own.closure(source.statement, source.assume)
    determining = {name for item in own.unknowns(names) for name in item.given}
    determining |= {name for item in own.random(names) for name in item.given}
    determining |= own.laws([part for item in own.random(names) for part in item.domain])
    for item in source.where:
        if item not in entry.where and item.name in determining:
            raise InputError(f"{entry.id} uses {source.id}, which holds only where {item.equation}")
    added = tuple(item for item in entry.where if item.name not in {old.name for old in source.where})
    _refuse_capture(entry, source, own, added)
    setting = _Setting(paper, (*added, *source.where))
    names, written = setting.closure(source.statement, source.assume)
    assumptions = setting.unfolded(written)
    unknowns = setting.unknowns(names, written)
    for condition in written:
        if isinstance(condition, HasProperty) and condition.name not in _properties(
            condition.law, entry.assume
        ):
            raise InputError(f"{entry.id} uses {source.id}, which holds only if {condition}")
    statement = source.statement.map(setting.scope.unfold)
    pinned = _relied_on(paper, source) & {item.name for item in entry.where}
    roots = {unknown.name for unknown in unknowns} | pinned
    parameters = _parameters(setting, roots)
    declared: list[Statement] = []
    if uses_probability(statement, *assumptions):
        random = Random(tuple(real_symbol(item.name) for item in setting.random(names)))
        bound, said = setting.closure(random, ())
        groups = (group for group in paper.independent if set(group) & set(random.names))
        declared = _for_provers(statement, [*setting.unfolded(said), *map(Independent, groups)])
        assumptions = _for_provers(statement, assumptions)
        parameters |= bound | {x.name for x in random_names(assumptions) | sequence_names(statement)}
    free = statement.free_symbols.union(*(item.free_symbols for item in assumptions))
    variables = tuple(sorted((symbol for symbol in free if symbol.name not in parameters), key=str))
    for symbol, _ in use.values:
        if symbol not in variables:
            raise InputError(f"{entry.id} gives {symbol} a value, but it is not a variable of {source.id}")
    values = tuple((symbol, _Setting(paper, entry.where).scope.unfold(value)) for symbol, value in use.values)
    return Lemma(source.id, statement, tuple(assumptions), variables, unknowns, values, tuple(declared))


def _for_other_law(paper: Paper, entry: Entry, source: Entry, use: Use, law: Definition) -> Lemma:
    """``source`` in its own setting, with another law for its arbitrary one."""
    setting = _Setting(paper, entry.where)
    names, _ = setting.closure(ge(law.body, 0), ())
    cdf = node(
        sp.Lambda,
        sp.Tuple(*law.parameters),
        setting.scope.unfold(law.body, frozenset(map(str, law.parameters))),
    )
    lemma = _lemma(paper, source, source, replace(use, law=None))
    values = tuple((symbol, setting.scope.unfold(paper.scope.unfold(value))) for symbol, value in use.values)
    return applied(replace(lemma, values=values), law.name, cdf, setting.unknowns(names, entry.assume))


def _parameters(setting: _Setting, roots: set[str]) -> set[str]:
    """The symbols on which the functions in ``roots`` depend without showing it."""
    found: set[str] = set()
    for name in roots:
        item = setting.paper.scope.names.get(name)
        if not isinstance(item, Unknown):
            continue
        hidden = [real_symbol(other) for other in item.given] + ([] if item.mean is None else [item.mean])
        found |= {symbol.name for expr in hidden for symbol in setting.scope.unfold(expr).free_symbols}
        for fixed in setting.where:
            if fixed.name == name:
                found |= {symbol.name for symbol in setting.value_of(fixed)[1].free_symbols}
        found |= _parameters(setting, set(item.given))
    return found


def _refuse_capture(entry: Entry, source: Entry, own: _Setting, added: tuple[Definition, ...]) -> None:
    """A fact about every constant is no fact about one that moves with its own limit or derivative."""
    statements = (source.statement, *source.assume)
    trees = [own.scope.unfold(expr) for statement in statements for expr in statement.expressions()]
    for item in added:
        incoming = own.scope.unfold(item.body).free_symbols - set(item.parameters)
        for part in (part for tree in trees for part in sp.preorder_traversal(tree)):
            bound = (part.args[1][0], part.args[0]) if isinstance(part, sp.Derivative) else binding(part)
            if bound is None or bound[0] not in incoming:
                continue
            if item.name in {atom.name for atom in bound[1].atoms(sp.Symbol, AppliedUndef)}:
                raise InputError(
                    f"{entry.id} cannot use {source.id} where {item.equation}: {bound[0]} varies in it"
                )
