"""Measure the verifier: verdicts, wall time and memory on derivations, and on lists of statements.

    python benchmarks/verifier.py [DERIVATION ...] [--jobs N] [--limit SECONDS]
        [--true FILE] [--false FILE] [--labelled FILE] [--provers-alone] [--lines N ...]

With no arguments it verifies every bundled derivation. A list has one ``statement | assumptions | remark`` a
line, with ``;`` between assumptions and ``#`` before a comment. In a labelled list the remark starts with
``true`` or ``false``. The exit status is 1 if a verdict is wrong.
"""

import argparse
import resource
import sys
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from sympy.polys.polyerrors import BasePolynomialError

import symqueue
from symqueue.authoring import bundled, load
from symqueue.authoring.reading import Reader
from symqueue.claims.entries import Entry, Paper
from symqueue.claims.errors import InputError, SymqueueError
from symqueue.claims.results import VERDICTS, Result
from symqueue.clock import Clock, OutOfTime
from symqueue.engine.goals import goal_for
from symqueue.engine.probability import prover_for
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


@dataclass(frozen=True)
class Case:
    line: int
    statement: str
    assumptions: list[str]
    truth: bool


def read_cases(path: Path, truth: bool | None) -> list[Case]:
    """The statements of a list. With no ``truth`` given, each line has its own."""
    cases = []
    for number, text in enumerate(path.read_text(encoding="utf-8-sig").splitlines(), 1):
        if not text.strip() or text.lstrip().startswith("#"):
            continue
        statement, assumptions, label, *_ = (field.strip() for field in (text + "||").split("|"))
        if truth is None and label not in ("true", "false"):
            raise InputError(f"{path}, line {number}: the third field must be true or false")
        assumed = [part.strip() for part in assumptions.split(";") if part.strip()]
        cases.append(Case(number, statement, assumed, label == "true" if truth is None else truth))
    return cases


def by_engine(case: Case, limit: float) -> tuple[str, str]:
    result = symqueue.check(case.statement, case.assumptions, timeout=limit)
    return str(result.verdict), result.reason or ""


def by_provers(case: Case, limit: float) -> tuple[str, str]:
    """In this process and with no refuter, so that a proof of a false statement shows."""
    reader = Reader()
    reader.heed(case.assumptions)
    statement, assumed = reader.statement(case.statement), tuple(reader.statements(case.assumptions))
    entry = Entry(id="statement", role="claim", statement=statement, assume=assumed)
    goal = goal_for(Paper(id="list", entries=(entry,)), entry)
    prove = prover_for(goal).prove
    try:
        with Clock(limit).share(1.0):
            outcome = prove(goal, False, None)
            outcome = prove(goal, True, None) if outcome.steps is None else outcome
    except OutOfTime:
        return "undecided", "time limit"
    except (ArithmeticError, LookupError, RuntimeError, TypeError, ValueError, BasePolynomialError) as error:
        return "undecided", f"the prover failed with {error!r}"
    return "undecided" if outcome.steps is None else "proved", outcome.reason


def measure_cases(name: str, cases: Sequence[Case], limit: float, alone: bool) -> bool:
    """Print the verdict and time of each statement. True if no verdict is wrong."""
    decide, timer = (by_provers, time.process_time) if alone else (by_engine, time.perf_counter)
    counts, times = Counter[tuple[bool, str]](), list[float]()
    decide(Case(0, "1 = 1", [], True), 10.0)  # starting up is not timed
    for case in cases:
        start = timer()
        try:
            verdict, reason = decide(case, limit)
        except SymqueueError as error:
            verdict, reason = "unread", str(error)
        times.append(seconds := timer() - start)
        counts[case.truth, verdict] += 1
        why = f"  [{reason}]" if case.truth and verdict != "proved" else ""
        print(
            f"{case.line:4} {case.truth!s:6}{verdict:10}{seconds:6.2f} s  {case.statement}{why}", flush=True
        )
    true = sum(case.truth for case in cases)
    mistakes = counts[True, "refuted"] + counts[False, "proved"] + counts[False, "checked"]
    print(
        f"{name}: {counts[True, 'proved']} of {true} true proved,",
        f"{counts[False, 'refuted']} of {len(cases) - true} false refuted,",
        f"{mistakes} wrong, median {median(times or [0]):.2f} s, slowest {max(times, default=0):.1f} s\n",
    )
    return not mistakes


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("derivations", nargs="*", help="ids or files; by default all, unless a list is given")
    parser.add_argument("--true", type=Path, metavar="FILE", help="a list of true statements")
    parser.add_argument("--false", type=Path, metavar="FILE", help="a list of false statements")
    parser.add_argument("--labelled", type=Path, metavar="FILE", help="a list of both, each marked")
    parser.add_argument("--provers-alone", action="store_true", help="give a list to the provers only")
    parser.add_argument("--lines", type=int, nargs="+", metavar="N", help="only these lines of a list")
    parser.add_argument("--limit", type=float, default=10.0, help="seconds for each statement of a list")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    given = (options.true, True), (options.false, False), (options.labelled, None)
    lists = [(path, truth) for path, truth in given if path]
    try:
        targets = options.derivations or ([] if lists else list(bundled()))
        papers = [paper for target in targets for paper in load(target)]
        passed = []
        for path, truth in lists:
            cases = [c for c in read_cases(path, truth) if not options.lines or c.line in options.lines]
            passed.append(measure_cases(path.name, cases, options.limit, options.provers_alone))
        passed += [measure_papers(papers, options.jobs)] if papers else []
    except (SymqueueError, OSError, UnicodeError) as error:
        parser.error(str(error))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
