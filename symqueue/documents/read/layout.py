"""The rows and columns of a formula as chains of tokens, each with its conditions, labels and remarks."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from symqueue.documents.read.spelling import SIGNS, ends_operand, is_name, is_prose, word_of
from symqueue.parse.latex.cursor import ROUND
from symqueue.parse.latex.macros import Token
from symqueue.parse.latex.marks import ADJECTIVES
from symqueue.parse.latex.tokens import BRACKETS, CLOSERS, is_digit, outermost, split

_CONNECTIVES: dict[str, Literal["iff", "implies"]] = {r"\iff": "iff", r"\implies": "implies"}
_OPERATORS = frozenset(("+", "-", "/", r"\cdot", r"\pm", r"\otimes", "*"))
_INFIX = SIGNS | _OPERATORS
_PUNCTUATION = (",", ";", ".", ":", "?", r"\quad", "&")
_PROVISO = re.compile(
    r"(and |but |with )?(for|if|where|when(ever)?|with|provided|given|as|whereby|subject to|s\.? ?t|such that"
    r"|unless|assuming|on|in|at|under|there exists)\b"
)
_JOINING = re.compile(
    r"(and|or|so|then|hence|thus|therefore|but|while|whereas|i\.e|that is|otherwise|else)\b"
)
_REASON = re.compile(r"[(\[]|(by|from|using|use|via|see|since|because|cf|due)\b")
_CITED = re.compile(r"\\(?:eq|c|C|auto)?ref\{([^{}]*)\}|\((\d+(?:\.\d+)*[a-z]?)\)")
_LABEL = re.compile(r"\((?:\\#([\w:.-]+)|((?:[A-Z]\.?)?\d+(?:\.\d+)*[a-z]?|\*+))\)$")
_SHORT = 12  # tokens of a range


@dataclass
class Row:
    labels: list[str] = field(default_factory=list)
    cites: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    before: str = ""


@dataclass
class Run:
    """The tokens of a chain, and the row of each of its signs."""

    tokens: list[Token]
    lead: str = ""
    connective: Literal["iff", "implies"] | None = None
    rows: list[Row] = field(default_factory=list)
    conditions: list[Run] = field(default_factory=list)
    aligned: bool = False  # an & stands at one of its signs
    beside: bool = False  # an & sets it off
    closed: bool = False  # punctuation follows

    @property
    def signs(self) -> list[str]:
        return [token.text for _, token in outermost(self.tokens) if token.text in SIGNS]


def cited(text: str) -> list[str]:
    return [key.strip() for keys, number in _CITED.findall(text) for key in (keys or number).split(",")]


def lay_out(tokens: list[Token], asides: Sequence[Token], source: str) -> tuple[list[Run], list[Row]]:
    """The chains in the order in which they start, and the rows."""
    table = _Table(source)
    rows = []
    for cells in _rows(_with_asides(_unwrapped(tokens), asides)):
        row = Row(labels=[token.note for token in cells if token.text in (r"\label", r"\tag")])
        row.before = " ".join(token.note for token in cells if token.text == r"\intertext")
        row.cites += cited(row.before)
        cells = [token for token in cells if token.text not in (r"\label", r"\tag", r"\intertext")]
        table.add(_without_label(cells, row), row)
        rows.append(row)
    return table.finished(), rows


def _unwrapped(tokens: list[Token]) -> list[Token]:
    """Without an array, a brace or a box around all the rows."""
    end = len(tokens)
    while end and tokens[end - 1].text in _PUNCTUATION:
        end -= 1
    outer = [token.text for _, token in outermost(tokens[:end])]
    if outer in ([r"\{", r"\right."], [r"\left.", r"\}"], ["{", "}"]):
        return _unwrapped(tokens[1 : end - 1])
    if outer == [r"\begin", r"\end"] and tokens[1].text in ('"array', '"cases') and end > 3:
        inside = tokens[2 : end - 1]
        if tokens[1].text == '"array':
            inside = (
                inside[[*(at for at, _ in outermost(inside)), 0, 0][1] + 1 :]
                if inside[0].text == "{"
                else inside[1:]
            )
        if any(token.text in SIGNS for _, token in outermost(inside)):
            return inside
    return tokens


def _with_asides(tokens: list[Token], asides: Sequence[Token]) -> list[Token]:
    """Labels and & go back to their places outside brackets. Inside them, gaps and line breaks are idle."""
    starts = [token.start for token in tokens]
    placed: dict[int, list[Token]] = {}
    for aside in asides:
        placed.setdefault(bisect_left(starts, aside.start), []).append(aside)
    done, waiting, depth, tables = [], list[Token](), 0, 0
    for at, token in enumerate(tokens):
        waiting += (aside for aside in placed.get(at, ()) if not depth or aside.text != "&")
        if not depth:
            done += waiting
            waiting.clear()
        depth += (token.text in BRACKETS) - (token.text in CLOSERS)
        stacked = token.text == r"\\" and (
            tables or any(t.text == r"\substack" for t in tokens[max(at - 30, 0) : at])
        )
        tables += (token.text == r"\begin") - (token.text == r"\end")
        if not depth or stacked or token.text not in (r"\quad", r"\\"):
            done.append(token)
    return [*done, *waiting, *placed.get(len(tokens), ())]


def _rows(tokens: list[Token]) -> Iterator[list[Token]]:
    for row in split(tokens, (r"\\",))[0]:
        breaks = [at for at, token in enumerate(row) if token.text == r"\intertext" and at]
        yield from (row[a:b] for a, b in zip([0, *breaks], [*breaks, len(row)], strict=True))


def _without_label(tokens: list[Token], row: Row) -> list[Token]:
    r"""A last ``(2.7)`` is a label if a gap or punctuation sets it off. So is bookdown's ``(\#eq:name)``."""
    end = len(tokens)
    while end and tokens[end - 1].text in _PUNCTUATION:
        end -= 1
    start = next((at for at in reversed(range(max(end - 60, 1), end)) if tokens[at].text == "("), 0)
    if not start or tokens[end - 1].text != ")":
        return tokens
    found = _LABEL.match("".join(token.text.lstrip('@"') for token in tokens[start:end]))
    before, first = tokens[start - 1 : start + 1]
    listed = before.end < first.start and bool(split(tokens[:start], (",",))[1])
    apart = before.text in _PUNCTUATION or ((first.spaced or listed) and before.text not in _INFIX)
    if not found or not (found[1] or (apart and not is_prose(before.text))):
        return tokens
    row.labels.append(found[1] or found[2])
    return tokens[:start]


class _Table:
    """Takes the rows one by one. ``columns`` are the chains that the next row may continue."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.chains: list[Run] = []
        self.columns: list[Run] = []
        self.waiting: list[Run] = []  # conditions that come before their chain
        self.connective: Literal["iff", "implies"] | None = None

    def finished(self) -> list[Run]:
        if self.chains:
            self.chains[-1].conditions += self.waiting
        return self.chains or self.waiting

    def add(self, tokens: list[Token], row: Row) -> None:
        claims: list[Run] = []
        ahead: list[Run] = []  # quantifiers that reach over the rest of the row
        unconditioned, last = 0, None
        for run in self._clauses(tokens, row):
            if not run.tokens:
                self.connective = run.connective
                continue
            run.connective, self.connective = run.connective or self.connective, None
            run.rows = [row] * len(run.signs)
            if claims and last is claims[-1] and self._goes_on(run, last, len(claims)):
                self._extend(last, run)
            elif (target := self._continued(run, len(claims), row)) is not None:
                self._extend(target, run)
                claims.append(last := target)
            elif (
                claims
                and last is claims[-1]
                and run.aligned
                and run.tokens[0].text in SIGNS
                and not (run.lead or run.connective)
            ):
                self._extend(claims[-1], run)  # a column with no left side of its own
            elif claims and run.beside and not run.aligned and not run.lead and not _is_range(run):
                row.remarks.append(self._text(run.tokens))
                self.connective = None
                break
            elif _is_condition(run, claims, last):
                owners = claims[unconditioned:] if run.lead else claims
                for owner in owners or claims[-1:] or (self.columns if run.lead != "if" else []):
                    owner.conditions.append(run)
                if not claims and (run.lead == "if" or not self.columns):
                    self.waiting.append(run)
                if run.lead.startswith("and for") or (not claims and run.lead.startswith("for")):
                    ahead.append(run)
                last = run
            else:
                if last is not None and claims and last is not claims[-1]:
                    unconditioned = len(claims)
                run.conditions = [*self.waiting, *(x for x in ahead if not any(x is y for y in self.waiting))]
                self.waiting = []
                self.chains.append(run)
                claims.append(last := run)
        if claims:
            ends = [
                run
                for run, after in zip(claims, [*claims[1:], None], strict=True)
                if not (after and after.connective)
            ]
            self.columns = [run for run in claims if run.aligned] or ends

    def _goes_on(self, run: Run, before: Run, column: int) -> bool:
        """Whether ``run`` is the ``= c`` of a row ``a &= b && = c``, under which no other chain stands."""
        opens = run.tokens[0].text in SIGNS and not (run.lead or run.connective)
        return opens and bool(before.signs) and not before.closed and column >= len(self.columns)

    def _continued(self, run: Run, column: int, row: Row) -> Run | None:
        """The chain of an earlier row that ``run`` carries on."""
        if not self.columns or run.connective or (column and not run.aligned):
            return None
        target, first = self.columns[min(column, len(self.columns) - 1)], run.tokens[0].text
        if first in SIGNS:
            return target if column < len(self.columns) else None
        if column or run.lead or row.before:
            return None
        if target.tokens[-1].text in _INFIX:
            return target
        if target.closed or (first == r"\dots" and len(run.tokens) == 1):
            return None
        if first in _OPERATORS:
            return target if first != "-" or run.beside or not (run.signs and target.signs) else None
        return target if target.signs and not run.signs and not _declares(run) else None

    @staticmethod
    def _extend(target: Run, run: Run) -> None:
        last, first = target.tokens[-1].text, run.tokens[0].text
        repeated = last == first and last in _INFIX and last != "-"
        if repeated and last in SIGNS:
            target.rows.pop()
        target.tokens[len(target.tokens) - repeated :] = run.tokens
        target.rows += run.rows
        target.closed, target.aligned = run.closed, target.aligned or run.aligned

    def _text(self, tokens: Sequence[Token]) -> str:
        return self.source[tokens[0].start : max(token.end for token in tokens)]

    def _clauses(self, tokens: list[Token], row: Row) -> Iterator[Run]:
        """The row cut at punctuation, gaps and words. Reasons go to ``row``."""
        run, related, named = Run([]), False, False
        outer = list(outermost(tokens))
        start = 0
        for count, (at, token) in enumerate(outer):
            if at < start:
                continue
            run.tokens += tokens[start:at]
            start, text = at + 1, token.text
            before = run.tokens[-1].text if run.tokens else ""
            rest = [item for _, item in outer[count + 1 :]] if text in _PUNCTUATION or is_prose(text) else []
            after = next((item.text for item in rest if item.text not in ("&", r"\quad")), "")
            if (
                text in ("(", "[")
                and (not before or token.spaced)
                and (inside := _aside(tokens, at, outer[count + 1][0]))
            ):
                if is_prose(inside[0].text) and not _PROVISO.match(inside[0].text[1:].lower()):
                    self._remark(inside, row)
                else:
                    if run.tokens:
                        yield run
                    yield from self._clauses(inside, row)
                    run, related = Run([]), False
                start = outer[count + 1][0] + 1
                continue
            if is_prose(text) and ends_operand(before) and after in SIGNS and _is_phrase(text):
                run.tokens.append(token)  # it qualifies the member, which is then not read
                continue
            if is_prose(text) and (name := _as_name(token, before, after, named)):
                token, text, named = name, name.text, named or ends_operand(before)
            if text in ("&", r"\quad") and _is_idle(before, after, related or text != "&", rest):
                run.aligned |= text == "&" and (before in SIGNS or after in SIGNS)
                run.beside |= text == "&" and not before
                continue
            cuts = (
                text in _CONNECTIVES
                or text in ("&", r"\quad", ";")
                or _is_words(token, related or not run.tokens, rest)
            )
            if not cuts and not (text in ",.:?" and _separates(tokens, at, run, related, rest)):
                run.tokens.append(token)
                related |= text in SIGNS or text in ADJECTIVES
                continue
            if run.tokens:
                run.closed = text in ",.;"
                if is_prose(text) and run.lead and not related and not after:  # for n even
                    run.tokens.append(token)
                yield run
                run, related, named = Run([]), False, False
            run.beside |= text == "&"
            run.connective = _CONNECTIVES.get(text, run.connective)
            if is_prose(text):
                words = text[1:].strip(" ,;.:").lower()
                if _REASON.match(words) and not _PROVISO.match(words.lstrip("(")):
                    self._remark(tokens[at:], row)
                    return
                if not after or not (_PROVISO.match(words) or _JOINING.fullmatch(words)):
                    self._remark([token], row)
                run.lead = f"{run.lead} {words.lstrip('(')}".strip()
        run.tokens += tokens[start:]
        if run.tokens or run.connective:
            yield run

    def _remark(self, tokens: Sequence[Token], row: Row) -> None:
        row.remarks.append(text := self._text(tokens))
        row.cites += cited(text) or [token.note for token in tokens if token.text == '"(reference)']


def _aside(tokens: list[Token], start: int, end: int) -> list[Token]:
    """What the brackets hold, if they close a row with a condition or a reason."""
    if not start or any(token.text not in _PUNCTUATION for token in tokens[end + 1 :]):
        return []
    inside = tokens[start + 1 : end]
    apart = tokens[start - 1].text in _PUNCTUATION
    worded = inside and is_prose(inside[0].text) and apart
    compares = tokens[start].text == "(" and (
        split(inside, SIGNS)[1]
        and (apart or not is_name(tokens[start - 1].text))
        and tokens[start - 1].text != r"\Pr"
    )
    return (
        inside
        if worded
        or (compares and (apart or tokens[start - 1].text in CLOSERS or is_digit(tokens[start - 1].text)))
        else []
    )


def _is_phrase(prose: str) -> bool:
    words = prose[1:].lower().split()
    return len(words) > 1 and "per" not in words and not _PROVISO.fullmatch(" ".join(words))


def _as_name(token: Token, before: str, after: str, named: bool) -> Token | None:
    """Prose where an operand or a unit stands, as a name."""
    words = token.text[1:].strip(" ,;.:").lower()
    if token.text == '"(reference)' or _PROVISO.fullmatch(words) or _JOINING.fullmatch(words):
        return None
    if words in ("for all", "not") or (
        ends_operand(before) and (_PROVISO.match(words) or _REASON.match(words))
    ):
        return None
    operand = (
        bool(before) and (not ends_operand(before) or before == r"\top") and before not in (*ADJECTIVES, ",")
    )
    called = after in ROUND and " " not in words
    if (
        operand
        or called
        or named
        or after in _INFIX - {"-"}
        or after in ("_", "^")
        or (after == "-" and not before)
    ):
        return token._replace(text=f"@{word_of(token.text)}")
    return None


def _is_words(token: Token, related: bool, rest: Sequence[Token]) -> bool:
    """Whether this prose separates two clauses. A union of sets does not."""
    if token.text in ('"and', '"or'):
        return token.written not in (r"\cap", r"\cup", "∩", "∪") and (related or not rest)
    return is_prose(token.text) and token.text != '"not'


def _is_idle(before: str, after: str, related: bool, rest: Sequence[Token]) -> bool:
    """Whether a gap only lays the formula out."""
    if related and before and before not in _INFIX and after in SIGNS and rest[0].text == "&":
        return False  # the next column has no left side
    if after == "-" and before and before not in _INFIX and related:  # as in "\quad -1 < x < 1"
        return not any(token.text in SIGNS for token in rest) or not any(t.text in ("<", "<=") for t in rest)
    return not before or before in _INFIX or after in _INFIX or not related


def _separates(tokens: list[Token], at: int, run: Run, related: bool, rest: Sequence[Token]) -> bool:
    """Whether punctuation ends a clause, and is no part of a number or a list."""
    text, following = tokens[at].text, tokens[at + 1 : at + 2]
    if not run.tokens or all(token.text in _PUNCTUATION for token in rest):
        return not (text == "." and following and is_digit(following[0].text))
    if text == ".":
        first = next((x.text for x in tokens[at + 1 : at + 4] if x.text != "{"), "")  # digits under a brace
        return not (is_digit(following[0].text) or (is_digit(tokens[at - 1].text) and is_digit(first)))
    if is_prose(following[0].text) or following[0].text in (r"\quad", "&", *_CONNECTIVES):
        return related or text == ":" or following[0].text != '"and'
    if text != ",":
        return text == ":" and bool(run.lead)
    item = split(rest, (",", ";", r"\quad"))[0][0]
    compares = any(token.text in SIGNS or token.text in ADJECTIVES or is_prose(token.text) for token in item)
    if not item:
        return True
    if not related:
        return bool(run.lead) and run.lead.startswith("for") and len(item) > 6
    if run.tokens[-1].text == r"\dots" or following[0].text == r"\dots":
        return any(token.text in SIGNS for token in item) and run.tokens[-1].text == r"\dots"
    if (
        is_digit(run.tokens[-1].text)
        and is_digit(following[0].text)
        and not any(t.text in SIGNS for t in item)
    ):
        return False
    return compares or any(
        token.text in SIGNS for token in split(rest, (";", r"\quad"))[0][0] if is_name(item[0].text)
    )


def _declares(run: Run) -> bool:
    return any(token.text in ADJECTIVES for token in run.tokens)


def _is_range(run: Run) -> bool:
    r"""Whether it looks like ``0 < x < 1``, ``x \in A`` or ``n = 1, 2, \dots``."""
    pieces, signs = split(run.tokens, SIGNS)
    texts = {sign.text for sign in signs}
    if texts & {"=", ":="}:
        return len(pieces) == 2 and bool(split(pieces[1], (",",))[1]) and len(pieces[0]) < 6
    if texts == {"~"}:
        return signs[0].written not in (r"\approx", r"\propto", r"\simeq", r"\leftarrow", r"\gets")
    if texts <= {"<", "<=", ">", ">=", "!="}:
        return bool(texts) and min(map(len, pieces)) < 4 and sorted(map(len, pieces))[-1] <= 2 * _SHORT
    return True


def _is_condition(run: Run, claims: list[Run], last: Run | None) -> bool:
    if run.connective:
        return False
    if _PROVISO.match(run.lead):
        return True
    if not claims or (run.lead and run.lead not in ("and", "or")):
        return False
    earlier = last.lead if last is not None and last is not claims[-1] else None
    listed = earlier in ("where", "with") or (earlier is not None and run.lead and len(run.tokens) <= _SHORT)
    if (listed and run.lead != "or") or _declares(run):
        return True
    if _is_range(run):
        ordered = set(run.signs) | set(claims[-1].signs) <= {"<", "<=", ">", ">="}
        return not (run.aligned or (ordered and _is_range(claims[-1])))
    first, *others = split(run.tokens, ("=",))[0]
    special = len(first) == 1 == len(others) and all(is_digit(token.text) for token in others[0])
    head = split(claims[-1].tokens, SIGNS)[0][0]
    return special and len(head) > 3 and any(token.text == first[0].text for token in head)
