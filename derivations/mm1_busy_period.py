"""Le Ny, Rubino and Sericola on the busy-period distribution of the M/M/1 queue."""

import symqueue
from symqueue import Derivation
from symqueue.references import mm1

paper = Derivation(
    "mm1-busy-period",
    title="Calculating the busy period distribution of the M/M/1 queue",
    source="L.-M. Le Ny, G. Rubino and B. Sericola, INRIA research report 1501, 1991.",
)

paper.section("The generator and the jump chain")

paper.symbol("lambda", "arrival rate", positive=True)
paper.symbol("mu", "service rate", positive=True)
paper.symbol("t", "time", nonnegative=True)
paper.symbol("s", "argument of a transform", positive=True)
paper.symbol("i", "state", integer=True, nonnegative=True)
paper.symbol("j", "state", integer=True, nonnegative=True)
paper.symbol("k", "number of steps", integer=True, nonnegative=True)
paper.symbol("r", "number of arrivals in a busy period", integer=True, nonnegative=True)
paper.define("p", "lambda/(lambda + mu)", "probability of a step up")
paper.define("q", "mu/(lambda + mu)", "probability of a step down")

TWO = {"label": "Section 2"}
RATES = ["lambda", "mu"]
BUSY_ROWS = "(0, i = 0), (mu, j = i - 1), (-(lambda + mu), j = i), (lambda, j = i + 1), (0, True)"

paper.define(
    "A(i, j)", f"Piecewise((-lambda, i + j = 0), (lambda, j = i + 1), {BUSY_ROWS})", "entry of the generator"
)
paper.erratum(
    "generator-entries",
    kind="misprint",
    printed=f"Sum(Piecewise((-lambda, i + j = 0), {BUSY_ROWS}), (j, 0, i + 1)) = 0",
    corrected="Sum(A(i, j), (j, 0, i + 1)) = 0",
    note="The list is of the entries of a generator, whose rows sum to zero. It omits A(0, 1) = λ.",
    **TWO,
)
paper.claim("rates-bounded", "Abs(A(i, j)) <= lambda + mu", **TWO)
paper.define(
    "P_1(i, j)",
    "Piecewise((0, j < 1), (q, j = i - 1), (p, j = i + 1), (0, True))",
    "entry of the jump chain's matrix without state 0",
)
paper.erratum(
    "jump-down",
    kind="edge-case",
    printed="P_1(i, i - 1) = mu/(lambda + mu)",
    condition="i >= 2",
    assume="i >= 1",
    note="The column of state 0 is deleted, so row 1 has no such entry.",
    **TWO,
)
paper.claim(
    "uniformised-matrix",
    "P_1(i, j) = KroneckerDelta(i, j) + A(i, j)/(lambda + mu)"
    " and A(i, j) = -(lambda + mu)*(KroneckerDelta(i, j) - P_1(i, j))",
    assume=["i >= 1", "j >= 1"],
    **TWO,
)
paper.claim(
    "exit-vector",
    "1 - P_1(i, i - 1) - P_1(i, i + 1) = q*KroneckerDelta(i, 1)",
    assume="i >= 1",
    note="The two forms of V(1) agree.",
    **TWO,
)

paper.section("The number of states visited")

paper.function(
    "u(i, k)",
    "sum of row i of the kth power of the jump chain's matrix",
    given=RATES,
    reference=mm1.survival,
    latex=r"(P_1^{#2} \mathbf{1})_{#1}",
)
paper.function(
    "V(i, k)",
    "probability that a busy period from state i visits k states",
    given=RATES,
    reference=mm1.first_passage,
    latex="P_{#1}(N = #2)",
)
BUSY = {"assume": "i >= 1", **TWO}
paper.premise(
    "zeroth-power",
    "u(i, k) = 1",
    assume=["i >= 1", "k = 0"],
    note="The rows of the identity sum to 1.",
    **TWO,
)
paper.premise(
    "matrix-power",
    "u(i, k + 1) = p*u(i + 1, k) + Piecewise((q*u(i - 1, k), i >= 2), (0, True))",
    note="The definition of a power of the matrix, entry by entry.",
    **BUSY,
)
paper.premise(
    "renewal",
    "V(i, 0) = 0 and V(i, 1) = Piecewise((q, i = 1), (0, True))"
    " and V(i, k + 2) = p*V(i + 1, k + 1) + Piecewise((q*V(i - 1, k + 1), i >= 2), (0, True))",
    note="Argued in words: the renewal equations, by the first step of the chain.",
    **BUSY,
)
EARLIER = {"k": "k - 1"}
paper.claim(
    "row-sums-bounded", "0 <= u(i, k) <= 1", using=["zeroth-power", ("matrix-power", EARLIER)], **BUSY
)
paper.claim(
    "visits-by-powers",
    "V(i, k + 1) = u(i, k) - u(i, k + 1)",
    using=["zeroth-power", "renewal", ("renewal", EARLIER), "matrix-power", ("matrix-power", EARLIER)],
    note="The vector V(k + 1) is the kth power of the matrix, applied to the exit vector.",
    **BUSY,
)
paper.claim(
    "visits-cdf",
    "Sum(V(i, r), (r, 1, k)) = 1 - u(i, k)",
    using=["zeroth-power", ("visits-by-powers", EARLIER)],
    **BUSY,
)

CATALAN = "binomial(2*r, r)*p^r*q^(r + 1)/(r + 1)"
paper.define(
    "c(r)", CATALAN, "probability that a busy period serves r + 1 customers", latex=r"\mathrm{cat}(#1)"
)
paper.formula(
    "cat", CATALAN, label="Section 3.3", note="Probability that a busy period serves r + 1 customers."
)
paper.premise(
    "customers-served",
    "V(1, 2*r + 1) = binomial(2*(r + 1) - 2, r)*p^r*q^(r + 1)/(r + 1) and V(1, 2*r) = 0",
    note="Cited from Kleinrock for the r + 1 customers served, who make 2r + 1 steps.",
    **TWO,
)
paper.claim("catalan-numbers", "binomial(2*r, r)/(r + 1) = catalan(r)", **TWO)
paper.define(
    "b(i, r)",
    "i*(2*r + i - 1)!/(r!*(r + i)!)*p^r*q^(r + i)",
    "ballot form of the probability of 2r + i steps from state i",
)
paper.claim(
    "ballot-renewal",
    "b(1, 0) = q and b(1, r + 1) = p*b(2, r) and b(i + 1, 0) = q*b(i, 0)"
    " and b(i + 1, r + 1) = p*b(i + 2, r) + q*b(i, r + 1)",
    note="The ballot numbers solve the renewal equations, whose other terms are zero by parity.",
    **BUSY,
)
paper.claim("ballot-catalan", "b(1, r) = c(r)", **TWO)
paper.define("C(k)", "Sum(c(r), (r, 0, floor((k - 1)/2)))", "P(N ≤ k)", latex=r"P(N \le #1)")
paper.claim(
    "visits-catalan",
    "Sum(V(1, r), (r, 1, k)) = C(k)",
    using=[("customers-served", {"r": "floor(k/2)"}), ("customers-served", {"r": "floor((k - 1)/2)"})],
    label="2",
)
paper.claim(
    "powers-catalan", "u(i, k) = 1 - C(k)", assume="i = 1", using=["visits-cdf", "visits-catalan"], label="2"
)

paper.section("The distribution of the busy period")

paper.function(
    "F(t)",
    "busy-period distribution function, defective if λ > μ",
    given=RATES,
    reference=mm1.busy_period,
    latex=r"P(BP \le #1)",
)
POISSON = "exp(-(lambda + mu)*t)*(lambda + mu)^k*t^k/k!"
paper.define("w(k, t)", POISSON, "probability of k events by time t", latex=r"\mathrm{poi}(#1, #2)")
paper.formula("poi", POISSON, label="Section 3.3", note="Probability of k events of the uniformised chain.")
paper.premise(
    "1",
    "F(t) = 1 - Sum((lambda + mu)^k*t^k/k!*Sum(binomial(k, j)*(-1)^(k - j)*u(1, j), (j, 0, k)), (k, 0, oo))",
    label="1",
    note="Cited from Rubino and Sericola. The matrix exponential is written as its power series, and "
    "the powers of A₁ = (λ + μ)(P₁ − I) by the binomial theorem.",
)
paper.claim(
    "uniformisation",
    "F(t) = 1 - exp(-(lambda + mu)*t)*Sum((lambda + mu)^k*t^k/k!*u(1, k), (k, 0, oo))"
    " = Sum(w(k, t)*(1 - u(1, k)), (k, 0, oo))",
    using=["1", "row-sums-bounded"],
    label="1",
    note="Of the row sums, the proof needs only that they are bounded.",
)
paper.define("S(t)", "Sum(w(k, t)*C(k), (k, 1, oo))", "the Catalan series")
paper.claim(
    "2", "F(t) = Sum(w(k, t)*C(k), (k, 0, oo)) = S(t)", using=["uniformisation", "powers-catalan"], label="2"
)

paper.claim(
    "catalan-generating-function",
    "Sum(binomial(2*r, r)*x^r/(r + 1), (r, 0, oo)) = (1 - sqrt(1 - 4*x))/(2*x)",
    assume="0 < x <= 1/4",
    **TWO,
)
paper.claim("within-radius", "p + q = 1 and p*q <= 1/4", **TWO)
paper.define("h", "Min(1, mu/lambda)", "probability that the busy period ends", latex=r"h(\lambda, \mu)")
paper.formula("busy_mass", "Min(1, mu/lambda)", note="Probability that the busy period ends.", **TWO)
paper.claim(
    "total-mass",
    "Sum(c(r), (r, 0, oo)) = (1 - sqrt(1 - 4*p*q))/(2*p) = Piecewise((1, p <= 1/2), ((1 - p)/p, True))"
    " = Piecewise((1, lambda <= mu), (mu/lambda, True)) = busy_mass",
    **TWO,
)
paper.claim("limit", "Limit(S(t), t, oo) = Sum(c(r), (r, 0, oo)) = h", **TWO)

paper.formula(
    "busy_pdf",
    "sqrt(mu/lambda)*exp(-(lambda + mu)*t)*besseli(1, 2*t*sqrt(lambda*mu))/t",
    assume="t > 0",
    label="2",
    note="Density of the busy period, in the classical Bessel form.",
)
paper.claim(
    "bessel-form",
    "Derivative(S(t), t) = busy_pdf",
    assume="t > 0",
    label="2",
    note="Not in the paper, which avoids Bessel functions.",
)
paper.claim("starts-at-zero", "S(0) = 0", label="2")
paper.formula(
    "busy_lst",
    "(lambda + mu + s - sqrt((lambda + mu + s)^2 - 4*lambda*mu))/(2*lambda)",
    label="2",
    note="Laplace-Stieltjes transform of the busy period.",
)
paper.claim("transform", "LST(S, s) = busy_lst", label="2", note="Not in the paper, which avoids transforms.")

paper.section("Truncating over k")

paper.symbol("K", "last index k kept", integer=True, nonnegative=True)
paper.symbol("R", "last index r kept", integer=True, nonnegative=True)
paper.define("B_k(K, t)", "h*(1 - Sum(w(k, t), (k, 0, K)))", "left side of (3)", label="3")
paper.define("S_k(K, t)", "Sum(w(k, t)*C(k), (k, 1, K))", "expression (4)", label="4")
REST_K = "Sum(w(k, t)*C(k), (k, K + 1, oo))"
paper.claim("3", "Sum(h*w(k, t), (k, K + 1, oo)) = B_k(K, t)", label="3")
paper.claim(
    "4",
    f"S(t) - S_k(K, t) = {REST_K} and 0 <= {REST_K} <= Sum(h*w(k, t), (k, K + 1, oo)) = B_k(K, t)",
    label="4",
    note="The error of (4) lies between 0 and the left side of (3), and so within any ε that K meets.",
)
paper.define("n_k(K)", "Sum(Sum(1, (r, 0, floor((k - 1)/2))), (k, 1, K))", "number of terms of (4)")
paper.claim("terms-of-4", "n_k(2*R + 1) = (2*R + 1 + 1)^2/4 and n_k(2*R) = 2*R*(2*R + 2)/4", label="4")

paper.section("Truncating over r")

TERM_R = "c(r)*Sum(w(k, t), (k, 0, 2*r))"
REST_R = f"Sum({TERM_R}, (r, R + 1, oo))"
paper.define("B_r(R)", "h - Sum(c(r), (r, 0, R))", "left side of (5)", label="5")
paper.define("S_r(R, t)", f"h - Sum({TERM_R}, (r, 0, R))", "expression (6)", label="6")
paper.claim("sums-exchanged", f"S(t) = h - Sum({TERM_R}, (r, 0, oo))", label="Section 3.2")
paper.claim("5", "Sum(c(r), (r, R + 1, oo)) = B_r(R)", label="5")
paper.claim(
    "6",
    f"S(t) = S_r(R, t) - {REST_R} and 0 <= {REST_R}"
    " = Sum(c(r)*(1 - lowergamma(2*r + 1, (lambda + mu)*t)/(2*r)!), (r, R + 1, oo))"
    " <= Sum(c(r), (r, R + 1, oo)) = B_r(R)",
    label="6",
    note="Expression (6) is too large by at most the left side of (5), and so within any ε that R meets. "
    "The incomplete gamma form shows that each Poisson sum is at most 1.",
)
paper.define("n_r(R)", "Sum(Sum(1, (k, 0, 2*r)), (r, 0, R))", "number of terms of (6)")
paper.claim("terms-of-6", "n_r(R) = (R + 1)^2", label="6")

paper.section("The algorithm")

ALGORITHM = {"label": "Section 3.3"}
paper.claim(
    "choice",
    "(K <= 2*R => K*(K + 2)/4 < (R + 1)^2) and (K >= 2*R + 2 => K*(K + 2)/4 > (R + 1)^2)"
    " and (K <= 2*R => (K + 1)^2/4 < (R + 1)^2) and (K >= 2*R + 1 => (K + 1)^2/4 >= (R + 1)^2)",
    note="Expression (4) has fewer terms exactly when K ≤ 2R. The first two parts serve for even K, "
    "the others for odd K.",
    **ALGORITHM,
)
paper.symbol("T", "a later time", domain="T >= t", latex="t'")
paper.claim(
    "K-grows-with-time",
    "B_k(K, T) - B_k(K, t) = Integral(h*(lambda + mu)*w(K, x), (x, t, T)) >= 0",
    note="A K that meets (3) at a later time meets it at an earlier one, so the least K does not decrease.",
    **ALGORITHM,
)
paper.claim(
    "bounds-decrease",
    "B_k(K + 1, t) <= B_k(K, t) and B_r(R + 1) <= B_r(R)",
    note="So an index is the least if it meets its bound and the one before does not.",
    **ALGORITHM,
)
paper.claim(
    "recurrences",
    "w(k + 1, t) = w(k, t)*(lambda + mu)*t/(k + 1) and c(r + 1) = c(r)*p*q*2*(2*r + 1)/(r + 2)",
    **ALGORITHM,
)
paper.symbol("M", "number of times asked for", integer=True, positive=True)
paper.erratum(
    "loop-test",
    kind="stand-in",
    printed="i <= M => i + 1 <= M",
    corrected="i < M => i + 1 <= M",
    note="The pseudocode tests i ≤ M and then reads the time with index i + 1; we state that this index is "
    "in range. If (6) is never chosen, it reads past the last.",
    **ALGORITHM,
)
paper.erratum(
    "loop-K",
    kind="stand-in",
    printed="2*ceiling(K/2) = K",
    corrected="K <= 2*ceiling(K/2) <= K + 1",
    note="The text says in words that the loop stops at the least K. It raises K by two at a time, so we "
    "state that rounding up to even changes nothing. The error bound still holds.",
    **ALGORITHM,
)


def example(arrival: str) -> dict[str, str]:
    """The paper's numbers, at one of its arrival rates."""
    return {"lambda": arrival, "mu": "1"}


def least_k(value: int) -> str:
    return f"B_k({value}, 100) <= 1e-6 < B_k({value - 1}, 100)"


def least_r(value: int) -> str:
    return f"B_r({value}) <= 1e-6 < B_r({value - 1})"


for arrival, value in (("1.05", 276), ("0.99", 270), ("10", 1244)):
    paper.claim(f"K-at-{arrival}", least_k(value), where=example(arrival), **ALGORITHM)
paper.claim("R-at-10", least_r(7), where=example("10"), **ALGORITHM)
for arrival, printed, value, kind in (("1.05", 9908, 9978, "scan"), ("0.99", 166139, 185982, "error")):
    paper.erratum(
        f"R-at-{arrival}",
        kind=kind,
        printed=f"B_r({printed}) <= 1e-6",
        corrected=least_r(value),
        where=example(arrival),
        note=f"R = {printed} does not meet (5). The least R that does is {value}.",
        **ALGORITHM,
    )
paper.claim(
    "underflow",
    "w(0, 100) = exp(-1100) < 2^(-1075)",
    where=example("10"),
    note="The first Poisson term of this example is 0 as a double, and so are those computed from it.",
    **ALGORITHM,
)

paper.figure(
    "truncation-indices",
    "The least K and R against the load, for μ = 1, t = 100 and ε = 0.000001. "
    "At load 1, R peaks far above the points drawn, and expression (4) is the cheaper.",
    over=("lambda", 0.1, 10),
    curves={
        name: lambda loads, name=name: [
            getattr(symqueue.MM1(arrival_rate=load, service_rate=1).busy_period.series(100, 1e-6), name)
            for load in loads
        ]
        for name in ("K", "R")
    },
    marks={"R peaks": 1},
    xlabel="λ/μ",
    ylabel="last index kept",
    log="xy",
    points=60,
    entry="choice",
)
