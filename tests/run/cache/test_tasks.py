import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

import symqueue
from symqueue import cli
from symqueue.claims.entries import Entry
from symqueue.claims.findings import Evidence, Finding
from symqueue.claims.questions import Link, Question
from symqueue.claims.results import Counterexample
from symqueue.clock import Clock, OutOfTime
from symqueue.referee import Answer
from symqueue.run.cache import CHAINS, CLAIMS, Store, tasks
from symqueue.run.findings import Job

PAPER = """
from symqueue import Derivation
paper = Derivation("loads")
paper.symbol("a", positive=True)
paper.function("f(t)", given=["a"])
paper.define("rho", "2*a")
paper.premise("cited", "f(1) = 3*a")
paper.claim("double", "rho^2 = 4*a^2")
paper.claim("follows", "2*f(1) = 6*a", using="cited")
"""
MANUSCRIPT = r"""
Let $r = 2a$. Then
\[ r^2 + r = 4a^2 + 2a. \]
Moreover
\[ (x + 1)^2 = x^2 + 2x + 1. \]
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SYMQUEUE_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def sent(monkeypatch):
    """The payloads that reach a worker."""
    payloads, run_tasks = [], tasks.run_tasks

    def counted(function, waiting, **options):
        payloads.extend(waiting)
        return run_tasks(function, waiting, **options)

    monkeypatch.setattr(tasks, "run_tasks", counted)
    return payloads


def verified(path, text, **options):
    path.write_text(text)
    return symqueue.verify(path, jobs=1, **options).to_json()


@pytest.mark.parametrize(
    ("name", "text", "old", "new"),
    [
        ("paper.py", PAPER, '"2*a"', '"3*a"'),
        ("paper.py", PAPER, "f(1) = 3*a", "f(1) = 4*a"),
        ("paper.py", PAPER, "positive=True", "domain='a < 1'"),
        ("notes.tex", MANUSCRIPT, "r = 2a", "r = 3a"),
        ("notes.tex", MANUSCRIPT, "2x + 1", "2x + 2"),
    ],
    ids=["definition", "premise", "domain", "manuscript", "slip"],
)
def test_results_are_the_same_with_and_without_it_after_an_edit(tmp_path, sent, name, text, old, new):
    before = verified(tmp_path / name, text)
    fresh = verified(tmp_path / name, text.replace(old, new), cache=False)
    assert verified(tmp_path / name, text.replace(old, new)) == fresh != before
    sent.clear()
    assert verified(tmp_path / name, text.replace(old, new)) == fresh
    assert verified(tmp_path / name, text) == before
    assert not sent


@pytest.mark.parametrize(("name", "text"), [("paper.py", PAPER), ("notes.tex", MANUSCRIPT)])
def test_lines_that_move_are_not_decided_again(tmp_path, sent, name, text):
    before = verified(tmp_path / name, text)
    moved = verified(tmp_path / name, "\n\n" + text, cache=False)
    sent.clear()
    assert verified(tmp_path / name, "\n\n" + text) == moved != before
    assert not sent


def test_only_the_edited_chain_is_decided_again(tmp_path, sent):
    verified(tmp_path / "notes.tex", MANUSCRIPT)
    sent.clear()
    verified(tmp_path / "notes.tex", MANUSCRIPT.replace("2x + 1", "1 + 2x"))
    assert len(sent) == 1


def test_another_timeout_is_another_key(tmp_path, sent):
    verified(tmp_path / "paper.py", PAPER)
    verified(tmp_path / "paper.py", PAPER, timeout=30)
    assert len(sent) == 6


def test_a_goal_with_a_users_reference_is_never_kept(tmp_path, sent):
    for factor, verdict in ((3, "checked"), (4, "refuted")):
        sent.clear()
        text = PAPER.replace('given=["a"]', f'given=["a"], reference=lambda a: lambda t: {factor} * a * t')
        claims = verified(tmp_path / "paper.py", text)["derivations"][0]["claims"]
        assert [claim["verdict"] for claim in claims if claim["id"] == "cited"] == [verdict]
    assert "double" not in [job.entry.id for (job,) in sent]


_SCRIPT = """
import json, sys, psutil, symqueue
found = [[r.verdict for r in symqueue.verify("paper.py", jobs=1, cache=x == "on")] for x in sys.argv[1:]]
heavy = [name for name in sys.modules if name.startswith(("symqueue.prove", "symqueue.refute", "z3"))]
print(json.dumps([found, heavy, len(psutil.Process().children())]))
"""


def test_a_cached_run_needs_no_worker_until_a_prover_is_edited(tmp_path):
    def run(*settings):
        environment = os.environ | {"PYTHONPATH": str(tmp_path), "PYTHONDONTWRITEBYTECODE": ""}
        command = [sys.executable, "-c", _SCRIPT, *settings]
        return json.loads(subprocess.check_output(command, cwd=tmp_path, env=environment, timeout=600))

    shutil.copytree(Path(symqueue.__file__).parent, tmp_path / "symqueue")
    (tmp_path / "paper.py").write_text(PAPER)
    first = run("on")[0]
    assert run("on") == [first, [], 0]
    with (tmp_path / "symqueue/prove/calculus/__init__.py").open("a") as file:
        file.write("prove = lambda *_: Outcome(None)\n")
    cached, fresh = run("on", "off")[0]
    assert cached == fresh
    assert "proved" in first[0]
    assert "proved" not in cached


@pytest.mark.parametrize(
    "command", [["verify", "--no-cache"], ["show", "--no-cache"], ["build", "--check", "-o", "out"]]
)
def test_some_commands_neither_read_nor_write_it(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    Path("paper.py").write_text(PAPER)
    assert cli.run(["verify", "paper.py", "--jobs", "1"]) == 3
    assert list(Path("cache/results").iterdir())
    for name in ("get", "put"):
        monkeypatch.setattr(Store, name, lambda *_: pytest.fail("the cache was used"))
    assert cli.run([*command, "paper.py"]) == (1 if "--check" in command else 3)


def test_a_file_in_the_place_of_the_cache_does_no_harm(tmp_path, folder):
    folder.write_text("mine")
    assert verified(tmp_path / "paper.py", PAPER) == verified(tmp_path / "paper.py", PAPER, cache=False)
    assert folder.read_text() == "mine"


def behave(how):
    if how == "crash":
        os._exit(1)
    clock = Clock(0.01 if how == "looks" else 60)
    if how == "stalls":
        clock._backstop = time.monotonic() + 1
    while how == "looks" and clock.left > 0:
        pass
    try:
        with clock.share(0.001):
            while how in ("interrupted", "final"):
                pass
    except OutOfTime:
        return "late"
    return "done"


def test_what_a_limit_cut_short_is_kept_only_if_it_is_final(tmp_path, folder, sent, monkeypatch):
    shutil.copy(__file__, tmp_path / "behaviours.py")
    monkeypatch.syspath_prepend(tmp_path)
    work = tasks.Work("behaviours:behave", str, lambda _, how: how in ("final", "stalls"))
    payloads = [(how,) for how in ("quick", "interrupted", "looks", "final", "stalls", "crash")]
    first = work.run(payloads, Store(folder), 1, 60, list)
    assert first[:4] == ["done", "late", "done", "late"]
    sent.clear()
    assert work.run(payloads[:5], Store(folder), 1, 60, list) == first[:5]
    assert sent == [("interrupted",), ("looks",), ("stalls",)]
    assert len([path for path in folder.rglob("*") if path.is_file()]) == 2


def test_what_other_code_found_is_not_kept(folder, monkeypatch):
    monkeypatch.setattr(tasks, "_keep", lambda *_: pytest.fail("it was kept"))
    monkeypatch.setattr(tasks, "version", lambda: "not the worker's")
    assert tasks.Work("math:gcd", max, max).run([(4, 6)], Store(folder), 1, 60, list) == [2]


def test_what_is_final():
    def final(finding, role="premise"):
        return CLAIMS.final(finding, Job(None, None, Entry(id="a", role=role, statement=None)))

    def refuted(certified):
        return Finding("refuted", Evidence(counterexample=Counterexample({}, "1", "2", certified)))

    proved, untested = Finding("proved"), Finding("proved", Evidence(reason="time limit reached"))
    assert final(proved)
    assert final(refuted(True))
    assert not final(refuted(True), "claim")
    assert not any(map(final, (untested, refuted(False), Finding("checked"), Finding("undecided"))))
    question, good = Question((), (Link("="), Link("="))), Answer(finding=proved)
    assert CHAINS.final((good, good), question, 1)
    for other in (Answer(reason="slow"), Answer(finding=proved, reading=1)):
        assert CHAINS.final((good, other), question, 60)
        assert not CHAINS.final((good, other), question, 59)
    for alarm in (Answer(finding=refuted(True)), Answer(finding=Finding("undecided"), suspect=True)):
        assert not CHAINS.final((good, alarm), question, 60)
