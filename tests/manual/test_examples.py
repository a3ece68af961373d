"""The examples of the manual and of the docstrings run, and its links lead somewhere."""

import doctest
import importlib
import re
import shlex
from pathlib import Path

import pytest

from symqueue import cli

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
DOCTESTED = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted((ROOT / "symqueue").rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


def words(text):
    """Without the last digits of numbers and the error estimates, which depend on the machine."""
    return re.sub(r"(\.\d{9})\d*|\+/- \S+", r"\1", text).split()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text, namespace = page.read_text(encoding="utf-8"), {}
    for name, content in re.findall(r"Save this as `(.+?)`:\n\n```\w+\n(.*?)```", text, re.S):
        Path(name).write_text(content, encoding="utf-8")
    for language, body in re.findall(r"^```(\w*)\n(.*?)^```", text, re.S | re.M):
        if language == "python":
            exec(body, namespace)
        elif language == "console":
            command, _, shown = body.removeprefix("$ symqueue ").partition("\n")
            capsys.readouterr()
            cli.run(shlex.split(command))
            assert words(capsys.readouterr().out) == words(shown)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_exist(page):
    targets = re.findall(r"\]\(([\w./-]+\.(?:md|svg))[#)]", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("module", DOCTESTED)
def test_docstring_examples(module):
    assert doctest.testmod(importlib.import_module(module)).failed == 0
