"""Spec strings, and files of measured times."""

import pytest

import symqueue as sq
from symqueue.queues.laws import as_law

CLEAN = "job,seconds\n1,1.5\n2,0.25\n3,12\n"


@pytest.mark.parametrize(
    ("spec", "mean"),
    [
        ("erlang(k=2, mean=1)", 1),
        (" ERLANG( 2 , Mean = 1/4 ) ", 0.25),
        ("exp(rate=4)", 0.25),
        ("Phase-Type([1/2, 0], [[-1, 1], [0, -2]])", 0.75),
        ("hyperexponential(probs=(0.5, 0.5), means=[1, 3e0,])", 2),
        ("mixture([1/4, 3/4], [deterministic(0), mixture([1], [uniform(1, 3)])])", 1.5),
        ("empirical([1, 2, 6])", 3),
        ("lomax(c=3, scale=2)", 1),
        ("scipy.stats.gamma(2, scale=3)", 6),
        ("binom(10, 0.25)", 2.5),
    ],
)
def test_a_spec_names_a_law(spec, mean):
    assert as_law(spec).mean() == pytest.approx(mean, rel=1e-12)


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("erlnag(2, 1)", "did you mean erlang.*weibull"),
        ("erlang(k=2", "ends too soon"),
        ("erlang(k=2))", "unexpected at character 12"),
        ("erlang(k=2)", "mean is missing"),
        ("erlang(k=2, rate=1)", "takes k, mean, not rate"),
        ("erlang(2, k=2)", "k twice"),
        ("exponential(mean=1,5)", "decimals need a point"),
        ("exponential(1/0)", "number or a fraction"),
        ("exponential(abs(1))", "number or a fraction"),
        ("exponential(nan)", "NaN"),
        ("lomax()", "c is missing"),
        ("norm(5, 1)", "cannot be negative"),
        ("empirical(file=absent.csv)", "cannot read absent.csv"),
        ("[" * 200 + "]" * 200, "nested"),
        ("", "missing"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_spec_names_the_cause(spec, cause):
    with pytest.raises(sq.InputError, match=cause):
        as_law(spec)


def measured(folder, content, options):
    (folder / "my times.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return as_law(f"empirical(file=my times.csv, {options})", folder)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        *((CLEAN.encode(code), "column=seconds") for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be")),
        ("n°;Durée\r\n1;1,5\r\n2;0,25\r\n;\r\n3;12\r\n".encode("latin-1"), "column=DURÉE"),
        ("Times, May 2024\n\njob\tSeconds \n1\t1.5\n\n2\t0.25\n3\t12", "column=seconds"),
        ('"job","time (s)"\r"a, b","1,5"\r"c","0,25"\r"d","12"\r', "column='time (s)'"),
        ("sep=;\njob;seconds\n1;1.5\n2;2.5E-01\n3;12\n", "column=2"),
        ("# job seconds\n1   1.5\n2   0.25\n3  12\n", "column=seconds"),
        ("Seconds\n1,5\n0,25\n12\n", "column=seconds"),
        ("name,seconds\na,1.5\nb,0.25\nc,12\n", ""),
        ("1.5\n0.25\n12\n", ""),
        ("job,seconds\n-,[s]\n1,1.5\n2,0.25\n3,12\n", "column=seconds"),
        ("1.5, 0.25, 12\n", ""),
        ("1,5\n0,25\n12,0\n", "decimal=comma"),
    ],
)
def test_a_file_gives_the_same_times_however_it_was_saved(tmp_path, content, options):
    assert measured(tmp_path, content, options).atoms[0].tolist() == [0.25, 1.5, 12]


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (CLEAN, "", "line 1: several columns"),
        (CLEAN, "column=minutes", "the columns are 'job', 'seconds'"),
        (CLEAN + "4,n/a\n", "column=seconds", "line 5: 'n/a' is not a number"),
        (CLEAN + "4,-1\n", "column=seconds", "line 5: .* negative"),
        (CLEAN + "4,1,5\n", "column=seconds", "line 5: 3 cells"),
        (CLEAN + "Total,13.75\n", "column=seconds", "line 5: .* summary"),
        ("1,5\n2,25\n", "", "line 1: '1,5' is one number or two"),
        ("seconds\n1,250\n980\n", "", "line 2: '1,250' may have decimals or thousands"),
        ("1.5x\n2\n", "", "line 1"),
        ("seconds\nn/a\n2\n3\n", "", "line 2"),
        ("seconds\n", "column=seconds", "no numbers"),
        (b"PK\x03\x04", "", "workbook"),
    ],
)
def test_an_unclear_file_says_why(tmp_path, content, options, cause):
    with pytest.raises(sq.InputError, match=cause):
        measured(tmp_path, content, options)
