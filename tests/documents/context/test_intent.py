"""Which formulas are claims, and under which hypotheses."""

import pytest

import symqueue as sq
from symqueue import api
from symqueue.claims.relations import conjuncts
from symqueue.parse import parse_statement

# In each, the last formula is false.
CLAIMS = r"""
\[ \sin^2 x + \cos^2 x = 2 \]
\[ \sin^2 x - \cos^2 x = 1 \]
\[ (a+b)^2 = a^2 + b^2 \]
\[ (x+3)^2 = x^2 + 5x + 11 \]
\[ (x+1)(x-1) = x - 1 \]
\[ (x+y)^2 - (x-y)^2 = 4xz \]
\[ \int_0^\infty \lambda e^{-2\lambda t} dt = 1 \]
\[ x^2 = 2x \quad \forall x \]
\[ x(1-x) \le \frac15, \quad 0 \le x \le 1 \]
\[ e^{-2} = 0.3679 \]
For all $x > 0$ we have $\ln(1+x) \ge x$.
It is not hard to see that $(x+1)^2 = x^2 + 2x + 2$.
The solution uses $x^3 - 1 = (x-1)(x^2 - x + 1)$.
We must compute $\int_0^1 x^3 dx = \frac13$.
Let $g(x) = x^2 - 2$. Factorising, \[ g(x) = (x - \sqrt2)(x + \sqrt3). \]
Let $S = \sum_{k=1}^n k$. Therefore \[ S = n(n-1)/2. \]
Let $f(t) = \mu e^{-t}$. Then $f(1) = \mu$.
Put $a_n = 2^n - 1$. Then $a_{n+1} = 2a_n - 1$.
Let $x(t) = t^2$. For all $x$, \[ (x+1)^2 = x^2 + 1. \]
"""
NO_CLAIMS = r"""
\[ x^2 = 2x + 3 \]
\[ (x-2)(x-3) = 0 \]
\[ 3(x-1) = 2x + 5 \]
\[ e^{-x} = \sin x \]
\[ a^2 + b^2 = c^2 \]
\[ (x^2+y^2)^2 = 2(x^2-y^2) \]
\[ pV = nRT \]
Hence either $(a+b)^2 = a^2 - b^2$ or $(a+b)^2 = a^2 + b^2$.
\[ 0^0 + 1 := 3 \]
\[ \int_0^1 c x^2 dx = 1 \]
\[ x^2 - 3x + 2 > 0 \]
\[ \pi = 3.14159 \]
\[ \log 8 = 3 \]
\[ (1+i)^2 = 2i \]
\[ |z|^2 = z \bar z \]
\[ k = k + 1 \]
\[ d(x^2) = 2x \, dx \]
\[ \sin 30 = \frac12 \]
\[ 1000/3 = 333 \]
\[ \lim_{x \to \infty} x e^{-x} = \frac{\infty}{\infty} \]
Let $f(x) = x^2$. An odd function has $f(-x) = -f(x)$.
\[ \lim_{n \to \infty} \sin(\pi n) = 0 \]
Solve \[ (x+1)^2 = x^2 + 2x + 2. \]
\[ (x+1)^2 = x^2 + 2x + 2 \] has no solution.
Solve \[ \frac{n+1}{n} = \frac{n+3}{n+1} \] \[ (n+1)^2 = n(n+3) \]
Choose $N$ so large that \[ 2^N / N! < 1/100. \]
For large $n$, \[ n^{10} \le 2^n. \]
If $n$ is even, \[ (-1)^n x = x. \]
To first order, \[ (1+h)^3 = 1 + 3h. \]
A common mistake is \[ (a+b)^2 = a^2 + b^2. \]
Is $(a+b)^2 = a^2 + b^2$?
By the induction hypothesis, \[ 2 \cdot 2^k \ge 2k^2. \]
On the unit interval, \[ x^4 \le x^2. \]
Let $A$ and $B$ be matrices. \[ (A+B)^2 = A^2 + 2AB + B^2 \]
\begin{example} Let $f(x) = x^2$. \end{example} \[ f(x+y) = f(x) + f(y) \]
Let $f(x) = x^2$. Now let $f$ be a continuous function. \[ f(2x) = 2f(x) \]
"""
HYPOTHESES = r"""
For $x > 1$, # :: x > 1
# for all $0 < x < 1$. :: 0 < x < 1
# where $|x| \le 1$. :: Abs(x) <= 1
$x + x = 2x$, $x > 1$ :: x > 1
Let $x$ be a positive integer. Then # :: x in Integers and x > 0
Let $x \in (0, 1]$. Some text. # :: 0 < x <= 1
When $x = 2$, # :: x = 2
Suppose that $x + y = 1$. Then # :: x + y = 1
For $x > 1$, $2x > x$ and for $x < 0$, # :: x < 0
Let $x > 1$. Now let $x > 0$. # :: x > 0
\begin{lemma} If $x > 1$, it is so. \end{lemma} \begin{proof} # \end{proof} :: x > 1
For $x > 1$ it is so. # ::
Setting $x = 1$ gives $2 = 2$. # ::
Let $x > 1$. For all real $x$, # ::
Let $x > 1$. \section{Next} # ::
There are two cases, $x > 0$ and its opposite. # ::
\begin{lemma} Let $x > 1$. \end{lemma} # ::
\begin{proof} For $x = 1$ it is clear. In general # \end{proof} ::
"""


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    """The results on each line of a table, which is verified as one book."""

    def of(table):
        path = tmp_path_factory.mktemp("book") / "a.tex"
        lines = table.strip().splitlines()
        path.write_text("\n".join(rf"\chapter{{}} {line}" for line in lines))
        results = sq.verify(path, jobs=1, timeout=10)
        return {line: [r for r in results if r.entry.line == at] for at, line in enumerate(lines, 1)}

    return of


def is_alarm(result):
    return result.suspect or result.verdict == "refuted"


def test_a_misprint_is_flagged(outcomes):
    assert [line for line, results in outcomes(CLAIMS).items() if not any(map(is_alarm, results))] == []


def test_what_is_no_claim_is_skipped_with_a_reason(outcomes):
    found = outcomes(NO_CLAIMS)
    assert [line for line, results in found.items() if not results or any(map(is_alarm, results))] == []
    assert all(r.reason for results in found.values() for r in results if r.role == "skipped")


@pytest.mark.parametrize("case", HYPOTHESES.strip().splitlines())
def test_how_far_a_hypothesis_reaches(write, case):
    text, _, assumed = case.partition(" ::")
    (paper,) = api.papers([write(text.replace("#", r"\[ x + x = 2x \]"))])
    claim = parse_statement("x + x = 2*x")
    readings = (passage.question.readings[0] for passage in paper.passages)
    (reading,) = (reading for reading in readings if reading.members == (claim.lhs, claim.rhs))
    found = [item.statement for item in reading.hypotheses if item.standing != "customary"]
    wanted = conjuncts(parse_statement(assumed)) if assumed else ()
    assert {str(x).replace("0 < x", "x > 0") for x in found} == {
        str(x).replace("0 < x", "x > 0") for x in wanted
    }


def test_options_and_directives_make_a_definition_a_claim(write):
    text = "$r = 2a$\n% symqueue: assume b > 0\n% symqueue: define s = a + b\n$s = b + a$\n$r = 3a$"
    first, second, third = sq.verify(write(text), define=["r = a + a"], assume=["a > 0"], jobs=1)
    assert (first.verdict, [str(item) for item in first.assumptions]) == ("proved", ["a > 0"])
    assert (second.verdict, [str(item) for item in second.assumptions]) == ("proved", ["a > 0", "b > 0"])
    assert third.verdict == "refuted"


def test_an_option_speaks_of_a_term_of_a_sequence(given):
    text = r"Take $x_1, \dots, x_n$. \[ |x_1| + x_n = x_1 + x_n \] % HERE"
    assert given(text, assume=["x_1 > 0"]) == ["x[1] > 0"]


def test_skip_takes_the_next_formula_only(read):
    entries = read("<!-- symqueue: skip -->\nFor $x > 0$, $$x + x = 3x$$ and $$x + x = 4x$$", "a.md")
    assert [entry.role for entry in entries] == ["skipped", "skipped", "claim"]
