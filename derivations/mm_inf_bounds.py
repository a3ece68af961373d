"""Ferreira and Andrade: bounds for the busy period and busy cycle of the M/M/∞ queue."""

import symqueue
from symqueue import Derivation
from symqueue.references import chains

paper = Derivation(
    "mm-inf-bounds",
    title="Bounds for the M/M/∞ busy period and busy cycle",
    source="M. A. M. Ferreira and M. Andrade, M/M/∞ busy period and busy cycle distribution functions "
    "bounds, EasyChair preprint, 2022.",
)

paper.section("The busy period of the M/G/∞ queue")

paper.symbol("lambda", "arrival rate", positive=True)
paper.symbol("alpha", "mean service time", positive=True)
paper.define("rho", "lambda*alpha", "traffic intensity")
paper.symbol("beta", "parameter of the service law (1.3)", domain="-lambda <= beta <= lambda/(exp(rho) - 1)")
paper.symbol("t", "time", nonnegative=True)
paper.symbol("n", "number of convolution factors", integer=True, positive=True)

paper.law("G(t)", "service-time distribution function", mean="alpha")
paper.law(
    "B(t)",
    "busy-period distribution function",
    given=["lambda", "G"],
    reference=chains.mginf_busy_period,
    latex=r"P(B \le #1)",
)
paper.law(
    "Z(t)",
    "busy-cycle distribution function",
    given=["lambda", "G"],
    reference=chains.mginf_busy_cycle,
    latex=r"P(Z \le #1)",
)

paper.claim(
    "mean-service", "alpha = Integral(1 - G(t), (t, 0, oo))", note="The mean is the area under the tail."
)
paper.define("F(t)", "1/alpha*Integral(1 - G(x), (x, 0, t))", "equilibrium distribution function of service")
paper.define("f(t)", "(1 - G(t))/alpha", "density of F")
paper.claim("density", "F(t) = Integral(f(x), (x, 0, t))")
paper.claim("equilibrium-mass", "Limit(F(t), t, oo) = 1")

paper.define(
    "c(t)",
    "lambda*(1 - G(t))*exp(-lambda*Integral(1 - G(x), (x, 0, t)))",
    "kernel of the busy-period series",
    label="1.2",
)
paper.premise(
    "1.1",
    "B(t) = 1 - 1/lambda*Sum(ConvolutionPower(c, n, t), (n, 1, oo))",
    label="1.1",
    note="Cited from Stadje (1985).",
)
paper.define("i(t)", "lambda*exp(-lambda*t)", "density of the idle period")
paper.random("T_Z", "busy cycle", law="Z", latex="Z")
paper.random("T_B", "its busy period", law="B", latex="B")
paper.random("T_I", "its idle period", given=["lambda"], latex="I")
paper.premise(
    "cycle",
    "T_Z = T_I + T_B and T_I ~ Exponential(rate=lambda) and Independent(T_I, T_B)",
    label="1.5",
    note="A cycle is an exponential idle period and an independent busy period; cited from Takács (1962).",
)
paper.claim("1.5", "Z(t) = Convolution(B, i, t)", using="cycle", label="1.5")

paper.section("The service laws with an exponential busy period")

paper.formula(
    "family_service_cdf",
    "1 - (1 - exp(-rho))*(lambda + beta)/(lambda*exp(-rho)*(exp((lambda + beta)*t) - 1) + lambda)",
    label="1.3",
    note="Service-time distribution function of the β family.",
)
FAMILY = {"G(t)": "family_service_cdf"}
paper.claim("1.3-range", "0 <= family_service_cdf <= 1", label="1.3")
paper.claim("1.3-monotone", "Derivative(family_service_cdf, t) >= 0", label="1.3")
paper.claim("1.3-mass", "Limit(family_service_cdf, t, oo) = 1", label="1.3")
paper.erratum(
    "1.3-mean",
    kind="edge-case",
    printed="Integral(1 - family_service_cdf, (t, 0, oo)) = alpha",
    condition="beta > -lambda",
    label="1.3",
    note="The service law is to have mean α. At β = −λ, which the stated range includes, "
    "every service takes no time.",
)
paper.claim(
    "1.2-family",
    "c(t) = (1 - exp(-rho))*(lambda + beta)*exp(-(lambda + beta)*t)",
    where=FAMILY,
    label="1.2",
)

paper.formula(
    "family_busy_cdf",
    "1 - (1 - exp(-rho))*(lambda + beta)/lambda*exp(-exp(-rho)*(lambda + beta)*t)",
    label="1.4",
    note="Busy-period distribution function for service in the β family.",
)
paper.erratum(
    "1.4",
    kind="scan",
    printed="B(t) = 1 - (1 - exp(-rho))*(lambda + beta)/lambda*exp(-rho*(lambda + beta)*t)",
    corrected="B(t) = family_busy_cdf",
    assume="beta > -lambda",
    where=FAMILY,
    using="1.1",
    label="1.4",
    note="The exponent has ρ in place of exp(−ρ), which (3.1) has right.",
)

paper.function("b(t)", "time-varying parameter of footnotes 2 and 3", continuous=True, latex=r"\beta")
paper.define("h(t)", "exp(-lambda*t - Integral(b(u), (u, 0, t)))", "kernel of footnotes 2 and 3")
paper.define(
    "G_b(t)",
    "1 - 1/lambda*(1 - exp(-rho))*h(t)"
    "/(Integral(h(w), (w, 0, oo)) - (1 - exp(-rho))*Integral(h(w), (w, 0, t)))",
    "service law with a time-varying parameter",
    label="Footnote 2",
    latex=r"G_{\beta}",
)
CONSTANT = {"b(t)": "beta"}
FINITE = "Integral(h(w), (w, 0, oo)) < oo"
paper.claim(
    "footnote-2", "G_b(t) = family_service_cdf", assume="beta > -lambda", where=CONSTANT, label="Footnote 2"
)
paper.claim(
    "footnote-2-slope",
    "Derivative(G_b(t), t) = (1 - G_b(t))*(b(t) + lambda*G_b(t))",
    assume=FINITE,
    label="Footnote 2",
)
DIPPING = {"b(t)": "-lambda/(1 + lambda*t)"}
paper.claim(
    "footnote-2-constraint",
    "-lambda <= Integral(b(u), (u, 0, t))/t <= lambda/(exp(rho) - 1)",
    assume="t > 0",
    where=DIPPING,
    label="Footnote 2",
    note="This β(t) meets the footnote's constraint at every t.",
)
paper.erratum(
    "footnote-2-monotone",
    kind="error",
    printed="Derivative(G_b(t), t) >= 0",
    condition="b(t) >= -lambda*G_b(t)",
    assume="t > 0",
    where=DIPPING,
    label="Footnote 2",
    note="G is given as a distribution function, but the constraint on the running mean of β(t) "
    "does not keep it from decreasing.",
)
paper.claim(
    "footnote-2-criterion",
    "Derivative(G_b(t), t) >= 0 <=> b(t) >= -lambda*G_b(t)",
    assume=FINITE,
    label="Footnote 2",
    note="The exact condition, for any continuous β(t).",
)
paper.claim(
    "footnote-3",
    "Convolution(t -> 1 - (1 - G(0))*(h(t) + lambda*Integral(h(w), (w, 0, t))),"
    " t -> Sum(lambda^n*(1 - G(0))^n*ConvolutionPower(h, n, t), (n, 0, oo)), t) = family_busy_cdf",
    assume="beta > -lambda",
    where=FAMILY | CONSTANT,
    label="Footnote 3",
    note="The cited busy-period law for a time-varying parameter gives (1.4) when that is constant.",
)

paper.section("Bounds for the busy period")

paper.claim("2.1", "c(t) = rho*f(t)*exp(-rho*F(t))", label="2.1")
paper.claim("2.2", "c(t) >= rho*f(t)*exp(-rho)", label="2.2")
paper.claim(
    "2.3",
    "B(t) <= 1 - 1/lambda*Sum(ConvolutionPower(f, n, t)*rho^n*exp(-n*rho), (n, 1, oo))",
    using="1.1",
    label="2.3",
)
paper.claim("2.4", "c(t) <= rho*f(t)", label="2.4")
paper.claim(
    "2.5", "B(t) >= 1 - 1/lambda*Sum(ConvolutionPower(f, n, t)*rho^n, (n, 1, oo))", using="1.1", label="2.5"
)

EXPONENTIAL = {"G(t)": "1 - exp(-t/alpha)"}
ERLANG = "t^(n - 1)/(alpha^n*(n - 1)!)*exp(-t/alpha)"
paper.claim("exponential-density", "f(t) = Derivative(F(t), t) = 1/alpha*exp(-t/alpha)", where=EXPONENTIAL)
paper.claim("erlang-density", f"ConvolutionPower(f, n, t) = {ERLANG}", where=EXPONENTIAL)

paper.claim(
    "series-2.6-steps",
    "Sum(ConvolutionPower(f, n, t)*rho^n*exp(-n*rho), (n, 1, oo))"
    f" = Sum({ERLANG}*rho^n*exp(-n*rho), (n, 1, oo))"
    " = rho/alpha*exp(-rho)*exp(-t/alpha)*Sum(1/(n - 1)!*(rho/alpha*exp(-rho)*t)^(n - 1), (n, 1, oo))"
    " = lambda*exp(-rho - t/alpha)*exp(lambda*exp(-rho)*t)"
    " = lambda*exp(-rho + (rho*exp(-rho) - 1)/alpha*t)",
    where=EXPONENTIAL,
    label="2.6",
)
SERIES = f"Sum({ERLANG}*rho^n*exp(-n*rho), (n, 1, oo))"
paper.erratum(
    "series-2.6",
    kind="misprint",
    printed=f"{SERIES} = lambda*exp(-rho + (lambda*exp(-rho) + 1/alpha)*t)",
    corrected=f"{SERIES} = lambda*exp(-rho + (lambda*exp(-rho) - 1/alpha)*t)",
    label="2.6",
    note="One member of the chain before (2.6) has the wrong sign on 1/α; the next is right again.",
)
paper.formula(
    "busy_cdf_upper",
    "1 - exp(-rho - (1 - rho*exp(-rho))/alpha*t)",
    label="2.6",
    note="Upper bound on the M/M/∞ busy-period distribution function, from the series.",
)
paper.claim("2.6", "B(t) <= busy_cdf_upper", where=EXPONENTIAL, using="2.3", label="2.6")

paper.claim(
    "series-2.7-steps",
    f"Sum(ConvolutionPower(f, n, t)*rho^n, (n, 1, oo)) = Sum({ERLANG}*rho^n, (n, 1, oo))"
    " = rho/alpha*exp(-t/alpha)*Sum(1/(n - 1)!*(rho/alpha*t)^(n - 1), (n, 1, oo))",
    where=EXPONENTIAL,
    label="2.7",
)
paper.erratum(
    "series-2.7",
    kind="misprint",
    printed=f"Sum({ERLANG}*rho^n, (n, 1, oo)) = lambda*exp(-t/alpha)*exp(-lambda*t)",
    corrected=f"Sum({ERLANG}*rho^n, (n, 1, oo)) = lambda*exp(-t/alpha)*exp(lambda*t)",
    label="2.7",
    note="The series before (2.7) has the wrong sign on λt; (2.7) itself is right.",
)
paper.formula(
    "busy_cdf_lower",
    "1 - exp(-(1 - rho)/alpha*t)",
    label="2.7",
    note="Lower bound on the M/M/∞ busy-period distribution function, from the series.",
)
paper.claim("2.7", "B(t) >= busy_cdf_lower", where=EXPONENTIAL, using="2.5", label="2.7")

paper.claim("2.6-below-one", "busy_cdf_upper < 1", label="2.6")
paper.claim("2.7-positive", "busy_cdf_lower > 0 <=> rho < 1", assume="t > 0", label="2.7")
paper.claim(
    "ordering-steps",
    "busy_cdf_upper >= busy_cdf_lower"
    " <=> -rho - (1 - rho*exp(-rho))/alpha*t <= -(1 - rho)/alpha*t"
    " <=> (1 - rho - 1 + rho*exp(-rho))/alpha*t <= rho"
    " <=> rho*(exp(-rho) - 1)/alpha*t <= rho"
    " <=> t >= rho*alpha/(rho*(exp(-rho) - 1))",
)
paper.claim("ordering-threshold", "rho*alpha/(rho*(exp(-rho) - 1)) = -alpha/(1 - exp(-rho)) < 0")
paper.claim("bounds-are-ordered", "busy_cdf_upper > busy_cdf_lower", note="(2.6) always exceeds (2.7).")

paper.premise(
    "2.8", "G(t)*exp(-rho) <= B(t) <= G(t)", label="2.8", note="Cited from Ferreira and Andrade (2010)."
)
paper.formula(
    "busy_cdf_service_lower",
    "(1 - exp(-t/alpha))*exp(-rho)",
    label="2.9",
    note="Lower bound on the M/M/∞ busy-period distribution function, from the service law.",
)
paper.formula(
    "busy_cdf_service_upper",
    "1 - exp(-t/alpha)",
    label="2.9",
    note="Upper bound on the M/M/∞ busy-period distribution function, from the service law.",
)
paper.claim(
    "2.9",
    "busy_cdf_service_lower <= B(t) <= busy_cdf_service_upper",
    where=EXPONENTIAL,
    using="2.8",
    label="2.9",
)
paper.erratum(
    "2.9-positive",
    kind="edge-case",
    printed="busy_cdf_service_lower > 0",
    condition="t > 0",
    label="2.9",
    note="The lower bound is called positive throughout, but it vanishes at t = 0.",
)
paper.erratum(
    "lower-bounds-compared",
    kind="error",
    printed="busy_cdf_lower >= busy_cdf_service_lower",
    condition="t >= -alpha*log(1 - exp(-rho))/(1 - rho)",
    assume="rho < 1",
    label="2.9",
    note="(2.7) is called the better lower bound whenever ρ < 1, but it is so only past a crossover. "
    "The condition given is sufficient.",
)
for load, before, after in [("0.1", "0.108", "0.110"), ("0.5", "0.865", "0.867"), ("0.9", "5.17", "5.19")]:
    gap = "busy_cdf_lower - busy_cdf_service_lower"
    paper.claim(
        f"lower-crossover-{load}",
        f"Subs({gap}, t, {before}*alpha) < 0 < Subs({gap}, t, {after}*alpha)",
        where={"lambda": f"{load}/alpha"},
        label="2.9",
        note=f"At ρ = {load} the two lower bounds cross between t/α = {before} and {after}.",
    )
paper.claim(
    "crossover-steps",
    "busy_cdf_upper <= busy_cdf_service_upper"
    " <=> -rho - (1 - rho*exp(-rho))/alpha*t >= -t/alpha"
    " <=> (1 - 1 + rho*exp(-rho))/alpha*t >= rho"
    " <=> t >= alpha*exp(rho)",
)
paper.claim(
    "crossover",
    "busy_cdf_upper <= busy_cdf_service_upper <=> t >= alpha*exp(rho)",
    note="When (2.6) is a better upper bound than (2.9).",
)

paper.section("Bounds for the busy cycle")

paper.formula(
    "family_cycle_cdf",
    "1 - (1 - exp(-rho))*(lambda + beta)/(lambda - exp(-rho)*(lambda + beta))"
    "*exp(-exp(-rho)*(lambda + beta)*t) + beta/(lambda - exp(-rho)*(lambda + beta))*exp(-lambda*t)",
    label="3.1",
    note="Busy-cycle distribution function for service in the β family.",
)
paper.claim("3.1-convolution", "Convolution(t -> family_busy_cdf, i, t) = family_cycle_cdf", label="3.1")
paper.claim(
    "3.1",
    "Z(t) = family_cycle_cdf",
    assume="beta > -lambda",
    where=FAMILY,
    using=["1.5", "1.4-corrected"],
    label="3.1",
)
paper.claim(
    "3.1-limit",
    "Limit(family_cycle_cdf, beta, lambda*(exp(rho) - 1)) = 1 - (1 + lambda*t*(exp(rho) - 1))*exp(-lambda*t)",
    label="3.1",
    note="The value at the point where (3.1) is 0/0.",
)
paper.claim(
    "footnote-4-poisson",
    "family_cycle_cdf = 1 - exp(-exp(-rho)*lambda*t)",
    where={"beta": 0},
    label="Footnote 4",
    note="At β = 0 the cycle is exponential.",
)
EDGE = "1 - (exp(rho) - 1)/(exp(rho) - 2)*exp(-lambda/(exp(rho) - 1)*t) + 1/(exp(rho) - 2)*exp(-lambda*t)"
paper.claim(
    "footnote-4-edge",
    f"family_cycle_cdf = {EDGE}",
    assume="rho != log(2)",
    where={"beta": "lambda/(exp(rho) - 1)"},
    label="Footnote 4",
)
paper.claim(
    "footnote-4-limit",
    f"Limit({EDGE}, alpha, log(2)/lambda) = 1 - (1 + lambda*t)*exp(-lambda*t)",
    label="Footnote 4",
    note="The value at ρ = ln 2.",
)

paper.formula(
    "cycle_cdf_lower",
    "1 - ((rho - 1)*exp(-lambda*t) + rho*exp(-(1 - rho)/alpha*t))/(2*rho - 1)",
    label="3.2",
    note="Lower bound on the M/M/∞ busy-cycle distribution function, from (2.7).",
)
paper.formula(
    "cycle_cdf_upper",
    "1 - ((rho - 1)*exp(-lambda*t) + rho*exp(-rho - (1 - rho*exp(-rho))/alpha*t))/(rho*(1 + exp(-rho)) - 1)",
    label="3.2",
    note="Upper bound on the M/M/∞ busy-cycle distribution function, from (2.6).",
)
paper.formula(
    "cycle_cdf_service_lower",
    "exp(-rho)*(1 - (rho*exp(-t/alpha) - exp(-lambda*t))/(rho - 1))",
    label="3.3",
    note="Lower bound on the M/M/∞ busy-cycle distribution function, from (2.9).",
)
paper.formula(
    "cycle_cdf_service_upper",
    "1 - (rho*exp(-t/alpha) - exp(-lambda*t))/(rho - 1)",
    label="3.3",
    note="Upper bound on the M/M/∞ busy-cycle distribution function, from (2.9).",
)

for label, kind, bounds in [("3.2", "cdf", ["2.6", "2.7"]), ("3.3", "cdf_service", ["2.9"])]:
    lower, upper = (f"Convolution(t -> busy_{kind}_{side}, i, t)" for side in ("lower", "upper"))
    paper.claim(f"{label}-lower-convolution", f"{lower} = cycle_{kind}_lower", label=label)
    paper.claim(f"{label}-upper-convolution", f"{upper} = cycle_{kind}_upper", label=label)
    paper.claim(
        f"{label}-convolved",
        f"{lower} <= Z(t) <= {upper}",
        where=EXPONENTIAL,
        using=["1.5", *bounds],
        label=label,
    )
    paper.claim(
        label,
        f"cycle_{kind}_lower <= Z(t) <= cycle_{kind}_upper",
        where=EXPONENTIAL,
        using=f"{label}-convolved",
        label=label,
    )

paper.claim(
    "3.2-lower-limit",
    "Limit(cycle_cdf_lower, alpha, 1/(2*lambda)) = 1 - (1 + lambda*t)*exp(-lambda*t)",
    label="3.2",
    note="The value at ρ = 1/2, where the lower bound is 0/0.",
)
paper.symbol("r", "the load at which the upper bound of (3.2) is 0/0", positive=True, latex=r"\rho_0")
ROOT = "r*(1 + exp(-r)) = 1"
paper.claim("3.2-upper-root", f"{ROOT} => 0.659046 < r < 0.659047", label="3.2")
paper.claim(
    "3.2-upper-limit",
    "Limit(cycle_cdf_upper, alpha, r/lambda) = 1 - (1 + lambda*t*exp(-r))*exp(-lambda*t)",
    assume=ROOT,
    label="3.2",
    note="The value where the upper bound is 0/0.",
)
paper.claim(
    "3.3-limit",
    "Limit(cycle_cdf_service_upper, alpha, 1/lambda) = 1 - (1 + lambda*t)*exp(-lambda*t)",
    label="3.3",
    note="The value at ρ = 1, where both bounds are 0/0.",
)
paper.claim(
    "3.3-lower-limit",
    "Limit(cycle_cdf_service_lower, alpha, 1/lambda) = exp(-1)*(1 - (1 + lambda*t)*exp(-lambda*t))",
    label="3.3",
)

paper.figure(
    "busy-period-bounds",
    "The M/M/∞ busy-period distribution function and its bounds at ρ = 1/2. "
    "The bounds (2.9) are the better ones early, and (2.6) and (2.7) past the crossovers.",
    over=("t", 0, 6),
    where={"lambda": "1/2", "alpha": 1},
    curves={
        "exact": lambda t: symqueue.MGInf(arrival_rate=0.5, service="exponential(1)").busy_period.cdf(t),
        "upper (2.6)": "busy_cdf_upper",
        "lower (2.7)": "busy_cdf_lower",
        "upper (2.9)": "busy_cdf_service_upper",
        "lower (2.9)": "busy_cdf_service_lower",
    },
    marks={"lower cross": ("lower (2.7)", "lower (2.9)"), "upper cross": "alpha*exp(rho)"},
    xlabel="t/α",
    ylabel="P(B ≤ t)",
    entry="crossover",
)
paper.figure(
    "busy-cycle-bounds",
    "The M/M/∞ busy-cycle distribution function and its bounds at ρ = 3/5, with their crossovers.",
    over=("t", 0, 10),
    where={"lambda": "3/5", "alpha": 1},
    curves={
        "exact": lambda t: symqueue.MGInf(arrival_rate=0.6, service="exponential(1)").busy_cycle.cdf(t),
        "upper (3.2)": "cycle_cdf_upper",
        "lower (3.2)": "cycle_cdf_lower",
        "upper (3.3)": "cycle_cdf_service_upper",
        "lower (3.3)": "cycle_cdf_service_lower",
    },
    marks={"lower cross": ("lower (3.2)", "lower (3.3)"), "upper cross": ("upper (3.2)", "upper (3.3)")},
    xlabel="t/α",
    ylabel="P(Z ≤ t)",
    entry="3.3",
)
