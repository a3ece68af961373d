"""A counterexample as text, and the space that its table describes, read back from that text."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from itertools import islice
from math import prod

from flint import fmpq

from symqueue.claims import results
from symqueue.claims.printing import to_text
from symqueue.claims.trees import real_symbol
from symqueue.refute.exact import evaluated
from symqueue.refute.probability.arithmetic import Names
from symqueue.refute.probability.averages import Averages
from symqueue.refute.probability.named import Drawn, Image
from symqueue.refute.probability.setting import Setting
from symqueue.refute.probability.spaces import Key, Source, Space, Variable
from symqueue.refute.probability.values import Value, is_exact, plus, times
from symqueue.refute.truth import Unreadable

_MOST_OUTCOMES = 2000

Rows = dict[tuple[fmpq, ...], fmpq]  # the probability of each combination of values


def text(value: Value) -> str:
    if is_exact(value):
        return str(value)
    tidy = evaluated(value, {})
    return to_text(value if tidy is None else tidy)


def label(setting: Setting, key: Key) -> str:
    name, indices = key[0], ", ".join(map(str, key[1]))
    return f"{name}[{indices}]" if name in setting.sequences else f"{name}({indices})" if indices else name


def tabulated(reader: Averages) -> list[Key]:
    """The random variables that it has read, but for those that go with a named law."""
    setting, variables = reader.setting, reader.space.variables
    keys = (key for key in reader.keys if key[0] in setting.random and key in variables)
    return sorted(key for key in keys if variables[key].above is None)


def joint(reader: Averages, keys: Sequence[Key]) -> Rows:
    rows: Rows = defaultdict(fmpq)
    found = reader.outcomes(lambda names: tuple([reader.read(key, names) for key in keys]), reader.start)
    for probability, _, values in islice(found, _MOST_OUTCOMES):
        rows[values] += probability
    if sum(rows.values()) != 1 or not all(is_exact(value) for values in rows for value in values):
        raise Unreadable("the table is too long", excused=True)
    return dict(sorted(rows.items()))


def table(setting: Setting, keys: Sequence[Key], rows: Rows) -> results.Space:
    outcomes = tuple(tuple(map(str, values)) for values in rows)
    return results.Space(tuple(label(setting, key) for key in keys), outcomes, tuple(map(str, rows.values())))


def described(reader: Averages) -> dict[str, str]:
    """The text of all that it has read and that is not in the table."""
    space, setting = reader.space, reader.setting
    found = {x.name: text(value) for x, value in space.point.items()}
    for key in sorted(reader.keys):
        name, law, variable = label(setting, key), space.laws.get(key), space.variables.get(key)
        if isinstance(law, Image):
            shift, factor = (reader.value(part, reader.start) for part in (law.shift, law.factor))
            found[name] = text(plus(times(factor, real_symbol(label(setting, law.source.key))), shift))
        elif isinstance(law, Drawn) and law.partner is not None:
            names = label(setting, law.partner.key), name
            events = (f"{x} > {at}" for x, at in zip(names, law.thresholds, strict=True))
            tilt = "*".join(f"(Indicator({event}) - P({event}))" for event in events)
            found[f"joint density of {names[0]}, {name} over the product of theirs"] = (
                f"1 {'+' if law.sign > 0 else '-'} {tilt}"
            )
        elif variable is not None and variable.above is not None:
            low, high = (variable.table.get((side,), next(iter(variable.table.values()))) for side in (0, 1))
            test = f"{label(setting, variable.above[0])} > {variable.above[1]}"
            found[name] = (
                text(low) if low == high else f"Piecewise(({text(high)}, {test}), ({text(low)}, True))"
            )
        elif variable is not None and key[0] not in setting.random:
            found[name] = text(variable.table[()])
    for name in list(reader.functions):
        letters = ("ijkl" if name in setting.sequences else "tuvw").ljust(setting.arity[name], "z")
        variables = tuple(real_symbol(letter) for letter in letters[: setting.arity[name]])
        inside = ", ".join(map(str, variables))
        written = f"{name}[{inside}]" if name in setting.sequences else f"{name}({inside})"
        found[written] = text(reader.function(name, variables))
    return found


def outcome(reader: Averages, keys: Sequence[Key], names: Names) -> str:
    return ", ".join(f"{label(reader.setting, key)} = {text(reader.read(key, names))}" for key in keys)


def reread(space: Space, setting: Setting, keys: Sequence[Key], shown: results.Space) -> Space | None:
    """``space`` with the variables ``keys`` as the text has them, unless that breaks a declaration."""
    rows = [tuple(map(_fraction, values)) for values in shown.outcomes]
    source = Source(tuple(map(_fraction, shown.probabilities)))
    if not _as_declared(setting, keys, dict(zip(rows, source.probabilities, strict=True))):
        return None
    again = copy(space)
    again.setting, again.variables = setting, dict(space.variables)
    for column, key in enumerate(keys):
        again.variables[key] = Variable([(source,)], {(k,): row[column] for k, row in enumerate(rows)})
    return again


def _fraction(written: str) -> fmpq:
    return fmpq(*map(int, written.split("/")))


def _as_declared(setting: Setting, keys: Sequence[Key], rows: Rows) -> bool:
    def marginal(columns: Sequence[int]) -> Rows:
        found: Rows = defaultdict(fmpq)
        for values, probability in rows.items():
            found[tuple(values[column] for column in columns)] += probability
        return found

    def independent(parts: list[list[int]]) -> bool:
        """The products add up to 1, so no combination of values is missing if all of these agree."""
        every = [column for part in parts for column in part]
        together, margins = marginal(every), [(part, marginal(part)) for part in parts]
        return all(
            together[tuple(values[column] for column in every)]
            == prod(margin[tuple(values[column] for column in part)] for part, margin in margins)
            for values in rows
        )

    def columns(name: str) -> list[int]:
        return [column for column, key in enumerate(keys) if key[0] == name]

    def alike(name: str) -> bool:
        return all(marginal([column]) == marginal(columns(name)[:1]) for column in columns(name))

    return (
        sum(rows.values()) == 1
        and all(probability > 0 for probability in rows.values())
        and all(independent([columns(name) for name in group]) for group in setting.groups)
        and all(independent([[column] for column in columns(name)]) for name in setting.apart)
        and all(map(alike, setting.alike))
    )
