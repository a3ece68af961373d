"""The plain-text syntax (docs/syntax.md).

One grammar covers statements and expressions, since a parenthesis can open either; which of the two stands
in each place is checked while the tree is built, where the message can be specific.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Container, Iterator, Mapping
from functools import cache
from types import MappingProxyType
from typing import Any, TypeVar

import sympy as sp
from lark import Lark, Token, Tree, UnexpectedInput, UnexpectedToken

from symqueue.claims import probability, relations
from symqueue.claims.errors import InputError
from symqueue.claims.relations import Chain, IsInteger, Relation, Statement
from symqueue.claims.trees import node, real_symbol
from symqueue.functions import CONSTANTS
from symqueue.parse import arithmetic, functions, stochastic
from symqueue.parse.characters import MAX_LENGTH, pointing, respell, spell_name
from symqueue.parse.functions import expression, statement, variable

MAX_DEPTH = 100

_GRAMMAR = r"""
?start: iff
?iff: implies (("<=>" | "iff") implies)*
?implies: disjunction (("=>" | "==>" | "implies") implies)?
?disjunction: conjunction (("or" | "|" | "||") conjunction)*
?conjunction: negation (("and" | "&" | "&&") negation)*
?negation: comparison | ("not" | "~") negation -> denial
?comparison: sum (COMPARE sum)* | sum "in" NAME -> member | sum "not" "in" NAME -> nonmember
           | sum "~" NAME ("(" (argument ("," argument)*)? ")")? -> law
?sum: product ((PLUS | MINUS) product)*
?product: unary ((TIMES | OVER) unary)*
?unary: power | MINUS unary -> minus | PLUS unary -> plus
?power: postfix (("^" | "**") unary)?
?postfix: atom | atom "!" -> factorial
?atom: NUMBER -> number
     | NAME -> name
     | DIRECTION -> direction
     | NAME "(" (argument ("," argument)*)? ")" -> call
     | NAME "[" sum ("," sum)* "]" -> term
     | "√" atom -> root
     | "(" iff ")" -> group
     | "(" iff ("," iff)+ ")" -> items
     | "(" iff "," ")" -> items
?argument: iff | NAME "->" sum -> function

COMPARE: /<=(?!>)|>=|!=(?!=)|==(?!>)|=(?![=>])|<(?!=)|>/
PLUS: "+"
MINUS: "-"
TIMES: "*"
OVER: "/"
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?/
NAME: /[^\W\d]\w*/
DIRECTION: /'[+-]+'|"[+-]+"/
%ignore /\s+/
"""

_CONNECTIVES = {
    "iff": relations.Iff,
    "implies": relations.Implies,
    "disjunction": relations.Or,
    "conjunction": relations.And,
    "denial": relations.Not,
}
_TRUTH = {"True": relations.TRUE, "False": relations.FALSE}
_CONSTANTS = {entry.name: x for x, entry in CONSTANTS.items() if entry.name not in arithmetic.CONSTANTS}
_BINDING_SECOND = ("Derivative", "diff", "Limit", "limit", "Subs")
_ADVICE = {
    "\\": "this looks like LaTeX, and plain text is expected here",
    "|": "write an absolute value as Abs(x)",
    "!": "write a repeated factorial as (n!)!",
    "%": "write a remainder as Mod(a, b)",
    ",": "join statements with 'and', and write decimals with a point",
    ";": "join statements with 'and'",
    "'": "write a derivative as Derivative(f, x)",
    **dict.fromkeys("[]{}", "only round parentheses group, and x[i] is a term of a sequence"),
}
_NONE: Mapping[str, int] = MappingProxyType({})

T = TypeVar("T")


def parse_statement(text: str, functions: Mapping[str, int] = _NONE, names: Container[str] = ()) -> Statement:
    """Read a statement such as ``0 < x <= 1``. ``functions`` maps each declared function to its arity.

    Any other declared ``names`` hide the constants that are not reserved.
    """
    return _Reader(text, functions, names).read(statement)


def parse_expression(text: str, functions: Mapping[str, int] = _NONE, names: Container[str] = ()) -> sp.Expr:
    """Read an expression as written: in the author's order, with nothing evaluated."""
    return _Reader(text, functions, names).read(expression)


def declared_names(text: str) -> tuple[list[str], list[str]]:
    """The functions, and the other names, that the assumption ``text`` declares. It need not be readable."""
    plain = respell(text)[0] if len(text) <= MAX_LENGTH else ""
    found: tuple[list[str], list[str]] = [], re.findall(r"([^\W\d]\w*)\s*~", plain)
    for kind, inside in re.findall(rf"\b({'|'.join(probability.DECLARATIONS)})\s*\(([^()]*)\)", plain):
        found[kind != "Function"].extend(part.strip() for part in inside.split(","))
    return [spell_name(name) for name in found[0]], [spell_name(name) for name in found[1]]


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic", propagate_positions=True)


def _variables(tree: Any) -> Iterator[str]:
    """The names that stand where only a variable can."""
    for part in tree.iter_subtrees():
        head, *rest = part.children
        if part.data == "function":
            yield str(head)
        elif part.data == "call" and head not in ("Piecewise", "Matrix", "hyper"):
            firsts = [arg.children[0] for arg in rest[1:] if arg.data == "items"]
            for arg in firsts + (rest[1:2] if head in _BINDING_SECOND else []):
                if arg.data == "name":
                    yield str(arg.children[0])


def _is_capital(trees: tuple[Tree, ...]) -> bool:
    """Whether a capital stands in them, as in ``E[X]``, which is no term of a sequence."""
    tokens = (token for tree in trees for token in tree.scan_values(lambda _: True))
    return any(token[0].isupper() for token in tokens)


class _LocatedError(InputError):
    """An error that already shows its place in the text."""


class _Reader:
    """Reads one text. The method ``_rule`` builds the value of the grammar's ``rule``."""

    def __init__(self, text: str, declared: Mapping[str, int], names: Container[str]) -> None:
        if not isinstance(text, str):
            raise InputError(f"expected a formula as text, got {type(text).__name__}")
        if len(text) > MAX_LENGTH:
            raise InputError(f"the formula has {len(text)} characters, and the limit is {MAX_LENGTH}")
        if not text.strip():
            raise InputError("the formula is empty")
        self.text, self.declared, self.names = text, declared, names
        self.plain, self.origins = respell(text)
        self.constants = {name: x for name, x in _CONSTANTS.items() if name in text and name not in names}

    def read(self, kind: Callable[[Any], T]) -> T:
        try:
            tree = _parser().parse(self.plain)
        except UnexpectedInput as error:
            raise self.syntax_error(error) from None
        level = [tree]
        for _ in range(MAX_DEPTH):
            level = [child for item in level for child in item.children if isinstance(child, Tree)]
        if level:
            raise self.error(f"the formula is nested more than {MAX_DEPTH} deep", level[0].meta.start_pos)
        for name in _variables(tree) if self.constants else ():
            self.constants.pop(name, None)
        return self.build(tree, kind)

    def error(self, message: str, position: int) -> InputError:
        return _LocatedError(pointing(message, self.text, self.origins[position]))

    def syntax_error(self, error: UnexpectedInput) -> InputError:
        token = error.token if isinstance(error, UnexpectedToken) else None
        if token is not None and token.type == "$END":
            unclosed = self.plain.count("(") > self.plain.count(")")
            message = "a closing ')' is missing" if unclosed else "the formula ends too early"
            return self.error(message, len(self.plain.rstrip()))
        position = error.pos_in_stream or 0
        found = str(token) if token is not None else self.text[self.origins[position]]
        if token is not None and (token.type in ("NAME", "NUMBER") or found in ("(", "√")):
            return self.error(f"an operator is missing before {found!r}; write a product with *", position)
        if re.search(r"\b(E|P|Var|Cov)\[[^]]*$", self.plain[:position]):
            return self.error("write E(...) and P(...) with round parentheses", position)
        advice = f"; {_ADVICE[found]}" if found in _ADVICE else ""
        return self.error(f"unexpected {found!r}{advice}", position)

    def build(self, tree: Any, kind: Callable[[Any], T] = lambda value: value) -> T:
        """The value of ``tree``, checked by ``kind``. An error points at the innermost part it concerns."""
        try:
            if tree.data in _CONNECTIVES:
                parts = tuple(self.build(child, statement) for child in tree.children)
                return kind(_CONNECTIVES[tree.data](parts))
            if tree.data in ("product", "minus"):
                return kind(arithmetic.product(self.factors(tree)))
            return kind(getattr(self, f"_{tree.data}")(*tree.children))
        except _LocatedError:
            raise
        except InputError as error:
            raise self.error(str(error), tree.meta.start_pos) from None

    def factors(self, tree: Any) -> list[sp.Expr]:
        """The factors of a product, so that a sign before it joins them rather than nesting them."""
        if tree.data == "minus":
            return arithmetic.negated(self.factors(tree.children[1]))
        if tree.data != "product":
            return [self.build(tree, expression)]
        found = self.factors(tree.children[0])
        for sign, child in zip(tree.children[1::2], tree.children[2::2], strict=True):
            factor = self.build(child, expression)
            found.append(factor if sign == "*" else arithmetic.reciprocal(factor))
        return found

    def _sum(self, first: Tree, *rest: Any) -> sp.Expr:
        terms = [self.build(first, expression)]
        for sign, child in zip(rest[::2], rest[1::2], strict=True):
            factors = self.factors(child)
            terms.append(arithmetic.product(factors if sign == "+" else arithmetic.negated(factors)))
        return node(sp.Add, *terms)

    def _plus(self, _: Token, child: Tree) -> sp.Expr:
        return self.build(child, expression)

    def _power(self, base: Tree, exponent: Tree) -> sp.Expr:
        return arithmetic.power(self.build(base, expression), self.build(exponent, expression))

    def _factorial(self, child: Tree) -> sp.Expr:
        return node(sp.factorial, self.build(child, expression))

    def _root(self, child: Tree) -> sp.Expr:
        return node(sp.Pow, self.build(child, expression), sp.S.Half)

    def _number(self, token: Token) -> sp.Expr:
        return arithmetic.number(str(token))

    def _name(self, token: Token) -> sp.Expr | Statement:
        name = spell_name(str(token))
        if name in arithmetic.CONSTANTS:
            return arithmetic.CONSTANTS[name]
        if name in self.declared:
            if self.declared[name] not in (1, functions.ANY_ARITY):
                raise InputError(f"{name} is a function of {self.declared[name]} arguments; give them")
            return functions.named_function(name, self.declared)
        if name in self.constants:
            return self.constants[name]
        return _TRUTH[name] if name in _TRUTH else real_symbol(name)

    def _direction(self, token: Token) -> str:
        return token[1:-1]

    def _group(self, child: Tree) -> Any:
        return self.build(child)

    def _items(self, *children: Tree) -> tuple[Any, ...]:
        return tuple(map(self.build, children))

    def _function(self, name: Token, body: Tree) -> sp.Lambda:
        return node(sp.Lambda, sp.Tuple(variable(self._name(name))), self.build(body, expression))

    def _call(self, token: Token, *children: Tree) -> sp.Expr | Statement:
        name = spell_name(str(token))
        if name in probability.AVERAGES and name not in self.declared:
            if name in self.names:
                raise InputError(f"{name} is a declared name; for a product write {name}*(...)")
            return self._average(name, children)
        if name in probability.DECLARATIONS and name not in self.declared:
            return stochastic.declaration(name, [self._declared_name(name, child) for child in children])
        functions.signature(name, self.declared)  # an unknown name is reported before its arguments
        return functions.call(name, [self.build(child) for child in children], self.declared)

    def _declared_name(self, kind: str, tree: Any) -> Any:
        if kind == "Function" and tree.data == "name" and str(tree.children[0]) not in arithmetic.CONSTANTS:
            return real_symbol(spell_name(str(tree.children[0])))
        return self.build(tree)

    def _keyword(self, tree: Any) -> tuple[str, Tree] | None:
        if tree.data == "comparison" and tree.children[1:-1] == ["="] and tree.children[0].data == "name":
            return spell_name(str(tree.children[0].children[0])), tree.children[2]
        return None

    def _average(self, name: str, children: tuple[Any, ...]) -> sp.Expr:
        given: Any = ()
        for child in (child for child in children if child.data == "disjunction"):
            if "|" in self.plain[child.children[0].meta.end_pos : child.children[1].meta.start_pos]:
                message = f"a bar may mean 'given' or 'or'; write {name}(..., given=...), or the word 'or'"
                raise self.error(message, self.plain.index("|", child.children[0].meta.end_pos))
        for child in children:
            if not re.match(r"given\s*=", self.plain[child.meta.start_pos :]):
                continue
            if child is not children[-1] or not (keyword := self._keyword(child)):
                message = (
                    "given= comes last, with an event or a list in parentheses: given=(X > s), given=(Y, Z)"
                )
                raise self.error(message, child.meta.start_pos)
            children, given = children[:-1], self.build(keyword[1])
        items = given if isinstance(given, tuple) else (given,)
        return stochastic.average(name, [self.build(child) for child in children], items)

    def _law(self, subject: Tree, token: Token, *children: Tree) -> Statement:
        variable, law = self.build(subject, stochastic.subject), spell_name(str(token))
        named = (self._keyword(child) or (None, child) for child in children)
        parameters = [(key, self.build(value, expression)) for key, value in named]
        try:
            return stochastic.has_law(variable, law, parameters, self.declared)
        except InputError as error:
            raise self.error(str(error), token.start_pos or 0) from None

    def _term(self, token: Token, *indices: Tree) -> sp.Expr:
        name = spell_name(str(token))
        if name in self.declared:
            raise InputError(f"{name} is a function; write {name}(...)")
        if name in probability.AVERAGES and name not in self.names and _is_capital(indices):
            raise InputError(f"write {name}(...) with round parentheses; square ones index a sequence")
        return stochastic.term(self._name(token), [self.build(index, expression) for index in indices])

    def _comparison(self, *children: Any) -> Statement | str:
        if len(children) == 3 and (children[0].children, children[1], children[2].data) == _DIRECTION_KEYWORD:
            return self.build(children[2])
        terms = tuple(self.build(child, expression) for child in children[::2])
        ops: tuple[Any, ...] = tuple("=" if op == "==" else str(op) for op in children[1::2])
        return Relation(terms[0], ops[0], terms[1]) if len(ops) == 1 else Chain(terms, ops)

    def _member(self, child: Tree, collection: Token) -> Statement:
        value = self.build(child, expression)
        if collection == "Reals" and value.is_Symbol:
            return relations.TRUE
        if collection != "Integers":
            message = "only 'in Integers' is known; write any other range with comparisons, as n >= 1"
            raise self.error(message, collection.start_pos or 0)
        return IsInteger(value)

    def _nonmember(self, child: Tree, collection: Token) -> Statement:
        return relations.Not((self._member(child, collection),))


_DIRECTION_KEYWORD = (["dir"], "=", "direction")
