"""The values of a column. Its decimal mark and the meaning of a clock time are settled once for all cells."""

from __future__ import annotations

import math
import re
from decimal import Decimal

from symqueue.parse.columns.cells import (
    NUMBERS,
    Parts,
    Reading,
    Row,
    Unreadable,
    is_number,
    is_short_clock,
    parts,
)

CLOCKS = {"mm:ss": 1, "hh:mm": 60}


def readings(
    cells: list[tuple[Row, str]], rows: list[Row], separator: str, mark: str | None, clock: str | None
) -> list[Reading]:
    """Plain numbers as they stand, and durations in seconds."""
    pieces = [parts(cell) for _, cell in cells]
    for (row, cell), found in zip(cells, pieces, strict=True):
        if not found:
            raise Unreadable(f"{cell!r} is not a number or a duration", row.line)
    numbers = [(row, n) for (row, _), found in zip(cells, pieces, strict=True) for n, _ in found]
    clocked = next(
        (m[1] for _, cell in cells if ":" in cell and (m := re.search(r":\d\d([.,])", cell))), None
    )
    mark = mark or clocked or _decimal_mark(numbers, rows, separator)
    timed = next((cell for (_, cell), found in zip(cells, pieces, strict=True) if found[0][1]), None)
    result = []
    for (row, cell), found in zip(cells, pieces, strict=True):
        value, step = _value(found, mark, cell, row.line)
        if timed and value and found[0][1] is None:
            raise Unreadable(f"{cell!r} has no unit, though {timed!r} has one", row.line)
        if is_short_clock(cell):
            if clock is None:
                cause = f"{cell!r} may be minutes or hours; add clock=mm:ss or clock=hh:mm"
                raise Unreadable(cause, row.line)
            value, step = value * CLOCKS[clock], step * CLOCKS[clock]
        result.append(Reading(row, value, step))
    return result


def _value(found: Parts, mark: str, cell: str, line: int) -> tuple[float, float]:
    if found[0][1] is None and len(cell) < 20 and cell.replace(mark, "", 1).isdecimal():  # most cells
        return float(cell.replace(",", ".")), 10.0 ** -len(cell.partition(mark)[2])
    total = step = Decimal(0)
    for text, unit in found:
        if not NUMBERS[mark].fullmatch(text):
            style = "point" if mark == "." else "comma"
            raise Unreadable(f"{cell!r} is not a number with a decimal {style}", line)
        text = re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", ".")
        if math.isinf(float(text) * float(unit or 1)):
            raise Unreadable(f"{cell!r} is too large", line)
        number = Decimal(text)
        step = Decimal(10) ** max(-300, min(int(number.as_tuple().exponent), 300)) * (unit or 1)
        total = total + number * unit if unit else number
    return float(total), float(step)


def _decimal_mark(numbers: list[tuple[Row, str]], rows: list[Row], separator: str) -> str:
    """The mark of the first number that can be read in only one way. 1.234 and 1,234 can be read in two."""
    for _, cell in numbers:
        marks = [mark for mark, pattern in NUMBERS.items() if pattern.fullmatch(cell)]
        if len(marks) == 1:
            return marks[0]
    marked = [(row.line, cell) for row, cell in numbers if re.search("[.,]", cell)]
    if not marked:
        return "."
    line, cell = marked[0]
    mark = "." if "." in cell else ","
    other = "," if mark == "." else "."
    contrary = any(other in text and is_number(text) for row in rows for text in row.cells)
    # Between semicolons either mark is usual, so whole numbers beside these suggest thousands.
    plain = len(marked) == len(numbers) if separator == ";" else mark == "."
    if plain and not contrary:
        return mark
    raise Unreadable(f"{cell!r} may have decimals or thousands; add decimal=point or decimal=comma", line)
