"""A calculation in the making: terms, each linked to the one before."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy as sp

from symqueue.claims.relations import Op

ALGEBRA = "algebra"


@dataclass(frozen=True)
class Link:
    """A line in the making: the positions of the steps that are its reasons, and of those beneath it."""

    term: sp.Expr
    reasons: tuple[str, ...]
    steps: tuple[int, ...] = ()
    beneath: tuple[int, ...] = ()
    op: Op = "="

    @property
    def is_algebra(self) -> bool:
        return self.op == "=" and self.reasons == (ALGEBRA,)


@dataclass(frozen=True)
class Chain:
    start: sp.Expr
    links: tuple[Link, ...] = ()

    @property
    def end(self) -> sp.Expr:
        return self.links[-1].term if self.links else self.start

    def then(self, *links: Link) -> Chain:
        return Chain(self.start, (*self.links, *links))

    def backwards(self) -> list[Link]:
        """The links of a chain of equations, from its end to its start."""
        terms = [self.start, *(link.term for link in self.links)]
        return [replace(link, term=term) for link, term in zip(self.links, terms, strict=False)][::-1]
