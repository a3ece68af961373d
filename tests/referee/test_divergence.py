"""Algebra cancels only what has a value."""

import pytest

import symqueue as sq


def verdict(tmp_path, term):
    path = tmp_path / "a.tex"
    path.write_text(rf"\[ {term} - {term} + 1 = 1 \]")
    (result,) = sq.verify(path, jobs=1)
    return result.verdict


@pytest.mark.parametrize("term", [r"\sum_{k=1}^\infty \frac{1}{k}", r"\int_0^1 \frac{1}{t} \, dt"])
def test_what_diverges_does_not_cancel(tmp_path, term):
    assert verdict(tmp_path, term) not in ("proved", "checked")


def test_a_slowly_convergent_series_cancels(tmp_path):
    assert verdict(tmp_path, r"\sum_{k=1}^\infty \frac{1}{k^2}") == "proved"
