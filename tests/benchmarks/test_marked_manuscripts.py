from pathlib import Path

from benchmarks import manuscripts


def test_a_slice_of_the_marked_cases(capsys):
    cases = Path(manuscripts.__file__).with_name("manuscript_cases") / "first.txt"
    names = "event-disjoint|matrix-hat|slip-(conditional|index|iid|recursion|tail)|false-not"
    manuscripts.main(["marked", str(cases), "--jobs", "1", "--only", names])
    summary = capsys.readouterr().out
    assert "checked: 3 of 3 (100%); slips flagged: 5 of 5" in summary
    assert "wrong proofs: 0; other alarms: 0" in summary
