"""Terms and their hypotheses, with the definitions written in and a shape at every node."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.matrices import SYMMETRIC, Form, Shaped, Transpose, has_matrices
from symqueue.claims.probability import (
    Average,
    Constant,
    Declaration,
    Expectation,
    Function,
    HasLaw,
    Random,
    Term,
    Variance,
    random_names,
)
from symqueue.claims.questions import Hypothesis
from symqueue.claims.relations import And, Relation, Statement, conjuncts
from symqueue.claims.shapes.forms import MASKS, NORMAL_DENSITY, C, Forms, M, R, S, key, names
from symqueue.claims.shapes.sizes import NUMBER, UNIT, Misfit, Size, Sizes, Typed, identity_size
from symqueue.claims.trees import binding, free_symbols, node
from symqueue.referee.grounding import Rules, instances
from symqueue.referee.matching import subterms

DIMENSIONS = frozenset("dkmnpqrvKMN")  # the letters that usually count rows
_GUESSES = 6
_WEIGHT = re.compile(r"Sigma|Lambda|Omega|[HKPQRSUVW](bold)?(?![a-z])")


def declarations(hypotheses: Iterable[Hypothesis]) -> list[Shaped]:
    return [item.statement for item in hypotheses if isinstance(item.statement, Shaped)]


def _holds_matrix(expr: sp.Expr, declared: Iterable[str]) -> bool:
    return has_matrices(expr) or not {*declared, f"{NORMAL_DENSITY}()"}.isdisjoint(map(key, names(expr)))


def concern(exprs: Sequence[sp.Expr], hypotheses: Sequence[Hypothesis]) -> bool:
    """Whether any of these may hold a vector or a matrix."""
    sides = (side for item in hypotheses for side in item.statement.expressions())
    return bool(declarations(hypotheses)) or any(_holds_matrix(expr, ()) for expr in (*exprs, *sides))


def among_numbers(exprs: Sequence[sp.Expr], hypotheses: Sequence[Hypothesis]) -> list[int] | None:
    """If ``exprs`` hold only numbers, the positions of the hypotheses that do too.

    A letter that is a vector elsewhere is a number here if its place allows nothing else.
    """
    if any(_holds_matrix(expr, ()) for expr in exprs):
        return None
    own = Forms()
    own.add(exprs)
    stated = [x for item in hypotheses for x in conjuncts(item.statement) if has_matrices(x)]
    declared = {*_forms((), stated), *(key(item.name) for item in declarations(hypotheses))}
    numbers = {key(x.name) for x in declarations(hypotheses) if x.form != "matrix"}
    declared -= {name for name in numbers if own.possible(name) == S}
    if any(_holds_matrix(expr, declared) for expr in exprs):
        return None
    return [
        at
        for at, item in enumerate(hypotheses)
        if not isinstance(item.statement, Shaped)
        and not any(_holds_matrix(side, declared) for side in item.statement.expressions())
    ]


def _forms(exprs: Sequence[sp.Expr], statements: Sequence[Statement]) -> dict[str, Form]:
    """The terms come first, then what is declared. A matrix may turn out a vector, but no number."""
    forms, shaped = Forms(), [item for item in statements if isinstance(item, Shaped)]
    for item in shaped:
        forms.restrict(key(item.name), C | R | M)
    if not forms.add(exprs):
        for expr in exprs:
            forms.add([expr])
    for item in shaped:
        forms.restrict(key(item.name), MASKS[item.form])
    for statement in statements:
        if isinstance(statement, Relation) and statement.op == "=":
            forms.add([statement.lhs, statement.rhs])
    return forms.settled()


@dataclass(frozen=True)
class Fact:
    """A comparison of typed sides, from the hypothesis at the position ``source``."""

    left: Typed
    op: str
    right: Typed
    source: int


class Setting:
    """``facts`` are the comparisons that are no rule. ``unmet`` holds the hypotheses that were left out.

    A size that the text does not name may be taken for a letter, by the number of a ``guess``.
    """

    def __init__(
        self, exprs: Sequence[sp.Expr], hypotheses: Sequence[Hypothesis], guess: int | None = None
    ) -> None:
        self._exprs, self._hypotheses = exprs, hypotheses
        stated = [part for item in hypotheses for part in conjuncts(item.statement)]
        forms = _forms(exprs, stated)
        self.declared = declarations(hypotheses)
        averaged = any(isinstance(part, Average) for expr in exprs for part in subterms(expr))
        usable = [_usable(item, forms, averaged) for item in hypotheses]
        self.rules = Rules(usable, averages=False)
        self.sizes = Sizes(forms, self.rules)
        self.facts: list[Fact] = []
        self.unmet: set[int] = set()
        for said in self.declared:
            self.sizes.declare(said)
        unfolded = [self.rules(expr) for expr in exprs]
        self.sides = self._typed(unfolded)
        self._take_qualities(hypotheses)
        for instance in instances(self.rules.rest, unfolded):
            self._assume(instance.statement, instance.source, averaged)
        self.random = _random(unfolded, stated) if averaged else frozenset()
        self.guessed: sp.Symbol | None = None
        if guess is not None:
            size, self.guessed = self._guesses()[guess]
            self.sizes.unify(self.sizes.size(self.guessed), size)

    @cached_property
    def weights(self) -> dict[str, sp.Expr]:
        """The matrices that custom takes for symmetric, by their letter and their place in a product."""
        sides = (*self.sides, *(side for fact in self.facts for side in (fact.left, fact.right)))
        terms = [term for side in sides for term in side.walk()]
        places = [term for term in terms if term.op == "name" and key(term.source).startswith("Sigma")]
        for product in (term for term in terms if term.op == "multiply"):
            factors = [x for x in product.args if x.shape != NUMBER]
            for before, middle, after in zip(factors, factors[1:], factors[2:], strict=False):
                places += middle.walk() if "transpose" in (before.op, after.op) else ()
        found = {
            key(x.source): x.source for x in places if x.op == "name" and x.shape[0] is x.shape[1] is not UNIT
        }
        said = {name for name, qualities in self.sizes.qualities.items() if qualities & SYMMETRIC}
        return {name: found[name] for name in sorted(found.keys() - said) if _WEIGHT.match(name)}

    @property
    def stretched(self) -> bool:
        """Whether an equation at one value of an index may have been used where that index runs."""
        binders = (binding(part) for side in self.sides for part in subterms(side.source))
        running = {binder[0] for binder in binders if binder}
        used = (rule for rule in self.rules.rules if rule.source in self.rules.used and rule.head.args)
        return any(free_symbols(rule.head) & running - {*rule.variables} for rule in used)

    def guessing(self) -> Iterator[Setting]:
        for guess in range(len(self._guesses())):
            with suppress(Misfit):
                yield Setting(self._exprs, self._hypotheses, guess)

    def _guesses(self) -> list[tuple[Size, sp.Symbol]]:
        """A trace or a determinant makes a number of a size."""
        terms = [term for side in self.sides for term in side.walk()]
        sizes = dict.fromkeys(term.args[0].shape[0] for term in terms if term.op in ("trace", "det"))
        letters = {term.source for term in terms if term.op == "name" and term.shape == NUMBER}
        letters |= {size.value for size in sizes}
        counts = sorted((x for x in letters if isinstance(x, sp.Symbol) and x.name in DIMENSIONS), key=str)
        return [(size, x) for size in sizes if size.value is None for x in counts][:_GUESSES]

    def _typed(self, exprs: Sequence[sp.Expr]) -> list[Typed]:
        """All of one shape, or else those that have one."""
        with suppress(Misfit), self.sizes.attempt():
            return self.sizes.alike(exprs)
        typed = []
        for expr in exprs:
            with suppress(Misfit), self.sizes.attempt():
                typed.append(self.sizes.typed(expr))
        return typed

    def _take_qualities(self, hypotheses: Sequence[Hypothesis]) -> None:
        """What is declared of a name, as equations where a model cannot be drawn with it."""
        for at, item in enumerate(hypotheses):
            said = item.statement
            if not isinstance(said, Shaped):
                continue
            if "orthogonal" in said.qualities:
                inverse = node(sp.Pow, said.name, sp.S.NegativeOne)
                self._assume(Relation(node(Transpose, said.name), "=", inverse), at, False)
            if (body := self.rules(said.name)) != said.name:
                with suppress(Misfit), self.sizes.attempt():
                    self.sizes.alike([said.name, body])
                if said.qualities & SYMMETRIC:
                    self._assume(Relation(node(Transpose, said.name), "=", said.name), at, False)

    def _assume(self, statement: Statement, source: int, averaged: bool) -> None:
        if isinstance(statement, Declaration):
            if averaged and not isinstance(statement, Shaped | Random | Constant | Function):
                self.unmet.add(source)
        elif isinstance(statement, Relation):
            try:
                with self.sizes.attempt():
                    left, right = self.sizes.alike([self.rules(side) for side in statement.expressions()])
                    self.facts.append(Fact(left, statement.op, right, source))
            except Misfit:
                self.unmet.update([source] * (statement.op == "="))


def _usable(hypothesis: Hypothesis, forms: dict[str, Form], averaged: bool) -> Hypothesis:
    """A normal law as its first two moments. The identity is defined by no equation."""
    said = hypothesis.statement
    if isinstance(said, HasLaw) and said.law == "Normal" and averaged:
        kinds = {"mean": Expectation, "variance": Variance}
        given = [(kinds[name], value) for name, value in said.parameters if name in kinds]
        moments = tuple(Relation(node(kind, said.variable, sp.Tuple()), "=", x) for kind, x in given)
        said = And(moments)

    def shielded(side: sp.Expr) -> sp.Expr:
        identity = identity_size(side) and forms.get(key(side)) == "matrix"
        return node(sp.Mul, sp.S.One, side) if identity else side

    return hypothesis if isinstance(said, Declaration) else replace(hypothesis, statement=said.map(shielded))


def _random(exprs: Sequence[sp.Expr], stated: Sequence[Statement]) -> frozenset[sp.Symbol]:
    """Whatever is under an average, unless it is said to be constant or also stands outside every average."""
    parts = [part for expr in exprs for part in subterms(expr)]
    fixed = {name for item in stated if isinstance(item, Constant) for name in item.names}
    fixed |= {binder[0] for binder in map(binding, parts) if binder}
    fixed |= {x for part in parts if isinstance(part, Term) for i in part.args[1:] for x in free_symbols(i)}
    laws = (item for item in stated if isinstance(item, HasLaw))
    outside = set().union(*map(_outside, (*exprs, *(value for law in laws for _, value in law.parameters))))
    found = set(random_names(stated))
    operands = [operand for part in parts if isinstance(part, Average) for operand in part.operands]
    for inside in sorted((free_symbols(operand) - fixed for operand in operands), key=len):
        found |= inside - outside or (set() if inside & found else inside)
    if any(operand.has(AppliedUndef) and not free_symbols(operand) & found for operand in operands):
        raise Misfit  # the function itself is random, as a process is
    return frozenset(found)


@lru_cache(maxsize=4096)
def _outside(expr: sp.Basic) -> frozenset[sp.Symbol]:
    if isinstance(expr, Average):
        return frozenset()
    return frozenset({expr}) if expr.is_Symbol else frozenset().union(*map(_outside, expr.args))
