import json
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

import symqueue as sq
from symqueue import api
from symqueue.claims.results import Slip, Verification
from symqueue.findings.fixes import with_fixes
from symqueue.run.runner import verify_papers

WRONG = "Voilà, for all $x$:\n\\begin{align}\n(x+1)^2 &= (x+1)(x+1) \\\\ % é\n\t&= x^2 - 2x + 1\n\\end{align}"
RIGHT = WRONG.replace("- 2x", "+ 2x")


def apply(ran, folder="."):
    subprocess.run(["git", "apply"], input=ran.data, cwd=folder, check=True)


@pytest.mark.parametrize(
    ("mark", "encoding", "end"),
    [
        ("", "utf-8", "\n"),
        ("\ufeff", "utf-8", "\r\n"),
        ("", "cp1252", "\r\n"),
        ("", "utf-8", "\r"),
        ("\ufeff", "utf-16-le", "\r\n"),
        ("\ufeff", "utf-16-be", "\n"),
    ],
)
def test_a_patch_changes_one_token_and_keeps_every_other_byte(verify, mark, encoding, end):
    before, after = ((mark + text.replace("\n", end)).encode(encoding) for text in (WRONG, RIGHT))
    ran = verify({"a b.tex": before}, "a b.tex", "--diff")
    assert ran.status == 1 and Path("a b.tex").read_bytes() == before
    apply(ran)
    assert Path("a b.tex").read_bytes() == after
    assert verify({}, "a b.tex", "--diff").data == b""


@pytest.mark.parametrize("escapes", [True, False])
@pytest.mark.parametrize("split", [True, False])
def test_a_notebook_is_patched_in_its_json(verify, escapes, split):
    def notebook(text):
        text = f"😀 {text}"
        cells = [
            {"cell_type": "code", "source": [WRONG], "metadata": {"source": "]"}, "outputs": []},
            {"cell_type": "markdown", "metadata": {}, "source": text.splitlines(True) if split else text},
        ]
        whole = {"cells": cells, "metadata": {}, "nbformat": 4, "nbformat_minor": 4}
        return json.dumps(whole, indent=1, ensure_ascii=escapes)

    shown = verify({"n.ipynb": notebook(WRONG)}, "n.ipynb").out
    assert (
        shown.startswith("n.ipynb:2: refuted") and "in cell 2" in shown and "4 |     &= x^2 - 2x + 1" in shown
    )
    apply(verify({}, "n.ipynb", "--diff"))
    assert Path("n.ipynb").read_text("utf-8") == notebook(RIGHT)


def test_an_input_is_patched_once_though_it_is_read_twice(verify):
    main = "\\documentclass{article}\n\\begin{document}\n\\input{parts/one}\n\\end{document}\n"
    ran = verify({"main.tex": main, "parts/one.tex": WRONG}, "main.tex", "parts/one.tex", "--diff")
    apply(ran)
    assert Path("parts/one.tex").read_text("utf-8") == RIGHT
    assert "1 fix in the patch" in ran.err


def test_a_patch_for_a_file_elsewhere_says_where_it_applies(verify, tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    ran = verify({"there/a.tex": WRONG}, "../there/a.tex", "--diff")
    assert f"apply the patch in {tmp_path.resolve() / 'there'}" in ran.err
    apply(ran, tmp_path / "there")
    assert (tmp_path / "there/a.tex").read_text("utf-8") == RIGHT


def test_the_json_and_the_library_give_the_fix(verify):
    (derivation,) = json.loads(verify({"a.tex": WRONG}, "a.tex", "--json").out)["derivations"]
    fix = {"file": "a.tex", "line": 4, "column": 9, "old": "-", "new": "+"}
    assert [claim["fix"] for claim in derivation["claims"]] == [None, fix]
    assert [result.to_json()["fix"] for result in sq.verify("a.tex", jobs=1)] == [None, fix]


def test_a_suggestion_that_does_not_hold_is_no_fix(tmp_path):
    (file := tmp_path / "a.tex").write_text(WRONG, encoding="utf-8")
    (verified,) = verify_papers(api.papers([file]), jobs=1, cache=True).derivations
    false = verified.paper.passages[0].reread(0, 2, "x^2 - 3x + 1")
    results = [
        replace(x, slip=replace(x.slip, expr=false, rivals=())) if x.slip else x for x in verified.claims
    ]
    misled = Verification((replace(verified, claims=tuple(results)),))
    assert [result.fix for result in with_fixes(misled, jobs=1)] == [None, None]


def test_a_sign_is_turned_in_its_own_spelling(tmp_path):
    (file := tmp_path / "a.md").write_text(r"For every random variable $X$, $$E[X^2] \leqslant E[X]^2.$$")
    (verified,) = verify_papers(api.papers([file]), jobs=1).derivations
    (result,) = verified.claims
    turned = replace(result.statement, op=">=")
    result = replace(result, slip=Slip(0, turned), suggestions=(str(turned),))
    (result,) = with_fixes(Verification((replace(verified, claims=(result,)),)), jobs=1)
    assert (result.fix.old, result.fix.new) == (r"\leqslant", r"\geqslant")


def test_a_derivation_is_patched_in_its_string(verify):
    text = (
        'from symqueue import Derivation\npaper = Derivation("sums")\npaper.formula("twice", "2*x")\n'
        'paper.claim(\n    "é"[1:] + "square",\n    "(x+1)^2 = x^2 - twice + 1",\n)\n'
    )
    shown = verify({"sums.py": text}, "sums.py").out
    assert 'sums.py:6: refuted: sums:square: the two sides differ\n6 |     "(x+1)^2 = x^2 - twice' in shown
    apply(verify({}, "sums.py", "--diff"))
    assert verify({}, "sums.py").status == 0
    assert Path("sums.py").read_text("utf-8") == text.replace("- twice", "+ twice")


def test_a_slip_in_a_named_formula_is_not_patched_away_in_the_claim(verify):
    text = (
        'from symqueue import Derivation\npaper = Derivation("sums")\n'
        'paper.formula("square", "x^2 + x + 1")\npaper.claim("expansion", "(x + 1)^2 = square")\n'
    )
    out = verify({"sums.py": text}, "sums.py").out
    assert "= uses: line 3: square = x^2 + x + 1" in out and "= suggestion: " in out and "= fix" not in out
