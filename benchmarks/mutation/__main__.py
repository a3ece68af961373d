"""Count the mutants of claims that are false by an independent evaluation, yet proved or checked.

    python -m benchmarks.mutation [DERIVATION ...] [--count 500] [--seed 0] [--only N ...]
        [--prover-alone] [--judge-all] [--undecided]

The exit status is 1 if there is one.
"""

import argparse
import sys
import time
from collections import Counter
from collections.abc import Sequence

from benchmarks.mutation.mutants import mutants
from benchmarks.mutation.trial import ACCEPTED, Outcome, by_engine, by_prover, try_mutants
from symqueue.authoring import bundled, load
from symqueue.claims.errors import SymqueueError


def report(outcomes: Sequence[Outcome], numbers: Sequence[int], undecided: bool) -> None:
    """Verdicts against judgements, then each mutant that deserves a look."""
    answers = ("false", "holds", "cannot tell", "not judged")
    table = Counter(
        (item.verdict, item.judgement.answer if item.judgement else answers[3]) for item in outcomes
    )
    print(f"{'':12}" + "".join(f"{answer:>13}" for answer in answers))
    for verdict in sorted({item.verdict for item in outcomes}):
        print(f"{verdict:12}" + "".join(f"{table[verdict, answer]:13}" for answer in answers))
    for number, item in zip(numbers, outcomes, strict=True):
        if item.verdict in ACCEPTED and item.judgement and item.judgement.answer != "holds":
            print(
                f"{number}. {item.verdict}, {item.judgement.answer} ({item.judgement.detail}): {item.mutant}"
            )
        elif item.reason:
            print(f"{number}. failed ({item.reason}): {item.mutant}")
        elif undecided and item.verdict == "undecided":
            print(f"{number}. undecided: {item.mutant}")
    kinds = Counter(item.mutant.kind for item in outcomes)
    print(f"{len(outcomes)} mutants:", ", ".join(f"{count} {kind}" for kind, count in sorted(kinds.items())))
    print("false, yet proved or checked:", sum(item.unsound for item in outcomes))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("derivations", nargs="*", help="ids or files; by default all that are bundled")
    parser.add_argument("--count", type=int, default=500)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", type=int, nargs="+", metavar="N", help="run only these numbers, from 0")
    parser.add_argument("--undecided", action="store_true", help="list the undecided mutants")
    parser.add_argument("--limit", type=float, default=20.0, help="seconds for each mutant")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--prover-alone", action="store_true", help="put no refuter in front of the provers")
    parser.add_argument("--judge-all", action="store_true", help="also judge the rest, to measure the judge")
    options = parser.parse_args()
    if options.count < 1 or not options.limit > 0:
        parser.error("--count and --limit must be positive")
    start = time.perf_counter()
    try:
        papers = [paper for target in options.derivations or bundled() for paper in load(target)]
        chosen = mutants(papers, options.count, options.seed)
        if options.only and not set(options.only) <= set(range(len(chosen))):
            parser.error(f"--only takes numbers from 0 to {len(chosen) - 1}")
        numbers = options.only or range(len(chosen))
        outcomes = try_mutants(
            [chosen[number] for number in numbers],
            by_prover if options.prover_alone else by_engine,
            seconds=options.limit,
            jobs=options.jobs,
            judge_all=options.judge_all,
        )
    except SymqueueError as error:
        parser.error(str(error))
    report(outcomes, numbers, options.undecided)
    print(f"{time.perf_counter() - start:.0f} s")
    return int(any(item.unsound for item in outcomes))


if __name__ == "__main__":
    sys.exit(main())
