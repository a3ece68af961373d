"""How much of some manuscripts was checked, and why the rest was not."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

from symqueue.claims.results import Verification

_REASONS = 5

# What a reason says of one formula alone, and what stands for it when reasons are counted.
_PARTICULARS = (
    (r"\b(?:(?:lines?|cells?) \d+|\S+:\d+)(?:, (?:\S+:)?\d+)*", "an earlier formula"),
    (r" `[^`]*`| '[^']*'", ""),
    (r"(?<=the text says that )\S+", "a name"),
    (r"(?<=the bracket)\s\S+", ""),
    (r"^it (?:may hold|holds) if .*", "it holds in a customary range only"),
    (r"^(cannot find the input file) .*", "an input file cannot be found"),
    (r": .*", ""),
)


def coverage(verification: Verification) -> Iterator[str]:
    """Definitions are left out, since they cannot be wrong. Conditions and models count as skipped."""
    results = [
        result
        for derivation in verification.derivations
        for result in derivation.claims
        if derivation.paper.file and result.role != "definition"
    ]
    if not results:
        return
    checked = sum(result.suspect or result.verdict not in (None, "undecided") for result in results)
    share = f"{100 * checked // len(results)}%"
    reasons = Counter(_general(result.reason or "") for result in results if result.role == "skipped")
    chief = reasons.most_common(_REASONS if len(reasons) > _REASONS + 1 else None)
    if others := reasons.total() - sum(count for _, count in chief):
        chief.append(("for other reasons, which --all lists", others))
    noun = "formula" + "s" * (len(results) > 1)
    yield f"Checked {checked} of {len(results)} {noun} ({share})." + " Skipped:" * bool(chief)
    width = max((len(str(count)) for _, count in chief), default=0)
    yield from (f"  {count:>{width}}  {reason}" for reason, count in chief)


def _general(reason: str) -> str:
    for pattern, words in _PARTICULARS:
        reason = re.sub(pattern, words, reason)
    return reason
