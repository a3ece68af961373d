"""Letters and words that may stand for a known function or a named density."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue import laws
from symqueue.claims.opaque import ASYMPTOTIC
from symqueue.claims.probability import HasLaw, Term
from symqueue.claims.trees import free_symbols, node, real_symbol
from symqueue.documents.read import linear
from symqueue.documents.read.heads import COUNTERS, Head, texts
from symqueue.documents.read.lenient import Lenient, opaque
from symqueue.parse import arithmetic, functions

_DECLARED = ("N", "U", "B", "P", "chi", "Gamma", *(f"{letter}cal" for letter in "NUBEGP"))
_UNIT = real_symbol("i")
_STANDARD = {"mean": sp.S.Zero, "variance": sp.S.One}


def _known(name: str) -> Callable[..., sp.Expr]:
    return lambda *arguments: functions.expression(functions.call(name, arguments, {}))


def _normal_cdf(x: sp.Expr) -> sp.Expr:
    return laws.member("Normal", _STANDARD).cdf(x)


def _normal_density(x: sp.Expr) -> sp.Expr:
    return laws.member("Normal", _STANDARD).density(x)


# By name and number of arguments: the function, what it is called, and whether it is the likelier meaning.
_FUNCTIONS: dict[tuple[str, int], tuple[Callable[..., sp.Expr], str, bool]] = {
    ("Gamma", 1): (_known("gamma"), "the gamma function", True),
    ("Gamma", 2): (_known("uppergamma"), "the upper incomplete gamma function", True),
    ("gamma", 2): (_known("lowergamma"), "the lower incomplete gamma function", False),
    ("B", 2): (_known("beta"), "the beta function", False),
    ("zeta", 1): (_known("zeta"), "the zeta function", False),
    ("psi", 1): (_known("digamma"), "the digamma function", False),
    ("Phi", 1): (_normal_cdf, "the standard normal distribution function", False),
    ("phi", 1): (_normal_density, "the standard normal density", False),
    ("varphi", 1): (_normal_density, "the standard normal density", False),
}


def power(reader: Lenient, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """A power of a constant. Only real values are known, so ``e^{itx}`` is opaque."""
    products = [term.args for term in sp.Add.make_args(exponent) if term.is_Mul]
    turns = any(_UNIT in factors[:-1] or {_UNIT, sp.pi} <= set(factors) for factors in products)
    if base is sp.E and turns and _UNIT.name not in reader.lexicon.indices:
        reader.context.traits.add("shape")
        return opaque("complex_exp", [exponent])
    return arithmetic.power(base, exponent)


def is_certain(head: Head) -> bool:
    """Whether a bracket after ``head`` can only hold arguments."""
    return (
        head.family in ("Gamma", "o", "O", "Ocal")
        and not head.transposed
        and texts(head.raised) in ([], ["2"])
    )


def symbol(reader: Lenient, head: Head) -> sp.Expr | None:
    """Kronecker's delta, or the binomial coefficient ``C_n^k``."""
    counts = texts(head.lowered) == ["n"] and texts(head.raised) in (["k"], ["m"], ["r"], ["i"], ["j"])
    if head.family == "C_" and counts and reader.decide("notation", "C", True, "C_n^k is a power"):
        return node(sp.binomial, reader.read(head.lowered), reader.read(head.raised))
    pair = [token for token in head.lowered if token.text != ","]
    if head.family != "delta_" or head.raised or len(pair) != 2 or not set(texts(pair)) <= COUNTERS - {"t"}:
        return None
    if reader.decide("notation", "delta", True, "delta is not Kronecker's"):
        return _known("KroneckerDelta")(*(reader.read([token]) for token in pair))
    return None


def pochhammer(reader: Lenient, base: sp.Expr) -> sp.Expr:
    """``(x)_n``, if that is what the next subscript makes of ``base``."""
    plainly = not base.has(Term, AppliedUndef) and not any(x.name[0].isupper() for x in free_symbols(base))
    if not plainly or reader.peek(1) not in tuple("knrjm23") or linear.holds_matrix(reader, base):
        return base
    reader.take()
    rising = reader.option("notation", "(x)_n", "(x)_n is a rising factorial")
    return node(sp.RisingFactorial if rising else sp.FallingFactorial, base, reader.read(reader.argument()))


def called(reader: Lenient, head: Head, arguments: list[sp.Expr], separators: list[str]) -> sp.Expr | None:
    if head.stem in ASYMPTOTIC and len(arguments) == 1:
        reader.context.traits.add("asymptotic")
        reader.context.orders += 1
        if reader.context.orders > 1:  # o(h) - o(h) is not 0
            return opaque(f"{head.name}_{reader.context.orders}", arguments)
    if head.family != head.stem or head.primes or texts(head.raised) not in ([], ["2"]):
        return None
    if separators[:1] in ([";"], [r"\mid"]) and set(separators[1:]) <= {","}:
        return _density(reader, head, arguments)
    if (entry := _FUNCTIONS.get((head.stem, len(arguments)))) is None or set(separators) - {","}:
        return None
    build, meaning, likely = entry
    shapes = {symbol.name[0] for argument in arguments for symbol in free_symbols(argument)}
    likely |= head.stem == "B" and (head.worded or shapes >= {"a", "b"})
    if reader.decide("notation", head.stem, likely, f"{head.stem} is [{meaning}|not {meaning}]"):
        return build(*arguments)
    return None


def law_spelling(name: str, worded: bool, *, declared: bool) -> str:
    """``name`` without its font, unless it is too plain to name a law. More may do so after a tilde."""
    letters = _DECLARED if declared else ("N", "Ncal", "Ucal")
    if name in letters:
        return name.removesuffix("cal")
    return name if worded and len(name) > 1 else ""


def chosen_law(reader: Lenient, found: Sequence[HasLaw]) -> HasLaw:
    def told(law: HasLaw) -> str:
        return f"{law.law} is given by {' and '.join(name for name, _ in law.parameters)}, as in {law}"

    return found[reader.option("law", found[0].law, *map(told, found[1:]))]


def _density(reader: Lenient, head: Head, arguments: list[sp.Expr]) -> sp.Expr | None:
    """``N(x; m, v)`` is the formula that holds on the law's support."""
    x, *parameters = arguments
    found = list(
        laws.readings(real_symbol("X"), law_spelling(head.stem, head.worded, declared=False), parameters)
    )
    if not found:
        return None
    if found[0].law == "Normal":
        spread = any(symbol.name[0].isupper() for symbol in free_symbols(parameters[1]))
        entry = isinstance(x, Term) and "bold" not in x.args[0].name
        if spread or any(linear.holds_matrix(reader, item) for item in arguments[entry:]):
            reader.context.traits.add("matrix")
            return opaque("normal_density", arguments)
    law = laws.named(chosen_law(reader, found))
    if law is None:
        return None
    reader.context.densities[formula := law.density(x)] = x, law
    return formula
