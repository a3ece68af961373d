"""The tail bounds of the field, of random variables and as plain sums, each beside a false neighbour."""

from contextlib import suppress

import pytest

from symqueue.claims.entries import Goal
from symqueue.clock import Clock, OutOfTime
from symqueue.parse import parse_statement
from symqueue.prove import named

POISSON = "N ~ Poisson(mean=m); m > 0"
BINOMIAL = "K ~ Binomial(n=n, p=p); n >= 1; 0 < p < 1"
MASS = "exp(-m)*m^k/factorial(k)"
TRIALS = "binomial(n, k)*p^k*(1 - p)^(n - k)"
ENTROPY = "(n*p/j)^j*(n*(1 - p)/(n - j))^(n - j)"
WHOLE = "n in Integers; j in Integers; 0 < p < 1; n >= 1"

# statement | assumptions | assumptions under which it is false
BOUNDS = f"""
P(N >= x) <= exp(-m)*(e*m/x)^x | {POISSON}; x > m | {POISSON}; 0 < x < m
P(N <= x) <= exp(-m)*(e*m/x)^x | {POISSON}; 0 < x < m | {POISSON}; x > m
P(N >= x) <= exp(m*(exp(s) - 1) - s*x) | {POISSON}; s > 0 | {POISSON}; s < 0
P(K >= (1 + d)*n*p) <= (exp(d)/(1 + d)^(1 + d))^(n*p) | {BINOMIAL}; d > 0 | {BINOMIAL}; -1 < d < 0
P(K <= (1 - d)*n*p) <= exp(-n*p*d^2/2) | {BINOMIAL}; 0 < d < 1 | {BINOMIAL}; d < 0
P(K >= n*p + t) <= exp(-2*t^2/n) | {BINOMIAL}; t > 0 | {BINOMIAL}; t < 0
P(Abs(Z) >= x) <= 2*exp(-x^2/2) | Z ~ Normal(mean=0, std=1); x > 0 | Z ~ Normal(mean=0, std=2); x > 0
P(Z > x) < exp(-x^2/2)/(x*sqrt(2*pi)) | Z ~ Normal(mean=0, std=1); x > 0 | Z ~ Normal(mean=0, std=1); x < 0
Sum({MASS}, (k, j, oo)) <= exp(-m)*(e*m/j)^j | j in Integers; 0 < m < j | j in Integers; 0 < j < m
Sum({MASS}, (k, 0, j)) <= exp(-m)*(e*m/j)^j | j in Integers; 0 < j < m | j in Integers; 0 < m < j
Sum({TRIALS}, (k, j, n)) <= {ENTROPY} | {WHOLE}; n*p < j < n | {WHOLE}; 0 < j < n*p
E(exp(t*X)) <= exp(t^2*(b - a)^2/8) | Random(X); a <= X <= b; E(X) = 0 | Random(X); a <= X <= b
E(exp(t*(X - E(X)))) <= exp(t^2*(b - a)^2/8) | Random(X); a <= X <= b | Random(X); a <= X
log(E(exp(t*X))) <= t*E(X) + t^2/8 | Random(X); 0 <= X <= 1 | Random(X); 0 <= X <= 2
E(X^2) <= E(X) | Random(X); 0 <= X <= 1 | Random(X); 0 <= X <= 2
"""


def goal(statement, assumptions):
    return Goal(parse_statement(statement), tuple(map(parse_statement, assumptions.split(";"))))


def briefly_proves(statement, assumptions):
    """The methods for tails come first. On a false goal the general ones that follow use all their time."""
    with suppress(OutOfTime), Clock(0.3).share(1):
        return named.prove(goal(statement, assumptions)).steps is not None
    return False


@pytest.mark.parametrize("row", BOUNDS.strip().splitlines())
def test_bound(row):
    statement, assumptions, wrong = row.split("|")
    assert named.prove(goal(statement, assumptions)).steps
    assert not briefly_proves(statement, wrong)


@pytest.mark.parametrize(
    ("statement", "assumptions"),
    [
        ("E(exp(t*X)) <= exp(t^2*(b - a)^2/9)", "Random(X); a <= X <= b; E(X) = 0"),
        ("E(-X^2) <= -E(X)", "Random(X); 0 <= X <= 1"),
        ("(b*exp(t*a) - a*exp(t*b))/(b - a) <= exp(t^2*(b - a)^2/9)", "a < 0 < b"),
    ],
)
def test_a_bound_that_is_too_good_is_not_proved(statement, assumptions):
    assert not briefly_proves(statement, assumptions)
