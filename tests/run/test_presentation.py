import pytest

from symqueue import Derivation
from symqueue.authoring import load
from symqueue.claims.results import Step
from symqueue.parse import parse_statement
from symqueue.run.presentation import fold, present


def read(text):
    return parse_statement(text, {"G": 1})


@pytest.fixture
def setting():
    paper = Derivation("folding")
    paper.define("rho", "lambda*alpha")
    paper.law("G(t)")
    paper.define("c(t)", "lambda*(1 - G(t))*exp(-lambda*Integral(1 - G(v), (v, 0, t)))")
    paper.define("i(t)", "lambda*exp(-lambda*t)")
    paper.claim("any", "x = x")
    (finished,) = load(paper)
    return finished.scope, finished.entries[-1]


@pytest.mark.parametrize(
    ("computed", "shown"),
    [
        ("exp(-alpha*lambda) = 1", "exp(-rho) = 1"),
        ("lambda*exp(-alpha*lambda) = lambda*exp(-lambda*u)", "lambda*exp(-rho) = i(u)"),
        ("2*exp(-lambda*Integral(1 - G(x), (x, 0, u)))*(1 - G(u))*lambda > 0", "2*c(u) > 0"),
        ("alpha*lambda^2 = alpha + lambda", "alpha*lambda^2 = alpha + lambda"),
        ("Sum(rho*alpha*lambda, (rho, 1, 2)) = 0", "Sum(rho*alpha*lambda, (rho, 1, 2)) = 0"),
    ],
)
def test_a_definition_is_folded_only_where_it_occurs(setting, computed, shown):
    assert [str(item) for item in fold([read(computed)], *setting)] == [shown]


def test_an_integral_over_another_range_is_not_the_definition(setting):
    other = read("lambda*(1 - G(u))*exp(-lambda*Integral(1 - G(x), (x, 1, u))) > 0")
    assert fold([other], *setting) == (other,)


def test_empty_steps_and_evident_facts_go_but_a_proof_remains(setting):
    kept = Step("algebra", read("x - G(x) >= 0"), (read("exp(x) > 0"), read("x > 1")))
    steps = [Step("algebra", read("1 >= 0")), Step("algebra", read("x*y = y*x")), kept]
    assert present(steps, *setting) == (Step("algebra", kept.statement, (read("x > 1"),)),)
    assert present(steps[:1], *setting) == (steps[0],)


def test_a_long_repeated_part_is_named_once(setting):
    long = "Integral(exp(-w^2)*sin(w)*log(1 + w), (w, 0, t))"
    steps = [Step("sign", read(f"{long} > 0")), Step("slope", read(f"Derivative({long}, t) < 1"))]
    shown = [str(step.statement) for step in present(steps, *setting)]
    assert shown == [f"A(t) = {long}", "A(t) > 0", "Derivative(A(t), t) < 1"]
