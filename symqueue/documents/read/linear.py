"""Transposes, traces, determinants, norms and written matrices, as nodes whose shapes are not yet known."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from symqueue.claims.matrices import Det, Diag, Matrix, Norm, Ones, Trace, Transpose, has_matrices
from symqueue.claims.probability import Term
from symqueue.claims.trees import free_symbols, node, real_symbol
from symqueue.documents.read.heads import Head, bracket_ahead, is_transpose, label, letters, texts
from symqueue.documents.read.lenient import Lenient, opaque
from symqueue.documents.read.spelling import is_name
from symqueue.parse import arithmetic
from symqueue.parse.latex.cursor import ROUND
from symqueue.parse.latex.macros import Token
from symqueue.parse.latex.tokens import is_letter, split

PRODUCTS = {r"\otimes": "kron", r"\odot": "hadamard"}
_OPERATORS = {"tr": Trace, "Tr": Trace, "trace": Trace, "Trace": Trace, "det": Det, "diag": Diag}


def _made(reader: Lenient, kind: type[sp.Basic], *operands: sp.Basic) -> sp.Expr:
    reader.context.traits.add("matrix")
    return node(kind, *operands)


def transposed(reader: Lenient, expr: sp.Expr) -> sp.Expr:
    return _made(reader, Transpose, expr)


def holds_matrix(reader: Lenient, expr: sp.Expr) -> bool:
    return has_matrices(expr) or any(reader.is_matrix(s.name.partition("_")[0]) for s in free_symbols(expr))


def raised(reader: Lenient, base: sp.Expr, exponent: list[Token]) -> sp.Expr:
    """``base`` to a power, or transposed."""
    inverted = texts(exponent[:1]) == ["-"]
    mark = exponent[inverted:]
    if texts(mark) == ["T"] and not base.is_Number:
        timed = "T" in reader.lexicon.numbers or "T" in reader.lexicon.indices
        capital = any(symbol.name[0].isupper() for symbol in free_symbols(base))
        followed = is_name(reader.peek()) or reader.peek() in ROUND
        likely = holds_matrix(reader, base) or (not timed and (followed or capital))
        turned = reader.decide("power", "T", likely, "^T is a [transpose|power]")
    else:
        turned = is_transpose(mark)
    if not turned:
        return arithmetic.power(base, reader.read(exponent))
    return arithmetic.reciprocal(transposed(reader, base)) if inverted else transposed(reader, base)


def is_factor(reader: Lenient, head: Head, inside: Sequence[Token], after: Sequence[str]) -> bool:
    """Whether a name multiplies the bracket after it, since one of them is a matrix."""
    return reader.is_matrix(head.stem) or bool({r"\top", "@T"} & {*texts(inside), *after})


def named(reader: Lenient, head: Head) -> sp.Expr | None:
    """A trace, determinant or diagonal matrix, or a bold 0 or 1."""
    if head.stem in ("0bold", "1bold", "1bb"):
        return filled(reader, head)
    if head.family not in _OPERATORS or head.raised or not reader.continues():
        return None
    if (inside := bracket_ahead(reader)) is not None and (
        split(inside, (",",))[1] or r"\dots" in texts(inside)
    ):
        return None
    return _made(reader, _OPERATORS[head.stem], reader.atom() if inside is not None else reader.factor())


def filled(reader: Lenient, head: Head) -> sp.Expr:
    """``0_n`` is 0, and ``1_n`` a column of ones."""
    if head.stem[0] == "0":
        return sp.S.Zero
    if len(head.lowered) == 1 and is_letter(head.lowered[0].text):
        expr = _made(reader, Ones, real_symbol(*letters(head.lowered)))
    else:
        reader.context.traits.add("matrix")
        expr = real_symbol("ones" + (f"_{label(head.lowered)}" if head.lowered else ""))
    expr = transposed(reader, expr) if head.transposed or head.primes else expr
    return raised(reader, expr, head.raised) if head.raised else expr


def norm(reader: Lenient) -> sp.Expr:
    operand, scripts = reader.read(reader.bracketed()), reader.scripts()
    kind = scripts.get("_", [])
    if not kind or label(kind) in ("2", "F"):
        expr = _made(reader, Norm, operand)
    else:
        reader.context.traits.add("matrix")
        expr = opaque(f"norm_{label(kind)}", [operand])
    return arithmetic.power(expr, reader.read(scripts["^"])) if "^" in scripts else expr


def inner_product(reader: Lenient, left: sp.Expr, right: sp.Expr) -> sp.Expr:
    return node(sp.Mul, transposed(reader, left), right)


def barred(reader: Lenient, expr: sp.Expr) -> sp.Expr:
    """``|x|`` is a modulus or a determinant, and for a set its size."""
    stem = expr.args[0] if isinstance(expr, Term) else expr
    name = stem.name.partition("_")[0] if stem.is_Symbol else ""
    if name[:1].isupper() and (name == "Omega" or name.endswith("cal") or name in reader.lexicon.events):
        return opaque(f"size_{stem.name}", expr.args[1:])
    if name[:1].isupper() and name[0] not in "XYZ" and not reader.is_matrix(name):
        likely = name in ("I", "Sigma", "Lambda")
        if reader.decide("matrix", f"|{name}|", likely, f"|{name}| is a [determinant|modulus]"):
            return _made(reader, Det, expr)
    return node(sp.Abs, expr)


def written(reader: Lenient, rows: list[list[list[Token]]], environment: str) -> sp.Expr:
    matrix = _made(reader, Matrix, *(sp.Tuple(*map(reader.read, row)) for row in rows))
    return node(Det, matrix) if environment == "vmatrix" else matrix
