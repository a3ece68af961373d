"""Lecture notes on the waiting times and busy period of the M/G/1 queue."""

import symqueue
from symqueue import Derivation
from symqueue.references import chains

paper = Derivation(
    "mg1-waiting",
    title="Waiting times and busy period of the M/G/1 queue",
    source="Lecture notes, M/G/1 queues: waiting times and busy period (module 11, lecture 40).",
)

paper.section("Queue length and sojourn time")

paper.symbol("lambda", "arrival rate", positive=True)
paper.symbol("mu", "service rate", positive=True)
paper.define("rho", "lambda/mu", "traffic intensity")
paper.symbol("t", "time", nonnegative=True)
paper.symbol("x", "length of a busy period", nonnegative=True)
paper.symbol("s", "argument of a transform", positive=True)
paper.symbol("z", "argument of a generating function", domain="-1 <= z <= 1")
paper.symbol("n", "number of customers", integer=True, nonnegative=True)
paper.symbol("k", "order of a moment", integer=True, positive=True)

QUEUE = ["lambda", "B"]
STABLE = "rho < 1"
EXPONENTIAL = {"B(t)": "1 - exp(-mu*t)"}

paper.law("B(t)", "service-time distribution function", mean="1/mu")
paper.law("F_T(t)", "sojourn-time distribution function", given=QUEUE, reference=chains.mg1_sojourn_time)
paper.law(
    "F_q(t)",
    "distribution function of the wait in queue",
    given=QUEUE,
    reference=chains.mg1_waiting_time,
    latex="F_{T_q}",
)
paper.function(
    "p(n)",
    "stationary probability of n customers",
    given=QUEUE,
    reference=chains.mg1_queue_length,
    latex="p_{#1}",
)

paper.random("T", "sojourn time", law="F_T")
paper.random("N", "number that a departure leaves behind", given=QUEUE)
paper.premise(
    "left-behind",
    "N ~ Poisson(mean=lambda*T) and p(n) = P(N = n)",
    assume=STABLE,
    note="Argued in words: a departing customer leaves behind the Poisson arrivals of the sojourn, "
    "and departures see the stationary law.",
)
paper.claim(
    "queue-length",
    "p(n) = 1/n!*Stieltjes(t -> (lambda*t)^n*exp(-lambda*t), F_T, 0, oo)",
    assume=STABLE,
    using="left-behind",
    note="The notes state it for n ≥ 1, and sum it from n = 0, where it also holds.",
)
paper.define("P(z)", "Sum(p(n)*z^n, (n, 0, oo))", "generating function of the number in the system")
paper.claim(
    "1-steps",
    "P(z) = Stieltjes(t -> exp(-lambda*t)*Sum((lambda*t*z)^n/n!, (n, 0, oo)), F_T, 0, oo)"
    " = Stieltjes(t -> exp(-lambda*t*(1 - z)), F_T, 0, oo)",
    assume=STABLE,
    using="queue-length",
    label="1",
)
paper.claim("1", "P(z) = LST(F_T, lambda*(1 - z))", assume=STABLE, using="queue-length", label="1")

paper.claim(
    "chain-rule",
    "Derivative(P(z), (z, k)) = (-1)^k*lambda^k*Subs(Derivative(LST(F_T, u), (u, k)), u, lambda*(1 - z))"
    " = (-1)^k*lambda^k*(-1)^k*Stieltjes(t -> t^k*exp(-t*lambda*(1 - z)), F_T, 0, oo)",
    assume=[STABLE, "-1 < z < 1"],
    using="queue-length",
    label="2",
)
paper.define("W(k)", "Stieltjes(t -> t^k, F_T, 0, oo)", "kth moment of the sojourn time", latex="W_{#1}")
paper.define(
    "L(k)",
    "Sum(n!/(n - k)!*p(n), (n, k, oo))",
    "kth factorial moment of the number in the system",
    latex="L_{(#1)}",
)
paper.claim(
    "little",
    "L(k) = Limit(Derivative(P(z), (z, k)), z, 1, '-') = lambda^k*W(k)",
    assume=[STABLE, "W(k) < oo"],
    using="queue-length",
    label="2",
    note="The generalised Little's law, for each order at which the moment is finite.",
)
paper.claim(
    "2",
    "Sum(n*(n - 1)*p(n), (n, 0, oo)) = lambda^2*W(2)",
    assume=[STABLE, "W(2) < oo"],
    using="queue-length",
    label="2",
)

paper.section("The Pollaczek-Khinchine transforms")

paper.define(
    "K(z)",
    "Stieltjes(t -> exp(-lambda*t)*Sum((lambda*t*z)^n/n!, (n, 0, oo)), B, 0, oo)",
    "generating function of the arrivals during a service",
)
paper.premise(
    "pgf",
    "P(z) = (1 - rho)*(1 - z)*K(z)/(K(z) - z)",
    assume=[STABLE, "z < 1"],
    note="Cited from an earlier lecture on the embedded Markov chain.",
)
paper.claim(
    "4", "K(z) = Stieltjes(t -> exp(-lambda*t*(1 - z)), B, 0, oo) = LST(B, lambda*(1 - z))", label="4"
)
paper.claim(
    "5-in-z",
    "LST(F_T, lambda*(1 - z)) = (1 - rho)*(1 - z)*LST(B, lambda*(1 - z))/(LST(B, lambda*(1 - z)) - z)",
    assume=[STABLE, "z < 1"],
    using=["1", "pgf", "4"],
    label="5",
)
paper.claim(
    "5",
    "LST(F_T, s) = (1 - rho)*s*LST(B, s)/(s - lambda*(1 - LST(B, s)))",
    assume=STABLE,
    using="5-in-z",
    label="5",
    note="Putting s = λ(1 − z) reaches only s ≤ 2λ; analytic continuation gives the rest.",
)
paper.random("T_q", "wait in queue", law="F_q")
paper.random("S", "service time", law="B")
paper.premise(
    "sojourn",
    "T = T_q + S and Independent(T_q, S)",
    assume=STABLE,
    note="Argued in words: the sojourn is the wait plus an independent service time.",
)
paper.claim(
    "sojourn-is-wait-plus-service", "LST(F_T, s) = LST(F_q, s)*LST(B, s)", assume=STABLE, using="sojourn"
)
paper.claim(
    "6",
    "LST(F_q, s) = (1 - rho)*s/(s - lambda*(1 - LST(B, s)))",
    assume=STABLE,
    using=["5", "sojourn-is-wait-plus-service"],
    label="6",
)

paper.formula(
    "mm1_sojourn_lst",
    "(mu - lambda)/(s + mu - lambda)",
    assume=STABLE,
    label="5",
    note="Transform of the M/M/1 sojourn time.",
)
paper.formula(
    "mm1_waiting_lst",
    "(1 - rho)*(s + mu)/(s + mu - lambda)",
    assume=STABLE,
    label="6",
    note="Transform of the M/M/1 wait in queue.",
)
paper.formula(
    "mm1_sojourn_cdf",
    "1 - exp(-(mu - lambda)*t)",
    assume=STABLE,
    label="3",
    note="Distribution function of the M/M/1 sojourn time.",
)
paper.formula(
    "mm1_waiting_cdf",
    "1 - rho*exp(-(mu - lambda)*t)",
    assume=STABLE,
    label="6",
    note="Distribution function of the M/M/1 wait in queue.",
)
MM1 = {"assume": STABLE, "where": EXPONENTIAL}
paper.claim("5-exponential", "LST(F_T, s) = mm1_sojourn_lst", using="5", label="5", **MM1)
paper.claim("6-exponential", "LST(F_q, s) = mm1_waiting_lst", using="6", label="6", **MM1)
paper.claim("6-exponential-inverted", "F_q(t) = mm1_waiting_cdf", using="6-exponential", label="6", **MM1)
paper.claim(
    "3",
    "F_T(t) = (1 - rho)*Sum(rho^n*StieltjesPower(B, n + 1, t), (n, 0, oo)) = mm1_sojourn_cdf",
    using="5-exponential",
    label="3",
    note="The notes recall this from the M/M/1 queue; here it follows from (5).",
    **MM1,
)

paper.section("The wait as a geometric sum of residual services")

paper.claim(
    "geometric-ratio",
    "lambda/s*(1 - LST(B, s)) < 1",
    assume=STABLE,
    note="The ratio of the geometric series is below 1 in the stationary queue, of which the notes speak.",
)
paper.claim(
    "geometric-series",
    "LST(F_q, s) = (1 - rho)*Sum((lambda/s*(1 - LST(B, s)))^n, (n, 0, oo))"
    " = (1 - rho)*Sum(rho^n*(mu/s*(1 - LST(B, s)))^n, (n, 0, oo))",
    assume=STABLE,
    using="6",
)
paper.define("R(t)", "mu*Integral(1 - B(x), (x, 0, t))", "distribution function of the residual service time")
paper.claim("residual-transform", "LST(R, s) = mu*(1 - LST(B, s))/s")
paper.claim(
    "residual-series", "LST(F_q, s) = (1 - rho)*Sum(rho^n*LST(R, s)^n, (n, 0, oo))", assume=STABLE, using="6"
)
paper.claim(
    "residual-convolutions",
    "F_q(t) = (1 - rho)*Sum(rho^n*StieltjesPower(R, n, t), (n, 0, oo))",
    assume=STABLE,
    using="6",
)

paper.section("Constant service")

paper.define(
    "erlang_term(n, t)",
    "(lambda*(n/mu - t))^n*exp(lambda*(t - n/mu))/n!",
    "term n of Erlang's sum, which starts after n services",
    latex="e_{#1}(#2)",
)
paper.claim(
    "erlang-sum",
    "LST(F_q, s) = (1 - rho)*s*Sum(Integral(exp(-s*t)*erlang_term(n, t), (t, n/mu, oo)), (n, 0, oo))",
    assume=[STABLE, "s > 2*lambda"],
    where={"B(t)": "Piecewise((0, t < 1/mu), (1, True))"},
    using="6",
    note="Not in the notes. Erlang gives the law of the wait as 1 − ρ times the sum of the terms with "
    "n ≤ μt. The right side is the transform of that sum, term by term.",
)

paper.section("The busy period")

paper.law(
    "G(x)",
    "busy-period distribution function, which is proper in a stable queue",
    given=QUEUE,
    reference=chains.mg1_busy_period,
)
paper.define("m", "Stieltjes(t -> t, G, 0, oo)", "mean busy period", latex="E[X]")
paper.premise(
    "finite-mean",
    "0 < m < oo",
    assume=STABLE,
    note="Taken for granted where the notes differentiate (8) at 0 and solve for the mean.",
)
POISSON = "exp(-lambda*t)*(lambda*t)^n/n!"
paper.random("X", "busy period", law="G")
paper.random("S_1", "its first service", law="B")
paper.random("A", "number of arrivals during that service", given=QUEUE)
paper.random("Y", "busy periods that those arrivals start", law="G", iid=True)
paper.premise(
    "branching",
    "X = S_1 + Sum(Y[i], (i, 1, A)) and A ~ Poisson(mean=lambda*S_1) and Independent(S_1, Y)"
    " and E(Indicator(A = n), given=(S_1, Y)) = E(Indicator(A = n), given=S_1)",
    assume=STABLE,
    note="Argued in words: each arrival during the first service starts a busy period of its own. "
    "The last two parts make those periods independent of that service and its arrivals together.",
)
paper.claim(
    "7",
    f"G(x) = Stieltjes(t -> Sum({POISSON}*StieltjesPower(G, n, x - t), (n, 0, oo)), B, 0, x)",
    assume=STABLE,
    using="branching",
    label="7",
)

TERM = f"exp(-s*x)*{POISSON}*StieltjesPower(G, n, x - t)"
TRANSFORMED = f"Integral(Stieltjes(t -> Sum({TERM}, (n, 0, oo)), B, 0, x), (x, 0, oo))"
REORDERED = f"Stieltjes(t -> Integral(Sum({TERM}, (n, 0, oo)), (x, t, oo)), B, 0, oo)"
SUM_OUTSIDE = (
    f"Stieltjes(t -> Sum({POISSON}*Integral(exp(-s*x)*StieltjesPower(G, n, x - t), (x, t, oo)), (n, 0, oo)),"
    " B, 0, oo)"
)
INNER = "Integral(exp(-s*y)*StieltjesPower(G, n, y), (y, 0, oo))"
SHIFTED = f"Stieltjes(t -> Sum({POISSON}*(exp(-s*t)*{INNER}), (n, 0, oo)), B, 0, oo)"
POWERS = f"Stieltjes(t -> Sum({POISSON}*exp(-s*t)*LST(G, s)^n, (n, 0, oo)), B, 0, oo)"

paper.erratum(
    "transform-of-7",
    kind="error",
    printed=f"LST(G, s) = {TRANSFORMED}",
    corrected=f"LST(G, s)/s = {TRANSFORMED}",
    assume=STABLE,
    using="7",
    label="7",
    note="This integral and the three after it transform the distribution function, so each is G*(s)/s.",
)
paper.claim(
    "order-of-integration",
    f"{TRANSFORMED} = {REORDERED} = {SUM_OUTSIDE} = {SHIFTED}",
    assume=STABLE,
    label="7",
)
paper.erratum(
    "convolution-step",
    kind="error",
    printed=f"{INNER} = LST(G, s)^n",
    corrected=f"{INNER} = LST(G, s)^n/s",
    assume=STABLE,
    label="8",
    note="The step replaces this inner integral by the power. The same factor s is missing again, "
    "and the two slips cancel in (8).",
)
paper.claim(
    "8-steps",
    f"LST(G, s) = {POWERS} = Stieltjes(t -> exp(-lambda*t)*exp(lambda*t*LST(G, s))*exp(-s*t), B, 0, oo)",
    assume=STABLE,
    using="7",
    label="8",
)
paper.symbol("u", "argument of a transform, zero included", nonnegative=True, latex="s")
paper.claim(
    "8",
    "LST(G, u) = LST(B, u + lambda - lambda*LST(G, u))",
    assume=STABLE,
    using="7",
    label="8",
    note="Takács's equation.",
)

G_SLOPE = "Subs(Derivative(LST(G, s), s), s, 0)"
B_SLOPE = "Subs(Derivative(LST(B, s), s), s, 0)"
paper.erratum(
    "mean-as-slope",
    kind="misprint",
    printed=f"m = {G_SLOPE}",
    corrected=f"m = -{G_SLOPE}",
    assume=STABLE,
    using="finite-mean",
    note="The minus sign is dropped where the mean is identified with the slope of the transform.",
)
paper.claim(
    "8-differentiated",
    "Derivative(LST(G, s), s) = Subs(Derivative(LST(B, v), v), v, s + lambda - lambda*LST(G, s))"
    "*(1 - lambda*Derivative(LST(G, s), s))",
    assume=STABLE,
    using="8",
)
paper.claim(
    "mean-equation",
    f"m = -Subs(Derivative(LST(B, v), v), v, lambda - lambda*LST(G, 0))*(1 - lambda*{G_SLOPE})"
    f" = -{B_SLOPE}*(1 + lambda*m)",
    assume=STABLE,
    using=["8", "finite-mean"],
)
paper.claim(
    "mean-solved",
    f"m = -{B_SLOPE}/(1 + lambda*{B_SLOPE})",
    assume=STABLE,
    using=["mean-equation", "finite-mean"],
)
paper.claim("service-slope", f"{B_SLOPE} = -1/mu")
paper.formula(
    "busy_period_mean", "1/(mu - lambda)", assume=STABLE, note="Mean busy period of the M/G/1 queue."
)
paper.claim(
    "mean-busy-period",
    "m = (1/mu)/(1 - lambda/mu) = busy_period_mean",
    assume=STABLE,
    using=["8", "finite-mean"],
)

SERVICES = {
    "constant": "deterministic(1)",
    "Erlang, 2 phases": "erlang(k=2, mean=1)",
    "hyperexponential": "hyperexponential([0.9, 0.1], [0.5, 5.5])",
}
paper.figure(
    "waiting-times",
    "The tail of the wait in queue at ρ = 0.8, for four service laws of mean 1. "
    "The hyperexponential law has mean 0.5 with probability 0.9, and otherwise 5.5.",
    over=("t", 0, 20),
    where={"lambda": "4/5", "mu": 1},
    curves={
        "exponential": "1 - mm1_waiting_cdf",
        **{
            name: lambda t, law=law: symqueue.MG1(arrival_rate=0.8, service=law).waiting_time.sf(t)
            for name, law in SERVICES.items()
        },
    },
    ylabel="P(wait > t)",
    log="y",
    entry="mm1_waiting_cdf",
)
