"""Sequences and arbitrary functions, on the prover alone. Each line is a statement and its assumptions."""

# ruff: noqa: E501

import pytest

from symqueue.claims.entries import Goal
from symqueue.parse import parse_statement
from symqueue.prove import calculus

SHORT = {"N0": "n in Integers; n >= 0", "N1": "n in Integers; n >= 1", "FG": "Function(f, g, h)"}

TRUE = """
Sum(a*x[i] + b*y[i] + c, (i, 1, n)) = a*Sum(x[j], (j, 1, n)) + b*Sum(y[k], (k, 1, n)) + n*c | N0
Sum((x[i] - m)^2, (i, 1, n)) = Sum(x[i]^2, (i, 1, n)) - n*m^2 | N1; m = Sum(x[j], (j, 1, n))/n
Sum(x[i] - Sum(x[j], (j, 1, n))/n, (i, 1, n)) = 0 | N1
Sum(x[i + 1] - x[i], (i, 1, n)) = x[n + 1] - x[1] | N0
Sum(x[i], (i, 0, n + 1)) = x[0] + Sum(x[i], (i, 1, n)) + x[n + 1] | N0
Sum(x[i], (i, 1, n)) = Sum(x[i], (i, 1, k)) + Sum(x[i], (i, k + 1, n)) | N0; k in Integers; 0 <= k <= n
Sum(x[i]*y[n - i], (i, 0, n)) = Sum(x[n - i]*y[i], (i, 0, n)) | N0
Sum(i*(x[i] - x[i + 1]), (i, 1, n)) = Sum(x[i], (i, 1, n)) - n*x[n + 1] | N0
Sum(Sum(a[i, j], (j, 1, m)), (i, 1, n)) = Sum(Sum(a[i, j], (i, 1, n)), (j, 1, m)) | N0; m in Integers; m >= 0
Sum(Sum(a[i, j], (j, 1, i)), (i, 1, n)) = Sum(Sum(a[i, j], (i, j, n)), (j, 1, n)) | N0
Sum(Sum(x[j], (j, 1, i)), (i, 1, n)) = Sum((n - j + 1)*x[j], (j, 1, n)) | N0
Sum(x[i], (i, 1, n))^2 = Sum(x[i]^2, (i, 1, n)) + 2*Sum(Sum(x[i]*x[j], (j, i + 1, n)), (i, 1, n)) | N0
Sum(Sum((x[i] - x[j])^2, (j, 1, n)), (i, 1, n)) = 2*n*Sum(x[i]^2, (i, 1, n)) - 2*Sum(x[i], (i, 1, n))^2 | N0
Sum(x[i]*Indicator(i = k), (i, 1, n)) = x[k] | N1; k in Integers; 1 <= k <= n
Sum(x[i]*Indicator(i <= k), (i, 1, n)) = Sum(x[i], (i, 1, k)) | N1; k in Integers; 1 <= k <= n
Indicator(a > 0) + Indicator(a <= 0) = 1 | a = a
log(Product(x[i], (i, 1, n))) = Sum(log(x[i]), (i, 1, n)) | N0
Product(r*exp(-r*x[i]), (i, 1, n)) = r^n*exp(-r*Sum(x[i], (i, 1, n))) | N0; r > 0
log(Product(p^x[i]*(1 - p)^(1 - x[i]), (i, 1, n))) = s*log(p) + (n - s)*log(1 - p) | N0; 0 < p < 1; s = Sum(x[i], (i, 1, n))
Product(x[i]*y[i], (i, 1, n + 1)) = x[n + 1]*y[n + 1]*Product(x[i], (i, 1, n))*Product(y[i], (i, 1, n)) | N0
Product(x[i + 1]/x[i], (i, 1, n)) = x[n + 1]/x[1] | N1
Sum(x[i]*y[i], (i, 1, n))^2 <= Sum(x[i]^2, (i, 1, n))*Sum(y[i]^2, (i, 1, n)) | N0
Sum(x[i], (i, 1, n))^2 <= n*Sum(x[i]^2, (i, 1, n)) | N0
Abs(Sum(x[i], (i, 1, n))) <= Sum(Abs(x[i]), (i, 1, n)) | N0
Sum((x[i] - c)^2, (i, 1, n)) >= Sum((x[i] - m)^2, (i, 1, n)) | N1; m = Sum(x[j], (j, 1, n))/n
Sum(x[i], (i, 1, n)) <= n*c | N0; x[i] <= c
Sum(x[i], (i, 1, n)) >= x[1] | N1; x[i] >= 0; 1 <= i <= n
Sum(x[i], (i, 1, n))*Sum(1/x[i], (i, 1, n)) >= n^2 | N1; x[i] > 0
Product(x[i], (i, 1, n))^(1/n) <= Sum(x[i], (i, 1, n))/n | N1; x[i] > 0
Sum((k - m)^2*p[k], (k, 0, oo)) = Sum(k^2*p[k], (k, 0, oo)) - m^2 | Sum(p[k], (k, 0, oo)) = 1; m = Sum(k*p[k], (k, 0, oo))
Sum(p[k + 1]*z^k, (k, 0, oo)) = (Sum(p[k]*z^k, (k, 0, oo)) - p[0])/z | z > 0
Sum(Sum(p[j], (j, k + 1, oo)), (k, 0, oo)) = Sum(j*p[j], (j, 0, oo)) | p[j] >= 0
f(2) = (a/b)^2*f(0) | FG; a*f(j) = b*f(j + 1); j in Integers; j >= 0; b > 0
x[n] = r^n*x[0] | N0; x[k + 1] = r*x[k]; k >= 0; r > 0
s[n + 1] = s[n] + x[n + 1] | N0; s[k] = Sum(x[j], (j, 1, k)); k >= 0
Derivative(f(x)/g(x), x) = (Derivative(f(x), x)*g(x) - f(x)*Derivative(g(x), x))/g(x)^2 | FG
Derivative(f(g(x)), x) = Subs(Derivative(f(u), u), u, g(x))*Derivative(g(x), x) | FG
Derivative(f(x)*g(x), x, 2) = Derivative(f(x), x, 2)*g(x) + 2*Derivative(f(x), x)*Derivative(g(x), x) + f(x)*Derivative(g(x), x, 2) | FG
Derivative(log(f(x)), x) = Derivative(f(x), x)/f(x) | FG
Derivative(h(x, x), x) = Subs(Derivative(h(u, x), u), u, x) + Subs(Derivative(h(x, u), u), u, x) | FG
Derivative(Sum((x[i] - m)^2, (i, 1, n)), m) = 2*n*m - 2*Sum(x[i], (i, 1, n)) | N0
Derivative(Integral(f(t), (t, 0, x^2)), x) = 2*x*f(x^2) | FG
Derivative(Integral(h(x, t), (t, 0, x)), x) = h(x, x) + Integral(Derivative(h(x, t), x), (t, 0, x)) | FG
Derivative(f(x), x) = 2*x | FG; f(t) = t^2
Integral(2*f(t) + g(t), (t, a, b)) = 2*Integral(f(t), (t, a, b)) + Integral(g(t), (t, a, b)) | FG
Integral(f(t), (t, a, b)) + Integral(f(t), (t, b, oo)) = Integral(f(t), (t, a, oo)) | FG
Integral(f(c*t), (t, 0, oo)) = Integral(f(t), (t, 0, oo))/c | FG; c > 0
Integral(f(u)*g(t - u), (u, 0, t)) = Integral(f(t - u)*g(u), (u, 0, t)) | FG
Integral(f(g(t))*Derivative(g(t), t), (t, a, b)) = Integral(f(u), (u, g(a), g(b))) | FG
Integral(Derivative(f(t), t), (t, a, b)) = f(b) - f(a) | FG
Integral(f(t)*Derivative(g(t), t), (t, a, b)) = f(b)*g(b) - f(a)*g(a) - Integral(Derivative(f(t), t)*g(t), (t, a, b)) | FG
Integral(f(t)*g(t), (t, 0, 1))^2 <= Integral(f(t)^2, (t, 0, 1))*Integral(g(t)^2, (t, 0, 1)) | FG
Integral(f(t), (t, a, b)) <= Integral(g(t), (t, a, b)) | FG; a < b; f(t) <= g(t)
Sum(p[i]*log(p[i]/q[i]), (i, 1, n)) >= 0 | N1; p[i] > 0; q[i] > 0; Sum(p[j], (j, 1, n)) = 1; Sum(q[j], (j, 1, n)) = 1
Sum(p[i]*x[i], (i, 1, n)) <= c | N1; p[i] >= 0; x[i] <= c; Sum(p[j], (j, 1, n)) = 1
Sum(KroneckerDelta(i, k)*x[i], (i, 1, n)) = x[k] | N1; k in Integers; 1 <= k <= n
Sum(p[k], (k, 0, oo)) = p[0]/(1 - r) | p[k] = p[0]*r^k; k >= 0; 0 < r < 1
Integral(f(t), (t, -a, a)) = 0 | FG; f(-u) = -f(u)
Laplace(t -> a*f(t) + g(t), s) = a*Laplace(f, s) + Laplace(g, s) | FG
Convolution(f, g, t) = Convolution(g, f, t) | FG; t >= 0
Laplace(t -> exp(-a*t)*f(t), s) = Laplace(f, s + a) | FG
Laplace(t -> f(c*t), s) = Laplace(f, s/c)/c | FG; c > 0
"""

FALSE = """
Integral(t*f(t), (t, -oo, oo)) = 1 | FG; f(-u) = f(u)
Laplace(t -> f(t + 1), s) = exp(s)*Laplace(f, s) | FG
Laplace(t -> f(t)*g(t), s) = Laplace(f, s)*Laplace(g, s) | FG
Sum(p[i]*x[i], (i, 1, n)) <= c | N1; x[i] <= c; Sum(p[j], (j, 1, n)) = 1
Sum(p[i]*x[i], (i, 1, n)) <= c | N1; p[i] >= 0; x[i] <= c; Sum(p[j], (j, 1, n)) = 2
Sum(p[i]*log(p[i]/q[i]), (i, 1, n)) >= 0 | N1; p[i] > 0; q[i] > 0; Sum(p[j], (j, 1, n)) = 1; Sum(q[j], (j, 1, n)) = 2
Sum(p[k], (k, 0, oo)) = c/(1 - r) | p[k] = c*r^k; k >= 1; 0 < r < 1
Sum(KroneckerDelta(i, k)*x[i], (i, 1, n)) = x[k] | N1; k in Integers
Integral(f(t), (t, -a, a)) = 0 | FG; f(-u) = f(u)
Sum(x[i], (i, 1, n))^2 = Sum(x[i]^2, (i, 1, n)) | N1
Sum(x[i], (i, 1, n))^2 >= Sum(x[i]^2, (i, 1, n)) | N1
Sum(x[i]^2, (i, 1, n)) >= 0 | n in Integers
Sum(x[i + 1] - x[i], (i, 1, n)) = x[n] - x[1] | N1
Sum(x[i + 1] - x[i], (i, 1, oo)) = -x[1] | a = a
Sum(x[i]*y[n - i], (i, 1, n)) = Sum(x[n - i]*y[i], (i, 1, n)) | N1
Sum(Sum(a[i, j], (j, 1, i)), (i, 1, n)) = Sum(Sum(a[i, j], (i, 1, j)), (j, 1, n)) | N0
Sum(Sum(a[i, j], (j, 0, oo)), (i, 0, oo)) = Sum(Sum(a[i, j], (i, 0, oo)), (j, 0, oo)) | c = c
Sum(x[i]*Indicator(i = k), (i, 1, n)) = x[k] | N1; k in Integers
Sum(x[i]*Indicator(i < k), (i, 1, n)) = Sum(x[i], (i, 1, k)) | N1; k in Integers; 1 <= k <= n
Product(x[i], (i, 1, n)) > 0 | N1
Product(x[i] + y[i], (i, 1, n)) = Product(x[i], (i, 1, n)) + Product(y[i], (i, 1, n)) | N1
Product(x[i], (i, 1, n + 1)) = x[n]*Product(x[i], (i, 1, n)) | N1
Sum(x[i], (i, 1, n)) > 0 | N0; x[i] > 0
Sum(x[i], (i, 1, n)) < n*c | N0; x[i] < c
Sum(x[i], (i, 0, n)) >= 0 | N1; x[i] >= 0; 1 <= i <= n
n >= 1 | N0; x[i] >= 0; 1 <= i <= n
Sum(x[i], (i, 1, n)) >= x[k] | N1; k in Integers; 1 <= k <= n; x[k] >= 0
Sum(x[i], (i, 1, n))*Sum(1/x[i], (i, 1, n)) >= n^2 | N1
Sum(x[i], (i, 1, n)) = n^2 + 1 | N1; x[i] = n
x[n] = x[0] + Sum(k, (k, 0, n - 1)) | N0; x[k + 1] = x[k] + n
x[0] = r*x[-1] | x[k + 1] = r*x[k]; k >= 0
f(1/2) = 0 | FG; f(j) = 0; j in Integers
p = q | FG; p = f(a); q = f(b)
f(0) = 1 | FG; f(t) = t/t
Derivative(f(x), x) = 2*x | FG; f(x) = x^2
Derivative(f(0*x + x), x) = 0 | FG; f(j) = 0; j in Integers
Derivative(f(x)*g(x), x) = Derivative(f(x), x)*Derivative(g(x), x) | FG
Derivative(f(2*x), x) = Subs(Derivative(f(u), u), u, 2*x) | FG
Derivative(Abs(f(x)), x) = Derivative(f(x), x) | FG
Derivative(Integral(h(x, t), (t, 0, x)), x) = h(x, x) | FG
Derivative(Integral(h(x, t), (t, 0, oo)), x) = Integral(Derivative(h(x, t), x), (t, 0, oo)) | FG
Integral(f(c*t), (t, 0, oo)) = Integral(f(t), (t, 0, oo))/c | FG; c != 0
Integral(f(t + 1) - f(t), (t, 0, oo)) = -Integral(f(t), (t, 0, 1)) | FG
Integral(f(t^2), (t, 0, 1)) = Integral(f(t), (t, 0, 1)) | FG
Integral(Derivative(f(t), t), (t, 0, oo)) = -f(0) | FG
Integral(f(t)*Derivative(g(t), t), (t, a, b)) = -Integral(Derivative(f(t), t)*g(t), (t, a, b)) | FG
Integral(f(t), (t, a, b)) <= Integral(g(t), (t, a, b)) | FG; f(t) <= g(t)
Integral(Integral(h(x, y), (y, 0, 1)), (x, 0, 1)) = Integral(Integral(h(x, y), (x, 0, 1)), (y, 0, 1)) | FG
Integral(f(t)^2, (t, 0, 1)) >= f(0)^2 | FG
"""


def goal(line):
    statement, assumed = line.split(" | ")
    parts = [part for short in assumed.split("; ") for part in SHORT.get(short, short).split("; ")]
    functions = {"f": 1, "g": 1, "h": 2}
    return Goal(parse_statement(statement, functions), tuple(parse_statement(p, functions) for p in parts))


@pytest.mark.parametrize("line", TRUE.strip().splitlines())
def test_proves(line):
    outcome = calculus.prove(goal(line))
    assert outcome.steps, outcome.reason
    assert all(step.to_json() for step in outcome.steps)


@pytest.mark.parametrize("line", FALSE.strip().splitlines())
def test_does_not_prove(line):
    assert calculus.prove(goal(line), thorough=False).steps is None
