"""What the steps of a proof record besides their statements."""

import pytest

import symqueue as sq
from symqueue.authoring import load
from symqueue.engine.goals import goal_for
from symqueue.prove import calculus


@pytest.fixture
def proof(paper):
    def run(statement, **options):
        paper.claim("claim", statement, **options)
        (finished,) = load(paper)
        return calculus.prove(goal_for(finished, finished.entries[-1]), thorough=False).steps

    return run


def given(step):
    return {str(condition) for condition in step.given}


def test_a_step_inside_a_sum_is_given_the_range_of_its_index(proof):
    inner, *_, outer = proof("Sum(Sum(1/k^j, (j, 2, oo)), (k, 2, oo)) = 1")
    assert "k" in {symbol.name for symbol in inner.statement.free_symbols}
    assert {"2 <= k", "k in Integers"} <= given(inner)
    assert not given(outer)


def test_a_bound_variable_is_told_from_a_symbol_of_the_same_name(proof):
    inner = proof("Integral(Integral(exp(-t*x), (x, 0, oo))*t, (t, 0, t)) = t")[0]
    assert "t < t" not in given(inner)
    assert len(set().union(*(condition.free_symbols for condition in inner.given))) > 1


def test_the_sides_of_a_translation_have_their_own_steps(proof):
    steps = proof("Sum(1/(1 + s)^k, (k, 1, oo)) = Integral(exp(-s*x), (x, 0, oo))")
    (translation,) = (item for step in steps for item in step.translations)
    left, right = ([str(steps[position].statement) for position in side] for side in translation.sides)
    assert left[-1].startswith("Sum(") and right[-1].startswith("Integral(")
    assert not set(translation.sides[0]) & {
        k for position in translation.sides[1] for k in steps[position].uses
    }
    assert str(translation.proved.rhs) == "1/s"


def test_a_supposition_is_not_asserted_and_is_in_force_after_it(proof):
    first, *_, last = proof("x > 1 => x^2 > x")
    assert (first.kind, last.kind) == ("supposed", "derived")
    assert "x > 1" in given(last)


def test_the_links_survive_presentation_and_reach_the_json():
    result = sq.check("Integral(exp(-a*x), (x, 0, oo))*a = Sum(1/2^k, (k, 1, oo)) = 1", assume="a > 0")
    steps = result.to_json()["proof"]
    assert all({"rule", "statement", "facts", "given", "uses", "kind"} <= step.keys() for step in steps)
    assert all(used < position for position, step in enumerate(steps) for used in step["uses"])
    first, second = (item for step in steps for item in step["translations"])
    assert [steps[side[-1]]["statement"][:3] for side in first["sides"]] == ["Int", "Sum"]
    assert second["sides"] == [first["sides"][1], []]
    assert "a > 0" in steps[0]["given"]
