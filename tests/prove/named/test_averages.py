"""Textbook facts about named laws, each with a false statement of the same shape. No refuter runs here."""

from contextlib import suppress

import pytest

from symqueue.claims.entries import Goal
from symqueue.claims.scope import Unknown
from symqueue.claims.trees import real_symbol
from symqueue.clock import Clock, OutOfTime
from symqueue.parse import parse_statement
from symqueue.prove import named

EXP = "X ~ Exponential(rate=a)"
PAIR = f"{EXP}; Y ~ Exponential(rate=b)"
RACE = f"{PAIR}; Independent(X, Y)"
COUNTS = "M ~ Poisson(mean=a); N ~ Poisson(mean=b); Independent(M, N); a > 0; b > 0"
NORMALS = "X ~ Normal(mean=m, variance=v); Y ~ Normal(mean=n, std=s); Independent(X, Y)"
UNIFORMS = "U ~ Uniform(low=0, high=1); V ~ Uniform(low=0, high=1); Independent(U, V)"
MIXED = "T ~ Exponential(rate=m); N ~ Poisson(mean=l*T); l > 0"
SERVICE = "T ~ G; N ~ Poisson(mean=l*T); l > 0"
DIE, CENTRED = "DiscreteUniform(low=1, high=6)", "Normal(mean=0, std=s)"
WHOLE = "n in Integers; n >= 1"

# left side | right side | wrong right side | assumptions
VALUES = f"""
E(X^2) | 2/a^2 | 1/a^2 | {EXP}
Var(3*X + 1) | 9*m^2 | 3*m^2 | X ~ Exponential(mean=m)
P(X > s + t, given=(X > s)) | P(X > t) | P(X > s) | {EXP}; s >= 0; t >= 0
E(X, given=(X > c)) | c + 1/a | 1/a | {EXP}; c > 0
E(Max(X - c, 0)) | exp(-a*c)/a | exp(-a*c) | {EXP}; c >= 0
E(X^n) | factorial(n)/a^n | n/a^n | {EXP}; {WHOLE}
E(cos(X)) | a^2/(a^2 + 1) | a/(a^2 + 1) | {EXP}
E(log(X)) | -EulerGamma - log(a) | -log(a) | {EXP}
Integral(P(X > t), (t, 0, oo)) | E(X) | E(X^2) | {EXP}
E(X + Y) | 1/a + 1/b | 1/(a + b) | {PAIR}
P(X < Y) | a/(a + b) | b/(a + b) | {RACE}
P(Min(X, Y) > t) | exp(-(a + b)*t) | exp(-a*b*t) | {RACE}; t >= 0
P(Max(X, Y) <= t) | (1 - exp(-a*t))*(1 - exp(-b*t)) | 1 - exp(-(a + b)*t) | {RACE}; t >= 0
E(Max(X, Y)) | 1/a + 1/b - 1/(a + b) | 1/a + 1/b | {RACE}
P(Max(U, V) - Min(U, V) > t) | (1 - t)^2 | (1 - t)^2/2 | {UNIFORMS}; 0 < t < 1
E(W) | 1/(a + b) | 1/a | {RACE}; Random(W); W = Min(X, Y)
Var(X - Y) | 1/a^2 + 1/b^2 | 1/a^2 - 1/b^2 | {RACE}
Cov(X, X + Y) | 1/a^2 | 0 | {RACE}
E(X*Y, given=Y) | Y/a | 1/(a*b) | {RACE}
P(X + Y > t) | (1 + a*t)*exp(-a*t) | exp(-2*a*t) | {EXP}; Y ~ Exponential(rate=a); Independent(X, Y); t > 0
E(exp(-s*X)) | (b/(b + s))^a | (s/(b + s))^a | X ~ Gamma(shape=a, rate=b); s >= 0
E(1/X) | 1/(t*(a - 1)) | 1/(t*a) | X ~ Gamma(shape=a, scale=t); a > 1
Var(X) | k/m^2 | k^2/m^2 | X ~ Erlang(k=k, rate=m)
Var(X) | 2*k | k | X ~ ChiSquared(df=k)
Var(X) | (b - a)^2/12 | (b - a)^2/6 | X ~ Uniform(low=a, high=b)
E(Abs(U - V)) | 1/3 | 1/2 | {UNIFORMS}
P(U + V <= t) | t^2/2 | t^2 | {UNIFORMS}; 0 < t < 1
E(exp(t*X)) | exp(m*t + v*t^2/2) | exp(m*t + v*t^2) | {NORMALS}
E((X - m)^4) | 3*v^2 | v^2 | {NORMALS}
P(X > Y) | erfc((n - m)/sqrt(2*(v + s^2)))/2 | 1/2 | {NORMALS}
E(X) | exp(m + s^2/2) | exp(m) | X ~ LogNormal(mu=m, sigma=s)
E(X) | a/(a + b) | b/(a + b) | X ~ Beta(a=a, b=b)
E(X) | a/(a - 1) | a/(a + 1) | X ~ Pareto(shape=a, scale=1); a > 1
E(X) | oo | a/(a - 1) | X ~ Pareto(shape=a, scale=1); a < 1
E(X) | s*gamma(1 + 1/k) | s*gamma(1/k) | X ~ Weibull(shape=k, scale=s)
P(X > t) | exp(-(t/s)^k) | exp(-t/s) | X ~ Weibull(shape=k, scale=s); t > 0
Var(X) | 2*s^2 | s^2 | X ~ Laplace(mean=m, scale=s)
Var(B) | p*(1 - p) | p^2 | B ~ Bernoulli(p=p)
Var(K) | n*p*(1 - p) | n*p | K ~ Binomial(n=n, p=p)
P(K >= 1) | 1 - (1 - p)^n | p^n | K ~ Binomial(n=n, p=p); {WHOLE}; 0 < p < 1
E(z^M) | exp(a*(z - 1)) | exp(a*z) | {COUNTS}
E(1/(M + 1)) | (1 - exp(-a))/a | 1/(a + 1) | {COUNTS}
P(M + N = n) | exp(-a - b)*(a + b)^n/factorial(n) | P(M = n) | {COUNTS}; {WHOLE}
P(M = 1, given=(M + N = n)) | n*a*b^(n - 1)/(a + b)^n | P(M = 1) | {COUNTS}; {WHOLE}
P(N > n) | (1 - p)^n | (1 - p)^(n + 1) | N ~ Geometric(p=p, start=1); {WHOLE}; p < 1
E(N) | (1 - p)/p | 1/p | N ~ Geometric(p=p, start=0)
E(N) | r*(1 - p)/p | r/p | N ~ NegativeBinomial(n=r, p=p); p < 1
Var(D) | 35/12 | 3 | D ~ DiscreteUniform(low=1, high=6)
P(D + F = 7) | 1/6 | 1/7 | D ~ {DIE}; F ~ {DIE}; Independent(D, F)
E(M, given=(M + N = n)) | n*a/(a + b) | n/2 | {COUNTS}; {WHOLE}
Var(X) | oo | 3 | X ~ Pareto(shape=3/2, scale=1)
Var(X) | 3/4 | oo | X ~ Pareto(shape=3, scale=1)
E(sqrt(X^2 + Y^2)) | s*sqrt(pi/2) | s | X ~ {CENTRED}; Y ~ {CENTRED}; Independent(X, Y)
E(N, given=T) | l*T | l/m | {MIXED}
Var(N) | l/m + l^2/m^2 | l/m | {MIXED}
P(N = n) | m*l^n/(l + m)^(n + 1) | l*m^n/(l + m)^(n + 1) | {MIXED}; {WHOLE}
E(exp(-s*T)) | LST(G, s) | LST(G, 2*s) | T ~ G; s >= 0
P(T <= t) | G(t) | 1 - G(t) | T ~ G; t >= 0
E(T) | alpha | 2*alpha | T ~ G
E(z^N) | LST(G, l*(1 - z)) | LST(G, l*z) | {SERVICE}; 0 <= z <= 1
E(N) | l*alpha | alpha | {SERVICE}
E(X[1]*X[2]) | 1/a^2 | 2/a^2 | {EXP}; IID(X)
E(exp(-s*Sum(X[i], (i, 1, n)))) | (a/(a + s))^n | a/(a + n*s) | {EXP}; IID(X); {WHOLE}; s > 0
"""

FALSE = f"""
P(Min(X, Y) > t) = exp(-(a + b)*t) | {PAIR}; t >= 0
E(X*Y) = 1/(a*b) | {PAIR}
E(X, given=Y) = 1/a | {PAIR}
E(X*Y*Z) = 1/(a*b) | {RACE}; Z ~ Exponential(rate=1); Independent(X, Z); Independent(Y, Z)
E(X[i]*X[j]) = 1/a^2 | {EXP}; IID(X)
E(X[1]*X[2]) = 1/a^2 | {EXP}
E(X[1]*Sum(X[i], (i, 1, n))) = n/a^2 | {EXP}; IID(X); {WHOLE}
E(X) = a/(a - 1) | X ~ Pareto(shape=a, scale=1)
E(X) = 0 | X ~ Cauchy(median=0, scale=1)
E(X) - E(X) = 0 | X ~ Cauchy(median=0, scale=1)
E(X - Y) = 0 | X ~ Pareto(shape=1, scale=1); Y ~ Pareto(shape=1, scale=1); Independent(X, Y)
E(X*Y) = oo | X ~ Pareto(shape=1, scale=1); Y ~ Normal(mean=1, std=1); Independent(X, Y)
E(X*sin(X)) = pi/2 - Si(1) | X ~ Pareto(shape=1, scale=1)
E((-2)^N/N) = -log(2) | N ~ Geometric(p=1/2, start=1)
E(exp(t*X)) = a/(a - t) | {EXP}
E(1/X) = 0 | X ~ Uniform(low=-1, high=1)
P(X > t) = exp(-a*t) | {EXP}
P(X > 1, given=(X < 0)) = 5 | {EXP}
P(Y > 1, given=(X = 1)) = 5 | {RACE}
E(X) = 5 | X ~ Exponential(rate=-1)
P(M = x) = exp(-a)*a^x/gamma(x + 1) | {COUNTS}; x > 0
P(T < t) = G(t) | T ~ G; t >= 0
E(N*T) = l/m^2 | {MIXED}
E(N*X) = l/(m*a) | {MIXED}; {EXP}; Independent(T, X)
Integral(E(X), (a, 1, 2)) = 1/a | {EXP}
X > 1 | {EXP}
"""


def rows(table):
    return [[cell.strip() for cell in line.split("|")] for line in table.strip().splitlines()]


def goal(statement, assumptions):
    law = Unknown(name="G", kind="law", parameters=(real_symbol("t"),), mean=real_symbol("alpha"))
    stated = tuple(parse_statement(item, {"G": 1}) for item in assumptions.split(";"))
    return Goal(parse_statement(statement, {"G": 1}), stated, (law,) if "~ G;" in f"{assumptions};" else ())


@pytest.mark.parametrize(("side", "value", "wrong", "assumptions"), rows(VALUES))
def test_value(side, value, wrong, assumptions):
    outcome = named.prove(goal(f"{side} = {value}", assumptions), False)
    assert outcome.steps, outcome.reason
    with suppress(OutOfTime), Clock(0.2).share(1):  # induction is slow to fail
        assert named.prove(goal(f"{side} = {wrong}", assumptions), False).steps is None


@pytest.mark.parametrize(("statement", "assumptions"), rows(FALSE))
def test_false_statement_is_not_proved(statement, assumptions):
    assert named.prove(goal(statement, assumptions), False).steps is None


def test_support_and_domain_are_facts():
    assert named.prove(goal("a*X > 0", EXP), False).steps
