"""Ramalhoto: bounds for the variance of the busy period of the M/G/∞ queue."""

from symqueue import Derivation
from symqueue.references import chains

paper = Derivation(
    "mg-inf-variance",
    title="Bounds for the variance of the M/G/∞ busy period",
    source="M. F. Ramalhoto, Bounds for the variance of the busy period of the M/G/∞ queue (1984).",
)

paper.section("The variance of the busy period")

paper.symbol("lambda", "arrival rate", positive=True)
paper.symbol("alpha", "mean service time", positive=True)
paper.define("rho", "lambda*alpha", "traffic intensity")
paper.symbol("t", "time", nonnegative=True)
paper.symbol("n", "a power", integer=True, positive=True)
paper.symbol("cv2", "squared coefficient of variation of service", nonnegative=True, latex=r"{\gamma_s^2}")
paper.symbol("mu_2", "second moment of service about the origin", positive=True)
paper.symbol("mu_3", "third moment of service about the origin", positive=True)

QUEUE = ["lambda", "G"]
paper.law("G(t)", "service-time distribution function", mean="alpha")
paper.law("B(t)", "busy-period distribution function", given=QUEUE, reference=chains.mginf_busy_period)
paper.law("Z(t)", "busy-cycle distribution function", given=QUEUE, reference=chains.mginf_busy_cycle)
paper.define("S(n)", "Stieltjes(t -> t^n, G, 0, oo)", "nth moment of service", latex="E[S^{#1}]")
paper.define("BP(n)", "Stieltjes(t -> t^n, B, 0, oo)", "nth moment of the busy period", latex="E[BP^{#1}]")
paper.define("EZ(n)", "Stieltjes(t -> t^n, Z, 0, oo)", "nth moment of the busy cycle", latex="E[Z^{#1}]")
paper.define("V", "BP(2) - BP(1)^2", "variance of the busy period", latex=r"\mathrm{Var}[BP]")
paper.define("V_Z", "EZ(2) - EZ(1)^2", "variance of the busy cycle", latex=r"\mathrm{Var}[Z]")

FINITE = "S(2) < oo"
SPREAD = {"cv2": "S(2)/alpha^2 - 1"}
TAIL = "Integral(1 - G(x), (x, t, oo))"

paper.premise("cycle-mean", "EZ(1) = exp(lambda*alpha)/lambda", note="Cited from Takács (1962).")
EMPTY = "exp(-lambda*Integral(1 - G(x), (x, 0, t)))"
KERNEL_MOMENT = f"Integral(t*lambda*(1 - G(t))*{EMPTY}, (t, 0, oo))"
EXCESS = f"Integral({EMPTY} - exp(-lambda*alpha), (t, 0, oo))"
paper.premise(
    "takacs",
    f"BP(2) = 2*exp(2*rho)/lambda*{KERNEL_MOMENT}",
    assume=FINITE,
    note="Takács's (1962) transform of the busy period, differentiated twice at 0: (2.9) of mg-inf-laplace "
    "at n = 2. It takes the place of the moment that the text cites from him, which is faulty there.",
)
paper.claim("by-parts", f"{KERNEL_MOMENT} = {EXCESS}", assume=FINITE)
paper.random("T_Z", "busy cycle", law="Z", latex="Z")
paper.random("T_B", "its busy period", law="B", latex="BP")
paper.random("T_I", "its idle period", given=["lambda"], latex="IP")
paper.premise(
    "cycle",
    "T_Z = T_B + T_I and T_I ~ Exponential(rate=lambda) and Independent(T_B, T_I)",
    note="Argued in words: a cycle is a busy period and an independent exponential idle period.",
)
paper.claim(
    "idle-period",
    "BP(1) = EZ(1) - 1/lambda and EZ(2) = BP(2) + 2*BP(1)/lambda + 2/lambda^2",
    assume=FINITE,
    using=["cycle", "takacs"],
    note="The second moment cited from Takács makes the moments finite.",
)
TAKACS = f"exp(2*lambda*alpha)*{EXCESS} + 2*exp(lambda*alpha)/lambda^2"
CITED = ["cycle-mean", "takacs", "idle-period"]
paper.erratum(
    "cycle-second-moment",
    kind="scan",
    printed=f"EZ(2) = lambda^(-2)*{TAKACS}",
    corrected=f"EZ(2) = 2/lambda*{TAKACS}",
    assume=FINITE,
    using=[*CITED, "by-parts"],
    note="The leading factor is 2/λ. The variance formula that follows uses the right one.",
)
MOMENTS = [*CITED, "by-parts"]

paper.erratum(
    "tail-areas",
    kind="scan",
    printed="Integral(1 - G(x), (x, 0, oo)) = alpha - Integral(1 - G(x), (x, 0, oo))",
    corrected=f"Integral(1 - G(x), (x, 0, t)) = alpha - {TAIL}",
    note="Both integrals have lost their limit t.",
)
paper.define(
    "F(t)", "Integral(1 - G(x), (x, 0, t))/alpha", "equilibrium distribution function", latex="G^{*}"
)
paper.define(
    "h_1", "2*exp(rho)*Integral(exp(rho*(1 - F(t))) - 1, (t, 0, oo))", "part that depends on the law"
)
paper.define("h_2", "exp(rho)*(2 - exp(rho) - exp(-rho))", "part that depends on the load alone")
paper.claim(
    "moments",
    "BP(1) = (exp(rho) - 1)/lambda and BP(2) = h_1/lambda",
    assume=FINITE,
    using=MOMENTS,
)
paper.claim("variance", "V = h_1/lambda + h_2/lambda^2", assume=FINITE, using="moments")
VARIANCE = ["moments"]
WITH_LIMIT = (
    "V = 2*exp(rho)*Integral(exp(rho*(1 - Integral(1 - G(x), (x, 0, {}))/alpha)) - 1, (t, 0, oo))/lambda"
    " + h_2/lambda^2"
)
paper.erratum(
    "equilibrium-law",
    kind="scan",
    printed=WITH_LIMIT.format("oo"),
    corrected=WITH_LIMIT.format("t"),
    assume=FINITE,
    using=VARIANCE,
    note="The integral that defines the equilibrium law runs to t. Run to ∞, it makes the variance negative.",
)

paper.section("Bounds for every service law")

ONE = {"label": "Proposition 1"}
paper.formula(
    "variance_lower",
    "Max(lambda^(-2)*exp(rho)*(rho^2*(cv2 + 1) + 2 - exp(rho) - exp(-rho)), 0)",
    note="Lower bound on the variance of the busy period, for any service law.",
    **ONE,
)
paper.formula(
    "variance_upper",
    "lambda^(-2)*exp(rho)*(rho*(exp(rho) - 1)*(cv2 + 1) + 2 - exp(rho) - exp(-rho))",
    note="Upper bound on the variance of the busy period, for any service law.",
    **ONE,
)
paper.define("a(t)", f"lambda*{TAIL}", "exponent in the integrand of h₁", **ONE)
paper.claim("1-exponent", "a(t) >= 0 and exp(a(t)) >= 1 + a(t)", **ONE)
paper.claim(
    "1-lower-steps",
    "h_1 >= 2*exp(lambda*alpha)*Integral(a(t), (t, 0, oo))"
    f" = 2*exp(lambda*alpha)*lambda*Integral({TAIL}, (t, 0, oo)) = lambda*exp(lambda*alpha)*S(2)",
    assume=FINITE,
    **ONE,
)
paper.define("b(t)", f"alpha^(-1)*{TAIL}", "tail of the equilibrium law", **ONE)
paper.claim("1-powers", "0 <= b(t)^n <= b(t) <= 1", **ONE)
paper.claim("1-chord", "exp(rho*b(t)) - 1 <= b(t)*(exp(rho) - 1)", **ONE)
paper.claim(
    "1-upper-steps",
    "h_1 <= 2*exp(rho)*Integral(b(t)*(exp(rho) - 1), (t, 0, oo)) = exp(rho)*(exp(rho) - 1)*S(2)/alpha",
    assume=FINITE,
    using="1-chord",
    **ONE,
)
UPPER = "(exp(rho) - 1)/rho*exp(rho)*S(2) + exp(rho)/lambda^2*(2 - exp(rho) - exp(-rho))"
paper.claim(
    "1-upper",
    f"V <= {UPPER}",
    assume=FINITE,
    using=[*VARIANCE, "1-upper-steps"],
    **ONE,
)
paper.claim(
    "proposition-1",
    "variance_lower <= V <= variance_upper",
    assume=FINITE,
    where=SPREAD,
    using=[*VARIANCE, "1-lower-steps", "1-upper-steps"],
    **ONE,
)
paper.claim(
    "coefficient-of-variation",
    f"variance_upper = {UPPER}",
    assume=FINITE,
    where=SPREAD,
    note="The proposition's bound is the last line of its proof. Its symbol is the squared coefficient of "
    "variation, as the notation shows, though the text calls it the coefficient.",
    **ONE,
)

paper.section("Bounds from ageing properties")

TWO = {"label": "Proposition 2"}
paper.formula(
    "variance_exponential",
    "lambda^(-2)*(2*rho*exp(rho)*Sum(rho^k/(k*k!), (k, 1, oo)) + h_2)",
    note="Variance of the M/M/∞ busy period: an upper bound for NBUE service and a lower one for NWUE.",
    **TWO,
)
EXPONENTIAL = {"G(t)": "1 - exp(-t/alpha)"}
paper.claim("2-exponential", "V = variance_exponential", where=EXPONENTIAL, using=VARIANCE, **TWO)
paper.claim(
    "2-example",
    "4.2123664979 < variance_exponential < 4.2123664980",
    where={"lambda": 1, "alpha": 1},
    **TWO,
)
for ageing, op in [("NBUE", "<="), ("NWUE", ">=")]:
    cited, steps, assume = ageing.lower(), f"2-{ageing.lower()}-steps", [FINITE, f"G is {ageing}"]
    paper.premise(
        cited,
        f"{TAIL} {op} Integral(exp(-x/alpha), (x, t, oo))",
        assume=f"G is {ageing}",
        note="Cited from Ross (1983).",
        **TWO,
    )
    paper.claim(
        steps,
        f"h_1 {op} 2*exp(rho)*Integral(exp(rho*exp(-t/alpha)) - 1, (t, 0, oo))",
        assume=assume,
        using=cited,
        **TWO,
    )
    paper.claim(
        f"proposition-2-{cited}",
        f"V {op} variance_exponential",
        assume=assume,
        using=[*VARIANCE, steps],
        **TWO,
    )

THREE = {"label": "Proposition 3", "where": SPREAD, "assume": [FINITE, "G is DFR"]}
paper.formula(
    "variance_lower_dfr",
    "lambda^(-2)*(2*exp(rho)*rho*Sum(rho^k/(k*k!)*exp(-k/2*(cv2 - 1)), (k, 1, oo)) + h_2)",
    label="Proposition 3",
    note="Lower bound on the variance of the busy period, for DFR service.",
)
paper.premise("dfr", "1 - G(t) >= exp(-t/alpha - cv2/2 + 1/2)", note="Cited from Ross (1983).", **THREE)
paper.claim("3-tail", f"{TAIL} >= Integral(exp(-x/alpha - cv2/2 + 1/2), (x, t, oo))", using="dfr", **THREE)
paper.claim(
    "3-steps",
    "h_1 >= 2*exp(rho)*Integral(exp(rho*exp(-t/alpha - cv2/2 + 1/2)) - 1, (t, 0, oo))",
    using="3-tail",
    **THREE,
)
paper.claim("proposition-3", "V >= variance_lower_dfr", using=[*VARIANCE, "3-steps"], **THREE)
paper.erratum(
    "3-tighter",
    kind="error",
    printed="variance_lower_dfr >= variance_lower",
    corrected="V >= Max(variance_lower_dfr, variance_lower)",
    using=[*VARIANCE, "3-steps", "1-lower-steps"],
    note="This bound is called tighter than that of Proposition 1. Neither always is: take the larger.",
    **THREE,
)

FOUR = {
    "label": "Proposition 4",
    "where": {"mu_2": "S(2)", "mu_3": "S(3)"},
    "assume": ["S(3) < oo", "G is IMRL"],
}
paper.define("m(n)", "Stieltjes(t -> t^n, F, 0, oo)", "nth moment of the equilibrium law", latex="m_{#1}")
paper.claim(
    "4-equilibrium-moments", "m(n) = S(n + 1)/((n + 1)*alpha)", assume="S(n + 1) < oo", label="Proposition 4"
)
paper.claim(
    "imrl",
    "1 - F(t) >= exp(-t/m(1) - m(2)/(2*m(1)^2) + 1)",
    using=[("dfr", {"G(t)": "F(t)"})],
    note="The equilibrium law of an IMRL law is DFR (Brown, 1981), so the bound for DFR laws applies to it.",
    **FOUR,
)
SHIFT, RATE = "-2*alpha*mu_3/(3*mu_2^2) + 1", "-2*alpha/mu_2"
paper.claim(
    "4-exponent",
    "exp(-t/m(1) - m(2)/(2*m(1)^2) + 1) = exp(-2*t*alpha/mu_2 - 2*alpha/(3*mu_2^2)*mu_3 + 1)",
    **FOUR,
)
COMPARISON = f"Integral(exp(rho*exp({SHIFT})*exp({RATE}*t)) - 1, (t, 0, oo))"
paper.erratum(
    "4-steps",
    kind="scan",
    printed=f"h_1 >= 2*exp(rho)*Integral(exp(rho*exp({SHIFT})*exp({RATE})*t) - 1, (t, 0, oo))",
    corrected=f"h_1 >= 2*exp(rho)*{COMPARISON}",
    using="imrl",
    note="t stands outside its exponential, which makes the integral diverge.",
    **FOUR,
)
TERM = f"rho^k*exp(k*({SHIFT}))"
DECAY = f"Integral(exp({RATE}*k*t), (t, 0, oo))"
paper.erratum(
    "4-series",
    kind="scan",
    printed=f"{COMPARISON} = Sum({TERM}/k*{DECAY}, (k, 1, oo))",
    corrected=f"{COMPARISON} = Sum({TERM}/k!*{DECAY}, (k, 1, oo))",
    label="Proposition 4",
    note="The exponential series has k! in its denominator.",
)
paper.erratum(
    "4-integral",
    kind="scan",
    printed=f"Integral(exp({RATE}*n)*t, (t, 0, oo)) = mu_2/(2*n*alpha)",
    corrected=f"Integral(exp({RATE}*n*t), (t, 0, oo)) = mu_2/(2*n*alpha)",
    label="Proposition 4",
    note="Here too t stands outside its exponential. The right side is the value that the proposition needs.",
)
FACTOR = "exp(-k*(2*alpha*mu_3/(3*mu_2^2) - 1))"
paper.formula(
    "variance_lower_imrl",
    f"rho^(-1)*exp(rho)*mu_2*Sum(rho^k/(k*k!)*{FACTOR}, (k, 1, oo)) + lambda^(-2)*h_2",
    label="Proposition 4",
    note="Lower bound on the variance of the busy period, for IMRL service.",
)
paper.erratum(
    "proposition-4",
    kind="scan",
    printed=f"V >= rho^(-1)*exp(rho)*mu_2*Sum(rho^k/k!*{FACTOR}, (k, 1, oo)) + lambda^(-2)*h_2",
    corrected="V >= variance_lower_imrl",
    using=[*VARIANCE, "4-steps-corrected"],
    note="The series lacks the factor 1/k from the integral. The moments are about the origin, not central.",
    **FOUR,
)

paper.section("The number of busy periods")

COUNT = {"label": "Section 3", "assume": FINITE}
paper.define(
    "r_V",
    "V_Z/EZ(1)^3",
    "rate at which the variance of that number grows, by renewal theory",
    label="Section 3",
)
paper.define("cv2_Z", "V_Z/EZ(1)^2", "its ratio to the mean rate", label="Section 3", latex=r"\gamma_Z^2")
paper.claim("cycle-variance", "V_Z = V + lambda^(-2)", using=MOMENTS, **COUNT)
paper.claim("variance-rate", "r_V = (1/lambda^2 + V)/(exp(lambda*alpha)/lambda)^3", using=MOMENTS, **COUNT)
paper.formula(
    "dispersion_lower",
    "exp(-2*rho)*lambda^2*variance_lower + exp(-2*rho)",
    label="Section 3",
    note="Lower bound on the long-run ratio of variance to mean of the number of busy periods.",
)
paper.formula(
    "dispersion_upper",
    "exp(-rho)*(rho*(exp(rho) - 1)*(cv2 + 1) - (exp(rho) - 2))",
    label="Section 3",
    note="Upper bound on the long-run ratio of variance to mean of the number of busy periods.",
)
paper.claim("dispersion", "cv2_Z = exp(-2*rho)*(lambda^2*V + 1)", using=MOMENTS, **COUNT)
paper.claim(
    "dispersion-bounds",
    "dispersion_lower <= cv2_Z <= dispersion_upper",
    where=SPREAD,
    using=[*MOMENTS, "proposition-1"],
    **COUNT,
)

paper.figure(
    "variance-bounds",
    "The variance of the M/M/∞ busy period between the bounds of Proposition 1, against the load. "
    "The lower bound is 0 from just below ρ = 3.",
    over=("lambda", 0.05, 4),
    where={"alpha": 1, "cv2": 1},
    curves={
        "exact": "variance_exponential",
        "upper bound": "variance_upper",
        "lower bound": "variance_lower",
    },
    xlabel="ρ",
    ylabel="Var[BP]/α²",
    log="y",
    entry="2-exponential",
)
