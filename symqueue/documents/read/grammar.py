"""The grammar of manuscripts. It extends the strict one, and a term that it cannot read is opaque."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.probability import Term
from symqueue.claims.trees import free_symbols, node, real_symbol
from symqueue.documents.read import chance, elementary, integrals, linear, names, scripts, special, sums
from symqueue.documents.read.elementary import ENDS_ARGUMENT, LARGE
from symqueue.documents.read.heads import (
    Head,
    bracket_ahead,
    is_kendall,
    is_simple,
    take_head,
    take_scripts,
    texts,
)
from symqueue.documents.read.lenient import Lenient, opaque, shape_name
from symqueue.documents.read.spelling import EXTREMES, SIGNS, ends_operand, is_name, is_prose, plain, touch
from symqueue.documents.read.usage import BINDERS, running_in
from symqueue.parse import arithmetic
from symqueue.parse.latex import calculus, conditions, dots
from symqueue.parse.latex.cursor import ROUND, holds_sum
from symqueue.parse.latex.macros import Token, Unreadable
from symqueue.parse.latex.marks import AVERAGES, INDICATOR
from symqueue.parse.latex.tokens import BRACKETS, FUNCTIONS, LETTERS, is_digit, is_letter, outermost, split

# These bind less tightly than a sum, or end the reach of nothing, so a bracket that holds one is all opaque.
_LOOSE = frozenset(
    (
        *SIGNS,
        ",",
        ";",
        ":",
        "&",
        r"\\",
        r"\mid",
        r"\|",
        r"\pm",
        r"\mp",
        r"\oplus",
        r"\setminus",
        r"\bmod",
        r"\mod",
    )
) | {r"\pmod", '"and', '"or', '"not', r"\iff", r"\implies"}
_ACCENTS = (r"\bar", r"\hat", r"\tilde", r"\underline", r"\check", r"\dot", r"\vec")


class Grammar(Lenient):
    def whole(self) -> sp.Expr:
        if not self.tokens:
            raise self.unexpected()
        if is_kendall(self.tokens):
            return real_symbol(shape_name([token for token in self.tokens if token.text != "/"]))
        if (
            self.depth
            and self.tokens[1:]
            and self.tokens[-1].text in "+-"
            and ends_operand(self.tokens[-2].text)
        ):
            return names.beside(self.read(self.tokens[:-1]), self.tokens[-1].text == "+")
        if not any(token.text in _LOOSE for _, token in outermost(self.tokens)):
            with suppress(Unreadable):
                return super().whole()
        return self.shape(self.tokens)

    def term(self, earlier: list[sp.Expr] | None = None) -> sp.Expr:
        state = list(self.tokens), self.at, self.depth, self.reaching, self.integrals
        try:
            return super().term(earlier)
        except Unreadable:
            self.tokens, self.at, self.depth, self.reaching, self.integrals = state
            minus = self.sign()
            start, self.at = self.at, self._term_end(self.at)
            tokens = self.tokens[start : self.at]
            if not tokens or r"\dots" in texts(self.tokens[self.at + 1 : self.at + 2]):
                raise
            if {r"\int", r"\dots", *BINDERS} & {
                token.text for _, token in outermost(tokens)
            } and not self.integrals:
                self.at = self._reach(start)
                tokens = self.tokens[start : self.at]
            expr = self.shape(tokens)
            return arithmetic.product(arithmetic.negated([expr])) if minus else expr

    def _term_end(self, start: int) -> int:
        """Where the next sign of a sum, or the differential of an open integral, stands."""
        rest, opened = self.tokens[start:], 0
        for at, token in outermost(rest):
            opened += integrals.INTEGRALS.get(token.text, 0)
            if token.text in ("+", "-") and at and rest[at - 1].text not in ("^", "_", "/", r"\cdot"):
                return start + at
            if (
                self.integrals
                and token.text in ("d", r"\d")
                and is_letter("".join(texts(rest[at + 1 : at + 2])))
            ) and (opened := opened - 1) < 0:
                return start + at
        return len(self.tokens)

    def _reach(self, start: int) -> int:
        """Where an operator that is not read ends: after the last term that may lie under it."""
        end = self._term_end(start)
        bound, operator = self._bound(self.tokens[start:end]), r"\int" in texts(self.tokens[start:end])
        while end < len(self.tokens) and self.tokens[end].text in ("+", "-"):
            closed = not operator or {"d", r"\d"} & set(texts(self.tokens[start:end]))
            if closed and not self._uses(bound, end):
                break
            end = self._term_end(end + 1)
        return end

    def _uses(self, letters: set[str], sign: int) -> bool:
        """Whether the term after ``sign`` has one of ``letters``, and binds nothing itself."""
        tokens = self.tokens[sign + 1 : self._term_end(sign + 1)]
        if any(token.text in (r"\sum", r"\prod") for token in tokens[:1]) and not self._bound(tokens):
            return False  # it names no index, and so has the same
        return bool(letters & {plain(token.text) for token in tokens} - self._bound(tokens))

    def _bound(self, tokens: Sequence[Token]) -> set[str]:
        cursor, bound = self.inner(tokens), set[str]()
        for at, token in enumerate(tokens):
            if token.text in BINDERS:
                cursor.at = at + 1
                with suppress(Unreadable):
                    bound.update(running_in(cursor.scripts().get("_", [])))
        return bound

    def body(self, variable: sp.Symbol | None = None) -> sp.Expr:
        """The rest of the term, and the later terms in which ``variable`` would otherwise be free."""
        terms = [super().body()]
        while variable is not None and self.peek() in ("+", "-") and self._uses({variable.name}, self.at):
            if not self.decide("reach", variable.name, True, f"the {variable.name} of a later term is free"):
                break
            terms.append(super().body())
        return node(sp.Add, *terms) if terms[1:] else terms[0]

    def shape(self, tokens: Sequence[Token], prefix: str = "") -> sp.Expr:
        self.context.traits.add("dots" if r"\dots" in texts(tokens) else "shape")
        cursor, bound = self.inner(tokens), set(map(real_symbol, self._bound(tokens)))
        found: dict[sp.Expr, None] = {}
        met = set(self.context.ambiguities)
        while cursor.peek():
            start = cursor.at
            if not is_name(cursor.peek()):
                cursor.at += 1
                continue
            try:
                head = take_head(cursor)
                inside = bracket_ahead(cursor)
                called = inside is not None and (head.worded or self.knows(self.lexicon.functions, head))
                expr = names.quantity(cursor, head)
            except Unreadable:
                cursor.at = start + 1
                found[real_symbol(plain(tokens[start].text))] = None
                continue
            parts = list(expr.args[1:]) if called and head.stem not in self.lexicon.random else [expr]
            if head.raised:
                parts += self.shape(head.raised).args
            for part in parts:
                whole = (
                    isinstance(part, Term)
                    and not free_symbols(part) & bound
                    and r"\dots" not in texts(tokens)
                )
                found |= dict.fromkeys([part] if whole else sorted(free_symbols(part) - bound, key=str))
        self.context.ambiguities &= met
        return opaque(shape_name(tokens, prefix), list(found))

    def dotted(self, kind: Any, before: list[sp.Expr], last: sp.Expr | None, position: int) -> list[sp.Expr]:
        if (found := dots.completed(kind, before, last, repeats=True)) is None:
            raise Unreadable("the terms around the dots do not show what they stand for", position)
        if last is None:
            self.context.traits.add("dots")
        return found

    def continues(self) -> bool:
        return super().continues() and not (self.peek() == "|" and self.peek(1) == "^")

    def at_evaluation(self) -> bool:
        return self.peek() == "|" and self.peek(1) in ("_", "^")

    def at_differential(self) -> bool:
        if not self.integrals:
            return False
        if self.peek() in ("d", r"\d"):
            return is_name(self.peek(1))
        return (
            is_letter(self.peek())
            and self.peek(1) == "("
            and self.peek(2) in ("d", r"\d")
            and is_letter(self.peek(3))
        )

    def divisor(self, above: sp.Expr, first: sp.Expr) -> sp.Expr:
        found = [first]
        while self.continues() and self.peek() not in ENDS_ARGUMENT:
            before, following = self.tokens[self.at - 1 : self.at + 1]
            applied = self.peek(1) in ROUND and plain(following.text) in self.lexicon.functions
            near = touch(before, following) or (before.text in LETTERS and not following.spaced)
            numeric = above.is_Number and first.is_Number and following.text != r"\pi"
            applied |= self.peek(1) == "_" and before.end < following.start and not first.is_Number
            likely = not applied and following.text not in ("e", r"\frac") and not following.spaced
            likely &= (near and not (numeric and (following.text in ROUND or above != 1))) or (
                is_letter(following.text) and not numeric and first.is_Number
            )
            if not self.decide(
                "division", "2/3x" if numeric and likely else "a/bc", likely, "a/bc is [a/(bc)|(a/b)c]"
            ):
                break
            found.append(self.factor())
        return arithmetic.product(found)

    def juxtaposed(self, left: sp.Expr) -> sp.Expr:
        if self.peek() == "*":
            if isinstance(left, AppliedUndef) or str(left) in ("f", "g", "F", "G"):
                raise self.error("this is a convolution")
            self.take()
            return self.factor()
        if self.accept(r"\%"):
            return sp.Rational(1, 100)
        if self.peek() == "." or self.peek() in linear.PRODUCTS:
            raise self.unexpected()
        mixed = left.is_Integer and is_digit(self.tokens[self.at - 1].text) and self.peek() == r"\frac"
        right = super().juxtaposed(left)
        if mixed and right.is_Rational and 0 < right < 1 < left + 1:
            whole = self.option("notation", "2 1/2", "a number before a fraction makes a mixed number")
            return (left + right) / left if whole else right
        return right

    def factors(self) -> list[sp.Expr]:
        end = (
            self._term_end(self.at)
            if any(token.text in linear.PRODUCTS for token in self.tokens)
            else self.at
        )
        pieces, signs = split(self.tokens[self.at : end], linear.PRODUCTS)
        if len(signs) != 1 or LARGE & {token.text for _, token in outermost(pieces[0])}:
            return super().factors()
        self.at = end
        self.context.traits.add("matrix")
        return [opaque(linear.PRODUCTS[signs[0].text], list(map(self.read, pieces)))]

    def factor(self) -> sp.Expr:
        start, expr = self.at, super().factor()
        if not self._is_applied(start):
            return expr
        self.bracketed()
        return self.postfix(self.shape(self.tokens[start : self.at]))

    def _is_applied(self, start: int) -> bool:
        r"""Whether the factor from ``start`` is a function of the next bracket, as in ``(Tv)(x)``."""
        if self.peek() != "(" or self.tokens[self.at - 1].text not in (")", "]", r"\}"):
            return False
        inside, spelled = bracket_ahead(self) or [], texts(self.tokens[start : self.at])
        if len(split(inside, (",",))[0]) > 1:
            return True
        if not (inside and is_name(inside[0].text) and is_simple(self, inside)) or self.peek(
            len(inside) + 2
        ) in ("^", "!"):
            return False
        operator = spelled[0] in (r"\@Lcal", "L") or {"*", r"\circ", r"\star"} & set(spelled)
        likely = bool(operator) or (
            spelled[0] == "(" and not any(map(is_digit, spelled)) and not self.tokens[self.at].spaced
        )
        return self.decide("call", "(...)", likely, "a bracket after a bracket is [its argument|a factor]")

    def postfix(self, expr: sp.Expr) -> sp.Expr:
        while self.peek() in ("!", "^", "_", "'"):
            if self.accept("!"):
                expr = opaque("double_factorial", [expr]) if self.accept("!") else node(sp.factorial, expr)
                continue
            head = Head("", False)
            take_scripts(self, head)
            if self.peek() == "^":
                raise self.error("a power follows a power")
            expr = self._scripted(expr, head)
        return expr

    def _scripted(self, expr: sp.Expr, head: Head) -> sp.Expr:
        """Scripts on anything but a name."""
        if texts(head.lowered) == ["+"] or head.marks == "_plus":
            expr = node(sp.Max, expr, sp.S.Zero) if not expr.is_Number else expr
        elif head.lowered or head.marks:
            raise self.error("this script has no known meaning")
        free, matrix = free_symbols(expr), head.primes and linear.holds_matrix(self, expr)
        if head.primes and not matrix and [symbol.name for symbol in free] in (["t"], ["x"], ["z"]):
            expr = node(sp.Derivative, expr, sp.Tuple(*free, sp.Integer(head.primes)))
        elif head.transposed or (head.primes == 1 and (matrix or any(x.name[0].isupper() for x in free))):
            expr = linear.transposed(self, expr)
        elif head.primes:
            raise self.error("the variable of this prime is unclear")
        return scripts.raised(self, expr, head.raised) if head.raised else expr

    def atom(self) -> sp.Expr:
        text = self.peek()
        if text in AVERAGES:
            return chance.average(self)
        if text in _RULES:
            return _RULES[text](self)
        if is_name(text) or (is_prose(text) and text[1:] and text not in _LOOSE):
            return self.named()
        if text in EXTREMES and (self.peek(1) == "_" or text not in FUNCTIONS):
            start = self.at
            with suppress(Unreadable):
                return calculus.extreme(self)
            self.at = self._reach(start)
            return self.shape(self.tokens[start : self.at])
        if text in (r"\nabla", r"\partial", r"\d", *_ACCENTS):
            return self._prefixed()
        if text in ("0", "1") and self.peek(1) == "_":
            head = Head(self.take(), False)
            take_scripts(self, head)
            return linear.filled(self, head)
        if text == r"\lvert":
            return linear.barred(self, self.read(self.bracketed()))
        if text.startswith(r"\mathbb{"):
            return real_symbol(f"{self.take()[8:-1]}bb")
        if text == r"\lg":
            self.tokens[self.at] = self.tokens[self.at]._replace(text=r"\log")
        return super().atom()

    def _prefixed(self) -> sp.Expr:
        """A gradient, a differential or an accent over several names."""
        start, text = self.at, self.take()
        if text == r"\d" and is_letter(self.peek()):
            return names.changed(self, "d")
        if text in _ACCENTS:
            self.argument()
        else:
            self.scripts()
            self.reaching += 1
            self.factor()
            self.reaching -= 1
        if text in _ACCENTS and self.peek() in ("_", "("):
            self.scripts()
            if (inside := bracket_ahead(self)) is not None and not holds_sum(inside):
                self.bracketed()
        return self.shape(self.tokens[start : self.at])

    def named(self) -> sp.Expr:
        return names.named(self)

    def number(self) -> sp.Expr:
        start = self.at
        value = super().number()
        if "." in (literal := "".join(texts(self.tokens[start : self.at]))):
            self.context.digits.append(len(literal.partition(".")[2]))
        if self.peek() == r"\dots" and "." in literal:
            self.take()
        return value

    def group(self) -> sp.Expr:
        opener, start, end = self.peek(), self.at, self.closer()
        inside, closer = self.tokens[start + 1 : end], self.tokens[end].text
        if opener == "{" and self._is_idle(inside, "".join(texts(self.tokens[end + 1 : end + 2]))):
            del self.tokens[end], self.tokens[start]
            return self.atom()
        self.at = end + 1
        if opener == r"\{" and closer == r"\right." and texts(inside[:1]) == [r"\begin"]:
            return self.inner(inside).environment(cases=True)
        if opener == "[" and (test := chance.iverson(self, inside)) is not None:
            return test
        if (opener, closer) == (r"\left.", r"\rvert") or (opener in "[(" and self.at_ends()):
            return calculus.evaluated(self, self.read(inside))
        if closer != BRACKETS[opener] or (opener == r"\{" and is_simple(self, inside)):
            return self.shape(self.tokens[start : self.at])
        expr = self.read(inside)
        return special.pochhammer(self, expr) if opener == "(" and self.peek() == "_" else expr

    def _is_idle(self, inside: Sequence[Token], after: str) -> bool:
        """Whether braces hold nothing, a coefficient and a name, or only what applies to the next term."""
        if inside and inside[0].text in LARGE:
            cursor = self.inner(inside[1:])
            cursor.scripts()
            return not cursor.peek()
        if after == "^" and _is_product(inside):  # the braces are not printed
            return self.decide("reach", "braces", True, "a power of braces is [of the last factor|of all]")
        applied = after in ("(", "_", "'")
        return not inside or (applied and is_name(inside[0].text) and is_simple(self, inside))

    def environment(self, cases: bool = False) -> sp.Expr:
        """Cases, or a matrix."""
        name, inside = self.peek(1)[1:], self.bracketed()[1:]
        if name == "array":
            cursor = self.inner(inside)
            cursor.argument()
            inside = inside[cursor.at :]
        rows = [split(row, ("&",))[0] for row in split(inside, (r"\\",))[0] if row]
        if cases or "cases" in name:
            return conditions.piecewise(self, rows, lambda tokens: chance.proviso(self, tokens))
        if r"\dots" in texts(inside) or not rows or not all(map(all, rows)) or len(set(map(len, rows))) > 1:
            self.context.traits.add("matrix")
            return self.shape(inside, name)
        pair = [text for row in rows for cell in row for text in texts(cell)]
        counts = name == "pmatrix" and len(rows) == 2 == len(pair) and pair[0] == "n" and pair[1] in "kjmrx"
        if counts and self.decide("notation", "pmatrix", True, "a column of two counts is a vector"):
            return node(sp.binomial, *map(real_symbol, pair))
        return linear.written(self, rows, name)

    def angled(self) -> sp.Expr:
        """An inner product, or an average."""
        first, inside = self.tokens[self.at], self.bracketed()
        pieces = split(inside, (",",))[0]
        if len(pieces) == 2 and self.peek() != "_":
            return linear.inner_product(self, *map(self.read, pieces))
        if len(pieces) > 1 or split(inside, (r"\mid",))[1]:
            raise self.error("these brackets have no known meaning")
        start = self.at
        if self.accept("_"):
            self.argument()
        mark, opener, closer = (first._replace(text=text) for text in (r"\E", "[", "]"))
        return self.read([mark, *self.tokens[start : self.at], opener, *inside, closer])

    def function(self) -> sp.Expr:
        return elementary.function(self)


def _is_product(tokens: Sequence[Token]) -> bool:
    """Whether they are a number and then one letter."""
    *number, last = texts(tokens) or [""]
    return bool(number) and is_letter(last) and all(is_digit(x) or x == "." for x in number)


_RULES = {
    INDICATOR: chance.indicator,
    r"\sum": sums.series,
    r"\prod": sums.series,
    **dict.fromkeys(integrals.INTEGRALS, integrals.integral),
    r"\frac": integrals.fraction,
    r"\lVert": linear.norm,
    r"\langle": Grammar.angled,
    r"\begin": Grammar.environment,
}
