"""From an expression to a graph of operations, its stable form, its error bound and its code."""
