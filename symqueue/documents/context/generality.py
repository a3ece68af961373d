"""Tell a statement about every value of a symbol from one about a particular value."""

from __future__ import annotations

import sympy as sp

from symqueue.claims.probability import Term
from symqueue.claims.relations import Relation
from symqueue.claims.trees import free_symbols, real_symbol
from symqueue.documents.context.record import Record
from symqueue.documents.context.runs import Run
from symqueue.documents.context.terms import arguments, bare, indices_in, name_of, names_in, terms_in

_RUNNING = frozenset(
    (*"ijklmnrstuvwxyz", "theta", "omega", "xi", "tau")
)  # these vary unless the text fixes them
_INDICES = frozenset(map(real_symbol, "ijk"))
_MARKS = ("hat", "bar", "tilde", "star", "prime")


def placed(*exprs: sp.Expr) -> set[sp.Symbol]:
    """The free symbols that stand in an index, or in an argument of an opaque function."""
    terms = (term for expr in exprs for term in terms_in(expr))
    found = {x for term in terms for argument in arguments(term) for x in _running(argument)}
    return found & set().union(*map(free_symbols, exprs))


def _running(argument: sp.Expr) -> frozenset[sp.Symbol]:
    return frozenset() if isinstance(argument, Term) else free_symbols(argument)


def variables(link: Relation, run: Run, record: Record, defines: bool) -> tuple[sp.Symbol, ...]:
    """The symbols for all of whose values the text means ``link``.

    What is supposed is about particular values, as an induction hypothesis is, unless it says "for all".
    """
    wording, sides = run.wording, (link.lhs, link.rhs)
    symbols = placed(*sides) | _of_events(*sides)
    said, ranging = (
        {x for x in symbols if any(trait in scope.traits.get(x.name, ()) for scope in record.locals)}
        for trait in ("arbitrary", "ranging")
    )
    supposed = wording.cue in ("if", "assume", "for") or wording.assumes
    if (supposed and (record.is_proof or wording.inducts)) or wording.invokes or wording.confines:
        return ()
    found = set()
    if not supposed or (defines and not link.rhs.is_Symbol):
        both = free_symbols(link.lhs) & free_symbols(link.rhs)
        solved = not defines and (wording.demands or wording.cue == "where" or _is_sought(link, run, record))
        found = symbols & (
            ranging | both & _indices(*sides) if solved or link.rhs.is_Symbol else ranging | both
        )
        found = {x for x in found if x.name in _RUNNING} | (_indices(link.lhs) & symbols & _INDICES)
        found |= _parameters(link, run, record) if defines else set()
    if isinstance(bare(link.lhs), Term) and _is_outcome(link.rhs) and not wording.defines:
        found &= ranging
    if wording.instantiates:
        found &= ranging
    found -= {x for x in found if record.having([x.name], "special", "unknown")}
    return tuple(sorted((x for x in found | said if not _is_held(x, link, record)), key=str))


def _is_outcome(expr: sp.Expr) -> bool:
    """As in ``X_i = 1`` or ``X_t = x_t``, which name events more often than whole sequences."""
    return isinstance(expr, sp.Symbol | Term) or not free_symbols(expr)


def _is_sought(link: Relation, run: Run, record: Record) -> bool:
    """Whether a function that has its definition is set equal to something, amid talk of solving."""
    known = (fact for name in names_in(link.lhs) for fact in record.giving(name))
    return run.wording.hints and not run.stepwise and any(fact.kind == "definition" for fact in known)


def _parameters(link: Relation, run: Run, record: Record) -> set[sp.Symbol]:
    """The arguments of a definition. One that its body lacks is a parameter only if words define."""
    own = {x for x in arguments(link.lhs) if x.is_Symbol}
    found = {x for x in own & free_symbols(link.rhs) if _is_parameter(x, run)}
    if run.wording.defines or run.wording.cue == "taking":
        found |= {x for x in own if x.name in _RUNNING and not _is_named(x, record)}
    return found


def _of_events(*exprs: sp.Expr) -> set[sp.Symbol]:
    """The ``t`` of ``P(X > t)``."""
    tests = (test for expr in exprs for test in expr.atoms(sp.core.relational.Relational))
    found = {side for test in tests for side in test.args if side.is_Symbol and side.name.islower()}
    return found & set().union(*map(free_symbols, exprs))


def _indices(*exprs: sp.Expr) -> set[sp.Symbol]:
    return {x for expr in exprs for x in free_symbols(expr) if x.name in indices_in([expr])}


def _is_parameter(symbol: sp.Symbol, run: Run) -> bool:
    """A capital or a marked name is one only in a worded definition."""
    plain = symbol.name.islower() and "_" not in symbol.name and not symbol.name.endswith(_MARKS)
    return plain or run.wording.defines or run.ops[0] == ":="


def _is_named(symbol: sp.Symbol, record: Record) -> bool:
    """Whether the text has said what the symbol stands for, or has a formula for it."""
    return bool(record.having([symbol.name], "described") or record.giving(symbol.name))


def _is_held(symbol: sp.Symbol, link: Relation, record: Record) -> bool:
    """Whether a supposition fixes the symbol, or another name in ``link`` changes with it unseen."""
    local = (fact for scope in record.locals for fact in scope.facts)
    cases = (fact for scope in record.blocks if scope.kind == "case" for fact in scope.facts if fact.supposed)
    if any(fact.kind != "range" and symbol.name in fact.names for fact in (*local, *cases)):
        return True
    supposed = (x for x in record.equations([symbol.name]) if x.supposed and x.kind != "definition")
    if any(symbol in placed(*fact.statement.expressions()) for fact in supposed):
        return True
    if any(x.head == symbol and record.sentence - x.sentence <= 2 for x in record.giving(symbol.name)):
        return True
    others = names_in(link.lhs, link.rhs) - {name_of(link.lhs), symbol.name}
    terms = (term for side in link.expressions() for term in terms_in(side) if isinstance(term, Term))
    if any(symbol.name + mark in others for mark in _MARKS) or any(x.args[0] == symbol for x in terms):
        return True
    for _ in range(3):
        facts = (fact for name in others for fact in record.giving(name)[:1])
        others = frozenset().union(*(x.names for x in facts if x.head is not None and x.head.is_Symbol))
        if symbol.name in others:
            return True
    return False
