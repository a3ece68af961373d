"""Files of measured times, as programs save them and people type them."""

import random

import pytest

import symqueue as sq
from symqueue.parse.columns import read_column

TIMES = [0.52, 1.25, 83]


@pytest.fixture
def read(tmp_path):
    def times(text, column=None, **options):
        (tmp_path / "times.txt").write_text(text, encoding="utf-8")
        return [value for _, value in read_column(tmp_path / "times.txt", column, **options)]

    return times


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("queue,seconds\nmail,0.52\n#help,1.25\nphone,83\n", "seconds"),
        ("#help,0.52\nmail,1.25\n#sales,83\n", None),
        ("ticket;seconds\n#101;0,52\n#102;1,25\n#107;83\n", "seconds"),
        ("#ticket,seconds\n#101,0.52\n#102,1.25\n#107,83\n", "seconds"),
        ("queue seconds\nmail 0.52\n#help 1.25\n#a remark\nphone 83\n", "seconds"),
        ('#rate,3\n# a 5" disk\nqueue,seconds\nmail,0.52\n# mail,7\n#later, maybe\nb,1.25\nc,83\n', None),
        ("# id seconds size\n1 0.52 9\n# all in seconds\n2 1.25 9\n3 83 9\n", "seconds"),
        ("# times in seconds\nid seconds\n1 0.52\n2 1.25\n3 83\n", "seconds"),
        ("agent    seconds\nAnn Lee  0.52\n#help    1.25\nCy Day   83\n", "seconds"),
        ("     note  id     t\nvery slow   1  0.52\n            2  1.25\n                 83\n", "3"),
        ("Calls of 3 May\n\nseconds  desk\n0.52     1\n1.25     4\n83\n", "1"),
        ("#run 2\n0.52\n#7.5\n1.25\n83\n", None),
        ("#,seconds\n1,0.52\n2,1.25\n3,83\n", "seconds"),
        (
            "call id  seconds  size\n1        0.52     10\n2        1.25     20\n3        83       5\n",
            "seconds",
        ),
        ("call id  seconds  size\n1        0.52     10\n         1.25     20\n3        83\n", "seconds"),
        ("call id  seconds  size\n1        0.52     10\n         1.25     20\n3        83\n", "2"),
        (
            "call id seconds size\n      1    0.52   10\n      2    1.25   20\n      3      83    5\n",
            "seconds",
        ),
        ("id  seconds  size\n1   0.52     10\n2            15\n3   1.25     20\n4   83       5\n", "seconds"),
        ("call id  seconds  agent\n1  0.52  Ann Lee\n2  1.25  Bo Wu\n3  83  Cy Day\n", "seconds"),
        ("id service time size\n1 0.52 10\n2 1.25 20\n3 83 5\n", "service time"),
        ("id time (s) size\n1 0.52 10\n2 1.25 20\n3 83 5\n", "time (s)"),
        ("Calls of 3 May\nagent seconds note\nAnn 0.52 ok\nBo 1.25 ok\nCy 83 slow\n", None),
        ("   call id  seconds\n0        7     0.52\n1        8     1.25\n2        9    83.00\n", "seconds"),
        ("a    b    c\n1  0.52  3\n1  1.25  3\n1  83  3\n", "b"),
        ("agent    seconds\nAnn Lee  0,52\nBo       1,25\nCy       83\n", "seconds"),
        ('"","seconds"\n"1",0.52\n"2",NA\n"3",1.25\n"4",83\n', None),
        ('"id" "seconds"\n"1" 7 0.52\n"2" 9 NA\n"3" 4 1.25\n"5" 2 83\n', "seconds"),
        ('"seconds"\t"who"\n"1"\t0.52\t"a b"\n"2"\t1.25\t"c"\n"3"\t83\t"d"\n', "seconds"),
        ('"seconds","who"\n"1",0.52,"a"\n"2",1.25,"c"\n"3",83,"d"\n', "seconds"),
        ('"x"\n"1" 0.52\n"2" 1.25\n"3" 83\n', None),
        ("who seconds\n1 a 0.52\n2 b 1.25\n3 c 83\n", "seconds"),
        ("NA\n0.52\nNaN\n1.25\n83\n", None),
        (
            "# Calls\n\nOf 3 May, 2 desks.\n\n| id | **seconds** |\n|:--|--:|\n"
            "| a\\|b | 0.52 |\n| 2 | `1.25` |\n"
            "| 3 | 83 |\n\nSee page 4.\n",
            "seconds",
        ),
        ("| id | seconds |\n| - | - |\n| 1 | 0.52 |\n| 2 | 1.25 |\n| 3 | 83 |\n", "2"),
        (" seconds | id\n---------+---\n    0.52 | 1\n    1.25 | 2\n      83 | 3\n(3 rows)\n", "seconds"),
        ("id  seconds\n--  -------\n1   0.52\n2   1.25\n3   83\n", "seconds"),
        ("id,seconds\n1,520ms\n2,1.25 s\n3,1m23s\n", "seconds"),
        ("id time size\n1 520 ms 7\n2 1.25 s 7\n3 1 min 23 s 7\n", "time"),
        ("service time\n520000 µs\n1,25 sec\n1 min 23 s\n", None),
        ("time,unit\n520,ms\n1.25,s\n83,s\n", "time"),
        ("00:00:00.52\n0:01.250\n00:01:23\n", None),
        ("who;time\na;0 days 00:00:00,520\nb;PT1,25S\nc;PT1M23S\n", None),
        ("time (mm:ss)\n0:00.52\n0:01.25\n1:23\n", None),
        ("at,seconds\n09:00:01,0.52\n09:00:07,1.25\n09:02:00,83\n", None),
    ],
)
def test_the_same_times_however_they_were_saved(read, text, column):
    assert read(text, column) == TIMES


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("id,t\n1,0.5\n#2,1.5\n3,4\n", "t", "line 3: '#2' may start a comment or a row"),
        ("id,t\na,0.5\n#b,1.5x\n", "t", "line 3: '1.5x' is not a number"),
        ("t\n0.5\n#DIV/0!\n", "t", "line 3"),
        ("call id t size\n1 0.52 10\n2 1.25 20\n", "t", "line 2: 3 cells, but the header has 4"),
        ("started at  seconds\n2024-05-01 10:00:00  8.5\n2024-05-01 10:07:00\n", "seconds", "line 2"),
        ("id t size\n1 0.52 10\n2 20\n", "t", "line 3: 2 cells"),
        ("1 0.52 10\n2 20\n3 1.5 10\n", "2", "line 2: 2 cells"),
        ("id,t\n1,1,5\n2,0,25\n", "t", "line 2: 3 cells"),
        ("id\tt\n1\t0.5\t10\n2\t1.5\t30\n", "t", "line 2: 3 cells"),
        ("t\n120ms\n1.5\n", "t", "line 3: '1.5' has no unit"),
        ("t\n1:23\n", "t", "line 2: .* clock=mm:ss"),
        ("t\n0:01:75\n", "t", "line 2"),
        ("t\n3 kg\n4 kg\n", "t", "line 2"),
        ("id,t\n1,00:01:23\n2,00:02:00\n", None, "several columns"),
        ("id,t\n1,0.5\n2,1.5\nAvg.,1\n", "t", "line 4: .* summary"),
        ("id,t\n1,0.5\n2,1.5\nkeskiarvo,1\n", "t", "line 4: '1' is the mean"),
        ("id,t\n1,0.5\n2,1.25\n3,0.75\n\n,2.5\n", "t", "line 6: '2.5' is the sum"),
        ("id,t\n,2.5\n1,0.5\n2,1.25\n3,0.75\n", "t", "line 2: .* sum"),
        ("id,t\n1,0.5\n2,1.25\n3,0.75\nlongest,1.25\n", "t", "line 5: .* maximum"),
        ("id,t\n1,0.5\n2,1.25\n,1.75\n3,0.75\n4,2\n", "t", "line 4: .* sum"),
        ("who,t\na,0.52\nb,1.25\nc,0.8\nyhteensä,2.57\n", "t", "line 5: .* sum"),
        ("who,t\na,0.52\nb,1.25\nc,0.8\nsnitt,0.86\n", "t", "line 5: .* mean"),
        ("who,t\na,1\nb,3\nAll calls,4\n", "t", "line 4: .* sum"),
        ("0.52\n1.25\n0.8\n0.856667\n", None, "line 4: .* mean"),
        ("3\n1\n4\n1\n5\n14\n2.8\n", None, "line 6: .* sum"),
        ("t\n00:01:23\n00:00:45\n00:02:00\n00:04:08\n", "t", "line 5: .* sum"),
    ],
)
def test_what_is_unclear_is_an_error_that_names_the_line(read, text, column, cause):
    with pytest.raises(sq.InputError, match=cause):
        read(text, column)


@pytest.mark.parametrize("times", [[1, 2, 3], [1, 2, 3, 6], [1, 3, 2], [2] * 9, [0, 0, 0], [0.5, 1.5, 1]])
@pytest.mark.parametrize("row", ["{1}", "{0},{1}", "agent{0},{1}"])
def test_a_coincidence_among_round_numbers_is_no_summary(read, times, row):
    text = "\n".join(row.format(*pair) for pair in enumerate(times, 1))
    assert read(text, str(row.count("{"))) == times


def test_measurements_are_seldom_taken_for_a_summary_and_a_total_never_for_one(read):
    rng, alarms = random.Random(1), 0
    for _ in range(300):
        times = [round(rng.expovariate(0.2) + 1, rng.choice([1, 2])) for _ in range(rng.randint(5, 40))]
        text = "".join(f"{time}\n" for time in times)
        with pytest.raises(sq.InputError, match="summary"):
            read(f"{text}{sum(times):.2f}")
        try:
            assert read(text) == times
        except sq.InputError:
            alarms += 1
    assert alarms <= 3


def test_options_settle_what_a_file_leaves_open(read, tmp_path):
    assert read("1:23\n0:45\n", clock="hh:mm") == [4980, 2700]
    assert read("grade,t\ngood,1\naverage,2\n", "t", summary="none") == [1, 2]
    (tmp_path / "t.txt").write_text("1:23\n0:45\n")
    assert sq.MG1(0.01, f"empirical(file='{tmp_path}/t.txt', clock=mm:ss)").rho == pytest.approx(0.64)
