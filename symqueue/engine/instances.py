"""A goal for particular functions in place of its arbitrary ones."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import sympy as sp

from symqueue.claims.entries import Goal, Lemma
from symqueue.claims.scope import Definition, Scope


def specialised(goal: Goal, functions: Mapping[str, sp.Lambda]) -> Goal:
    """``goal`` with ``functions`` written in, as if its entry had fixed them with ``where``.

    A lemma that needs an ageing property of one of them is dropped, since no prover shows such a property.
    """
    scope = Scope().declaring(
        Definition(name=name, parameters=tuple(value.args[0]), body=value.args[1])
        for name, value in functions.items()
    )

    def lemma(old: Lemma) -> Lemma:
        # A variable of the lemma that the functions mention is now one of its parameters.
        mentioned = set().union(*(value.free_symbols for value in functions.values()))
        return replace(
            old,
            statement=old.statement.map(scope.unfold),
            assumptions=tuple(item.map(scope.unfold) for item in old.assumptions),
            variables=tuple(symbol for symbol in old.variables if symbol not in mentioned),
            unknowns=tuple(item for item in old.unknowns if item.name not in functions),
        )

    usable = (old for old in goal.lemmas if not any(item.properties for item in old.unknowns))
    return replace(
        goal,
        statement=goal.statement.map(scope.unfold),
        assumptions=tuple(item.map(scope.unfold) for item in goal.assumptions),
        unknowns=tuple(item for item in goal.unknowns if item.name not in functions),
        fixed=(
            *goal.fixed,
            *((item, functions[item.name]) for item in goal.unknowns if item.name in functions),
        ),
        lemmas=tuple(map(lemma, usable)),
    )
