"""Spec strings such as ``mixture([1/4, 3/4], [erlang(k=2, mean=1), deterministic(0)])``, as inert trees."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

from lark import Lark, Token, Tree, UnexpectedInput

from symqueue.claims.errors import InputError

_GRAMMAR = r"""
?value: WORD | QUOTED | call | list
call: WORD "(" (argument ("," argument)* ","?)? ")"
list: "[" (value ("," value)* ","?)? "]" | "(" value ("," value)* ","? ")"
argument: [WORD "="] value
WORD: /[^\s,()\[\]="'][^,()\[\]=]*/
QUOTED: /"[^"]*"|'[^']*'/
%ignore /\s+/
"""
_DEEPEST = 50


@dataclass(frozen=True)
class Call:
    name: str
    arguments: tuple[tuple[str | None, Value], ...]
    """Each with its keyword in lower case, if it has one."""


Value: TypeAlias = "str | Call | list[Value]"
"""Numbers stay text, since only the callee knows whether ``2024`` is a number or the name of a column."""


def parse_spec(text: str) -> Value:
    """
    >>> parse_spec("Erlang(2, Mean=1/3)")
    Call(name='Erlang', arguments=((None, '2'), ('mean', '1/3')))
    """
    try:
        return _value(_parser().parse(text), 0)
    except UnexpectedInput as error:
        token = getattr(error, "token", None)
        if token is not None and token.type == "$END":
            cause = "it ends too soon; is a bracket or a value missing?"
        else:
            found = str(token or text[error.pos_in_stream or 0])
            cause = f"{found!r} is unexpected at character {(error.pos_in_stream or 0) + 1}"
        raise InputError(f"cannot read {text!r}: {cause} (an example: erlang(k=2, mean=1))") from None


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, start="value", parser="lalr")


def _value(node: Tree | Token, depth: int) -> Value:
    if isinstance(node, Token):
        return node[1:-1] if node.type == "QUOTED" else node.strip()
    if depth > _DEEPEST:
        raise InputError(f"a spec string may be nested {_DEEPEST} deep at most")
    if node.data == "list":
        return [_value(child, depth + 1) for child in node.children]
    name, *arguments = node.children
    pairs = (argument.children for argument in arguments)
    return Call(
        str(name).strip(),
        tuple((str(key).strip().lower() if key else None, _value(value, depth + 1)) for key, value in pairs),
    )
