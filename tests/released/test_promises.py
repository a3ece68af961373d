"""Programs and files written for the released commit keep working. ``record.py`` makes the fixtures."""

import json
import runpy
import shutil
import zipfile
from pathlib import Path

import pytest

from tests.released import observe

HERE = Path(__file__).parent
RECORDED = json.loads((HERE / "recorded.json").read_text())
# The fields whose values are promised. Of the others, such as the text of a proof, only the type is.
FACTS = {
    "schema",
    "id",
    "title",
    "label",
    "role",
    "line",
    "file",
    "source",
    "verdict",
    "correction",
    "premises",
}
FACTS |= {"model", "quantity", "tol", "mass", "mean", "variance", "value", "n", "t", "p"}
FACTS |= {"claims", "definitions", "skipped", "errata", "failed", "refuted"}
IN_ORDER = {"derivations", "claims", "premises", "moments", "cdf", "quantiles"}


@pytest.fixture
def work(tmp_path, monkeypatch):
    """A working folder with the inputs, the released derivations and what the release built."""
    shutil.copytree(observe.INPUTS, tmp_path, dirs_exist_ok=True)
    with zipfile.ZipFile(HERE / "recorded.zip") as archive:
        archive.extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def broken_calls(old, new):
    """How a call that fitted the parameters ``old`` may not fit ``new``, or mean something else."""
    old, new = ([(*text.split(" ", 2), None)[:3] for text in side] for side in (old, new))
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        if kind.startswith("VAR"):
            if kind not in [other for _, other, _ in new]:
                yield f"*{name} is gone"
        elif name not in now:
            yield f"{name} is gone"
        elif now[name][1] not in (kind, "POSITIONAL_OR_KEYWORD"):
            yield f"{name} is passed differently"
        elif kind != "KEYWORD_ONLY" and now[name][0] != place:
            yield f"{name} has moved"
        elif default not in (None, now[name][2]):
            yield f"{name} has another default"
    for name, kind, default in new:
        if default is None and not kind.startswith("VAR") and name not in [item[0] for item in old]:
            yield f"{name} is required"


def broken_fields(old, new, path=""):
    """Where the JSON ``new`` lacks a field of ``old``, or has another type or promised value."""
    field = path.rpartition(".")[2]
    if old is None and field not in FACTS:
        return
    if type(old) is not type(new):
        yield f"{path}: {old!r} became {new!r}"
    elif isinstance(old, dict):
        for key in old if field != "point" else ():
            yield from (
                broken_fields(old[key], new[key], f"{path}.{key}") if key in new else [f"no {path}.{key}"]
            )
    elif isinstance(old, list):
        if field in IN_ORDER and len(old) != len(new):
            yield f"{path}: {len(old)} items became {len(new)}"
        for before, after in zip(old, new, strict=False):
            if field == "proof":  # any step may come without a statement
                before = before | {"statement": after.get("statement") and ""}
            yield from broken_fields(before, after, path)
    elif field in FACTS and new != (pytest.approx(old, rel=1e-7) if isinstance(old, float) else old):
        yield f"{path}: {old!r} became {new!r}"


def test_the_comparisons_notice_a_break_and_allow_an_addition():
    a, b = "a POSITIONAL_OR_KEYWORD", "b POSITIONAL_OR_KEYWORD 1"
    assert not list(broken_calls([a, b], [a, b, "c KEYWORD_ONLY None"]))
    for new in ([a], [b, a], [a, "b KEYWORD_ONLY 1"], [a, b + "0"], [a, b, "c KEYWORD_ONLY"]):
        assert list(broken_calls([a, b], new))
    old = {"claims": [{"verdict": "proved", "points": 1}]}
    assert not list(broken_fields(old, {"claims": [{"verdict": "proved", "points": 2, "more": 0}]}))
    for claims in (
        [],
        [{"points": 1}],
        [{"verdict": "refuted", "points": 1}],
        [{"verdict": "proved", "points": ""}],
    ):
        assert list(broken_fields(old, {"claims": claims}))


def test_names_members_and_signatures_stay():
    now, broken = observe.names(), []
    for name, members in RECORDED["names"].items():
        broken += [] if name in now else [f"{name} is gone"]
        for member, parameters in members.items() if name in now else ():
            if member not in now[name] or (parameters is None) != (now[name][member] is None):
                broken.append(f"{name}: {member} is gone")
            elif parameters is not None:
                broken += [f"{name}.{member}: {how}" for how in broken_calls(parameters, now[name][member])]
    assert broken == []


@pytest.mark.parametrize("command", RECORDED["flags"])
def test_commands_and_flags_stay(command):
    old, new = RECORDED["flags"][command], observe.flags()[command]
    assert [flag for flag in old if not set(old[flag]) <= set(new.get(flag, ()))] == []
    assert [flag for flag in new.keys() - old if "optional" not in new[flag]] == []


@pytest.mark.parametrize("line", observe.COMMAND_LINES)
def test_a_command_line_keeps_its_status_and_its_json(work, line):
    old, new = RECORDED["runs"][line], observe.run(line)
    assert list(broken_fields(old["json"], new["json"])) == []
    assert new["status"] == old["status"]


@pytest.mark.parametrize("name", RECORDED["derivations"])
def test_a_released_derivation_loads_whole(work, name):
    assert observe.entries(work / "derivations" / name) == RECORDED["derivations"][name]


def test_the_bundled_derivations_keep_their_ids():
    """Only a correction may go, where the statement turned out to be no fault. A premise may be derived."""
    for papers in RECORDED["derivations"].values():
        for id, entries in papers.items():
            kept = set(observe.entries(id)[id])
            kept |= {item.replace(" claim", " premise") for item in kept}
            assert [item for item in entries if item not in kept and "-corrected " not in item] == []


def test_a_released_output_folder_is_updated_and_nothing_is_lost(work, capsys):
    def contents():
        return {file: file.read_bytes() for file in Path("generated").rglob("*") if file.is_file()}

    Path("generated/squares/notes.txt").write_text("mine")
    before = contents()
    source = Path("squares.py")
    source.write_text(source.read_text().replace("x + 1)^2", "x + 2)^2").replace("2*x + 1", "4*x + 4"))
    assert observe.run("build squares.py --check --jobs 1")["status"] == 1
    assert observe.run("build squares.py --jobs 1")["status"] == 0
    assert "edited" not in capsys.readouterr().err
    after = contents()
    assert before.keys() <= after.keys()
    kept = [file for file in before if "directives" in file.parts or file.name == "notes.txt"]
    assert len(kept) > 3 and all(before[file] == after[file] for file in kept)
    for index in ("README.md", "index.html"):
        assert all(
            f"{id}/" in Path("generated", index).read_text("utf-8") for id in ("squares", "directives")
        )
    (module,) = (file for file in before if file.name.endswith("numpy.py"))
    assert runpy.run_path(str(module))["square"](1.0) == 9
    assert observe.run("build squares.py --check --jobs 1")["status"] == 0
