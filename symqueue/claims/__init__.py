"""Statements, their scope and their results. This layer imports nothing else of symqueue."""
