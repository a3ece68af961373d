"""Measure the checking of manuscripts, on folders of documents.

    python -m benchmarks.manuscripts coverage PATH ... [--sample N] [--alarms] [--reasons] [--rows]
    python -m benchmarks.manuscripts marked PATH ...
    python -m benchmarks.manuscripts mutate PATH ... [--count N]

``coverage`` counts the verdicts, and the rows that begin with ``&=`` and get one. In the files for
``marked``, ``% STEP`` ends the line of a sound step and ``% WRONG`` that of a slip, and any other alarm is a
false one; a line that ends in ``% FALSE`` must not be proved. ``marked`` also takes a ``.txt`` file of many
short manuscripts, each after a line ``=== name.tex``. One with ``@@wrong@@right@@`` in a line stands for a
slip at that line and its corrected twin. ``mutate`` changes one sign or exponent in a random such row, in a
copy, and sees whether that line or the next row gets a new alarm. An alarm is a result that is refuted or
suspect.
"""

import argparse
import random
import re
import resource
import shutil
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

from symqueue import api
from symqueue.claims.entries import Entry, Paper
from symqueue.claims.results import Result
from symqueue.documents.find import books
from symqueue.parse.files import read_text
from symqueue.run.runner import verify_papers

Place = tuple[str, int]

_ROW = re.compile(r"\s*&\s*(?:=|\\(?:overset|stackrel)\{.*?\}\{=\})")
_SITE = re.compile(r"(?<=[\w)}\] ])[-+]|(?<=\^)\d|(?<=\^\{)\d(?=\})")
_SLIP = re.compile(r"@@(.*?)@@(.*?)@@")
_NO_SITE = re.compile(r"%.*|\\(?:label|eqref|ref|tag|text\w*|mathrm)\{[^}]*\}|\\\\\[.*|\^\{?[-+]\}")


@cache
def lines_of(file: str) -> list[str]:
    return read_text(file).split("\n")


def place(result: Result) -> Place:
    return result.entry.file or "", result.entry.line or 0


def is_alarm(result: Result) -> bool:
    return result.suspect or result.verdict == "refuted"


def is_settled(result: Result) -> bool:
    return result.verdict in ("proved", "checked")


def outcome(result: Result) -> str:
    return "suspect" if result.suspect else result.verdict or result.role


def describe(result: Result) -> str:
    file, line = place(result)
    notes = (result.reason, f"given {list(result.given)}" * bool(result.given), *result.suggestions[:1])
    return "\n    ".join(filter(None, (f"{file}:{line}: {outcome(result)}: {result.text}", *notes)))


def share(part: int, whole: int) -> str:
    return f"{part} of {whole} ({part / max(whole, 1):.0%})"


def files_of(papers: Sequence[Paper]) -> list[str]:
    return sorted({entry.file for paper in papers for entry in paper.entries if entry.file})


def lines_with(pattern: re.Pattern[str], papers: Sequence[Paper]) -> Iterator[Place]:
    for file in files_of(papers):
        yield from ((file, at) for at, text in enumerate(lines_of(file), 1) if pattern.match(text))


def load(path: Path, options: argparse.Namespace) -> list[Paper]:
    if not options.sample:
        return api.papers([path], format=options.format)
    files = books.manuscripts(path, options.format)
    sample = random.Random(options.seed).sample(files, min(options.sample, len(files)))
    return api.papers(sorted(sample), format=options.format)


def processor_seconds() -> float:
    import psutil

    me = psutil.Process()
    return sum(sum(process.cpu_times()[:4]) for process in (me, *me.children(recursive=True)))


def coverage(path: Path, options: argparse.Namespace) -> None:
    started, spent = time.perf_counter(), processor_seconds()
    papers = load(path, options)
    read = processor_seconds() - spent
    results = list(verify_papers(papers, jobs=options.jobs))
    seconds, spent = time.perf_counter() - started, processor_seconds() - spent
    decided = {place(result) for result in results if is_settled(result) or is_alarm(result)}
    rows = list(lines_with(_ROW, papers))
    shown = set(rows) - decided if options.rows else set()
    for result in results:
        if (options.alarms and is_alarm(result)) or place(result) in shown:
            print(describe(result))
    if options.reasons:
        reasons = Counter((r.reason or "")[:60] for r in results if r.role == "skipped")
        print(*(f"{count:6} {reason}" for reason, count in reasons.most_common(25)), sep="\n")
    counts = ", ".join(f"{count} {name}" for name, count in sorted(Counter(map(outcome, results)).items()))
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(f"{path}: {len(results)} entries: {counts}")
    print("  rows with &= that are proved, checked or flagged:", share(len(decided & {*rows}), len(rows)))
    print(
        f"  {seconds:.0f} s; {spent:.0f} s of processor time, {read:.0f} s to read; {memory} MB in the caller"
    )


def unpack(bundle: Path, folder: Path, pattern: str) -> None:
    """Write out the manuscripts of a bundle whose names match."""
    _, *parts = re.split(r"(?m)^=== (\S+)\n", read_text(bundle))
    for name, text in zip(parts[::2], parts[1::2], strict=True):
        if re.search(pattern, name):
            (folder / name).write_text(_SLIP.sub(r"\2", text))
            if _SLIP.search(text):
                mark = " % WRONG" if name.endswith(".tex") else " <!-- % WRONG -->"
                rows = (
                    row + (mark if "$" in row else " % WRONG") * bool(_SLIP.search(row))
                    for row in text.split("\n")
                )
                (folder / f"wrong-{name}").write_text(_SLIP.sub(r"\1", "\n".join(rows)))


def marked(path: Path, options: argparse.Namespace) -> None:
    if path.suffix != ".txt":
        return score(path, load(path, options), options)
    with tempfile.TemporaryDirectory() as folder:
        unpack(path, Path(folder), options.only)
        return score(path, api.papers(sorted(Path(folder).iterdir())), options)


def score(path: Path, papers: list[Paper], options: argparse.Namespace) -> None:
    results = list(verify_papers(papers, jobs=options.jobs))
    steps, slips, false = (
        list(lines_with(re.compile(rf".*% {mark}\b"), papers)) for mark in ("STEP", "WRONG", "FALSE")
    )
    twins = [(file.replace("/wrong-", "/"), line) for file, line in slips if "/wrong-" in file]
    settled, alarms = ({place(r) for r in results if test(r)} for test in (is_settled, is_alarm))
    near = {(file, line + step) for file, line in slips for step in (0, 1)} | {*false}
    proved = {place(r) for r in results if r.verdict == "proved"}
    missed = {at for at in (*steps, *twins) if at not in settled}
    missed |= {(file, line) for file, line in slips if not alarms & {(file, line), (file, line + 1)}}
    for result in results:
        if place(result) in missed or (is_alarm(result) and place(result) not in near):
            print("missed" if place(result) in missed else "false alarm", describe(result))
        elif place(result) in false and result.verdict == "proved":
            print("wrong proof", describe(result))
    print(
        f"{path}: steps proved or checked: {share(len({*steps} - missed), len(steps))};",
        f"slips flagged: {share(len({*slips} - missed), len(slips))};",
        f"their twins proved or checked: {share(len({*twins} - missed), len(twins))};",
        f"wrong proofs: {len(proved & {*false})};",
        f"other alarms: {len(alarms - near)}; proofs: {sum(r.verdict == 'proved' for r in results)}",
    )


def sites(row: str) -> list[int]:
    hidden = _NO_SITE.sub(lambda found: "#" * len(found[0]), row)
    return [found.start() for found in _SITE.finditer(hidden, row.index("="))]


def mutated(row: str, at: int) -> str:
    new = {"+": "-", "-": "+"}.get(row[at]) or str(int(row[at]) % 9 + 1)
    return row[:at] + new + row[at + 1 :]


def mutate(path: Path, options: argparse.Namespace) -> None:
    rng, changed, versions, wanted = random.Random(options.seed), [], [], set()
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, path.name)
        shutil.copytree(path, copy, ignore=shutil.ignore_patterns(".git"))
        files = map(str, books.manuscripts(copy, options.format))
        rows = [
            (file, at)
            for file in files
            for at, x in enumerate(lines_of(file), 1)
            if _ROW.match(x) and sites(x)
        ]
        for file, line in sorted(rng.sample(rows, min(options.count, len(rows)))):
            original, lines = Path(file).read_bytes(), list(lines_of(file))
            lines[line - 1] = mutated(lines[line - 1], rng.choice(sites(lines[line - 1])))
            for content in ("\n".join(lines).encode(), original):
                Path(file).write_bytes(content)
                versions.append(paper := api.papers([file], format=options.format)[0])
                wanted |= set(map(id, _near(paper, file, line)))
            changed.append(f"{path / Path(file).relative_to(copy)}:{line}: {lines[line - 1].strip()}")
        results = verify_papers(
            versions, jobs=options.jobs, only=lambda entry: id(entry) in wanted
        ).derivations
    alarms = [{result.id: outcome(result) for result in item.claims if is_alarm(result)} for item in results]
    found = Counter[str]()
    for row, after, before in zip(changed, alarms[::2], alarms[1::2], strict=True):
        new = after.items() - before.items()
        found[min((kind for _, kind in new), default="missed")] += 1
        if not new and options.rows:
            print("missed", row)
    flagged = share(found.total() - found["missed"], found.total())
    print(f"{path}: changed rows that are flagged: {flagged}; {found['refuted']} of them are refuted")


def _near(paper: Paper, file: str, line: int) -> list[Entry]:
    """The entries of a row, and of the next if that is close."""
    close = [x for x in paper.entries if x.file == file and 0 <= (x.line or 0) - line <= 3]
    last = min((x.line or 0 for x in close if x.line != line), default=line)
    return [x for x in close if x.line in (line, last)]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("measure", choices=("coverage", "marked", "mutate"))
    parser.add_argument("paths", nargs="+", type=Path)
    parser.add_argument("--format", choices=("latex", "markdown"))
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--sample", type=int, help="take so many files of a folder")
    parser.add_argument("--count", type=int, default=100, help="of the rows that are changed")
    parser.add_argument("--only", default="", help="a pattern for the names that are taken from a bundle")
    parser.add_argument("--alarms", action="store_true", help="list them")
    parser.add_argument("--rows", action="store_true", help="list the rows that are missed")
    parser.add_argument("--reasons", action="store_true", help="count the reasons for skipping")
    options = parser.parse_args(arguments)
    for path in options.paths:
        {"coverage": coverage, "marked": marked, "mutate": mutate}[options.measure](path, options)


if __name__ == "__main__":
    main()
