"""Each format gives the same pieces, at the place where the author sees them."""

import json

import pytest

import symqueue as sq
from symqueue import api
from symqueue.documents.find import Scanner, books


@pytest.fixture
def scan(write):
    def pieces(text, name="a.md"):
        path = write(text, name)
        return [p for p in Scanner(books.FORMATS[path.suffix.lower()]).scan(path) if p.kind != "macro"]

    return pieces


def outline(pieces):
    return [(piece.kind, piece.text.strip()) for piece in pieces]


def notebook(*cells):
    made = [{"cell_type": kind, "metadata": {}, "source": text.splitlines(True)} for kind, text in cells]
    return json.dumps({"cells": made, "metadata": {}, "nbformat": 4, "nbformat_minor": 4}, indent=1)


THEOREMS = {
    "latex": (
        "a.tex",
        "\\begin{thm}\n$a=b$\n\\end{thm}\n\\begin{proof}\n$c=d$\n\\end{proof}\n\\section{Next}",
    ),
    "bold latex": ("a.tex", "\\textbf{Theorem 2.} $a=b$\n\n\\noindent{\\it Proof.} $c=d$\n\\section{Next}"),
    "bold": ("a.md", "**Theorem:** $a=b$\n\n*Proof.* $c=d$\n\n## Next"),
    "plain": ("a.md", "Theorem 2.1\n$a=b$\n\nProof: $c=d$\n\nNext\n----"),
    "headings": ("a.md", "### Theorem 1\n$a=b$\n### Proof\n$c=d$\n## Next"),
    "pandoc": (
        "a.Rmd",
        '::: {.theorem name="a.proof"}\n$a=b$\n:::\n::: {.proof}\n::: x\n$c=d$\n:::\n:::\n## Next',
    ),
    "chunks": ("a.Rmd", "```{theorem, name='x'}\n$a=b$\n```\n```{proof}\n$c=d$\n```\n## Next"),
    "quarto": ("a.qmd", "::: {#thm-x}\n$a=b$\n:::\n\n::: proof\n$c=d$\n:::\n## Next"),
    "myst": ("a.md", "```{prf:theorem} X\n:label: x\n$a=b$\n```\n:::{prf:proof}\n$c=d$\n:::\n## Next"),
}


@pytest.mark.parametrize(("name", "text"), THEOREMS.values(), ids=THEOREMS)
def test_theorems_and_proofs(scan, name, text):
    assert outline(scan(text, name)) == [
        *[("open", "theorem"), ("inline", "a=b"), ("close", "theorem")],
        *[("open", "proof"), ("inline", "c=d"), ("close", "proof")],
        ("section", "Next"),
    ]


def test_a_theorem_that_is_only_mentioned_opens_nothing(scan):
    assert outline(scan("Theorem 2.1 gives $a=b$.\n\nProof of this is $c$.")) == [
        ("inline", "a=b"),
        ("inline", "c"),
    ]


@pytest.mark.parametrize(
    ("display", "citation"),
    [
        ("$$\na=b\n$$ (eq-x)", "{eq}`eq-x`"),
        ("```{math}\n:label: eq-x\n\na=b\n```", "[](#eq-x)"),
        ("```{math}\n---\nlabel: eq-x\n---\na=b\n```", "\\eqref{eq-x}"),
        ("$$a=b$$ {#eq-x}", "@eq-x"),
        ("$$a=b$$\n:eqlabel:`eq-x`", ":eqref:`eq-x`"),
        ("```{math} a=b\n:label: eq-x\n```", "\\@ref(eq-x)"),
    ],
)
def test_labels_and_citations(scan, display, citation):
    first, second = scan(f"{display}\n\nBy the [rule](/rule) {citation}, $c=d$.")
    assert (first.kind, first.text.strip(), first.label) == ("display", "a=b", "eq-x")
    assert second.before.strip() == "By the rule \\eqref{eq-x},"


@pytest.mark.parametrize(
    "text",
    [
        "---\ntitle: $x=1$\n---\n\n1. An item\n\n   > quoted $a = b$",
        "```{r}\nd$x = d$y\n```\nWith `d$x` and `r d$y`, $a = b$",
        "````{note}\n```{code-cell}\n$x=1$\n```\n  so {math}`a = b`\n````",
        "!!! note\n\n    Indented, $a = b$",
        "<!--\n# $x=1$\n\n```\n-->\n\tcode $x=1$\n\nThen $$\na = b\n$$",
        "We have $$ c\n> 0 \\quad a = b $$",
        "$$\nc\n=\nd, \\quad a = b\n$$",
    ],
)
def test_a_formula_keeps_its_place_and_code_is_none(scan, text):
    (piece,) = scan(text)
    start = sum(len(line) + 1 for line in text.split("\n")[: piece.line - 1]) + piece.column - 1
    assert "a = b" in piece.text
    assert text[start : start + len(piece.text)] == piece.text


def test_a_computed_value_leaves_its_formula_unread(read):
    assert {entry.role for entry in read("So $1 + 1 = 3 `r correction`$.", "a.Rmd")} == {"skipped"}


def test_a_notebook_is_counted_in_cells(scan):
    text = notebook(("code", "'$x=1$'"), ("markdown", "Text\n\nso $a=b$"), ("markdown", "$$c=d$$"))
    assert [(p.text, p.cell, p.line, p.column) for p in scan(text, "a.ipynb")] == [
        ("a=b", 2, 3, 5),
        ("c=d", 3, 1, 3),
    ]


@pytest.mark.parametrize(
    "text",
    ["", "{", "[]", '{"nbformat": 4}', '{"nbformat": 9}', '{"nbformat": 4, "metadata": {}, "cells": [1]}'],
)
def test_a_broken_notebook_is_refused(scan, text):
    with pytest.raises(sq.SymqueueError, match=r"a\.ipynb is not a notebook"):
        scan(text, "a.ipynb")


BOOKS = {
    "jupyter book": {
        "_config.yml": "sphinx:\n config:\n  mathjax3_config: {tex: {macros: {two: ['2#1', 1]}}}"
    },
    "myst": {"myst.yml": "project:\n math:\n  '\\two': '2 #1'"},
    "bookdown": {"_bookdown.yml": "a: b", "index.Rmd": "\\newcommand{\\two}[1]{2#1}"},
    "quarto": {"_quarto.yml": "include-in-header: [defs.tex]", "defs.tex": "\\def\\two#1{2#1}"},
}


@pytest.mark.parametrize("files", BOOKS.values(), ids=BOOKS)
def test_a_chapter_has_the_macros_of_its_book(read, write, files):
    for name, text in files.items():
        write(text, name)
    (entry,) = read(r"$\two{x} = x + x$", "part/one.md")
    assert str(entry.statement) == "2*x = x + x"


@pytest.mark.parametrize(
    ("start", "main"),
    [
        ("\\documentclass[../main]{subfiles}", ""),
        ("% !TEX root = ../main.tex", ""),
        ("", "\\include{part/one}"),
    ],
)
def test_a_part_has_the_preamble_of_its_main_file(read, write, start, main):
    write(
        f"\\documentclass{{book}}\\def\\two{{2}}\\begin{{document}}$1=1$ {main}\\end{{document}}", "main.tex"
    )
    (entry,) = read(f"{start}\n$\\two x = x + x$", "part/one.tex")
    assert str(entry.statement) == "2*x = x + x"


@pytest.mark.parametrize("include", ["{{< include _defs.qmd >}}", "```{include} _defs.qmd\n```"])
def test_markdown_includes(read, write, include):
    write("$$\\newcommand{\\two}{2}$$", "_defs.qmd")
    assert str(read(f"{include}\n\n$\\two x = x + x$", "a.qmd")[-1].statement) == "2*x = x + x"


def test_a_folder_is_searched_to_its_depth(write, tmp_path):
    for name in ("a.md", "a.tex", "one/a.md", "_build/a.md", ".git/a.md", "one/part.tex"):
        write("$1 = 1$", name)
    write("\\documentclass{book}\\input{one/part}", "z.tex")
    assert [paper.id for paper in api.papers([tmp_path])] == ["a-md", "a-tex", "one-a", "z"]
