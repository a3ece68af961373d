"""Results name the lines that they rest on, and nothing rests on a line that is flagged."""

import pytest

import symqueue as sq
from symqueue import api
from symqueue.run import runner
from symqueue.run.cache import tasks
from symqueue.run.workers import Failure

SOUND = r"""Let $a, b > 0$, and put
\[ u = (a + b)^2 . \]
Hence
\[ u - 4ab = (a - b)^2 . \]
"""

SLIP = r"""For all $a, b > 0$ put
\[ u = (a + b)^2 - 4ab . \]
Hence
\[ u = a^2 + 2ab + b^2 . \]
Therefore
\[ u - a^2 = b(2a + b) . \]
Hence
\[ u + 2ab = a^2 + b^2 . \]
"""


@pytest.fixture
def write(tmp_path):
    def written(text, name="a.tex"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return written


def by_line(path, **options):
    return {result.entry.line: result for result in sq.verify(path, jobs=1, **options)}


def test_a_proof_names_the_line_that_it_uses(write):
    result = by_line(write(SOUND))[4]
    assert (result.verdict, result.given, result.to_json()["given"]) == ("proved", (2,), [2])
    assert (result.steps[0].rule, str(result.steps[0].statement)) == ("by line 2", "u = (a + b)^2")
    assert result.steps[-1].statement == result.statement


def test_one_slip_raises_one_alarm_and_proves_nothing(write):
    results = by_line(write(SLIP))
    assert [line for line, x in results.items() if x.suspect or x.verdict == "refuted"] == [4]
    assert results[6].role == "skipped" and "line 4" in results[6].reason
    assert 4 not in results[8].given


def test_one_chosen_entry_is_answered_as_in_the_whole(write):
    papers = api.papers([write(SLIP)])
    (result,) = runner.verify_papers(papers, jobs=1, only=lambda entry: entry.line == 6)
    assert result.role == "skipped" and "line 4" in result.reason


def test_a_line_of_another_file_is_named_with_it(write):
    first, _, rest = SOUND.partition("Hence")
    part = write(first, "part.tex")
    main = write(f"\\begin{{document}}\n\\input{{part}}\nHence{rest}\\end{{document}}", "main.tex")
    (result,) = (x for x in sq.verify(main, jobs=1) if x.verdict)
    assert result.given == (f"{part}:2",)


def test_a_worker_that_fails_raises_no_alarm(write, monkeypatch, tmp_path):
    def crash(_, work, on_done, **__):
        for position in range(len(work)):
            on_done(position, Failure("it crashed"))

    monkeypatch.setattr(tasks, "run_tasks", crash)
    monkeypatch.setenv("SYMQUEUE_CACHE", str(tmp_path / "empty"))
    result = by_line(write(SOUND))[4]
    assert result.role == "skipped" and "it crashed" in result.reason


def test_progress_counts_up_to_the_whole(write):
    seen = []
    runner.verify_papers(api.papers([write(SLIP)]), jobs=1, progress=lambda *step: seen.append(step))
    assert seen == [(done, len(seen)) for done in range(1, len(seen) + 1)] and seen
