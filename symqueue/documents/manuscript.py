"""A manuscript, or a folder of them, as papers."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from symqueue.claims.entries import Paper
from symqueue.claims.errors import InputError
from symqueue.documents.context import Labels, Options, Reader
from symqueue.documents.find import Scanner, books


def is_manuscript(path: Path, format: str | None) -> bool:
    """Whether ``path`` is for :func:`load`. A folder of derivations is only with a ``format``."""
    if path.is_dir():
        derivations = any(b"Derivation" in file.read_bytes() for file in path.glob("*.py") if file.is_file())
        return (format is not None or not derivations) and bool(books.manuscripts(path, format))
    return path.is_file() and (format is not None or path.suffix.lower() in books.FORMATS)


def load(path: Path, assume: Any = (), define: Sequence[str] = (), format: str | None = None) -> list[Paper]:
    """A paper for each file. In a folder, a file that another inputs is read as part of that one only."""
    if format not in (None, *books.FORMATS.values()):
        raise InputError(f"the format is latex or markdown, not {format!r}")
    papers: dict[Path, Paper] = {}
    parts: set[Path] = set()
    labels: dict[Path, Labels] = {}
    files = books.manuscripts(path, format) if path.is_dir() else [path]
    ids, book_macros = _ids(files, path if path.is_dir() else path.parent), cache(books.book_macros)
    for file in sorted(files, key=lambda file: not books.is_main(file)):
        if file.resolve() in parts:
            continue
        scanner = Scanner(format or books.FORMATS[file.suffix.lower()])
        if book := books.book_of(file) if scanner.format == "markdown" else None:
            scanner.macros.update(book_macros(book))
        reader = Reader(Options(assume, define), labels.setdefault(book, {}) if book else None)
        entries, passages = reader.read(scanner.scan(file), scanner.macros)
        papers[file] = Paper(
            id=ids[file], title=file.name, entries=entries, file=str(file), passages=passages
        )
        parts.update(scanner.files[1:])
    return [papers[file] for file in files if file.resolve() not in parts]


def _ids(files: list[Path], folder: Path) -> dict[Path, str]:
    """The path below ``folder`` names each paper, without its suffix unless two would then be alike."""
    stems = Counter(file.with_suffix("") for file in files)
    seen: Counter[str] = Counter()
    ids = {}
    for file in files:
        name = (file if stems[file.with_suffix("")] > 1 else file.with_suffix("")).relative_to(folder)
        id = re.sub(r"[^\w-]+", "-", name.as_posix()).strip("-") or "manuscript"
        seen[id] += 1
        ids[file] = id + f"-{seen[id]}" * (seen[id] > 1)
    return ids
