"""Statements about matrices of every size, by non-commutative algebra."""
