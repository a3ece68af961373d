"""Two comparisons with an arrow both ways between them, as one claim for the verifier."""

from __future__ import annotations

from typing import cast, get_args

from symqueue.claims.matrices import MatrixNode
from symqueue.claims.relations import Iff, Op, Relation
from symqueue.claims.scope import Definition
from symqueue.documents.context.ledger import source
from symqueue.documents.context.questions import Asker
from symqueue.documents.context.record import Fact
from symqueue.documents.context.runs import Run
from symqueue.documents.context.selection import Selection
from symqueue.documents.context.terms import OPAQUE, name_of, terms_in


def equivalence(before: Run, run: Run, asker: Asker) -> int | None:
    """Its entry, if both are between closed forms. Of a longer chain, the arrow is about the first link."""
    exprs = [side.expr for side in (*before.sides[:2], *run.sides[:2]) if side.expr is not None]
    if len(exprs) < 4 or not {before.ops[0], run.ops[0]} <= set(get_args(Op)):
        return None
    if asker.foreign(exprs) or asker.shapes.declare(exprs):
        return None
    selection = Selection(asker.record, exprs, [], follows=False, compares=False)
    where = {x: found for x in selection.facts if (found := _definition(x))}
    stated = [
        x for x in selection.facts if x not in where and (x.kind == "range" or x.supposed) and not x.arrow
    ]
    every = [*exprs, *(x.body for x in where), *(side for x in stated for side in x.statement.expressions())]
    opaque = {name_of(term) for expr in every for term in terms_in(expr) if isinstance(term, OPAQUE)}
    if opaque - {item.name for item in where.values()} or any(expr.has(MatrixNode) for expr in every):
        return None
    links = [Relation(a, cast(Op, x.ops[0]), b) for x, (a, b) in ((before, exprs[:2]), (run, exprs[2:]))]
    left, right = (selection.unfolded(link.lhs) | selection.unfolded(link.rhs) for link in links)
    past = [x for x in selection.excuses if x.kind == "range" and not x.terms]
    return asker.ledger.add(
        run,
        run.sides[:1],
        [],
        "claim",
        Iff(tuple(links)),
        source=rf"{source(before.sides, before.signs)} \iff {source(run.sides, run.signs)}",
        reason="its two sides have different symbols" if left - right and right - left else None,
        assume=tuple(fact.statement for fact in stated),
        where=tuple(where.values()),
        customary=(*(x.statement for x in past), *asker.customary(exprs, [*where, *stated, *past])),
        conditional=any(not fact.pinned for fact in stated),
    )


def _definition(fact: Fact) -> Definition | None:
    head = fact.head
    if fact.kind != "definition" or head is None or fact.conditions or set(head.args) != set(fact.variables):
        return None
    return Definition(name=head.name, parameters=head.args, body=fact.body)
