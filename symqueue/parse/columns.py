"""A column of numbers from a CSV or text file, as a spreadsheet saves it or a person types it.

What the file shows is detected: its separator, its header, its decimal mark. What it leaves open is an error.
"""

from __future__ import annotations

import csv
import io
import math
import re
import unicodedata
from os import PathLike
from typing import NamedTuple

from symqueue.claims.errors import InputError
from symqueue.parse.files import read_text

_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_NUMBERS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?"
    )
    for mark, group in ((".", ","), (",", "."))
}
_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|mean|average|avg|median|count):?")
_MISTYPED = re.compile(r"[-+]?[\d.,]+ ?\w{0,3}|\D+\d+[.,]\d+|nan|inf|n/?a|null|[-?]+|#.*")
_UNIT = re.compile(r"[(\[]?(-|[mnμ]?s|secs?|mins?|minutes|h|hours|days)[)\]]?")


class _Row(NamedTuple):
    line: int
    cells: list[str]


class _Unreadable(Exception):
    """A cause, and the line that shows it."""


def read_column(
    path: str | PathLike[str], column: str | None = None, decimal: str | None = None
) -> list[tuple[int, float]]:
    """Each number with its line. Blank cells are skipped.

    ``column`` is a heading in any letter case, or a position from 1; it may be left out if only one column
    has numbers. ``decimal`` is ``point`` or ``comma``.
    """
    mark = _MARKS.get(decimal.lower()) if decimal else None
    if decimal and not mark:
        raise InputError(f"decimal must be point or comma, not {decimal!r}")
    text = read_text(path)
    try:
        rows, separator = _table(text, column, mark)
        cells = _named(rows, column) if column else None
        if cells is None:
            cells = _unnamed(rows, column, separator)
        if not cells:
            raise _Unreadable("there are no numbers" + (f" under {column!r}" if column else ""), None)
        return _numbers(cells, mark or _decimal_mark(cells, rows, separator))
    except _Unreadable as error:
        cause, line = error.args
        raise InputError(f"{path}{f', line {line}' if line else ''}: {cause}") from None


def _clean(cell: str) -> str:
    cell = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-").replace("\u200b", "")
    return " ".join(cell.split()).removeprefix('="').strip("'\"“”")


def _key(heading: str) -> str:
    return re.sub(r"[\s_-]+", " ", _clean(heading).lstrip("#")).strip().casefold()


def _is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _NUMBERS.values())


def _rows(text: str, separator: str) -> list[_Row]:
    """Rows that are not blank, without their trailing blank cells."""
    if separator == " ":
        text = text.replace("\t", " ")
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows = []
    try:
        start = 1
        for record in reader:
            if any(cell.count("\n") > 1 and re.search(r"\d\n", cell) for cell in record):
                raise _Unreadable("a quote is opened and not closed", start)
            cells = [_clean(cell) for cell in record]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append(_Row(start, cells))
            start = reader.line_num + 1
    except csv.Error as error:
        raise _Unreadable(str(error), reader.line_num) from None
    return rows


def _table(text: str, column: str | None, mark: str | None) -> tuple[list[_Row], str]:
    """The rows, and the separator: the first kind that most lines with digits have, outside quotes."""
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        return _rows(text[declared.end() - 1 :], declared[1]), declared[1]
    text = re.sub(r"(?m)^ *(#(?!N/A|\w+[!?]|DIV|[,;\t])|```).*", lambda m: _heading_in(m[0], column), text)
    lines = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in text.split("\n") if re.search(r"\d", line)]
    usual = (s for s in ";\t|, " if 2 * sum(s in line for line in lines) > len(lines))
    separator = next(usual, "\0")
    if separator == "\t" and all("\t" not in line.strip() for line in lines):
        separator = next(usual, "\t")  # tabs that only pad the lines
    if separator not in ", ":
        return _rows(text, separator), separator
    rows, whole = _rows(text, separator), _rows(text, "\0")
    first = next((i for i, row in enumerate(whole) if _is_number(row.cells[0])), None)
    if first is None or not all(_is_number(row.cells[0]) for row in whole[first:]):
        if separator == "," and all(" " in line and ", " not in line for line in lines[-3:]):
            spaced = _rows(text, " ")
            if all(map(_is_number, spaced[-1].cells)):
                return spaced, " "
        return rows, separator
    # Every line is both one number and several: "1,5" or "1 250".
    heading = whole[first - 1].cells[0] if first else None
    if heading is not None:
        single = separator not in heading or (column is not None and _key(column) == _key(heading))
    elif separator == " " or column or mark:
        single = separator == "," and mark == ","
    elif any("," not in row.cells[0] for row in whole):
        single = True
    else:
        cause = f"{whole[0].cells[0]!r} is one number or two; add decimal=comma, or column=1 or 2"
        raise _Unreadable(cause, whole[0].line)
    return (whole, "\0") if single else (rows, separator)


def _heading_in(comment: str, column: str | None) -> str:
    """A comment is dropped, unless it is the header, as NumPy writes one."""
    body = comment.lstrip("# ")
    names = {_key(cell) for pattern in (r"[,;\t|]", r"\s+") for cell in re.split(pattern, body)}
    return body if column and not column.isdecimal() and _key(column) in names else ""


def _named(rows: list[_Row], column: str) -> list[tuple[int, str]] | None:
    """The cells under a heading. It may be repeated, as in files that were joined, or in a title."""
    if column.isdecimal():
        return None
    wanted, header, index = _key(column), None, 0
    cells: list[tuple[int, str]] = []
    for row in rows:
        places = [i for i, cell in enumerate(row.cells) if not _is_number(cell) and _key(cell) == wanted]
        if places and not (cells and any(map(_is_number, row.cells))):
            if len(places) > 1:
                raise _Unreadable(
                    f"two columns are called {column!r}; give column={places[0] + 1} or so", row.line
                )
            header, index = row, places[0]
        elif header is not None and (cells or not _is_units(row, index)):
            cells += _cell(row, index, header)
    return cells if header is not None else None


def _is_units(row: _Row, index: int) -> bool:
    return not any(map(_is_number, row.cells)) and bool(
        _UNIT.fullmatch("".join(row.cells[index : index + 1]))
    )


def _unnamed(rows: list[_Row], column: str | None, separator: str) -> list[tuple[int, str]]:
    """The cells at a position, or those of the only column with numbers."""

    def is_data(row: _Row) -> bool:
        """Split at spaces, a title such as "Times of 3 May" has a number too."""
        return _is_number(row.cells[-1]) if separator == " " else any(map(_is_number, row.cells))

    first = next((i for i, row in enumerate(rows) if is_data(row)), len(rows))
    header, body = rows[first - 1] if first else None, rows[first:]
    if not body:
        return []
    if header and len(header.cells) == 1 and _MISTYPED.fullmatch(header.cells[0].lower()):
        raise _Unreadable(f"{header.cells[0]!r} is neither a number nor a heading", header.line)
    found = f"the columns are {', '.join(map(repr, header.cells))}" if header else "there is no header"
    if column is not None:
        if not column.isdecimal() or not 0 < int(column) <= max(len(row.cells) for row in body):
            raise _Unreadable(f"there is no column {column!r}; {found}", (header or body[0]).line)
        index = int(column) - 1
    elif len(body) == 1 and (header is None or len(header.cells) == 1):
        return [(body[0].line, cell) for cell in body[0].cells if cell]
    else:
        numeric = {i for row in body for i, cell in enumerate(row.cells) if _is_number(cell)}
        if len(numeric) > 1:
            cause = f"several columns have numbers, and {found}; add column=NAME, or its position from 1"
            raise _Unreadable(cause, (header or body[0]).line)
        (index,) = numeric
    titled = header is None or len(header.cells) <= index
    return [cell for row in body for cell in _cell(row, index, None if titled else header)]


def _cell(row: _Row, index: int, header: _Row | None) -> list[tuple[int, str]]:
    if header and len(row.cells) > len(header.cells):
        cause = f"{len(row.cells)} cells, but the header has {len(header.cells)}; is a quote missing?"
        raise _Unreadable(cause, row.line)
    if _SUMMARY.fullmatch(row.cells[0].lower()):
        raise _Unreadable(
            f"{row.cells[0]!r} looks like a summary, not a measurement; delete the row", row.line
        )
    return [(row.line, row.cells[index])] if index < len(row.cells) and row.cells[index] else []


def _decimal_mark(cells: list[tuple[int, str]], rows: list[_Row], separator: str) -> str:
    """The mark of the first number that can be read in only one way. 1.234 and 1,234 can be read in two."""
    for _, cell in cells:
        marks = [mark for mark, pattern in _NUMBERS.items() if pattern.fullmatch(cell)]
        if len(marks) == 1:
            return marks[0]
    marked = [(line, cell) for line, cell in cells if re.search("[.,]", cell) and _is_number(cell)]
    if not marked:
        return "."
    line, cell = marked[0]
    mark = "." if "." in cell else ","
    other = "," if mark == "." else "."
    contrary = any(other in text and _is_number(text) for row in rows for text in row.cells)
    # Between semicolons either mark is usual, so whole numbers beside these suggest thousands.
    plain = len(marked) == len(cells) if separator == ";" else mark == "."
    if plain and not contrary:
        return mark
    raise _Unreadable(f"{cell!r} may have decimals or thousands; add decimal=point or decimal=comma", line)


def _numbers(cells: list[tuple[int, str]], mark: str) -> list[tuple[int, float]]:
    numbers = []
    for line, cell in cells:
        if not _NUMBERS[mark].fullmatch(cell):
            style = f" with a decimal {'point' if mark == '.' else 'comma'}" if _is_number(cell) else ""
            raise _Unreadable(f"{cell!r} is not a number{style}", line)
        value = float(re.sub(rf"[^\deE+\-{mark}]", "", cell).replace(",", "."))
        if math.isinf(value):
            raise _Unreadable(f"{cell!r} is too large", line)
        numbers.append((line, value))
    return numbers
