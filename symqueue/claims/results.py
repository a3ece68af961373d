"""Verdicts, proofs and counterexamples, and their JSON form."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal, get_args

import sympy as sp

from symqueue.claims.entries import Entry, ErratumKind, Paper, Role
from symqueue.claims.relations import Statement

SCHEMA = 1

Verdict = Literal["proved", "checked", "undecided", "refuted"]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)


StepKind = Literal["derived", "supposed", "defined"]


@dataclass(frozen=True)
class Translation:
    """A part of the statement as ``written``, and the form in which it is ``proved`` under what is ``given``.

    The two have equal sides, one by one. ``sides`` holds for each side the steps that lead from the one to
    the other, and ``uses`` those that prove the form. So a proof reads as a calculation: down the steps of
    the left side, across ``proved``, and up the steps of the right side.
    """

    written: Statement
    proved: Statement
    given: tuple[Statement, ...] = ()
    sides: tuple[tuple[int, ...], ...] = ()
    uses: tuple[int, ...] = ()

    def to_json(self) -> dict[str, Any]:
        return {
            "written": str(self.written),
            "proved": str(self.proved),
            "given": [str(condition) for condition in self.given],
            "sides": [list(side) for side in self.sides],
            "uses": list(self.uses),
        }


@dataclass(frozen=True)
class Step:
    """One line of a proof: ``statement`` follows by ``rule`` (a short phrase) from ``facts``.

    ``facts`` are the side conditions of the rule, and ``given`` the hypotheses in force, with the ranges of
    the variables that are bound further out. A step of the ``kind`` "derived" is true wherever those hold and
    it is defined; the others open a case or name something. ``uses`` are the positions, from 0, of the
    earlier steps that lead to it. ``translations`` are the parts of the statement whose proof it completes.
    """

    rule: str
    statement: Statement | None = None
    facts: tuple[Statement, ...] = ()
    given: tuple[Statement, ...] = ()
    uses: tuple[int, ...] = ()
    kind: StepKind = "derived"
    translations: tuple[Translation, ...] = ()

    def renumbered(self, positions: Callable[[tuple[int, ...]], tuple[int, ...]]) -> Step:
        """The step with each of its lists of other steps changed by ``positions``."""
        translations = (
            replace(item, sides=tuple(map(positions, item.sides)), uses=positions(item.uses))
            for item in self.translations
        )
        return replace(self, uses=positions(self.uses), translations=tuple(translations))

    def to_json(self) -> dict[str, Any]:
        return {
            "rule": self.rule,
            "statement": None if self.statement is None else str(self.statement),
            "facts": [str(fact) for fact in self.facts],
            "given": [str(condition) for condition in self.given],
            "uses": list(self.uses),
            "kind": self.kind,
            "translations": [item.to_json() for item in self.translations],
        }


def loose_ends(steps: Sequence[Step]) -> tuple[int, ...]:
    """The positions of the steps that no other uses."""
    used = {position for step in steps for position in step.uses}
    return tuple(position for position in range(len(steps)) if position not in used)


def places(given: Sequence[int | str], unit: str = "line") -> str:
    """Such as "lines 3, 7, intro.tex:12"."""
    own = sum(isinstance(place, int) for place in given)
    return f"{unit}{'s' * (own > 1)} " * bool(own) + ", ".join(map(str, given))


@dataclass(frozen=True)
class Space:
    """A finite probability space: each of the ``outcomes`` holds exact values of the ``variables``."""

    variables: tuple[str, ...]
    outcomes: tuple[tuple[str, ...], ...]
    probabilities: tuple[str, ...]

    @property
    def rows(self) -> list[tuple[str, ...]]:
        """Each outcome, with its probability last."""
        return [(*values, mass) for values, mass in zip(self.outcomes, self.probabilities, strict=True)]

    def to_json(self) -> dict[str, Any]:
        return {
            "variables": list(self.variables),
            "outcomes": [list(values) for values in self.outcomes],
            "probabilities": list(self.probabilities),
        }


@dataclass(frozen=True)
class Counterexample:
    """Where a statement fails, and the values there of the two sides of the comparison that breaks.

    ``point`` maps names to exact values in the plain syntax; a function appears as ``"G(t)": "1 - exp(-t)"``.
    ``part`` is the comparison that ``lhs`` and ``rhs`` belong to, when the statement has several. ``space``
    holds the values of the random variables.
    """

    point: dict[str, str]
    lhs: str
    rhs: str
    certified: bool
    part: str | None = None
    space: Space | None = None

    @property
    def assignments(self) -> list[tuple[str, str]]:
        """The names of ``point`` with their values, and last those of its ``outcome``, if it has one."""
        outcome = re.findall(
            r"(?:^|, )(\w+(?:\[[^]]*\])?) = (.+?)(?=$|, \w+(?:\[[^]]*\])? = )", self.point.get("outcome", "")
        )
        return [item for item in self.point.items() if not (outcome and item[0] == "outcome")] + outcome

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"space": self.space and self.space.to_json()}


@dataclass(frozen=True)
class Slip:
    """A link of a passage fails in this ``reading``. It holds as ``mended``, with ``expr`` as ``member``."""

    reading: int
    mended: Statement | None = None
    member: int | None = None
    expr: sp.Expr | None = None
    rivals: tuple[sp.Expr, ...] = ()  # other terms for that member, from the later suggestions


@dataclass(frozen=True)
class Fix:
    """``new`` for the ``old`` text of a file, at a ``line`` and ``column`` that count characters from 1."""

    file: str
    line: int
    column: int
    old: str
    new: str


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """What the verifier found for one entry.

    ``assumptions`` is the whole assumed domain. ``excluded`` holds the conditions under which a side is
    undefined. ``points`` and ``digits`` say how often and how precisely the statement held numerically, and
    ``certified`` whether every one of those evaluations was rigorous. ``reason`` says why there is no proof.

    In a manuscript, ``given`` holds the lines that the verdict rests on, as "file:line" if in another file. A
    ``suspect`` step does not follow from the text, though one small edit of it does. ``reading`` says how an
    ambiguous notation was taken, if not in the likeliest way.
    """

    entry: Entry
    verdict: Verdict | None = None
    method: str | None = None
    assumptions: tuple[Statement, ...] = ()
    premises: tuple[str, ...] = ()
    excluded: tuple[Statement, ...] = ()
    steps: tuple[Step, ...] = ()
    counterexample: Counterexample | None = None
    points: int = 0
    digits: int | None = None
    certified: bool | None = None
    reason: str | None = None
    suggestions: tuple[str, ...] = ()
    given: tuple[int | str, ...] = ()
    suspect: bool = False
    reading: str | None = None
    slip: Slip | None = None
    fix: Fix | None = None

    @property
    def id(self) -> str:
        return self.entry.id

    @property
    def label(self) -> str | None:
        return self.entry.label

    @property
    def role(self) -> Role:
        return self.entry.role

    @property
    def statement(self) -> Statement:
        return self.entry.statement

    @property
    def correction(self) -> str | None:
        return self.entry.correction

    @property
    def kind(self) -> ErratumKind | None:
        return self.entry.kind

    @property
    def failed(self) -> bool:
        """Refuted without being a recorded erratum, or a recorded erratum that was not refuted."""
        return (self.verdict == "refuted") != (self.correction is not None)

    @property
    def text(self) -> str:
        """The statement as it was read, or the source of what was skipped."""
        return self.entry.source or "" if self.role == "skipped" else str(self.statement)

    @property
    def sources(self) -> str:
        """What is ``given``, in words."""
        return places(self.given, "line" if self.entry.cell is None else "cell")

    def __repr__(self) -> str:
        return f"<{self.verdict or self.role}: {self.text}>"

    def _repr_markdown_(self) -> str:
        from symqueue.claims.printing import notebook

        return notebook.of_result(self)

    def to_json(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "label": self.label,
            "role": self.role,
            "statement": self.text,
            "verdict": self.verdict,
            "method": self.method,
            "premises": list(self.premises),
            "excluded": [str(condition) for condition in self.excluded],
            "counterexample": self.counterexample and self.counterexample.to_json(),
            "correction": self.correction,
            "kind": self.kind,
            "suggestions": list(self.suggestions),
            "fix": self.fix and asdict(self.fix),
            "line": self.entry.line,
            "file": self.entry.file,
            "cell": self.entry.cell,
            "given": list(self.given),
            "suspect": self.suspect,
            "reading": self.reading,
            "source": self.entry.source,
            "assumptions": [str(condition) for condition in self.assumptions],
            "where": [str(definition.equation) for definition in self.entry.where],
            "reason": self.reason,
            "points": self.points,
            "digits": self.digits,
            "certified": self.certified,
            "proof": [step.to_json() for step in self.steps],
        }


@dataclass(frozen=True)
class DerivationResult:
    """The results of one derivation, in the order of its entries."""

    paper: Paper
    claims: tuple[Result, ...]

    @property
    def id(self) -> str:
        return self.paper.id

    @property
    def title(self) -> str:
        return self.paper.title

    def _repr_markdown_(self) -> str:
        from symqueue.claims.printing import notebook

        return notebook.of_derivation(self)

    def __getitem__(self, id: str) -> Result:
        return {result.id: result for result in self.claims}[id]

    def users(self, formula: Result) -> list[Result]:
        """The entries into which the named ``formula`` is written."""
        return [claim for claim in self.claims if formula.id in claim.entry.formulas]

    def objection(self, formula: Result) -> str | None:
        """Why the named ``formula`` must not be exported, as code or as LaTeX."""
        users = self.users(formula)
        for user in users:
            if user.correction is None and user.verdict == "refuted":
                return f"{user.id}, which uses it, is refuted"
            if user.correction is not None and user.correction not in {other.id for other in users}:
                return f"it belongs to the erratum {user.id} as printed"
        return None

    def to_json(self) -> dict[str, Any]:
        return {"id": self.id, "title": self.title, "claims": [result.to_json() for result in self.claims]}


@dataclass(frozen=True)
class Verification:
    """The results of one run over any number of derivations. Iterating gives every result."""

    derivations: tuple[DerivationResult, ...]

    def _repr_markdown_(self) -> str:
        return "\n\n".join(derivation._repr_markdown_() for derivation in self.derivations)

    @property
    def unchecked(self) -> bool:
        """Whether these are manuscripts in which nothing got a verdict."""
        return any(item.paper.file for item in self.derivations) and not any(r.verdict for r in self)

    def __iter__(self) -> Iterator[Result]:
        return (result for derivation in self.derivations for result in derivation.claims)

    @property
    def summary(self) -> dict[str, int]:
        """How many results have each verdict and each role, are errata, and failed."""
        verdicts = Counter(result.verdict for result in self)
        roles = Counter(result.role for result in self)
        return {
            **{verdict: verdicts[verdict] for verdict in VERDICTS},
            "claims": roles["claim"],
            "premises": roles["premise"],
            "definitions": roles["definition"],
            "skipped": roles["skipped"],
            "errata": sum(result.correction is not None for result in self),
            "failed": sum(result.failed for result in self),
        }

    def to_json(self) -> dict[str, Any]:
        derivations = [derivation.to_json() for derivation in self.derivations]
        return {"schema": SCHEMA, "derivations": derivations, "summary": self.summary}
