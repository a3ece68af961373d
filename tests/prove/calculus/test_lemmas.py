"""Earlier results apply only where their own assumptions hold."""

import pytest

from symqueue import InputError


@pytest.fixture(autouse=True)
def premises(paper):
    paper.law("B(t)", given=["lambda", "G"])
    paper.premise("early", "B(t) <= lambda*t", assume="t < 1")
    paper.premise("below", "B(t) <= G(t)")
    paper.premise("near-zero", "LST(B, s) = LST(G, s)^2", assume="s < lambda")


def test_a_lemma_is_matched_at_other_arguments(proves):
    assert proves("B(1/2) <= lambda/2", using="early")
    assert not proves("B(2) <= 2*lambda", using="early")


def test_a_lemma_must_be_named(proves):
    assert not proves("B(t) <= G(t)")


def test_a_parameter_of_an_unknown_takes_no_other_value(proves):
    with pytest.raises(InputError, match="not a variable"):
        proves("B(1/2) <= lambda/4", using=[("early", {"lambda": "lambda/2"})])


def test_a_result_for_every_law_needs_a_law_with_the_declared_mean(proves):
    assert proves("B(t) <= 1 - exp(-t/alpha)", where={"G(t)": "1 - exp(-t/alpha)"}, using="below")
    assert not proves("B(t) <= 1 - exp(-t)", where={"G(t)": "1 - exp(-t)"}, using="below")
    assert not proves("B(t) <= 1 - 2*exp(-2*t/alpha)", where={"G(t)": "1 - 2*exp(-2*t/alpha)"}, using="below")


def test_an_identity_continues_analytically_but_not_past_a_kink(proves):
    assert proves("LST(B, s) = LST(G, s)^2", using="near-zero")
    assert not proves("LST(B, s) = LST(G, s)^2 + Max(0, s - lambda)", using="near-zero")


def test_equal_transforms_give_equal_laws(paper, proves):
    paper.premise("transform", "LST(B, s) = 1/(1 + s)")
    assert proves("B(t) = 1 - exp(-t)", using="transform")
    assert not proves("B(t) = 1 - exp(-2*t)", using="transform")
    assert not proves("B(t) = Piecewise((0, t = 1), (1 - exp(-t), True))", using="transform")


def test_a_special_case_is_no_fact_about_the_general_one(paper, proves):
    paper.premise("special", "B(t) <= t", where={"G(t)": "1 - exp(-t/alpha)"})
    with pytest.raises(InputError, match="holds only where"):
        proves("B(t) <= t", using="special")


def test_a_constant_of_a_lemma_cannot_start_to_vary(paper, proves):
    paper.claim("flat", "Derivative(alpha*s, s) = alpha")
    with pytest.raises(InputError, match="varies"):
        proves("Derivative(alpha*s, s) = alpha", where={"alpha": "s"}, using="flat")


def test_a_lemma_cannot_vouch_for_the_law_that_it_is_applied_to(paper, proves):
    paper.claim("area", "Integral(1 - G(x), (x, 0, oo)) = alpha")
    assert not proves("alpha = 1", where={"G(t)": "1 - exp(-t)"}, using="area")


def test_a_lemma_says_nothing_where_any_of_its_sides_is_undefined(paper, proves):
    paper.premise("chain", "w(x) = 1 = x/x")
    assert proves("w(2) = 1", using="chain")
    assert not proves("w(0) = 1", using="chain")


def test_the_mean_of_a_given_law_moves_with_its_parameters(paper, proves):
    paper.symbol("m", positive=True)
    paper.law("X(t)", mean="m", given=["lambda"])
    assert not proves("Derivative(m, lambda) = 0")


def test_a_lemma_keeps_the_property_that_it_assumes(paper, proves):
    paper.premise("aged", "G(alpha) >= 1/2", assume="G is NWUE")
    assert proves("G(alpha) > 0", assume="G is DFR", using="aged")
    with pytest.raises(InputError, match="only if G is NWUE"):
        proves("G(alpha) > 0", assume="G is NBUE", using="aged")


def test_a_lemma_can_be_what_makes_a_moment_finite(paper, proves):
    paper.premise("second", "Stieltjes(x -> x^2, B, 0, oo) = lambda")
    assert proves("Stieltjes(x -> x, B, 0, oo)^2 <= lambda", using="second")
    assert not proves("Stieltjes(x -> x^3, B, 0, oo) < oo", using="second")


def test_derivatives_agree_only_where_the_functions_agree_on_an_interval(paper, proves):
    paper.premise("touching", "LST(B, s) = LST(G, s)", assume="s <= 1")
    slopes = "Subs(Derivative(LST(B, v), v), v, {0}) = Subs(Derivative(LST(G, v), v), v, {0})"
    assert proves(slopes.format("1/2"), using="touching")
    assert not proves(slopes.format(2), using="touching")
