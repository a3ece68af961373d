"""Sums and products over sets, under conditions, or with no range."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.piecewise import ExprCondPair

from symqueue.claims.probability import Indicator, Term
from symqueue.claims.relations import Statement
from symqueue.claims.trees import free_symbols, fresh_symbol, node, real_symbol, rebuild, substitute
from symqueue.documents.read import chance
from symqueue.documents.read.heads import COUNTERS, letters, texts
from symqueue.documents.read.lenient import Lenient, opaque
from symqueue.documents.read.spelling import SIGNS, plain
from symqueue.documents.read.usage import bound_in, range_clauses
from symqueue.parse import arithmetic, functions
from symqueue.parse.latex import calculus, conditions
from symqueue.parse.latex.macros import Token
from symqueue.parse.latex.probability import enclosed
from symqueue.parse.latex.tokens import is_letter, outermost, split

_MOST_WRITTEN = 12  # members of a set whose sum is written out
_DOTS = [r"\dots"]

Binder = Callable[[sp.Expr, sp.Symbol], sp.Expr]


def series(reader: Lenient) -> sp.Expr:
    sign = reader.tokens[reader.at]
    kind = sp.Sum if reader.take() == r"\sum" else sp.Product
    scripts = reader.scripts()
    first, *others = range_clauses(scripts.get("_", []))
    if not (bound := bound_in(first)):
        bound = [[sign._replace(text=_shown_index(reader, scripts.get("^", [])))]]
        first = [*bound[0], sign._replace(text="="), *first] if first else []
    elif texts(first) in (["i", "<", "j"], ["i", "!=", "j"]) and reader.decide(
        "range", "i, j", True, "a sum over i and j is over [both|i alone]"
    ):
        bound.append(first[2:])
    variables = list(map(reader.read, bound))
    if not all(isinstance(variable, sp.Symbol | Term) for variable in variables):
        raise reader.error("the index of this sum is unclear")
    binders, ranged = _Range(reader, kind, variables, scripts.get("^", [])).binders(first)
    tests = [chance.proviso(reader, tokens) for tokens in [first] * (not ranged) + others]
    counted = not split(first, SIGNS)[1] and not tests and "^" not in scripts
    start, body = reader.at, reader.body(variables[0] if variables[0].is_Symbol else None)
    body, outside = _within_product(reader, body, variables, start) if kind is sp.Product else (body, [])
    if tests:
        body = _where(kind, body, conditions.joined(tests))
    for binder, variable in reversed(list(zip(binders, variables, strict=True))):
        index = variable if variable.is_Symbol else fresh_symbol(real_symbol("r"), set(free_symbols(body)))
        body = binder(replaced(body, variable, index), index)
        if counted and isinstance(body, kind) and body.args[1][0] == index and body.args[1][2] is not sp.oo:
            body = node(kind, _renumbered(body.args[0], index), body.args[1])
    return arithmetic.product([body, *outside])


def replaced(expr: sp.Basic, old: sp.Basic, new: sp.Basic) -> sp.Expr:
    if old == new:
        return expr
    return new if expr == old else rebuild(expr, [replaced(arg, old, new) for arg in expr.args])


def _renumbered(expr: sp.Basic, index: sp.Symbol) -> sp.Basic:
    """Counting from 1 only numbers the terms, so the index has another value outside subscripts."""
    if isinstance(expr, Term) or index not in free_symbols(expr):
        return expr
    if expr == index:
        return opaque(f"item_all_{index.name}", [index])
    return rebuild(expr, [_renumbered(arg, index) for arg in expr.args])


def _shown_index(reader: Lenient, upper: Sequence[Token]) -> str:
    """The index of a sum that names none: the first in a subscript, or else the first letter that counts."""
    rest = texts(split(reader.tokens[reader.at :], ("+", "-"))[0][0])
    rest = [text for text in rest if text != "{" and text not in texts(upper)]
    lowered = [text for before, text in pairwise(rest) if before == "_" and text in "ijknt"]
    found = lowered or [x for group in ("ijk", "n", "t", "xyz", "rml") for x in rest if x in group]
    if not found:
        raise reader.error("this sum shows no index")
    return found[0]


def _within_product(
    reader: Lenient, body: sp.Expr, variables: list[sp.Expr], start: int
) -> tuple[sp.Expr, Sequence[sp.Expr]]:
    """The factors under a product, and those at its end that stand outside it."""
    factors = body.args if body.is_Mul else (body,)
    count = max((at + 1 for at, part in enumerate(factors) if part.has(*variables)), default=len(factors))
    if count == len(factors):
        return body, []
    fraction = any(token.text == r"\frac" for _, token in outermost(reader.tokens[start : reader.at]))
    if fraction and any(part.is_Pow and part.args[1] == -1 for part in factors[count:]):
        return body, []
    likely = factors[count].has(sp.Sum, sp.Product, sp.Integral) or isinstance(factors[count], AppliedUndef)
    if reader.decide("reach", "product", likely, "the last factors stand [outside|under] the product sign"):
        return arithmetic.product(factors[:count]), factors[count:]
    return body, []


def _where(kind: Any, body: sp.Expr, test: Statement) -> sp.Expr:
    """``body`` where ``test`` holds. Elsewhere it may have no value."""
    event = functions.event(test)
    if kind is sp.Sum and not body.has(sp.Pow, sp.log):
        return node(sp.Mul, node(Indicator, event), body)
    otherwise = node(ExprCondPair, sp.Integer(kind is sp.Product), sp.true)
    return node(sp.Piecewise, node(ExprCondPair, body, event), otherwise)


def _shifted(end: sp.Expr, by: int) -> sp.Expr:
    if end.is_Integer or not by or end in (sp.oo, -sp.oo):
        return end + by if end.is_Integer else end
    return node(sp.Add, end, sp.Integer(by))


def set_of(reader: Lenient, tokens: Sequence[Token]) -> sp.Expr:
    named = len(tokens) == 1 and is_letter(tokens[0].text)
    return real_symbol(plain(tokens[0].text)) if named else reader.shape(tokens)


def of_set(word: str, members: sp.Expr, *more: sp.Expr) -> sp.Expr:
    """The size, an item or an end of a set, under the names that ``claims.opaque`` knows."""
    return opaque(f"{word}_{members.name}", [*more, *members.args])


class _Range:
    """Reads where the ``variables`` of a sum or product run."""

    def __init__(self, reader: Lenient, kind: Any, variables: list[sp.Expr], upper: list[Token]) -> None:
        self.reader, self.kind, self.variables = reader, kind, variables
        self.upper = reader.read(upper) if upper else None

    def binders(self, tokens: list[Token]) -> tuple[list[Binder], bool]:
        """One for each variable, and whether they hold all that ``tokens`` say."""
        pieces, signs = split(tokens, SIGNS)
        ops, count, read = texts(signs), len(self.variables), self.reader.read
        if ops and not all(pieces):
            raise self.reader.error("an end of this range is missing")
        if ops == ["="] and {"+", "-"} & {token.text for _, token in outermost(pieces[0])}:
            raise self.reader.error("a sum over the solutions of an equation is not read")
        if len(ops) == count + 1 and set(ops) <= {"<", "<="}:
            starts = [read(pieces[0]), *self.variables[:-1]]
            high = _shifted(read(pieces[-1]), -(ops[-1] == "<"))
            return [
                self._between(_shifted(x, op == "<"), high) for x, op in zip(starts, ops, strict=False)
            ], True
        if ops == ["<=", "<="]:
            return [self._between(read(pieces[0]), read(pieces[2]))] * count, True
        if ops == ["="] and len(items := split(pieces[1], (",",))[0]) > 1:
            return [self._listed(items, pieces[1])] * count, True
        if ops == ["="]:
            return [self._between(read(pieces[1]), self.upper)] * count, True
        if ops == [">="] or (
            ops == [">"] and (self.upper is not None or not {"i", "j"} & set(letters(pieces[1])))
        ):
            high = sp.oo if self.upper is None else self.upper
            return [self._between(_shifted(read(pieces[1]), ops == [">"]), high)] * count, True
        if ops == [r"\in"] and pieces[0][0].text == "(":
            raise self.reader.error("a sum over pairs is not read")
        if ops == [r"\in"]:
            return [self._within(pieces[1])] * count, True
        return list(map(self._unranged, self.variables)), not ops

    def _between(self, low: sp.Expr, high: sp.Expr | None) -> Binder:
        if high is None:
            self.reader.context.traits.add("range")

        def bind(body: sp.Expr, index: sp.Symbol) -> sp.Expr:
            length = real_symbol("length" if index.name in "ijkl" else f"length_{index.name}")
            return node(self.kind, body, sp.Tuple(index, low, length if high is None else high))

        return bind

    def _unranged(self, variable: sp.Expr) -> Binder:
        if self.upper is not None:
            return self._between(sp.S.One, self.upper)
        name = (variable.args[0] if variable.args else variable).name.removesuffix("_prime")
        if name not in COUNTERS:
            return self._enumerated(real_symbol(f"all_{name}"))
        if self.reader.option("range", "sum", "a sum with no range runs from 0 to infinity"):
            return self._between(sp.S.Zero, sp.oo)
        return self._between(sp.S.One, None)

    def _within(self, tokens: list[Token]) -> Binder:
        spelled = texts(tokens)
        if spelled[0] == r"\{" and enclosed(tokens) and not {":", r"\mid"} & set(spelled):
            return self._listed(split(tokens[1:-1], (",",))[0], tokens)
        if spelled == [r"\mathbb{Z}"]:
            return self._between(-sp.oo, sp.oo)
        if spelled[0] == r"\mathbb{N}" and set(spelled[1:]) <= set("_{0}"):
            from_zero = "0" in spelled or self.reader.option("range", "N", "the natural numbers start at 0")
            return self._between(sp.S.Zero if from_zero else sp.S.One, sp.oo)
        return self._enumerated(set_of(self.reader, tokens))

    def _listed(self, items: list[list[Token]], tokens: list[Token]) -> Binder:
        spelled = list(map(texts, items))
        if r"\dots" not in texts(tokens) and len(items) <= _MOST_WRITTEN:
            values, join = list(map(self.reader.read, items)), sp.Add if self.kind is sp.Sum else sp.Mul

            def written(body: sp.Expr, index: sp.Symbol) -> sp.Expr:
                terms = calculus.instances(self.reader, body, index, values)
                return node(join, *terms) if terms[1:] else terms[0]

            return written
        shown = list(map(self.reader.read, items[: spelled.index(_DOTS)])) if _DOTS in spelled else []
        if shown and all(x.is_Integer and x == shown[0] + at for at, x in enumerate(shown)):
            return self._between(shown[0], sp.oo if spelled[-1] == _DOTS else self.reader.read(items[-1]))
        return self._enumerated(self.reader.shape(tokens))

    def _enumerated(self, members: sp.Expr) -> Binder:
        """The members of an opaque set are taken in some order."""
        self.reader.context.traits.add("range")

        def bind(body: sp.Expr, variable: sp.Symbol) -> sp.Expr:
            index = fresh_symbol(real_symbol("k"), {*free_symbols(body), *free_symbols(members)})
            body = substitute(body, {variable: of_set("item", members, index)})
            return node(self.kind, body, sp.Tuple(index, sp.S.One, of_set("size", members)))

        return bind
