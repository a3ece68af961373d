"""Integrals and derivatives whose limits, measures or variables are not fully written."""

from __future__ import annotations

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.opaque import is_unwritten
from symqueue.claims.probability import Term
from symqueue.claims.relations import TRUE
from symqueue.claims.trees import free_symbols, fresh_symbol, node, real_symbol, rebuild
from symqueue.documents.read import names
from symqueue.documents.read.heads import bracket_ahead, letters, take_head, texts
from symqueue.documents.read.lenient import Lenient, opaque
from symqueue.documents.read.sums import of_set, replaced, set_of
from symqueue.parse import arithmetic, functions
from symqueue.parse.latex import calculus, conditions
from symqueue.parse.latex.cursor import ROUND
from symqueue.parse.latex.macros import Token
from symqueue.parse.latex.tokens import is_letter, outermost, split

INTEGRALS = {r"\int": 1, r"\iint": 2, r"\iiint": 3}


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
    while not reader.integrals and reader.peek() in ("d", r"\d") and is_letter(reader.peek(1)):
        reader.integrals, count = 1, count + 1  # one sign for several variables
        measures.append(_differential(reader))
        reader.integrals = 0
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
        limits = _limits(reader, scripts, variable, count > 1)
        body = _along(replaced(_on_support(reader, body, variable, limits), variable, bound), bound)
        body = node(sp.Integral, body, sp.Tuple(bound, *limits))
    return body


def _on_support(
    reader: Lenient, body: sp.Expr, variable: sp.Expr, limits: tuple[sp.Expr, sp.Expr]
) -> sp.Expr:
    """A named density is 0 beyond its support, which the written ``limits`` may pass."""
    for formula, (x, law) in reader.context.densities.items():
        ends = zip(limits, law.support, strict=True)
        beyond = [limit for limit, end in ends if limit != end and end not in (sp.oo, -sp.oo)]
        if x.has(variable) and not all(map(is_unwritten, beyond)):
            pieces = (formula, conditions.joined(law.within(x))), (sp.S.Zero, TRUE)
            body = replaced(body, formula, functions.call("Piecewise", pieces, {}))
    return body


def _differential(reader: Lenient) -> tuple[sp.Expr, sp.Expr | None]:
    """The variable of ``dx``, ``dF(x)`` or ``F(dx)``, and the density that goes with it."""
    if not reader.at_differential():
        raise reader.error("this integral has no differential such as dx")
    if not reader.accept("d", r"\d"):
        name = take_head(reader).name
        variable, *others = map(reader.read, split(reader.bracketed()[1:], (",", ";", r"\mid"))[0])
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


def _limits(
    reader: Lenient, scripts: dict[str, list[Token]], variable: sp.Expr, multiple: bool
) -> tuple[sp.Expr, sp.Expr]:
    lowered, spelled = scripts.get("_", []), texts(scripts.get("_", []))
    if len(scripts) == 2:
        low, high = (split(scripts[place], ("=",))[0][-1] for place in "_^")
        return reader.read(low), reader.read(high)
    if (
        len(scripts) == 1
        and str(variable) in spelled
        and r"\in" not in spelled
        and set(spelled[1::2]) <= {","}
    ):
        lowered, spelled = [], []  # it only names the variables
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
    where = (
        set_of(reader, lowered) if lowered else variable.args[0] if isinstance(variable, Term) else variable
    )
    axis = [variable.args[0] if variable.args else variable] * (multiple and bool(lowered))
    lower, upper = ("_".join([end, *map(str, axis)]) for end in ("lower", "upper"))
    return of_set(lower, where), of_set(upper, where)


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
    scale: list[sp.Expr] = []  # of a derivative by a variance
    while bottom.accept(*calculus.DIFFERENTIALS):
        if bottom.accept("^"):
            bottom.argument()
        head = take_head(bottom)
        squared = texts(head.raised) == ["2"] and order == 1
        variable = names.quantity(bottom, head)
        if squared and head.stem in ("sigma", "tau") and not bottom.peek():
            scale, squared = [arithmetic.reciprocal(node(sp.Mul, sp.Integer(2), variable))], False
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
    return arithmetic.product([body, *scale])


def _differentiated(reader: Lenient, body: sp.Expr, variable: sp.Expr, order: sp.Expr) -> sp.Expr:
    """Where the body does not show how it depends on the variable, the derivative is opaque."""
    free, stem = free_symbols(body), variable.args[0] if isinstance(variable, Term) else variable
    if not stem.is_Symbol:
        raise reader.error("the variable of this derivative is unclear")
    mistyped = real_symbol(stem.name.swapcase()) in free and len(free) > 1 and body.is_Add
    if variable.is_Symbol and (variable in free or not free or mistyped):
        return functions.expression(
            functions.call("Derivative", [_along(body, variable), (variable, order)], {})
        )
    letter, gap, rest = stem.name.partition("_")
    estimate = replaced(variable, stem, real_symbol(f"{letter}hat{gap}{rest}"))
    if (point := next((x for x in (variable, estimate) if _varies_alone(body, x)), None)) is not None:
        x = fresh_symbol(real_symbol("u"), set(free))
        slope = node(sp.Derivative, replaced(body, point, x), sp.Tuple(x, order))
        return node(sp.Subs, slope, sp.Tuple(x), sp.Tuple(point))
    of = body.args[0] if isinstance(body, Term) else body
    if not (of.is_Symbol or (isinstance(of, AppliedUndef) and of.name.startswith("d"))):
        raise reader.error(f"how this depends on {stem.name} is not stated")
    reader.context.traits.add("shape")
    return opaque(
        f"d{'' if order == 1 else 'n'}{of.name}_d{stem.name}", [body, variable, *[order] * (order != 1)]
    )


def _varies_alone(body: sp.Expr, point: sp.Expr) -> bool:
    """Whether ``point`` is in ``body``, and no other term there may be the same one."""
    if not isinstance(point, Term):
        return point in free_symbols(body)
    terms = {term for term in body.atoms(Term) if term.args[0] == point.args[0]}
    fixed = all(index.is_Integer for term in terms for index in term.args[1:])
    return point in terms and (fixed or (len(terms) == 1 and not body.has(sp.Sum, sp.Product)))
