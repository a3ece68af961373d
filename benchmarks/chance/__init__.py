"""Seeded statements about random variables, judged by enumeration and given to the provers alone."""
