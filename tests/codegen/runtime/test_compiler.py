import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
import sympy as sp

from symqueue.codegen import lambdify
from symqueue.codegen.runtime import compiler

SOURCE = "int answer(void) { return 42; }"
x = sp.Symbol("x")


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SYMQUEUE_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_an_entry_is_reused(cache, monkeypatch):
    compiler.load(SOURCE)
    monkeypatch.setattr(compiler, "_compile", lambda *args: pytest.fail("compiled twice"))
    assert compiler.load(SOURCE).answer() == 42


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:4000], lambda data: b"x" + data[1:]])
def test_a_damaged_entry_is_rebuilt(cache, tmp_path, monkeypatch, damage):
    compiler.load(SOURCE)
    (entry,) = cache.iterdir()
    copy = tmp_path / "other" / entry.name  # a path that this process has not loaded
    copy.parent.mkdir()
    copy.write_bytes(damage(entry.read_bytes()))
    monkeypatch.setenv("SYMQUEUE_CACHE", str(copy.parent))
    assert compiler.load(SOURCE).answer() == 42
    assert copy.stat().st_size == entry.stat().st_size


def test_concurrent_builds_leave_one_entry(cache):
    with ThreadPoolExecutor(4) as pool:
        assert [library.answer() for library in pool.map(compiler.load, [SOURCE] * 4)] == [42] * 4
    assert len(list(cache.iterdir())) == 1


def test_a_cache_that_cannot_be_written(cache):
    cache.write_text("a file, where a folder should be")
    assert compiler.load(SOURCE).answer() == 42


def test_another_processor_gets_its_own_entry(cache, monkeypatch):
    compiler.load(SOURCE)
    monkeypatch.setattr(compiler, "_processor", lambda: "flags : other")
    compiler.load(SOURCE)
    assert len(list(cache.iterdir())) == 2


def test_kernels_work_without_tuning(cache, monkeypatch):
    monkeypatch.setattr(compiler, "_processor", lambda: "")
    assert lambdify(x, sp.log(sp.exp(x) + 1), backend="c")([0.0] * 9) == pytest.approx(
        [0.6931471805599453] * 9
    )


def test_without_a_compiler(monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    function = lambdify(x, sp.exp(x) - 1)
    assert (function.backend, function(1e-30)) == ("numpy", 1e-30)
    with pytest.raises(compiler.CompilerError, match="no-such-compiler"):
        lambdify(x, x, backend="c")


@pytest.mark.parametrize("command", [shutil.which("false"), "cc -ffast-math"])
def test_a_compiler_that_fails_or_is_unsafe_is_reported(monkeypatch, command):
    monkeypatch.setenv("CC", command)
    with pytest.warns(RuntimeWarning, match="using NumPy"):
        assert lambdify(x, x + 1)(1) == 2
