"""Columns that only spaces separate. A heading or a cell may hold a space itself, and a cell may be blank."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable
from itertools import pairwise

from symqueue.parse.columns.cells import UNIT, Row, clean, is_entry, is_value, key

_QUOTED = r'"(?:\\.|[^"\\]|"")*"(?!\S)'
_WORD = re.compile(rf"{_QUOTED}|\S+")
_PHRASE = re.compile(rf"{_QUOTED}|\S+(?: (?!\")\S+)*")
_DURATION = rf"(?:[-\d.,]+ ?{UNIT},? )*(?:[-\d.,]+ ?{UNIT}|\d+:[\d:.,]+)(?!\S)"
_TIMESTAMP = r"\d+[-/.]\d+[-/.]\d+ \d+:\d\S*(?: [AP]M(?!\S))?"
_UNBROKEN = re.compile(rf"{_QUOTED}|{_TIMESTAMP}|\S+")
_TERM = re.compile(rf"{_QUOTED}|{_TIMESTAMP}|{_DURATION}|\S+(?: [(\[][^\s\d]+[)\]](?!\S))?")


def terms(text: str) -> list[str]:
    """The words of a line, where "120 ms" and "time (s)" count as one."""
    return _cells(_TERM, text)


def name_pattern(column: str) -> str:
    """A heading in any spelling, among other words."""
    words = r"(?:[_-]+|\s)".join(map(re.escape, re.split(r"[\s_-]+", clean(column))))
    return rf"(?i:(?<![^\s#])[\"']?{words}[\"']?(?!\S))"


def align(rows: list[Row], headed: bool, column: str | None) -> list[Row]:
    """The rows, the header first if there is one, with each cell in its column or else with a doubt."""
    named = f"{name_pattern(column)}|" if column else ""
    wanted = key(column) if column and re.search(name_pattern(column), rows[0].text) else None
    by_term, by_word = (re.compile(named + pattern.pattern) for pattern in (_TERM, _WORD))

    def split(head: re.Pattern[str], body: re.Pattern[str]) -> list[list[str]]:
        return [_cells(head if headed and row.text == rows[0].text else body, row.text) for row in rows]

    def phrases() -> list[list[str]]:
        table = split(_PHRASE, _PHRASE)
        return table if len(table[0]) > 1 and not any(map(_is_several, set().union(*table))) else []

    layouts: list[Callable[[], list[list[str]]]] = [
        phrases,
        lambda: _by_position(rows, headed),
        lambda: split(by_term, _TERM),
        lambda: split(by_word, _WORD) if wanted else [],
        lambda: split(_PHRASE, _TERM) if headed and len(_cells(_PHRASE, rows[0].text)) > 1 else [],
    ]
    for layout in layouts:
        table = layout()
        if len(set(map(len, table))) == 1 and (wanted is None or wanted in map(key, table[0])):
            return [row._replace(cells=cells) for row, cells in zip(rows, table, strict=True)]
    table = split(by_term, _TERM)
    width = len(table[0]) if headed else Counter(map(len, table)).most_common(1)[0][0]
    doubt = (
        f"but {'the header has' if headed else 'other rows have'} {width}, and the columns are not aligned; "
        "quote what has a space in it, and write NA for a blank"
    )
    return [
        row._replace(cells=cells, doubt=f"{len(cells)} cells, {doubt}" if len(cells) != width else "")
        for row, cells in zip(rows, table, strict=True)
    ]


def _cells(pattern: re.Pattern[str], text: str) -> list[str]:
    return [clean(match[0]) for match in pattern.finditer(text)]


def _is_several(cell: str) -> bool:
    """Whether a cell seems to span columns, as "12 0.5" or "phone 0.5" does, but "12 May" does not."""
    if " " not in cell or is_value(cell):
        return False
    words = terms(cell)
    return all(map(is_entry, words)) or any(is_value(w) and re.search(r"\d[.,]\d", w) for w in words)


def _by_position(rows: list[Row], headed: bool) -> list[list[str]]:
    """The cells between the gutters that are blank in every line. Nothing, if the lines are not aligned."""
    lines = [row.text.expandtabs() for row in rows]
    if not any("  " in line or line.startswith(" ") for line in lines):
        return []
    spans = [[match.span() for match in _UNBROKEN.finditer(line)] for line in lines]
    runs: list[list[int]] = []
    for start, end in sorted(set().union(*spans)):
        if runs and start <= runs[-1][1]:
            runs[-1][1] = max(runs[-1][1], end)
        else:
            runs.append([start, end])
    numbered = all(line[: runs[0][1]].strip().isalnum() for line in lines[1:])
    if headed and not _join_fragments(runs, spans, {0} if numbered else set()):
        return []
    table = [[line[start:end].strip() for start, end in runs] for line in lines]
    cells = set().union(*table)
    if any("  " in cell or _is_several(cell) for cell in cells if not _WORD.fullmatch(cell)):
        return []
    return [[clean(cell) for cell in cells] for cells in table]


def _join_fragments(runs: list[list[int]], spans: list[list[tuple[int, int]]], row_names: set[int]) -> bool:
    """Join a run that only the header or only the body fills to a neighbour that is one space away.

    False if runs of both kinds are left, since headings then stand beside their cells and not above them.
    """

    def filled(words: set[tuple[int, int]]) -> set[int]:
        return {bisect_right(runs, start, key=lambda run: run[0]) - 1 for start, _ in words}

    head, body = set(spans[0]), set().union(*spans[1:])
    in_head, in_body = (
        {start for line in lines for (_, end), (start, _) in pairwise(line) if start == end + 1}
        for lines in (spans[:1], spans[1:])
    )
    while True:
        bare, unnamed = filled(head) - filled(body), filled(body) - filled(head)
        firsts = [min((start for start, _ in head if start >= run[0]), default=-1) for run in runs]
        joints = [
            i
            for i in range(1, len(runs))
            if ({i - 1, i} & (unnamed - row_names) and runs[i][0] in in_body)
            or ({i - 1, i} & bare and i not in unnamed and firsts[i] in in_head)
        ]
        if not joints:
            return not (bare and unnamed - row_names)
        runs[joints[0] - 1][1] = runs.pop(joints[0])[1]
