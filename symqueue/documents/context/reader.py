"""Go through a manuscript a sentence at a time, and ask what a theorem concludes once its proof has ended."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from symqueue.claims.entries import Entry
from symqueue.claims.errors import InputError
from symqueue.claims.questions import Passage
from symqueue.documents.context.descriptions import described
from symqueue.documents.context.ledger import Ledger
from symqueue.documents.context.matrices import Shapes
from symqueue.documents.context.options import Options
from symqueue.documents.context.questions import Asker
from symqueue.documents.context.record import PROOFS, Fact, Labels, Record, Scope
from symqueue.documents.context.runs import Run, Way, is_range, runs, subjects
from symqueue.documents.context.sentences import Phrase, sentences
from symqueue.documents.context.steps import Steps
from symqueue.documents.context.suppositions import Suppositions
from symqueue.documents.context.terms import is_head, name_of, names_in
from symqueue.documents.find import Piece
from symqueue.documents.read import Formula, Lexicon, Source, survey
from symqueue.parse.latex import Macro

_SHORT = 200  # characters of a hypothesis
_TASKS = ("exercise", "problem", "question", "example")
_ASIDES = ("hint", "remark")
_DEEPEST = 30  # blocks inside one another

Sentence = list[Phrase]


@dataclass
class Theorem:
    """A block that a proof or solution answers, with the conditions and conclusions of each sentence."""

    scope: Scope
    sentences: list[tuple[Scope, list[Fact], list[Run]]] = field(default_factory=list)


class Reader:
    """``book`` holds the labelled statements of the other files of a book, and gets those of this one."""

    def __init__(self, options: Options, book: Labels | None = None) -> None:
        self._options, self._book = options, {} if book is None else book
        self._record, self._ledger = Record(), Ledger()
        self._asker = Asker(self._record, self._ledger, self._book, Way(Lexicon()))
        self._suppositions = Suppositions(self._record, self._ledger)
        self._steps = Steps(self._asker, self._suppositions)
        self._theorems: list[Theorem] = []
        self._answered: set[int] = set()
        self._carried = Lexicon()
        self._pinned: list[Fact] = []

    def read(
        self, pieces: Iterable[Piece], macros: Mapping[str, Macro]
    ) -> tuple[tuple[Entry, ...], tuple[Passage, ...]]:
        """``macros`` are those in force at each piece, as it is taken."""
        text = list(sentences(pieces, macros, _is_range))
        self._answered = _answered([sentence[0] for sentence in text if sentence[0].source is None])
        self._pin(self._options.initial)
        for section in _divisions(text, 1):
            directives = {x[0].order: self._directive(x[0].piece) for x in section if _is_directive(x)}
            lexicon = self._lexicon(section)
            self._asker.shapes = Shapes(_formulas(section, lexicon))
            self._asker.way = Way(lexicon | self._asker.shapes.lexicon)
            self._reread_options()
            for part in _divisions(section, 2):
                if len(part) < len(section):
                    self._asker.shapes.narrow(_formulas(part, lexicon))
                for sentence in part:
                    if sentence[0].source is not None:
                        self._sentence(sentence)
                    elif sentence[0].order in directives:
                        self._pin(directives[sentence[0].order])
                    else:
                        self._mark(sentence[0])
            self._close_to(0)
        for label, facts in self._record.labels.items():
            self._book[label] = [replace(fact, entry=None, state="gone", dependents=[]) for fact in facts]
        return self._ledger.finished()

    @property
    def _theorem(self) -> Theorem | None:
        """The one whose statement is being read."""
        return next((x for x in self._theorems[-1:] if x.scope is self._record.scopes[-1]), None)

    def _directive(self, piece: Piece) -> list[Fact]:
        try:
            return self._options.directive(piece.text)
        except InputError as error:
            raise InputError(f"{piece.file}:{piece.line}: {error}") from None

    def _pin(self, facts: Iterable[Fact]) -> None:
        for fact in facts:
            statement = fact.read(self._asker.way)
            assert statement is not None
            if fact.head is not None:
                old = self._record.giving(name_of(fact.head) or "")
                for item in old:
                    item.pinned = False
                self._record.retire(old)
            self._pinned.append(self._record.add(replace(fact, statement=statement), self._record.scopes[0]))

    def _reread_options(self) -> None:
        """Each section has its own sequences, of which an option may name a term."""
        changed = [x for x in self._pinned if x.pinned and x.read(self._asker.way) != x.statement]
        fresh = [replace(fact, dependents=[]) for fact in changed]
        for fact in changed:
            fact.pinned, fact.state = False, "gone"
        self._pin(fresh)

    def _lexicon(self, section: Sequence[Sentence]) -> Lexicon:
        """What the formulas and the words of a section show of its names, and the sections before it."""
        phrases = [phrase for sentence in section for phrase in sentence if phrase.source is not None]
        said: dict[str, set[str]] = {kind: set() for kind in ("matrix", "vector", "event", "random")}
        for phrase in phrases:
            if kinds := said.keys() & {*phrase.wording.traits, phrase.space}:
                assert phrase.source is not None
                chains = phrase.source.read().chains if len(phrase.piece.text) < _SHORT else ()
                names = {name_of(item) or "" for chain in chains[:1] for item in subjects(chain)}
                for kind in kinds:
                    said[kind] |= names
        found = survey(phrase.source for phrase in phrases if phrase.source is not None) | Lexicon(
            matrices=frozenset(said["matrix"]),
            vectors=frozenset(said["vector"]),
            events=frozenset(said["event"]),
            random=frozenset(said["random"]),
            defined=frozenset(self._options.functions),
            numbers=self._options.numbers,
        )
        first = section[0][0].piece
        if first.kind == "section" and first.level == 0:
            self._carried = Lexicon()
        carried = self._carried
        found |= replace(carried, functions=carried.functions - found.numbers)
        self._carried = Lexicon(functions=found.functions, matrices=found.matrices, variables=found.variables)
        return found

    def _sentence(self, sentence: Sentence) -> None:
        record, found = self._record, runs(sentence, self._asker.way)
        self._case(sentence)
        theorem = self._theorem
        later = _conclusions(found, theorem.scope.kind) if theorem else []
        worded = [x for x in described(sentence, self._asker.way) if not (theorem and x[1].wording.claims)]
        for run in found:
            if all(run is not other for other in later):
                self._steps.take(run)
            elif (head := run.sides[0].expr) is not None and not record.giving(name := name_of(head) or ""):
                record.describe([name], "tied", record.scopes[-1])
            for fact, phrase in worded:
                if phrase is run.phrase and run.place.path == (0,):
                    self._suppositions.worded(fact, run)
        if theorem:
            conditions = [fact for fact in record.local.facts if fact.state == "live"]
            theorem.sentences.append((record.local, conditions, later))
        record.end_sentence()
        if any(phrase.wording.discharges for phrase in sentence):
            self._end_case()

    def _case(self, sentence: Sentence) -> None:
        """What is supposed in a proof, or for an induction or a contradiction, lasts until the next case."""
        record, wordings = self._record, [phrase.wording for phrase in sentence]
        if ended := {kind for wording in wordings for kind in wording.leaves}:
            record.retire((fact for kind, fact in record.cases if kind in ended), record.within("section"))
            record.cases = [case for case in record.cases[-_DEEPEST:] if case[0] not in ended]
        if any(wording.generalises for wording in wordings):
            latest = (
                record.within("subsection").facts[-_DEEPEST:] + record.within("section").facts[-_DEEPEST:]
            )
            special = (x for x in latest if x.kind == "value" or (x.kind == "range" and x.is_comparison))
            record.retire(special, record.local)
        if any(wording.drops for wording in wordings):
            latest = [fact for fact in record.within("section").facts[-_DEEPEST:] if fact.supposed]
            record.retire(fact for fact in latest if fact.kind != "definition")
        supposes = any(wording.assumes for wording in wordings)
        if any(wording.turns for wording in wordings) or (supposes and not wordings[0].adds):
            self._end_case()
        passing = record.is_proof or any(wording.inducts or wording.turns for wording in wordings)
        invokes = any(wording.invokes for wording in wordings)
        if ((supposes and passing) or invokes) and record.scopes[-1].kind != "case" and not self._theorem:
            record.open("case")

    def _end_case(self) -> None:
        if self._record.scopes[-1].kind == "case":
            self._record.close()

    def _mark(self, phrase: Phrase) -> None:
        piece, record = phrase.piece, self._record
        if piece.kind == "lost":
            self._ledger.lost(piece, phrase.order)
        elif piece.kind == "section":
            self._close_to(0)
            record.divide(piece.level)
        elif piece.kind == "open":
            if len(record.blocks) >= _DEEPEST:
                self._close_to(0)
            theorem = self._theorem
            proves = piece.text in PROOFS and theorem is not None
            scope = record.open(piece.text)
            scope.detached = piece.text in PROOFS and not proves
            if phrase.order in self._answered:
                self._theorems.append(Theorem(scope))
            elif proves and theorem:
                stated = [facts for _, facts, _ in theorem.sentences if facts]
                self._resume([fact for facts in stated for fact in facts], scope, len(stated) == 1)
        elif piece.kind == "close" and phrase.order not in self._answered:
            kinds = [scope.kind for scope in record.blocks]
            if piece.text in kinds:
                depth = len(kinds) - 1 - kinds[::-1].index(piece.text)
                waiting = piece.text in PROOFS and depth and record.blocks[depth - 1].waiting
                self._close_to(depth - 1 if waiting else depth)
        elif piece.kind == "close" and self._theorems:
            self._theorems[-1].scope.waiting = True

    def _resume(self, facts: Iterable[Fact], scope: Scope, assumed: bool = True) -> None:
        for fact in facts:
            if assumed or fact.kind == "range":
                self._record.add(replace(fact, state="live" if assumed else "past", dependents=[]), scope)

    def _close_to(self, depth: int) -> None:
        record = self._record
        while len(blocks := record.blocks) > depth:
            theorem = self._theorems[-1] if self._theorems else None
            proved = theorem and blocks[-1].kind in PROOFS and blocks[-2:-1] == [theorem.scope]
            if theorem and (proved or blocks[-1] is theorem.scope):
                self._conclude(self._theorems.pop(), blocks[-1])
            record.close()

    def _conclude(self, theorem: Theorem, proof: Scope) -> None:
        """The lines of the proof are hypotheses, but for those that rest on a value which it chose."""
        record = self._record
        if proof is not theorem.scope:
            stated = {fact.statement for _, facts, _ in theorem.sentences for fact in facts}
            chosen = [x for x in proof.facts if x.supposed and x.statement not in stated]
            sides = [
                [x.expr for x in run.sides if x.expr is not None]
                for *_, later in theorem.sentences
                for run in later
            ]
            free = names_in(*(x for exprs in sides for x in exprs)) - {
                name_of(exprs[0]) for exprs in sides if exprs
            }
            record.retire(
                x for x in chosen if x.kind == "value" or (x.kind != "range" and not _names(x, free))
            )
            for fact in proof.facts:
                if fact.kind == "range" and fact.state == "live" and not fact.terms and fact.is_comparison:
                    fact.state = "past"
        for sentence, conditions, conclusions in theorem.sentences:
            if conclusions:
                record.local.traits = sentence.traits
                self._resume(conditions, record.local)
                for run in conclusions:
                    self._steps.take(
                        replace(run, wording=replace(run.wording, proved=proof is not theorem.scope))
                    )
                record.end_sentence()


def _names(fact: Fact, free: frozenset[str]) -> bool:
    """Whether it only gives something a name, and fixes no symbol that is ``free`` in the theorem."""
    if fact.head is None or name_of(fact.head) is None:
        return False
    return fact.explains or not (fact.head.is_Symbol and fact.head.name in free)


def _is_range(source: Source) -> bool:
    chains = source.read().chains if len(source.piece.text) < _SHORT else ()
    return bool(chains) and all(map(is_range, chains))


def _is_directive(sentence: Sentence) -> bool:
    return sentence[0].piece.kind == "directive"


def _formulas(text: Sequence[Sentence], lexicon: Lexicon) -> list[tuple[Piece, Formula]]:
    phrases = sorted((x for sentence in text for x in sentence), key=lambda x: x.order)
    return [(x.piece, x.source.read(lexicon)) for x in phrases if x.source]


def _divisions(text: Sequence[Sentence], level: int) -> Iterator[Sequence[Sentence]]:
    pieces = (sentence[0].piece for sentence in text)
    starts = [
        at for at, piece in enumerate(pieces) if not at or (piece.kind == "section" and piece.level <= level)
    ]
    return (text[start:end] for start, end in zip(starts, [*starts[1:], len(text)], strict=False))


def _answered(marks: Sequence[Phrase]) -> set[int]:
    """The marks that open and close each block which has a proof or a solution, after it or inside it."""
    found: set[int] = set()
    opened: list[Phrase] = []
    latest: tuple[Phrase, Phrase] | None = None
    for mark in marks:
        kind, text = mark.piece.kind, mark.piece.text
        if kind == "section":
            opened, latest = [], None
        elif kind == "open":
            if text in PROOFS and latest:
                found.update(item.order for item in latest)
            elif text in PROOFS and opened and opened[-1].piece.text not in PROOFS:
                found.add(opened[-1].order)
            latest = latest if text in _ASIDES else None
            opened.append(mark)
        elif kind == "close" and opened and opened[-1].piece.text == text:
            start = opened.pop()
            if text not in _ASIDES:
                latest = None if text in PROOFS or start.order in found else (start, mark)
    return found


def _conclusions(sentence: Sequence[Run], block: str) -> list[Run]:
    """What comes after "where" explains a name of the conclusion before it."""
    found: list[Run] = []
    explains = False
    for run in sorted(sentence, key=lambda run: run.phrase.order):
        explains |= bool(found) and "where" in run.phrase.words.split()
        if _concludes(run, block) and not (explains and is_head(run.sides[0].expr)):
            found.append(run)
    return [run for run in sentence if any(run is other for other in found)]


def _concludes(run: Run, block: str) -> bool:
    """Whether a formula of a theorem or an exercise is to be shown."""
    wording = run.wording
    if not run.signs or block in ("definition", "assumption", "algorithm") or wording.defines:
        return False
    if wording.cue in ("let", "assume", "for", "if", "all", "where", "taking") or wording.stipulates:
        return False
    if block in _TASKS:
        return wording.aims
    return not (is_range(run.chain) and run.is_inline and not wording.claims)
