"""Expectations on a space: sums over its outcomes, and the sums and integrals of its named laws.

A term is evaluated with no source of chance decided. When it meets one, the nearest enclosing expectation
branches over the outcomes of that source and evaluates it again.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import fmpq

from symqueue.claims.probability import Average, Covariance, HasLaw, Probability, Variance
from symqueue.claims.relations import Statement
from symqueue.claims.trees import free_symbols, real_symbol, substitute
from symqueue.laws import Member
from symqueue.refute.probability import named
from symqueue.refute.probability.arithmetic import Arithmetic, Names, denied, indicator
from symqueue.refute.probability.named import Drawn, Image
from symqueue.refute.probability.setting import VALUE, head
from symqueue.refute.probability.spaces import Cell, Key, Source, Space, T
from symqueue.refute.probability.values import (
    MINUS,
    ONE,
    ZERO,
    Value,
    formula,
    is_exact,
    is_infinite,
    is_zero,
    minus,
    plus,
    power,
    times,
)
from symqueue.refute.truth import LeftOut, Unreadable

STATE = "state"  # the key, among the names, of the outcomes of the sources decided so far
_X = real_symbol("_x")
_SHARES = (fmpq(37, 100), fmpq(83, 100))  # of a support, for values that are special in no way
_MOST_INDEX = 120

Body = Callable[[Names], Value]


class Undecided(Exception):
    """The evaluation depends on the outcome of ``source``."""

    def __init__(self, source: Source | Drawn) -> None:
        self.source = source


def deciding(names: Names, source: Source | Drawn, outcome: Any) -> Names:
    return {**names, STATE: {**names[STATE], source: outcome}}


@lru_cache(maxsize=256)
def _formulas(member: Member) -> tuple[tuple[Statement, ...], tuple[sp.Expr, sp.Expr], sp.Expr]:
    return member.conditions, member.support, member.density(_X)


class Averages(Arithmetic):
    """The values of terms on one space. It notes the ``keys``, ``functions`` and ``cells`` that it reads."""

    def __init__(self, space: Space, standing_in: dict[str, Member]) -> None:
        super().__init__()
        self.space, self.setting, self._standing_in = space, space.setting, standing_in
        self.keys: dict[Key, None] = {}
        self.functions: dict[str, None] = {}
        self.cells: dict[tuple[int, Any], Cell] = {}
        self._known: dict[Any, Value] = {}

    @property
    def start(self) -> Names:
        return {**self.space.point, STATE: {}}

    def special(self, expr: sp.Basic, names: Names) -> Value | None:
        if isinstance(expr, Average):
            return self._average(expr, names)
        if (found := head(expr)) is None or found[0] not in self.setting.names:
            return None
        name, arguments = found[0], tuple([self.value(argument, names) for argument in found[1]])
        if name in self.setting.sequences and any(is_exact(index) and index.q != 1 for index in arguments):
            raise LeftOut
        if len(arguments) != self.setting.arity.get(name, 0):
            raise Unreadable(f"{name} has no single value")
        if name in self.setting.definitions:
            parameters, body = self.setting.definitions[name]
            return self.value(body, names | dict(zip(parameters, arguments, strict=True)))
        if name in self.setting.formulas:
            return self.function(name, arguments)
        if not all(map(is_exact, arguments)):
            raise Unreadable(f"{name} is needed at infinitely many places")
        if name in self.setting.sequences and any(abs(index) > _MOST_INDEX for index in arguments):
            raise Unreadable("an index is too large", excused=True)
        return self.read((name, arguments), names)

    def function(self, name: str, arguments: tuple[Value, ...]) -> Value:
        """Several arguments are blended into one, in a way that treats no two alike."""
        space, body = self.space, self.space.formula(name)
        self.functions[name] = None
        for table in (space.offsets, space.slopes):
            self.cells[id(table), name] = table, name
        t = plus(*(times(fmpq(k + 1), argument) for k, argument in enumerate(arguments)))
        return plus(self.value(body, {T: t}), times(space.slopes[name], t), space.offsets[name])

    def read(self, key: Key, names: Names) -> Value:
        self.keys[key] = None
        state = names[STATE]
        if (law := self.law(key)) is not None:
            source = law.source if isinstance(law, Image) else law
            if source not in state:
                raise Undecided(source)
            if not isinstance(law, Image):
                return state[source]
            self.keys[source.key] = None
            return plus(self.value(law.shift, names), times(self.value(law.factor, names), state[source]))
        variable = self.space.variable(key)
        place: list[Any] = []
        for sources in variable.readings:
            for coin in sources:
                if coin not in state:
                    raise Undecided(coin)
            place.append(state[sources[0]] if len(sources) == 1 else sum(state[x] for x in sources) % 2)
        if variable.above is not None:
            place.append(self._exceeds(self.read(variable.above[0], names), variable.above[1]))
        if (entry := tuple(place)) not in variable.table:
            variable.table[entry] = self.space.draw(variable, lambda value: self._allows(key, value))
        self.cells[id(variable.table), entry] = variable.table, entry
        return variable.table[entry]

    def _exceeds(self, value: Value, threshold: fmpq) -> bool:
        if (order := self.order(value, threshold)) is None:
            raise Unreadable("a threshold cannot be placed", excused=True)
        return order > 0

    def _allows(self, key: Key, value: fmpq) -> bool:
        for restriction in self.setting.restrictions.get(key[0], ()):
            indices = zip(restriction.variables, key[1], strict=False)
            names = (
                self.start | {x: index for x, index in indices if x in self.setting.bound} | {VALUE: value}
            )
            try:
                applies = all(self.truth(item, names) is not False for item in restriction.ranges)
                if applies and self.truth(restriction.statement, names) is not True:
                    return False
            except LeftOut:
                return False
        return True

    def law(self, key: Key) -> Drawn | Image | None:
        if key[0] not in self.setting.laws:
            return None
        if key not in self.space.laws:
            self.space.laws[key] = self._law(key)
        return self.space.laws[key]

    def _declared(self, key: Key) -> HasLaw:
        name, indices = key
        found = []
        for item in self.setting.laws[name]:
            written = (head(item.variable) or ("", ()))[1]
            pairs = list(zip(written, indices, strict=False))
            values = {x: formula(index) for x, index in pairs if x in self.setting.bound}
            if name in self.setting.alike and any(
                free_symbols(x) & values.keys() for _, x in item.parameters
            ):
                raise Unreadable(f"the terms of {name} are alike, but their law depends on the index")
            here = all(x in values or self.value(x, self.start) == index for x, index in pairs)
            if here or name in self.setting.alike or len(self.setting.laws[name]) == 1:
                found.append(item.map(lambda expr, values=values: substitute(expr, values)))  # type: ignore[misc]
        if len(found) != 1:
            raise Unreadable(f"{name} has no single law")
        return found[0]

    def _law(self, key: Key) -> Drawn | Image:
        """The first variable of a block has a source of its own, and the others are coupled to it."""
        space, name = self.space, key[0]
        member = named.member_of(self._declared(key), self._standing_in)
        leader = space.leader(name) or name
        first = leader, (ONE,) * self.setting.arity.get(leader, 0)
        if key == first or space.styles[name] != "joint" or space.parents(name):
            return Drawn(key, member)
        other = self.law(first)
        assert isinstance(other, Drawn)
        # Shapes are compared as written, since the values of the symbols may yet be changed.
        alike = member.law is other.member.law and named.shape(member) == named.shape(other.member)
        if alike and space.random.random() < 0.8:
            return named.image(other, member, space.random.random() < 0.3)
        return Drawn(key, member, other, (space.threshold(), space.threshold()), space.random.choice((1, -1)))

    def _average(self, expr: Average, names: Names) -> Value:
        given = [self._given(item, names) for item in expr.given]
        depends = [names[x] for x in (*free_symbols(expr), *self.setting.hidden) if x in names]
        depends += [value for _, value in given if value is not None]
        if not all(map(is_exact, depends)):
            return self._computed(expr, given, names)
        if (key := (expr, *depends)) not in self._known:
            self._known[key] = self._computed(expr, given, names)
        return self._known[key]

    def _given(self, item: sp.Basic, names: Names) -> tuple[Any, Value | None]:
        """An event, a term with its value here, or the source of a variable with a law and its outcome."""
        if not isinstance(item, sp.Expr):
            return item, None
        value = self.value(item, names)
        if (found := head(item)) and found[0] in self.setting.laws:
            law = self.law((found[0], tuple(self.value(index, names) for index in found[1])))
            source = law.source if isinstance(law, Image) else law
            return source, names[STATE][source]
        return item, value

    def _computed(self, expr: Average, given: list[tuple[Any, Value | None]], names: Names) -> Value:
        pinned = {item: value for item, value in given if isinstance(item, Drawn)}
        events = [(item, value) for item, value in given if not isinstance(item, Drawn)]
        # A source whose law depends on no other simply keeps its outcome. Any other weighs by its density.
        kept = {x: y for x, y in pinned.items() if x.partner is None and not self.space.parents(x.key[0])}
        start = {**names, STATE: kept}

        def weight(at: Names) -> Value:
            for source in pinned:
                if source not in at[STATE]:
                    raise Undecided(source)
            truths = [
                self.event(item, at) if value is None else self.compared(self.value(item, at), "=", value)
                for item, value in events
            ]
            return times(*map(indicator, truths))

        def mean(body: Body) -> Value:
            def weighted(at: Names) -> Value:
                return ZERO if is_zero(share := weight(at)) else times(share, body(at))

            return times(self.mean(weighted if given else body, start, pinned), scale)

        scale = power(self.mean(weight, start, pinned), MINUS) if given else ONE
        first, last = expr.operands[0], expr.operands[-1]
        if isinstance(expr, Probability):
            return mean(lambda at: indicator(self.event(first, at)))
        centre = mean(lambda at: self.value(first, at))
        if isinstance(expr, Variance):
            return minus(mean(lambda at: power(self.value(first, at), fmpq(2))), power(centre, fmpq(2)))
        if isinstance(expr, Covariance):
            both = mean(lambda at: times(self.value(first, at), self.value(last, at)))
            return minus(both, times(centre, mean(lambda at: self.value(last, at))))
        return centre

    def mean(self, body: Body, names: Names, pinned: dict[Drawn, Any]) -> Value:
        try:
            return body(names)
        except Undecided as undecided:
            source = undecided.source
        source, support = self._ready(source, names)
        if isinstance(source, Source):
            branches = enumerate(source.probabilities)
            return plus(*[times(p, self.mean(body, deciding(names, source, k), pinned)) for k, p in branches])

        def term(x: Value) -> Value:
            if is_zero(density := self._density(source, x, names)):
                return ZERO
            inner = self.mean(body, deciding(names, source, x), pinned)
            return ZERO if is_zero(inner) else times(inner, density)

        if source not in pinned:
            return self.total(term, *support, source.member.law.discrete)
        orders = self.order(support[0], pinned[source]), self.order(pinned[source], support[1])
        if None in orders:
            raise Unreadable("a value cannot be placed in its support")
        return ZERO if 1 in orders else term(pinned[source])

    def _ready(self, source: Source | Drawn, names: Names) -> tuple[Any, tuple[Value, Value]]:
        """``source`` with its support, or else a source on which its law depends."""
        for _ in range(20):
            if isinstance(source, Source):
                return source, (ZERO, ZERO)
            conditions, (lo, hi), _ = _formulas(source.member)
            try:
                if source.partner is not None:
                    self.read(source.partner.key, names)
                for argument in source.member.arguments:
                    self.value(argument, names)
            except Undecided as undecided:
                source = undecided.source
                continue
            if any(self.truth(condition, names) is False for condition in conditions):
                raise LeftOut
            return source, (self.value(lo, names), self.value(hi, names))
        raise Unreadable("the laws depend on each other in a circle")

    def _density(self, source: Drawn, x: Value, names: Names) -> Value:
        density = self.value(_formulas(source.member)[2], {**names, _X: x})
        if source.partner is None:
            return density
        pairs = zip(
            (source.partner, source), (names[STATE][source.partner], x), source.thresholds, strict=True
        )
        centred = [minus(indicator(self._exceeds(y, at)), self.tail(law, at, names)) for law, y, at in pairs]
        return times(density, plus(ONE, times(fmpq(source.sign), *centred)))

    def tail(self, source: Drawn, threshold: fmpq, names: Names) -> Value:
        """The probability that it exceeds ``threshold``."""
        member = source.member
        lo, hi = (self.value(end, names) for end in _formulas(member)[1])
        at = fmpq(threshold.floor()) if member.law.discrete else threshold
        if (self.order(at, lo) or 0) < (0 if member.law.discrete else 1):
            return ONE
        return ZERO if (self.order(at, hi) or 0) >= 0 else self.value(member.tail(_X), {**names, _X: at})

    def surely(self, statement: Statement, names: Names) -> bool:
        """Whether it is seen to hold with probability 1."""
        return is_zero(self.mean(lambda at: indicator(denied(self.truth(statement, at))), names, {}))

    def outcomes(self, body: Callable[[Names], Any], names: Names) -> Iterator[tuple[Value, Names, Any]]:
        """The outcomes that ``body`` tells apart, with their probabilities. A named law gives only a few."""
        try:
            found = body(names)
        except Undecided as undecided:
            source, support = self._ready(undecided.source, names)
        else:
            yield ONE, names, found
            return
        if isinstance(source, Source):
            branches = list(enumerate(source.probabilities))
        else:
            branches = [(x, self._density(source, x, names)) for x in self._samples(source, *support)]
        for outcome, share in branches:
            if self.sign(share):
                for p, at, result in self.outcomes(body, deciding(names, source, outcome)):
                    yield times(share, p), at, result

    def _samples(self, source: Drawn, lo: Value, hi: Value) -> list[Value]:
        if source.member.law.discrete:
            return [x for k in range(3) if self.order(x := plus(lo, fmpq(k)), hi) != 1]
        # Each source has values of its own, since a tie between two of them has probability 0.
        shares = [share + fmpq(list(self.space.laws).index(source.key), 1000) for share in _SHARES]
        if is_infinite(lo):
            return [fmpq(3) * share - fmpq(3, 2) for share in shares]
        width = fmpq(3) if is_infinite(hi) else minus(hi, lo)
        return [plus(lo, times(share, width)) for share in shares]
