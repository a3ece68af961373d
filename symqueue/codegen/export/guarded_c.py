"""Guarded C: doubles with their error bound, then long doubles with theirs, and then double-double balls."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import ClassVar

from symqueue.codegen import helpers
from symqueue.codegen.export.guarded_python import RTOL
from symqueue.codegen.export.modules import Routine, c_layout, comment
from symqueue.codegen.graph import ir
from symqueue.codegen.graph.bounds import Analysis, Format, Tolerance, share
from symqueue.codegen.graph.complements import with_complements
from symqueue.codegen.graph.domains import undefined
from symqueue.codegen.graph.emit import ATOM, SIGNED, CPrinter, Text
from symqueue.codegen.graph.ir import Node
from symqueue.codegen.graph.operations import CONSTANTS, DOUBLE_ONLY
from symqueue.codegen.runtime import double_double
from symqueue.codegen.runtime.kernels import fully_checked

EXTENDED = Format(nmant=63, minexp=-16382)  # x87's. A bound for it holds in a quadruple too.

_STATUS = """#ifndef SYMQUEUE_RIGHT
#define SYMQUEUE_RIGHT 0     /* the value is within the tolerance */
#define SYMQUEUE_UNDEFINED 1 /* the formula has no real value here */
#define SYMQUEUE_IN_DOUBT 2  /* the value could not be shown to be within the tolerance */
#endif"""

_PRELUDE = """#include <float.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) \\
    || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__) || FLT_EVAL_METHOD == 2
#error "the error bounds need IEEE double arithmetic"
#endif

#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("fp-contract=off")
#else
#pragma STDC FP_CONTRACT OFF
#endif

#ifdef __clang__
#pragma clang diagnostic ignored "-Wbitwise-conditional-parentheses"
#endif

#define SYMQUEUE_WIDE (LDBL_MANT_DIG >= 64 && LDBL_MAX_EXP >= 16384)

/* Whether operations keep their order, round to nearest and underflow gradually, as the bounds assume. */
static int sq_is_ieee(void)
{
    volatile double least = DBL_MIN, half = least / 2, nudge = 0.75 * DBL_EPSILON;
    const double x = nudge;
    return half * 2 == least && (1 + x) - 1 == DBL_EPSILON && (-1 - x) + 1 == -DBL_EPSILON;
}"""


class _LongPrinter(CPrinter):
    point = ".0L"
    constants: ClassVar = CPrinter.constants | {name: f"{digits}L" for name, digits in CONSTANTS.items()}

    def assign(self, name: str, text: str, node: Node) -> str:
        return super().assign(name, text, node).replace("double", "long double", 1)

    def number(self, value: Fraction) -> Text:
        if max(value.numerator, value.denominator) < 10**6:
            return super().number(value)
        shift = value.numerator.bit_length() - value.denominator.bit_length() - 64
        shift += value >= Fraction(2) ** (shift + 64)
        if not -16445 <= shift < 16320:
            return "INFINITY" if shift > 0 else "0.0L", ATOM
        return f"{round(value / Fraction(2) ** shift):#x}p{shift}L", ATOM

    def call(self, node: Node, args: list[Text]) -> Text:
        if node.op == "to_double":
            return f"(long double)(double)({args[0][0]})", SIGNED
        if node.op in DOUBLE_ONLY:
            return (
                f"(long double){super().call(node, [(f'(double)({x})', ATOM) for x, _ in args])[0]}",
                SIGNED,
            )
        return super().call(node, args)[0].replace("(", "l(", 1), ATOM


def _lengthened(code: str) -> list[str]:
    """The helpers that ``code`` calls with the suffix l, in long doubles."""
    found = helpers.needed("helpers.c", " ".join(f"{name}(" for name in re.findall(r"\b(sq_\w+)l\(", code)))
    suffixed = (re.sub(r"\b(sq_\w+|exp|expm1|fabs|floor)\(", r"\1l(", text) for text in found)
    return [re.sub(r"\b(\d+\.\d+)\b", r"\1L", text).replace("double", "long double") for text in suffixed]


def _pass(name: str, kind: str, count: int, about: str, lines: list[str], results: Sequence[str]) -> str:
    """``results`` are the value, the condition that it is right, and the condition that there is none."""
    used = " ".join([*lines, *results])
    unused = [f"(void)x{j};" for j in range(count) if not re.search(rf"\bx{j}\b", used)]
    lines = [*unused, *lines, f"const int right = {results[1]}, undefined = {results[2]};"]
    lines.append(f"*value = right && !undefined ? (double)({results[0]}) : NAN;")
    lines.append(
        "return undefined ? SYMQUEUE_UNDEFINED : *value == *value ? SYMQUEUE_RIGHT : SYMQUEUE_IN_DOUBT;"
    )
    head = f"static int {name}({''.join(f'{kind} x{j}, ' for j in range(count))}double *value)"
    return "\n".join([f"/* {about} */", head, "{", *(f"    {line}" for line in lines), "}"])


def _in_floats(routine: Routine, kind: str) -> dict[str, str]:
    printer, analysis = (CPrinter(), Analysis()) if kind == "double" else (_LongPrinter(), Analysis(EXTENDED))
    passes, count = {}, len(routine.arguments)
    for label, form in routine.forms.items():
        checked = fully_checked(ir.bundle([form]), ir.bundle([routine.written]), Tolerance(RTOL), analysis)
        name = f"sq_{routine.name}_{label}_in_{kind.replace(' ', '_')}s"
        body = printer.body(checked.nodes, [f"x{j}" for j in range(count)])
        passes[name] = _pass(name, kind, count, f"The {label} form, with its error bound.", *body)
    return passes


def _in_pairs(routine: Routine) -> dict[str, str]:
    """Nothing, if the formula has a special function."""
    both = ir.bundle([with_complements(routine.written), *undefined([routine.written])])
    outputs = double_double.lowered(both).args
    nodes, lines = ir.walk(*outputs), []
    if any(node.args and node.op not in double_double.OPERATIONS for node in nodes):
        return {}
    names = {node: f"v{n}" for n, node in enumerate(nodes)}
    for node in nodes:
        if node.args:
            made = f"sq_ball_{node.op}({', '.join(names[arg] for arg in node.args)})"
        elif node.op == "argument":
            made = f"{{x{node.value}, 0.0, 0.0}}"
        else:
            made = f"{{{', '.join(repr(x).replace('nan', 'NAN') for x in double_double.ball_of(node))}}}"
        lines.append(f"const sq_ball {names[node]} = {made};")
    v, none = (names[node] for node in outputs)
    limit = share(RTOL, double_double.UNIT)
    close = f"{v}.error <= {limit!r} * fabs({v}.hi) || (fabs({v}.hi) < 0x1p-1023 && {v}.error < 0x1p-972)"
    results = f"{v}.hi", f"({close}) && {v}.error + fabs({v}.hi) < INFINITY", f"{none}.hi == 1.0"
    name = f"sq_{routine.name}_in_pairs"
    return {name: _pass(name, "double", len(routine.arguments), "In double-double balls.", lines, results)}


def _pair_arithmetic(code: str) -> list[str]:
    """What ``code`` needs of ``pairs.c`` and ``vector.c``, with the prefix sq_ on each name."""
    shapes = r"#define \w+ .*|typedef .*|static inline [^\n]*\}$|static inline [^\n]*\n\{\n(?s:.*?)\n\}"
    text = re.sub(r"#pragma.*\n", "", helpers.source("vector.c") + helpers.source("pairs.c"))
    defined: dict[str, str] = {}
    for part in re.findall(rf"^(?:/\*(?:(?!\*/)(?s:.))*\*/\n)?(?:{shapes})", text, re.MULTILINE):
        head = re.findall(r"^(?:#define ([A-Z]\w+)|typedef .* (\w+);|static inline \w+ (\w+)\()", part, re.M)
        defined |= {"".join(groups): part for groups in head}
    word = re.compile(rf"(/\*(?s:.*?)\*/)|\b({'|'.join(defined)})\b")
    found: list[str] = []
    for name in reversed(defined):
        if re.search(rf"\bsq_{name}\b", " ".join([code, *found])):
            found.insert(0, word.sub(lambda match: match[1] or f"sq_{match[2]}", defined[name]))
    return found


def guarded_c_files(stem: str, notes: Sequence[Sequence[str]], routines: Sequence[Routine]) -> dict[str, str]:
    declarations, definitions = [_STATUS], []
    long: list[str] = []
    pairs: list[str] = []
    for routine in routines:
        plain, wide, last = (
            _in_floats(routine, "double"),
            _in_floats(routine, "long double"),
            _in_pairs(routine),
        )
        long += wide.values()
        pairs += last.values()
        typed, given = [f"double {name}" for name in routine.arguments], [*routine.arguments, "sq_value"]
        heads = [f"double {routine.name}({', '.join(typed) or 'void'})"]
        heads.append(f"int {routine.name}_status({', '.join([*typed, 'double *sq_value'])})")
        about = comment([["The same value, and whether it is right: one of the statuses above."]])
        declarations += [
            f"{comment([*routine.notes, routine.accuracy])}\n{heads[0]};",
            f"{about}\n{heads[1]};",
        ]
        tries = [
            [
                f"    if (sq_status == SYMQUEUE_IN_DOUBT)\n        sq_status = {f}({', '.join(given)});"
                for f in group
            ]
            for group in (plain, wide, last)
        ]
        body = ["    int sq_status = SYMQUEUE_IN_DOUBT;", "    *sq_value = NAN;", "    if (!sq_is_ieee())"]
        body += ["        return sq_status;", *tries[0], "#if SYMQUEUE_WIDE", *tries[1], "#endif", *tries[2]]
        call = f"    {routine.name}_status({', '.join([*routine.arguments, '&sq_value'])});"
        definitions += [*plain.values(), "\n".join([heads[1], "{", *body, "    return sq_status;", "}"])]
        definitions.append(
            "\n".join([heads[0], "{", "    double sq_value;", call, "    return sq_value;", "}"])
        )
    source = [_PRELUDE, *helpers.needed("helpers.c", "\n".join([*definitions, *long]))]
    source += ["#if SYMQUEUE_WIDE", *_lengthened("\n".join(long)), *long, "#endif"]
    source += [*_pair_arithmetic("\n".join(pairs)), *pairs, *definitions]
    return c_layout(stem, notes, declarations, source if routines else [])
