"""The settings of a project's manuscripts, in ``symqueue.toml`` or ``[tool.symqueue]``.

They are found as Ruff finds its own: the nearest file above a manuscript counts, and no other.
"""

from __future__ import annotations

import difflib
import os
import tomllib
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from symqueue.claims.errors import InputError
from symqueue.parse.files import read_bytes, read_text

_FILES = (".symqueue.toml", "symqueue.toml", "pyproject.toml")
_EXAMPLES = {"assume": "x > 0", "define": "rho = lambda/mu", "macros": "macros.tex", "exclude": "drafts"}


@dataclass(frozen=True)
class Settings:
    """Paths and patterns start from the folder of the ``file``."""

    file: Path | None = None
    assume: tuple[str, ...] = ()
    define: tuple[str, ...] = ()
    macros: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()

    @property
    def macro_files(self) -> list[Path]:
        return [self.file.parent / os.path.expanduser(name) for name in self.macros] if self.file else []

    def matches(self, path: Path) -> bool:
        """A pattern with no slash before its end is for a name at any depth."""
        if self.file is None:
            return False
        below = path.relative_to(self.file.parent).as_posix()
        for pattern in (pattern.rstrip("/") for pattern in self.exclude):
            anchored = pattern.removeprefix("./").removeprefix("/")
            spellings = (anchored, anchored.replace("**/", ""))
            if fnmatchcase(path.name, pattern) or any(fnmatchcase(below, x) for x in spellings):
                return True
        return False


@dataclass
class Finder:
    """Reads each file of settings once."""

    _found: dict[Path, Settings] = field(default_factory=dict)

    def of(self, file: Path) -> Settings:
        return self._in(_absolute(file).parent)

    def _in(self, folder: Path) -> Settings:
        if folder not in self._found:
            own = next(filter(None, (_read(folder / name) for name in _FILES)), None)
            self._found[folder] = own or (Settings() if folder == folder.parent else self._in(folder.parent))
        return self._found[folder]

    def excludes(self, file: Path, below: Path | None = None) -> bool:
        """Whether it or a folder around it is excluded, ``below`` this one or that of its settings."""
        path = _absolute(file)
        top = _absolute(below) if below else (self.of(path).file or path).parent
        steps = (step for step in reversed((path, *path.parents)) if top in step.parents)
        return any(self._in(step.parent).matches(step) for step in steps)


def _absolute(path: Path) -> Path:
    return Path(os.path.abspath(path))


def _read(file: Path) -> Settings | None:
    """A ``pyproject.toml`` that does not name symqueue is not ours to find fault with."""
    shared = file.name == "pyproject.toml"
    if not os.path.isfile(file) or (shared and not _names_us(file)):
        return None
    try:
        table: Any = tomllib.loads(read_text(file))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{file} is not valid TOML: {error}") from None
    if shared:
        tools = table.get("tool")
        if not isinstance(tools, dict) or "symqueue" not in tools:
            return None
        table = tools["symqueue"]
    if not isinstance(table, dict):
        raise InputError(f"{file}: tool.symqueue must be a table")
    settings = Settings(file, **{key: _strings(file, key, value) for key, value in table.items()})
    for name, path in zip(settings.macros, settings.macro_files, strict=True):
        if not os.path.isfile(path):
            raise InputError(f"{file}: macros: there is no file {name!r} in {file.parent}")
        read_text(path)
    return settings


def _names_us(file: Path) -> bool:
    return os.access(file, os.R_OK) and b"symqueue" in read_bytes(file).replace(b"\0", b"")


def _strings(file: Path, key: str, value: object) -> tuple[str, ...]:
    if key in ("tool", "symqueue") and isinstance(value, dict):
        raise InputError(f"{file}: the settings stand at the top of this file, with no [{key}...] header")
    if key not in _EXAMPLES:
        near = difflib.get_close_matches(key.lower(), _EXAMPLES, n=1, cutoff=0.5)
        advice = f"did you mean {near[0]}?" if near else f"the settings are {', '.join(_EXAMPLES)}"
        raise InputError(f"{file}: there is no setting {key!r}; {advice}")
    items: list[Any] = value if isinstance(value, list) else [value]
    if not all(isinstance(item, str) and item.strip() for item in items):
        raise InputError(f'{file}: {key} takes a list of strings, as in {key} = ["{_EXAMPLES[key]}"]')
    return tuple(item.strip() for item in items)
