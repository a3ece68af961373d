"""Where the papers meet, their results must agree. Each formula is quoted from its own derivation."""

from symqueue import Derivation
from symqueue.derivations import mg1_waiting, mg_inf_laplace, mg_inf_variance, mm1_busy_period, mm_inf_bounds

paper = Derivation(
    "across-papers",
    title="Agreement across the papers",
    source="The five bundled papers.",
)

paper.symbol("lambda", "arrival rate", positive=True)
paper.symbol("alpha", "mean service time", positive=True)
paper.symbol("t", "time", nonnegative=True)
paper.symbol("s", "argument of a transform", positive=True)
paper.law("G(t)", "service-time distribution function", mean="alpha")

paper.section("Stadje's series and Takács's transform")

paper.define("B_1(t)", mm_inf_bounds.paper.quote("1.1"), "the series (1.1) of mm-inf-bounds")
paper.define(
    "Bbar(s)", mg_inf_laplace.paper.quote("2.1"), "the transform (2.1) of mg-inf-laplace", latex=r"\bar{B}"
)
paper.claim("series-and-transform", "s*Laplace(B_1, s) = Bbar(s)", note="For every service law.")

paper.section("The moment recurrence and Ramalhoto's variance")

paper.symbol("n", "order of a moment", integer=True, positive=True)
paper.law("B(t)", "any law with the mean of the busy period", mean="(exp(lambda*alpha) - 1)/lambda")
paper.define("R(n)", mg_inf_laplace.paper.quote("2.9"), "the right side of (2.9) of mg-inf-laplace")
paper.define("V", mg_inf_variance.paper.quote("variance"), "the variance formula of mg-inf-variance")
paper.claim("recurrence-mean", "R(1) = (exp(lambda*alpha) - 1)/lambda", note="At n = 1 it gives (2.2).")
paper.define("M", mg_inf_variance.paper.quote("takacs"), "the second moment that mg-inf-variance is given")
paper.claim(
    "recurrence-and-premise",
    "R(2) = M",
    assume="Stieltjes(t -> t^2, G, 0, oo) < oo",
    note="At n = 2 it gives that premise.",
)
paper.claim(
    "recurrence-and-variance",
    "R(2) - R(1)^2 = V",
    assume="Stieltjes(t -> t^2, G, 0, oo) < oo",
    note="With the mean it gives the variance, for every service law for which that is finite.",
)

paper.section("Takács's equation and the Catalan series")

paper.symbol("mu", "service rate", positive=True)
paper.symbol("y", "a candidate for the value of the transform", domain="0 <= y <= 1")
paper.define("S(t)", mm1_busy_period.paper.quote("define-S"), "the Catalan series (2) of mm1-busy-period")
paper.define("T(s)", mm1_busy_period.paper.quote("busy_lst"), "its transform in closed form")
paper.define(
    "K(y)",
    "LST(t -> 1 - exp(-mu*t), s + lambda - lambda*y)",
    "the right side of (8) of mg1-waiting, for exponential service",
)
paper.claim(
    "takacs-root",
    "y = K(y) <=> y = T(s)",
    note="Takács's equation has one root that can be the value of a transform.",
)
paper.claim(
    "takacs-and-catalan", "LST(S, s) = T(s)", note="That root is the transform of the Catalan series."
)
paper.define("m_1", mg1_waiting.paper.quote("busy_period_mean"), "the mean busy period of mg1-waiting")
paper.claim("means-agree", "-Subs(Derivative(T(s), s), s, 0) = m_1", assume="lambda < mu")

paper.section("The β family")

paper.symbol("beta", "parameter of the family", domain="-lambda < beta <= lambda/(exp(lambda*alpha) - 1)")
paper.define("B_a(t)", mm_inf_bounds.paper.quote("family_busy_cdf"), "(1.4) of mm-inf-bounds, corrected")
paper.define("B_b(t)", mg_inf_laplace.paper.quote("family_busy_cdf"), "(2.8) of mg-inf-laplace")
paper.claim("families-agree", "B_a(t) = B_b(t)")
paper.define("G_a(t)", mm_inf_bounds.paper.quote("family_service_cdf"), "(1.3) of mm-inf-bounds")
paper.define("G_b(t)", mg_inf_laplace.paper.quote("family_service_cdf"), "(2.7) of mg-inf-laplace, corrected")
paper.claim("family-service", "G_a(t) = G_b(t)")
