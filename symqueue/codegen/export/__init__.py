"""Standalone NumPy, mpmath and C."""
