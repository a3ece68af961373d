"""Every call and option of the builder."""

import numpy as np
import sympy as sp

import symqueue as sq
from symqueue.numerics.laws import NumericLaw, OutOfReach


def first_arrival(rate):
    if rate > 1e6:
        raise OutOfReach("too fast")
    return NumericLaw(lambda t: -np.expm1(-rate * t), mean=1 / rate)


paper = sq.Derivation("builder", title="All of the builder", source="Made up.")
paper.section("Numbers")
lam = paper.symbol("lambda", "arrival rate", positive=True, latex=r"\lambda")
mu = paper.symbol("mu", "service rate", domain="mu > lambda")
t = paper.symbol("t", "time", nonnegative=True)
paper.symbol("n", "customers", integer=True, nonnegative=True)
rho = paper.define("rho", lam / mu, "load")
paper.define("p(n)", "(1 - rho)*rho^n", "chance of n", label="1", latex="p_{#1}")
paper.formula("mean_length", "rho/(1 - rho)", label="2", note="Mean.", assume="rho < 1")
paper.claim("total", "Sum(p(n), (n, 0, oo)) = 1", label="1", note="A law.")
paper.claim("chain", "0 < mean_length = lambda/(mu - lambda)")
paper.claim("objects", sq.implies(sq.gt(t, 0), sq.lt(sp.exp(-rho * t), 1)))
paper.claim("fixed", "mean_length = 1", where={"mu": "2*lambda"})
paper.erratum("slip", printed="p(1) = rho", corrected="p(1) = rho - rho^2", label="3", note="A term is lost.")
paper.erratum("edge", printed="lambda*t > 0", condition="t > 0", assume="t < 5", using="total")

paper.section("Laws")
paper.symbol("s", positive=True)
paper.law("G(t)", "service law", mean="1/mu")
paper.law("A(t)", "first arrival", mean="1/lambda", given=["lambda"], reference=first_arrival, latex="A(#1)")
paper.function("b(t)", "a rate", continuous=True)
paper.function("a(n)", "its powers", given=["lambda"], reference=lambda rate: lambda n: rate**n)
paper.premise("arrival", "A(t) = 1 - exp(-lambda*t)", label="4", note="Cited.", assume="t >= 0")
paper.claim("hinted", "A(1/lambda) > 1/2", using=[("arrival", {"t": "1/lambda"})])
paper.claim("area", "Integral(1 - G(t), (t, 0, oo)) = 1/mu")
paper.claim("transform", "LST(G, s) = mu/(mu + s)", where={"G(t)": "1 - exp(-mu*t)"})
paper.claim("ageing", "0 <= G(t) <= 1", assume=["G is NBUE", "Stieltjes(t -> t^2, G, 0, oo) < oo"])
paper.claim("slope", "Derivative(Integral(b(u), (u, 0, t)), t) = b(t)")

paper.section("Matrices")
paper.symbol("J", "nodes", integer=True, positive=True)
paper.matrix("P", "J", "J", "routing", domain=["P >= 0", "SpectralRadius(P) < 1"], label="5", latex="P")
paper.define("I", "Identity(J)")
paper.claim("inverse", "(I - P)^-1 = I + P*(I - P)^-1")

paper.figure(
    "length",
    "The mean number in the system.",
    over=("lambda", 0.1, 0.9),
    where={"mu": 1},
    curves={"exact": "mean_length", "light": "rho", "twice": lambda x: 2 * x},
    marks={"half": "mu/2", "cross": ("exact", "twice")},
    xlabel="load",
    ylabel="customers",
    log="y",
    points=20,
    entry="chain",
)

other = sq.Derivation("quoting")
other.symbol("lambda", positive=True)
other.symbol("mu", domain="mu > lambda")
other.define("L", paper.quote("mean_length"))
other.claim("little", "L/lambda = 1/(mu - lambda)")
