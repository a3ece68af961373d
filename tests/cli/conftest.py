from types import SimpleNamespace

import pytest

from symqueue.cli import run

PAPER = """
from symqueue import Derivation

print("chatter from the derivation file")
paper = Derivation("squares", title="Squares [of] ρ")
paper.symbol("x", "a length", positive=True)
paper.formula("square", "x^2 + 2*x + 1", label="1")
paper.formula("twice", "2*x", label="2")
paper.claim("expansion", "(x + 1)^2 = square", label="1")
paper.claim("doubling", "x + x = twice", label="2")
paper.erratum("difference", printed="(x - 1)^2 = x^2 - 1", corrected="(x - 1)*(x + 1) = x^2 - 1", label="3")
"""


@pytest.fixture
def paper(tmp_path, monkeypatch):
    """A derivation file, squares.py, in an otherwise empty working folder."""
    monkeypatch.chdir(tmp_path)
    file = tmp_path / "squares.py"
    file.write_text(PAPER, encoding="utf-8")
    return file


@pytest.fixture
def cli(capsys):
    """Run a command line in this process, where the workers stay warm."""

    def invoke(*arguments):
        status = run(list(map(str, arguments)))
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return invoke
