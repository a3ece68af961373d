"""The lines of a proof, typeset."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from symqueue.claims.printing import calculation
from symqueue.claims.printing.latex import OPS
from symqueue.claims.relations import Statement
from symqueue.claims.results import Result
from symqueue.claims.scope import Scope
from symqueue.report.spans import Line, Math, Span, formula, joined

Citer = Callable[[str], Span]
_EMS = 30.0


@dataclass(frozen=True)
class ProofLine:
    """A ``calculation.Line`` as the templates receive it. The formula of a link begins with its relation."""

    kind: str
    formula: Math | None
    when: Line
    reason: Line
    facts: Line
    beneath: tuple[ProofLine, ...]
    summary: str


def proof_of(result: Result, scope: Scope, cite: Citer = str) -> tuple[ProofLine, ...]:
    """``cite`` turns the id of an entry that a reason names into a link."""

    def listed(statements: Iterable[Statement], separator: str) -> Line:
        return joined((formula(item, scope, _EMS) for item in statements), separator)

    def reason(rule: str) -> Line:
        cited = re.fullmatch(r"by ((?:line|cell) \d+|[^ ,]+)(.*)", rule)
        return ("by ", cite(cited[1]), cited[2]) if cited else (rule,)

    def typeset(line: calculation.Line) -> ProofLine:
        said = None if line.formula is None else formula(line.formula, scope, _EMS)
        if said is not None and line.kind == "link":
            sign = f"{{}}{OPS[line.op]} "
            said = Math(sign + said.latex, (sign + said.lines[0], *said.lines[1:]))
        reasons, beneath = joined(map(reason, line.reasons), "; "), tuple(map(typeset, line.beneath))
        when, facts = listed(line.when, ", "), listed(line.facts, "; ")
        return ProofLine(line.kind, said, when, reasons, facts, beneath, line.summary)

    return tuple(map(typeset, calculation.calculation(result, scope)))
