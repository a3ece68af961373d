"""Lay documented functions out as Python modules, and as C with a header, that stand alone."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace

from symqueue.codegen import helpers
from symqueue.codegen.export.loops import loops
from symqueue.codegen.export.sums import Loop
from symqueue.codegen.graph import ir
from symqueue.codegen.graph.emit import CPrinter, MpmathPrinter, NumPyPrinter, Printer
from symqueue.codegen.graph.optimise import far_forms

COLUMNS = 100
GUARD_BITS = 64


@dataclass(frozen=True)
class Routine:
    """One exported function. ``notes`` are the paragraphs of its documentation, each a list of lines.

    ``graph`` is its stable form. Code in doubles computes ``in_doubles`` if there is one, and has
    ``accuracy`` as a last paragraph. Guarded code needs the ``source``, the formula as written.
    """

    name: str
    arguments: Sequence[str]
    graph: ir.Node
    notes: Sequence[Sequence[str]]
    loops: Sequence[Loop] = ()
    in_doubles: ir.Node | None = None
    source: ir.Node | None = None
    accuracy: Sequence[str] = ()

    @property
    def written(self) -> ir.Node:
        return self.source or self.graph

    @property
    def forms(self) -> dict[str, ir.Node]:
        """Those that guarded code tries in turn."""
        found = {"written": self.written, "stable": self.graph, **far_forms(self.written)}
        labels = {form: label for label, form in reversed(found.items())}
        return {labels[form]: form for form in (self.graph, *found.values())}

    @property
    def graphs(self) -> list[ir.Node]:
        """Its own graph, and those of its loops."""
        found, pending = [self.graph, self.written], list(self.loops)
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


def docstring(notes: Sequence[Sequence[str]], indent: str = "") -> str:
    text = _paragraphs(notes, COLUMNS - 8).replace("\\", "\\\\").replace('"', '\\"')
    return textwrap.indent(f'"""{text}\n"""', indent)


def comment(notes: Sequence[Sequence[str]]) -> str:
    """A C comment that nothing in ``notes`` can end, nest in, continue or turn into a trigraph."""
    text = re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", _paragraphs(notes, COLUMNS - 4))
    lines = (f" * {line}".rstrip() for line in re.sub(r"\\$", r"\\.", text, flags=re.MULTILINE).split("\n"))
    return "\n".join(["/*", *lines, " */"])


def statement(line: str, indent: str) -> str:
    """A line of Python, broken inside brackets if it is long."""
    if len(indent + line) <= COLUMNS:
        return indent + line
    head, rest = re.split(r"(?<=^return) |(?<= =) ", line, maxsplit=1)
    inner = textwrap.wrap(rest, COLUMNS - len(indent) - 4, break_long_words=False, break_on_hyphens=False)
    return "\n".join([f"{indent}{head} (", *(f"{indent}    {part}" for part in inner), f"{indent})"])


def heading(name: str, arguments: Sequence[str]) -> str:
    head = f"def {name}({', '.join(arguments)}):"
    return (
        head if len(head) <= COLUMNS else "\n".join([f"def {name}(", *(f"    {x}," for x in arguments), "):"])
    )


def _for_doubles(routine: Routine) -> Routine:
    return replace(
        routine, graph=routine.in_doubles or routine.graph, notes=[*routine.notes, routine.accuracy]
    )


def _function(routine: Routine, setup: list[str], context: str, lines: list[str], result: str) -> str:
    head = heading(routine.name, routine.arguments)
    body = [statement(line, " " * 8) for line in [*setup, *lines]]
    return "\n".join(
        [head, docstring(routine.notes, "    "), f"    with {context}:", *body, statement(result, "    ")]
    )


def _body(printer: Printer, routine: Routine) -> tuple[list[str], str, list[str]]:
    """The statements of ``routine``, its value, and the functions that compute its sums."""
    names, calls, functions = loops(printer, routine.name, routine.arguments, routine.loops, statement)
    lines, (value,) = printer.body([routine.graph], [*routine.arguments, *names])
    return [*calls, *lines], value, functions


def _unused(routine: Routine) -> list[str]:
    used = {node.value for node in ir.walk(routine.graph) if node.op == "argument"}
    return [name for position, name in enumerate(routine.arguments) if position not in used]


def _numpy_function(routine: Routine) -> str:
    routine = _for_doubles(routine)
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
    return python_source(notes, functions, helpers.needed(f"for_{language}.py", _code(functions)))


def _code(functions: Sequence[str]) -> str:
    return re.sub(r'(?s)""".*?"""', "", "\n".join(functions).replace("\\\\", "").replace('\\"', ""))


def python_source(notes: Sequence[Sequence[str]], functions: Sequence[str], called: Sequence[str]) -> str:
    """A module of ``functions``, with the helpers that are ``called`` and the imports that they all need."""
    called = [re.sub(r"(:| ->) Any", "", text) for text in called]
    code = _code([*functions, *called])
    imports = {"warnings": "import warnings\n", "np": "import numpy as np", "scipy": "import scipy"}
    imports["mp"] = "from mpmath import mp"
    needed = [line for name, line in imports.items() if re.search(rf"\b{name}\.\w", code)]
    head = "\n\n".join(filter(None, [docstring(notes), "\n".join(needed)]))
    return "\n\n\n".join([head, *functions, *called]) + "\n"


def c_files(stem: str, notes: Sequence[Sequence[str]], routines: Sequence[Routine]) -> dict[str, str]:
    """The header, which holds the documentation, and the source."""
    declarations, definitions = [], []
    for routine in map(_for_doubles, routines):
        head = f"double {routine.name}({', '.join(f'double {name}' for name in routine.arguments) or 'void'})"
        lines, value, sums = _body(CPrinter(), routine)
        unused = [] if sums else [f"(void){name};" for name in _unused(routine)]
        body = [f"    {line}" for line in [*unused, *lines, f"return {value};"]]
        declarations.append(f"{comment(routine.notes)}\n{head};")
        definitions += [*sums, "\n".join([head, "{", *body, "}"])]
    source = ["#include <math.h>", *helpers.needed("helpers.c", "\n".join(definitions)), *definitions]
    return c_layout(stem, notes, declarations, source)


def c_layout(
    stem: str, notes: Sequence[Sequence[str]], declarations: Sequence[str], body: Sequence[str]
) -> dict[str, str]:
    guard = f"SYMQUEUE_{stem.upper()}_H"
    header = [
        comment(notes),
        f"#ifndef {guard}\n#define {guard}",
        '#ifdef __cplusplus\nextern "C" {\n#endif',
        *declarations,
        "#ifdef __cplusplus\n}\n#endif",
        "#endif",
    ]
    source = [comment(notes), f'#include "{stem}.h"', *body]
    return {f"{stem}.c": "\n\n".join(source) + "\n", f"{stem}.h": "\n\n".join(header) + "\n"}
