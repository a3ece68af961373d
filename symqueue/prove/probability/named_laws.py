"""Means of variables whose laws are named."""

from __future__ import annotations

import sympy as sp

from symqueue.prove.probability.setting import Setting


def order(here: Setting, source: sp.Expr) -> sp.Expr:
    return sp.S.Zero


def has_mean(here: Setting, expr: sp.Expr) -> bool:
    return False
