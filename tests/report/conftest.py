"""A made-up set of results with one entry of every kind, so that reports are tested without the verifier."""

import pytest
import sympy as sp

from symqueue.claims.entries import Entry, Paper, Use
from symqueue.claims.results import Counterexample, DerivationResult, Result, Step
from symqueue.claims.scope import Definition, Scope, Unknown, Variable
from symqueue.claims.trees import real_symbol
from symqueue.parse import parse_expression, parse_statement

AWKWARD = r'100% & a_b #1 $x$ \relax {y} ^ ~ <script> "q" -- */ [z] Takács Erdős ρ ≤ ∞ x² 中'


def read(text):
    return parse_statement(text, {"G": 1, "B": 1})


def result(id, text, role="claim", entry=None, **found):
    return Result(entry=Entry(id=id, role=role, statement=read(text), **(entry or {})), **found)


@pytest.fixture(scope="session")
def sample():
    t, x = real_symbol("t"), real_symbol("x")
    scope = Scope().declaring(
        [
            Variable(name="lambda", meaning=AWKWARD, domain=(read("lambda > 0"),)),
            Variable(name="débit", meaning="a name with an accent"),
            Definition(name="rho", meaning="load", body=parse_expression("lambda*alpha")),
            Unknown(name="G", kind="law", parameters=(t,), mean=real_symbol("alpha")),
            Unknown(name="B", kind="law", parameters=(t,), given=("lambda", "G"), latex=r"P(B \le #1)"),
        ]
    )
    long = " + ".join(f"{k}*lambda^{k}*exp(-{k}*t/alpha)" for k in range(2, 16))
    steps = (
        Step("expand", read(f"({long})/(1 - rho) = t/({long})*sqrt({long})"), (read(f"{long} > 0"),)),
        Step("bound", read(f"exp({long}) >= Abs({long})*Piecewise(({long}, t > 1), (0, True))")),
        Step("multiply out", read(f"x^({long}) = {7**300}")),
        Step("tidy", read("x = x").map(lambda side: side if side is not x else sp.expand((x - 1) ** 12))),
        Step(AWKWARD),
    )
    claims = (
        result("load", "rho = lambda*alpha", "definition", {"section": AWKWARD}),
        result("law", "B(t) <= G(t)", "premise", {"label": "1"}, verdict="checked", points=40, digits=8),
        result(
            "long_proof #1",
            "Laplace(G, s) = LST(G, s)/s*débit",
            entry={"label": "Lemma 2", "note": AWKWARD + " " + "w" * 150, "using": (Use("load"),)},
            verdict="proved",
            method="algebra",
            assumptions=(read("s > 0"), read("n in Integers")),
            excluded=(read("s = 0"),),
            premises=("law",),
            steps=steps,
        ),
        result(
            "sign",
            "Sum((lambda*t)^n/n!, (n, 0, oo)) = exp(-lambda*t)",
            entry={"label": "2.7", "correction": "sign-of-the-exponent-corrected", "section": "Series"}
            | {"kind": "stand-in"},
            verdict="refuted",
            premises=("law",),
            counterexample=Counterexample({"t": "1/2", "G(t)": "1 - exp(-t)"}, "1.6487", "6.065e-1", True),
        ),
        result(
            "sign-of-the-exponent-corrected",
            "Sum((lambda*t)^n/n!, (n, 0, oo)) = exp(lambda*t)",
            entry={"label": "2.7", "section": "Series", "assume": (read("t > 0"),)},
            verdict="proved",
        ),
        result(
            "geometric",
            "0 < Sum(r^n, (n, 0, oo)) < oo",
            entry={"section": "Series"},
            verdict="refuted",
            counterexample=Counterexample({"r": "2"}, "diverges", "oo", False, "Sum(r^n, (n, 0, oo)) < oo"),
        ),
        result("slow", "9^9^9^9 > 1", entry={"section": "Series"}, verdict="undecided", reason="time limit"),
    )
    entries = tuple(claim.entry for claim in claims)
    return DerivationResult(
        Paper(id="sample", title=AWKWARD, source=AWKWARD, scope=scope, entries=entries), claims
    )
