import pytest
import sympy as sp

import symqueue as sq

FALSE = [
    ("Sum(exp(-40)*40^k/factorial(k), (k, 0, 200)) < 1/100", []),
    ("Sum(sqrt(k)*exp(-100)*100^k/factorial(k), (k, 0, oo)) = 0", []),
    (
        "Sum(binomial(n, k)*factorial(n - k)*a^k, (k, 0, n)) = factorial(n)*exp(a)",
        ["n in Integers", "n >= 1", "a > 0"],
    ),
    ("Limit(exp(-lambda*t)/(exp(-lambda*t) + exp(-mu*t)), t, oo) = 1", ["lambda > 0", "mu > 0"]),
    ("Integral(1/(x - t)^2, (x, 0, oo)) = -1/t", ["t > 0"]),
    ("Integral(exp(-(u - 1000)^2/2), (u, 0, oo)) < 1", []),
    ("Sum(r^n, (n, 0, oo)) = 1/(1 - r)", ["r > 0"]),
    ("Sum(exp(-200)*200^k/factorial(k), (k, 0, oo)) < 1/2", []),
    ("sqrt(x^2) = x", []),
    ("exp(pi*sqrt(163)) = 262537412640768744", []),
    ("exp(x) <= 1 + x + x^2", ["x >= 0", "x <= 1.7933"]),
    ("(x - 1234.5678)^2 > 0", []),
    ("1 - exp(-(1 - rho)*t) >= (1 - exp(-t))*exp(-rho)", ["rho > 0", "rho < 1", "t > 0"]),
]


@pytest.mark.parametrize(("statement", "assume"), FALSE)
def test_statements_that_fool_sympy_or_sampling_are_refuted(statement, assume):
    assert sq.check(statement, assume).verdict == "refuted"


def test_points_where_a_side_is_undefined_are_excluded():
    result = sq.check("x/x = 1")
    assert (result.verdict, result.to_json()["excluded"]) == ("proved", ["x = 0"])
    assert sq.check("sqrt(x)^2 = Abs(x)").verdict == "proved"


@pytest.mark.parametrize("statement", ["1/0 = 1/0", "log(-1 - x^2) = log(-1 - x^2)"])
def test_a_statement_that_is_defined_nowhere_is_not_proved(statement):
    assert sq.check(statement).verdict == "undecided"


@pytest.mark.parametrize("assume", [["x > 1", "x < 0"], ["exp(x) < 0"], ["x in Integers", "0 < x < 1"]])
def test_assumptions_that_nothing_satisfies_are_bad_input(assume):
    with pytest.raises(sq.InputError, match="nothing satisfies"):
        sq.check("x = x", assume)


def test_sympy_symbols_bring_their_assumptions():
    x, y = sp.Symbol("x", positive=True), sp.Symbol("y")
    assert sq.check(sp.exp(x) > 1 + x).verdict == "proved"
    assert sq.check(sq.gt(sp.exp(y), 1 + y)).counterexample.point == {"y": "0"}


def test_a_relation_that_sympy_decided_is_refused():
    with pytest.raises(sq.InputError, match="not a proof"):
        sq.check(sp.pi > 3)


def test_a_proof_needs_its_lemmas_proved_and_lists_its_premises():
    paper = sq.Derivation("rests")
    paper.symbol("a", positive=True)
    paper.function("f(x)", given=["a"])
    paper.premise("cited", "f(x) >= a")
    paper.claim("positive", "f(x) > 0", using="cited")
    paper.claim("squared", "f(x)^3 > 0", using="positive")
    paper.claim("unsupported", "f(x) <= 2*a")
    paper.claim("dependent", "f(x) < 3*a", using="unsupported")
    results = {result.id: result for result in sq.verify(paper)}
    assert (results["squared"].verdict, results["squared"].premises) == ("proved", ("cited",))
    assert results["dependent"].verdict == "undecided"
    assert "unsupported" in results["dependent"].reason


def test_an_erratum_fails_unless_it_is_refuted():
    paper = sq.Derivation("errata")
    paper.erratum("real", printed="(x + 1)^2 = x^2 + 1", corrected="(x + 1)^2 = x^2 + 2*x + 1")
    paper.erratum("imagined", printed="x^2 >= 0", condition="x > 0")
    assert [result.id for result in sq.verify(paper) if result.failed] == ["imagined"]


def test_a_constant_statement_is_proved_by_balls_only_when_they_settle_it():
    assert sq.check("Sum(sqrt(k)/2^k, (k, 1, oo)) < 1.35").verdict == "proved"
    assert sq.check("Sum(sqrt(k)/2^k, (k, 1, oo)) = Sum(sqrt(k)/2^k, (k, 1, 100000))").verdict != "proved"
    assert sq.check("floor(erf(100)) = 1").verdict != "proved"
