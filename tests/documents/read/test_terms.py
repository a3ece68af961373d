"""Notation beside the term that a mathematician reads it as."""

import pytest

from symqueue.claims.opaque import is_asymptotic, is_unwritten
from symqueue.claims.printing import to_text
from symqueue.claims.trees import free_symbols
from symqueue.documents.find import Piece
from symqueue.documents.read import Lexicon, Source, survey


def chain(text, *elsewhere, note=None, **known):
    """The first chain of ``text``, under the other reading whose note holds ``note``."""
    sources = [Source(Piece("display", each, "a.tex", 1), {}) for each in (text, *elsewhere)]
    lexicon = survey(sources) | Lexicon(**{kind: frozenset(names) for kind, names in known.items()})
    first = sources[0].read(lexicon).chains[0]
    if note is None:
        return first
    (other,) = (item for item in first.ambiguities if note in item.note)
    return sources[0].read(lexicon, frozenset([other])).chains[0]


def term(*args, **options):
    return chain(*args, **options).members[0].expr


def table(text):
    return [tuple(part.strip() for part in line.split(" is ")) for line in text.strip().splitlines()]


READ = r"""
\mathsf{E}\left[X\right]^2 + \mathbb E K(K-1) + E|X| is E(X)^2 + E(K*(K - 1)) + E(Abs(X))
\E X\,\E Y - E(X-\mu)^2 + \E X/n is E(X)*E(Y) - E((X - mu)^2) + E(X)/n
\mathbb{V}\mathrm{ar}[X] + {\rm Cov}(X, Y) is Var(X) + Cov(X, Y)
E[X | Y = y] + E[X; A] is E(X, given=(Y = y)) + E(X*Indicator(A = 1))
\Pr\{|X| > t \mid X > 0\} is P(Abs(X) > t, given=(X > 0))
p(F \cap \overline{G}) + P(F \setminus G) is P(F = 1 and not (G = 1)) + P(F = 1 and not (G = 1))
\mathbf 1_{[0,1]}(x) + 1_A + [x > 0] is Indicator(x >= 0 and x <= 1) + Indicator(A = 1) + Indicator(x > 0)
P\{N(t) = n\} is P(value_at(N, t) = n)
x_{n+1} - x_0 + a_{ij} + y_{i\bullet} is x[n + 1] - x[0] + a[i, j] + y_i_dot[i]
\theta^{(k+1)} + \hat\sigma^2_{ML} + x_{(1)} + x_1 is theta_sup[k + 1] + sigmahat_ML^2 + x_ordered_1 + x_1
B^*(s) + F^{-1}(u) + f^{*n}(t) + P_{n-1}(t) is B_star(s) + F_inverse(u) + f_star_sup(n, t) + P_sub(n - 1, t)
H(X, Y) + H(X|Y) + \mathrm{KL}[P\,||\,Q] is H(X, Y) + H_given(X, Y) + KL_from(P, Q)
p(x) p(y|x) p\left(\left. y \right| x = 0\right) is p_x(x)*p_y_given_x(y, x)*p_y_given_x(y, 0)
f''(m) + f'(x) is Subs(Derivative(f(arg), (arg, 2)), arg, m) + Derivative(f(x), x)
p(1-p) + n(n-1) + f(x+h) + \gamma(t) is p*(1 - p) + n*(n - 1) + f(x + h) + gamma_fn(t)
\sum_{z \in \{0, 1\}} u(z) is u(0) + u(1)
\sum_{x \in S} f(x) is Sum(f(item_S(k)), (k, 1, size_S))
\sum_0^n r q^{n-r} is Sum(r*q^(n - r), (r, 0, n))
\sum_{i=1}^3 a_i - \sum b_i is Sum(a[i], (i, 1, 3)) - Sum(b[i], (i, 1, length))
{50e}^{-x} + 2 598 960 is 50*exp(-x) + 2598960
I(X > t) + P(F \cap G^C) is Indicator(X > t) + P(F = 1 and not (G = 1))
\ds 7/2x + 1/2x is 7/2*x + 1/(2*x)
0.\overline{3} is 333333333333/1000000000000
\sum_0^m \frac{n!}{k!} is Sum(factorial(n)/factorial(k), (k, 0, m))
a b ~~~~ c > 0 is a*b
a b \;\;\; c = 1 is a*b
c + x^2 - x \Big|_1^3 is c + (Subs(x^2 - x, x, 3) - Subs(x^2 - x, x, 1))
\sum_{j \ne i} p_j is Sum(Indicator(j != i)*p[j], (j, 1, length))
\sum_{1 \le i < j \le n} x_i x_j is Sum(Sum(x[i]*x[j], (j, i + 1, n)), (i, 1, n))
\sum_{-m \le j \le m, j \ne 0} a_j is Sum(Indicator(j != 0)*a[j], (j, -m, m))
\sum_{i=1}^n a_i + b_i + c is Sum(a[i] + b[i], (i, 1, n)) + c
\prod_{i=1}^n g(y_i) \prod_{j=1}^m z_j is Product(g(y[i]), (i, 1, n))*Product(z[j], (j, 1, m))
w_2 + w_2 + \cdots + w_m is w[2] + Sum(w[k], (k, 2, m))
b + a_1 x_1 + \dots + a_n x_n is b + Sum(a[k]*x[k], (k, 1, n))
\mu(n)\mu(n-1)\cdots\mu(1) is Product(mu(k), (k, 1, n))
m(m-1)\cdots(m-j+1) + m^{\underline{j}} is FallingFactorial(m, j) + FallingFactorial(m, j)
\int_0^\infty x\,dF(x) is Integral(x*Derivative(F(x), x), (x, 0, oo))
\int_{\mathbb R} g(x) dx is Integral(g(x), (x, -oo, oo))
\int x \mathrm{d}x is Integral(x, (x, lower_x, upper_x))
\frac{\partial}{\partial \sigma^2} \log\sigma is Derivative(log(sigma), sigma)/(2*sigma)
\log 2\pi\sigma^2 + \log (1-p)^n + \log(x)^2 is log(2*pi*sigma^2) + log((1 - p)^n) + log(x)^2
e^{-x^2/2\sigma^2} + 1/2 x + 1/n \sum_{i=1}^n i is exp(-x^2/(2*sigma^2)) + 1/2*x + 1/n*Sum(i, (i, 1, n))
(a/b)^\frac{n}{2} + \Pi_{k=1}^n k is (a/b)^(n/2) + Product(k, (k, 1, n))
\rho^n [R(s)]^n + n(\bar x)^2 + \rho n is rho^n*R(s)^n + n*xbar^2 + rho*n
P_1^k(I - P_1) + (1-p)(p) is P_1^k*(I - P_1) + (1 - p)*p
\mathcal{W}(S; v, n) + U(c; a, b) is Wcal_with(S, v, n) + U_with(c, a, b)
\sum_k k p_k is Sum(item_all_k(k)*p[k], (k, 1, length))
o(h) - o(h) + cx + dy is o(h) - o_2(h) + c*x + d*y
(x + u)^\top P(X + U) + X^\top B (S^{-1})^\top is (x + u)^T*P*(X + U) + X^T*B*(1/S)^T
\int_{x,y} g(x, y) dx dy is Integral(Integral(g(x, y), (x, lower_x, upper_x)), (y, lower_y, upper_y))
p(c) + p(K) + p(n) is p(c) + p(K) + p(n)
\int_0^\infty \mathrm{Exp}(x; r) dx is Integral(r*exp(-r*x), (x, 0, oo))
\int_{-1}^t \mathrm{Exp}(x; r) dx is Integral(Piecewise((r*exp(-r*x), x > 0), (0, True)), (x, -1, t))
\mathrm{Exp}(x; \lambda) is lambda*exp(-lambda*x)
1,000 + 0{,}5 + f(1,100) + \frac76 5 is 1000 + 1/2 + f(1, 100) + 7/6*5
Z - a \wedge b + L(t-) + \Delta t + W(M/M/1) is Z - Min(a, b) + L(just_before(t)) + Delta_t + W(MM1)
x^\top B A y + \operatorname{tr}(BA) + \|x\|^2 + |\Sigma| is x^T*B*A*y + trace(B*A) + norm(x)^2 + det(Sigma)
"""


@pytest.mark.parametrize(("source", "expected"), table(READ))
def test_likeliest_reading(source, expected):
    assert to_text(term(source)) == expected


FLIPPED = r"""
p(n+1) is a call is p(n + 1)
\log x is base 2 is log(x, 2)
a/bc is (a/b)c is a/b*c
\theta^0 is label is theta_sup[0]
\sum_k k is infinity is Sum(k, (k, 0, oo))
\int x dx is half line is Integral(x, (x, 0, oo))
E(X - m)^2 is outside is E(X - m)^2
\mathrm{Exp}(x; m) is mean is 1/m*exp(-1/m*x)
2\frac12 is mixed is 2*(5/4)
"""


@pytest.mark.parametrize(("source", "note", "expected"), table(FLIPPED))
def test_other_reading(source, note, expected):
    assert to_text(term(source, note=note)) == expected
    assert term(source, note=note) != term(source)


def test_other_formulas_decide_what_a_name_is():
    assert to_text(term(r"\lambda(n-1) + \lambda(1-\rho)", r"\lambda(n)", r"\lambda > 0")) == (
        "lambda(n - 1) + lambda*(1 - rho)"
    )
    assert to_text(term("x_0", "x_{n+1}")) == "x[0]"
    assert not free_symbols(term(r"\pi + e"))
    assert len(free_symbols(term(r"\pi + e", r"\pi = 0.3", "e = 1"))) == 2
    assert not free_symbols(term(r"2\pi e^{2}", r"\pi = 0.3"))
    assert to_text(term("x' A x", vectors="x")) == "x^T*A*x"


DIFFERENT = r"""
A \circ B is B \circ A
\frac{\nabla f}{gh} \star 1 is \frac{\nabla f g}{h} \star 1
\sup_{x \in \mathbb R} f(x) is \sup_{x \in \mathbb Z} f(x)
x_1 + x_3 + \dots + x_n is x_1 + x_2 + \dots + x_n
\mathbb E_p[X] is \mathbb E_q[X]
\mathbf{x} is x
(Tv)(x) is (T v) x
\iint_D f(x, y) dx dy is \iint_D f(y, x) dy dx
(0, 1] is [0, 1]
"""


@pytest.mark.parametrize(("first", "second"), table(DIFFERENT))
def test_different_notation_gives_different_terms(first, second):
    assert None not in (term(first), term(second))
    assert term(first) != term(second)


def test_an_opaque_term_is_a_function_of_its_free_names():
    member = chain(r"1 + \max_a r(a, s) + \beta v(a) + c").members[0]
    assert "shape" in member.traits
    assert {str(x) for x in free_symbols(member.expr.args[1])} == {"s", "beta"}
    assert member.expr == term(r"1 + \max_{a} r\left(a,s\right) + \beta\, v(a) + c")
    assert "theta" in map(str, free_symbols(term(r"\inf_{\theta_0} |\theta - \theta_0|")))


def test_a_derivative_of_a_name_is_not_zero():
    assert to_text(term(r"\frac{dy}{dx}")) == "dy_dx(y, x)"
    assert "shape" in chain(r"\frac{d}{dx}(uv)").members[0].traits


def test_what_only_notation_makes_random_is_named():
    assert {str(x) for x in chain(r"P(A \mid \theta) + E[N(t)]").random} == {"A", "theta", "N"}
    assert {str(x) for x in chain(r"P(\bigcup_i A_i)").random} == {"outcome"}


def test_orders_and_unwritten_limits_are_marked():
    order, integral = chain(r"o(h) = \int f(x) dx").members
    assert (order.traits, integral.traits) == ({"asymptotic"}, {"range"})
    assert is_asymptotic(order.expr) and not is_asymptotic(term("g(h)"))
    assert [is_unwritten(x) for x in integral.expr.args[1]] == [False, True, True]
    assert term("e^{itx}").func.__name__ == "complex_exp"
