"""TeX's own tokens, and the macros that an author defines."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

from symqueue.claims.errors import InputError

MAX_EXPANSION = 20_000
MAX_DEFINITION = 2_000

_TOKEN = re.compile(r"%[^\n]*|\\[A-Za-z]+|\\.|#[1-9]|\S", re.DOTALL)
_DEFINITION = re.compile(
    r"\\(?P<how>(?:new|renew|provide)command|DeclareMathOperator|[gex]?def)\*?\s*"
    r"(?:\{\s*(?P<braced>\\(?:[A-Za-z]+|\d))\s*\}|(?P<bare>\\(?:[A-Za-z]+|\d)))\s*"
    r"(?:\[(?P<count>[0-9])\]\s*(?:\[(?P<default>[^\]]{0,200})\]\s*)?|(?P<pattern>[^{}\n]{1,40}))?(?=\{)"
    r"|\\DeclarePairedDelimiter\s*\{?(?P<paired>\\[A-Za-z]+)\}?"
    r"\s*\{?(?P<left>\\[A-Za-z]+|\\?.)\}?\s*\{?(?P<right>\\[A-Za-z]+|\\?.)\}?"
    r"|\\let\s*(?P<alias>\\[A-Za-z]+)\s*=?\s*(?P<meaning>\\[A-Za-z]+)|%[^\n]*|\\."
)
_BRACE = re.compile(r"\\.|%[^\n]*|[{}]")


class Unreadable(InputError):
    """Why some mathematics is not read, and where in the source."""

    def __init__(self, message: str, position: int = 0) -> None:
        super().__init__(message)
        self.position = position


class Token(NamedTuple):
    """A command or character, and its place in the source. ``spaced``: a gap is typeset before it.

    ``written`` is the author's own spelling of ``text``. ``note`` is what stands over a sign, or the key
    of a label or reference.
    """

    text: str
    start: int
    end: int
    spaced: bool = False
    written: str = ""
    note: str = ""


class Macro(NamedTuple):
    """A replacement text, or None for one that is not followed. ``default`` makes #1 optional."""

    body: str | None
    arity: int = 0
    default: str | None = None
    paired: bool = False  # a star or a size may come before the argument
    fixed: bool = False  # the body is one of TeX's own commands, whatever is later given its name


# What the physics and commath packages define. An author's own definition wins.
_COMMON = {
    r"\dd": Macro(r"\,\mathrm{d}"),
    r"\dif": Macro(r"\,\mathrm{d}"),
    r"\abs": Macro(r"\lvert#1\rvert", 1, paired=True),
}


def read_macros(text: str, known: Mapping[str, Macro] | None = None) -> dict[str, Macro]:
    """The macros that ``text`` adds to the ``known``, by name with the backslash. A later definition wins."""
    known = known or {}
    macros: dict[str, Macro] = {}
    at = 0
    while match := _DEFINITION.search(text, at):
        at = match.end()
        if match["paired"]:
            macros[match["paired"]] = Macro(rf"\left{match['left']} #1\right{match['right']}", 1, paired=True)
        elif match["alias"] and match["meaning"] not in (r"\relax", r"\undefined"):
            meaning = match["meaning"]
            macros[match["alias"]] = macros.get(meaning) or known.get(meaning) or Macro(meaning, fixed=True)
        if not match["how"]:
            continue
        name, body, depth = match["braced"] or match["bare"], None, 0
        for brace in _BRACE.finditer(text, at, at + MAX_DEFINITION):
            depth += (brace[0] == "{") - (brace[0] == "}")
            if not depth:
                body = text[match.end() + 1 : brace.start()]
                break
        at = at + len(body) + 2 if body is not None else at + 1
        pattern = (match["pattern"] or "").strip()
        if not re.fullmatch(r"(#[1-9])*", pattern):
            body = None
        elif body is not None and match["how"] == "DeclareMathOperator":
            body = rf"\operatorname{{{body}}}"
        if match["how"] != "providecommand" or not (name in macros or name in known):
            macros[name] = Macro(body, int(match["count"] or pattern.count("#")), match["default"])
    return macros


def _scan(text: str) -> list[Token]:
    return [Token(m[0], m.start(), m.end()) for m in _TOKEN.finditer(text) if m[0][0] != "%"]


def take_argument(stack: list[Token], owner: Token, closer: str = "}") -> list[Token]:
    """Pop one argument, with its braces, from ``stack``, whose top is the next token."""
    taken, depth = [], 0
    while stack:
        taken.append(token := stack.pop())
        depth += (token.text == "{") - (token.text == "}")
        if depth <= 0 and closer in ("}", token.text):
            return taken
    raise Unreadable(f"the argument of {owner.text} is missing or not closed", owner.start)


def unbraced(argument: list[Token]) -> list[Token]:
    return argument[1:-1] if argument[0].text == "{" else argument


def expand(source: str, macros: Mapping[str, Macro]) -> list[Token]:
    """The tokens of ``source``. Those that a macro makes have the place of its use."""
    stack, done, budget = _scan(source)[::-1], [], MAX_EXPANSION
    while stack:
        use = stack.pop()
        macro = macros.get(use.text) or _COMMON.get(use.text)
        if macro is None:
            done.append(use)
            continue
        if macro.body is None:
            raise Unreadable(
                f"the definition of {use.text} is too long or has delimited arguments", use.start
            )
        if macro.fixed:
            done.append(use._replace(text=macro.body))
            continue
        if macro.paired and stack and stack[-1].text in ("*", "["):
            take_argument(stack, use, "]" if stack[-1].text == "[" else "}")
        arguments, end = [], use.end
        for index in range(macro.arity):
            if index or macro.default is None:
                taken = take_argument(stack, use)
                arguments.append(unbraced(taken))
            elif stack and stack[-1].text == "[":
                taken = take_argument(stack, use, "]")
                arguments.append(taken[1:-1])
            else:
                taken = [use]
                arguments.append(_scan(macro.default))
            end = max(end, taken[-1].end)
        values = {f"#{index}": value for index, value in enumerate(arguments, 1)}
        for token in reversed(_scan(macro.body)):
            made = values.get(token.text, [token])
            budget -= len(made) or 1
            if budget < 0:
                raise Unreadable(f"macros expand to more than {MAX_EXPANSION} tokens", use.start)
            stack += [Token(item.text, use.start, end) for item in reversed(made)]
    return done
