"""Tell a step that the text derives from a statement that may be new, a condition or an equation to solve."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from symqueue.claims.opaque import is_asymptotic
from symqueue.claims.questions import Force
from symqueue.documents.context.record import Record
from symqueue.documents.context.runs import Run
from symqueue.documents.context.selection import Selection
from symqueue.documents.context.terms import (
    OPAQUE,
    OPERATORS,
    bare,
    degree,
    has,
    is_bare,
    is_head,
    names_in,
    terms_in,
)

_WORDED = "the words around it make it a condition or an equation to be solved"
_DISOWNED = "the words around it say that it is not exact, or not about real numbers"
_CONDITION = "it reads as a condition"


@dataclass(frozen=True)
class Intent:
    """What the text means by ``left op right``, which is the ``first`` link of its ``run`` or a later one."""

    left: sp.Expr
    op: str
    right: sp.Expr
    first: bool
    run: Run
    record: Record
    selection: Selection

    @property
    def names(self) -> tuple[frozenset[str], frozenset[str]]:
        """Those of each side, with the hypotheses put in."""
        return self.selection.unfolded(self.left), self.selection.unfolded(self.right)

    def _having(self, *traits: str) -> set[str]:
        return self.record.having(frozenset.union(*self.names), *traits)

    def _are_all(self, *traits: str) -> bool:
        return self._having(*traits) == frozenset.union(*self.names)

    def judged(self) -> tuple[Force, str | None]:
        """Its force, and why a failure need not be a fault of the text."""
        run, wording = self.run, self.run.wording
        if self.op == "!=":
            return "condition", _CONDITION
        if wording.is_criterion and not run.stepwise:
            return "condition", _WORDED
        if wording.denies or (self.first and run.leads and not run.previous and not run.stepwise):
            return "condition", _DISOWNED if wording.denies else _WORDED
        force: Force = "step" if self._is_step() else "statement"
        if wording.is_foreign or (wording.disowns and self.first and self.op != "approx"):
            return force, _DISOWNED
        said = wording.attributes and has(OPERATORS + OPAQUE, self.left, self.right)
        if (wording.demands and not run.stepwise and not said) or (self.first and wording.fixes):
            return "statement", _WORDED
        scopes = (*self.record.locals, *self.record.blocks) if run.stepwise else None
        orders = (x for side in (self.left, self.right) for x in terms_in(side) if is_asymptotic(x))
        if special := self.record.having(
            frozenset.union(*self.names) - names_in(*orders), "special", scopes=scopes
        ):
            return force, f"the text restricts {_listed(special)} in a way that is not followed"
        if self.op not in ("=", "approx", "propto"):
            return force, self._of_inequality()
        return force, self._of_equation()

    def _is_step(self) -> bool:
        wording, (left, right) = self.run.wording, self.names
        if not self.first or self._are_all("arbitrary"):
            return True
        if is_head(self.left):
            given = [fact for fact in self.selection.facts if fact.gives(bare(self.left))]
            near = any(x.sentence >= self.record.subsection_start or x.kind == "definition" for x in given)
            return any(fact.pinned for fact in given) or (near and wording.derives)
        if has(OPAQUE, self.left, self.right):
            return wording.derives
        if self.run.stepwise or (wording.derives and has(OPERATORS, self.left, self.right)):
            return True
        return left == right and (wording.asserts or wording.proved) and not wording.hints

    def _one_sided(self) -> str:
        left, right = self.names
        if left and right:
            return f"only one side has {_listed(left ^ right)}, which the text may tie to the other symbols"
        return f"it reads as a condition on {_listed(left | right)}, or an equation to be solved"

    def _of_inequality(self) -> str | None:
        run, (left, right) = self.run, self.names
        if self._are_all("arbitrary"):
            return None
        if run.wording.rests or self._having("unknown", "restricted"):
            return "it may rest on a hypothesis that is not followed"
        if run.wording.hints and not run.stepwise:
            return _WORDED
        if self._are_all("arbitrary", "ranging") and not run.wording.cue:
            return None
        if run.is_inline and not (left == right and run.stepwise):
            return "an inequality in running text reads as a condition"
        if is_bare(self.left, self.right) and not run.stepwise:
            return _CONDITION
        if left == right:
            return _CONDITION if degree(self.left) == degree(self.right) == 1 and not run.stepwise else None
        if not (left and right) and len(left | right) == 1:
            side = self.left if left else self.right
            involved = degree(side) is None and (side.count_ops() > 2 or side.has(sp.sin, sp.cos))
            if not has(OPAQUE, side) and (has(OPERATORS, side) or (involved and not run.stepwise)):
                return None
        return self._one_sided()

    def _of_equation(self) -> str | None:
        (left, right), sides = self.names, (self.left, self.right)
        if self.first and self.left in (sp.pi, sp.E):
            return f"{'pi' if self.left == sp.pi else 'e'} may be a variable, or its value rounded"
        if self.run.stepwise or self._are_all("arbitrary") or bool(left) == bool(right):
            return None
        solving = self.run.wording.hints or self._having("unknown")
        return self._one_sided() if solving and has(OPERATORS, *sides) else None


def _listed(names: set[str] | frozenset[str]) -> str:
    return ", ".join(sorted(names))
