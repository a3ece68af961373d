"""A name with its subscript, superscripts and primes, before any of them is given a meaning."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from symqueue.documents.read.spelling import is_name, is_prose, plain, word_of
from symqueue.parse.latex.cursor import ROUND, Cursor
from symqueue.parse.latex.macros import Token
from symqueue.parse.latex.tokens import is_digit, is_letter, split

COUNTERS = frozenset("ijklmnt")
MARKS = {
    "*": "star",
    r"\star": "star",
    r"\dagger": "dagger",
    r"\circ": "circ",
    r"\sharp": "sharp",
    r"\perp": "perp",
}
_WORDS = {
    **MARKS,
    **dict(zip("+-/=<>!'", ["plus", "minus", "over", "eq", "lt", "gt", "factorial", "prime"], strict=True)),
    "^": "to",
    "<=": "le",
    ">=": "ge",
    "!=": "ne",
    r"\mid": "given",
    r"\infty": "inf",
    r"\bullet": "dot",
    r"\cdot": "dot",
    r"\{": "set",
    r"\lvert": "abs",
    r"\lVert": "norm",
    r"\begin": "",
    r"\end": "",
    **dict.fromkeys((r"\rvert", r"\rVert", r"\left.", r"\right.", r"\rangle", r"\rfloor", r"\rceil"), ""),
}


@dataclass
class Head:
    """``marks`` are stars and words above the ``stem``, and ``raised`` is the superscript that remains."""

    stem: str
    worded: bool
    lowered: list[Token] = field(default_factory=list)
    raised: list[Token] = field(default_factory=list)
    marks: str = ""
    primes: int = 0
    transposed: bool = False

    @property
    def family(self) -> str:
        """The same for every subscript."""
        return self.stem + self.marks + "_" * bool(self.lowered)

    @property
    def name(self) -> str:
        return self.stem + (f"_{label(self.lowered)}" if self.lowered else "") + self.marks

    @property
    def bold(self) -> bool:
        return "bold" in self.stem[1:]

    @property
    def capital(self) -> bool:
        return self.stem[:1].isupper() and not self.worded


def texts(tokens: Sequence[Token]) -> list[str]:
    return [token.text for token in tokens]


def letters(tokens: Sequence[Token]) -> list[str]:
    return [plain(token.text) for token in tokens if is_letter(token.text)]


def label(tokens: Sequence[Token]) -> str:
    """Tokens as part of a name. Letters and digits that stand side by side stay together."""
    spelled, short = "", False
    for token in tokens:
        text = token.text
        if text in ("{", "}"):
            continue
        word = _WORDS.get(
            text, word_of(text) if is_prose(text) else plain(token.written if text == "~" else text)
        )
        word = word.removeprefix("mathbb{").rstrip("}")
        if word.replace("_", "").isalnum() and word.isascii():
            spelled += word if short and len(word) == 1 else f"_{word}"
        short = len(word) == 1 and word.isalnum()
    return spelled.strip("_") or "mark"


def is_transpose(raised: Sequence[Token]) -> bool:
    return texts(raised) in ([r"\top"], ["@T"], ['"T'], [r"\@T"], ['"t'])


def take_head(cursor: Cursor) -> Head:
    text = cursor.take()
    head = Head(word_of(text) if is_prose(text) else plain(text), not is_letter(text))
    take_scripts(cursor, head)
    return head


def take_scripts(cursor: Cursor, head: Head) -> None:
    while True:
        if cursor.accept("'"):
            head.primes += 1
        elif cursor.peek() == "_" and not head.lowered:
            cursor.take()
            head.lowered = cursor.argument()
        elif cursor.peek() == "^" and not head.raised:
            cursor.take()
            _raise(head, cursor.argument())
        else:
            return


def _raise(head: Head, raised: list[Token]) -> None:
    """Sort a superscript into primes, marks, a transpose and what may be a power."""
    while raised:
        text = raised[0].text
        if text in (r"\prime", "'"):
            head.primes += 1
        elif is_transpose(raised[:1]) and len(raised) == 1:
            head.transposed = True
        elif text in MARKS or (text[0] in '"@' and len(raised) == 1 and head.stem != "e"):
            head.marks += f"_{label(raised[:1])}"
        elif (
            len(raised) == 1
            and text in ("+", "-", r"\bullet", r"\max", r"\min", r"\infty")
            and head.stem != "e"
        ):
            head.marks += f"_{label(raised)}"
        elif len(raised) == 2 and raised[1].text in MARKS:
            head.marks += f"_{label(raised[1:])}"
            raised = raised[:1]
            break
        else:
            break
        raised = raised[1:]
    head.raised = raised


def bracket_ahead(cursor: Cursor) -> list[Token] | None:
    """What the bracket that comes next holds, also one in braces of its own."""
    start = cursor.at + (cursor.peek() == "{")
    if start >= len(cursor.tokens) or cursor.tokens[start].text not in ROUND:
        return None
    at, cursor.at = cursor.at, start
    try:
        end = cursor.closer()
    finally:
        cursor.at = at
    return (
        cursor.tokens[start + 1 : end]
        if start == at or texts(cursor.tokens[end + 1 : end + 2]) == ["}"]
        else None
    )


def is_kendall(tokens: Sequence[Token]) -> bool:
    """Whether this names a queue, as ``M/G/1`` does."""
    parts = split(tokens, ("/",))[0]
    return len(parts) > 2 and all(part and part[0].text in "MGDEH" for part in parts[:2])


def is_simple(cursor: Cursor, inside: Sequence[Token]) -> bool:
    """Whether this is one name, call or number, which nobody would bracket to multiply by."""
    if not inside or all(is_digit(token.text) or token.text == "." for token in inside):
        return True
    if is_kendall(inside):
        return True
    if inside[-1].text in ("+", "-"):  # a limit from one side
        return True
    if not (is_name(inside[0].text) or is_prose(inside[0].text)):
        return len(inside) == 1
    inner = Cursor(inside, cursor.context)
    take_head(inner)
    if (argument := bracket_ahead(inner)) is not None and is_simple(inner, argument):
        inner.at += len(argument) + 2
    return not inner.peek()
