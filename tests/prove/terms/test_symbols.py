"""SymPy symbols mean what they were declared to be."""

import pytest
import sympy as sp

import symqueue as sq
from symqueue.claims.errors import InputError

j, k = sp.Dummy("k"), sp.Dummy("k")


def symbol(**flags):
    return sp.Symbol("z", **flags)


@pytest.mark.parametrize(
    ("statement", "verdict"),
    [
        (sq.ge(symbol(prime=True), 2), "proved"),
        (sq.ge(symbol(prime=True), 3), "refuted"),
        (sq.ge(symbol(composite=True), 4), "proved"),
        (sq.lt(sp.floor(symbol(noninteger=True), evaluate=False), symbol(noninteger=True)), "proved"),
        (sq.ne(symbol(irrational=True), 1), "proved"),
        (sq.ne(2 * symbol(irrational=True), 1), "undecided"),
        (sq.ne(symbol(rational=True) ** 2, 2), "undecided"),
        (sq.ne(2 * symbol(rational=True), 1), "refuted"),
        (sq.eq(symbol(zero=True), 0), "proved"),
        (sq.ne(symbol(even=False), 2), "proved"),
        (sq.gt(sp.Dummy("d", positive=True), 0), "proved"),
        (sq.ge(symbol(complex=True) ** 2, 0), "undecided"),
        (sq.eq(symbol(complex=True), 1), "refuted"),
        (sq.eq(j, k), "refuted"),
        (sq.eq(sp.Sum(j * k, (j, 1, 3)), 14), "refuted"),
        (sq.eq(sp.Sum(j * k, (j, 1, 3)), 6 * k), "proved"),
        (sq.eq(j, sp.Symbol("k_0")), "refuted"),
        (sq.eq(sp.Sum(symbol(integer=True) * symbol(), (symbol(integer=True), 1, 3)), 14), "refuted"),
    ],
    ids=str,
)
def test_verdict(statement, verdict):
    assert sq.check(statement).verdict == verdict


@pytest.mark.parametrize("flags", [{"imaginary": True}, {"infinite": True}, {"commutative": False}])
def test_what_is_not_real_is_refused(flags):
    with pytest.raises(InputError, match="real numbers"):
        sq.check(sq.eq(symbol(**flags), 1))


def test_a_derivation_holds_its_counterexamples_to_the_flags():
    paper, q = sq.Derivation("flags"), symbol(rational=True)
    paper.symbol("z")
    for id, statement in (("root", sq.ne(q**2, 2)), ("square", sq.ge(q**2, 0)), ("half", sq.ne(2 * q, 1))):
        paper.claim(id, statement)
    assert [result.verdict for result in sq.verify(paper, jobs=1)] == ["undecided", "proved", "refuted"]


def test_a_warm_worker_keeps_substitutions_apart():
    for name in "xy":
        assert sq.check(f"Subs(sin({name}), {name}, {name} + 5) = sin({name} + 5)").verdict == "proved"
