"""What a text says in words of its equations, events and laws."""

import pytest

import symqueue as sq

UNION = r"\[ P(A \cup B) = P(A) + P(B) \] % HERE"
APART = "P(A = 1 and B = 1) = 0"


@pytest.mark.parametrize(
    "words",
    [
        "Let $A$ and $B$ be disjoint.",
        "For mutually exclusive events $A$ and $B$,",
        r"As $A \cap B = \emptyset$,",
    ],
)
def test_disjoint_events(given, words):
    assert APART in given(f"{words}\n{UNION}")


@pytest.mark.parametrize(
    "words",
    [
        "The events $A$ and $B$ are not disjoint.",
        "If $A$ and $B$ are disjoint, nothing is lost. Now",
        r"We do not have $A \cap B = \emptyset$.",
    ],
)
def test_events_that_are_not_said_to_be_disjoint(given, words):
    assert APART not in given(f"{words}\n{UNION}")


@pytest.mark.parametrize(
    ("words", "used"),
    [
        ("The idle share $u$ equals $1 - r$.", True),
        ("Take the share $u$, which is given by $1 - r$.", True),
        ("Let $u$ denote $1 - r$.", True),
        ("The mean of $u$ equals $1 - r$.", False),
        ("Here $u$ equals $1 - r$ times the load.", False),
        ("The gap between $v$ and $u$ equals $1 - r$.", False),
    ],
)
def test_an_equation_in_words(given, words, used):
    assert ("u = 1 - r" in given(f"{words}\n\\[ 2 u = 2 - 2 r \\] % HERE")) == used


def test_a_law_with_its_parameters_in_order(given):
    text = "Let $S$ be binomial with parameters $n$ and $p$.\n\\[ E[S] = n p \\] % HERE"
    assert "S ~ Binomial(n=n, p=p)" in given(text)


@pytest.mark.parametrize(
    ("side", "known"), [("E[N(h)]", True), ("E[N(S)]", False), (r"\int_0^1 E[N(t)] dt", False)]
)
def test_a_process_has_its_law_at_one_fixed_time(given, side, known):
    text = f"Let $N(t)$ be a Poisson process with rate $c$.\n\\[ {side} = c h \\] % HERE"
    assert any("Poisson" in x for x in given(text)) == known


def test_a_range_does_not_hold_in_general(given):
    assert "x > 0" not in given("Let $x > 0$. In general,\n\\[ |x| = x \\] % HERE")


def test_a_display_is_cited_by_the_number_that_latex_gives(ask):
    text = r"""
    \begin{align} a &= 2 b \\ c &= 3 \nonumber \end{align} \[ g = 5 \]
    \begin{equation} u = 4 v \end{equation}
    By (2), \[ u/2 = 2 v \] % HERE
    """
    question = ask(text)
    assert [str(question.readings[0].hypotheses[at].statement) for at in question.links[0].cites] == [
        "u = 4*v"
    ]


def test_capitals_that_are_named_together_are_one_name(ask):
    def left(words):
        return ask(f"{words}\n\\[ 2 BP = c^2 \\] % HERE").readings[0].members[0]

    assert {x.name for x in left("The busy period $BP$ is long.").free_symbols} == {"BP"}
    assert {x.name for x in left("Of $B$ and $P$, take $BP$.").free_symbols} == {"B", "P"}


@pytest.mark.parametrize(
    ("formula", "proved"),
    [
        (r"e^{-1.5} \approx 0.223", True),
        (r"e^{-1.5} \approx 0.323", False),
        (r"2^{-10} \approx 9.8 \times 10^{-4}", True),
        (r"2^{-10} \approx 9.8 \times 10^{-3}", False),
        (r"0.1^2 \cdot 0.9 = 0.1^3 \cdot 0.9", False),
    ],
)
def test_only_a_numeral_is_rounded(write, formula, proved):
    (result,) = sq.verify(write(rf"\[ {formula} \]"), jobs=1)
    assert (result.verdict == "proved") == proved


@pytest.mark.parametrize(
    ("proof", "verdict"),
    [
        (r"A calculation gives \[ C = ab + ba. \]", "checked"),
        (r"We get \[ C = (a+b)^2 - a^2 - b^2 = ab + ba. \]", "proved"),
    ],
)
def test_a_theorem_is_not_proved_by_a_line_that_only_asserts_it(write, proof, verdict):
    text = (
        f"\\begin{{theorem}} The cost is $C = 2ab$. \\end{{theorem}}\n\\begin{{proof}} {proof} \\end{{proof}}"
    )
    assert next(iter(sq.verify(write(text), jobs=1))).verdict == verdict
