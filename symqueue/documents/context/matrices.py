"""What a text says and shows of its vectors and matrices: forms, sizes, and which are symmetric."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.matrices import Form, MatrixNode, Quality, Shaped, parts
from symqueue.claims.probability import HasLaw, Term
from symqueue.claims.questions import Hypothesis
from symqueue.claims.shapes.forms import MASKS, NORMAL_DENSITY, C, Forms, M, R, is_name, key, names
from symqueue.claims.shapes.sizes import identity_size
from symqueue.claims.trees import function_symbol, node, real_symbol
from symqueue.documents.find import Piece
from symqueue.documents.read import Chain, Formula, Lexicon

# In the prose a formula stands as its number between section signs.
_LIST = r"(?P<names>§\d+§(?:(?:,| and|, and) §\d+§)*)"
_STOP = r"(?:of|in|on|by|with|for|to|from|that|which|where|if|then|is|are|be|a|an|the|times|as)\b"
_ADJECTIVES = rf"(?P<words>(?:(?!{_STOP})(?:[a-z-]+|§\d+§(?:-[a-z]+)?),? ){{0,6}}?)"
_NOUN = r"(?P<noun>matrix|matrices|vectors?|covariance structure)\b(?![- ](?:space|norm|product|valued))"
_IS = r"(?:is|are|be|denotes?) (?:(?:an?|the) )?"
_SAID = (
    re.compile(rf"{_LIST} {_IS}{_ADJECTIVES}{_NOUN}"),
    re.compile(rf"(?<![a-z-]){_ADJECTIVES}{_NOUN} {_LIST}"),
    re.compile(rf"{_LIST} {_IS}(?P<words>symmetric|positive[- ](?:semi-?)?definite)(?P<noun>)"),
)
_QUALITIES: dict[Quality, re.Pattern[str]] = {
    "square": re.compile(r"(?<![a-z-])(square|invertible|non-?singular)\b"),
    "symmetric": re.compile(r"(?<![a-z-])(symmetric|covariance|precision|correlation|semi-?definite)\b"),
    "positive definite": re.compile(r"positive[- ]definite"),
    "orthogonal": re.compile(r"(?<![a-z-])orthogonal\b"),
    "diagonal": re.compile(r"(?<![a-z-])(?<!block )diagonal\b"),
}
_SUPPOSING = re.compile(r"\b(if|when|whenever|not|case|unless|whether|cross|between)\b")
_MARKUP = re.compile(r"\]\([^()\s]*\)|\\[a-z]+|[\[\]{}*_`]")
_SIZE = r"\s*(\w+|[^{}]+?)\s*"
_TIMES = re.compile(rf"\(?{_SIZE}\\times{_SIZE}\)?")
_SPACE = re.compile(r"\\(?:mathbb|mathbf|Bbb)\s*\{?R\}?\s*\^\s*(?:\{(.+)\}|([a-zA-Z2-9]))\W*")
_SYMMETRIC: frozenset[Quality] = frozenset({"symmetric"})


class Shapes:
    """The names of one section, from its ``formulas`` and the prose around them, in order.

    A size or quality counts only if nothing else is said of the name, and not in a supposition.
    """

    def __init__(self, formulas: Sequence[tuple[Piece, Formula]] = ()) -> None:
        self._said: dict[str, list[Shaped]] = defaultdict(list)
        self._forms = forms = Forms()
        self._hear(formulas)
        chains = [chain for _, formula in formulas for chain in formula.chains]
        chains += [condition for chain in chains for condition in chain.conditions]
        for chain in chains:
            self._see(chain)
        groups = [group for chain in chains for group in _alike(chain)]
        for group in groups:
            forms.add(group)
        for name, said in self._said.items():
            forms.restrict(name, MASKS[said[0].form])
        for name in _identities(groups):
            forms.restrict(name, M)
        self._found = forms.settled()
        self._symmetric = self._symmetric_names(chains, groups)
        self._near = self._found

    def narrow(self, formulas: Sequence[tuple[Piece, Formula]]) -> None:
        """Go on to the subsection with these formulas."""
        self._near = Shapes(formulas)._found if self._found else {}

    def has_matrix(self, exprs: Sequence[sp.Expr]) -> bool:
        forms = (self._found.get(key(name)) for expr in exprs for name in names(expr))
        return "matrix" in forms or any(expr.has(MatrixNode) for expr in exprs)

    def have_lapsed(self, exprs: Sequence[sp.Expr]) -> bool:
        """Whether only another subsection makes vectors of their names, which are then numbers again."""
        shaped = {
            key(item.statement.name) for item in self.declare(exprs) if isinstance(item.statement, Shaped)
        }
        return bool(shaped) and shaped.isdisjoint(self._near) and not self.has_matrix(exprs)

    @property
    def lexicon(self) -> Lexicon:
        """The matrices with plain names, so that a bracket after one is read as a factor."""
        return Lexicon(
            matrices=frozenset(x for x in self._found if x.isalpha() and self._found[x] == "matrix")
        )

    def declare(self, exprs: Iterable[sp.Expr]) -> tuple[Hypothesis, ...]:
        """A hypothesis for each vector and matrix in ``exprs``, and for each one whose entries they hold."""
        if not self._found:
            return ()
        found = [name for expr in exprs for name in names(expr)]
        found += [name.args[0] for name in found if isinstance(name, Term)]
        chosen = {key(name): name for name in reversed(found) if key(name) in self._found}
        return tuple(Hypothesis(self._shaped(chosen[name])) for name in sorted(chosen))

    def _shaped(self, name: sp.Expr) -> Shaped:
        form = self._found[key(name)]
        said = [item for item in self._said.get(key(name), ()) if item.form == form]
        sizes = {(item.rows, item.columns) for item in said} - {(None, None)}
        qualities = {item.qualities for item in said} - {frozenset()} if form == "matrix" else set()
        if len(qualities) > 1 or (qualities and not said[0].qualities):
            qualities = {frozenset.intersection(*(item.qualities for item in said))}
        symmetric = _SYMMETRIC if key(name) in self._symmetric else frozenset()
        rows, columns = sizes.pop() if len(sizes) == 1 else (None, None)
        return Shaped(name, form, rows, columns, symmetric.union(*qualities))

    def _say(self, said: Shaped) -> None:
        if is_name(said.name):
            self._forms.restrict(key(said.name), M if said.form == "matrix" else C | R)
            self._said[key(said.name)].append(said)

    def _hear(self, formulas: Sequence[tuple[Piece, Formula]]) -> None:
        prose, after = [], ""
        for at, (piece, _) in enumerate(formulas):
            lost = after.partition("$")[0]
            prose += [f"{lost}." * (lost.strip() not in piece.before), piece.before, f"§{at}§"]
            after = piece.after
        text = " ".join((*prose, after)).lower()
        if not re.search("matri|vector|symmetric|definite|structure", text):
            return
        text = re.sub(r" (?=[,-])", "", " ".join(_MARKUP.sub("", text).split()))

        def chains(words: str) -> list[Chain]:
            found = (int(at) for at in re.findall(r"§(\d+)§", words))
            return [chain for at in found if at < len(formulas) for chain in formulas[at][1].chains[:1]]

        for found in (found for pattern in _SAID for found in pattern.finditer(text)):
            words, vector = f"{found['words']} {found['noun']}", found["noun"].startswith("vector")
            sizes = (_TIMES.fullmatch(chain.members[0].span.text.strip()) for chain in chains(words))
            shaped = _sized(next(filter(None, sizes), None), "column" if vector else "matrix")
            if vector and re.search(r"\brow\b", words) and shaped.rows is None:
                shaped = replace(shaped, form="row")
            clause = re.split(r"[.;]", text[max(found.start() - 200, 0) : found.end()])[-1]
            if not vector and not _SUPPOSING.search(clause):
                shaped = replace(shaped, qualities=_qualities(words, shaped))
            listed = chains(found["names"])
            single = found["noun"] in ("matrix", "vector") and found.start("names") > found.start("noun")
            for chain in listed[:1] if single else listed:
                for name in chain.subjects:
                    self._say(replace(shaped, name=name))

    def _see(self, chain: Chain) -> None:
        """Membership in a space of vectors or matrices, and bold type."""
        for sign, member in zip(chain.signs, chain.members[1:], strict=False):
            if sign.op == "in" and (space := _SPACE.fullmatch(member.span.text.strip())):
                size = space[1] or space[2]
                times = _TIMES.fullmatch(size)
                shaped = _sized(times, "matrix") if times else Shaped(sp.S.One, "column", _size(size))
                for name in chain.subjects if size.count("times") < 2 and size != "1" else ():
                    self._say(replace(shaped, name=name))
        for member in chain.members:
            for name in map(key, names(member.expr)) if member.expr is not None else ():
                if re.match(r"[A-Za-z]+bold", name) and not name.endswith("()"):
                    self._forms.restrict(name, C | R | M)

    def _symmetric_names(self, chains: Sequence[Chain], groups: Sequence[Sequence[sp.Expr]]) -> set[str]:
        """Those of which the covariance of a normal law is a multiple or a power, and so on by equations."""
        laws = (chain.statement for chain in chains if isinstance(chain.statement, HasLaw))
        spreads = [dict(law.parameters).get("variance", sp.S.One) for law in laws if law.law == "Normal"]
        calls = (x for group in groups for side in group for x in names(side) if isinstance(x, AppliedUndef))
        spreads += [call.args[-1] for call in calls if call.name == NORMAL_DENSITY]
        found = {name for name in map(self._sole_matrix, spreads) if name}
        for group in groups:
            tied = {name for name in map(self._sole_matrix, group) if name}
            found |= tied if tied & found else set()
        return found

    def _sole_matrix(self, expr: sp.Expr) -> str | None:
        found = [key(name) for name in names(expr) if key(name) in self._found]
        plain = all(part.is_Mul or part.is_Pow or part.is_Atom or is_name(part) for part in parts(expr))
        return found[0] if plain and len(found) == 1 and self._found[found[0]] == "matrix" else None


def _alike(chain: Chain) -> Iterator[list[sp.Expr]]:
    """The terms of a chain that have one form. One that was not understood would mislead."""
    known = (member for member in chain.members if member.traits.isdisjoint({"dots", "shape"}))
    exprs = [member.expr for member in known if member.expr is not None]
    if isinstance(law := chain.statement, HasLaw):
        if law.law == "Normal" and {"mean", "variance"} <= (given := dict(law.parameters)).keys():
            yield [node(function_symbol(NORMAL_DENSITY), law.variable, given["mean"], given["variance"])]
    elif all(sign.op in ("=", ":=", "=:", "approx", "propto") for sign in chain.signs):
        yield exprs
    else:
        yield from ([expr] for expr in exprs)


def _identities(groups: Sequence[Sequence[sp.Expr]]) -> set[str]:
    """I_n, if it stands between bars and is never a side."""
    sides = [side for group in groups for side in group]
    barred = (part.args[0] for side in sides for part in parts(side) if part.func is sp.Abs)
    return {key(name) for name in barred if identity_size(name)} - {key(x) for x in sides if is_name(x)}


def _qualities(words: str, shaped: Shaped) -> frozenset[Quality]:
    found = {quality for quality, pattern in _QUALITIES.items() if pattern.search(words)}
    return frozenset(found if shaped.rows == shaped.columns else ())


def _size(text: str) -> sp.Expr | None:
    text = text.strip()
    if text.isdigit():
        return sp.Integer(text)
    return real_symbol(text) if re.fullmatch(r"[A-Za-z](_\w)?", text) else None


def _sized(times: re.Match[str] | None, form: Form) -> Shaped:
    """Of no name yet."""
    rows, columns = map(_size, times.groups()) if times else (None, None)
    if times:
        form = "column" if columns == 1 else "row" if rows == 1 else form
    return Shaped(sp.S.One, form, rows, columns)
