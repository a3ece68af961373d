r"""One token for each sign of probability, whatever its font, and the names that are sequences or events."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from itertools import takewhile

from symqueue.parse.latex.cursor import ROUND, Context, Cursor
from symqueue.parse.latex.macros import Token, Unreadable
from symqueue.parse.latex.tokens import RELATIONS, is_digit, is_letter

AVERAGES = {r"\E": "E", r"\Var": "Var", r"\Cov": "Cov", r"\Corr": "Corr", r"\Pr": "P"}
INDICATOR = r"\indicator"
LAW_SIGNS = (r"\sim", r"\simiid", r"\simind")
ADJECTIVES = {r"\independent": "Independent", r"\iid": "IID", r"\random": "Random", r"\constant": "Constant"}
DECLARING = (*LAW_SIGNS, *ADJECTIVES, r"\perp")
COMPARING = (*RELATIONS, r"\in")

_FONT = re.compile(r"\\(math(sf|bf|cal|scr|bbm|ds)|bm|boldsymbol|textsf)")
_OPERATORS = {
    r"\E": "E Ex EE",
    r"\Var": "Var var V",
    r"\Cov": "Cov cov",
    r"\Corr": "Corr corr Cor",
    r"\Pr": "P Pr Prob prob PP",
    INDICATOR: "1 I ind Ind one indicator",
}
BY_WORD = {word: sign for sign, words in _OPERATORS.items() for word in words.split()}
SET_SIGNS = {
    **dict.fromkeys((r"\bot", r"\indep", r"\Perp", r"\upmodels", "⊥", "⟂", "⫫"), r"\perp"),
    **dict.fromkeys((r"\given", "∣"), r"\mid"),
    **dict.fromkeys((r"\cap", "∩"), '"and'),
    **dict.fromkeys((r"\cup", "∪"), '"or'),
    **dict.fromkeys((r"\neg", r"\lnot", "¬"), '"not'),
}
_WORDS = {
    r"\independent": r"(mutually )?indep(endent|\.)?( random variables)?|has independent terms",
    r"\iid": r"(each )?i\.? ?i\.? ?d\.?|independent and identically distributed",
    r"\random": r"(a )?random( variables?)?",
    r"\constant": r"(a )?constants?",
}


def marked(tokens: Sequence[Token], context: Context) -> list[Token]:
    """``tokens`` with the signs of this module. ``context`` learns the sequences and the events."""
    done: list[Token] = []
    cursor = Cursor(tokens, context)
    while cursor.peek():
        first = cursor.tokens[cursor.at]
        text = _sign(cursor, [token.text for token in done[-2:]])
        if text == r"\middle" or (text == r"\perp" and done and done[-1].text == text):
            continue
        done.append(first._replace(text=text, end=cursor.tokens[cursor.at - 1].end))
    _survey(Cursor(done, context))
    return done


def _sign(cursor: Cursor, before: list[str]) -> str:
    """Pass one token, or the few that spell one sign."""
    start, text = cursor.at, cursor.take()
    if text in SET_SIGNS:
        return SET_SIGNS[text]
    if before[-1:] in (["_"], ["^"]) or any(sign in before[-1:] for sign in LAW_SIGNS):
        return text
    if text[0] in '"@' and (said := adjective(text[1:])):
        return said
    if _FONT.fullmatch(text) and cursor.peek() and not any(sign in before for sign in LAW_SIGNS):
        word = "".join(token.text.lstrip('"@') for token in _ahead(cursor, Cursor.argument))
        if word in BY_WORD:
            cursor.argument()
    else:
        word = re.sub(r'^\\mathbb\{(.*)\}$|^["@\\]', r"\1", text)
    if word in ("V", "C") and word != text and cursor.peek()[1:] in ("ar", "ov"):
        word += cursor.take()[1:]
    sign = BY_WORD.get(word)
    if sign is not None and word not in cursor.context.functions and _applies(sign, word == text, cursor):
        return sign
    cursor.at = start + 1
    return text


def adjective(prose: str) -> str | None:
    """The sign for "are independent" and the like."""
    return next(
        (sign for sign, words in _WORDS.items() if re.fullmatch(rf"(is |are )?({words})", prose)), None
    )


def _applies(sign: str, plain: bool, cursor: Cursor) -> bool:
    """A letter in no font of its own is an operator only before what that operator takes."""
    if sign != INDICATOR and not plain:
        return True
    start = cursor.at
    scripts = _ahead(cursor, lambda ahead: ahead.scripts().get("_", []) or ahead.bracketed())
    inside = [token.text for token in scripts]
    compares = any(text in COMPARING for text in inside)
    if sign == INDICATOR:
        return compares or (not plain and cursor.peek() in ("_", *ROUND))
    cursor.at += 2 * (cursor.peek() == "^")
    bracket, cursor.at = cursor.at_bracket(), start
    if sign == r"\Pr":
        return bracket and (compares or any(map(_is_capital, inside[:3])))
    return bracket and sign == r"\E"


def _ahead(cursor: Cursor, step: Callable[[Cursor], list[Token]]) -> list[Token]:
    """What ``step`` would pass, or nothing if it cannot."""
    start = cursor.at
    try:
        return step(cursor)
    except (Unreadable, KeyError):
        return []
    finally:
        cursor.at = start


def _is_capital(text: str) -> bool:
    return len(text) == 1 and is_letter(text) and text.isupper()


def _survey(cursor: Cursor) -> None:
    """A name is a sequence if an index of it runs or is computed. A capital alone in P(...) is an event."""
    context, tokens = cursor.context, cursor.tokens
    running: set[str] = set()
    subscripts: list[tuple[str, list[str]]] = []
    for index, token in enumerate(tokens):
        cursor.at = index + 1
        if token.text in (r"\Pr", INDICATOR):
            found = _ahead(cursor, lambda ahead: ahead.scripts().get("_", []) or ahead.bracketed())
            inside = [item.text for item in found]
            whole = not any(text in COMPARING for text in inside)
            head = inside if whole else list(takewhile(lambda text: text not in ("|", r"\mid"), inside))
            if not any(text in COMPARING for text in head):
                context.events.update(filter(_is_capital, head))
        elif token.text in (r"\sum", r"\prod", r"\max", r"\min") or is_letter(token.text):
            lowered = [item.text for item in _ahead(cursor, lambda ahead: ahead.scripts().get("_", []))]
            if not is_letter(token.text):
                running.update(lowered[2:3] if lowered.count("<=") == 2 else lowered[:1])
            elif lowered:
                dotted = [cursor.peek(), cursor.peek(1)] == ["_", "1"] and r"\dots" in map(
                    cursor.peek, (2, 3, 6, 7)
                )
                subscripts.append((token.text.lstrip("\\"), [*lowered, *["+"] * dotted]))
    context.running |= running
    for name, lowered in subscripts:
        computed = bool({"+", "-"} & set(lowered)) and any(is_letter(x) or is_digit(x) for x in lowered)
        if (computed or running & set(lowered)) and name not in context.sequences:
            context.indexed.add(name)
