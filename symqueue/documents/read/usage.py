"""What the way in which formulas use their names shows of them."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import count

from symqueue.documents.read.heads import COUNTERS, Head, bracket_ahead, is_simple, letters, take_head, texts
from symqueue.documents.read.lexicon import Lexicon
from symqueue.documents.read.spelling import EXTREMES, SIGNS, is_name, plain, touch
from symqueue.parse.latex.cursor import Context, Cursor
from symqueue.parse.latex.macros import Token, Unreadable
from symqueue.parse.latex.marks import AVERAGES, COMPARING, INDICATOR, LAW_SIGNS
from symqueue.parse.latex.probability import enclosed
from symqueue.parse.latex.tokens import BRACKETS, FUNCTIONS, is_digit, is_letter, outermost, split

SEPARATORS = (",", ";", r"\mid", r"\|")
BINDERS = frozenset((r"\sum", r"\prod", r"\lim", r"\bigcup", r"\bigcap", r"\limsup", r"\liminf", *EXTREMES))
DENSITIES = frozenset(("p", "q", "P", "f", "pi", "Pbb", "Pr"))
_OF_SETS = (r"\cap", r"\cup", "∩", "∪")
_OF_A_VARIABLE = ("mu", "sigma", "f", "F", "m", "M")  # in mu_x, the x is a label even where it runs

Evidence = dict[str, set[str]]


def range_clauses(lowered: Sequence[Token]) -> list[list[Token]]:
    """The subscript of a sum as a range and its conditions. A comma starts one as in ``i = 1, i != j``."""
    if texts(lowered[:2]) == [r"\substack", "{"]:
        lowered = lowered[2:-1]
    found: list[list[Token]] = [[]]
    pieces, signs = split(lowered, (",", ":", ";", r"\mid", r"\\"))
    for piece, sign in zip(pieces, [None, *signs], strict=True):
        if sign and (sign.text != "," or (split(found[-1], SIGNS)[1] and split(piece, SIGNS)[1])):
            found.append([])
        elif sign:
            found[-1].append(sign)
        found[-1] += piece
    return found


def bound_in(lowered: Sequence[Token]) -> list[list[Token]]:
    """The names that the subscript of a sum, limit or maximum binds."""
    pieces, signs = split(range_clauses(lowered)[0], SIGNS)
    if not signs and set(texts(pieces[0])) <= COUNTERS:
        return [[token] for token in pieces[0]]
    ordered = len(signs) > 1 and {sign.text for sign in signs} <= {"<", "<="}
    lists = pieces[1:-1] if ordered else pieces[:1]
    items = (item for piece in lists for item in split(piece[1:-1] if enclosed(piece) else piece, (",",))[0])
    return [item for item in items if item and is_letter(item[0].text)]


def running_in(lowered: Sequence[Token]) -> list[str]:
    """Those of them that are single letters."""
    return [plain(item[0].text) for item in bound_in(lowered) if len(item) == 1]


def capitals_at(tokens: Sequence[Token], at: int) -> str:
    """The plain capitals that start here and touch one another."""

    def joins(place: int) -> bool:
        pair = tokens[place - 1 : place + 1] if place else ()
        return len(pair) == 2 and all(map(_is_capital, pair)) and pair[0].end == pair[1].start

    if not _is_capital(tokens[at]) or joins(at) or (at and tokens[at - 1].text in ("_", "^")):
        return ""
    end = next(place for place in count(at + 1) if not joins(place))
    return "".join(texts(tokens[at:end]))


def _is_capital(token: Token) -> bool:
    return len(token.text) == 1 and token.text.isupper()


def acronyms(usages: Sequence[Usage], known: Lexicon) -> frozenset[str]:
    """Capitals that are named or defined together, as ``BP`` is, while one of them is never used apart."""
    words = {word for usage in usages for word in usage.capitals}
    named = {usage.subject for usage in usages if len(usage.subject) > 1}
    apart = {letter for word in words - named for letter in word}
    factors = known.matrices | known.events
    named = {x for x in named if x[::-1] not in words - {x} and factors.isdisjoint(x)}
    return frozenset(word for word in named if not set(word) <= apart)


class Usage:
    """The evidence of one formula, by the fields of a lexicon. ``names`` are all that it may look up."""

    def __init__(self, tokens: Sequence[Token]) -> None:
        self.evidence: Evidence = defaultdict(set)
        self.names: set[str] = set()
        self.running: set[str] = set()
        self.differentials: set[str] = set()
        self._tokens, self._cursor = tokens, Cursor(tokens, Context({}, {}))
        self._averaged = self._scripted = 0  # where the open average, and the open subscript, end
        self._dotted = any(token.text == r"\dots" for token in tokens)
        for step in (self._operator, self._name):
            for at in range(len(tokens)):
                self._cursor.at = at
                with suppress(Unreadable):
                    step(at)
        self.evidence["indices"] |= self.running
        self.evidence["events"] -= self.running
        self.capitals = [word for at in range(len(tokens)) if (word := capitals_at(tokens, at))]
        self.names.update(self.capitals)
        first = capitals_at(tokens, 0) if tokens else ""
        self.subject = first if texts(tokens[len(first) : len(first) + 1]) in ([], ["="], [":="]) else ""

    def _operator(self, at: int) -> None:
        cursor = self._cursor
        text = cursor.take()
        if text in BINDERS:
            scripts = cursor.scripts()
            self.running.update(running_in(scripts.get("_", [])))
            self.evidence["indices"].update(letters(scripts.get("^", [])))
        elif text in ("d", r"\d", r"\partial") and is_letter(cursor.peek()):
            self.differentials.add(plain(cursor.peek()))
        elif text in (r"\Pr", INDICATOR):
            lowered = cursor.scripts().get("_", [])
            inside = (
                bracket_ahead(cursor) if text != INDICATOR else None if bracket_ahead(cursor) else lowered
            )
            self._events(inside or [])

    def _events(self, inside: Sequence[Token]) -> None:
        main, *given = split(inside, (r"\mid",))[0]
        if any(token.text in COMPARING for token in main):
            return
        for tokens in (main, *given):
            if not any(token.text in COMPARING for token in tokens):
                names = (
                    plain(b.text)
                    for a, b in zip([None, *tokens], tokens, strict=False)
                    if is_letter(b.text) and not (a and a.text in "_^")
                )
                self.evidence["events"].update(
                    name.removesuffix("bar") for name in names if name[0].isupper()
                )

    def _name(self, at: int) -> None:
        cursor, tokens = self._cursor, self._tokens
        text, before = cursor.peek(), tokens[at - 1].text if at else ""
        if text in AVERAGES:
            cursor.take()
            cursor.scripts()
            self._averaged = max(self._averaged, cursor.closer() if cursor.peek() in BRACKETS else at + 2)
        elif cursor.peek(1) == "{" and (text == "_" or (text == "^" and self._is_label(at + 1))):
            cursor.take()
            self._scripted = max(self._scripted, cursor.closer())
        if not is_name(text):
            return
        self.names.update((plain(text), plain(text).removesuffix("bar")))
        if before in ("_", "^") or (
            text == "d" and is_letter(cursor.peek(1)) and touch(*tokens[at : at + 2])
        ):
            return
        head = take_head(cursor)
        self.names.update((head.family, head.name))
        self._scripts(head)
        inside = bracket_ahead(cursor)
        if inside is not None and before not in LAW_SIGNS:
            self._call(head, inside, at)
        elif (
            inside is None
            and at >= self._scripted
            and cursor.at - at < len(tokens)
            and before not in ("d", r"\d", r"\partial", r"\nabla")
        ) and not (
            head.primes or before in (",", r"\sim") or cursor.peek() in (",", ":", r"\in", r"\circ", "*")
        ):
            self.evidence["numbers"].add(head.family)
        self._constant(head, before, inside is not None)
        self._linear(head)

    def _is_label(self, at: int) -> bool:
        """Whether the superscript in the braces at ``at`` is in brackets, or has letters only."""
        rest = texts(self._tokens[at + 1 : at + 12])
        after = next((text for text in rest if not is_letter(text)), "")
        return self._tokens[at - 2].text != "e" and (rest[:1] == ["("] or after == "}")

    def _scripts(self, head: Head) -> None:
        found, lowered = self.evidence, texts(head.lowered)
        named = set(letters(head.lowered))
        arithmetic = bool({"+", "-"} & set(lowered[1:]))
        computed = arithmetic and all(name.islower() or name in "KLMNT" or "," in lowered for name in named)
        runs = named & self.running - (set("xyz") if head.stem in _OF_A_VARIABLE else set())
        runs |= named & self.differentials & {"s", "t", "u", "tau", "theta"}
        counted = named and named <= COUNTERS and len(set(lowered) - {",", "_", "^", r"\prime"}) < 4
        if computed or runs or counted or (self._dotted and lowered in (["0"], ["1"], ["2"])):
            found["sequences"].add(head.stem)
            if computed or runs:
                found["indices"].update(runs | set(letters(split(head.lowered, (",",))[0][-1] * computed)))
            if not computed and len([text for text in lowered if text in COUNTERS]) == 2:
                found["tables"].add(head.stem)
        elif self._dotted and len(lowered) == 1 and head.stem in found["sequences"]:
            found["indices"].update(named)
        if texts(head.raised) == ["1"] and head.lowered:
            found["first"].add(head.stem)
        elif texts(head.raised) == ["1"] and self._dotted and self._cursor.peek() == ",":
            found["labelled"].add(head.stem)

    def _call(self, head: Head, inside: list[Token], at: int) -> None:
        found, first = self.evidence, "".join(letters(inside)[:1])
        self.names.add(f"{head.family} {first}")
        pieces, signs = split(inside, SEPARATORS)
        powered = head.raised and not (
            head.raised[0].text == "(" or head.marks or texts(head.raised) == ["-", "1"]
        )
        if any(token.written in _OF_SETS for _, token in outermost(inside)) and head.stem in DENSITIES:
            self._events(inside)
        end = self._cursor.at + len(inside) + 2
        powered = powered or texts(self._tokens[end : end + 1]) in (["^"], ["!"])
        if not (signs or (not powered and is_simple(self._cursor, inside))):
            if (
                len(inside) == 3
                and inside[0].text in COUNTERS
                and inside[1].text in "+-"
                and is_digit(inside[2].text)
            ):
                found["shifts"].add(f"{head.family} {''.join(texts(inside))}")
            return
        found["functions"].add(head.family)
        found["arguments"].update(f"{head.family} {name}" for piece in pieces for name in letters(piece)[:1])
        if head.stem in DENSITIES and not head.lowered and first and first not in COUNTERS - {"m"}:
            if r"\mid" in texts(signs):
                found["densities"].add(head.stem)
            elif head.stem == "p" and not signs:
                found["variates"].add(first)
        process = head.capital and len(head.stem) == 1 and head.stem not in "FGP" and not head.marks
        if process and at < self._averaged and not any(name[0].isupper() for name in letters(inside)):
            found["random"].add(head.stem)

    def _constant(self, head: Head, before: str, called: bool) -> None:
        if head.stem not in ("e", "pi") or is_digit(before) or before in FUNCTIONS:
            return
        after = self._cursor.peek()
        alone = not head.raised and after in SIGNS and before in ("", ",", r"\quad", r"\\", "(", "<", "<=")
        valued = (
            after == "=" and self._cursor.peek(1) in ("2", "3", r"\lim", r"\sum") and not is_digit(before)
        )
        marked = head.lowered or head.primes or head.marks or head.transposed
        complement = before == "-" and after == ")" and head.stem == "pi"
        applied = called and not head.raised and head.family in self.evidence["functions"]
        if (alone and not valued) or marked or complement or applied:
            self.evidence["variables"].add(head.stem)

    def _linear(self, head: Head) -> None:
        """Bold and transposed names, and those of ``x'Ax``, ``A'P`` and ``CC'``."""
        cursor = self._cursor
        following = plain(cursor.peek()) if is_letter(cursor.peek()) else ""
        joined = head.primes == 1 and following and touch(*cursor.tokens[cursor.at - 1 : cursor.at + 1])
        previous = texts(cursor.tokens[max(cursor.at - 3, 0) : cursor.at - 1])
        paired = head.primes == 1 and (
            (following[:1].isupper() and (joined or head.capital))
            or following == head.stem
            or (len(previous) == 2 and previous[0] == previous[1] and head.capital)
        )
        names = [head.stem] * bool(head.bold or head.transposed or paired) + [following] * bool(
            paired and following
        )
        for name in names:
            self.evidence["matrices" if name[0].isupper() else "vectors"].add(name)


def lexicon_of(usages: Iterable[Usage]) -> Lexicon:
    found: Evidence = defaultdict(set)
    firsts: Counter[str] = Counter()
    for usage in usages:
        firsts.update(usage.evidence.get("first", ()))
        for kind, names in usage.evidence.items():
            found[kind] |= names
    found["labelled"] |= {name for name in found.pop("first", ()) if firsts[name] > 1}
    counted = any(f"p {name}" in found["arguments"] for name in COUNTERS - {"m"})
    if len(found.pop("variates", ())) > 1 and not counted:
        found["densities"].add("p")
    shifted = [shift.split() for shift in found.pop("shifts", ())]
    for name, shift in shifted:  # y(t + 1) and y(t - 1)
        if name not in found["numbers"] and sum(other == name for other, _ in shifted) > 1:
            found["functions"].add(name)
            found["arguments"].add(f"{name} {shift[0]}")
    return Lexicon(**{kind: frozenset(names) for kind, names in found.items()})
