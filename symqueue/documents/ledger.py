"""The entries of a manuscript, each claim with the definitions and assumptions that bear on it."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from symqueue.claims.entries import Entry, Role
from symqueue.claims.relations import TRUE, Statement, conjuncts
from symqueue.documents import intent
from symqueue.documents.chains import Run, Term
from symqueue.documents.names import Names
from symqueue.documents.setting import Setting, fits

_SHOWN = {"iff": r"\iff", "implies": r"\implies", "~": r"\sim"}


@dataclass
class Ledger:
    names: Names
    setting: Setting
    _entries: list[tuple[int, Entry]] = field(default_factory=list)

    def entries(self) -> tuple[Entry, ...]:
        """In reading order, and named after their lines."""
        seen: Counter[int | None] = Counter()
        found = []
        for _, entry in sorted(self._entries, key=lambda item: (item[0], item[1].line)):
            seen[entry.line] += 1
            found.append(
                replace(entry, id=f"line-{entry.line}" + f"-{seen[entry.line]}" * (seen[entry.line] > 1))
            )
        return tuple(found)

    def add(
        self,
        terms: list[Term],
        signs: list[str],
        role: Role = "skipped",
        statement: Statement = TRUE,
        at: Term | None = None,
        **fields: Any,
    ) -> None:
        at = at or terms[-1]
        place: dict[str, Any] = {"file": at.file, "line": at.line, "label": at.label}
        entry = Entry(id="", role=role, statement=statement, source=source(terms, signs), **place, **fields)
        self._entries.append((at.order, entry))

    def claim(
        self,
        run: Run,
        terms: list[Term],
        signs: list[str],
        statement: Statement,
        doubt: str | None,
        at: Term | None = None,
    ) -> None:
        own = [item for item in run.conditions if item != TRUE]
        supposed, recalled = ([x for x in group if fits(x, own)] for group in self.setting.conditions())
        symbols = self._symbols(statement).union(*map(self._symbols, own))
        if foreign := self.setting.having("foreign") & (symbols | statement.free_symbols):
            self.add(
                terms, signs, at=at, reason=f"the text says that {min(map(str, foreign))} is no real number"
            )
            return
        assume, supposed = list(own), [item for item in supposed if self._symbols(item)]
        others = {item: self._symbols(item) for item in (*self.names.assumptions, *supposed)}
        while linked := [item for item, free in others.items() if free & symbols or not free]:
            assume += linked
            symbols = symbols.union(*map(others.pop, linked))
        said = [item for item in recalled if set() < self._symbols(item) <= symbols and fits(item, assume)]
        scope = self.names.scope(expr for item in (statement, *assume, *said) for expr in item.expressions())
        stated = [
            part
            for item in (*assume, *said)
            for form in (item, item.map(scope.unfold))
            for part in conjuncts(form)
        ]
        real = self.setting.having("real")
        usual = intent.customary(statement.map(scope.unfold), stated, real)
        self.add(
            terms,
            signs,
            "claim",
            statement,
            at=at,
            reason=doubt or run.unread,
            assume=tuple(dict.fromkeys(assume)),
            where=tuple(scope.names.values()),
            customary=tuple(item for item in dict.fromkeys([*said, *usual]) if item not in assume),
            conditional=any(item not in self.names.assumptions for item in assume),
        )

    def _symbols(self, statement: Statement) -> set[sp.Symbol]:
        return self.names.unfolded(statement).free_symbols


def source(terms: list[Term], signs: list[str]) -> str:
    rest = (
        f"{_SHOWN.get(sign, sign)} {term.member.source}" for sign, term in zip(signs, terms[1:], strict=True)
    )
    return " ".join(" ".join([terms[0].member.source, *rest]).split())
