"""Group the formulas of a manuscript by sentence, each with its words, hypotheses before conclusions."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from symqueue.documents.context.wording import Wording
from symqueue.documents.find import Piece
from symqueue.documents.read import Source
from symqueue.parse.latex import Macro

_ABBREVIATION = re.compile(r"\b(?:(?:[a-z]\.)+[a-z]|eqs?|cf|resp|figs?|secs?|thm|viz|al|pp?)\.", re.I)
_STOP = re.compile(
    r"(?:[.!]|(?<=\?))[*_)}]*(?=\s|$)|\n[ \t]*\n(?=\s*[A-Z*_])|\\item\b|\\par\b|\n[ \t]*(?:[-*+]\s|\|)"
)
_CITATION = re.compile(r"\\eqref\{([^}]*)\}")
_NUMBER = re.compile(r"(?<=[a-z.,][ ~])\((\d+(?:\.\d+)*[a-z]?)\)")
_MARKUP = re.compile(
    r"\\(?:label|begin|end|cite\w*|footnote)\{[^}]*\}|\\[A-Za-z]+|\\.|\{#[^}]*\}|[{}*_~>|\0]"
    r"|\A\s*\(\d[\w.]*\)"
)
_ENDED = re.compile(r"\.(?:\s|\\[,; ]|\\\w+(?:\{[^{}]*\})?|\([\d.]+\))*\Z")
_BEYOND = re.compile(r"\\(?:begin|end|chapter|(?:sub)*section)\b|\\\[|\$\$|\n#")
_GLUE = re.compile(r",? ?(?:and|or)? ?(?:also )?")
_TRAILS = re.compile(
    r",? ?\(? ?(?:(?:which |this )?(?:holds|is valid|is true|valid|holding),? )?"
    r"(?:(?P<always>where|with|provided|as long as)|for|if|when|whenever|since|because|on the)\b"
    r"(?: [\w-]+){0,4} "
)
_PARTED = re.compile(r"\s*\)?\s*(?:;|,? ?(?:and|but|while|whereas|so|hence|thus|which|where|or)\b)")
_SIGN = re.compile(r"[=<>≤≥]|\\(?:[lg]eq?(?:slant)?|neq?|approx|sim|equiv|iff|implies|\w*ightarrow)(?![a-z])")
_SPACE = r"(?:[\s&]|\\q?quad|\\[,;!: ]|\{\})*"
_OPENS = re.compile(rf"{_SPACE}(?:{_SIGN.pattern}|:=|\\(?:overset|stackrel)\b)")
_LEFT_OPEN = re.compile(rf"(?:{_SIGN.pattern}){_SPACE}$")
_SPACES = {
    "foreign": re.compile(r"ℂ|\\mathbb\{?C"),
    "matrix": re.compile(r"\^\{[^{}]*\\times"),
    "vector": re.compile(r"\\mathbb\{?[A-Z]\}*\^\{?[a-zA-Z2-9]"),
}
_PROVISO = re.compile(
    r"(?:(?:Note|Observe) that )?(?:This|It|These|Here|The (?:\w+ )?(?:integral|sum|series|formula|identity"
    r"|step))\b"
    r".*\b(?:converge\w*|holds?|valid|true|exists?|finite|requires?|needs?|assum\w+|provided)\b|Here,? $"
)

_Test = Callable[[Source], bool]


@dataclass(frozen=True)
class Phrase:
    """A formula, its ``wording`` and its place in reading ``order``.

    No word comes before one that is ``joined``. A directive asks for one to be ``skipped``. ``words`` are
    those since the formula before it, and ``cites`` the labels that its sentence names. A mark has no
    ``source``. In ``x \\in S``, the ``space`` may show that x is a matrix, a vector or otherwise foreign.
    """

    piece: Piece
    wording: Wording
    order: int
    joined: bool = False
    skipped: bool = False
    source: Source | None = None
    words: str = ""
    cites: tuple[str, ...] = ()
    space: str | None = None


def sentences(
    pieces: Iterable[Piece], macros: Mapping[str, Macro], is_range: _Test
) -> Iterator[list[Phrase]]:
    """The phrases of each sentence in the order in which to take them. A mark is a sentence of its own.

    A sentence that only gives the conditions of the one before becomes a part of that.
    """
    held: list[Phrase] = []
    for sentence in _grouped(pieces, macros, is_range):
        if held and held[0].source and _is_proviso(sentence):
            held = [*(replace(x, wording=x.wording.led("where"), joined=False) for x in sentence), *held]
        else:
            yield from filter(None, [held])
            held = sentence
    yield from filter(None, [held])


def _is_proviso(sentence: list[Phrase]) -> bool:
    """As in "This holds for x > 0", and "Here c = 2"."""
    first = min(sentence, key=lambda phrase: phrase.order)
    if not _PROVISO.match(first.words) or first.wording.denies or re.search(r"\bnot\b|\bthen\b", first.words):
        return False
    signs = {sign for phrase in sentence for sign in _SIGN.findall(phrase.piece.text)}
    inline = all(phrase.piece.kind == "inline" for phrase in sentence)
    return inline and ("=" not in signs or first.words.startswith("Here"))


def _grouped(pieces: Iterable[Piece], macros: Mapping[str, Macro], is_range: _Test) -> Iterator[list[Phrase]]:
    held: list[Phrase] = []
    cites: tuple[str, ...] = ()
    in_force: Mapping[str, Macro] = {}
    earlier, said, skip = "", "", False
    for order, piece in enumerate(pieces):
        if piece.kind == "directive" and piece.text.split()[:1] == ["skip"]:
            skip = True
            continue
        if piece.kind == "macro":
            continue
        if piece.kind not in ("inline", "display"):
            yield from filter(None, (_hoisted(held, is_range), [Phrase(piece, Wording(), order)]))
            held, said = [], ""
            earlier = piece.text if piece.kind == "open" else earlier * (piece.kind == "directive")
            continue
        in_force = in_force if in_force == macros else dict(macros)  # a source may be read again later
        source, parts = Source(piece, in_force), _parted(piece.before)
        *finished, lead = map(_plain, parts)
        words = lead
        last = held[-1] if held else None
        joined = not re.search(r"\w", "".join((*finished, lead)))
        carried = last is not None and joined and continues(last.piece.text, piece.text)
        if not carried and (finished or last is None or _ends(last.piece, lead, piece)):
            yield from filter(None, [_hoisted(held, is_range)])
            spoken = [text for text in (said + "".join(finished[:1]), *finished[1:]) if text.strip(", ")]
            earlier = spoken[-1] if spoken else earlier * (last is None)
            held, last, said, cites = [], None, "", ()
        said = (said + lead)[-400:]
        if last is not None and (carried or _is_listed(last, lead, source, is_range)):
            lead = last.wording.lead if "or" not in lead else "or "
        rest = _parted(_BEYOND.split(piece.after)[0])[0]
        rest = "" if _ends(piece, _plain(rest) or ",", piece) else rest
        after, cites = _plain(rest), (*cites[-8:], *_cited(parts[-1]))
        cites = cites or tuple(_cited(parts[-2]) if len(parts) > 2 else ())
        near = f"{earlier} {said}" if len(said.split()) < 5 else said
        wording, joined = Wording(lead, after, said, near, "".join(finished)), joined and last is not None
        named = (*cites, *_cited(rest.partition("$")[0]))
        held.append(Phrase(piece, wording, order, joined, skip, source, words, named, _space(piece, macros)))
        skip = skip and piece.kind == "inline" and (not relates(piece.text) or is_range(source))
    yield from filter(None, [_hoisted(held, is_range)])


def relates(text: str) -> bool:
    return bool(_SIGN.search(text))


def continues(first: str, second: str) -> bool:
    """Whether a relation sign is left open between two formulas."""
    return bool(_LEFT_OPEN.search(first[-80:]) or _OPENS.match(second))


def _cited(prose: str) -> list[str]:
    labels = (label.strip() for found in _CITATION.findall(prose) for label in found.split(","))
    return [*labels, *_NUMBER.findall(prose)]


def _space(piece: Piece, macros: Mapping[str, Macro]) -> str | None:
    found = re.search(r"(?:\\in\b|∈)([^=,]{1,80})", piece.text[:200])
    if not found:
        return None
    spelt = re.sub(r"\\[A-Za-z]+", lambda use: macros.get(use[0], Macro("")).body or use[0], found[1])
    return next((trait for trait, pattern in _SPACES.items() if pattern.search(spelt)), None)


def _parted(prose: str) -> list[str]:
    return _STOP.split(_ABBREVIATION.sub(lambda match: match[0].replace(".", ""), prose))


def _plain(prose: str) -> str:
    """The words and punctuation, with one space after each word."""
    words = _MARKUP.sub(" ", _CITATION.sub(" (reference) ", prose)).split()
    return "".join(f"{word} " for word in words)


def _ends(last: Piece, lead: str, piece: Piece) -> bool:
    """Whether a sentence ends with a formula, though no full stop follows it."""
    if _ENDED.search(last.text[-80:]):
        return True
    if last.kind != "display":
        return False
    return lead[:1].isupper() or (
        not lead and piece.kind == "display" and not last.text.rstrip().endswith(",")
    )


def _is_listed(last: Phrase, lead: str, source: Source, is_range: _Test) -> bool:
    """Whether ``source`` shares the words before ``last``. In "for $x > 0$, $A$" it is the conclusion."""
    if not _GLUE.fullmatch(lead):
        return False
    if lead.startswith(",") and last.wording.cue == "for" and last.words[:1].islower():
        return is_range(source) or not relates(source.piece.text)
    pending = last.wording.cue == "where" and re.match(r"(?:For|If|When|Since|With)\b", last.wording.sentence)
    if (last.wording.cue in ("", "let", "where") and not pending) or lead.strip(", "):
        return True
    return is_range(source) or not relates(source.piece.text)


def _hoisted(phrases: list[Phrase], is_range: _Test) -> list[Phrase]:
    """In "A and B for x > 0, where c = 2", the last two come first."""
    groups: list[list[Phrase]] = []  # formulas with nothing but "and" or a comma between them
    for phrase in phrases:
        between = _plain(phrase.piece.before)
        afterthought = (
            groups and between in ("", ", ", "( ") and _is_afterthought(groups[-1], phrase, is_range)
        )
        if afterthought:
            groups.append([replace(phrase, wording=Wording("for ", phrase.wording.after), joined=False)])
        elif (
            groups and _GLUE.fullmatch(between) and phrase.wording.lead in (groups[-1][0].wording.lead, "or ")
        ):
            groups[-1].append(phrase)
        else:
            groups.append([phrase])
    done: list[list[Phrase]] = []
    start = 0  # where the latest conclusion stands, with what has been put before it
    for index, group in enumerate(groups):
        trails = _TRAILS.fullmatch(group[0].wording.lead)
        closed = index + 1 == len(groups) or _PARTED.match(group[-1].wording.after)
        closed = closed or _TRAILS.fullmatch(groups[index + 1][0].wording.lead)
        explains = index and trails and (trails["always"] or closed) and not _builds_on(group[0], done[-1][0])
        if explains and not done[-1][0].wording.cue:
            done.insert(start, group)
        else:
            start = len(done)
            done.append(group)
    return [phrase for group in done for phrase in group]


def _builds_on(phrase: Phrase, before: Phrase) -> bool:
    """Whether its left side is made of the call that ``before`` gives, as a derivative is."""
    left, call = ("".join(x.piece.text.partition("=")[0].split()) for x in (phrase, before))
    return "(" in call and call in left and call != left and "=" in phrase.piece.text


def _is_afterthought(group: list[Phrase], phrase: Phrase, is_range: _Test) -> bool:
    """Whether ``phrase`` is the range in "$A$, $t > 0$"."""
    last = group[-1]
    apart = not continues(last.piece.text, phrase.piece.text)
    assert last.source and phrase.source
    return apart and not last.wording.cue and is_range(phrase.source) and not is_range(last.source)
