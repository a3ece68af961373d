"""Figures show what was verified, as written, with the same bytes each time."""

import math
import pickle
import re
from xml.etree import ElementTree

import cloudpickle
import numpy as np
import pytest

import symqueue as sq
from symqueue.authoring import bundled
from symqueue.authoring.derivation import finished
from symqueue.claims.results import Counterexample, DerivationResult, Result
from symqueue.figures import distributions, draw
from symqueue.figures.declared import declared
from symqueue.figures.distributions import plot
from symqueue.figures.failures import failure


def small(**options):
    paper = sq.Derivation("small")
    paper.symbol("a", positive=True)
    paper.symbol("x", positive=True)
    paper.formula("square", "a*x^2")
    paper.claim("above", "square >= x")
    usual = {"over": ("x", 0, 2), "where": {"a": 1}, "curves": {"square": "square", "line": lambda x: x}}
    paper.figure("both", "Two curves.", **usual | options)
    return finished(paper)


def refuted(paper):
    found = Counterexample({"a": "1", "x": "1/2"}, "1/4", "1/2", True)
    return Result(entry=paper.entries[-1], verdict="refuted", counterexample=found)


def test_text_stays_text_and_bytes_repeat():
    label = '_$x$ 5% <b> id="a"'
    result = DerivationResult(small(curves={label: "square"}, log="y"), ())
    (first,) = draw(result)
    assert [first] == draw(result)
    assert label in "".join(ElementTree.fromstring(first.svg).itertext())
    assert first.pdf.startswith(b"%PDF")


def test_a_refuted_formula_is_left_out_and_ids_do_not_clash():
    paper = small()
    own, automatic = draw(DerivationResult(paper, (refuted(paper),)))
    assert ">square<" not in own.svg
    assert ">line<" in own.svg
    assert "refuted: square" in own.caption
    assert not set(re.findall(' id="(.*?)"', own.svg)) & set(re.findall(' id="(.*?)"', automatic.svg))


def test_the_failing_range_is_shaded_within_the_domain():
    paper = small()
    chart = failure(paper, refuted(paper))
    assert chart.x.min() > 0
    assert chart.x[chart.failing].max() == pytest.approx(1, abs=0.01)


def test_the_busy_period_lies_between_its_bounds():
    paper = bundled()["mm-inf-bounds"]
    chart = declared(paper.figures[0], DerivationResult(paper, ()))
    for label, values in chart.curves.items():
        assert np.all((values - chart.curves["exact"]) * (1 if "upper" in label else -1) >= -1e-9)
    assert [place for _, place in chart.marks] == pytest.approx([0.866, math.exp(0.5)], abs=2e-3)


def test_a_paper_with_a_callable_survives_pickling():
    paper = small()
    assert pickle.loads(cloudpickle.dumps(paper)).figures[0].curves[1].function(3) == 3
    assert paper == small()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": {}}, "needs a value"),
        ({"over": ("x", 2, 1)}, "must rise"),
        ({"over": ("x", 0, "oo")}, "finite"),
        ({"over": ("a", 0, 1)}, "cannot vary"),
        ({"log": "x"}, "positive"),
        ({"curves": {}}, "no curves"),
        ({"marks": {"m": ("square", "other")}}, "two curves"),
        ({"entry": "other"}, "earlier entry"),
    ],
)
def test_bad_declarations(options, message):
    with pytest.raises(sq.InputError, match=message):
        small(**options)


def test_plotting_a_distribution(tmp_path):
    queue = sq.MGInf(arrival_rate=1, service="exponential(1)")
    assert len(distributions.chart(queue, "busy-period", queue.busy_period).curves) == 3
    plot(queue, "busy-period", queue.busy_period, tmp_path / "b.png")
    for name, message in (("b.gif", "must end in"), ("missing/b.svg", "cannot write")):
        with pytest.raises(sq.InputError, match=message):
            plot(queue, "busy-period", queue.busy_period, tmp_path / name)
    assert [file.read_bytes()[:4] for file in tmp_path.iterdir()] == [b"\x89PNG"]


def test_a_curve_without_values_is_an_error():
    with pytest.raises(sq.InputError, match="no finite value"):
        draw(DerivationResult(small(curves={"root": "sqrt(-1 - x)"}), ()))
