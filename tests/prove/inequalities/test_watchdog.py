import time

import z3

from symqueue.prove.signs.watchdog import interrupted_after


def test_waiting_uses_none_of_the_allowance():
    calls = []
    with interrupted_after(0.05, lambda: calls.append(1)):
        time.sleep(0.3)
    assert not calls


def test_a_solver_that_works_on_is_interrupted():
    context = z3.Context()
    holes = [[z3.Bool(f"p{i}_{j}", context) for j in range(15)] for i in range(16)]
    solver = z3.SimpleSolver(context)
    solver.add(*map(z3.Or, holes))
    solver.add(
        *(z3.Not(z3.And(a[j], b[j])) for i, a in enumerate(holes) for b in holes[:i] for j in range(15))
    )
    with interrupted_after(0.05, solver.interrupt):
        assert solver.check() == z3.unknown
