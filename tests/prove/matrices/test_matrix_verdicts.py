import itertools

import numpy as np
import pytest
import sympy as sp
from symqueue.derivations._network import add_network

from symqueue import Derivation
from symqueue.authoring import load
from symqueue.authoring.reading import Reader
from symqueue.claims.errors import InputError
from symqueue.claims.printing import to_latex
from symqueue.claims.relations import conjuncts
from symqueue.engine.decision import Task
from symqueue.engine.entrywise import Expansion
from symqueue.engine.goals import goal_for
from symqueue.engine.matrices import decide


def verdict(goal):
    return decide(Task(goal, 120))


def written(rows):
    return f"Matrix({', '.join('(' + ', '.join(map(str, row)) + ')' for row in rows)})"


def test_a_counterexample_is_a_pair_of_matrices_that_do_not_commute(goal):
    found = verdict(goal("A*B = B*A")).evidence.counterexample
    a, b = (sp.Matrix(sp.sympify(found.point[name].removeprefix("Matrix"))) for name in "AB")
    assert found.certified and found.point["J"] == "2" and found.part.startswith("entry")
    assert a * b != b * a


def test_a_series_of_radius_one_is_refuted(goal):
    assert verdict(goal("Sum(A^k*(I - A), (k, 0, oo)) = I", "SpectralRadius(A) <= 1")).verdict == "refuted"


def test_what_holds_for_small_sizes_only_is_not_proved(goal):
    finding = verdict(goal("Ones(J)^T*Ones(J) <= 3"))
    assert finding.verdict == "checked" and "J = 1, 2, 3" in finding.steps[-1].rule
    assert verdict(goal("Ones(J)^T*Ones(J) <= 3", "J <= 3")).verdict == "proved"


def test_nothing_is_proved_of_no_matrix(goal):
    assert verdict(goal("u = v", "u > 0", "u < 0")).verdict == "undecided"
    assert verdict(goal("A^x*A = A*A^x")).verdict == "undecided"


def test_the_radius_test_agrees_with_the_eigenvalues():
    random = np.random.default_rng(0)
    for size, op, _ in itertools.product((1, 2, 3), ("<", "<="), range(20)):
        halves = random.integers(-2, 3, (size, size))
        text = f"SpectralRadius({written([[f'{x}/2' for x in row] for row in halves])}) {op} 1"
        links = conjuncts(Expansion(set()).statement(Reader().statement(text)))
        holds = all(sp.Rel(link.lhs.doit(), link.rhs.doit(), link.op) for link in links)
        radius = max(abs(np.linalg.eigvals(halves / 2)))
        assert holds == (radius < 1 + (1e-4 if op == "<=" else -1e-4)), text


def test_the_network_transform_agrees_with_an_enumeration_of_paths():
    rates, nodes, routing = [1, 3], ["1/2", "2/3"], [["1/10", "1/5"], ["1/4", "0"]]
    g, p = np.array(sp.sympify(nodes), float), np.array(sp.sympify(routing), float)
    total = sum(
        rates[path[0]] / 4 * g[list(path)].prod() * p[path[:-1], path[1:]].prod() * (1 - p[path[-1]].sum())
        for length in range(1, 13)
        for path in itertools.product((0, 1), repeat=length)
    )
    paper = Derivation("network")
    paper.symbol("s", positive=True)
    add_network(paper)
    where = {"J": 2, "P": written(routing), "Lambda": "Matrix(1, 3)", "nodes": "Matrix(1/2, 2/3)"}
    paper.claim("enumerated", f"Abs(paths - {total}) < 1e-8", where=where)
    (finished,) = load(paper)
    assert verdict(goal_for(finished, finished.entries[-1])).verdict == "proved"
    (closed,) = (entry.statement for entry in finished.entries if entry.id == "4.3")
    assert r"\Lambda^{T}(s) (I - P(s))^{-1} (I - P) A" in to_latex(closed, finished.scope)


@pytest.mark.parametrize("text", ["(A^T)^(-1)*B = (A*B)^n", "diag(u)*R = R/det(A)", "Matrix(1, x)^T = 0"])
def test_a_statement_prints_as_it_was_written(goal, text):
    assert str(goal(text).statement) == text


@pytest.mark.parametrize(
    ("statement", "options", "message"),
    [
        ("A + 1 = A", {}, "cannot add"),
        ("u*A = u", {}, "cannot multiply"),
        ("A = 1", {}, "cannot compare"),
        ("R^2 = R", {}, "square"),
        ("sqrt(A) = A", {}, "integer"),
        ("exp(A) = A", {}, "expects a number"),
        ("Sum(A, (J, 1, 2)) = A", {}, "running variable"),
        ("A = B", {"where": {"A": "Matrix((1, 0), (0, 1))"}}, "fix a size"),
        (sp.Eq(sp.Symbol("A") * sp.Symbol("B"), 0), {}, "as text"),
    ],
)
def test_bad_input_names_its_cause(paper, statement, options, message):
    with pytest.raises(InputError, match=message):
        paper.claim("bad", statement, **options)


def test_bad_declarations_are_refused(paper):
    paper.define("square", "X*Y")
    with pytest.raises(InputError, match="used as a number"):
        paper.matrix("X", "J", "J")
    with pytest.raises(InputError, match="declare the size"):
        paper.matrix("Z", "N", 1)
    with pytest.raises(InputError, match="cannot hold matrices"):
        paper.formula("dot", "u^T*v")
