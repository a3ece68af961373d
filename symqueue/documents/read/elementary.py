r"""``\log``, ``\sin`` and their kin, and how far an argument without brackets reaches."""

from __future__ import annotations

import sympy as sp

from symqueue.documents.read import integrals, special
from symqueue.documents.read.heads import (
    bracket_ahead,
    texts,
)
from symqueue.documents.read.lenient import Lenient
from symqueue.documents.read.spelling import touch
from symqueue.documents.read.usage import BINDERS
from symqueue.parse import arithmetic, functions
from symqueue.parse.latex import calculus
from symqueue.parse.latex.cursor import ROUND, holds_sum
from symqueue.parse.latex.expressions import COEFFICIENTS
from symqueue.parse.latex.marks import AVERAGES, INDICATOR
from symqueue.parse.latex.tokens import FUNCTIONS, is_letter

LARGE = frozenset((*calculus.LARGE, *BINDERS, *integrals.INTEGRALS))
ENDS_ARGUMENT = frozenset((*FUNCTIONS, *LARGE, *AVERAGES, INDICATOR, r"\d", r"\lg"))
_INVERSES = {name: f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")} | {"erf": "erfinv"}


def function(reader: Lenient) -> sp.Expr:
    name, scripts = FUNCTIONS[reader.take()], reader.scripts()
    if "_" in scripts and name != "log":
        raise reader.error(f"{name} with a subscript is not known")
    if texts(scripts.get("^", [])) == ["-", "1"] and name in _INVERSES:
        name, _ = _INVERSES[name], scripts.pop("^")
    power = reader.read(scripts["^"]) if "^" in scripts else None
    if power is not None and not (power.is_Symbol or (power.is_Integer and power > 0)):
        raise reader.error("this superscript on a function is not known")
    if reader.peek() in (*ROUND, "{") and not _starts_argument(reader, name):
        if r"\dots" in texts(bracket_ahead(reader) or []):
            return reader.shape(reader.bracketed(), name)
        arguments = reader.arguments()
    else:
        arguments = [_bare_argument(reader, name)]
    if len(arguments) == 1 and name.lower() in ("max", "min"):
        raise reader.error("the range of this extreme is not shown")
    if name in ("ln", "log") and len(arguments) > 1:
        raise reader.error("a logarithm takes one argument")
    if "_" in scripts:
        arguments += [sp.E] if texts(scripts["_"]) == ["e"] else [reader.read(scripts["_"])]
    elif name == "log" and (
        base := reader.option("base", "log", "log has the base 2", "log has the base 10")
    ):
        arguments.append(sp.Integer(2 if base == 1 else 10))
    expr = functions.expression(functions.call(name, arguments, {}))
    if name == "exp":
        expr = special.power(reader, sp.E, *arguments)
    return expr if power is None else arithmetic.power(expr, power)


def _starts_argument(reader: Lenient, name: str) -> bool:
    r"""Whether the bracket is only the first part of the argument, as in ``\log (1 - p)^n``."""
    end = reader.closer()
    after = texts(reader.tokens[end + 1 : end + 3])
    if name not in ("ln", "log") or after[:1] not in (["^"], ["!"]):
        return False
    likely = after != ["^", "2"] or holds_sum(reader.tokens[reader.at + 1 : end])
    return reader.decide("reach", "log(...)", likely, "the power after log(...) is [inside|outside] it")


def _bare_argument(reader: Lenient, name: str) -> sp.Expr:
    found = [reader.factor()]
    while reader.continues() and reader.peek() not in ENDS_ARGUMENT:
        before, following = reader.tokens[reader.at - 1 : reader.at + 1]
        coefficient = found[-1].is_Number or (found[-1].is_Atom and str(found[-1]) in COEFFICIENTS)
        plainly = is_letter(following.text) and following.text != "e" and not following.spaced
        likely = plainly and (coefficient or touch(before, following))
        if not reader.decide(
            "reach",
            name,
            likely,
            f"{name} [reaches over the next factor|applies to the first factor only]",
        ):
            break
        found.append(reader.factor())
    if reader.peek() == "/" and reader.peek(1) not in ENDS_ARGUMENT:
        likely = found[-1] is sp.pi or found == [sp.S.One]
        if reader.decide("reach", f"{name} a/b", likely, f"the division is [inside|outside] {name}"):
            reader.take()
            found.append(arithmetic.reciprocal(reader.factor()))
    return arithmetic.product(found)
