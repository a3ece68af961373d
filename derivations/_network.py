"""The open network of M/G/∞ queues: sections 1 and 4 of the paper ``mg-inf-laplace``."""

from symqueue import Derivation

OPEN = "SpectralRadius(P) < 1"
TRAFFIC = "Gamma^T = Lambda^T + Gamma^T*P"
SOLVED = "Gamma^T = Lambda^T*(I - P)^-1"


def add_network(paper: Derivation) -> None:
    """Add the entries to ``paper``, which has declared a positive ``s``."""
    _traffic(paper)
    _sojourn(paper)
    _small_networks(paper)


def _traffic(paper: Derivation) -> None:
    paper.section("The traffic equations of an open network")

    paper.symbol("J", "number of nodes", integer=True, positive=True)
    paper.define("I", "Identity(J)", "identity matrix")
    paper.define("ones", "Ones(J)", "column of ones", latex="A")
    paper.matrix(
        "Lambda", "J", 1, "exogenous arrival rates", domain=["Lambda >= 0", "Lambda^T*ones > 0"], label="1.1"
    )
    paper.define("lambda_N", "Lambda^T*ones", "total exogenous rate", label="1.1", latex=r"\lambda")
    paper.matrix("P", "J", "J", "routing probabilities", domain=["P >= 0", "P*ones <= 1"], label="1.2")
    paper.define("exits", "(I - P)*ones", "chances of leaving from each node", label="1.2", latex="q")
    paper.matrix("Gamma", "J", 1, "total arrival rates", domain="Gamma >= 0", label="1.3")

    paper.claim(
        "1.4-invertible",
        "det(I - P) != 0",
        assume=OPEN,
        label="1.4",
        note="The inverse in the solved form exists. The text asks for a stable, open network, "
        "which every customer can leave; the spectral radius below 1 says that.",
    )
    paper.claim(
        "1.4",
        f"{TRAFFIC} <=> {SOLVED}",
        assume=OPEN,
        label="1.4",
        note="The traffic equations have one solution.",
    )
    paper.claim(
        "1.4-visits",
        "Lambda^T*(I - P)^-1 = Sum(Lambda^T*P^k, (k, 0, oo)) >= Lambda^T",
        assume=OPEN,
        label="1.4",
        note="It counts the arrivals after k moves, for every k, so its rates are not negative.",
    )
    paper.claim(
        "flow-balance",
        "Gamma^T*exits = lambda_N",
        assume=TRAFFIC,
        label="1.4",
        note="Customers leave the network at the rate at which they enter it.",
    )
    paper.claim(
        "1.3-rates",
        "Gamma = Lambda + P^T*Gamma",
        assume=[OPEN, TRAFFIC],
        label="1.3",
        note="Γ holds the total rates, as the text defines its entries, though it then calls them exogenous.",
    )


def _sojourn(paper: Derivation) -> None:
    paper.section("The sojourn time in the network")

    paper.matrix(
        "nodes",
        "J",
        1,
        "transforms at s of the service times",
        domain="0 < nodes <= 1",
        latex=r"\mathbf{g}(s)",
    )
    paper.define("Lambda_s", "diag(nodes)*Lambda", "entries, weighted", label="4.1", latex=r"\Lambda(s)")
    paper.define("P_s", "P*diag(nodes)", "moves, weighted by the next service", label="4.1", latex="P(s)")
    paper.define(
        "paths",
        "Sum(lambda_N^-1*Lambda_s^T*P_s^k*(I - P)*ones, (k, 0, oo))",
        "transform of the sojourn time, as a mixture over paths of k moves",
        label="4.2",
        latex=r"\bar{G}(s)",
    )
    closed = "lambda_N^-1*Lambda_s^T*(I - P_s)^-1*(I - P)*ones"
    instant = {"nodes": "ones"}

    paper.claim("4.1-radius", "SpectralRadius(P_s) < 1", assume=OPEN, label="4.1")
    paper.claim("4.3", f"paths = {closed}", assume=OPEN, label="4.3")
    paper.claim(
        "4.2-mass",
        "paths = 1",
        assume=OPEN,
        where=instant,
        label="4.2",
        note="At s = 0 the transform is 1: in an open network the paths of (4.2) account for every customer.",
    )
    paper.claim("4.3-at-zero", f"{closed} = 1", assume=OPEN, where=instant, label="4.3")

    paper.matrix(
        "onward", "J", 1, "transforms of the time left on entering each node", latex=r"\mathbf{w}(s)"
    )
    paper.claim(
        "4.2-first-step",
        "paths = lambda_N^-1*Lambda^T*onward",
        assume=[OPEN, "onward = diag(nodes)*(exits + P*onward)"],
        label="4.2",
        note="An independent route: condition on the first service and the move that follows it.",
    )
    paper.matrix("mu", "J", 1, "rates of exponential services", domain="mu > 0", latex=r"\boldsymbol{\mu}")
    paper.claim(
        "4.3-phase-type",
        f"{closed} = lambda_N^-1*Lambda^T*(s*I + diag(mu)*(I - P))^-1*diag(mu)*exits",
        assume=OPEN,
        where={"nodes": "(s*I + diag(mu))^-1*mu"},
        label="4.3",
        note="Another: with exponential services the sojourn is the time to absorption of a Markov chain.",
    )
    paper.matrix("means", "J", 1, "mean service times", domain="means > 0", latex=r"\boldsymbol{\alpha}")
    tangent = "diag(ones - x*means)"
    paper.claim(
        "4.3-mean",
        f"-Subs(Derivative(lambda_N^-1*Lambda^T*{tangent}*(I - P*{tangent})^-1*exits, x), x, 0)"
        " = Gamma^T*means/lambda_N",
        assume=[OPEN, TRAFFIC],
        label="4.3",
        note="The mean sojourn time obeys Little's law. Each service transform is replaced by its tangent at "
        "zero, on which alone the slope of (4.3) there depends.",
    )


def _small_networks(paper: Derivation) -> None:
    paper.symbol(
        "g_1", "transform of the service time at node 1", domain="0 < g_1 <= 1", latex=r"\bar{G}_1(s)"
    )
    paper.symbol(
        "g_2", "transform of the service time at node 2", domain="0 < g_2 <= 1", latex=r"\bar{G}_2(s)"
    )
    paper.symbol("lambda_1", "exogenous rate at node 1", positive=True)
    paper.symbol("p_11", "chance of being served again", domain="0 <= p_11 < 1")
    paper.claim(
        "4.2-tandem",
        "paths = g_1*g_2",
        where={
            "J": 2,
            "Lambda": "Matrix(lambda_1, 0)",
            "P": "Matrix((0, 1), (0, 0))",
            "nodes": "Matrix(g_1, g_2)",
        },
        label="4.2",
        note="Two nodes in tandem: the sojourn is the sum of two services.",
    )
    paper.claim(
        "4.2-feedback",
        "paths = (1 - p_11)*g_1/(1 - p_11*g_1)",
        where={"J": 1, "Lambda": "lambda_1", "P": "p_11", "nodes": "g_1"},
        label="4.2",
        note="One node with feedback: a geometric number of services.",
    )
