"""Trial laws have the properties that they claim, and meet the assumptions on them."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad

from symqueue.claims.entries import Goal
from symqueue.claims.relations import PROPERTIES
from symqueue.claims.scope import Unknown
from symqueue.claims.trees import real_symbol
from symqueue.parse import parse_statement
from symqueue.refute import search
from symqueue.refute.trials import assignments

T, A = real_symbol("t"), real_symbol("a")
TAIL = "Integral(1 - G(x), (x, t, oo))"


def law(*properties, mean=A):
    return Unknown(name="G", kind="law", parameters=(T,), mean=mean, properties=properties)


def found(statement, assume, *properties):
    parsed = [parse_statement(text, {"G": 1}) for text in (statement, *assume)]
    return search(Goal(parsed[0], tuple(parsed[1:]), (law(*properties),)))


@pytest.mark.parametrize("name", PROPERTIES)
def test_each_law_has_the_property_by_its_definition(name):
    trials = [choice["G"] for choice in assignments([law(name, mean=sp.S(2))], set(), sp.S(100))]
    assert sum(not trial.heavy for trial in trials) >= 3
    times = np.linspace(0, 12, 25)
    for trial in trials:
        survival = np.vectorize(sp.lambdify(T, 1 - trial.function.args[1], "math"), otypes=[float])
        beyond = np.array([quad(survival, t, 16, points=[2, 40 / 19, 4])[0] for t in times])
        beyond += quad(survival, 16, np.inf)[0]
        assert beyond[0] == pytest.approx(2)
        if name in ("NBUE", "NWUE"):
            assert ((2 * survival(times) - beyond) * (1 if name == "NBUE" else -1) > -1e-7).all()
        elif name == "IMRL":
            assert (np.diff(beyond / survival(times)) > -1e-5).all()
        else:
            assert (np.diff(np.log(survival(times)), 2) > -1e-9).all()


@pytest.mark.parametrize("properties", [(), ("DFR",)])
def test_closed_forms_agree_with_quadrature(properties):
    for choice in assignments([law(*properties, mean=sp.S(2))], set(), sp.S(100)):
        excess, moments = choice["G"].integrals
        survival = sp.lambdify(T, 1 - choice["G"].function.args[1], "math")

        def integral(n, start, survival=survival):
            def f(u):
                return n * u ** (n - 1) * survival(u)

            return quad(f, start, 16, points=[2, 40 / 19, 4])[0] + quad(f, 16, np.inf)[0]

        for t in (0, 1, 3, 5):
            assert float(excess.args[1].doit().subs(T, t)) == pytest.approx(integral(1, t), abs=1e-8)
        for n in range(1, len(moments)):
            assert float(moments[n]) == pytest.approx(integral(n, 0))


@pytest.mark.parametrize(("op", "true", "false"), [("<=", "NBUE", "NWUE"), (">=", "NWUE", "NBUE")])
def test_a_property_selects_the_laws(op, true, false):
    statement = f"{TAIL} {op} a*(1 - G(t))"
    held = found(statement, ["t >= 0"], true)
    assert held.counterexample is None and held.reason is None
    refuted = found(statement, ["t >= 0"], false)
    assert refuted.counterexample and set(refuted.point) == {A, T} and set(refuted.trials) == {"G"}


def test_a_law_without_the_assumed_moment_is_left_out():
    statement = "1 - G(200*a) < 1/10^6"
    assert found(statement, [], "DFR").counterexample
    held = found(statement, ["Stieltjes(t -> t^3, G, 0, oo) < oo"], "DFR")
    assert held.counterexample is None and held.reason is None
