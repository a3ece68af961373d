"""Notation that the grammar reads in one way, and that an author may have meant in another."""

from __future__ import annotations

import re
from itertools import pairwise

import sympy as sp

from symqueue.claims.relations import Relation
from symqueue.claims.trees import binding, free_symbols
from symqueue.documents.probes import COUNTS, Probe, has_operator, value

_CIRCULAR = (sp.sin, sp.cos, sp.tan)


def other_reading(link: Relation, sources: list[str], counts: set[sp.Symbol]) -> str | None:
    """What else the equation ``link`` may mean. The text has given a range to the symbols in ``counts``."""
    parts = [part for side in link.expressions() for part in sp.preorder_traversal(side)]
    names, probe = {symbol.name for symbol in link.free_symbols - counts}, Probe(link)
    counting = any(isinstance(part, sp.Sum | sp.Product | sp.factorial | sp.binomial) for part in parts)
    if not counting and ("i" in names or {"j", "omega"} <= names):
        return f"{'i' if 'i' in names else 'j'} may be the imaginary unit"
    if any(_is_a_prefix(name, parts) for name in names & {"d", "delta"}):
        return "it may be about differentials"
    if any(map(_is_formal, parts)):
        return "a part of it has no real value"
    if any(isinstance(part, sp.Limit) and _is_of_a_sequence(part) for part in parts):
        return "the limit may be over the integers only"
    angles = (part.args[0] for part in parts if isinstance(part, _CIRCULAR))
    if any(angle.is_Integer and abs(angle) >= 15 for angle in angles):
        return "its angles may be in degrees"
    if _is_rounded(link, probe, sources):
        return "its numbers may be rounded"
    plain_log = any(re.search(r"\\log(?![_a-z])", source) for source in sources)
    if plain_log and (base := next(filter(probe.agrees_in_base, (2, 10)), None)):
        return f"\\log is read as the natural logarithm, and may have the base {base} here"
    return None


def _is_a_prefix(name: str, parts: list[sp.Basic]) -> bool:
    """Whether the symbol is used twice or more, and always right before something that varies."""
    uses = sum(part.is_Symbol and part.name == name for part in parts)
    pairs = (pair for part in parts if part.is_Mul for pair in pairwise(part.args))
    return 1 < uses == sum(a.is_Symbol and a.name == name and bool(free_symbols(b)) for a, b in pairs)


def _is_formal(part: sp.Basic) -> bool:
    """Whether this is arithmetic on infinity, a division by 0 or a root of a negative number."""
    if part.is_Pow and part.base.is_Rational and part.exp.is_Rational:
        return bool((part.base == 0 and part.exp < 0) or (part.base < 0 and not part.exp.is_Integer))
    arithmetic = isinstance(part, sp.Expr) and binding(part) is None
    return arithmetic and any(arg in (sp.oo, -sp.oo) for arg in part.args)


def _is_of_a_sequence(limit: sp.Limit) -> bool:
    """Whether it may matter that the variable is a count, as in sin(pi*n)."""
    body, variable = limit.args[:2]
    inner = (part.args[0] for part in body.atoms(*_CIRCULAR) if part.has(sp.pi))
    periodic = (*inner, *body.atoms(sp.floor, sp.ceiling))
    return variable.name in COUNTS and any(variable in free_symbols(part) for part in periodic)


def _is_rounded(link: Relation, probe: Probe, sources: list[str]) -> bool:
    """Whether the sides agree to the last place of the result, or nearly so if decimals go into it."""
    places = [len(digits) for source in sources for digits in re.findall(r"\.(\d+)", source)]
    if not places:
        large = bool(link.rhs.is_Integer and link.rhs >= 100)
        return large and 1e-6 < abs(value(link.lhs) - value(link.rhs)) < 1 - 1e-6
    if has_operator(link):
        return max(places) > 1
    result = re.fullmatch(r"-?\s*\d*\.(\d+)", sources[1])
    if result and probe.agrees(absolute=0.99 * 0.1 ** len(result[1])):
        return True
    return len(places) > bool(result) and max(places) > 1 and probe.agrees(relative=1e-2)
