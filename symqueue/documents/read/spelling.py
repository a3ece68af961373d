"""One token for each name and operator of a manuscript, and a partner for each bar and bracket."""

from __future__ import annotations

import re
from collections.abc import Sequence

from symqueue.parse.latex.cursor import ROUND
from symqueue.parse.latex.macros import Token
from symqueue.parse.latex.marks import BY_WORD, COMPARING, INDICATOR, LAW_SIGNS, SET_SIGNS, adjective
from symqueue.parse.latex.tokens import BRACKETS, CLOSERS, LETTERS, RELATIONS, connected, is_digit, is_letter

SIGNS = frozenset((*RELATIONS, ":=", "~", r"\to", r"\in", r"\perp", *LAW_SIGNS))
UNPAIRED = "unpaired"
EXTREMES = frozenset(f"\\{arg}{name}" for arg in ("", "arg") for name in ("max", "min", "sup", "inf"))

# What each font or accent adds to a name. The suffixes are those of SymPy's printers.
_DECORATIONS = {
    **{f"\\{accent}": accent for accent in ("bar", "hat", "tilde", "check", "dot", "ddot", "vec", "breve")},
    **dict.fromkeys((r"\mathbf", r"\boldsymbol", r"\bm", r"\pmb", r"\bf", r"\mathbold"), "bold"),
    **dict.fromkeys((r"\mathcal", r"\cal"), "cal"),
    **dict.fromkeys((r"\mathbbm", r"\mathds", r"\Bbb"), "bb"),
    **dict.fromkeys((r"\mathsf", r"\mathtt", r"\mathnormal"), ""),
    r"\mathscr": "scr",
    r"\mathfrak": "frak",
    r"\underline": "under",
    r"\overrightarrow": "vec",
    r"\widecheck": "check",
}
_RESPELT = {
    **SET_SIGNS,
    **{f"\\{name}": rf"\mathbb{{{name}}}" for name in "RNZ"},
    **{f"\\{name}": f"\\@{name}" for name in ("varsigma", "varpi", "varkappa", "hbar", "imath", "emptyset")},
    **{f"\\var{name[1:]}": name for name in LETTERS if name[1].isupper()},
    **{f"\\{name}": f"@{name}" for name in ("det", "dim", "gcd", "deg", "ker", "tr", "Tr", "diag", "rank")},
    r"\varnothing": r"\@emptyset",
    r"\eps": r"\varepsilon",
    r"\backslash": r"\setminus",
    r"\intercal": r"\top",
    r"\colon": ":",
}
# Typed as bare letters, these are still names.
_WORDS = re.compile(
    r"R?MSE|SS[ERT]|[RTE]SS|KL|[ABD]IC|SNR|ELBO|MLE|MAP|SCV|[Bb]ias|diag|rank|logit|arg(max|min)"
    r"|Exp|Bin|Poi?s?|Geom?|Unif|Beta|(?=[A-Za-z]{5})[A-Z]?[a-z]*[aeiou][a-z]*[aeiou][a-z]*"
)
_CALLED_WORDS = re.compile(r"tr|Tr|sd|SD|SE|se|CV|vec")
_AFTER_OPERAND = frozenset((*CLOSERS, "!", "'", r"\infty", r"\dots", "*", r"\top"))
_COMMA = re.compile(r"(?<=\d)(?P<comma>,|\{,\})(?P<after>\d+)")
_RECURRING = re.compile(r"\.\d*(?P<period>(?:b\{\d+\}|b\d)(?:\d*(?:b\{\d\}|b\d))?)")
_PLACES = 12  # of a recurring decimal
_LARGE_LETTERS = {r"\Pi": r"\prod", r"\Sigma": r"\sum"}
_LOGICAL = ('"and', '"or', '"not')


def respelt(tokens: Sequence[Token]) -> list[Token]:
    """``tokens`` as the lenient grammar takes them."""
    done = _named(_joined_words(_unrolled(tokens)))
    texts = {token.text for token in done}
    if r"\right." in texts or r"\left." in texts:
        done = _unbroken(done)
    done = _balanced(done)
    if "," in texts and r"\dots" not in texts:
        done = _numbers(done)
    if "|" in texts or r"\|" in texts:
        done = _paired(done)
    for at, token in enumerate(done):
        if operator := _operator(done, at):
            done[at] = token._replace(text=operator, written=token.text)
    return connected(done, ("<", "<=", ">", ">=", "!=", r"\in")) if texts & {r"\wedge", r"\vee"} else done


def touch(first: Token, second: Token) -> bool:
    return first.end >= second.start and not second.spaced


def is_name(text: str) -> bool:
    return is_letter(text) or (text[:1] == "@" and len(text) > 1)


def is_prose(text: str) -> bool:
    return text[:1] == '"'


def plain(text: str) -> str:
    """A token's text as part of a name."""
    return text.lstrip('\\@"')


def ends_operand(text: str) -> bool:
    return is_name(text) or is_digit(text) or text in _AFTER_OPERAND


def follows_transpose(tokens: Sequence[Token], at: int) -> bool:
    before = [token.text for token in tokens[max(at - 3, 0) : at] if token.text not in "{}"]
    return before[-1:] in ([r"\top"], ["@T"]) or before[-2:] in ([")", "'"], ["^", "T"])


def word_of(prose: str) -> str:
    """Prose as one name."""
    word = "_".join(re.findall(r"[A-Za-z0-9]+", prose.replace("#", "number "))) or "text"
    return word if word[0].isalpha() else f"text_{word}"


def _joined_words(tokens: Sequence[Token]) -> list[Token]:
    done: list[Token] = []
    at = 0
    while at < len(tokens):
        end, word = at + 1, tokens[at].text
        if word.isalpha() and not (done and done[-1].text in ("_", "^")):
            while (
                end < len(tokens) and tokens[end].text.isalpha() and tokens[end].start == tokens[end - 1].end
            ):
                word, end = word + tokens[end].text, end + 1
        called = end < len(tokens) and tokens[end].text in ROUND
        if end > at + 1 and (_WORDS.fullmatch(word) or (called and _CALLED_WORDS.fullmatch(word))):
            done.append(tokens[at]._replace(text=f"@{word}", end=tokens[end - 1].end))
        else:
            done += tokens[at:end]
        at = end
    return done


def _named(tokens: Sequence[Token]) -> list[Token]:
    """From the right, so that an accent finds what is under it already made one token."""
    rest: list[Token] = []
    for at in reversed(range(len(tokens))):
        token = tokens[at]
        text = _RESPELT.get(token.text, token.text)
        ahead = [item.text for item in rest[:-4:-1]]
        if text in (r"\middle", r"\$") or (text == r"\perp" and ahead[:1] == [text]):
            continue
        if text == "{" and ahead[1:2] == ["}"] and (is_name(ahead[0]) or ahead[0][0] in '"\\'):
            inner = rest.pop()
            token, text = (
                inner._replace(start=token.start, end=rest.pop().end, spaced=token.spaced),
                inner.text,
            )
        elif text in _DECORATIONS and rest:
            if (made := _decorated(rest, _DECORATIONS[text])) is not None:
                token, text = made._replace(start=token.start, spaced=token.spaced, written=text), made.text
        elif text in (r"\arg", "@arg", '"arg') and ahead[:1] and ahead[0] in EXTREMES:
            token, text = token._replace(end=rest[-1].end), r"\arg" + rest.pop().text[1:]
        elif text in ("@V", "@C", r"\mathbb{V}", r"\mathbb{C}") and plain("".join(ahead[:1])) in ("ar", "ov"):
            token, text = (
                token._replace(end=rest[-1].end),
                "@" + text.rstrip("}")[-1] + plain(rest.pop().text),
            )
        elif text in _LARGE_LETTERS and ahead[:2] == ["_", "{"] and len(rest) > 3 and rest[-4].text == "=":
            text = _LARGE_LETTERS[text]
        elif text == r"\not" and ahead[:1] and ahead[0] in SIGNS:
            token, text = rest.pop()._replace(start=token.start, written=text), "~"
        elif text.startswith(r"\mathbb{") and text[8:-1] not in ("R", "N", "Z"):
            text = f"\\@{word_of(text[8:-1]).removeprefix('text_')}bb"
        elif re.fullmatch("@d[a-z]", text) and text != "@df":
            rest.append(token._replace(text=text[2]))
            text = r"\d"
        elif text[0] in '"@' and not (at and tokens[at - 1].text == r"\begin"):
            word = text[1:].replace(" ", "").lower()
            text = f"\\{word}" if f"\\{word}" in EXTREMES else text
        rest.append(token if text == token.text else token._replace(text=text))
    return rest[::-1]


def _decorated(rest: list[Token], suffix: str) -> Token | None:
    """The name that a font or accent makes of what is next. ``\\hat{x_i}`` is ``\\hat{x}_i``."""
    first = rest[-1]
    if is_name(first.text) or is_digit(first.text):
        return rest.pop()._replace(text=f"\\@{plain(first.text)}{suffix}")
    end = _closer(rest[::-1], 0) if first.text == "{" else 0
    inside = rest[-2 : -end - 1 : -1]
    if not inside:
        return None
    word = "".join(token.text for token in inside)
    scripted = is_name(inside[0].text) and inside[2:] and inside[1].text == "_"
    if scripted and (len(inside) == 3 or (inside[2].text == "{" and _closer(inside, 2) == len(inside) - 1)):
        closing = rest[-end - 1]
        rest[-end - 1 :] = [inside[-1]._replace(end=closing.end), *inside[-2:0:-1]]
        return inside[0]._replace(text=f"\\@{plain(inside[0].text)}{suffix}")
    if word.isalnum() and word.isascii() and (suffix in ("", "bold", "cal", "bb") or len(inside) == 1):
        closing = rest[-end - 1]
        del rest[-end - 1 :]
        return closing._replace(text=f"@{word}" if len(inside) > 1 else f"\\@{word}{suffix}")
    return None


def _closer(tokens: Sequence[Token], start: int) -> int:
    """The index of the bracket that closes the one at ``start``, or ``start`` if none does."""
    depth = 0
    for at in range(start, len(tokens)):
        depth += (tokens[at].text in BRACKETS) - (tokens[at].text in CLOSERS)
        if depth <= 0:
            return at
    return start


def _unbroken(tokens: list[Token]) -> list[Token]:
    r"""Without the ``\right.`` and ``\left.`` that only carry a bracket over the end of a line."""
    idle, waiting = set(), list[int]()
    for at, token in enumerate(tokens):
        if token.text == r"\right." and not (at and tokens[at - 1].text == r"\end"):
            waiting.append(at)
        elif token.text == r"\left." and waiting:
            idle |= {at, waiting.pop()}
        elif token.text == r"\left.":  # or that only make a conditional bar large
            end = _closer(tokens, at)
            if (
                tokens[end].text == r"\right."
                and end > at
                and not any(t.text == r"\\" for t in tokens[at:end])
            ):
                tokens[at], tokens[end] = token._replace(text="{"), tokens[end]._replace(text="}")
            elif tokens[end].text == r"\rvert" and [t.text for t in tokens[end + 1 : end + 2]] not in (
                ["_"],
                ["^"],
            ):
                idle.add(at)
                tokens[end] = tokens[end]._replace(text=r"\mid")
        elif (
            token.text == r"\lvert"
            and tokens[end := _closer(tokens, at)].text == r"\right."
            and r"\left." not in (t.text for t in tokens[end:])
        ):
            idle.add(end)
            tokens[at] = token._replace(text=r"\mid")
    return [token for at, token in enumerate(tokens) if at not in idle]


def _unrolled(tokens: Sequence[Token]) -> list[Token]:
    r"""A recurring decimal such as ``0.1\overline{6}``, written out."""
    done = list(tokens)
    spelled = "".join(
        "b" if x.text in (r"\bar", r"\dot") else x.text if x.text in ".{}" or is_digit(x.text) else "?"
        for x in done
    )
    for found in reversed(list(_RECURRING.finditer(spelled)) if len(spelled) == len(done) else []):
        start, end = found.span("period")
        digits = re.sub(r"\D", "", found["period"]) * _PLACES
        whole = done[start]._replace(end=done[end - 1].end, spaced=False)
        done[start:end] = [whole._replace(text=digit, written="") for digit in digits[:_PLACES]]
    return done


def _numbers(tokens: list[Token]) -> list[Token]:
    """The comma of ``1,000`` groups digits, but not among arguments. That of ``0{,}5`` is a decimal point."""
    spelled = "".join(token.text if len(token.text) == 1 else "?" for token in tokens)
    for found in reversed(list(_COMMA.finditer(spelled))):
        start, end = found.span("comma")
        before, listed = spelled[:start], _is_in_list(tokens, start)
        grouped = len(found["after"]) == 3 and not re.search(r"(?<!\d)0$|\.\d*$|\d{4}$", before)
        if end > start + 1 and not grouped:
            tokens[start:end] = [tokens[start]._replace(text=".", end=tokens[end - 1].end)]
        elif end == start + 1 and grouped and not listed and touch(tokens[start], tokens[end]):
            tokens[start:end] = [tokens[start]._replace(text=text) for text in "{,}"]
    return tokens


def _is_in_list(tokens: list[Token], at: int) -> bool:
    """Whether the innermost bracket around ``at`` is one that may hold a list."""
    depth = 0
    for index in reversed(range(at)):
        depth += (tokens[index].text in CLOSERS) - (tokens[index].text in BRACKETS)
        if depth < 0:
            return tokens[index].text != "{" or (index > 0 and tokens[index - 1].text in ("_", "^"))
    return False


def _balanced(tokens: list[Token]) -> list[Token]:
    """A bracket with no partner spoils only its member. An open one ends where a row starts with a sign."""
    if not (lone := _lone(tokens, False)):
        return tokens
    lone = _lone(tokens, True)
    return [
        token._replace(text=UNPAIRED, written=token.text) if at in lone else token
        for at, token in enumerate(tokens)
    ]


def _lone(tokens: list[Token], by_row: bool) -> set[int]:
    lone, opened = set(), list[int]()
    for at, token in enumerate(tokens):
        if token.text in BRACKETS:
            opened.append(at)
        elif token.text in CLOSERS:
            if by_row and token.text == "}":
                while opened and tokens[opened[-1]].text != "{":
                    lone.add(opened.pop())
            if opened and not (by_row and token.text != "}" and tokens[opened[-1]].text == "{"):
                opened.pop()
            else:
                lone.add(at)
        elif by_row and at and token.text in SIGNS and tokens[at - 1].text == r"\\":
            lone.update(opened)
            opened.clear()
    return lone | set(opened)


def _paired(tokens: list[Token]) -> list[Token]:
    r"""Bars as ``\lvert`` and ``\rvert``, or ``\mid``. One that evaluates, before a subscript, stays."""
    levels: list[list[int]] = [[]]
    idle: set[int] = set()
    for at, token in enumerate([*tokens, Token("}", 0, 0)]):
        if token.text in ("|", r"\|"):
            levels[-1].append(at)
        elif token.text in BRACKETS:
            levels.append([])
        elif token.text in CLOSERS and levels:
            bars = levels.pop()
            singles = [k for k in bars if tokens[k].text == "|"]
            if singles and singles[1::2] == [k + 1 for k in singles[::2]]:  # || for \|
                for k in singles[::2]:
                    tokens[k] = tokens[k]._replace(text=r"\|", end=tokens[k + 1].end)
                    tokens[k + 1] = tokens[k + 1]._replace(
                        text=r"\rVert" if k and ends_operand(tokens[k - 1].text) else "("
                    )
                    idle.add(k + 1)
            for bar, name in (("|", "vert"), (r"\|", "Vert")):
                _pair(tokens, [k for k in bars if tokens[k].text == bar], name)
    return [token for at, token in enumerate(tokens) if at not in idle]


def _pair(tokens: list[Token], bars: list[int], name: str) -> None:
    opened: list[int] = []
    for count, at in enumerate(bars):
        before = tokens[at - 1].text if at else ""
        following = tokens[at + 1].text if at + 1 < len(tokens) else ""
        after_operand = ends_operand(before) or (is_prose(before) and before not in _LOGICAL)
        after_operand &= not (opened and opened[-1] == at - 1)
        if after_operand and opened:
            first = opened.pop()
            tokens[first] = tokens[first]._replace(text=rf"\l{name}")
            tokens[at] = tokens[at]._replace(text=rf"\r{name}")
        elif following not in ("_", "^") and (not after_operand or _opens(tokens, bars[count:])):
            opened.append(at)
    for at in bars:
        if tokens[at].text == "|" and [token.text for token in tokens[at + 1 : at + 2]] not in (["_"], ["^"]):
            tokens[at] = tokens[at]._replace(text=r"\mid")


def _opens(tokens: list[Token], bars: list[int]) -> bool:
    """Whether the first of ``bars``, which follows an operand, opens a factor."""
    if len(bars) < 2 or len(bars) % 2:
        return False
    return not any(token.text in SIGNS for token in tokens[bars[0] : bars[1]]) and bars[1] > bars[0] + 1


def _operator(tokens: list[Token], at: int) -> str | None:
    """The sign of probability that a token is, to judge by its font and by what follows it."""
    text = tokens[at].text
    if (
        text[0] in '"@'
        and len(text) > 3
        and (said := adjective(text[1:].strip(" .,") + "." * (".i" in text)))
    ):
        return said if at and ends_operand(tokens[at - 1].text) else None
    word = re.sub(r"(?<=^.)(bb|bold|cal)$", "", plain(text))
    sign = BY_WORD.get(word)
    if sign is None or (at and tokens[at - 1].text in ("_", "^", *LAW_SIGNS)):
        return None
    end, lowered = at + 1, list[str]()
    while end + 1 < len(tokens) and tokens[end].text in ("_", "^"):
        last = _closer(tokens, end + 1)
        if tokens[end].text == "_":
            lowered = [token.text for token in tokens[end + 1 : last + 1]]
        end = last + 1
    following = tokens[end].text if end < len(tokens) else ""
    inside = [token.text for token in tokens[end : _closer(tokens, end) + 1]] if following in BRACKETS else []
    special = text != word and not text.endswith(("bold", "cal"))
    if sign == INDICATOR:
        certain = text.endswith("bb") or len(word) > 1
        compared = set(lowered) & set(COMPARING) or (not lowered and set(inside) & set(COMPARING))
        of_set = following == "(" or bool(set("[(ABCEFS") & set(lowered[:2])) or r"\{" in lowered
        named = word == "1" and bool(lowered) and of_set and lowered != ["n"]
        return sign if compared or named or (certain and (lowered or inside)) else None
    if sign == r"\Pr":
        return (
            sign
            if inside and (special or _may_be_event(inside, end > at + 1 or follows_transpose(tokens, at)))
            else None
        )
    if sign == r"\E":
        summed = following in (r"\sum", r"\prod") or (lowered == ["t"] and is_letter(following))
        summed |= r"\sim" in lowered
        bare = end == at + 1 and following in (*"XYZTNSWL", r"\lvert")
        bracket = following == "[" or (following in ROUND and (not lowered or text == word))
        applied = bool(following) and following not in (*SIGNS, *CLOSERS, "+", ",", "/", r"\cdot")
        return sign if (special and applied) or bracket or (text == word and (summed or bare)) else None
    return (
        sign if (special and (inside or is_name(following))) or (text != word and following == "[") else None
    )


def _may_be_event(inside: list[str], scripted: bool) -> bool:
    """A plain ``P`` may be a matrix or a generating function too."""
    if any(text in (*COMPARING, *_LOGICAL) for text in inside) or is_prose(inside[1]):
        return True
    algebra = scripted or (bool({"+", "-", r"\top", "@T"} & set(inside)) and r"\mid" not in inside)
    return plain(inside[1])[:1].isupper() and not algebra
