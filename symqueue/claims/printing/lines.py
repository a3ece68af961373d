"""Measure LaTeX roughly, and break it into lines.

The printer leaves a mark wherever a line may end. A mark carries a level: 0 between statements, then
comparisons, terms and factors, and more for each open bracket around it. Low levels make the best breaks.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

_FIRST_MARK = 0xE000  # Unicode's private use area
_MARK = re.compile("([\ue000-\uefff])")
CLAUSE, RELATION, TERM, FACTOR = (chr(_FIRST_MARK + level) for level in (0, 1, 3, 6))
_BRACKET_LEVELS = 4
_INDENT = 2.0

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")
_SCRIPT_SCALE = 0.72
_EMS = {
    **dict.fromkeys(["+", "-", r"\cdot", "*"], 1.15),
    **dict.fromkeys(["=", "<", ">", r"\le", r"\ge", r"\ne", r"\in", r"\notin", r"\to", r"\quad"], 1.35),
    **dict.fromkeys([r"\sum", r"\prod", r"\int", r"\lim", r"\log", r"\exp", r"\sin", r"\cos", r"\tan"], 1.5),
    **dict.fromkeys([r"\iff", r"\implies", r"\min", r"\max"], 2.6),
    **dict.fromkeys([r"\left", r"\right", r"\Bigl", r"\Bigr", r"\,", r"\;"], 0.25),
    **dict.fromkeys([r"\mathrm", r"\mathit", r"\mathbb", r"\mathcal", r"\text", r"\bar", r"\hat"], 0.0),
    **dict.fromkeys("()[]|,!", 0.38),
    **dict.fromkeys("ABCDEFGHKLMNOPQRTUVWXYZmw", 0.82),
    **dict.fromkeys([r"\sqrt", r"\infty"], 1.0),
}


def unbroken(latex: str) -> str:
    """``latex`` without its marks."""
    return _MARK.sub("", latex)


def deeper(latex: str) -> str:
    """``latex`` with its marks as they count inside one more bracket."""
    return _MARK.sub(lambda mark: chr(ord(mark[0]) + _BRACKET_LEVELS), latex)


def width(latex: str) -> float:
    """About how many ems wide ``latex`` is in display style."""
    rows = unbroken(latex).split(r"\\")
    return max(_measure(iter(_TOKEN.findall(row))) for row in rows)


def _measure(tokens: Iterator[str], single: bool = False, script: bool = False) -> float:
    """The width up to the closing brace, or of one token or group."""
    total = 0.0
    for token in tokens:
        if token == "}":
            break
        if token == "{":
            total += _measure(tokens, script=script)
        elif token in (r"\frac", r"\binom"):
            total += max(_measure(tokens, True), _measure(tokens, True)) + 0.4
        elif token in ("^", "_"):
            total += _SCRIPT_SCALE * _measure(tokens, True, script=True)
        elif script and token in "+-=*":  # scripts put no space around a sign
            total += 0.8
        else:
            total += _EMS.get(token, 0.54)
        if single:
            break
    return total


def break_lines(latex: str, limit: float) -> list[str]:
    """Break at the marks so that lines fit in ``limit`` ems, are few, and end at low levels."""
    parts = _MARK.split(latex)
    pieces, levels = parts[::2], [0, *(ord(mark) - _FIRST_MARK for mark in parts[1::2])]
    widths = [width(piece) for piece in pieces]
    best = [
        (0.0, 0)
    ]  # for each count of pieces: the least cost of setting them, and where the last line starts
    for end in range(1, len(pieces) + 1):
        options: list[tuple[float, int]] = []
        used = 0.0
        for start in reversed(range(end)):
            used += widths[start]
            room = limit - _INDENT * (start > 0)
            if used > room and options:
                break
            slack = max(0.0, 1 - used / room)
            options.append((best[start][0] + 4 + 2 * levels[start] + 2 * slack**2, start))
        best.append(min(options))
    lines, end = [], len(pieces)
    while end:
        start = best[end][1]
        line = "".join(pieces[start:end]).strip()
        lines.append(_continued(line, levels[start]) if start else line)
        end = start
    return lines[::-1]


def _continued(line: str, level: int) -> str:
    """A line that follows a break. One that goes on with a product says so."""
    between_factors = level >= 6 and (level - 6) % _BRACKET_LEVELS == 0
    if between_factors and not line.startswith(r"\Big/"):
        line = r"\times " + line.removeprefix(r"\cdot").lstrip()
    return "{}" + line
