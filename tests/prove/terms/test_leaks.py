import sympy as sp

from symqueue.prove.terms import guarded


def test_nothing_passes_through_sympys_cache():
    x = sp.Symbol("x", positive=True)
    assert sp.binomial(x, sp.pi).has(sp.gamma)
    with guarded():
        assert isinstance(sp.binomial(x, sp.pi), sp.binomial)
    assert sp.binomial(x, sp.pi).has(sp.gamma)
