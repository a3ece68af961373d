"""``lambdify`` and the passes that it runs."""
