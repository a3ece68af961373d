"""Words about events and laws, put as the formulas that an author could have written instead.

A sentence is matched with "§3" in place of its fourth formula.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import combinations

from symqueue import laws

LIST = r"§\d+(?: ?(?:,|and|, and) §\d+)*"

_APART = r"(?:(?:mutually|pairwise) )?(?:disjoint|mutually exclusive|incompatible)"
_DISJOINT = [
    re.compile(rf"(?P<names>{LIST}) (?:are|be) (?:two |three )?{_APART}\b(?! from| of)"),
    re.compile(
        rf"(?P<names>{LIST}) (?:(?:are|be) events that )?cannot "
        r"(?:both )?(?:occur|happen)(?:(?<=both occur)| together)"
    ),
    re.compile(rf"(?<!not )\b{_APART} (?:events|sets) (?P<names>{LIST})"),
    re.compile(rf"(?P<names>{LIST}) (?:forms? a )?(?P<whole>partition)(?: of)? the sample space"),
]
_SUBSET = re.compile(r"([^,=]+?)\\subset(?:eq)?(?![a-z])([^,=]+)")
_EMPTY = re.compile(r"([^,=]+)=\s*\\(?:emptyset|varnothing)")
_NAMED = re.compile(
    rf"(?P<names>{LIST}) ?,? (?:is|are|be|has|have|follows?) (?:distributed (?:as|according to) )?"
    r"(?:an? |the )?(?:(?P<law>§\d+)|(?P<family>[a-z-]+(?: binomial)?)"
    r"(?: distributed| distribution| random variables?| law)? (?:with (?:the )?(?:(?:parameters?|success"
    rf" probability) (?P<values>{LIST})|(?P<count>§\d+) (?:degrees of freedom|trials and success probability"
    r" (?P<chance>§\d+)))|(?P<bracket>§\d+)))"
)
_RESPECTIVE = re.compile(
    rf"(?P<names>{LIST}) (?:are|be) (?:two )?(?:independent,? (?:and )?)?"
    r"(?P<family>exponential|poisson|bernoulli)"
    r"(?:ly)?(?: distributed)?(?: random variables)? with (?:respective )?(?P<role>rate|mean|parameter)s "
    rf"(?P<values>{LIST})"
)
_PROCESS = re.compile(
    r"(?P<names>§\d+) (?:is|be) a (?:homogeneous )?poisson process "
    r"(?:with|of) (?:rate|intensity) (?P<rate>§\d+)"
)
_CALL = re.compile(r"(?<![\w\\])([A-Z])\(t\)")
_SIGN = re.compile(r"[=<>]|\\(?:[lg]eq?|in)(?![a-z])")


def paraphrases(text: str, formulas: Sequence[str]) -> Iterator[tuple[str, int, re.Match[str] | None]]:
    """Each in LaTeX, with the place of the first formula that it is about, and the words that say it."""
    formulas = [x.strip().rstrip(".,") for x in formulas]

    def places(words: str | None) -> list[int]:
        return [int(at) for at in re.findall(r"§(\d+)", words or "") if int(at) < len(formulas)]

    def items(words: str | None) -> list[str]:
        return [x.strip() for at in places(words) for x in re.split(r",(?![^({]*[)}])", formulas[at])]

    for at, formula in enumerate(formulas):
        if found := _SUBSET.fullmatch(formula):
            yield rf"\Pr(({found[1]}) \setminus ({found[2]})) = 0", at, None
        elif found := _EMPTY.fullmatch(formula):
            yield rf"\Pr({found[1]}) = 0", at, None
    for found in (x for pattern in _DISJOINT for x in pattern.finditer(text)):
        events = items(found["names"])
        if 1 < len(events) < 5 and not any(re.search(r"dots|\.\.\.|\bP\b", x) for x in events):
            for a, b in combinations(events, 2):
                yield rf"\Pr(({a}) \cap ({b})) = 0", places(found["names"])[0], found
            if found.groupdict().get("whole"):
                neither = r" \cap ".join(f"({x})^c" for x in events)
                yield rf"\Pr({neither}) = 0", places(found["names"])[0], found
    for found in _NAMED.finditer(text):
        family, names = re.sub("ly$", "", found["family"] or ""), items(found["names"])
        values = items(found["values"] or found["count"]) + items(found["chance"])
        written = "".join(formulas[at] for at in places(found["law"] or found["bracket"]))
        if family and (known := laws.spelt(family)) and (values or written.startswith("(")):
            bracket = written or f"({', '.join(map(_value, values))})"
            written = rf"\mathrm{{{known[0].name}}}{bracket}"
        elif family:
            continue
        if names and not any(map(_SIGN.search, names)):
            yield rf"{', '.join(names)} \sim {written}", places(found["names"])[0], found
    for found in _RESPECTIVE.finditer(text):
        names, values, law = items(found["names"]), items(found["values"]), found["family"].title()
        role = "mean = " * ((law, found["role"]) == ("Exponential", "mean"))
        for name, value in zip(names, values, strict=True) if len(names) == len(values) else ():
            yield rf"{name} \sim \mathrm{{{law}}}({role}{_value(value)})", places(found["names"])[0], found
    for found in _PROCESS.finditer(text):
        for at, rate in zip(places(found["names"]), items(found["rate"]), strict=False):
            if call := _CALL.search(formulas[at]):
                yield rf"{call[0]} \sim \mathrm{{Poisson}}({{{_value(rate)}}} \cdot t)", at, found


def _value(parameter: str) -> str:
    """The ``p`` of ``0 < p < 1`` or ``p = 0.3``."""
    sides = _SIGN.split(parameter)
    return next((x for x in sides if re.search("[A-Za-z]", x)), sides[0])
