"""Imports point one way, and the package and the command start without the heavy libraries."""

import ast
import inspect
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import symqueue

ROOT = Path(symqueue.__file__).parent
LAYERS = [
    {"__main__"},
    {"cli"},
    {"testing"},
    {"api", "output"},
    {"figures"},
    {"queues"},
    {"derivations", "documents"},
    {"report", "codegen", "verify", "authoring"},
    {"parse", "references"},
    {"rigorous", "numerics"},
    {"claims"},
]
DEPTH = {part: depth for depth, parts in enumerate(LAYERS) for part in parts}


def imported_parts(file):
    package = ".".join(file.relative_to(ROOT.parent).parent.parts)
    for item in ast.walk(ast.parse(file.read_bytes())):
        names = []
        if isinstance(item, ast.Import):
            names = [alias.name for alias in item.names]
        elif isinstance(item, ast.ImportFrom):
            module = resolve_name("." * item.level + (item.module or ""), package)
            names = [f"{module}.{alias.name}" for alias in item.names]
        yield from (name.split(".")[1] for name in names if name.startswith("symqueue."))


def test_each_part_imports_only_from_layers_below_it():
    wrong = []
    for file in ROOT.rglob("*.py"):
        part = file.relative_to(ROOT).parts[0].removesuffix(".py")
        if part != "__init__":
            others = set(imported_parts(file)) - {part, "__version__"}
            wrong += [(str(file.relative_to(ROOT)), o) for o in others if DEPTH.get(o, 0) <= DEPTH[part]]
    assert wrong == []


def test_help_loads_no_heavy_library():
    program = "import sys, symqueue.cli as cli; cli.run(['--help']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout.split()
    assert "click" in loaded
    assert not {"sympy", "numpy", "z3", "flint", "rich", "jinja2", "matplotlib"} & set(loaded)


def test_every_public_name_exists():
    assert [name for name in symqueue.__all__ if not hasattr(symqueue, name)] == []


def test_verify_is_both_a_function_and_a_package():
    import symqueue.verify.workers
    from symqueue.verify import workers

    assert symqueue.verify.workers is workers
    assert inspect.signature(symqueue.verify) == inspect.signature(symqueue.api.verify)
