"""Tell a step that the text derives from a statement that may be new, a condition or an equation to solve."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import sympy as sp

from symqueue.claims.questions import Force
from symqueue.claims.trees import binding, free_symbols
from symqueue.documents.context.ranges import COUNTS
from symqueue.documents.context.record import Record
from symqueue.documents.context.runs import Run
from symqueue.documents.context.selection import Selection
from symqueue.documents.context.terms import OPAQUE, OPERATORS, bare, degree, has, is_bare, is_head, names_in

_WORDED = "the words around it make it a condition or an equation to be solved"
_CONDITION = "it reads as a condition"
_CIRCULAR = (sp.sin, sp.cos, sp.tan)
_CONSTANTS = frozenset("cCAZ")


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
        if wording.denies or (wording.disowns and self.op != "approx"):
            return "condition", "the words around it say that it is not exact, or not about real numbers"
        if (wording.demands and not run.stepwise) or (self.first and run.leads and not run.previous):
            return "condition", _WORDED
        force: Force = "step" if self._is_step() else "statement"
        if special := self._having("special"):
            return force, f"the text restricts {_listed(special)} in a way that is not followed"
        if self.op not in ("=", "approx", "propto"):
            return force, self._of_inequality()
        return force, self._of_notation() or self._of_equation()

    def _is_step(self) -> bool:
        wording, (left, right) = self.run.wording, self.names
        if not self.first or self._are_all("arbitrary"):
            return True
        if is_head(self.left):
            given = [fact for fact in self.selection.facts if fact.head == bare(self.left)]
            return any(fact.pinned for fact in given) or (bool(given) and wording.derives)
        if has(OPAQUE, self.left, self.right) and left != right:
            return False
        if self.run.stepwise or has(OPERATORS, self.left, self.right):
            return True
        return left == right and wording.asserts and not wording.hints

    def _one_sided(self) -> str:
        left, right = self.names
        if left and right:
            return f"only one side has {_listed(left ^ right)}, which the text may tie to the other symbols"
        return f"it reads as a condition on {_listed(left | right)}, or an equation to be solved"

    def _of_inequality(self) -> str | None:
        run, (left, right) = self.run, self.names
        if self._are_all("arbitrary"):
            return None
        if run.wording.rests or self._having("unknown"):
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
        """Some shapes are those of an equation to be solved, even if one edit would make them identities."""
        (left, right), sides = self.names, (self.left, self.right)
        if self.run.stepwise or self._are_all("arbitrary"):
            return None
        if self.left.is_Symbol and self.right.is_Add and self.left in self.right.args:
            return "it reads as an assignment"
        if has(OPERATORS, *sides):
            if (left and right) or not left | right:
                return None
            side = self.left if left else self.right
            sought = 0 in sides if side.has(sp.Derivative) else _are_sought(side)
            return self._one_sided() if sought or self.run.wording.hints or self._having("unknown") else None
        if has(OPAQUE, *sides) or is_head(self.left) or names_in(*sides) != left | right:
            return None
        if None not in map(degree, sides) or not (left and right) and degree(self.right) == 0 == self.right:
            return "it reads as an equation to be solved"
        return None

    def _of_notation(self) -> str | None:
        """What else the signs may mean."""
        parts = [part for side in (self.left, self.right) for part in sp.preorder_traversal(side)]
        names = names_in(self.left, self.right) - self._having("arbitrary", "ranging", "integer")
        counting = (sp.Sum, sp.Product, sp.factorial, sp.binomial, *OPAQUE)
        if ("i" in names or {"j", "omega"} <= names) and not any(isinstance(x, counting) for x in parts):
            return f"{'i' if 'i' in names else 'j'} may be the imaginary unit"
        if self.first and self.left in (sp.pi, sp.E):
            return f"{'pi' if self.left == sp.pi else 'e'} may be a variable, or its value rounded"
        if any(_is_a_prefix(name, parts) for name in names & {"d", "delta"}):
            return "it may be about differentials"
        if any(map(_is_formal, parts)):
            return "a part of it has no real value"
        if any(isinstance(part, sp.Limit) and _is_of_a_sequence(part) for part in parts):
            return "the limit may be over the integers only"
        angles = (part.args[0] for part in parts if isinstance(part, _CIRCULAR))
        if any(angle.is_Integer and abs(angle) >= 15 for angle in angles):
            return "its angles may be in degrees"
        return None


def _listed(names: set[str] | frozenset[str]) -> str:
    return ", ".join(sorted(names))


def _are_sought(side: sp.Expr) -> bool:
    """Whether ``side`` must vary with its symbols, as they are in it once, or has a constant to fix."""
    parts, symbols = list(sp.preorder_traversal(side)), free_symbols(side)
    periodic = set().union(*map(free_symbols, side.atoms(sp.sin, sp.cos)))
    single = {symbol for symbol in symbols - periodic if parts.count(symbol) == 1}
    return not isinstance(side, sp.Limit) and (single == symbols or any(x.name in _CONSTANTS for x in single))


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
