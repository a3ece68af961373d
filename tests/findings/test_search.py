import pytest

from symqueue.claims.trees import rebuild
from symqueue.documents.find import Piece
from symqueue.documents.read import Lexicon, Source
from symqueue.findings.forms import form
from symqueue.findings.notation import Notation
from symqueue.findings.search import smallest_edits
from symqueue.findings.tokens import Tokens, difference
from symqueue.parse import parse_statement
from symqueue.parse.latex import read_macros

MACROS = read_macros(r"\newcommand{\E}[1]{\mathbb{E}[#1]} \newcommand{\rate}{\lambda}")


def notation(*samples):
    source = Source(Piece("display", " = ".join(samples), "a.tex", 1), MACROS)
    return Notation(lambda text: source.term(text, Lexicon(), frozenset()), samples)


@pytest.mark.parametrize(
    ("wrong", "meant"),
    [
        (r"a + b + b", r"a + b - b"),
        (r"-x e^{t}", r"x e^{t}"),
        (r"x e^t", r"x e^{-t}"),
        (r"x^3 + y", r"x^2 + y"),
        (r"x^2 + y", r"x^{12} + y"),
        (r"2 \cdot x + y", r"x + y"),
        (r"\frac1{(a b)^2}", r"\frac1{a b}"),
        (r"\dfrac{a}{4}+c", r"\dfrac{a}{8}+c"),
        (r"\frac{n - 1}{m + 1} z", r"\frac{m + 1}{n - 1} z"),
        (r"x^2 + xy + y^2", r"x^2 + 2xy + y^2"),
        (r"\E{X} - \E{X}^2", r"\E{X^2} - \E{X}^2"),
        (r"\rate + e^{-\mu t}", r"\rate + e^{-\rate t}"),
        (r"\bar x + n y", r"\bar x + n \bar x"),
        (r"\sum_{k=1}^n k x^k", r"\sum_{k=0}^n k x^k"),
        (r"\sum_{k=1}^n k^2", r"\sum_{k=1}^{n-1} k^2"),
        (r"c \cdot a + b", r"c \cdot (a + b)"),
        (r"\ln \ln \left( 1 - r \right)", r"\ln \left( 1 - r \right)"),
        (r"\sin x + \tfrac{1}{y}", r"\cos x + \tfrac{1}{y}"),
        (r"P(A \cup B) + P(A)", r"P(A \cap B) + P(A)"),
        (r"\tfrac{a}{b} + c + \ln d", r"\tfrac{a}{b} - c - \ln d"),
        (r"a - \mathrm{tr}(B) + k", r"a - \frac{1}{2} \mathrm{tr}(B) + k"),
        (r"u(0) \ln v(0) + u(0) \ln v(0)", r"u(0) \ln v(0) + u(1) \ln v(1)"),
        (r"α − β", r"α + β"),
        ("a + b \\\\\n &\\quad + c", "a + b \\\\\n &\\quad - c"),
    ],
)
def test_the_edit_is_the_one_that_an_author_would_make(wrong, meant):
    author = notation(wrong)
    assert smallest_edits(wrong, author.read(meant), author)[-1][1] == meant


def test_a_missing_term_is_spelt_as_in_the_rest_of_the_document():
    author = notation(r"a + \rate", r"\E{S} \rate")
    ((_, edited),) = smallest_edits(r"a + \rate", author.read(r"a + \lambda \mathbb{E}[S]"), author)
    assert edited.replace(" ", "") in (r"a+\rate\E{S}", r"a+\E{S}\rate")


def test_an_edit_that_is_not_allowed_is_not_offered():
    author = notation("a + b")
    assert smallest_edits("a + b", author.read("a - b"), author, lambda _: False) == []


def test_the_plain_syntax_is_edited_too():
    def read(text):
        try:
            return parse_statement(text)
        except ValueError:
            return None

    target = parse_statement("(x + 1)^2 = x^2 + 2*x + 1")
    ((_, edited),) = smallest_edits("(x+1)**2 = x**2+x+1", target, Notation(read, latex=False))
    assert edited == "(x+1)**2 = x**2+2*x+1"


@pytest.mark.parametrize(("a", "b"), [("a - b", "b - a"), ("a/b", "b/a"), ("x^2", "2^x"), ("-(a+b)", "-a+b")])
def test_different_formulas_have_different_forms(a, b):
    author = notation(a)
    assert form(author.read(a)) != form(author.read(b))


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("3/26", "3/28", ("26", "28")),
        (r"a \le b", r"a \leq b", (r"\le", r"\leq")),
        ("a b", "a 2 b", ("b", "2 b")),
    ],
)
def test_a_difference_holds_whole_tokens(old, new, expected):
    start, end, written = difference(Tokens(old), Tokens(new))
    assert (old[start:end], written) == expected


def test_a_change_at_one_end_of_an_evaluation_is_made_between_its_brackets():
    author = notation(r"\left[ x^2 + x \right]_0^1")
    written, meant = author.read(author.samples[0]), author.read(r"\left[ x^2 - x \right]_0^1")
    target = rebuild(written, (meant.args[0], written.args[1]))
    assert smallest_edits(author.samples[0], target, author)[0][1] == r"\left[ x^2 - x \right]_0^1"


def test_a_name_that_the_reader_made_up_is_never_written():
    author = notation(r"\log q + 1")
    assert smallest_edits(r"\log q + 1", author.read(r"\log p(a|b) + 1"), author) == []
