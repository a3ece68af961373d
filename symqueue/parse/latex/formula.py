"""A formula cut into clauses, comparisons and members, so that what cannot be read spoils nothing else."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

import sympy as sp

from symqueue.claims.errors import InputError
from symqueue.claims.probability import Declaration
from symqueue.claims.relations import TRUE, Iff, Implies, Statement, conjuncts
from symqueue.parse.characters import MAX_LENGTH, pointing
from symqueue.parse.latex import conditions
from symqueue.parse.latex.conditions import LEAD_IN, trimmed
from symqueue.parse.latex.cursor import Context
from symqueue.parse.latex.declarations import declaration
from symqueue.parse.latex.expressions import Reader, read_expression
from symqueue.parse.latex.macros import Macro, Token, Unreadable
from symqueue.parse.latex.marks import DECLARING, LAW_SIGNS, marked
from symqueue.parse.latex.tokens import FUNCTIONS, RELATIONS, is_digit, outermost, split, tokenize

_OPS = {**{op: op for op in (*RELATIONS, ":=", "~")}, **dict.fromkeys((r"\to", r"\in", *LAW_SIGNS), "~")}
_CONNECTIVES = {r"\iff": "iff", r"\implies": "implies"}
_INFIX = frozenset((*_OPS, *_CONNECTIVES, "+", "-", "/", r"\cdot", '"or'))
_GAPS = (r"\quad", r"\\")
_LABEL = re.compile(r"\(((?:[A-Z]\.?)?[0-9]+(?:\.[0-9]+)*[a-z]?)\)$")
_REMARK = re.compile(
    r'"\W*(\(|\[|(by|from|using|use|via|see|since|as|because|cf|def\w*|(sub|simpl|expan|factor|rearr)\w*)\b)',
    re.I,
)
_NONE: Mapping[str, Any] = MappingProxyType({})


@dataclass(frozen=True)
class Member:
    """One side of a comparison: its ``expr``, or else a ``problem`` and that problem's ``position``."""

    source: str
    offset: int
    expr: sp.Expr | None = None
    problem: str | None = None
    position: int = 0


@dataclass(frozen=True)
class Comparison:
    """Members with a sign between each two. "~" is any sign that is not checked, and ":=" defines."""

    members: tuple[Member, ...]
    ops: tuple[str, ...]


@dataclass(frozen=True)
class Clause:
    """Comparisons joined by "iff" or "implies", and their reading as a condition if they have one.

    ``problem`` says why a clause that declares a law or independence has none. ``supposed`` is what
    the hypothesis of an implication declares.
    """

    parts: tuple[Comparison, ...]
    connectives: tuple[str, ...] = ()
    condition: Statement | None = None
    problem: Unreadable | None = field(default=None, compare=False)
    supposed: Statement | None = None


@dataclass(frozen=True)
class Formula:
    """The clauses of one displayed or inline formula."""

    clauses: tuple[Clause, ...]
    label: str | None = None
    remark: Member | None = None  # a reason that is given beside the formula


def read_formula(
    source: str,
    functions: Mapping[str, int] = _NONE,
    macros: Mapping[str, Macro] = _NONE,
    sequences: Mapping[str, str] = _NONE,
    *,
    probability: bool = False,
    indexed: Iterable[str] = (),
) -> Formula:
    """Read the inside of a math environment, or one row of it. What is unreadable is a member's problem.

    With ``probability`` its notation is read, and so are arbitrary sequences: those that the formula shows
    to be such, and the ``indexed`` ones.
    """
    try:
        if len(source) > MAX_LENGTH:
            raise Unreadable(f"the formula has {len(source)} characters, and the limit is {MAX_LENGTH}")
        tokens, label = tokenize(source, macros)
        if modulus := [token for token in tokens if token.text in (r"\pmod", r"\mod")]:
            raise Unreadable("congruences are not supported", modulus[0].start)
    except Unreadable as error:
        member = Member(source, 0, None, str(error), error.position)
        return Formula((Clause((Comparison((member,), ()),)),))
    context = Context(functions, sequences, indexed=set(indexed), probability=probability)
    tokens, number = _without_label(trimmed(marked(tokens, context) if probability else tokens))
    tokens, remark = _without_remark(tokens)
    context.survey(tokens)
    if (
        variables := (context.bare - context.called) & functions.keys()
    ):  # x(t) was defined, but x is a variable here
        context.functions = {name: arity for name, arity in functions.items() if name not in variables}
    clauses = tuple(_clause(piece, source, context) for piece in _clauses(tokens))
    said = " ".join(token.text.lstrip('"') for token in remark)
    problem = f"the remark {said[:40]!r} is not mathematics that can be read"
    return Formula(clauses, number or label, Member(said, remark[0].start, None, problem) if remark else None)


def _without_remark(tokens: list[Token]) -> tuple[list[Token], list[Token]]:
    r"""Split off a last ``\text{(by parts)}``, or ``\quad (\text{since } x > 0)``."""
    for index, token in outermost(tokens):
        if not index or tokens[index - 1].text in _INFIX:
            continue
        apart = tokens[index - 1].text == r"\quad"
        prose = tokens[index + (apart and token.text in ("(", "[") and index + 1 < len(tokens))].text
        worded = prose[0] == '"' and not LEAD_IN.match(prose.replace("(", ""))
        goes_on = any(after.text in _INFIX for after in tokens[index + 1 : index + 2])
        if worded and not goes_on and (_REMARK.match(prose) or token.text != prose):
            return trimmed(tokens[:index]), tokens[index:]
    return tokens, []


def _without_label(tokens: list[Token]) -> tuple[list[Token], str | None]:
    """A last ``(2.7)`` is a label if a gap sets it off, or if it follows a condition."""
    if tokens and (prose := _LABEL.fullmatch(tokens[-1].text[1:])):
        return trimmed(tokens[:-1]), prose[1]
    found = _LABEL.search("".join(token.text if len(token.text) == 1 else "?" for token in tokens[-16:]))
    if not found or len(found[0]) == len(tokens):
        return tokens, None
    rest, first = tokens[: -len(found[0])], tokens[-len(found[0])]
    apart = first.spaced or (rest[-1].end < first.start and bool(split(rest, (",",))[1]))
    if rest[-1].text in (*_GAPS, ",", ".") or (apart and rest[-1].text not in (*_INFIX, *FUNCTIONS)):
        return trimmed(rest), found[1]
    return tokens, None


def _clauses(tokens: list[Token]) -> list[list[Token]]:
    tokens = _without_idle_gaps(tokens)
    cuts = [
        index
        for index, token in outermost(tokens)
        if token.text in (",", ";", *_GAPS) or LEAD_IN.fullmatch(token.text)
    ]
    spans: list[tuple[int, int]] = []
    related = False  # whether the last span has a relation sign
    for before, end in zip([-1, *cuts], [*cuts, len(tokens)], strict=True):
        piece = tokens[before + 1 : end]
        if not piece:
            continue
        relates = any(token.text in _OPS or token.text in DECLARING for token in piece)
        if spans and spans[-1][1] == before and tokens[before].text == ",":
            last, first = tokens[before - 1], piece[0]
            decimal = is_digit(last.text) and is_digit(first.text) and last.end + 1 == first.start
            listed = is_digit(first.text) or first.text == "-" or r"\dots" in (first.text, last.text)
            if not related or decimal or (listed and not relates):
                spans[-1], related = (spans[-1][0], end), related or relates
                continue
        spans.append((before + 1, end))
        related = relates
    return [piece for start, end in spans if (piece := _unwrapped(trimmed(tokens[start:end])))]


def _without_idle_gaps(tokens: list[Token]) -> list[Token]:
    """A gap or line break beside an operator, or inside brackets, only lays the formula out."""
    outer = {index for index, _ in outermost(tokens)}
    kept: list[Token] = []
    for index, token in enumerate(tokens):
        if token.text in _INFIX and index in outer:
            while (
                kept and kept[-1].text in _GAPS and not (token.text == "-" and _starts_clause(tokens, index))
            ):
                kept.pop()
        if token.text == r"\quad" and index not in outer:
            continue
        if token.text not in _GAPS or index not in outer or not kept or kept[-1].text not in _INFIX:
            kept.append(token)
    return kept


def _starts_clause(tokens: list[Token], index: int) -> bool:
    r"""Whether the minus at ``index`` begins a range, as in ``\quad -1 < x < 1``."""
    return [token.text in ("<", "<=") for token in tokens[index : index + 12]].count(True) > 1


def _unwrapped(tokens: list[Token]) -> list[Token]:
    """A clause without the brackets of ``(t > 0)`` or of ``\\boxed``."""
    whole = len(tokens) > 2 and [token.text for _, token in outermost(tokens)] in (["(", ")"], ["{", "}"])
    return trimmed(tokens[1:-1]) if whole and split(tokens[1:-1], _OPS)[1] else tokens


def _clause(tokens: list[Token], source: str, context: Context) -> Clause:
    pieces, signs = split(tokens, _CONNECTIVES)
    starts = [tokens[0].start, *(sign.end for sign in signs)]
    parts = (_comparison(_unwrapped(p), at, source, context) for p, at in zip(pieces, starts, strict=True))
    condition = problem = supposed = None
    try:
        if context.probability and [sign.text for sign in signs] == [r"\implies"]:
            supposed = declaration(Reader(_unwrapped(pieces[0]), context))
        elif context.probability:
            condition = declaration(Reader(tokens, context))
    except Unreadable as error:
        problem = error
    if condition is None and problem is None:
        with suppress(Unreadable):
            condition = conditions.condition(tokens, lambda piece: read_expression(piece, context))
    return Clause(
        tuple(parts), tuple(_CONNECTIVES[sign.text] for sign in signs), condition, problem, supposed
    )


def _comparison(tokens: list[Token], start: int, source: str, context: Context) -> Comparison:
    pieces, signs = split(tokens, _OPS)
    starts = [start, *(sign.end for sign in signs)]
    members = (_member(piece, at, source, context) for piece, at in zip(pieces, starts, strict=True))
    return Comparison(tuple(members), tuple(_OPS[sign.text] for sign in signs))


def _member(tokens: Sequence[Token], start: int, source: str, context: Context) -> Member:
    if not tokens:
        return Member("", start, None, "an expression is missing", start)
    start = tokens[0].start
    text = source[start : max(token.end for token in tokens)]
    try:
        return Member(text, start, read_expression(tokens, context))
    except Unreadable as error:
        return Member(text, start, None, str(error), max(error.position, start))


def parse_latex(
    source: str,
    functions: Mapping[str, int] = _NONE,
    macros: Mapping[str, Macro] = _NONE,
    indexed: Iterable[str] = (),
) -> tuple[Statement, tuple[Statement, ...]]:
    """A statement and the conditions after it. Whatever is not read is an error that shows its place."""
    if not isinstance(source, str):
        raise InputError(f"expected a formula as text, got {type(source).__name__}")
    inside = source
    for opener, closer in (("$$", "$$"), ("$", "$"), (r"\[", r"\]"), (r"\(", r"\)")):
        if inside.strip().startswith(opener) and inside.strip().endswith(closer):
            inside = inside.replace(opener, " " * len(opener), 1).rstrip().removesuffix(closer)
    formula = read_formula(inside, functions, macros, probability=True, indexed=indexed)
    if formula.remark:
        raise InputError(pointing(str(formula.remark.problem), source, formula.remark.offset))
    if not (clauses := formula.clauses):
        raise InputError("the formula is empty")
    try:
        at = _claimed(clauses, source)
        if isinstance(clauses[at].condition, Declaration):
            raise Unreadable("this declares, so it can be assumed but not claimed", _start(clauses[at]))
        statement = _statement(clauses[at])
        if at and isinstance(statement, Implies):
            hypotheses = [part for clause in clauses[:at] for part in conjuncts(_condition(clause))]
            statement = Implies((conditions.joined([*hypotheses, statement.parts[0]]), statement.parts[1]))
        given = list(map(_condition, clauses[at + 1 :]))
    except Unreadable as error:
        raise InputError(pointing(str(error), source, error.position)) from None
    return statement, tuple(part for each in given for part in conjuncts(each) if part != TRUE)


def _claimed(clauses: Sequence[Clause], source: str) -> int:
    """The first clause, unless it only begins a list of hypotheses, as in ``x > 0, y > 0 => xy > 0``."""
    at = next((at for at, clause in enumerate(clauses) if clause.connectives), 0)
    return (
        at if clauses[at].connectives == ("implies",) and "quad" not in source[: _start(clauses[at])] else 0
    )


def _start(clause: Clause) -> int:
    return clause.parts[0].members[0].offset


def _condition(clause: Clause) -> Statement:
    if clause.problem:
        raise clause.problem
    return _statement(clause) if clause.condition is None else clause.condition


def _statement(clause: Clause) -> Statement:
    if clause.problem and clause.connectives:
        raise clause.problem
    parts = [] if clause.supposed is None else [clause.supposed]
    for part in clause.parts[len(parts) :]:
        for member in part.members:
            if member.problem:
                raise Unreadable(member.problem, member.position)
        if not part.ops:
            raise Unreadable(
                "expected a statement with a comparison such as =, < or \\ge", part.members[0].offset
            )
        if "~" in part.ops:
            after = part.members[part.ops.index("~") + 1]
            raise Unreadable("the sign before this is not an equality or inequality", after.offset)
        ops = ["=" if op == ":=" else op for op in part.ops]
        parts.append(conditions.comparison([member.expr for member in part.members], ops))
    if len(set(clause.connectives)) > 1 or clause.connectives.count("implies") > 1:
        message = "a chain with an implication in it is unclear; check one step at a time"
        raise Unreadable(message, clause.parts[2].members[0].offset)
    if not clause.connectives:
        return parts[0]
    return (Iff if clause.connectives[0] == "iff" else Implies)(tuple(parts))
