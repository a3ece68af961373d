"""Markov chains that compute queueing laws without the papers' formulas, to test premises against."""
