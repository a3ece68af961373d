"""The ``is_*`` flags of compound terms, and the comparisons that follow from them.

They come from the rule of signs, from parity and from balls. None of SymPy's ``_eval_is_*`` methods is asked:
those hold ``atan(n)`` non-zero and ``binomial(n, 3)`` negative. A function without a rule has no flag.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import reduce
from importlib import import_module
from typing import Any

import sympy as sp
from sympy.core import relational

from symqueue.claims.relations import from_sympy
from symqueue.prove.terms import constants

Signs = frozenset[int]

NEGATIVE, ZERO, POSITIVE = (frozenset({sign}) for sign in (-1, 0, 1))
NONNEGATIVE, ANY = ZERO | POSITIVE, NEGATIVE | ZERO | POSITIVE

_assumptions = import_module("sympy.core.assumptions")
_ask, _is_ge, _is_eq = _assumptions._ask, relational.is_ge, relational.is_eq

_Rule = dict[int, Signs]
_SAME: _Rule = {-1: NEGATIVE, 0: ZERO, 1: POSITIVE}

# The signs of a function's value for each sign of its argument. A sign is left out unless the function is
# defined at every number of that sign.
SIGNS: dict[type[sp.Basic], _Rule] = {
    **dict.fromkeys((sp.exp, sp.cosh, sp.erfc), dict.fromkeys(ANY, POSITIVE)),
    **dict.fromkeys((sp.sign, sp.sinh, sp.tanh, sp.asinh, sp.atan, sp.erf), _SAME),
    **dict.fromkeys((sp.sin, sp.cos), dict.fromkeys(ANY, ANY)),
    sp.Abs: {-1: POSITIVE, 0: ZERO, 1: POSITIVE},
    sp.floor: {-1: NEGATIVE, 0: ZERO, 1: NONNEGATIVE},
    sp.ceiling: {-1: NEGATIVE | ZERO, 0: ZERO, 1: POSITIVE},
    sp.frac: dict.fromkeys(ANY, NONNEGATIVE),
    sp.log: {1: ANY},
    sp.gamma: {1: POSITIVE},
    sp.factorial: {0: POSITIVE, 1: POSITIVE},
}


def ask(fact: str, term: Any) -> bool | None:
    """Stands in for SymPy's ``_ask``, through which passes every flag that a term does not yet know."""
    if not (isinstance(term, sp.Expr) and term.args):
        return _ask(fact, term)
    known, handlers = term._assumptions, term._prop_handler
    if fact == "commutative" and fact in handlers:
        known[fact] = handlers[fact](term)
        return known[fact]
    own = ((name, rule(term)) for name, rule in handlers.items() if rule.__module__.startswith("symqueue."))
    known.deduce_all_facts([(name, value) for name, value in (*own, *_facts(term)) if value is not None])
    for name in _assumptions._assume_defined - {"commutative"} | {fact}:
        known.setdefault(name, None)
    return known[fact]


def signs(term: sp.Basic) -> Signs | None:
    """The signs that ``term`` may take, if it is a real number everywhere."""
    if not term.is_real:
        return None
    flags = {-1: term.is_negative, 0: term.is_zero, 1: term.is_positive}
    return frozenset(sign for sign, flag in flags.items() if flag is not False)


def _facts(term: sp.Expr) -> Iterable[tuple[str, bool | None]]:
    found = _signs(term)
    if found is not None:
        yield from _arithmetic(term)
    if (found is None or len(found) > 1) and term.is_number:
        found = constants.signs(term) if found is None else found & (constants.signs(term) or ANY)
    if found is not None:
        yield "real", True
        for name, sign in (("negative", -1), ("zero", 0), ("positive", 1)):
            yield name, True if found == {sign} else None if sign in found else False


def _signs(term: sp.Expr) -> Signs | None:
    if isinstance(term, sp.Piecewise):
        return _of_cases(term)
    parts = [found for arg in term.args if (found := signs(arg)) is not None]
    if len(parts) < len(term.args):
        return None
    if term.is_Add:
        return _folded(parts, lambda a, b: ANY if a * b < 0 else {a or b})
    if term.is_Mul:
        return _folded(parts, lambda a, b: {a * b})
    if term.is_Pow:
        return _of_power(parts[0], parts[1], term.exp)
    if isinstance(term, sp.Max | sp.Min):
        return _folded(parts, lambda a, b: {max(a, b) if isinstance(term, sp.Max) else min(a, b)})
    rule = SIGNS.get(type(term), {})
    if len(parts) == 1 and parts[0] <= rule.keys():
        return frozenset().union(*(rule[sign] for sign in parts[0]))
    return None


def _folded(parts: list[Signs], combine: Callable[[int, int], Iterable[int]]) -> Signs:
    return reduce(lambda left, right: frozenset(c for a in left for b in right for c in combine(a, b)), parts)


def _of_power(base: Signs, exponent: Signs, written: sp.Expr) -> Signs | None:
    if (0 in base and -1 in exponent) or (-1 in base and not written.is_integer):
        return None
    of_negative = POSITIVE if written.is_even else NEGATIVE if written.is_odd else NEGATIVE | POSITIVE
    rule = {-1: of_negative, 0: frozenset(1 - sign for sign in exponent), 1: POSITIVE}
    return frozenset().union(*(rule[sign] for sign in base))


def _of_cases(term: sp.Piecewise) -> Signs | None:
    values = [signs(pair.args[0]) for pair in term.args]
    sides = (side for pair in term.args for side in from_sympy(pair.args[1]).expressions())
    if None in values or term.args[-1].args[1] is not sp.true or not all(side.is_real for side in sides):
        return None
    return frozenset().union(*filter(None, values))


def _arithmetic(term: sp.Expr) -> Iterable[tuple[str, bool]]:
    """What kind of number a term is, given that it is a real one."""
    args = [pair.args[0] for pair in term.args] if isinstance(term, sp.Piecewise) else term.args
    whole = all(arg.is_integer for arg in args)
    if term.is_Add or term.is_Mul:
        if whole:
            yield "integer", True
            even = [arg.is_even for arg in args]
            if term.is_Mul and (True in even or None not in even):
                yield "even", True in even
            elif None not in even:
                yield "even", even.count(False) % 2 == 0
        elif term.is_Add and [arg.is_integer for arg in args if not arg.is_integer] == [False]:
            yield "integer", False
        elif all(arg.is_algebraic for arg in args):
            yield "algebraic", True
    elif term.is_Pow:
        if whole and (term.exp.is_nonnegative or term.base is sp.S.NegativeOne):
            yield "integer", True
            if term.base.is_odd or (term.base.is_even and term.exp.is_positive):
                yield "even", term.base.is_even
        elif term.base.is_algebraic and term.exp.is_Rational:
            yield "algebraic", True
    elif isinstance(term, sp.floor | sp.ceiling | sp.sign) or (
        whole and isinstance(term, sp.Abs | sp.Max | sp.Min | sp.Piecewise | sp.factorial)
    ):
        yield "integer", True


def _gap(lhs: sp.Expr, rhs: sp.Expr) -> Signs:
    """The signs that ``lhs - rhs`` may take. An infinity is compared only with what is real everywhere."""
    ranks = [0 if side.is_real else {sp.oo: 1, -sp.oo: -1}.get(side) for side in (lhs, rhs)]
    if ranks[0] is None or ranks[1] is None:
        return ANY
    if ranks[0] != ranks[1]:
        return POSITIVE if ranks[0] > ranks[1] else NEGATIVE
    return signs(lhs - rhs) or ANY


def is_ge(lhs: sp.Expr, rhs: sp.Expr, assumptions: None = None) -> bool | None:
    """Stands in for the function by which SymPy decides all four inequalities."""
    if lhs.is_Number and rhs.is_Number:
        return _is_ge(lhs, rhs)
    gap = _gap(lhs, rhs)
    return True if -1 not in gap else False if gap == NEGATIVE else None


def is_eq(lhs: sp.Basic, rhs: sp.Basic, assumptions: None = None) -> bool | None:
    """Stands in for the function by which SymPy decides ``Eq`` and ``Ne``."""
    if not (isinstance(lhs, sp.Expr) and isinstance(rhs, sp.Expr)) or (lhs.is_Number and rhs.is_Number):
        return _is_eq(lhs, rhs)
    gap = ZERO if lhs == rhs else _gap(lhs, rhs)
    return True if gap == ZERO else None if 0 in gap else False
