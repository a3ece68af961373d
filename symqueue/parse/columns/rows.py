"""From text to rows of cells: the separator, and the lines that only draw a table."""

from __future__ import annotations

import csv
import io
import re

from symqueue.parse.columns.aligned import terms
from symqueue.parse.columns.cells import Row, Unreadable, clean, is_entry, key

_RULE = re.compile(r"(?m)^[ \t]*(?:(?=.*[-=─━═]{2}|.*\|.*-)[-=+:|\t \u2500-\u257f]+|```.*|\(\d+ rows?\) *)$")
_HASHED = re.compile(r"[ \t]*#(?!N/A|[\w/]+[!?]|[,;\t|])")
_REMARK = re.compile(r"[ \t]*#(?:[ #]|$)")


def is_hashed(row: Row) -> bool:
    """Whether the line starts as a comment does. "#REF!" and the heading "#" are cells."""
    return "#" in row.text and bool(_HASHED.match(row.text))


def is_remark(row: Row) -> bool:
    """Whether the line is surely no measurement."""
    return "#" in row.text and bool(_REMARK.match(row.text))


def table(text: str, column: str | None, mark: str | None) -> tuple[list[Row], str]:
    """The rows, and the separator: the first kind that most lines with digits have, outside quotes."""
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        return _rows(text[declared.end() - 1 :], declared[1]), declared[1]
    text = re.sub("[│┃║┆]", "|", _RULE.sub("", text))
    if len(re.findall(r"(?m)^ *\|.*\| *$", text)) > 1:
        return _boxed(text), "|"
    lines = [line for line in text.split("\n") if not _REMARK.match(line)]
    numbered = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in lines if re.search(r"\d", line)]
    numbered = [line for line in numbered if not _HASHED.match(line)] or numbered
    usual = (s for s in ";\t|, " if 2 * sum(s in line for line in numbered) > len(numbered))
    separator = next(usual, "\0")
    if separator == "\t" and all("\t" not in line.strip() for line in numbered):
        separator = next(usual, "\t")  # tabs that only pad the lines
    rows = _rows(text, separator)
    if separator not in ", ":
        return rows, separator
    if all(is_entry(clean(row.text)) for row in rows[-1:] if not is_hashed(row) and '"' not in row.text):
        whole = _rows(text, "\0")
        if (single := _is_list(whole, rows, separator, column, mark)) is not None:
            return (whole, "\0") if single else (rows, separator)
    if separator == "," and all(" " in line and ", " not in line for line in numbered[-3:]):
        spaced = _rows(text, " ")
        titles = [line for line in lines if line.strip() and not re.search(r"\d", line)]
        only_decimals = not any(re.search(r"\D,|,\D", line) for line in numbered + titles[-1:])
        if all(map(is_entry, spaced[-1].cells)) or (only_decimals and titles and " " in titles[-1].strip()):
            return spaced, " "
    return rows, separator


def _is_list(
    whole: list[Row], rows: list[Row], separator: str, column: str | None, mark: str | None
) -> bool | None:
    """Where every line is both one number and several, as "1,5" and "1 250" are, whether it is one."""
    plain = [row for row in whole if not is_hashed(row)]
    first = next((i for i, row in enumerate(plain) if is_entry(row.cells[0])), None)
    if first is None or not all(is_entry(row.cells[0]) for row in plain[first:]):
        return None
    body = [row for row in rows if row.line >= plain[first].line and not is_hashed(row)]
    if separator == " " and all(len(row.cells) == 1 for row in body):
        return not (first and any(map(is_entry, terms(plain[first - 1].text))))
    if first:
        heading = plain[first - 1].cells[0]
        return separator not in heading or (column is not None and key(column) == key(heading))
    if separator == " " or column or mark:
        return separator == "," and mark == ","
    if any("," not in row.cells[0] for row in plain):
        return True
    cause = f"{plain[0].cells[0]!r} is one number or two; add decimal=comma, or column=1 or 2"
    raise Unreadable(cause, plain[0].line)


def _boxed(text: str) -> list[Row]:
    """A table between bars, as in Markdown. The lines without a bar are prose."""
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        if "|" in line:
            inner = line.strip().removeprefix("|").removesuffix("|")
            cells = [clean(cell.strip().strip("*_`")) for cell in re.split(r"(?<!\\)\|", inner)]
            rows.append(Row(number, _trimmed(cells), line))
    return [row for row in rows if row.cells]


def _rows(text: str, separator: str) -> list[Row]:
    """Rows that are not blank, without their trailing blank cells."""
    lines = text.split("\n")
    if separator == " ":
        return [Row(n, cells, line) for n, line in enumerate(lines, 1) if any(cells := terms(line))]
    # A stray quote in a comment must not swallow the lines after it.
    source = (
        line.replace('"', "") if _HASHED.match(line) and line.count('"') % 2 else line for line in lines
    )
    reader = csv.reader(io.StringIO("\n".join(source)), delimiter=separator, skipinitialspace=True)
    rows = []
    try:
        start = 1
        for record in reader:
            if any(cell.count("\n") > 1 and re.search(r"\d\n", cell) for cell in record):
                raise Unreadable("a quote is opened and not closed", start)
            if cells := _trimmed([clean(cell) for cell in record]):
                rows.append(Row(start, cells, lines[start - 1]))
            start = reader.line_num + 1
    except csv.Error as error:
        raise Unreadable(str(error), reader.line_num) from None
    return rows


def _trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells
