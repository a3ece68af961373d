"""Sums and products."""

from __future__ import annotations

from flint import fmpq

from symqueue.rigorous.balls import ONE, ZERO, Env, Extension, Value, fractional, settled, spend, whole
from symqueue.rigorous.binders import Binder, Infinite
from symqueue.rigorous.errors import Imprecise, Undefined, Unsupported
from symqueue.rigorous.functions import inverse


def _index(value: Value) -> int:
    if isinstance(value, Extension | Infinite):
        raise Unsupported("no bound for a sum or product over this range")
    n = whole(value)
    if n is not None:
        return n
    if fractional(value):
        raise Undefined("the limits of a sum or product must be integers")
    raise Imprecise("a limit of a sum or product is not known exactly")


class Sum(Binder):
    def __call__(self, env: Env) -> Value:
        lo, hi = map(_index, self.ends(env))
        return self.finite(env, lo, hi) if lo <= hi + 1 else -self.finite(env, hi + 1, lo - 1)

    def finite(self, env: Env, lo: int, hi: int) -> Value:
        spend((hi - lo + 1) * self.cost)
        total, env = ZERO, dict(env)
        for k in range(lo, hi + 1):
            env[self.variable] = fmpq(k)
            total = settled(total + self.body(env))
        return total


class Product(Binder):
    def __call__(self, env: Env) -> Value:
        lo, hi = map(_index, self.ends(env))
        indices = range(lo, hi + 1) if lo <= hi + 1 else range(hi + 1, lo)
        spend(abs(hi - lo + 1) * self.cost)
        total = ONE
        for k in indices:
            total = settled(total * self.body({**env, self.variable: fmpq(k)}))
        return total if lo <= hi + 1 else inverse(total)
