"""Text to claims. Input is read by a grammar; none of it is ever run, and nothing in it is evaluated."""

from symqueue.parse.plain import parse_expression, parse_statement

__all__ = ["parse_expression", "parse_statement"]
