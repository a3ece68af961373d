"""Compare the queues' values with independent references, and each error with its estimate.

    python -m benchmarks.queues_accuracy [--seeds 0 1 ...] [--models busy ...] [--families Erlang ...]

Each seed draws a law of each family for each model, with a load, a unit of time, a tolerance and times up to
1,000 mean services. The references need an 80-bit or wider long double. The exit status is 1 if a value is
further from its reference than its estimate says. A refusal is an AccuracyError, and is listed too.
"""

import argparse
import sys
from collections import defaultdict

import numpy as np

from benchmarks.queues_accuracy import cases, closed
from benchmarks.queues_accuracy.laws import EXTENDED, FAMILIES


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1])
    parser.add_argument("--models", nargs="+", choices=[*cases.MODELS, "far"], default=[*cases.MODELS, "far"])
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=FAMILIES)
    options = parser.parse_args()
    if not EXTENDED:
        parser.error("long double is no wider than double on this machine")
    groups: dict[str, list[cases.Outcome]] = defaultdict(list)
    for seed in options.seeds:
        for model in options.models:
            for name in closed.ENTRIES if model == "far" else options.families:
                for found in (
                    closed.compare(name, seed) if model == "far" else cases.compare(model, name, seed)
                ):
                    groups[found.quantity].append(found)
                    if found.refused or found.wrong:
                        verdict = (
                            f"off by {found.miss:.1e}, not {found.estimate:.1e}" if found.wrong else "refused"
                        )
                        print(f"{model}, {name}, seed {seed}: {found.request}: {verdict}", flush=True)
    groups["all"] = [found for group in groups.values() for found in group]
    print(f"{'':24}{'values':>8}{'refused':>9}{'wrong':>7}{'median estimate':>17}")
    for name, group in groups.items():
        refused, wrong = sum(found.refused for found in group), sum(found.wrong for found in group)
        median = np.median([found.estimate for found in group if found.estimate > 0] or [0])
        print(f"{name:24}{len(group):8}{refused:9}{wrong:7}{f'{median:.0e}' if median else '':>17}")
    return any(found.wrong for found in groups["all"])


if __name__ == "__main__":
    sys.exit(int(main()))
