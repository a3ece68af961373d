import pytest

from symqueue.claims.scope import Scope
from symqueue.parse import parse_statement
from symqueue.report.differences import CLOSE, OPEN, marked
from symqueue.report.spans import Math, formula


def shown(math):
    return "\n".join(math.lines).replace(OPEN, "«").replace(CLOSE, "»").replace("{}", "")


@pytest.mark.parametrize(
    ("printed", "corrected", "before", "after"),
    [
        ("y = exp(a - b)", "y = exp(a + b)", "y = e^{a «-» b}", "y = e^{a «+» b}"),
        ("y = 1/(2*x)", "y = 1/(3*x)", r"y = \frac{1}{«2» x}", r"y = \frac{1}{«3» x}"),
        ("y < a*b", "y <= a*b*c", "y «<» a b", r"y «\le» a b «c»"),
        ("y = x", "y = x^2", "y = «x»", "y = «x^{2}»"),
        ("y = a/b", "y = a/b", r"y = \frac{a}{b}", r"y = \frac{a}{b}"),
        (
            "y = Sum(k, (k, 0, n))",
            "y = Sum(k, (k, 1, n))",
            r"y = \sum_{k=«0»}^{n} k",
            r"y = \sum_{k=«1»}^{n} k",
        ),
        ("y = 2*(a + b)", "y = 2*(a + b/c)", "y = 2 (a + b)", r"y = 2 \left(a + \frac{b}{«c»}\right)"),
    ],
)
def test_the_smallest_differing_parts_are_marked(printed, corrected, before, after):
    pair = marked(*(formula(parse_statement(text), Scope()) for text in (printed, corrected)))
    assert tuple(map(shown, pair)) == (before, after)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (["a + b", "{}+ c"], ["d"], "«a + b»\n«+ c»"),
        (["x_1 [0, 1)"], ["x_2 [0, 1)"], "«x_1» [0, 1)"),
        (
            [r"\begin{cases} a & b \end{cases}"],
            [r"\begin{cases} c \end{cases}"],
            r"\begin{cases} «a» & «b» \end{cases}",
        ),
        ([r"(a \rightarrow \text{is b}"], [r"(a \rightarrow \text{is c}"], r"(a \rightarrow «\text{is b}»"),
    ],
)
def test_a_mark_encloses_only_what_can_stand_alone(first, second, expected):
    assert shown(marked(Math("", tuple(first)), Math("", tuple(second)))[0]) == expected
