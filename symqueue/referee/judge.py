"""Weigh a link that fails in the models: is that a slip, or only something that the referee does not know?"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from symqueue.claims.matrices import Shaped
from symqueue.claims.opaque import is_asymptotic
from symqueue.claims.probability import Average, Term
from symqueue.claims.questions import Link, Question
from symqueue.claims.relations import MIRRORED, Relation
from symqueue.referee import excuses, pinning, reasons, slips, variants
from symqueue.referee.matching import free_terms, is_opaque, name_of, names, subterms
from symqueue.referee.misses import Miss, Search
from symqueue.referee.strays import strays
from symqueue.referee.trials import Choice, Support, Trial, Trials, names_in
from symqueue.referee.views import Expansion, Slope
from symqueue.repair.sites import size

_SEARCHED = 4  # trials


@dataclass(frozen=True)
class Alarm:
    """A failure in the ``trial`` is a slip, for the ``reason``. What is ``pinned`` may be refuted."""

    trial: Trial
    reason: str | None
    pinned: bool = False
    miss: Miss | None = None
    turned: Relation | None = None
    rivals: Iterable[Miss] = ()  # the rest of the search, which is not yet done

    @property
    def is_plain_to_see(self) -> bool:
        """Whether it is too strong to be an accident of a wrong reading."""
        miss = self.miss
        telling = miss is not None and miss.edit.telling and size(miss.edit.member) >= variants.SHORT
        return telling and not self.trial.choice.equations


@dataclass(frozen=True)
class Judge:
    """Of a ``link`` of the ``question``, with its ``support`` in the ``trials`` of one reading.

    An edit is looked for in the ``sides``, in this order. The link is ``bridged`` if the next fails too,
    while the chain holds without the member between them.
    """

    question: Question
    trials: Trials
    link: Link
    support: Support
    sides: tuple[int, ...] = (1, 0)
    bridged: bool = False

    def verdict(self) -> Alarm | str:
        """An alarm, or the reason for none."""
        if excuse := self.link.doubt or self._excuse():
            return excuse
        relation = self.support.relation
        if not self.support.fails:
            faulty = relation.op == "=" and not excuses.divides_by_factorial(relation)
            return (self._near_miss() if faulty else None) or reasons.LACKING
        alarm = self._of_equation() if relation.op == "=" else self._of_inequality()
        if alarm:
            return alarm
        first = self.support.failed[0]
        if first.tally.holds + first.tally.trivially > first.tally.fails / 3:
            return reasons.RANGE
        return reasons.NEW_NAME if self.trials.unexplained(relation, first.models) else reasons.LACKING

    @property
    def _names(self) -> frozenset[str]:
        """As written, and as the rules bring them in."""
        relation, rules = self.support.relation, self.support.failed[-1].models.rules
        return names_in(relation) | names_in(relation.map(rules))

    @property
    def _is_step(self) -> bool:
        return self.link.force == "step"

    @property
    def _is_arbitrary(self) -> bool:
        written = names_in(self.support.relation)
        return bool(written) and written <= self.question.arbitrary

    def _excuse(self) -> str | None:
        link, relation = self.link, self.support.relation
        if link.force == "condition" or link.sign == "!=":
            return reasons.SUPPOSED
        if link.sign == "propto" or excuses.may_reach_too_far(relation):
            return reasons.LACKING
        for trial in self.support.failed:
            partly = relation.op == "=" and trial.tally.holds + trial.tally.trivially > 0
            if partly and not self._is_arbitrary and excuses.has_kink(relation):
                return reasons.RANGE
            found = trial.models
            if excuses.is_degenerate(relation, found) or excuses.differ_by_a_constant(relation, found):
                return reasons.LACKING
            if excuses.may_be_rounded(relation, link, trial.models):
                return reasons.ROUNDED
        shaped = any(isinstance(item.statement, Shaped) for item in self.trials.hypotheses)
        if excuses.may_not_be_real(relation, self.question.arbitrary, shaped):
            return reasons.NOT_REAL
        remainder = any(is_asymptotic(part) for side in relation.expressions() for part in subterms(side))
        inexact = remainder or (link.sign == "approx" and names_in(relation))
        return reasons.APPROXIMATE if inexact and not self.support.view else None

    def _of_equation(self) -> Alarm | None:
        relation, last = self.support.relation, self.support.failed[-1]
        if self.support.view:
            alarm = self._near_miss()
            remainder = any(is_asymptotic(part) for part in subterms(relation.rhs))
            if alarm and alarm.miss and remainder and alarm.miss.edit.kind == slips.FACTOR:
                return None  # a first order can be fitted to anything
            return alarm or self._last_order()
        if self._is_arbitrary or not names_in(relation):
            return self._pinned(last) or self._near_miss()
        if not self._is_step and pinning.is_to_be_solved(relation):
            return None
        if self._is_a_convention() or self._is_a_new_sequence():
            return None
        if alarm := self._near_miss():
            return alarm
        if self.bridged and self._adds_no_name():
            return Alarm(last, "the chain holds without its right side, and fails on both sides of it")
        revalued = slips.is_name(relation.lhs) and any(
            name_of(rule.head) == name_of(relation.lhs) is not None and not names(rule.body)
            for rule in last.models.rules.rules
        )
        if (relation.lhs.is_Symbol or revalued) and not self.link.cites:
            return None  # an assignment, a fixed point or a new value
        for trial in self.support.failed:
            closed = self._may_be_pinned(trial) and pinning.is_closed(relation, trial.models)
            if (
                closed
                and not variants.is_rescaled(relation, trial, self.trials)
                and (self._is_step or pinning.are_alike(relation, trial.models))
            ):
                return self._pinned(trial)
        return None

    def _is_a_convention(self) -> bool:
        """A lone ``R^0 = R`` is too short for an edit to mean anything. It may set up a notation."""
        relation = self.support.relation
        short, other = sorted(relation.expressions(), key=size)
        alone = len(self.trials.members) == 2 and not self._names & self.trials.known
        return alone and short.is_Symbol and size(other) <= 3 and slips.is_plain(other)

    def _is_a_new_sequence(self) -> bool:
        """A lone ``x_1 = 4``, ``x_n = 2^n`` or recurrence may start another problem under the old name."""
        relation = self.support.relation
        alone = len(self.trials.members) == 2 and not self.link.cites
        short = size(relation.rhs) <= 3 and not relation.rhs.is_Add
        name = name_of(relation.lhs)
        solved = any(
            name_of(x.head) == name and x.variables for x in self.support.failed[-1].models.rules.rules
        )
        recurs = solved and not self._is_step and name in names(relation.rhs)
        return alone and isinstance(relation.lhs, Term) and (short or recurs)

    def _last_order(self) -> Alarm | None:
        """A Taylor polynomial that is right but for its highest terms."""
        view = self.support.view
        if not isinstance(view, Expansion) or not view.is_written_out(self.support.relation.rhs):
            return None
        if view.order > 1 and not self.link.decimal:
            lower = self.trials.support(
                self.support.relation, self.link.cites, replace(view, order=view.order - 1)
            )
            if lower.holding and lower.holding.tally.holds:
                return Alarm(lower.holding, "the expansion is right but for its terms of the highest order")
        return None

    def _adds_no_name(self) -> bool:
        right = self.support.relation.rhs
        others = [member for member in self.trials.members if member is not None and member != right]
        known = {part for member in others for part in subterms(member)}
        return (
            size(right) >= variants.SHORT
            and names(right) <= frozenset().union(*map(names, others))
            and known.issuperset(free_terms(right))
        )

    def _search(self, trial: Trial, wrong: bool) -> Search:
        relation = self.support.relation
        others = (x for x in self.trials.members if x is not None and x not in relation.expressions())
        stated = (names_in(item.statement) for item in self.trials.hypotheses if item.standing != "customary")
        return Search(relation, trial, self.question.loose.union(*map(names, others), *stated), wrong)

    def _near_miss(self) -> Alarm | None:
        relation, seen = self.support.relation, set[object]()
        for trial in self.support.failed or self.support.halves[:1]:
            rewritten = relation.map(trial.models.rules), trial.models.tied
            if rewritten in seen or len(seen) == _SEARCHED or self.trials.is_out_of_range(relation, trial):
                continue
            seen.add(rewritten)
            found = self._search(trial, self.bridged).misses((1,) if self.bridged else self.sides)
            if not self.bridged and variants.is_rescaled(relation, trial, self.trials):
                return None
            if miss := next(found, None):
                sure = self.bridged or (self.link.theorem and miss.edit.telling)
                if not sure and variants.is_another_case(
                    relation, miss, self.trials, self._is_step, self.question.loose
                ):
                    return None
                reason = f"it does not follow, and would but for {miss.edit.kind}"
                pinned = self._may_be_pinned(trial) and not any(strays(relation, trial.models))
                return Alarm(trial, reason, pinned, miss, rivals=found)
        return None

    def _may_be_pinned(self, trial: Trial) -> bool:
        relation, found = self.support.relation, trial.models
        if self.support.view or not self.support.fails or self.trials.is_out_of_range(relation, trial):
            return False
        if self._names & self.question.loose or self.support.failed[-1].models.unmet:
            return False
        solved = found.tied != self.support.failed[0].models.tied
        used = trial.choice.equations if solved else self.trials.applied(relation, trial.choice.equations)
        sure = all(
            self.trials.hypotheses[at].standing == "definition" or at in self.link.cites for at in used
        )
        renamed = used and any(side.is_Symbol for side in relation.expressions()) and not self._is_step
        return sure and not renamed and pinning.is_determined(relation, found, self.question.arbitrary)

    def _pinned(self, trial: Trial) -> Alarm | None:
        if not self._may_be_pinned(trial):
            return None
        equation = self.support.relation.op == "="
        found = self._search(trial, True).misses(self.sides) if equation else iter(())
        return Alarm(trial, None, True, next(found, None), rivals=found)

    def _of_inequality(self) -> Alarm | None:
        """Most inequalities are conditions, or rest on one. A step that is never true is the exception."""
        relation, last = self.support.relation, self.support.failed[-1]
        written = names_in(relation)
        stated = (item.statement for item in self.trials.hypotheses if item.standing != "customary")
        ranged = frozenset().union(*(names_in(item) for item in stated if len(names_in(item)) == 1))
        bounded = len(written) == 1 and written <= ranged and not pinning.is_to_be_solved(relation)
        if self._is_arbitrary or not written or bounded:
            return self._pinned(last)
        if pinning.is_to_be_solved(relation) or not pinning.is_closed(relation, last.models):
            return None
        turned = replace(relation, op=MIRRORED[relation.op])
        wide = self.trials.trial(turned, replace(last.choice, wide=True))
        never = wide and wide.tally.is_true and not last.tally.holds + last.tally.trivially
        parts = (part for side in relation.expressions() for part in subterms(side))
        general = not any(is_opaque(part) and not isinstance(part, Average) for part in parts)
        if never and general and (self._is_step or not all(map(slips.is_plain, relation.expressions()))):
            reason = "it does not follow, and would with its sign turned round"
            return Alarm(last, reason, self._may_be_pinned(last), turned=turned)
        return None


def refutable_beyond(question: Question, trials: Trials, link: Link, support: Support) -> bool:
    """Whether a link that the usual models do not fault may still be refuted: at negative numbers, say."""
    relation, written = support.relation, names_in(support.relation)
    if link.doubt or link.force == "condition" or link.sign in ("propto", "!=") or link.is_inexact:
        return False
    if isinstance(support.view, Expansion | Slope) or excuses.may_not_be_real(relation, question.arbitrary):
        return False
    if written <= question.arbitrary:
        wide = trials.trial(relation, Choice(trials.equations, wide=True)) if support.holding else None
        whole = (
            wide is not None and wide.tally.is_true and relation.op == "=" and not excuses.has_kink(relation)
        )
        return not whole and not written & question.loose
    plain = trials.trial(relation, Choice())
    if support.holding or plain is None or written & (question.loose | trials.known) or relation.op != "=":
        return False
    same = names(relation.lhs) == names(relation.rhs)
    return same and pinning.is_determined(relation, plain.models, question.arbitrary)
