"""Guarded NumPy code: doubles with their error bound, and then mpmath with the same bound."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction

from symqueue.codegen import helpers
from symqueue.codegen.export.modules import Routine, docstring, heading, python_source, statement
from symqueue.codegen.graph import ir
from symqueue.codegen.graph.bounds import Analysis, Tolerance
from symqueue.codegen.graph.domains import undefined
from symqueue.codegen.graph.emit import ATOM, MpmathPrinter, NumPyPrinter, Printer, Text
from symqueue.codegen.graph.ir import INF, ZERO, Node, make, select
from symqueue.codegen.graph.names import identifiers
from symqueue.codegen.graph.operations import DOUBLE_ONLY
from symqueue.codegen.runtime.kernels import fully_checked

RTOL = 1e-12
LEAST_BITS = 128  # as in helpers/for_guards.py
_ANY_SIZE = ("log", "log1p", "sqrt", "atan", "atan2", "asinh", "acosh", "abs", "min", "max")


class _Multiprecision(Analysis):
    """Errors in mpmath, whose roundoff is the node ``unit``. Nothing underflows."""

    def __init__(self, unit: Node) -> None:
        super().__init__(sharp=True)
        self._unit, self._tiny, self._vanishing = unit, Fraction(0), -INF  # type: ignore[assignment]

    def _holds(self, number: Fraction) -> bool:
        return number.denominator.bit_count() == 1 and number.numerator.bit_length() <= LEAST_BITS

    def _rule(self, node: Node) -> Node:
        """The slope of a special function is measured, over a step far beyond its argument's error."""
        if node.op not in DOUBLE_ONLY and node.op not in ("binomial", "polylog", "bernoulli2"):
            return super()._rule(node)
        total = 64 * abs(node)
        for j, x in enumerate(node.args):
            if (error := self._errors[x]) is not ZERO:
                step = (error + abs(x)) * self._unit * 2**20
                moved = ir.remake(node, [*node.args[:j], x + step, *node.args[j + 1 :]])
                passed = select(step * 2**40 <= make("min", abs(x), 1), abs(moved - node) / self._unit, INF)
                total += select(make("eq", error, 0), 0, passed / 2**19)
        return total


class _TotalPrinter(MpmathPrinter):
    """Every operation has a value, which may be NaN, so that both branches of a choice can be computed."""

    lazy = False

    def _text(self, node: Node, texts: dict[Node, Text]) -> Text:
        text = super()._text(node, texts)
        if node.op == "div" and (node.args[1].op != "number" or node.args[1] is ZERO):
            return f"_real(lambda: {text[0]})", ATOM
        return (f"mp.mpf({text[0]})", ATOM) if node.op == "number" and node.value.denominator == 1 else text

    def call(self, node: Node, args: list[Text]) -> Text:
        text = super().call(node, args)
        if node.op in ("abs", "min", "max"):
            return text
        moderate = [] if node.op in _ANY_SIZE else args[node.op == "pow" :]
        return f"_real({', '.join([f'lambda: {text[0]}', *(arg for arg, _ in moderate)])})", ATOM


def _private(printer: Printer, name: str, arguments: Sequence[str], about: str, nodes: list[Node]) -> str:
    lines, results = printer.body(nodes, arguments)
    body = [statement(line, "    ") for line in [*lines, f"return {', '.join(results)}"]]
    return "\n".join([heading(name, arguments), docstring([[about]], "    "), *body])


def _functions(routine: Routine) -> tuple[list[str], str]:
    """The function with its passes in doubles, and its pass in mpmath."""
    name, arguments, written = routine.name, routine.arguments, routine.written
    passes = {}
    for label, form in routine.forms.items():
        checked = fully_checked(ir.bundle([form]), ir.bundle([written]), Tolerance(RTOL), Analysis())
        about = f"The {label} form: its value, whether that is right, and whether there is none."
        passes[f"_{name}_{label}"] = _private(
            NumPyPrinter(), f"_{name}_{label}", arguments, about, checked.nodes
        )
    call = f"return _settled({', '.join([f'''[{', '.join(passes)}]''', f'_{name}_precisely', *arguments])})"
    public = [heading(name, arguments), docstring([*routine.notes, routine.accuracy], "    ")]
    analysis = _Multiprecision(ir.argument(len(arguments)))
    nodes = [written, analysis.error(written), *undefined([written], analysis.error)]
    about = "The value, its error as a multiple of the roundoff, and whether there is none."
    precise = _private(_TotalPrinter(), f"_{name}_precisely", identifiers([*arguments, "unit"]), about, nodes)
    return ["\n".join([*public, statement(call, "    ")]), *passes.values()], precise


def guarded_module(notes: Sequence[Sequence[str]], routines: Sequence[Routine]) -> str:
    functions, called = [], []
    pairs = list(map(_functions, routines))
    own = helpers.needed("for_mpmath.py", "\n".join(precise for _, precise in pairs))
    names = [re.findall(r"def (\w+)", text)[0] for text in own]

    def renamed(text: str) -> str:
        """The helpers for mpmath have the names of those for NumPy."""
        return re.sub(rf"\b({'|'.join(names)})\(", r"_mp\1(", text) if names else text

    for in_doubles, precise in pairs:
        functions += [*in_doubles, renamed(precise)]
    for source in ("for_numpy.py", "for_guards.py"):
        called += helpers.needed(source, "\n".join(functions))
    return python_source(notes, functions, [*called, *map(renamed, own)])
