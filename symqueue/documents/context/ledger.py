"""The entries of a manuscript, and the passages that ask about them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from symqueue.claims.entries import Entry, Role
from symqueue.claims.questions import Passage, Question
from symqueue.claims.relations import TRUE, Statement
from symqueue.documents.context.runs import Run, Side, Way
from symqueue.documents.find import Piece
from symqueue.documents.read import Sign


class Ledger:
    """An entry goes by its position until the end, when all are put in reading order and named."""

    def __init__(self) -> None:
        self._entries: list[tuple[tuple[int, ...], Entry]] = []
        self._passages: list[tuple[Passage, Sequence[int], Sequence[int | None]]] = []

    def lost(self, piece: Piece, order: int) -> None:
        place: dict[str, Any] = {"file": piece.file, "line": piece.cell or piece.line, "cell": piece.cell}
        entry = Entry(id="", role="skipped", statement=TRUE, source=piece.text, reason=piece.after, **place)
        self._entries.append(((order,), entry))

    def add(
        self,
        run: Run,
        sides: Sequence[Side],
        signs: Sequence[Sign],
        role: Role = "skipped",
        statement: Statement = TRUE,
        **fields: Any,
    ) -> int:
        """An entry at the line of the last side."""
        span, labels = sides[-1].member.span, (*(signs[-1].labels if signs else ()), *run.labels, None)
        fields = {"source": source(sides, signs), "label": labels[0], **fields}
        place: dict[str, Any] = {"file": span.file, "line": span.cell or span.line, "cell": span.cell}
        place["spans"] = tuple(sign.span for sign in signs) or (span,)
        entry = Entry(id="", role=role, statement=statement, **place, **fields)
        self._entries.append(((sides[-1].order, span.line, span.column), entry))
        return len(self._entries) - 1

    def skip(self, run: Run, reason: str) -> int:
        return self.add(run, run.sides, run.signs, reason=reason)

    def ask(
        self,
        question: Question,
        sides: Sequence[Side],
        signs: Sequence[Sign],
        entries: Sequence[int],
        sources: Sequence[int | None],
        ways: Sequence[Way],
    ) -> None:
        spans = tuple(side.member.span for side in sides), tuple(sign.span for sign in signs)
        passage = Passage(question, (), (), *spans, lambda way, at, text: sides[at].reread(text, ways[way]))
        self._passages.append((passage, entries, sources))

    def finished(self) -> tuple[tuple[Entry, ...], tuple[Passage, ...]]:
        seen: Counter[int | None] = Counter()
        named: dict[int, Entry] = {}
        for at, (_, entry) in sorted(enumerate(self._entries), key=lambda item: item[1][0]):
            seen[entry.line] += 1
            count = seen[entry.line]
            named[at] = replace(entry, id=f"line-{entry.line}" + f"-{count}" * (count > 1))
        passages = (
            replace(
                passage,
                entries=tuple(named[at].id for at in entries),
                sources=tuple(None if at is None else named[at].id for at in sources),
            )
            for passage, entries, sources in self._passages
        )
        return tuple(named.values()), tuple(passages)


def source(sides: Sequence[Side], signs: Sequence[Sign]) -> str:
    pairs = zip(signs, sides[1:], strict=True)
    rest = (f"{sign.span.text or sign.op} {side.member.span.text}" for sign, side in pairs)
    return " ".join(" ".join([sides[0].member.span.text, *rest]).split())
