"""Decide the steps of a manuscript against what its text has established."""
