"""Put text on the screen: with colour and wrapping on a terminal, as plain unbroken lines in a pipe."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

Row = Sequence["str | Styled"]


class Styled(NamedTuple):
    """Text, and the Rich style that it has on a terminal."""

    text: str
    style: str = ""


def say(text: str = "", style: str = "", wrap: bool = True) -> None:
    """One line of results. One that must line up with another is not to ``wrap`` at its words."""
    if style and sys.stdout.isatty():
        from rich.console import Console

        Console().print(text, style=style, markup=False, highlight=False, emoji=False, soft_wrap=not wrap)
    else:
        print(text, flush=True)


def warn(text: str) -> None:
    print(f"symqueue: {text}", file=sys.stderr)


def say_json(value: Any) -> None:
    say(json.dumps(value, indent=2))


def table(rows: Sequence[Row], header: Sequence[str] = (), indent: int = 0) -> None:
    """Aligned columns. Only a terminal gets the header, and never is a cell cut short."""
    cells = [[Styled(cell) if isinstance(cell, str) else cell for cell in row] for row in rows]
    if not cells:
        return
    if sys.stdout.isatty():
        _rich_table(cells, header, indent)
        return
    widths = [max(len(cell.text) for cell in column) for column in zip(*cells, strict=True)]
    for row in cells:
        line = "  ".join(cell.text.ljust(width) for cell, width in zip(row, widths, strict=True))
        say((" " * indent + line).rstrip())


def _rich_table(rows: Sequence[Sequence[Styled]], header: Sequence[str], indent: int) -> None:
    from rich import box
    from rich.console import Console
    from rich.padding import Padding
    from rich.table import Column, Table
    from rich.text import Text

    columns = [Column(name, overflow="fold") for name in header or [""] * len(rows[0])]
    frame = box.SIMPLE_HEAD if header else None
    grid = Table(*columns, box=frame, show_header=bool(header), show_edge=False, pad_edge=False)
    grid.collapse_padding = bool(header)
    for row in rows:
        grid.add_row(*(Text(*cell) for cell in row))
    Console().print(Padding.indent(grid, indent))


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None] | None]:
    """A ``progress(done, total)`` that draws on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = ("verifying", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
