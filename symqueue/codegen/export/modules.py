"""Lay documented functions out as Python modules, and as C with a header, that stand alone."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

from symqueue.codegen import helpers
from symqueue.codegen.export.loops import loops
from symqueue.codegen.export.sums import Loop
from symqueue.codegen.graph import ir
from symqueue.codegen.graph.emit import CPrinter, MpmathPrinter, NumPyPrinter, Printer

COLUMNS = 100
GUARD_BITS = 64


@dataclass(frozen=True)
class Routine:
    """One exported function. ``notes`` are the paragraphs of its documentation, each a list of lines."""

    name: str
    arguments: Sequence[str]
    graph: ir.Node
    notes: Sequence[Sequence[str]]
    loops: Sequence[Loop] = ()

    @property
    def graphs(self) -> list[ir.Node]:
        """Its own graph, and those of its loops."""
        found, pending = [self.graph], list(self.loops)
        while pending:
            loop = pending.pop()
            found += [*loop.start, loop.more, *loop.step]
            pending += loop.inner
        return found


def _paragraphs(notes: Sequence[Sequence[str]], columns: int) -> str:
    def wrapped(line: str) -> str:
        visible = "".join(character if character.isprintable() else " " for character in line)
        return textwrap.fill(visible, columns, subsequent_indent="    ", break_on_hyphens=False)

    return "\n\n".join("\n".join(map(wrapped, lines)) for lines in notes if lines)


def _docstring(notes: Sequence[Sequence[str]], indent: str = "") -> str:
    text = _paragraphs(notes, COLUMNS - 8).replace("\\", "\\\\").replace('"', '\\"')
    return textwrap.indent(f'"""{text}\n"""', indent)


def _comment(notes: Sequence[Sequence[str]]) -> str:
    """A C comment that nothing in ``notes`` can end, nest in, continue or turn into a trigraph."""
    text = re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", _paragraphs(notes, COLUMNS - 4))
    lines = (f" * {line}".rstrip() for line in re.sub(r"\\$", r"\\.", text, flags=re.MULTILINE).split("\n"))
    return "\n".join(["/*", *lines, " */"])


def _statement(line: str, indent: str) -> str:
    """A line of Python, broken inside brackets if it is long."""
    if len(indent + line) <= COLUMNS:
        return indent + line
    head, rest = re.split(r"(?<=^return) |(?<= =) ", line, maxsplit=1)
    inner = textwrap.wrap(rest, COLUMNS - len(indent) - 4, break_long_words=False, break_on_hyphens=False)
    return "\n".join([f"{indent}{head} (", *(f"{indent}    {part}" for part in inner), f"{indent})"])


def _function(routine: Routine, setup: list[str], context: str, lines: list[str], result: str) -> str:
    head = f"def {routine.name}({', '.join(routine.arguments)}):"
    if len(head) > COLUMNS:
        head = "\n".join([f"def {routine.name}(", *(f"    {name}," for name in routine.arguments), "):"])
    body = [_statement(line, " " * 8) for line in [*setup, *lines]]
    return "\n".join(
        [head, _docstring(routine.notes, "    "), f"    with {context}:", *body, _statement(result, "    ")]
    )


def _body(printer: Printer, routine: Routine) -> tuple[list[str], str, list[str]]:
    """The statements of ``routine``, its value, and the functions that compute its sums."""
    names, calls, functions = loops(printer, routine.name, routine.arguments, routine.loops, _statement)
    lines, (value,) = printer.body([routine.graph], [*routine.arguments, *names])
    return [*calls, *lines], value, functions


def _unused(routine: Routine) -> list[str]:
    used = {node.value for node in ir.walk(routine.graph) if node.op == "argument"}
    return [name for position, name in enumerate(routine.arguments) if position not in used]


def _numpy_function(routine: Routine) -> str:
    lines, value, sums = _body(NumPyPrinter(), routine)
    setup = [f"{name} = np.asarray({name}, dtype=float)" for name in routine.arguments]
    result = "return np.asarray(_value, dtype=float)[()]"
    if _unused(routine):
        result = (
            f"return np.full(np.broadcast({', '.join(routine.arguments)}).shape, _value, dtype=float)[()]"
        )
    text = _function(routine, setup, 'np.errstate(all="ignore")', [*lines, f"_value = {value}"], result)
    return "\n\n\n".join([text, *sums])


def _mpmath_function(routine: Routine) -> str:
    lines, value, sums = _body(MpmathPrinter(), routine)
    setup = [f"{name} = mp.convert({name})" for name in routine.arguments]
    context = f"mp.extraprec({GUARD_BITS})"
    text = _function(routine, setup, context, [*lines, f"_value = {value}"], "return +mp.convert(_value)")
    return "\n\n\n".join([text, *sums])


def python_module(language: str, notes: Sequence[Sequence[str]], routines: Sequence[Routine]) -> str:
    """The module for ``"numpy"`` or ``"mpmath"``."""
    functions = list(map(_numpy_function if language == "numpy" else _mpmath_function, routines))
    code = re.sub(r'(?s)""".*?\n *"""', "", "\n".join(functions))
    called = [re.sub(r"(:| ->) Any", "", text) for text in helpers.needed(f"for_{language}.py", code)]
    imports = {"np": "import numpy as np", "scipy": "import scipy", "mp": "from mpmath import mp"}
    needed = [line for name, line in imports.items() if re.search(rf"\b{name}\.", "".join([code, *called]))]
    head = "\n\n".join(filter(None, [_docstring(notes), "\n".join(needed)]))
    return "\n\n\n".join([head, *functions, *called]) + "\n"


def c_files(stem: str, notes: Sequence[Sequence[str]], routines: Sequence[Routine]) -> dict[str, str]:
    """The header, which holds the documentation, and the source."""
    declarations, definitions = [], []
    for routine in routines:
        head = f"double {routine.name}({', '.join(f'double {name}' for name in routine.arguments) or 'void'})"
        lines, value, sums = _body(CPrinter(), routine)
        unused = [] if sums else [f"(void){name};" for name in _unused(routine)]
        body = [f"    {line}" for line in [*unused, *lines, f"return {value};"]]
        declarations.append(f"{_comment(routine.notes)}\n{head};")
        definitions += [*sums, "\n".join([head, "{", *body, "}"])]
    guard = f"SYMQUEUE_{stem.upper()}_H"
    header = [
        _comment(notes),
        f"#ifndef {guard}\n#define {guard}",
        '#ifdef __cplusplus\nextern "C" {\n#endif',
        *declarations,
        "#ifdef __cplusplus\n}\n#endif",
        "#endif",
    ]
    called = helpers.needed("helpers.c", "\n".join(definitions))
    source = [_comment(notes), f'#include "{stem}.h"', "#include <math.h>", *called, *definitions]
    return {f"{stem}.c": "\n\n".join(source) + "\n", f"{stem}.h": "\n\n".join(header) + "\n"}
