import pytest
import sympy as sp

import symqueue as sq
from symqueue.authoring import load
from symqueue.engine.goals import goal_for

SOURCE = """from symqueue import Derivation
paper = Derivation("mine", title="Café")
paper.symbol("x", positive=True)
paper.claim("first", "x > 0")
"""


def last_goal(paper):
    (finished,) = load(paper)
    return goal_for(finished, finished.entries[-1])


def test_text_and_sympy_name_the_same_symbols():
    paper = sq.Derivation("mixed")
    lam = paper.symbol("lambda", positive=True)
    rho = paper.define("rho", "2*lambda")
    bound = paper.formula("bound", sp.exp(-rho))
    paper.claim("below", sq.lt(bound, 1 + lam))
    (result,) = (result for result in sq.verify(paper) if result.role == "claim")
    assert (result.verdict, result.entry.formulas) == ("proved", ("bound",))
    assert rho in result.statement.free_symbols


def test_a_goal_assumes_the_domains_of_its_own_symbols_only():
    paper = sq.Derivation("domains")
    paper.symbol("a", positive=True)
    paper.symbol("b", domain="b > a")
    paper.symbol("x", positive=True)
    paper.claim("c", "Integral(x, (x, -b, b)) = 0")
    assert [str(item) for item in last_goal(paper).assumptions] == ["a > 0", "b > a"]


def test_a_definition_does_not_capture_its_argument():
    paper = sq.Derivation("capture")
    paper.define("F(t)", "Integral(t, (x, 0, 1))")
    paper.claim("c", "F(x) = x")
    assert [result.verdict for result in sq.verify(paper)] == [None, "proved"]


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda p: p.symbol("x"), "already declared"),
        (lambda p: p.claim("first", "x = x"), "already has an entry"),
        (lambda p: p.claim("c", "x = x", using="later"), "not an earlier claim"),
        (lambda p: p.claim("c", "x = x", where={"y": 1}), "is neither"),
        (lambda p: p.define("y", "y + 1"), "refers to itself"),
        (lambda p: p.erratum("e", printed="x = 1"), "needs a corrected"),
        (lambda p: p.law("G"), "such as 'F\\(t\\)'"),
        (lambda p: p.symbol("z", positive=True), "declared after"),
    ],
)
def test_mistakes_are_named(mistake, message):
    paper = sq.Derivation("mistakes")
    paper.symbol("x")
    paper.claim("first", "x + z = z + x")
    with pytest.raises(sq.InputError, match=message):
        mistake(paper)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_loads_however_it_was_saved(tmp_path, encoding):
    path = tmp_path / "my paper.py"
    path.write_bytes(SOURCE.replace("\n", "\r\n").encode(encoding))
    (paper,) = load(tmp_path)
    assert (paper.title, paper.entries[0].line) == ("Café", 4)


@pytest.mark.parametrize("line", ["paper.claim('c', 'x >')", "undefined_name", "def (", "raise SystemExit"])
def test_an_error_in_a_file_points_at_its_line(tmp_path, line):
    path = tmp_path / "broken.py"
    path.write_text(SOURCE + line, encoding="utf-8")
    with pytest.raises(sq.InputError, match=r"broken\.py:5: "):
        load(path)


@pytest.mark.parametrize("kind", ["typo", "", ["scan"]])
def test_an_unknown_kind_of_erratum_is_refused(kind):
    with pytest.raises(sq.InputError, match="choose from error, edge-case, misprint, scan, stand-in"):
        sq.Derivation("kinds").erratum("e", printed="1 = 2", corrected="1 = 1", kind=kind)
