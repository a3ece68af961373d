"""A flagged result in its author's source: where it stands, in what notation, and how it could be mended."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

from sympy.core.function import AppliedUndef

from symqueue.claims.entries import Entry, Paper
from symqueue.claims.errors import InputError
from symqueue.claims.questions import Passage, Span
from symqueue.claims.relations import Relation, Statement
from symqueue.claims.results import Fix, Result
from symqueue.claims.scope import Definition, Scope, Unknown
from symqueue.findings.files import Files, Page
from symqueue.findings.forms import Tree, form
from symqueue.findings.notation import Notation
from symqueue.findings.search import smallest_edits
from symqueue.findings.tokens import Splice, difference
from symqueue.parse import parse_statement
from symqueue.parse.functions import ANY_ARITY

Stretch = tuple[int, int]

_MIRRORS = (("<", ">"), ("≤", "≥"), ("⩽", "⩾"), (r"\le", r"\ge"), (r"\lt", r"\gt"))
_NEAR = 500  # characters between the halves of an equivalence
_TRIED = 3  # fixes for one step
_LEAST, _LATER = 0.8, 0.05  # the cost of an edit that none can beat, and of being suggested later
_STATING = ("claim", "premise", "erratum")


class Proposal(NamedTuple):
    """The ``suggestion`` at that position as a fix to verify. In a derivation it reads as ``statement``."""

    fix: Fix
    suggestion: int
    statement: Statement | None


@dataclass(frozen=True)
class Step:
    """On the ``page`` it has ``sides``, and one ``doubtful`` stretch. ``given`` entries bear on it."""

    notation: Notation
    page: Page | None = None
    sides: tuple[Stretch, ...] = ()
    doubtful: Stretch = (0, 0)
    given: tuple[Entry, ...] = ()


@dataclass
class Source:
    """The source of a ``paper``. A file that has changed since it was verified gives no places."""

    paper: Paper
    files: Files = field(default_factory=Files)

    @cached_property
    def passages(self) -> dict[str, Passage]:
        return {id: passage for passage in self.paper.passages for id in passage.entries}

    @cached_property
    def _entries(self) -> dict[str, Entry]:
        return {entry.id: entry for entry in self.paper.entries}

    def step(self, result: Result) -> Step:
        with suppress(InputError):
            if result.id in self.passages:
                return self._link(result)
            return self._formula(result.entry) if self.paper.file else self._statement(result.entry)
        return Step(Notation(lambda _: None, latex=bool(self.paper.file)))

    def proposals(self, result: Result) -> Iterator[Proposal]:
        """The suggestions as edits of the source, the smallest first."""
        step = self.step(result)
        if step.page is None:
            return
        start, real = step.doubtful[0], step.page.text[slice(*step.doubtful)]
        written = self._blamed(result).text if result.slip else real

        def change(edited: str) -> Splice:
            return difference(step.notation.tokens(written), step.notation.tokens(edited))

        def allowed(edited: str) -> bool:
            """Lines and named formulas stay, and what was blanked for the reader, as a comment is."""
            a, b, new = change(edited)
            kept = all(name in edited for name in result.entry.formulas if name in written)
            return kept and real[a:b] == written[a:b] and new.count("\n") == written.count("\n", a, b)

        edits = [(0.0, 0, text) for text in _turned(written) if result.slip and result.slip.expr is None]
        for index, target in self._targets(result, step.notation.read(real) if not result.slip else None):
            if result.entry.formulas or not any(cost <= _LEAST for cost, _, _ in edits):
                found = smallest_edits(written, target, step.notation, allowed)
                if result.entry.formulas and not found:
                    return  # the slip may be in a named formula, and an edit here would hide it
                edits += [(cost + index * _LATER, index, text) for cost, text in found]
        for _, index, text in sorted(edits, key=lambda edit: edit[0])[:_TRIED]:
            a, b, new = change(text)
            fix = step.page.fix(Splice(start + a, start + b, new))
            statement = None if result.slip else self.read(result.entry, text)
            if step.page.file.can_hold(fix.new):
                yield Proposal(fix, index, statement)

    def _link(self, result: Result) -> Step:
        passage, slip = self.passages[result.id], result.slip
        at, reading = passage.entries.index(result.id), slip.reading if slip else 0
        given = [self._entries[id] for id in dict.fromkeys(passage.sources) if id is not None]
        sides, blamed = passage.members[at : at + 2], self._blamed(result)
        samples = [x.text for x in (*sides, *passage.members)] + [x.source or "" for x in reversed(given)]
        read = partial(_reread, passage, reading, at + (blamed != sides[0]))
        notation = Notation(read, list(dict.fromkeys(samples)))
        page = self.files[blamed.file].page(blamed.cell)
        places = {span: place for span in (*sides, blamed) if (place := _found(page, span))}
        if blamed not in places:
            return Step(notation, given=tuple(given))
        return Step(notation, page, tuple(places[x] for x in sides if x in places), places[blamed], (*given,))

    def _blamed(self, result: Result) -> Span:
        """The member that a repair changes, or the sign. With no repair, a slip is likelier on the right."""
        passage, slip = self.passages[result.id], result.slip
        at = passage.entries.index(result.id)
        if slip and slip.member is not None:
            return passage.members[slip.member]
        return passage.signs[at] if slip and slip.mended is not None else passage.members[at + 1]

    def _formula(self, entry: Entry) -> Step:
        """One that is no link of a chain is looked for from its line on, and else that line is marked."""
        page = self.files[entry.file or ""].page(entry.cell)
        start = 0 if entry.cell else page.index(entry.line or 1, 1)
        halves = ("".join(x.split()) for x in (entry.source or "").split(r" \iff "))
        *first, last = (re.compile(r"[\s&]*".join(map(re.escape, half))) for half in halves)
        notation = Notation(lambda _: None)
        found = last.search(page.text, start) or re.compile(r"\S(?:.*\S)?").search(page.text, start)
        if found is None or not found[0]:
            return Step(notation)
        near = max(found.start() - _NEAR, 0), found.start()
        before = [match.span() for half in first for match in half.finditer(page.text, *near) if match[0]]
        return Step(notation, page, (*before[-1:], found.span()), found.span())

    def _statement(self, entry: Entry) -> Step:
        notation = Notation(partial(self.read, entry), latex=False)
        if self.paper.script is None:
            return Step(notation)
        page = self.files[self.paper.script].page()
        for argument in _arguments(page, entry):
            start, end = _reach(page, argument)
            text = argument.value if isinstance(argument, ast.Constant) else None
            if isinstance(text, str) and (at := page.text.find(text, start, end)) >= 0:
                start, end = at, at + len(text)
            return Step(notation, page, ((start, end),), (start, end))
        return Step(notation)

    def _targets(self, result: Result, written: Tree | None) -> Iterator[tuple[int, Tree]]:
        """What each suggestion makes of the doubtful part. One that only adds a condition is no edit."""
        if result.slip and result.slip.expr is not None:
            yield from enumerate((result.slip.expr, *result.slip.rivals))
        elif written is not None and form(written) == form(result.statement):
            for index, text in enumerate(result.suggestions):
                if (target := self.read(result.entry, text)) is not None and type(target) is type(written):
                    yield index, target

    def read(self, entry: Entry, text: str) -> Statement | None:
        """Text in the plain syntax, with the names of the paper and of the ``entry``."""
        scope, formulas = self.paper.scope, self._formulas
        declared = (x for x in scope.names.values() if isinstance(x, Definition | Unknown) and x.parameters)
        functions = {x.name: len(x.parameters) for x in declared}
        functions = dict.fromkeys(called(entry.statement), ANY_ARITY) | functions
        names = {*scope.names, *formulas.names, *(symbol.name for symbol in entry.statement.free_symbols)}
        with suppress(InputError):
            return parse_statement(text, functions, names).map(formulas.unfold)
        return None

    @cached_property
    def _formulas(self) -> Scope:
        named = (x for x in self.paper.entries if x.exported and isinstance(x.statement, Relation))
        return Scope().declaring(Definition(name=x.id, body=[*x.statement.expressions()][1]) for x in named)


def called(statement: Statement) -> set[str]:
    return {call.name for side in statement.expressions() for call in side.atoms(AppliedUndef)}


def _reread(passage: Passage, reading: int, member: int, text: str) -> Tree | None:
    """Alone, a member would be two formulas if a sign of alignment stood in it."""
    text = text if r"\begin" in text else re.sub(r"(?<!\\)&", " ", text)
    return passage.reread(reading, member, text) if passage.reread else None


def _found(page: Page, span: Span) -> Stretch | None:
    """The reader saw blanks for comments and the like."""
    start = page.index(span.line, span.column)
    real = page.text[start : start + len(span.text)]
    if (span.file, span.cell) != (page.file.name, page.cell) or not 0 < len(real) == len(span.text):
        return None
    same = all(a == b or a.isspace() or not b.isprintable() for a, b in zip(span.text, real, strict=True))
    return (start, start + len(real)) if same else None


def _turned(sign: str) -> list[str]:
    """With the rest of its spelling, and whatever stands over it."""
    pairs = (pair for a, b in _MIRRORS for pair in ((a, b), (b, a)))
    matches = ((re.search(rf"{re.escape(a)}(?=(?:q|qq|qslant|=)?\}}?\Z)", sign), b) for a, b in pairs)
    return [sign[: match.start()] + new + sign[match.end() :] for match, new in matches if match]


def _arguments(page: Page, entry: Entry) -> Iterator[ast.expr]:
    """What states the entry, in the call at its line."""
    try:
        calls = [node for node in ast.walk(ast.parse(page.text)) if isinstance(node, ast.Call)]
    except (SyntaxError, ValueError):
        return
    for call in calls:
        stating = isinstance(call.func, ast.Attribute) and call.func.attr in _STATING
        if stating and call.lineno <= (entry.line or 0) <= (call.func.end_lineno or 0):
            named = {x.arg: x.value for x in call.keywords} | dict(
                zip(("id", "statement"), call.args, strict=False)
            )
            id = named.get("id")
            if not isinstance(id, ast.Constant) or id.value in (
                entry.id,
                entry.id.removesuffix("-corrected"),
            ):
                order = ("printed",) if entry.correction else ("statement", "corrected", "printed")
                yield from (named[name] for name in order if name in named)


def _reach(page: Page, node: ast.expr) -> Stretch:
    """Python counts columns in bytes of UTF-8."""

    def index(line: int, column: int) -> int:
        start = page.index(line, 1)
        return start + len(page.text[start : start + column].encode(errors="replace")[:column].decode())

    return index(node.lineno, node.col_offset), index(node.end_lineno or 0, node.end_col_offset or 0)
