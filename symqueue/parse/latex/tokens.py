"""One spelling for each sign: sizes, fonts, spacing and pasted Unicode are settled before parsing.

Prose becomes one token that starts with a double quote, and a name of several letters one that starts with @.
A letter in a font or under an accent may be made one token, which starts with a backslash and @.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence

from symqueue import functions
from symqueue.claims.printing.names import GREEK
from symqueue.functions import Function
from symqueue.parse.latex.macros import Macro, Token, Unreadable, expand, take_argument, unbraced

BRACKETS = {
    "(": ")",
    "[": "]",
    "{": "}",
    r"\{": r"\}",
    r"\lvert": r"\rvert",
    r"\lVert": r"\rVert",
    r"\lfloor": r"\rfloor",
    r"\lceil": r"\rceil",
    r"\langle": r"\rangle",
    r"\left.": r"\right.",
    r"\begin": r"\end",
}
CLOSERS = frozenset(BRACKETS.values())
RELATIONS = ("=", "!=", "<", "<=", ">", ">=")
LATTICE = {r"\wedge": '"and', r"\vee": '"or'}
LETTERS = {f"\\{name}": name for name in (*GREEK, "varepsilon", "varphi", "vartheta", "ell")}


def _is_operator(function: Function) -> bool:
    """Whether it is written by its name, as sin is, and not by a letter or a notation of its own."""
    by_name = not re.search(r"[A-Z#]", function.latex or "") and f"\\{function.name}" not in LETTERS
    fenced = function.name in ("Abs", "floor", "ceiling", "frac")
    return (function.names == ("x",) or function.variadic) and by_name and not (fenced or function.disputed)


FUNCTIONS = {
    f"\\{name}": name
    for function in filter(_is_operator, functions.FUNCTIONS)
    for name in (function.name, *function.aliases.split())
}
_SPELLINGS = {
    "<=": r"\le \leq \leqslant \leqq ≤ ⩽ ≦",
    ">=": r"\ge \geq \geqslant \geqq ≥ ⩾ ≧",
    "!=": r"\ne \neq ≠",
    "<": r"\lt",
    ">": r"\gt",
    ":=": r"\equiv \triangleq \coloneqq \coloneq \eqqcolon ≡ ≔ ≜",
    "~": r"\approx \simeq \cong \propto \asymp \ll \gg \lesssim \gtrsim \doteq"
    r" \prec \succ \preceq \succeq \lessapprox \gtrapprox \approxeq \supset \supseteq \subsetneq \ni \nsim"
    r" \leftrightarrow \longleftrightarrow \Leftarrow \Longleftarrow \impliedby \longmapsto \rightsquigarrow"
    r" \subset \subseteq \notin \mapsto \leftarrow \gets \uparrow \downarrow \nearrow \searrow ≈ ≃ ∝ ≪ ≫",
    r"\sim": r"\thicksim ∼",
    r"\to": r"\rightarrow \longrightarrow →",
    r"\iff": r"\Leftrightarrow \Longleftrightarrow ⇔ ⟺",
    r"\implies": r"\Rightarrow \Longrightarrow ⇒ ⟹",
    r"\cdot": r"\times \cdotp × · ⋅ ∙",
    r"\dots": r"\ldots \cdots \dotsc \dotsb \dotsm \dotso \hdots \vdots \ddots … ⋯",
    r"\frac": r"\dfrac \tfrac \cfrac \nicefrac \sfrac",
    r"\binom": r"\dbinom \tbinom",
    r"\quad": r"\qquad \hfill \eqno",
    r"\bar": r"\overline",
    r"\hat": r"\widehat",
    r"\tilde": r"\widetilde",
    r"\{": r"\lbrace",
    r"\}": r"\rbrace",
    "[": r"\lbrack",
    "]": r"\rbrack",
    "|": r"\vert",
    r"\|": r"\Vert \parallel ‖ ∥",
    r"\\": r"\cr \newline",
    "-": "− – ‐ ‑",
    "/": r"\div ÷ ∕",
    "*": r"\ast ∗",
    "'": "′ ’",
    '"and': r"\land",
    r"\wedge": "∧",
    '"or': r"\lor",
    r"\vee": "∨",
    '"for all': r"\forall ∀",
    r"\rho": r"\varrho",
    r"\infty": "∞",
    r"\in": "∈",
    r"\sum": "∑",
    r"\prod": "∏",
    r"\int": "∫",
    r"\partial": "∂",
    r"\lfloor": "⌊",
    r"\rfloor": "⌋",
    r"\lceil": "⌈",
    r"\rceil": "⌉",
    **{rf"\mathbb{{{name}}}": sign for name, sign in zip("ZNR", "ℤℕℝ", strict=True)},
    **{f"\\{name}": letter for name, letter in GREEK.items()},
}
_USUAL = {other: usual for usual, others in _SPELLINGS.items() for other in others.split()}
_JOINED = {("<", "="): "<=", (">", "="): ">=", (":", "="): ":=", ("=", ":"): ":=", (r"\not", "="): "!="}
_SWITCHES = {rf"\{font}": rf"\math{font}" for font in ("rm", "bf", "cal", "sf")}
_SIGNS = frozenset((*RELATIONS, ":=", "~", r"\sim", r"\to", r"\in", r"\iff", r"\implies", ""))
_PLAIN = frozenset("0123456789+-()[]}^_,/!|")
_SPACE = re.compile(r"~|\\([,;:>\s]|enspace|thinspace|medspace|thickspace|space)")
_WIDE = 3  # spaces in a row that make a gap
_SILENT = re.compile(
    r"\\(!|(display|text|script)style|(no)?limits|nonumber|notag|allowbreak|displaybreak|qed(here)?|rm|it"
    r"|blacksquare|boxed|ensuremath|math(op|rel|bin|open|close)|strut|mathstrut|ds|disp"
    r"|MoveEqLeft|IEEE(yes|no)(sub)?number|xspace|relax|protect|hline)|[\u200b\ufeff]"
)
_DECORATION = re.compile(r"\\((text)?color|(under|over)brace|lefteqn|shove(left|right)|smash|math[clr]lap)")
_SIZE = re.compile(r"\\(?:(left|right)|[bB]igg?([lr]?)m?)")
_PROSE = re.compile(r"\\(text(rm|it|normal|up|bf|sf|tt|sc)?|[mh]box)")
_ROW_GAP = re.compile(r"\*?\[-?[\d.]+\s*[a-z]{2}\]")
_MAX_INLINE = 10
_DEFINING = re.compile(r"def|triangle|Delta")
_QUALIFYING = re.compile(r"[?!]|\\(cdot|sim|approx|math(cal|scr|bb))|\b([dDpPL]|law|dist\w*|a\.?s|a\.?e)\b")
_UPRIGHT = (r"\mathrm", r"\mathit", r"\operatorname")
_LAYOUT = re.compile(r"(align(ed)?(at)?|split|gather(ed)?|equation|multlined?|eqnarray|displaymath)\*?")
# Typed without a backslash, these are still not products of their letters.
_WORDS = re.compile(
    r"[Vv]ar|[Cc]ov|[Cc]orr|Pr(ob)?|sqrt|lim|sup|inf|det|mod|gcd|const|for|and|where|otherwise"
)
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿⁱˣᵗᵏ", "₀₁₂₃₄₅₆₇₈₉ₐₑₓₖₘₙₚₛₜᵢⱼ"


def tokenize(source: str, macros: Mapping[str, Macro]) -> tuple[list[Token], str | None]:
    """The tokens that carry meaning, and the formula's tag or label."""
    tokens, asides = tokens_and_asides(source, macros)
    labels = {token.text: token.note for token in asides}
    return connected(tokens), labels.get(r"\tag") or labels.get(r"\label")


def tokens_and_asides(source: str, macros: Mapping[str, Macro]) -> tuple[list[Token], list[Token]]:
    r"""The tokens that carry meaning, and apart from them each tag, label, ``\intertext`` and aligning &."""
    stack = expand(source, macros)[::-1]
    done: list[Token] = []
    asides: list[Token] = []
    spaced, tables = False, 0
    while stack:
        token = stack.pop()
        text, made, note = token.text, [], ""
        if text in _PLAIN:
            made = [text]
        elif _SPACE.fullmatch(text):
            width, spaced = 1, True
            while stack and _SPACE.fullmatch(stack[-1].text):
                width += stack.pop().text != r"\,"
            made = [r"\quad"] * (width >= _WIDE)
        elif _SILENT.fullmatch(text):
            continue
        elif text == "&" and not tables:
            asides.append(token)
        elif text in (r"\tag", r"\label"):
            asides.append(token._replace(note=_spelled(unbraced(_argument(stack, token))).strip("()$")))
        elif text in (r"\intertext", r"\shortintertext", r"\noalign"):
            said = source[token.end : _argument(stack, token)[-1].end].strip()[1:-1]
            asides.append(token._replace(text=r"\intertext", note=said))
        elif text in (r"\hspace", r"\vspace", r"\phantom", r"\hphantom", r"\vphantom"):
            _argument(stack, token)
            made = [r"\quad"] * (text == r"\hspace")
        elif text == "{" and stack and stack[-1].text in _SWITCHES and _is_word(stack):
            font = stack.pop()._replace(start=token.start)
            stack += [token, font._replace(text=_SWITCHES[font.text])]
        elif text == r"\\" and (skip := _ROW_GAP.match(source, token.end)):
            while stack and token.end <= stack[-1].start < skip.end():
                stack.pop()
            made = [text]
        elif _DECORATION.fullmatch(text) or (text == "{" and stack and stack[-1].text == r"\color"):
            stack += reversed(_undecorated(token, stack))
        elif text == "{" and stack and stack[-1].text == "}" and _is_filler(done, stack):
            stack.pop()
        elif text == "*" and _multiplies(done, stack):
            made = [r"\cdot"]
        elif text in (r"\begin", r"\end"):
            argument = _argument(stack, token)
            token, name = token._replace(end=argument[-1].end), _spelled(unbraced(argument))
            if text == r"\begin" and name.startswith(("alignat", "alignedat")):
                _argument(stack, token)
            if not _LAYOUT.fullmatch(name):
                tables += 1 if text == r"\begin" else -1
                made = [text, f'"{name}'] if text == r"\begin" else [text]
        elif (size := _SIZE.fullmatch(text)) and stack:
            token = stack.pop()._replace(start=token.start)
            made = [_sized(_USUAL.get(token.text, token.text), (size[1] or size[2])[:1])]
            if made == [r"\left."] and (cut := _broken(done)) is not None:
                done[cut:], made = [item for item in done[cut + 1 :] if item.text != r"\\"], []
        elif text in (r"\ref", r"\eqref", r"\cref", r"\Cref", r"\autoref", r"\cite"):
            argument = _argument(stack, token)
            token = token._replace(end=argument[-1].end)
            made, note = ['"(reference)'], _spelled(unbraced(argument))
        elif _PROSE.fullmatch(text) or text in (*_UPRIGHT, r"\mathbb"):
            argument = _argument(stack, token)
            token = token._replace(end=argument[-1].end)
            made = _lettered(text, unbraced(argument), stack)
        elif text in (r"\stackrel", r"\overset", r"\underset", r"\xrightarrow"):
            if stack and stack[-1].text == "[":
                take_argument(stack, token, "]")
            above = _argument(stack, token)
            base = [] if text == r"\xrightarrow" else _argument(stack, token)
            sign = _spelled(unbraced(base)) if base else ""
            if _USUAL.get(sign, sign) in _SIGNS:
                token, text, note = token._replace(end=(base or above)[-1].end), sign, _spelled(above)
                made = [_annotated(_USUAL.get(sign, sign), note)]
            else:
                place = token._replace(text="_" if text == r"\underset" else "^")
                first, *rest = unbraced(base)
                stack += reversed([first._replace(start=token.start), *rest, place, *above])
        elif text in _RAISED or text in _LOWERED:
            family, run = _RAISED if text in _RAISED else _LOWERED, text
            while stack and stack[-1].text in family:
                token = token._replace(end=stack[-1].end)
                run += stack.pop().text
            level = unicodedata.normalize("NFKC", run).replace("−", "-")
            made = ["^" if family is _RAISED else "_", "{", *level, "}"]
        elif stack and (text, stack[-1].text) in _JOINED:
            token = token._replace(end=stack[-1].end)
            made = [_JOINED[text, stack[-1].text]]
            text += stack.pop().text
        elif word := _word(token, stack, done):
            token = token._replace(end=token.start + len(word))
            del stack[1 - len(word) :]
            made = [f"\\{word}" if f"\\{word}" in FUNCTIONS else f'"{word}']
        elif text == "." and [item.text for item in stack[-2:]] == [".", "."]:
            del stack[-2:]
            made = [r"\dots"]
        else:
            if len(text) == 1 and unicodedata.decomposition(text).startswith(("<font>", "<compat>")):
                text = text if text in _USUAL else unicodedata.normalize("NFKC", text)
            made = [_USUAL.get(text, text)]
        for item in made:
            done.append(Token(item, token.start, token.end, spaced, text, note))
            spaced = False
    return done, asides


def connected(tokens: Sequence[Token], signs: Collection[str] = (*RELATIONS, r"\in")) -> list[Token]:
    r"""``\wedge`` and ``\vee`` as "and" and "or" where one of ``signs`` stands on either side."""

    def compares(side: Sequence[Token], opening: Collection[str], closing: Collection[str]) -> bool:
        depth = 0
        for index, token in enumerate(side):
            depth += (token.text in opening) - (token.text in closing)
            if depth < 0 or (not depth and token.text in (",", r"\quad", r"\iff", r"\implies")):
                break
            if token.text in _SIGNS and (not depth or (depth == 1 and side[0].text in "()" and index)):
                return token.text in signs
        return False

    return [
        token._replace(text=LATTICE[token.text])
        if token.text in LATTICE
        and compares(tokens[at + 1 :], BRACKETS, CLOSERS)
        and compares(tokens[:at][::-1], CLOSERS, BRACKETS)
        else token
        for at, token in enumerate(tokens)
    ]


def _is_word(stack: list[Token]) -> bool:
    r"""Whether only letters and digits are left in the group of a switch such as ``\rm``."""
    rest = (token.text for token in stack[-2:-30:-1])
    return next((text for text in rest if not (text.isalnum() or text in LETTERS)), "") == "}"


def _undecorated(token: Token, stack: list[Token]) -> list[Token]:
    """What a colour, a brace or a shift applies to. If that starts with a sign, it is no factor."""
    if token.text == "{":
        stack.append(token)
        opener, colour, *rest = take_argument(stack, token)
        _undecorated(colour, rest := rest[::-1])
        group = [opener, *rest[::-1]]
    else:
        if token.text.endswith("color"):
            if stack and stack[-1].text == "[":
                take_argument(stack, token, "]")
            _argument(stack, token)
        if token.text == r"\color":
            return []
        group = _argument(stack, token)
        if token.text.endswith("brace") and stack and stack[-1].text in ("_", "^"):
            _argument(stack, stack.pop())
    signed = group[1:] and _USUAL.get(group[1].text, group[1].text) in (*RELATIONS, "+", "-", r"\cdot")
    return unbraced(group) if signed or re.search("lefteqn|shove", token.text) else group


def _broken(done: list[Token]) -> int | None:
    r"""Where a ``\right.`` has just ended a line in the middle of a bracket."""
    for index in reversed(range(max(len(done) - 4, 0), len(done))):
        if done[index].text == r"\right.":
            return index
        if done[index].text not in (r"\quad", r"\\", "+", "-", r"\cdot"):
            break
    return None


def _is_filler(done: list[Token], stack: list[Token]) -> bool:
    """Whether an empty group only adjusts the spacing of a sign beside it."""
    beside = [token.text for token in (*done[-1:], *stack[-2:-1])]
    return any(_USUAL.get(text, text) in (*RELATIONS, "+", "-", r"\cdot", "&") for text in beside)


def _multiplies(done: list[Token], stack: list[Token]) -> bool:
    """Nobody convolves with a number, so a star after one is a product."""
    before = [token.text for token in done[-2:]]
    return bool(before and stack) and is_digit(before[-1]) and before[0] not in ("_", "^")


def _annotated(sign: str, note: str) -> str:
    """A note over a sign cites a reason, or else makes it a definition or another relation."""
    if sign == "=" and _DEFINING.search(note):
        return ":="
    if sign == r"\sim" and (kind := re.search("iid|ind", note.replace(".", ""))):
        return sign + kind[0]
    cited = re.search(r"\(|ref", note) or not _QUALIFYING.search(note)
    return sign if sign in (*RELATIONS, r"\iff", r"\implies") and cited else "~"


def _word(first: Token, stack: list[Token], done: list[Token]) -> str | None:
    """The function or word that the letters from ``first`` on spell, if they touch and are no subscript."""
    word = first.text
    if not word.isalpha() or any(token.text in ("_", "^") for token in done[-1:]):
        return None
    if [token.text for token in done[-2:]] == ["_", "{"]:
        return None
    for token in stack[:-10:-1]:
        if not token.text.isalpha() or token.start != first.start + len(word):
            break
        word += token.text
    called = word == "ln" and [token.text for token in stack[-2:-1]] == ["("]
    function = len(word) > 2 and f"\\{word}" in FUNCTIONS and not re.match("a[^r]", word)
    return word if called or function or _WORDS.fullmatch(word) else None


def _argument(stack: list[Token], owner: Token) -> list[Token]:
    if stack and stack[-1].text == "*":
        stack.pop()
    return take_argument(stack, owner)


def _spelled(tokens: Sequence[Token]) -> str:
    return "".join(token.text for token in tokens)


def _sized(sign: str, side: str) -> str:
    if sign == "|" and side:
        return rf"\{side}vert"
    if sign == r"\|" and side:
        return rf"\{side}Vert"
    if sign == ".":
        return r"\right." if side == "r" else r"\left."
    return {"<": r"\langle", ">": r"\rangle"}.get(sign, sign)


def _lettered(font: str, inside: list[Token], stack: list[Token]) -> list[str]:
    """Text in a font. Mathematics inside prose goes back on ``stack``."""
    dollars = [index for index, token in enumerate(inside) if token.text == "$"]
    if len(dollars) > 2 * _MAX_INLINE:
        raise Unreadable(f"this text holds more than {_MAX_INLINE} formulas", inside[0].start)
    if len(dollars) >= 2:
        first, second = dollars[:2]
        place = inside[second]
        rest = [place._replace(text=font), place._replace(text="{"), *inside[second + 1 :]]
        stack += reversed([*inside[first + 1 : second], *rest, inside[-1]._replace(text="}")])
        inside = inside[:first]
    word = _spelled([token for token in inside if not _SPACE.fullmatch(token.text)])
    if font == r"\mathbb":
        return [rf"\mathbb{{{word}}}"]
    if f"\\{word}" in FUNCTIONS or word in ("d", "lim"):
        return [f"\\{word}"]
    if word in ("", "e", ",", ".", ";"):
        return [word] if word else []
    if word == "iff":
        return [r"\iff"]
    if font in _UPRIGHT and word.isalpha() and word not in ("if", "for", "and", "or", "otherwise"):
        return [f"@{word}"]
    if font in _UPRIGHT and re.search(r"[\\^(]", word):
        stack += reversed(inside)
        return []
    gaps = (" " * (a.end < b.start) + b.text for a, b in zip([inside[0], *inside], inside, strict=False))
    return ['"' + "".join(gaps)]


def outermost(tokens: Sequence[Token]) -> Iterator[tuple[int, Token]]:
    """The tokens outside all brackets, with the outermost brackets themselves, each with its index."""
    depth = 0
    for index, token in enumerate(tokens):
        depth -= token.text in CLOSERS and depth > 0
        if not depth:
            yield index, token
        depth += token.text in BRACKETS


def split(tokens: Sequence[Token], signs: Collection[str]) -> tuple[list[list[Token]], list[Token]]:
    """The pieces between the ``signs`` that stand outside all brackets, and those signs."""
    cuts = [index for index, token in outermost(tokens) if token.text in signs]
    ends = zip([-1, *cuts], [*cuts, len(tokens)], strict=True)
    return [list(tokens[a + 1 : b]) for a, b in ends], [tokens[index] for index in cuts]


def is_letter(text: str) -> bool:
    return text in LETTERS or (len(text) == 1 and text.isascii() and text.isalpha()) or text[:2] == "\\@"


def is_digit(text: str) -> bool:
    return len(text) == 1 and "0" <= text <= "9"
