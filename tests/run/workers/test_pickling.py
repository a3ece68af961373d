import pickle

import pytest
import sympy as sp

from symqueue.claims.operators import LST
from symqueue.claims.relations import le
from symqueue.claims.trees import function_symbol, node, real_symbol
from symqueue.run.workers import run_tasks
from symqueue.run.workers.pickling import dumps

x, n, dummy = real_symbol("x"), real_symbol("n"), sp.Dummy("u", positive=True)
G = function_symbol("G")
TREES = [
    node(sp.Mul, x, node(sp.Pow, x, sp.S.NegativeOne)),
    node(sp.Add, x, sp.S.One, x, sp.S.One),
    node(sp.Pow, sp.sqrt(x), sp.Integer(2)),
    node(sp.exp, node(sp.log, x)),
    node(sp.Max, sp.Sum(1 / n**2, (n, 1, sp.oo)), sp.S.Zero),
    node(sp.factorial, sp.Integer(10**9)),
    node(sp.Derivative, x**2, sp.Tuple(x, 1)),
    node(sp.Subs, sp.Derivative(G(x), x), sp.Tuple(x), sp.Tuple(0)),
    sp.Subs(sp.Derivative(G(x), x), x, 0),
    sp.Piecewise((x, (x > 0) & (x < 1)), (1, sp.Xor(x > 2, n > 2)), (0, True)),
    sp.Limit(G(dummy), dummy, 0),
    sp.Integral(G(dummy), (dummy, 0, x)),
    sp.Poly(x**2 + 1, x),
    sp.CRootOf(x**5 - x - 1, 0),
    sp.FiniteSet(1, x),
    sp.hyper([1], [2], x),
    LST(G, x),
    le(G(x), node(sp.Add, sp.S.One, sp.S.One)),
    G,
]


@pytest.mark.parametrize("index", range(len(TREES)))
def test_a_tree_comes_back_as_written(index):
    back = pickle.loads(dumps(TREES[index]))
    assert back == TREES[index]
    assert hash(back) == hash(TREES[index])


def test_a_node_comes_back_shared_and_no_other_tree_alters_it():
    written = node(sp.Subs, node(G, x), sp.Tuple(x), sp.Tuple(0))
    state = written._expr
    assert pickle.loads(dumps(written)) is written
    assert pickle.loads(dumps(sp.Subs(G(x), x, 0))) == sp.Subs(G(x), x, 0)
    assert written._expr is state


def test_trees_survive_a_trip_through_a_worker():
    assert run_tasks(lambda tree: tree, TREES, jobs=1, timeout=30) == TREES


def test_function_symbols_in_a_worker_equal_those_made_there():
    def same(expr):
        return expr == function_symbol("G")(real_symbol("x")) and expr.is_real

    assert run_tasks(same, [G(x), sp.Function("G")(x)], jobs=1, timeout=30) == [True, False]


def test_a_function_from_a_file_outside_the_import_path_travels(tmp_path, monkeypatch):
    import importlib.util
    import sys

    file = tmp_path / "mine.py"
    file.write_text(
        "import math\nK = 3\ndef helper(x): return K * x\ndef f(x): return math.sqrt(helper(x))\n"
    )
    spec = importlib.util.spec_from_file_location("mine", file)
    module = importlib.util.module_from_spec(spec)
    monkeypatch.setitem(sys.modules, "mine", module)
    spec.loader.exec_module(module)
    assert run_tasks(lambda f: f(12), [module.f], jobs=1, timeout=30) == [6]
