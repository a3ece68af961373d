"""Manuscripts: what is found, on which line, and what is not a claim."""

import pytest

import symqueue as sq
from symqueue import api, cli

TEX = r"""\newcommand{\sq}[1]{#1^2}
% $1 = 2$
\begin{verbatim} $1 = 3$ \end{verbatim}
Let $\rho = \lambda\alpha$ with $\rho < 1$ and $p + q = 1$. Then
\begin{align}
P(B \le t) &= \sq{(\rho+1)} \\
 &= \lambda^2\alpha^2 + 2\rho + 1 \\
 &= \rho^2 - 2\rho + 1
\end{align}
We solve \[ x^2 = 2x + 3 \] and recall \[ \sum_{n=0}^\infty z^n = \frac{1}{1-z} \]
as well as \[ (p+q)^2 = p + q. \]
Consider \[ y^2 = y + 1 \] and
\[ u := \frac{a}{a+b} \text{ and } v := \frac{b}{a+b} \] so that \[ ub = va \]
% symqueue: skip
\[ 1 = 2 \]
"""


def written(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


def test_only_the_faulty_step_is_refuted(tmp_path):
    results = sq.verify(written(tmp_path, "a b.tex", TEX), jobs=1, timeout=5)
    assert [(r.entry.line, r.verdict) for r in results if r.verdict] == [
        (7, "proved"),
        (8, "refuted"),
        (13, "proved"),
    ]
    assert all(r.reason and r.entry.source for r in results if r.role == "skipped")


def test_markdown_hides_code_and_joins_neighbours(tmp_path):
    text = "`$1=2$`\n```\n$1=3$\n```\n$f(x) = 2x$ gives $f(y) =$\n$y + y$\n```math\n1+1=2\n```\n"
    (paper,) = api.papers([written(tmp_path, "a.md", text)])
    assert [(e.line, e.role) for e in paper.entries][::2] == [(5, "definition"), (8, "claim")]
    assert paper.entries[1].line == 6


@pytest.mark.parametrize(
    ("text", "cause"),
    [("\n% symqueue: asume x > 0", "a.tex:2: unknown directive"), (r"\input{a}", "inputs itself")],
)
def test_bad_input_names_its_cause(tmp_path, text, cause):
    with pytest.raises(sq.SymqueueError, match=cause):
        sq.verify(written(tmp_path, "a.tex", text))


def test_nothing_checked_is_not_success(tmp_path, capsys):
    assert cli.run(["verify", str(written(tmp_path, "a.md", "Take $x > 0$."))]) == 3
    assert "1 skipped; nothing could be checked" in capsys.readouterr().out


def test_latex_conditions_are_assumed():
    assert sq.check(r"\sqrt{x^2} = x, \quad x \ge 0", latex=True).verdict == "proved"
