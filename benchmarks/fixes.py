"""Measure how often a fix gives back what the author meant.

    python -m benchmarks.fixes pairs FOLDER
    python -m benchmarks.fixes mutate FOLDER [--count N]

For ``pairs`` the folder has files NAME-before.tex with a slip, and NAME-after.tex as corrected. ``mutate``
changes one sign or exponent of a random row, as ``benchmarks.manuscripts`` does, in a row that held before.
Texts are compared without their comments and spaces.
"""

import argparse
import random
import re
import shutil
import tempfile
import time
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from benchmarks.manuscripts import _ROW, _near, is_alarm, is_settled, lines_of, mutated, sites
from symqueue import api
from symqueue.claims.results import DerivationResult, Verification
from symqueue.documents.find import books
from symqueue.findings.files import File
from symqueue.findings.fixes import with_fixes
from symqueue.parse.files import read_text
from symqueue.run.runner import verify_papers

SECONDS: list[float] = []


def outcome(verified: DerivationResult, meant: str, jobs: int | None) -> str:
    started = time.process_time()
    results = list(with_fixes(Verification((verified,)), jobs=jobs, cache=True))
    SECONDS.append(time.process_time() - started)
    fixes = {result.fix for result in results if result.fix}
    if not fixes:
        suggested = any(result.suggestions for result in results)
        return (
            "suggestion, no fix"
            if suggested
            else "no suggestion"
            if any(map(is_alarm, results))
            else "missed"
        )
    text = File.read(verified.paper.file or "").fixed(fixes).text
    if len({re.sub(r"(?<!\\)%.*|\s", "", version) for version in (text, meant)}) == 1:
        return "as meant"
    print(*(f"{x.file}:{x.line}: {x.old} -> {x.new}" for x in fixes), sep="\n")
    return "another fix"


def pairs(options: argparse.Namespace) -> list[str]:
    found = []
    for before in sorted(options.folder.glob("*-before.*")):
        (verified,) = verify_papers(api.papers([before]), jobs=options.jobs, cache=True).derivations
        meant = read_text(before.with_name(before.name.replace("-before", "-after")))
        found.append(outcome(verified, meant, options.jobs))
        print(before.name, found[-1])
    return found


def near(file: str, line: int, jobs: int | None) -> DerivationResult:
    (paper,) = api.papers([file])
    wanted = _near(paper, file, line)
    (verified,) = verify_papers([paper], jobs=jobs, only=wanted.__contains__, cache=True).derivations
    ids = {entry.id for entry in wanted}
    return DerivationResult(paper, tuple(result for result in verified.claims if result.id in ids))


def mutate(options: argparse.Namespace) -> list[str]:
    rng, found = random.Random(options.seed), list[str]()
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copytree(options.folder, Path(folder, "copy"), ignore=shutil.ignore_patterns(".git"))
        files = map(str, books.manuscripts(copy, None))
        rows = [(f, at) for f in files for at, x in enumerate(lines_of(f), 1) if _ROW.match(x) and sites(x)]
        for file, line in rng.sample(rows, len(rows)):
            if len(found) == options.count:
                break
            before = near(file, line, options.jobs).claims
            if any(map(is_alarm, before)) or not any(is_settled(x) for x in before if x.entry.line == line):
                continue
            original, lines = Path(file).read_bytes(), list(lines_of(file))
            lines[line - 1] = mutated(lines[line - 1], rng.choice(sites(lines[line - 1])))
            Path(file).write_text("\n".join(lines), encoding="utf-8")
            found.append(outcome(near(file, line, options.jobs), "\n".join(lines_of(file)), options.jobs))
            if found[-1] in ("another fix", "suggestion, no fix"):
                print(f"{found[-1]}: {file}:{line}", lines_of(file)[line - 1], lines[line - 1], sep="\n    ")
            Path(file).write_bytes(original)
    return found


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("measure", choices=("pairs", "mutate"))
    parser.add_argument("folder", type=Path)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=50, help="of the rows that are changed")
    options = parser.parse_args(arguments)
    found = {"pairs": pairs, "mutate": mutate}[options.measure](options)
    print(f"{len(found)} slips:", ", ".join(f"{name}: {n}" for name, n in Counter(found).most_common()))
    print(f"to find fixes and read again: {sum(SECONDS):.1f} s, {max(SECONDS, default=0):.1f} s at most")


if __name__ == "__main__":
    main()
