"""Correct text that looks like a slip."""

import pytest

import symqueue as sq

QUIET = {
    "magnitude": r"There are $3^{40} \approx 10^{19}$ words.",
    "digits": r"So \[ 1 - 10^{-9} = 0.\underbrace{999999999}_{\text{nine}} \]",
    "initial value": r"So \[ u_n = 2 \cdot 3^n + 1 . \] Next, \[ u_{n+1} = 2 u_n, \quad u_1 = 5. \]",
    "boundary": r"From the boundary condition at the top we have \[ c k - k^2 = 2 + c(k - 1) = ck - c + 2 \]",
    "two habits": r"Let $m = 1/ab$. So $2m = 2/(ab)$ and $m^2 = 1/(a b)^2 = 1/a^2 b^2$.",
    "solutions": r"Try $u_n = r^n$. We get $r = 4$ and $r = 5$. Thus $u_n = 4^n$ and $u_n = 5^n$ work.",
}


def alarms(path, text):
    path.write_text(text)
    return [result for result in sq.verify(path, jobs=1) if result.suspect or result.verdict == "refuted"]


@pytest.mark.parametrize("text", QUIET.values(), ids=QUIET)
def test_no_alarm(tmp_path, text):
    assert alarms(tmp_path / "a.tex", text) == []


def test_a_wrong_order_of_magnitude_is_flagged(tmp_path):
    assert alarms(tmp_path / "a.tex", r"There are $3^{40} \approx 10^{12}$ words.")
