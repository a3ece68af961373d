"""Names: symbols, constants and the terms of sequences."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import sympy as sp

from symqueue.claims.probability import Term
from symqueue.claims.trees import node, real_symbol
from symqueue.documents.read import chance, linear, special
from symqueue.documents.read.calls import call, is_call
from symqueue.documents.read.heads import (
    Head,
    bracket_ahead,
    is_simple,
    take_head,
    texts,
)
from symqueue.documents.read.lenient import Lenient, opaque
from symqueue.documents.read.scripts import is_label, with_indices, with_power
from symqueue.documents.read.spelling import follows_transpose, is_name
from symqueue.documents.read.usage import SEPARATORS, capitals_at
from symqueue.parse import arithmetic
from symqueue.parse.latex.macros import Token
from symqueue.parse.latex.marks import LAW_SIGNS
from symqueue.parse.latex.tokens import is_letter, split


def named(reader: Lenient) -> sp.Expr:
    """The name that comes next, with its scripts and its arguments."""
    if (word := capitals_at(reader.tokens, reader.at)) in reader.lexicon.acronyms:
        letters = reader.tokens[reader.at : reader.at + len(word)]
        if not any(map(reader.is_matrix, word)):
            joined = letters[0]._replace(text=f"@{word}", end=letters[-1].end)
            reader.tokens = [*reader.tokens[: reader.at], joined, *reader.tokens[reader.at + len(word) :]]
    first, before = reader.tokens[reader.at], reader.tokens[reader.at - 1].text if reader.at else ""
    start, head = reader.at, take_head(reader)
    if (constant := _constant(reader, head, first, before)) is not None:
        return constant
    if head.stem in ("Delta", "d") and (changed := _increment(reader, head)) is not None:
        return changed
    for rule in (chance.named, linear.named):
        if (known := rule(reader, head)) is not None:
            return known
    inside = bracket_ahead(reader)
    if head.capital and follows_transpose(reader.tokens, start) and not split(inside or [], SEPARATORS)[1]:
        inside = None
    if inside is not None and ((before in LAW_SIGNS and head.worded) or is_call(reader, head, inside)):
        reader.at += len(inside) + 2 + 2 * (reader.peek() == "{")
        return call(reader, head, inside)
    if (known := special.symbol(reader, head)) is not None:
        return known
    return with_power(reader, head, quantity(reader, head))


def quantity(reader: Lenient, head: Head) -> sp.Expr:
    """The symbol or term that ``head`` is. A superscript that is a label leaves it, and a power stays."""
    name, indices = with_indices(reader, head, is_label(reader, head))
    if head.primes % 2 and reader.is_matrix(head.stem):
        turned = reader.decide("notation", f"{head.stem}'", True, f"{head.stem}' is a name of its own")
        head.transposed, head.primes = head.transposed or turned, head.primes - turned
    if head.marks in ("_plus", "_minus") and head.stem in ("t", "s"):
        return beside(_term(name.removesuffix(head.marks), indices), head.marks == "_plus")
    if head.marks == "_plus" and reader.decide(
        "notation", "^+", head.stem in "XYZxyz", "x^+ is [max(x, 0)|a name of its own]"
    ):
        return node(sp.Max, _term(name.removesuffix("_plus"), indices), sp.S.Zero)
    return _term(name + "_prime" * head.primes, indices)


def beside(point: sp.Expr, after: bool) -> sp.Expr:
    """The ``t-`` of ``L(t-)``, a limit from one side."""
    return opaque("just_after" if after else "just_before", [point])


def _term(name: str, indices: Sequence[sp.Expr]) -> sp.Expr:
    return node(Term, real_symbol(name), *indices) if indices else real_symbol(name)


def _constant(reader: Lenient, head: Head, first: Token, before: str) -> sp.Expr | None:
    stem = head.stem
    if stem not in ("e", "pi") or head.lowered or head.marks or head.primes or head.transposed:
        return None
    likely, raised = stem not in reader.lexicon.variables, texts(head.raised)
    if stem == "e":
        marked = raised in ([], ["2"], ["T"]) or raised[0] == "(" or stem in reader.lexicon.variables
        certain = first.written != "e" or not marked or (len(raised) > 1 and raised[0] != "(")
        likely |= bool(raised) and raised not in (["2"], ["T"])
        likely &= not (len(raised) == 3 and raised[0] == "(")
    else:
        inside = bracket_ahead(reader)
        certain = before == "2" and (likely or inside is None)
        if not certain and inside is not None and (is_simple(reader, inside) or split(inside, SEPARATORS)[1]):
            return None
    if not certain and not reader.decide("constant", stem, likely, f"{stem} is [the constant|a variable]"):
        return None
    value = arithmetic.CONSTANTS[stem]
    return special.power(reader, value, reader.read(head.raised)) if head.raised else value


def _increment(reader: Lenient, head: Head) -> sp.Expr | None:
    r"""``\Delta x`` and ``dx`` are names of their own."""
    if head.family != head.stem or head.raised or head.primes or not is_name(reader.peek()):
        return None
    following = reader.tokens[reader.at]
    if head.stem == "d" and not _starts_word(reader.tokens[max(reader.at - 2, 0) : reader.at + 1]):
        return None
    likely = (
        head.stem == "Delta"
        or "d" not in reader.lexicon.numbers
        or following.text in ("x", "y", "t", "u", "s", "z", "W", "B", r"\theta")
    )
    summand = reader.at > 1 and reader.tokens[reader.at - 2].text in ("+", "-")
    likely &= head.stem == "Delta" or not summand or len(reader.context.differentials) > 1  # cx + dy
    if not reader.decide("notation", head.stem, likely, f"{head.stem} [marks a change|is a factor]"):
        return None
    return changed(reader, "Delta_" if head.stem == "Delta" else "d")


def _starts_word(tokens: Sequence[Token]) -> bool:
    """Whether the last two tokens touch, and no letter touches them from the left."""
    joined = [a.end == b.start and is_letter(a.text) for a, b in pairwise(tokens)]
    return joined[-1] and not any(joined[:-1])


def changed(reader: Lenient, prefix: str) -> sp.Expr:
    """The next name, with a ``prefix`` that makes it another."""
    head = take_head(reader)
    if prefix == "d":
        reader.context.traits.add("shape")
    name, indices = with_indices(reader, head, False)
    if (inside := bracket_ahead(reader)) is not None and is_simple(reader, inside) and reader.peek() == "(":
        return with_power(reader, head, opaque(prefix + name, [*indices, reader.read(reader.bracketed())]))
    return with_power(reader, head, _term(prefix + name + "_prime" * head.primes, indices))
