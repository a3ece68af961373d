"""Group the formulas of a manuscript by sentence, each with its words, hypotheses before conclusions."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from symqueue.documents.chains import continues, relates
from symqueue.documents.find import Piece
from symqueue.documents.wording import Wording

_ABBREVIATION = re.compile(r"\b(?:[a-z]\.[a-z]|eqs?|cf|resp|figs?|secs?|thm|viz|al|pp?)\.", re.I)
_STOP = re.compile(
    r"(?:[.!]|(?<=\?))[*_)}]*(?=\s|$)|\n[ \t]*\n(?=\s*[A-Z*_])|\\item\b|\\par\b|\n[ \t]*(?:[-*+]\s|\|)"
)
_CITATION = re.compile(r"\\(?:eq|c|C|auto)?ref\{[^}]*\}")
_MARKUP = re.compile(
    r"\\(?:label|begin|end|cite\w*|footnote)\{[^}]*\}|\\[A-Za-z]+|\\.|\{#[^}]*\}|[{}*_~>|\0]|\A\s*\(\d[\w.]*\)"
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


@dataclass(frozen=True)
class Phrase:
    """A formula, its ``wording`` and its place in reading ``order``.

    No word comes before one that is ``joined``. A directive asks for one to be ``skipped``.
    """

    piece: Piece
    wording: Wording
    order: int
    joined: bool = False
    skipped: bool = False


def sentences(pieces: Iterable[Piece], is_range: Callable[[Piece], bool]) -> Iterator[list[Phrase]]:
    """The phrases of each sentence in the order in which to take them. A mark is a sentence of its own."""
    held: list[Phrase] = []
    earlier, said, skip = "", "", False
    for order, piece in enumerate(pieces):
        if piece.kind == "directive" and piece.text.split()[:1] == ["skip"]:
            skip = True
            continue
        if piece.kind not in ("inline", "display"):
            yield from filter(None, (_hoisted(held, is_range), [Phrase(piece, Wording(), order)]))
            held, said = [], ""
            earlier = piece.text if piece.kind == "open" else earlier * (piece.kind == "directive")
            continue
        *finished, lead = map(_plain, _parted(piece.before))
        last = held[-1] if held else None
        joined = not re.search(r"\w", "".join((*finished, lead)))
        carried = last is not None and joined and continues(last.piece.text, piece.text)
        if not carried and (finished or last is None or _ends(last.piece, lead, piece)):
            yield from filter(None, [_hoisted(held, is_range)])
            spoken = [text for text in (said + "".join(finished[:1]), *finished[1:]) if text.strip(", ")]
            earlier = spoken[-1] if spoken else earlier * (last is None)
            held, last, said = [], None, ""
        said = (said + lead)[-400:]
        if last is not None and (carried or _is_listed(last, lead, piece, is_range)):
            lead = last.wording.lead if "or" not in lead else "or "
        after = _plain(_parted(_BEYOND.split(piece.after)[0])[0])
        after = "" if _ends(piece, after or ",", piece) else after
        near = f"{earlier} {said}" if len(said.split()) < 5 else said
        held.append(Phrase(piece, Wording(lead, after, said, near), order, joined and last is not None, skip))
        skip = skip and piece.kind == "inline" and (not relates(piece.text) or is_range(piece))
    yield from filter(None, [_hoisted(held, is_range)])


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


def _is_listed(last: Phrase, lead: str, piece: Piece, is_range: Callable[[Piece], bool]) -> bool:
    """Whether ``piece`` shares the words before ``last``. In "for $x > 0$, $A$" it is the conclusion."""
    if not _GLUE.fullmatch(lead):
        return False
    if last.wording.cue in ("", "let", "where") or lead.strip(", "):
        return True
    return is_range(piece) or not relates(piece.text)


def _hoisted(phrases: list[Phrase], is_range: Callable[[Piece], bool]) -> list[Phrase]:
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
        if index and trails and (trails["always"] or closed) and not done[-1][0].wording.cue:
            done.insert(start, group)
        else:
            start = len(done)
            done.append(group)
    return [phrase for group in done for phrase in group]


def _is_afterthought(group: list[Phrase], phrase: Phrase, is_range: Callable[[Piece], bool]) -> bool:
    """Whether ``phrase`` is the range in "$A$, $t > 0$"."""
    last = group[-1]
    apart = not continues(last.piece.text, phrase.piece.text)
    return apart and not last.wording.cue and is_range(phrase.piece) and not is_range(last.piece)
