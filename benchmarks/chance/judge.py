"""Look for a space on which a statement fails. One that survives is true as far as the search went."""

from contextlib import suppress
from random import Random

from flint import fmpq

from benchmarks.chance.enumeration import Enumeration, Names
from benchmarks.chance.statements import Claim, Finiteness
from benchmarks.chance.worlds import LONGEST, Values, rare_outcome

_VALUES = tuple(fmpq(k, 2) for k in (0, 0, 2, 2, -2, 4, 1, -1, -4, 6))
_LEVELS = (fmpq(2**40), fmpq(2**80))


def counterexample(claim: Claim | Finiteness, spaces: int) -> str | None:
    """The text of the first of so many spaces that meets the assumptions and not the statement."""
    random = Random(0)
    for _ in range(spaces):
        value = _values(random, claim.hypotheses)
        constants = {"a": value("a"), "b": value("b"), "n": fmpq(random.randint(0, LONGEST))}
        with suppress(ArithmeticError):
            if isinstance(claim, Finiteness):
                found = _infinite(claim, random, value, constants)
            else:
                space = claim.world.draw(random, value)
                here = Enumeration(space, constants)
                found = (
                    space
                    if all(map(here.holds, claim.hypotheses)) and not here.holds(claim.statement)
                    else None
                )
            if found:
                return f"{constants}, {found}"
    return None


def _values(random: Random, hypotheses: tuple[str, ...]) -> Values:
    """Few values, so that ties and null events are common. They meet what is assumed of one name alone."""
    pool = random.sample(_VALUES, random.choice((2, 3, 4, len(_VALUES))))

    def value(name: str) -> fmpq:
        own = [item for item in hypotheses if set(item) & set("XYZabnE(") == {name}]
        for x in (*random.sample(pool, len(pool)), *_VALUES):
            if all(map(Enumeration([(fmpq(1), {name: x})], {}).holds, own)):
                return x
        raise ArithmeticError

    return value


def _infinite(claim: Finiteness, random: Random, value: Values, constants: Names) -> object:
    """What a level adds to a mean is a power of w times a bounded factor, so two far levels tell its fate."""
    at = rare_outcome(claim.independent, random, value)
    near, far = (Enumeration(at(w), constants) for w in _LEVELS)

    def diverging(size: str) -> list[fmpq]:
        return [y for x, y in zip(near.terms(size), far.terms(size), strict=True) if 1000 * abs(y) > abs(x)]

    if all(map(far.holds, claim.hypotheses)) and not any(map(diverging, claim.finite)):
        return at(_LEVELS[0]) if min(diverging(claim.size), default=0) > 0 else None
    return None
