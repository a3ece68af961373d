"""Ferreira: Laplace transforms of the busy period of the M/G/∞ queue, and of networks of such queues."""

from symqueue.derivations._network import add_network

from symqueue import Derivation
from symqueue.derivations import mm_inf_bounds
from symqueue.references import chains

paper = Derivation(
    "mg-inf-laplace",
    title="Laplace transforms of the M/G/∞ busy period",
    source="M. A. M. Ferreira, Laplace transform effectiveness in the M/G/∞ queue busy period "
    "probabilistic study.",
)

paper.section("The transform of the busy period")

paper.symbol("lambda", "arrival rate", positive=True)
paper.symbol("alpha", "mean service time", positive=True)
paper.define("rho", "lambda*alpha", "traffic intensity")
paper.symbol("beta", "parameter of the law (2.7)", domain="-lambda <= beta <= lambda/(exp(rho) - 1)")
paper.symbol("t", "time", nonnegative=True)
paper.symbol("s", "argument of a transform", positive=True)
paper.symbol("n", "order of a moment", integer=True, positive=True)

paper.law("G(t)", "service-time distribution function", mean="alpha")
paper.law(
    "B(t)",
    "busy-period distribution function",
    given=["lambda", "G"],
    reference=chains.mginf_busy_period,
)

paper.define(
    "e_0(t)",
    "exp(-lambda*Integral(1 - G(v), (v, 0, t)))",
    "chance that an empty system is empty at t",
    latex="p_0",
)
paper.define("c(t)", "lambda*(1 - G(t))*e_0(t)", "kernel of the busy-period series")
paper.define("C(s)", "Laplace(c, s)", "transform of the kernel")
paper.define(
    "Bbar(s)",
    "1 + 1/lambda*(s - 1/Laplace(e_0, s))",
    "transform of the busy period",
    label="2.1",
    latex=r"\bar{B}",
)
paper.premise("2.1", "LST(B, s) = Bbar(s)", label="2.1", note="Cited from Takács (1962).")

paper.claim("kernel-mass", "C(0) = 1 - exp(-rho)")
paper.claim("2.1-by-kernel", "LST(B, s) = 1 - s*C(s)/(lambda*(1 - C(s)))", using="2.1", label="2.1")
paper.formula(
    "busy_mean", "(exp(rho) - 1)/lambda", label="2.2", note="Mean busy period, for any service law."
)
SLOPE = "Limit((1 - LST(B, s))/s, s, 0, '+')"
paper.claim("2.2-slope", f"{SLOPE} = busy_mean", using="2.1-by-kernel", label="2.2")
paper.define("m", "Stieltjes(t -> t, B, 0, oo)", "mean busy period", latex="E[B]")
paper.premise(
    "finite-mean", "m < oo", label="2.2", note="Taken for granted where the mean is read off the transform."
)
paper.claim("2.2", "m = busy_mean", using=["2.2-slope", "finite-mean"], label="2.2")

paper.section("Inverting the transform")

paper.define("g(t)", "e_0(t)*(G(t) - G(0))/(1 - G(0))", "function whose derivative leads the series (2.3)")
paper.claim("2.3-kernel", "1 - e_0(t) = Integral(c(v), (v, 0, t))", label="2.3")
paper.claim(
    "2.3-transform",
    "Bbar(s) = G(0) + (1 - G(0))*s*Laplace(g, s)*Sum(C(s)^k, (k, 0, oo))",
    label="2.3",
    note="The transform of (2.3). Its first term is the atom at zero.",
)
paper.claim(
    "2.3",
    "B(t) = G(0) + Convolution(t -> e_0(t)*(G(t) - G(0)),"
    " t -> Sum(ConvolutionPower(c, k, t), (k, 0, oo)), t)",
    using="2.1",
    label="2.3",
    note="(2.3) integrated over [0, t], in which form it needs no density of G.",
)

CONSTANT = {"G(t)": "Piecewise((0, t < alpha), (1, True))"}
paper.define(
    "A(t)",
    "Piecewise(((1 - exp(-lambda*t))/(1 - exp(-rho)), t < alpha), (1, True))",
    "law of a gap between arrivals that is shorter than a service",
    label="2.4",
)
paper.claim(
    "2.4",
    "Bbar(s) = Sum(LST(G, s)*LST(A, s)^k*exp(-rho)*(1 - exp(-rho))^k, (k, 0, oo))",
    where=CONSTANT,
    label="2.4",
    note="Constant service. The density in (2.4) holds a delta, so it is stated through its transform.",
)
paper.formula(
    "constant_busy_lst",
    "(lambda + s)*exp(-(lambda + s)*alpha)/(s + lambda*exp(-(lambda + s)*alpha))",
    label="2.4",
    note="Transform of the busy period for constant service.",
)
paper.claim("2.4-closed", "Bbar(s) = constant_busy_lst", where=CONSTANT, label="2.4")

paper.section("The service laws with an exponential busy period")

paper.function("b(t)", "time-varying parameter of (2.5)", continuous=True, latex=r"\beta")
paper.define("h(t)", "exp(-lambda*t - Integral(b(u), (u, 0, t)))", "kernel of (2.5) and (2.6)")
paper.define(
    "G_b(t)",
    mm_inf_bounds.paper.quote("define-G_b"),
    "service law with a time-varying parameter",
    label="2.5",
    latex=r"G_{\beta}",
)
FINITE = "Integral(h(w), (w, 0, oo)) < oo"
paper.erratum(
    "2.5-monotone",
    kind="error",
    printed="Derivative(G_b(t), t) >= 0",
    condition="b(t) >= -lambda*G_b(t)",
    assume="t > 0",
    where={"b(t)": "-lambda/(1 + lambda*t)"},
    label="2.5",
    note="G is given as a distribution function. This β(t) meets the stated constraint on its running mean, "
    "yet G decreases. Footnote 2 of mm-inf-bounds has the same fault.",
)
paper.claim(
    "2.5-kernel",
    "c(t) = lambda*(1 - G(0))*h(t)",
    assume=FINITE,
    where={"G(t)": "G_b(t)"},
    label="2.5",
    note="For any continuous β(t) the kernel is a multiple of h, which is why (2.6) is a series in h.",
)

paper.formula(
    "family_service_cdf",
    "1 - (1 - exp(-rho))*(lambda + beta)/(lambda*exp(-rho)*(exp((lambda + beta)*t) - 1) + lambda)",
    label="2.7",
    note="Service-time distribution function of the β family.",
)
paper.formula(
    "family_busy_cdf",
    "1 - (lambda + beta)/lambda*(1 - exp(-rho))*exp(-exp(-rho)*(lambda + beta)*t)",
    label="2.8",
    note="Busy-period distribution function for service in the β family.",
)
FAMILY = {"G(t)": "family_service_cdf"}
STEADY = {"b(t)": "beta"}
PROPER = "beta > -lambda"
paper.erratum(
    "2.7",
    kind="scan",
    printed="G_b(t) = 1 - (1 - exp(-rho))*(lambda + beta)"
    "/(lambda*exp(-rho)*exp((lambda + beta)*t - 1) + lambda)",
    corrected="G_b(t) = family_service_cdf",
    assume=PROPER,
    where=STEADY,
    label="2.7",
    note="The −1 has slipped into the exponent.",
)
paper.claim(
    "2.8-transform", "Bbar(s) = LST(t -> family_busy_cdf, s)", assume=PROPER, where=FAMILY, label="2.8"
)
paper.claim("2.8", "B(t) = family_busy_cdf", assume=PROPER, where=FAMILY, using="2.1", label="2.8")

LEAD = "(h(t) + lambda*Integral(h(w), (w, 0, t)))"
SERIES = "t -> Sum(lambda^k*(1 - G(0))^k*ConvolutionPower(h, k, t), (k, 0, oo))"
paper.erratum(
    "2.6",
    kind="scan",
    printed=f"Convolution(t -> (1 - (1 - G(0)))*{LEAD}, {SERIES}, t) = family_busy_cdf",
    corrected=f"Convolution(t -> 1 - (1 - G(0))*{LEAD}, {SERIES}, t) = family_busy_cdf",
    assume=PROPER,
    where=FAMILY | STEADY,
    label="2.6",
    note="A bracket closes too early. The two forms agree at β = 0 only.",
)
paper.claim(
    "2.6-transform",
    f"s*Laplace(t -> 1 - q*{LEAD}, s)/(1 - lambda*q*Laplace(h, s))"
    " = 1 - s*q*Laplace(h, s)/(1 - lambda*q*Laplace(h, s))",
    assume=FINITE,
    label="2.6",
    note="For any β(t), with q = 1 − G(0), the corrected (2.6) has the transform (2.1).",
)
paper.claim(
    "2.7-degenerate",
    "family_service_cdf = family_busy_cdf = 1",
    where={"beta": "-lambda"},
    label="2.7",
    note="At the lower end of the range, services and busy periods take no time.",
)
paper.claim(
    "2.8-exponential",
    "family_busy_cdf = 1 - exp(-lambda/(exp(rho) - 1)*t)",
    where={"beta": "lambda/(exp(rho) - 1)"},
    label="2.8",
    note="At the upper end the busy period is exponential.",
)
paper.claim(
    "2.8-atom",
    "Subs(family_busy_cdf, t, 0) = 0 <=> beta = lambda/(exp(rho) - 1)",
    label="2.8",
    note="Everywhere else it has an atom at zero.",
)

paper.section("Moments")

paper.erratum(
    "before-2.9",
    kind="misprint",
    printed="(Bbar(s) - 1)*C(s) = 1/lambda*s*C(s)",
    corrected="(Bbar(s) - 1)*(C(s) - 1) = 1/lambda*s*C(s)",
    label="2.9",
    note="The second factor lacks its −1; (2.9) follows from the corrected line.",
)
paper.symbol("u", "argument of a transform, zero included", nonnegative=True, latex="s")
paper.claim("2.9-product", "(LST(B, u) - 1)*(C(u) - 1) = 1/lambda*u*C(u)", using="2.1", label="2.9")

paper.define("M(n)", "Stieltjes(t -> t^n, B, 0, oo)", "nth moment of the busy period", latex="E[B^{#1}]")
paper.define(
    "D(n)",
    "Integral((-t)^n*c(t), (t, 0, oo))",
    "nth derivative of C at zero",
    label="2.9",
    latex="C^{(#1)}(0)",
)
SERVICE_MOMENT = "Stieltjes(t -> t^(n + 1), G, 0, oo) < oo"
paper.claim(
    "2.9-derivatives", "Subs(Derivative(C(s), (s, n)), s, 0) = D(n)", assume=SERVICE_MOMENT, label="2.9"
)
paper.claim(
    "2.9-leibniz",
    "Subs(Derivative((LST(B, u) - 1)*(C(u) - 1), (u, n)), u, 0)"
    " = Subs(Derivative(1/lambda*u*C(u), (u, n)), u, 0)",
    assume=[SERVICE_MOMENT, "M(n) < oo"],
    using="2.9-product",
    label="2.9",
)
paper.claim(
    "2.9",
    "M(n) = (-1)^(n + 1)*(exp(rho)/lambda*n*D(n - 1)"
    " - exp(rho)*Sum((-1)^(n - p)*binomial(n, p)*M(n - p)*D(p), (p, 1, n - 1)))",
    assume=[SERVICE_MOMENT, "M(n) < oo"],
    using="2.9-leibniz",
    label="2.9",
    note="For every n at which the derivatives in Leibniz's formula exist.",
)
paper.formula(
    "family_busy_moment",
    "(lambda + beta)/lambda*(1 - exp(-rho))*n!/(exp(-rho)*(lambda + beta))^n",
    assume=PROPER,
    label="2.10",
    note="nth moment of the busy period for service in the β family.",
)
paper.claim(
    "2.10",
    "Stieltjes(t -> t^n, t -> family_busy_cdf, 0, oo) = family_busy_moment",
    assume=PROPER,
    label="2.10",
)
paper.claim("2.11-start", "D(0) = 1 - exp(-rho)", where=CONSTANT, label="2.11")
paper.claim("2.11", "D(n) = -exp(-rho)*(-alpha)^n - n*D(n - 1)/lambda", where=CONSTANT, label="2.11")

paper.section("From the busy period back to the service law")

paper.define("Hbar(s)", "Laplace(t -> 1 - B(t), s)", "transform of the busy-period tail", latex=r"\bar{H}")
paper.claim(
    "lemma-3.1-transform",
    "1/(lambda*Hbar(s) + 1) = 1 - C(s)",
    using="2.1",
    label="Lemma 3.1",
    note="So the inverse transform in (3.1) is δ − c: its value for t > 0 is −c(t), and its integral 1 − ∫c.",
)
paper.claim(
    "lemma-3.1-kernel", "lambda*Hbar(s)/(1 + lambda*Hbar(s)) = Laplace(c, s)", using="2.1", label="Lemma 3.1"
)
RECOVERED = "c(t)/(lambda*(1 - Integral(c(v), (v, 0, t))))"
paper.erratum(
    "lemma-3.1",
    kind="error",
    printed="1 - G(t) = 1/lambda*(-c(t))/(1 - Integral(c(v), (v, 0, t)))",
    corrected=f"1 - G(t) = {RECOVERED}",
    assume="t > 0",
    label="Lemma 3.1",
    note="(3.1), with its inverse transform written out, has the wrong sign.",
)
paper.claim(
    "3.1",
    "Hbar(s) = C(s)/(lambda*(1 - C(s)))",
    using="2.1",
    label="3.1",
    note="The tail and the kernel determine each other.",
)

paper.define(
    "a_re(t)",
    "lambda*Integral(cos(t*x)*(1 - Subs(family_busy_cdf, t, x)), (x, 0, oo))/(exp(rho) - 1)",
    "real part of a(t) for the busy period (2.8)",
    label="3.2",
    latex=r"\mathrm{Re}\,a",
)
paper.define(
    "a_im(t)",
    "lambda*Integral(sin(t*x)*(1 - Subs(family_busy_cdf, t, x)), (x, 0, oo))/(exp(rho) - 1)",
    "imaginary part of a(t) for the busy period (2.8)",
    label="3.2",
    latex=r"\mathrm{Im}\,a",
)
paper.claim("3.2", "a_re(0) = 1 and Limit(a_re(t), t, oo) = 0", assume=PROPER, label="3.2")
paper.erratum(
    "lemma-3.2-note",
    kind="stand-in",
    printed="a_im(t) = 0",
    corrected="a_im(t) > 0",
    assume=[PROPER, "t > 0"],
    label="Lemma 3.2",
    note="The note says in words that every busy period passes the lemma's test, which asks for a real "
    "a(t). We state that for the busy period (2.8), whose a(t) is real only at 0.",
)
paper.define("kappa", "1/(exp(rho) - 1)", "constant of Lemma 3.2")
ANY = "Function(a)"
POLYA = "(1 + kappa)*a(t)/(a(t) + kappa)"
CONVEX = f"Derivative({POLYA}, (t, 2)) > 0"
TEST = "(Derivative(a(t), (t, 2))*(a(t) + kappa) - 2*Derivative(a(t), t)^2)"
paper.claim(
    "lemma-3.2-transform",
    "C(s)/C(0) = Subs((1 + kappa)*y/(y + kappa), y, lambda*Hbar(s)/(exp(rho) - 1))",
    using="3.1",
    label="Lemma 3.2",
    note="So by (3.2) the kernel, scaled to mass 1, has the characteristic function (1 + κ)a/(a + κ).",
)
paper.erratum(
    "lemma-3.2",
    kind="stand-in",
    printed=f"{CONVEX} <=> {TEST}/(a(t) - kappa) > 0",
    corrected=f"{CONVEX} <=> {TEST}/(a(t) + kappa) > 0",
    assume=[ANY, "t > 0"],
    label="Lemma 3.2",
    note="The lemma gives only the inequality on the right. We read it as Pólya's criterion, that this "
    "characteristic function be convex, and then its denominator has the wrong sign.",
)
paper.claim(
    "lemma-3.2-ends",
    "Subs((1 + kappa)*y/(y + kappa), y, 1) = 1 and Limit((1 + kappa)*y/(y + kappa), y, 0) = 0",
    label="Lemma 3.2",
    note="Pólya's other two conditions, since a starts at 1 and tends to 0.",
)
paper.function("d(t)", "kernel of a tail that is put to the test", continuous=True, latex=r"\tilde{c}")
paper.claim(
    "lemma-3.2-area",
    "d(t)/(lambda*(1 - Integral(d(v), (v, 0, t))))"
    " = Derivative(-log(1 - Integral(d(v), (v, 0, t)))/lambda, t)",
    label="Lemma 3.2",
    note="The function that (3.1), corrected, recovers from any continuous kernel, and the area under it.",
)
paper.law(
    "F_c(t)",
    "law whose density is that kernel, scaled to mass 1, if Pólya's theorem applies",
    latex=r"\tilde{F}",
)
AREA = "-log(1 - (1 - exp(-rho))*F_c(t))/lambda"
paper.claim(
    "lemma-3.2-conclusion",
    f"0 <= {AREA} <= Subs({AREA}, t, t + s) and Limit({AREA}, t, oo) = alpha",
    label="Lemma 3.2",
    note="That area then grows to α, so the recovered function is non-negative and has the right integral. "
    "That it also decreases from at most 1, as a tail does, is no part of what Pólya's theorem gives.",
)
paper.claim(
    "lemma-3.2-criterion",
    f"0 <= Subs({RECOVERED}, t, t + s) <= {RECOVERED} <= 1 and Integral({RECOVERED}, (t, 0, oo)) = alpha",
    label="Lemma 3.2",
    note="The test that every busy period does pass: the recovered function is a tail with a finite mean.",
)
paper.define(
    "c_E(t)",
    "exp(-3*t/2)*(cos(sqrt(3)*t/2) + sin(sqrt(3)*t/2)/sqrt(3))",
    "kernel that an Erlang-2 busy period would need at λ = 1",
)
ERLANG = "Laplace(t -> (1 + t)*exp(-t), s)"
paper.claim("erlang-kernel", f"Laplace(c_E, s) = {ERLANG}/(1 + {ERLANG})", label="Lemma 3.2")
paper.claim(
    "erlang-fails",
    "-0.019 < c_E(3)/(1 - Integral(c_E(v), (v, 0, 3))) < -0.0188",
    label="Lemma 3.2",
    note="The recovered tail is negative, so no M/G/∞ queue with λ = 1 has this busy period.",
)

add_network(paper)
