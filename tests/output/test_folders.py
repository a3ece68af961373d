import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from symqueue import InputError
from symqueue.output import scratch
from symqueue.output.folders import MANIFEST, Folder, compare, write


def contents(root):
    return {str(file.relative_to(root)): file.read_bytes() for file in root.rglob("*") if file.is_file()}


def version(root, text, **options):
    return Folder(root, {"tex": {"report.tex": text}, "c": {"c/f.c": text}}, **options)


def test_writing_makes_a_folder_current_whatever_its_history(tmp_path):
    write([version(tmp_path / "a", "old")])
    write([version(tmp_path / "a", "ρ"), version(tmp_path / "b", "ρ")])
    assert contents(tmp_path / "a") == contents(tmp_path / "b")
    assert (tmp_path / "a/c/f.c").read_bytes() == "ρ".encode()
    assert compare(version(tmp_path / "a", "ρ")) == {}


def test_comparing_names_each_difference_and_writes_nothing(tmp_path):
    write([Folder(tmp_path, {"g": dict.fromkeys(["same", "stale", "edited", "left over"], "1")})])
    (tmp_path / "edited").write_text("mine")
    (tmp_path / "foreign").write_text("mine")
    (tmp_path / "notes").write_text("mine")
    before = contents(tmp_path)
    wanted = {"same": "1", "stale": "2", "edited": "1", "missing": "1", "foreign": "1"}
    states = ["stale", "edited", "missing", "foreign", "left over"]
    assert compare(Folder(tmp_path, {"g": wanted})) == {tmp_path / state: state for state in states}
    assert contents(tmp_path) == before


def test_only_our_own_unchanged_files_are_removed(tmp_path):
    write([Folder(tmp_path, {"c": {"c/f.c": "1", "adopted.c": "1"}, "tex": {"report.tex": "1"}})])
    (tmp_path / "adopted.c").write_text("mine")
    (tmp_path / "notes").write_text("mine")
    write([Folder(tmp_path, {"c": {}})])
    assert set(os.listdir(tmp_path)) == {MANIFEST, "adopted.c", "notes", "report.tex"}
    write([Folder(tmp_path, {"c": {}}, complete=True)])
    assert set(os.listdir(tmp_path)) == {MANIFEST, "adopted.c", "notes"}


def test_a_foreign_file_stops_the_whole_write(tmp_path):
    (tmp_path / "b").mkdir()
    (tmp_path / "b/report.tex").write_text("mine")
    with pytest.raises(InputError, match="b/report.tex"):
        write([version(tmp_path / "a", "1"), version(tmp_path / "b", "1")])
    assert contents(tmp_path) == {"b/report.tex": b"mine"}


def test_a_full_disk_leaves_the_last_good_files(tmp_path, monkeypatch):
    write([version(tmp_path / "a", "1"), version(tmp_path / "b", "1")])
    before, write_bytes = contents(tmp_path), Path.write_bytes

    def fill(path, data):
        if data == b"too much":
            raise OSError(28, "No space left on device")
        return write_bytes(path, data)

    monkeypatch.setattr(Path, "write_bytes", fill)
    with pytest.raises(InputError, match="No space"):
        write([version(tmp_path / "a", "2"), version(tmp_path / "b", "too much")])
    assert contents(tmp_path) == before


def test_an_interrupt_waits_until_all_files_are_in_place(tmp_path, monkeypatch):
    replace = os.replace
    monkeypatch.setattr(os, "replace", lambda *paths: (replace(*paths), signal.raise_signal(signal.SIGINT)))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            write([version(tmp_path, "1")])
    finally:
        signal.signal(signal.SIGINT, previous)
    assert compare(version(tmp_path, "1")) == {}


def test_machines_with_and_without_tex_agree(tmp_path):
    with_tex = version(tmp_path, "1", local={"report.pdf": b"%PDF"}, complete=True)
    without = version(tmp_path, "1", local={"report.pdf": None}, complete=True)
    write([without])
    assert compare(with_tex) == {}
    write([with_tex])
    assert compare(without) == {}
    write([without])
    assert (tmp_path / "report.pdf").read_bytes() == b"%PDF"


@pytest.mark.parametrize("text", ["<<<<<<< HEAD", "[]", '{"g": 1}', '{"g": {"../other": null}}'])
def test_a_damaged_manifest_is_reported(tmp_path, text):
    (tmp_path / MANIFEST).write_text(text)
    with pytest.raises(InputError, match="damaged"):
        write([version(tmp_path, "1")])


def test_what_a_killed_build_left_is_removed_even_if_nothing_changes(tmp_path):
    write([version(tmp_path, "1")])
    before = contents(tmp_path)
    killed = (
        "import os, pathlib, sys; from symqueue.output import folders;"
        "os.replace = lambda *_: os.kill(os.getpid(), 9);"
        "folders.write([folders.Folder(pathlib.Path(sys.argv[1]), {'tex': {'report.tex': '2'}})])"
    )
    assert subprocess.run([sys.executable, "-c", killed, tmp_path]).returncode == -signal.SIGKILL
    compare(version(tmp_path, "1"))
    assert len(list(tmp_path.glob(".staging-*"))) == 1
    write([version(tmp_path, "1")])
    assert contents(tmp_path) == before and not list(tmp_path.glob(".staging-*"))


def test_the_files_of_a_running_build_and_of_the_user_stay(tmp_path):
    kept = [tmp_path / name for name in (".staging-notes/0", ".staging-abcdefgh/notes", "elsewhere/0")]
    for file in kept:
        file.parent.mkdir()
        file.write_text("mine")
    (tmp_path / ".staging-12345678").symlink_to(tmp_path / "elsewhere")
    with scratch.folder(tmp_path) as running:
        (running / "0").write_text("mine")
        write([version(tmp_path, "1")])
        assert [file.read_text() for file in (*kept, running / "0")] == ["mine"] * 4
    assert not running.exists()
