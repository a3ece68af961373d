"""The derivation that ``symqueue new`` writes."""

from __future__ import annotations

import re
import sys
from pathlib import Path

from symqueue.claims.errors import InputError

_TEMPLATE = '''\
"""Check this file with `symqueue verify`; `symqueue build` also writes its report and code."""

from symqueue import Derivation

paper = Derivation("{id}", title="The number of customers in an M/M/1 queue")

# A symbol's domain is assumed by every statement that uses it.
paper.symbol("lambda", "arrival rate", positive=True)
paper.symbol("mu", "service rate", domain="mu > lambda")

# A definition keeps its name in print. A formula is also exported as code.
paper.define("rho", "lambda/mu", "traffic intensity")
paper.define("p(n)", "(1 - rho)*rho^n", "probability of n customers", label="1")
paper.formula("mean_length", "rho/(1 - rho)", label="2", note="Mean number of customers.")

paper.claim("total", "Sum(p(n), (n, 0, oo)) = 1", label="1")
paper.claim("mean", "Sum(n*p(n), (n, 0, oo)) = mean_length", label="2")
paper.claim("crowding", "mean_length > 1 <=> rho > 1/2")

# An erratum must be refuted as printed, and must hold once corrected.
paper.erratum(
    "second-moment",
    printed="Sum(n^2*p(n), (n, 0, oo)) = rho/(1 - rho)^2",
    corrected="Sum(n^2*p(n), (n, 0, oo)) = rho*(1 + rho)/(1 - rho)^2",
)
'''


def write(name: str) -> Path:
    """Write ``name``.py, whose id is the name. An existing file is never replaced."""
    path = Path(name if name.endswith(".py") else f"{name}.py")
    id = re.sub(r"[^\w.+-]+", "-", path.stem).strip("-")
    if not re.match(r"[A-Za-z0-9]", id) or name.endswith("/"):
        raise InputError(f"the name of a derivation starts with a letter or digit, and {name!r} does not")
    if id in ("symqueue", "sympy", *sys.stdlib_module_names):
        raise InputError(f"a file called {id}.py would hide the module {id}: choose another name")
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(_TEMPLATE.format(id=id))
    except FileExistsError:
        raise InputError(f"{path} already exists") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    return path
