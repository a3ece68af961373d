"""Seeded fuzzing of both grammars, and printing followed by parsing."""

import random
from contextlib import suppress

import sympy as sp

from symqueue.claims.errors import InputError
from symqueue.claims.printing import to_latex, to_text
from symqueue.parse import parse_expression, parse_statement
from symqueue.parse.latex import parse_latex, read_formula, read_macros

LATEX = r"""
x y w e d i 1 2 0 . , ; + - / = < \le ( ) [ ] { } { } ^ _ ! ' | & \\ \{ \} $ # % ² ₁ √ λ \frac \sqrt
\sum_{k=0}^n \int_0^1 dx \lim_{x\to0} \lim \sum \int \frac{d}{dx} \left \right \left. \right| |_{x=0}
\sin \log \max \text{if} \text \mathrm \quad \, \in \dots \iff \over \binom \bar \begin{cases}
\end{cases} \tag \m \infty \prime \Gamma \mathbb{N} \stackrel @ " {} w(x) w'( \def \newcommand
\underbrace \textcolor \color \eqref \abs * ]_0^1 |_0^1 +\dots+ {,} \right. \text{(by} \let
"""
PLAIN = """
x y 1 2.5 1e9 oo + - * / ^ ! ( ) ( ) , = < <=> => and not in Integers Sum( Limit( Piecewise( exp( Matrix(
Derivative( Laplace( (x,0,1) -> '+' ² λ √ ₁ True
"""
FORMS = r"""
(A)+(B) (A)-(B) (A)*(B) (A)/(B) -(A) (A)^2 (A)^(-1) exp(A) sin(A) cos(A)^2 sqrt(Abs(A)) log(1+(A)^2)
Max(A,B) Abs(A) Sum(k*(A),(k,1,3)) Product(k+(A),(k,1,2)) binomial(n,2)*(A) n!*(A)
Piecewise((A,x<1),(B,True))
"""


def soup(rng, words):
    return rng.choice(("", " ")).join(rng.choices(words.split(), k=rng.randint(1, 9)))


def formula(rng, depth):
    if not depth:
        return rng.choice(("x", "lambda", "mu_2", "n", "2", "3/7", "pi"))
    form = rng.choice(FORMS.split())
    first, second = formula(rng, depth - 1), formula(rng, rng.randrange(depth))
    return form.replace("Abs", "abs").replace("A", first).replace("B", second)


def test_only_input_errors_escape_the_latex_grammar():
    rng, read = random.Random(1), 0
    macros = read_macros(r"\newcommand{\m}[2][x]{#1^#2}")
    for _ in range(4000):
        source = soup(rng, LATEX)
        if rng.random() < 0.3:
            whole = to_latex(parse_expression(formula(rng, 1)))
            cut = rng.randrange(len(whole))
            source = whole[:cut] + rng.choice(LATEX.split()) + whole[cut + rng.randrange(3) :]
        read_macros(source)
        read_formula(source, {"w": 1}, macros)
        with suppress(InputError):
            read += bool(to_text(parse_latex("x =" + source, {"w": 1}, macros)[0]))
    assert read > 100


def test_only_input_errors_escape_the_plain_grammar():
    rng, read = random.Random(2), 0
    for _ in range(4000):
        with suppress(InputError):
            read += bool(to_text(parse_statement("x = " + soup(rng, PLAIN))))
    assert read > 50


def value(expr):
    point = {
        "x": sp.Rational(5, 7),
        "lambda": sp.Rational(13, 11),
        "mu_2": sp.Rational(3, 5),
        "n": sp.Integer(4),
    }
    if expr.is_Symbol:
        return point.get(expr.name, expr)
    made = expr.func(*map(value, expr.args)) if expr.args else expr
    return made.doit() if isinstance(made, sp.Sum | sp.Product) else made


def test_printed_latex_is_read_back_with_the_same_value():
    rng, compared = random.Random(3), 0
    for _ in range(300):
        text = formula(rng, 3)
        if text.count("(k,") > 1:
            continue
        expr = parse_expression(text)
        (member,) = read_formula(to_latex(expr)).clauses[0].parts[0].members
        if member.expr is not None and (expected := value(expr).evalf(30)).is_finite:
            compared += 1
            assert abs(value(member.expr).evalf(30) - expected) <= 1e-20 * (1 + abs(expected)), to_latex(expr)
    assert compared > 240
