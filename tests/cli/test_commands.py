import json
from fractions import Fraction

import pytest

from symqueue.claims.entries import Entry
from symqueue.claims.relations import TRUE
from symqueue.claims.results import Result
from symqueue.cli.status import status_of


def edit(file, old, new):
    file.write_bytes(file.read_bytes().replace(old.encode(), new.encode()))


@pytest.mark.parametrize(
    ("verdicts", "correction", "strict", "status"),
    [
        (["proved", "checked", None], None, False, 0),
        (["proved", "checked"], None, True, 3),
        (["proved", "undecided"], None, False, 3),
        (["undecided", "refuted"], None, False, 1),
        (["refuted"], "other", True, 0),
        (["proved"], "other", False, 1),
        (["undecided"], "other", False, 1),
    ],
)
def test_exit_status(verdicts, correction, strict, status):
    entry = Entry(id="a", role="claim", statement=TRUE, correction=correction)
    assert status_of([Result(entry=entry, verdict=verdict) for verdict in verdicts], strict) == status


@pytest.mark.parametrize("statement", ["-x^2 <= 0", "-h*h <= 0", "--x = x"])
def test_a_statement_may_start_with_a_minus(cli, statement):
    ran = cli("check", statement, "--assume", "-x < 1")
    assert (ran.status, ran.out.split(":")[0]) == (0, "proved")


def test_a_counterexample_is_one(cli):
    ran = cli("check", "--json", "x^2 >= x", "--assume", "x > 0")
    found = json.loads(ran.out)["counterexample"]
    assert ran.status == 1
    assert 0 < Fraction(found["point"]["x"]) < 1
    text = cli("check", "x^2 >= x", "--assume", "x > 0").out
    assert all(part in text for part in (f"x = {found['point']['x']}", found["lhs"], found["rhs"]))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["check", "x +* 1 = 2"], "*"),
        (["check", "x = x", "--assume", "x > 1", "--assume", "x < 0"], "assumptions"),
        (["check", "x = x", "--timeout", "nan"], "--timeout"),
        (["check"], "STATEMENT"),
        (["verify", "--jobs", "0"], "--jobs"),
        (["verify", "mm-inf-bound"], "mm-inf-bounds"),
        (["verify", "missing.py"], "missing.py"),
        (["show", "squares.py:expansoin"], "did you mean expansion"),
        (["build", "squares.py", "-o", "squares.py"], "is a file"),
        (["report", "squares.py", "-o", "squares.py/below"], "squares.py/below"),
        (["report", "--format", "doc"], "doc"),
        (["codegen", "--expr", "x"], "--args"),
        (["codegen", "--expr", "x", "--args", "x,x", "--name", "f"], "distinct"),
        (["codegen", "--expr", "x", "--args", "x,pi", "--name", "f"], "pi"),
        (["codegen", "--expr", "x + y", "--args", "x", "--name", "f"], "y"),
        (["verfy"], "verfy"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(cli, paper, arguments, cause):
    ran = cli(*arguments)
    assert (ran.status, ran.out) == (2, "")
    assert cause in ran.err
    assert list(paper.parent.iterdir()) == [paper]


def test_verify_prints_only_json_on_standard_output(cli, paper):
    ran = cli("verify", paper, "--json")
    [derivation] = json.loads(ran.out)["derivations"]
    assert ran.status == 0
    assert {claim["id"]: claim["verdict"] for claim in derivation["claims"]} == {
        "square": None,
        "twice": None,
        "expansion": "proved",
        "doubling": "proved",
        "difference": "refuted",
        "difference-corrected": "proved",
    }


def test_a_flipped_sign_fails_with_a_counterexample(cli, paper):
    edit(paper, "+ 2*x", "- 2*x")
    ran = cli("verify", paper)
    assert ran.status == 1
    assert "counterexample" in ran.out.split("squares:expansion")[1]
    assert "\x1b" not in ran.out + ran.err


def test_an_erratum_that_holds_under_an_extra_assumption_fails(cli, paper):
    assert cli("verify", paper, "--assume", "x = 1").status == 1


def test_two_derivations_may_not_share_an_id(cli, paper):
    other = paper.with_name("other.py")
    other.write_bytes(paper.read_bytes())
    edit(other, "x + x", "3*x - x")
    assert "two different derivations" in cli("verify", paper, other).err


def test_list_names_the_bundled_papers(cli):
    assert {"mm-inf-bounds", "mg1-waiting"} <= {line.split()[0] for line in cli("list").out.splitlines()}


def test_show_picks_by_id_or_label(cli, paper):
    by_id, by_label = cli("show", f"{paper}:expansion"), cli("show", f"{paper}:3", "--latex")
    assert (by_id.status, by_label.status) == (0, 0)
    assert all(part in by_id.out for part in ("x > 0", "proof"))
    assert all(part in by_label.out for part in ("counterexample", "difference-corrected", "x^{2}"))
    assert "difference" not in by_id.out
    assert "expansion" not in by_label.out


def test_the_kind_of_an_erratum_is_shown_and_counted(cli, paper):
    paper.write_text(paper.read_text("utf-8").replace('label="3"', 'kind="misprint"'), "utf-8")
    out = cli("verify", paper).out
    assert "recorded erratum, misprint" in out and "(1 recorded erratum; misprint: 1)" in out
    assert cli("report", paper, "--format", "md").status == 0
    assert "1 (misprint: 1)" in (paper.parent / "generated/README.md").read_text("utf-8")
