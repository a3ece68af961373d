r"""Declarations: ``X \sim \mathrm{Exp}(\mu)``, ``X \perp Y``, ``X_1, \dots, X_n \text{ i.i.d.}``."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

import sympy as sp

from symqueue import laws
from symqueue.claims.errors import InputError
from symqueue.claims.probability import HasLaw, Term
from symqueue.claims.relations import Statement
from symqueue.claims.trees import free_symbols
from symqueue.parse import stochastic
from symqueue.parse.latex.conditions import joined
from symqueue.parse.latex.cursor import Grammar
from symqueue.parse.latex.macros import Token, Unreadable
from symqueue.parse.latex.marks import ADJECTIVES, DECLARING, LAW_SIGNS
from symqueue.parse.latex.tokens import outermost, split

# Most authors agree on the order and meaning of these laws' parameters. The result shows it by name.
_CUSTOMARY = ("Exponential", "Normal", "Uniform", "Binomial", "Erlang")


def declaration(reader: Grammar, choose: Callable[[list[HasLaw]], HasLaw] | None = None) -> Statement | None:
    """All of the reader's tokens as declarations, if a sign or word among them declares.

    ``choose`` picks among the readings of a law. Without it, one on which authors differ is refused.
    """
    (first, *rest), signs = split(reader.tokens, DECLARING)
    texts = [sign.text for sign in signs]
    if not signs:
        return None
    try:
        if texts == [r"\perp"]:
            if len(names := [*_subjects(reader, first), *_subjects(reader, rest[0])]) > 2:
                raise InputError("independence of groups is not read; say which are mutually independent")
            return stochastic.declaration("Independent", names)
        if r"\perp" in texts or sum(text in LAW_SIGNS for text in texts) > 1:
            raise InputError("a chain of these signs is unclear; write X, Y, Z \\text{ independent}")
        names, said = _subjects(reader, first), list[Statement]()
        for text, after in zip(texts, rest, strict=True):
            if text in LAW_SIGNS and not after:
                raise InputError("a law is missing after this sign")
            if text in LAW_SIGNS:
                said += [_law(name, (choose or _agreed)(readings(reader, name, after))) for name in names]
            elif after:
                raise Unreadable("this is not a declaration that can be read", after[0].start)
            kind = {r"\simiid": "IID", r"\simind": "Independent", **ADJECTIVES}.get(text)
            if kind == "IID" and len(names) > 1 and set(texts) & set(LAW_SIGNS):
                kind = "Independent"
            if kind is not None:
                said.append(stochastic.declaration(kind, [_whole(name) for name in names]))
        return joined(said)
    except Unreadable:
        raise
    except InputError as error:
        raise Unreadable(str(error), signs[0].start) from None


def _subjects(reader: Grammar, tokens: Sequence[Token]) -> list[sp.Expr]:
    r"""The names in a list. ``X_1, \dots, X_n`` is the sequence."""
    pieces = split(tokens, (",", '"and'))[0]
    names = [stochastic.subject(reader.read(x)) for x in pieces if [t.text for t in x] != [r"\dots"]]
    if len(names) == len(pieces):
        return names
    if not all(isinstance(name, Term) for name in names) or len({name.args[0] for name in names}) != 1:
        raise InputError("the names around the dots are not the terms of one sequence")
    return [names[0].args[0]]


def _whole(name: sp.Expr) -> sp.Expr:
    """``X_i``, at any i, is the sequence."""
    general = isinstance(name, Term) and all(str(index) in ("i", "j", "k") for index in name.args[1:])
    return name.args[0] if general else name


def readings(reader: Grammar, variable: sp.Expr, tokens: Sequence[Token]) -> list[HasLaw]:
    """What the law that ``tokens`` spell may mean, the commonest convention first."""
    ends = [index for index, token in outermost(tokens) if token.text in ("(", "[", "_")]
    head = tokens[: ends[0]] if ends else tokens
    spelling = re.sub(r'\\math[a-z]+|[\\"@{}]', "", " ".join(token.text for token in head)).replace(" ", "")
    inner = reader.inner(tokens[len(head) :])
    inside = inner.argument() if inner.accept("_") else inner.bracketed() if inner.peek() else []
    if inner.accept("^"):
        spelling += "".join(token.text for token in inner.argument())
    if inner.peek():
        raise inner.unexpected()
    pairs = [split(piece, ("=",))[0] for piece in split(inside, (",", ";"))[0] if inside]
    if any(len(pair) > 2 for pair in pairs):
        raise InputError("a parameter is written name = value")
    values = [reader.read(pair[-1]) for pair in pairs]
    known = laws.spelt(spelling)
    if spelling in reader.context.functions or not known or any(len(pair) == 2 for pair in pairs):
        keys = ["".join(t.text.lstrip('\\"@') for t in pair[0]) if len(pair) == 2 else None for pair in pairs]
        name = known[0].name if known and spelling not in reader.context.functions else spelling
        return [
            stochastic.has_law(variable, name, list(zip(keys, values, strict=True)), reader.context.functions)
        ]
    if not (found := list(laws.readings(variable, spelling, values))):
        laws.form_of(known[0].name, [""])  # says which parameters there are
    return found


def _agreed(found: list[HasLaw]) -> HasLaw:
    first = found[0]
    rivals = {item.law for item in found} - {first.law, "DiscreteUniform"}
    if len(found) > 1 and (rivals or first.law not in _CUSTOMARY):
        options = " or ".join(str(item).partition(" ~ ")[2] for item in found)
        raise InputError(f"authors differ on this law, which may be {options}; name its parameters")
    return first


def _law(variable: sp.Expr, first: HasLaw) -> HasLaw:
    indices = free_symbols(variable) - {_whole(variable)}
    varying = any(indices & free_symbols(value) for _, value in first.parameters)
    return first if varying else HasLaw(_whole(variable), first.law, first.parameters)
