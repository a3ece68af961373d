"""Tell a statement about every value of a symbol from one about a particular value."""

from __future__ import annotations

import sympy as sp

from symqueue.claims.probability import Term
from symqueue.claims.relations import Relation
from symqueue.claims.trees import free_symbols
from symqueue.documents.context.record import Record
from symqueue.documents.context.runs import Run
from symqueue.documents.context.terms import arguments, name_of, names_in, terms_in

_RUNNING = frozenset(
    (*"ijklmnrstuvwxyz", "theta", "omega", "xi", "tau")
)  # these vary unless the text fixes them
_INDICES = frozenset("ijk")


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
    sides = link.lhs, link.rhs
    symbols, local = placed(*sides) | _of_events(*sides), record.locals
    said = {x for x in symbols if any("arbitrary" in scope.traits.get(x.name, ()) for scope in local)}
    ranging = {x for x in symbols if any("ranging" in scope.traits.get(x.name, ()) for scope in local)}
    supposed = run.wording.cue in ("if", "assume", "for") or run.wording.assumes
    if supposed and (record.is_proof or run.wording.inducts):
        return ()
    found = set(said)
    if not supposed or (defines and not link.rhs.is_Symbol):
        both = free_symbols(link.lhs) & free_symbols(link.rhs)
        own = set(arguments(link.lhs)) & symbols
        found |= {x for x in symbols & ranging if x.name in _RUNNING}
        found |= {x for x in placed(*sides) & both if x.name in _RUNNING and (defines or link.rhs != x)}
        found |= {x for x in _of_events(link.lhs) & both if x.name in _RUNNING}
        found |= {x for x in symbols if x.name in _INDICES and x in _indices(link.lhs)}
        if defines:
            found |= {x for x in own & both if _is_parameter(x, run)}
            constant = run.wording.defines or run.wording.cue == "taking"
            found |= {x for x in own if x.name in _RUNNING and constant and not _is_named(x, record)}
    fixed = record.having((x.name for x in found - said), "special", "unknown", "random")
    found = {x for x in found if x.name not in fixed and not _is_held(x, link, record)}
    return tuple(sorted(found, key=str))


def _of_events(*exprs: sp.Expr) -> set[sp.Symbol]:
    """The ``t`` of ``P(X > t)``."""
    tests = (test for expr in exprs for test in expr.atoms(sp.core.relational.Relational))
    found = {side for test in tests for side in test.args if side.is_Symbol and side.name.islower()}
    return found & set().union(*map(free_symbols, exprs))


def _indices(expr: sp.Expr) -> set[sp.Expr]:
    return {index for term in terms_in(expr) if isinstance(term, Term) for index in arguments(term)}


def _is_parameter(symbol: sp.Symbol, run: Run) -> bool:
    """A capital or a marked name is one only in a worded definition."""
    plain = symbol.name.islower() and "_" not in symbol.name and not symbol.name.endswith(_MARKS)
    return plain or run.wording.defines or run.ops[0] == ":="


_MARKS = ("hat", "bar", "tilde", "star", "prime")


def _is_named(symbol: sp.Symbol, record: Record) -> bool:
    """Whether the text has said what the symbol stands for, or has a formula for it."""
    return bool(record.having([symbol.name], "described") or record.giving(symbol.name))


def _is_held(symbol: sp.Symbol, link: Relation, record: Record) -> bool:
    """Whether a supposition fixes the symbol, or another name in ``link`` changes with it unseen."""
    local = (fact for scope in record.locals for fact in scope.facts)
    cases = (fact for scope in record.blocks if scope.kind == "case" for fact in scope.facts if fact.supposed)
    if any(fact.kind != "range" and symbol.name in fact.names for fact in (*local, *cases)):
        return True
    if any(x.head == symbol and record.sentence - x.sentence <= 2 for x in record.giving(symbol.name)):
        return True
    others = names_in(link.lhs, link.rhs) - {name_of(link.lhs), symbol.name}
    for _ in range(3):
        facts = (fact for name in others for fact in record.giving(name)[:1])
        others = frozenset().union(*(x.names for x in facts if x.head is not None and x.head.is_Symbol))
        if symbol.name in others:
            return True
    return False
