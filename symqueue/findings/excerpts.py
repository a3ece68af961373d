"""The lines of a step as they stand in its source, with the doubtful part marked beneath them."""

from __future__ import annotations

from collections.abc import Iterator

from rich.cells import cell_len

from symqueue.findings.diagnostics import Diagnostic, printable
from symqueue.findings.files import Page

_WIDE = 110  # characters of a line that are shown
_MARGIN = 12
_LINES = 6
_TAB = "    "


def excerpt(item: Diagnostic) -> Iterator[tuple[str, bool]]:
    """The source and the notes. With each line, whether it is one of marks."""
    page = item.page
    shown = _chosen(item, page) if page else []
    gutter = " " * (len(str(shown[-1])) if shown else 1)
    if page and page.cell:
        yield f"{gutter} | in cell {page.cell}", False
    advised = page and page.line(item.mark[1] - 1)
    for before, number in zip([None, *shown], shown, strict=False):
        assert page is not None
        if before and number > before + 1:
            yield f"{gutter} :", False
        text, marks = _marked(item, page, number)
        yield f"{number:>{len(gutter)}} | {text}".rstrip(), False
        if marks:
            yield f"{gutter} | {marks} {item.advice * (number == advised)}".rstrip(), True
    for name, text in item.notes:
        yield f"{gutter} = {name}: {text}", False


def _chosen(item: Diagnostic, page: Page) -> list[int]:
    """Of a long step, the lines on which its sides and its mark start and end."""
    reaches = [range(page.line(start), page.line(end - 1) + 1) for start, end in (item.mark, *item.sides)]
    every = {line for reach in reaches for line in reach}
    return sorted(every if len(every) <= _LINES else {x for reach in reaches for x in (reach[0], reach[-1])})


def _marked(item: Diagnostic, page: Page, number: int) -> tuple[str, str]:
    """``^`` is under the doubtful part, and ``~`` under the rest of the two sides."""
    start = page.index(number, 1)
    text = page.text[start : end if (end := page.text.find("\n", start)) >= 0 else None].rstrip()
    signs, indent = [" "] * len(text), len(text) - len(text.lstrip())
    for sign, (first, last) in (*(("~", side) for side in item.sides), ("^", item.mark)):
        for at in range(max(first - start, indent), min(last - start, len(text))):
            signs[at] = sign
    marks = "".join(signs)
    first, last = _window(marks)
    before, after = "..." * (first > 0), "..." * (last < len(text))
    cells = [_TAB if character == "\t" else printable(character) for character in text[first:last]]
    under = "".join(sign * cell_len(cell) for sign, cell in zip(marks[first:last], cells, strict=True))
    return before + "".join(cells) + after, (" " * len(before) + under).rstrip()


def _window(marks: str) -> tuple[int, int]:
    """What is shown of a long line: all that is marked if that fits, and else the doubtful part."""
    if len(marks) <= _WIDE + _MARGIN:
        return 0, len(marks)
    first, last = len(marks) - len(marks.lstrip()), len(marks.rstrip())
    if last - first > _WIDE - _MARGIN and "^" in marks:
        first, last = marks.index("^"), marks.rindex("^") + 1
    spare = max((_WIDE - (last - first)) // 2, _MARGIN // 2)
    first = max(min(first - spare, len(marks) - _WIDE), 0) if last else 0
    return first, min(first + _WIDE, len(marks))
