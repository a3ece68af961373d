"""Functions behave as ufuncs on every backend, and work in other processes."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
import sympy as sp

import symqueue as sq
from symqueue.codegen.runtime import compiler

x, y = sp.symbols("x y")
SOURCE = "int answer(void) { return 42; }"


@pytest.fixture(params=["c", "numpy", "mpmath"])
def backend(request):
    return request.param


def test_layouts_and_types(backend):
    function = sq.lambdify((x, y), (sp.exp(x) - 1) / y, backend=backend)
    grid = np.arange(1, 13).reshape(3, 4)
    for a in (grid, grid.T, grid[::-1, ::2], grid[:0], grid.astype(">f8"), grid.astype(np.uint8), grid > 0):
        np.testing.assert_allclose(function(a, 2), np.expm1(a.astype(float)) / 2, rtol=1e-12, strict=True)


def test_a_constant_broadcasts(backend):
    values = sq.lambdify((x, y), sp.Rational(1, 4), backend=backend)(np.ones((2, 1)), [1, 2, 3])
    np.testing.assert_array_equal(values, np.full((2, 3), 0.25), strict=True)


@pytest.mark.parametrize("view", [slice(0, 8), slice(1, 9), slice(7, None, -1), slice(0, 16, 2)])
def test_out_may_overlap_an_input_that_a_later_pass_reads(backend, view):
    data = np.geomspace(1e-20, 1e-9, 16)
    expected = -(data[:8] ** 3) / 6
    sq.lambdify(x, sp.sin(x) - x, backend=backend)(data[:8], out=data[view])
    np.testing.assert_allclose(data[view], expected, rtol=1e-12)


def test_awkward_names_survive_pickling(backend):
    a, b, c, d = args = [sp.Symbol(name) for name in ("lambda", "e", "double", "x'")]
    function = pickle.loads(pickle.dumps(sq.lambdify(args, a - b * sp.E + c / d, backend=backend)))
    assert function(1, 2, **{"x'": 4, "double": 3}) == pytest.approx(1.75 - 2 * np.e, rel=1e-12)


def test_a_sweep_on_a_local_dask_cluster(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    function = sq.lambdify(x, (sp.exp(x) - 1) / x)
    points = np.geomspace(1e-30, 100, 400)
    monkeypatch.setenv("SYMQUEUE_CACHE", str(tmp_path / "cold"))
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path),
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        parts = client.gather(client.map(function, np.split(points, 8)))
    np.testing.assert_allclose(np.concatenate(parts), np.expm1(points) / points, rtol=1e-12)


def test_concurrent_processes_share_a_cold_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SYMQUEUE_CACHE", str(tmp_path))
    script = "from symqueue.codegen.runtime.compiler import load; print(flush=True); input(); "
    script += f"print(load({SOURCE!r}).answer())"
    command = [sys.executable, "-c", script]
    children = [subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) for _ in range(3)]
    for child in children:  # all have finished importing before any compiles
        child.stdout.readline()
    for child in children:
        child.stdin.write(b"\n")
        child.stdin.flush()
    assert [child.communicate(timeout=120)[0].strip() for child in children] == [b"42"] * 3
    assert len(list(tmp_path.iterdir())) == 1


def test_a_home_that_cannot_be_written(tmp_path, monkeypatch):
    for name in ("SYMQUEUE_CACHE", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    home = tmp_path / "home"
    home.touch()  # permissions would not stop root, but nobody can write below a file
    monkeypatch.setenv("HOME", str(home))
    assert compiler.load(SOURCE).answer() == 42
