"""A manuscript, or a folder of them, as papers."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from symqueue.authoring.reading import several
from symqueue.claims.entries import Entry, Paper
from symqueue.claims.errors import InputError
from symqueue.documents.context import Labels, Options, Reader
from symqueue.documents.find import Scanner, books
from symqueue.parse.files import read_text
from symqueue.parse.latex import Macro
from symqueue.parse.settings import Finder, Settings


def is_manuscript(path: Path, format: str | None) -> bool:
    """Whether ``path`` is for :func:`load`. A folder of derivations is only with a ``format``."""
    if path.is_dir():
        derivations = any(b"Derivation" in file.read_bytes() for file in path.glob("*.py") if file.is_file())
        return (format is not None or not derivations) and bool(books.manuscripts(path, format))
    return path.is_file() and (format is not None or path.suffix.lower() in books.FORMATS)


def load(
    path: Path,
    assume: Any = (),
    define: Sequence[str] = (),
    format: str | None = None,
    force_exclude: bool = False,
) -> list[Paper]:
    """A paper for each file. In a folder, a file that another inputs is read as part of that one only.

    What ``path`` itself names is read whatever the settings exclude, unless ``force_exclude``.
    """
    if format not in (None, *books.FORMATS.values()):
        raise InputError(f"the format is latex or markdown, not {format!r}")
    papers: dict[Path, Paper] = {}
    parts: set[Path] = set()
    labels: dict[Path, Labels] = {}
    finder, folder = Finder(), path if path.is_dir() else path.parent
    files = (
        [file for file in books.manuscripts(path, format) if not finder.excludes(file, path)]
        if path.is_dir()
        else [path]
    )
    files = [file for file in files if not (force_exclude and finder.excludes(file))]
    ids, book_macros = _ids(files, folder), cache(books.book_macros)
    for file in sorted(files, key=lambda file: not books.is_main(file)):
        if file.resolve() in parts:
            continue
        kind = format or books.FORMATS[file.suffix.lower()]
        book = books.book_of(file) if kind == "markdown" else None
        macros = book_macros(book) if book else {}
        manuscript = _Manuscript(file, ids[file], kind, macros, assume, define, finder)
        papers[file], inputs = manuscript.read(labels.setdefault(book, {}) if book else {}, {})
        parts.update(inputs)
    return [papers[file] for file in files if file.resolve() not in parts]


@dataclass(frozen=True)
class _Manuscript:
    """All that a file is read with. ``macros`` are those of its book."""

    file: Path
    id: str
    format: str
    macros: Mapping[str, Macro]
    assume: Any
    define: Sequence[str]
    finder: Finder

    def read(self, labels: Labels, texts: Mapping[str, str]) -> tuple[Paper, list[Path]]:
        """The paper and the files that it inputs. ``labels`` gains its own; ``texts`` stand in for files."""
        settings, earlier = self.finder.of(self.file), dict(labels)
        scanner = Scanner(self.format, dict(self.macros), texts=texts)
        for file in settings.macro_files:
            if file.suffix.lower() in (".yml", ".yaml", ".json"):
                scanner.macros.update(books.configured_macros(read_text(file), file.parent))
            else:
                scanner.preamble(file)
        entries, passages = Reader(self._options(settings), labels).read(
            scanner.scan(self.file), scanner.macros
        )
        inputs = {entry.file or "" for entry in entries} - {str(self.file)}
        excluded = {name for name in inputs if self.finder.excludes(Path(name), self.file.parent)}
        paper = Paper(
            id=self.id,
            title=self.file.name,
            entries=tuple(_skipped(x) if x.file in excluded and x.role == "claim" else x for x in entries),
            file=str(self.file),
            passages=tuple(x for x in passages if x.members[-1].file not in excluded),
            texts=tuple(scanner.transcript.texts),
            revised=lambda others: self.read(dict(earlier), others)[0],
        )
        return paper, scanner.files[1:]

    def _options(self, settings: Settings) -> Options:
        """The caller's definitions come last, and so replace those of the settings."""
        try:
            return Options([*settings.assume, *several(self.assume)], [*settings.define, *self.define])
        except InputError as error:
            try:
                Options(settings.assume, settings.define)
            except InputError as own:
                raise InputError(f"{settings.file}: {own}") from None
            raise error


def _skipped(entry: Entry) -> Entry:
    return replace(entry, role="skipped", reason="the settings exclude its file")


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
