"""A finite probability space as a counterexample, wherever a result is shown."""

from fractions import Fraction

import pytest

import symqueue as sq
from symqueue.claims.results import Counterexample
from symqueue.cli import views


@pytest.fixture(scope="module")
def result():
    paper = sq.Derivation("mean")
    paper.random("X")
    paper.erratum("above", printed="X >= E(X)", corrected="E(Abs(X)) >= E(X)", kind="misprint")
    return sq.verify(paper, jobs=1).derivations[0]["above"]


def test_the_table_in_json_refutes(result):
    found = result.to_json()["counterexample"]
    space = found["space"]
    rows = [
        (Fraction(x), Fraction(p)) for (x,), p in zip(space["outcomes"], space["probabilities"], strict=True)
    ]
    assert sum(p for _, p in rows) == 1
    assert Fraction(found["lhs"]) in dict(rows)
    assert Fraction(found["lhs"]) < Fraction(found["rhs"]) == sum(x * p for x, p in rows)


def test_the_terminal_and_a_notebook_show_the_table(result, capsys):
    views.single(result)
    shown = " ".join(capsys.readouterr().out.split())
    assert f"counterexample X = {result.counterexample.lhs} outcomes X | probability" in shown
    assert "| X | probability |" in result._repr_markdown_()
    assert "(erratum, misprint)" in result._repr_markdown_()


@pytest.mark.parametrize(
    ("point", "shown"),
    [
        (
            {"outcome": "X[1, 2] = Max(a, 1), Y = 0", "a": "2"},
            [("a", "2"), ("X[1, 2]", "Max(a, 1)"), ("Y", "0")],
        ),
        ({"outcome": "3"}, [("outcome", "3")]),
    ],
)
def test_an_outcome_is_listed_by_its_variables(point, shown):
    assert Counterexample(point, "0", "1", True).assignments == shown
