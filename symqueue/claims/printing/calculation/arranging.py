"""From the steps that the provers record to the lines of a calculation."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.fingerprints import fingerprint
from symqueue.claims.matrices import MatrixName
from symqueue.claims.printing.calculation.chains import ALGEBRA, Chain, Link
from symqueue.claims.printing.calculation.lines import ARITHMETIC, Line, trimmed
from symqueue.claims.printing.order import tidied
from symqueue.claims.relations import Connective, Implies, Op, Relation, Statement, conjuncts
from symqueue.claims.scope import Definition, Scope
from symqueue.claims.trees import binding, free_symbols, rebuild

if TYPE_CHECKING:
    from symqueue.claims.results import Result, Step, Translation

_DEFINITION, _ABOVE = "by definition", "from the above"
_CASES, _SAME, _AUXILIARY = "case by case", "the two sides are the same", "an antiderivative"
_MOST_REASONS = 3  # on one line; all the steps are beneath it


def calculation(result: Result, scope: Scope | None = None) -> tuple[Line, ...]:
    """The proof of ``result``. With its derivation's ``scope`` it begins at the author's own names."""
    return trimmed(tuple(_Arranger(result, scope or Scope()).lines())) if result.steps else ()


class _Arranger:
    def __init__(self, result: Result, scope: Scope) -> None:
        self._steps, self._proved = result.steps, result.verdict == "proved"
        self._scope = scope.declaring(result.entry.where).declaring(_abbreviations(result.steps))
        self._goals = [part for part in conjuncts(result.statement) if isinstance(part, Relation)]
        self._assumed = self._keys(result.assumptions)
        self._translations = [
            (position, item)
            for position, step in enumerate(self._steps)
            for item in step.translations
            if isinstance(item.written, Relation)
            and isinstance(item.proved, Relation)
            and item.written.op == item.proved.op
            and not (item.written.op == "=" and item.written.lhs == item.written.rhs)
        ]
        in_force = (item for step in self._steps for t in step.translations for item in t.given)
        self._in_force = self._assumed | self._keys(in_force)
        self._placed: set[int] = set()  # the steps that some line accounts for
        self._applied: set[int] = set()  # those that rewrite a term
        self._shown: set[Hashable] = set()  # statements, with their conditions
        self._mentioned: set[Hashable] = set()  # side conditions

    def lines(self) -> Iterator[Line]:
        chains = {index: self._translated(item) for index, (_, item) in enumerate(self._translations)}
        last = self._conclusion(chains)
        for position, step in enumerate(self._steps):
            if step.kind != "derived":
                if step.kind == "supposed":
                    self._shown.clear()  # what held in the last case is news in this one
                yield self._heading(step)
            elif position not in self._placed and not self._is_condition(position):
                yield from self._claim(position)
            for index, chain in chains.items():
                if self._translations[index][0] == position:
                    yield from self._written(chain)
        if last is not None:
            yield from self._written(last)

    # Sameness

    def _key(self, item: sp.Basic | Statement) -> Hashable:
        """The same for formulas that differ in order only, or in how far definitions are written out."""
        if isinstance(item, Relation):
            left, right = self._key(item.lhs), self._key(item.rhs)
            if item.op in ("=", "!="):
                return item.op, frozenset((left, right))
            return (item.op, left, right) if "<" in item.op else (item.op.replace(">", "<"), right, left)
        if isinstance(item, Connective):
            return type(item), *map(self._key, item.parts)
        return str(item) if isinstance(item, Statement) else fingerprint(self._scope.unfold(item))

    def _keys(self, statements: Iterable[Statement]) -> set[Hashable]:
        return {self._key(part) for item in statements for part in conjuncts(item)}

    def _states(self, position: int, statement: Statement) -> bool:
        said = self._steps[position].statement
        return said is not None and self._key(said) == self._key(statement)

    def _is_condition(self, position: int) -> bool:
        """Whether a step only supplies a hypothesis, and so belongs beneath the one that uses it."""
        said = self._steps[position].statement
        used = any(position in step.uses and step.kind == "derived" for step in self._steps)
        return used and said is not None and self._key(said) in self._in_force - self._assumed

    # From steps to chains

    def _behind(self, positions: Iterable[int]) -> list[int]:
        """These steps and all that lead to them, back to the opening of the case."""
        found, pending = set(), list(positions)
        while pending:
            if (position := pending.pop()) not in found and self._steps[position].kind == "derived":
                found.add(position)
                pending += self._steps[position].uses
        return sorted(found)

    def _translated(self, item: Translation) -> Chain:
        """Down the left side, across, and up the right side."""
        written, proved = item.written, item.proved
        assert isinstance(written, Relation) and isinstance(proved, Relation)
        sides = [[k for k in side if self._steps[k].kind == "derived"] for side in item.sides or ((), ())]
        known = self._assumed | self._keys(item.given)
        ends = tuple(map(self._key, written.expressions()))
        goal = next((g for g in self._goals if tuple(map(self._key, g.expressions())) == ends), written)
        left = self._side(goal.lhs, written.lhs, proved.lhs, sides[0], known)
        right = self._side(goal.rhs, written.rhs, proved.rhs, sides[1], known)
        rest = [k for k in self._behind(item.uses) if k not in (*sides[0], *sides[1])]
        stating = [k for k in rest if self._states(k, proved) or self._steps[k].statement is None]
        across = self._link(right.end, [k for k in stating if k in item.uses][-1:], rest, written.op)
        return left.then(across, *right.backwards())

    def _side(
        self, named: sp.Expr, written: sp.Expr, proved: sp.Expr, steps: list[int], known: set[Hashable]
    ) -> Chain:
        chain, rest = self._rewritten(Chain(named).then(Link(written, (_DEFINITION,))), steps, known)
        if not rest and self._key(chain.end) == self._key(proved):
            return chain
        giving = [k for k in rest if self._gives(k, proved)][-1:]
        link = self._link(tidied(proved), giving, rest)
        if len(rest) > 1 and link.reasons != (_CASES,):
            rules = (self._steps[k].rule for k in rest)
            chief = dict.fromkeys(
                rule.partition(" (")[0] for rule in rules if not rule.startswith(_AUXILIARY)
            )
            link = replace(link, reasons=tuple(chief)[-_MOST_REASONS:] or link.reasons)
        return chain.then(link)

    def _gives(self, position: int, term: sp.Expr) -> bool:
        said = self._steps[position].statement
        equation = isinstance(said, Relation) and said.op == "=" and self._key(said.rhs) == self._key(term)
        return equation and not self._when(self._steps[position])

    def _link(self, term: sp.Expr, steps: list[int], others: list[int], op: Op = "=") -> Link:
        """The link for which ``steps`` are the reason. Without any, the last of the ``others`` are."""
        beneath = tuple(k for k in others if k not in steps)
        used = {k for position in beneath for k in self._steps[position].uses}
        reasons = [self._steps[k].rule for k in steps or [k for k in beneath if k not in used]]
        if not steps and self._splits(beneath):
            reasons = [_CASES]
        elif reasons == [ALGEBRA]:
            reasons += (rule for k in beneath if (rule := self._steps[k].rule).startswith("by "))
        self._placed.update(steps, beneath)
        return Link(term, tuple(dict.fromkeys(reasons)) or (ALGEBRA,), tuple(steps), beneath, op)

    def _splits(self, positions: Sequence[int]) -> bool:
        """Whether the last of these steps gives a value in one case, and an earlier one in another."""
        said = [self._steps[k].statement for k in positions]
        terms = [self._key(item.lhs) if isinstance(item, Relation) else None for item in said]
        return bool(
            terms and terms[-1] and terms[-1] in terms[:-1] and self._when(self._steps[positions[-1]])
        )

    def _rewritten(self, chain: Chain, steps: list[int], known: set[Hashable]) -> tuple[Chain, list[int]]:
        """``chain`` carried on by the equations among ``steps``, outermost first; and the steps left over."""
        equations = {
            self._key(said.lhs): k
            for k in steps
            if isinstance(said := self._steps[k].statement, Relation) and said.op == "="
            if self._scope.unfold(said.lhs).args and self._keys(self._steps[k].given) <= known
        }
        rounds: list[tuple[sp.Expr, list[int]]] = []
        term = chain.end
        for _ in range(2 * len(equations)):
            applied: list[int] = []
            term = self._replaced(term, equations, applied, frozenset())
            if not applied or self._key(term) in {self._key(earlier) for earlier, _ in rounds}:
                break
            rounds.append((term, list(dict.fromkeys(applied))))
        rest = [k for k in steps if not any(k in applied for _, applied in rounds)]
        for term, applied in rounds:
            serving = [k for k in rest if k < max(applied) and k not in self._applied]
            rest = [k for k in rest if k not in serving]
            chain = chain.then(self._link(term, applied, serving))
            self._applied.update(applied)
        return chain, rest

    def _replaced(
        self, term: sp.Basic, equations: dict[Hashable, int], applied: list[int], bound: frozenset[sp.Symbol]
    ) -> sp.Basic:
        """``term`` with one rule used wherever it fits. No step speaks of a bound variable."""
        if isinstance(term, sp.Expr) and (position := equations.get(self._key(term))) is not None:
            step = self._steps[position]
            assert isinstance(step.statement, Relation)
            free = {
                x for side in step.statement.expressions() for x in free_symbols(self._scope.unfold(side))
            }
            if not free & bound:
                if applied and self._steps[applied[0]].rule != step.rule:
                    return term
                applied.append(position)
                return tidied(step.statement.rhs)
        if not term.args or isinstance(term, MatrixName):
            return term
        if found := binding(term):
            bound |= {found[0]}
        elif isinstance(term, sp.Derivative):
            bound |= {term.args[1][0]}
        return rebuild(term, [self._replaced(arg, equations, applied, bound) for arg in term.args])

    def _conclusion(self, chains: dict[int, Chain]) -> Chain | None:
        """The calculation of a goal that the steps rewrite before they turn to its scalar form, if any.

        It takes in the one of ``chains`` that carries on from where those steps end.
        """
        if len(self._goals) != 1 or not self._proved or any(s.kind == "supposed" for s in self._steps):
            return None
        (goal,) = self._goals
        if any(self._key(item.written) == self._key(goal) for _, item in self._translations):
            return None
        final = [k for k in [len(self._steps) - 1] if self._states(k, goal) and k not in self._placed]
        free = [k for k, s in enumerate(self._steps) if s.kind == "derived" and k not in self._placed]
        free = [k for k in free if k not in final]
        left, rest = self._rewritten(Chain(goal.lhs), free, self._assumed)
        again = [k for link in left.links for k in link.steps]
        right, rest = self._rewritten(Chain(goal.rhs), sorted(again + rest), self._assumed)
        if not (left.links or right.links):
            return None
        spare = tuple(self._conditions(final))
        left = left.then(Link(left.end, (ALGEBRA,), beneath=spare))
        self._placed.update(final, spare)
        for index, chain in reversed(chains.items()):
            meets = [
                self._key(a) == self._key(b) for a, b in ((chain.start, left.end), (chain.end, right.end))
            ]
            ops = {link.op for link in chain.links} | {"="}
            if ops == {goal.op, "="} and (all(meets) or (any(meets) and goal.op == "=")):
                del chains[index]
                joints = Link(chain.start, (ALGEBRA,)), Link(right.end, (ALGEBRA,))
                return left.then(joints[0], *chain.links, joints[1], *right.backwards())
        for index, chain in list(chains.items()):
            if goal.op == "=" and not any(link.beneath or not link.is_algebra for link in _told(chain)):
                del chains[index]
        across = self._link(right.end, [k for k in final if not _only_concludes(self._steps[k])], [], goal.op)
        if not across.steps and (chains or set(rest) - self._placed):
            across = replace(across, reasons=(_ABOVE,))
        return left.then(across, *right.backwards())

    # From chains to lines

    def _shortened(self, chain: Chain) -> Chain:
        """Without links that lead nowhere or back, and with each run of algebra as one."""
        kept: list[Link] = []
        waiting: tuple[int, ...] = ()
        for link in chain.links:
            if kept and link.reasons == kept[-1].reasons == (ALGEBRA,) and "=" in (link.op, kept[-1].op):
                earlier = kept.pop()
                steps, beneath = earlier.steps + link.steps, earlier.beneath + link.beneath
                link = Link(
                    link.term, link.reasons, steps, beneath, earlier.op if link.op == "=" else link.op
                )
            if (
                kept
                and link == Link(link.term, (ALGEBRA,))
                and self._key(link.term) == self._key(kept[-1].term)
            ):
                link = replace(kept.pop(), term=link.term)  # it only writes a name out
            terms = [chain.start, *(item.term for item in kept)]
            back = next((k for k, term in enumerate(terms) if _alike(term, link.term)), None)
            if back is None or any(item.op != "=" for item in (*kept[back:], link)):
                kept.append(replace(link, beneath=waiting + link.beneath))
                waiting = ()
            else:
                cited = tuple(k for k in link.steps if self._steps[k].rule.startswith("by "))
                waiting += link.beneath + cited if back == len(kept) else ()
                del kept[back:]
        if not kept:  # the sides differ in order at most
            return Chain(chain.start, (Link(chain.end, (ALGEBRA,), beneath=waiting),))
        kept[-1] = replace(kept[-1], term=chain.end, beneath=kept[-1].beneath + waiting)
        return Chain(chain.start, tuple(kept))

    def _written(self, chain: Chain) -> Iterator[Line]:
        chain = self._shortened(chain)
        while chain.links and self._has_shown(
            Relation(chain.start, (first := chain.links[0]).op, first.term)
        ):
            yield from self._beneath(first)
            chain = Chain(first.term, chain.links[1:])
        if not chain.links:
            return
        before = [chain.start, *(link.term for link in chain.links)]
        said = [Relation(term, link.op, link.term) for term, link in zip(before, chain.links, strict=False)]
        whole = Relation(chain.start, next((x.op for x in chain.links if x.op != "="), "="), chain.end)
        self._shown |= {(self._key(item), frozenset()) for item in (*said, whole)}
        if len(said) == 1 and chain.start == chain.end:
            yield from self._beneath(chain.links[0]) or [Line("claim", None, (_SAME,))]
            return
        if (
            len(said) == 1
            and chain.links[0] == Link(chain.end, (ALGEBRA,), op=whole.op)
            and _is_numeric(whole)
        ):
            yield Line("claim", whole, (ARITHMETIC,))
            return
        yield Line("start", chain.start)
        for link in chain.links:
            facts = self._facts(fact for k in link.steps for fact in self._steps[k].facts)
            yield Line("link", link.term, link.reasons, link.op, facts=facts, beneath=self._beneath(link))

    def _has_shown(self, statement: Statement) -> bool:
        return (self._key(statement), frozenset()) in self._shown

    def _beneath(self, link: Link) -> tuple[Line, ...]:
        return self._nested([*link.beneath, *self._conditions(link.steps)])

    def _conditions(self, positions: Iterable[int]) -> list[int]:
        used = (k for position in positions for k in self._steps[position].uses)
        return [k for k in used if k not in self._placed and self._is_condition(k)]

    def _nested(self, positions: Iterable[int]) -> tuple[Line, ...]:
        lines = (self._stated(self._steps[k]) for k in sorted(set(positions)))
        return tuple(line for line in lines if line is not None)

    def _claim(self, position: int) -> Iterator[Line]:
        step = self._steps[position]
        line = self._stated(step)
        if line is None and not _only_concludes(step):
            line = Line("claim", None, (step.rule,), facts=self._facts(step.facts))
        if line is not None:
            yield replace(line, beneath=self._nested(self._conditions([position])))

    def _stated(self, step: Step) -> Line | None:
        """A step by itself, unless the reader has seen what it says."""
        said, when = step.statement, self._when(step)
        if isinstance(said, Implies):
            case, said = said.parts
            when = (*conjuncts(case), *when)
        key = (step.rule if said is None else self._key(said), frozenset(self._keys(when)))
        if key in self._shown:
            return None
        self._shown.add(key)
        if isinstance(said, Relation) and said.op == "=" and said.lhs == said.rhs:
            return Line("claim", None, (step.rule if step.rule.startswith("by ") else _SAME,))
        when = self._distinct(when, set())
        facts = self._facts(fact for fact in step.facts if self._key(fact) not in key[1])
        shown = said if said is None or said in self._goals else said.map(tidied)
        return Line("claim", shown, (_ABOVE if step.rule == "so" else step.rule,), when=when, facts=facts)

    def _heading(self, step: Step) -> Line:
        said = None if step.statement is None else step.statement.map(tidied)
        return Line("heading", said, (step.rule,), facts=self._distinct(step.facts, set()))

    def _when(self, step: Step) -> tuple[Statement, ...]:
        """The case or range that a step is confined to."""
        own = (part for item in step.given for part in conjuncts(item))
        return tuple(x for x in own if self._key(x) not in self._in_force and not isinstance(x, Connective))

    def _facts(self, facts: Iterable[Statement]) -> tuple[Statement, ...]:
        return self._distinct(facts, self._mentioned)

    def _distinct(self, statements: Iterable[Statement], seen: set[Hashable]) -> tuple[Statement, ...]:
        """Those that are not among the ``seen``, which they join."""
        found = []
        for item in statements:
            if (key := self._key(item)) not in seen:
                seen.add(key)
                found.append(item.map(tidied))
        return tuple(found)


def _is_numeric(statement: Statement) -> bool:
    return not statement.free_symbols and not any(
        side.atoms(AppliedUndef) for side in statement.expressions()
    )


def _told(chain: Chain) -> list[Link]:
    return [link for link in chain.links if link.reasons != (_DEFINITION,)]


def _only_concludes(step: Step) -> bool:
    return step.rule.partition(",")[0] == "so"


def _alike(first: sp.Expr, second: sp.Expr) -> bool:
    return fingerprint(first) == fingerprint(second)


def _abbreviations(steps: Sequence[Step]) -> list[Definition]:
    """The names that a proof brings in, if each has one meaning."""
    found = [
        Definition(name=said.lhs.name, body=said.rhs, parameters=said.lhs.args)
        for step in steps
        if step.kind == "defined" and isinstance(said := step.statement, Relation)
        if isinstance(said.lhs, sp.Symbol | AppliedUndef) and all(arg.is_Symbol for arg in said.lhs.args)
    ]
    counts = Counter(item.name for item in found)
    return [item for item in found if counts[item.name] == 1]
