"""The plain syntax: its values against Python's own arithmetic, its trees, and its errors."""

import math
import random
from fractions import Fraction

import pytest
import sympy as sp

from symqueue.claims import operators
from symqueue.claims.errors import InputError
from symqueue.claims.relations import And, Chain, Iff, Implies, IsInteger, Not, Or, Relation
from symqueue.claims.trees import function_symbol, node, real_symbol
from symqueue.parse import parse_expression, parse_statement

a, b, c, n, t, x = map(real_symbol, "abcntx")
MINUS = sp.S.NegativeOne
DECLARED = {"G": 1, "p": 2}


def evaluated(expr):
    return expr.func(*map(evaluated, expr.args)) if expr.args else expr


def arithmetic(rng, depth):
    if depth == 0:
        return str(rng.randint(1, 9))
    left, right = arithmetic(rng, depth - 1), arithmetic(rng, rng.randrange(depth))
    forms = ["{}+{}", "{}-{}", "{}*{}", "{}/{}", "-{}", "({})", "({})**2", "({})**-1", "{}*-{}", "{}/({})"]
    return rng.choice(forms).format(left, right)


def test_precedence_agrees_with_sympys_reading():
    rng = random.Random(1)
    for _ in range(400):
        text = arithmetic(rng, 5)
        expected = sp.sympify(text)
        if expected.is_Rational:
            assert evaluated(parse_expression(text)) == expected, text


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ("b + a - c", node(sp.Add, b, a, node(sp.Mul, MINUS, c))),
        ("b*a/c", node(sp.Mul, b, a, node(sp.Pow, c, MINUS))),
        ("a + (b + c)", node(sp.Add, a, node(sp.Add, b, c))),
        ("x/x", node(sp.Mul, x, node(sp.Pow, x, MINUS))),
        ("1/0", node(sp.Pow, sp.S.Zero, MINUS)),
        ("sqrt(x)^2", node(sp.Pow, node(sp.Pow, x, sp.S.Half), sp.Integer(2))),
        ("a^b**c", node(sp.Pow, a, node(sp.Pow, b, c))),
        ("-x^2", node(sp.Mul, MINUS, node(sp.Pow, x, sp.Integer(2)))),
        ("e^-x", node(sp.exp, node(sp.Mul, MINUS, x))),
        ("2^n!", node(sp.Pow, sp.Integer(2), node(sp.factorial, n))),
        ("-oo", -sp.oo),
        ("gamma*gamma(x)", node(sp.Mul, real_symbol("gamma"), node(sp.gamma, x))),
        ("p(n, t)", node(function_symbol("p"), n, t)),
        ("Sum(a, (a, 0, b), (b, 0, n))", node(sp.Sum, node(sp.Sum, a, sp.Tuple(a, 0, b)), sp.Tuple(b, 0, n))),
        ("Derivative(a, x, 2)", node(sp.Derivative, a, sp.Tuple(x, 2))),
        ("Derivative(a, x, t)", node(sp.Derivative, node(sp.Derivative, a, sp.Tuple(x, 1)), sp.Tuple(t, 1))),
        ("Limit(a, x, 0)", node(sp.Limit, a, x, sp.S.Zero, sp.Symbol("+-"))),
        ("Limit(a, x, 0, dir='-')", node(sp.Limit, a, x, sp.S.Zero, sp.Symbol("-"))),
        ("Laplace(G, a)", operators.Laplace(function_symbol("G"), a)),
        ("LST(x -> 2*x, a)", operators.LST(sp.Lambda(x, 2 * x), a)),
    ],
)
def test_trees_are_as_written(text, tree):
    assert parse_expression(text, DECLARED) == tree


@pytest.mark.parametrize("text", ["0.1", "1e-6", "2.5E+3", ".5", "5.", "2/3", "007", "0." + "3" * 60])
def test_numbers_are_exact(text):
    assert parse_expression(text) == sp.Rational(Fraction(text))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("log(8, 2)", 3),
        ("root(81, 4) + cbrt(8)", 5),
        ("ff(5, 2) + rf(5, 2)", 50),
        ("Heaviside(0)", 0.5),
        ("log1p(2) + expm1(2)", math.log1p(2) + math.expm1(2)),
        ("Piecewise((1, 0 < 3 < 2), (2, (1 > 2) | (1 > 0) & (2 > 0)), (3, True))", 2),
    ],
)
def test_functions_have_their_usual_values(text, value):
    assert float(evaluated(parse_expression(text))) == pytest.approx(value)


def test_a_tower_of_powers_is_not_computed():
    assert str(parse_statement("9^9^9^9 > Max(1, (10^9)!)")) == "9^(9^(9^9)) > Max(1, factorial(10^9))"


@pytest.mark.parametrize("name", ["lambda", "S", "N", "I", "beta", "index", "order", "notch", "x_1", "débit"])
def test_any_other_name_is_a_real_symbol(name):
    assert parse_expression(name) == real_symbol(name)


def test_statements():
    p, q, r = Relation(a, "<", b), Relation(b, "=", c), IsInteger(n)
    assert parse_statement("a < b == c") == Chain((a, b, c), ("<", "="))
    assert parse_statement("a < b or b = c and not n in Integers") == Or((p, And((q, Not((r,))))))
    assert parse_statement("a<b => b=c implies n in Integers") == Implies((p, Implies((q, r))))
    assert parse_statement("a<b <=> (Eq(b, c)) iff n in Integers") == Iff((p, q, r))
    assert parse_statement("n!=a") == Relation(n, "!=", a)
    assert parse_statement("n! = a") == parse_statement("n!==a") == Relation(node(sp.factorial, n), "=", a)


@pytest.mark.parametrize(
    ("pasted", "plain"),
    [
        ("λ·ρ² ≤ ∞ − x⁻¹", "lambda*rho^2 <= oo - 1/x"),
        ("µ × 𝑡 ≠ π", "mu*t != pi"),
        ("n ∈ ℤ ⇒ √(γ_s + x₁) ≥ 0", "n in Integers => sqrt(gamma_s + x_1) >= 0"),
    ],
)
def test_pasted_unicode(pasted, plain):
    assert parse_statement(pasted) == parse_statement(plain)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("x + 1", "expected a statement"),
        ("2x > 1", "write a product with"),
        ("x > 1 y", "operator is missing"),
        ("λt > 0", "looks like a product"),
        ("x > (1", "is missing"),
        ("x > 1)", "unexpected"),
        ("x >", "ends too early"),
        ("(x > 0) + 1 > 0", "found a statement"),
        ("sqr(x) > 0", "did you mean sqrt"),
        ("a(b + 1) > 0", r"write a\*"),
        ("exp(1, 2) > 0", "takes 1 argument, not 2"),
        ("p(1) > 0", "takes 2 arguments"),
        ("G > 0", "without its argument"),
        ("Integral(x, x) = 0", "indefinite"),
        ("Sum(1, (e, 0, 1)) = 2", "found a constant"),
        ("Derivative(x, x, -1) = 0", "whole number"),
        ("Limit(x, x, 0, 1) = 0", "direction"),
        ("Laplace(exp(-t), s) = 0", "as a function"),
        ("n in Primes", "Integers"),
        ("n!! > 0", "repeated factorial"),
        ("xᵃ > 0", "unexpected 'ᵃ'"),
        (r"\frac{1}{2} > 0", "LaTeX"),
        ("x.real > 0", "unexpected"),
        ("1e999999999 > 0", "digits"),
        ("(" * 5000 + "x" + ")" * 5000 + "> 0", "nested"),
        ("-" * 5000 + "x > 0", "nested"),
        ("x+" * 20000 + "x > 0", "the limit is"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_input_names_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse_statement(text, DECLARED)


def test_the_caret_points_into_the_text_as_it_was_typed():
    with pytest.raises(InputError, match="at character 10") as caught:
        parse_statement("λ² ≤ ∞ + @")
    shown, caret = str(caught.value).splitlines()[1:]
    assert shown[caret.index("^")] == "@"


def test_scrambled_text_is_read_or_refused_cleanly():
    rng = random.Random(2)
    words = "x 1 0 e oo G ( ( ) ) , , + - * / ^ ! = < and not in Integers -> '+' True Sum( Limit( Derivative("
    pieces = [*words.split(), "Piecewise(", "Laplace(", "Subs(", "(x,0,1)", "(x,x>0)", "dir="]
    read = 0
    for _ in range(4000):
        text = " ".join(rng.choices(pieces, k=rng.randint(1, 6)))
        try:
            statement = parse_statement(text + ")" * (text.count("(") - text.count(")")) + " > 0", DECLARED)
        except InputError:
            continue
        read += 1
        assert parse_statement(str(statement), DECLARED).free_symbols == statement.free_symbols
    assert read > 100
