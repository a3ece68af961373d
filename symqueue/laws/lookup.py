"""From a name and parameters to a law."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

import sympy as sp

from symqueue.claims.errors import InputError
from symqueue.claims.probability import HasLaw
from symqueue.laws.members import Member
from symqueue.laws.schema import Form, Law
from symqueue.laws.table import LAWS

__all__ = ["Member", "form_of", "member", "named", "readings", "related", "spelt"]


def form_of(name: str, parameters: Iterable[str]) -> Form:
    """The form of the law ``name`` that has just these parameters, in any order."""
    if name not in LAWS:
        raise InputError(f"{name} is not a named law; those are {', '.join(sorted(LAWS))}")
    given = sorted(parameters)
    for form in LAWS[name].forms:
        if sorted(form.names) == given:
            return form
    usages = (f"{name}({', '.join(f'{key}=...' for key in form.names)})" for form in LAWS[name].forms)
    raise InputError(f"the parameters of {name} go by name: write {' or '.join(usages)}")


def member(name: str, parameters: Mapping[str, sp.Expr]) -> Member:
    """The law ``name`` at these parameters."""
    form = form_of(name, parameters)
    return Member(LAWS[name], form, tuple(parameters[key] for key in form.names))


def named(declaration: HasLaw) -> Member | None:
    """The law of ``X ~ Name(...)``, or None for one that a derivation declares, which has no parameters."""
    return member(declaration.law, dict(declaration.parameters)) if declaration.parameters else None


def related(law: Member, link: tuple[str, Mapping[str, str]] | None) -> Member:
    """The ``source`` or ``case_of`` of ``law`` at its parameters, or ``law`` itself if it has none."""
    if link is None:
        return law
    return member(link[0], {name: law.formula(text) for name, text in link[1].items()})


def spelt(spelling: str) -> tuple[Law, ...]:
    """The laws that authors write so, whatever the case, spaces and hyphens."""
    wanted = re.sub(r"[\s_-]", "", spelling).lower()
    return tuple(law for law in LAWS.values() if wanted in f"{law.name} {law.spellings}".lower().split())


def readings(variable: sp.Expr, spelling: str, arguments: Sequence[sp.Expr]) -> Iterator[HasLaw]:
    """What ``variable ~ spelling(arguments)`` may mean in a manuscript, the commonest convention first.

    Arguments that bear the names of the parameters, as in ``B(n, p)``, settle the law and their order.
    """
    found = list(_conventions(variable, spelling, arguments))
    named = [sum(re.split(r"[_\[]", str(x))[0] == name for name, x in law.parameters) for law in found]
    return (law for law, count in zip(found, named, strict=True) if count == max(named))


def _conventions(variable: sp.Expr, spelling: str, arguments: Sequence[sp.Expr]) -> Iterator[HasLaw]:
    for law in spelt(spelling):
        for order in law.orders:
            items = [item.partition("=") for item in order.split()]
            written = [name for name, _, value in items if not value]
            if len(written) == len(arguments):
                values = dict(zip(written, arguments, strict=True))
                values |= {name: sp.Integer(value) for name, _, value in items if value}
                names = form_of(law.name, values).names
                yield HasLaw(variable, law.name, tuple((name, values[name]) for name in names))
