"""Compile C into a shared library and load it, through a cache on disk.

An entry is named after its source, the compiler, the flags and the processor. It ends with its own checksum
and appears by an atomic rename, so neither a concurrent process nor a damaged file leads to loading bad code.
"""

from __future__ import annotations

import ctypes
import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from symqueue.claims.errors import SymqueueError
from symqueue.claims.files import cache_folder
from symqueue.codegen import helpers
from symqueue.codegen.runtime import environment

SECONDS = 120
# None of these lets the compiler change a value. With the last it may compute a branch that is not taken, and
# so raise a flag needlessly, which only hands points on. driver.c and first_bound.py say why none is lost.
FLAGS = ("-std=c99", "-O3", "-fPIC", "-shared", "-pthread", "-fno-math-errno", "-fno-trapping-math")
# For the loop to vectorise, GCC must not turn selections back into branches, and must unroll the series.
GCC_PASSES: tuple[str, ...] = (
    "-fno-tree-pre",
    "-fno-thread-jumps",
    "-fno-tree-sink",
    "--param=max-completely-peel-times=32",
)
_INTERLEAVED = (
    *("-fschedule-insns", "-fsched-pressure", "-fno-tree-ter"),  # these interleave independent chains
    *("-funroll-loops", "--param=max-unrolled-insns=4000", "--param=max-average-unrolled-insns=4000"),
)
_NO_EPILOGUE = "--param=vect-epilogues-nomask=0"
_EFFORTS = {
    # A long loop gains nothing from interleaving, or from these passes, which take most of the time.
    "hurried": (_NO_EPILOGUE, "-fno-schedule-insns2", "-fno-gcse", "-fno-tree-slp-vectorize"),
    "usual": (*_INTERLEAVED, "--param=max-unroll-times=2"),
    "thorough": (*_INTERLEAVED, "--param=max-unroll-times=4"),
}


class CompilerError(SymqueueError):
    """There is no C compiler, or it did not produce a library that loads."""


class NoCompiler(CompilerError):
    """No C compiler is installed."""


def _command() -> list[str]:
    chosen = os.environ.get("CC", "").strip()
    try:
        candidates = [shlex.split(chosen)] if chosen else [["cc"], ["gcc"], ["clang"]]
    except ValueError as error:
        raise CompilerError(f"cannot read CC={chosen}: {error}") from None
    for program, *options in candidates:
        if found := shutil.which(program):
            return [os.path.abspath(found), *options]
    raise NoCompiler(
        f"the C compiler CC={chosen} was not found" if chosen else "no C compiler was found: set CC"
    )


@cache
def _processor() -> str:
    """The instruction sets of this processor, or nothing if the system does not tell."""
    with suppress(OSError), open("/proc/cpuinfo", encoding="utf-8") as lines:
        return next((line for line in lines if line.startswith(("flags", "Features"))), "")
    return ""


def _tunings(effort: str) -> list[list[str]]:
    """Flags to try in turn. Code is tuned to the processor only if the cache can tell processors apart."""
    targets = (
        [["-march=native", "-mprefer-vector-width=512"], ["-march=native"], []] if _processor() else [[]]
    )
    wanted = GCC_PASSES + _EFFORTS[effort]
    return [[*target, *passes] for target in targets for passes in (wanted, ())]


def _intact(entry: Path) -> bool:
    """Whether the entry is whole, and ours rather than another user's."""
    data = entry.read_bytes()
    ours = not hasattr(os, "getuid") or entry.stat().st_uid == os.getuid()
    return ours and hashlib.sha256(entry.name.encode() + data[:-32]).digest() == data[-32:]


def _store(entry: Path, library: bytes) -> None:
    entry.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=entry.parent) as folder:
        draft = Path(folder, entry.name)
        draft.write_bytes(library + hashlib.sha256(entry.name.encode() + library).digest())
        draft.replace(entry)


def _compile(command: list[str], tunings: list[list[str]], source: str, target: Path) -> None:
    target.with_suffix(".c").write_text(source, encoding="utf-8")
    for tuning in tunings:
        line = [*command, *FLAGS, *tuning, "-o", str(target), str(target.with_suffix(".c")), "-lm"]
        done = subprocess.run(line, capture_output=True, text=True, errors="replace", timeout=SECONDS)
        if done.returncode == 0:
            return
    raise CompilerError(f"{command[0]} failed with status {done.returncode}: {done.stderr.strip()[:500]}")


def load(source: str, *, fuse: bool = True, effort: str = "usual") -> ctypes.CDLL:
    """The library that ``source`` compiles to. A cache that cannot be used only costs time.

    ``fuse`` lets the compiler round a product and a sum as one. ``effort`` is a key of ``_EFFORTS``.
    """
    with environment.standard():  # a library that was built with unsafe options changes it on loading
        return _load(_command(), source, fuse, effort)


def checked() -> None:
    """Raise ``CompilerError`` unless the compiler as configured keeps IEEE arithmetic on known values."""
    command = _command()
    with environment.standard():
        if fault := _fault(tuple(command)):
            raise CompilerError(f"{shlex.join(command)} does not keep IEEE arithmetic: {fault}")


@cache
def _fault(command: tuple[str, ...]) -> str:
    library = _load(
        list(command), helpers.source("vector.c") + helpers.source("known_values.c"), True, "hurried"
    )
    library.fault.restype = ctypes.c_char_p
    return library.fault().decode()


def _load(command: list[str], source: str, fuse: bool, effort: str) -> ctypes.CDLL:
    command = [*command, f"-ffp-contract={'fast' if fuse else 'off'}"]
    program, tunings = os.stat(command[0]), _tunings(effort)
    identity = (source, command, program.st_size, program.st_mtime, FLAGS, tunings, _processor())
    name = hashlib.sha256(repr((identity, platform.machine(), platform.libc_ver())).encode()).hexdigest()[:32]
    entry = None
    with suppress(OSError, RuntimeError):  # RuntimeError: there is no home folder
        entry = cache_folder() / f"{name}.so"
        if _intact(entry):
            return ctypes.CDLL(str(entry))
    try:
        with tempfile.TemporaryDirectory(prefix="symqueue-", ignore_cleanup_errors=True) as folder:
            built = Path(folder, f"{name}.so")
            _compile(command, tunings, source, built)
            with suppress(OSError):
                if entry is not None:
                    _store(entry, built.read_bytes())
                    return ctypes.CDLL(str(entry))
            return ctypes.CDLL(str(built))
    except (OSError, subprocess.TimeoutExpired) as error:
        raise CompilerError(f"cannot build a library with {command[0]}: {error}") from None
