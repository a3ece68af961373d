"""Fixes as a patch for ``git apply``. It is made of bytes, so every file keeps its encoding and line ends."""

from __future__ import annotations

import difflib
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from symqueue.claims.results import Fix
from symqueue.findings.files import Files
from symqueue.findings.fixes import by_file

_LINE = re.compile(rb"[^\n]*\n|[^\n]+")
_QUOTED = re.compile(rb'["\\\0-\x1f]')


def patch(fixes: Iterable[Fix]) -> tuple[bytes, Path]:
    """And the folder to apply it in: the current one, unless a file lies outside that."""
    files, folder = Files(), Path.cwd().resolve()
    grouped = by_file((replace(fix, file=os.path.realpath(fix.file)) for fix in fixes), files)
    if not all(Path(name).is_relative_to(folder) for name in grouped):
        folder = Path(os.path.commonpath([Path(name).parent for name in grouped]))
    lines = (
        line
        for name in sorted(grouped)
        for line in _diff(
            Path(name).relative_to(folder), files[name].data, files[name].fixed(grouped[name]).data
        )
    )
    return b"".join(lines), folder


def _diff(path: Path, old: bytes, new: bytes) -> Iterator[bytes]:
    a, b = (_named(side + os.fsencode(path.as_posix())) for side in (b"a/", b"b/"))
    for line in difflib.diff_bytes(difflib.unified_diff, _LINE.findall(old), _LINE.findall(new), a, b):
        yield line if line.endswith(b"\n") else line + b"\n\\ No newline at end of file\n"


def _named(name: bytes) -> bytes:
    """As Git writes it."""
    if _QUOTED.search(name):
        return b'"' + _QUOTED.sub(lambda match: b"\\%03o" % match[0][0], name) + b'"'
    return name + b"\t" * (b" " in name)
