from symqueue.run.cache.versions import version


def test_another_release_of_a_library_is_another_version(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    before = version.__wrapped__()
    (tmp_path / "requests-9.0.dist-info").mkdir()
    assert version.__wrapped__() == before
    (tmp_path / "z3_solver-9.0.dist-info").mkdir()
    assert version.__wrapped__() != before
