"""Proofs as calculations: they run from side to side, repeat nothing, and no line of them is false."""

from itertools import pairwise

import pytest

from symqueue import Derivation, verify
from symqueue.claims.entries import Entry
from symqueue.claims.printing import to_text
from symqueue.claims.printing.calculation import calculation
from symqueue.claims.printing.proofs import as_text
from symqueue.claims.relations import Relation
from symqueue.claims.results import Result, Step, Translation
from symqueue.parse import parse_statement as read

CLAIMS = {
    "sides": ("Limit(sin(x)/x, x, 0) + Integral(x, (x, 0, 1)) = Sum(3/2^(k + 2), (k, 0, oo))", []),
    "named": ("total <= 1/(1 - r)^2", ["0 < r < 1"]),
    "pieces": ("Integral(Abs(x), (x, 0, r)) = r*Abs(r)/2", []),
    "variance": ("Var(X + Y) = Var(X) + Var(Y)", ["Independent(X, Y)"]),
    "matrices": ("Sum(Q^k, (k, 0, oo))*(Identity(J) - Q) = Identity(J)", ["SpectralRadius(Q) < 1"]),
    "induction": ("factorial(n) >= 2^n", ["n in Integers", "n >= 4"]),
    "chain": ("r/(1 + r) <= log(1 + r) <= r", ["r > -1"]),
}


def paper_of(claims):
    paper = Derivation("calculations")
    paper.symbol("J", "size", integer=True, positive=True)
    paper.matrix("Q", "J", "J", "a matrix")
    paper.define("total", "Sum(r^k, (k, 0, oo))")
    for id, (statement, assume) in claims.items():
        paper.claim(id, statement, assume=assume)
    return paper


@pytest.fixture(scope="module")
def proofs():
    (found,) = verify(paper_of(CLAIMS), jobs=1).derivations
    assert {found[id].verdict for id in CLAIMS} == {"proved"}
    return {id: (found[id], calculation(found[id], found.paper.scope)) for id in CLAIMS}


def links(lines):
    return [Relation(a.formula, b.op, b.formula) for a, b in pairwise(lines) if b.kind == "link"]


def made(statement, *steps):
    entry = Entry(id="made", role="claim", statement=read(statement))
    return as_text(calculation(Result(entry=entry, verdict="proved", steps=steps)), to_text)


@pytest.mark.parametrize("id", ["sides", "named", "pieces", "variance", "matrices", "chain"])
def test_a_proof_runs_from_the_left_side_to_the_right(proofs, id):
    result, lines = proofs[id]
    first, *rest = [line for line in lines if line.kind in ("start", "link")]
    left, *_, right = result.statement.expressions()
    assert (first.formula, rest[-1].formula) == (left, right)
    assert all(line.kind == "link" and line.reasons for line in rest)
    assert len({to_text(line.formula) for line in (first, *rest)}) == len(rest) + 1


def test_every_link_can_be_proved_by_itself(proofs):
    claims = {
        f"{id}-{number}": (str(link), CLAIMS[id][1])
        for id in ("sides", "named", "pieces", "variance")
        for number, link in enumerate(links(proofs[id][1]))
    }
    assert len(claims) > 10
    assert {r.verdict for r in verify(paper_of(claims), jobs=1) if r.role == "claim"} == {"proved"}


def test_cases_stand_beneath_their_line_with_their_conditions(proofs):
    line = proofs["pieces"][1][1]
    assert line.reasons == ("case by case",)
    assert all(step.when for step in line.beneath)
    assert {"r > 0", "r < 0", "r = 0"} <= {str(item) for step in line.beneath for item in step.when}


def test_an_induction_has_its_first_case_its_step_and_its_conclusion(proofs):
    result, lines = proofs["induction"]
    assert [str(line.formula) for line in lines if line.kind == "heading"] == ["n = 4", str(result.statement)]
    assert (lines[-1].formula, lines[-1].reasons) == (result.statement, ("induction on n",))


def test_a_step_of_one_case_rewrites_nothing():
    case = Step("the sign", read("Abs(x) = x"), given=(read("x > 0"),))
    shown = made("Abs(x)^2 = x^2", case, Step("squares", read("Abs(x)^2 = x^2"), uses=(0,)))
    assert [" ".join(line.split()) for line in shown] == [
        "Abs(x) = x, if x > 0 [the sign]",
        "Abs(x)^2 = x^2 [squares]",
    ]


@pytest.mark.parametrize("term", ["Integral(sin(x), (x, 0, 1))", "Derivative(sin(x), x)"])
def test_a_step_about_a_point_stays_out_of_a_bound_part(term):
    shown = made(f"{term} > 0", Step("the value", read("sin(x) = 0")), Step("signs", read(f"{term} > 0")))
    assert not any("(0, " in line for line in shown)


def test_a_side_condition_is_given_once_however_it_is_turned():
    goal = read("x/y > 0")
    facts = tuple(map(read, ["x > 0", "0 < x", "y > 0"]))
    step = Step("signs", goal, facts, translations=(Translation(goal, goal, uses=(0,)),))
    assert made("x/y > 0", step) == ["x/y", "  > 0   [signs]", "      using x > 0; y > 0"]


def test_an_empty_step_is_not_shown():
    assert made("1 = 1", Step("algebra", read("1 = 1"))) == ["the two sides are the same"]


def test_a_notebook_folds_the_side_conditions(proofs):
    text = proofs["named"][0]._repr_markdown_()
    assert text.index("*geometric series*") < text.index("<details>") < text.index("Using $r > -1$")
