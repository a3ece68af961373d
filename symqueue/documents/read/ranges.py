"""Sums, products, integrals and derivatives whose ranges or variables are not fully written."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp
from sympy.functions.elementary.piecewise import ExprCondPair

from symqueue.claims.probability import Indicator, Term
from symqueue.claims.relations import Statement
from symqueue.claims.trees import free_symbols, fresh_symbol, node, real_symbol, rebuild, substitute
from symqueue.documents.read import names
from symqueue.documents.read.heads import COUNTERS, bracket_ahead, letters, take_head, texts
from symqueue.documents.read.lenient import Lenient, opaque
from symqueue.documents.read.spelling import SIGNS, plain
from symqueue.documents.read.usage import bound_in
from symqueue.parse import arithmetic, functions
from symqueue.parse.latex import calculus, conditions
from symqueue.parse.latex.cursor import ROUND
from symqueue.parse.latex.macros import Token
from symqueue.parse.latex.tokens import is_letter, outermost, split

INTEGRALS = {r"\int": 1, r"\iint": 2, r"\iiint": 3}
_MOST_WRITTEN = 12  # members of a set whose sum is written out

Binder = Callable[[sp.Expr], sp.Expr]


def series(reader: Lenient) -> sp.Expr:
    kind = sp.Sum if reader.take() == r"\sum" else sp.Product
    scripts = reader.scripts()
    lowered, upper = scripts.get("_", []), scripts.get("^", [])
    if texts(lowered[:2]) == [r"\substack", "{"]:
        lowered = [token._replace(text=":") if token.text == r"\\" else token for token in lowered[2:-1]]
    bound, start = bound_in(lowered), reader.at
    if not bound:
        bound = [_shown_index(reader)]
        lowered = [*(lowered[0]._replace(text=text) for text in (bound[0], "=")), *lowered] if lowered else []
    if "'" in texts(lowered[:2]) or r"\prime" in texts(lowered[:4]):
        bound[0] += "_prime"
    if "_" in texts(lowered[1:2]):
        raise reader.error("a sum over a term of a sequence is not read")
    variables = [real_symbol(name) for name in bound]
    binders, tests = _ranges(reader, kind, variables, lowered, reader.read(upper) if upper else None)
    body = reader.body(variables[0])
    if kind is sp.Product:
        body = _within_product(reader, body, variables, start)
    inside, outside = body if isinstance(body, tuple) else (body, [])
    if tests:
        inside = _where(kind, inside, conditions.joined(tests))
    for binder in reversed(binders):
        inside = binder(inside)
    return arithmetic.product([inside, *outside])


def _shown_index(reader: Lenient) -> str:
    """The index of a sum that names none: the first in a subscript, or else the first letter that counts."""
    rest = split(reader.tokens[reader.at :], ("+", "-"))[0][0]
    lowered = [b.text for a, b in zip(rest, rest[1:], strict=False) if a.text in "_{"]
    return next(
        (text for text in (*lowered, *texts(rest)) if text in "ijknt"), next(iter(letters(rest)), "i")
    )


def _within_product(reader: Lenient, body: sp.Expr, variables: list[sp.Symbol], start: int) -> Any:
    """The factors under a product, and those at its end that stand outside it."""
    factors = list(body.args) if body.is_Mul else [body]
    count = max(
        (at + 1 for at, part in enumerate(factors) if free_symbols(part) & set(variables)),
        default=len(factors),
    )
    outer = [token.text for _, token in outermost(reader.tokens[start : reader.at])]
    if count == len(factors) or (
        r"\frac" in outer and factors[count].is_Pow and factors[count].args[1] == -1
    ):
        return body
    likely = factors[count].has(sp.Sum, sp.Product, sp.Integral) or isinstance(
        factors[count], sp.core.function.AppliedUndef
    )
    if reader.decide(
        "reach",
        "product",
        likely,
        "the last factors stand outside the product",
        "the product reaches over all factors",
    ):
        return arithmetic.product(factors[:count]), factors[count:]
    return body


def _where(kind: Any, body: sp.Expr, test: Statement) -> sp.Expr:
    event = functions.event(test)
    if kind is sp.Sum and not body.has(sp.Pow, sp.log):
        return node(sp.Mul, node(Indicator, event), body)
    return node(
        sp.Piecewise,
        node(ExprCondPair, body, event),
        node(ExprCondPair, sp.Integer(kind is sp.Product), sp.true),
    )


def _ranges(
    reader: Lenient, kind: Any, variables: list[sp.Symbol], lowered: list[Token], upper: sp.Expr | None
) -> tuple[list[Binder], list[Statement]]:
    """A binder for each variable, and the conditions that remain."""

    def between(variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Binder:
        return lambda body: node(kind, body, sp.Tuple(variable, low, high))

    first, *others = _clauses(lowered)
    tests = [conditions.condition(tokens, reader.read) for tokens in others]
    pieces, signs = split(first, SIGNS)
    ops = texts(signs)
    if ops == ["="] and r"\dots" in texts(pieces[1]):
        items = split(pieces[1], (",",))[0]
        return [
            between(
                x, reader.read(items[0]), sp.oo if texts(items[-1]) == [r"\dots"] else reader.read(items[-1])
            )
            for x in variables
        ], tests
    if ops == ["="] and set(texts(pieces[0])) & {"+", "-"}:
        raise reader.error("a sum over the solutions of an equation is not read")
    if ops in (["="], [">="], [">"]) and (
        ops != [">"] or upper is not None or not set(letters(pieces[1])) & {"i", "j"}
    ):
        low = _shifted(reader.read(pieces[1]), ops == [">"])
        return [
            between(x, low, upper if upper is not None else sp.oo if ops != ["="] else _length(reader, x))
            for x in variables
        ], tests
    if len(ops) > 1 and set(ops) <= {"<", "<="}:
        if len(variables) == 1:
            variables[:] = map(real_symbol, bound_in(pieces[1]))
        low, high = (
            _shifted(reader.read(pieces[0]), ops[0] == "<"),
            _shifted(reader.read(pieces[-1]), -(ops[-1] == "<")),
        )
        lows = [_shifted(x, op == "<") for x, op in zip(variables, ops[1:-1], strict=False)]
        return [
            between(x, start, high)
            for x, start in zip(variables, [low, *lows, *[low] * len(variables)], strict=False)
        ], tests
    if ops == [r"\in"]:
        if len(variables) > 1 and pieces[0][0].text == "(":
            raise reader.error("a sum over pairs is not read")
        return [_over_set(reader, kind, x, pieces[1]) for x in variables], tests
    if ops:
        if (
            any(text in "ij" for text in texts(pieces[1]))
            and texts(pieces[0]) == ["i"]
            and ops != ["!="]
            and texts(pieces[1]) == ["j"]
        ) or (
            ops == ["!="]
            and texts(first) == ["i", "!=", "j"]
            and reader.decide("range", "i != j", True, "", "the sum over i != j is over i alone")
        ):
            variables.append(real_symbol("j"))
        tests.append(conditions.condition(first, reader.read))
    if upper is not None:
        return [between(x, sp.S.One, upper) for x in variables], tests
    return [_unranged(reader, kind, x) for x in variables], tests


def _clauses(lowered: list[Token]) -> list[list[Token]]:
    """A comma starts a condition only after a range: ``i = 1, i != j``."""
    found: list[list[Token]] = [[]]
    pieces, signs = split(lowered, (",", ":", ";", r"\mid"))
    for piece, sign in zip(pieces, [None, *signs], strict=True):
        if sign and (sign.text != "," or (split(found[-1], SIGNS)[1] and split(piece, SIGNS)[1])):
            found.append([])
        elif sign:
            found[-1].append(sign)
        found[-1] += piece
    return found


def _shifted(end: sp.Expr, by: int) -> sp.Expr:
    return end if not by else end + int(by) if end.is_Integer else node(sp.Add, end, sp.Integer(int(by)))


def _length(reader: Lenient, variable: sp.Symbol) -> sp.Expr:
    reader.context.traits.add("range")
    return real_symbol("length" if variable.name in "ijkl" else f"length_{variable.name}")


def _unranged(reader: Lenient, kind: Any, variable: sp.Symbol) -> Binder:
    if variable.name not in COUNTERS:
        return _enumerated(reader, kind, variable, real_symbol(f"all_{variable.name}"))
    whole = reader.option("range", "sum", "a sum with no range runs from 0 to infinity")
    ends = (sp.S.Zero, sp.oo) if whole else (sp.S.One, _length(reader, variable))
    return lambda body: node(kind, body, sp.Tuple(variable, *ends))


def _over_set(reader: Lenient, kind: Any, variable: sp.Symbol, tokens: list[Token]) -> Binder:
    spelled = texts(tokens)
    items = (
        split(tokens[1:-1], (",",))[0] if spelled[:1] == [r"\{"] and len(list(outermost(tokens))) == 2 else []
    )
    ends: Sequence[sp.Expr] = ()
    if items and r"\dots" in spelled and reader.read(items[0]).is_Integer:
        if texts(items[1]) == [r"\dots"] or reader.read(items[1]) == reader.read(items[0]) + 1:
            ends = reader.read(items[0]), sp.oo if texts(items[-1]) == [r"\dots"] else reader.read(items[-1])
    elif 0 < len(items) <= _MOST_WRITTEN and not {r"\dots", ":", r"\mid"} & set(spelled):
        values, join = list(map(reader.read, items)), sp.Add if kind is sp.Sum else sp.Mul
        return lambda body: (
            node(join, *(substitute(body, {variable: x}) for x in values))
            if values[1:]
            else substitute(body, {variable: values[0]})
        )
    elif spelled == [r"\mathbb{Z}"]:
        ends = -sp.oo, sp.oo
    elif spelled[0] == r"\mathbb{N}":
        from_zero = "0" in spelled or reader.option("range", "N", "the natural numbers start at 0")
        ends = sp.S.Zero if from_zero else sp.S.One, sp.oo
    if ends:
        return lambda body: node(kind, body, sp.Tuple(variable, *ends))
    return _enumerated(reader, kind, variable, _set(reader, tokens))


def _set(reader: Lenient, tokens: Sequence[Token]) -> sp.Expr:
    return (
        real_symbol(plain(tokens[0].text))
        if len(tokens) == 1 and is_letter(tokens[0].text)
        else reader.shape(tokens)
    )


def _of_set(word: str, members: sp.Expr, *more: sp.Expr) -> sp.Expr:
    name = members.name if members.is_Symbol else members.func.__name__
    return opaque(f"{word}_{name}", [*more, *members.args])


def _enumerated(reader: Lenient, kind: Any, variable: sp.Symbol, members: sp.Expr) -> Binder:
    """The members of an opaque set are taken in some order."""
    reader.context.traits.add("range")

    def bind(body: sp.Expr) -> sp.Expr:
        index = fresh_symbol(real_symbol("k"), {*free_symbols(body), *free_symbols(members)})
        body = substitute(body, {variable: _of_set("item", members, index)})
        return node(kind, body, sp.Tuple(index, sp.S.One, _of_set("size", members)))

    return bind


def integral(reader: Lenient) -> sp.Expr:
    count = INTEGRALS[reader.take()]
    scripts = reader.scripts()
    reader.integrals += count
    leading = reader.at_differential()
    body = sp.S.One if leading else reader.sum()
    measures = []
    for _ in range(count):
        reader.accept(r"\cdot")
        measures.append(_differential(reader))
        reader.integrals -= 1
    variables = {variable for variable, _ in measures}
    following = split(reader.tokens[reader.at :], ("+", "-"))[0][0]
    goes_on = reader.continues() and (leading or (not reader.integrals and r"\int" not in texts(following)))
    if goes_on and {symbol.name for symbol in variables if symbol.is_Symbol} & set(letters(following)):
        body = reader.body() if leading else arithmetic.product([body, reader.body()])
    for variable, density in measures:
        if density is not None:
            body = (
                density
                if body is sp.S.One
                else node(sp.Mul, *(body.args if body.is_Mul else [body]), density)
            )
        bound = variable if variable.is_Symbol else fresh_symbol(real_symbol("u"), set(free_symbols(body)))
        body = _along(_replaced(body, variable, bound), bound)
        body = node(sp.Integral, body, sp.Tuple(bound, *_limits(reader, scripts, variable)))
    return body


def _differential(reader: Lenient) -> tuple[sp.Expr, sp.Expr | None]:
    """The variable of ``dx``, ``dF(x)`` or ``F(dx)``, and the density that goes with it."""
    if not reader.at_differential():
        raise reader.error("this integral has no differential such as dx")
    if not reader.accept("d", r"\d"):
        name, inside = take_head(reader).name, reader.bracketed()
        variable, *others = map(reader.read, split(inside[1:], (",", ";", r"\mid"))[0])
        return variable, opaque(f"{name}_density", [variable, *others])
    start = reader.at
    head = take_head(reader)
    inside = bracket_ahead(reader)
    if inside is not None and (head.capital or reader.knows(reader.lexicon.functions, head)):
        reader.at = start
        law, variable = reader.named(), reader.read(split(inside, (",", ";", r"\mid"))[0][0])
        if not variable.is_Symbol:
            raise reader.error("the variable of this differential is unclear")
        return variable, node(sp.Derivative, law, sp.Tuple(variable, sp.S.One))
    variable = names.quantity(reader, head)
    if head.raised or (head.stem in ("F", "G", "P", "Q", "W", "B", "Pbb") and not head.bold):
        raise reader.error("an integral against a measure or a process is not read")
    return variable, None


def _limits(reader: Lenient, scripts: dict[str, list[Token]], variable: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    lowered, spelled = scripts.get("_", []), texts(scripts.get("_", []))
    if len(scripts) == 2:
        low, high = (split(scripts[place], ("=",))[0][-1] for place in "_^")
        return reader.read(low), reader.read(high)
    if r"\in" in spelled:
        lowered = split(lowered, (r"\in",))[0][-1]
        spelled = texts(lowered)
    if spelled[:1] == [r"\mathbb{R}"] and set(spelled[1:]) <= set("_^{}+"):
        return sp.S.Zero if "+" in spelled else -sp.oo, sp.oo
    if (
        spelled[:1] in (["["], ["("])
        and len(ends := split(lowered[1:-1], (",",))[0]) == 2
        and len(list(outermost(lowered))) == 2
    ):
        return reader.read(ends[0]), reader.read(ends[1])
    if not lowered:
        choice = reader.option(
            "range",
            "integral",
            "an integral with no limits is over the whole line",
            "an integral with no limits is over the half line",
        )
        if choice:
            return -sp.oo if choice == 1 else sp.S.Zero, sp.oo
    reader.context.traits.add("range")
    where = _set(reader, lowered) if lowered else variable.args[0] if isinstance(variable, Term) else variable
    return _of_set("lower", where), _of_set("upper", where)


def _replaced(expr: sp.Basic, old: sp.Basic, new: sp.Basic) -> sp.Expr:
    return new if expr == old else rebuild(expr, [_replaced(arg, old, new) for arg in expr.args])


def _along(expr: sp.Basic, variable: sp.Symbol) -> sp.Expr:
    """A subscript that varies continuously makes a function, not a sequence."""
    if variable not in free_symbols(expr):
        return expr
    args = [_along(arg, variable) for arg in expr.args]
    return (
        opaque("value_at", args)
        if isinstance(expr, Term) and expr.args[0] != variable
        else rebuild(expr, args)
    )


def fraction(reader: Lenient) -> sp.Expr:
    start = reader.at
    reader.take()
    upper, lower = reader.argument(), reader.argument()
    differentials = upper and lower[1:] and {upper[0].text, lower[0].text} <= set(calculus.DIFFERENTIALS)
    if differentials and lower[1].text not in ("_", "^", "+", "-", "(") and texts(upper[1:2]) != ["_"]:
        return _derivative(reader, upper, lower)
    reader.at = start
    return calculus.OPERATORS[r"\frac"](reader)


def _derivative(reader: Lenient, upper: list[Token], lower: list[Token]) -> sp.Expr:
    top, bottom = reader.inner(upper[1:]), reader.inner(lower)
    order = top.read(top.argument()) if top.accept("^") else sp.S.One
    steps: list[tuple[sp.Expr, sp.Expr]] = []
    while bottom.accept(*calculus.DIFFERENTIALS):
        if bottom.accept("^"):
            bottom.argument()
        head = take_head(bottom)
        squared = texts(head.raised) == ["2"] and order == 1
        variable = names.quantity(bottom, head)
        if squared or head.transposed:
            raise bottom.error("a derivative by a square or a transpose is not read")
        steps.append((variable, bottom.read(head.raised) if head.raised else sp.S.One))
    if bottom.peek():
        raise bottom.unexpected()
    if len(steps) == 1:
        steps = [(steps[0][0], order)]
    if (
        top.peek()
        and reader.peek() == "("
        and len(upper) - top.at == 2
        and split(bracket_ahead(reader) or [], ("+", "-"))[1] == []
    ):
        top.tokens += reader.tokens[reader.at : reader.closer() + 1]
        reader.bracketed()
    body = top.whole() if top.peek() else reader.factor() if reader.peek() in ROUND else reader.body()
    for variable, count in steps:
        body = _differentiated(reader, body, variable, count)
    return body


def _differentiated(reader: Lenient, body: sp.Expr, variable: sp.Expr, order: sp.Expr) -> sp.Expr:
    """Where the body does not show how it depends on the variable, the derivative is opaque."""
    free = free_symbols(body)
    if variable.is_Symbol:
        mistyped = real_symbol(variable.name.swapcase()) in free and len(free) > 1 and body.is_Add
        if variable in free or not free or mistyped:
            return functions.expression(
                functions.call("Derivative", [_along(body, variable), (variable, order)], {})
            )
    elif isinstance(variable, Term) and body.has(variable):
        rivals = {term for term in body.atoms(Term) if term.args[0] == variable.args[0]} - {variable}
        fixed = all(index.is_Integer for term in (variable, *rivals) for index in term.args[1:])
        if fixed or not (rivals or body.has(sp.Sum, sp.Product)):
            x = fresh_symbol(real_symbol("u"), set(free))
            slope = node(sp.Derivative, _replaced(body, variable, x), sp.Tuple(x, order))
            return node(sp.Subs, slope, sp.Tuple(x), sp.Tuple(variable))
    reader.context.traits.add("shape")
    atomic = body.is_Symbol or isinstance(body, Term)
    stem = variable.args[0] if isinstance(variable, Term) else variable
    if atomic:
        of = body.args[0] if body.args else body
        return opaque(
            f"d{'' if order == 1 else 'n'}{of.name}_d{stem.name}", [body, variable, *[order] * (order != 1)]
        )
    raise reader.error(f"how this depends on {stem.name} is not stated")
