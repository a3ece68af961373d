"""Mark the parts in which two typeset formulas differ.

The LaTeX is read as a tree of groups, so that a mark always encloses something that can be set by itself.
Each format replaces ``OPEN`` and ``CLOSE`` by its own highlighting.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher

from symqueue.report.spans import Math

OPEN, CLOSE = "\x02", "\x03"

_TOKEN = re.compile(
    r"\\(?:begin|end)\{\w+\}|\\(?:left|right|Bigl|Bigr)(?:\\[A-Za-z]+|\\.|.)|\\[A-Za-z]+|\\.|\d+(?:\.\d+)?|\S|\n"
)
_SIZE = re.compile(r"^\\(left|right|Bigl|Bigr)")
_TWO_ARGUMENTS = (r"\frac", r"\binom")
_FONT = re.compile(r"\\(text\w*|math\w+|operatorname|bar|hat|tilde|overline|underline|wide\w+|vec|d?dot)")
_UNSEEN = (r"\,", r"\;", r"\quad", r"\times", r"\cdot", "{ }")
_SEPARATORS = ("&", r"\\", "\n")
_SIGN = r"[-+=<>*]|\\(?:le|ge|ne|in|iff|implies|to)(?![a-z])"


@dataclass
class _Atom:
    """A symbol or bracket, with its ``parts``: arguments, contents and scripts. ``shape`` leaves them out."""

    shape: str
    start: int
    end: int
    parts: list[list[_Atom]] = field(default_factory=list)

    @property
    def key(self) -> str:
        return self.shape + "".join(f"<{' '.join(atom.key for atom in _seen(part))}>" for part in self.parts)


def marked(first: Math, second: Math) -> tuple[Math, Math]:
    """Both formulas, each with what the other lacks between ``OPEN`` and ``CLOSE``."""
    texts = ["\n".join(math.lines) for math in (first, second)]
    one, other = (_Reader(text).sequence(None) for text in texts)
    found = _differing(one, other)
    return _with_marks(first, one, found), _with_marks(second, other, found)


def marked_whole(math: Math) -> Math:
    return replace(math, lines=tuple(f"{OPEN}{line}{CLOSE}" for line in math.lines))


class _Reader:
    def __init__(self, text: str) -> None:
        self.tokens, self.at = list(_TOKEN.finditer(text)), 0

    def peek(self) -> str:
        return self.tokens[self.at][0] if self.at < len(self.tokens) else ""

    def sequence(self, closer: str | None) -> list[_Atom]:
        """Atoms up to the token that starts with ``closer``, which is left to be read."""
        atoms = []
        while (token := self.peek()) and not (closer and _closes(token, closer)):
            if closer == ")" and (token in ("}", *_SEPARATORS) or _closes(token, r"\right")):
                break
            atom = self.bare()
            while self.peek() in ("^", "_") and self.at + 1 < len(self.tokens):
                atom.shape += self.peek()
                self.at += 1
                atom.parts.append(self.argument())
            atom.end = self.tokens[self.at - 1].end()
            atoms.append(atom)
        return atoms

    def argument(self) -> list[_Atom]:
        if not self.peek():
            return []
        atom = self.bare()
        if atom.shape == "{ }" or atom.shape == "{}":
            return atom.parts[0]
        return [replace(atom, start=-1)]  # without braces, a mark cannot go around it

    def bare(self) -> _Atom:
        token = self.tokens[self.at]
        self.at += 1
        text = token[0]
        atom = _Atom(_SIZE.sub("", text), token.start(), token.end())
        closer = {"{": "}", "(": ")"}.get(text)
        closer = r"\right" if _closes(text, r"\left") else r"\end" if text.startswith(r"\begin{") else closer
        if closer:
            resume, inside = self.at, self.sequence(closer)
            if _closes(self.peek(), closer):
                atom.shape += _SIZE.sub("", self.peek()) if inside or text != "{" else " }"
                atom.parts.append(inside)
                self.at += 1
            else:  # a half-open interval
                self.at = resume
        elif _FONT.fullmatch(text):
            atom.shape += " ".join(part.key for part in self.argument())
        elif text in _TWO_ARGUMENTS:
            atom.parts += [self.argument(), self.argument()]
        elif text == r"\sqrt":
            while self.peek() not in ("{", ""):
                atom.shape += self.peek()
                self.at += 1
            atom.parts.append(self.argument())
        atom.end = self.tokens[self.at - 1].end()
        return atom


def _closes(token: str, name: str) -> bool:
    r"""Whether ``token`` is ``name``, with a delimiter if it takes one: \rightarrow is no \right."""
    return token.startswith(name) and not token[len(name) : len(name) + 1].isalpha()


def _seen(atoms: Sequence[_Atom]) -> list[_Atom]:
    return [atom for atom in atoms if atom.shape not in (*_UNSEEN, "\n")]


def _differing(first: Sequence[_Atom], second: Sequence[_Atom]) -> set[int]:
    """The identities of the smallest atoms that make up the difference."""
    found: set[int] = set()
    one, other = _seen(first), _seen(second)
    for left, right, same in _blocks(one, other, "key"):
        if same:
            continue
        for olds, news, alike in _blocks(left, right, "shape"):
            if not alike:
                added = _around(olds, news) or _around(news, olds)
                found |= set(map(id, added or [*olds, *news]))
                continue
            for old, new in zip(olds, news, strict=True):
                inner = set().union(*map(_differing, old.parts, new.parts))
                stuck = any(a.start < 0 and id(a) in inner for part in old.parts + new.parts for a in part)
                found |= {id(old), id(new)} if stuck else inner
    return found


def _around(inner: Sequence[_Atom], outer: Sequence[_Atom]) -> list[_Atom]:
    """What ``outer`` adds, if it holds ``inner`` whole, as a fraction holds its numerator."""
    keys = [atom.key for atom in inner]
    for atom in outer:
        for part in atom.parts:
            if keys and keys == [item.key for item in _seen(part)]:
                rest = [item for other in atom.parts if other is not part for item in other]
                if rest and all(item.start >= 0 for item in rest):
                    return [*rest, *(other for other in outer if other is not atom)]
    return []


def _blocks(one: list[_Atom], other: list[_Atom], by: str) -> Iterator[tuple[list[_Atom], list[_Atom], bool]]:
    """Runs that agree and runs that do not. A lone sign or letter amid differences agrees by chance."""
    old, new = ([getattr(atom, by) for atom in atoms] for atoms in (one, other))
    codes = SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
    for index, (tag, a, b, c, d) in enumerate(codes):
        amid = 0 < index < len(codes) - 1 and b - a == 1 and not one[a].parts
        chance = amid and by == "shape" and one[a].shape not in ("=", r"\le", r"\ge", "<", ">")
        yield one[a:b], other[c:d], tag == "equal" and not chance


def _runs(atoms: Sequence[_Atom], found: set[int]) -> Iterator[tuple[int, int]]:
    run: list[_Atom] = []
    for atom in [*atoms, _Atom("\n", 0, 0)]:
        if id(atom) in found and atom.shape not in _SEPARATORS:
            run.append(atom)
        elif atom.shape not in _UNSEEN:
            if run:
                yield run[0].start, run[-1].end
            run = []
            for part in atom.parts:
                yield from _runs(part, found)


def _with_marks(math: Math, atoms: Sequence[_Atom], found: set[int]) -> Math:
    text = "\n".join(math.lines)
    for start, end in sorted(_runs(atoms, found), reverse=True):
        before, part, after = text[:start], text[start:end], text[end:]
        # A sign at either end keeps the space that it has between two operands.
        opens = re.search(rf"(?:^|[{{(\[,&\n]|{_SIGN})\s*$", before)
        left = "{}" if re.match(_SIGN, part) and not opens else ""
        right = "{}" if re.search(f"(?:{_SIGN})$", part) else ""
        text = f"{before}{OPEN}{left}{part}{right}{CLOSE}{after}"
    return replace(math, lines=tuple(text.split("\n")))
