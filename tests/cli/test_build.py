import runpy
import shutil
from pathlib import Path

import pytest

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
    before = contents("generated")
    assert cli("report", paper, "--format", "md").status == cli("codegen", paper, "--lang", "c").status == 0
    assert contents("generated") == before
    paper.write_bytes(paper.read_bytes().replace(b'"squares"', b'"other"'))
    assert cli("build", paper).status == 0
    assert before.items() < contents("generated").items()


def test_code_for_an_expression_runs(cli, paper):
    ran = cli("codegen", "--expr", "-lambda*t^2", "--args", "t, lambda", "--name", "f", "--lang", "numpy")
    assert ran.status == 0
    [file] = [line.split()[-1] for line in ran.out.splitlines()]
    assert runpy.run_path(file)["f"](3.0, 2.0) == -18
