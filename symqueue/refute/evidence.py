"""The running count from which a search makes its report."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

from symqueue.claims.findings import Evidence


@dataclass
class Tally:
    """How the points of all instances of a goal have fared so far.

    A failure to evaluate is held against the statement only at a tame point, one of ordinary size.
    ``unmet`` describes the cases of the statement that no point has shown yet, by their position.
    """

    held: int = 0
    held_tame: int = 0
    in_domain: int = 0
    undefined: int = 0
    digits: int | None = None
    certified: bool = True
    failures: list[str] = field(default_factory=list)
    excuses: Counter[str] = field(default_factory=Counter)
    doubts: list[str] = field(default_factory=list)
    divergence_counts: bool = True  # whether what only looks divergent is a doubt
    unmet: dict[int, str] = field(default_factory=dict)
    suspect: Evidence | None = None
    closest: Evidence | None = None

    def evidence(self) -> Evidence:
        return Evidence(
            points=self.held,
            digits=self.digits,
            certified=self.certified and self.held > 0,
            domain_points=self.in_domain,
            reason=self._reason(),
            suspect=self.suspect,
            closest=self.closest,
        )

    def _reason(self) -> str | None:
        if self.doubts:
            return self.doubts[0]
        failed, tried = len(self.failures), len(self.failures) + self.held_tame
        if failed and (not self.held or failed > max(1, tried / 10)):
            return f"evaluation failed at {failed} of {tried} ordinary points: {self.failures[0]}"
        if self.held >= min(3, 1 + self.excuses.total()):
            return next(iter(self.unmet.values()), None)
        if self.excuses:
            return f"too few points could be evaluated: {self.excuses.most_common(1)[0][0]}"
        if self.undefined:
            return "a side is undefined at every point tried"
        return "no point was found that satisfies the assumptions"
