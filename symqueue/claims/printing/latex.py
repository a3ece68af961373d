"""Statements, functions, transforms and calculus in LaTeX, in the notation of the queueing literature.

The output needs amsmath and amssymb only, and keeps to what GitHub and MathML converters accept.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims import matrices, operators, probability, relations
from symqueue.claims.printing.layout import Layout, decimal
from symqueue.claims.printing.lines import CLAUSE, RELATION, TERM, break_lines, deeper, unbroken, width
from symqueue.claims.printing.names import name_to_latex
from symqueue.claims.printing.order import arranged, factors_of, has_minus, is_reciprocal, without_minus
from symqueue.claims.printing.text import CONDITIONS, digits, function_name, needs_parentheses, sole_part
from symqueue.claims.relations import Chain, Connective, IsInteger, Relation, Statement, from_sympy
from symqueue.claims.scope import Scope
from symqueue.claims.trees import fresh_symbol, real_symbol
from symqueue.functions import CONSTANTS, declaration

OPS = {"=": "=", "!=": r"\ne", "<": "<", "<=": r"\le", ">": ">", ">=": r"\ge"}
_CONNECTIVES = {
    relations.Iff: r"\iff",
    relations.Implies: r"\implies",
    relations.Or: r"\;\text{ or }\;",
    relations.And: r"\;\text{ and }\;",
}
_CONSTANTS = {sp.oo: r"\infty"} | {value: entry.latex for value, entry in CONSTANTS.items()}
_OF_MATRICES = {
    "Diag": r"\mathrm{diag}",
    "Det": r"\det",
    "Trace": r"\mathrm{tr}",
    "SpectralRadius": r"\mathrm{sp}",
}
_AVERAGES = {
    probability.Expectation: (r"\mathbb{E}", "[", "]"),
    probability.Variance: (r"\mathrm{Var}", "(", ")"),
    probability.Covariance: (r"\mathrm{Cov}", "(", ")"),
    probability.Probability: (r"\mathbb{P}", "(", ")"),
}
_DECLARED = {
    probability.Random: ("random", "random"),
    probability.Independent: ("has independent terms", "independent"),
    probability.IID: ("i.i.d.", "each i.i.d."),
    probability.Function: ("a function", "functions"),
    probability.Constant: ("constant", "constant"),
}
_FENCES = {sp.Abs: ("|", "|"), sp.floor: (r"\lfloor ", r"\rfloor"), sp.ceiling: (r"\lceil ", r"\rceil")}
_LONGEST_EXPONENT = 11.0  # ems; beyond this e^{...} is set as exp(...)
_DIGITS_A_LINE = 50


def to_latex(x: sp.Basic | Statement, scope: Scope | None = None) -> str:
    """An expression or statement for LaTeX's math mode. ``scope`` may say how names are typeset."""
    return unbroken(_Printer(scope=scope or Scope()).whole(x))


def to_latex_lines(x: sp.Basic | Statement, scope: Scope | None, limit: float) -> list[str]:
    """The same in lines of about ``limit`` ems at most. Each line is valid LaTeX by itself."""
    return break_lines(_Printer(scope=scope or Scope(), limit=limit).whole(x), limit)


class _Head(NamedTuple):
    """A function without its argument, such as B^{*}. The superscript is apart so that primes can join it."""

    base: str
    raised: str = ""

    def __str__(self) -> str:
        return f"{self.base}^{{{self.raised}}}" if self.raised else self.base

    def marked(self, mark: str) -> _Head:
        return _Head(f"({self})" if self.raised else self.base, mark)


@dataclass(frozen=True, kw_only=True)
class _Printer(Layout):
    scope: Scope = field(default_factory=Scope)

    def whole(self, x: sp.Basic | Statement) -> str:
        return self.statement(x) if isinstance(x, Statement) else self.expression(arranged(x))

    def statement(self, statement: Statement) -> str:
        match statement := sole_part(statement):
            case Relation(lhs, op, rhs):
                return f"{self.whole(lhs)} {RELATION}{OPS[op]} {self.whole(rhs)}"
            case Chain(terms, ops):
                links = (
                    f" {RELATION}{OPS[op]} {self.whole(x)}" for op, x in zip(ops, terms[1:], strict=True)
                )
                return self.whole(terms[0]) + "".join(links)
            case relations.HasProperty(law, name):
                return rf"{name_to_latex(law)} \text{{ is {name}}}"
            case probability.OfNames(names):
                words = _DECLARED[type(statement)][len(names) > 1]
                return rf"{', '.join(map(self.expression, names))} \text{{ {words}}}"
            case matrices.Shaped(name):
                return rf"{self.whole(name)} \text{{ {statement.words}}}"
            case probability.HasLaw(subject, law, ()):
                return rf"{self.whole(subject)} \sim {self.expression(real_symbol(law))}"
            case probability.HasLaw(subject, law, parameters):
                named = (f"{_parameter(name)} = {self.whole(value)}" for name, value in parameters)
                return rf"{self.whole(subject)} \sim \mathrm{{{law}}}{self.fenced(', '.join(named))}"
            case IsInteger(expr):
                return rf"{self.whole(expr)} \in \mathbb{{Z}}"
            case relations.Not((IsInteger(expr),)):
                return rf"{self.whole(expr)} \notin \mathbb{{Z}}"
            case relations.Not((part,)):
                return rf"\text{{not }} {self.fenced(self.statement(part))}"
            case Connective(()):
                return r"\text{true}" if statement == relations.TRUE else r"\text{false}"
            case Connective(parts):
                return f" {CLAUSE}{_CONNECTIVES[type(statement)]} ".join(
                    self.fenced(self.statement(part))
                    if needs_parentheses(part, statement)
                    else self.statement(part)
                    for part in parts
                )
        raise TypeError(f"cannot print a {type(statement).__name__}")

    def name(self, name: str) -> str:
        declared = self.scope.names.get(name)
        return declared.latex if declared and declared.latex else name_to_latex(name)

    def expression(self, expr: sp.Basic) -> str:
        if isinstance(expr, CONDITIONS):
            return self.statement(from_sympy(expr))
        if expr.is_Symbol:  # a prover's own symbol may share its name with a function that has a template
            return (
                name_to_latex(expr.name) if re.search(r"#\d", self.name(expr.name)) else self.name(expr.name)
            )
        if expr.is_Add:
            return self.sum(expr.args)
        if has_minus(expr):
            return "-" + self.product(without_minus(expr))
        if expr.is_Integer:
            return deeper(TERM).join(re.findall(f".{{1,{_DIGITS_A_LINE}}}", digits(expr.p)))
        if figures := decimal(expr):
            return figures
        if expr.is_Mul or expr.is_Rational or is_reciprocal(expr):
            return self.product(factors_of(expr))
        if expr.is_Pow:
            return self.power(*expr.args)
        if not expr.args:
            return _CONSTANTS.get(expr, rf"\mathrm{{{expr}}}")
        if isinstance(expr, matrices.MatrixNode):
            return self.matrix(expr)
        if isinstance(expr, probability.Inert):
            return self.stochastic(expr)
        if (called := self.as_call(expr)) is not None:
            return f"{called[0]}{self.arguments([called[1]])}"
        return self.calculus(expr) or self.function(expr)

    def stochastic(self, expr: sp.Basic) -> str:
        if isinstance(expr, probability.Average):
            symbol, left, right = _AVERAGES[type(expr)]
            lists = (", ".join(map(self.event, items)) for items in (expr.operands, expr.given) if items)
            return symbol + self.fenced(r" \mid ".join(lists), left, right)
        if isinstance(expr, probability.Indicator):
            return r"\mathbf{1}" + self.fenced(self.event(expr.args[0]), r"\{", r"\}")
        name, indices = self.expression(expr.args[0]), ",".join(map(self.small, expr.args[1:]))
        return f"{{{name}}}_{{{indices}}}" if re.search("[_^]", name) else f"{name}_{{{indices}}}"

    def event(self, expr: sp.Basic) -> str:
        """An event or a variable. A line is never broken at a comparison inside it."""
        if isinstance(expr, sp.And):
            parts = (self.fenced(self.event(x)) if isinstance(x, sp.Or) else self.event(x) for x in expr.args)
            return r",\, ".join(parts)
        return unbroken(self.expression(expr)) if isinstance(expr, CONDITIONS) else self.expression(expr)

    def matrix(self, expr: sp.Basic) -> str:
        match expr:
            case matrices.MatrixName():
                return self.expression(expr.args[0])
            case matrices.Identity():
                return "I"
            case matrices.Ones():
                return r"\mathbf{1}"
            case matrices.Norm():
                return rf"\left\| {unbroken(self.expression(expr.args[0]))} \right\|"
            case matrices.Transpose():
                return self.raised(expr.args[0], "T")
            case matrices.MatrixPower():
                return self.raised(expr.args[0], self.small(expr.args[1]))
            case matrices.Matrix():
                rows = r" \\ ".join(" & ".join(map(self.expression, row)) for row in expr.args)
                return rf"\begin{{bmatrix}} {unbroken(rows)} \end{{bmatrix}}"
        return _OF_MATRICES[type(expr).__name__] + self.arguments(expr.args)

    def raised(self, matrix: sp.Basic, mark: str) -> str:
        """A mark goes between a matrix and its argument, as in P^{n}(s)."""
        latex = self.expression(matrix)
        named = re.fullmatch(r"([^()^]+?)((?:\\left)?\(.*\))?", latex)
        if named and isinstance(matrix, matrices.MatrixName):
            return f"{named[1]}^{{{mark}}}{named[2] or ''}"
        tight = isinstance(matrix, matrices.Identity | matrices.Ones | matrices.Matrix)
        return f"{latex if tight else self.fenced(latex)}^{{{mark}}}"

    def reaches_right(self, expr: sp.Basic) -> bool:
        open_ended = isinstance(expr, sp.Sum | sp.Product | sp.Limit | sp.Derivative | sp.Subs | sp.Piecewise)
        return open_ended and self.as_call(expr) is None

    def as_call(self, expr: sp.Basic) -> tuple[_Head, sp.Basic] | None:
        """``expr`` as a function with a symbol of its own, and the one argument that it is applied to."""
        args = expr.args
        match expr:
            case AppliedUndef() if len(args) == 1 and "#" not in self.name(expr.name):
                parts = re.fullmatch(r"(.+)\^(?:\{([^{}]*)\}|(\\[A-Za-z]+|[^{}]))", self.name(expr.name))
                return _Head(parts[1], parts[2] or parts[3]) if parts else _Head(self.name(expr.name)), args[
                    0
                ]
            case operators.Convolution():
                return _Head(self.fenced(f"{self.head(args[0])} {TERM}* {self.head(args[1])}")), args[2]
            case operators.ConvolutionPower():
                order = self.small(args[1])
                return self.head(args[0]).marked(f"*{order}" if args[1].is_Atom else f"*({order})"), args[2]
            case operators.StieltjesPower():
                return self.head(args[0]).marked(f"({self.small(args[1])})"), args[2]
            case operators.LST():
                return self.head(args[0]).marked("*"), args[1]
            case operators.Laplace():
                return self.laplace(args[0]), args[1]
            case sp.Derivative() if len(args) == 2 and args[1][1] in (1, 2, 3):
                if (head := self.head_in(args[0], args[1][0])) is not None:
                    return _Head(head.base, head.raised + r"\prime" * int(args[1][1])), args[1][0]
            case sp.Subs() if len(args[1]) == 1:
                if (head := self.head_in(args[0], args[1][0])) is not None:
                    return head, args[2][0]
        return None

    def head_in(self, body: sp.Basic, variable: sp.Symbol) -> _Head | None:
        """The symbol f, if ``body`` is f(variable) and f does not itself depend on the variable."""
        inner = body
        while isinstance(inner, sp.Derivative | sp.Subs):
            inner = inner.args[0]
        if any(variable in arg.free_symbols for arg in inner.args[:-1]):
            return None
        called = self.as_call(body)
        return called[0] if called is not None and called[1] == variable else None

    def head(self, function: sp.Lambda) -> _Head:
        """A function's symbol, or else its formula in square brackets."""
        (variable,), body = function.args
        if (name := function_name(function)) and "#1" in self.name(name):
            return _Head(self.name(name).replace("#1", r"{\cdot}"))
        return self.head_in(body, variable) or _Head(self.fenced(self.formula(function), "[", "]"))

    def formula(self, function: sp.Lambda) -> str:
        """The body of ``function``. Its variable is named unless it is t or the only one."""
        (variable,), body = function.args
        plain = variable.name == "t" or body.free_symbols <= {variable}
        return ("" if plain else rf"{self.expression(variable)} \mapsto ") + self.expression(body)

    def laplace(self, function: sp.Lambda) -> _Head:
        """A bar over a plain letter, unless some declared name is typeset with that bar."""
        head = self.head_in(function.args[1], function.args[0][0])
        if head and (letter := re.fullmatch(r"([A-Za-z]|\\[A-Za-z]+)(_.*)?", str(head))) and not head.raised:
            barred = rf"\bar{{{letter[1]}}}{letter[2] or ''}"
            if _spelling(barred) not in {_spelling(self.name(name)) for name in self.scope.names}:
                return _Head(barred)
        return _Head(r"\mathcal{L}" + self.fenced(str(head or self.formula(function)), "[", "]"))

    def calculus(self, expr: sp.Basic) -> str | None:
        args = expr.args
        match expr:
            case sp.Sum() | sp.Product():
                sign = r"\sum" if isinstance(expr, sp.Sum) else r"\prod"
                signs = (
                    f"{sign}_{{{self.small(k)}={self.small(a)}}}^{{{self.small(b)}}} "
                    for k, a, b in args[:0:-1]
                )
                return "".join(signs) + self.operand(args[0])
            case sp.Integral():
                latex = self.operand(args[0])
                for variable, *ends in args[1:]:
                    latex = self.integral(latex, self.expression(variable), *ends)
                return latex
            case operators.Stieltjes():
                (variable,), body = args[0].args
                if variable in args[1].free_symbols:
                    variable = fresh_symbol(variable, body.free_symbols | args[1].free_symbols)
                integrand, measure = operators.apply(args[0], variable), operators.apply(args[1], variable)
                shown = self.expression(measure)
                if not (measure.is_Symbol or isinstance(measure, AppliedUndef) or self.as_call(measure)):
                    shown = self.fenced(shown, "[", "]")
                return self.integral("" if integrand == 1 else self.operand(integrand), shown, *args[2:])
            case sp.Limit():
                side = "" if args[3].name == "+-" or args[2] in (sp.oo, -sp.oo) else f"^{{{args[3].name}}}"
                point = unbroken(self.base(args[2])) if side else self.small(args[2])
                return rf"\lim_{{{self.small(args[1])} \to {point}{side}}} {self.operand(args[0])}"
            case sp.Derivative():
                operand = self.fenced(self.expression(args[0])) if args[0].is_Mul else self.operand(args[0])
                return "".join(self.differential(*pair) for pair in args[:0:-1]) + operand
            case sp.Subs():
                at = ", ".join(f"{self.small(x)}={self.small(a)}" for x, a in zip(*args[1:], strict=True))
                return f"{self.fenced(self.operand(args[0]), '.', '|', tall=True)}_{{{at}}}"
        return None

    def integral(self, body: str, measure: str, *ends: sp.Basic) -> str:
        limits = "".join(f"{place}{{{self.small(end)}}}" for place, end in zip("_^", ends, strict=False))
        return rf"\int{limits} {body} \, d{measure}"

    def differential(self, variable: sp.Basic, order: sp.Basic) -> str:
        raised = "" if order == 1 else f"^{{{self.small(order)}}}"
        return rf"\frac{{d{raised}}}{{d{unbroken(self.base(variable))}{raised}}} "

    def function(self, expr: sp.Basic) -> str:
        args, name = expr.args, type(expr).__name__
        match expr:
            case AppliedUndef():
                return self.declared(expr)
            case sp.exp():
                exponent = self.small(args[0])
                if width(exponent) > _LONGEST_EXPONENT or re.search(r"\\(int|sum|prod|lim|exp)", exponent):
                    return r"\exp" + self.arguments(args)
                return f"e^{{{exponent}}}"
            case sp.Abs() | sp.floor() | sp.ceiling():
                return self.fenced(self.expression(args[0]), *_FENCES[type(expr)], tall=True)
            case sp.factorial():
                return self.base(args[0]) + "!"
            case sp.binomial():
                return r"\binom" + "".join(f"{{{unbroken(self.expression(arg))}}}" for arg in args)
            case sp.RisingFactorial():
                return f"{self.arguments(args[:1])}_{{{self.small(args[1])}}}"
            case sp.Mod():
                return self.fenced(rf"{self.base(args[0])} \bmod {self.base(args[1])}")
            case sp.Heaviside() if args[1:] == (sp.S.Half,):
                args = args[:1]
            case sp.Piecewise():
                return self.cases(expr)
            case sp.Lambda():
                return rf"{', '.join(map(self.expression, args[0]))} \mapsto {self.expression(args[1])}"
            case sp.Tuple():
                return self.arguments(args)
        entry = declaration(expr)
        if entry is None or entry.latex is None:
            return rf"\mathrm{{{name.replace('_', '')}}}" + self.arguments(args)
        symbol, bracket, inside = entry.latex.partition("(")
        symbol = re.sub(r"#(\d)", lambda place: self.small(args[int(place[1]) - 1]), symbol)
        if bracket:
            listed = re.sub(r"#(\d)", lambda place: self.expression(args[int(place[1]) - 1]), inside[:-1])
            return symbol + self.fenced(listed)
        rest = [arg for index, arg in enumerate(args, 1) if f"#{index}" not in entry.latex]
        return symbol + (self.arguments(rest) if rest else "")

    def declared(self, expr: AppliedUndef) -> str:
        """A declared function. Arguments that its template has no place for follow it in parentheses."""
        template = self.name(expr.name)
        rest = [arg for index, arg in enumerate(expr.args, 1) if f"#{index}" not in template]
        for index in (index for index, arg in enumerate(expr.args, 1) if arg is sp.S.One):
            template = re.sub(rf"\^(\{{#{index}\}}|#{index})", "", template)  # E[X], not E[X^1]

        def argument(place: re.Match[str]) -> str:
            if int(place[1]) > len(expr.args):
                return "?"
            arg, before, after = (
                expr.args[int(place[1]) - 1],
                template[: place.start()],
                template[place.end() :],
            )
            if before.endswith(("_", "^")):
                return f"{{{self.small(arg)}}}"
            if after.startswith(("^", "!")):
                return unbroken(self.base(arg))
            alone = re.search(r"([(\[{,;|=<>]|\\[lg]eq?|\\mid)\s*$", before)
            if alone and re.match(r"\s*([)\]},;|=<>]|\\(right|mid|[lg]eq?\b))", after):
                return self.small(arg)
            return unbroken(self.operand(arg))

        return re.sub(r"#([1-9])", argument, template) + (self.arguments(rest) if rest else "")

    def cases(self, expr: sp.Piecewise) -> str:
        rows = [
            (
                self.expression(value),
                r"\text{otherwise}" if test is sp.true else rf"\text{{if }} {self.whole(test)}",
            )
            for value, test in (pair.args for pair in expr.args)
        ]
        table = r" \\ ".join(f"{value} & {test}" for value, test in rows)
        if self.too_wide(table):
            return self.fenced(
                rf";\quad {CLAUSE}".join(rf"{v} \;\; {CLAUSE}{t}" for v, t in rows), r"\{", r"\}"
            )
        return rf"\begin{{cases}} {unbroken(table)} \end{{cases}}"


def _parameter(name: str) -> str:
    return name_to_latex(name).replace(r"\mathit", r"\mathrm")


def _spelling(latex: str) -> str:
    return re.sub(r"[{}\s]", "", latex.replace(r"\overline", r"\bar"))
