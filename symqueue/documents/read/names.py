"""Names: symbols, the terms of sequences, and calls."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

import sympy as sp

from symqueue.claims.probability import Term
from symqueue.claims.trees import free_symbols, function_symbol, node, real_symbol
from symqueue.documents.read import chance, linear, special
from symqueue.documents.read.heads import (
    COUNTERS,
    Head,
    bracket_ahead,
    is_simple,
    label,
    letters,
    take_head,
    texts,
)
from symqueue.documents.read.lenient import Lenient, opaque
from symqueue.documents.read.spelling import is_name, plain
from symqueue.documents.read.usage import SEPARATORS
from symqueue.parse import arithmetic, functions
from symqueue.parse.latex.cursor import USUALLY_FUNCTIONS, holds_sum
from symqueue.parse.latex.macros import Token
from symqueue.parse.latex.probability import enclosed
from symqueue.parse.latex.tokens import is_digit, is_letter, split

# Any other name may be a parameter of the function as well as the point, as m is in f''(m).
_RUNNING, _ARGUMENT = ("x", "t", "s", "z"), real_symbol("arg")
_JOINTS = {r"\mid": "given", r"\|": "from", ";": "with"}
_INDEX_SIGNS = frozenset(
    (
        "+",
        "-",
        "(",
        ")",
        "{",
        "}",
        "_",
        "^",
        "'",
        r"\prime",
        r"\lfloor",
        r"\rfloor",
        r"\lceil",
        r"\rceil",
        "/",
        r"\frac",
    )
)


def named(reader: Lenient) -> sp.Expr:
    """The name that comes next, with its scripts and its arguments."""
    first, before = reader.tokens[reader.at], reader.tokens[reader.at - 1].text if reader.at else ""
    head = take_head(reader)
    if (constant := _constant(reader, head, first, before)) is not None:
        return constant
    if head.stem in ("Delta", "d") and (changed := _increment(reader, head)) is not None:
        return changed
    if (known := linear.named(reader, head)) is not None:
        return known
    inside = bracket_ahead(reader)
    if inside is not None and _is_call(reader, head, inside):
        reader.at += len(inside) + 2 + 2 * (reader.peek() == "{")
        return _call(reader, head, inside)
    if (known := special.symbol(reader, head)) is not None:
        return known
    return _powered(reader, head, quantity(reader, head))


def quantity(reader: Lenient, head: Head) -> sp.Expr:
    """The symbol or term that ``head`` is. A superscript that is a label leaves it, and a power stays."""
    name, indices = _indexed(reader, head, _is_label(reader, head))
    if head.primes % 2 and reader.is_matrix(head.stem):
        head.transposed = (
            reader.decide("notation", f"{head.stem}'", True, f"{head.stem}' is a name of its own")
            or head.transposed
        )
        head.primes -= head.transposed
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


def _powered(reader: Lenient, head: Head, expr: sp.Expr) -> sp.Expr:
    if head.bold:
        reader.context.traits.add("matrix")
    if head.transposed:
        expr = linear.transposed(reader, expr)
    return linear.raised(reader, expr, head.raised) if head.raised else expr


def _constant(reader: Lenient, head: Head, first: Token, before: str) -> sp.Expr | None:
    stem = head.stem
    if stem not in ("e", "pi") or head.lowered or head.marks or head.primes or head.transposed:
        return None
    likely, raised = stem not in reader.lexicon.variables, texts(head.raised)
    if stem == "e":
        certain = first.written != "e" or len(raised) > 1 and raised[0] != "("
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
    return arithmetic.power(value, reader.read(head.raised)) if head.raised else value


def _increment(reader: Lenient, head: Head) -> sp.Expr | None:
    r"""``\Delta x`` and ``dx`` are names of their own."""
    if head.family != head.stem or head.raised or head.primes or not is_name(reader.peek()):
        return None
    following = reader.tokens[reader.at]
    if head.stem == "d" and (
        following.start != reader.tokens[reader.at - 1].end
        or reader.at > 1
        and is_letter(reader.tokens[reader.at - 2].text)
        and reader.tokens[reader.at - 2].end == following.start - 1
    ):
        return None
    likely = (
        head.stem == "Delta"
        or "d" not in reader.lexicon.numbers
        or following.text in ("x", "y", "t", "u", "s", "z", "W", "B", r"\theta")
    )
    if not reader.decide("notation", head.stem, likely, f"{head.stem} [marks a change|is a factor]"):
        return None
    return changed(reader, "Delta_" if head.stem == "Delta" else "d")


def changed(reader: Lenient, prefix: str) -> sp.Expr:
    """The next name, with a ``prefix`` that makes it another."""
    head = take_head(reader)
    if prefix == "d":
        reader.context.traits.add("shape")
    name, indices = _indexed(reader, head, False)
    if (inside := bracket_ahead(reader)) is not None and is_simple(reader, inside) and reader.peek() == "(":
        return _powered(reader, head, opaque(prefix + name, [*indices, reader.read(reader.bracketed())]))
    return _powered(reader, head, _term(prefix + name + "_prime" * head.primes, indices))


def _is_label(reader: Lenient, head: Head, called: bool = False) -> bool:
    """Whether the superscript tells one name from another, as in the iterate ``x^{(k)}``."""
    raised, lexicon = texts(head.raised), reader.lexicon
    if not raised or raised == ["T"] and not called or raised[0] == "-":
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


def _indexed(reader: Lenient, head: Head, labelled: bool) -> tuple[str, list[sp.Expr]]:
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
        words, indices = _script(reader, stem, tokens[1:-1], indexed)
        return f"_ordered{words}", indices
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
    return "".join(f"_{word}" for word in words), [
        reader.read(p) for p, index in zip(pieces, kinds, strict=True) if index
    ]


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
    return "(" in spelled or any(_is_index(reader, [token]) for token in tokens)


def _is_call(reader: Lenient, head: Head, inside: list[Token]) -> bool:
    lexicon, opener = reader.lexicon, reader.tokens[reader.at]
    if split(inside, SEPARATORS)[1] or chance.is_event(reader, inside, named=False):
        return not (head.transposed or head.raised and head.stem == "e")
    if head.name in lexicon.defined or special.is_certain(head):
        return True
    called, bare = reader.knows(lexicon.functions, head), reader.knows(lexicon.numbers, head)
    end = reader.at + len(inside) + 2
    after, raised = texts(reader.tokens[end : end + 4]), texts(head.raised)
    powered = bool(raised) and not (raised[0] == "(" or head.marks)
    if head.worded and not (bare and (opener.spaced or not called)):
        return True
    if is_simple(reader, inside) and not head.transposed:
        number = all(is_digit(token.text) or token.text == "." for token in inside)
        if not (number and bare) and not (number and powered and not called):
            return True
        likely = not powered and "." not in texts(inside)
    elif head.transposed or (not called and linear.is_factor(reader, head, inside, after)):
        return False
    else:
        usual = head.stem in USUALLY_FUNCTIONS - {"delta"} or (
            head.capital and head.stem in ("F", "G", "Phi", "Psi")
        )
        usual |= bool(head.lowered) and head.stem in ("M", "F", "G") or head.primes > 0 and not bare
        own = head.stem in letters(inside) and not usual and not (called and not bare)
        if own or (bare and not called and (is_digit(inside[0].text) or after[:1] in (["^"], ["!"]))):
            return False
        if called and bare:
            seen = f"{head.family} {''.join(letters(inside)[:1])}" in lexicon.arguments
            likely = (usual or seen) and opener.text == "(" and after[:1] != ["!"]
        elif called or bare:
            likely = called or (usual and not holds_sum(inside))
        else:
            likely = (
                usual or (not holds_sum(inside) and after[:1] != ["^"]) or bool(head.marks and head.capital)
            )
        likely &= not opener.spaced and (not powered or (called and not bare))
    name = head.family.rstrip("_")
    return reader.decide("call", name, likely, f"{name}(...) is a [call|product]")


def _call(reader: Lenient, head: Head, inside: list[Token]) -> sp.Expr:
    if (known := chance.called(reader, head, inside)) is not None:
        return known
    pieces, signs = split(inside, SEPARATORS)
    if r"\dots" in texts(inside) or not all(pieces):
        reader.context.traits.add("dots" if all(pieces) else "shape")
        return reader.shape(
            inside, head.name + "_prime" * head.primes + (f"_{label(head.raised)}" if head.raised else "")
        )
    arguments = [argument(reader, piece) for piece in pieces]
    if (
        head.name not in reader.lexicon.defined
        and (known := special.called(reader, head, arguments, texts(signs))) is not None
    ):
        return _powered(reader, head, known)
    order, inverse = sp.Integer(head.primes), texts(head.raised) == ["-", "1"]
    if inverse and reader.decide("notation", f"{head.stem}^-1", True, f"{head.stem}^-1 is a reciprocal"):
        head.raised, head.marks = [], f"{head.marks}_inverse"
    elif texts(head.raised[:1]) == ["("] and enclosed(head.raised) and len(arguments) == 1 and not head.marks:
        note = f"{head.stem}^(n) is a [derivative|function of its own]"
        if reader.decide("power", f"{head.stem}^()", head.stem in ("f", "g", "M"), note):
            order, head.raised = reader.read(head.raised[1:-1]), []
    name, indices = _indexed(reader, head, bool(head.marks and head.raised) or _is_label(reader, head, True))
    name += "_sub" * bool(indices and head.lowered) + _joints(reader, head, pieces, texts(signs))
    if head.stem in reader.lexicon.random and not head.marks:
        reader.context.random.add(path := real_symbol(name))
        name, indices = "value_at", [path, *indices]

    def apply(values: Sequence[sp.Expr]) -> sp.Expr:
        if name in reader.lexicon.defined:
            return node(function_symbol(name), *values)
        return opaque(name, [*indices, *values])

    if order != 0 and (len(arguments) > 1 or reader.is_matrix(head.stem)):
        name += "_prime" * head.primes
    elif order != 0:
        taken = set().union(*map(free_symbols, (*indices, order)))
        (point,) = arguments
        x = point if point.is_Symbol and point.name in _RUNNING and point not in taken else _ARGUMENT
        slope = functions.call("Derivative", [apply([x]), (x, order)], {})
        return _powered(reader, head, slope if x is point else functions.call("Subs", [slope, x, point], {}))
    return _powered(reader, head, apply(arguments))


def argument(reader: Lenient, tokens: list[Token]) -> sp.Expr:
    """In ``f(x; n = 2)`` and ``p(y | m = 1)`` an argument says what it is the value of."""
    sides, signs = split(tokens, ("=",))
    if len(signs) == 1 and all(sides) and is_simple(reader, sides[0]):
        return opaque(f"{label(sides[0])}_is", [reader.read(sides[1])])
    return reader.read(tokens)


def _joints(reader: Lenient, head: Head, pieces: list[list[Token]], signs: list[str]) -> str:
    """What the separators add to the name, and for a density the names of its arguments."""
    stems = [
        plain(piece[0].text) if is_name(piece[0].text) and is_simple(reader, piece) else ""
        for piece in pieces
    ]
    stems = [stem if stem not in COUNTERS - {"m"} else "" for stem in stems]
    told = head.stem in reader.lexicon.densities and not head.lowered and any(stems)
    if told and reader.decide(
        "density", head.stem, True, f"{head.stem} is one function, whatever its arguments are called"
    ):
        words = [
            word
            for stem, sign in zip(stems, [*signs, ""], strict=True)
            for word in (stem or "value", _JOINTS.get(sign))
            if word
        ]
    else:
        words = [
            f"{_JOINTS[sign]}{at if at > 1 else ''}" for at, sign in enumerate(signs, 1) if sign in _JOINTS
        ]
    return "".join(f"_{word}" for word in words)
