"""A compact form of an expression, for values that people read and provers work on further."""

from __future__ import annotations

from functools import lru_cache

import sympy as sp

from symqueue.prove.algebra.cases import BRANCHING, Case, evidently_whole
from symqueue.prove.algebra.field import Field, NowhereDefined, OutOfReach, Quotient
from symqueue.prove.algebra.normal import NOT_FINITE_REAL, normal_form
from symqueue.prove.algebra.products import factors
from symqueue.prove.facts import Facts

MAX_TERMS = 120
COUNTING = (sp.gamma, sp.factorial, sp.binomial)


@lru_cache(maxsize=8192)
def tidy(expr: sp.Expr, facts: Facts) -> sp.Expr:
    """An expression that is defined and equal to ``expr`` wherever the facts hold and ``expr`` is defined."""
    if expr.is_Atom or expr.has(*NOT_FINITE_REAL):
        return expr
    plain = _resolved(expr, facts)
    try:
        forms = [_merged(plain, facts), *_cancelled(plain, facts)]
        if plain.has(*COUNTING):
            forms.extend(_counted(plain, facts))
        if plain.is_Add:
            forms.append(sp.Add(*(tidy(term, facts) for term in forms[0].as_ordered_terms())))
    except (OutOfReach, NowhereDefined):
        return plain
    return min(forms, key=_size)


def irreducibles(expr: sp.Expr, facts: Facts) -> list[tuple[sp.Expr, int]]:
    """``expr`` in lowest terms, as irreducible factors with integer powers."""
    try:
        form = _Atoms(facts).convert(expr)
    except (OutOfReach, NowhereDefined):
        return [(expr, 1)]
    coefficient, parts = form.factored()
    return [(coefficient, 1), *((form.field.express(factor), power) for factor, power in parts)]


def _size(expr: sp.Expr) -> tuple[int, bool]:
    return sum(1 for part in sp.preorder_traversal(expr) if part != -1), bool(expr.as_coeff_Mul()[0] < 0)


def _resolved(expr: sp.Expr, facts: Facts) -> sp.Expr:
    """Tidy the arguments of functions and powers, and take the branches that the facts decide."""
    if isinstance(expr, BRANCHING) and (chosen := Case(facts).branch(expr)) != expr:
        return _resolved(chosen, facts)
    if isinstance(expr, sp.Piecewise):
        return sp.Piecewise(*((tidy(pair.expr, facts), pair.cond) for pair in expr.args))
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        return expr.func(*(_resolved(arg, facts) for arg in expr.args))
    if not (expr.is_Pow or isinstance(expr, sp.Function)) or not all(
        isinstance(a, sp.Expr) for a in expr.args
    ):
        return expr
    args = [tidy(arg, facts) for arg in expr.args]
    if expr.is_Pow and args[0] == 0 and facts.nonzero(args[1]):
        return sp.S.Zero
    if expr.is_Pow and expr.exp.is_Rational and expr.exp.q == 2:
        return _square_root(args[0], facts, expr.exp.p)
    if isinstance(expr, sp.Abs):
        return _absolute(args[0], facts)
    if isinstance(expr, sp.floor | sp.ceiling) and facts.integer(args[0]):
        return args[0]
    if isinstance(expr, sp.binomial) and args[0] == args[1] and facts.nonnegative(args[0]):
        return sp.S.One
    made = _factorials(expr.func(*args))
    return expr if made.has(*NOT_FINITE_REAL) else made


def _factorials(expr: sp.Expr) -> sp.Expr:
    whole = (found for found in expr.atoms(sp.gamma) if evidently_whole(found.args[0]))
    return expr.xreplace({found: sp.factorial(found.args[0] - 1) for found in whole})


def _counted(expr: sp.Expr, facts: Facts) -> list[sp.Expr]:
    """A product with its gamma functions cancelled against each other, by way of the normal form."""
    counting = [factor for factor in sp.Mul.make_args(expr) if factor.has(*COUNTING)]
    rest = (factor for factor in sp.Mul.make_args(expr) if factor not in counting)
    return _cancelled(sp.Mul(normalised(sp.Mul(*counting), facts), *rest), facts) if len(counting) > 1 else []


def normalised(expr: sp.Expr, facts: Facts) -> sp.Expr:
    """The normal form of the zero test as an expression, or ``expr`` if that is long or needs cases."""
    case = Case(facts)
    try:
        form = normal_form(expr, case, {})
    except (OutOfReach, NowhereDefined):
        return expr
    if case.open or len(form.num) + len(form.den) > MAX_TERMS:
        return expr
    powers = (found.args[0] for found in form.expr.atoms(sp.exp))
    twos = {sp.exp(power): 2 ** (power / sp.log(2)) for power in powers if sp.log(2) in power.args}
    return _factorials(form.expr.xreplace(twos))


def _absolute(expr: sp.Expr, facts: Facts) -> sp.Expr:
    known = Case(facts).at_least_zero(expr)
    return sp.Abs(expr) if known is None else expr if known else -expr


def _square_root(radicand: sp.Expr, facts: Facts, power: int) -> sp.Expr:
    """An odd power of a square root, taken exactly if the radicand is a perfect square."""
    (coefficient, _), *parts = irreducibles(radicand, facts)
    if not coefficient.is_Rational or coefficient < 0 or any(m % 2 for _, m in parts):
        return radicand ** sp.Rational(power, 2)
    roots = (_absolute(factor, facts) ** (m // 2) for factor, m in parts)
    return sp.Mul(sp.sqrt(coefficient), *roots) ** power


class _Atoms:
    """A field whose generators are the parts of an expression that are not rational operations."""

    def __init__(self, facts: Facts) -> None:
        self.facts, self.field = facts, Field()
        self._generators: dict[sp.Expr, Quotient] = {}

    def convert(self, expr: sp.Expr) -> Quotient:
        if expr.is_Rational:
            return self.field.lift(expr)
        if expr.is_Add or expr.is_Mul:
            return (self.field.sum if expr.is_Add else self.field.product)(map(self.convert, expr.args))
        if expr.is_Pow and expr.exp.is_Integer:
            return self.convert(expr.base) ** int(expr.exp)
        if isinstance(expr, sp.exp) or expr.is_Pow:
            return self.field.product(map(self._atom, factors(expr, self.facts)))
        return self._atom(expr)

    def _atom(self, expr: sp.Expr) -> Quotient:
        if expr.is_Rational or expr.is_Add or (expr.is_Pow and expr.exp.is_Integer):
            return self.convert(expr)
        power = 1
        if isinstance(expr, sp.exp):
            multiple, rest = expr.args[0].as_coeff_Mul(rational=True)
            expr, power = sp.exp(rest / multiple.q), multiple.p
        if expr not in self._generators:
            self._generators[expr] = self.field.generator(expr)
        return self._generators[expr] ** power


def _cancelled(expr: sp.Expr, facts: Facts) -> list[sp.Expr]:
    """``expr`` in lowest terms: factored, and with its numerator multiplied out."""
    form = _Atoms(facts).convert(expr)
    if len(form.num) + len(form.den) > MAX_TERMS:
        return []
    coefficient, parts = form.factored()
    above: list[sp.Expr] = []
    below: list[sp.Expr] = []
    for factor, power in parts:
        part = form.field.express(factor)
        if part.is_Add and _reads_better_negated(part, facts):
            part, coefficient = -part, coefficient * (-1) ** (power % 2)
        (above if power > 0 else below).append(part**power)
    signed = (part for part in above if part.is_Add and any(t.could_extract_minus_sign() for t in part.args))
    if coefficient < 0 and (flipped := next(signed, None)) is not None:
        coefficient, above[above.index(flipped)] = -coefficient, -flipped
    spread = sp.Add(*(sp.Mul(term, *below) for term in sp.Add.make_args(form.field.express(form.num))))
    forms = [sp.Mul(coefficient, *above, *below)] + ([spread] if len(form.den) == 1 else [])
    return [_merged(found, facts) for found in forms]


def _reads_better_negated(total: sp.Expr, facts: Facts) -> bool:
    """People write 1 - rho, not rho - 1, when rho is below 1."""
    mixed = len({term.could_extract_minus_sign() for term in total.args}) == 2
    return mixed and len(total.args) == 2 and total.is_polynomial() is True and facts.compare(total, "<=")


def _merged(expr: sp.Expr, facts: Facts) -> sp.Expr:
    """Gather the exponentials of each product, and its powers of one base."""
    if expr.is_Add or (expr.is_Pow and expr.exp.is_Integer):
        return expr.func(*(_merged(arg, facts) for arg in expr.args))
    if not expr.is_Mul:
        return expr
    exponents: dict[sp.Expr, list[sp.Expr]] = {}
    for arg in expr.args:
        base, exponent = (arg, sp.S.One) if arg.is_Rational else _merged(arg, facts).as_base_exp()
        exponents.setdefault(base, []).append(exponent)
    return sp.Mul(
        *(
            base ** (tidy(sp.Add(*parts), facts) if len(parts) > 1 else parts[0])
            for base, parts in exponents.items()
        )
    )
