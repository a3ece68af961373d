"""Whole manuscripts, verified. A comment on a line gives the verdict that it should get."""

import re

import pytest

import symqueue as sq
from symqueue import cli

TEX = r"""\newcommand{\sq}[1]{#1^2}
Let $\rho = \lambda\alpha$ with $\rho < 1$ and $p + q = 1$. Then
\begin{align}
P(B \le t) &= \sq{(\rho+1)} \\
 &= \lambda^2\alpha^2 + 2\rho + 1 \\ % proved
 &= \rho^2 - 2\rho + 1 % refuted
\end{align}
We solve \[ x^2 = 2x + 3 \] and recall \[ \sum_{n=0}^\infty z^n = \frac{1}{1-z} \] % checked
as well as \[ (p+q)^2 = p + q. \] % proved
\[ u := \frac{a}{a+b} \text{ and } v := \frac{b}{a+b} \] so that \[ ub = va \] % proved
% symqueue: skip
\[ 1 = 2 \]
\begin{lemma}
Let $0 < r < 1$ and $w_n = (1-r) r^n$. Then \[ \sum_{k=0}^\infty w_k = 1. \] % proved
\end{lemma}
If $x < 0$, then $\sqrt{x^2} = -x$. % proved
For all real $x$, $\sqrt{x^2} = x$. % refuted
\[ \int_0^1 2t \, dt = \left[ t^2 \right]_0^1 % proved
 = 2. \] % refuted
"""


def test_only_the_faulty_steps_are_refuted(write):
    results = sq.verify(write(TEX, "a b.tex"), jobs=1, timeout=20)
    marks = (re.search("% (proved|checked|refuted)", line) for line in TEX.splitlines())
    assert [(r.entry.line, r.verdict) for r in results if r.verdict] == [
        (line, mark[1]) for line, mark in enumerate(marks, 1) if mark
    ]
    assert all(r.reason and r.entry.source for r in results if r.role == "skipped")
    first = next(r for r in results if r.verdict == "refuted")
    assert "lambda^2*alpha^2 + 2*rho + 1 = rho^2 + 2*rho + 1" in first.suggestions


def test_nothing_checked_is_not_success(write, capsys):
    assert cli.run(["verify", str(write("Take $x > 0$.", "a.md"))]) == 3
    assert "1 skipped; nothing could be checked" in capsys.readouterr().out


def test_latex_conditions_are_assumed():
    assert sq.check(r"\sqrt{x^2} = x, \quad x \ge 0", latex=True).verdict == "proved"


@pytest.mark.parametrize(("between", "verdicts"), [("", ["proved", "refuted"]), (r"\text{if }", ["proved"])])
def test_an_inequality_beside_a_formula_is_a_claim_unless_worded_as_a_condition(write, between, verdicts):
    text = rf"For every real $x$, \[ \cosh^2 x - \sinh^2 x = 1, \qquad {between} e^x \ge 1 + x + x^2/2. \]"
    assert [result.verdict for result in sq.verify(write(text), jobs=1) if result.verdict] == verdicts


def test_one_of_two_solutions_defines_nothing(read):
    entries = read(r"Solving $(z - 1)(z - a) = 0$ gives $z = 1$ or $z = a$.")
    assert {entry.role for entry in entries if "z" in (entry.source or "")[:1]} == {"skipped"}


def test_a_bar_is_taken_for_a_mean_but_proves_nothing(write):
    start = r"\[ \sum_{k=1}^m (w_k + \bar{w})^2 = \sum_{k=1}^m w_k^2 %s 3m\bar{w}^2 \]"
    right, wrong = (sq.verify(write(start % sign)) for sign in "+-")
    assert [x.verdict for x in right] == ["checked"]
    assert [x.suspect for x in wrong] == [True]
