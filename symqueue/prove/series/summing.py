"""Choose the rule for a sum, splitting its term, its range or its parameters into cases where that helps."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import sympy as sp

from symqueue.claims.relations import Relation, Statement, negation
from symqueue.prove.algebra import evidently_whole, is_zero, recognised, solved, tidy, unfolded
from symqueue.prove.facts import Facts, Value
from symqueue.prove.renaming import remembered
from symqueue.prove.series import special
from symqueue.prove.series.context import INFINITE, NOT_REAL, Checks, Series, Split, defined, linear
from symqueue.prove.series.growth import divergence
from symqueue.prove.series.rational import partial_fractions
from symqueue.prove.series.recurrence import by_recurrence
from symqueue.prove.series.table import Found, known_series
from symqueue.prove.series.telescoping import gosper, visible_difference
from symqueue.prove.series.terms import J, hypergeometric

SHORT, LONG = 12, 400
MAX_DEPTH = 6
MAX_ATTEMPTS = 60
MAX_SUMMANDS = 24
MAX_PERIOD = 6
KINKED = (sp.Piecewise, sp.Min, sp.Max, sp.Abs, sp.sign, sp.Heaviside, sp.KroneckerDelta)
# The functions that the rules for sums read as they are. Any other is unfolded.
KNOWN = (
    *(*KINKED, sp.ceiling, sp.Mod, sp.sin, sp.cos, sp.tan, sp.cot, sp.harmonic),
    *(sp.factorial, sp.binomial, sp.catalan, sp.RisingFactorial, sp.FallingFactorial),
)


@remembered
def closed_sum(term: sp.Expr, k: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts) -> Value | None:
    """The value of the sum at every point of the facts, which may be ``oo`` or ``-oo``.

    The caller has shown that the limits are integers or infinite, and that the term is defined on the range.
    """
    series = Series(sp.S(term), k, sp.S(lo), sp.S(hi), facts)
    if series.lo is sp.oo or series.hi is -sp.oo or series.term.has(*NOT_REAL, sp.oo, -sp.oo):
        return None
    return _Summer().sum(series, 0)


class _Summer:
    def __init__(self) -> None:
        self._attempts = iter(range(MAX_ATTEMPTS))

    def sum(self, series: Series, depth: int) -> Value | None:
        if depth > MAX_DEPTH or next(self._attempts, None) is None:
            return None
        try:
            return self._solve(series, depth + 1)
        except Split as split:
            return self._cases(series, split.condition, depth + 1)

    def _solve(self, series: Series, depth: int) -> Value | None:
        if series.lo is -sp.oo:
            return self._reflected(series, depth)
        count = sp.expand(series.hi - series.lo + 1)
        if count.is_Integer and 0 <= count <= SHORT:
            return _term_by_term(series, count)
        checks = Checks(series.facts)
        constant = not series.infinite and not series.term.has(series.k)
        if constant and (defined(series.term, series.facts) or checks(count, "!=")):
            return series.value(count * series.term, "constant terms")
        if not series.infinite and not checks.decide(count, ">="):
            return self._reversed(series, depth)
        if series.term == 0 or (_may_switch(series) and is_zero(series.term, series.on_range)):
            return series.value(sp.S.Zero, "every term is zero")
        if (found := special.vandermonde(series, checks)) is not None:
            return series.value(*found, checks)
        if not series.infinite and not checks.decide(count, ">=", 1):
            return series.value(sp.S.Zero, "empty sum")
        series = series.of(_unkinked(series))
        if any(part.args[0].has(series.k) for part in series.term.atoms(sp.lowergamma, sp.uppergamma)):
            return visible_difference(series) if series.term.is_Add else None
        value = self._exponential_tail(series, depth) or _by_rule(series, _hypergeometric)
        if value is None and count.is_Integer and count <= LONG:
            return _term_by_term(series, count)
        for rule in special.RULES:
            value = value or _by_rule(series, rule)
        value = (
            value
            or _by_rule(series, _divergent)
            or self._cut(series, depth)
            or self._by_residue(series, depth)
        )
        return (
            value
            or self._termwise(series, depth)
            or visible_difference(series)
            or self._completed(series, depth)
            or by_recurrence(series, lambda part: self.sum(part, depth))
            or _by_rule(series, _declared)
        )

    def _exponential_tail(self, series: Series, depth: int) -> Value | None:
        """The sum from 0 less its head, which unlike the direct formula has no exception at zero."""
        k, whole = series.k, series.over(sp.S.Zero, series.hi)
        others = {part for part in series.term.atoms(sp.Function) if part.has(k)} - {sp.factorial(k)}
        if series.lo.is_Integer or not series.term.has(sp.factorial(k)):
            return None
        if others or not (series.facts.compare(series.lo, ">=", 1) and defined(whole.term, whole.on_range)):
            return None
        total = _by_rule(whole, _hypergeometric)
        head = total and self.sum(series.over(sp.S.Zero, series.lo - 1), depth)
        if not (total and head):
            return None
        return series.value(total.expr - head.expr, "the sum from 0 less its head", None, total, head)

    def _reflected(self, series: Series, depth: int) -> Value | None:
        mirror = series.of(series.at(-series.k))
        if series.infinite:
            parts = [mirror.over(sp.S.One, sp.oo), series.over(sp.S.Zero, sp.oo)]
            return self._added(series, parts, "the two halves of the range", depth)
        return self._added(series, [mirror.over(-series.hi, sp.oo)], "reflected index", depth)

    def _reversed(self, series: Series, depth: int) -> Value | None:
        backwards = series.over(series.hi + 1, series.lo - 1).of(-series.term)
        if not defined(series.term, backwards.on_range):
            return None
        return self._added(series, [backwards], "reversed limits", depth)

    def _added(self, series: Series, parts: list[Series], rule: str, depth: int) -> Value | None:
        values = []
        for part in parts:
            if (value := self.sum(part, depth)) is None:
                return None
            values.append(value)
        infinite = {value.expr for value in values if value.expr in INFINITE}
        return series.value(sp.Add(*(infinite or [value.expr for value in values])), rule, None, *values)

    def _termwise(self, series: Series, depth: int) -> Value | None:
        summands = _summands(series.term, series.k)
        if not 1 < len(summands) <= MAX_SUMMANDS:
            return None
        return self._added(series, [series.of(summand) for summand in summands], "term by term", depth)

    def _cut(self, series: Series, depth: int) -> Value | None:
        """Divide the range where the term changes its formula."""
        checks = Checks(series.facts)
        for point in _thresholds(series):
            if checks(point, "<=", series.lo) or (not series.infinite and checks(point, ">", series.hi)):
                continue
            if checks.decide(point, ">=", series.lo) and (
                series.infinite or checks.decide(point, "<=", series.hi + 1)
            ):
                parts = [series.over(series.lo, point - 1), series.over(point, series.hi)]
                return self._added(series, parts, "the range in two parts", depth)
        return None

    def _by_residue(self, series: Series, depth: int) -> Value | None:
        """An infinite sum with floors of fractions of the index, one residue class at a time."""
        k = series.k
        term = series.term.replace(sp.Mod, lambda x, y: x - y * sp.floor(x / y))
        lines = [linear(found.args[0], k) for found in term.atoms(sp.floor, sp.ceiling)]
        period = sp.ilcm(1, 1, *(line[0].q for line in lines if line and line[0].is_Rational))
        if not series.infinite or not 1 < period <= MAX_PERIOD:
            return None
        classes = (term.xreplace({k: series.lo + period * k + step}) for step in range(period))
        parts = [series.over(sp.S.Zero, sp.oo).of(part) for part in classes]
        return self._added(series, parts, "residue classes of the index", depth)

    def _completed(self, series: Series, depth: int) -> Value | None:
        """A finite sum that is a known one backwards, or a longer one less its last terms."""
        if series.infinite or not series.term.has(sp.binomial, sp.factorial, sp.gamma):
            return None
        if backwards := _by_rule(series.of(series.at(series.lo + series.hi - series.k)), _hypergeometric):
            return series.value(backwards.expr, "reversed order", None, backwards)
        for extra in (1, 2, sp.oo):
            longer = series.over(series.lo, series.hi + extra)
            if not defined(series.term, longer.on_range):
                return None
            whole = _by_rule(longer, _hypergeometric)
            rest = whole and self.sum(series.over(series.hi + 1, longer.hi), depth)
            if whole and rest:
                return series.value(
                    whole.expr - rest.expr, "a longer sum less its last terms", None, whole, rest
                )
        return None

    def _cases(self, series: Series, condition: Relation, depth: int) -> Value | None:
        if condition in series.facts.hypotheses or negation(condition) in series.facts.hypotheses:
            return None
        sides = _within(series, condition), _within(series, negation(condition))
        usual = self.sum(sides[0], depth)
        other = usual and self.sum(sides[1], depth)
        if usual is None or other is None:
            return None
        for value, rival, side in (usual, other, sides[1]), (other, usual, sides[0]):
            if value.expr == rival.expr or (
                defined(value.expr, side.facts) and is_zero(value.expr - rival.expr, side.facts)
            ):
                return series.value(value.expr, "the cases agree", None, usual, other)
        if usual.expr in INFINITE or other.expr in INFINITE:
            return None
        test = sp.Rel(condition.lhs, condition.rhs, condition.op, evaluate=False)
        return series.value(
            sp.Piecewise((usual.expr, test), (other.expr, True)), "by cases", None, usual, other
        )


def _within(series: Series, condition: Statement) -> Series:
    """The sum in one case, with the value of any symbol that the case fixes put in."""
    assert isinstance(condition, Relation)
    facts, gap = series.facts.assuming(condition), condition.lhs - condition.rhs
    if condition.op == "<" and facts.integer(gap) and facts.compare(gap, "=", -1):
        condition = Relation(gap, "=", sp.S.NegativeOne)
        facts = facts.assuming(condition)
    values = solved(facts) if condition.op == "=" else {}
    values = {
        old: new
        for old, new in values.items()
        if old.is_Symbol and (evidently_whole(new) or not old.is_integer)
    }
    term, lo, hi = (part.xreplace(values) for part in (series.term, series.lo, series.hi))
    return replace(series, facts=facts) if term.has(*NOT_REAL) else Series(term, series.k, lo, hi, facts)


def _by_rule(series: Series, rule: Callable[[Series, Checks], Found]) -> Value | None:
    checks = Checks(series.facts)
    found = rule(series, checks)
    return None if found is None else series.value(*found, checks)


def _term_by_term(series: Series, count: int) -> Value | None:
    return series.value(sp.Add(*(series.at(series.lo + step) for step in range(count))), "adding the terms")


def _hypergeometric(series: Series, checks: Checks) -> Found:
    form = hypergeometric(series, checks)
    if form is None:
        return None
    if checks.equal(form.ratio):
        return (form.weight * form.kernel).xreplace({J: sp.S.Zero}), "only the first term is not zero"
    if not series.infinite and form.last.is_Integer and form.last < LONG and (form.upper or form.lower):
        return known_series(form, checks)
    if series.infinite:
        return known_series(form, checks) or partial_fractions(form, checks) or gosper(form, checks)
    return known_series(form, checks) or gosper(form, checks) or partial_fractions(form, checks)


def _declared(series: Series, checks: Checks) -> Found:
    found = recognised(sp.Sum, series.term, series.k, series.lo, series.hi, series.facts)
    if found is None:
        return None
    checks.used += found.conditions
    return found.value, found.rule


def _divergent(series: Series, checks: Checks) -> Found:
    infinity = divergence(series, checks) if series.infinite else None
    return None if infinity is None else (infinity, "comparison with a divergent series")


def _unkinked(series: Series) -> sp.Expr:
    """The term with the branches that the range decides, and with the functions that the rules know."""
    k, inside = series.k, series.on_range
    term = series.term.replace(lambda e: isinstance(e, KINKED) and e.has(k), lambda e: tidy(e, inside))
    return term.replace(lambda e: isinstance(e, sp.Function) and e.has(k), lambda e: _plainer(e, inside))


def _plainer(function: sp.Expr, facts: Facts) -> sp.Expr:
    match function:
        case sp.fibonacci() if len(function.args) == 1 and facts.integer(n := function.args[0]):
            return (((1 + sp.sqrt(5)) / 2) ** n - ((1 - sp.sqrt(5)) / 2) ** n) / sp.sqrt(5)
        case sp.uppergamma() | sp.lowergamma() if function.args[1] == 0 and facts.positive(function.args[0]):
            return sp.gamma(function.args[0]) if isinstance(function, sp.uppergamma) else sp.S.Zero
        case sp.FallingFactorial() if Checks(facts).natural(m := function.args[1]):
            return sp.binomial(function.args[0], m) * sp.factorial(m)
    return function if isinstance(function, KNOWN) else unfolded(function, facts)


def _summands(term: sp.Expr, k: sp.Symbol) -> list[sp.Expr]:
    """Distribute over the sums in ``term`` that are not polynomials in ``k``."""
    if term.is_Add and term.has(k):
        return [part for arg in term.args for part in _summands(arg, k)]
    parts = [sp.S.One]
    for factor in sp.Mul.make_args(term):
        base, power = factor.args if factor.is_Pow and factor.exp in (2, 3, 4) else (factor, 1)
        if base.is_Add and base.has(k) and not base.is_polynomial(k) and len(parts) <= MAX_SUMMANDS:
            for _ in range(power):
                parts = [part * more for part in parts for more in _summands(base, k)]
        else:
            parts = [part * factor for part in parts]
    return parts


def _thresholds(series: Series) -> Iterator[sp.Expr]:
    """The indices at which a new formula for the term starts."""
    for gap, strict in _switches(series):
        line = linear(gap, series.k)
        if line is not None and line[0].is_Rational and line[0] != 0:
            root = sp.expand(-line[1] / line[0])
            whole = series.facts.integer(root)
            if strict == (line[0] > 0):
                yield (root if whole else sp.floor(root)) + 1
            else:
                yield root if whole else sp.ceiling(root)


def _may_switch(series: Series) -> bool:
    """Whether the term has a case, or a binomial coefficient that may vanish."""
    kinked = series.term.has(*KINKED)
    return any(kinked or strict or not series.on_range.nonnegative(gap) for gap, strict in _switches(series))


def _switches(series: Series) -> Iterator[tuple[sp.Expr, bool]]:
    """Each ``gap`` such that the formula depends on whether ``gap > 0`` (if strict) or ``gap >= 0``."""
    for part in sp.preorder_traversal(series.term):
        if not part.has(series.k):
            continue
        if isinstance(part, sp.core.relational.Relational):
            strictness = {">": [True], "<=": [True], ">=": [False], "<": [False]}.get(
                part.rel_op, [False, True]
            )
            yield from ((part.lhs - part.rhs, strict) for strict in strictness)
        elif isinstance(part, sp.Min | sp.Max):
            yield part.args[0] - part.args[1], False
        elif part.is_Pow and part.base == 0:
            yield part.exp, True
        elif isinstance(part, sp.Abs):
            yield part.args[0], False
        elif isinstance(part, sp.sign | sp.Heaviside | sp.KroneckerDelta):
            gap = part.args[0] - (part.args[1] if isinstance(part, sp.KroneckerDelta) else 0)
            yield from ((gap, False), (gap, True))
        elif isinstance(part, sp.binomial) and all(map(series.facts.integer, part.args)):
            yield from ((part.args[1], False), (part.args[0] - part.args[1], False))
