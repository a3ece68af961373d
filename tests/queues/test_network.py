"""Networks against closed forms, Markov chains, simulation and the verified transform."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, linalg, sparse, stats

from symqueue.claims.errors import AccuracyError, InputError
from symqueue.queues.laws import (
    Deterministic,
    Empirical,
    Erlang,
    Exponential,
    Gamma,
    Mixture,
    Pareto,
    Uniform,
)
from symqueue.queues.network import Network, load
from symqueue.queues.network.general import General

EXP = Exponential(1)


def tandem(*laws):
    return Network(np.eye(1, len(laws))[0], laws, sparse.eye_array(len(laws), k=1)).sojourn_time


def loop(law, p):
    return Network([1], [law], [[p]]).sojourn_time


def close(found, expected, atol=1e-10, rtol=0):
    np.testing.assert_allclose(found, expected, atol=atol, rtol=rtol)


def test_traffic_equations_ignore_a_trap_that_nobody_reaches():
    net = Network([1, 0, 0], [EXP, Deterministic(2), Pareto(0.5, 1)], [[0, 1, 0], [0.2, 0, 0], [0, 0, 1]])
    close(net.total_rates, [1.25, 1.25, 0])
    close(net.loads, [1.25, 2.5, 0])
    close([net.load, net.sojourn_time.mean(), net.sojourn_time.var()], [3.75, 3.75, 1.25 + 9 * 0.2 / 0.64])


@pytest.mark.parametrize("size", [3, 60])
def test_exponential_nodes_are_a_markov_chain(size):
    rng = np.random.default_rng(1)
    moves, rates, speeds = rng.random((size, size)), rng.random(size), 0.5 + rng.random(size)
    moves *= 0.8 / moves.sum(axis=1, keepdims=True)
    law = Network(rates, [Exponential(1 / mu) for mu in speeds], moves).sojourn_time
    generator, start = speeds[:, None] * (moves - np.eye(size)), rates / rates.sum()
    t = np.array([0, 0.3, 4, 150])
    states = np.array([start @ linalg.expm(generator * x) for x in t])
    left = np.linalg.solve(-generator, np.ones(size))
    exact = {"sf": states.sum(1), "pdf": states @ (0.2 * speeds), "excess": states @ left}
    for kind, values in exact.items():
        close(getattr(law, kind)(t), values, 0, 1e-10)
        close(General(law.flow).curve(kind, t, 1e-11)[0], values, 0, 1e-8)
    close(law.area(t), start @ left - exact["excess"])
    close(law.moment(3), 6 * start @ np.linalg.matrix_power(np.linalg.inv(-generator), 2) @ left, 0, 1e-12)


@pytest.mark.parametrize("p", [0.5, 0.999])
def test_constant_service_with_feedback_is_geometric(p):
    law, k = loop(Deterministic(0.1), p), np.array([0, 1, 3, 30, round(27 / (1 - p))])
    close(law.sf(k / 10), p**k, 1e-23, 1e-9)
    close(law.sf(k / 10 + 0.0999), p**k, 1e-23, 1e-9)
    close(law.excess(k / 10), p**k / (1 - p) / 10, 1e-19, 1e-9)
    assert law.ppf(1 - p**2.5) == 0.3


@pytest.mark.parametrize("p", [0.3, 0.999])
@pytest.mark.parametrize("shape", [0.4, 2.5, 3000.5])
def test_gamma_service_with_feedback(p, shape):
    t, k = np.array([0.01, 1, 5, 27]) / (1 - p), np.arange(1, 60 / (1 - p))[:, None]
    exact = ((1 - p) * p ** (k - 1) * stats.gamma.sf(t, k * shape, scale=1 / shape)).sum(axis=0)
    close(loop(Gamma(shape, 1), p).sf(t), exact)
    close(loop(Gamma(shape, 1), p).sf(t), exact, 0, 1e-6)


@pytest.mark.parametrize("p", [0.5, 0.999])
def test_uniform_service_with_feedback_at_its_kinks(p):
    def irwin_hall(n, x):
        terms = ((-1) ** j * math.comb(n, j) * (x - j) ** n for j in range(min(n, int(x)) + 1))
        return float(sum(terms) / math.factorial(n))

    t = [0.5, 1, 1.0001, 2, 3, 5, 7.5]
    exact = [sum((1 - p) * p ** (n - 1) * irwin_hall(n, Fraction(x)) for n in range(1, 70)) for x in t]
    close(loop(Uniform(0, 1), p).cdf(t), exact)


@pytest.mark.parametrize("p", [0.2, 0.999])
def test_a_loop_of_constant_and_exponential_service(p):
    law = Network([1, 0], [EXP, Deterministic(1)], [[0, 1], [p, 0]]).sojourn_time
    t, k = np.array([0.5, 1, 1.001, 2, 3, 5, 6, 20, 20 / (1 - p)]), np.arange(1, 60 / (1 - p))[:, None]
    weights = (1 - p) * p ** (k - 1)
    close(law.sf(t), (weights * stats.gamma.sf(t - k, k)).sum(axis=0))
    close(law.pdf(t), (weights * stats.gamma.pdf(t - k, k)).sum(axis=0))
    assert law.sf(t[::-1])[::-1].tolist() == [law.sf(x) for x in t]


@pytest.mark.parametrize("second", [Uniform(0.5, 2), Pareto(1.5, 1), EXP])
def test_heavy_tail_in_tandem(second):
    first = Pareto(0.8, 1)
    law, low = tandem(first, second), second.support()[0]
    for t in (1.5, 2, 2.001, 3, 40):
        kinks = [x for x in (2, t - 1) if low < x < t]
        exact = integrate.quad(
            lambda x, t=t: second.pdf(x) * first.cdf(t - x), low, t, points=kinks, epsabs=1e-13
        )
        close(law.cdf(t), exact[0])
    assert law.mean() == law.var() == math.inf


def test_mixed_services_against_simulation():
    laws = [
        Mixture([0.3, 0.3, 0.4], [Deterministic(0), Deterministic(1), EXP]),
        Uniform(0.5, 1),
        Deterministic(0.7),
    ]
    law = Network([1, 0.5, 0], laws, [[0.1, 0.3, 0.3], [0, 0, 0.5], [0.4, 0, 0]]).sojourn_time
    t, sample = np.array([0, 0.75, 1, 2.05, 6]), law.rvs(200_000, random_state=2)
    close(law.cdf(t), (sample[:, None] <= t).mean(axis=0), 4e-3)
    close(law.area(t), np.minimum(sample[:, None], t).mean(axis=0), 1e-2)
    close(law.area(t) + law.excess(t), law.mean())
    close(law.lst(0.7), np.exp(-0.7 * sample).mean(), 3e-3)


def test_a_thousand_nodes():
    t = np.array([1800.0, 2000, 2300])
    close(tandem(*[Erlang(2, 2)] * 1000).sf(t), stats.gamma.sf(t, 2000), 0, 1e-9)
    targets = np.random.default_rng(3).integers(1000, size=3000)
    moves = sparse.coo_array((np.full(3000, 0.2), (np.arange(3000) // 3, targets)), (1000, 1000))
    law, k = Network(np.ones(1000), [Gamma(1.5, 1.5)] * 1000, moves).sojourn_time, np.arange(1, 99)
    close(law.sf(3.0), 0.4 * 0.6 ** (k - 1) @ stats.gamma.sf(3, 1.5 * k))


def test_too_many_atoms_are_an_error(monkeypatch):
    monkeypatch.setattr("symqueue.queues.network.paths._MOST_WORK", 20_000)
    laws = [Deterministic(math.sqrt(n)) for n in (2, 3, 5, 7, 11)]
    law = Network([1] * 5, laws, np.full((5, 5), 0.19)).sojourn_time
    close(law.cdf(1.5), 0.01)
    with pytest.raises(AccuracyError):
        law.cdf(100)


def test_symbolic_results_are_the_verified_ones():
    from symqueue.queues.formulas import formula

    s, t, p, a, b = sp.symbols("s t p a b", positive=True)
    first, second = Exponential(a), Deterministic(b)
    g = {"g_1": first.lst(s), "g_2": second.lst(s)}
    pair = Network([1, 0], [first, second], sp.Matrix([[0, 1], [0, 0]])).sojourn_time
    assert sp.simplify(pair.lst(s) - formula("mg-inf-laplace", "4.2-tandem", **g)) == 0
    net = Network([b], [first], [[p]])
    assert sp.simplify(net.sojourn_time.lst(s) - formula("mg-inf-laplace", "4.2-feedback", p_11=p, **g)) == 0
    assert sp.simplify(net.sojourn_time.sf(t) - sp.exp(-(1 - p) * t / a)) == 0
    assert sp.simplify(net.sojourn_time.moment(2) - 2 * (a / (1 - p)) ** 2) == 0
    assert sp.simplify(net.load - a * b / (1 - p)) == 0


def test_busy_period_of_a_loop_is_that_of_one_slower_node():
    net = Network([1], [Exponential(0.5)], [[0.5]])
    close(net.busy_period.var(), 4.212366497958613)
    close(net.busy_cycle.mean(), math.e)


@pytest.mark.parametrize(
    ("rates", "routing", "cause"),
    [
        ([-1, 1], [[0, 0], [0, 0]], "node 0 must not be negative"),
        ([1, math.nan], [[0, 0], [0, 0]], "NaN"),
        ([0, 0], [[0, 0], [0, 0]], "no customer"),
        ([1], [[0]], "services has length 2"),
        ([1, 0], [[0.6, 0.5], [0, 0]], "node 0 sum to 1.1"),
        ([1, 0], np.array([[0, math.nan], [0, 0]]), "node 0 to node 1.*NaN"),
        ([1, 0], [[0, 1], [0]], "node 1 has length 1"),
        ([1, 0], sparse.eye_array(3), "2 by 2"),
        ([1, 0], [[0, 0.5], [0, 1]], "traps.*node 1;"),
        ([1, 0], [[0.3, 0.7], [1, 0]], "traps.*nodes 0, 1"),
    ],
)
def test_bad_input(rates, routing, cause):
    with pytest.raises(InputError, match=cause):
        Network(rates, [EXP, EXP], routing)


NODES = """format = 1
[[node]]
name = "desk"
arrival_rate = 1
service = "exponential(mean=1)"
routes = { lab = 1 }
[[node]]
name = "lab"
service = "empirical(file=times.csv)"
routes = { desk = 0.2 }
"""
LISTS = """arrival_rates = [1, 0]
services = ["exponential(mean=1)", "deterministic(2)"]
routing = [[0, 1], [0.2, 0]]
"""


def saved(folder, text, encoding="utf-8"):
    (folder / "times.csv").write_text("1\n3\n")
    (folder / "net.toml").write_text(text, encoding)
    return folder / "net.toml"


@pytest.mark.parametrize(("text", "encoding"), [(NODES, "utf-16"), (LISTS, "utf-8-sig")])
def test_files(tmp_path, text, encoding):
    close(load(saved(tmp_path, text, encoding)).loads, [1.25, 2.5])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("arrival_rate", "arival_rate", "did you mean 'arrival_rate'"),
        ("lab = 1", "labs = 1", "did you mean 'lab'"),
        ("format = 1", "format = 2", "reads format = 1"),
        ("format = 1", "routing = []", "not both"),
        ("0.2", "1", "traps.*'desk', 'lab'"),
        ("0.2", "0,2", "not valid TOML.*line 10"),
        ('"lab"', '"desk"', "two nodes"),
    ],
)
def test_bad_files(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        load(saved(tmp_path, NODES.replace(old, new)))


def test_measured_services_with_strong_feedback():
    law = loop(Empirical([0.5, 1.5]), 0.999)
    t, k = np.array([1.5, 40, 2000.25]), np.arange(1, 4002)[:, None]
    close(law.cdf(t), (0.001 * 0.999 ** (k - 1) * stats.binom.cdf(t - k / 2, k, 0.5)).sum(axis=0))


def test_the_transform_is_the_verified_4_3():
    from symqueue.derivations.mg_inf_laplace import paper

    s, p, lam = sp.symbols("s p lambda", positive=True)
    laws, moves = [EXP, Uniform(1, 2), Deterministic(3)], sp.Matrix([[p, 2, 1], [0, 0, 3], [4, 1, 0]]) / 5
    names = {"P": moves, "Lambda": sp.Matrix([lam, 1, 0]), "nodes": sp.Matrix([law.lst(s) for law in laws])}

    def value(part):
        if part.is_Number:
            return part
        rules = {
            "MatrixName": lambda name, *shape: names[name.name],
            "Ones": lambda size: sp.ones(3, 1),
            "Identity": lambda size: sp.eye(3),
            "Diag": lambda x: sp.diag(*value(x)),
            "Transpose": lambda x: value(x).T,
            "Add": lambda a, b: value(a) + value(b),
            "Mul": lambda *factors: math.prod(map(value, factors)),
        }
        return rules.get(type(part).__name__, lambda x, n: value(x) ** n)(*part.args)

    found = Network(names["Lambda"], laws, moves).sojourn_time.lst(s)
    point = {s: 0.3, p: 0.5, lam: 2}
    names = {name: matrix.subs(point) for name, matrix in names.items()}
    numeric = Network([2, 1, 0], laws, np.array(names["P"], float)).sojourn_time.lst(0.3)
    close([float(found.subs(point)), numeric], float(value(paper.quote("4.3"))[0]), 1e-14)


def test_names_match_however_their_accents_are_saved(tmp_path):
    text = NODES.replace('"lab"', '"cafe\\u0301"').replace("lab =", '"caf\\u00e9" =')
    close(load(saved(tmp_path, text)).loads, [1.25, 2.5])
