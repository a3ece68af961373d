"""The step after a slip is decided on what the author wrote, never on a repair."""

import symqueue as sq


def test_the_next_step_starts_before_the_slip(tmp_path):
    path = tmp_path / "a.tex"
    path.write_text(r"\begin{align} (a + b)^2 - b^2 &= a^2 - 2ab \\ &= a (a + 2b) \end{align}")
    slip, after = sq.verify(path, jobs=1)
    assert slip.verdict == "refuted" or slip.suspect
    assert (after.verdict, after.entry.source) == ("proved", "(a + b)^2 - b^2 = a (a + 2b)")
    assert str(after.statement) == "(a + b)^2 - b^2 = a*(a + 2*b)"
