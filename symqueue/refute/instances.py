"""A goal with a trial function for each arbitrary unknown, and the report of its failure."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.entries import Goal
from symqueue.claims.operators import ConvolutionPower, Operator, StieltjesPower
from symqueue.claims.relations import And, IsInteger, Relation, Statement, conjuncts
from symqueue.claims.results import Counterexample
from symqueue.claims.trees import binding, real_symbol, rebuild, substitute
from symqueue.refute.digits import approximate, shown
from symqueue.refute.enclosures import Balls, depth, sides
from symqueue.refute.estimates import Backed, Estimates, determined_means
from symqueue.refute.exact import evaluated
from symqueue.refute.lowering import instantiate
from symqueue.refute.points import Domain
from symqueue.refute.roots import Root
from symqueue.refute.trials import Trial
from symqueue.refute.truth import Gauge, LeftOut, Point, Reading, Unreadable, atoms, read

FULL, LIGHT, WIDE = range(3)  # the efforts of a search
_STEPS = (60_000, 10_000, 30_000)  # of ball arithmetic on sums and integrals, for each effort


def _parts(statement: Statement) -> Iterator[sp.Basic]:
    return (part for side in statement.expressions() for part in sp.preorder_traversal(side))


def _abstract(statement: Statement) -> bool:
    return any(isinstance(part, Operator | AppliedUndef) for part in _parts(statement))


def _arguments(expr: sp.Basic) -> set[sp.Symbol]:
    """The free symbols at which, or up to which, an unknown function is taken."""
    if isinstance(expr, AppliedUndef | Operator) or (binding(expr) and expr.has(AppliedUndef)):
        return expr.free_symbols
    return {symbol for arg in expr.args for symbol in _arguments(arg)}


def _nesting(statement: Statement) -> int:
    return max(map(depth, statement.expressions()), default=0)


def counters(statement: Statement) -> set[sp.Symbol]:
    """Symbols that count something: terms, convolutions or derivatives."""
    counts: list[sp.Basic] = []
    for part in _parts(statement):
        if isinstance(part, sp.Sum | sp.Product | sp.Derivative):
            counts += part.args[1][1:]
        elif isinstance(part, ConvolutionPower | StieltjesPower):
            counts.append(part.args[1])
    return {x for count in counts if not count.atoms(sp.Function) for x in count.free_symbols}


def _declared(symbol: sp.Symbol) -> Iterator[Statement]:
    """What SymPy's own assumptions on a symbol say."""
    for name, op in (("nonnegative", ">="), ("nonpositive", "<="), ("nonzero", "!=")):
        if symbol.assumptions0.get(name):
            yield Relation(symbol, op, sp.S.Zero)  # type: ignore[arg-type]
    if symbol.is_integer:
        yield IsInteger(symbol)


def parameters(goal: Goal) -> set[sp.Symbol]:
    """The symbols of the statement, and those on which its unknown functions depend."""
    unknowns = [*goal.unknowns, *(unknown for unknown, _ in goal.fixed)]
    values = {symbol.name: value for symbol, value in goal.abbreviations}
    inputs = {name for unknown in goal.unknowns for name in unknown.given} - {u.name for u in unknowns}
    exprs = [values.get(name, real_symbol(name)) for name in inputs]
    exprs += [unknown.mean for unknown in goal.unknowns if unknown.mean is not None]
    exprs += [function for _, function in goal.fixed]
    return goal.statement.free_symbols.union(*(expr.free_symbols for expr in exprs))


class Instance:
    """The statement, domain and gauge that ``trials`` make of ``goal``.

    An assumption that applies an arbitrary function to a variable is meant at that point. If the statement
    does not have the variable, it is meant for all its values, and is tested at many of them.
    """

    def __init__(self, goal: Goal, trials: Mapping[str, Trial], effort: int, sharp: bool = False) -> None:
        self.goal, self.trials, self.effort = goal, trials, effort
        own, means = parameters(goal), determined_means(goal).keys()
        assumed = [part for assumption in goal.assumptions for part in conjuncts(assumption)]
        laws = [unknown for unknown in goal.unknowns if unknown.kind == "law" and unknown.name in trials]
        assumed += [Relation(law.mean, ">", sp.S.Zero) for law in laws if law.mean is not None]
        self._bound = {x for side in And(tuple(assumed)).expressions() for x in _arguments(side)} - own
        self._laws = {name: trial.integrals for name, trial in trials.items() if trial.integrals}
        self._nonnegative = frozenset(
            part.lhs for part in assumed if isinstance(part, Relation) and ">" in part.op and part.rhs == 0
        )
        self.statement = goal.statement.map(self._written)
        rewritten = [part.map(self._written) for part in assumed]
        everything = And((self.statement, *rewritten))
        self.symbols = (own | everything.free_symbols) - means - self._bound
        self.integers = counters(everything) & (self.symbols | self._bound)
        self._simple = [fact for x in sorted(self.symbols, key=str) for fact in _declared(x)]
        self._hard: list[Statement] = []
        self._sampled: dict[frozenset[tuple[sp.Symbol, sp.Expr]], bool] = {}
        self._ranges: list[Statement] = []
        self._universal: list[Statement] = []
        for part, written in zip(assumed, rewritten, strict=True):
            if part.free_symbols & self._bound:
                (self._universal if _abstract(part) else self._ranges).append(written)
            elif _abstract(written) or _nesting(written) or written.free_symbols & means:
                self._hard.append(written)
            else:
                self._simple.append(written)
        tested = And((self.statement, *self._hard, *self._universal))
        self.nesting = _nesting(tested)
        self.floating = _abstract(tested) or bool(means) or bool(trials and self.nesting)
        whole = self.integers | {part.expr for part in assumed if isinstance(part, IsInteger)}
        self.estimates = Estimates(goal, trials, whole, tails=effort == WIDE, sharp=sharp)
        balls = Balls(estimates=True, deep=3 if effort == FULL else 1, budget=2 * _STEPS[effort], sharp=sharp)
        self.gauge: Gauge = self.estimates if self.floating else Backed(balls, self.estimates, _STEPS[effort])

    def _written(self, expr: sp.Expr) -> sp.Expr:
        functions = {name: trial.function for name, trial in self.trials.items()}
        return instantiate(expr, functions, self._laws, self._nonnegative) if functions else expr

    def domain(self, spread: float, seed: int) -> Domain:
        return Domain(self.symbols, self._simple, self.integers, spread, seed)

    def admits(self, point: Point) -> bool | None:
        """``None`` unless the remaining assumptions hold at ``point``, and else whether that is certain."""
        if not self._hard and not self._universal:
            return True
        reading = read(And(tuple(self._hard)), point, self.gauge)
        if not reading.holds:
            return None
        sure = reading.firm and reading.certified
        if not self._universal:
            return sure
        relevant = And((*self._universal, *self._ranges)).free_symbols
        key = frozenset((x, value) for x, value in point.items() if x in relevant)
        if key not in self._sampled:
            self._sampled[key] = self._seems_universal(point)
        return False if self._sampled[key] else None

    def _seems_universal(self, point: Point) -> bool:
        ranges = [part.map(lambda expr: substitute(expr, point)) for part in self._ranges]
        inner = Domain(self._bound, ranges, self.integers, 1.5 if self.floating else 4)
        tested = 0
        for values in chain(inner.readable(8), inner.scattered(4 if self.floating else 24)):
            try:
                if not read(And(tuple(self._universal)), point | values, self.gauge).holds:
                    return False
                tested += 1
            except LeftOut:
                continue
        return tested > 0

    def universal(self, point: Point) -> Goal | None:
        """What the trial functions must satisfy for all values of a variable, as a goal of its own."""
        if not self._universal:
            return None

        def at(expr: sp.Expr) -> sp.Expr:
            return _tidy(substitute(expr, point))

        return Goal(And(tuple(self._universal)).map(at), tuple(part.map(at) for part in self._ranges))

    @property
    def conditional(self) -> bool:
        """Whether it has assumptions that its domain does not hold."""
        return bool(self._hard or self._universal)

    def certifies(self, point: Point, reading: Reading) -> bool:
        """Whether the reading is rigorous, and so are those of the assumptions but the universal ones."""
        if not reading.certified:
            return False
        assumed = read(And(tuple(self._hard)), point, self.gauge)
        return assumed.firm and assumed.certified

    def values(self, point: Point) -> dict[str, str]:
        """The text of each symbol and arbitrary function."""
        values = {symbol.name: _text(value) for symbol, value in point.items()}
        for symbol, value in self.goal.abbreviations:
            if value.free_symbols <= point.keys() and (number := evaluated(value, point)) is not None:
                values[symbol.name] = _text(number)
        if determined_means(self.goal):
            try:
                laws = self.estimates.references.at({x: float(value) for x, value in point.items()})[0]
            except Unreadable:
                laws = {}
            values |= {
                symbol.name: approximate(laws[law.name].mean, laws[law.name].error)
                for symbol, law in determined_means(self.goal).items()
                if law.name in laws and symbol not in point
            }
        for name, trial in self.trials.items():
            variables, body = trial.function.args
            inside = {x: value for x, value in point.items() if x not in variables}
            values[f"{name}({', '.join(map(str, variables))})"] = _text(_tidy(substitute(body, inside)))
        return values

    def counterexample(self, point: Point, reading: Reading) -> Counterexample:
        """The failure at ``point``. Where the statement seems to hold, its first tie is taken to be none."""
        values, certified = self.values(point), self.certifies(point, reading) and not self._universal
        ties = (atom for atom, comparison in reading.comparisons.items() if not comparison.firm)
        culprit = next(ties, None) if reading.holds else reading.culprit(self.statement)
        if culprit is None:
            return Counterexample(values, "false", "true", certified)
        position = list(atoms(self.statement)).index(culprit)
        part = None if culprit == self.statement else str(list(atoms(self.goal.statement))[position])
        lhs, rhs = shown(comparison := reading.comparisons[culprit])
        if (comparison.sign or reading.holds) and (lhs == rhs or not comparison.sign):
            # No digits that can be had tell the sides apart, but their formulas do.
            lhs, rhs = (_text(substitute(side, point)) for side in sides(culprit))
        return Counterexample(values, lhs, rhs, certified, part)

    def witness(self, point: Point) -> Goal:
        """The goal at ``point``. The symbols that a remaining unknown is given by are held by assumptions."""

        implicit = {x: value for x, value in point.items() if isinstance(value, Root)}
        point = {x: value for x, value in point.items() if x not in implicit}

        def at(expr: sp.Expr) -> sp.Expr:
            return substitute(expr, point)

        kept = [u for u in self.goal.unknowns if u.name not in self.trials]
        inputs = {name for unknown in kept for name in unknown.given}
        tried = [(u, self.trials[u.name].function) for u in self.goal.unknowns if u.name in self.trials]
        fixed = [(u, function) for u, function in (*self.goal.fixed, *tried) if u.name in inputs]
        pinned = [Relation(x, "=", value) for x, value in point.items() if x.name in inputs]
        for x, root in implicit.items():
            pinned += [
                Relation(root.function, "=", sp.S.Zero),
                Relation(x, ">", root.lo),
                Relation(x, "<", root.hi),
            ]
        return Goal(
            self.statement.map(at),
            (*pinned, *(part.map(at) for part in (*self._hard, *self._ranges, *self._universal))),
            tuple(u if u.mean is None else replace(u, mean=at(u.mean)) for u in kept),
            tuple((u if u.mean is None else replace(u, mean=at(u.mean)), at(f)) for u, f in fixed),
        )


def _tidy(expr: sp.Basic) -> sp.Basic:
    value = evaluated(expr, {})
    return rebuild(expr, [_tidy(arg) for arg in expr.args]) if value is None else value


def _text(expr: sp.Expr) -> str:
    from symqueue.claims.printing import to_text

    return str(expr) if expr.has(Root) else to_text(expr)
