"""Rows that sum up the others. Their numbers show them, and a row that stands out needs less evidence."""

from __future__ import annotations

import math
import re
import statistics
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise, takewhile

from symqueue.parse.columns.cells import Reading, Row, Unreadable, counts

_CERTAIN = re.compile(r"(grand |sub)?(totals?|sum|mean|average|avg|median|count)[.:]?")
_LIKELY = re.compile(
    r"\b(tota(l|ls|le|al)|s[ou]mm?[ae]?|σ|all|overall|(ins)?gesamt|mean|average|avg|media(n|na)?|m[eé]dia|moyenne"
    r"|promedio|mittel(wert)?|durchschnitt|ø|min(imum)?|max(imum)?|std?(dev)?|sd|合计|合計|平均|итого)\b"
)
_DIGIT = re.compile(r"\d")
_ADVICE = "delete the row, or add summary=none if it is a measurement"


def refuse_labelled(row: Row) -> None:
    if _CERTAIN.fullmatch(row.cells[0].lower()):
        raise Unreadable(f"{row.cells[0]!r} looks like a summary; {_ADVICE}", row.line)


def refuse_computed(readings: list[Reading], index: int) -> None:
    """Raise for a value in the column ``index`` that is a statistic of the others, beyond coincidence."""
    for reading, statistic in _suspects(readings, index):
        cause = f"{reading.row.cells[index]!r} is the {statistic} of other rows, so it looks like a summary"
        raise Unreadable(f"{cause}; {_ADVICE}", reading.row.line)


def _suspects(readings: list[Reading], index: int) -> Iterator[tuple[Reading, str]]:
    if len(readings) < 3:
        return
    labels = [[*r.row.cells[:index], *r.row.cells[index + 1 :], ""] for r in readings]
    odd = _standing_out(readings, labels)
    plain = [reading for i, reading in enumerate(readings) if i not in odd]
    everywhere = range(len(readings))
    ends = {i for order in (everywhere, everywhere[::-1]) for i in takewhile(odd.__contains__, order)}
    for i in sorted(ends)[-20:]:
        worded = labels[i][0] and not _DIGIT.search(labels[i][0])
        for name in _chances(readings[i], plain, more=bool(worded)):
            yield readings[i], name
    for before, i in pairwise([-1, *sorted(odd)]):  # subtotals
        for name, chance in _chances(readings[i], readings[before + 1 : i]).items():
            if chance * len(odd) < (0.5 if name == "sum" else 0.02):
                yield readings[i], name
    # Where nothing else marks a row, the fewer the rows, the more a summary among them would distort.
    numbered = counts([label[0] for label in labels])
    last = len(readings) - 1
    for i in dict.fromkeys([*everywhere[-4:], 0]):
        others = readings[:i] or readings[1:]
        for name, chance in _chances(readings[i], others).items():
            paired = 0 < i < last and len(others) > 2 and _chances(readings[i + 1], others).keys() - {name}
            if paired and (name == "sum" or chance < 1):
                yield readings[i], name
            if name == "sum" and len(others) >= 5 and (i == last or chance < 0.02):
                yield readings[i], name
            finer = all(50 * readings[i].step < other.step for other in others)
            at_end = i == last or (len(others) > 2 and (finer or (name == "sum" and chance < 0.01)))
            if at_end and not numbered and chance < (0.1 if labels[i][0] or name == "sum" else 0.02) / last:
                yield readings[i], name


def _standing_out(readings: list[Reading], labels: list[list[str]]) -> set[int]:
    """The rows whose label is of another kind than most, or names a statistic, or that a gap sets off."""
    kinds = ["digits" if _DIGIT.search(label[0]) else bool(label[0]) for label in labels]
    tally = Counter(kinds)
    usual = "digits" if 3 * tally["digits"] >= len(kinds) + 1 else tally.most_common(1)[0][0]
    odd = {i for i, kind in enumerate(kinds) if kind != usual}
    words = [" ".join(label).casefold() for label in labels]
    named = {text for text, count in Counter(words).items() if count == 1 and _LIKELY.search(text)}
    odd |= {i for i, text in enumerate(words) if text in named}
    gaps = [i for i in range(1, len(readings)) if readings[i].row.line > readings[i - 1].row.line + 1]
    if len(gaps) == 1 and len(readings) - gaps[0] < min(gaps[0], 4) and kinds[-1] != "digits":
        odd |= set(range(gaps[0], len(readings)))
    return odd


def _chances(reading: Reading, others: list[Reading], more: bool = False) -> dict[str, float]:
    """The statistics that the value equals but for rounding, each with the chance of such a coincidence."""
    values = [other.value for other in others]
    if len(values) < 2 or not 0 < max(values) < 1e300 / len(values) or min(values) < 0:
        return {}
    step, total = min(other.step for other in others), math.fsum(values)
    spread = max(values) - min(values)
    found = {"mean": (total / len(values), step / math.sqrt(len(values)), spread)}
    if total > max(values):
        found = {"sum": (total, step * math.sqrt(len(values)), total)} | found
    if more:
        for name, statistic in (
            ("median", statistics.median),
            ("minimum", min),
            ("maximum", max),
            ("standard deviation", statistics.stdev),
            ("standard deviation of the population", statistics.pstdev),
            ("count", len),
        ):
            found[name] = (statistic(values), 0, spread)
    chances = {}
    for name, (value, rounding, scale) in found.items():
        miss = abs(reading.value - value)
        # The others may have been rounded after the statistic was taken, if they have many digits.
        slack = min(reading.step / 2, value / 20) + min(rounding / 2, value / 500) + 1e-12 * value
        if miss <= slack:
            chances[name] = max(2 * miss, min(step, reading.step)) / scale if scale else 1.0
    return chances
