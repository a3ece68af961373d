"""Refute a set of statements in Z3, with true facts standing in for the functions that it does not know.

Facts enter lazily: only those that the current model breaks, simplest first. That keeps each problem small,
which matters to a procedure that is doubly exponential in the number of variables.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

import sympy as sp

from symqueue.claims.domain import conditions
from symqueue.claims.relations import And, Or, Relation, Statement
from symqueue.clock import seconds_left
from symqueue.prove.signs import exponentials, integers, lemmas
from symqueue.prove.signs.encoding import Encoding
from symqueue.prove.signs.exponentials import Graph, Lemma
from symqueue.prove.signs.logic import finite, given, implications
from symqueue.prove.signs.ranges import Ranges
from symqueue.prove.signs.watchdog import interrupted_after

Point = dict[sp.Symbol, sp.Rational]

BACKSTOP = 10.0
"""Work is limited by Z3's deterministic counter. These processor seconds end a call of slow steps."""

CALL_COST, FACT_COST = 5000, 500
"""The work around one call and one fact, in the units of that counter."""

MAX_ATOMS = 40


def _equated(statement: Statement) -> list[sp.Expr]:
    """The differences that a statement in normal form may hold to be zero."""
    if isinstance(statement, And | Or):
        return [gap for part in statement.parts for gap in _equated(part)]
    if isinstance(statement, Relation) and statement.op == "=" and all(map(finite, statement.expressions())):
        return [statement.lhs - statement.rhs]
    return []


class Abstraction:
    """Statements that hold at some supposed point, and the facts that may show there is none."""

    def __init__(self, statements: Sequence[Statement], ranges: Ranges, top: int):
        import z3

        self.ranges, self.top = ranges, top
        self.encoding = Encoding(ranges)
        self.context = z3.Context()
        self.model: Any = None
        self._counted = self._calls = 0
        self.graphs: list[Graph] = []
        self.given = {statement: self.encoding.formula(statement) for statement in statements}
        self.divisors = tuple(self.encoding.divisors)
        self.active: dict[Statement, str] = {}
        self.pool: dict[Statement, tuple[int, str]] = {}
        self._parsed: dict[str, Any] = {}
        self._collect()
        if asked := list(self.encoding.asked):
            zeros = [gap for statement in statements for gap in _equated(statement)]
            self._offer(integers.multiples(asked, zeros, ranges))

    def _collect(self) -> None:
        """Gather facts about the terms of the problem, then about the terms that those facts bring in."""
        seen: list[sp.Expr] = []
        for _ in range(6):
            for atom in list(self.encoding.atoms)[len(seen) : MAX_ATOMS]:
                self._offer(lemmas.about(atom, self.ranges))
                for other in seen:
                    self._offer(lemmas.relating(other, atom))
                if graph := exponentials.graph_of(atom, self.ranges):
                    self._offer(exponentials.bounds(graph, self.top))
                    for earlier in self.graphs[:8]:
                        self._offer(exponentials.between(earlier, graph, self.top))
                    if graph.exponent is atom:
                        self._offer(exponentials.split_logarithm(atom, self.ranges))
                    self.graphs.append(graph)
                seen.append(atom)
        self._offer(exponentials.products(sorted(self.graphs, key=lambda g: sp.count_ops(g.exponent))))
        if self.top >= 6 and len(self.graphs) <= 4:
            self._offer(exponentials.triples(self.graphs))

    def _offer(self, found: Iterable[Lemma]) -> None:
        for level, statement, terms in found:
            if level <= self.top or level > 7:
                guards = [
                    guard for term in terms for guard in conditions(term) if not self.ranges.shows(guard)
                ]
                guarded = given(guards, statement)
                if guarded not in self.active:
                    self.pool.setdefault(guarded, (level, self.encoding.formula(guarded)))

    @property
    def spent(self) -> int:
        """The work done so far, inside the solver and around it."""
        return self._counted + CALL_COST * self._calls + FACT_COST * len(self.pool)

    def activate(self, statements: Iterable[Statement]) -> None:
        for statement in list(statements):
            self.active[statement] = self.pool.pop(statement)[1]

    def activate_up_to(self, level: int) -> None:
        self.activate(statement for statement, (own, _) in self.pool.items() if own <= level)

    def _parse(self, formulas: Iterable[str]) -> list[Any]:
        import z3

        wanted = list(formulas)
        if new := [text for text in dict.fromkeys(wanted) if text not in self._parsed]:
            script = self.encoding.declarations() + "".join(f"(assert {text})" for text in new)
            self._parsed.update(zip(new, z3.parse_smt2_string(script, ctx=self.context), strict=True))
        return [self._parsed[text] for text in wanted]

    def check(self, effort: int, formulas: Sequence[str] | None = None, shuffle: bool = False) -> bool | None:
        """Whether the formulas (by default, all in use) have a model, or ``None`` if ``effort`` runs out.

        ``shuffle`` takes the variables in another fixed order, on which the work depends greatly.
        """
        texts = [*self.given.values(), *self.active.values()] if formulas is None else list(formulas)
        whole = self.encoding.integrality()
        answer = self._solve(texts, effort, mixed=False, shuffle=shuffle)
        if answer is None or (answer and whole):
            second = self._solve(texts + whole, effort // 4, mixed=True)
            return answer if second is None else second
        return answer

    def _solve(self, texts: Sequence[str], effort: int, mixed: bool, shuffle: bool = False) -> bool | None:
        import z3

        solver = z3.SimpleSolver(self.context) if mixed else z3.Tactic("qfnra-nlsat", self.context).solver()
        solver.set(rlimit=effort, ctrl_c=False)
        if shuffle:
            solver.set(shuffle_vars=True, seed=1)
        for formula in self._parse(texts):
            z3.Z3_solver_assert(self.context.ref(), solver.solver, formula.as_ast())
        with interrupted_after(min(BACKSTOP, seconds_left() + 0.05), solver.interrupt):
            answer = solver.check()
        if answer == z3.sat:
            self.model = solver.model()
        self._calls += 1
        self._counted = solver.statistics().get_key_value("rlimit count")
        return None if answer == z3.unknown else answer == z3.sat

    def broken(self) -> list[tuple[int, Statement]]:
        """The facts not yet in use that the model breaks, with their levels."""
        import z3

        formulas = self._parse(text for _, text in self.pool.values())
        return [
            (level, statement)
            for (statement, (level, _)), formula in zip(self.pool.items(), formulas, strict=True)
            if z3.is_false(self.model.eval(formula, model_completion=True))
        ]

    def value(self, expr: sp.Expr) -> Fraction | None:
        """The value of ``expr`` in the model; an irrational one is rounded."""
        import z3

        if not finite(expr):
            return None
        (equation,) = self._parse([f"(<= {self.encoding.value(expr)} 0.0)"])
        found = self.model.eval(equation.arg(0), model_completion=True)
        if z3.is_algebraic_value(found):
            found = found.approx(20)
        if not z3.is_rational_value(found) or len(found.as_string()) > 2000:
            return None
        return Fraction(found.as_string())

    def point(self) -> Point:
        """The model's values of the symbols."""
        values = {atom: self.value(atom) for atom in list(self.encoding.atoms) if atom.is_Symbol}
        return {symbol: sp.Rational(value or 0) for symbol, value in values.items()}

    def sharpen(self) -> None:
        """Offer bounds that are tight near the model, for each function whose value there is wrong."""
        for graph in self.graphs:
            x, u = self.value(graph.exponent), self.value(graph.value)
            if x is None or u is None or graph.atom.is_number:
                continue
            if graph.exponent is graph.atom and u > 0:
                centre = Fraction(Ranges().of(sp.log(sp.Rational(u), evaluate=False)).lo)
            else:
                centre = x
            centre = max(min(centre, Fraction(40)), Fraction(-40))
            for bits in (2, 5, 9, 16):
                short = Fraction(round(centre * 2**bits), 2**bits)
                found = [exponentials.near(graph, short, 2 * bits + 4, op) for op in (">=", "<=")]
                self._offer(lemma._replace(level=8 + bits) for lemma in found if lemma)
        for atom in list(self.encoding.atoms):
            if atom.is_number and self.ranges.of(atom).moderate:
                for bits in (24, 48, 90):
                    found_range = self.ranges.of(atom).rounded(bits)
                    self._offer([Lemma(8, lemmas.within(atom, found_range), (atom,))])

    def core(self, effort: int) -> tuple[list[Statement], list[Statement]]:
        """Of a refuted problem, the statements and the facts that the refutation needs."""
        kept = {**self.given, **self.active}
        self._drop(kept, list(kept)[::-1][:60], effort)
        facts = [fact for fact in kept if fact not in self.given and len(implications(fact)) > 1]
        pieces = {piece: self.encoding.formula(piece) for fact in facts for piece in implications(fact)}
        kept = {statement: text for statement, text in kept.items() if statement not in facts} | pieces
        self._drop(kept, [piece for piece in pieces if piece not in self.given][::-1][:24], effort)
        return [s for s in kept if s in self.given], [s for s in kept if s not in self.given]

    def _drop(self, kept: dict[Statement, str], doubtful: Sequence[Statement], effort: int) -> None:
        """Remove from ``kept`` each doubtful statement that the refutation can do without."""
        for statement in doubtful:
            if self.check(effort, [text for other, text in kept.items() if other != statement]) is False:
                del kept[statement]
