"""The parts of a report, as the templates receive them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from symqueue.report.proofs import ProofLine
from symqueue.report.spans import Line, Math


@dataclass(frozen=True)
class Row:
    """A labelled line under a formula."""

    label: str
    line: Line


@dataclass(frozen=True)
class Drawn:
    """A finished figure. ``entry`` is the id of the entry that it belongs to, if any.

    ``recipe`` changes when what the figure shows does, and not with the plotting library.
    """

    id: str
    caption: str
    entry: str | None
    svg: str
    pdf: bytes
    recipe: str


@dataclass(frozen=True)
class Plate:
    """A figure in its place. ``id`` names its file."""

    id: str
    number: int
    caption: str


@dataclass(frozen=True)
class Card:
    """One entry with all that was found about it. ``id`` is empty if the heading already says it.

    ``prove`` sets its steps out, if it has any. A report without proofs does not call it.
    """

    anchor: str
    id: str
    heading: str
    verdict: str | None
    suspect: bool
    note: str
    formula: Math
    rows: tuple[Row, ...]
    prove: Callable[[], tuple[ProofLine, ...]] | None
    plates: tuple[Plate, ...]

    @property
    def argument(self) -> str:
        """What the steps amount to."""
        return "Proof" if self.verdict == "proved" else "Steps"


@dataclass(frozen=True)
class Version:
    """An erratum's statement, as printed or as corrected, with what differs marked in ``formula``."""

    name: str
    card: Card
    formula: Math
    rows: tuple[Row, ...]
    first: bool = True  # several errata may share one correction, which only the first of them anchors


@dataclass(frozen=True)
class Erratum:
    heading: str
    id: str
    kind: str
    note: str
    versions: tuple[Version, ...]
    plates: tuple[Plate, ...]


@dataclass(frozen=True)
class Tally:
    verdict: str
    claims: int
    premises: int
    meaning: str


@dataclass(frozen=True)
class KindTally:
    kind: str
    errata: int
    meaning: str


@dataclass(frozen=True)
class Notation:
    symbol: Math
    meaning: str
    detail: Line


@dataclass(frozen=True)
class Section:
    title: str
    cards: tuple[Card, ...]


@dataclass(frozen=True)
class Skipped:
    place: str
    source: str
    reason: str


@dataclass(frozen=True)
class Function:
    """An exported function, and the worst relative ``error`` measured at so many ``points``."""

    name: str
    arguments: str
    label: str | None
    verdict: str | None
    error: str
    points: int
