"""Mutate the bundled claims, and hold the verifier's verdicts against an independent evaluation."""
