"""The queue with many servers: its birth-death solution, and Erlang's B, C and A formulas."""

from symqueue import Derivation

paper = Derivation(
    "erlang",
    title="Many servers: Erlang's B, C and A formulas",
    source="The classical birth-death solution of the M/M/c queue, with a finite room and abandonment.",
)

paper.symbol("lambda", "arrival rate", positive=True)
paper.symbol("mu", "service rate", positive=True)
paper.symbol("theta", "rate at which a waiting customer abandons", nonnegative=True)
paper.symbol("c", "number of servers", integer=True, positive=True)
paper.symbol("n", "number of customers", integer=True, nonnegative=True)
paper.symbol("j", "number of waiting customers", integer=True, nonnegative=True)
paper.symbol("t", "time", nonnegative=True)
paper.symbol("b", "a value of Erlang's B formula", domain="0 < b <= 1")
paper.symbol("q", "probability of a delay", domain="0 <= q <= 1")
paper.define("a", "lambda/mu", "offered load")
STABLE, IMPATIENT = "lambda < c*mu", "theta > 0"

paper.section("The birth-death solution")

paper.formula(
    "balance_ratio",
    "lambda/(Min(n + 1, c)*mu + Max(n + 1 - c, 0)*theta)",
    note="The stationary probability of n + 1 customers over that of n: the rate up over the rate down.",
)
paper.function("p(n)", "any weights on the states", latex="p_{#1}")
paper.function("d(n)", "the rate down from a state", latex="d_{#1}")
paper.claim(
    "cuts",
    "lambda*p(n) = d(n + 1)*p(n + 1) => ((lambda + d(n + 1))*p(n + 1) = lambda*p(n) + d(n + 2)*p(n + 2)"
    " <=> lambda*p(n + 1) = d(n + 2)*p(n + 2))",
    note="The balance of state 0 is that of the first cut, and each further state passes it on to the next. "
    "So the ratios determine the law, and a finite room only ends the list of weights.",
)
paper.define("w(n)", "a^n/n!", "weight of n customers, up to c")
paper.claim("serving", "w(n + 1) = balance_ratio*w(n)", assume="n + 1 <= c")
paper.define("g(j)", "(a/c)^j", "weight of c + j patient customers, over that of c")
paper.claim("patient", "g(n + 1 - c) = balance_ratio*g(n - c)", assume="n >= c", where={"theta": 0})
paper.define("x", "c*mu/theta", "full rate of service, in units of patience")
paper.define("y", "lambda/theta", "arrival rate, in units of patience")
paper.define("v(j)", "y^j*gamma(x + 1)/gamma(x + j + 1)", "the same for impatient customers")
paper.claim("impatient", "v(n + 1 - c) = balance_ratio*v(n - c)", assume=["n >= c", IMPATIENT])

paper.section("Erlang's B formula: no room to wait")

paper.define("S(n)", "Sum(w(k), (k, 0, n))", "total weight up to n")
paper.define("B(n)", "w(n)/S(n)", "probability that all of n servers are busy")
paper.formula(
    "erlang_b_step",
    "a*b/(c + a*b)",
    note="Erlang's B formula for c servers, from its value b for c - 1. It is 1 for none.",
)
paper.claim("b-start", "B(0) = 1")
paper.claim("b-recurrence", "B(c) = Subs(erlang_b_step, b, B(c - 1))")
paper.claim(
    "b-stable",
    "0 < b*Derivative(erlang_b_step, b)/erlang_b_step = 1 - erlang_b_step < 1",
    note="Each step shrinks the relative error that it is handed.",
)

paper.section("Erlang's C formula: patient customers")

paper.formula(
    "erlang_c",
    "c*mu*b/(c*mu - lambda + lambda*b)",
    assume=STABLE,
    note="The probability of a delay, from Erlang's B formula b for the same servers.",
)
paper.define("G", "Sum(g(j), (j, 0, oo))", "weight of a full house of patient customers, over that of c")
paper.claim(
    "c-formula",
    "b*G/(1 - b + b*G) = erlang_c",
    assume=STABLE,
    note="In units of S(c), state c weighs b and the states below it 1 - b.",
)
paper.formula(
    "erlang_c_step",
    "a*(c - a)*q/(c*(c + 1 - a) - a*q)",
    assume=STABLE,
    note="Erlang's C formula for c + 1 servers, from its value q for c.",
)
paper.claim(
    "c-recurrence",
    "Subs(erlang_c_step, q, erlang_c) = (c + 1)*(a*b/(c + 1 + a*b))/(c + 1 - a + a*(a*b/(c + 1 + a*b)))",
    assume=STABLE,
    note="The right side is the C formula at the next value of the B recurrence.",
)
paper.formula(
    "waiting_tail",
    "q*exp(-(c*mu - lambda)*t)",
    assume=STABLE,
    note="The probability that a patient customer waits longer than t, if a delay has probability q.",
)
paper.claim(
    "c-wait",
    "Sum(q*g(j)*exp(-c*mu*t)*(c*mu*t)^j/j!, (j, 0, oo)) = waiting_tail",
    assume=[STABLE, "t > 0"],
    note="The wait outlasts t if j services end by then, and the customer found j or more waiting.",
)

paper.section("Erlang's A formula: impatient customers")

paper.formula(
    "erlang_a_weight",
    "Sum(v(j), (j, 0, oo))",
    assume=IMPATIENT,
    note="The weight of a full house of impatient customers, over that of c.",
)
paper.claim("a-series", "erlang_a_weight = x*exp(y)*y^(-x)*lowergamma(x, y)", assume=IMPATIENT)
paper.symbol("A", "weight of a full house, over that of c", domain="A >= 1")
paper.formula(
    "erlang_a",
    "A*b/(1 + (A - 1)*b)",
    note="The probability of a delay, from Erlang's B formula b and the weight A of a full house.",
)
paper.claim("a-formula", "b*A/(1 - b + b*A) = erlang_a")
paper.claim(
    "a-recurrence",
    "v(j + 1) = lambda/(c*mu + (j + 1)*theta)*v(j) > 0",
    assume=IMPATIENT,
    note="The terms are positive, so their sum cancels nothing.",
)
paper.symbol("u", "the time t, discounted at the rate of abandonment", nonnegative=True)
paper.formula(
    "stage_ratio",
    "(c*mu + j*theta)*u/(j + 1)",
    note="The probability that j + 1 stages of a wait end by time t, over that of j.",
)
paper.define("U(t)", "(1 - exp(-theta*t))/theta", "the value of u")
paper.define(
    "N(j, t)",
    "exp(-c*mu*t)*gamma(x + j)/(gamma(x)*j!)*(theta*U(t))^j",
    "probability that j stages end by time t, if stage i has the rate cμ + iθ",
)
paper.claim(
    "stages",
    "Derivative(N(j + 1, t), t) = (c*mu + j*theta)*N(j, t) - (c*mu + (j + 1)*theta)*N(j + 1, t)",
    assume=[IMPATIENT, "t > 0"],
    note="Kolmogorov's forward equation. Who finds j waiting is served after stages 0 to j, in any order.",
)
paper.claim("stage-ratio", "N(j + 1, t) = Subs(stage_ratio, u, U(t))*N(j, t)", assume=[IMPATIENT, "t > 0"])
