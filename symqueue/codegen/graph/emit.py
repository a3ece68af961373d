"""Third stage: a graph becomes assignments and expressions in NumPy, mpmath or C."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import count
from typing import ClassVar

import numpy as np

from symqueue.codegen.graph import ir
from symqueue.codegen.graph.evaluate import rounded
from symqueue.codegen.graph.ir import Node
from symqueue.codegen.graph.operations import CONSTANTS, DECLARED, FUNCTIONS

LOOSE, SUM, PRODUCT, SIGNED, POWER, ATOM = range(6)  # how tightly a piece of text binds
WIDTH = 44  # an operand longer than this gets a name, which keeps lines short

Text = tuple[str, int]
_DOUBLES = {name: repr(float(digits)) for name, digits in CONSTANTS.items()}
_INFIX = {"add": ("+", SUM), "sub": ("-", SUM), "mul": ("*", PRODUCT), "div": ("/", PRODUCT)}
_COMPARISONS = {"lt": ("<", ">"), "le": ("<=", ">="), "eq": ("==", "==")}  # and as seen in a mirror


def _within(text: Text, level: int) -> str:
    return text[0] if text[1] >= level else f"({text[0]})"


def _comparison(node: Node, args: list[Text], signs: tuple[str, str]) -> Text:
    """A comparison with its constant on the right."""
    left, right = (_within(text, SUM) for text in args)
    varies = [any(part.op == "argument" for part in ir.walk(arg)) for arg in node.args]
    if varies == [False, True] or (left.isupper() and varies[1]):
        return f"{right} {signs[1]} {left}", LOOSE
    return f"{left} {signs[0]} {right}", LOOSE


class Printer:
    """What the languages share. Brackets keep the order of operations exactly that of the graph."""

    language: ClassVar[str]
    constants: ClassVar[dict[str, str]]
    logic: ClassVar[dict[object, str]]
    point: ClassVar[str] = ""  # what follows a whole number
    lazy: ClassVar[bool] = False  # whether a branch that is not taken must not be computed

    def body(
        self, outputs: Sequence[Node], names: Sequence[str], prefix: str = "v"
    ) -> tuple[list[str], list[str]]:
        """Assignments, and an expression for each of ``outputs``, given the names of the arguments."""
        nodes = ir.walk(*outputs)
        uses = Counter([*outputs, *(arg for node in nodes for arg in node.args)])
        eager = set(outputs)
        for node in reversed(nodes):
            if node in eager:
                eager.update(node.args[:1] if self.lazy and node.op in ("select", "and", "or") else node.args)
        fresh: Iterator[str] = (f"{prefix}{n}" for n in count(1) if f"{prefix}{n}" not in names)
        texts: dict[Node, Text] = {}
        lines = []
        for node in nodes:
            text = (names[node.value], ATOM) if node.op == "argument" else self._text(node, texts)
            long = len(text[0]) > WIDTH and node not in outputs
            if node.args and node in eager and (uses[node] > 1 or long):
                name = next(fresh)
                lines.append(self.assign(name, text[0], node))
                text = name, ATOM
            texts[node] = text
        return lines, [texts[node][0] for node in outputs]

    def _text(self, node: Node, texts: dict[Node, Text]) -> Text:
        args = [texts[arg] for arg in node.args]
        if isinstance(node.value, Fraction):
            text, level = self.number(abs(node.value))
            return (text, level) if node.value >= 0 else (f"-{text}", min(level, SIGNED))
        if not args:
            return self.logic[node.value] if node.op == "truth" else self.constants[node.value], ATOM
        if node.op in _INFIX:
            sign, level = _INFIX[node.op]
            return f"{_within(args[0], level)} {sign} {_within(args[1], level + 1)}", level
        if node.op in _COMPARISONS:
            return _comparison(node, args, _COMPARISONS[node.op])
        if node.op in ("and", "or"):
            return f"{_within(args[0], SIGNED)} {self.logic[node.op]} {_within(args[1], SIGNED)}", LOOSE
        if node.op == "neg":
            level = PRODUCT if args[0][1] == PRODUCT and not args[0][0].startswith("-") else POWER
            return f"-{_within(args[0], level)}", min(level, SIGNED)
        if node.op == "not" and (inner := node.args[0]).op == "eq" and args[0][1] == LOOSE:
            return _comparison(inner, [texts[arg] for arg in inner.args], ("!=", "!="))
        if node.op == "not":
            call = self.logic["not"].endswith(")")
            return self.logic["not"].format(
                _within(args[0], LOOSE if call else ATOM)
            ), ATOM if call else LOOSE
        if node.op == "select":
            return self.select(*args)
        return self.call(node, args)

    def call(self, node: Node, args: list[Text]) -> Text:
        exponent = node.args[1].value if node.op == "pow" and node.args[1].op == "number" else None
        if self.language != "c" and exponent is not None and exponent.denominator == 1:
            return f"{_within(args[0], ATOM)} ** {args[1][0]}", POWER
        form = getattr(FUNCTIONS[node.op], self.language)
        if form is None:  # a kernel leaves the point to a later pass; export refuses before it gets here
            return self.constants["nan"], ATOM
        if "(" not in form:
            return f"{form}({', '.join(text for text, _ in args)})", ATOM
        given = {name: _within(text, ATOM) for name, text in zip(DECLARED[node.op].names, args, strict=True)}
        return re.sub(r"(?<![.\w])\w+", lambda word: given.get(word[0], word[0]), form), LOOSE

    def number(self, value: Fraction) -> Text:
        """A number that is not negative, rounded once."""
        if max(value.numerator, value.denominator) < 10**6:
            above, below = (f"{part}{self.point}" for part in value.as_integer_ratio())
            return (above, ATOM) if value.denominator == 1 else (f"{above} / {below}", PRODUCT)
        nearest = float(rounded(value, np.float64))
        return self.constants["inf"] if nearest == np.inf else repr(nearest), ATOM

    def assign(self, name: str, text: str, node: Node) -> str:
        return f"{name} = {text}"

    def select(self, test: Text, yes: Text, no: Text) -> Text:
        raise NotImplementedError


class NumPyPrinter(Printer):
    language = "numpy"
    constants: ClassVar = _DOUBLES | {
        "pi": "np.pi",
        "euler": "np.euler_gamma",
        "inf": "np.inf",
        "nan": "np.nan",
    }
    logic: ClassVar = {True: "True", False: "False", "and": "&", "or": "|", "not": "np.logical_not({})"}

    def select(self, test: Text, yes: Text, no: Text) -> Text:
        return f"np.where({test[0]}, {yes[0]}, {no[0]})", ATOM


class MpmathPrinter(Printer):
    language, lazy = "mpmath", True
    constants: ClassVar = {name: f"mp.{name}" for name in (*CONSTANTS, "inf", "nan")}
    logic: ClassVar = {True: "True", False: "False", "and": "and", "or": "or", "not": "not {}"}

    def call(self, node: Node, args: list[Text]) -> Text:
        if node.op in ("min", "max"):  # these return an operand, and an int divided by an int is a float
            return f"mp.mpf({super().call(node, args)[0]})", ATOM
        return super().call(node, args)

    def number(self, value: Fraction) -> Text:
        if value.denominator == 1:
            return str(value), ATOM
        return f"mp.mpf({value.numerator}) / {value.denominator}", PRODUCT

    def select(self, test: Text, yes: Text, no: Text) -> Text:
        return f"mp.mpf({_within(yes, SUM)} if {test[0]} else {no[0]})", ATOM


class CPrinter(Printer):
    language, point = "c", ".0"
    constants: ClassVar = _DOUBLES | {"inf": "INFINITY", "nan": "NAN"}
    logic: ClassVar = {True: "1", False: "0", "and": "&", "or": "|", "not": "!{}"}

    def assign(self, name: str, text: str, node: Node) -> str:
        return f"const {'int' if node.op in ir.CONDITIONS else 'double'} {name} = {text};"

    def select(self, test: Text, yes: Text, no: Text) -> Text:
        return f"{_within(test, SUM)} ? {_within(yes, SUM)} : {_within(no, SUM)}", LOOSE
