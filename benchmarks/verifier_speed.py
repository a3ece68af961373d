"""Time the `symqueue` command beside an earlier commit, on the same claims, and compare their verdicts.

    python benchmarks/verifier_speed.py [check] [papers] [--only ID ...] [--book FOLDER] [--commit HASH]

`check` times one small statement. `papers` times a first and a second `verify` of the derivations as that
commit has them. `--book` times a first run on a copy of a manuscript, and another once a line is edited.
Both programs run from compiled bytecode, as installed ones do. Processor time includes the workers'.
The exit status is 1 if the cache changes a result, or a verdict of the earlier commit is lost.
"""

import argparse
import io
import json
import os
import re
import resource
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
REPEATS = 7  # of `check`, which is short


@dataclass(frozen=True)
class Run:
    processor: float
    clock: float
    output: str = ""

    @property
    def claims(self) -> dict[tuple[str, str], dict[str, Any]]:
        papers = json.loads(self.output)["derivations"]
        return {(paper["id"], claim["id"]): claim for paper in papers for claim in paper["claims"]}


@dataclass(frozen=True)
class Program:
    """A copy of the package in ``folder``, with a cache of its own."""

    folder: Path

    def __call__(self, *arguments: str) -> Run:
        settings = {"PYTHONPATH": str(self.folder), "SYMQUEUE_CACHE": str(self.folder / "cache")}
        command, start, before = [sys.executable, "-m", "symqueue", *arguments], time.monotonic(), _spent()
        done = subprocess.run(
            command, cwd=self.folder, env=os.environ | settings, capture_output=True, text=True
        )
        if done.returncode not in (0, 1, 3) or not done.stdout:
            sys.exit(f"symqueue {' '.join(arguments)} failed: {done.stderr}")
        return Run(_spent() - before, time.monotonic() - start, done.stdout)


def _spent() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def programs(commit: str, scratch: Path) -> tuple[Program, Program]:
    """The earlier program and today's, both with the earlier derivations."""
    old, new = scratch / "old", scratch / "new"
    done = subprocess.run(
        ["git", "archive", commit, "symqueue", "derivations"], cwd=ROOT, capture_output=True
    )
    if done.returncode:
        sys.exit(f"cannot extract {commit}: {done.stderr.decode(errors='replace').strip()}")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extractall(old, filter="data")
    shutil.copytree(ROOT / "symqueue", new / "symqueue")
    shutil.copytree(old / "derivations", new / "derivations")
    subprocess.run([sys.executable, "-m", "compileall", "-q", str(scratch)], check=True)
    return Program(old), Program(new)


def show(name: str, run: Run, peer: Run | None = None, beside: str = "") -> None:
    ratios = peer and f"{run.processor / peer.processor:11.3f}{run.clock / peer.clock:8.3f}  of {beside}"
    print(f"{name:26}{run.processor:11.2f}{run.clock:8.2f}{ratios or ''}", flush=True)


def measure_check(old: Program, new: Program) -> None:
    pairs = [(old("check", "x^2 >= 0"), new("check", "x^2 >= 0")) for _ in range(REPEATS)]
    earlier, today = (
        Run(median(run.processor for run in runs), median(run.clock for run in runs))
        for runs in zip(*pairs, strict=True)
    )
    show("check, earlier", earlier)
    show("check", today, earlier, "the earlier")


def measure_papers(old: Program, new: Program, options: Sequence[str]) -> bool:
    show("papers, earlier", earlier := old("verify", *options))
    show("papers, first run", first := new("verify", *options), earlier, "the earlier")
    show("papers, second run", second := new("verify", *options), earlier, "the earlier")
    today, lost = first.claims, False
    for key, claim in earlier.claims.items():
        if (verdict := today[key]["verdict"]) != claim["verdict"]:
            print(f"  {':'.join(key)} was {claim['verdict']}, and is {verdict}")
            lost |= verdict != "proved" or claim["verdict"] == "refuted"
    return _same(first, second) and not lost


def measure_book(new: Program, book: Path, options: Sequence[str]) -> bool:
    """The edit adds a term to a step in the middle of the book."""
    copy = new.folder / "book"
    shutil.copytree(book, copy, ignore=shutil.ignore_patterns(".git"))
    show("book, first run", first := new("verify", str(copy), *options))
    show("book, unchanged", second := new("verify", str(copy), *options), first, "its first run")
    proved = [claim for claim in first.claims.values() if claim["verdict"] == "proved" and not claim["cell"]]
    for claim in proved[len(proved) // 2 :]:
        path = Path(claim["file"])
        lines = path.read_bytes().split(b"\n")
        lines[claim["line"] - 1], edits = re.subn(
            rb"(&=|\s=)\s", rb"\1 17 + ", lines[claim["line"] - 1], count=1
        )
        if edits:
            path.write_bytes(b"\n".join(lines))
            show("book, one line edited", new("verify", str(copy), *options), first, "its first run")
            return _same(first, second)
    sys.exit(f"{book} has no proved equation to edit")


def _same(first: Run, second: Run) -> bool:
    again = second.claims
    changed = [key for key, claim in first.claims.items() if again[key] != claim]
    for key in changed:
        print(f"  {':'.join(key)} differs in the second run")
    return not changed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", help="check or papers; by default both, unless a book is given")
    parser.add_argument("--only", nargs="+", default=[], metavar="ID", help="only these papers")
    parser.add_argument("--book", type=Path, metavar="FOLDER")
    parser.add_argument("--commit", default="03e6087")
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    if unknown := set(given.parts) - {"check", "papers"}:
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    if given.book and not given.book.is_dir():
        parser.error(f"{given.book} is not a folder")
    parts = given.parts or ([] if given.book else ["check", "papers"])
    options, passed = ["--json", *(["--jobs", str(given.jobs)] if given.jobs else [])], True
    with tempfile.TemporaryDirectory() as scratch:
        old, new = programs(given.commit, Path(scratch))
        print(f"{'seconds':26}{'processor':>11}{'clock':>8}{'processor':>11}{'clock':>8}")
        if "check" in parts:
            measure_check(old, new)
        if "papers" in parts:
            passed &= measure_papers(old, new, [*given.only, *options])
        if given.book:
            passed &= measure_book(new, given.book, options)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
