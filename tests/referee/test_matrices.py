"""Steps with vectors and matrices, from LaTeX to the verdict, and the prover alone on false ones."""

import pytest

from symqueue import api, referee
from symqueue.claims.matrices import Shaped
from symqueue.prove.matrices.normal import Normaliser
from symqueue.referee.matrices.setting import Setting

SQUARE = r"Let $A$, $B$ and $C$ be $n \times n$ matrices, and let $x$ and $y$ be vectors."
OBLONG = r"Let $X$ be an $n \times p$ matrix, and let $x$ and $y$ be vectors."
SYMMETRIC = r"Let $A$ and $B$ be symmetric matrices, and let $x$ and $y$ be vectors."
DEFINITE = r"Let $A$ and $B$ be positive definite $n \times n$ matrices and put $C = A + B$."
RANDOM = r"Let $A$ be a matrix, and let $x$ be a random vector."
ENTRIES = r"Let $x \in \mathbb{R}^n$ and $y \in \mathbb{R}^n$."

# The words, a left side, a right side that equals it, and one of the same shape that does not.
RULES = [
    (SQUARE, r"(AB)^\top", r"B^\top A^\top", r"A^\top B^\top"),
    (SQUARE, r"(AB)^{-1}", r"B^{-1} A^{-1}", r"A^{-1} B^{-1}"),
    (SQUARE, r"(A^\top)^{-1}", r"(A^{-1})^\top", r"A^{-1}"),
    (SQUARE, r"(A + B)^2", r"A^2 + AB + BA + B^2", r"A^2 + 2AB + B^2"),
    (SQUARE, r"x^\top A y", r"y^\top A^\top x", r"y^\top A x"),
    (SQUARE, r"x x^\top y y^\top", r"(x^\top y) x y^\top", r"(x^\top y) y x^\top"),
    (SQUARE, r"\mathrm{tr}(ABC)", r"\mathrm{tr}(CAB)", r"\mathrm{tr}(BAC)"),
    (SQUARE, r"\mathrm{tr}(A x y^\top)", r"y^\top A x", r"x^\top A y"),
    (SQUARE, r"\mathrm{tr}(A^{-1} A + B)", r"n + \mathrm{tr}(B)", r"1 + \mathrm{tr}(B)"),
    (SQUARE, r"\det(AB^\top)", r"\det(A) \det(B)", r"\det(A) + \det(B)"),
    (SQUARE, r"|c A^{-1}|", r"c^n / |A|", r"c / |A|"),
    (SQUARE, r"\det(A^\top + B^\top)", r"\det(A + B)", r"\det(A^\top + B)"),
    (SQUARE, r"A (I + BA)^{-1}", r"(I + AB)^{-1} A", r"(I + BA)^{-1} A"),
    (SQUARE, r"\|x - y\|^2", r"\|x\|^2 - 2 x^\top y + \|y\|^2", r"\|x\|^2 - \|y\|^2"),
    (OBLONG, r"X^\top X (X^\top X)^{-1} X^\top", r"X^\top", r"X^\top X X^\top"),
    (OBLONG, r"\mathrm{tr}(X (X^\top X)^{-1} X^\top)", r"p \cdot 1", r"n \cdot 1"),
    (OBLONG, r"(X (X^\top X)^{-1} X^\top)^2", r"X (X^\top X)^{-1} X^\top", r"I_n"),
    (SYMMETRIC, r"x^\top A^{-1} y", r"y^\top A^{-1} x", r"y^\top A x"),
    (SYMMETRIC, r"(AB)^\top", r"BA", r"AB"),
    (DEFINITE, r"\mathrm{tr}(A C^{-1}) + \mathrm{tr}(B C^{-1})", r"\mathrm{tr}(I_n)", r"2n"),
    (DEFINITE, r"A^{1/2} B A^{-1/2} A^{1/2}", r"A^{1/2} B", r"B A^{1/2}"),
    (r"Let $U$ be an orthogonal matrix.", r"(U x)^\top (U y)", r"x^\top y", r"x^\top U y"),
    (RANDOM, r"\mathbb{E}[A x x^\top]", r"A \mathbb{E}[x x^\top]", r"A \mathbb{E}[x] \mathbb{E}[x]^\top"),
    (
        RANDOM,
        r"\mathbb{E}[x^\top A x]",
        r"\mathrm{tr}(A \mathbb{E}[x x^\top])",
        r"\mathbb{E}[x]^\top A \mathbb{E}[x]",
    ),
    (RANDOM, r"\mathrm{Cov}(A x)", r"A \mathrm{Cov}(x) A^\top", r"A^\top \mathrm{Cov}(x) A"),
    (ENTRIES, r"\sum_{k=1}^n (x_k - y_k)^2", r"(x - y)^\top (x - y)", r"x^\top x - y^\top y"),
    (ENTRIES, r"\sum_{k=1}^n (x_k + 1)", r"1_n^\top x + n", r"1_n^\top x + 1"),
    (
        "",
        r"\begin{pmatrix} a & b \\ c & d \end{pmatrix}^{-1}",
        r"\frac{1}{ad - bc} \begin{pmatrix} d & -b \\ -c & a \end{pmatrix}",
        r"\frac{1}{ad - bc} \begin{pmatrix} d & -c \\ -b & a \end{pmatrix}",
    ),
    (
        SQUARE,
        r"\begin{pmatrix} A & B \end{pmatrix} \begin{pmatrix} x \\ y \end{pmatrix}",
        r"A x + B y",
        r"A y + B x",
    ),
]


@pytest.fixture
def ask(tmp_path):
    def question(words, step):
        path = tmp_path / "a.tex"
        path.write_text(f"{words} Hence\n\\[ {step} \\]\n")
        (paper,) = api.papers([path])
        return paper.passages[-1].question

    return question


@pytest.fixture
def outcome(ask):
    def found(words, step):
        answer = referee.answer(ask(words, step), 20)[-1]
        return "suspect" if answer.suspect else answer.finding.verdict if answer.finding else "skipped"

    return found


@pytest.mark.parametrize(("words", "left", "right", "wrong"), RULES)
def test_a_rule_proves_the_true_step_and_not_the_false_one(ask, outcome, words, left, right, wrong):
    assert outcome(words, f"{left} = {right}") == "proved"
    reading = ask(words, f"{left} = {wrong}").readings[0]
    setting = Setting(reading.members, reading.hypotheses)
    assert setting.sides[0].shape == setting.sides[1].shape
    equations = [(fact.left, fact.right) for fact in setting.facts if fact.op == "="]
    assert Normaliser(setting.sizes.qualities, setting.random).remainder(*setting.sides, equations) != []


@pytest.mark.parametrize(
    ("words", "step"),
    [
        (SQUARE, r"(AB)^\top = A^\top B^\top"),
        (SQUARE, r"AB + C = BA + C"),
        (SQUARE, r"(A + B)(A - B) = A^2 - B^2"),
        (SQUARE, r"x^\top A y = y^\top A x"),
        (SQUARE, r"|cA| = c |A|"),
        (SQUARE, r"\mathrm{tr}(AB) = \mathrm{tr}(A) \mathrm{tr}(B)"),
        (SQUARE, r"(1 - A)(1 - B) = (1 - B)(1 - A)"),
        (OBLONG, r"X (X^\top X)^{-1} X^\top = I"),
        (OBLONG, r"(X^\top X)^{-1} = X^{-1} (X^\top)^{-1}"),
        (r"Consider $A^\top B$.", r"AB + A = BA + A"),
        ("", r"\mathbf{A} \mathbf{B} = \mathbf{B} \mathbf{A}"),
        ("", r"\mathrm{tr}(AB) = AB"),
        ("", r"\mathbb{E}[f(t) y_t^\top] = \mathbb{E}[f(t)] \mathbb{E}[y_t]^\top"),
        ("", r"\mathbb{E}[x y^\top] = \mathbb{E}[x] \mathbb{E}[y]^\top"),
        ("", r"(U^\top U)^{-1} U^\top X V D^{-1} = U^\top X V D^{-1}"),
        (r"If $A$ is a symmetric matrix, all is well. Take any $A$.", r"2 A^\top = A + A"),
    ],
)
def test_what_holds_only_for_special_matrices_is_neither_settled_nor_an_alarm(outcome, words, step):
    assert outcome(words, step) == "skipped"


@pytest.mark.parametrize(
    ("words", "step"),
    [
        (OBLONG, r"(y - X x)^\top (y - X x) = y^\top y + 2 x^\top X^\top y + x^\top X^\top X x"),
        (DEFINITE, r"-\frac{1}{2} \mathrm{tr}(A C^{-1}) - \mathrm{tr}(B C^{-1}) + \frac{n}{2} = 0"),
        (DEFINITE, r"\log |A B^{-1}| = \log |A| + \log |B|"),
        (ENTRIES, r"\sum_{k=1}^n x_k = x^\top x"),
    ],
)
def test_a_slip_is_suspect(outcome, words, step):
    assert outcome(words, step) == "suspect"


def test_a_logarithm_of_determinants_is_left_to_the_scalar_provers(outcome):
    assert outcome(DEFINITE, r"\log |A B^{-1}| = \log |A| - \log |B|") == "proved"


def test_an_equation_that_defines_nothing_is_solved_in_the_models(ask):
    words = r"We have \begin{equation} U^\top U = I. \label{u} \end{equation} Use \eqref{u}."
    (answer,) = referee.answer(ask(words, r"(U x)^\top (U y) \overset{\eqref{u}}{=} x^\top y"), 20)
    assert answer.finding.verdict == "proved"
    assert answer.given


def test_a_gradient_is_checked(outcome):
    assert outcome(SQUARE, r"\frac{\partial}{\partial x} (x^\top A x) = (A + A^\top) x") == "checked"


@pytest.mark.parametrize(
    ("step", "unsaid"),
    [
        (r"(x + y)^\top V (x + y) = x^\top V x + 2 x^\top V y + y^\top V y", "V is symmetric"),
        (r"\mathrm{tr}(\Sigma^{-1} \Sigma) + a = a + n", "n is the size"),
    ],
)
def test_what_is_taken_for_granted_is_said_and_proves_nothing(ask, step, unsaid):
    (answer,) = referee.answer(ask("", step), 20)
    assert answer.finding.verdict == "checked"
    assert unsaid in answer.finding.reason


@pytest.mark.parametrize(
    ("words", "shape"),
    [
        (r"$A$ is an $m \times k$ matrix.", "A is a matrix of size m by k"),
        (r"Take $A \in \mathbb{R}^{m \times k}$.", "A is a matrix of size m by k"),
        (r"The covariance matrix $A$ is known.", "A is a symmetric matrix"),
        (r"Let $z \sim \mathcal{N}(m, s^2 A)$.", "A is a symmetric matrix"),
        (r"The matrix $A$ is not symmetric.", "A is a matrix"),
        (r"The skew-symmetric matrix $A$ is known.", "A is a matrix"),
    ],
)
def test_shapes_are_heard_and_inferred(ask, words, shape):
    hypotheses = ask(words, r"(c A x)^\top = c x^\top A^\top").readings[0].hypotheses
    said = {
        item.statement.name.name: str(item.statement)
        for item in hypotheses
        if isinstance(item.statement, Shaped)
    }
    assert (said["A"], said["x"], said.get("c")) == (shape, "x is a column vector", None)


def test_an_inverse_is_shown_in_its_place(ask):
    (answer,) = referee.answer(ask(SQUARE, r"(AB)^{-1} C / 2 = B^{-1} A^{-1} C / 2"), 20)
    assert str(answer.statement) == "(A*B)^(-1)*C/2 = B^(-1)*A^(-1)*C/2"
