"""The manuscripts in a folder, and the macros that a book defines outside a chapter."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from symqueue.claims.errors import InputError
from symqueue.parse.files import read_text
from symqueue.parse.latex import Macro, read_macros

FORMATS = {".tex": "latex", ".ltx": "latex"} | dict.fromkeys(
    (".md", ".markdown", ".qmd", ".rmd", ".myst", ".ipynb"), "markdown"
)

_CONFIGURATIONS = ("_bookdown.yml", "_output.yml", "_quarto.yml", "_config.yml", "myst.yml")
_PAGES = ("chapters", "rmd_files", "file", "href")  # settings that list the text itself
_NO_SOURCES = ("node_modules", "site-packages", "venv", "renv")
_BUILT = ("_build", "_book", "_site", "_freeze", "_bookdown_files", "_extensions", "__pycache__")
_LARGEST = 1_000_000  # bytes of a file that is searched for macros
_LEVELS = 3  # folders between a chapter and its book's configuration
_CLASS = re.compile(r"^[^%\n]*\\documentclass\s*(?:\[(?P<options>[^\]]*)\])?\s*\{(?P<name>[^}]*)\}", re.M)
_ROOT = re.compile(r"^%\s*!\s*TEX\s+root\s*=\s*(.*\S)", re.M | re.I)


def manuscripts(folder: Path, format: str | None) -> list[Path]:
    """Those in ``folder`` and below it, but for hidden and generated ones."""
    suffixes = [suffix for suffix, name in FORMATS.items() if format in (None, name)]
    suffixes += [".txt"] if format else []
    found = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if name[0] != "." and name not in (*_NO_SOURCES, *_BUILT)]
        found += [Path(parent, name) for name in names if name[0] != "."]
    return sorted(file for file in found if file.suffix.lower() in suffixes and file.is_file())


def is_main(file: Path) -> bool:
    """Whether this is a LaTeX file with a preamble of its own."""
    found = _CLASS.search(_text(file)) if FORMATS.get(file.suffix.lower()) == "latex" else None
    return found is not None and found["name"] != "subfiles"


def main_file(part: Path) -> Path | None:
    """The LaTeX file whose preamble serves ``part``: the one that it names, or one nearby that inputs it."""
    text = _text(part)
    found, root = _CLASS.search(text), _ROOT.search(text)
    if found and found["name"] != "subfiles":
        return None
    if name := (found and found["options"]) or (root and root[1]):
        named = (part.parent / (name + suffix) for suffix in ("", ".tex"))
        return next(filter(os.path.isfile, named), None)
    inputs = re.compile(
        rf"\\(?:input|include|subfile)\b\s*\{{(?:[^}}]*/)?{re.escape(part.stem)}(?:\.tex)?\}}"
    )
    nearby = (file for folder in part.resolve().parents[:2] for file in sorted(folder.glob("*.tex"))[:200])
    return next((file for file in nearby if inputs.search(_text(file)) and is_main(file)), None)


def book_of(chapter: Path) -> Path | None:
    """The folder that configures the Markdown book of ``chapter``."""
    folders = chapter.resolve().parents[:_LEVELS]
    return next((f for f in folders if any(os.path.isfile(f / name) for name in _CONFIGURATIONS)), None)


def book_macros(book: Path) -> dict[str, Macro]:
    """Those of its configuration, of the files that this names, and of its first page."""
    macros: dict[str, Macro] = {}
    for name in _CONFIGURATIONS:
        macros |= configured_macros(_text(book / name), book)
    for file in sorted(book.glob("index.*")):
        if file.suffix.lower() in FORMATS:
            macros |= read_macros(_text(file), macros)
    return macros


def front_matter_macros(text: str, folder: Path) -> dict[str, Macro]:
    header = re.match(r"---\n(.{0,20000}?)\n(?:---|\.\.\.)\n", text, re.S)
    telling = header and re.search(r"macros|math:|include|header|\\", header[1], re.I)
    return configured_macros(header[1], folder) if header and telling else {}


def configured_macros(text: str, folder: Path) -> dict[str, Macro]:
    """MathJax's and MyST's tables of macros in some YAML, and the definitions in its values and files."""
    import yaml

    try:
        settings = yaml.safe_load(text)
    except (yaml.YAMLError, RecursionError, ValueError):
        return {}  # the book's own tools will say so
    macros: dict[str, Macro] = {}
    for key, value in _items(settings, None, set()):
        if key in ("macros", "Macros", "math") and isinstance(value, dict):
            macros |= dict(filter(None, map(_tabled, value.items())))
        elif isinstance(value, str) and "\\" in value:
            macros |= read_macros(value, macros)
        elif isinstance(value, str) and value.endswith((".tex", ".sty", ".html", "md")) and key not in _PAGES:
            macros |= read_macros(_text(folder / value), macros)
    return macros


def _items(value: object, key: object, seen: set[int]) -> Iterator[tuple[object, object]]:
    """Every value with its nearest key. YAML's aliases may repeat a part, or form a circle."""
    yield key, value
    if isinstance(value, dict | list) and id(value) not in seen:
        seen.add(id(value))
        for name, inner in value.items() if isinstance(value, dict) else ((key, item) for item in value):
            yield from _items(inner, name, seen)


def _tabled(item: tuple[object, object]) -> tuple[str, Macro] | None:
    name, value = item
    body = value.get("macro") if isinstance(value, dict) else value
    body, *rest = body if isinstance(body, list) and body else [body]
    if not isinstance(name, str) or not isinstance(body, str):
        return None
    arity = max(map(int, re.findall(r"#([1-9])", body)), default=0)
    return "\\" + name.lstrip("\\"), Macro(body, arity, str(rest[1]) if len(rest) > 1 else None)


def _text(file: Path) -> str:
    """Nothing, for a file that is only looked into and cannot be read."""
    with suppress(InputError, OSError, ValueError):
        if file.is_file() and file.stat().st_size <= _LARGEST:
            return read_text(file)
    return ""
