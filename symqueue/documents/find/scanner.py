"""Find the formulas, directives and divisions of a manuscript, in reading order and with their lines."""

from __future__ import annotations

import os
import re
from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from symqueue.claims.errors import InputError
from symqueue.documents.find import books, latex
from symqueue.documents.find.blocks import BLOCKS, LEAD_IN, named_by
from symqueue.documents.find.labels import as_latex, counts_plainly, label_after, numbers_in
from symqueue.documents.find.pieces import MARK, Mark, Piece, View, blank
from symqueue.documents.find.transcript import Transcript
from symqueue.parse.files import read_text
from symqueue.parse.latex import Macro, read_macros

MAX_BYTES, MAX_FILES, MAX_DEPTH = 10_000_000, 1000, 20
_OUTPUTS = 20  # a notebook may be so many times larger, for its pictures

_MATH = (
    r"(?:equation|x{0,2}alignat|align|flalign|gather|multline|(?:IEEE)?eqnarray|displaymath|math|aligned"
    r"|split|dmath|empheq)\*?"
)
_OPENER = re.compile(
    rf"(?:\A|(?<=\n\n)){LEAD_IN}"
    r"|\\(?P<edge>begin|end)\s*\{(?P<env>[\w*]+)\}"
    r"|\\documentclass\[(?P<main>[^\]\n]{1,200})\]\{subfiles\}"
    r"|\\(?:input|include|subfile|(?:sub)?import\*?\{(?P<folder>[^}#\n]*)\})(?![A-Za-z])\s*"
    r"(?:\{(?P<file>[^}#\n]+)\}|(?P<bare>[\w./-]+))"
    r"|\\(?:usepackage|RequirePackage)(?:\[[^\]]{0,200}\])?\{(?P<packages>[^}]{1,200})\}"
    r"|\\newtheorem\*?\{(?P<theorem>\w+)\}(?:\[\w+\])?(?:\{(?P<title>\w+))?"
    r"|\\(?:re)?newenvironment\*?\{(?P<new>[\w*]+)\}(?:\[[^\]\n]{0,80}\])*"
    r"|(?P<macro>\\(?:(?:new|renew|provide)command|DeclareMathOperator|DeclarePairedDelimiter|[gex]?def)\b\*?"
    r"\s*\{?\s*(?P<name>\\[A-Za-z]+|\\\d)\}?(?P<pattern>[^{\n]{0,80})|\\let\s*\\[A-Za-z]+\s*=?\s*\\[A-Za-z]+)"
    r"|\\(?P<section>chapter|(?:sub){0,2}section)\b\*?(?:\[[^\]\n]*\])?"
    r"|(?P<mark>\0)|\$\$?|\\\\[(\[]|\\[A-Za-z]+|\\.",
    re.M,
)
_DEFINES = re.compile(r"\\(?:\w+command|Declare\w+|[gex]?def|let)\b")
_STARTS = re.compile(rf"\\begin\{{(?P<env>{_MATH})\}}|\\\[")
_ENDS = re.compile(rf"\s*(?:\\end\{{{_MATH}\}}|\\\])\s*")
_CLOSERS = {"$": "$", "$$": "$$", r"\(": r"\)", r"\[": r"\]"}
_ESCAPED = {r"\\(": r"\\)", r"\\[": r"\\]"}  # as Markdown without an extension for mathematics needs them
_INLINE = ("$", r"\)", r"\\)", r"\end{math}")
_DEEPEST = 20  # braces in a heading or a definition
_PARAGRAPH = re.compile(r"\n[ \t]*\n")
_REACH = 100_000  # how far a closing delimiter is looked for
_BEFORE, _AFTER = 1200, 400  # characters of prose that a formula keeps

_Place = Callable[..., Piece]  # makes a piece at one place, from its kind and text


@dataclass
class Scanner:
    """Reads a file and those that it inputs. ``macros`` holds the ones defined up to the latest piece."""

    format: str
    macros: dict[str, Macro] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)
    _size: int = 0
    _blocks: dict[str, str] = field(default_factory=BLOCKS.copy)
    _openers: dict[str, str] = field(default_factory=dict)  # the author's own, each with what closes it
    _enders: list[str] = field(default_factory=list)
    _implied: str | None = None  # the block that a word has opened, and that the next division closes
    texts: Mapping[str, str] = field(default_factory=dict)  # to be read in the place of these files
    transcript: Transcript = field(default_factory=Transcript)

    def scan(self, path: Path, parents: tuple[Path, ...] = ()) -> Iterator[Piece]:
        if not parents and self.format == "latex" and (main := books.main_file(path)):
            self.preamble(main)
        for view in self._views(path):
            with self.transcript.page(path, view.cell, self.format, self.macros, self._blocks):
                yield from self._pieces(view, (*parents, path))

    def preamble(self, path: Path) -> None:
        """Take in the macros of a LaTeX file, up to its text."""
        reader = Scanner("latex", self.macros, [], 0, self._blocks, self._openers, self._enders)
        with suppress(InputError):
            (view,) = reader._views(path)
            text = view.text.partition(r"\begin{document}")[0].replace("{subfiles}", " " * 10)
            for _ in reader._pieces(View(text, view.marks), (path,)):
                pass

    def _views(self, path: Path) -> list[View]:
        self.files.append(path.resolve())
        is_notebook = path.suffix.lower() == ".ipynb"
        self._size += path.stat().st_size // (_OUTPUTS if is_notebook else 1)
        if self._size > MAX_BYTES or len(self.files) > MAX_FILES:
            raise InputError(
                f"{path}: a manuscript may have {MAX_BYTES:,} bytes in {MAX_FILES} files at most"
            )
        text = self.texts.get(str(path)) or read_text(path)
        self.transcript.sources[path, None] = text
        if self.format == "latex" and not is_notebook:
            return [latex.view(text)]
        from symqueue.documents.find import markdown  # its libraries are slow to load

        if not is_notebook:
            self.macros.update(books.front_matter_macros(text, path.parent))
            return [markdown.view(text)]
        from symqueue.documents.find import notebook

        cells = notebook.cells(path, text)
        self.transcript.sources.update(((path, number), source) for number, source in cells)
        return [markdown.view(source, number) for number, source in cells]

    def _pieces(self, view: View, chain: tuple[Path, ...]) -> Iterator[Piece]:
        text, file = view.text, str(chain[-1])
        breaks = [-1, *(match.start() for match in re.finditer("\n", text))]

        def piece(offset: int, kind: Any, text: str, **fields: Any) -> Piece:
            line = bisect_left(breaks, offset)
            return Piece(kind, text, file, line, column=offset - breaks[line - 1], cell=view.cell, **fields)

        at = prose = number = 0
        counting = self.format == "latex" and len(self.files) == 1 and counts_plainly(text)
        unclosed: dict[str, int] = {}  # how far each delimiter is known not to come
        while match := _OPENER.search(text, at):
            at, here = match.end(), partial(piece, match.start())
            mark = view.marks[match.start()] if match["mark"] else self._division(match, text)
            if mark and mark.kind == "directive":
                yield here("directive", mark.text)
            elif mark and mark.kind == "input":
                self.transcript.omit(match.start(), match.start())
                yield from self._input(mark.text, ("",), chain, here)
            elif mark and mark.kind != "display":
                yield from self._divide(mark, here, implied=bool(match["lead"]))
                prose = at = max(at, mark.end)
            elif match["macro"] or match["new"] or match["theorem"]:
                yield here("macro", "")
                prose = at = self._declare(match, text)
                self.transcript.omit(match.start(), at)
            elif self.format == "latex" and any(match[name] for name in ("file", "bare", "packages", "main")):
                yield here("macro", "")
                self.transcript.omit(*match.span())
                yield from self._inputs(match, chain, here)
            elif closer := "fence" if mark else self._closer(match):
                if mark:
                    span: tuple[int, int] | None = (max(at, mark.end),) * 2
                elif closer == "}":
                    at, end = at + 1, _group_end(text, at)
                    span = (end - 1, end) if end > at else None
                else:
                    open_until = unclosed.get(closer, 0)
                    span = None if match.start() < open_until else self._closing(text, at, closer)
                if span is None:
                    if closer not in ("$", "}") and match.start() >= unclosed.get(closer, 0):
                        gap = _PARAGRAPH.search(text, at, at + _REACH) if closer in _INLINE else None
                        unclosed[closer] = gap.start() if gap else at + _REACH
                    if closer not in _INLINE and (self.format == "latex" or closer != r"\]"):
                        yield here("lost", match[0], after="it is not closed")
                    continue
                for place in (at + inner.start() for inner in re.finditer(MARK, text[at : span[0]])):
                    if view.marks[place].kind == "directive":
                        yield piece(place, "directive", view.marks[place].text)
                body = text[at : span[0]].replace(MARK, " ")
                if _DEFINES.search(body):
                    yield here("macro", "")
                    body = self._without_definitions(body)
                label, end = (None, span[1]) if closer in _INLINE else label_after(text, span[1])
                first, number = number, number + (numbers_in(match["env"], body) if counting else 0)
                found = piece(
                    at,
                    "inline" if closer in _INLINE else "display",
                    body,
                    before=as_latex(text[max(prose, match.start() - _BEFORE) : match.start()], self.format),
                    after=as_latex(text[end : end + _AFTER], self.format),
                    label=(mark and mark.text) or label,
                    numbers=range(first + 1, number + 1),
                )
                yield self.transcript.formula(found, match, end, self.macros)
                prose = at = end

    def _division(self, match: re.Match[str], text: str) -> Mark | None:
        if match["section"]:
            end = _group_end(text, match.end())
            level = match["section"].count("sub") + (match["section"] != "chapter")
            return Mark("section", text[match.end() : end].strip()[1:-1], level, end)
        if match["lead"]:
            return Mark("open", match["lead"].lower())
        kind = self._blocks.get((match["env"] or "").rstrip("*"))
        return Mark("open" if match["edge"] == "begin" else "close", kind) if kind else None

    def _divide(self, mark: Mark, here: _Place, implied: bool) -> Iterator[Piece]:
        """A heading that names a kind of block opens one, and divides nothing else."""
        if self._implied:
            yield here("close", self._implied)
        titled = named_by(mark.text) if mark.kind == "section" and mark.level > 1 else None
        self._implied = titled or (mark.text if implied else None)
        yield here("open", titled) if titled else here(mark.kind, mark.text, level=mark.level)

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

    def _without_definitions(self, formula: str) -> str:
        """MathJax has its macros defined inside formulas."""
        done = 0
        for match in _OPENER.finditer(formula):
            if match["macro"] and match.start() >= done:
                start, done = match.start(), self._declare(match, formula)
                formula = formula[:start] + blank(formula[start:done]) + formula[done:]
        return formula

    def _inputs(self, match: re.Match[str], chain: tuple[Path, ...], here: _Place) -> Iterator[Piece]:
        """The pieces of an input. A package beside the manuscript, or its main file, is read for macros."""
        if match["main"]:
            main = _located(match["main"], (".tex", ""), chain)
            if main and main.resolve() not in self.files:
                self.preamble(main)
        elif match["packages"]:
            for name in match["packages"].split(","):
                found = _located(name.strip(), (".sty",), chain)
                if found and found.resolve() not in self.files and len(chain) < MAX_DEPTH:
                    for _ in self.scan(found, chain):
                        pass
        else:
            name = str(Path(match["folder"] or "", (match["file"] or match["bare"]).strip().strip('"')))
            name = re.sub(r"\\[A-Za-z]+", lambda use: self.macros.get(use[0], Macro("")).body or use[0], name)
            yield from self._input(name, (".tex", ""), chain, here)

    def _input(
        self, name: str, suffixes: tuple[str, ...], chain: tuple[Path, ...], here: _Place
    ) -> Iterator[Piece]:
        found = _located(name, suffixes, chain)
        lost = here("lost", f"\\input{{{name}}}", after=f"cannot find the input file {name}")
        if found is None:
            yield lost
        elif found.resolve() in [file.resolve() for file in chain]:
            raise InputError(f"{lost.file}:{lost.line}: {found} inputs itself, in a cycle")
        elif len(chain) >= MAX_DEPTH:
            raise InputError(f"{lost.file}:{lost.line}: inputs are nested more than {MAX_DEPTH} deep")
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
