"""Which row is the header, which rows are measurements, and which of their cells is meant."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator
from os import PathLike

from symqueue.claims.errors import InputError
from symqueue.parse.columns import aligned, summaries, values
from symqueue.parse.columns.cells import (
    MISSING,
    UNIT,
    Row,
    Unreadable,
    counts,
    is_entry,
    is_number,
    is_value,
    key,
)
from symqueue.parse.columns.rows import is_hashed, is_remark, table
from symqueue.parse.files import read_text

_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_MISTYPED = re.compile(r"[-+]?[\d.,:]+ ?\w{0,3}|\D+\d+[.,]\d+|nan|inf|n/?a|null|[-?]+|#.*")
_UNITS = re.compile(rf"[(\[]?(-|{UNIT}|h?h:mm(:ss)?|m?m:ss)[)\]]?")


def read_column(
    path: str | PathLike[str],
    column: str | None = None,
    decimal: str | None = None,
    clock: str | None = None,
    summary: str | None = None,
) -> list[tuple[int, float]]:
    """Each number with its line, and durations in seconds. Blank and missing cells are skipped.

    ``column`` is a heading in any letter case, or a position from 1; it may be left out if only one column
    has numbers. ``decimal`` is ``point`` or ``comma``. ``clock`` is ``mm:ss`` or ``hh:mm``, for times such as
    1:23. ``summary`` is ``none`` where no row is a total or an average, whatever it looks like.
    """
    mark = _MARKS.get(_choice("decimal", decimal, _MARKS) or "")
    clock, guarded = _choice("clock", clock, values.CLOCKS), not _choice("summary", summary, ["none"])
    text = read_text(path)
    try:
        rows, separator = table(text, column, mark)
        header, body = _header(rows, column, separator)
        if separator == " ":
            header, body = _aligned(header, body, column)
        if column is None and len(body) == 1 and (header is None or len(header.cells) == 1):
            found = [(body[0], cell) for cell in body[0].cells if cell and not MISSING.fullmatch(cell)]
            index, guarded = 0, False
        else:
            header = _with_row_names(header, body, separator)
            index = _index(header, body, column)
            found = list(_cells(header, body, index, column, guarded))
        if not found:
            raise Unreadable("there are no numbers" + (f" under {column!r}" if column else ""), None)
        above = " ".join(_at(row, index) for row in [header, *body[:1]] if row).lower()
        stated = [name for name in values.CLOCKS if re.search(rf"(?<![:\w]){name[0]}?{name[1:]}(?!:)", above)]
        readings = values.readings(found, body, separator, mark, clock or next(iter(stated), None))
        if guarded:
            summaries.refuse_computed(readings, index)
        return [(reading.row.line, reading.value) for reading in readings]
    except Unreadable as error:
        cause, line = error.args
        raise InputError(f"{path}{f', line {line}' if line else ''}: {cause}") from None


def _choice(name: str, given: str | None, known: Collection[str]) -> str | None:
    if given and given.lower() not in known:
        raise InputError(f"{name} must be {' or '.join(word for word in known if word[1:])}, not {given!r}")
    return given.lower() if given else None


def _at(row: Row, index: int) -> str:
    return row.cells[index] if index < len(row.cells) else ""


def _places(row: Row, column: str | None) -> list[int]:
    """Where the row has the heading."""
    if column is None or column.isdecimal():
        return []
    wanted = key(column)
    return [i for i, cell in enumerate(row.cells) if key(cell) == wanted and not is_number(cell)]


def _header(rows: list[Row], column: str | None, separator: str) -> tuple[Row | None, list[Row]]:
    """The header, and the rows after it. A title may name the column too, and NumPy's header is a comment."""
    if column is not None and not column.isdecimal():
        among_words = re.compile(aligned.name_pattern(column))
        named: list[int] = []
        for i, row in enumerate(rows):
            if among_words.search(row.text) if separator == " " else _places(row, column):
                if named and not is_hashed(rows[named[-1]]) and is_hashed(row):
                    continue
                if not (named and _is_data_under(rows[named[-1]], row, column, separator)):
                    named.append(i)
                    continue
            if named and not is_hashed(row) and _is_data_under(rows[named[-1]], row, column, separator):
                break
        if named:
            return rows[named[-1]], [row for row in rows[named[-1] + 1 :] if not is_remark(row)]
    rows = [row for row in rows if not is_remark(row)]
    sample = [row for row in rows[:200] if not is_hashed(row)] or rows[:200]
    tally = Counter(place for row in sample for place in _filled(row))
    usual = {place for place, count in tally.items() if separator != " " or 2 * count >= max(tally.values())}
    first = next((i for i, row in enumerate(rows) if _filled(row) & usual), len(rows))
    if (start := next((i for i, row in enumerate(rows) if not is_hashed(row)), 0)) > first:
        # Comments with numbers may come before the header.
        first = first if _filled(rows[start]) & usual else start + 1
    width = Counter(len(row.cells) for row in sample).most_common(1)[0][0] if sample else 0
    set_off = (i for i in range(1, min(len(rows), 3)) if rows[i].line > rows[i - 1].line + 1)
    start = next((i for i, row in enumerate(rows[:6]) if len(row.cells) == width), 0)
    if not any(map(is_entry, rows[0].cells[:1] if rows else [])):
        start = next((i for i in set_off if not _filled(rows[i]) and rows[i].cells[1:]), start)
    titles = start > first and not any(is_entry(row.cells[0]) for row in rows[first:start])
    if titles and width > 1 and not _filled(rows[start]) and not is_hashed(rows[start]):
        first = start + 1  # after titles with numbers
    above = [row for row in rows[:first] if not is_hashed(row)]
    header = above[-1] if above else None
    if header and len(header.cells) == 1 and _MISTYPED.fullmatch(header.cells[0].lower()):
        raise Unreadable(f"{header.cells[0]!r} is neither a number nor a heading", header.line)
    if len(above) > 1 and all(map(_UNITS.fullmatch, filter(None, above[-1].cells))):
        header = above[-2] if len(above[-2].cells) >= len(above[-1].cells) > 1 else header
    return header, rows[first:]


def _is_data_under(header: Row, row: Row, column: str, separator: str) -> bool:
    if separator == " ":
        return 2 * sum(map(is_entry, row.cells)) >= len(row.cells) or is_entry(row.cells[-1])
    return any(map(is_entry, row.cells)) and len(row.cells) >= len(header.cells)


def _filled(row: Row) -> set[int]:
    """The places of the numbers, from the left and from the right. Those in a title are seldom the usual."""
    return {j for i, cell in enumerate(row.cells) if is_entry(cell) for j in (i, i - len(row.cells))}


def _aligned(header: Row | None, body: list[Row], column: str | None) -> tuple[Row | None, list[Row]]:
    """The same rows in columns. A comment without a number is left out, lest it bridge their gutters."""
    body = [row for row in body if not is_hashed(row) or _filled(row)]
    if not body:
        return header, body
    if header is not None:
        name = None if column is None or column.isdecimal() else column
        header = header._replace(text=re.sub(r"^\s*#(?!\s\s)", lambda m: " " * len(m[0]), header.text))
        first, *rest = aligned.align([header, *body], True, name)
        if name or not any(row.doubt for row in rest):
            return first, rest
        if "  " in header.text.strip() or _with_row_names(first, rest, " ") != first:
            return first, rest
    return header and header._replace(cells=[]), aligned.align(body, False, None)


def _with_row_names(header: Row | None, body: list[Row], separator: str) -> Row | None:
    """R's write.table gives the column of row names no heading."""
    if not (header and header.cells and body):
        return header
    if max(len(row.cells) for row in body) != len(header.cells) + 1:
        return header
    if (
        len({row.text.count(separator) > header.text.count(separator) for row in body}) > 1
        and separator != " "
    ):
        return header
    if separator == " " and len({len(row.cells) for row in body}) > 1:
        return header
    names, beside = ([_at(row, i) for row in body] for i in (0, 1))
    quoted = all(row.text.startswith('"') for row in [header, *body])
    if separator == ",":  # the cell too many may be the decimals of a number
        quoted &= all(map(str.isdecimal, names))
    if not quoted or all(f'"{cell}"' in body[0].text for cell in body[0].cells):
        # Unquoted, the first column might as well be that of the first heading.
        evident = len(header.cells) == 1 or counts(beside) or not any(map(is_value, beside))
        if separator == "," or not (counts(names) and evident):
            return header
    if len(set(names)) < len(names):
        return header
    body[:] = [row._replace(doubt="") for row in body]
    return header._replace(cells=["", *header.cells])


def _index(header: Row | None, body: list[Row], column: str | None) -> int:
    """The place of the column that is named, or of the only one with measurements."""
    if header and (places := _places(header, column)):
        if len(places) > 1:
            cause = f"two columns are called {column!r}; give column={places[0] + 1} or so"
            raise Unreadable(cause, header.line)
        return places[0]
    if not body:
        return 0
    line = (header or body[0]).line
    found = "there is no header"
    if header:
        found = f"the columns are {', '.join(map(repr, header.cells or header.text.split()))}"
    if column is not None:
        if not column.isdecimal() or not 0 < int(column) <= max(len(row.cells) for row in body):
            raise Unreadable(f"there is no column {column!r}; {found}", line)
        return int(column) - 1
    body = [row for row in body if not is_hashed(row)] or body
    columns = [[_at(row, i) for row in body] for i in range(max(len(row.cells) for row in body))]
    numeric = [i for i, cells in enumerate(columns) if any(map(is_value, cells))]
    if numeric[1:] and header and header.cells[:1] == [""] and all(map(str.isdecimal, columns[0])):
        numeric.remove(0)  # the row names of R or pandas
    measured = [i for i in numeric if not _are_times_of_day(columns[i])]
    if len(measured) == 1 and not counts(columns[measured[0]]):
        numeric = measured
    if len(numeric) > 1:
        cause = f"several columns have numbers, and {found}; add column=NAME, or its position from 1"
        raise Unreadable(cause, line)
    return numeric[0] if numeric else 0


def _are_times_of_day(cells: list[str]) -> bool:
    return all(re.match(r"(?!00)\d\d:\d\d", cell) for cell in cells) and cells == sorted(cells)


def _cells(
    header: Row | None, body: list[Row], index: int, column: str | None, guarded: bool
) -> Iterator[tuple[Row, str]]:
    """The cells of the column that are not blank. The header may come again, as in files that were joined."""
    width = len(header.cells) if header and len(header.cells) > index else None
    plain = [row for row in body if not is_hashed(row) and is_value(_at(row, index))]
    numbered = bool(plain) and all(row.cells[0][:1].isdecimal() for row in plain)
    units = {_at(row, index + 1) for row in plain}
    with_units = len(units) > 1 and max(map(len, units)) > 1 and all(re.fullmatch(UNIT, u) for u in units)
    for position, row in enumerate(body):
        cell = _at(row, index)
        if is_hashed(row) and not (index and (row.doubt or re.match(r"[-+.]?\d", cell))):
            continue
        if not is_entry(cell) and not any(map(is_value, row.cells)):
            if places := _places(row, column):
                index, width = places[0], len(row.cells)
                continue
            if (header and row.cells == header.cells) or (position == 0 and _UNITS.fullmatch(cell)):
                continue
        if is_hashed(row) and numbered:
            cause = (
                f"{row.cells[0]!r} may start a comment or a row; put a space after the #, or quote the cell"
            )
            raise Unreadable(cause, row.line)
        if row.doubt and (index or row.text[0].isspace()):
            raise Unreadable(row.doubt, row.line)
        if width and len(row.cells) > width:
            raise Unreadable(
                f"{len(row.cells)} cells, but the header has {width}; is a quote missing?", row.line
            )
        if guarded:
            summaries.refuse_labelled(row)
        if cell and not MISSING.fullmatch(cell):
            yield row, f"{cell} {_at(row, index + 1)}" if with_units else cell
