import pytest

from symqueue import api


@pytest.fixture
def write(tmp_path):
    def written(text, name="a.tex"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return written


@pytest.fixture
def read(write):
    """The entries of a manuscript, before anything is verified."""

    def entries(text, name="a.tex", **options):
        (paper,) = api.papers([write(text, name)], **options)
        return paper.entries

    return entries
