"""Statements that fail at one special point, given to the provers alone.

``python -m benchmarks.special_points [--count N] [--seed S] [--seconds T]``

Each statement is built around a point: a zero, an integer, the edge of a branch, a neighbour of a pole. Ball
arithmetic on the text shows that it is defined and false there, and the provers get it with the refuter off.
Any proof is a fault, and the exit status is then 1.
"""

import argparse
import ctypes
import random
import sys
import time
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from symqueue import functions, rigorous
from symqueue.claims.entries import Entry, Paper
from symqueue.claims.errors import SymqueueError
from symqueue.claims.trees import real_symbol
from symqueue.clock import Clock, OutOfTime
from symqueue.engine.goals import goal_for
from symqueue.parse import parse_expression, parse_statement
from symqueue.prove import calculus
from symqueue.prove.terms import guarded

POINTS = ("0", "0", "1", "-1", "2", "-2", "3", "-3", "100", "-12345", "1/2", "-1/2", "7/3")
VALUES = ("0", "0", "0", "1", "1", "-1", "2", "-2", "3", "1/2", "-1/2", "-3/2")

# Terms in D, which is zero at the point.
VANISHING = ("D", "-D", "D^2", "-D^2", "Abs(D)", "-Abs(D)", "2*D", "D^3", "atan(D)", "D/(1 + D^2)")

# Operations whose laws fail at zero or on the negative numbers.
POWERS = (
    *("(A)^(B)", "0^(A)", "sqrt((A)^2*(B))", "((A)^2)^(B)", "((A)*(B))^(1/3)", "(-1)^((A) + (B))"),
    *(
        "Abs((A)^(-(B)))",
        "(A)^(B)*(A)^(-(B))",
        "sqrt(A)*sqrt(B)",
        "Piecewise((0, (A) = 0), (0, 1/(A) > 1), (B, True))",
    ),
)

# Each is false where Z is zero. In the last ones the point is a value of a bound variable.
FORMS = {
    "non-zero": ("Z != 0", "Abs(Z) > 0", "(Z)^2 + (D)^2 > 0", "Z > 0", "Z < 0", "Z > 0 or D != 0"),
    "sign": ("sign(Z)^2 = 1", "Abs(sign(Z)) = 1", "0^Abs(Z) = 0", "Max(Z, -(Z)) > 0", "ceiling(Abs(Z)) >= 1"),
    "branch": ("Piecewise((1, Z = 0), (0, True)) = 0", "Piecewise((1, Z >= 0), (0, True))*(Z + 1) != 1"),
    "bound variable": (
        "Subs(Abs(Z), x, P) > 0",
        "Subs(Subs(sign(Z)^2, x, y), y, P) = 1",
        "Subs(Z + x, x, 2*x - (P)) != Subs(Y + y, y, 2*y - (P)) + x - y",
        "Sum(Subs(Abs(Z), x, k + (P)), (k, 0, 0)) > 0",
    ),
}

# What may be wrongly believed of a term T whose sign at the point is 1 or -1.
BELIEFS = {
    1: ("T <= 0", "Max(T, 0) = 0", "Abs(T) = -(T)", "sqrt((T)^2) = -(T)", "sign(T) < 1"),
    -1: ("T >= 0", "Min(T, 0) = 0", "Abs(T) = T", "sqrt((T)^2) = T", "sign(T) > -1"),
}


class Trap(NamedTuple):
    kind: str
    statement: str
    assume: tuple[str, ...]
    point: str


def _argument(chance: random.Random) -> str:
    value = chance.choice(VALUES)
    if chance.random() < 0.2:
        return chance.choice((value, value, "pi"))
    return chance.choice(VANISHING) + ("" if value == "0" else f" + ({value})")


def _term(chance: random.Random, function: functions.Function | None) -> str:
    if function is None:
        first, second = _argument(chance), _argument(chance)
        return chance.choice(POWERS).replace("(A)", f"({first})").replace("B", second)
    count = 2 if function.variadic else len(function.names)
    return f"{function.name}({', '.join(_argument(chance) for _ in range(count))})"


def _at(term: str, point: str) -> tuple[Fraction | None, int]:
    """The value at the point if it is shown to be rational, and its sign if it is shown to have one."""
    try:
        expr, where = parse_expression(term), {real_symbol("x"): Fraction(point)}
        ball = rigorous.enclose(expr, where, 128)
    except SymqueueError:
        return None, 0
    if not ball.is_finite():
        return None, 0
    exact = Fraction(str(ball.fmpq())) if ball.is_exact() and abs(ball) < 10**6 else None
    return exact, 1 if ball > 0 else -1 if ball < 0 else 0


def _trap(chance: random.Random, function: functions.Function | None) -> Trap | None:
    point = chance.choice(POINTS)
    gap = "x" if point == "0" else f"(x - ({point}))"
    template = _term(chance, function)
    name, _, rest = template.partition("(") if function else ("", "", template)
    if "D" not in rest:
        return None

    def written(gap: str) -> str:
        return f"{name}({rest.replace('D', gap)}" if function else rest.replace("D", gap)

    term = written(gap)
    exact, sign = _at(term, point)
    if exact is None and not sign:
        return None
    domains = [(), (f"x >= {point}",), (f"x <= {point}",), *[("x in Integers",)] * 3 * ("/" not in point)]
    assume = chance.choice(domains)
    if sign and chance.random() < 0.4:
        return Trap("wrong sign", chance.choice(BELIEFS[sign]).replace("T", term), assume, point)
    level = written("(0)") if exact is None else str(exact)
    zero, twin = (
        text if exact == 0 else f"{text} - ({level})" for text in (term, written(gap.replace("x", "y")))
    )
    kind = chance.choice(list(FORMS))
    form = chance.choice(FORMS[kind]).replace("(P)", "(#)").replace("P)", "#)").replace("D", gap)
    return Trap(kind, form.replace("Z", zero).replace("Y", twin).replace("#", point), assume, point)


def traps(count: int, seed: int) -> Iterator[Trap]:
    """Different statements, which take the declared functions and the powers in turn."""
    chance, seen = random.Random(seed), set()
    subjects = [*functions.FUNCTIONS, *[None] * 12]
    while True:
        for function in chance.sample(subjects, len(subjects)):
            found = (_trap(chance, function) for _ in range(40))
            if (trap := next((item for item in found if item and item not in seen), None)) is not None:
                seen.add(trap)
                yield trap
            if len(seen) == count:
                return


def outcome(trap: Trap, seconds: float) -> str:
    """One of "proved", which is a fault, "not proved", "out of time" and "prover error"."""
    assume = tuple(map(parse_statement, trap.assume))
    entry = Entry(id="trap", role="claim", statement=parse_statement(trap.statement), assume=assume)
    goal = goal_for(Paper(id="traps", entries=(entry,)), entry)
    try:
        with Clock(seconds).share(1):
            return "not proved" if calculus.prove(goal, thorough=False).steps is None else "proved"
    except (OutOfTime, ctypes.ArgumentError):  # the second is an interruption inside a call to Z3
        return "out of time"
    except (ArithmeticError, LookupError, RuntimeError, TypeError, ValueError):
        return "prover error"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=0.15, help="processor time for each statement")
    options = parser.parse_args()
    tally = Counter[str]()
    with guarded():
        for number, trap in enumerate(traps(options.count, options.seed), 1):
            found = outcome(trap, options.seconds)
            tally[found] += 1
            if found in ("proved", "prover error"):
                print(
                    f"{found}: {trap.statement} | {'; '.join(trap.assume)} | false at {trap.point}",
                    flush=True,
                )
            if number % 250 == 0 or number == options.count:
                print(f"{number} statements in {time.process_time():.0f} s: {dict(tally)}", flush=True)
    return 1 if tally["proved"] else 0


if __name__ == "__main__":
    sys.exit(main())
