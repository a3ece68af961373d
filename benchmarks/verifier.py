"""Measure the verifier: verdicts, wall time and memory on derivations, and on lists of statements.

    python benchmarks/verifier.py [DERIVATION ...] [--jobs N] [--true FILE] [--false FILE] [--limit SECONDS]

With no arguments it verifies every bundled derivation. A list has one ``statement | assumptions | remark`` a
line, with ``;`` between assumptions and ``#`` before a comment. The exit status is 1 if a verdict is wrong.
"""

import argparse
import resource
import sys
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import symqueue
from symqueue.authoring import bundled, load
from symqueue.claims.entries import Paper
from symqueue.claims.errors import SymqueueError
from symqueue.claims.results import VERDICTS, Result
from symqueue.run.runner import verify_papers


class PeakMemory:
    """The most that any one worker has held so far. Running workers are seen on Linux only."""

    def __init__(self) -> None:
        self.megabytes = 0.0

    def look(self, *_: object) -> None:
        unit = 1 if sys.platform == "darwin" else 1024
        sizes = [resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * unit]
        for listing in Path("/proc/self/task").glob("*/children"):
            with suppress(OSError, IndexError):  # the worker has just ended
                for pid in listing.read_text().split():
                    status = Path(f"/proc/{pid}/status").read_text()
                    sizes.append(int(status.split("VmHWM:")[1].split()[0]) * 1024)
        self.megabytes = max(self.megabytes, max(sizes) / 2**20)


def row(name: str, results: Sequence[Result], seconds: float, megabytes: float) -> str:
    """The verdicts of the claims, errata as printed aside, and how many of those errata are refuted."""
    counts = Counter(item.verdict for item in results if item.role == "claim" and not item.correction)
    errata = [item.verdict for item in results if item.correction]
    share = f"{counts['proved'] / counts.total():.1%}" if counts else "-"
    premises = sum(item.role == "premise" for item in results)
    cells = [*(counts[verdict] for verdict in VERDICTS), share, f"{errata.count('refuted')}/{len(errata)}"]
    return line(name, *cells, premises, f"{seconds:.1f}", f"{megabytes:.0f}")


def line(name: str, *cells: object) -> str:
    return f"{name:22}" + "".join(f"{cell!s:>10}" for cell in cells)


def measure_papers(papers: Sequence[Paper], jobs: int | None) -> bool:
    """Print a row for each paper, then each claim that falls short. True if no entry failed."""
    print(line("derivation", *VERDICTS, "share", "errata", "premises", "seconds", "peak MB"))
    memory, everything, notes, total = PeakMemory(), list[Result](), [], 0.0
    for paper in papers:
        start = time.perf_counter()
        results = list(verify_papers([paper], jobs=jobs, progress=memory.look))
        total += (seconds := time.perf_counter() - start)
        print(row(paper.id, results, seconds, memory.megabytes), flush=True)
        everything += results
        notes += [
            f"  {paper.id}:{item.id} is {item.verdict}: {item.reason or item.method}"
            for item in results
            if item.failed or (item.role == "claim" and item.verdict in ("checked", "undecided"))
        ]
    print(row("all", everything, total, memory.megabytes), *notes, sep="\n")
    return not any(item.failed for item in everything)


def read_cases(path: Path) -> list[tuple[str, list[str]]]:
    """The statements of a list, each with its assumptions."""
    lines = (text.strip() for text in path.read_text().splitlines())
    fields = ((text + "|").split("|") for text in lines if text and not text.startswith("#"))
    return [
        (statement.strip(), [part.strip() for part in assumptions.split(";") if part.strip()])
        for statement, assumptions, *_ in fields
    ]


def measure_cases(path: Path, truth: bool, limit: float) -> bool:
    """Print the verdict and time of each statement. True if no verdict is wrong."""
    wanted, wrong = ("proved", {"refuted"}) if truth else ("refuted", {"proved", "checked"})
    cases, counts, slowest = read_cases(path), Counter[str | None](), 0.0
    symqueue.check("1 = 1")  # starting a worker is not timed
    for statement, assumptions in cases:
        start = time.perf_counter()
        verdict = symqueue.check(statement, assumptions, timeout=limit).verdict
        slowest = max(slowest, seconds := time.perf_counter() - start)
        counts[verdict] += 1
        print(f"{verdict:10}{seconds:6.2f} s  {statement}", flush=True)
    mistakes = sum(counts[verdict] for verdict in wrong)
    print(
        f"{path.name}: {counts[wanted]} of {len(cases)} {wanted}, {mistakes} wrong, slowest {slowest:.1f} s\n"
    )
    return not mistakes


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("derivations", nargs="*", help="ids or files; by default all, unless a list is given")
    parser.add_argument("--true", type=Path, metavar="FILE", help="a list of true statements")
    parser.add_argument("--false", type=Path, metavar="FILE", help="a list of false statements")
    parser.add_argument("--limit", type=float, default=10.0, help="seconds for each statement of a list")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    lists = [(path, truth) for path, truth in ((options.true, True), (options.false, False)) if path]
    try:
        targets = options.derivations or ([] if lists else list(bundled()))
        papers = [paper for target in targets for paper in load(target)]
        passed = [measure_cases(path, truth, options.limit) for path, truth in lists]
        passed += [measure_papers(papers, options.jobs)] if papers else []
    except (SymqueueError, OSError) as error:
        parser.error(str(error))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
