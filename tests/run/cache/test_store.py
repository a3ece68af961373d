import hashlib
import os
import random
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from symqueue.run.cache.store import Store


def key(number):
    return "00" + hashlib.sha256(str(number).encode()).hexdigest()[2:]


def files(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda data: data[:-1], lambda data: data[:40] + b"\xff" + data[41:], bytes.upper],
)
def test_a_damaged_file_is_a_miss_and_is_replaced(tmp_path, damage):
    store = Store(tmp_path)
    store.put(key(1), b"a result" * 9)
    (path,) = files(tmp_path)
    path.write_bytes(damage(path.read_bytes()))
    assert store.get(key(1)) is None
    store.put(key(1), b"again")
    assert store.get(key(1)) == b"again"


def test_a_file_under_another_key_or_of_another_user_is_a_miss(tmp_path, monkeypatch):
    store = Store(tmp_path)
    store.put(key(1), b"proved")
    (path,) = files(tmp_path)
    path.with_name(key(2)[2:]).write_bytes(path.read_bytes())
    assert store.get(key(2)) is None
    monkeypatch.setattr(os, "getuid", lambda: path.stat().st_uid + 1)
    assert store.get(key(1)) is None


@pytest.mark.parametrize("make", [os.mkdir, os.mkfifo])
def test_something_else_in_the_place_of_a_file_is_a_miss(tmp_path, make):
    (tmp_path / "00").mkdir()
    make(tmp_path / "00" / key(1)[2:])
    assert Store(tmp_path).get(key(1)) is None
    Store(tmp_path).put(key(1), b"result")
    assert len(os.listdir(tmp_path / "00")) == 1


def test_a_store_that_cannot_be_written_is_still_read(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    store = Store(tmp_path)
    store.put(key(1), b"old")
    monkeypatch.setattr(os, "utime", refuse)
    monkeypatch.setattr(Path, "replace", refuse)
    store.put(key(2), b"new")
    assert (store.get(key(1)), store.get(key(2)), len(files(tmp_path))) == (b"old", None, 1)


def test_what_was_unused_for_longest_makes_room_and_other_files_stay(tmp_path):
    store = Store(tmp_path, largest=256 * 3 * 4096)
    for number in range(3):
        store.put(key(number), b"result")
        os.utime(tmp_path / "00" / key(number)[2:], (number, number))
    (tmp_path / "00" / "notes.txt").write_text("mine")
    store.get(key(0))
    store.put(key(3), b"result")
    store.put(key(4), random.Random(0).randbytes(3 * 4096))
    assert [number for number in range(5) if store.get(key(number))] == [0, 2, 3]
    assert (tmp_path / "00" / "notes.txt").exists()


def test_writers_at_once_never_show_a_part_of_a_file(tmp_path):
    values = [random.Random(seed).randbytes(20_000) for seed in range(4)]

    def use(turn):
        Store(tmp_path).put(key(0), values[turn % 4])
        return Store(tmp_path).get(key(0))

    with ThreadPoolExecutor(4) as threads:
        assert set(threads.map(use, range(100))) <= set(values)
