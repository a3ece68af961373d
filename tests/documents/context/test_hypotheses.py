"""Which earlier statements a chain is given, and which have ended.

A case is a text, then what its marked chain is given, and after ``!`` what it is not.
"""

import pytest

from symqueue import api


def cases(table):
    return pytest.mark.parametrize("case", table.strip().split("\n\n"), ids=lambda case: case[:50])


def check(given, case):
    text, _, wanted = case.partition("\n::")
    found = given(text)
    for item in filter(None, map(str.strip, wanted.split(";"))):
        assert any(item.lstrip("!") in statement for statement in found) != item.startswith("!"), (
            item,
            found,
        )


SHARED = r"""
Let $r = a/b$, $c = r + 1$ and $w = 2b$. Then \[ cb = a + b. \] % HERE
:: r = a/b; c = r + 1; !w =

We have \[ \mathrm{E}[W] = \mathrm{E}[Q] s \] and \[ \mathrm{E}[Q] = \lambda \mathrm{E}[W] + 1. \]
Hence \[ \mathrm{E}[W] = s/(1 - \lambda s). \] % HERE
:: E(W) = E(Q)*s; E(Q) = lambda*E(W) + 1

Let $A = 1 + y$. \[ 2A = A + A \] % HERE
where $A = B^2$ and $B = y + 2$.
:: A = B^2; B = y + 2; !1 + y

\[ S = a + b \] Hence \[ S = b + a \] and so \[ S = 2b + a - b. \] Thus \[ 2S = 2a + 2b. \] % HERE
:: S = a + b; S = 2*b + a - b; !S = b + a

Let $f(x) = x^2$. Then $f(1) = 1$. It is so, as $1 = 1$. The next is \[ f(x) = x^3. \] \[ 2f(2) = 8 \] % HERE
:: x^3; !x^2

\begin{equation} u = a + b \label{first} \end{equation} Hence \[ u = b + a. \]
By \eqref{first}, \[ 2u = 2a + 2b. \] % HERE
:: u = a + b

\[ \int_0^\infty e^{tx} e^{-cx} dx = \frac{1}{c - t}. \] % HERE
This integral converges only when $c - t > 0$.
:: c - t > 0

\[ (x+1)^2 = x^2 + 1 \] \[ (x+2)^2 = x^2 + 4 \] % HERE
:: !(x + 1)^2

We want to show that $F(x) = x^2 + 1$. Now \[ F(x) - 1 = x^2. \] % HERE
:: !F(x)

Suppose that $A - x = o(h)$ and $B - x = o(h)$. Then \[ A - x = B - x. \] % HERE
:: !o(h)

A common mistake is $S = n^2$. \[ 2S = 2n^2 \] % HERE
:: !S =
"""

STALE = r"""
Take $s = t = 40$ hours. \chapter{Next} \[ e^{-s} t = e^{-t} t \] % HERE
:: !40

Let $n = 3$. Then $1 + 1 = 2$. Also $2 + 2 = 4$. \[ n^2 = 3n \] % HERE
:: !n = 3

Let $n = 3$. Then $1 + 1 = 2$. Also $2 + 2 = 4$. \[ n^2 = 9 \] % HERE
:: n = 3

Let $\rho = a/b$. \section{Next} \[ \rho b = a \] % HERE
:: rho = a/b

Let $\rho = a/b$. \chapter{Next} \[ \rho b = a \] % HERE
:: !rho =

Let $f(x) = x^2$. \section{Next} \[ f(2) + 1 = 5 \] % HERE
:: !f(x)

Let $r = a/b$. Then $w = r + a$ and $2w + r = v + a$. Now let $r = ab$. \[ 2w + r = a + v \] % HERE
:: r = a*b; !a/b; !2*w

Let $r = a/b$. Let $a = 1$ and $b = 2$. Then $r = 1/2$. Now let $a = 3$. Then \[ r + 1 = 5/2. \] % HERE
:: r = a/b; a = 3; b = 2; !r = 1/2; !a = 1

Let $r = a/b$. \begin{example} Let $r = 2a$. \end{example} \[ rb = a \] % HERE
:: r = a/b; !2*a

Let $c = a + b$. Let $c$ be the cost of a ticket. \[ 2c = 2a + 2b \] % HERE
:: !c =

If $Y = aX + b$, then \[ r = a/|a|. \] In general, \[ r^2 Y = Y. \] % HERE
:: !r =; !Y =

Let $X \sim \mathrm{Exp}(a)$. Then $\mathrm{E}[X] = 1/a$. Now let $X \sim \mathrm{Exp}(b)$.
\[ 2 \mathrm{E}[X] = 2/b \] % HERE
:: rate=b; !1/a; !rate=a

Solving gives $A = 2$ or $A = 3$. \[ 2A = 6 \] % HERE
:: !A =

Case 1: $x = 0$. Then $y = x^2$. Case 2: $x > 0$. Then \[ y + x = 0. \] % HERE
:: !x = 0; !y =

If the queue is empty, then $s = a$. If it is full, then \[ s + 1 = a + 1. \] % HERE
:: !s = a

For the exponential law, $v = m^2$. For any law, \[ 2v = 2m^2. \] % HERE
:: !v =

For the mean, $m = 2a$. For the variance, \[ m^2 = 4a^2. \] % HERE
:: m = 2*a

Let $x > 0$. It is so. Now take any real $x$. \[ \sqrt{x^2} = x \] % HERE
:: !x > 0

Unless $a = b$, the roots differ. So \[ a - b = 0. \] % HERE
:: !a = b
"""

GENERAL = r"""
Let $f(x) = x^2$. \[ f(2) + 1 = 5 \] % HERE
:: f(x) = x^2 for all x

Put $p_n = 2^n$. \[ 2 p_k = p_{k+1} \] % HERE
:: p[n] = 2^n for all n

We have $a q(j) = b q(j+1)$ for all $j \ge 0$. Thus \[ a q(0) = b q(1). \] % HERE
:: for all j

\[ \mathrm{Var}(\hat\beta) = s^2/n \] Then \[ n \mathrm{Var}(\hat\beta) = s^2 \] % HERE
:: s^2/n; !for all

\[ H(X, Y) = H(X) + H(Y) \] Then \[ H(X, Y) - H(X) = H(Y) \] % HERE
:: H(X, Y) =; !for all

At the mode, $g(m) = 1$. Then \[ 2g(m) + g(x) = 2 + g(x) \] % HERE
:: g(m) = 1; !for all

Let $z = x - m$ and $g(x) = x z$. Then \[ g(1) + g(2) = 3z \] % HERE
:: !for all

Suppose that $g(x) = x$. Then \[ g(1) + g(x) = 1 + x \] % HERE
:: !for all

A function is even if $f(-x) = f(x)$. So \[ f(-1) - f(1) = 0. \] % HERE
:: !for all

There is an $n$ with $a_n = n^2$. Then \[ a_3 + a_n = 9 + n^2 \] % HERE
:: !for all

Suppose that $g(x) = x$. Then $g(x)^2 = x^2$. So \[ g(2)^2 = 4. \] % HERE
:: !for all

We observe $X_i = 1$. Then \[ X_i + X_j = 2 \] % HERE
:: !for all
"""

THEOREMS = r"""
\begin{theorem} Let $r = a/b$. Then \[ T = r^2 \] \end{theorem}
\begin{proof} We have \[ 2T = 2r^2 \] % HERE
\end{proof}
:: r = a/b; !T =

\begin{theorem} Let $r = a/b$. Then \[ T = r^2 \] % HERE
\end{theorem} \begin{proof} By definition, \[ T = r \cdot r. \] \end{proof}
:: T = r*r

\begin{theorem} \begin{equation} T = r^2 \label{t} \end{equation} \end{theorem}
\begin{proof} For \eqref{t}, note that \[ 2T = 2r^2 \] % HERE
\end{proof}
:: !T =

\begin{theorem} \begin{equation} T = r^2 \label{t} \end{equation} \end{theorem}
\begin{lemma} It is so. \end{lemma} \begin{proof} Clear. \end{proof}
\begin{proof}[Proof of the theorem] For \eqref{t}, note that \[ 2T = 2r^2 \] % HERE
\end{proof}
:: !T =

\begin{theorem} \begin{equation} T = r^2 \label{t} \end{equation} \end{theorem}
\begin{proof} Clear. \end{proof} By \eqref{t}, \[ 2T = 2r^2 \] % HERE
:: T = r^2

\begin{theorem} \[ 2 S_n = n^2 + n \] % HERE
\end{theorem} \begin{proof} Suppose that $S_n = n(n+1)/2$. Then $S_{n+1} = (n+1)(n+2)/2$. \end{proof}
:: !S[

\begin{proof} Suppose that $S_n = n^2$. Then \[ S_{n+1} + S_n = (n+1)^2 + n^2. \] % HERE
\end{proof}
:: S[n] = n^2; !for all

Suppose, for a contradiction, that $a + b = c$. Then $d = 2c$, a contradiction. So \[ d = 2a + 2b \] % HERE
:: !a + b = c; !d =

\begin{proof} Assume $x > 0$. Then $y = x$. Assume $x < 0$. Then \[ y + x = 0 \] % HERE
\end{proof}
:: x < 0; !x > 0; !y = x

\begin{exercise} Let $a = 2b$. Show that $c = 4b^2$.
\begin{solution} \[ 2c = 2a^2 \] % HERE
\end{solution} \end{exercise}
:: a = 2*b; !c =

\begin{exercise} Let $a = 2b$. Show that $c = 4b^2$. % HERE
\end{exercise} \begin{solution} \[ c = a^2 \] \end{solution}
:: a = 2*b; c = a^2

\begin{exercise} Let $a = 2b$. \end{exercise} \begin{solution} \end{solution} \[ 2a = 4b \] % HERE
:: !a =

\begin{theorem} For all $n$, \[ 2a_n = 2^{n+1}. \] % HERE
\end{theorem} \begin{proof} By the induction hypothesis, $a_n = 2^n$. So $a_{n+1} = 2^{n+1}$. \end{proof}
:: !a[

\begin{theorem} \[ 2T = 2a + 2b \] % HERE
\end{theorem} \begin{proof} First let $a = 2b$. Then \[ T = 3a/2. \] \end{proof}
:: !a = 2*b; !T =

\begin{theorem} \[ T = 2u \] where the rest is \[ u = a + b. \] \end{theorem}
\begin{proof} \[ 2u = 2a + 2b \] % HERE
\end{proof}
:: u = a + b
"""

WORDS = r"""
Let $X$ and $Y$ be independent. \[ \mathrm{E}[XY] = \mathrm{E}[X] \mathrm{E}[Y] \] % HERE
:: Independent(X, Y)

$X$ and $Y$ are not independent. \[ \mathrm{E}[XY] = \mathrm{E}[X] \mathrm{E}[Y] \] % HERE
:: !Independent

Let $X$ and $Y$ be independent given $Z$. \[ \mathrm{E}[XY] = \mathrm{E}[X] \mathrm{E}[Y] \] % HERE
:: !Independent

If $X$ and $Y$ are independent, all is well. \[ \mathrm{E}[XY] = \mathrm{E}[X] \mathrm{E}[Y] \] % HERE
:: !Independent

Let $X$ and $Y$ be independent. So far, so good. Now drop this assumption.
\[ \mathrm{E}[XY] = \mathrm{E}[X] \mathrm{E}[Y] \] % HERE
:: !Independent

$X$ and $Y$ are independent if the law factorises. \[ \mathrm{E}[XY] = \mathrm{E}[X] \mathrm{E}[Y] \] % HERE
:: !Independent

Let $X_1, \dots, X_n$ be i.i.d. random variables with mean $\mu$. \[ \mathrm{E}[X_1 + X_2] = 2\mu \] % HERE
:: IID(X); = mu

$T$ is exponentially distributed with rate $c > 0$. \[ \mathrm{E}[T] = 1/c \] % HERE
:: T ~ Exponential(rate=c); c > 0

Let $U$ be uniformly distributed on $[0, c]$. \[ \mathrm{E}[U] = c/2 \] % HERE
:: U ~ Uniform(low=0, high=c)

Consider an exponential random variable $T$ with mean $c$. \[ \mathrm{E}[T] = c \] % HERE
:: T ~ Exponential(mean=c)

Let $X$ and $Y$ be uncorrelated. \[ \mathrm{Var}(X + Y) = \mathrm{Var}(X) + \mathrm{Var}(Y) \] % HERE
:: Cov(X, Y) = 0

Let $X$ and $Y$ be independent. Now suppose that $X$ and $Y$ are dependent.
\[ \mathrm{E}[XY] = \mathrm{E}[X] \mathrm{E}[Y] \] % HERE
:: !Independent

Let $Z$ be a standard normal random variable. \[ \mathrm{E}[Z^2] = 1 \] % HERE
:: Z ~ Normal(mean=0, variance=1)

$Z$ is approximately normal with mean $m$ and variance $v$. \[ \mathrm{E}[Z] = m \] % HERE
:: !Normal

Let $X$ have mean $m$ and variance $s^2$. \[ \mathrm{E}[X^2] = m^2 + s^2 \] % HERE
:: E(X) = m; Var(X) = s^2
"""


@cases(SHARED)
def test_the_statements_that_bear_on_a_chain(given, case):
    check(given, case)


@cases(STALE)
def test_what_has_ended_is_not_given(given, case):
    check(given, case)


@cases(GENERAL)
def test_an_instance_is_no_definition(given, case):
    check(given, case)


@cases(THEOREMS)
def test_a_theorem_follows_its_proof(given, case):
    check(given, case)


@cases(WORDS)
def test_hypotheses_in_words(given, case):
    check(given, case)


@pytest.mark.parametrize(
    "text",
    [
        r"Let $y$ be a differentiable function of $x$. \[ \frac{d}{dx}(xy) = y \]",
        r"Let $g$ and $h$ be elements of a group. \[ g h g^{-1} = h \]",
        r"Let $G$ be a group and $g, h \in G$. \[ gh = hg \]",
        r"For ordinals $a$ and $b$, \[ a + b = b + a \]",
        r"Let $A$ and $B$ be sets. \[ (A - B) + B = A \]",
    ],
)
def test_what_is_no_number_is_not_computed_with(read, text):
    last = read(text)[-1]
    assert last.role == "skipped"
    assert "is no real number" in last.reason


def test_the_hypotheses_are_few(given):
    text = " ".join(rf"Let $c_{{{at + 1}}} = 2 c_{{{at}}}$." for at in range(60))
    found = given(text + r" \[ 2 c_{60} = 4 c_{59} \] % HERE")
    assert len(found) <= 12
    assert any("60" in item for item in found)


def test_a_label_is_cited_from_another_file_of_the_book(write):
    write("", "book/_quarto.yml")
    write("$$ r = a/b $$ {#eq-load}", "book/1.qmd")
    path = write("By @eq-load,\n$$ rb = a $$", "book/2.qmd")
    (passage,) = api.papers([path.parent])[1].passages
    assert str(passage.question.readings[0].hypotheses[0].statement) == "r = a/b"
    assert (passage.question.links[0].cites, passage.sources[0]) == ((0,), None)


@pytest.mark.parametrize(
    ("text", "loose", "arbitrary"),
    [
        (r"", "", ""),
        (r"Let $c$ be the cost.", "c", ""),
        (r"Let $c = a + b$. \chapter{Next}", "c", ""),
        (r"Let $c = (b + 1$.", "c", ""),
        (r"For all $a$, $b$ and $c$,", "", "abc"),
    ],
)
def test_loose_and_arbitrary_names(ask, text, loose, arbitrary):
    question = ask(text + r" \[ (a + b)^2 = (a + b) c \] % HERE")
    assert (question.loose, question.arbitrary) == (set(loose), set(arbitrary))


def test_the_hypotheses_are_read_as_the_chain_is(ask):
    first, *others = ask(r"Let $u = \log a$. \[ 2u = \log(a^2) \] % HERE").readings
    assert others
    assert all(
        x.note and x.hypotheses[0] != first.hypotheses[0] for x in others if x.members != first.members
    )


def test_a_vector_of_one_subsection_is_a_number_in_the_next(given):
    text = r"""\section{Moments}
    \subsection{Several variables} Let $W$ be a random vector, so that $E[b^T W] = b^T E[W]$.
    \subsection{One variable}
    \[ E[(W + 1)^2] = E[W^2] + 2 E[W] + 1 \] % HERE
    """
    assert not any("vector" in item for item in given(text))
    assert "W is a column vector" in given(text.replace(r"\subsection{One variable}", ""))


@pytest.mark.parametrize(
    ("written", "law"),
    [("B(n, p)", "Binomial(n=n, p=p)"), ("B(a, b)", "Beta(a=a, b=b)"), ("P(3)", "Poisson(")],
)
def test_the_names_of_its_parameters_settle_a_law(ask, written, law):
    readings = ask(rf"Let $K \sim {written}$. Then \[ E[K] + 1 = 4 \] % HERE").readings
    assert all(f"K ~ {law}" in str(reading.hypotheses[0].statement) for reading in readings)


@pytest.mark.parametrize(
    "words",
    [
        "Let $J = 1$ if the server is busy, and $J = 0$ otherwise.",
        "Define $J = 1$ when a job is lost, and zero otherwise.",
        "Put $J = 1$ with probability $p$.",
    ],
)
def test_the_value_of_one_outcome_is_no_hypothesis(given, words):
    step = r" Then \[ J^2 + J = 2 \] % HERE"
    assert not any(item.startswith("J =") for item in given(words + step))
    assert "J = 1" in given("Let $J = 1$." + step)


def test_a_row_with_two_signs_is_one_chain(ask):
    question = ask(r"""\begin{align*}
    a &= 4 - 1 &&= 3 \\
    b &= 9 - 2 &&= 7 % HERE
    \end{align*}""")
    assert question.readings[0].members[-1] == 7 and 3 not in question.readings[0].members


def test_what_is_qualified_in_words_is_not_arbitrary(ask):
    text = r"For any %s random variable $Z$ we have $E[Z^3] = 0$. %% HERE"
    assert ask(text % "discrete").arbitrary == {"Z"}
    assert not ask(text % "symmetric").arbitrary
