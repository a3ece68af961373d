import subprocess
import sys

import symqueue as sq
from symqueue import cli


def test_a_new_derivation_verifies_and_is_never_overwritten(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli.run(["new", "my notes"]) == 0
    assert cli.run(["verify", "--strict", "my notes.py"]) == 0
    (tmp_path / "my notes.py").write_text("mine")
    assert cli.run(["new", "my notes"]) == 2
    assert (tmp_path / "my notes.py").read_text() == "mine"


def test_each_claim_becomes_a_test(tmp_path):
    (tmp_path / "notes.tex").write_text("\\[ (x+1)^2 = x^2 + 2x + 1 \\]\n\\[ (x-1)^2 = x^2 + 2x + 1 \\]\n")
    (tmp_path / "test_notes.py").write_text(
        "import symqueue as sq\ntest_notes = sq.claim_tests('notes.tex')\n"
    )
    run = subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=tmp_path, capture_output=True, text=True)
    assert "1 failed, 1 passed" in run.stdout
    assert "line 2: refuted" in run.stdout


def test_statements_results_and_derivations_render_in_a_notebook():
    paper = sq.Derivation("notes", title="50$ of <b>")
    rho = paper.symbol("rho", positive=True)
    paper.claim("slip", "sqrt(rho) <= rho")
    assert sq.le(rho, 1)._repr_latex_() == r"$\rho \le 1$"
    assert r"50\$ of \<b\>" in paper._repr_markdown_()
    verification = sq.verify(paper)
    assert r"- **refuted** slip: $\displaystyle \sqrt{\rho} \le \rho$" in verification._repr_markdown_()
    (result,) = verification
    assert "The sides are" in result._repr_markdown_()
    assert repr(result) == "<refuted: sqrt(rho) <= rho>"
