"""The Markdown cells of a Jupyter notebook."""

from __future__ import annotations

from pathlib import Path

import nbformat

from symqueue.claims.errors import InputError


def cells(path: Path, text: str) -> list[tuple[int, str]]:
    """Each with its number among all the cells, from 1. A notebook need not be valid beyond that."""
    try:
        notebook = nbformat.convert(nbformat.reader.reads(text), 4)
        found = [
            (number, cell.source.replace("\r\n", "\n").replace("\r", "\n").replace("\0", " "))
            for number, cell in enumerate(notebook.cells, 1)
            if cell.cell_type == "markdown"
        ]
    except nbformat.reader.NotJSONError as error:
        raise InputError(f"{path} is not a notebook: it is not JSON ({error.__cause__})") from None
    except (
        nbformat.ValidationError,
        AttributeError,
        LookupError,
        RecursionError,
        TypeError,
        ValueError,
    ) as e:
        cause = str(e).partition("\n")[0][:200]
        raise InputError(f"{path} is not a notebook that can be read: {cause}") from None
    return found
