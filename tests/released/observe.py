"""What a program can see of whichever symqueue is imported: the release when recording, this one in tests."""

import contextlib
import importlib
import inspect
import io
import json
import shlex
from pathlib import Path
from types import ModuleType

import click
import sympy as sp

import symqueue as sq
from symqueue import cli
from symqueue.cli import commands

INPUTS = Path(__file__).parent / "inputs"
MODULES = {
    "symqueue.references.chains": "mginf_busy_period mginf_busy_cycle mg1_queue_length mg1_waiting_time "
    "mg1_sojourn_time mg1_busy_period",
    "symqueue.numerics.laws": "NumericLaw OutOfReach",
    "symqueue.queues.laws": "ServiceLaw",
}
COMMAND_LINES = [
    "list",
    "new fresh",
    "show squares.py:expansion --latex --timeout 30",
    "check 'x + 1/x >= 2' --assume 'x > 0' --json --strict",
    "check '-x^2 >= -1' --json",
    r"check '\frac{x}{x} = 1' --latex --json",
    "check 'x +'",
    "check 'x = x' --assume 'x > 1' --assume 'x < 0'",
    "verify builder.py --json --jobs 1",
    "verify builder.py --strict --jobs 1",
    "verify names.py --json --jobs 1",
    "verify directives.tex --json --jobs 1",
    "verify directives.md --json --jobs 1",
    "verify notes.txt --format markdown --define 'r = a*b' --assume 'a > 0' --assume 'b > 0' --json",
    "verify prose.md",
    "verify absent.py",
    "verify --no-such-flag",
    "build squares.py -o absent --check --jobs 1",
    "codegen --expr 'exp(x) - Catalan' --args x,Catalan --name gap --lang numpy --lang c -o code",
    "eval M/M/1 busy-period --arrival-rate 0.75 --service-rate 1 --cdf 1 10 --json",
    "eval M/M/1 busy-period --arrival-rate 2 --service-rate 1 --moments 1 --json",
    "eval M/G/1 waiting-time --arrival-rate 0.5 --service 'erlang(2, 1)' --quantile 0.9 --tol 1e-8 --json",
    "eval M/M/inf busy-cycle --arrival-rate 1 --service-rate 1 --moments 2 --json",
    "eval M/M/1 waiting-time --arrival-rate 2 --service-rate 1",
    "eval nodes.toml sojourn-time --moments 2 --json",
    "eval matrix.toml sojourn-time --cdf 2 5 --json",
]


def names():
    """The public names, and objects that they return, each with its signature and members."""
    found = {name: getattr(sq, name) for name in sq.__all__}
    for module, listed in MODULES.items():
        found |= {f"{module}.{n}": getattr(importlib.import_module(module), n) for n in listed.split()}
    return {name: _interface(item) for name, item in (found | _returned()).items()}


def _returned():
    x, law = sp.Symbol("x"), sq.Exponential(1)
    paper = sq.Derivation("one")
    paper.claim("square", "(x + 1)^2 >= 4*x")
    verification, refuted = sq.verify(paper, jobs=1), sq.check("x > 0")
    queues = {
        "MM1()": sq.MM1(arrival_rate=0.5, service_rate=1),
        "MG1()": sq.MG1(arrival_rate=0.5, service=law),
        "MGInf()": sq.MGInf(arrival_rate=0.5, service=law),
        "Network()": sq.Network(arrival_rates=[1], services=[law], routing=[[0.5]]),
    }
    quantities = "busy_period busy_cycle waiting_time sojourn_time queue_length residual_service"
    infinite = queues["MGInf()"]
    return {
        "check()": refuted,
        "check().counterexample": refuted.counterexample,
        "verify()": verification,
        "verify().derivations[0]": verification.derivations[0],
        "verify().derivations[0].claims[0].steps[0]": verification.derivations[0].claims[0].steps[0],
        "le()": sq.le(x, 1),
        "iff()": sq.iff(sq.le(x, 1), sq.ge(1, x)),
        "lambdify()": sq.lambdify([x], x + 1, backend="numpy"),
        "Exponential()": law,
        "Mixture()": sq.Mixture([0.5, 0.5], [law, "deterministic(1)"]),
        **queues,
        **{
            f"{name}.{quantity}": getattr(queue, quantity)
            for name, queue in queues.items()
            for quantity in quantities.split()
            if hasattr(queue, quantity)
        },
        "MM1().busy_period.series()": queues["MM1()"].busy_period.series(1),
        "MGInf().busy_period_bounds()": infinite.busy_period_bounds(1),
        "MGInf().busy_cycle_bounds()": infinite.busy_cycle_bounds(1),
        "MGInf().variance_bounds()": infinite.variance_bounds(),
        "MGInf.service_for()": sq.MGInf.service_for(sq.Exponential(1), arrival_rate=1),
    }


def _interface(item):
    """Each member's parameters, or None for an attribute. "()" is the call, and "is" the public bases."""
    cls = item if inspect.isclass(item) else type(item)
    ours = [base for base in cls.__mro__ if base.__module__.startswith("symqueue")]
    members = {name for base in ours for name in (*vars(base), *getattr(base, "__dataclass_fields__", ()))}
    if not inspect.isclass(item):
        members |= set(getattr(item, "__dict__", ()))
    if issubclass(cls, sp.Basic | ModuleType):  # SymPy's hooks; the released `verify` was a package too
        members = set()
    protocols = ("__iter__", "__getitem__", "__len__")
    found = {
        name: _parameters(getattr(item, name)) if _is_method(cls, name) else None
        for name in sorted(members)
        if not name.startswith("_") or name in protocols
    }
    if callable(item) and not issubclass(cls, BaseException):
        found["()"] = _parameters(item)
    for base in cls.__mro__[1:] if inspect.isclass(item) else ():
        if base.__name__ in (*sq.__all__, "ServiceLaw", "Expr") or base.__module__ == "builtins":
            found[f"is a {base.__name__}"] = None
    return found


def _is_method(cls, name):
    member = inspect.getattr_static(cls, name, None)
    return inspect.isfunction(member) or isinstance(member, staticmethod | classmethod)


def _parameters(function):
    """Each as "name kind" or "name kind default"."""
    return [
        f"{item.name} {item.kind.name}" + ("" if item.default is item.empty else f" {item.default!r}")
        for item in inspect.signature(function).parameters.values()
        if item.name != "self"
    ]


def flags():
    """For each command, and the program itself, how each flag and argument may be given."""
    found = {}
    for name, command in {"": commands.symqueue, **commands.symqueue.commands}.items():
        found[name] = {}
        for item in command.params:
            traits = {
                "repeats": item.multiple or item.nargs == -1,
                "optional": not item.required,
                "switch": getattr(item, "is_flag", False),
                "takes a value": not getattr(item, "is_flag", False),
                **dict.fromkeys(getattr(item.type, "choices", ()), True),
            }
            for flag in item.opts if isinstance(item, click.Option) else [f"argument {len(found[name])}"]:
                found[name][flag] = [trait for trait, present in traits.items() if present]
    return found


def run(line):
    """The exit status of a command line, and what it printed if that is JSON."""
    out = io.StringIO()
    with contextlib.redirect_stdout(out):
        status = cli.run(shlex.split(line))
    printed = json.loads(out.getvalue()) if "--json" in line and out.getvalue() else None
    return {"status": int(status), "json": printed}


def entries(file):
    """The entries that a derivation file declares, without verifying them."""
    from symqueue.authoring import load

    return {paper.id: [f"{item.id} {item.role}" for item in paper.entries] for paper in load(file)}
