"""The grammar of expressions, by recursive descent. Each bracket's inside gets a reader of its own."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import sympy as sp

from symqueue.claims.errors import InputError
from symqueue.claims.trees import free_symbols, node, real_symbol
from symqueue.parse import arithmetic, functions
from symqueue.parse.latex import calculus, conditions, dots, probability
from symqueue.parse.latex.cursor import ACCENTS, MAX_DEPTH, ROUND, Context, Grammar, holds_sum
from symqueue.parse.latex.macros import Token, Unreadable
from symqueue.parse.latex.tokens import BRACKETS, FUNCTIONS, LATTICE, is_digit, is_letter, split

_FENCES = {r"\lvert": sp.Abs, r"\lfloor": sp.floor, r"\lceil": sp.ceiling}
_STOPS = frozenset(("", "+", "-", "/", r"\cdot", r"\dots", *LATTICE))
COEFFICIENTS = (*"abckmn", "pi", "omega", "lambda", "mu", "alpha", "beta")
_SPECIAL = {"Gamma": "gamma", "zeta": "zeta"}


def read_expression(tokens: Sequence[Token], context: Context) -> sp.Expr:
    """The expression that all of ``tokens`` spell."""
    context.indices.clear()
    expr = Reader(tokens, context).whole()
    if context.indices:
        for name in sorted({symbol.name for symbol in free_symbols(expr)} & context.indices.keys()):
            message = f"{name} is used outside its sum, limit or bar too, so where that ends is unclear"
            raise Unreadable(message, context.indices[name])
    unit = real_symbol("i")
    if unit in free_symbols(expr) and any(unit in free_symbols(power) for power in expr.atoms(sp.exp)):
        raise Unreadable("i may be the imaginary unit, and only real values are known", tokens[0].start)
    return expr


class Reader(Grammar):
    """Reads one expression. ``bars`` counts those that are open at this level."""

    bars = 0
    reaching = 0  # the operators whose body is being read; a bar after it evaluates them too

    def whole(self) -> sp.Expr:
        pieces, signs = split(self.tokens, (r"\over", r"\choose"))
        if len(signs) == 1:
            over = signs[0].text == r"\over"
            return (
                calculus.fraction(self, pieces[0], pieces[1])
                if over
                else node(sp.binomial, *map(self.read, pieces))
            )
        expr = self.sum()
        if self.peek():
            raise self.unexpected()
        return expr

    def sum(self) -> sp.Expr:
        terms = [self.term()]
        while self.peek() in ("+", "-"):
            if self.peek(1) == r"\dots":
                self.at += 2
                position = self.tokens[self.at - 1].start
                terms = self.dotted(
                    sp.Sum, terms, self.term() if self.peek() in ("+", "-") else None, position
                )
            else:
                terms.append(self.term(terms))
        return node(sp.Add, *terms) if len(terms) > 1 else terms[0]

    def dotted(self, kind: Any, before: list[sp.Expr], last: sp.Expr | None, position: int) -> list[sp.Expr]:
        """The terms or factors ``before`` the dots, with those that lead on to the ``last``."""
        if last is None or (found := dots.completed(kind, before, last)) is None:
            raise Unreadable("the terms around the dots do not show what they stand for", position)
        return found

    def factors(self) -> list[sp.Expr]:
        found = self.spread(self.peek(), self.factor())
        while True:
            if self.peek(self.peek() == r"\cdot") == r"\dots":
                self.accept(r"\cdot")
                position, self.at = self.position, self.at + 1
                goes_on = self.accept(r"\cdot") or self.continues()
                found = self.dotted(sp.Product, found, self.factor() if goes_on else None, position)
            elif self.peek() in (r"\cdot", "/"):
                divides, negative = self.take() == "/", self.sign()
                factor = self.factor()
                factor = arithmetic.product(arithmetic.negated([factor])) if negative else factor
                if divides and self.continues():
                    factor = self.divisor(found[-1], factor)
                found.append(arithmetic.reciprocal(factor) if divides else factor)
            elif self.continues():
                found += self.spread(self.peek(), self.juxtaposed(found[-1]))
            else:
                return found

    def divisor(self, above: sp.Expr, first: sp.Expr) -> sp.Expr:
        """All that a slash divides by, when more factors follow the ``first``."""
        raise self.error("a/bc may be a/(bc) or (a/b)c; write it with \\frac or brackets")

    def extreme(self, first: sp.Expr, signed: bool) -> sp.Expr:
        r"""``a \wedge b`` is the smaller of the two, and ``a \vee b`` the larger."""
        sign, operands = self.peek(), [first]
        while self.accept(sign):
            operands.append(arithmetic.product(self.factors()))
        if self.peek() in LATTICE:
            raise self.error("which of \\wedge and \\vee comes first is unclear; add brackets")
        if signed or self.peek() in ("+", "-"):
            self.unclear(f"whether {sign} or the sum beside it comes first is unclear; add brackets")
        return node(sp.Min if sign == r"\wedge" else sp.Max, *operands)

    def term(self, earlier: list[sp.Expr] | None = None) -> sp.Expr:
        """A product with its sign. An evaluation bar may take some of the ``earlier`` terms of its sum."""
        earlier = earlier or []
        minus, found = self.sign(), self.factors()
        if self.peek() in LATTICE:
            found = [self.extreme(arithmetic.product(found), minus or bool(earlier) or self.reaching > 0)]
        expr = arithmetic.product(arithmetic.negated(found) if minus else found)
        if self.reaching or not self.at_evaluation():
            return expr
        position, bar, last, expr = self.position, self.at, expr, calculus.evaluated(self, expr)
        if expr.is_Add:  # between two ends
            running = free_symbols(last) - free_symbols(expr)
            start = next((at for at, term in enumerate(earlier) if free_symbols(term) & running), None)
            if start is None:
                return expr
            self.unclear("how much this bar evaluates is unclear; open it with \\left.", position)
            self.at, whole = bar, node(sp.Add, *earlier[start:], last)
            del earlier[start:]
            return calculus.evaluated(self, whole)
        (variable,) = expr.args[1]
        if found[-1].has(sp.Derivative) and any(variable in free_symbols(factor) for factor in found[:-1]):
            self.unclear("how much this bar evaluates is unclear; open it with \\left.", position)
        self.context.indices[variable.name] = position
        return expr

    @staticmethod
    def spread(first: str, factor: sp.Expr) -> list[sp.Expr]:
        """A fraction joins the product around it, as in the plain syntax."""
        return list(factor.args) if first == r"\frac" and factor.is_Mul else [factor]

    def body(self, variable: sp.Symbol | None = None) -> sp.Expr:
        """What a sum, limit or derivative applies to: the rest of the term."""
        self.reaching += 1
        expr = self.term()
        self.reaching -= 1
        return expr

    def sign(self) -> bool:
        minus = False
        while self.peek() in ("+", "-"):
            minus ^= self.take() == "-"
        return minus

    def at_evaluation(self) -> bool:
        return self.peek() == "|" and self.peek(1) == "_" and not self.bars

    def at_ends(self) -> bool:
        """Whether both a subscript and a superscript come next."""
        start = self.at
        both = len(self.scripts()) == 2
        self.at = start
        return both

    def continues(self) -> bool:
        """Whether another factor follows with no sign before it."""
        closes = self.peek() == "|" and self.bars > 0
        return not (self.peek() in _STOPS or closes or self.at_differential() or self.at_evaluation())

    def juxtaposed(self, left: sp.Expr) -> sp.Expr:
        before, first = self.tokens[self.at - 1], self.tokens[self.at]
        if first.text == "|" and self.peek(1) in ("+", "-"):
            raise self.error("which bars belong together is unclear; write \\left| and \\right|")
        start, right = self.at, self.factor()
        if is_digit(first.text):
            touching = before.end == first.start
            if is_digit(before.text) and (touching or left.is_Integer):
                raise Unreadable("two numbers stand side by side; braces or a sign are missing", first.start)
            if is_digit(before.text) and left.is_Number:
                self.unclear("two numbers stand side by side; braces or a sign are missing", first.start)
            if right.is_Number and is_letter(before.text) and touching:
                self.unclear("a number after a letter may be a factor, an index or a power", first.start)
        elif first.text == r"\frac" and left.is_Integer and right.is_Rational and is_digit(before.text):
            self.unclear("a number before a fraction may be a product or a mixed number", first.start)
        elif first.text == "(" and before.end < first.start and not self.peek() and not self.depth:
            inside = "".join(token.text for token in self.tokens[start + 1 : -1])
            if inside.replace(".", "").isdecimal():
                self.unclear("a last number in brackets may be a factor or a label", first.start)
        return right

    def factor(self) -> sp.Expr:
        position = self.position
        self.depth += 1
        if self.depth > 2 * MAX_DEPTH:  # a level is a reader and a factor
            raise self.error(f"the formula is nested more than {MAX_DEPTH} deep")
        try:
            expr = self.postfix(self.atom())
        except Unreadable:
            raise
        except InputError as error:
            raise Unreadable(str(error), position) from None
        self.depth -= 1
        return expr

    def postfix(self, expr: sp.Expr) -> sp.Expr:
        if self.accept("!"):
            expr = node(sp.factorial, expr)
        if self.context.probability and expr.is_Add and probability.positive_part(self):
            expr = node(sp.Max, expr, sp.S.Zero)
        if self.peek() == "^":
            expr = self.power_of(expr)
        if self.peek() == "!":
            raise self.error("a factorial after a power or another factorial is unclear; add brackets")
        return expr

    def power_of(self, base: sp.Expr) -> sp.Expr:
        r"""A power, or the falling factorial ``n^{\underline{k}}``."""
        if self.peek(2) != r"\underline" or self.peek(1) != "{":
            return self.raised(base, self.exponent())
        self.take()
        return node(sp.FallingFactorial, base, self.read(self.argument()[1:]))

    def exponent(self) -> sp.Expr:
        *before, owner = (token.text for token in self.tokens[max(self.at - 2, 0) : self.at])
        constant = (owner == "e" or is_digit(owner)) and before != ["_"]
        self.take()
        position, tokens = self.position, self.argument()
        texts = [token.text for token in tokens]
        if "*" in texts or texts in (["+"], ["-"], [r"\top"], [r"\star"], [r"\circ"], [r"\dagger"]):
            raise Unreadable(
                "this superscript is a mark, such as a convolution or transform, not a power", position
            )
        exponent = self.read(tokens)
        enclosed = texts[0] == "(" and self.inner(tokens).closer() == len(tokens) - 1
        if enclosed and not constant:
            raise Unreadable("a superscript in brackets may be a derivative, convolution or index", position)
        return exponent

    def raised(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        label = base.is_Symbol and base.name[0].isupper() and exponent.is_Symbol and exponent.name.isupper()
        if label or (exponent == real_symbol("T") and base is not sp.E and not base.is_Number):
            raise self.error(f"the superscript {exponent} may be a transpose or a label, not a power")
        return arithmetic.power(base, exponent)

    def atom(self) -> sp.Expr:
        text = self.peek()
        if is_digit(text) or (text == "." and is_digit(self.peek(1))):
            return self.number()
        if text in probability.OPERATORS and self.context.probability:
            return probability.OPERATORS[text](self)
        if (term := probability.term(self)) is not None:
            if self.peek() == "(" and not holds_sum(self.tokens[self.at + 1 : self.closer()]):
                raise self.error("a term before a bracket may be a function or a factor; write \\cdot")
            return term
        if is_letter(text) or text in ACCENTS or text.startswith("@"):
            return self.named()
        if text in (r"\max", r"\min") and self.peek(1) == "_":
            return calculus.extreme(self)
        if text in FUNCTIONS:
            return self.function()
        if text == "_" or (text, self.peek(1), self.peek(2)) == ("{", "}", "_"):
            return self.hypergeometric()
        if text in calculus.OPERATORS:
            return calculus.OPERATORS[text](self)
        if text == r"\begin":
            return conditions.cases(self)
        if text in _FENCES:
            return node(_FENCES[text], self.read(self.bracketed()))
        if text in BRACKETS and text != r"\langle":
            return self.group()
        if self.accept(r"\infty"):
            return sp.oo
        if self.accept("|"):
            self.bars += 1
            expr = self.sum()
            self.bars -= 1
            if not self.accept("|"):
                raise self.error("a bar is not closed")
            return node(sp.Abs, expr)
        if self.accept(r"\binom"):
            return node(sp.binomial, self.read(self.argument()), self.read(self.argument()))
        if self.accept("√"):
            return node(sp.Pow, self.factor(), sp.S.Half)
        if self.accept(r"\sqrt"):
            degree = self.read(self.bracketed()) if self.peek() == "[" else sp.Integer(2)
            return functions.call("root", [self.read(self.argument()), degree], {})
        raise self.unexpected()

    def group(self) -> sp.Expr:
        opener, position = self.peek(), self.position
        inside = self.bracketed()
        if opener == "{" and len(inside) == 1 and is_letter(inside[0].text):  # {f}(x) is f(x)
            self.at -= 1
            self.tokens[self.at] = inside[0]
            return self.named()
        expr = self.read(inside)
        if opener == r"\left." or (opener == "[" and self.at_ends()):
            return calculus.evaluated(self, expr)
        if opener == "(" and self.peek() == "'":
            return self.primed(expr)
        if opener in ("[", r"\{") and (
            expr.is_Atom or (not holds_sum(inside) and self.peek() != "^" and expr.is_Pow)
        ):
            raise Unreadable("these brackets may mean a whole part, a coefficient or a set", position)
        return expr

    def primed(self, expr: sp.Expr) -> sp.Expr:
        """``(x^2)'`` is a derivative if it is plain in which variable."""
        free = free_symbols(expr)
        if len(free) != 1 or not free <= set(map(real_symbol, "txz")):
            raise self.error("the variable of this prime is unclear; write \\frac{d}{dx}")
        return functions.call("Derivative", [expr, (*free, sp.Integer(self.primes()))], {})

    def number(self) -> sp.Expr:
        literal = self.take()
        while is_digit(self.peek()) or (self.peek() == "." and is_digit(self.peek(1)) and "." not in literal):
            if self.tokens[self.at].spaced or self.tokens[self.at - 1].end < self.tokens[self.at].start:
                break
            literal += self.take()
        while "." not in literal and (group := self.thousands()):
            literal += group
        if literal == ".":
            raise self.error("a space follows the decimal point")
        return arithmetic.number(literal)

    def thousands(self) -> str:
        r"""Pass the next three digits of ``1{,}024``, ``1 024`` or ``1\,024``."""
        ahead = "".join(self.peek(index)[:1] for index in range(7))
        found = re.match(r"(\{,\})?([0-9]{3})", ahead)
        if not found:
            return ""
        before, following = self.tokens[self.at - 1 : self.at + 1]
        if not (found[1] or following.spaced or before.end + 1 == following.start):
            return ""
        self.at += found.end()
        return found[2]

    def named(self) -> sp.Expr:
        position, word = self.position, self.peek().startswith("@")
        if (term := self.sequence()) is not None:
            return term
        name, declared = self.name(), self.context.functions
        stem = name.replace("_prime", "")
        if name in declared or stem in declared:
            return self.declared(
                name if name in declared else stem, 0 if name in declared else name.count("_prime")
            )
        if name in _SPECIAL and self.at_bracket() and name not in self.context.bare:
            return functions.call(_SPECIAL[name], self.arguments(), {})
        if name == "Delta" and is_letter(self.peek()):
            raise Unreadable("\\Delta before a name may be a difference or a factor", position)
        if name == "E" and not self.at_bracket():
            raise Unreadable("E may be an expectation", position)
        expr = arithmetic.CONSTANTS.get(name) or real_symbol(name)
        powered = self.peek() == "^"
        if powered:
            expr = self.power_of(expr)
        if (
            self.at_bracket()
            and not (name == "e" and powered)
            and (word or not self.multiplies(name, powered))
        ):
            raise Unreadable(
                f"{name} before a bracket may be a function or a factor, and it is not defined", position
            )
        if powered and self.peek() in ("^", "!"):
            raise self.error("a power or factorial after a power is unclear; add brackets")
        return expr

    def sequence(self) -> sp.Expr | None:
        """A term such as ``p_{k+1}``, if ``p_n`` is defined by a formula in its index."""
        known = self.context.sequences.get(self.peek().lstrip("\\")) if self.peek(1) == "_" else None
        if known is None:
            return None
        start, self.at = self.at, self.at + 2
        subscript = self.argument()
        letters = {token.text for token in subscript if not is_digit(token.text)} - set("+-")
        if len(letters) != 1 or not letters <= set("ijkmn") or self.peek() == "'":
            self.at = start
            return None
        index, at = real_symbol(known[-1]), self.read(subscript)
        return (
            real_symbol(known) if at == index else functions.call("Subs", [real_symbol(known), index, at], {})
        )

    def multiplies(self, name: str, powered: bool) -> bool:
        """Whether the bracket that comes next is a factor, not the argument of ``name``."""
        start = self.at
        self.accept("{")
        inside = self.bracketed()
        marked = self.peek() in ("^", "!")
        self.at = start
        if name in ("E", "P") or split(inside, (",", ";"))[1] or not self.context.is_scalar(name):
            return False
        compound = len(inside) > 1 and (marked or powered or name in self.context.bare)
        return holds_sum(inside) or compound

    def arguments(self) -> list[sp.Expr]:
        inside = self.bracketed()
        if inside and self.tokens[self.at - 1].text == "}" and inside[0].text in ROUND:
            wrapped = self.inner(inside)
            if wrapped.closer() == len(inside) - 1:
                inside = wrapped.bracketed()
        return [self.read(piece) for piece in split(inside, (",",))[0]]

    def function_power(self) -> sp.Expr | None:
        if self.peek() != "^":
            return None
        power = self.exponent()
        if not (power.is_Symbol or (power.is_Integer and power > 0)):
            raise self.error("this superscript on a function may be an inverse or a power")
        return power

    def declared(self, name: str, order: int) -> sp.Expr:
        power = self.function_power()
        if not self.at_bracket():
            raise self.error(f"the function {name} has no argument here")
        if power is not None and not power.is_Integer:
            raise self.error(f"the superscript on {name} may be a label, an iterate or a power")
        arguments = self.arguments()
        expr = functions.expression(functions.call(name, arguments, self.context.functions))
        if order:
            if len(arguments) > 1:
                raise self.error("a prime on a function of several arguments is unclear")
            (point,) = arguments
            x = point if point.is_Symbol else real_symbol("t")
            slope = functions.call("Derivative", [expr.func(x), (x, sp.Integer(order))], {})
            expr = functions.expression(
                slope if x is point else functions.call("Subs", [slope, x, point], {})
            )
        return expr if power is None else arithmetic.power(expr, power)

    def function(self) -> sp.Expr:
        name = FUNCTIONS[self.take()]
        base = [self.read(self.argument())] if name == "log" and self.accept("_") else []
        if self.peek() == "_":
            raise self.error(f"{name} with a subscript is not supported")
        power = self.function_power()
        if self.peek() in (*ROUND, "{"):
            opener, arguments = self.peek(), self.arguments()
            angle = name in ("sin", "cos", "tan", "sinh", "cosh") and opener == "(" and arguments[0].is_Add
            follows = self.continues() and is_letter(self.peek()) and self.peek() != "e"
            if angle and (self.peek() == "^" or (follows and not self.tokens[self.at].spaced)):
                raise self.error(f"where the argument of {name} ends is unclear; add brackets")
            if self.peek() in ("^", "!") and name in ("ln", "log"):
                raise self.error("this may apply to the logarithm or to its argument; add brackets")
        else:
            arguments = [self.bare_argument(name)]
        if name in ("ln", "log") and len(arguments) > 1:
            raise self.error("a logarithm takes one argument")
        expr = functions.call(name, arguments + base, {})
        return expr if power is None else arithmetic.power(expr, power)

    def hypergeometric(self) -> sp.Expr:
        """``{}_2F_1(a, b; c; x)``."""
        ahead = "".join(self.peek(index)[:1] for index in range(12))
        found = re.match(r"(\{\})?_(\d|\{\d\})F_(\d|\{\d\})(?=\()", ahead)
        if not found:
            self.at += 2 * (self.peek() == "{")
            raise self.unexpected()
        self.at += found.end()
        above, below = (int(count.strip("{}")) for count in found.groups()[1:])
        args = tuple(map(self.read, split(self.bracketed(), (",", ";"))[0]))
        if len(args) != above + below + 1:
            raise self.error(f"{above}F{below} takes {above + below + 1} arguments")
        return functions.call("hyper", [args[:above], args[above:-1], args[-1]], {})

    def bare_argument(self, name: str) -> sp.Expr:
        """The 2x of ``\\sin 2x``: coefficients, then one more factor. The next function ends it."""
        found = [self.factor()]
        while self.continues() and self.peek() not in FUNCTIONS and self.peek() not in calculus.LARGE:
            coefficient = found[-1].is_Number or (found[-1].is_Atom and str(found[-1]) in COEFFICIENTS)
            before, first = self.tokens[self.at - 1 : self.at + 1]
            apart = first.spaced or (name in ("ln", "log") and before.end < first.start)
            if apart or not coefficient or not is_letter(first.text) or first.text == "e":
                raise self.error(f"where the argument of {name} ends is unclear; add brackets")
            found.append(self.factor())
        if self.peek() == "/" and self.peek(1) not in FUNCTIONS:
            raise self.error(f"the division may be inside {name} or outside; add brackets")
        return arithmetic.product(found)
