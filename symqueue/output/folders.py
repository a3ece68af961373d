"""Write generated files without harming any others.

Each folder has a manifest of the files that symqueue wrote there, by group (a report format, a language), so
that one group can be renewed while the others stay. Nothing outside the manifest is overwritten or removed.
The manifest gives each file's digest and, for one that a library rendered, the digest of its recipe after it.
"""

from __future__ import annotations

import hashlib
import json
import os
import signal
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Literal

from symqueue.claims.errors import InputError
from symqueue.claims.files import Content, Rendered, as_bytes
from symqueue.output import scratch

MANIFEST = ".symqueue.json"

Manifest = dict[str, dict[str, str | None]]  # group -> file name -> digest
State = Literal["current", "missing", "stale", "edited", "left over", "foreign"]


@dataclass(frozen=True)
class Folder:
    """What a folder should hold: for each group, its files' contents by relative path.

    ``local`` files (PDFs) depend on the tools of the machine, so they are never compared; one that could not
    be made here is ``None``. If ``complete``, the files of all other groups are left over.
    """

    path: Path
    groups: Mapping[str, Mapping[str, Content]]
    local: dict[str, bytes | None] = field(default_factory=dict)
    complete: bool = False


def compare(folder: Folder) -> dict[Path, State]:
    """How each file on disk differs from ``folder``. Nothing is written."""
    plan = _Plan(folder)
    found = {
        name: state for name, state in plan.states.items() if state != "current" and name not in folder.local
    }
    if not found and plan.old != plan.new:
        found[MANIFEST] = "stale" if plan.old else "missing"
    return {folder.path / name: state for name, state in found.items()}


def write(folders: Sequence[Folder]) -> dict[Path, State]:
    """Bring every folder up to date, or none. Returns the state in which each file was found."""
    plans = [_Plan(folder) for folder in folders]
    found = {plan.path / name: state for plan in plans for name, state in plan.states.items()}
    if taken := [str(path) for path, state in found.items() if state == "foreign"]:
        raise InputError(
            f"will not overwrite what symqueue did not write: {', '.join(taken)}. "
            "Move it away, or choose another folder with -o"
        )
    try:
        for plan in plans:
            scratch.remove_abandoned(plan.path)
        with ExitStack() as staging:
            moves = [move for plan in plans for move in plan.stage(staging)]
            with _uninterrupted():
                for source, target in moves:
                    os.replace(source, target)
    except OSError as error:
        where = os.path.commonpath([plan.path for plan in plans])
        raise InputError(f"cannot write in {where}: {error.strerror or error}") from error
    for plan in plans:
        plan.remove_empty_folders()
    return found


def foreign(folder: Folder) -> set[str]:
    """The names in ``folder`` that are taken by files which symqueue did not write."""
    return {name for name, state in _Plan(folder).states.items() if state == "foreign"}


def listed(path: Path) -> set[str]:
    """The names of the files that symqueue wrote in the folder ``path``."""
    return set(_digests(_read_manifest(path / MANIFEST)))


class _Plan:
    """The difference between a folder as it is and as it should be."""

    def __init__(self, folder: Folder) -> None:
        self.path = folder.path
        self.old = _read_manifest(self.path / MANIFEST)
        self.new: Manifest = {} if folder.complete else dict(self.old)
        self.contents = {name: data for name, data in folder.local.items() if data is not None}
        self.owned = _digests(self.old)
        for group, files in folder.groups.items():
            self.new[group] = {name: self._add(name, content) for name, content in files.items()}
        for name in folder.local:
            if name in self.contents or name in self.owned or not os.path.lexists(self.path / name):
                self.new["local"] = {**self.new.get("local", {}), name: None}
        self.new = {group: files for group, files in self.new.items() if files}
        if outside := [name for name in self.contents if not _inside(name)]:
            raise InputError(f"the file name {outside[0]!r} leads out of {self.path}")
        self.states: dict[str, State] = {name: self._state(name) for name in sorted(self.contents)}
        for name in sorted(self.owned.keys() - _digests(self.new).keys()):
            if (self.path / name).is_file() and self._untouched(name):
                self.states[name] = "left over"

    def _add(self, name: str, content: Content) -> str:
        """Plan one file, and return its digest. A rendering of the same recipe stays as it is."""
        data, recipe = as_bytes(content), ""
        if isinstance(content, Rendered):
            recipe = f" {_digest(content.recipe.encode())}"
            same = (self.owned.get(name) or "").endswith(recipe)
            if same and (self.path / name).is_file() and self._untouched(name):
                data = (self.path / name).read_bytes()
        self.contents[name] = data
        return _digest(data) + recipe

    def _state(self, name: str) -> State:
        file = self.path / name
        if not os.path.lexists(file):
            return "missing"
        if not file.is_file():
            return "foreign"
        if file.read_bytes() == self.contents[name]:
            return "current"
        if name not in self.owned:
            return "foreign"
        return "stale" if self._untouched(name) else "edited"

    def _untouched(self, name: str) -> bool:
        digest = self.owned[name]
        return digest is None or digest.partition(" ")[0] == _digest((self.path / name).read_bytes())

    def stage(self, staging: ExitStack) -> list[tuple[Path, Path]]:
        """Write all that is new beside its place, where a full disk does no harm. Returns the renames."""
        changed = [name for name, state in self.states.items() if state != "current"]
        if not changed and self.old == self.new:
            return []
        self.path.mkdir(parents=True, exist_ok=True)
        aside = staging.enter_context(scratch.folder(self.path))
        # The first manifest claims old and new files alike, so a later build can finish a killed one.
        both: Manifest = {
            group: self.new.get(group, {}) | self.old.get(group, {}) for group in self.old | self.new
        }
        steps = [(MANIFEST, _encode(both)), *((name, self.contents.get(name)) for name in changed)]
        moves = []
        for index, (name, data) in enumerate([*steps, (MANIFEST, _encode(self.new))]):
            staged, target = aside / str(index), self.path / name
            if data is None:
                moves.append((target, staged))
            else:
                staged.write_bytes(data)
                target.parent.mkdir(parents=True, exist_ok=True)
                moves.append((staged, target))
        return moves

    def remove_empty_folders(self) -> None:
        for name in (name for name, state in self.states.items() if state == "left over"):
            with suppress(OSError):  # not empty
                for parent in Path(name).parents[:-1]:
                    (self.path / parent).rmdir()


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _digests(manifest: Manifest) -> dict[str, str | None]:
    return {name: digest for files in manifest.values() for name, digest in files.items()}


def _inside(name: str) -> bool:
    path = PurePosixPath(name)
    return bool(path.parts) and not path.is_absolute() and ".." not in path.parts


def _encode(manifest: Manifest) -> bytes:
    return (json.dumps(manifest, indent=2, sort_keys=True) + "\n").encode()


def _read_manifest(file: Path) -> Manifest:
    if not file.is_file():
        return {}
    with suppress(ValueError, AttributeError):  # not JSON, or not of this shape
        manifest: Manifest = json.loads(file.read_bytes())
        if all(_inside(name) and isinstance(d, str | None) for name, d in _digests(manifest).items()):
            return manifest
    raise InputError(f"{file} is damaged: restore it, or delete it along with the generated files beside it")


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and SIGTERM until the block ends. Only the main thread can be interrupted at all."""
    held: list[int] = []
    on_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if on_main else ()
    handlers = {number: signal.signal(number, lambda got, _: held.append(got)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])
