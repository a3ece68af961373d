"""Subscripts and superscripts as indices, labels or powers."""

from __future__ import annotations

from itertools import compress, groupby

import sympy as sp

from symqueue.claims.trees import node, real_symbol
from symqueue.documents.read import linear
from symqueue.documents.read.heads import (
    COUNTERS,
    Head,
    label,
    letters,
    texts,
)
from symqueue.documents.read.lenient import Lenient
from symqueue.documents.read.spelling import plain
from symqueue.parse.latex.macros import Token
from symqueue.parse.latex.probability import enclosed
from symqueue.parse.latex.tokens import LATTICE, is_digit, is_letter, split

_INDEX_SIGNS = {*"+-/(){}_^'", r"\prime", r"\frac", *LATTICE, r"\lfloor", r"\rfloor", r"\lceil", r"\rceil"}


def is_label(reader: Lenient, head: Head, called: bool = False) -> bool:
    """Whether the superscript tells one name from another, as in the iterate ``x^{(k)}``."""
    raised, lexicon = texts(head.raised), reader.lexicon
    if not raised or (raised == ["T"] and not called) or raised[0] == "-" or raised[0].endswith("under"):
        return False
    if (raised[0] == "(" and enclosed(head.raised)) or split(head.raised, (",",))[1]:
        return True
    shifted = len(raised) == 3 and raised[0] in COUNTERS and raised[1] in "+-" and is_digit(raised[2])
    if not (len(raised) == 1 or shifted or all(map(is_letter, raised))):
        return False
    name = plain(raised[0])
    if is_digit(name):
        if name not in "01" and head.stem not in lexicon.labelled:
            return False
        likely = head.stem in lexicon.labelled or called and name in "01"
    elif len(raised) > 1 and not shifted:
        likely = not any(item in lexicon.numbers or item in lexicon.indices for item in letters(head.raised))
        if not likely and not head.capital:
            return False
    elif name in COUNTERS:
        timed = name in "ij" and bool(head.lowered) and "t" in texts(head.lowered)
        likely = timed or called or head.stem in lexicon.labelled or (head.bold and not head.capital)
        if not likely and name in reader.context.bare:
            return False
    elif is_letter(raised[0]):
        used = name in lexicon.numbers or name in lexicon.indices
        likely = (
            called
            or (head.capital and name.isupper())
            or (not used and len(name) == 1 and name not in "abprsxyzN")
        )
    else:
        return False
    return reader.decide("power", head.stem, likely, f"the superscript of {head.stem} is a [label|power]")


def with_indices(reader: Lenient, head: Head, labelled: bool) -> tuple[str, list[sp.Expr]]:
    """The name that is left when the indices are taken out of the scripts, and those indices."""
    name, indices = head.stem, list[sp.Expr]()
    if head.lowered:
        words, indices = _script(reader, head.stem, head.lowered, head.stem in reader.lexicon.sequences)
        name += words
    name += head.marks
    if labelled:
        raised = head.raised[1:-1] if head.raised[0].text == "(" and enclosed(head.raised) else head.raised
        words, above = _script(reader, head.stem, raised, True)
        name, indices, head.raised = f"{name}_sup{words}", [*indices, *above], []
    return name, indices


def _script(reader: Lenient, stem: str, tokens: list[Token], indexed: bool) -> tuple[str, list[sp.Expr]]:
    if tokens[0].text == "(" and enclosed(tokens):  # an order statistic
        suffix, indices = _script(reader, stem, tokens[1:-1], indexed)
        return f"_ordered{suffix}", indices
    if not indexed:
        return f"_{label(tokens)}", []
    parts, signs = split(tokens, (",", ":", r"\mid", ";"))
    pieces = [piece for part in parts if part for piece in _apart(reader, stem, part)]
    kinds = [_is_index(reader, piece) for piece in pieces]
    if not any(kinds):
        return f"_{label(tokens)}", []
    words = [label(piece) if not index else "i" for piece, index in zip(pieces, kinds, strict=True)]
    while words and kinds[len(words) - 1]:
        words.pop()
    words += [{":": "to", r"\mid": "given"}[sign.text] for sign in signs if sign.text in (":", r"\mid")]
    return "".join(f"_{word}" for word in words), list(map(reader.read, compress(pieces, kinds)))


def _apart(reader: Lenient, stem: str, tokens: list[Token]) -> list[list[Token]]:
    """The ``ij``, ``i1`` or ``yt`` of a subscript as two. ``2n`` is a product, and ``12`` a number."""
    spelled = texts(tokens)
    if len(tokens) == 1 or not all(
        is_letter(x) or is_digit(x) or x in (r"\bullet", r"\cdot", ".") for x in spelled
    ):
        if len(spelled) == 4 and all(map(is_letter, spelled[:2])) and spelled[2] in "+-":  # it+1
            return [tokens[:1], tokens[1:]]
        return [tokens]
    table = stem in reader.lexicon.tables
    if all(map(is_digit, spelled)):
        return [[token] for token in tokens] if table and len(tokens) == 2 else [tokens]
    if is_digit(spelled[0]) and spelled[0] not in "01" and spelled[1] in "nkm" and not table:
        return [tokens]
    if len(tokens) > 2 and not all(
        _is_index(reader, [token]) or not is_letter(token.text) for token in tokens
    ):
        return [[tokens[0]._replace(text=f"@{label(tokens)}")]]
    return [
        part
        for digit, run in groupby(tokens, lambda token: is_digit(token.text))
        for part in ([list(run)] if digit else [[t] for t in run])
    ]


def _is_index(reader: Lenient, tokens: list[Token]) -> bool:
    spelled = texts(tokens)
    if len(tokens) == 1:
        name = plain(spelled[0])
        return is_digit(name) or (
            is_letter(spelled[0]) and (name in COUNTERS or name in reader.lexicon.indices)
        )
    if spelled[-1] in "+-" or not all(is_letter(x) or is_digit(x) or x in _INDEX_SIGNS for x in spelled):
        return False
    named = [token for token in tokens if is_letter(token.text)]
    return "(" in spelled or any(_is_index(reader, [x]) for x in named) or not (named or "/" in spelled)


def with_power(reader: Lenient, head: Head, expr: sp.Expr) -> sp.Expr:
    if head.bold:
        reader.context.traits.add("matrix")
    if head.transposed:
        expr = linear.transposed(reader, expr)
    return raised(reader, expr, head.raised) if head.raised else expr


def raised(reader: Lenient, base: sp.Expr, exponent: list[Token]) -> sp.Expr:
    r"""``base`` to a power, transposed, or in the falling factorial ``n^{\underline{k}}``."""
    first = exponent[0]
    if first.text == r"\underline":
        return node(sp.FallingFactorial, base, reader.read(exponent[1:]))
    if first.written == r"\underline" and len(exponent) == 1:
        order = plain(first.text).removesuffix("under")
        return node(sp.FallingFactorial, base, sp.Integer(order) if order.isdigit() else real_symbol(order))
    return linear.raised(reader, base, exponent)
