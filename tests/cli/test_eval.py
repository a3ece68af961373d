"""``symqueue eval``."""

import json
import math

import pytest

MM1 = ("eval", "M/M/1", "busy-period", "--arrival-rate", "3/4", "--service-rate", 1)


def strict_json(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


def test_several_values_follow_one_flag(cli):
    found = strict_json(
        cli(*MM1, "--cdf", -1, 10, "inf", "--quantile=0.5", 0.9, "--moments", 2, "--json").out
    )
    assert found["schema"] == 1
    assert [entry["value"] for entry in found["cdf"]] == pytest.approx([0, 0.90737941998210665, 1], abs=1e-10)
    assert all(entry["error"] <= 1e-10 for entry in found["cdf"])
    assert [entry["p"] for entry in found["quantiles"]] == [0.5, 0.9]
    assert [entry["value"] for entry in found["moments"]] == pytest.approx([4, 128])


def test_the_default_is_a_summary(cli):
    result = cli("eval", "m/m/1", "sojourn-time", "--arrival-rate", 1, "--service", "exponential(mean=0.5)")
    rows = {line.split()[0]: float(line.split()[1]) for line in result.out.splitlines()}
    assert (rows["mean"], rows["variance"], rows["quantile(0.5)"]) == pytest.approx((1, 1, math.log(2)))


def test_an_infinite_moment_is_valid_json(cli):
    queue = ("M/G/1", "waiting-time", "--arrival-rate", 0.1, "--service", "pareto(2.5, 1)")
    found = strict_json(cli("eval", *queue, "--moments", 2, "--json").out)
    assert [float(entry["value"]) for entry in found["moments"]] == pytest.approx([0.3, math.inf])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("M/G/2 busy-period", "unknown model"),
        ("M/G/1 busy-period --service-rate 1", "--arrival-rate"),
        ("M/G/1 busy-period --arrival-rate 1", "--service"),
        ("M/G/1 busy-period --arrival-rate -1 --service-rate 1", "-1"),
        ("M/G/1 busy-period --arrival-rate 0,5 --service-rate 1", "not a number"),
        ("M/G/1 busy-period --arrival-rate 1 --service normal(1)", "unknown law"),
        ("M/G/1 length --arrival-rate 1 --service-rate 2", "waiting-time"),
        ("M/G/1 waiting-time --arrival-rate 3 --service-rate 2", "1.5"),
        ("M/M/1 busy-period --arrival-rate 1 --service erlang(2,1)", "use M/G/1"),
        ("M/M/1 busy-period --arrival-rate 1 --service-rate 2 --quantile 50", "[0, 1]"),
        ("M/M/1 busy-period --arrival-rate 1 --service-rate 2 --tol 0", "tol"),
        ("absent.toml sojourn-time", "absent.toml"),
    ],
)
def test_bad_input_exits_with_2(cli, line, cause):
    result = cli("eval", *line.split())
    assert (result.status, result.out) == (2, "")
    assert cause in result.err


def test_a_tolerance_out_of_reach_exits_with_3(cli):
    result = cli(*MM1, "--cdf", 10, "--tol", 1e-30)
    assert (result.status, result.out) == (3, "")
    assert "reached" in result.err


def test_a_network_comes_from_a_file(cli, tmp_path):
    (tmp_path / "times.csv").write_text("Seconds\n1\n3\n")
    node = '[[node]]\nname = "desk"\narrival_rate = 1\nservice = "empirical(file=times.csv)"\n'
    (tmp_path / "net.toml").write_text(node + "routes = { desk = 0.5 }\n", encoding="utf-16")
    found = strict_json(cli("eval", tmp_path / "net.toml", "sojourn-time", "--moments", 1, "--json").out)
    assert found["mean"] == pytest.approx(4)


def test_a_plot_shows_the_bounds_and_leaves_the_json_alone(cli, tmp_path):
    line = ("eval", "M/G/inf", "busy-period", "--arrival-rate", 1, "--service-rate", 1, "--json")
    assert cli(*line, "--plot", tmp_path / "b.svg").out == cli(*line).out
    assert "best lower bound" in (tmp_path / "b.svg").read_text(encoding="utf-8")
