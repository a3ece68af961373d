"""An answer as its reader should see it: the inverse of a matrix is no fraction, and keeps its place."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from symqueue.claims.matrices import MatrixPower
from symqueue.claims.questions import Hypothesis
from symqueue.claims.shapes.sizes import NUMBER, Misfit
from symqueue.claims.trees import node, rebuild
from symqueue.referee.answers import Answer
from symqueue.referee.matrices.setting import Setting, concern, declarations


def shown(answer: Answer, hypotheses: Sequence[Hypothesis]) -> Answer:
    if answer.statement is None or not concern(sides := [*answer.statement.expressions()], hypotheses):
        return answer
    try:
        sizes = Setting(sides, [*map(Hypothesis, declarations(hypotheses))]).sizes
    except Misfit:
        return answer

    def is_matrix(expr: sp.Expr) -> bool:
        try:
            with sizes.attempt(keep=False):
                return sizes.typed(expr).shape != NUMBER
        except Misfit:
            return False

    def marked(expr: sp.Basic) -> sp.Basic:
        args = [marked(arg) for arg in expr.args]
        return node(MatrixPower, *args) if expr.is_Pow and is_matrix(expr.args[0]) else rebuild(expr, args)

    repairs = tuple(replace(repair, statement=repair.statement.map(marked)) for repair in answer.repairs)
    return replace(answer, statement=answer.statement.map(marked), repairs=repairs)
