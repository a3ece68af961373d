"""A place in a run of tokens, and what the whole formula shows about its names."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import sympy as sp

from symqueue.parse.latex.macros import Token, Unreadable
from symqueue.parse.latex.tokens import BRACKETS, CLOSERS, LETTERS, is_digit, is_letter, outermost

MAX_DEPTH = 40
ROUND = ("(", "[", r"\{")
ACCENTS = (r"\bar", r"\hat", r"\tilde")
USUALLY_FUNCTIONS = frozenset(("f", "g", "h", "o", "phi", "varphi", "psi", "chi", "delta"))
_ARITIES = {r"\frac": 2, r"\binom": 2, r"\sqrt": 1}
_SHIFT = re.compile(r"\([a-z][-+][0-9]\)")
_ADVICE = {
    r"\dots": "the terms that the dots stand for are not spelled out",
    "*": "* may be a convolution or a mark; write a product with \\cdot",
    "'": "a prime on anything but a name is unclear",
    r"\d": "a differential outside an integral or derivative",
}


@dataclass
class Context:
    """Shared by a formula's readers. ``bare`` names stand alone somewhere; ``called`` ones look called.

    ``indexed`` letters are arbitrary sequences, ``running`` ones the indices of sums, and ``events`` capitals
    that name one.
    """

    functions: Mapping[str, int]
    sequences: Mapping[str, str]  # "p" for a defined "p_n"
    bare: set[str] = field(default_factory=set)
    called: set[str] = field(default_factory=set)
    subscripts: list[tuple[str, int]] = field(default_factory=list)
    indices: dict[str, int] = field(default_factory=dict)
    differentials: set[str] = field(default_factory=set)
    indexed: set[str] = field(default_factory=set)
    running: set[str] = field(default_factory=set)
    events: set[str] = field(default_factory=set)
    probability: bool = False

    def survey(self, tokens: Sequence[Token]) -> None:
        cursor = Cursor(tokens, self)
        shifts: dict[str, set[str]] = {}  # "y" before "(t+1)" and "(t-1)" is rather a function
        named = 0  # where the last name ends; the letters of its subscript do not stand alone
        for index, token in enumerate(tokens):
            if index < named or not (is_letter(token.text) or token.text in ACCENTS):
                continue
            if any(before.text in ("_", "^") for before in tokens[max(index - 1, 0) : index]):
                continue
            cursor.at = index
            try:
                name = cursor.name()
                named = cursor.at
                if index and tokens[index - 1].text in ("d", r"\d"):
                    self.differentials.add(name)
                powered = cursor.accept("^") and cursor.argument()
                if not cursor.at_bracket():
                    self.bare.add(name)
                elif not powered and all(
                    is_letter(item.text) or is_digit(item.text) or item.text == ","
                    for item in cursor.tokens[cursor.at + 1 : cursor.closer(cursor.at + 12)]
                ):
                    self.called.add(name)
                elif shift := _SHIFT.fullmatch("".join(item.text for item in tokens[named : named + 5])):
                    shifts.setdefault(name, set()).add(shift[0])
            except Unreadable:
                continue  # the member that holds it reports this
        self.called |= {name for name, found in shifts.items() if len(found) > 1} - self.bare

    def is_scalar(self, name: str) -> bool:
        """Whether ``name`` before a bracket that holds a sum is a factor."""
        if name in self.called:
            return False
        stem = name.partition("_")[0]
        plain = len(stem) == 1 or stem in LETTERS.values()
        usual = plain and stem.islower() and stem not in USUALLY_FUNCTIONS and not name.endswith("prime")
        return usual or name in self.bare


class Cursor:
    """Steps through tokens. Past the end, the next text is empty."""

    def __init__(self, tokens: Sequence[Token], context: Context, depth: int = 0, start: int = 0) -> None:
        self.tokens, self.context, self.depth, self.start, self.at = list(tokens), context, depth, start, 0

    def peek(self, ahead: int = 0) -> str:
        return self.tokens[self.at + ahead].text if self.at + ahead < len(self.tokens) else ""

    def take(self) -> str:
        if not (text := self.peek()):
            raise self.unexpected()
        self.at += 1
        return text

    def accept(self, *texts: str) -> bool:
        found = self.peek() in texts
        self.at += found
        return found

    @property
    def position(self) -> int:
        if self.peek():
            return self.tokens[self.at].start
        return self.tokens[-1].end if self.tokens else self.start

    def error(self, message: str) -> Unreadable:
        return Unreadable(message, self.position)

    def unclear(self, message: str, position: int | None = None) -> None:
        """Refuse what has a likely reading but no certain one. A lenient reader goes on instead."""
        raise Unreadable(message, self.position if position is None else position)

    def unexpected(self) -> Unreadable:
        text = self.peek()
        if not text:
            return self.error("the expression ends too early")
        if text[0] in '"@' and text[1:]:
            return self.error(f"the text {text[1:41]!r} is not mathematics that can be read")
        unknown = text[0] == "\\" and text not in CLOSERS
        return self.error(
            _ADVICE.get(text, f"{text} is not supported here" if unknown else f"unexpected {text!r}")
        )

    def at_bracket(self) -> bool:
        return self.peek(self.peek() == "{") in ROUND

    def closer(self, limit: int | None = None) -> int:
        """The index of the bracket that closes the next token."""
        depth = 0
        for index in range(self.at, min(limit or len(self.tokens), len(self.tokens))):
            depth += (self.tokens[index].text in BRACKETS) - (self.tokens[index].text in CLOSERS)
            if not depth:
                return index
            if depth > MAX_DEPTH:
                raise self.error(f"the formula is nested more than {MAX_DEPTH} deep")
        raise self.error(f"{self.peek()} is not closed")

    def bracketed(self) -> list[Token]:
        """Pass a pair of brackets, and give what they hold."""
        if self.peek() not in BRACKETS:
            raise self.error("a bracket is missing here")
        end = self.closer()
        opener, closer = self.peek(), self.tokens[end].text
        if closer != (r"\rvert" if opener == r"\left." else BRACKETS[opener]):
            raise self.error(f"{opener} is closed by {closer}")
        if end == self.at + 1 and opener != "{":
            raise self.error("the brackets are empty")
        inside, self.at = self.tokens[self.at + 1 : end], end + 1
        return inside

    def argument(self) -> list[Token]:
        """As in TeX: a group, or else one token. A fraction or root brings its own."""
        if self.peek() == "{":
            return self.bracketed()
        start = self.at
        for _ in range(_ARITIES.get(self.take(), 0)):
            self.bracketed() if self.peek() == "{" else self.take()
        return self.tokens[start : self.at]

    def scripts(self) -> dict[str, list[Token]]:
        """The subscript and superscript that come next, in either order."""
        found = {}
        while self.peek() in ("_", "^") and self.peek() not in found:
            place = self.take()
            found[place] = self.argument()
        return found

    def name(self) -> str:
        """A letter with its accent, subscript and primes, spelled as in the plain syntax."""
        if self.peek() in ACCENTS:
            accent, inside = self.take()[1:], self.argument()
            if len(inside) != 1 or not is_letter(inside[0].text):
                raise self.error("an accent over more than one letter is unclear")
            name = inside[0].text.lstrip("\\") + accent
        elif is_letter(self.peek()) or (self.peek()[:1] == "@" and self.peek()[1:]):
            name = self.take().lstrip("\\@")
        else:
            raise self.unexpected()
        primes = self.primes()
        if self.peek() == "^":  # x^2_1 is x_1^2
            start = self.at
            self.take()
            self.argument()
            middle = self.at
            if self.accept("_"):
                self.argument()
                self.tokens[start : self.at] = self.tokens[middle : self.at] + self.tokens[start:middle]
            self.at = start
        if self.accept("_"):
            name += "_" + self.subscript()
        return name + "_prime" * (primes + self.primes())

    def primes(self) -> int:
        count = 0
        while self.accept("'"):
            count += 1
        if self.peek() == "^" and r"\prime" in (self.peek(1), self.peek(2)):
            self.take()
            marks = self.argument()
            if any(mark.text != r"\prime" for mark in marks):
                raise self.error("a superscript with primes and more is unclear")
            count += len(marks)
        return count

    def subscript(self) -> str:
        position, spelled = self.position, ""
        for token in self.argument():
            word = token.text.lstrip('\\@"')
            if is_letter(token.text):
                self.context.subscripts.append((word, position))
            elif token.text in ("{", "}"):
                continue
            elif not (word in (",", "_") or (word.isascii() and word.isalnum())):
                raise Unreadable(
                    "a subscript with arithmetic in it makes a sequence, which is not known", position
                )
            spelled += word
        spelled = spelled.replace(",", "_")
        if not all(spelled.split("_")):
            raise Unreadable("the subscript is empty", position)
        return spelled


class Grammar(Cursor):
    """A cursor that reads expressions, as the rules for sums, integrals and cases need one.

    ``integrals`` counts those that are open at this level.
    """

    integrals = 0

    def inner(self, tokens: Sequence[Token]) -> Self:
        return type(self)(tokens, self.context, self.depth + 1, self.position)

    def read(self, tokens: Sequence[Token]) -> sp.Expr:
        return self.inner(tokens).whole()

    def at_differential(self) -> bool:
        return self.integrals > 0 and self.peek() in ("d", r"\d") and is_letter(self.peek(1))

    def whole(self) -> sp.Expr:
        raise NotImplementedError

    def sum(self) -> sp.Expr:
        raise NotImplementedError

    def body(self, variable: sp.Symbol | None = None) -> sp.Expr:
        raise NotImplementedError

    def factor(self) -> sp.Expr:
        raise NotImplementedError

    def continues(self) -> bool:
        raise NotImplementedError


def holds_sum(tokens: Sequence[Token]) -> bool:
    return any(index and token.text in ("+", "-") for index, token in outermost(tokens))
