"""From the pieces of a manuscript to its hypotheses and its chains of formulas."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

import sympy as sp

from symqueue.claims.entries import Entry
from symqueue.claims.errors import InputError
from symqueue.claims.relations import TRUE, Chain, Relation, conjuncts
from symqueue.claims.trees import free_symbols, real_symbol
from symqueue.documents.chains import Run, Term, rows, run_of
from symqueue.documents.find import Piece
from symqueue.documents.ledger import Ledger, source
from symqueue.documents.names import Names
from symqueue.documents.probes import is_bare
from symqueue.documents.sentences import Phrase, sentences
from symqueue.documents.setting import Setting
from symqueue.documents.steps import Steps
from symqueue.documents.wording import Wording
from symqueue.parse import parse_statement
from symqueue.parse.latex import Clause, Formula, Macro, Member, read_formula
from symqueue.parse.latex.macros import expand

_NAME = re.compile(r"\\([A-Za-z]+)|([A-Za-z])")
_FOREIGN = re.compile(r"ℂ|\\mathbb\{?C|\\mathbb\{?[A-Z]\}?\^\{?[a-zA-Z2-9]|\\times")
_PROVISO = re.compile(r"\b(?:if|when(?:ever)?|provided|where|with|for)\b")
_UNIVERSAL = re.compile(r"for (?:all|every|any|each)(?P<real> real)?|\\forall|∀")
_SHORT = 200  # characters of a hypothesis


class Reader:
    """Takes a sentence at a time. A chain is held back until it is clear that nothing continues it."""

    def __init__(self, names: Names, macros: dict[str, Macro]) -> None:
        self._names, self._macros, self._setting = names, macros, Setting()
        self._ledger = Ledger(names, self._setting)
        self._steps = Steps(names, self._setting, self._ledger, macros)
        self._open: Run | None = None

    def read(self, pieces: Iterable[Piece]) -> tuple[Entry, ...]:
        for sentence in sentences(pieces, self._is_range):
            for phrase in sentence:
                self._take(phrase)
            self._finish()
            if sentence[0].piece.kind in ("inline", "display"):
                self._setting.end_sentence()
        return self._ledger.entries()

    def _take(self, phrase: Phrase) -> None:
        piece = phrase.piece
        if piece.kind in ("inline", "display"):
            if not phrase.joined:
                self._finish()
            for row in rows(piece):
                self._row(row, phrase)
        elif piece.kind == "directive":
            try:
                self._directive(piece.text)
            except InputError as error:
                raise InputError(f"{piece.file}:{piece.line}: {error}") from None
        elif piece.kind == "lost":
            term = Term(Member(piece.text, 0), piece.file, piece.line, None, phrase.order)
            self._ledger.add([term], [], reason=piece.after)
        elif piece.kind == "open":
            self._setting.open(piece.text)
        elif piece.kind != "macro":
            self._steps.end_passing()
            if piece.kind == "section" and piece.level < 2:
                self._setting.end_section()
            elif piece.kind == "close":
                self._setting.close()

    def _finish(self) -> None:
        run, self._open = self._open, None
        if run:
            self._steps.take(run)

    def _directive(self, text: str) -> None:
        word, rest = [*text.split(None, 1), "", ""][:2]
        if word == "assume":
            names = self._names
            names.assumptions.append(parse_statement(rest, names.functions, names.definitions))
        elif word == "define":
            self._names.define(rest)
        else:
            raise InputError(f"unknown directive {word!r}; use assume, define or skip")

    def _formula(self, text: str) -> Formula:
        return read_formula(text, self._names.functions, self._macros, self._names.sequences)

    def _is_range(self, piece: Piece) -> bool:
        clauses = self._formula(piece.text).clauses if len(piece.text) < _SHORT else ()
        return bool(clauses) and all(_is_range(clause) for clause in clauses)

    def _row(self, row: Piece, phrase: Phrase) -> None:
        formula, wording = self._formula(row.text), phrase.wording
        if not formula.clauses:
            return
        label = formula.label or row.label
        if formula.remark:
            wording = replace(wording, after=f"{wording.after} ; {formula.remark.source}")
        first, *later = (
            replace(run_of(clause, row, label, wording, phrase.order), skip=phrase.skipped)
            for clause in formula.clauses
        )
        if not (self._open and self._open.absorb(first)):
            notation = dict(self._names.functions), dict(self._names.sequences)
            self._finish()
            if notation != (self._names.functions, self._names.sequences):  # this row may use the new name
                self._row(row, phrase)
                return
            if self._is_aside(formula.clauses, [first, *later]):
                return
            self._open = first
        self._open.skip |= phrase.skipped
        if formula.remark and re.search("[=<>]", formula.remark.source):
            self._open.unread = "it may rest on the remark beside it"
        for clause, run in zip(formula.clauses[1:], later, strict=True):
            self._trailing(clause, self._open, run)

    def _is_aside(self, clauses: tuple[Clause, ...], runs: list[Run]) -> bool:
        """Take in a formula that only names symbols or gives their ranges, if it is one."""
        run = runs[0]
        wording, members = run.wording, [term.member for term in run.terms]
        if not run.signs and len(runs) == 1 and (symbols := self._listed(members[0])):
            self._mention(symbols, wording)
            return True
        if not members[-1].source or not members[0].source:
            return False
        if all(
            _is_range(clause) or (wording.cue not in ("", "let", "where") and _is_case(clause))
            for clause in clauses
        ):
            for clause, own in zip(clauses, runs, strict=True):
                self._suppose(clause, own)
            return True
        if run.signs and clauses[0].condition is None and run.piece.kind == "inline":
            self._unfollowed(run)
        return False

    def _listed(self, member: Member) -> list[sp.Symbol]:
        """The symbols of "x" or "x, y". A defined function stands for its name."""
        parts = member.source.split(",") if len(member.source) < _SHORT else [""]
        found = [self._steps.expression(part, {}) for part in parts]
        return found if all(isinstance(part, sp.Symbol) for part in found) else []

    def _mention(self, symbols: list[sp.Symbol], wording: Wording) -> None:
        self._steps.reintroduce(symbols, wording)
        self._setting.describe(symbols, wording)
        if wording.cue != "all":
            self._setting.explained.update(symbols)

    def _suppose(self, clause: Clause, run: Run) -> None:
        assert clause.condition is not None
        wording, listed = run.wording, self._listed(run.terms[0].member)
        symbols = listed or sorted(clause.condition.free_symbols, key=str)
        self._steps.reintroduce(symbols, wording)
        self._setting.describe(symbols, wording, *["real"] * (clause.condition == TRUE))
        if wording.cue in ("all", "for", "if", "let"):
            others = sorted(clause.condition.free_symbols - set(symbols), key=str)
            self._setting.describe(others, Wording("let " if wording.cue == "let" else "for "))
        if _is_case(clause):
            self._setting.explained |= clause.condition.free_symbols
        assumed = self._setting.suppose(clause.condition, wording)
        reason = "a hypothesis, which is assumed" if assumed else "it reads as a condition"
        self._ledger.add(run.terms, run.signs, reason=reason)

    def _unfollowed(self, run: Run) -> None:
        """Note the symbols of a hypothesis that cannot be read."""
        listed = self._listed(run.terms[0].member)
        if listed and re.search(r"\\in\b|∈", run.piece.text):
            spelled = "".join(token.text for token in expand(run.terms[-1].member.source, self._macros))
            trait = "foreign" if _FOREIGN.search(spelled) else "special"
            self._setting.describe(listed, run.wording, trait)
        elif run.wording.cue in ("all", "for", "if", "assume") and run.signs != ["="]:
            names = {real_symbol(a or b) for a, b in _NAME.findall(run.piece.text)}
            self._setting.describe(sorted(names, key=str)[:8], Wording(), "unknown")

    def _trailing(self, clause: Clause, run: Run, own: Run) -> None:
        """A later clause is a condition of the first, or a formula in its own right."""
        first, last = own.terms[0].member.expr, own.terms[-1].member.expr
        listed, universal = self._listed(own.terms[0].member), _UNIVERSAL.search(own.piece.text)
        if listed and universal and not own.signs:
            self._setting.describe(listed, Wording("for all "), *["real"] * bool(universal["real"]))
            return
        if _is_inequality(clause) and not _PROVISO.search(own.piece.text):
            self._finish()
            self._open = own
        elif not {"=", ":="} & set(own.signs) or (
            clause.condition is not None and not isinstance(clause.condition, Relation | Chain)
        ):
            if clause.condition is None:
                run.unread = f"the condition `{source(own.terms, own.signs)}` could not be read"
            else:
                run.conditions += conjuncts(clause.condition)
                symbols = sorted({*listed, *clause.condition.free_symbols}, key=str)
                traits = ["arbitrary" if universal else "ranging", *["real"] * (clause.condition == TRUE)]
                self._setting.describe(symbols, Wording(), *traits)
        elif (
            first is not None
            and last is not None
            and first.is_Symbol
            and last.is_Rational
            and not self._steps.head(run.terms[0])
        ):
            run.conditions.append(Relation(first, "=", last))
        elif isinstance(first, sp.Symbol) and not self._steps.head(run.terms[0]):
            self._steps.take(own)
        else:
            if last is not None and last.is_Rational and clause.condition is not None:
                self._setting.recall(clause.condition)
            self._finish()
            self._open = own


def _is_range(clause: Clause) -> bool:
    """Whether it says no more than where symbols lie: ``0 < x < 1``, ``|r| < 1``, ``n = 1, 2, ...``."""
    if clause.condition is None or clause.connectives:
        return False
    if not isinstance(clause.condition, Relation | Chain):
        return all(
            not isinstance(part, Relation) or _ranges(part, "") for part in conjuncts(clause.condition)
        )
    return all(isinstance(part, Relation) and _ranges(part, "=") for part in conjuncts(clause.condition))


def _ranges(link: Relation, barred: str) -> bool:
    sides = [side.args[0] if isinstance(side, sp.Abs) else side for side in link.expressions()]
    return is_bare(*sides) and link.op != barred


def _is_inequality(clause: Clause) -> bool:
    """Whether it compares two functions of one symbol, as a claim does and a condition seldom."""
    link = clause.condition
    if not isinstance(link, Relation) or link.op in ("=", "!="):
        return False
    return bool(free_symbols(link.lhs) & free_symbols(link.rhs))


def _is_case(clause: Clause) -> bool:
    """Whether it gives a symbol a special value: ``n = 2``, ``a = b``."""
    link = clause.condition
    if not isinstance(link, Relation) or link.op != "=":
        return False
    return bool(link.lhs.is_Symbol and (link.rhs.is_Symbol or not free_symbols(link.rhs)))
