import json

import pytest

from symqueue import api

ROOT = r"\[ (x+1)^2 = x^2 + 3x + 1. \]"
ASSUME = 'assume = ["x = 0"]\n'


def files_read(verify, files, *arguments):
    return [item["title"] for item in json.loads(verify(files, *arguments, "--json").out)["derivations"]]


@pytest.mark.parametrize(
    ("files", "status"),
    [
        ({}, 1),
        ({"symqueue.toml": ASSUME}, 0),
        ({"book/.symqueue.toml": ("\ufeff" + ASSUME).encode("utf-16-le")}, 0),
        ({"pyproject.toml": f"[tool.symqueue]\n{ASSUME}"}, 0),
        ({"symqueue.toml": ASSUME, "book/pyproject.toml": 'dependencies = ["symqueue"]'}, 0),
        ({"symqueue.toml": ASSUME, "book/pyproject.toml": "not TOML"}, 0),
        ({"symqueue.toml": ASSUME, "book/symqueue.toml": ""}, 1),
        ({"symqueue.toml": "", "pyproject.toml": f"[tool.symqueue]\n{ASSUME}"}, 1),
    ],
)
def test_the_nearest_settings_count(verify, files, status):
    assert verify({"book/a.tex": ROOT, **files}, "book/a.tex").status == status


def test_macros_and_definitions_are_read_and_an_option_replaces_a_definition(verify):
    files = {
        "symqueue.toml": 'macros = ["tex/m.sty", "m.yml"]\ndefine = "r = 2*a"',
        "tex/m.sty": r"\newcommand{\sq}[1]{#1^2}",
        "m.yml": "macros:\n  four: '4'",
        "book/a.md": r"Hence $$\sq{r} = \four a^2.$$",
    }
    assert "1 proved" in verify(files, "book").out
    assert "0 proved" in verify({}, "book", "--define", "r = 3*a").out


@pytest.mark.parametrize(
    ("pattern", "left"),
    [
        ("old", "a b"),
        ("b.md", "a c"),
        ("x/old/", "a b"),
        ("./a.md", "b c"),
        ("**/[ac].md", "b"),
        ("x/*", "a"),
    ],
)
def test_excluded_files_are_left_out_of_a_folder(tmp_path, pattern, left):
    (tmp_path / "x/old").mkdir(parents=True)
    for name in ("a.md", "x/b.md", "x/old/c.md"):
        (tmp_path / name).write_text("Prose.")
    (tmp_path / "symqueue.toml").write_text(f'exclude = ["{pattern}"]')
    assert [paper.title[0] for paper in api.papers([tmp_path])] == left.split()


def test_a_named_file_is_excluded_only_by_force(verify):
    files = {"symqueue.toml": 'exclude = ["old"]', "old/a.tex": ROOT}
    assert files_read(verify, files, "old/a.tex") == ["a.tex"]
    assert files_read(verify, files, "old/a.tex", "--force-exclude") == []
    assert verify(files, "old/a.tex", "--force-exclude").status == 0


def test_an_excluded_input_gives_no_finding(verify):
    files = {"symqueue.toml": 'exclude = ["old"]', "old/a.tex": ROOT, "main.tex": r"\input{old/a}"}
    ran = verify(files, "main.tex", "--allow-empty")
    assert ran.status == 0 and "the settings exclude its file" in ran.out


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('assume = ["x > 0"', "not valid TOML"),
        ('asume = ["x > 0"]', "did you mean assume"),
        ("assume = [1]", "list of strings"),
        ('[define]\nr = "2*a"', "list of strings"),
        ('assume = ["x >"]', "x >"),
        ('define = ["r + 1"]', "name = value"),
        ('macros = ["absent.tex"]', "absent.tex"),
        (f"[tool.symqueue]\n{ASSUME}", "top of this file"),
    ],
)
def test_a_fault_in_the_settings_is_named_with_their_file(verify, text, cause):
    ran = verify({"a.tex": ROOT, "symqueue.toml": text}, "a.tex")
    assert (ran.status, ran.out) == (2, "")
    assert "symqueue.toml" in ran.err and cause in ran.err
