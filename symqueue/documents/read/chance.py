"""Averages, probabilities and indicators as manuscripts write them."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import sympy as sp

from symqueue.claims.probability import Indicator, Term
from symqueue.claims.relations import FALSE, TRUE, And, Not, Relation, Statement
from symqueue.claims.trees import free_symbols, node, real_symbol
from symqueue.documents.read.heads import Head, bracket_ahead, is_simple, letters, texts
from symqueue.documents.read.lenient import Lenient, opaque
from symqueue.documents.read.spelling import is_name, is_prose, plain, word_of
from symqueue.parse import arithmetic, functions, stochastic
from symqueue.parse.latex import conditions, probability
from symqueue.parse.latex.cursor import ROUND, holds_sum
from symqueue.parse.latex.macros import Token, Unreadable
from symqueue.parse.latex.marks import AVERAGES, COMPARING
from symqueue.parse.latex.probability import compares, enclosed
from symqueue.parse.latex.tokens import is_letter, outermost, split

_LOGICAL = ('"and', '"or', '"not', r"\setminus", r"\bigcup", r"\bigcap", r"\@emptyset")
_DEVIATIONS = ("SD", "sd", "Std", "std")


def is_event(reader: Lenient, tokens: Sequence[Token], *, named: bool = True) -> bool:
    while enclosed(tokens):
        tokens = tokens[1:-1]
    if any(
        token.text in COMPARING or token.text in _LOGICAL or token.written == r"\notin"
        for _, token in outermost(tokens)
    ):
        return True
    if not named or not tokens:
        return False
    first = plain(tokens[tokens[0].text == r"\bar" and len(tokens) > 2 and 2].text).removesuffix("bar")
    return first in reader.lexicon.events or first == "Omega" or any(map(is_prose, texts(tokens)))


def event(reader: Lenient, tokens: Sequence[Token]) -> Statement:
    pieces = split(tokens, (",", ";"))[0]
    if len(pieces) > 1 and all(is_event(reader, piece) for piece in pieces):
        return conditions.joined([event(reader, piece) for piece in pieces])
    if (
        r"\dots" in texts(tokens)
        or any(is_prose(t.text) and t.text not in _LOGICAL for t in tokens)
        and len(tokens) > 1
    ):
        return _occurs(reader, reader.shape(tokens, "event"))
    try:
        return probability.event(reader, tokens, _simple_event)
    except Unreadable:
        return _occurs(reader, reader.shape(tokens, "event"))


def proviso(reader: Lenient, tokens: list[Token]) -> Statement:
    """The condition of a case or a sum. One that is not read is opaque, and depends on its names alone."""
    with suppress(Unreadable):
        if _compares(tokens) and not any(is_prose(text) for text in texts(tokens)):
            return _simple_event(reader, tokens)
        return conditions.condition(tokens, reader.read)
    return Relation(reader.shape(tokens, "case"), "=", sp.S.One)


def _compares(tokens: Sequence[Token]) -> bool:
    return compares(tokens) or any(token.written == r"\notin" for token in tokens)


def _simple_event(reader: Lenient, tokens: Sequence[Token]) -> Statement:
    spelled = texts(tokens)
    if spelled in ([r"\Omega"], [r"\@emptyset"]):
        return TRUE if spelled == [r"\Omega"] else FALSE
    outside = [token._replace(text=r"\in") if token.written == r"\notin" else token for token in tokens]
    if outside != list(tokens):
        return Not((_simple_event(reader, [token._replace(written="") for token in outside]),))
    if compares(tokens):
        try:
            return conditions.condition(tokens, reader.read)
        except Unreadable:
            sides = split(tokens, (r"\in",))[0]
            if len(sides) == 2 and all(sides):
                where = reader.shape(sides[1], "in")
                name = where.name
                return Relation(opaque(name, [reader.read(sides[0]), *where.args]), "=", sp.S.One)
            return _occurs(reader, reader.shape(tokens, "event"))
    first, *less = split(tokens, (r"\setminus", "-"))[0]
    if less and first:
        return And((event(reader, first), *(Not((event(reader, piece),)) for piece in less)))
    if is_name(spelled[0]) and spelled[0].endswith("bar"):
        positive = tokens[0]._replace(text=f"\\@{plain(spelled[0]).removesuffix('bar')}")
        return Not((event(reader, [positive, *tokens[1:]]),))
    if len(tokens) == 1 and is_prose(spelled[0]):
        return _occurs(reader, real_symbol(word_of(spelled[0])))
    expr = reader.read(tokens) if is_name(spelled[0]) else reader.shape(tokens, "event")
    return conditions.joined([_occurs(reader, part) for part in (expr.args if expr.is_Mul else [expr])])


def _occurs(reader: Lenient, expr: sp.Expr) -> Statement:
    """The event that ``expr`` names. An opaque one depends on the outcome, whatever else it shows."""
    if not (expr.is_Symbol or isinstance(expr, Term)):
        expr = opaque("occurs", [real_symbol("outcome"), expr])
    reader.context.random.add(expr.args[0] if expr.args else expr)
    return Relation(expr, "=", sp.S.One)


def _given(reader: Lenient, tokens: Sequence[Token]) -> list[sp.Expr | Statement]:
    pieces = split(tokens, (",", ";"))[0]
    if r"\dots" in texts(tokens):
        if compares(tokens):
            return [event(reader, tokens)]
        return [_index_of_law(reader, tokens)]
    found: list[sp.Expr | Statement] = []
    for piece in pieces:
        if is_event(reader, piece):
            found.append(event(reader, piece))
        else:
            found.append(expr := reader.read(piece))
            stem = expr.args[0] if isinstance(expr, Term) else expr
            if stem.is_Symbol:
                reader.context.random.add(stem)
            else:
                found[-1] = _index_of_law(reader, piece)
    return found


def _index_of_law(reader: Lenient, tokens: Sequence[Token]) -> sp.Expr:
    """An opaque variable for what is given."""
    reader.context.random.add(outcome := real_symbol("outcome"))
    if all(text in "ijknst+-0123456789" for text in texts(tokens)) and len(tokens) < 4:
        return opaque("history", [outcome, reader.read(tokens)])
    reader.context.traits.add("shape")
    which, drawn = reader.shape(tokens, "under"), split(tokens, (r"\sim",))[0]
    if drawn[1:]:
        reader.context.random.update(map(real_symbol, letters(drawn[0])))
    return opaque(which.name, [outcome, *which.args])


def _other_law(reader: Lenient, tokens: Sequence[Token]) -> sp.Expr | Statement:
    """An average under another law is one given an opaque event: linear, but with no tower rule."""
    index = _index_of_law(reader, tokens)
    return index if index.name == "history" else _occurs(reader, index)


def average(reader: Lenient) -> sp.Expr:
    first = reader.tokens[reader.at]
    name, scripts = AVERAGES[reader.take()], reader.scripts()
    power = scripts.pop("^") if texts(scripts.get("^", [])) == ["2"] else None
    under = [_other_law(reader, tokens) for tokens in scripts.values() if tokens]
    if name == "P":
        inside = _operand(reader)
        main, *given = split(inside, (r"\mid",))[0]
        if not all(
            is_event(reader, piece) or texts(piece) == [r"\dots"] for piece in split(main, (",", ";"))[0]
        ) and not compares(main):
            reader.at -= len(inside) + 2
            lowered = (
                [first._replace(text=text) for text in "_{"] + scripts["_"] + [first._replace(text="}")]
                if "_" in scripts
                else []
            )
            reader.tokens[reader.at : reader.at] = [first._replace(text="@P", spaced=False), *lowered]
            return reader.named()
        expr = _probability(reader, main, given, under)
    elif reader.peek() in (*ROUND, "{") and not _goes_on(reader, name, first):
        expr = _moment(reader, name, _operand(reader), under)
    else:
        expr = stochastic.average(name, [_bare_operand(reader, name)], under)
    return expr if power is None else arithmetic.power(expr, sp.Integer(2))


def _probability(
    reader: Lenient, main: list[Token], given: list[list[Token]], under: list[sp.Expr | Statement]
) -> sp.Expr:
    items = [item for tokens in given for item in _given(reader, tokens)]
    return stochastic.average("P", [event(reader, main)], [*items, *under])


def _operand(reader: Lenient) -> list[Token]:
    opener, inside = reader.peek(), reader.bracketed()
    return inside[1:-1] if opener == "{" and enclosed(inside) else inside


def _goes_on(reader: Lenient, name: str, operator: Token) -> bool:
    """Whether the bracket only starts the operand, as in ``E(X - m)^2`` and ``E(X - a)(Y - b)``."""
    inside = bracket_ahead(reader)
    if name != "E" or inside is None or reader.peek() == "{" or split(inside, (r"\mid",))[1]:
        return False
    after = reader.peek(len(inside) + 2)
    if not holds_sum(inside) or not (after == "^" or after == reader.peek() == "("):
        return False
    likely = reader.tokens[reader.at].start != operator.start or reader.peek(len(inside) + 3) == "+"
    return reader.decide("reach", "E(...)", likely, "what follows E(...) is [inside|outside] it")


def _moment(reader: Lenient, name: str, inside: list[Token], under: Sequence[sp.Expr | Statement]) -> sp.Expr:
    main, *given = split(inside, (r"\mid",))[0]
    items = [*(item for tokens in given for item in _given(reader, tokens)), *under]
    halves = split(main, (";",))[0]
    if (
        name == "E"
        and len(halves) == 2
        and (is_event(reader, halves[1]) or texts(halves[1]) in (["A"], ["B"]))
    ):
        return stochastic.average(
            name, [arithmetic.product([reader.read(halves[0]), _indicator(reader, halves[1])])], items
        )
    if len(halves) == 2:
        main, items = halves[0], [*items, _other_law(reader, halves[1])]
    operands = [reader.read(piece) for piece in split(main, (",",))[0]]
    if name == "Cov" and len(operands) == 1:
        reader.context.traits.add("matrix")
        name = "Var"
    return stochastic.average(name, operands, items)


def _bare_operand(reader: Lenient, name: str) -> sp.Expr:
    r"""The ``XY`` of ``\E XY``. After a capital, it ends at a gap or at a factor that shows none."""
    found = [reader.factor()]
    while reader.continues() and reader.peek() not in AVERAGES:
        following, inside = reader.tokens[reader.at], bracket_ahead(reader)
        random = any(symbol.name[0].isupper() for part in found for symbol in free_symbols(part))
        shown = [following] if inside is None else inside
        capital = any(word[0].isupper() for word in letters(shown)) or following.text == r"\indicator"
        likely = not random or (capital and not following.spaced and not set(texts(shown)) & set(AVERAGES))
        if not reader.decide(
            "reach", name, likely, f"{name} [reaches over the next factor|applies to the first factor only]"
        ):
            break
        found.append(reader.factor())
    return arithmetic.product(found)


def called(reader: Lenient, head: Head, inside: list[Token]) -> sp.Expr | None:
    """``p(A \\cap B)``, ``I(X > 0)``, or a standard deviation."""
    if head.family != head.stem or head.raised or head.primes:
        return None
    if head.stem in _DEVIATIONS:
        return node(sp.Pow, _moment(reader, "Var", inside, ()), sp.S.Half)
    if head.stem == "I" and _names_event(reader, inside):
        return _indicator(reader, inside)
    main, *given = split(inside, (r"\mid",))[0]
    if head.stem in ("p", "P") and all(is_event(reader, piece) for piece in split(main, (",",))[0]):
        return _probability(reader, main, given, [])
    return None


def _names_event(reader: Lenient, tokens: list[Token]) -> bool:
    """Not the ``X; Y`` of a mutual information, nor the ``A`` that may carry a self-information."""
    return not split(tokens, (";", r"\mid"))[1] and is_event(reader, tokens, named=False)


def named(reader: Lenient, head: Head) -> sp.Expr | None:
    """``I_A``, where ``A`` is an event."""
    plainly = head.family in ("I_", "chi_") and not (head.raised or head.primes)
    if plainly and is_event(reader, head.lowered) and bracket_ahead(reader) is None:
        return _indicator(reader, head.lowered)
    return None


def indicator(reader: Lenient) -> sp.Expr:
    first = reader.tokens[reader.at]
    reader.take()
    if not reader.accept("_"):
        return _indicator(reader, _operand(reader))
    inside, point = reader.argument(), bracket_ahead(reader)
    if (
        point is not None
        and reader.peek() == "("
        and is_simple(reader, point)
        and not compares(inside[1:-1] if enclosed(inside) else inside)
    ):
        return _indicator(reader, [*reader.bracketed(), first._replace(text=r"\in"), *inside])
    return _indicator(reader, inside)


def _indicator(reader: Lenient, tokens: Sequence[Token]) -> sp.Expr:
    return node(Indicator, functions.event(event(reader, tokens)))


def iverson(reader: Lenient, inside: Sequence[Token]) -> sp.Expr | None:
    """``[x > 0]`` is an indicator."""
    simple = compares(inside) and not split(inside, (",", ":", r"\mid"))[1] and is_letter(inside[0].text)
    return _indicator(reader, inside) if simple else None
