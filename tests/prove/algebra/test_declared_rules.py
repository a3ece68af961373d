"""The normal form keeps the value and the domain of every declared function, at poles and integers too."""

import random

import sympy as sp

from symqueue import rigorous
from symqueue.claims.errors import SymqueueError
from symqueue.claims.relations import negation
from symqueue.functions import FUNCTIONS
from symqueue.prove.algebra.cases import Case
from symqueue.prove.algebra.field import NowhereDefined, OutOfReach
from symqueue.prove.algebra.normal import normal_form
from symqueue.prove.facts import Facts
from symqueue.prove.terms import guarded

RULED = [f for f in FUNCTIONS if f.recurrences or f.reflections or f.multiplications or f.identities]
VALUES = [sp.S(text) for text in ("0", "1", "-1", "2", "-2", "3", "1/2", "-1/2", "1/3", "-5/4", "3/4", "7/3")]


def ball(expr, point):
    try:
        found = rigorous.enclose(expr, point, 100)
    except SymqueueError as error:
        return "undefined" if isinstance(error, rigorous.Undefined) else None
    return found if found.is_finite() else None


def form_at(expr, point):
    """The normal form in the case that holds ``point``."""
    facts = Facts()
    for _ in range(8):
        case = Case(facts)
        form = normal_form(expr, case, {})
        if not case.open:
            return form.expr
        sides = case.open[0], negation(case.open[0])
        true = [side for side in sides if Facts().holds(side.map(lambda e: e.xreplace(point)))]
        if len(true) != 1:
            break
        facts = facts.assuming(*true)
    raise OutOfReach


@guarded()
def rewritten_alike(seed):
    """Whether two related applications were rewritten. If so, the value is the same at a random point."""
    draw = random.Random(seed)
    function = RULED[seed % len(RULED)]
    symbols = [sp.Symbol(name, real=True) for name in function.names]
    first = [symbol if draw.random() < 0.75 else draw.choice(VALUES) for symbol in symbols]
    second, place = list(first), draw.randrange(len(first))
    x = first[place]
    second[place] = draw.choice([x + 1, x - 1, x + 2, x - 3, -x, 1 - x, 2 - x, -1 - x, 2 * x, 3 * x])
    try:
        expr = function.kind(*first, evaluate=False) + 3 * function.kind(*second, evaluate=False)
    except (TypeError, ValueError):
        return False
    for _ in range(6):
        point = {symbol: draw.choice(VALUES) for symbol in symbols}
        if (before := ball(expr, point)) is not None and not isinstance(before, str):
            break
    else:
        return False
    try:
        form = form_at(expr, point)
    except OutOfReach:
        return False
    except NowhereDefined as error:
        raise AssertionError((expr, point)) from error
    after = ball(form, point)
    assert not isinstance(after, str), (expr, form, point)
    assert after is None or after.overlaps(before), (expr, form, point)
    return after is not None and form != expr


def test_rules_keep_value_and_domain():
    assert sum(map(rewritten_alike, range(8 * len(RULED)))) >= 3 * len(RULED)
