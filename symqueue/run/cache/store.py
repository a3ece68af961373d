"""A folder of small files, each named by its key. Whatever is wrong with it only costs time."""

from __future__ import annotations

import hashlib
import os
import re
import secrets
import zlib
from contextlib import suppress
from pathlib import Path

from symqueue.claims.files import cache_folder

LARGEST = 256 << 20  # bytes in all
_SHELVES = 256  # subfolders, each held to its share, so that no write has to look through the whole
_BLOCK = 4096  # the least room that a file takes
_OURS = re.compile(r"[0-9a-f]{62}(\.[0-9a-f]{16})?")


class Store:
    """Any number of processes may use one at once: a file appears whole or not at all."""

    def __init__(self, folder: Path, largest: int = LARGEST) -> None:
        self.folder, self._share = folder, largest // _SHELVES

    @classmethod
    def default(cls) -> Store | None:
        """The user's, unless they have no home to keep it in."""
        try:
            return cls(cache_folder() / "results")
        except (OSError, RuntimeError):
            return None

    def get(self, key: str) -> bytes | None:
        """What was put under ``key``, if it is intact and this user's: another could forge a proof."""
        path = self._path(key)
        with suppress(OSError, zlib.error), open(path, "rb", opener=_without_waiting) as file:
            content = file.read(self._share) if os.fstat(file.fileno()).st_uid == os.getuid() else None
            if content and content[:32] == _seal(key, content[32:]):
                with suppress(OSError):
                    os.utime(path)
                return zlib.decompress(content[32:])
        return None

    def put(self, key: str, data: bytes) -> None:
        path, packed = self._path(key), zlib.compress(data, 1)
        draft = path.with_suffix(f".{secrets.token_hex(8)}")
        if len(packed) > self._share // 2:
            return
        try:
            for folder in (self.folder.parent, self.folder, path.parent):
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            draft.write_bytes(_seal(key, packed) + packed)
            draft.replace(path)
            self._trim(path.parent)
        except OSError:
            with suppress(OSError):
                draft.unlink()

    def _path(self, key: str) -> Path:
        return self.folder / key[:2] / key[2:]

    def _trim(self, shelf: Path) -> None:
        """Remove what has gone unused for longest."""
        with os.scandir(shelf) as listing:
            files = [(item.stat(), item.path) for item in listing if _OURS.fullmatch(item.name)]
        room = self._share
        for status, path in sorted(files, key=lambda file: -file[0].st_mtime_ns):
            room -= max(status.st_size, _BLOCK)
            if room < 0:
                os.unlink(path)


def _seal(key: str, packed: bytes) -> bytes:
    return hashlib.sha256(key.encode() + packed).digest()


def _without_waiting(path: str, flags: int) -> int:
    return os.open(path, flags | os.O_NONBLOCK)
