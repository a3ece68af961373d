"""Near misses: a step that fails in the models, and holds after one small edit of one side."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice

import numpy as np
import sympy as sp

from symqueue.claims.opaque import is_asymptotic
from symqueue.claims.probability import Average, Expectation
from symqueue.claims.relations import Relation
from symqueue.claims.trees import binding, free_symbols, outer_arguments, substitute
from symqueue.referee import slips
from symqueue.referee.matching import is_opaque, name_of, names, subterms
from symqueue.referee.models import tally
from symqueue.referee.slips import Edit
from symqueue.referee.strays import strays
from symqueue.referee.trials import Trial
from symqueue.repair.sites import Site, cancellations, flat, product, signed_shape, size

_EDITS, _WORK = 900, 14_000_000  # of one round on one side; the work is that of a Meter
_AGREEING = 3  # models
_LONG = 12  # nodes; shorter sides are alike by chance
_DECORATED = re.compile(r"[_\W\d]|bar|hat|tilde|prime|star")
_ARITHMETIC = (slips.SIGN, slips.NUMBER, slips.FACTOR)
_SIMPLE = 12  # the largest numerator and denominator of a factor that may have slipped


@dataclass(frozen=True)
class Miss:
    """The relation holds as ``mended``, in the ``trial``, by an edit of its ``side``, 0 or 1."""

    trial: Trial
    side: int
    edit: Edit
    mended: Relation


@dataclass(frozen=True)
class Search:
    """For edits of a ``relation`` that failed in a ``trial``.

    The ``explained`` names have a meaning elsewhere in the text. Where the relation is known to be
    ``wrong``, any edit is welcome, and not only one that is evidence of a slip.
    """

    relation: Relation
    trial: Trial
    explained: Set[str] = frozenset()
    wrong: bool = False

    def misses(self, sides: Sequence[int]) -> Iterator[Miss]:
        """The likeliest first."""
        found, members = self.trial.models, (self.relation.lhs, self.relation.rhs)
        lone = strays(self.relation, found)
        if not self.trial.tally.fails:  # what has no value may depend on any name
            sides = [side for side in sides if not np.isfinite(found.value(members[side])).all()]
        if all(lone) and len(lone[0] | lone[1]) > 2:
            return
        unread = (x.name for x in free_symbols(members[1]) - free_symbols(members[0]))
        if self.wrong and any(_DECORATED.search(x) and x not in self.explained for x in unread):
            return  # nobody mistypes such a name; it has a meaning that was not read
        sides = sorted(sides, key=lambda side: lone[side] <= self.explained)
        rounds = [self._changes, self._swaps, self._omissions]
        if self.trial.choice.view or not self.trial.tally.fails:
            rounds = rounds[:1]
        for edits, side in ((edits, side) for edits in rounds for side in sides):
            member = members[side]
            places = [x for x in slips.sites_of(member) if x.above or self.wrong or not slips.is_name(member)]
            limit = found.draws.meter.work + _WORK
            for edit in islice(edits(places, side, lone), _EDITS):
                if found.draws.meter.work > limit:
                    break
                edited = edit.member
                count = found.compare(edited, "=", members[1 - side])
                if count.fails or count.holds + count.trivially < min(
                    _AGREEING, self.trial.tally.fails or _AGREEING
                ):
                    continue
                mended = replace(self.relation, **{"rhs" if side else "lhs": edited})
                if self._is_evidence(edit, mended, vanishes=not count.holds):
                    yield Miss(self.trial, side, edit, mended)

    def _member(self, side: int) -> sp.Expr:
        return self.relation.rhs if side else self.relation.lhs

    def _changes(self, places: list[Site], side: int, lone: list[frozenset[str]]) -> Iterator[Edit]:
        if not lone[1 - side]:
            yield from slips.copies(places, self._member(1 - side))
            yield from (edit for edit in slips.changes(places) if edit.telling or self.wrong)
            yield from filter(None, (self._fitted(site, side) for site in slips.scalable(places)))

    def _fitted(self, site: Site, side: int) -> Edit | None:
        """The factor by one step of the secant method, if the models agree on it. Otherwise 2."""
        found, doubled = (
            self.trial.models,
            Edit(slips.FACTOR, site, product((sp.Integer(2), site.expr)), True),
        )
        once, wanted = found.value(self._member(side)), found.value(self._member(1 - side))
        with np.errstate(all="ignore"):
            factors = 1 + (wanted - once) / (found.value(doubled.member) - once)
        factors = factors[np.isfinite(factors)]
        if not len(factors):
            return None
        factor = Fraction(float(factors[0])).limit_denominator(_SIMPLE)
        if np.allclose(factors, float(factor), rtol=1e-5) and 0 < abs(factor.numerator) <= _SIMPLE:
            return replace(doubled, new=product((sp.Rational(factor), site.expr)))
        halved = replace(doubled, new=product((site.expr, sp.S.Half)))
        return doubled if np.median(factors) > 1.5 else halved

    def _swaps(self, places: list[Site], side: int, lone: list[frozenset[str]]) -> Iterator[Edit]:
        """Of a symbol that stays in use, or has no meaning at all. Any other may equal its substitute."""
        member, other = self._member(side), self._member(1 - side)
        uses = [site.expr for site in places if site.expr.is_Symbol]
        symbols = sorted(free_symbols(member) | free_symbols(other), key=str)
        random = self.trial.models.draws.kinds.random
        if len(lone[side]) > 1 or len(lone[1 - side]) > 1:
            return
        for edit in slips.swaps(places, symbols):
            old = edit.site.expr
            if (lone[side] and old.name not in lone[side]) or lone[1 - side] - {edit.new.name}:
                continue
            if old in random and edit.new not in random:
                continue  # E(X) may be known to be m
            stays = uses.count(old) > 1 and old in free_symbols(other) and not slips.is_argument(edit.site)
            stray = uses.count(old) == 1 and old.name not in {*self.explained, *names(other)}
            stray = stray and not _DECORATED.search(old.name) and not other.is_Symbol
            if self.wrong or stays or (stray and old not in edit.site.bound):
                yield edit
        if not any(lone):
            yield from slips.exchanges(places, other)
        for old in (x for x in symbols if x.name in lone[side] - {*self.explained} and uses.count(x) > 1):
            root = next((site for site in places if not site.above), None)
            if root and not lone[1 - side] and len(old.name) == 1:  # a letter from another derivation
                kept = (x for x in symbols if x != old and x in free_symbols(member) & free_symbols(other))
                yield from (Edit(slips.SYMBOL, root, substitute(member, {old: x})) for x in kept)

    def _omissions(self, places: list[Site], side: int, lone: list[frozenset[str]]) -> Iterator[Edit]:
        """Between closed forms in the same symbols, nothing can be known to be 0 or 1."""
        sides = list(self.relation.expressions())
        closed = not any(lone) and all(slips.is_plain(side) and not side.is_Symbol for side in sides)
        if self.wrong or (closed and not self.trial.models.tied):
            yield from slips.omissions(places, (self._member(1 - side), self._member(side)))
        elif not any(lone):
            yield from slips.factors(places, self._member(1 - side))

    def _is_evidence(self, edit: Edit, mended: Relation, vanishes: bool) -> bool:
        """Not if the edit leaves nothing to be said: then the step states that the edited part is equal."""
        if edit.kind == slips.COPY:
            return True
        if self._may_drop_a_term():
            return False
        if vanishes and edit.kind not in _ARITHMETIC:
            return False
        long = min(size(mended.lhs), size(mended.rhs)) >= _LONG
        if signed_shape(mended.lhs) == signed_shape(mended.rhs):
            return (self.wrong and not slips.is_name(mended.lhs)) or (
                long and edit.kind in (slips.SIGN, slips.NUMBER)
            )
        if self.wrong:
            return True
        if self._only_settles(edit) or self._takes_for_indicator(edit):
            return False
        if edit.kind != slips.SIGN and not self.trial.models.value(edit.new).any():
            return False  # as (1 - 1)*b, which leaves a term out
        if self._is_at_one_count():
            return False
        if cancellations(mended) > cancellations(self.relation) and edit.kind != slips.SIGN:
            return False
        if edit.kind not in _ARITHMETIC and any(map(is_asymptotic, subterms(edit.new))):
            return False
        if edit.kind == slips.BRACKET and _frame(edit.new) != _frame(edit.site.expr):
            return False
        if self.trial.choice.equations and self._is_idle(edit):
            return False
        return not vanishes or size(edit.member) >= _LONG

    def _only_settles(self, edit: Edit) -> bool:
        """Whether a limit, series or binomial that the models could not evaluate may just have been eased."""
        if self.trial.choice.view and edit.kind != slips.SIGN and edit.member.has(sp.Limit):
            return True  # limits may agree though their bodies do not
        hard = (sp.Limit, sp.binomial) if edit.kind == slips.SIGN else (sp.Limit, sp.binomial, sp.Sum)
        return not self.trial.tally.fails and any(isinstance(part, hard) for part in edit.site.above)

    def _may_drop_a_term(self) -> bool:
        """Whether it holds without an opaque term, which the author may know to be 0, and keeps nowhere."""
        found, sides = self.trial.models, (self.relation.lhs, self.relation.rhs)
        for member, other in (sides, sides[::-1]):
            for site in slips.sites_of(member):
                if site.parent is None or not site.parent.is_Add or slips.is_argument(site):
                    continue
                factors = flat(sp.Mul, [found.rules(site.expr)])
                unknown = {x for x in factors if any(map(is_opaque, subterms(x)))} - {
                    *subterms(found.rules(other))
                }
                if unknown and found.compare(next(site.put(sp.S.Zero).expressions()), "=", other).is_true:
                    return True
        return False

    def _takes_for_indicator(self, edit: Edit) -> bool:
        """Whether it puts a known E(X) for E(X^2). The two are equal if X is 0 or 1."""
        site, kinds = edit.site, self.trial.models.draws.kinds
        power = site.parent if edit.new == 1 else site.expr
        if power is None or not power.is_Pow or edit.new not in (1, power.args[0]):
            return False
        lawful = any(names(variable) <= names(power) for variable in kinds.laws)
        averaged = any(isinstance(x, Expectation) and x.args[0] == power for x in site.above)
        return averaged and slips.is_name(power.args[0]) and not lawful and bool(self.trial.choice.equations)

    def _is_at_one_count(self) -> bool:
        """Whether solved models give an exponent one value, at which an edit may hold by accident."""
        found = self.trial.models
        parts = (part for side in self.relation.expressions() for part in subterms(side))
        counts = {
            x for part in parts if part.is_Pow for x in free_symbols(part.args[1]) if found.rules(x) == x
        }
        return bool(self.trial.choice.equations and found.tied) and not all(map(found.varies, counts))

    def _is_idle(self, edit: Edit) -> bool:
        """Whether it only hides a term from a rule, as Var(-X) does, or fits it to one meant generally."""
        found, written = self.trial.models, next(edit.site.put(edit.site.expr).expressions())
        heads = {name_of(rule.head) for rule in found.rules.rules if not rule.variables} - {None}
        if any(name_of(call) in heads and found.rules(call) == call for call in edit.site.above):
            return True
        return tally(found.plain_value(written), "=", found.plain_value(edit.member)).is_true


def _frame(expr: sp.Expr) -> set[sp.Basic]:
    """What no misplaced bracket changes: the limits, and the arguments of opaque functions."""
    parts = subterms(expr)
    calls = (part for part in parts if is_opaque(part) and not isinstance(part, Average))
    return {*calls, *(end for part in parts if binding(part) for end in outer_arguments(part))}
