"""Turn the steps that the provers record into a proof to be read. No verdict depends on this."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import sympy as sp

from symqueue.claims.entries import Entry
from symqueue.claims.fingerprints import fingerprint
from symqueue.claims.matrices import has_matrices, parts
from symqueue.claims.printing import to_text
from symqueue.claims.relations import Implies, Relation, Statement
from symqueue.claims.results import Step, Translation
from symqueue.claims.scope import Definition, Scope
from symqueue.claims.trees import binding, free_symbols
from symqueue.run.folding import Folder, names_in

_LETTERS = "AUVXYZ"
_MOST_NAMES = 3
_LONG = 40  # characters of a subexpression that deserves a name
_LARGEST = 20_000  # nodes of a proof that is worth the search for names


def present(steps: Sequence[Step], scope: Scope, entry: Entry) -> tuple[Step, ...]:
    """The proof in the author's notation, with long repeated parts named and empty steps dropped."""
    empty = {position for position, step in enumerate(steps) if _empty(step)}
    telling = _without(steps, empty - {len(steps) - 1} if len(empty) == len(steps) else empty)
    shown = [
        replace(step, facts=tuple(fact for fact in step.facts if not _evident(fact))) for step in telling
    ]
    if sum(1 for tree in _trees(shown) for _ in parts(tree)) > _LARGEST:
        return tuple(shown)
    beside = [side for step in shown for item in _setting(step) for side in item.expressions()]
    folder = _folder(scope, entry, [*_trees(shown), *beside])
    shown = [_in_setting(step, folder.fold) for step in _mapped(shown, folder.fold)]
    taken = set(scope.names).union(*map(names_in, (*_trees(shown), *beside, *entry.statement.expressions())))
    for name in [letter for letter in _LETTERS if letter not in taken][:_MOST_NAMES]:
        shown = _naming(shown, name)
    return tuple(shown)


def fold(statements: Sequence[Statement], scope: Scope, entry: Entry) -> tuple[Statement, ...]:
    """Conditions, such as the excluded ones, in the author's notation."""
    if not statements:
        return ()
    folder = _folder(scope, entry, [expr for item in statements for expr in item.expressions()])
    return tuple(dict.fromkeys(item.map(folder.fold) for item in statements))


def _folder(scope: Scope, entry: Entry, trees: Sequence[sp.Expr]) -> Folder:
    """A name that a prover happens to use for a variable of its own is not folded."""
    used = set().union(*map(names_in, trees))
    declared = scope.names.values()
    definitions = [item for item in declared if isinstance(item, Definition) and item.name not in used]
    scope = scope.declaring(entry.where)
    return Folder(definitions, scope)


def _trees(steps: Sequence[Step]) -> list[sp.Expr]:
    said = (item for step in steps for item in (step.statement, *step.facts) if item is not None)
    return [expr for item in said for expr in item.expressions()]


def _mapped(steps: Sequence[Step], change: Callable[[sp.Expr], sp.Expr]) -> list[Step]:
    return [
        replace(
            step,
            statement=None if step.statement is None else step.statement.map(change),
            facts=tuple(dict.fromkeys(fact.map(change) for fact in step.facts)),
        )
        for step in steps
    ]


def _setting(step: Step) -> list[Statement]:
    """What a step records besides its own statement and facts."""
    return [*step.given, *(item for t in step.translations for item in (t.written, t.proved, *t.given))]


def _in_setting(step: Step, change: Callable[[sp.Expr], sp.Expr]) -> Step:
    def conditions(given: tuple[Statement, ...]) -> tuple[Statement, ...]:
        return tuple(dict.fromkeys(item.map(change) for item in given if not _evident(item)))

    translations = (
        replace(t, written=t.written.map(change), proved=t.proved.map(change), given=conditions(t.given))
        for t in step.translations
    )
    return replace(step, given=conditions(step.given), translations=tuple(translations))


def _without(steps: Sequence[Step], dropped: set[int]) -> list[Step]:
    """Whoever used a step that is dropped uses what that did, and its translations go to a neighbour."""
    kept: list[Step] = []
    moved: list[tuple[int, ...]] = []
    waiting: tuple[Translation, ...] = ()

    def positions(old: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(dict.fromkeys(new for position in old for new in moved[position]))

    for position, step in enumerate(steps):
        moved.append(positions(step.uses) if position in dropped else (len(kept),))
        linked = step.renumbered(positions)
        waiting += linked.translations
        if position not in dropped:
            kept.append(replace(linked, translations=()))
        if kept:
            kept[-1], waiting = replace(kept[-1], translations=kept[-1].translations + waiting), ()
    return kept


def _empty(step: Step) -> bool:
    said = step.statement
    if not isinstance(said, Relation) or step.kind == "supposed" or step.rule.startswith("by "):
        return False
    if step.rule.startswith("an antiderivative") and isinstance(said.rhs, sp.exp):
        return True
    return _evident(said)


def _evident(fact: Statement) -> bool:
    """What no reader needs to be told: 1 >= 0, x = x, and that exp is positive and increasing."""
    if isinstance(fact, Implies):
        given, found = fact.parts
        return isinstance(found, Relation) and found.map(_logarithm) == given and _exponentials(found)
    if not isinstance(fact, Relation):
        return False
    lhs, op, rhs = fact.lhs, fact.op, fact.rhs
    if lhs.is_Rational and rhs.is_Rational:
        return bool(sp.Rel(lhs, rhs, "==" if op == "=" else op))
    if isinstance(lhs, sp.exp) and rhs == 0:
        return op in (">", ">=", "!=")
    return op in ("=", "<=", ">=") and fingerprint(lhs) == fingerprint(rhs)


def _exponentials(relation: Relation) -> bool:
    return all(isinstance(side, sp.exp) for side in relation.expressions())


def _logarithm(expr: sp.Expr) -> sp.Expr:
    return expr.args[0] if isinstance(expr, sp.exp) else expr


def _naming(steps: list[Step], name: str) -> list[Step]:
    """Give ``name`` to the repeated part that saves the most. It shows a variable that runs anywhere."""
    every = [part for tree in _trees(steps) for part in parts(tree)]
    running = {found[0] for part in every if (found := binding(part))}
    running |= {part.args[1][0] for part in every if isinstance(part, sp.Derivative)}
    counts = Counter(part for part in every if isinstance(part, sp.Expr) and not isinstance(part, sp.Lambda))
    savings = {
        part: (count - 1) * length
        for part, count in counts.items()
        if count > 1 and len(free_symbols(part) & running) < 2 and not has_matrices(part)
        if (length := len(to_text(part))) > _LONG
    }
    if not savings:
        return steps
    body = max(savings, key=savings.__getitem__)
    definition = Definition(name=name, body=body, parameters=tuple(free_symbols(body) & running))
    shorten = Folder([definition], Scope().declaring([definition])).fold
    named = [_in_setting(step, shorten) for step in _mapped(steps, shorten)]
    first = next((k for k, (old, new) in enumerate(zip(steps, named, strict=True)) if old != new), None)
    if first is None:
        return steps
    named = [step.renumbered(lambda old: tuple(k + (k >= first) for k in old)) for step in named]
    return [*named[:first], Step("for short, write", definition.equation, kind="defined"), *named[first:]]
