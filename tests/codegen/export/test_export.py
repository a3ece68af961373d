import ctypes
import itertools
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from mpmath import mp

from symqueue.authoring import Derivation, bundled
from symqueue.authoring.derivation import finished
from symqueue.claims.errors import InputError
from symqueue.claims.files import as_bytes
from symqueue.claims.results import DerivationResult, Result
from symqueue.codegen import export_expression, export_formulas
from symqueue.codegen.export.errors import Reference
from symqueue.codegen.export.formulas import functions
from symqueue.codegen.graph.describe import placeholders
from symqueue.codegen.runtime.ball_pass import to_float
from symqueue.output import artifacts
from symqueue.parse import parse_expression
from symqueue.report import FILES
from symqueue.rigorous import Evaluator, Undefined

STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-O1"]


def judged(paper, **verdicts):
    """``paper`` with made-up verdicts, which is all that exporting needs of the verifier."""
    results = []
    for entry in paper.entries:
        usual = None if entry.role == "definition" else "refuted" if entry.correction else "proved"
        results.append(Result(entry=entry, verdict=verdicts.get(entry.id, usual), assumptions=entry.assume))
    return DerivationResult(paper, tuple(results))


def load(files, folder):
    """Lint and compile ``files``. Return a function that calls one of theirs in all three languages."""
    modules = []
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
        if name.endswith(".py"):
            modules.append({})
            exec(compile(text, name, "exec"), modules[-1])
    config = Path(__file__).parents[3] / "pyproject.toml"
    subprocess.run([sys.executable, "-m", "ruff", "check", "-n", "--config", config, folder], check=True)
    subprocess.run(
        ["cc", *STRICT, "-shared", "-fPIC", *folder.glob("*.c"), "-o", folder / "f.so", "-lm"], check=True
    )
    library = ctypes.CDLL(str(folder / "f.so"))

    def call(name, *point):
        function = library[name]
        function.restype = ctypes.c_double
        return [*(float(module[name](*point)) for module in modules), function(*map(ctypes.c_double, point))]

    return call


def truth(evaluator, point):
    """The value by balls. At a 0/0 point, that of a neighbour far closer than any double."""
    try:
        ball = evaluator.enclose(point, 1200)
    except Undefined:
        near = {s: Fraction(v) + Fraction(n + 1, 2**1200) for n, (s, v) in enumerate(point.items())}
        ball = evaluator.enclose(near, 5000)
    return to_float(ball)


def queue_points():
    """Parameters within the papers' domains, on and beside each removable singularity."""
    upper = float(mp.findroot(lambda rho: rho * (1 + mp.exp(-rho)) - 1, 0.66))
    loads = [1e-12, 1e-5, 0.1, 3.0, 30.0, 100.0]
    loads += [rho * (1 + d) for rho in (0.5, upper, 1.0) for d in (0, 2.0**-52, -1e-9, 1e-4)]
    for rho, t in itertools.product(loads, (0.0, 1e-10, 0.3, 2.0, 40.0)):
        top = 2 / np.expm1(rho)
        for beta in (-1.0, 0.0, top / 2, *([2 * np.expm1(rho)] if rho < np.log(2) else [])):
            yield {"lambda": 2.0, "alpha": rho / 2, "beta": float(beta), "t": t, "s": t, "mu": 2 + 1 / rho}


@pytest.mark.parametrize("id", ["mm-inf-bounds", "mg1-waiting"])
def test_bundled_formulas_against_balls(id, tmp_path):
    paper = bundled()[id]
    call = load(export_formulas(judged(paper)), tmp_path)
    formulas = [entry.statement for entry in paper.entries if entry.exported]
    assert formulas
    misses = {}
    for formula in formulas:
        expr = paper.scope.unfold(formula.rhs)
        symbols = sorted(expr.free_symbols, key=lambda symbol: list(paper.scope.names).index(symbol.name))
        evaluator = Evaluator(expr)
        for point in {tuple(point[symbol.name] for symbol in symbols) for point in queue_points()}:
            expected = truth(evaluator, dict(zip(symbols, point, strict=True)))
            values = call(formula.lhs.name, *point)
            if values != pytest.approx([expected] * 3, rel=1e-12, abs=1e-300):
                misses[formula.lhs] = point, values, expected
    assert not misses, misses


@pytest.mark.parametrize("id", ["mg-inf-laplace", "mg-inf-variance", "mm1-busy-period", "erlang"])
def test_bundled_formulas_over_their_domains(id, tmp_path):
    result = judged(bundled()[id])
    call, (found, left_out) = load(export_formulas(result), tmp_path), functions(result)
    assert found and not [note for note in left_out if "erratum" not in note]
    for item in found:
        reference = item.reference(8)
        assert len(reference.points) >= 8
        for values in zip(*(call(item.routine.name, *point) for point in reference.points), strict=True):
            assert reference.accuracy(values).error <= 1e-12, (item.routine.name, reference.accuracy(values))


@pytest.mark.parametrize(
    ("text", "point"),
    [
        ("1/(x + y - z)", (2e-9, 39.62133779509677, 39.62133779509676)),
        ("1/(z - y - x)", (39.62133779509677, 2e-9, 39.62133779509676)),
        ("z*factorial(y)/x^y", (6000.0, 100.0, 1.0)),
        ("z*factorial(y)/x^y", (-6000.0, 101.0, 1.0)),
        ("1 - (x*exp(-y*z) - y*exp(-x*z))/(x - y)", (3e9, 3e9 + 1, 1.7)),
    ],
)
def test_points_that_plain_forms_miss(text, point, tmp_path):
    expr = parse_expression(text)
    symbols = sorted(expr.free_symbols, key=str)
    expected = truth(Evaluator(expr), dict(zip(symbols, point, strict=True)))
    call = load(export_expression("f", symbols, expr), tmp_path)
    assert call("f", *point) == pytest.approx([expected] * 3, rel=1e-13, abs=0)


def test_cancellations_and_removable_points_of_other_functions(tmp_path):
    texts = [f"({f}(x) - {f}(y))/(x - y)" for f in ("sin", "log", "sqrt", "atan", "tanh")]
    texts += ["(tan(x) - sin(x))*y/x^3", "y/x - y*cot(x)", "(log(1 + x*y) - x*y)/x^2", "y*log(x)/(x - 1)"]
    texts += ["(x^y - 1)/y", "y*(exp(x) - 1 - x)/x^2", "y*log(cosh(x))", "y*(asinh(x) - x)/x^3", "x*y*log(x)"]
    paper = Derivation("shapes")
    paper.symbol("x"), paper.symbol("y")
    for n, text in enumerate(texts):
        paper.formula(f"f{n}", text)
    call = load(export_formulas(judged(finished(paper))), tmp_path)
    points = [(0.7, 0.7), (1.0, 1 + 1e-9), (1e-9, 2.0), (0.24, 1.0), (0.49, 0.3), (0.99, 30.0), (3.0, 1e-20)]
    for n, text in enumerate(texts):
        expr = parse_expression(text)
        for point in points + [(0.0, 2.0)] * (n in (5, 7, 10, 12, 13)) + [(2.0, 0.0)] * (n == 9):
            expected = truth(
                Evaluator(expr), dict(zip(sorted(expr.free_symbols, key=str), point, strict=True))
            )
            assert call(f"f{n}", *point) == pytest.approx([expected] * 3, rel=1e-12, abs=1e-300), (
                text,
                point,
            )


def test_sums_against_closed_forms(tmp_path):
    cases = [
        ("Sum(k^2*x, (k, 1, n))", lambda x, n: x * n * (n + 1) * (2 * n + 1) / 6),
        ("Sum(Sum(x*j, (j, 1, k)), (k, 1, n))", lambda x, n: x * n * (n + 1) * (n + 2) / 6),
        ("n*Sum(k*(200*x)^k/factorial(k), (k, 0, oo))", lambda x, n: n * 200 * x * np.exp(200 * x)),
        ("Sum(x^k, (k, n, oo))", lambda x, n: x**n / (1 - x)),
        ("n + Sum((k - 3)*x^k, (k, 0, oo))", lambda x, n: n + x / (1 - x) ** 2 - 3 / (1 - x)),
        ("n*Sum((-1)^k*x^(2*k)/factorial(2*k), (k, 0, oo))", lambda x, n: n * np.cos(x)),
        ("x*Sum(k, (k, 1, 300)) + n", lambda x, n: x * 45150 + n),
    ]
    paper = Derivation("sums")
    paper.symbol("x"), paper.symbol("n")
    for i, (text, _) in enumerate(cases):
        paper.formula(f"f{i}", text)
    files = export_formulas(judged(finished(paper)))
    call, module = load(files, tmp_path), {}
    exec(files["sums_numpy.py"], module)
    x, n = np.array([[1e-9], [0.9]]), np.array([-3.0, 0.0, 1.0, 12.0])
    for i, (text, closed) in enumerate(cases):
        assert module[f"f{i}"](x, n) == pytest.approx(closed(x, n), rel=1e-13, abs=0), text
        for point in itertools.product(x[:, 0], n):
            assert call(f"f{i}", *point) == pytest.approx([closed(*point)] * 3, rel=1e-13, abs=0), text
    assert np.isnan([call("f0", 1.0, 2.5), call("f3", 1.5, 0.0), call("f0", 1.0, np.nan)]).all()


@pytest.mark.parametrize("term", ["x/k^2", "factorial(k)*x^k", "x*2^k", "sin(k*x)/2^k"])
def test_other_series_are_refused(term):
    with pytest.raises(InputError, match="Sum"):
        export_expression("f", ["x"], parse_expression(f"Sum({term}, (k, 1, oo))"))


def test_the_measure_forgives_cancellation_only_beside_a_zero():
    (x,) = placeholders(1)
    small = Reference(sp.exp(x) - 1, [(1e-8,)])
    assert small.accuracy([np.exp(1e-8) - 1]).error > 1e-9
    assert small.accuracy([np.nan]).bound == "no correct digit"
    assert Reference(3 * x - 1, [(1 / 3,)]).accuracy([0.0]).bound == "1e-16"


def test_reports_state_the_error(tmp_path):
    groups = artifacts.reports(tmp_path, judged(small_paper(), second="checked")).groups
    assert all(b"Generated code" in as_bytes(groups[format][file]) for format, file in FILES.items())
    row = next(line for line in groups["md"]["README.md"].splitlines() if line.startswith("| good"))
    assert row.split(" | ")[1:5] == ["t, lam", "(1.1)", "checked", "1e-16"]


def test_every_kind_of_function(tmp_path):
    texts = [
        "x^y*exp(-x)/factorial(y) + binomial(x, y) + binomial(-3, floor(y))",
        "exp(-x)*besseli(y, x) + erf(x) + erfc(y) + loggamma(x) + Ei(-x) + Ei(y)",
        "Max(x, y, 3)/Min(x, 2) + sign(x - 2)/Heaviside(x) + atan2(y, x) + pi*asinh(x)^2",
        "Piecewise((1/(x - 2), x > 2), (y/3, True))",
        "exp(x/100) - 1 - x/100",
    ]
    paper = Derivation("kinds")
    paper.symbol("x"), paper.symbol("y")
    for n, text in enumerate(texts):
        paper.formula(f"f{n}", f"({text})*y")
    call = load(export_formulas(judged(finished(paper))), tmp_path)
    for (n, text), x, y in itertools.product(enumerate(texts), (1e-6, 2.0, 35.5, 150.0), (1.0, 2.5, 20.0)):
        expr = parse_expression(f"({text})*y")
        point = {symbol: {"x": x, "y": y}[symbol.name] for symbol in expr.free_symbols}
        expected = truth(Evaluator(expr), point)
        assert call(f"f{n}", x, y) == pytest.approx([expected] * 3, rel=1e-12, abs=0), (text, x, y)


def test_awkward_names(tmp_path):
    names = ["lambda", "lam", "double", "x'", "exp", "np", "l", "NAN", "M_PI", "v1", "ρ", '*/"""\\', "unused"]
    symbols = list(map(sp.Symbol, names))
    expr = sum(2**n * sp.exp(symbol) for n, symbol in enumerate(symbols[:-1]))
    files = export_expression("gamma", symbols, expr)
    assert sorted(files) == ["gamma.c", "gamma.h", "gamma_mpmath.py", "gamma_numpy.py"]
    assert load(files, tmp_path)("gamma_", *[0.0] * len(names)) == [2**12 - 1] * 3


def small_paper():
    paper = Derivation("small-paper", title='A "title" */ with /* \\N ??/\n"""\\')
    paper.symbol("t", "time", positive=True)
    paper.symbol("lambda", "arrival rate", positive=True)
    paper.define("rho", "2*lambda")
    for name in ("good", "unused", "wrong", "shared"):
        paper.formula(name, "rho*t", label="1.1", note="Ends with \\", assume="t < 5")
    paper.claim("first", "good > 0")
    paper.claim("second", "good > -1")
    paper.erratum("slip", printed="wrong = -shared", corrected="shared > 0")
    return finished(paper)


def test_documentation_and_what_is_left_out(tmp_path):
    files = export_formulas(judged(small_paper(), second="checked"))
    assert load(files, tmp_path)("shared", 3.0, 5.0) == [30] * 3
    for text in (files["small_paper_numpy.py"], files["small_paper_mpmath.py"], files["small_paper.h"]):
        for part in ("Label: 1.1", "t < 5", "where rho = 2*lambda", "lam (lambda): arrival rate"):
            assert part in text
        assert "Verdict: checked" in text and "Verdict: none" in text and "Verdict: refuted" not in text
        assert "Left out: wrong" in text and "wrong(" not in text
    assert "def good(t, lam):" in files["small_paper_numpy.py"]


def test_a_refuted_formula_is_never_exported():
    files = export_formulas(judged(small_paper(), second="refuted"))
    assert all("good(" not in text and "Left out: good" in text for text in files.values())


def test_premises_are_named():
    result = judged(small_paper())
    claims = tuple(replace(claim, premises=("cited",)) for claim in result.claims)
    assert "not proved: cited" in export_formulas(replace(result, claims=claims), ["c"])["small_paper.h"]


def test_bad_requests():
    x = sp.Symbol("x")
    with pytest.raises(InputError, match="fortran"):
        export_expression("f", [x], x, ["fortran"])
    with pytest.raises(InputError, match="zeta"):
        export_expression("f", [x], sp.zeta(x))
    with pytest.raises(InputError, match="name"):
        export_expression("../", [x], x)
