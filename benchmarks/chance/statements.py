"""Theorems of probability with random parts put in, their hypotheses left to chance, and often one slip."""

import re
from dataclasses import dataclass
from random import Random

from benchmarks.chance.worlds import SEQUENCES, VARIABLES, World

# A, B, C are variables, F, G, H events, and T and U conditions of either kind.
_THEOREMS = """
E({A}*{B}) = E({A})*E({B})
E({A}*{B}*{C}) = E({A})*E({B})*E({C})
E(a*{A} + {B}) = a*E({A}) + E({B})
E({A}/{B}) = E({A})*E(1/{B})
Var({A} + {B}) = Var({A}) + Var({B})
Var({A} + {B}) = Var({A}) + Var({B}) + 2*Cov({A}, {B})
Var({A}, given={T}) = E({A}^2, given={T}) - E({A}, given={T})^2
Cov({A}*{B}, {C}) = E({A})*Cov({B}, {C})
Cov({A}, {B}, given={T}) = 0
E({A}, given={T}) = E({A})
E({A}, given=({T}, {U})) = E({A}, given={T})
E({A}*{B}, given={B}) = {B}*E({A}, given={B})
E({A}*{B}, given={T}) = E({A})*E({B}, given={T})
E({A}*{B}, given={T}) = E({A}, given={T})*E({B}, given={T})
E(E({A}, given={T})) = E({A})
E(E({A}, given={T}), given={U}) = E({A}, given={U})
E(E({A}, given=({T}, {U})), given={U}) = E({A}, given={U})
E({B}*E({A}, given={T})) = E({A}*E({B}, given={T}))
E({A}*E({B}, given={C})) = E({A}*{B})
Var({A}) = E(Var({A}, given={T})) + Var(E({A}, given={T}))
E({A}, given={F})*P({F}) = E({A}*Indicator({F}))
E({A}) = E({A}, given={F})*P({F}) + E({A}, given=(not {F}))*(1 - P({F}))
E({A}, given=(X = a)) = E({A}, given=(X = a and {F}))
P({F} and {G}) = P({F})*P({G})
P({F} and {G} and {H}) = P({F})*P({G} and {H})
P({F} or {G}) = P({F}) + P({G}) - P({F} and {G})
P({F}, given={G})*P({G}) = P({G}, given={F})*P({F})
P({F}, given={G}) + P(not {F}, given={G}) = 1
P({F}, given={G}) >= P({F} and {G})
P({F}, given={G})*P({H}) <= P({G})
P({F} or {G}) <= P({F}) + P({G})
P({F}) <= P({G})
P({F}) > 0
P({F}) = 0 or E({A}*Indicator({F})) > 0
P({A} > a) + P({A} <= a) = 1
P({A} >= a) = P({A} > a - 1)
P(a*{A} > a*b) = P({A} > b)
P({A} > a and {A} <= b) = P({A} <= b) - P({A} <= a)
P(Max({A}, {B}) <= a) = P({A} <= a)*P({B} <= a)
P(Min({A}, {B}) > a) = P({A} > a and {B} > a)
P(Abs({A}) >= a) = P({A} >= a) + P({A} <= -a)
P({A} + {B} > a + b) <= P({A} > a) + P({B} > b)
P({A} >= a) <= E({A})/a
a*P({A} >= a, given={T}) <= E(Abs({A}), given={T})
P(Abs({A} - E({A})) >= a) <= Var({A})/a^2
E({A}*Indicator({A} > a)) >= a*P({A} > a)
E({A}, given=({A} > a)) > a
E({A}, given={F}) >= 0
E({A}) <= E({B})
E({A}^2) >= E({A})^2
E({A}^3) >= E({A})^3
E(1/{A}) >= 1/E({A})
E(Abs({A}), given={T}) >= Abs(E({A}, given={T}))
E(Max({A}, {B})) >= Max(E({A}), E({B}))
E({A}*{B})^2 <= E({A}^2)*E({B}^2)
Cov({A}, {B})^2 <= Var({A})*Var({B})
Var({A}, given={F}) <= Var({A})
Var(E({A}, given={T})) <= Var({A})
E(X) = Integral(P(X > t), (t, 0, oo))
E(Max(X - a, 0)) = Integral(P(X >= t), (t, a, oo))
E(Min(X, a)) = Integral(P(X > t), (t, 0, a))
E(X^2) = Integral(2*t*P(X > t), (t, 0, oo))
E(X) = Sum(P(X > k), (k, 0, oo))
P({F}) = Sum(P({F} and X = k), (k, 0, oo))
""".strip().splitlines()
# S and R are functions of the term X[i], and M is a count.
_ON_SEQUENCES = """
E(Sum({S}, (i, 1, {M}))) = E({M})*E({S1})
Var(Sum({S}, (i, 1, {M}))) = E({M})*Var({S1}) + Var({M})*E({S1})^2
Var(Sum({S}, (i, 1, n))) = Sum(Var({S}), (i, 1, n))
E(Sum({S}, (i, 1, {M})), given=N) = {M}*E({S1})
E(Sum({S}, (i, 1, {M}))^2) >= E({M})*E({S1}^2)
E(2^Sum(Indicator({S} > a), (i, 1, {M}))) = E((1 + P({S1} > a))^{M})
Cov(Sum({S}, (i, 1, {M})), {S1}) = Var({S1})
Cov(Sum({S}, (i, 1, {M})), N) = E({S1})*Cov({M}, N)
E(Sum({S}, (i, 1, n))*Sum({R}, (i, 1, n))) = n*E({S1}*{R1}) + n*(n - 1)*E({S1})*E({R1})
E(Sum({S}*X[1], (i, 1, n))) = n*E({S1})*E(X[1])
E(X[{M}]*X[1]) = E(X[2])*E(X[1])
E(X[{M} + 1]) = E(X[1])
E({S1}, given=Sum(X[i], (i, 1, {M}))) = E({S1})
P(Sum({S}, (i, 1, {M})) = 0) >= P({M} = 0)
Sum({S}, (i, 1, n))^2 <= n*Sum({S}^2, (i, 1, n))
""".strip().splitlines()

_VARIABLES = ("{0}",) * 12 + (
    *("({0}^2)", "Abs({0})", "({0} + {1})", "({0} - {1})", "({0}*{1})", "(a*{0})", "({0} - a)", "(1/{0})"),
    *("Max({0}, {1})", "Min({0}, a)", "Indicator({0} > a)", "Indicator({0} = {1})", "E({0}, given={1})"),
)
_TERMS = ("X[i]",) * 5 + ("(X[i]^2)", "(X[i] - a)", "Abs(X[i])", "(N*X[i])", "(i*X[i])", "(X[i]*X[1])")
_HYPOTHESES = (
    *("X >= 0", "X >= 0", "X > 0", "Y > 0", "Y >= 0", "X <= 1", "X in Integers", "Y in Integers", "X <= Y"),
    *("a > 0", "a > 0", "a >= 0", "a <= b", "a in Integers", "a != 0", "X*Y = 0", "E(X) = 0", "E(X) >= a"),
    *("Cov(X, Y) = 0", "P(X > 0) = 0", "P(X = a) = 0", "P(Y > 0) > 0", "Var(Y) = 0", "E(X) = E(Y)"),
)
_SLIPS = (
    *((" <= ", " < "), (" >= ", " > "), (" > ", " >= "), (" <= ", " >= "), (" >= ", " <= "), (" = ", " <= ")),
    *((" + ", " - "), (" - ", " + "), (" and ", " or "), (" or ", " and "), ("Max", "Min"), ("Abs", "")),
    *(("X", "Y"), ("Y", "Z"), ("Z", "X"), ("^2", ""), ("2*", ""), ("Var(", "E("), ("(i, 1,", "(i, 2,")),
)
_SIZES = (
    *("X", "Y", "X^2", "Y^2", "X^4", "X*Y", "X + Y", "X - Y", "(X + Y)^2", "(X - Y)^2", "X^2*Y^2", "X^2*Y"),
    *("a*X", "X^3", "1/X", "X/Y", "Abs(X)", "Max(X, Y)", "Min(X, Y)", "Max(X, 0)", "X^2 - Y^2", "X^2 + Y^2"),
    *("X*Indicator(Y > 0)", "X^2*Indicator(X > a)", "X/(1 + Y^2)", "Min(X^2, 1)*Y", "X*Y + X"),
)


@dataclass(frozen=True)
class Claim:
    """The spaces of ``world`` meet its declarations, and have yet to be tested for the ``hypotheses``."""

    statement: str
    world: World
    hypotheses: tuple[str, ...]

    @property
    def assumptions(self) -> list[str]:
        return [*self.world.declarations, *self.hypotheses]


@dataclass(frozen=True)
class Finiteness:
    """That the mean of ``size`` is finite if those of the ``finite`` variables are."""

    size: str
    finite: tuple[str, ...]
    independent: bool
    hypotheses: tuple[str, ...]

    @property
    def statement(self) -> str:
        return f"E({self.size}) < oo"

    @property
    def assumptions(self) -> list[str]:
        declared = "Independent(X, Y)" if self.independent else "Random(X, Y)"
        return [declared, *(f"E({item}) < oo" for item in self.finite), *self.hypotheses]


def _variable(random: Random, first: str) -> str:
    return random.choice(_VARIABLES).format(first, random.choice("XYZ".replace(first, "")))


def _event(random: Random, first: str) -> str:
    def comparison(name: str) -> str:
        level = random.choice(("0", "0", "1", "a", "a", "b", random.choice("XYZ".replace(name, ""))))
        return f"{_variable(random, name)} {random.choice(('>', '>', '>=', '<', '<=', '=', '!='))} {level}"

    if random.random() < 0.85:
        return f"({comparison(first)})"
    return f"({comparison(first)} {random.choice(('and', 'or'))} {comparison(random.choice('XYZ'))})"


def _slipped(random: Random, text: str) -> str:
    places = [(m.start(), old, new) for old, new in _SLIPS for m in re.finditer(re.escape(old), text)]
    start, old, new = random.choice(places)
    return text[:start] + new + text[start + len(old) :]


def _on_variables(random: Random) -> Claim:
    names = "XYZ" if random.random() < 0.7 else random.choices("XYZ", k=3)
    parts = {slot: _variable(random, name) for slot, name in zip("ABC", names, strict=True)}
    parts |= {slot: _event(random, name) for slot, name in zip("FGH", names, strict=True)}
    parts |= {
        slot: random.choice((_variable, _variable, _event))(random, random.choice("YZ")) for slot in "TU"
    }
    text = random.choice(_THEOREMS).format(**parts)
    text = _slipped(random, text) if random.random() < 0.5 else text
    hypotheses = random.sample(_HYPOTHESES, random.choice((0, 1, 1, 2, 3)))
    return Claim(text, random.choice(VARIABLES), tuple(dict.fromkeys(hypotheses)))


def _on_sequences(random: Random) -> Claim:
    parts = {slot: random.choice(_TERMS) for slot in "SR"}
    parts |= {f"{slot}1": re.sub(r"\bi\b", "1", term) for slot, term in parts.items()}
    text = random.choice(_ON_SEQUENCES).format(M=random.choice("NNn"), **parts)
    if random.random() < 0.4 and not re.search(r"[YZ]", slipped := _slipped(random, text)):
        text = slipped
    return Claim(text, random.choice(SEQUENCES), ("n in Integers", f"n >= {random.choice((0, 1))}"))


def _on_finiteness(random: Random) -> Finiteness:
    size, *finite = random.sample(_SIZES, random.choice((2, 3)))
    hypotheses = random.sample(("X >= 0", "Y > 0", "X <= Y", "X <= 1", "Y != 0"), random.choice((0, 1, 2)))
    independent = random.random() < 0.4 and "X <= Y" not in hypotheses
    return Finiteness(size, tuple(finite), independent, tuple(hypotheses))


def drawn(seed: int) -> Claim | Finiteness:
    random = Random(seed)
    kind = random.random()
    return (_on_variables if kind < 0.76 else _on_sequences if kind < 0.88 else _on_finiteness)(random)
