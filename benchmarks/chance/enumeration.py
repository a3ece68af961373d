"""The truth of a statement on one space, outcome by outcome in fractions.

It reads the text with Python's parser and uses nothing of the package, so it shares no fault with it.
"""

import ast
import operator
import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from flint import fmpq

Outcome = dict[Any, fmpq]  # the value of each variable X, and of each term (X, i)
Space = Sequence[tuple[fmpq, Outcome]]
Names = dict[str, fmpq]

REACH = 6  # no value, constant or threshold of a tail sum or integral lies beyond it
_ZERO, _ONE = fmpq(0), fmpq(1)
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: lambda base, exponent: base ** _whole(exponent),
    ast.USub: operator.neg,
    ast.Not: operator.not_,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_FUNCTIONS: dict[str, Callable[..., fmpq]] = {
    "Abs": abs,
    "Max": max,
    "Min": min,
    "Indicator": lambda event: _ONE if event else _ZERO,
}


class Undefined(ArithmeticError):
    """Something that the statement writes has no value on this space."""


def _whole(value: fmpq) -> int:
    if value.q != 1:
        raise Undefined
    return int(value.p)


@cache
def parsed(text: str) -> ast.expr:
    return ast.parse(re.sub(r"(?<= )=(?= )", "==", text).replace("^", "**"), mode="eval").body


class Enumeration:
    def __init__(self, space: Space, constants: Names) -> None:
        self._space, self._constants = space, constants
        self._known: dict[object, fmpq] = {}

    def holds(self, text: str) -> bool:
        """Whether it holds at every outcome. It raises ``ArithmeticError`` if it is undefined at any."""
        truths = [self._value(parsed(text), outcome, {}) for _, outcome in self._space]
        return all(truths)

    def terms(self, text: str) -> list[fmpq]:
        """What each outcome adds to the mean of ``text``."""
        return [p * self._value(parsed(text), outcome, {}) for p, outcome in self._space]

    def _value(self, node: ast.expr, at: Outcome, bound: Names) -> Any:
        match node:
            case ast.Name(name):
                return at[name] if name in at else bound[name] if name in bound else self._constants[name]
            case ast.Constant(int(number)):
                return fmpq(number)
            case ast.BinOp(left, op, right):
                return _OPERATORS[type(op)](self._value(left, at, bound), self._value(right, at, bound))
            case ast.UnaryOp(op, operand):
                return _OPERATORS[type(op)](self._value(operand, at, bound))
            case ast.Compare(left, [ast.In()], _):
                return self._value(left, at, bound).q == 1
            case ast.Compare(left, [op], [right]):
                return _OPERATORS[type(op)](self._value(left, at, bound), self._value(right, at, bound))
            case ast.BoolOp(op, parts):
                return (all if isinstance(op, ast.And) else any)([self._value(x, at, bound) for x in parts])
            case ast.Subscript(ast.Name(name), index):
                if (key := (name, _whole(self._value(index, at, bound)))) not in at:
                    raise Undefined
                return at[key]
            case ast.Call(ast.Name("Sum" | "Integral" as kind), [body, ast.Tuple([ast.Name(x), *ends])]):
                return self._total(kind, lambda t: self._value(body, at, bound | {x: t}), ends, at, bound)
            case ast.Call(ast.Name(name), arguments) if name in _FUNCTIONS:
                return _FUNCTIONS[name](*(self._value(x, at, bound) for x in arguments))
            case ast.Call(ast.Name(name)):
                return self._average(name, node, at, bound)
        raise ValueError(f"cannot evaluate {ast.unparse(node)}")

    def _total(
        self, kind: str, term: Callable[[fmpq], fmpq], ends: list[ast.expr], at: Outcome, bound: Names
    ) -> fmpq:
        """An integrand is linear between multiples of 1/2, so the midpoint rule is exact."""
        low = self._value(ends[0], at, bound)
        if ast.unparse(ends[1]) != "oo":
            high = self._value(ends[1], at, bound)
        elif term(high := fmpq(REACH)):
            raise Undefined
        if kind == "Sum":
            if high < low - 1:
                raise Undefined
            return sum((term(fmpq(k)) for k in range(_whole(low), _whole(high) + 1)), _ZERO)
        first, last = sorted((_whole(2 * low), _whole(2 * high)))
        area = sum((term(fmpq(2 * k + 1, 4)) for k in range(first, last)), _ZERO) / 2
        return area if low <= high else -area

    def _average(self, name: str, node: ast.Call, at: Outcome, bound: Names) -> fmpq:
        written = [keyword.value for keyword in node.keywords]
        given = [x for item in written for x in (item.elts if isinstance(item, ast.Tuple) else [item])]
        wanted = [_is_event(x) or self._value(x, at, bound) for x in given]
        if (key := (node, *wanted, *bound.values())) not in self._known:
            cell = [(p, w) for p, w in self._space if [self._value(x, w, bound) for x in given] == wanted]
            if not cell:
                raise Undefined
            rows = [(p, [self._value(x, w, bound) for x in node.args]) for p, w in cell]

            def mean(of: Callable[[list[Any]], Any]) -> fmpq:
                return sum(p * of(values) for p, values in rows) / sum(p for p, _ in rows)

            first = mean(lambda values: int(values[0]) if name == "P" else values[0])
            centred = name in ("Var", "Cov")
            self._known[key] = mean(lambda values: (values[0] - first) * values[-1]) if centred else first
        return self._known[key]


def _is_event(node: ast.expr) -> bool:
    negated = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    return negated or isinstance(node, ast.Compare | ast.BoolOp)
