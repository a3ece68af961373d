r"""Expectations, probabilities, events, indicators and the terms of sequences."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from symqueue.claims.relations import Not, Or, Relation, Statement
from symqueue.claims.trees import real_symbol
from symqueue.parse import arithmetic, functions, stochastic
from symqueue.parse.latex import conditions
from symqueue.parse.latex.cursor import MAX_DEPTH, ROUND, Grammar, holds_sum
from symqueue.parse.latex.macros import Token, Unreadable
from symqueue.parse.latex.marks import AVERAGES, COMPARING, INDICATOR
from symqueue.parse.latex.tokens import CLOSERS, is_digit, is_letter, outermost, split

_COMPLEMENTS = (
    *(["^", mark] for mark in ("c", "C", r"\complement")),
    *(["^", "{", mark, "}"] for mark in ("c", "C", r"\complement")),
    ["'"],
)


def average(reader: Grammar) -> sp.Expr:
    r"""``\E[X \mid Y]``, ``\E X^2``, ``\Var(X)``, ``\Cov(X, Y)`` or ``\Pr\{X > t\}``."""
    name = AVERAGES[reader.take()]
    scripts = reader.scripts()
    if "_" in scripts:
        raise reader.error(f"{name} with a subscript may be under another law, or over some variables only")
    if reader.peek() in (*ROUND, "{"):
        expr = _bracketed(reader, name)
    elif name in ("E", "Var"):
        expr = stochastic.average(name, [_bare_operand(reader, name)])
    else:
        raise reader.error(f"{name} needs brackets around what it applies to")
    if "^" not in scripts:
        return expr
    if not (power := reader.read(scripts["^"])).is_Integer or power < 1:
        raise reader.error(f"the superscript on {name} may be a label or a power")
    return arithmetic.power(expr, power)


def _bracketed(reader: Grammar, name: str) -> sp.Expr:
    opener = reader.peek()
    inside = reader.bracketed()
    if opener == "{" and enclosed(inside):
        inside = inside[1:-1]
    main, given = _conditioned(inside)
    goes_on = reader.peek() == "^" or (opener == reader.peek() == "(")
    if name == "E" and given is None and goes_on and holds_sum(main):
        raise reader.error("this may be inside the expectation or outside; add brackets")
    operands: list[sp.Expr | Statement]
    if name == "E" and len(halves := split(main, (";",))[0]) == 2 and is_event(reader, halves[1]):
        operands = [arithmetic.product([reader.read(halves[0]), _indicator_of(reader, halves[1])])]  # E[X; A]
    else:
        operands = [event(reader, main)] if name == "P" else list(map(reader.read, split(main, (",",))[0]))
    pieces = [] if given is None else split(given, (",",))[0]
    items = [event(reader, piece) if is_event(reader, piece) else reader.read(piece) for piece in pieces]
    return stochastic.average(name, operands, items)


def _bare_operand(reader: Grammar, name: str) -> sp.Expr:
    r"""The ``XY`` of ``\E XY``: the factors side by side, as far as the next average."""
    found = [reader.factor()]
    while reader.continues() and reader.peek() not in AVERAGES:
        found.append(reader.factor())
    if reader.peek() in ("/", r"\cdot") and reader.peek(1)[:1].isupper():
        raise reader.error(f"this may be inside {name} or outside; add brackets")
    return arithmetic.product(found)


def _conditioned(tokens: list[Token]) -> tuple[list[Token], list[Token] | None]:
    """What stands before the conditional bar, and after it. Other bars come in pairs."""
    cuts = [index for index, token in outermost(tokens) if token.text == r"\mid"]
    bars = [index for index, token in outermost(tokens) if token.text == "|"]
    if not cuts and len(bars) % 2:
        cuts = [at for at in bars[::2] if 0 < at < len(tokens) - 1 and _ends_operand(tokens[at - 1].text)]
        cuts = cuts or bars
    if len(cuts) > 1:
        raise Unreadable("which bar means 'given' is unclear; write it as \\mid", tokens[cuts[1]].start)
    return (tokens[: cuts[0]], tokens[cuts[0] + 1 :]) if cuts else (tokens, None)


def _ends_operand(text: str) -> bool:
    return is_letter(text) or is_digit(text) or text in (*CLOSERS, "|", "!", "'", r"\infty")


def enclosed(tokens: Sequence[Token]) -> bool:
    return len(tokens) > 2 and tokens[0].text in (*ROUND, "{") and len(list(outermost(tokens))) == 2


def is_event(reader: Grammar, tokens: Sequence[Token]) -> bool:
    if any(token.text in reader.context.events for token in tokens):
        return True
    bare = tokens[1:-1] if enclosed(tokens) else tokens
    return any(token.text in (*COMPARING, '"and', '"or', '"not') for _, token in outermost(bare))


def _simple_event(reader: Grammar, tokens: Sequence[Token]) -> Statement:
    """A comparison, or a name. The event ``A`` is read as ``A = 1``."""
    if compares(tokens):
        return conditions.condition(tokens, reader.read)
    if tokens[0].text in reader.context.events:
        named = term(reader) or real_symbol(reader.name())
        if not reader.peek() and str(named) != "E":
            return Relation(named, "=", sp.S.One)
    raise Unreadable("expected an event such as X > t", tokens[0].start)


def compares(tokens: Sequence[Token]) -> bool:
    return any(token.text in COMPARING for _, token in outermost(tokens))


def event(
    reader: Grammar,
    tokens: Sequence[Token],
    simple: Callable[[Any, Sequence[Token]], Statement] = _simple_event,
) -> Statement:
    """``simple`` events under commas, words and the signs of sets."""
    reader = reader.inner(tokens)
    if not tokens or reader.depth > 2 * MAX_DEPTH:
        raise reader.error("an event is missing, or is nested too deep")
    texts = [token.text for token in tokens]
    pieces = split(tokens, (",",))[0]
    if len(pieces) > 1 and all(is_event(reader, piece) for piece in pieces):
        return conditions.joined([event(reader, piece, simple) for piece in pieces])
    logical = not compares(tokens)
    either = split(tokens, ('"or', *[r"\vee"] * logical))[0]
    both = split(tokens, ('"and', *[r"\wedge"] * logical))[0]
    if len(either) > 1 and len(both) > 1:
        raise reader.error("which of 'and' and 'or' comes first is unclear; add brackets")
    if len(either) > 1:
        return Or(tuple(event(reader, piece, simple) for piece in either))
    if len(both) > 1:
        return conditions.joined([event(reader, piece, simple) for piece in both])
    if texts[0] == '"not':
        return Not((event(reader, tokens[1:], simple),))
    if not logical:
        return simple(reader, tokens)
    if enclosed(tokens):
        return event(reader, tokens[1:-1], simple)
    if texts[0] == r"\bar" and (len(tokens) == 2 or enclosed(tokens[1:])):
        return Not((event(reader, tokens[1:], simple),))
    for mark in _COMPLEMENTS:
        if texts[-len(mark) :] == mark:
            return Not((event(reader, tokens[: -len(mark)], simple),))
    return simple(reader, tokens)


def indicator(reader: Grammar) -> sp.Expr:
    r"""``\mathbf{1}\{X > t\}``, ``1_{X > t}`` or ``I_A``."""
    reader.take()
    inside = reader.argument() if reader.accept("_") else reader.bracketed()
    if reader.peek() == "(" and not is_event(reader, inside) and len(inside) > 4 and enclosed(inside):
        inside = [*reader.bracketed(), inside[0]._replace(text=r"\in"), *inside]  # 1_{[a, b]}(x)
    return _indicator_of(reader, inside)


def _indicator_of(reader: Grammar, tokens: Sequence[Token]) -> sp.Expr:
    return functions.expression(functions.call("Indicator", [event(reader, tokens)], {}))


def positive_part(reader: Grammar) -> bool:
    """Pass the mark of ``(X - c)^+`` or ``(X - c)_+``, if it is next."""
    for mark in (["+"], ["{", "+", "}"]):
        if reader.peek() in ("^", "_") and [reader.peek(k + 1) for k in range(len(mark))] == mark:
            reader.at += len(mark) + 1
            return True
    return False


def term(reader: Grammar) -> sp.Expr | None:
    """``x_i``, ``x_{n+1}`` or ``a_{ij}``, if the letter is a sequence. A power may come before the index."""
    name, start = reader.peek().lstrip("\\"), reader.at
    if name not in reader.context.indexed:
        return None
    reader.take()
    raised = reader.at
    if reader.accept("^"):
        reader.argument()
    lowered = reader.at
    index = reader.argument() if reader.accept("_") else []
    if not index or any(token.text[0] in '"@' for token in index):
        reader.at = start
        return None
    reader.tokens[raised : reader.at] = reader.tokens[lowered : reader.at] + reader.tokens[raised:lowered]
    reader.at -= lowered - raised
    pieces = split(index, (",",))[0]
    if len(pieces) == 1 < len(index) and all(is_letter(token.text) for token in index):
        if not all(token.text in reader.context.running or token.text in "ijkl" for token in index):
            raise Unreadable("these letters may be several indices or a product; add a comma", index[0].start)
        pieces = [[token] for token in index]
    return stochastic.term(real_symbol(name), [reader.read(piece) for piece in pieces])


OPERATORS = {**dict.fromkeys(AVERAGES, average), INDICATOR: indicator}
