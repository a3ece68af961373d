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


@pytest.fixture
def ask(write):
    """The question about the chain that ends on the line which is marked ``% HERE``."""

    def question(text, name="a.tex", **options):
        (paper,) = api.papers([write(text, name)], **options)
        line = text.partition("% HERE")[0].count("\n") + 1
        ids = {entry.id for entry in paper.entries if entry.line == line}
        return [passage.question for passage in paper.passages if passage.entries[-1] in ids][-1]

    return question


@pytest.fixture
def given(ask):
    """Those of its hypotheses that may help a proof, as text."""

    def hypotheses(text, name="a.tex", **options):
        found = ask(text, name, **options).readings[0].hypotheses
        return [
            str(item.statement) + "".join(f" for all {x}" for x in item.variables)
            for item in found
            if item.standing != "customary"
        ]

    return hypotheses
