"""A column of times from a CSV or text file, as a program saves it or a person types it.

What the file shows is detected: its separator, its header, its decimal mark. What it leaves open is an error.
"""

from symqueue.parse.columns.column import read_column

__all__ = ["read_column"]
