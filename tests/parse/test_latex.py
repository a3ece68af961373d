"""What LaTeX is read as, and what is refused. Expected readings are written in the plain syntax."""

import pytest
import sympy as sp

from symqueue.claims.errors import InputError
from symqueue.claims.relations import conjuncts
from symqueue.parse import parse_expression, parse_statement
from symqueue.parse.latex import parse_latex, read_formula, read_macros

READ = r"""
\lambda(1-\rho) :: lambda*(1 - rho)
2xy - d \cdot 2 :: 2*x*y - d*2
N(N+1)/2 :: N*(N + 1)/2
\frac12 x + \dfrac{a}{b}c :: 1/2*x + a/b*c
{a+1 \over b} :: (a + 1)/b
\Bigl[1-x\Bigr]\left\{1+y\right\}^2 :: (1 - x)*(1 + y)^2
||x|-1| + 2|y| :: Abs(Abs(x) - 1) + 2*Abs(y)
\left\lfloor x/2 \right\rfloor \lceil y \rceil :: floor(x/2)*ceiling(y)
\mathrm{e}^{-x}(1+x) \exp\left[-y\right] :: exp(-x)*(1 + x)*exp(-y)
\sin^2 x \cos 2x :: sin(x)^2*cos(2*x)
\log_2 n + \ln\ln x :: log(n, 2) + log(log(x))
exp(1-x) :: exp(1 - x)
2^{(n+1)} :: 2^(n + 1)
\max\{a, 0\} :: Max(a, 0)
nn! + \alpha^n(n-1)! :: n*n! + alpha^n*(n - 1)!
\binom nk + {n \choose 2} :: binomial(n, k) + binomial(n, 2)
\sqrt[3]{x}\sqrt2 :: x^(1/3)*sqrt(2)
\mu_2 x_{ij} x^2_1 \bar{y} z' F_{T_q} :: mu_2*x_ij*x_1^2*ybar*z_prime*F_T_q
2\sum\limits_{k=1}^n k x^k + 1 :: 2*Sum(k*x^k, (k, 1, n)) + 1
\sum_{k \ge 0} \prod^k_{j=1} j :: Sum(Product(j, (j, 1, k)), (k, 0, oo))
\int_0^1 x + 1 \,\mathrm{d}x + 2 :: Integral(x + 1, (x, 0, 1)) + 2
\int_0^\infty \frac{dx}{1+x^2} :: Integral(1/(1 + x^2), (x, 0, oo))
\int_0^1\int_0^y \sin x dx dy :: Integral(sin(x), (x, 0, y), (y, 0, 1))
\lim_{x \to 0^+} x \ln x :: Limit(x*log(x), x, 0, '+')
\frac{d^2}{dx^2} x^3 :: Derivative(x^3, x, 2)
\left.\frac{d}{ds} s^2\right|_{s=1} :: Subs(Derivative(s^2, s), s, 1)
\frac{d}{ds}(s^2+s)\Big|_{s=1} :: Subs(Derivative(s^2 + s, s), s, 1)
w(t-1) w'(0) :: w(t - 1)*Subs(Derivative(w(t), t), t, 0)
\Gamma(n+1) :: gamma(n + 1)
\begin{cases} 0, & \text{if $x<0$} \\ x & \text{otherwise.} \end{cases} :: Piecewise((0, x < 0), (x, True))
\underbrace{x+1}_{>0} {} - \textcolor{red}{y} {\color{red} - 2 * z} :: (x + 1) - y - 2*z
x \underbrace{- y + y}_{=0} :: x - y + y
\left( x \right. \\ \left. + 1 \right) \abs*{y} :: (x + 1)*Abs(y)
1{,}024 + 2\,000\,000 :: 1024 + 2000000
(x^3)'' :: Derivative(x^3, x, 2)
\left[ ax^2 \right]_1^b :: Subs(a*x^2, x, b) - Subs(a*x^2, x, 1)
\left. u\ln u \right|_{u=0}^{1} :: Subs(u*log(u), u, 1) - Limit(u*log(u), u, 0, '+')
e^{-t}\Big|_1^\infty :: Limit(exp(-t), t, oo) - Subs(exp(-t), t, 1)
1 + 3 + \dots + (2n-1) :: Sum(2*k - 1, (k, 1, n))
1 + r + \cdots + r^m - 2 :: Sum(r^k, (k, 0, m)) - 2
λ(1−ρ²)·x₁ :: lambda*(1 - rho^2)*x_1
"""
UNCLEAR = r"""
G(t) ; G(t-x) ; f(x+h) ; \lambda(t) ; p(n+1) - p(n) ; P(B \le t) ; E[X] ; Var(X+Y) ; f^{*n} ; G^{(n)} ; A^T
G_1^{(n)} ; 1 + \cdots + n^2 ; a/bc ; 1/2x ; \ln x/y ; \ln 2 t ; \cos(n+1)x ; \ln(x)^2 ; \sin^{-1} x
2\frac12 ; a + b \wedge c ; a \wedge b \vee c ; x_1 + x_3 + \dots + x_n ; 1 + x + x^2 + \dots
x^23 ; n!! ; [x] ; \exp(i\pi) ; \sum_{k=1}^n a_k ; x_{n+1} ; \sum_{k=1}^n k^2 + k ; \sum_k k ; \int x dx
\int_0^1 x dG(x) ; \int_0^1 dx x ; \frac{dy}{dx} ; \frac{d}{dx}(x+1)x ; \pm 1 ; (x)_n ; 1,000 ; x \text{ m}
\Delta x ; x (2.7) ; (x ; x) ; \mathbf{1} ; \lim_{n \to \infty} a_n
1 + 2 + 4 + \dots + n ; 1 + 2 + \dots ; [ab]_0^1 ; x + x^2 \big|_0^1 ; (ax)' ; f * g ; y(t+1) - y(t-1)
"""


def flat(expr):
    """``expr`` with nested products joined."""
    args = [flat(arg) for arg in expr.args]
    if expr.is_Mul:
        args = [part for arg in args for part in (arg[1] if arg[0] is sp.Mul else [arg])]
    return type(expr), args or expr


def members(source, **options):
    return [m for clause in read_formula(source, **options).clauses for p in clause.parts for m in p.members]


@pytest.mark.parametrize("case", READ.strip().splitlines())
def test_readings(case):
    latex, plain = case.split(" :: ")
    (member,) = members(latex, functions={"w": 1})
    assert member.problem is None
    assert flat(member.expr) == flat(parse_expression(plain, {"w": 1}))


@pytest.mark.parametrize("latex", UNCLEAR.strip().replace("\n", " ; ").split(" ; "))
def test_unclear_notation_is_not_guessed(latex):
    (member,) = members(latex)
    assert member.expr is None
    assert member.problem


@pytest.mark.parametrize(
    ("tail", "plain"),
    [
        (r", \quad t \ge 0.", "t >= 0"),
        (r"\quad \text{for all } x, y > 0", "x > 0 and y > 0"),
        (r", n = 1, 2, \dots, N, t > 0", "n in Integers and n >= 1 and n <= N and t > 0"),
        (r"\qquad (|x| < 1)", "Abs(x) < 1"),
        (r"\quad -1 < x < 1", "-1 < x < 1"),
        (r"; p \in (0, 1] \text{ and } n \in \mathbb{N}_0", "p > 0 and p <= 1 and n in Integers and n >= 0"),
    ],
)
def test_conditions(tail, plain):
    assert parse_latex("a = b" + tail) == (parse_statement("a = b"), conjuncts(parse_statement(plain)))


@pytest.mark.parametrize("tail", [r"\tag{2.7}", r"\qquad (2.7).", r", t > 0 (2.7)", r"\label{2.7}"])
def test_labels(tail):
    assert read_formula("a = b " + tail).label == "2.7"
    assert parse_latex("a = b " + tail)[0] == parse_statement("a = b")


def test_one_unreadable_member_spoils_no_other():
    source = r"G(t) &= x \quad + 1 \approx 2 ="
    found = members(source)
    assert [(m.source, m.expr is not None) for m in found] == [
        ("G(t)", False),
        (r"x \quad + 1", True),
        ("2", True),
        ("", False),
    ]
    assert all(source.startswith(m.source, m.offset) for m in found)


@pytest.mark.parametrize(
    ("sign", "op"),
    [
        (r"\overset{(a)}{=}", "="),
        (r"\stackrel{\eqref{d}}{\le}", "<="),
        (r"\overset{d}{=}", "~"),
        (r"\overset{?}{=}", "~"),
    ],
)
def test_a_note_over_a_sign_may_change_it(sign, op):
    assert read_formula(f"a {sign} b").clauses[0].parts[0].ops == (op,)


def test_a_defined_sequence_takes_any_index():
    found = members(r"p_n = p_{k+1} = p_0", sequences={"p": "p_n"})
    assert [m.expr for m in found] == list(map(parse_expression, ["p_n", "Subs(p_n, n, k + 1)", "p_0"]))


def test_equivalences():
    assert parse_latex(r"$x > 1 \Leftrightarrow 2x > 2$")[0] == parse_statement("x > 1 <=> 2*x > 2")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (r"x = 1 \foo", "character 7"),
        (r"x \approx 1", "not an equality"),
        (r"x = 1, \quad \text{if it rains}", "it rains"),
        (r"x = 1 \quad \text{(by parts)}", "remark.*character 13"),
        ("x", "expected a statement"),
        (" ", "empty"),
        ("x" * 20_001, "limit is 20000"),
        ("(" * 5000 + "x" + ")" * 5000, "nested"),
        (r"\sin" * 4000 + " x", "nested"),
        ("1" * 5000 + "=1", "digits"),
    ],
    ids=lambda value: value[:20],
)
def test_errors(source, message):
    with pytest.raises(InputError, match=message):
        parse_latex(source)


def test_macros():
    macros = read_macros(
        r"\newcommand{\p}[2][2]{#2^{#1}} \def\half#1{\frac{#1}{2}} \DeclareMathOperator{\err}{erf}"
        "\n% \\def\\half{0}"
    )
    expected = parse_statement("x^2 + y^3 = erf(x)/2")
    assert parse_latex(r"\p{x} + \p[3]y = \half{\err(x)}", macros=macros)[0] == expected


def test_aliases_and_delimiters():
    macros = read_macros(r"\let\old\phi \let\phi\varphi \DeclarePairedDelimiter{\up}{\lceil}{\rceil}")
    expected = parse_statement("ceiling(phi) = ceiling(varphi)")
    assert parse_latex(r"\up*{\old} = \up[\big]{\phi}", macros=macros)[0] == expected


@pytest.mark.parametrize("definition", [r"\def\a{\a}", r"\def\a{\a\a}", r"\def\a#1{\a{#1#1}}"])
def test_runaway_macros_are_refused(definition):
    with pytest.raises(InputError, match="macros expand"):
        parse_latex(r"\a x = 1", macros=read_macros(definition))


@pytest.mark.parametrize(
    ("source", "plain"),
    [
        (r"(a \wedge b) + (a \vee 2b) = c", "Min(a, b) + Max(a, 2*b) = c"),
        (r"a \wedge b \wedge c \le a", "Min(a, b, c) <= a"),
        (r"n^{\underline{k}} = n(n-1)\cdots(n-k+1)", "FallingFactorial(n, k) = FallingFactorial(n, k)"),
        (r"1 \cdot 2 \cdots n = x(x+1)\cdots(x+n-1)", "factorial(n) = RisingFactorial(x, n)"),
        (r"x_1 + \dots + x_n = x_1 x_2 \cdots x_n", "Sum(x[k], (k, 1, n)) = Product(x[k], (k, 1, n))"),
        (r"\max_{1 \le i \le 3} x_i = \min_{t \in \{a, b\}} t^2", "Max(x[1], x[2], x[3]) = Min(a^2, b^2)"),
        (r"\mathrm{Corr}(X, Y) \le 1", "Cov(X, Y)/sqrt(Var(X)*Var(Y)) <= 1"),
        (r"\lim_{h \downarrow 0} h = 0", "Limit(h, h, 0, '+') = 0"),
    ],
)
def test_notation_with_one_meaning(source, plain):
    assert str(parse_latex(source)[0]) == str(parse_statement(plain))


def test_a_wedge_between_comparisons_is_and():
    assert parse_latex(r"a = b, \quad x > 0 \wedge y > 0")[1] == conjuncts(parse_statement("x > 0 and y > 0"))


def test_an_extreme_needs_its_values():
    with pytest.raises(InputError, match="values that are written"):
        parse_latex(r"\max_i x_i \ge x_1")
