"""What the rules record as they go, and how it is written out as the linked steps of a proof.

Most records are dropped before anyone reads them, so nothing is printed or linked until the end.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import sympy as sp

from symqueue.claims.printing.order import tidied
from symqueue.claims.relations import IsInteger, Statement, conjuncts
from symqueue.claims.results import Step, Translation
from symqueue.claims.trees import free_symbols, fresh_symbol, real_symbol, substitute
from symqueue.prove.calculus.atoms import Accumulation, shown

Environment = dict[sp.Symbol, sp.Expr]


@dataclass(frozen=True, eq=False)
class Lines:
    """The means to ``write`` some steps, each from the last, under the prepared hypotheses ``given``.

    ``earlier`` are the records that lead to them. Their statements are prepared, unless they are as written
    and ``environment`` gives the values of their symbols.
    """

    write: Callable[[], Iterable[Step]]
    given: tuple[Statement, ...]
    earlier: tuple[Record, ...]
    environment: Environment | None = None


@dataclass(frozen=True, eq=False)
class Closing:
    """A statement as ``written``, lowered side by side to a ``prepared`` one that has a ``proof``."""

    written: Statement
    environment: Environment
    prepared: Statement
    given: tuple[Statement, ...]
    sides: tuple[tuple[Record, ...], ...]
    proof: tuple[Record, ...]


Record = Lines | Closing | Step
"""A bare step is in the notation of statements already, and uses no other."""


def readable(item: sp.Expr | Accumulation) -> sp.Expr:
    return tidied(shown(item))


def written_out(records: Iterable[Record], evident: Iterable[Statement]) -> tuple[Step, ...]:
    """The steps of ``records``. The ``evident`` hypotheses follow from the others, and are left out."""
    writer = _Writer(frozenset(evident))
    for record in dict.fromkeys(records):
        if isinstance(record, Lines):
            writer.add(record)
        elif isinstance(record, Closing):
            writer.close(record)
        else:
            writer.quote(record)
    return tuple(writer.steps)


class _Writer:
    def __init__(self, evident: frozenset[Statement]) -> None:
        self.steps: list[Step] = []
        self._evident = evident
        self._positions: dict[Record, list[int]] = {}
        self._readable = cache(readable)

    def add(self, lines: Lines) -> None:
        positions: list[int] = []
        for step in lines.write():
            uses = tuple(positions[-1:]) or self._last(lines.earlier)
            said = (*(() if step.statement is None else (step.statement,)), *step.facts)
            prepared, written = (said, ()) if lines.environment is None else ((), said)
            said, given = self._in_print(written, prepared, (*lines.given, *step.given), lines.environment)
            statement, facts = (None, said) if step.statement is None else (said[0], said[1:])
            positions.append(self._position(Step(step.rule, statement, facts, given, uses, step.kind)))
        self._positions[lines] = positions

    def quote(self, step: Step) -> None:
        self._positions[step] = [self._position(step)]

    def close(self, closing: Closing) -> None:
        (written, proved), given = self._in_print(
            (closing.written,), (closing.prepared,), closing.given, closing.environment
        )
        sides = tuple(map(self._all, closing.sides))
        translation = Translation(written, proved, given, sides, self._last(closing.proof))
        if translation not in self.steps[-1].translations:
            self.steps[-1] = replace(self.steps[-1], translations=(*self.steps[-1].translations, translation))

    def _position(self, step: Step) -> int:
        """Where ``step`` stands. One that was already made under no more hypotheses is not repeated."""
        for position, old in enumerate(self.steps):
            same = (old.rule, old.statement, old.facts) == (step.rule, step.statement, step.facts)
            if same and (step.statement is None or set(old.given) <= set(step.given)):
                return position
        self.steps.append(step)
        return len(self.steps) - 1

    def _all(self, records: Iterable[Record]) -> tuple[int, ...]:
        return tuple(dict.fromkeys(place for record in records for place in self._positions.get(record, ())))

    def _last(self, records: Iterable[Record]) -> tuple[int, ...]:
        """Those of the steps of ``records`` that none of the others uses."""
        positions = self._all(records)
        used = {place for position in positions for place in self.steps[position].uses}
        return tuple(position for position in positions if position not in used)

    def _in_print(
        self,
        written: Sequence[Statement],
        prepared: Sequence[Statement],
        given: Iterable[Statement],
        environment: Environment | None,
    ) -> tuple[tuple[Statement, ...], tuple[Statement, ...]]:
        """Statements and their hypotheses as they are printed, each symbol under a name of its own."""
        given = [part for item in given if item not in self._evident for part in conjuncts(item)]
        values = {
            x: value for x, value in (environment or {}).items() if any(x in s.free_symbols for s in written)
        }
        said = [*values.values(), *(side for item in prepared for side in item.expressions())]
        symbols = [*_symbols(said), *_symbols(side for item in given for side in item.expressions())]
        names = _names(symbols)

        def show(item: sp.Expr | Accumulation) -> sp.Expr:
            if isinstance(item, Accumulation):
                body, lo, hi = (substitute(part, names) for part in (item.body, item.lo, item.hi))
                return self._readable(
                    replace(item, body=body, lo=lo, hi=hi, variable=names.get(item.variable, item.variable))
                )
            return self._readable(substitute(item, names))

        values = {symbol: show(value) for symbol, value in values.items()}
        placed = (item.map(lambda side: substitute(side, values)) for item in written)
        whole = (IsInteger(symbol) for symbol in symbols if symbol.is_integer)
        hypotheses = dict.fromkeys(item.map(show) for item in (*given, *whole))
        return (*placed, *(item.map(show) for item in prepared)), tuple(hypotheses)


def _symbols(items: Iterable[sp.Expr | Accumulation]) -> list[sp.Symbol]:
    """The free symbols: those of the goal, then the variables that are bound further out."""
    found: set[sp.Symbol] = set()
    for item in items:
        if isinstance(item, Accumulation):
            found |= free_symbols(item.body) - {item.variable} | free_symbols(item.lo) | free_symbols(item.hi)
        else:
            found |= free_symbols(item)
    return sorted(found, key=lambda symbol: (symbol.is_Dummy, symbol.name, getattr(symbol, "dummy_index", 0)))


def _names(symbols: Sequence[sp.Symbol]) -> Environment:
    """New names for the bound variables that share theirs with another symbol. The earlier keeps its own."""
    taken = {symbol.name for symbol in symbols}
    seen = {symbol.name for symbol in symbols if not symbol.is_Dummy}
    names = {}
    for symbol in dict.fromkeys(symbol for symbol in symbols if symbol.is_Dummy):
        if symbol.name in seen:
            names[symbol] = fresh_symbol(real_symbol(symbol.name), set(map(real_symbol, taken)))
            taken.add(names[symbol].name)
        seen.add(symbol.name)
    return names
