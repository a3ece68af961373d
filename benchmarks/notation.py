"""How much of the displayed chains of some manuscripts is read, and how fast.

python -m benchmarks.notation FOLDER... [--sample N]
"""

from __future__ import annotations

import argparse
import random
import time
from collections import Counter, defaultdict
from functools import cache
from pathlib import Path

from symqueue.claims.printing import to_text
from symqueue.documents.find import Scanner, books
from symqueue.documents.read import Member, Source, survey


def members(folder: Path) -> tuple[list[Member], int, float]:
    """Those of the displayed chains, the number of formulas, and the processor time of reading them all."""
    found: list[Member] = []
    parts: set[Path] = set()
    count, seconds, book_macros = 0, 0.0, cache(books.book_macros)
    for file in sorted(books.manuscripts(folder, None), key=lambda file: not books.is_main(file)):
        if file.resolve() in parts:
            continue
        scanner, sources = Scanner(books.FORMATS[file.suffix.lower()]), defaultdict(list)
        if scanner.format == "markdown" and (book := books.book_of(file)):
            scanner.macros.update(book_macros(book))
        for piece in scanner.scan(file):
            if piece.kind in ("inline", "display"):
                start = time.process_time()
                sources[piece.file].append(Source(piece, scanner.macros))
                seconds += time.process_time() - start
        parts.update(scanner.files[1:])
        start = time.process_time()
        for together in sources.values():
            lexicon, count = survey(together), count + len(together)
            for source in together:
                chains = [chain for chain in source.read(lexicon).chains if chain.signs]
                if source.piece.kind == "display":
                    found += (member for chain in chains for member in chain.members if member.span.text)
        seconds += time.process_time() - start
    return found, count, seconds


def kind(member: Member) -> str:
    if member.expr is None and not member.items:
        return "unread"
    return "partly by shape" if member.traits & {"shape", "dots"} else "in full"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--sample", type=int, default=0, help="show so many members beside their terms")
    options = parser.parse_args()
    for folder in options.folders:
        found, count, seconds = members(folder)
        shares = (f"{n / len(found):.1%} {name}" for name, n in Counter(map(kind, found)).most_common())
        pace = f"{1000 * seconds / max(count, 1):.2f} ms for each of {count} formulas"
        print(f"{folder.name}: {len(found)} members, {', '.join(shares)}; {pace}")
        for member in random.Random(0).sample(found, min(options.sample, len(found))):
            term = member.problem if member.expr is None else to_text(member.expr)
            print(f"  {' '.join(member.span.text.split())}\n      {term}")


if __name__ == "__main__":
    main()
