"""An author's notation, learnt by reading short stretches of the source, and terms written in it."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.printing import to_latex, to_text
from symqueue.claims.printing.names import name_to_latex
from symqueue.claims.relations import Statement
from symqueue.claims.scope import Name, Scope
from symqueue.claims.trees import binding, real_symbol, rebuild
from symqueue.findings.forms import Tree
from symqueue.findings.tokens import Tokens

_LONGEST = 6  # tokens and groups in the spelling of one term
_STRETCHES = 600
_NO_START = re.compile(r"[-+^_/,;=<>|!'\d([]|\\(?:[,;:! ]|cdot|times|left\b|frac)")
_MADE_UP = re.compile(r"\\mathit\{[^{}]*\}|(?<=[{,])\\mathrm\{(?!Var|Cov)[^{}]{3,}\}(?=[,}])")
_NO_PART = re.compile(r"[-+/,=<>]|\\(?:cdot|times)")


@dataclass
class Notation:
    """``reader`` gives the tree of some source, or None. The ``samples`` are source that the author wrote."""

    reader: Callable[[str], Tree | None]
    samples: Sequence[str] = ()
    latex: bool = True
    _read: dict[str, Tree | None] = field(default_factory=dict)

    def read(self, text: str) -> Tree | None:
        if text not in self._read:
            self._read[text] = self.reader(text)
        return self._read[text]

    def tokens(self, text: str) -> Tokens:
        return Tokens(text, self.latex)

    @cached_property
    def spellings(self) -> dict[sp.Basic, str]:
        """Of the names, calls and averages in the samples. The shortest is kept."""
        stretches = dict.fromkeys(
            " ".join(tokens.source(i, j).split())
            for tokens in map(self.tokens, self.samples if self.latex else ())
            for i, j in tokens.ranges(_LONGEST)
            if not _NO_START.match(tokens.words[i]) and not _NO_PART.fullmatch(tokens.words[j - 1])
        )
        found: dict[sp.Basic, str] = {}
        for text in sorted(islice(stretches, _STRETCHES), key=len):
            term = self.read(text)
            if isinstance(term, sp.Expr) and not (term.is_Add or term.is_Mul or term.is_Pow or binding(term)):
                found.setdefault(term, text)
        return found

    @cached_property
    def names(self) -> dict[str, str]:
        """The spelling of each symbol and function."""
        found: dict[str, str] = {}
        for term, text in self.spellings.items():
            if isinstance(term, AppliedUndef) and (head := re.match(r"(.+?)\s*(?:\\left)?\(", text)):
                found.setdefault(term.name, head[1])
        return found | {term.name: text for term, text in self.spellings.items() if term.is_Symbol}

    def name(self, name: str) -> str:
        return self.names.get(name) or name_to_latex(name) if self.latex else name

    def is_foreign(self, text: str) -> bool:
        """Whether it has a name that the reader made up for opaque notation, as the printer sets those."""
        return any(all(x not in sample for sample in self.samples) for x in _MADE_UP.findall(text))

    def write(self, tree: Tree, whole: bool = True) -> str:
        """With the author's names and, if ``whole``, with every part that has a spelling."""
        if not self.latex:
            return to_text(tree)
        names = dict(self.names)

        def marked(expr: sp.Basic) -> sp.Basic:
            if whole and expr.args and expr in self.spellings:
                names[name := f"spelt{len(names)}"] = self.spellings[expr]
                return real_symbol(name)
            return rebuild(expr, [marked(arg) for arg in expr.args])

        tree = tree.map(marked) if isinstance(tree, Statement) else marked(tree)
        latex = to_latex(tree, Scope({name: Name(name=name, latex=text) for name, text in names.items()}))
        braced = any(re.search(r"[\^_]\{\w\}", sample) for sample in self.samples)
        return latex if braced else re.sub(r"([\^_])\{(\w)\}(?!\w)", r"\1\2", latex)
