"""Find the formulas, directives and divisions of a manuscript, in reading order and with their lines."""

from __future__ import annotations

import os
import re
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from symqueue.claims.errors import InputError
from symqueue.documents.visible import visible
from symqueue.parse.files import read_text
from symqueue.parse.latex import Macro, read_macros

MAX_BYTES, MAX_FILES, MAX_DEPTH = 10_000_000, 1000, 20

_MATH = (
    r"(?:equation|x{0,2}alignat|align|flalign|gather|multline|(?:IEEE)?eqnarray|displaymath|math|aligned"
    r"|split|dmath|empheq)\*?"
)
_BLOCKS = (
    "theorem thm lemma lem proposition prop corollary cor claim fact definition defn remark rem"
    " example exercise problem question solution proof"
)
_OPENER = re.compile(
    r"\\(?P<edge>begin|end)\s*\{(?P<env>[\w*]+)\}"
    r"|\\(?:input|include|subfile|(?:sub)?import\*?\{(?P<folder>[^}#\n]*)\})(?![A-Za-z])\s*"
    r"(?:\{(?P<file>[^}#\n]+)\}|(?P<bare>[\w./-]+))"
    r"|\\(?:usepackage|RequirePackage)(?:\[[^\]]{0,200}\])?\{(?P<packages>[^}]{1,200})\}"
    r"|\\newtheorem\*?\{(?P<theorem>\w+)\}(?:\[\w+\])?(?:\{(?P<title>\w+))?"
    r"|\\(?:re)?newenvironment\*?\{(?P<new>[\w*]+)\}(?:\[[^\]\n]{0,80}\])*"
    r"|(?P<macro>\\(?:(?:new|renew|provide)command|DeclareMathOperator|DeclarePairedDelimiter|[gex]?def)\b\*?"
    r"\s*\{?\s*(?P<name>\\[A-Za-z]+)\}?(?P<pattern>[^{\n]{0,80})|\\let\s*\\[A-Za-z]+\s*=?\s*\\[A-Za-z]+)"
    r"|(?P<section>\\(?:chapter|section)\b\*?|^#{1,2} )|(?P<part>\\(?:sub)+section\b\*?|^#{3,6} )"
    r"|(?P<directive>\0)|\$\$?|\\\\[(\[]|\\[A-Za-z]+|\\.",
    re.M,
)
_STARTS = re.compile(rf"\\begin\{{(?P<env>{_MATH})\}}|\\\[")
_ENDS = re.compile(rf"\s*(?:\\end\{{{_MATH}\}}|\\\])\s*")
_CLOSERS = {"$": "$", "$$": "$$", r"\(": r"\)", r"\[": r"\]"}
_ESCAPED = {r"\\(": r"\\)", r"\\[": r"\\]"}  # as Markdown without an extension for mathematics needs them
_INLINE = ("$", r"\)", r"\\)", r"\end{math}")
_DEEPEST = 20  # braces in a heading or a definition
_PARAGRAPH = re.compile(r"\n[ \t]*\n")
_REACH = 100_000  # how far a closing delimiter is looked for


@dataclass(frozen=True)
class Piece:
    """A formula with the prose around it, or a mark in the text.

    ``open`` and ``close`` bound a theorem, proof or example, whose kind is the ``text``; a subsection is a
    ``close`` with no text. ``lost`` is source that cannot be followed, and ``after`` then says why.
    A ``macro`` comes before the macros change.
    """

    kind: Literal["inline", "display", "directive", "section", "open", "close", "lost", "macro"]
    text: str
    file: str
    line: int
    before: str = ""
    after: str = ""


@dataclass
class Scanner:
    """Reads a file and those that it inputs. ``macros`` holds the ones defined up to the latest piece."""

    format: str
    macros: dict[str, Macro] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)
    _size: int = 0
    _blocks: dict[str, str] = field(default_factory=lambda: {name: name for name in _BLOCKS.split()})
    _openers: dict[str, str] = field(default_factory=dict)  # the author's own, each with what closes it
    _enders: list[str] = field(default_factory=list)

    def scan(self, path: Path, parents: tuple[Path, ...] = ()) -> Iterator[Piece]:
        text, directives = visible(self._read(path), self.format)
        breaks = [match.start() for match in re.finditer("\n", text)]
        at = prose = 0
        unclosed: dict[str, int] = {}  # how far each delimiter is known not to come
        while match := _OPENER.search(text, at):
            at, file, line = match.end(), str(path), bisect_left(breaks, match.start()) + 1
            if match["directive"]:
                yield Piece("directive", directives[match.start()], file, line)
            elif match["section"] or match["part"]:
                yield Piece("section" if match["section"] else "close", "", file, line)
                prose = at = _group_end(text, at)
            elif block := self._blocks.get((match["env"] or "").rstrip("*")):
                yield Piece("open" if match["edge"] == "begin" else "close", block, file, line)
                prose = at
            elif match["macro"] or match["new"] or match["theorem"]:
                yield Piece("macro", "", file, line)
                prose = at = self._declare(match, text)
            elif self.format == "latex" and (match["file"] or match["bare"] or match["packages"]):
                yield Piece("macro", "", file, line)
                yield from self._inputs(match, (*parents, path), line)
            elif closer := self._closer(match):
                if closer == "}":
                    at, end = at + 1, _group_end(text, at)
                    span = (end - 1, end) if end > at else None
                else:
                    span = (
                        None if match.start() < unclosed.get(closer, 0) else self._closing(text, at, closer)
                    )
                if span is None:
                    if closer not in ("$", "}") and match.start() >= unclosed.get(closer, 0):
                        gap = _PARAGRAPH.search(text, at, at + _REACH) if closer in _INLINE else None
                        unclosed[closer] = gap.start() if gap else at + _REACH
                    if closer not in _INLINE and (self.format == "latex" or closer != r"\]"):
                        yield Piece("lost", match[0], file, line, after="it is not closed")
                    continue
                for inner in re.finditer("\0", text[at : span[0]]):
                    place = at + inner.start()
                    yield Piece("directive", directives[place], file, bisect_left(breaks, place) + 1)
                body, at = text[at : span[0]].replace("\0", " "), span[1]
                before, after = text[max(prose, match.start() - 600) : match.start()], text[at : at + 200]
                yield Piece("inline" if closer in _INLINE else "display", body, file, line, before, after)
                prose = at

    def _read(self, path: Path) -> str:
        self.files.append(path.resolve())
        self._size += path.stat().st_size
        if self._size > MAX_BYTES or len(self.files) > MAX_FILES:
            raise InputError(
                f"{path}: a manuscript may have {MAX_BYTES:,} bytes in {MAX_FILES} files at most"
            )
        return read_text(path)

    def _declare(self, match: re.Match[str], text: str) -> int:
        """Take in a macro, an environment or a kind of theorem, and give the place where it ends."""
        end = _group_end(text, match.end())
        body = text[match.end() + 1 : end - 1]
        if match["theorem"]:
            self._blocks[match["theorem"]] = (match["title"] or "theorem").lower()
            return end
        if match["new"]:
            if _STARTS.search(body):
                self._openers[rf"\begin{{{match['new']}}}"] = rf"\end{{{match['new']}}}"
            return _group_end(text, end)
        if "Paired" in match[0]:
            end = _group_end(text, end)
        if start := _STARTS.match(body.strip()):
            rest = body.strip()[start.end() :].strip()
            if not rest:
                self._openers[match["name"]] = rf"\end{{{start['env']}}}" if start["env"] else r"\]"
            elif rest.startswith("#1") and _ENDS.fullmatch(rest[2:]):
                self._openers[match["name"]] = match["pattern"].partition("#1")[2].strip() or "}"
        elif _ENDS.fullmatch(body):
            self._enders = [*self._enders[-20:], match["name"]]
        self.macros.update(read_macros(text[match.start() : end], self.macros))
        return end

    def _inputs(self, match: re.Match[str], chain: tuple[Path, ...], line: int) -> Iterator[Piece]:
        """The pieces of an input. A package beside the manuscript is read for its macros."""
        if match["packages"]:
            for name in match["packages"].split(","):
                found = _located(name.strip(), (".sty",), chain)
                if found and found.resolve() not in self.files and len(chain) < MAX_DEPTH:
                    for _ in self.scan(found, chain):
                        pass
            return
        name = str(Path(match["folder"] or "", (match["file"] or match["bare"]).strip().strip('"')))
        found = _located(name, (".tex", ""), chain)
        if found is None:
            yield Piece("lost", match[0], str(chain[-1]), line, after=f"cannot find the input file {name}")
        elif found.resolve() in [file.resolve() for file in chain]:
            raise InputError(f"{chain[-1]}:{line}: {found} inputs itself, in a cycle")
        elif len(chain) >= MAX_DEPTH:
            raise InputError(f"{chain[-1]}:{line}: inputs are nested more than {MAX_DEPTH} deep")
        else:
            yield from self.scan(found, chain)

    def _closer(self, match: re.Match[str]) -> str | None:
        """What ends the formula that ``match`` opens, if it opens one."""
        if match["edge"] == "begin" and re.fullmatch(_MATH, match["env"]):
            return rf"\end{{{match['env']}}}"
        escaped = _ESCAPED.get(match[0]) if self.format == "markdown" else None
        return self._openers.get(match[0]) or _CLOSERS.get(match[0]) or escaped

    def _closing(self, text: str, start: int, closer: str) -> tuple[int, int] | None:
        """Where a formula ends. A dollar that is not closed in its paragraph, or is a price, opens none."""
        closers = [closer] if closer in _INLINE else [closer, *self._enders]
        ends = "|".join(re.escape(end) + "(?![A-Za-z])" * end[-1].isalpha() for end in closers)
        paragraph = f"|{_PARAGRAPH.pattern}" if closer in _INLINE else ""
        for match in re.compile(rf"(?P<end>{ends}){paragraph}|\\.").finditer(text, start, start + _REACH):
            if match["end"]:
                inside = text[start : match.start()]
                price = (
                    closer == "$"
                    and self.format == "markdown"
                    and _is_price(inside, text[match.end() : match.end() + 1])
                )
                return None if price else match.span()
            if match[0][0] == "\n":
                break
        return None


def _is_price(inside: str, following: str) -> bool:
    """Whether what stands between two dollars is an amount and then prose."""
    words = re.search(r"\s[a-z]{2,},?\s", inside) and "\\" not in inside and inside[-1].isspace()
    return inside.lstrip()[:1].isdigit() and bool(following.isdigit() or words)


def _group_end(text: str, start: int) -> int:
    """The end of the group that comes next, or ``start`` if none does."""
    depth, ahead = 0, text[start : start + 4000]
    if ahead.lstrip().startswith("{"):
        for match in re.finditer(r"\\.|[{}]", ahead):
            depth += (match[0] == "{") - (match[0] == "}")
            if not depth:
                return start + match.end()
            if depth > _DEEPEST:
                break
    return start


def _located(name: str, suffixes: tuple[str, ...], chain: tuple[Path, ...]) -> Path | None:
    """TeX looks beside the main file; a part that is checked alone may look beside itself."""
    places = (file.parent / (name + suffix) for file in (chain[0], chain[-1]) for suffix in suffixes)
    return next((place for place in places if os.path.isfile(place)), None)
