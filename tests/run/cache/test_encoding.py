import json

import pytest
import sympy as sp
from sympy.utilities.lambdify import implemented_function

from symqueue.claims.findings import Finding
from symqueue.claims.results import Step
from symqueue.claims.trees import node, real_symbol
from symqueue.parse import parse_statement
from symqueue.references import chains
from symqueue.run.cache.encoding import NotData, decode, encode

x = real_symbol("x")
STATEMENTS = [
    "x/x = 1",
    "x + y = y + x",
    "y + x = y + x",
    "0 < sqrt(x)^2 <= Max(x, 2/3) + pi",
    "Sum(x^n/factorial(n), (n, 0, oo)) = exp(x)",
    "Limit(Derivative(sin(x), x), x, 0) = Integral(t, (t, 0, EulerGamma))",
    "E(X[i], given=Y) = P(X[1] > t) + Var(Y)",
    "X ~ Exponential(rate=mu)",
    "Independent(X, Y)",
    "Random(X, Y)",
    "n in Integers or not x > 0",
    "Piecewise((x, x > 0), (hyp2f1(1, 2, 3, x), True)) = 1",
]


@pytest.mark.parametrize("text", STATEMENTS)
def test_a_finding_reads_back_as_written(text):
    statement = parse_statement(text)
    finding = Finding("proved", steps=(Step("algebra", statement, uses=(0, 1)),))
    read = decode(encode(finding))
    assert read == finding
    assert str(read.steps[0].statement) == str(statement)


def test_values_that_differ_have_different_texts():
    atoms = [x, sp.Symbol("x"), sp.Dummy("x"), sp.Dummy("x"), "x", sp.Function("f")(x), sp.Function("g")(x)]
    numbers = [1, True, 1.0, "1", sp.S.One, sp.Float(1), sp.Float(1, 30), sp.Integer(10) ** 5000, sp.oo, None]
    groups = [(1, 2), (2, 1), ((1,), 2), frozenset({1, 2}), {1: 2}, sp.Tuple(1, 2), ()]
    values = [*atoms, *numbers, *groups, *map(parse_statement, STATEMENTS)]
    assert len({encode(value) for value in values}) == len(values)
    assert all(decode(encode(value)) == value for value in values)


def test_the_text_does_not_depend_on_what_is_shared():
    own = sp.Basic.__new__(sp.Add, x, x)
    assert encode((own, node(sp.Add, x, x), frozenset("abc"))) == encode((own, own, frozenset("cba")))


def test_only_the_packages_own_reference_functions_have_a_text():
    assert encode(chains.mginf_busy_period) != encode(chains.mginf_busy_cycle)
    coded = implemented_function("f", lambda t: t)(x)
    for value in (
        lambda: 1,
        coded,
        print,
        object(),
        sp.CRootOf(x**5 - x - 1, 0),
        type("Add", (sp.Add,), {})(x, 1),
    ):
        with pytest.raises(NotData):
            encode(value)


@pytest.mark.parametrize(
    "rows",
    [
        [["plain", "true"], ["os.system", 0]],
        [["plain", "1 + 1"], ["sympy.core.sympify.sympify", 0]],
        [["function", "symqueue.references.chains.mginf_busy_period"]],
        [["constant", "register"]],
        [["tuple", 7]],
        [["symqueue.claims.findings.Finding"]],
        [],
        7,
    ],
)
def test_nothing_but_the_listed_classes_is_built(rows):
    with pytest.raises(NotData):
        decode(json.dumps(rows).encode())
