from types import SimpleNamespace

import pytest

from symqueue.cli import run


@pytest.fixture
def verify(tmp_path, monkeypatch, capsysbinary):
    """Run ``symqueue verify`` in an empty working folder, after writing these files there."""
    monkeypatch.chdir(tmp_path)

    def invoke(files, *arguments):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        status = run(["verify", "--jobs", "1", *arguments])
        out, err = capsysbinary.readouterr()
        return SimpleNamespace(status=status, data=out, out=out.decode(errors="replace"), err=err.decode())

    return invoke
