"""Find derivations: the bundled ones by id, a user's by file or folder."""

from __future__ import annotations

import contextlib
import difflib
import importlib
import os
import pkgutil
import sys
import traceback
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from symqueue.authoring.derivation import Derivation, finished
from symqueue.authoring.reading import Reader
from symqueue.claims.entries import Paper
from symqueue.claims.errors import InputError, SymqueueError

Target = str | os.PathLike[str] | Derivation


def bundled() -> Mapping[str, Paper]:
    """The derivations that ship with symqueue, by id. Each is read when it is first asked for."""
    return _Bundled()


class _Bundled(Mapping[str, Paper]):
    _PACKAGE = "symqueue.derivations"

    def __init__(self) -> None:
        modules = pkgutil.iter_modules(importlib.import_module(self._PACKAGE).__path__)
        self._modules = {item.name.replace("_", "-"): item.name for item in modules if item.name[0] != "_"}

    def __getitem__(self, id: str) -> Paper:
        return finished(importlib.import_module(f"{self._PACKAGE}.{self._modules[id]}").paper)

    def __contains__(self, id: object) -> bool:
        return id in self._modules

    def __iter__(self) -> Iterator[str]:
        return iter(self._modules)

    def __len__(self) -> int:
        return len(self._modules)


def load(target: Target, assume: Sequence[Any] = ()) -> list[Paper]:
    """The derivations that ``target`` names, with ``assume`` added to the claims that it concerns."""
    return [replace(paper, assume=Reader(scope=paper.scope).statements(assume)) for paper in _find(target)]


def _find(target: Target) -> list[Paper]:
    if isinstance(target, Derivation):
        return [finished(target)]
    if not isinstance(target, str | os.PathLike):
        raise InputError(f"expected a bundled id, a path or a Derivation, got {target!r}")
    path = Path(target)
    if path.is_file():
        return _required(_from_file(path), path)
    if isinstance(target, str) and target in bundled():
        return [bundled()[target]]
    if path.is_dir():
        return _required(_from_folder(path), path)
    near = difflib.get_close_matches(str(target), bundled(), n=1)
    advice = f"did you mean {near[0]}?" if near else f"the bundled ones are {', '.join(bundled())}"
    raise InputError(f"{target} is not a file, a folder or a bundled derivation; {advice}")


def _required(papers: list[Paper], path: Path) -> list[Paper]:
    if not papers:
        raise InputError(f"{path} declares no Derivation")
    return papers


def _from_folder(folder: Path) -> list[Paper]:
    """Run only the files that mention a Derivation: the folder may hold other scripts."""
    files = sorted(path for path in folder.glob("*.py") if not path.name.startswith(("_", ".")))
    return [paper for path in files if _mentions_derivation(path) for paper in _from_file(path)]


def _mentions_derivation(path: Path) -> bool:
    return b"Derivation" in _bytes(path).replace(b"\0", b"")


def _bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _source(path: Path) -> str | bytes:
    """Python reads UTF-8 and coding lines itself, but not the UTF-16 that some editors save."""
    data = _bytes(path)
    return data.decode("utf-16") if data[:2] in (b"\xff\xfe", b"\xfe\xff") else data


def _from_file(path: Path) -> list[Paper]:
    if path.suffix.lower() != ".py":
        raise InputError(f"{path} is not a derivation: expected a .py file, .tex or .md, or --format")
    namespace: dict[str, Any] = {"__name__": "__derivation__", "__file__": str(path)}
    try:
        with _importing_from(path.parent), contextlib.redirect_stdout(sys.stderr):
            exec(compile(_source(path), str(path), "exec", dont_inherit=True), namespace)
    except (Exception, SystemExit) as error:
        raise InputError(_located(error, path)) from error
    found = {id(value): value for value in namespace.values() if isinstance(value, Derivation)}
    return [replace(finished(derivation), script=str(path)) for derivation in found.values()]


@contextlib.contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    """Let a derivation import its neighbours, as a script can."""
    sys.path.append(str(folder))
    try:
        yield
    finally:
        sys.path.remove(str(folder))


def _located(error: BaseException, path: Path) -> str:
    """The error as ``file:line: cause``, at the innermost line of the author's file or of a neighbour."""
    if isinstance(error, SyntaxError) and error.filename == str(path):
        return f"{path}:{error.lineno}: {error.msg}"
    cause = str(error) if isinstance(error, SymqueueError) else f"{type(error).__name__}: {error}"
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        file = Path(frame.filename)
        if file == path or (file.is_file() and file.resolve().parent == path.resolve().parent):
            return f"{file}:{frame.lineno}: {cause}"
    return f"{path}: {cause}"
