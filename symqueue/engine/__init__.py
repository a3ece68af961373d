"""Decide one goal: the refuter and the provers in turn, each held against the other."""
