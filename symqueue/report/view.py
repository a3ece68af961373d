"""What a report says, and in which order. The templates decide only how it looks."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import PurePath
from textwrap import shorten

from markupsafe import Markup

from symqueue.claims.entries import ERRATUM_KINDS, count_kinds
from symqueue.claims.matrices import describe
from symqueue.claims.results import VERDICTS, DerivationResult, Result
from symqueue.claims.scope import Definition, MatrixVariable, Name, Unknown, Variable
from symqueue.claims.trees import function_symbol, node, real_symbol
from symqueue.report.differences import marked, marked_whole
from symqueue.report.parts import (
    Card,
    Drawn,
    Erratum,
    Function,
    KindTally,
    Notation,
    Plate,
    Row,
    Section,
    Skipped,
    Tally,
    Version,
)
from symqueue.report.proofs import proof_of
from symqueue.report.rows import ROW_EMS, domain, finding
from symqueue.report.spans import Line, Link, Span, formula, joined

_MEANINGS = {
    "proved": "Exact reasoning shows it on the whole assumed domain, given the premises it lists.",
    "checked": "Not proved, but it held at every point tried.",
    "undecided": "Neither proved, checked nor refuted; the entry gives the reason.",
    "refuted": "It fails at a stated point of the domain, given the premises it lists.",
}
_KINDS = {
    "law": "a distribution function on [0, ∞)",
    "continuous": "a continuous function",
    "any": "a function",
}
_TABLE_EMS = 24.0


class Report:
    """The contents of one derivation's report."""

    errata_preface = (
        "These statements are recorded as faulty in the text we worked from, which may differ from the "
        "authors’ own. Each is verified as it stands there, or as we read it, and again as corrected. What "
        "differs is highlighted."
    )

    code_preface = (
        "Each named formula is exported for NumPy, mpmath and C. Its verdict is the weakest among the "
        "statements that use it. The error is the worst found, rounded up to a power of ten, when the NumPy "
        "code runs in doubles with correctly rounded library functions and is compared with ball arithmetic. "
        "The points are a fixed sample of the domain, with its edges and 0/0 points. The error is relative "
        "to the value or, beside a zero of the formula, to the terms that cancel there."
    )

    def __init__(
        self, result: DerivationResult, functions: Iterable[Function] = (), figures: Iterable[Drawn] = ()
    ) -> None:
        self.functions = [replace(function, label=_label(function.label)) for function in functions]
        self.id, self.title, self.source = result.id, result.title or result.id, result.paper.source
        self._results = [item for item in result.claims if item.role != "skipped"]
        self._skipped = [item for item in result.claims if item.role == "skipped"]
        self._scope = result.paper.scope
        self._anchors = _anchors(item.id for item in result.claims)
        self._by_id = {item.id: item for item in result.claims}
        self._corrects = {item.correction: item.id for item in reversed(result.claims) if item.correction}
        self._plates = self._placed(figures)
        self._cards = {item.id: self._card(item) for item in self._results}

    @property
    def tallies(self) -> list[Tally]:
        counts = Counter((item.verdict, item.role) for item in self._results)
        return [
            Tally(name, counts[name, "claim"], counts[name, "premise"], _MEANINGS[name]) for name in VERDICTS
        ]

    @property
    def summary(self) -> list[Line]:
        """The sentences under the table of verdicts: what a reader must not miss."""
        claims = [item for item in self._results if item.role == "claim"]
        groups = {
            "Refuted, and recorded as errata": [r for r in claims if r.correction and not r.failed],
            "Refuted, and not recorded as errata": [
                r for r in self._results if r.failed and not r.correction
            ],
            "Recorded as errata, but not refuted": [r for r in self._results if r.failed and r.correction],
            "Refuted only given premises": [r for r in claims if r.verdict == "refuted" and r.premises],
            "Checked, but not proved": [r for r in claims if r.verdict == "checked"],
            "Suspect, since each does not follow but a small edit of it does": [
                r for r in claims if r.suspect
            ],
            "Undecided": [r for r in claims if r.verdict == "undecided" and not r.suspect],
            "Premises, which the proofs take as given": [r for r in self._results if r.role == "premise"],
        }
        lines: list[Line] = [
            (f"{title}: ", *self._links(item.id for item in items), ".")
            for title, items in groups.items()
            if items
        ]
        if self._skipped:
            lines.append((f"Formulas skipped, and listed at the end with the reason: {len(self._skipped)}.",))
        return lines

    @property
    def skipped(self) -> list[Skipped]:
        return [Skipped(_place(item), shorten(item.text, 200), item.reason or "") for item in self._skipped]

    @property
    def errata(self) -> list[Erratum]:
        return [self._erratum(item) for item in self._results if item.correction is not None]

    @property
    def kinds(self) -> list[KindTally]:
        """The errata by kind. There is no table if none has a kind."""
        errata = [item.entry for item in self._results if item.correction]
        rows = [
            KindTally(ERRATUM_KINDS[kind][0], count, ERRATUM_KINDS[kind][1])
            for kind, count in count_kinds(errata).items()
        ]
        if rows and (rest := sum(entry.kind is None for entry in errata)):
            rows.append(KindTally("not given", rest, "The derivation gives no kind."))
        return rows

    @property
    def notation(self) -> list[Notation]:
        return [self._notation(name) for name in self._scope.names.values()]

    @property
    def sections(self) -> list[Section]:
        """The entries that neither the errata nor the notation have shown."""
        cited = {use.id for item in self._results for use in item.entry.using} | self._plates.keys()
        declared = [name.equation for name in self._scope.names.values() if isinstance(name, Definition)]
        rest = (
            item
            for item in self._results
            if not item.correction and item.id not in self._corrects
            if item.verdict
            or item.label
            or item.entry.file
            or item.id in cited
            or item.statement not in declared
        )
        return [
            Section(title or "Results", tuple(self._cards[item.id] for item in items))
            for title, items in groupby(rest, key=lambda item: item.entry.section)
        ]

    @property
    def argued(self) -> list[Card]:
        """The entries that have steps to show."""
        return [card for card in self._cards.values() if card.prove]

    @property
    def plates(self) -> tuple[Plate, ...]:
        """The figures that belong to no entry."""
        return self._plates.get(None, ())

    def _placed(self, figures: Iterable[Drawn]) -> dict[str | None, tuple[Plate, ...]]:
        """Each entry's figures, numbered as they are met: among the errata, the results, and at the end."""
        errata = [id for item in self._results if item.correction for id in (item.id, item.correction)]
        ordered = dict.fromkeys((*errata, *(item.id for item in self._results)))
        rank: dict[str | None, int] = {id: index for index, id in enumerate(ordered) if id in self._by_id}
        placed: dict[str | None, tuple[Plate, ...]] = {}
        for number, item in enumerate(sorted(figures, key=lambda item: rank.get(item.entry, len(rank))), 1):
            home = item.entry if item.entry in rank else None
            placed[home] = (*placed.get(home, ()), Plate(Markup(item.id), number, item.caption))
        return placed

    def _erratum(self, printed: Result) -> Erratum:
        card, plates = self._cards[printed.id], self._plates.get(printed.id, ())
        before, after = card.formula, list[Version]()
        if printed.correction in self._cards:
            corrected, mended = self._by_id[printed.correction], self._cards[printed.correction]
            added = [item for item in corrected.entry.assume if item not in printed.entry.assume]
            conditions = joined(marked_whole(formula(item, self._scope, ROW_EMS)) for item in added)
            provided = (Row("Provided", conditions),) if added else ()
            shared = [row for row in card.rows if row.label in ("Source", "Where")]
            rows = (*provided, *(row for row in mended.rows if row not in shared))
            before, changed = marked(card.formula, mended.formula)
            first = self._corrects[corrected.id] == printed.id and not corrected.correction
            after.append(Version("Corrected", mended, changed, rows, first))
            plates += mended.plates if first else ()
        versions = (Version(_wording(printed).capitalize(), card, before, card.rows), *after)
        heading = _label(printed.label) or "Unnumbered"
        return Erratum(heading, card.id, _kind(printed), printed.entry.note, versions, plates)

    def _notation(self, name: Name) -> Notation:
        parameters = name.parameters if isinstance(name, Definition | Unknown) else ()
        symbol = node(function_symbol(name.name), *parameters) if parameters else real_symbol(name.name)
        detail: Line = ()
        if isinstance(name, Variable):
            detail = joined(formula(condition, self._scope, _TABLE_EMS) for condition in name.domain) or (
                "real",
            )
            if isinstance(name, MatrixVariable):
                detail = (f"{describe(name.shape)}, ", *detail)
        elif isinstance(name, Definition):
            detail = (formula(name.equation, self._scope, _TABLE_EMS),)
        elif isinstance(name, Unknown):
            detail = (_KINDS[name.kind],)
            if name.mean is not None:
                detail += (" with mean\u00a0", formula(name.mean, self._scope, _TABLE_EMS))
            if name.given:
                given = (
                    formula(real_symbol(other), self._scope.declaring(self._heads())) for other in name.given
                )
                detail += (", determined by ", *joined(given))
        return Notation(formula(symbol, self._scope), name.meaning, detail)

    def _heads(self) -> Iterator[Name]:
        """Declarations that show a function with a template, such as P(B <= #1), without an argument."""
        for name in self._scope.names.values():
            if name.latex and "#" in name.latex:
                yield Name(name=name.name, latex=re.sub("#[1-9]", r"{\\cdot}", name.latex))

    def _card(self, item: Result) -> Card:
        return Card(
            anchor=self._anchors[item.id],
            id="" if item.id == item.label else item.id,
            heading=self._heading(item),
            verdict=item.verdict,
            suspect=item.suspect,
            note=item.entry.note,
            formula=formula(item.statement, self._scope),
            rows=(
                *_origin(item),
                *domain(item, self._scope),
                *finding(item, self._scope),
                *self._references(item),
            ),
            prove=partial(proof_of, item, self._scope, self._link) if item.steps else None,
            plates=() if item.correction else self._plates.get(item.id, ()),
        )

    def _heading(self, item: Result) -> str:
        label = _label(item.label)
        if item.correction or item.id in self._corrects:
            return f"{label or 'Claim'}, {_wording(item) if item.correction else 'corrected'}"
        if label is None:
            return item.role.capitalize()
        return label if item.role == "claim" else f"{label}, {item.role}"

    def _links(self, ids: Iterable[str]) -> Line:
        return joined(map(self._link, ids))

    def _link(self, id: str) -> Span:
        if id not in self._by_id:
            return id
        label = self._by_id[id].label
        if label is None or _label(label) == label or (label != id and label in id):
            return Link(id, self._anchors[id])
        return Link(f"({label})" if label == id else f"{id} ({label})", self._anchors[id])

    def _references(self, item: Result) -> Iterator[Row]:
        rows = {
            "Premises": item.premises,
            "Refers to": [use.id for use in item.entry.using if use.id not in item.premises],
            "Supports": [
                other.id for other in self._results if item.id in other.premises and other is not item
            ],
        }
        yield from (Row(label, self._links(ids)) for label, ids in rows.items() if ids)


def _label(label: str | None) -> str | None:
    """An equation's number in parentheses; "Lemma 3.1" as it is."""
    return f"({label})" if label and re.fullmatch(r"[A-Z]?\.?\d\S*", label) else label or None


def _kind(item: Result) -> str:
    return ERRATUM_KINDS[item.entry.kind][0] if item.entry.kind else ""


def _wording(erratum: Result) -> str:
    return "as we read it" if erratum.entry.kind == "stand-in" else "as printed"


def _origin(item: Result) -> Iterator[Row]:
    if item.entry.file:
        yield Row("Source", (_place(item),))
    if item.given:
        yield Row("Given", (item.sources,))


def _place(item: Result) -> str:
    return f"{PurePath(item.entry.file or '').name}, line {item.entry.line}"


def _anchors(ids: Iterable[str]) -> dict[str, str]:
    """For each id, a distinct name that is safe as a link target in every format."""
    anchors: dict[str, str] = {}
    for id in ids:
        anchor = "entry-" + re.sub("[^a-z0-9]+", "-", id.lower())
        while anchor in anchors.values():
            anchor += "-x"
        anchors[id] = Markup(anchor)  # a name, not text to be escaped
    return anchors
