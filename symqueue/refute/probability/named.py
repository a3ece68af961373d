"""A named law as a source of chance, and the ways in which two of them are made dependent."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp
from flint import fmpq

from symqueue import laws
from symqueue.claims.probability import HasLaw
from symqueue.claims.trees import node
from symqueue.laws import Member
from symqueue.refute.probability.spaces import Key
from symqueue.refute.truth import Unreadable

_SYMMETRIC = ("Normal", "Uniform", "Laplace", "Cauchy")
_PLACED = (*_SYMMETRIC, "Exponential", "Gamma", "Erlang", "InverseGamma", "Pareto", "Weibull", "Rayleigh")
_PLACING = ("mean", "median", "low", "high", "rate", "scale", "std")


@dataclass(frozen=True, eq=False)
class Drawn:
    """The source of one variable with the law ``member``.

    With a ``partner`` the joint density is the product of the two times 1 + sign*(I - P(I))*(J - P(J)), where
    I and J indicate that each exceeds its threshold. That is a density, and it has the same marginals.
    """

    key: Key
    member: Member
    partner: Drawn | None = None
    thresholds: tuple[fmpq, fmpq] = (fmpq(0), fmpq(0))
    sign: int = 1


@dataclass(frozen=True)
class Image:
    """A variable that is ``shift + factor*x`` for the value x of another source."""

    source: Drawn
    shift: sp.Expr
    factor: sp.Expr


def member_of(declared: HasLaw, standing_in: dict[str, Member]) -> Member:
    if (member := laws.named(declared) or standing_in.get(declared.law)) is None:
        raise Unreadable(f"nothing stands in for the law {declared.law}")
    return member


def shape(member: Member) -> dict[str, sp.Expr]:
    """The parameters that two laws of a family must share for one to be an affine image of the other."""
    placed = member.law.name in _PLACED
    return {name: value for name, value in member.values.items() if not (placed and name in _PLACING)}


def image(source: Drawn, member: Member, mirrored: bool) -> Image:
    """The variable with the law ``member``, of the same shape, that rises or falls with ``source``."""
    if member.law.name not in _PLACED:
        return Image(source, sp.S.Zero, sp.S.One)
    (centre, size), (new_centre, new_size) = _placement(source.member), _placement(member)
    sign = sp.S.NegativeOne if mirrored and member.law.name in _SYMMETRIC else sp.S.One
    factor = node(sp.Mul, sign, new_size, node(sp.Pow, size, sp.S.NegativeOne))
    return Image(source, node(sp.Add, new_centre, node(sp.Mul, sp.S.NegativeOne, factor, centre)), factor)


def _placement(member: Member) -> tuple[sp.Expr, sp.Expr]:
    """Its location, which is the centre of a symmetric law, and its scale."""
    names = member.values
    if "low" in names:
        return member.formula("(low + high)/2"), member.formula("high - low")
    centre = next((name for name in ("mean", "median") if name in names), "0")
    size = next((name for name in ("scale", "std") if name in names), "1/rate")
    return member.formula(centre), member.formula(size)
