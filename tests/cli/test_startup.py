"""The package and the command start without the heavy libraries."""

import subprocess
import sys

import symqueue


def test_help_loads_no_heavy_library():
    program = "import sys, symqueue.cli as cli; cli.run(['--help']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout.split()
    assert "click" in loaded
    assert not {"sympy", "numpy", "z3", "flint", "rich", "jinja2", "matplotlib"} & set(loaded)


def test_every_public_name_exists():
    assert [name for name in symqueue.__all__ if not hasattr(symqueue, name)] == []
