"""Rows, columns, conditions and places."""

import random
import re

import pytest

from symqueue.documents.find import Piece
from symqueue.documents.read import Source, survey
from symqueue.parse.latex import read_macros

ALIGNED = r"""
f(x) &= a + b && \text{by (3)} \label{eq:a} \\
 &\quad + c \\
 &\overset{\eqref{eq:b}}{\le} \E{d} \\[2pt]
 \intertext{and by \eqref{eq:c}}
 &\approx 0.25, \quad \text{for } n = 1, 2, \dots
"""
MACROS = read_macros(r"\newcommand{\E}[1]{\mathsf{E}\left[#1\right]} \newcommand{\1}[1]{\mathbb{1}_{#1}}")


def read(text):
    return Source(Piece("display", text, "a.tex", 10, column=5), MACROS).read()


def outline(chain):
    parts = [chain.connective or "", chain.lead, chain.members[0].span.text]
    for sign, member in zip(chain.signs, chain.members[1:], strict=True):
        parts += [sign.op, member.span.text]
    return " ".join(filter(None, [*parts, *(f"[{outline(each)}]" for each in chain.conditions)]))


def test_an_alignment_is_one_chain_with_its_places():
    (chain,) = read(ALIGNED).chains
    assert [str(member.expr) for member in chain.members[:2]] == ["f(x)", "a + b + c"]
    assert [sign.op for sign in chain.signs] == ["=", "<=", "approx"]
    assert [sign.cites for sign in chain.signs] == [("3",), ("eq:b",), ("eq:c",)]
    assert chain.signs[0].labels == ("eq:a",)
    assert chain.members[3].digits == 2
    assert str(chain.conditions[0].statement) == "n in Integers and n >= 1"
    lines = ALIGNED.split("\n")
    for span in (part.span for part in (*chain.members, *chain.signs)):
        assert "\n".join(lines[span.line - 10 :])[span.column - 1 :].startswith(span.text)
    assert chain.members[2].span.text == r"\E{d}"


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (r"a &= b & c &= d \\ &= g & &= f", ["a = b = g", "c = d = f"]),
        (r"\begin{array}{rcl} a & = & b \\ & = & c \end{array}", ["a = b = c"]),
        (r"{rCl} a & = & b", ["a = b"]),
        (r"a = b = \\ = c", ["a = b = c"]),
        (r"a &= b \\ -c &= d", ["a = b", "-c = d"]),
        (r"a = b, \qquad c = d, \quad t \ge 0", ["a = b [t >= 0]", "c = d [t >= 0]"]),
        (r"a = 1 \text{ if } x > 0, \quad a = 2 \text{ if } x < 0", ["a = 1 [if x > 0]", "a = 2 [if x < 0]"]),
        (r"\forall x > 0: \log x \le x", [r"\log x <= x [for all x > 0]"]),
        (r"y = m, \quad \text{where } m = 2", ["y = m [where m = 2]"]),
        (r"a = b \\ \Rightarrow c &= d \\ &= e", ["a = b", "implies c = d = e"]),
        (r"x = 1 \quad (t > 0)", ["x = 1 [t > 0]"]),
        (r"x &= y && n = \sum_i 1 \\ &= z", ["x = y = z"]),
        (r"c = a \wedge b = b", [r"c = a \wedge b = b"]),
        (r"w = 3 \text{ hours}", ["w = 3"]),
        (r"\forall i: a = 1, b = 2", ["a = 1 [for all i]", "b = 2 [for all i]"]),
        (r"a = 1. \quad [\text{Recall why.}]", ["a = 1"]),
        (r"= 3", ["= 3"]),
        (r"a \equiv b \pmod n", [r"a other b \pmod n"]),
        (r"X \stackrel{d}{=} Y", ["X other Y"]),
    ],
)
def test_layout(source, expected):
    assert list(map(outline, read(source).chains)) == expected


@pytest.mark.parametrize("tail", [r"\quad (2.7)", r". (\#2.7)", r"\tag{2.7}"])
def test_labels(tail):
    formula = read(f"a = b {tail}")
    assert (formula.labels, str(formula.chains[0].statement)) == (("2.7",), "a = b")


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (r"X_1, \dots, X_n \overset{iid}{\sim} \text{Po}(m)", "X ~ Poisson(mean=m) and IID(X)"),
        (r"X \sim \mathcal{N}(0, v)", "X ~ Normal(mean=0, variance=v)"),
        (r"x \in \{a, a+1, \dots, b\}", "x - a in Integers and x >= a and x <= b"),
        (r"x \in \{x_1, \dots, x_n\}", "None"),
        (r"1 + 1 = 3 `  `", "None"),
        (r"X \perp Y", "Independent(X, Y)"),
        (r"x, y \in (0, 1]", "(x > 0 and x <= 1) and (y > 0 and y <= 1)"),
        (r"\1{x > 0} = 1", "Indicator(x > 0) = 1"),
        (r"x \sim p(x)", "None"),
        (r"x \in \mathcal X", "None"),
    ],
)
def test_statements(source, expected):
    assert str(read(source).chains[0].statement) == expected


def test_a_lone_bracket_spoils_one_member():
    (chain,) = read(r"a &= (b + c \\ &= d").chains
    assert [member.problem for member in chain.members] == [None, "the bracket ( has no partner", None]


@pytest.mark.parametrize(
    "source",
    [
        "(" * 500 + "x" + ")" * 500,
        "x^{" * 500 + "}" * 500,
        "x+" * 20_000,
        r"\log" * 3000 + " x",
        r"\E" * 3000 + " X",
        r"\frac",
    ],
)
def test_what_is_beyond_the_limits_is_not_guessed(source):
    (member,) = read(source).chains[0].members
    assert member.problem or member.traits == {"shape"}


def test_damaged_source_is_read_alike_in_every_reading():
    rng = random.Random(1)
    whole = ALIGNED + r"\\ p(y|m) = \sum_{i \in S} \log x_i/2n + \int_0^1 P(A \cap B) dF(x) + \|z\|^2"
    tokens = re.findall(r"\\[A-Za-z]+|\\.|\S", whole)
    for _ in range(150):
        damaged = [rng.choice(tokens) if rng.random() < 0.04 else token for token in tokens]
        source = Source(Piece("display", " ".join(damaged), "a.tex", 1), MACROS)
        first = source.read(lexicon := survey([source]))
        other = source.read(lexicon, frozenset().union(*(chain.ambiguities for chain in first.chains)))
        assert list(map(outline, first.chains)) == list(map(outline, other.chains))
