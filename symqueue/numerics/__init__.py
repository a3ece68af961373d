"""Floating-point laws and quadrature. This layer knows no queue and no SymPy."""
