"""The small edits of one member of a chain, told apart by whether a fact could have the same effect.

No fact turns a sign or an exponent into another, so such an edit is ``telling``. To leave out a term is also
what an author does who knows that it is 0, and to change an argument what one does who knows a symmetry.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.opaque import is_unwritten
from symqueue.claims.probability import Average, Expectation, Probability, Term, Variance
from symqueue.claims.relations import IsInteger
from symqueue.claims.trees import binding, free_symbols, node, rebuild, substitute
from symqueue.referee.matching import is_opaque, name_of, names, subterms
from symqueue.repair import edits, probability
from symqueue.repair.brackets import brackets
from symqueue.repair.sites import (
    Site,
    flat,
    inverse,
    is_divisor,
    negative,
    product,
    replaced,
    shape,
    shifted,
    sites,
    size,
    total,
)

SIGN, NUMBER, FACTOR, SYMBOL = "a sign", "a number", "a constant factor", "a symbol"
POWER, OPERATION, BRACKET = "a power or a fraction", "an operation", "a bracket"
SPURIOUS, MISSING, COPY = "a spurious term or factor", "a missing term or factor", "a repeated term"

_PIECES = 10
_WRAPS = (sp.log, sp.exp)


@dataclass(frozen=True)
class Edit:
    """``new`` in the place of a ``site``."""

    kind: str
    site: Site
    new: sp.Expr
    telling: bool = False

    @property
    def member(self) -> sp.Expr:
        return next(self.site.put(self.new).expressions())


def sites_of(member: sp.Expr) -> list[Site]:
    """Those inside sums and integrals go last, as they cost the most."""
    written = (
        site for site in sites(IsInteger(member)) if not any(map(is_unwritten, (site.expr, *site.above)))
    )
    return sorted(written, key=lambda site: (len(site.bound), not site.above))


def is_plain(expr: sp.Basic) -> bool:
    """Whether it is a closed form, whose value the text cannot know any better than the referee."""
    return not any(is_opaque(part) or binding(part) for part in subterms(expr))


def is_name(member: sp.Expr) -> bool:
    return bool(member.is_Symbol) or is_opaque(member)


def is_argument(site: Site) -> bool:
    return any(isinstance(part, AppliedUndef | Term) for part in site.above)


def changes(places: Sequence[Site]) -> Iterator[Edit]:
    """Edits of what is written, but for its symbols."""
    kinds: tuple[tuple[str, Callable[[Site], Iterator[sp.Expr]]], ...] = (
        (SIGN, edits.signs),
        (NUMBER, _numbers),
        (POWER, _powers),
        (OPERATION, _operations),
        (BRACKET, brackets),
    )
    for kind, make in kinds:
        for site in places:
            for new in make(site):
                if not edits.annuls(site, new):
                    yield Edit(kind, site, new, _is_telling(kind, site, new))


def _is_telling(kind: str, site: Site, new: sp.Expr) -> bool:
    if site.is_limit:  # the summand may be known to vanish there
        parent = site.above[-1]
        return is_plain(parent.args[0]) and not any(x.has(sp.oo, -sp.oo) for x in (site.expr, new))
    if kind == NUMBER and (new == 0 or site.expr == 0):
        return False
    if {type(site.expr), type(new)} == {Expectation, Variance}:  # the mean may be known to be 0
        return False
    if isinstance(site.parent, AppliedUndef | Term) and site.expr.is_Rational:  # s[1] may equal s[2]
        kin = (x for x in subterms(site.above[0]) if name_of(x) == name_of(site.above[-1]))
        return (
            kind == NUMBER
            and isinstance(site.parent, Term)
            and any(free_symbols(x.args[1]) for x in kin if isinstance(x, Term))
        )
    if is_argument(site):  # an index is shifted by mistake, and an argument negated by symmetry
        shift = kind == NUMBER or (kind == SIGN and site.above[-1].is_Add)
        return shift and not _is_averaged(site) and site.expr not in site.bound
    return True


def _numbers(site: Site) -> Iterator[sp.Expr]:
    yield from edits.numbers(site)
    if isinstance(site.parent, AppliedUndef | Term) and not site.expr.is_Rational:
        yield from (shifted(site.expr, step) for step in (sp.S.One, sp.S.NegativeOne))


def _powers(site: Site) -> Iterator[sp.Expr]:
    expr = site.expr
    yield from edits.fractions(site)
    if expr.is_Pow and not is_divisor(expr):
        yield expr.args[0]
    elif site.parent is not None and is_divisor(site.parent) and free_symbols(expr):
        yield node(sp.Pow, expr, sp.Integer(2))
    if site.parent is not None and site.parent.is_Mul and free_symbols(expr):
        yield node(sp.Pow, expr, sp.S.Half)
    if expr.is_Mul and len(expr.args) > 2:
        for at, (above, below) in enumerate(zip(expr.args, expr.args[1:], strict=False)):
            if is_divisor(below):
                yield product((*expr.args[:at], below.args[0], inverse(above), *expr.args[at + 2 :]))


def _operations(site: Site) -> Iterator[sp.Expr]:
    expr = site.expr
    if not isinstance(expr, sp.gamma | sp.Min | sp.Max):
        yield from edits.operations(site)
    yield from edits.factorials(site)
    if isinstance(expr, _WRAPS):
        yield expr.args[0]
    if expr.is_Add and len(expr.args) > 2:
        for at in range(len(expr.args) - 1):
            yield total((*expr.args[:at], product(expr.args[at : at + 2]), *expr.args[at + 2 :]))
    if isinstance(expr, Probability) and isinstance(event := expr.args[0], sp.And | sp.Or):
        other = sp.Or if isinstance(event, sp.And) else sp.And
        yield rebuild(expr, (node(other, *event.args), expr.args[1]))
    elif not isinstance(expr, Probability):
        yield from (new for new in probability.edits(site) if not new.has(sp.Abs))


def scalable(places: Sequence[Site]) -> Iterator[Site]:
    """Where a constant factor may be wrong or missing: at whole terms, not at their factors."""
    for site in places:
        inner = site.parent is not None and (site.parent.is_Mul or is_divisor(site.parent))
        if not (inner or site.is_limit or is_argument(site) or edits.is_operator(site) or site.expr == 0):
            yield site


def swaps(places: Sequence[Site], symbols: Sequence[sp.Symbol]) -> Iterator[Edit]:
    for site in places:
        if site.expr.is_Symbol:
            yield from (Edit(SYMBOL, site, x) for x in (*site.bound, *symbols) if x != site.expr)


def exchanges(places: Sequence[Site], other: sp.Expr) -> Iterator[Edit]:
    """One opaque term for another that stands beside it, where both stay in use and so are told apart."""
    written = [site for site in places if is_opaque(site.expr) and not is_argument(site)]
    terms = [site.expr for site in written]
    theirs = [part for part in subterms(other) if is_opaque(part)]
    kin = [*terms, *theirs]
    for site in written:
        rest = [x.expr for x in written if x is not site]
        for new in dict.fromkeys((*kin, *_renamed(site.expr, kin))):
            alike = isinstance(new, Average) == isinstance(site.expr, Average)
            differing = names(new) ^ names(site.expr)
            kept = (differing <= frozenset().union(*map(names, side)) for side in (rest, theirs))
            alike &= isinstance(new, Average) or name_of(new) != name_of(site.expr)
            if alike and len(differing) == 2 and size(new) == size(site.expr) and all(kept):
                yield Edit(SYMBOL, site, new)


def _renamed(term: sp.Expr, others: Sequence[sp.Expr]) -> Iterator[sp.Expr]:
    """The chance of another event."""
    if isinstance(term, Probability) and len(own := free_symbols(term)) == 1:
        events = sorted({x for other in others for x in free_symbols(other)} - own, key=str)
        yield from (substitute(term, dict.fromkeys(own, x)) for x in events)


def factors(places: Sequence[Site], other: sp.Expr) -> Iterator[Edit]:
    """A symbol too few or too many in a product. It stays in use there or counts terms, so it is not 1."""
    member = next(places[0].put(places[0].expr).expressions()) if places else sp.S.One
    sums = (x for side in (member, other) for x in subterms(side) if isinstance(x, sp.Sum | sp.Product))
    counts = {x.args[1][2] for x in sums if x.args[1][2].is_Symbol and not is_unwritten(x.args[1][2])}
    plain = [x for x in places if x.expr.is_Symbol and not is_argument(x) and not _is_averaged(x)]
    uses = [x.expr for x in plain if x.expr not in x.bound]
    for site in plain:
        if site.parent is not None and site.parent.is_Mul and uses.count(site.expr) > 1:
            yield Edit(SPURIOUS, site, sp.S.One)
    for site in scalable(places):
        for symbol in sorted({*uses, *counts}, key=str)[:_PIECES] if not _is_averaged(site) else ():
            yield Edit(MISSING, site, product((symbol, site.expr)))
            yield Edit(MISSING, site, product((site.expr, inverse(symbol))))


def _is_averaged(site: Site) -> bool:
    return any(isinstance(part, Average) for part in site.above)


def copies(places: Sequence[Site], other: sp.Expr) -> Iterator[Edit]:
    """A long term that stands twice in a sum was copied, and then not changed into a term of ``other``."""
    for site in (site for site in places if site.expr.is_Add):
        terms = flat(sp.Add, [site.expr])
        for (_, first), (at, second) in combinations(enumerate(terms), 2):
            if size(first) > 5 and shape(first) == shape(second):
                yield from (Edit(COPY, site, total(replaced(terms, at, x)), True) for x in _terms(other))


def _terms(expr: sp.Expr) -> Iterator[sp.Expr]:
    for part in subterms(expr):
        if part.is_Add:
            yield from flat(sp.Add, [part])
        elif isinstance(part, sp.Sum):
            index, *ends = part.args[1]
            yield from (substitute(part.args[0], {index: end}) for end in ends)


def omissions(places: Sequence[Site], others: Sequence[sp.Expr]) -> Iterator[Edit]:
    """A term or factor too many, or one of those in the ``others`` too few."""
    for site in places:
        if not edits.is_operator(site) and not is_argument(site):
            yield from (Edit(SPURIOUS, site, new) for new in edits.removals(site) if new in (0, 1))
    parts = (site.expr for other in others for site in sites_of(other) if site.above and not site.bound)
    small = (part for part in dict.fromkeys(parts) if free_symbols(part) and not is_divisor(part))
    pieces = sorted((part for part in small if size(part) < 12), key=size)[:_PIECES]
    for site in scalable(places):
        if not site.bound and not _is_averaged(site):
            for piece in pieces:
                written = [product((piece, site.expr)), product((site.expr, inverse(piece)))]
                if site.parent is None or not site.parent.is_Add:
                    written += [total((site.expr, piece)), total((site.expr, negative(piece)))]
                yield from (Edit(MISSING, site, new) for new in written)
