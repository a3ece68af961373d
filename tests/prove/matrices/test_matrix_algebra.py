"""Each rule on a true goal and a false one, with no refuter to hide a mistake."""

import pytest

from symqueue.prove import calculus
from symqueue.prove.matrices.prover import prove

SMALL = "SpectralRadius(A) < 1"
SERIES = "Sum(A^k, (k, 0, oo))"
SHRUNK = "SpectralRadius(A*diag(u)) < 1"

PAIRS = [
    (["(A + B)^2 = A^2 + A*B + B*A + B^2"], ["(A + B)^2 = A^2 + 2*A*B + B^2"]),
    (["diag(u)*diag(v) = diag(v)*diag(u)"], ["A*B = B*A"]),
    (["(A*R)^T = R^T*A^T"], ["(A*B)^T = A^T*B^T"]),
    (["diag(u)*v = diag(v)*u"], ["u*v^T = v*u^T"]),
    (["diag(A*u)*Ones(J) = A*u"], ["diag(A*u) = A*diag(u)"]),
    (["u^T*A*v = v^T*A^T*u"], ["u^T*A*v = v^T*A*u"]),
    (["(A*B)^-1 = B^-1*A^-1"], ["(A*B)^-1 = A^-1*B^-1"]),
    (["A*(I - B*A)^-1 = (I - A*B)^-1*A"], ["A*(I - A*B)^-1 = (I - A*B)^-1*A"]),
    (["trace(A*B*u*v^T) = trace(B*u*v^T*A)"], ["trace(A*B*u*v^T) = trace(B*A*u*v^T)"]),
    (["trace(A^T + x*I) = trace(A) + x*J"], ["trace(A^T*B) = trace(A*B)"]),
    (["A^(n + 1) = A*A^n"], ["(A*B)^n = A^n*B^n"]),
    (["u = v", "A*u = A*v", "det(A) != 0"], ["u = v", "A*u = A*v"]),
    (["u = v", "x*u = x*v", "x > 0"], ["u = v", "x*u = x*v"]),
    ([f"{SERIES} = (I - A)^-1", SMALL], [f"{SERIES} = (I - A)^-1", "SpectralRadius(A) <= 1"]),
    (["Sum(A^k, (k, 1, oo)) = A*(I - A)^-1", SMALL], ["Sum(A^k, (k, 1, oo)) = (I - A)^-1", SMALL]),
    ([f"{SERIES} - {SERIES} = 0", SMALL], [f"{SERIES} - {SERIES} = 0"]),
    (["det(I - A) != 0", SMALL], ["det(I - B) != 0", SMALL]),
    ([SHRUNK, SMALL, "A >= 0", "0 <= u <= 1"], [SHRUNK, SMALL, "0 <= u <= 1"]),
    ([SHRUNK, SMALL, "A >= 0", "0 < u < 1"], [SHRUNK, SMALL, "A >= 0", "0 <= u <= 2"]),
    (["(I - A)^-1 >= I", SMALL, "A >= 0"], ["(I - A)^-1 >= 0", "A >= 0"]),
    (["A^-1 >= I", "A^-1 >= 0", "A <= I"], ["A^-1 >= I", "A^-1 >= 0"]),
    (["(I - A)^-1 >= I", "(I - A)^-1 >= 0", "A >= 0"], ["(I - A)^-1 >= I", "(I - A)^-1 >= 0"]),
    ([f"Derivative(x*B + {SERIES}, x) = B", SMALL], [f"Derivative(x*B + {SERIES}, x) = B"]),
    (["Derivative(x*B + 2*A, x) = B"], ["Derivative(x*B + Sum(1/k, (k, 1, oo))*A, x) = B"]),
    (["A*u <= A*v", "A >= 0", "u <= v"], ["A*u <= A*v", "u <= v"]),
    (["u^T*v >= 0", "u >= 0", "v >= 0"], ["u^T*v > 0", "u >= 0", "v >= 0"]),
    (
        ["Derivative((A + x*B)^-1, x) = -(A + x*B)^-1*B*(A + x*B)^-1"],
        ["Derivative((A + x*B)^-1, x) = -B*(A + x*B)^-2"],
    ),
    (["exp(x)*A - A*exp(x) = 0"], ["Sum(1/k, (k, 1, oo))*A - A*Sum(1/k, (k, 1, oo)) = 0"]),
]


@pytest.mark.parametrize(("true", "false"), PAIRS, ids=[pair[0][0] for pair in PAIRS])
def test_a_rule_proves_the_true_goal_only(goal, true, false):
    assert prove(goal(*true)).steps is not None
    assert prove(goal(*false)).steps is None


def test_an_inverse_that_may_not_exist_is_excluded(goal):
    assert [str(item) for item in prove(goal("A*A^-1 = I")).excluded] == ["det(A) = 0"]
    assert prove(goal("(I - A)*(I - A)^-1 = I", SMALL)).excluded == ()


def test_a_lemma_needs_its_assumptions_and_its_inverses(paper, goal):
    paper.premise("commute", "A*B = B*A", assume="A >= 0")
    paper.premise("conjugate", "A^-1*B*A = B")
    assert prove(goal("A^2*B = B*A^2", "A >= 0", using="commute")).used == ("commute",)
    assert prove(goal("A^2*B = B*A^2", using="commute")).steps is None
    assert prove(goal("A*B = B*A", "det(A) != 0", using="conjugate")).steps is not None
    assert prove(goal("A*B = B*A", using="conjugate")).steps is None


@pytest.mark.parametrize("statement", ["A*B = B*A", "u^T*A*v = v^T*A*u", "A^2 >= 0"])
def test_the_scalar_prover_takes_no_matrix_for_a_number(goal, statement):
    assert calculus.prove(goal(statement), False).steps is None
