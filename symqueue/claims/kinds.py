"""Whether each name of a statement is used as what it is: a number, a sequence, a function or random."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.errors import InputError
from symqueue.claims.printing import to_text
from symqueue.claims.probability import (
    IID,
    Average,
    Constant,
    Declaration,
    Function,
    HasLaw,
    Independent,
    OfNames,
    Random,
    Term,
    declarations,
    random_names,
    sequence_names,
    uses_probability,
)
from symqueue.claims.relations import And, Connective, Implies, Statement, conjuncts
from symqueue.claims.trees import binding, free_symbols, fresh_symbol, node, real_symbol, rebuild


def check_kinds(
    statement: Statement,
    assumptions: Sequence[Statement],
    numbers: Collection[str] = (),
    premise: bool = False,
) -> None:
    """Refuse a misused name. ``numbers`` are declared not to be random. A ``premise`` may declare."""
    if not uses_probability(statement, *assumptions):
        return
    if not premise and (claimed := next(_declarations_in(statement), None)) is not None:
        raise InputError(f"{claimed} declares, so it can be assumed but not claimed")
    said = [part for item in (statement, *assumptions) for part in conjuncts(item)]
    for part in said:
        if not isinstance(part, Declaration) and (inner := next(_declarations_in(part), None)) is not None:
            raise InputError(f"{inner} declares, so it stands alone or is joined by 'and'")
    parts = [part for item in said for side in _sides(item) for part in sp.preorder_traversal(side)]
    _check_counts(parts)
    _check_declarations(said, parts, numbers)
    sequences = sequence_names(*said)
    for side in (side for part in conjuncts(statement) for side in _sides(part)):
        for name in sorted(_bare(side) & sequences, key=str):
            raise InputError(f"{name} is used both as a number and as a sequence, {name}[i]")
    random, known = random_names(said), {*map(real_symbol, numbers), *_named(said, Constant)}
    for average, operand in _fixed_operands(said, random):
        doubtful = (x for x in _subjects(operand) - known if not random or x.name[0].isupper())
        if (name := min(doubtful, key=str, default=None)) is not None:
            raise InputError(
                f"{name} is not declared random, in {to_text(average)}; assume Random({name}) "
                f"or a law for it, or Constant({name}) if it is a number"
            )


def taken_as_constant(
    statement: Statement, assumptions: Sequence[Statement], numbers: Collection[str] = ()
) -> tuple[Statement, ...]:
    """``Constant(...)`` of the undeclared names that a reader might take for random, if there are any."""
    if not uses_probability(statement, *assumptions):
        return ()
    said = (statement, *assumptions)
    random = random_names(said)
    found = {x for _, operand in _fixed_operands(said, random) for x in _subjects(operand)}
    found |= {x for average in _averages(said) for x in free_symbols(average) if x.name[0].isupper()}
    found &= set().union(*(item.free_symbols for item in said))
    found -= {*random, *map(real_symbol, numbers), *_named(said, Constant)}
    return (Constant(tuple(sorted(found, key=str))),) if found else ()


def random_by_custom(statement: Statement, assumptions: Sequence[Statement]) -> tuple[Statement, ...]:
    """``Random(...)`` of the undeclared capitals under an average, as a printed formula means them.

    One that also stands outside is a number, unless something is given: the N of ``N E[X]``.
    """
    supposed = declarations(statement.parts[:1]) if isinstance(statement, Implies) else []
    said = (statement, *assumptions, *supposed)
    averages = list(_averages(said))
    found = {x for average in averages for x in free_symbols(average) if x.name[0].isupper()}
    found &= set().union(*(item.free_symbols for item in said))
    if not any(item.is_Symbol for average in averages for item in average.given):
        claimed = statement.parts[1] if isinstance(statement, Implies) else statement
        found -= set().union(*map(_outside, claimed.expressions()))
    found -= {*random_names(said), *_named(said, Constant)}
    return (Random(tuple(sorted(found, key=str))),) if found else ()


def supposing(
    statement: Statement, assumptions: Sequence[Statement]
) -> tuple[Statement, tuple[Statement, ...]]:
    """``statement`` without those of its hypotheses that can only be meant as assumptions, and those.

    They declare, or speak of a whole sequence, or of a random variable where the conclusion is about numbers.
    So ``X >= 0 => E(X) >= 0`` supposes that X >= 0 almost surely.
    """
    if not isinstance(statement, Implies) or not uses_probability(statement):
        return statement, ()
    parts, conclusion = conjuncts(statement.parts[0]), statement.parts[1]
    conclusion, later = supposing(conclusion, (*assumptions, *declarations(parts)))
    random, sequences = random_names((*assumptions, *parts, *later)), sequence_names(statement, *assumptions)

    def is_assumption(part: Statement) -> bool:
        if isinstance(part, Declaration):
            return True
        applied = any(side.has(Term, AppliedUndef) for side in part.expressions())
        if applied and not part.free_symbols - random - sequences <= conclusion.free_symbols:
            return False  # as an assumption it would be meant for all values of the others
        whole = any(_bare(side) & sequences for side in part.expressions())
        return whole or (_varies(part, random) and not _varies(conclusion, random))

    moved = tuple(filter(is_assumption, parts))
    if not moved and not later:
        return statement, ()
    if kept := tuple(part for part in parts if part not in moved):
        conclusion = Implies((kept[0] if len(kept) == 1 else And(kept), conclusion))
    return conclusion, (*moved, *later)


def _varies(statement: Statement, random: frozenset[sp.Symbol]) -> bool:
    """Whether its truth may depend on the outcome."""
    given = (x for average in _averages([statement]) for x in average.given if isinstance(x, sp.Expr))
    return any(_outside(side) & random for side in (*statement.expressions(), *given))


def _outside(expr: sp.Basic) -> set[sp.Symbol]:
    if isinstance(expr, sp.Symbol):
        return {expr}
    return set() if isinstance(expr, Average) else set().union(*map(_outside, expr.args))


def termwise(statement: Statement, assumptions: Sequence[Statement]) -> list[Statement]:
    """The assumptions, with ``x > 0`` of a whole sequence as ``x[i] > 0``, at an index that is free."""
    if not (sequences := sequence_names(statement, *assumptions)):
        return list(assumptions)
    sides = [side for item in (statement, *assumptions) for side in item.expressions()]
    taken = {symbol for side in sides for symbol in side.atoms(sp.Symbol)}
    counts = {term.args[0]: len(term.args) - 1 for side in sides for term in side.atoms(Term)}
    indices: list[sp.Symbol] = []
    for _ in range(max(counts.values(), default=1)):
        like, used = real_symbol("i"), {*taken, *indices}
        indices.append(fresh_symbol(like, used) if like in used else like)

    def indexed(expr: sp.Basic) -> sp.Basic:
        if expr in sequences:
            return node(Term, expr, *indices[: counts.get(expr, 1)])
        return expr if isinstance(expr, Term) else rebuild(expr, [indexed(arg) for arg in expr.args])

    return [item if isinstance(item, Declaration) else item.map(indexed) for item in assumptions]


def _check_counts(parts: Sequence[sp.Basic]) -> None:
    seen: dict[str, sp.Basic] = {}
    for part in parts:
        if isinstance(part, Term | AppliedUndef):
            name = part.args[0].name if isinstance(part, Term) else part.name
            first = seen.setdefault(name, part)
            if isinstance(first, Term) != isinstance(part, Term) or len(first.args) != len(part.args):
                raise InputError(f"{name} is used in two ways: {to_text(first)} and {to_text(part)}")


def _check_declarations(
    said: Sequence[Statement], parts: Sequence[sp.Basic], numbers: Collection[str]
) -> None:
    random, sequences = random_names(said), sequence_names(*said)
    functions, constants = _named(said, Function), _named(said, Constant) | set(map(real_symbol, numbers))
    for one, other, kinds in (
        (random, functions, "random and a function"),
        (random, constants, "random and a constant"),
        (functions, constants, "a function and a constant"),
    ):
        if both := one & other:
            raise InputError(f"{min(both, key=str)} is declared both {kinds}")
    for part in parts:
        running = part.args[1][0] if isinstance(part, sp.Derivative) else (binding(part) or [None])[0]
        if running in random or running in sequences:
            kind = "a sequence" if running in sequences else "random"
            raise InputError(f"{running} is {kind}, so it cannot be the variable of {type(part).__name__}")
    laws: dict[sp.Expr, HasLaw] = {}
    for item in declarations(said):
        if isinstance(item, HasLaw):
            if laws.setdefault(item.variable, item) != item:
                raise InputError(f"{item.variable} is given two laws: {laws[item.variable]} and {item}")
            if any(item.variable in sp.preorder_traversal(value) for _, value in item.parameters):
                raise InputError(f"the law of {to_text(item.variable)} is given in terms of itself")
        elif isinstance(item, IID | Independent) and (isinstance(item, IID) or len(item.names) == 1):
            indexed = {part.args[0] for part in parts if isinstance(part, Term)}
            alone = set().union(*(_bare(side) for other in said for side in _sides(other)))
            for name in (name for name in item.names if name in alone - indexed):
                raise InputError(
                    f"{item} is about the terms of a sequence, and {name} is never written {name}[i]"
                )


def _declarations_in(statement: Statement) -> Iterator[Declaration]:
    if isinstance(statement, Declaration):
        yield statement
    elif isinstance(statement, Connective):
        for part in statement.parts:
            yield from _declarations_in(part)


def _sides(statement: Statement) -> Iterator[sp.Expr]:
    return iter(()) if isinstance(statement, OfNames) else statement.expressions()


def _named(said: Iterable[Statement], kind: type[OfNames]) -> set[sp.Symbol]:
    return {name for item in declarations(said) if isinstance(item, kind) for name in item.names}


def _bare(expr: sp.Basic) -> set[sp.Symbol]:
    """The symbols that stand without an index. A whole sequence may be given."""
    if isinstance(expr, sp.Symbol):
        return {expr}
    args = expr.args[1:] if isinstance(expr, Term) else expr.args
    if isinstance(expr, Average):
        args = (*expr.operands, *(item for item in expr.given if not item.is_Symbol))
    return set().union(*map(_bare, args))


def _subjects(expr: sp.Basic) -> set[sp.Symbol]:
    """The free symbols but for indices."""
    if isinstance(expr, Term):
        return {expr.args[0]}
    free = set(free_symbols(expr))
    return free & set().union(*map(_subjects, expr.args)) if expr.args else free


def _averages(said: Iterable[Statement]) -> Iterator[Average]:
    parts = (part for item in said for side in item.expressions() for part in sp.preorder_traversal(side))
    return (part for part in parts if isinstance(part, Average))


def _fixed_operands(
    said: Iterable[Statement], random: frozenset[sp.Symbol]
) -> Iterator[tuple[Average, sp.Basic]]:
    for average in _averages(said):
        for operand in (*average.operands, *average.given):
            if not free_symbols(operand) & random:
                yield average, operand
