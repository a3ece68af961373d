import json
import re
import runpy
import shutil
from pathlib import Path

import pytest

from symqueue.figures import canvas

HOME = Path("generated/squares")


def contents(root):
    return {file.relative_to(root): file.read_bytes() for file in Path(root).rglob("*") if file.is_file()}


def code():
    return b"".join(data for name, data in contents(HOME).items() if name.suffix in (".py", ".c", ".h"))


@pytest.fixture
def no_tex(monkeypatch):
    monkeypatch.setenv("PATH", "")


def test_without_tex_the_rest_is_written_and_checked(cli, paper, no_tex):
    assert cli("build", paper, "--check").status == 1
    assert not Path("generated").exists()
    ran = cli("build", paper)
    assert ran.status == 0
    assert "pdflatex" in ran.err
    assert {"report.tex", "README.md", "report.html"} <= set(map(str, contents(HOME)))
    assert cli("build", paper, "--check").status == 0

    (HOME / "README.md").write_text("edited")
    ran = cli("build", paper, "--check")
    assert (ran.status, (HOME / "README.md").read_text()) == (1, "edited")
    assert "README.md" in ran.out
    assert cli("report", paper, "--format", "pdf").status == 2


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_two_builds_give_the_same_bytes(cli, paper):
    assert cli("build", paper, "-o", "a").status == cli("build", paper, "-o", "b", "--jobs", "1").status == 0
    assert contents("a") == contents("b")
    assert Path("a/squares/report.pdf").read_bytes().startswith(b"%PDF")


def test_the_code_of_a_formula_goes_once_it_is_refuted(cli, paper, no_tex):
    cli("build", paper)
    assert b"twice" in code()
    paper.write_bytes(paper.read_bytes().replace(b'"2*x"', b'"3*x"'))
    assert cli("build", paper).status == 1
    assert b"twice(" not in code()
    assert b"square(" in code()


def test_a_broken_derivation_leaves_the_last_build(cli, paper, no_tex):
    cli("build", paper)
    before = contents(HOME)
    paper.write_bytes(paper.read_bytes() + b"paper.claim(")
    assert (cli("build", paper).status, contents(HOME)) == (2, before)


def test_partial_commands_agree_with_a_build_and_leave_the_rest(cli, paper, no_tex):
    cli("build", paper)
    before, own = contents("generated"), contents(HOME)
    assert cli("report", paper, "--format", "md").status == cli("codegen", paper, "--lang", "c").status == 0
    assert contents("generated") == before
    paper.write_bytes(paper.read_bytes().replace(b'"squares"', b'"other"'))
    assert cli("build", paper).status == 0
    assert contents(HOME) == own
    for page in ("index.html", "README.md"):
        assert re.findall(r"(\w+)/formulas.tex", Path("generated", page).read_text()) == ["other", "squares"]
    assert cli("build", paper, "--check").status == 0


def test_the_index_spares_a_readme_of_the_user(cli, paper, no_tex):
    Path("README.md").write_text("mine")
    ran = cli("build", paper, "-o", ".")
    assert (ran.status, Path("README.md").read_text()) == (0, "mine")
    assert "README.md is not symqueue's" in ran.err
    assert "Squares [of] ρ" in Path("index.html").read_text(encoding="utf-8")
    assert cli("build", paper, "-o", ".", "--check").status == 0


def test_figures_are_compared_by_what_they_show(cli, paper, no_tex, monkeypatch):
    figure = b'paper.figure("plot", "A <b> & c", over=("x", 1, 2), curves={"square": "square"})'
    paper.write_bytes(paper.read_bytes() + figure)
    cli("build", paper)
    before, render = contents("generated"), canvas.render
    assert b"<svg" in before[Path("squares/report.html")]
    assert b"(figures/plot.svg)" in before[Path("squares/README.md")]
    monkeypatch.setattr(canvas, "render", lambda *args: [image + b"<!-- 4.0 -->" for image in render(*args)])
    assert cli("build", paper, "--check").status == cli("build", paper).status == 0
    assert contents("generated") == before
    paper.write_bytes(paper.read_bytes().replace(b'"x", 1, 2', b'"x", 1, 3'))
    stale = re.findall(r"stale\s+generated/squares/(\S+)", cli("build", paper, "--check").out)
    assert stale == ["figures/plot.pdf", "figures/plot.svg", "report.html"]


def test_a_manuscript_prints_the_verified_formulas_and_no_refuted_one(cli, paper, no_tex):
    cli("build", paper)
    macros = dict(re.findall(r"newcommand\{.(\w+)\}\{(.*)\}", (HOME / "formulas.tex").read_text()))
    assert macros["sqSquaresSquare"] == "x^{2} + 2 x + 1"
    assert "sqSquaresDifferenceCorrected" in macros
    assert "sqSquaresDifference" not in macros
    Path("own.tex").write_text(r"\input{generated/squares/formulas} \[ (x + 1)^2 = \sqSquaresSquare \]")
    assert json.loads(cli("verify", "own.tex", "--json").out)["summary"]["proved"] == 1
    paper.write_bytes(paper.read_bytes().replace(b'"2*x"', b'"3*x"'))
    cli("build", paper)
    assert re.findall("sqSquares(?:Twice|Doubling)", (HOME / "formulas.tex").read_text()) == []


def test_code_for_an_expression_runs(cli, paper):
    ran = cli("codegen", "--expr", "-lambda*t^2", "--args", "t, lambda", "--name", "f", "--lang", "numpy")
    assert ran.status == 0
    [file] = [line.split()[-1] for line in ran.out.splitlines()]
    assert runpy.run_path(file)["f"](3.0, 2.0) == -18


def test_the_report_of_a_manuscript_marks_the_repair_and_lists_what_was_skipped(cli, paper):
    Path("notes.tex").write_text("\\[ (a + b)^2 = a^2 + 3ab + b^2 \\]\n\\[ y + 1 \\le z \\]\n")
    assert cli("report", "notes.tex", "--format", "md").status == 1
    text = Path("generated/notes/README.md").read_text(encoding="utf-8")
    assert re.search(r"Perhaps.*underline\{2\}", text)
    assert text.index("notes.tex, line 1") < text.index("## Skipped") < text.index("notes.tex, line 2")
