"""Encodings, limits and damage: each is read alike, or refused with its cause."""

import random
from contextlib import suppress

import pytest

import symqueue as sq
from symqueue.documents.find import scanner

TEXT = "Déjà vu\n% symqueue: assume x > 0\n\\[ \\sqrt{x^2}\n = x \\]\n"
SOUP = r"""
$ $ $ $$ \[ \] \( \) \begin{align} \end{align} \begin{lemma} \end{lemma} \begin{proof} \end{proof} \section{
$x$ $x>0$ $f(x)=x^2$ $f(2)=1$ $a_n=n$ $a_{k+1}=2$ $x=2$ $x\in\mathbb{C}$ $x\in\m$ $1=$ $=x+y$ $x^2=x$ $x,y$
$\int{x}dx=x$ $x<1\iff{y}$ $1.5x=\log{x}$ $i=\sqrt{-1}$ $x=y,\forall{x}$ $\infty>x$ $x>1/0$ $f=1$ $x=f(x)$
x y = < + & & \\ { } . , ? % ` > # \quad \text{by} \def\m{\m} \def\b{\[} \b \let\m\b \newenvironment{e} \item
let for all if where and or solve be integer positive Hence \input{none} <!-- --> ```
"""


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "latin-1"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends_change_nothing(read, encoding, newline):
    (plain,) = read(TEXT, "a paper.tex")
    assert plain.line == 4
    assert read(TEXT.replace("\n", newline).encode(encoding), "a paper.tex") == (plain,)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (r"\input{absent}", "cannot find the input file absent"),
        (r"\input{" + "a" * 300 + "}", "cannot find the input file"),
        (r"\begin{equation} x = y", "not closed"),
        (r"\[ \frac{x = 1 \]", "no partner"),
        (r"\def\a{\a\a} \[ \a = 1 \]", "macros expand"),
        (r"\[" + "x+" * 11_000 + r"x = x \]", "limit is 20000"),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_read_does_not_stop_the_rest(read, text, reason):
    first, last = read(f"{text}\n\n$x + x = 2x$")
    assert (first.role, first.line, last.role, last.line) == ("skipped", 1, "claim", 3)
    assert reason in first.reason


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\n% symqueue: asume x > 0", "a.tex:2: unknown directive"),
        ("% symqueue: assume x >", "a.tex:1: "),
        ("% symqueue: define x = x + 1", "in terms of itself"),
        (r"\input{a}", "inputs itself"),
        (b"\0\1\2" + b"x" * 100, "not a text file"),
    ],
)
def test_a_refusal_names_its_cause(read, text, cause):
    with pytest.raises(sq.SymqueueError, match=cause):
        read(text)


def test_limits_on_inputs(read, write, monkeypatch):
    for index in range(scanner.MAX_DEPTH):
        write(rf"\input{{part{index + 1}}}", f"part{index}.tex")
    with pytest.raises(sq.SymqueueError, match="nested more than 20 deep"):
        read(r"\input{part0}")
    monkeypatch.setattr(scanner, "MAX_BYTES", 10)
    with pytest.raises(sq.SymqueueError, match="10 bytes"):
        read("x" * 11)


def test_deep_nesting_does_not_stop_the_rest(read):
    first, last = read(r"\[" + "(1+" * 500 + "x" + ")" * 500 + "= x \\]\n\n$x + x = 2x$")
    assert (first.line, last.role, last.line) == (1, "claim", 3)


def test_a_tower_of_powers_is_not_evaluated(read):
    (entry,) = read(r"\[ 9^{9^{9^9}} x = \sin x \]")
    assert entry.role == "claim"


def test_nothing_is_run(read, tmp_path):
    code = f"__import__('os').mkdir('{tmp_path / 'made'}')"
    assert read(f"$x = {code}$ \\write18{{mkdir {tmp_path / 'made'}}}")[0].role != "claim"
    with pytest.raises(sq.SymqueueError):
        read(f"% symqueue: define x = {code}")
    assert not (tmp_path / "made").exists()


def test_any_text_is_read_or_refused(read):
    rng, roles = random.Random(4), set()
    for _ in range(300):
        text = " ".join(rng.choices([*SOUP.split(), "\n", "\n\n"], k=rng.randint(1, 20)))
        with suppress(sq.SymqueueError):
            for entry in read(text, rng.choice(("a.tex", "a.md"))):
                assert 1 <= entry.line <= text.count("\n") + 1
                assert entry.role != "skipped" or entry.reason
                roles.add(entry.role)
    assert roles == {"claim", "definition", "skipped"}
