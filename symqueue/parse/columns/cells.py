"""What one cell holds: a number, a duration, the mark of a missing value, or text."""

from __future__ import annotations

import re
import unicodedata
from decimal import Decimal
from typing import NamedTuple

NUMBERS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d{1,6})?"
    )
    for mark, group in ((".", ","), (",", "."))
}
MISSING = re.compile(r"NA|<NA>|NaN|nan|NaT|NULL|null|None|missing|\\N|#N/A")
"""What programs write for a blank. What a person types, such as "?" or "n/a", may mean more."""
_SECONDS = {
    name: Decimal(seconds)
    for names, seconds in (
        ("ns nsec nanosecond nanoseconds", "1e-9"),
        ("us μs usec μsec microsecond microseconds", "1e-6"),
        ("ms msec msecs millisecond milliseconds", "1e-3"),
        ("s sec secs second seconds", 1),
        ("m min mins minute minutes", 60),
        ("h hr hrs hour hours", 3600),
        ("d day days", 86400),
    )
    for name in names.split()
}
UNIT = f"(?i:{'|'.join(sorted(_SECONDS, key=len, reverse=True))})"
_AMOUNT = re.compile(rf"([\d.,'’]+(?: \d{{3}}[\d.,]*)*(?:[eE][-+]?\d+)?) ?({UNIT})(?![^\W\d])\.?(?:,? )?")
_CLOCK = re.compile(r"(?:(\d+):(?=\d\d:))?(\d+):([0-5]\d(?:[.,]\d+)?)")

Parts = list[tuple[str, Decimal | None]]
"""Numbers, each with its unit in seconds, or with None if it has none."""


class Row(NamedTuple):
    line: int
    cells: list[str]
    text: str = ""
    doubt: str = ""
    """Why the cells may not be under their headings."""


class Reading(NamedTuple):
    row: Row
    value: float
    step: float
    """One unit of the last digit."""


class Unreadable(Exception):
    """A cause, and the line that shows it."""


def clean(cell: str) -> str:
    cell = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-").replace("\u200b", "")
    return " ".join(cell.split()).removeprefix('="').strip("'\"“”")


def key(heading: str) -> str:
    """What the spellings of a heading have in common."""
    return re.sub(r"[\s_-]+", " ", clean(heading).lstrip("#")).strip().casefold()


def is_number(cell: str) -> bool:
    return bool(NUMBERS["."].fullmatch(cell) or NUMBERS[","].fullmatch(cell))


def is_value(cell: str) -> bool:
    return is_number(cell) or bool(parts(cell))


def is_entry(cell: str) -> bool:
    """A value, or the mark that one is missing."""
    return is_value(cell) or bool(MISSING.fullmatch(cell))


def is_short_clock(cell: str) -> bool:
    """1:23 may be minutes and seconds, or hours and minutes."""
    return ":" in cell and bool(re.fullmatch(r"-?\d+:[0-5]\d", cell))


def counts(cells: list[str]) -> bool:
    """Whether these are consecutive whole numbers, as those of rows are."""
    if not all(cell.isdecimal() and len(cell) < 20 for cell in cells):
        return False
    return all(int(cell) == int(cells[0]) + i for i, cell in enumerate(cells))


def parts(cell: str) -> Parts:
    """Those of 1.5, 120ms, 1h 30min, PT1M23S, 00:01:23 or 2 days 00:01:23, and none of anything else."""
    if is_number(cell):
        return [(cell, None)]
    sign, text = ("-", cell[1:]) if cell.startswith("-") else ("", cell)
    if iso := re.fullmatch(r"P(\d+D)?(?:T(\d.*))?", text):
        text = (iso[1] or "") + (iso[2] or "")
    found: list[tuple[str, Decimal]] = []
    while amount := _AMOUNT.match(text):
        found.append((amount[1], _SECONDS[amount[2].casefold()]))
        text = text[amount.end() :]
    if clock := _CLOCK.fullmatch(text):
        found += [(part, _SECONDS[unit]) for part, unit in zip(clock.groups(), "hms", strict=True) if part]
    elif text:
        return []
    units = [unit for _, unit in found]
    if units != sorted(set(units), reverse=True) or not all(is_number(number) for number, _ in found):
        return []
    return [(sign + number, unit) for number, unit in found]
