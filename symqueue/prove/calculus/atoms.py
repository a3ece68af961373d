"""Atoms: finite real quantities that have no closed form.

An atom is an applied undefined function, so that SymPy and the other provers leave it alone. Its *meaning*
hangs on the function. Bound variables are hidden inside the meaning, so substituting into an atom cannot
capture one.
"""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims import operators
from symqueue.claims.probability import Term
from symqueue.claims.trees import fresh_symbol, function_symbol, node, real_symbol, rebuild, substitute
from symqueue.prove.renaming import remembered

COUNTING, LENGTH = "#count", "#length"


@dataclass(frozen=True)
class Accumulation:
    """The sum or integral of ``body`` as ``variable`` runs from ``lo`` to ``hi``.

    ``measure`` is ``COUNTING``, ``LENGTH`` or the name of a law. One type serves all three because the rules
    for splitting, bounding and reordering them are the same.
    """

    measure: str
    body: sp.Expr
    variable: sp.Symbol
    lo: sp.Expr
    hi: sp.Expr

    @property
    def bounded(self) -> bool:
        return not (self.lo.is_infinite or self.hi.is_infinite)

    @property
    def over_half_line(self) -> bool:
        return bool(self.lo == 0 and self.hi is sp.oo)

    def of(self, body: sp.Expr) -> Accumulation:
        return replace(self, body=body)

    def mapped(self, values: dict[sp.Symbol, sp.Expr]) -> Accumulation:
        parts = (part.xreplace(values) for part in (self.body, self.variable, self.lo, self.hi))
        return Accumulation(self.measure, *parts)


@dataclass(frozen=True)
class Value:
    """``f(*args)`` for an unknown function."""

    name: str


@dataclass(frozen=True)
class Entry(Value):
    """``x[*args]`` for an arbitrary sequence."""


@dataclass(frozen=True)
class Slope(Value):
    """A partial derivative of an arbitrary function, of these ``orders`` in its arguments."""

    orders: tuple[int, ...]


@dataclass(frozen=True)
class Tail:
    """``1 - G(x)``. The argument is ``x >= 0``."""

    law: str


@dataclass(frozen=True)
class Area:
    """The integral of ``1 - G`` from 0 to the argument ``x >= 0``."""

    law: str


@dataclass(frozen=True)
class Moment:
    """The integral of ``t^k exp(-s t) dG(t)``. The arguments are ``k, s``."""

    law: str


@dataclass(frozen=True)
class Template:
    """A function of one variable whose parameters are positional, so that renaming them changes nothing."""

    body: sp.Expr
    letter: str = field(default="u", compare=False, repr=False)

    @staticmethod
    def of(body: sp.Expr, variable: sp.Symbol) -> tuple[Template, tuple[sp.Symbol, ...]]:
        parameters = tuple(sorted(body.free_symbols - {variable}, key=sp.default_sort_key))
        if any(isinstance(meaning_of(item), Entry | Slope | Total) for item in _atoms(body)):
            parameters = tuple(sorted(parameters, key=lambda symbol: _outline(body, symbol, variable)))
        slots = {symbol: _slot(str(index), symbol) for index, symbol in enumerate(parameters)}
        return Template(body.xreplace({**slots, variable: _slot("v", variable)}), variable.name), parameters

    def at(self, point: sp.Expr, parameters: tuple[sp.Expr, ...]) -> Any:
        return _filled(self.body, point, parameters)


def _outline(expr: sp.Basic, marked: sp.Symbol, variable: sp.Symbol) -> str:
    """Where ``marked`` stands in ``expr``, in words that do not depend on the names of symbols."""
    if not expr.args:
        return "!" if expr == marked else "v" if expr == variable else "?" if expr.is_Symbol else str(expr)
    parts = [_outline(arg, marked, variable) for arg in expr.args]
    return f"{type(expr).__name__}({','.join(sorted(parts) if expr.is_Add or expr.is_Mul else parts)})"


@remembered
def _filled(body: sp.Expr, point: sp.Expr, parameters: tuple[sp.Expr, ...]) -> sp.Basic:
    values = {"v": point, **{str(index): value for index, value in enumerate(parameters)}}
    return body.xreplace({slot: values[slot.name[1:]] for slot in body.free_symbols})


def _slot(name: str, like: sp.Symbol) -> sp.Symbol:
    return sp.Symbol(f"#{name}", integer=True) if like.is_integer else real_symbol(f"#{name}")


@dataclass(frozen=True)
class DensityPower:
    """``f^{*n}(x)`` for ``n >= 1`` and locally bounded ``f``. Arguments: ``n, x`` and f's parameters."""

    function: Template


@dataclass(frozen=True)
class LawPower:
    """``F^{(n)}(x)`` for ``n >= 0`` and a law, perhaps defective. Arguments: ``n, x`` and F's parameters."""

    function: Template


@dataclass(frozen=True)
class Total:
    """An accumulation that converges. The template holds its body and limits. Arguments: its parameters."""

    measure: str
    parts: Template


@dataclass(frozen=True)
class Multiplied:
    """A finite product. The template holds its body and limits. Arguments: its parameters."""

    parts: Template


Meaning = Value | Tail | Area | Moment | DensityPower | LawPower | Total | Multiplied


@cache
def _function(meaning: Meaning) -> Any:
    digest = hashlib.sha256(repr(meaning).encode()).hexdigest()[:12]
    return sp.Function(f"{type(meaning).__name__}_{digest}", real=True, meaning=meaning)


def atom(meaning: Meaning, *args: sp.Expr | int) -> sp.Expr:
    # A constant gets a spare argument: SymPy takes a node without arguments for a leaf.
    return _function(meaning)(*args) if args else _function(meaning)(sp.S.Zero)


def meaning_of(expr: sp.Basic) -> Meaning | None:
    return getattr(expr, "meaning", None) if isinstance(expr, AppliedUndef) else None


def atoms_in(expr: sp.Basic, variable: sp.Symbol | None = None) -> list[sp.Expr]:
    """The atoms of ``expr``, nested ones included; given ``variable``, only those that depend on it."""
    found = (item for item in _atoms(expr) if variable is None or item.has(variable))
    return sorted(found, key=sp.default_sort_key)


@lru_cache(maxsize=20_000)
def _atoms(expr: sp.Basic) -> frozenset[sp.Expr]:
    return frozenset((expr,) if isinstance(expr, AppliedUndef) else ()).union(*map(_atoms, expr.args))


def total(accumulation: Accumulation) -> sp.Expr:
    """The atom for an accumulation that is known to converge."""
    parts = sp.Tuple(accumulation.body, accumulation.lo, accumulation.hi)
    template, parameters = Template.of(parts, accumulation.variable)
    return atom(Total(accumulation.measure, template), *parameters)


def multiplied(item: Accumulation) -> sp.Expr:
    """The atom for the product of the body of ``item`` over its range."""
    template, parameters = Template.of(sp.Tuple(item.body, item.lo, item.hi), item.variable)
    return atom(Multiplied(template), *parameters)


def factors_of(expr: sp.Basic) -> Accumulation | None:
    """The body and the range of the atom ``expr``, if it is a product."""
    if not isinstance(meaning := meaning_of(expr), Multiplied):
        return None
    variable = bound_variable(meaning.parts.letter, integer=True)
    body, lo, hi = meaning.parts.at(variable, expr.args)
    return Accumulation(COUNTING, body, variable, lo, hi)


def bound_variable(letter: str, integer: bool = False) -> sp.Dummy:
    return sp.Dummy(letter, integer=True) if integer else sp.Dummy(letter, real=True)


def opened(expr: sp.Expr) -> Accumulation | None:
    """The accumulation that the atom ``expr`` stands for, in a new variable."""
    match meaning_of(expr):
        case Total(measure, parts):
            variable = bound_variable(parts.letter, integer=measure == COUNTING)
            body, lo, hi = parts.at(variable, expr.args)
            return Accumulation(measure, body, variable, lo, hi)
        case Area(law):
            variable = bound_variable("x")
            return Accumulation(LENGTH, atom(Tail(law), variable), variable, sp.S.Zero, expr.args[0])
        case Moment(law):
            variable = bound_variable("t")
            body = variable ** expr.args[0] * sp.exp(-expr.args[1] * variable)
            return Accumulation(law, body, variable, sp.S.Zero, sp.oo)
    return None


def operand(power: sp.Expr, point: sp.Expr) -> sp.Expr:
    """The function of which the atom ``power`` is a convolution power, at ``point``."""
    return power.meaning.function.at(point, power.args[2:])


def shown(item: sp.Basic | Accumulation) -> sp.Basic:
    """A prepared expression in the notation of statements, for a step of a proof."""
    if isinstance(item, Accumulation):
        return _shown_accumulation(item)
    if isinstance(item, sp.Symbol):
        return item if item.name in "+-" else real_symbol(item.name)
    if isinstance(item, sp.Sum | sp.Integral) and len(item.args[1]) == 3:
        measure = COUNTING if isinstance(item, sp.Sum) else LENGTH
        return _shown_accumulation(Accumulation(measure, item.args[0], *item.args[1]))
    if (product := factors_of(item)) is not None:
        return node(sp.Product, *_shown_accumulation(product).args)
    match meaning_of(item):
        case Entry(name):
            return node(Term, real_symbol(name), *map(shown, item.args))
        case Slope(name, orders):
            return _shown_slope(name, orders, [shown(arg) for arg in item.args])
        case Value(name):
            return node(function_symbol(name), *map(shown, item.args))
        case Tail(law):
            return node(sp.Add, sp.S.One, node(sp.Mul, sp.S.NegativeOne, _law_at(law, item.args[0])))
        case Moment(law) if item.args[0] == 0:
            return operators.LST(function_symbol(law), shown(item.args[1]))
        case DensityPower() | LawPower() as meaning:
            kind = (
                operators.ConvolutionPower if isinstance(meaning, DensityPower) else operators.StieltjesPower
            )
            variable = bound_variable("t")
            return kind(
                node(sp.Lambda, *_bound(variable, operand(item, variable), as_lambda=True)),
                *map(shown, item.args[:2]),
            )
    if (accumulation := opened(item)) is not None:
        return _shown_accumulation(accumulation)
    if (
        item.is_Add
        and len(item.args) == 2
        and item.args[0] == 1
        and isinstance(tail := meaning_of(-item.args[1]), Tail)
    ):
        return _law_at(tail.law, (-item.args[1]).args[0])
    return rebuild(item, [shown(arg) for arg in item.args])


def _shown_slope(name: str, orders: tuple[int, ...], args: list[sp.Expr]) -> sp.Expr:
    taken, letters = set(sp.Tuple(*args).free_symbols), []
    for _ in args:
        letters.append(fresh_symbol(real_symbol("u"), taken))
        taken.add(letters[-1])
    result = node(function_symbol(name), *letters)
    for letter, order in zip(letters, orders, strict=True):
        result = node(sp.Derivative, result, sp.Tuple(letter, order)) if order else result
    return substitute(result, dict(zip(letters, args, strict=True)))


def _law_at(law: str, point: sp.Expr) -> sp.Expr:
    return node(function_symbol(law), shown(point))


def _bound(
    variable: sp.Symbol, body: sp.Expr, *outside: sp.Expr, as_lambda: bool = False
) -> tuple[Any, sp.Expr]:
    """``variable`` and ``body`` in print, the variable renamed if its letter is taken."""
    marker = sp.Symbol(f"#bound{getattr(variable, 'dummy_index', '')}", real=True)
    written = shown(substitute(body, {variable: marker}))
    taken = {shown(symbol) for part in (body, *outside) for symbol in part.free_symbols - {variable}}
    letter = real_symbol(variable.name)
    letter = fresh_symbol(letter, taken) if letter in taken else letter
    return sp.Tuple(letter) if as_lambda else letter, substitute(written, {marker: letter})


def _shown_accumulation(item: Accumulation) -> sp.Expr:
    letter, body = _bound(item.variable, item.body, item.lo, item.hi)
    lo, hi = shown(item.lo), shown(item.hi)
    if item.measure in (COUNTING, LENGTH):
        return node(sp.Sum if item.measure == COUNTING else sp.Integral, body, sp.Tuple(letter, lo, hi))
    return operators.Stieltjes(node(sp.Lambda, sp.Tuple(letter), body), function_symbol(item.measure), lo, hi)
