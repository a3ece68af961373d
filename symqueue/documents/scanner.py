"""Find the formulas and directives of a manuscript, in reading order and with their lines."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from symqueue.claims.errors import InputError
from symqueue.parse.files import read_text
from symqueue.parse.latex import Macro, read_macros

MAX_BYTES, MAX_FILES, MAX_DEPTH = 10_000_000, 1000, 20

_VERBATIM = r"\\begin\{(?P<env>[vV]erbatim\*?|lstlisting|minted|comment|alltt)\}.*?(?:\\end\{(?P=env)\}|\Z)"
_HIDDEN = {
    "latex": re.compile(
        rf"{_VERBATIM}|\\(?:verb\*?|lstinline)(?P<bar>[^\w\s{{\[])[^\n]*?(?P=bar)|\\(?:url|href)\{{[^}}\n]*\}}"
        r"|\\iffalse\b.*?(?:\\fi\b|\\else\b|\Z)|(?<=\\end\{document\}).*|(?P<keep>\\.)|%+(?P<comment>[^\n]*)",
        re.S,
    ),
    "markdown": re.compile(
        r"^[ \t>]*(?P<fence>`{3,}|~{3,})(?P<info>[^\n`]*)\n(?P<body>.*?)(?:^[ \t>]*(?P=fence)|\Z)"
        r"|<!--(?P<comment>.*?)(?:-->|\Z)|<(?P<tag>pre|code)\b.*?(?:</(?P=tag)>|\Z)|\$`(?P<ticked>[^`\n]+)`\$"
        r"|(?P<keep>\$\$[^`]{1,4000}?\$\$|\\.)|(?P<ticks>`+)[^\n]+?(?P=ticks)|^[ ]{0,3}>"
        r"|(?<=\n\n)(?:(?: {4}|\t)(?![ \t]*(?:\$\$|\\\[|\\begin))[^\n]*(?:\n|\Z))+",
        re.S | re.M,
    ),
}
_OPENER = re.compile(
    r"\\begin\{(?P<env>(?:equation|align|alignat|flalign|gather|multline|eqnarray|displaymath|math|aligned"
    r"|split|dmath)\*?)\}|\\(?:input|include|subfile)\b\s*(?:\{(?P<file>[^}#\n]+)\}|(?P<bare>[\w./-]+))"
    r"|(?P<macro>\\(?:(?:new|renew|provide)command|DeclareMathOperator|def)\b\*?\s*\{?\s*\\[A-Za-z]+\}?"
    r"[^{\n]{0,80})|(?P<section>\\(?:chapter|section)\b|^#{1,2} )|(?P<directive>\0)|\$\$?|\\.",
    re.M,
)
_CLOSERS = {"$": "$", "$$": "$$", r"\(": r"\)", r"\[": r"\]"}
_DIRECTIVE = re.compile(r"\s*symqueue\s*:(.*)", re.S | re.I)
_REACH = 100_000  # how far a closing delimiter is looked for


@dataclass(frozen=True)
class Piece:
    """A formula (``inline`` or ``display``), a ``directive`` or the start of a ``section``."""

    kind: str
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

    def scan(self, path: Path, parents: tuple[Path, ...] = ()) -> Iterator[Piece]:
        text, directives = self._visible(self._read(path))
        breaks = [match.start() for match in re.finditer("\n", text)]
        at = prose = 0
        while match := _OPENER.search(text, at):
            at, line = match.end(), bisect_left(breaks, match.start()) + 1
            if match["directive"]:
                yield Piece("directive", directives[match.start()], str(path), line)
            elif match["section"]:
                yield Piece("section", "", str(path), line)
            elif match["macro"]:
                at = _group_end(text, at)
                self.macros.update(read_macros(text[match.start() : at]))
            elif (name := match["file"] or match["bare"]) and self.format == "latex":
                chain = (*parents, path)
                yield from self.scan(_input(name.strip().strip('"'), chain, line), chain)
            elif closer := rf"\end{{{match['env']}}}" if match["env"] else _CLOSERS.get(match[0]):
                if (end := self._closing(text, at, closer)) is None:
                    continue
                for inner in re.finditer("\0", text[at:end]):
                    place = at + inner.start()
                    yield Piece("directive", directives[place], str(path), bisect_left(breaks, place) + 1)
                kind = "inline" if closer in ("$", r"\)") else "display"
                body, at = text[at:end].replace("\0", " "), end + len(closer)
                yield Piece(
                    kind, body, str(path), line, text[prose : match.start()][-300:], text[at : at + 120]
                )
                prose = at

    def _read(self, path: Path) -> str:
        self.files.append(path.resolve())
        self._size += path.stat().st_size
        if self._size > MAX_BYTES or len(self.files) > MAX_FILES:
            raise InputError(
                f"{path}: a manuscript may have {MAX_BYTES:,} bytes in {MAX_FILES} files at most"
            )
        return read_text(path)

    def _visible(self, text: str) -> tuple[str, dict[int, str]]:
        """The text with comments and code blanked in place, and a NUL where each directive stands."""
        directives: dict[int, str] = {}

        def blanked(match: re.Match[str]) -> str:
            groups, blank = match.groupdict(), re.sub(r"[^\n]", " ", match[0])
            if groups["keep"]:
                return match[0]
            if groups.get("ticked"):
                return match[0].replace("`", " ").replace("$ ", r"\(", 1)[:-2] + r"\)"
            if (groups.get("info") or "").strip() in ("math", "{math}"):
                start, end = (place - match.start() for place in match.span("body"))
                return rf"\[{blank[2:start]}{match['body']}" + blank[end:].replace("  ", r"\]", 1)
            if found := _DIRECTIVE.match(groups["comment"] or ""):
                directives[match.start()] = found[1].strip()
                return "\0" + blank[1:]
            return blank

        return _HIDDEN[self.format].sub(blanked, text), directives

    def _closing(self, text: str, start: int, closer: str) -> int | None:
        """Where a formula ends. A dollar that is not closed in its paragraph, or is a price, opens none."""
        inline = closer in ("$", r"\)")
        pattern = re.escape(closer) + (r"|\n[ \t]*\n" if inline and self.format != "latex" else "") + r"|\\."
        for match in re.compile(pattern).finditer(text, start, start + _REACH):
            if match[0] == closer:
                price = (
                    closer == "$" and text[start].isdigit() and text[match.end() : match.end() + 1].isdigit()
                )
                return None if price and self.format == "markdown" else match.start()
            if match[0][0] == "\n":
                break
        return None


def _group_end(text: str, start: int) -> int:
    depth = 0
    if text.startswith("{", start):
        for match in re.finditer(r"\\.|[{}]", text[start : start + 4000]):
            depth += (match[0] == "{") - (match[0] == "}")
            if not depth:
                return start + match.end()
    return start


def _input(name: str, chain: tuple[Path, ...], line: int) -> Path:
    """TeX looks beside the main file; a part that is checked alone may look beside itself."""
    where = f"{chain[-1]}:{line}"
    places = [file.parent / (name + suffix) for file in (chain[0], chain[-1]) for suffix in (".tex", "")]
    found = next((place for place in places if place.is_file()), None)
    if found is None:
        raise InputError(f"{where}: cannot find the input file {name}")
    if found.resolve() in [file.resolve() for file in chain]:
        raise InputError(f"{where}: {found} inputs itself, in a cycle")
    if len(chain) >= MAX_DEPTH:
        raise InputError(f"{where}: inputs are nested more than {MAX_DEPTH} deep")
    return found
