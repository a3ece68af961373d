"""A name before a bracket: a call or a product, and the function that it calls."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from symqueue.claims.trees import free_symbols, function_symbol, node, real_symbol
from symqueue.documents.read import chance, linear, special
from symqueue.documents.read.heads import (
    COUNTERS,
    Head,
    is_simple,
    label,
    letters,
    texts,
)
from symqueue.documents.read.lenient import Lenient, opaque
from symqueue.documents.read.scripts import is_label, with_indices, with_power
from symqueue.documents.read.spelling import is_name, plain
from symqueue.documents.read.usage import SEPARATORS
from symqueue.parse import functions
from symqueue.parse.latex.cursor import USUALLY_FUNCTIONS, holds_sum
from symqueue.parse.latex.macros import Token
from symqueue.parse.latex.probability import enclosed
from symqueue.parse.latex.tokens import is_digit, split

# Any other name may be a parameter of the function as well as the point, as m is in f''(m).
_RUNNING, _ARGUMENT = ("x", "t", "s", "z"), real_symbol("arg")
_JOINTS = {r"\mid": "given", r"\|": "from", ";": "with"}


def is_call(reader: Lenient, head: Head, inside: list[Token]) -> bool:
    lexicon, opener = reader.lexicon, reader.tokens[reader.at]
    if split(inside, SEPARATORS)[1] or chance.is_event(reader, inside, named=False):
        return not (head.transposed or (head.raised and head.stem == "e"))
    transform = head.stem in ("L", "Lcal", "Fcal") and opener.text != "(" and not head.lowered
    if transform or head.name in lexicon.defined or special.is_certain(head):
        return True
    called, bare = reader.knows(lexicon.functions, head), reader.knows(lexicon.numbers, head)
    end = reader.at + len(inside) + 2
    after, raised = texts(reader.tokens[end : end + 4]), texts(head.raised)
    powered = bool(raised) and not (raised[0] == "(" or head.marks)
    if head.worded and not (bare and (opener.spaced or not called)):
        return True
    if reader.is_matrix(head.stem) and head.capital and bare and {r"\top", "@T", "'"} & set(after):
        return False
    if is_simple(reader, inside) and not head.transposed:
        number = all(is_digit(token.text) or token.text == "." for token in inside)
        if not bare and not (number and powered and not called):
            return True
        weak = powered or opener.text != "(" or after[:1] in (["^"], ["!"])
        likely = (called and not powered) or not (weak or number)
        likely &= "." not in texts(inside) or not number
    elif head.transposed or (not called and linear.is_factor(reader, head, inside, after)):
        return False
    else:
        usual = _is_usually_function(head) or (head.primes > 0 and not bare)
        usual |= head.stem == "delta" and not (bare or is_digit(inside[0].text))
        if head.stem in letters(inside) and not usual and (bare or not called):  # p(1 - p)
            return False
        if bare and not called and (is_digit(inside[0].text) or after[:1] in (["^"], ["!"])):
            return False
        if called and bare:
            seen = f"{head.family} {''.join(letters(inside)[:1])}" in lexicon.arguments
            likely = (usual or seen) and opener.text == "(" and after[:1] != ["!"]
        elif called or bare:
            likely = called or (usual and not holds_sum(inside))
        else:
            likely = usual or not (holds_sum(inside) or after[:1] == ["^"])
        likely &= not opener.spaced and (not powered or (called and not bare))
    name = head.family.rstrip("_")
    return reader.decide("call", name, likely, f"{name}(...) is a [call|product]")


def _is_usually_function(head: Head) -> bool:
    transform = head.capital and bool(head.marks or (head.stem == "M" and head.lowered))
    return transform or head.stem in {*USUALLY_FUNCTIONS, "F", "G", "Phi", "Psi"} - {"delta"}


def call(reader: Lenient, head: Head, inside: list[Token]) -> sp.Expr:
    if (known := chance.called(reader, head, inside)) is not None:
        return known
    pieces, signs = split(inside, SEPARATORS)
    if r"\dots" in texts(inside) or not all(pieces):
        reader.context.traits.add("dots" if all(pieces) else "shape")
        return reader.shape(
            inside, head.name + "_prime" * head.primes + (f"_{label(head.raised)}" if head.raised else "")
        )
    variates = _variates(reader, head, pieces)
    arguments = [_argument(reader, x, bool(variates and variates[at])) for at, x in enumerate(pieces)]
    if (
        head.name not in reader.lexicon.defined
        and (known := special.called(reader, head, arguments, texts(signs))) is not None
    ):
        return with_power(reader, head, known)
    order, inverse = sp.Integer(head.primes), texts(head.raised) == ["-", "1"]
    if inverse and reader.decide("notation", f"{head.stem}^-1", True, f"{head.stem}^-1 is a reciprocal"):
        head.raised, head.marks = [], f"{head.marks}_inverse"
    elif texts(head.raised[:1]) == ["("] and enclosed(head.raised) and len(arguments) == 1 and not head.marks:
        note = f"{head.stem}^(n) is a [derivative|function of its own]"
        if reader.decide("power", f"{head.stem}^()", head.stem in ("f", "g", "M"), note):
            order, head.raised = reader.read(head.raised[1:-1]), []
    name, indices = with_indices(
        reader, head, bool(head.marks and head.raised) or is_label(reader, head, True)
    )
    name += "_sub" * bool(indices and head.lowered) + _suffix(variates, texts(signs))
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
        return with_power(
            reader, head, slope if x is point else functions.call("Subs", [slope, x, point], {})
        )
    return with_power(reader, head, apply(arguments))


def _argument(reader: Lenient, tokens: list[Token], bare: bool) -> sp.Expr:
    """In ``f(x; n = 2)`` an argument says what it is the value of, unless it is to be ``bare``."""
    sides, signs = split(tokens, ("=",))
    if len(signs) != 1 or not all(sides) or not is_simple(reader, sides[0]):
        return reader.read(tokens)
    return reader.read(sides[1]) if bare else opaque(f"{label(sides[0])}_is", [reader.read(sides[1])])


def _variates(reader: Lenient, head: Head, pieces: list[list[Token]]) -> list[str]:
    """The names of the arguments, if ``head`` is a density that they tell from others."""
    named = (split(piece, ("=",))[0][0] for piece in pieces)
    stems = [plain(x[0].text) if x and is_name(x[0].text) and is_simple(reader, x) else "" for x in named]
    stems = [stem if stem not in COUNTERS - {"m"} else "" for stem in stems]
    note = f"{head.stem} is one function, whatever its arguments are called"
    told = head.stem in reader.lexicon.densities and not head.lowered and any(stems)
    return stems if told and reader.decide("density", head.stem, True, note) else []


def _suffix(variates: list[str], signs: list[str]) -> str:
    """What the separators, and the variates of a density, add to a function's name."""
    if variates:
        pairs = zip(variates, [*signs, ""], strict=True)
        words = [word for stem, sign in pairs for word in (stem or "value", _JOINTS.get(sign)) if word]
    else:
        words = [_JOINTS[sign] + str(at) * (at > 1) for at, sign in enumerate(signs, 1) if sign in _JOINTS]
    return "".join(f"_{word}" for word in words)
