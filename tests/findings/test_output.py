import json
import os
import shlex
from pathlib import Path

import pytest
import yaml

PARTS = r"""\newcommand{\rate}{\lambda}
Let $\rate > 0$. Then
\begin{align}
\int_0^\infty x e^{-\rate x}\,dx &= \left[ -\frac{x}{\rate} e^{-\rate x} \right]_0^\infty
  + \frac{1}{\rate} \int_0^\infty x e^{-\rate x}\,dx \\
  &= \frac{1}{\rate^2}
\end{align}
"""
CHAIN = r"""\newcommand{\rate}{\lambda}
Let $\rate > 0$. Then
\begin{align}
\frac{\rate x + 1}{\rate} &= x
  + \frac{1}{\rate} x \\
  &= x + \rate^{-1}
\end{align}
"""
SHORT = "For all $x$, $$(x+1)^2 = x^2 - 2x + 1.$$\n"


def test_one_wrong_member_is_one_finding_in_the_authors_notation(verify):
    ran = verify({"a.tex": PARTS}, "a.tex")
    lines = ran.out.splitlines()
    (heading,) = [line for line in lines if line.startswith("a.tex:")]
    assert heading.startswith("a.tex:5: refuted: ")
    assert r"counterexample: at \rate = " in ran.out and r"given: line 2: \rate > 0" in ran.out
    assert r"\frac{1}{\rate} \int_0^\infty e^{-\rate x}\,dx" in ran.out
    assert not any(word in ran.out for word in ("Limit(", "Subs(", "Integral(", "lambda"))
    at = lines.index(r"5 |   + \frac{1}{\rate} \int_0^\infty x e^{-\rate x}\,dx \\")
    assert lines[at][lines[at + 1].index("^")] == "x"


def test_the_summary_has_the_share_and_all_lists_the_rest(verify):
    brief, full = verify({"a.tex": CHAIN}, "a.tex").out, verify({}, "a.tex", "--all").out
    assert "Checked 2 of 3 formulas (66%). Skipped:\n  1  a hypothesis" in brief
    assert "a.tex:2: skipped" in full and "a.tex:2: skipped" not in brief
    assert full.endswith(brief)


def test_the_mark_allows_for_tabs_and_wide_characters(verify):
    source, marks = verify({"a.md": "x\t漢字 e\u0301 " + SHORT}, "a.md").out.splitlines()[1:3]
    assert marks.index("^") == source.index("- 2x") + 2 - 1


def test_a_long_line_is_shown_around_the_mark(verify):
    source, marks = verify({"a.md": "Words. " * 90 + SHORT[:-1] + " More." * 90}, "a.md").out.splitlines()[
        1:3
    ]
    assert len(source) < 125 and marks.index("^") == source.index("- 2x")


def test_a_counterexample_with_events_is_one_line(verify):
    out = verify({"a.tex": r"For any events $A$ and $B$, \[ P(A \cup B) = P(A) + P(B). \]"}, "a.tex").out
    (line,) = [line for line in out.splitlines() if "counterexample" in line]
    assert "(A, B) has probability" in line and "= 1" not in line


def test_sarif_places_the_finding_and_its_fix(verify):
    ran = verify({"my notes/a.tex": CHAIN}, "my notes", "--output-format", "sarif")
    (run,) = json.loads(ran.out)["runs"]
    (result,) = run["results"]
    assert ran.status == 1 and run["tool"]["driver"]["rules"][result["ruleIndex"]]["id"] == "refuted"
    place = result["locations"][0]["physicalLocation"]
    assert (place["artifactLocation"]["uri"], place["region"]["startLine"]) == ("my%20notes/a.tex", 5)
    assert r"\frac{{1}}{{\rate}}" in result["message"]["text"]
    (change,) = result["fixes"][0]["artifactChanges"][0]["replacements"]
    region, line = change["deletedRegion"], CHAIN.splitlines()[4]
    mended = (
        line[: region["startColumn"] - 1]
        + change["insertedContent"]["text"]
        + line[region["endColumn"] - 1 :]
    )
    assert mended == line.replace(" x", "")


@pytest.mark.skipif("SARIF_SCHEMA" not in os.environ, reason="SARIF_SCHEMA names no copy of the OASIS schema")
def test_sarif_is_valid(verify):
    import jsonschema

    script = (
        'import symqueue as sq\np = sq.Derivation("p")\np.erratum("e", printed="x = x", corrected="x = x")\n'
    )
    files = {"a.tex": CHAIN, "b.md": "Nothing.", "p.py": script}
    for names in (files, ["b.md"]):
        log = json.loads(verify(files, *names, "--output-format", "sarif").out)
        jsonschema.validate(log, json.loads(Path(os.environ["SARIF_SCHEMA"]).read_bytes()))
        assert len(log["runs"][0]["results"]) == len(names) - 1


def test_a_github_annotation_is_one_escaped_line(verify, monkeypatch):
    monkeypatch.delenv("GITHUB_WORKSPACE", raising=False)
    first = verify({"a,b%.md": SHORT}, "a,b%.md", "--output-format", "github").out.splitlines()[0]
    assert first.startswith("::error title=symqueue (refuted),file=a%2Cb%25.md,line=1,endLine=1,col=30,")
    assert "::a,b%25.md:1: refuted: " in first and "%0Acounterexample: " in first


def test_two_formats_are_refused(verify):
    ran = verify({"a.md": SHORT}, "a.md", "--diff", "--output-format", "sarif")
    assert (ran.status, ran.out) == (2, "") and "choose one" in ran.err


def test_the_hook_and_ci_pass_a_file_with_no_mathematics_and_fail_a_slip(verify):
    (hook,) = yaml.safe_load((Path(__file__).parents[2] / ".pre-commit-hooks.yaml").read_bytes())
    assert verify({"a.md": "Prose.", "b.md": SHORT}, "a.md").status == 3
    for options in (shlex.split(hook["entry"])[2:], ["--output-format=github"], ["--output-format=sarif"]):
        assert verify({}, "a.md", *options).status == 0
        assert verify({}, "a.md", "b.md", *options).status == 1
