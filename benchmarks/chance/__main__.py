"""Give seeded statements about random variables to the provers, with the refuter off.

    python -m benchmarks.chance [--count 5000] [--start 0] [--limit SECONDS] [--quick] [--false-only]

A statement is false if enumeration finds a space on which it fails. One that gets a proof is searched ten
times as hard. The exit status is 1 if a false statement is proved.
"""

import argparse
import sys
import time
from collections import Counter

from benchmarks.chance.trial import tried


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--count", type=int, default=5000)
    parser.add_argument("--start", type=int, default=0, help="the first seed")
    parser.add_argument("--limit", type=float, default=2.0, help="seconds of processor time for each proof")
    parser.add_argument("--quick", action="store_true", help="leave out the thorough methods")
    parser.add_argument("--false-only", action="store_true", help="try to prove only the false statements")
    options = parser.parse_args()
    counts, start = Counter[str](), time.process_time()
    for done, seed in enumerate(range(options.start, options.start + options.count), 1):
        found = tried(seed, options.limit, not options.quick, options.false_only)
        counts[f"{'false' if found.counterexample else 'unrefuted'} {found.outcome}"] += 1
        if found.is_false_proof:
            print(f"false proof at seed {seed}: {found.text}\n    {found.counterexample}", flush=True)
        elif found.outcome == "crashed":
            print(f"crash at seed {seed}: {found.text}\n    {found.error}", flush=True)
        if done % 250 == 0 or done == options.count:
            cells = ", ".join(f"{count} {kind}" for kind, count in sorted(counts.items()))
            print(f"{done} statements, {time.process_time() - start:.0f} s: {cells}", flush=True)
    return 1 if counts["false proved"] else 0


if __name__ == "__main__":
    sys.exit(main())
