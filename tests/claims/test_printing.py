"""Printing: text that parses back, and LaTeX as a person sets it."""

import random

import pytest
import sympy as sp

from symqueue.claims.printing import to_latex, to_latex_lines, to_text
from symqueue.claims.printing.lines import width
from symqueue.claims.printing.order import looks_evaluated, tidied
from symqueue.claims.scope import Name, Scope
from symqueue.claims.trees import real_symbol, substitute
from symqueue.parse import parse_expression, parse_statement

x, y = real_symbol("x"), real_symbol("y")
DECLARED = {"G": 1, "c": 1, "B": 1, "p": 2}
ARITHMETIC = [
    "{} + {}",
    "{} - {}",
    "{}*{}",
    "{}/{}",
    "-{}",
    "({})",
    "({})/({})",
    "({})^2",
    "({})^-2",
    "{}*-{}",
]
OTHER = [
    *("({})^({})", "exp({})", "sqrt({})", "({})!", "Max({}, {})", "log({}, {})", "G({})", "Heaviside({})"),
    *("Sum({}, (n, 0, {}))", "Integral({}, (x, -oo, {}))", "Limit({}, x, {}, '+')", "Subs({}, x, {})"),
    *("Derivative({}, (x, n))", "Piecewise(({}, 0 < x < 1 or not y > 0), ({}, True))", "Abs({})"),
    *("Laplace(t -> {}, {})", "Stieltjes(t -> {}, G, 0, {})", "Convolution(c, t -> {}, {})"),
]


def written(rng, depth, forms):
    if depth == 0:
        return rng.choice(["x", "y", "x", "y", "1", "2", "3", "0.5", "0"])
    return rng.choice(forms).format(written(rng, depth - 1, forms), written(rng, rng.randrange(depth), forms))


def evaluated(expr):
    return expr.func(*map(evaluated, expr.args)) if expr.args else expr


def test_written_trees_parse_back_the_same():
    rng = random.Random(3)
    trees = [parse_expression(written(rng, 4, ARITHMETIC * 3 + OTHER), DECLARED) for _ in range(800)]
    trees = [tree for tree in trees if not looks_evaluated(tree)]
    assert len(trees) > 400
    for tree in trees:
        assert parse_expression(to_text(tree), DECLARED) == tree


def test_evaluated_trees_parse_back_to_the_same_value():
    rng = random.Random(4)
    point = {x: sp.Rational(7, 11), y: sp.Rational(-13, 5)}
    for _ in range(400):
        expr = evaluated(parse_expression(written(rng, 4, ARITHMETIC)))
        if not expr.has(sp.zoo) and (value := expr.subs(point)).is_Rational:
            for form in (expr, sp.expand(expr)):
                assert evaluated(parse_expression(to_text(form))).subs(point) == value, to_text(form)


def test_tidying_any_tree_keeps_its_value():
    rng = random.Random(5)
    point = {x: sp.Rational(7, 11), y: sp.Rational(-13, 5)}
    for _ in range(300):
        tree = parse_expression(written(rng, 4, ARITHMETIC).replace("0", "5"))
        if (value := evaluated(substitute(tree, point))).is_Rational:
            assert evaluated(substitute(parse_expression(to_text(tidied(tree))), point)) == value


@pytest.mark.parametrize(
    "text",
    [
        "0 < x <= 1",
        "(x > 0 or y > 0) and not (x = y) and n not in Integers",
        "(x > 0 => y > 0) => x = y",
        "x > 0 <=> (y > 0 <=> x = y) <=> True",
        "1 - exp(-rho - (1 - rho*exp(-rho))*t/alpha) = x/x",
    ],
)
def test_statements_print_as_typed(text):
    assert str(parse_statement(text)) == text


@pytest.mark.parametrize(
    ("expr", "text"),
    [
        (1 - sp.exp(-x), "1 - exp(-x)"),
        (x - 1, "x - 1"),
        (-x / (2 * y**2), "-x/(2*y^2)"),
        (sp.expand((1 - x) ** 3), "1 - 3*x + 3*x^2 - x^3"),
        (1 / sp.sqrt(sp.Dummy("u")), "1/sqrt(u)"),
    ],
)
def test_evaluated_trees_read_naturally(expr, text):
    assert to_text(expr) == text


def test_a_number_of_any_length_prints():
    assert to_text(sp.Integer(10) ** 5000) == "1" + "0" * 5000


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("1 - exp(-(1 - rho)*t/alpha)", r"1 - e^{-(1 - \rho) t/\alpha}"),
        ("gamma_s^2*F_Tq/(2*(1 - rho))", r"\frac{\gamma_{s}^{2} F_{Tq}}{2 (1 - \rho)}"),
        ("x - (y - 1)", "x - (y - 1)"),
        ("0.0188*x - 0.000001 + 3/4", r"0.0188 x - 10^{-6} + \frac{3}{4}"),
        ("0.000001^x/12.05^2", r"\frac{(10^{-6})^{x}}{\left(\frac{241}{20}\right)^{2}}"),
        ("Integral(x, (x, 0, t))*y", r"\int_{0}^{t} x \, dx \cdot y"),
        ("x*2*3^n*(-y)", r"x \cdot 2 \cdot 3^{n} (-y)"),
        ("2*(1/2)", r"2 \cdot \frac{1}{2}"),
        ("(-1)^n*(x^2)^n*(n + 1)!", r"(-1)^{n} (x^{2})^{n} (n + 1)!"),
        ("exp(x/(2*y))", "e^{x/(2 y)}"),
        ("exp(x/2*y)", r"e^{\frac{x}{2} y}"),
        ("Integral(x, (x, 0, t))/t", r"\frac{1}{t} \int_{0}^{t} x \, dx"),
        ("mm1_sojourn_cdf", r"\mathit{mm1\_sojourn\_cdf}"),
        ("Sum(x, (n, 0, oo))*y", r"\left(\sum_{n=0}^{\infty} x\right) y"),
        ("ConvolutionPower(c, n, t)", "c^{*n}(t)"),
        ("StieltjesPower(G, n, x)", "G^{(n)}(x)"),
        ("Convolution(c, t -> ConvolutionPower(c, n, t), x)", "(c * c^{*n})(x)"),
        ("Laplace(G, s)", r"\bar{G}(s)"),
        ("Laplace(t -> 1 - G(t), s)", r"\mathcal{L}[1 - G(t)](s)"),
        ("Stieltjes(t -> t^2, B, 0, oo)", r"\int_{0}^{\infty} t^{2} \, dB(t)"),
        ("Subs(Derivative(LST(G, s), s), s, 0)", r"G^{*\prime}(0)"),
        ("Derivative(G(2*x), x)", r"\frac{d}{dx} G(2 x)"),
        ("Derivative(StieltjesPower(G, x, x), x)", r"\frac{d}{dx} G^{(x)}(x)"),
    ],
)
def test_latex(text, latex):
    assert to_latex(parse_expression(text, DECLARED)) == latex


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("B(t + 1)", r"P(B \le t + 1)"),
        ("p(n, t)", "p_{n}(t)"),
        ("v^2", r"(\sigma^2)^{2}"),
        ("Subs(Derivative(c(s), s), s, 0)", r"C^{*\prime}(0)"),
        ("tail*Laplace(G, s)", r"\overline{G} \mathcal{L}[G](s)"),
    ],
)
def test_declared_names_set_their_own_latex(text, latex):
    names = {"B": r"P(B \le #1)", "p": "p_#1", "v": r"\sigma^2", "c": "C^*", "tail": r"\overline{G}"}
    scope = Scope().declaring(Name(name=name, latex=shown) for name, shown in names.items())
    assert to_latex(parse_expression(text, DECLARED), scope) == latex


def test_long_formulas_break_into_whole_lines_and_lose_no_term():
    long = " + ".join(f"{k}*x^{k}" for k in range(100, 130))
    lines = to_latex_lines(parse_statement(f"({long})/(1 - x) <= sqrt(exp({long}))/({long})"), None, 30)
    for line in lines:
        assert width(line) < 33
        assert (line.count("{"), line.count(r"\left")) == (line.count("}"), line.count(r"\right"))
    assert all("".join(lines).count(f"{k} x^{{{k}}}") == 3 for k in range(100, 130))


def test_a_symbol_does_not_take_the_template_of_a_function_of_its_name():
    scope = Scope().declaring([Name(name="V", latex="P_{#1}(N = #2)")])
    assert to_latex(sp.Symbol("V"), scope) == "V"
