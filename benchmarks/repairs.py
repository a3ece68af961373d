"""How often a misprinted identity is repaired: ``python -m benchmarks.repairs [--count N] [--seed S]``.

The misprints come from the operators of the mutation benchmark and from slips made in the text, neither of
which shares code with the search. A misprint that is not refuted is left out.
"""

import argparse
import random
import re
import statistics
import time
from collections.abc import Iterator

import sympy as sp

from benchmarks.mutation.mutants import of_statement
from symqueue.claims.entries import Entry, Paper
from symqueue.claims.relations import Statement
from symqueue.engine.decision import Finding, Task
from symqueue.engine.goals import goal_for
from symqueue.parse import parse_statement
from symqueue.run.jobs import Job, carry_out

IDENTITIES = (
    ("(a + b)^3 = a^3 + 3*a^2*b + 3*a*b^2 + b^3", ""),
    ("a^3 - b^3 = (a - b)*(a^2 + a*b + b^2)", ""),
    ("1/(x*(x + 1)) = 1/x - 1/(x + 1)", "x > 0"),
    ("r/(1 - r) - r = r^2/(1 - r)", "0 < r < 1"),
    ("1/(m - a) - 1/m = a/(m*(m - a))", "0 < a < m"),
    ("exp(-a*t)*exp(b*t - 2) = exp((b - a)*t - 2)", ""),
    ("cos(2*x) = 1 - 2*sin(x)^2", ""),
    ("log(x^2/y) = 2*log(x) - log(y)", "x > 0; y > 0"),
    ("Sum(k^2, (k, 1, n)) = n*(n + 1)*(2*n + 1)/6", "n in Integers; n >= 1"),
    ("Sum(r^k, (k, 0, n)) = (1 - r^(n + 1))/(1 - r)", "n in Integers; n >= 0; 0 < r < 1"),
    ("Sum(k*(1 - r)*r^k, (k, 0, oo)) = r/(1 - r)", "0 < r < 1"),
    ("Sum(k^2*r^k, (k, 1, oo)) = r*(1 + r)/(1 - r)^3", "0 < r < 1"),
    ("Sum((a*t)^k/k!, (k, 1, oo)) = exp(a*t) - 1", "a > 0; t > 0"),
    ("Sum(x^k/(k - 1)!, (k, 1, oo)) = x*exp(x)", "x > 0"),
    ("Sum(binomial(n, k)*x^k, (k, 0, n)) = (1 + x)^n", "n in Integers; n >= 0; x > 0"),
    ("Integral(t^2*exp(-a*t), (t, 0, oo)) = 2/a^3", "a > 0"),
    ("Integral(a*exp(-a*u), (u, 0, t)) = 1 - exp(-a*t)", "a > 0; t > 0"),
    ("Integral(m*exp(-m*t)*exp(-s*t), (t, 0, oo)) = m/(m + s)", "m > 0; s > 0"),
    ("Integral(x*(1 - x)^2, (x, 0, b)) = b^2/2 - 2*b^3/3 + b^4/4", "b > 0"),
    ("Derivative(x^2*exp(-a*x), x) = (2*x - a*x^2)*exp(-a*x)", "a > 0"),
)
_LETTER = r"\b[a-z]\b"


def misprints(text: str) -> Iterator[tuple[str, str]]:
    """Every misprint of an identity, with its kind."""
    for kind, statement in of_statement(parse_statement(text)):
        if kind != "relation":
            yield kind, str(statement)
    start = text.index("=")
    letters = sorted(set(re.findall(_LETTER, text[start:])))
    slips = [
        ("factorial", "!", ""),
        ("bracket", r"(?<![a-z])\(([^(),]* [-+] [^(),]*)\)", r"\1"),
        ("factor", rf"{_LETTER}\*|\b\d\*|\*\([^(),]*\)(?![\^!])", ""),
        ("term", r" [-+] \w(?=\)| |$)", ""),
    ]
    for kind, pattern, new in slips:
        for match in re.finditer(pattern, text):
            yield kind, text[: match.start()] + match.expand(new) + text[match.end() :]
    for match in re.compile(_LETTER).finditer(text, start):
        for letter in letters:
            if letter != match[0]:
                yield "symbol", text[: match.start()] + letter + text[match.end() :]


def examine(statement: Statement, assumptions: str) -> Finding:
    assume = tuple(parse_statement(item) for item in assumptions.split(";") if item)
    entry = Entry(id="misprint", role="claim", statement=statement, assume=assume)
    paper = Paper(id="misprints", entries=(entry,))
    return carry_out(Job(Task(goal_for(paper, entry), 20), paper.scope, entry))


def restores(suggestion: str, original: str) -> bool:
    """Whether the sides are those of the original, up to SymPy's automatic tidying."""

    def sides(text: str) -> list[object]:
        return [_evaluated(side) for side in parse_statement(text).expressions()]

    return sides(suggestion) == sides(original)


def _evaluated(expr: sp.Basic) -> sp.Basic:
    return expr.func(*map(_evaluated, expr.args)) if expr.args else expr


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    chance = random.Random(options.seed)
    kinds: dict[str, list[tuple[str, str, str]]] = {}
    for original, assumptions in IDENTITIES:
        for kind, text in dict.fromkeys(misprints(original)):
            kinds.setdefault(kind, []).append((text, original, assumptions))
    found = restored = 0
    times: list[float] = []
    while len(times) < options.count and (left := [kind for kind in kinds if kinds[kind]]):
        kind = chance.choice(left)
        text, original, assumptions = kinds[kind].pop(chance.randrange(len(kinds[kind])))
        start = time.perf_counter()
        finding = examine(parse_statement(text), assumptions)
        if finding.verdict != "refuted":
            continue
        times.append(time.perf_counter() - start)
        repairs = [item for item in finding.suggestions if " = " in item]
        found += bool(repairs)
        restored += (same := any(restores(item, original) for item in repairs))
        if not same:
            print(f"{kind}, {times[-1]:.1f} s: {text}  ->  {list(finding.suggestions)}", flush=True)
    print(f"{len(times)} misprints: {found} repaired as an equation, {restored} restored to the original")
    print(f"seconds to refute and repair: median {statistics.median(times):.2f}, longest {max(times):.1f}")


if __name__ == "__main__":
    main()
