"""Write each sum as a private function that loops, in NumPy, mpmath or C."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from symqueue.codegen.export.sums import STATE, Loop
from symqueue.codegen.graph import ir
from symqueue.codegen.graph.emit import Printer
from symqueue.codegen.graph.names import identifiers

MOST_TERMS = 1_000_000
_ABOUT = f"A sum, term by term. It is NaN if it diverges or needs {MOST_TERMS:,} terms."
_EPS = {"numpy": "1e-18", "mpmath": "mp.eps", "c": "1e-18"}

Layout = Callable[[str, str], str]  # a line of Python and its indent, to text


def loops(
    printer: Printer, owner: str, arguments: Sequence[str], sums: Sequence[Loop], layout: Layout
) -> tuple[list[str], list[str], list[str]]:
    """A name for each of ``sums``, the statements that assign them, and the functions that those call."""
    names = identifiers([*arguments, *(f"sum{n + 1}" for n in range(len(sums)))])[len(arguments) :]
    calls, functions = [], []
    for n, (name, loop) in enumerate(zip(names, sums, strict=True), 1):
        stem = f"{owner}_sum{n}"
        function = f"sq_{stem}" if printer.language == "c" else f"_{stem}"
        calls.append(printer.assign(name, f"{function}({', '.join(arguments)})", ir.ZERO))
        functions += _definitions(printer, stem, arguments, loop, layout)
    return names, calls, functions


def _definitions(
    printer: Printer, stem: str, arguments: Sequence[str], loop: Loop, layout: Layout
) -> list[str]:
    *state, more = identifiers([*arguments, *STATE, "more"])[len(arguments) :]
    k, factor, total, _ = state
    inner, calls, functions = loops(printer, stem, [*arguments, *state], loop.inner, layout)
    names = [*arguments, *state, *inner]
    before, start = printer.body(loop.start, names, "u")
    testing, (test,) = printer.body([loop.more], names, "w")
    stepping, step = printer.body(loop.step, names)
    initial = dict(zip(state, [*start, _EPS[printer.language]], strict=True))
    updates = dict(zip((total, factor), step, strict=False))
    code = " ".join([k, *testing, test, *calls, *stepping, *step])
    initial = {name: value for name, value in initial.items() if re.search(rf"\b{name}\b", code)}
    if printer.language == "c":
        code += " ".join(["", *before, *start])
        lines = [f"(void){name};" for name in arguments if not re.search(rf"\b{name}\b", code)]
        lines += [*before, *(f"double {name} = {value};" for name, value in initial.items())]
        body = [*testing, f"if (!({test}))", f"    return {total};", *calls, *stepping]
        body += [*(f"{name} = {value};" for name, value in updates.items()), f"{k} += 1.0;"]
        lines += [f"for (long sq_n = 0; sq_n < {MOST_TERMS}; sq_n++) {{", *(f"    {x}" for x in body), "}"]
        head = f"static double sq_{stem}({', '.join(f'double {name}' for name in arguments) or 'void'})"
        text = [f"/* {_ABOUT} */", head, "{", *(f"    {line}" for line in [*lines, "return NAN;"]), "}"]
        return [*functions, "\n".join(text)]
    if printer.language == "numpy":
        convert, stop = "np.asarray({}, dtype=float)", f"if not np.any({more}):"
        end = f"np.where({more}, np.nan, {total})"
        updates = {name: f"np.where({more}, {value}, {name})" for name, value in updates.items()}
        advance = f"{k} = {k} + {more}"
    else:
        convert, stop, end, advance = "mp.convert({})", f"if not {more}:", "mp.nan", f"{k} += 1"
    lines = [*before, *(f"{name} = {convert.format(value)}" for name, value in initial.items())]
    body = [*testing, f"{more} = {test}", stop, f"    return {total}", *calls, *stepping]
    body += [*(f"{name} = {value}" for name, value in updates.items()), advance]
    text = [f"def _{stem}({', '.join(arguments)}):", f'    """{_ABOUT}\n    """']
    text += [*(layout(line, " " * 4) for line in lines), f"    for _ in range({MOST_TERMS:_}):"]
    return ["\n".join([*text, *(layout(line, " " * 8) for line in body), f"    return {end}"]), *functions]
