r"""Conditions, as they follow a formula or a case: ``x, y > 0``, ``n = 1, 2, \dots``, ``p \in (0, 1]``."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import sympy as sp

from symqueue.claims.relations import TRUE, And, Chain, IsInteger, Or, Relation, Statement
from symqueue.claims.trees import node
from symqueue.parse import functions
from symqueue.parse.latex.cursor import Grammar
from symqueue.parse.latex.dots import linear
from symqueue.parse.latex.macros import Token, Unreadable
from symqueue.parse.latex.tokens import RELATIONS, outermost, split

Read = Callable[[Sequence[Token]], sp.Expr]

LEAD_IN = re.compile(
    r'"[,;]? ?(and )?(for( all| any| every| each)?( real)?|if|where|when(ever)?|with|provided( that)?|and)\b'
)
_MAX_NAMES = 12
_NUMBERS = re.compile(r"\\mathbb\{([NZR])\}(?:[_^]\{?(\+|0|>0|>=0)\}?)?")


def joined(parts: Sequence[Statement], kind: type[And | Or] = And) -> Statement:
    return parts[0] if len(parts) == 1 else kind(tuple(parts))


def comparison(terms: Sequence[sp.Expr], ops: Sequence[Any]) -> Statement:
    return Relation(terms[0], ops[0], terms[1]) if len(ops) == 1 else Chain(tuple(terms), tuple(ops))


def trimmed(tokens: Sequence[Token]) -> list[Token]:
    """``tokens`` without the punctuation, spacing and leading words around them."""
    start, end, idle = 0, len(tokens), (",", ";", r"\quad", r"\\")
    while end and tokens[end - 1].text in (*idle, "."):
        end -= 1
    while start < end and (tokens[start].text in idle or LEAD_IN.fullmatch(tokens[start].text)):
        start += 1
    return list(tokens[start:end])


def condition(tokens: Sequence[Token], read: Read) -> Statement:
    """``tokens`` as a condition. ``read`` reads an expression."""
    alternatives = split(trimmed(tokens), ('"or',))[0]
    return joined(
        [joined([_simple(part, read) for part in split(a, ('"and',))[0]]) for a in alternatives], Or
    )


def _simple(tokens: list[Token], read: Read) -> Statement:
    pieces, signs = split(tokens, (*RELATIONS, r"\in"))
    ops = [sign.text for sign in signs]
    if not ops or not all(pieces) or (r"\in" in ops and len(ops) > 1):
        raise Unreadable("this is not a condition that can be read", tokens[0].start if tokens else 0)
    items = [split(piece, (",",))[0] for piece in pieces]
    if len(items[0]) > _MAX_NAMES or len(items[len(ops) - 1]) > _MAX_NAMES:
        raise Unreadable(f"a condition lists more than {_MAX_NAMES} names", tokens[0].start)
    if any(token.text == r"\begin" for token in tokens):
        raise Unreadable("a condition cannot hold an environment", tokens[0].start)
    if ops == [r"\in"]:
        return joined([_membership(read(item), pieces[1], read) for item in items[0]])
    if ops == ["="] and len(items[1]) > 1:
        return joined([_listed(read(item), items[1], read) for item in items[0]])
    lists = [index for index, item in enumerate(items) if len(item) > 1]
    if lists not in ([], [len(ops) - 1]) or len(ops) > 2:
        return comparison([read(piece) for piece in pieces], ops)
    place = len(ops) - 1
    choices = ([*pieces[:place], item, *pieces[place + 1 :]] for item in items[place])
    return joined([comparison([read(piece) for piece in choice], ops) for choice in choices])


def _listed(x: sp.Expr, items: list[list[Token]], read: Read) -> Statement:
    dots = [index for index, item in enumerate(items) if item and item[-1].text == r"\dots"]
    if not dots:
        return joined([Relation(x, "=", read(item)) for item in items], Or)
    last = items[dots[0]]
    first = [read(item) for item in (*items[: dots[0]], last[:-1]) if item]
    rest = [read(item) for item in items[dots[0] + 1 :]]
    counts = all(linear(node(sp.Add, a, sp.S.One)) == linear(b) for a, b in pairwise(first))
    start = linear(first[0]) if first else None
    whole = start is not None and all(symbol.name in tuple("ijkmn") for symbol in start.free_symbols)
    if start is None or not counts or not (whole or first[1:]):
        raise Unreadable("the dots do not continue a run of whole numbers", last[-1].start)
    upper = [Relation(x, "<=", end) for end in rest[-1:] if end is not sp.oo]
    offset = x if whole else node(sp.Add, x, -start)
    return And((IsInteger(offset), Relation(x, ">=", first[0]), *upper))


def _membership(x: sp.Expr, tokens: list[Token], read: Read) -> Statement:
    if known := _NUMBERS.fullmatch("".join(token.text for token in tokens)):
        parts: list[Statement] = [] if known[1] == "R" else [IsInteger(x)]
        if known[2] in ("0", ">=0"):
            parts.append(Relation(x, ">=", sp.S.Zero))
        elif known[2] or known[1] == "N":  # authors differ on whether 0 belongs, so it is left out
            parts.append(Relation(x, ">", sp.S.Zero))
        return joined(parts)
    opener, closer, items = tokens[0].text, tokens[-1].text, split(tokens[1:-1], (",",))[0]
    if len(list(outermost(tokens))) == 2:
        if (opener, closer) == (r"\{", r"\}"):
            return _listed(x, items, read)
        if opener in ("(", "[") and closer in (")", "]") and len(items) == 2:
            low, high = map(read, items)
            above = [Relation(x, ">" if opener == "(" else ">=", low)] * (low is not sp.S.NegativeInfinity)
            return joined(above + [Relation(x, "<" if closer == ")" else "<=", high)] * (high is not sp.oo))
    raise Unreadable("this set is not one that can be read", tokens[0].start)


def cases(reader: Grammar) -> sp.Expr:
    """A ``cases`` environment."""
    if reader.peek(1) not in ('"cases', '"dcases'):
        raise reader.error(f"the environment {reader.peek(1)[1:]} is not supported")
    rows = split(reader.bracketed()[1:], (r"\\",))[0]
    return piecewise(
        reader, [split(row, ("&",))[0] for row in rows if row], lambda given: condition(given, reader.read)
    )


def piecewise(
    reader: Grammar, rows: Sequence[list[list[Token]]], read: Callable[[list[Token]], Statement]
) -> sp.Expr:
    """The cells of each row are a value and its condition."""
    pieces = []
    for cells in rows:
        row = [token for cell in cells for token in cell]
        words = (at for at, token in outermost(row) if token.text == "," or LEAD_IN.match(token.text))
        if len(cells) == 1 and (cut := next(words, 0)):
            cells = [row[:cut], row[cut:]]
        if len(cells) < 2:
            raise Unreadable("each case is written value & condition", row[0].start if row else 0)
        given = trimmed(row[len(cells[0]) :])
        rest = [token.text.strip(".,; ").lstrip('"@') for token in given]
        test = TRUE if rest in (["otherwise"], ["else"], ["elsewhere"]) else read(given)
        pieces.append((reader.read(trimmed(cells[0])), test))
    return functions.call("Piecewise", pieces, {})
