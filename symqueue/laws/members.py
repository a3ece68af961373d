"""One law of a family: its declaration at given parameters, as terms and statements as written."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symqueue.claims.declared import read
from symqueue.claims.relations import IsInteger, Relation, Statement, conjuncts
from symqueue.claims.trees import real_symbol, substitute
from symqueue.laws.schema import Form, Law


@dataclass(frozen=True)
class Member:
    """``law``, given in ``form`` with these ``arguments``."""

    law: Law
    form: Form
    arguments: tuple[sp.Expr, ...]

    @property
    def values(self) -> dict[str, sp.Expr]:
        """The parameters of the law's first form."""
        given = dict(zip(self.form.names, self.arguments, strict=True))
        return {name: _filled(self.form.meaning.get(name, name), given) for name in self.law.forms[0].names}

    @property
    def conditions(self) -> tuple[Statement, ...]:
        """The domain of the parameters."""
        return conjuncts(_filled(self.form.domain, dict(zip(self.form.names, self.arguments, strict=True))))

    def formula(self, text: str, **more: sp.Expr) -> Any:
        """``text``, from the declaration, at these parameters and ``more``."""
        return _filled(text, self.values | more)

    @property
    def support(self) -> tuple[sp.Expr, sp.Expr]:
        return self.formula(self.law.support[0]), self.formula(self.law.support[1])

    def within(self, x: sp.Expr) -> tuple[Statement, ...]:
        """What holds almost surely of a variable ``x`` with this law."""
        low, high = self.support
        bounds = [Relation(x, ">=" if self.law.discrete else ">", low)] if low is not -sp.oo else []
        bounds += [Relation(x, "<=" if self.law.discrete else "<", high)] if high is not sp.oo else []
        return (IsInteger(x), *bounds) if self.law.discrete else tuple(bounds)

    def density(self, x: sp.Expr) -> sp.Expr:
        """The density or mass function, for ``x`` within the support."""
        return self.formula(self.law.density, x=x)

    def cdf(self, x: sp.Expr) -> sp.Expr:
        """P(X <= x), for ``x`` within the support."""
        return self.formula(self.law.cdf or f"1 - ({self.law.tail})", x=x)

    def tail(self, x: sp.Expr) -> sp.Expr:
        """P(X > x), for ``x`` within the support."""
        return self.formula(self.law.tail or f"1 - ({self.law.cdf})", x=x)

    def sample(self, rng: Any, size: int, point: Mapping[sp.Symbol, sp.Expr] | None = None) -> Any:
        """Draw from a NumPy generator, with the symbols in the parameters at ``point``."""
        numbers = (float(substitute(value, point or {})) for value in self.values.values())
        return self.law.sampler(rng, size, *numbers)


def _filled(text: str, values: Mapping[str, sp.Expr]) -> Any:
    found, symbols = read(text), {real_symbol(name): value for name, value in values.items()}
    if isinstance(found, Statement):
        return found.map(lambda expr: substitute(expr, symbols))
    return substitute(found, symbols)
