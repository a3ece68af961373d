"""Independence, laws and moments that a sentence gives in words."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import sympy as sp

from symqueue import laws
from symqueue.claims.errors import InputError
from symqueue.claims.probability import (
    IID,
    Covariance,
    Expectation,
    HasLaw,
    Independent,
    Term,
    Variance,
    random_names,
)
from symqueue.claims.relations import Relation, Statement, conjuncts
from symqueue.claims.trees import node, real_symbol
from symqueue.documents.context.paraphrases import LIST, paraphrases
from symqueue.documents.context.record import Fact
from symqueue.documents.context.runs import Place, Way, subjects
from symqueue.documents.context.sentences import Phrase
from symqueue.documents.context.terms import name_of, names_in
from symqueue.documents.read import Chain, Source

_SHORT = 200  # characters of a paraphrase

# A sentence is matched with "§3" in place of its fourth formula.
_IID = r"i\.? ?i\.? ?d\.?|independent(?:ly)?(?:,| and)? identically(?: distributed)?"
_FILLER = (
    r"(?:(?:an?|the|two|three|all|both|also|mutually|statistically|stochastically|sequence of|set of|§\d+) )*"
)
_NOUN = r"(?:[\w-]+,? ){0,3}?(?:variables?|events|observations|samples?|times|copies|trials|draws)"
_INDEPENDENT = [
    re.compile(pattern)
    for pattern in (
        rf"(?P<names>{LIST}) ?,? (?:are|be|is|being) (?:assumed to be )?{_FILLER}(?:(?P<iid>{_IID})"
        rf"|independent\b(?! of| given))",
        rf"(?<!ly )(?<!not )(?<!pairwise )\b(?:(?P<iid>{_IID})|independent) {_NOUN} (?P<names>{LIST})",
        r"(?P<names>§\d+ (?:is|be) independent of §\d+)(?! given| ?,? and §\d+(?! is| has))",
        r"(?P<names>§\d+) (?:is|be|has) (?:[\w-]+,? |(?<=mean )§\d+ |(?<=variance )§\d+ ){1,12}?"
        r"(?:and (?:is )?|, )independent of (?P<other>§\d+)(?! given| ?,? and §)",
    )
]
_VERB = r"(?:is|are|be|has|have|follows?|following|having)"
_SUBJECT = re.compile(rf"(?P<names>{LIST}) ?,? {_VERB} (?P<rest>(?:(?!{LIST} ?,? {_VERB} )[^;:])*)")
_APPOSITION = re.compile(
    r"\ban? (?P<kind>(?:standard )?\w+)(?:ly distributed)? (?:random )?variable (?P<names>§\d+)"
)
_PAIR = re.compile(r"(?P<names>§\d+ and §\d+) (?:are|be) (?:two )?uncorrelated\b")
_INTERVAL = re.compile(r"\s*(?:\\left)?[\[(]([^,]+),([^,]+?)(?:\\right)?[\])][\s.,]*")
_FAMILIES = {
    "exponential": "Exponential",
    "poisson": "Poisson",
    "normal": "Normal",
    "gaussian": "Normal",
    "bernoulli": "Bernoulli",
    "binomial": "Binomial",
    "gamma": "Gamma",
    "uniform": "Uniform",
}
_LAW = re.compile(
    rf"(?:(?:an?|the|two|independent|iid|i\.i\.d\.?|random variables?|following|with|and),? )*"
    rf"(?P<standard>standard )?(?P<family>{'|'.join(_FAMILIES)})(?:ly)?\b"
    r"(?! process| approx| (?:cumulative |probability )?(?:distribution function|density|[cp]df|quantile))"
)
_PARAMETER = re.compile(
    r"\b(?:with|and|has|have|,) ?(?:an? |the |common |finite |success )*"
    r"(?P<word>mean|expectation|expected value|variance|standard deviation|rate|shape|scale|probability)"
    r"(?: parameter)? (?P<value>§\d+|zero|one|\d+(?![\d.,]\d))"
)
_PARAMETERS = {
    "expectation": "mean",
    "expected value": "mean",
    "standard deviation": "std",
    "probability": "p",
}
_HEDGED = re.compile(r"\b(?:not|given|condition\w+|approx\w+|asymptotic\w+|nearly|multivariate)\b")
_TELLING = re.compile(rf"independen|uncorr|i\.? ?i\.? ?d|mean|varian|expect|{'|'.join(_FAMILIES)}")
_STANDARDISED = re.compile(r"\b(?:(zero)[ -](mean)|(unit)[ -](variance))\b")


def described(sentence: Sequence[Phrase], way: Way) -> Iterator[tuple[Fact, Phrase]]:
    """Each fact, with the first formula that it is about."""
    phrases = sorted(sentence, key=lambda phrase: phrase.order)
    claims = ["=" in phrase.piece.text for phrase in phrases]  # one after a list of names is no part of that
    words = (
        x.words + "then " * (x.words == ", " and claims[at] > claims[at - 1]) for at, x in enumerate(phrases)
    )
    text = "".join(f"{before}§{at} " for at, before in enumerate(words)) + phrases[-1].wording.after
    text = _STANDARDISED.sub(lambda x: "mean zero" if x[1] else "variance one", text.lower())
    found = [(Fact(x, "range"), phrase) for x, phrase in _stated(text, phrases, way)]
    lawful = random_names(fact.statement for fact, _ in found if isinstance(fact.statement, HasLaw))
    yield from found
    for latex, at, said in paraphrases(text, [phrase.piece.text for phrase in phrases]):
        phrase = phrases[at]
        granted = _is_outright(said) if said else not re.search(r"\bn[o']t\b", text)
        if phrase.source and granted and len(latex) < _SHORT:
            yield from ((x, phrase) for x in _read(phrase.source.reworded(latex), way, lawful))


def _read(source: Source, way: Way, lawful: frozenset[sp.Symbol]) -> Iterator[Fact]:
    """The laws of variables that are not yet ``lawful``, or a statement about what are known as events."""
    for chain in source.read(way.lexicon).chains[:1]:
        for index, part in enumerate(() if chain.statement is None else conjuncts(chain.statement)):
            if isinstance(part, HasLaw):
                fits = not random_names([part]) & lawful
            else:
                named = {x for x in names_in(*part.expressions()) if x[0].isupper()}
                fits = bool(named) and {x.partition("_")[0] for x in named} <= way.lexicon.events
            if fits:
                random = frozenset(x.name for x in chain.random)
                yield Fact(part, "range", Place(source, (0,)).part(index), chain.ambiguities, random=random)


def _stated(text: str, phrases: Sequence[Phrase], way: Way) -> Iterator[tuple[Statement, Phrase]]:
    if not _TELLING.search(text):
        return
    chains = [next(iter(x.source.read(way.lexicon).chains), None) if x.source else None for x in phrases]

    def named(words: str) -> tuple[list[sp.Expr], Phrase]:
        places = [int(at) for at in re.findall(r"§(\d+)", words) if int(at) < len(chains)]
        groups = [_variables(chains[at], "random" in text) for at in places]
        return [x for group in groups for x in group] if all(groups) else [], phrases[(*places, 0)[0]]

    for match in (match for pattern in _INDEPENDENT for match in pattern.finditer(text)):
        found, phrase = named(f"{match['names']} {match.groupdict().get('other')}")
        if found and _is_outright(match):
            for statement in _independence(found, bool(match.groupdict().get("iid"))):
                yield statement, phrase
    for match in _PAIR.finditer(text):
        found, phrase = named(match["names"])
        if len(found) == 2 and _is_outright(match):
            yield Relation(node(Covariance, *found, sp.Tuple()), "=", sp.S.Zero), phrase
    said = [(match["names"], match["rest"]) for match in _SUBJECT.finditer(text)]
    said += [
        (x["names"], f"{x['kind']} {text[x.end() :].partition(',')[0]}") for x in _APPOSITION.finditer(text)
    ]
    for names, rest in said:
        found, phrase = named(names)
        if found and not _HEDGED.search(rest) and "respectively" not in rest:
            values = dict(_parameters(f"has {rest}", chains)) | _ends(rest, phrases, way)
            if "vector" in rest:
                rest, values = "", {"mean": values.get("mean")}
            for variable in found:
                for statement in _distribution(variable, rest, values, way):
                    yield statement, phrase


def _is_outright(match: re.Match[str]) -> bool:
    """Whether the words around a property do not deny it, or give a condition for it."""
    before, after = match.string[max(match.start() - 30, 0) : match.start()], match.string[match.end() :][:30]
    return not _HEDGED.search(f"{before} {after}") and not re.match(r"[\w ]{0,18}\b(?:iff?|when)\b", after)


def _ends(words: str, phrases: Sequence[Phrase], way: Way) -> dict[str, sp.Expr | None]:
    """Those of the interval on which a law is uniform."""
    match = re.search(r"uniform\w*(?: [a-z]+){0,3} (?:on|over) (?:the interval )?§(\d+)", words)
    phrase = phrases[int(match[1])] if match and int(match[1]) < len(phrases) else None
    ends = phrase and _INTERVAL.fullmatch(phrase.piece.text)
    if not (phrase and phrase.source and ends) or "discrete" in words:
        return {}
    low, high = (phrase.source.term(end, way.lexicon, way.flipped) for end in ends.groups())
    return {"low": low, "high": high}


def _variables(chain: Chain | None, random: bool) -> list[sp.Expr]:
    """The variables that a formula names: capitals, what has a law, or a bold name said to be ``random``."""
    if chain is None or (chain.signs and chain.signs[0].op != "~"):
        return []
    found = subjects(chain)
    plain = all(isinstance(x, sp.Symbol | Term) for x in found)
    greek = ("epsilon", "varepsilon", "xi", "eta")
    capitals = all((name := name_of(x) or "")[0].isupper() or name in greek for x in found)
    bold = random and all("bold" in (name_of(x) or "") for x in found)
    if not plain or not (capitals or bold or chain.signs):
        return []
    dotted = "dots" in chain.members[0].span.text or "..." in chain.members[0].span.text
    whole = (real_symbol(name_of(x) or "") if dotted or _is_any_term(x) else x for x in found)
    return list(dict.fromkeys(whole))


def _is_any_term(expr: sp.Expr) -> bool:
    return isinstance(expr, Term) and all(index.is_Symbol for index in expr.args[1:])


def _independence(found: list[sp.Expr], identical: bool) -> Iterator[Statement]:
    if all(x.is_Symbol for x in found):
        yield (IID if identical and len(found) == 1 else Independent)(tuple(found))


def _parameters(words: str, chains: Sequence[Chain | None]) -> Iterator[tuple[str, sp.Expr | None]]:
    for match in _PARAMETER.finditer(words):
        written, value = match["value"], None
        if written[0] != "§":
            value = sp.Integer({"zero": 0, "one": 1}.get(written, written))
        elif int(written[1:]) < len(chains) and (chain := chains[int(written[1:])]):
            ranged = [member.expr for member in chain.members if member.expr is not None]
            value = next((x for x in ranged if not x.is_number), next(iter(ranged), None))
        yield _PARAMETERS.get(match["word"], match["word"]), value


def _distribution(
    variable: sp.Expr, words: str, values: dict[str, sp.Expr | None], way: Way
) -> Iterator[Statement]:
    known = {name: value for name, value in values.items() if value is not None}
    if match := _LAW.match(words):
        law = _FAMILIES[match["family"]]
        if match["standard"] and law == "Normal":
            known = {"mean": sp.S.Zero, "variance": sp.S.One}
        elif (law, *known) == ("Poisson", "rate"):
            known = {"mean": known["rate"]}
        try:
            yield HasLaw(variable, law, tuple((name, known[name]) for name in laws.form_of(law, known).names))
            return
        except InputError:
            pass  # the words give no whole set of parameters
    if name_of(variable) in way.lexicon.sequences and variable.is_Symbol:
        variable = node(Term, variable, real_symbol("i"))
    if "std" in known:
        known["variance"] = node(sp.Pow, known["std"], sp.Integer(2))
    for name, average in (("mean", Expectation), ("variance", Variance)):
        if name in known and not known[name].has(Expectation, Variance):
            yield Relation(node(average, variable, sp.Tuple()), "=", known[name])
