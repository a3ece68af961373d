"""What stands between a call as SymPy takes it and a compiled function of flat real numbers."""
