"""``symqueue eval`` for many servers."""

import json

import pytest

RATES = ("--arrival-rate", "2", "--service-rate", "1")


@pytest.mark.parametrize("model", [("M/M/c", "--servers", "3"), ("M/M/3",)])
def test_erlangs_c_formula(cli, model):
    found = json.loads(cli("eval", *model, "waiting-time", *RATES, "--json").out)
    assert (found["delay_probability"], found["mean"]) == pytest.approx((4 / 9, 4 / 9), rel=1e-12)


def test_erlangs_b_formula(cli):
    found = json.loads(cli("eval", "M/M/2/2", "queue-length", *RATES, "--json").out)
    assert (found["blocking_probability"], found["mean"]) == pytest.approx((0.4, 1.2), rel=1e-12)


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (("M/M/2",), "at least 3 servers"),
        (("M/M/c",), "needs --servers"),
        (("M/M/3", "--servers", "4"), "--servers is 4"),
        (("M/G/1", "--capacity", "4"), "is for M/M/c"),
    ],
)
def test_bad_input_names_the_cause(cli, model, cause):
    ran = cli("eval", *model, "waiting-time", *RATES)
    assert ran.status == 2 and cause in ran.err
