"""A manuscript, or a folder of them, as papers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from symqueue.authoring import reading
from symqueue.claims.entries import Paper
from symqueue.claims.errors import InputError
from symqueue.documents.names import Names
from symqueue.documents.reader import Reader
from symqueue.documents.scanner import Scanner

_FORMATS = {".tex": "latex", ".ltx": "latex", ".md": "markdown", ".markdown": "markdown", ".qmd": "markdown"}


def is_manuscript(path: Path, format: str | None) -> bool:
    """Whether ``path`` is for :func:`load`. A folder of derivations is only with a ``format``."""
    if path.is_dir():
        derivations = any(b"Derivation" in file.read_bytes() for file in path.glob("*.py") if file.is_file())
        return bool(_files(path, format)) and (format is not None or not derivations)
    return path.is_file() and (format is not None or path.suffix.lower() in _FORMATS)


def load(path: Path, assume: Any = (), define: Sequence[str] = (), format: str | None = None) -> list[Paper]:
    """A paper for each file. In a folder, a file that another inputs is read as part of that one only."""
    if format not in (None, *_FORMATS.values()):
        raise InputError(f"the format is latex or markdown, not {format!r}")
    papers: dict[Path, Paper] = {}
    parts: set[Path] = set()
    files = _files(path, format) if path.is_dir() else [path]
    for file in files:
        names, scanner = Names(), Scanner(format or _FORMATS[file.suffix.lower()])
        for text in define:
            names.define(text)
        names.assumptions += reading.Reader(names.functions).statements(assume)
        reader = Reader(names, scanner.macros)
        entries = reader.read(scanner.scan(file))
        twin = sum(other.stem == file.stem for other in files) > 1
        id = re.sub(r"[^\w-]+", "-", file.name if twin else file.stem).strip("-") or "manuscript"
        papers[file.resolve()] = Paper(id=id, title=file.name, entries=entries, file=str(file))
        parts.update(scanner.files[1:])
    return [paper for file, paper in papers.items() if file not in parts]


def _files(folder: Path, format: str | None) -> list[Path]:
    suffixes = [suffix for suffix, name in _FORMATS.items() if format in (None, name)] + [".txt"] * bool(
        format
    )
    found = (file for file in folder.iterdir() if file.suffix.lower() in suffixes and file.name[0] != ".")
    return sorted(file for file in found if file.is_file())
