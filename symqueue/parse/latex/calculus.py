"""Sums, products, integrals, limits and derivatives, and the fractions that may be derivatives."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import sympy as sp

from symqueue.claims.trees import free_symbols, node, real_symbol, substitute
from symqueue.parse import arithmetic, functions
from symqueue.parse.latex.cursor import ROUND, Grammar
from symqueue.parse.latex.macros import Token, Unreadable
from symqueue.parse.latex.tokens import RELATIONS, is_letter, split

LARGE = (r"\sum", r"\prod", r"\int", r"\lim")
_MOST_COMPARED, _MOST_NODES = 20, 5000
_APPROACHES = {r"\downarrow": "+", r"\searrow": "+", r"\uparrow": "-", r"\nearrow": "-"}
DIFFERENTIALS = ("d", r"\d", r"\partial")


def _variable(reader: Grammar, tokens: Sequence[Token]) -> sp.Symbol:
    return functions.variable(reader.read(tokens))


def _check_sequences(reader: Grammar, variable: sp.Symbol, mark: int) -> None:
    """Refuse a subscript, among those since ``mark``, that varies with ``variable``."""
    for letter, position in reader.context.subscripts[mark:]:
        if letter == variable.name:
            raise Unreadable(
                f"a subscript with {letter} in it makes a sequence, which is not known", position
            )


def _body(reader: Grammar, variable: sp.Symbol) -> sp.Expr:
    reader.context.indices[variable.name] = reader.position
    mark = len(reader.context.subscripts)
    body = reader.body(variable)
    _check_sequences(reader, variable, mark)
    return body


def _series(reader: Grammar) -> sp.Expr:
    position, kind = reader.position, "Sum" if reader.take() == r"\sum" else "Product"
    scripts = reader.scripts()
    pieces, signs = split(scripts.get("_", []), RELATIONS)
    match [sign.text for sign in signs], "^" in scripts:
        case ["="], True:
            index, ends = pieces[0], (reader.read(pieces[1]), reader.read(scripts["^"]))
        case [">="], False:
            index, ends = pieces[0], (reader.read(pieces[1]), sp.oo)
        case ["<=", "<="], False:
            index, ends = pieces[1], (reader.read(pieces[0]), reader.read(pieces[2]))
        case _:
            raise Unreadable(f"the range of this {kind.lower()} is not given as k = a to b", position)
    variable = _variable(reader, index)
    return functions.call(kind, [_body(reader, variable), (variable, *ends)], {})


def _limit(reader: Grammar) -> sp.Expr:
    reader.take()
    pieces, signs = split(reader.argument() if reader.accept("_") else [], (r"\to", "~"))
    if len(signs) != 1 or not (signs[0].text == r"\to" or signs[0].written in _APPROACHES):
        raise reader.error("a limit needs its variable and point, as x \\to a")
    variable, point, side = _variable(reader, pieces[0]), pieces[1], _APPROACHES.get(signs[0].written, "+-")
    for sign in "+-":
        for ending in (["^", "{", sign, "}"], ["^", sign], ["_", sign], [sign]):
            if side == "+-" and [token.text for token in point[-len(ending) :]] == ending:
                point, side = point[: -len(ending)], sign
    at = reader.read(point)
    return functions.call("Limit", [_body(reader, variable), variable, at, side], {})


def extreme(reader: Grammar) -> sp.Expr:
    r"""``\max_{1 \le i \le 3} x_i`` or ``\min_{x \in \{a, b\}} f(x)``, written out."""
    position, name = reader.position, reader.take()[1:]
    scripts = reader.scripts()
    pieces, signs = split(scripts.get("_", []), (*RELATIONS, r"\in"))
    ops, values = [sign.text for sign in signs], list[sp.Expr]()
    index, items = pieces[len(ops) > 1], split(pieces[-1][1:-1] if ops == [r"\in"] else pieces[-1], (",",))[0]
    if ops == ["<=", "<="] or (ops == ["="] and "^" in scripts):
        ends = [pieces[0], pieces[2]] if ops[1:] else [pieces[1], scripts["^"]]
    elif ops == ["="] or (ops == [r"\in"] and pieces[1][:1] and pieces[1][0].text == r"\{"):
        dotted = len(items) == 3 and [token.text for token in items[1]] == [r"\dots"]
        ends, values = (items[::2], []) if dotted else ([], list(map(reader.read, items)))
    else:
        ends = []
    if (span := list(map(reader.read, ends))) and all(end.is_Integer for end in span):
        values = list(map(sp.Integer, range(span[0], min(span[1], span[0] + _MOST_COMPARED) + 1)))
    if name not in ("max", "min") or not 1 < len(values) <= _MOST_COMPARED:
        raise Unreadable(
            f"\\{name} is read over 2 to {_MOST_COMPARED} values that are written, as 1 \\le i \\le 3",
            position,
        )
    variable = _variable(reader, index)
    body = _body(reader, variable)
    return functions.call(name, instances(reader, body, variable, values), {})


def instances(
    reader: Grammar, body: sp.Expr, variable: sp.Symbol, values: Sequence[sp.Expr]
) -> list[sp.Expr]:
    if len(values) * sum(1 for _ in sp.preorder_traversal(body)) > _MOST_NODES:
        raise reader.error("this is too long to write out")
    return [substitute(body, {variable: value}) for value in values]


def _integral(reader: Grammar) -> sp.Expr:
    position = reader.position
    reader.take()
    scripts = reader.scripts()
    if len(scripts) < 2:
        raise Unreadable("an integral without both its limits has no single value", position)
    ends = reader.read(scripts["_"]), reader.read(scripts["^"])
    mark = len(reader.context.subscripts)
    reader.integrals += 1
    empty = reader.at_differential()
    body = sp.S.One if empty else reader.sum()
    if not reader.at_differential():
        raise Unreadable("this integral has no differential such as dx", position)
    reader.integrals -= 1
    reader.take()
    name = reader.name()
    if name in reader.context.functions or (reader.at_bracket() and not (name.islower() and len(name) == 1)):
        raise reader.error(f"an integral against the function {name} is not read")
    if reader.peek() in ("^", "!") or ((empty or reader.at_bracket()) and reader.continues()):
        raise reader.error("what follows the differential may belong to the integral")
    variable = real_symbol(name)
    _check_sequences(reader, variable, mark)
    return functions.call("Integral", [body, (variable, *ends)], {})


def _fraction(reader: Grammar) -> sp.Expr:
    reader.take()
    upper, lower = reader.argument(), reader.argument()
    differentials = upper and lower[1:] and {upper[0].text, lower[0].text} <= set(DIFFERENTIALS)
    if differentials and is_letter(lower[1].text):
        return _derivative(reader, upper, lower)
    if reader.integrals and upper[1:] and upper[-2].text in ("d", r"\d") and is_letter(upper[-1].text):
        reader.tokens[reader.at : reader.at] = upper[-2:]  # dx over something is 1 over it, times dx
        upper = upper[:-2] or [upper[0]._replace(text="1")]
    return fraction(reader, upper, lower)


def fraction(reader: Grammar, upper: Sequence[Token], lower: Sequence[Token]) -> sp.Expr:
    """A quotient, unless its tokens look like a derivative in a form that is not read."""
    a, b = reader.read(upper), reader.read(lower)
    if upper[0].text == lower[0].text == "d" and lower[1:] and is_letter(lower[1].text):
        raise reader.error("this may be a derivative; write it with \\frac")
    return arithmetic.product([*(a.args if a.is_Mul else [a]), arithmetic.reciprocal(b)])


def _derivative(reader: Grammar, upper: list[Token], lower: list[Token]) -> sp.Expr:
    top, bottom = reader.inner(upper[1:]), reader.inner(lower)
    order = top.read(top.argument()) if top.accept("^") else sp.S.One
    steps = []
    while bottom.accept(*DIFFERENTIALS):
        variable = real_symbol(bottom.name())
        steps.append((variable, bottom.read(bottom.argument()) if bottom.accept("^") else sp.S.One))
    if bottom.peek():
        raise bottom.unexpected()
    orders = [count for _, count in steps]
    if orders != [order] and not (all(count.is_Integer for count in orders) and sum(orders) == order):
        raise bottom.error("the orders above and below this derivative differ")
    mark = len(reader.context.subscripts)
    if top.peek():
        body = top.whole()
    elif reader.peek() in ROUND:
        body = reader.factor()
        if reader.continues() or reader.peek() in (r"\cdot", "/"):
            raise reader.error("where the derivative ends is unclear; add brackets")
    else:
        body = reader.body()
    for variable, _ in steps:
        _check_sequences(reader, variable, mark)
        if variable not in free_symbols(body) and free_symbols(body):
            raise bottom.error(f"how this depends on {variable} is not stated")
    return functions.call("Derivative", [body, *steps], {})


def evaluated(reader: Grammar, expr: sp.Expr) -> sp.Expr:
    """``expr`` at the point that the subscript of a bar gives, or its change between two points."""
    reader.accept("|")
    scripts = reader.scripts()
    ends = [split(scripts[place], ("=",))[0] for place in "_^" if place in scripts]
    named = {_variable(reader, end[0]) for end in ends if len(end) == 2}
    if "_" not in scripts or len(named) > 1 or max(map(len, ends)) > 2 or not (named or len(ends) == 2):
        raise reader.error("an evaluation bar is read with a point or two ends, as |_{x=a} or |_a^b")
    points = [reader.read(end[-1]) for end in ends]
    variable = named.pop() if named else _running(reader, expr, points)
    if variable not in free_symbols(expr):
        raise reader.error(f"what is evaluated at this bar does not show {variable}")
    if len(points) == 1:
        return functions.call("Subs", [expr, variable, *points], {})
    low, high = (_at_end(expr, variable, point, side) for point, side in zip(points, "+-", strict=True))
    return node(sp.Add, high, arithmetic.product(arithmetic.negated([low])))


def _running(reader: Grammar, expr: sp.Expr, ends: list[sp.Expr]) -> sp.Symbol:
    """The variable of ``[F]_a^b``: that of the formula's integrals, the only one, or the only usual one."""
    free = free_symbols(expr).difference(*map(free_symbols, ends))
    for names in (reader.context.differentials, {symbol.name for symbol in free}, set("tuxy")):
        if len(found := [symbol for symbol in free if symbol.name in names]) == 1:
            return found[0]
    raise reader.error("which variable runs between these ends is unclear; write _{x=a}^{b}")


def _at_end(expr: sp.Expr, variable: sp.Symbol, point: sp.Expr, side: str) -> sp.Expr:
    """The value at an end of a range, or the limit from inside if there may be no value."""
    parts = (part for part in expr.atoms(sp.log, sp.Pow) if variable in free_symbols(part.args[0]))
    singular = any(not (part.is_Pow and part.exp.is_Rational and part.exp > 0) for part in parts)
    if point.has(sp.oo, -sp.oo):
        return functions.call("Limit", [expr, variable, point, "+-"], {})
    if singular and point == 0 and side == "+":
        return functions.call("Limit", [expr, variable, point, side], {})
    return functions.call("Subs", [expr, variable, point], {})


OPERATORS: dict[str, Callable[[Grammar], sp.Expr]] = {
    r"\sum": _series,
    r"\prod": _series,
    r"\int": _integral,
    r"\lim": _limit,
    r"\frac": _fraction,
}
