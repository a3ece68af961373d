"""The entries of a derivation, and the goals that they pose to the verifier."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import sympy as sp

from symqueue.claims.questions import Passage, Span
from symqueue.claims.relations import Statement
from symqueue.claims.scope import Definition, Scope, Unknown, Variable
from symqueue.claims.symbols import Flag
from symqueue.claims.texts import Text

Role = Literal["definition", "premise", "claim", "skipped"]
ErratumKind = Literal["error", "edge-case", "misprint", "scan", "stand-in"]

# For each kind of erratum, its name in a report and what it means.
ERRATUM_KINDS: dict[ErratumKind, tuple[str, str]] = {
    "error": ("error", "A mistake in the mathematics."),
    "edge-case": ("edge case", "False only at an end of the stated range."),
    "misprint": ("misprint", "A slip in one line, which the text around it does not share."),
    "scan": ("possibly the scan's", "A bracket, limit or character that a scan may have misread."),
    "stand-in": ("our stand-in", "The formula is ours, for what the text does not state as one."),
}


@dataclass(frozen=True, kw_only=True)
class RandomVariable(Variable):
    """A random variable or a sequence of them, whose ``domain`` holds its declarations.

    It is arbitrary unless ``given`` names the symbols and laws of the model that it belongs to.
    """

    given: tuple[str, ...] = ()


@dataclass(frozen=True)
class Use:
    """A hint: an earlier entry that a proof may rely on, if need be with some of its variables replaced.

    ``law`` replaces the arbitrary law that the entry is about.
    """

    id: str
    values: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    law: Definition | None = None


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One definition, premise or claim, as its author wrote it.

    ``where`` fixes declared names for this entry alone (``G(t) = 1 - exp(-t)``). ``correction`` marks an
    erratum: this entry is the statement as printed, and the entry of that id is the corrected one. Its
    ``kind``, if the author gave one, says what sort of fault it is.
    ``formulas`` are the named formulas written into the statement. ``exported`` marks the definition of one;
    its statement is then ``name = expression``, and ``assume`` is its domain beyond that of its symbols.

    An entry of a manuscript has its ``file`` and ``source`` text. ``reason`` says why it is skipped or, of a
    claim, why it is to be skipped unless it holds. A claim is also skipped if it fails only outside the
    ``customary`` ranges, or if it is ``conditional`` on conditions of its own that cannot be met.
    """

    id: str
    role: Role
    statement: Statement
    label: str | None = None
    note: str = ""
    section: str = ""
    assume: tuple[Statement, ...] = ()
    where: tuple[Definition, ...] = ()
    unstated: tuple[Flag, ...] = ()
    using: tuple[Use, ...] = ()
    correction: str | None = None
    kind: ErratumKind | None = None
    formulas: tuple[str, ...] = ()
    exported: bool = False
    line: int | None = None
    file: str | None = None
    cell: int | None = None  # in a notebook, where it is the ``line`` too
    source: str | None = None
    reason: str | None = None
    customary: tuple[Statement, ...] = ()
    conditional: bool = False
    spans: tuple[Span, ...] = field(default=(), compare=False)  # its signs or, with none, its last member


def count_kinds(entries: Iterable[Entry]) -> dict[ErratumKind, int]:
    """How many errata there are of each kind that occurs, in the order of the kinds."""
    counts = Counter(entry.kind for entry in entries)
    return {kind: counts[kind] for kind in ERRATUM_KINDS if counts[kind]}


def describe_kinds(entries: Iterable[Entry]) -> str:
    """That count in words, such as ``error: 2, misprint: 1``."""
    return ", ".join(f"{ERRATUM_KINDS[kind][0]}: {count}" for kind, count in count_kinds(entries).items())


@dataclass(frozen=True)
class Curve:
    """A line of a figure: an expression with the named ``formulas`` in it, or a function of an array."""

    label: str
    expr: sp.Expr | None = None
    formulas: tuple[str, ...] = ()
    function: Callable[..., Any] | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Mark:
    """A vertical line, ``at`` a value or at each ``crossing`` of the two curves with these labels."""

    label: str
    at: sp.Expr | None = None
    crossing: tuple[str, str] | None = None


@dataclass(frozen=True, kw_only=True)
class Figure:
    """A figure as its author declared it. ``entry`` is the id of the entry that it belongs to."""

    id: str
    caption: str
    variable: str
    low: float
    high: float
    points: int
    curves: tuple[Curve, ...]
    where: tuple[Definition, ...]
    marks: tuple[Mark, ...]
    axes: tuple[str, str]
    log: str
    entry: str | None


@dataclass(frozen=True, kw_only=True)
class Paper:
    """A finished derivation: its names, its entries in order, and what its reader chose to ``assume``."""

    id: str
    title: str = ""
    source: str = ""
    scope: Scope = field(default_factory=Scope)
    entries: tuple[Entry, ...] = ()
    file: str | None = None  # of a manuscript
    assume: tuple[Statement, ...] = ()
    figures: tuple[Figure, ...] = ()
    passages: tuple[Passage, ...] = ()  # of a manuscript: its chains, whose links are among the entries
    texts: tuple[Text, ...] = field(default=(), compare=False, repr=False)  # of a manuscript, to show it
    independent: tuple[tuple[sp.Symbol, ...], ...] = ()  # groups of mutually independent random variables
    script: str | None = field(default=None, compare=False)  # the file of a user's derivation
    # A manuscript as it would read with other texts for some of its files.
    revised: Callable[[Mapping[str, str]], Paper] | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Lemma:
    """An earlier entry as a fact: ``statement`` holds wherever it is defined and ``assumptions`` hold.

    Only ``variables`` may be given other values, such as the hinted ``values``. The remaining symbols are
    parameters of its unknown functions, or random. ``setting`` is what the paper declares of the latter.
    """

    id: str
    statement: Statement
    assumptions: tuple[Statement, ...]
    variables: tuple[sp.Symbol, ...]
    unknowns: tuple[Unknown, ...] = ()
    values: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    setting: tuple[Statement, ...] = ()


@dataclass(frozen=True)
class Goal:
    """All that the verifier needs for one claim, with definitions unfolded and nothing evaluated.

    ``unknowns`` holds the function symbols that occur, and those they are given by. ``fixed`` holds the ones
    that the entry's ``where`` replaced and on which an unknown or a lemma depends, each with its value as a
    ``Lambda``. ``abbreviations`` are the defined symbols of the statement as written, to show beside a
    counterexample. ``modelled`` names the random variables that are a model's, and so not arbitrary.
    """

    statement: Statement
    assumptions: tuple[Statement, ...] = ()
    unknowns: tuple[Unknown, ...] = ()
    fixed: tuple[tuple[Unknown, sp.Lambda], ...] = ()
    abbreviations: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    lemmas: tuple[Lemma, ...] = ()
    modelled: tuple[str, ...] = ()
