"""What the English around a formula says about it. Every cue word is here."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Literal

Cue = Literal["all", "for", "if", "since", "where", "let", "taking", "assume", ""]

_words = partial(re.compile, flags=re.I)
_KIND = (
    r"(?:(?:an?|any|the|some|fixed|given|arbitrary|two|three|real|complex|positive|negative|non-?\w+"
    r"|integers?"
    r"|natural|whole|numbers?|reals|values?|of|constants?|parameters?|rates?|times?|even|odd|primes?|large"
    r"|small|sufficiently|enough|suitable|functions?|sequences?|continuous|smooth|matri\w+|vectors?) )*"
)
_CUES: dict[Cue, re.Pattern[str]] = {
    "all": _words(r"\bfor (?:all|any|every|each)(?: [\w-]+){0,3} $|\bfor arbitrary $"),
    "for": _words(rf"\b(?:for|on the (?:interval|range)) {_KIND}$"),
    "if": _words(
        rf"(?<!only )\b(?:if|when|whenever|provided|as long as|given|case)(?: that| where| of)? {_KIND}$"
        r"|\b(?:such that|satisf(?:y|ying)|(?:that|which) satisfies|subject to|at) $"
    ),
    "since": _words(r"\b(?:since|because|as|using) $"),
    "where": _words(rf"\b(?:where|with|here)(?: now| again)?,? {_KIND}$"),
    "let": _words(
        rf"\b(?:let|fix|take|put|set|(?<!can )(?<!may )write|define|choose|pick|substitute)"
        rf"(?: now| us| again)? {_KIND}$"
    ),
    "taking": _words(
        r"\b(?:(?:lett|tak|putt|sett|writ|defin|choos|substitut)ing|plugging(?: in)?|substitution) $"
    ),
    "assume": _words(r"\b(?:suppos\w+|assum\w+)(?: now| also| further| throughout| first)?(?: that)? $"),
}
_CONCLUDES = _words(
    r"\b(?:then|hence|thus|so|therefore|have|get|obtain|gives?|yields?|implies|becomes|follows|see|that"
    r"|compute|identity)\W*$"
)
_DEMANDS = _words(
    r"\b(?:solves?|solving|satisf(?:y|ies|ying)|such that|subject to|provided|unless|whether|(?:for|at) which"
    r"|(?:roots?|solutions?|zeros?) (?:of|to)|conditions?|constraints?|requir\w+|needs?|impos\w+|suppos\w+"
    r"|(?:an?|any|every) (?:\w+ )?function"
    r"|assum\w+|equating|determined (?:by|from)|defined (?:implicitly )?(?:by|through))(?: [\w-]+){0,3}:? $"
)
_FIXES = _words(r"\b(?:boundary|initial|normali[sz]\w+|first[- ]order) conditions?\b")
_SUPPOSES = _words(
    r"\b(?:if|iff|when|whenever|until|for|with|let|set|setting|(?:the|an?)(?: \w+)? equations?)"
    r"(?: is| are| reads)?\W*$|\b(?:such|so \w+|suppos\w+|assum\w+|requir\w+) that\W*$"
)
_SOLVED = _words(
    r"[\s,]*(?:(?:which |this )?(?:has|have|admits) [\w ]{0,25}(?:root|solution)"
    r"|whose [\w ]{0,20}(?:root|solution)"
    r"|(?:which )?(?:holds |is true |is satisfied )?(?:only|iff|if and only|exactly when|precisely when)\b"
    r"|implies|is equivalent)"
)
_DISOWNS = _words(
    r"\b(?:mistake\w*|erroneous\w*|incorrect\w*|wrong\w*|false(?:ly)?|fallacy|tempting|absurd|contradiction"
    r"|not (?:true|hold|the case|valid|in general)|fails?(?= (?:for|to|when|if|in|unless)|\W*$)"
    r"|cannot|naive\w*|approx\w*|roughly|asymptotically"
    r"|(?:first|second|leading|lowest)[ -]order (?:in|approx)|to \w+[ -]order|neglect\w*|lineari[sz]\w+"
    r"|rounded|rounding)\b|\?"
)
_FOREIGN = _words(
    r"\b(?:mod(?:ulo)?|characteristic (?:two|\d|p\b)|boolean|in (?:binary|octal|hex\w*|base)|integer division"
    r"|ordinals?|cardinals?)\b"
)
_HINTS = _words(
    r"\b(?:solv\w+|solutions?|roots?|zeros?|satisf\w+|conditions?|constraints?|requir\w+|needs?|must"
    r"|find(?! that)|look(?:ing)? for|seek|equilibri\w+|balance|critical|stationary|fixed point"
    r"|meets?|intersect\w*|both sides|equat(?:e|ing)|equations?(?! ?\(| ?\d)|(?<!in the )system"
    r"|determin\w+|curves?|normali[sz]\w+|circle|consider|unknowns?|rearrang\w+|equivalent\w*|reduces to"
    r"|exercise|problem|question)\b|\?"
)
_ASSERTS = _words(r"\b(?:recall|identity|identities|formula|expan\w+|simplif\w+|factori[sz]\w+|known)\b")
_RESTS = _words(
    r"\b(?:hypothes[ie]s|assumptions?|induct\w+|reference|choice|construction|eventually|interval|range"
    r"|region"
    r"|domain|near|neighbou?rhood|case|there)\b|\b(?:on|in) ,|\bwhere $"
)
_DENIES = _words(
    r"\b(?:mistake\w*|erroneous\w*|incorrect\w*|wrong\w*|false(?:ly)?|fallacy|tempting|absurd|naive\w*"
    r"|guess\w*|(?:might|may) (?:think|expect|hope)|(?:not|n't) (?:\w+ )?(?:true|hold|the case|valid"
    r"|in general|have|imply|mean|follow|satisfy"
    r"|conclude))\b"
)
_STIPULATES = _words(
    r"\W*(?:(?:now|next|first|also|further\w*|moreover|again|we|and),? )*(?:let(?! us|'s)|assume|suppose"
    r"|consider|fix|define)\b"
)
_ASSUMES = _words(
    r"\b(?:suppos(?:e|ing)|assum(?:e|ing)|induct\w+ (?:hypothesis|assumption) (?:is|says|states|reads))\b"
    r"|^\W*case\b"
)
_THEN = _words(
    r"\b(?:then|hence|thus|therefore|so that|it follows|we (?:\w+ )?(?:have|get|obtain|find|see)|gives?"
    r"|yields?)\b"
)
_DERIVES = _words(
    r"\b(?:then|hence|thus|so|therefore|consequently|finally|follows|get|obtain\w*|find|gives?|yields?"
    r"|implies"
    r"|becomes?|leads?|turns?|reads|simplif\w+|reduces|rewrit\w+|arrive|conclude|reference|means|such that"
    r"|(?:substitut|plugg|insert|apply|us|combin|rearrang|solv|divid|multiply|tak|summ|integrat)ing)\b"
)
_DEFINES = _words(
    r"\b(?:defin(?:e|es|ing|ed (?:as|by|to be|through|via))|denot(?:e|es|ed|ing)|introduc\w+|abbreviat\w+)\b"
    r"(?!.*\b(?:then|have|get|obtain|that|so|gives?|yields?|follows|becomes)\b)"
)
_AIMS = _words(
    r"\b(?:(?:to|will|shall|must|now|first|next|let us|let's) (?:now |first |next )?(?:show|prove|verify"
    r"|check|establish)"
    r"|to (?:see|find|conclude|deduce|argue|confirm) that|we (?:claim|show|prove|want|wish)|whether"
    r"|suffices|goal|aim|conjecture)\b"
    r"|(?:^\W*|[,)] |\b(?:and|then|hence) )(?:show|prove|verify|check|derive|deduce|explain|conclude|why"
    r"|argue|establish|confirm)\b"
)
_INDUCTS = _words(r"\b(?:induct\w+|contradiction|contrary|holds? for|true for)\b")
_TURNS = _words(
    r"\W*(?:\d\W+)?(?:conversely|otherwise|case\b|on the other hand|(?:in|for) the (?:\w+ )?(?:case"
    r"|converse|direction)"
    r"|(?:\w+,? ){0,3}by (?:the principle of )?(?:mathematical )?induction\b(?! hyp| ass))"
)
_CASE = _words(
    r"\W*(?:but |and |now,? )?(?:(?:if|when|whenever|under)(?! we| one| you)|in the [\w ]{1,30}case)\b"
)
_KINDS = _words(r"\W*for (?:the|an?|[\w-]+s\b)")
_GENERALLY = _words(
    r"\W*(?:otherwise|else|in general|more generally|for (?:any|an arbitrary|arbitrary|general))\b"
)
_IN_GENERAL = _words(r"\W*(?:(?:but|and|however),? )?(?:in general|more generally|in the general case)\b")
_EQUALS = _words(
    r"(?P<which>, which )?(?:equals|is (?:then |thus |therefore |simply )?"
    r"(?:equal to|given by|defined as)):? "
)
_NAMES = _words(
    r"(?:denote|stand for|(?:denote|be) the "
    r"(?:sum|difference|ratio|product|quotient|quantity|number|fraction)) "
)
_PREPOSITIONS = r"(?:of|in|on|at|to|for|by|with|from|than|over|between|under|given|times|plus|minus|expected)"
_NOUN_PHRASE = rf"\b(?:the|its|whose|our|an?)(?: (?!{_PREPOSITIONS}\b)[\w-]+){{1,3}} "
_CLAUSE = _words(
    rf"(?:^|[,:;] |\b(?:and|that|then|so|hence|thus|therefore|where|since|because) )(?:{_NOUN_PHRASE})?$"
)
_COMPLETE = _words(r"\s*(?:$|[,;]|(?:and|so|where|while)\b)")
_DROPS = _words(
    r"\b(?:drop|relax|remov|abandon|without|no longer)\w* (?:\w+ ){0,3}(?:assum\w+|independen\w+|hypothes\w+)"
)
_SPLITS = _words(
    r",? ?(if(?! and only)|when(?:ever)?|otherwise|with probability|w\.?p|for (?:an?|the|those)"
    r"|(?:to )?(?:indicat|denot|represent)\w+|means?)\b"
)
_EQUIVALENT = _words(r"\b(?:iff|only if|only when|exactly when|precisely when|unless)\W*$")
_EQUIVALENCE = _words(r"[\s,]*(?:holds |is true )?(?:iff|if and only if|exactly when|precisely when)\b")
_DISCHARGES = _words(r"\b(?:contradict\w+|absurd|impossible|completes? the induct\w+)\b")
_NEXT = _words(
    r"(?:\s*(?:,|and|, and)\s*\$[^$]{1,20}\$)*\s*(?:(?:be|is|are) )?((?:(?:[\w-]+|\$[^$]{1,20}\$) ?){0,7})"
)
_TRAITS = {
    "positive": r"(?<!non-)\bpositive(?![ -](?:semi|defin))|\bnatural",
    "negative": r"(?<!non-)\bnegative",
    "nonnegative": r"\bnon-?negative",
    "integer": r"\b(?:integers?|natural|whole)\b",
    "real": r"\breals?\b",
    "special": r"\b(?:even|odd|primes?|large|small|some|suitable|exists?|near|close|binary|indicator)\b",
    "unknown": r"\b(?:roots?|solutions?|zeros?|fixed point|eigenvalues?|unique)\b",
    "foreign": r"\b(?:operators?|complex|imaginary|quaternions?)\b",
    "matrix": r"\bmatri(?:x|ces) ?(?:;|$)",
    "vector": r"\bvectors? ?(?:;|$)",
    "event": r"\bevents? ?(?:;|$)",
    "random": r"\brandom variables?\b",
    "constant": r"\bconstants? ?(?:;|$)",
    "dependent": r"\b(?:dependent|correlated|(?:not|longer|necessarily) (?:be )?independent)\b",
    "rate": r"\brate(?: parameter)? ?(?:;|$)",
    "mean": r"\bmean ?(?:;|$)",
    "scale": r"\bscale(?: parameter)? ?(?:;|$)",
    "variance": r"\bvariance ?(?:;|$)",
    "std": r"\bstandard deviation ?(?:;|$)",
    "any": r"\b(?:any|arbitrary)\b",
    "generic": r"\b(?:an?|any|every|all|each)\b.*\b(?:functions?|polynomials?|sequences?|maps?)\b"
    r"|\b(?:continuous|differentiable|smooth|convex|integrable|bounded|arbitrary)\b",
}
_QUANTIFIED = _words(r"\b(?:any|all|every|each|arbitrary) ((?:[\w-]+ ){1,3})$")
_UNQUALIFIED = _words(
    rf"(?:{_KIND[3:-2]}|(?:random|variables?|rvs?|events?|independent|discrete|integrable|differentiable|finite|pairs?"
    r"|scalars?|points?|angles?|strictly|real-valued|other|sets?|and|index|indices|states?|choice) )*"
)
_OTHERS = r"\s*(?:(?:,|and|, and)\s*\$[^$]{1,20}\$\s*)*"
_STRUCTURES = r"(?:group|ring|monoid|semigroup|algebra|lattice)"
_OBJECTS = r"(?:ordinal|cardinal|word|string|permutation|subset|group element)s?"
_ALGEBRAIC = _words(
    rf"{_OTHERS}(?:be|is|are|denotes?) (?:[\w-]+ ){{0,3}}?"
    rf"(?:(?:of|in) (?:an?|the|some) (?:[\w-]+ ){{0,2}})?(?:{_STRUCTURES}|{_OBJECTS}|sets?)\b"
)
_VARIES = _words(
    rf"{_OTHERS}(?:(?:be|is|are|as|denotes?) (?:[\w-]+ ){{0,3}}functions?|depends? on|var(?:y|ies) with)\b"
)
_LINKS = re.compile(
    r"\b(?:and|but|then|so|we|that|of|for|in|on|with|if|where|to|by|from|at|which|whose|following|having"
    r"|such)\b"
)


@dataclass(frozen=True)
class Wording:
    """The words of its sentence that ``lead`` up to a formula, those ``after`` it, and all that are ``near``.

    ``lead`` ends in a space. ``sentence`` has all the words before the formula.
    """

    lead: str = ""
    after: str = ""
    sentence: str = ""
    near: str = ""
    passed: str = ""  # the sentences without formulas that come before this one
    proved: bool = False  # it is the conclusion of a theorem, whose proof has been read

    def led(self, words: str) -> Wording:
        """With other words right before the formula."""
        return replace(self, lead=f"{words} ", sentence=f"{self.sentence}{words} ")

    @cached_property
    def cue(self) -> Cue:
        """How the formula is brought in, if it is as a hypothesis or a definition."""
        return next((cue for cue, pattern in _CUES.items() if pattern.search(self.lead[-120:])), "")

    @property
    def concludes(self) -> bool:
        return bool(_CONCLUDES.search(self.lead))

    @cached_property
    def claims(self) -> bool:
        """Whether the sentence has come to its conclusion."""
        return bool(_THEN.search(self.sentence))

    @cached_property
    def stipulates(self) -> bool:
        """Whether the sentence sets something up, and has concluded nothing yet."""
        return bool(_STIPULATES.match(self.sentence)) and not self.claims and not self.aims

    @property
    def supposes(self) -> bool:
        return self.cue not in ("", "since", "where")

    @property
    def withholds(self) -> bool:
        """Whether the text does not assert the formula, nor suppose it."""
        return self.denies or self.is_criterion

    @property
    def instantiates(self) -> bool:
        """Whether the sentence speaks of some value that exists."""
        return bool(re.search(r"\bthere (?:is|are|exists?)\b|\bfor some\b", self.sentence + self.after, re.I))

    @property
    def assumes(self) -> bool:
        return bool(_ASSUMES.search(self.sentence)) and not self.claims

    @property
    def adds(self) -> bool:
        return bool(re.search(r"\b(?:also|further\w*|moreover|in addition)\b", self.sentence, re.I))

    @property
    def inducts(self) -> bool:
        """Whether a supposition is made for an induction or a contradiction."""
        return bool(_INDUCTS.search(f"{self.near} {self.after}"))

    @property
    def turns(self) -> bool:
        """Whether the text leaves one case for another, or for the conclusion."""
        return bool(_TURNS.match(self.sentence) or _DISCHARGES.search(self.near.removesuffix(self.sentence)))

    @property
    def case(self) -> Literal["if", "for", ""]:
        """How the sentence confines itself in words: "if the queue is empty", "for the exponential law"."""
        if match := _CASE.match(self.sentence):
            return "if" if re.match(r" (?!then\b|and\b)[a-z]", self.sentence[match.end() :]) else ""
        return "for" if _KINDS.match(self.sentence) else ""

    @property
    def leaves(self) -> tuple[str, ...]:
        """The kinds of case that the sentence puts an end to."""
        return (
            ("if", "for") if _GENERALLY.match(self.sentence) else ("if",) * bool(_CASE.match(self.sentence))
        )

    @property
    def generalises(self) -> bool:
        """Whether the sentence sets aside the ranges and values that have been supposed."""
        return bool(_IN_GENERAL.match(self.sentence))

    def equates(self, words: str, right: Wording) -> bool:
        """Whether the ``words`` between this formula and the next say that the two are equal."""
        if not _COMPLETE.match(right.after):
            return False
        if self.cue == "let":
            return bool(_NAMES.fullmatch(words) or (words == "for " and self.lead.lower().endswith("write ")))
        if (found := _EQUALS.fullmatch(words)) and found["which"]:
            return bool(re.search(f"{_NOUN_PHRASE}$", self.lead, re.I))
        listed = self.lead.strip(", ") in ("", "and") and self.sentence.strip() != self.lead.strip()
        return bool(found and not listed and _CLAUSE.search(self.lead))

    @property
    def drops(self) -> bool:
        """Whether an assumption is given up."""
        return bool(_DROPS.search(f"{self.passed} {self.sentence}"))

    @property
    def invokes(self) -> bool:
        return bool(re.search(r"\binduct\w+ (?:hypothesis|assumption)|\bI\.?H\b", self.sentence + self.after))

    @property
    def confines(self) -> bool:
        """Whether a range follows in words."""
        return bool(re.match(r",? ?(?:on|near|inside|outside|when|if) (?:the|an?|this|its) ", self.after))

    @cached_property
    def is_criterion(self) -> bool:
        """Whether the formula is one side of an equivalence or of "either ... or", and so is not asserted."""
        either = self.branches and re.search(r"\b[Ee]ither\b(?! case| way)", self.sentence)
        return bool(either or _EQUIVALENT.search(self.lead) or _EQUIVALENCE.match(self.after))

    @property
    def discharges(self) -> bool:
        return bool(_DISCHARGES.search(self.after)) and not self.assumes

    @cached_property
    def derives(self) -> bool:
        """Whether the formula is drawn from what came before."""
        return self.proved or bool(_DERIVES.search(self.sentence))

    @cached_property
    def defines(self) -> bool:
        return self.cue in ("let", "where") or (not self.cue and bool(_DEFINES.search(self.lead)))

    @cached_property
    def aims(self) -> bool:
        """Whether the formula is yet to be shown."""
        return not self.proved and self.cue in ("", "since") and bool(_AIMS.search(self.sentence))

    @cached_property
    def denies(self) -> bool:
        """Whether the text says that the formula is false, or only asks."""
        return bool(_DENIES.search(f"{self.sentence} {self.after}")) or self.after.startswith("?")

    @property
    def branches(self) -> bool:
        """Whether the formula is one of several alternatives."""
        return self.lead.split()[-1:] == ["or"] or bool(re.match(r",? ?or \$", self.after))

    @property
    def splits(self) -> str:
        """The word after the formula that confines it to one case: "$X = 1$ if it rains"."""
        found = _SPLITS.match(self.after)
        return found[1].lower() if found else ""

    @property
    def illustrates(self) -> bool:
        return bool(re.search(r"\b(?:example|instance|illustrat\w+|e\.?g|say)\b", self.near, re.I))

    @property
    def introduces(self) -> bool:
        """Whether a name is about to be explained: "let $x$ be"."""
        return bool(re.match(r"(?:\s*(?:,|and|, and)\s*\$[^$]{1,20}\$)*\s*(?:be|denote)\b", self.after))

    @property
    def recalls(self) -> bool:
        return bool(re.search(r"\b(?:as (?:above|before|in)|again|same|reference)\b", self.lead + self.after))

    @property
    def says(self) -> bool:
        """Whether the words go on to say what a term is."""
        return bool(re.match(r"\s*(?:is|are|be|equals?|denotes?)\b", self.after))

    @cached_property
    def disowns(self) -> bool:
        """Whether the text itself says that the formula is not exact, or not about real numbers."""
        return self.is_foreign or bool(_DISOWNS.search(f"{self.sentence} {self.after}"))

    @cached_property
    def is_foreign(self) -> bool:
        """Whether it is about another arithmetic."""
        return bool(_FOREIGN.search(f"{self.sentence} {self.after}"))

    @property
    def demands(self) -> bool:
        """Whether the formula is plainly a condition, or an equation to be solved."""
        asked = _DEMANDS.search(self.lead) and not self.concludes
        return bool(asked or _SUPPOSES.search(self.lead) or _SOLVED.match(self.after))

    @property
    def fixes(self) -> bool:
        """Whether its sentence applies a condition that fixes a constant."""
        return bool(_FIXES.search(self.sentence))

    @property
    def attributes(self) -> bool:
        """Whether something is said to satisfy the formula, and nothing to be solved for."""
        words = f"{self.sentence} {self.after}"
        return self.lead.endswith("satisfies ") and not _HINTS.search(words.replace("satisfies", ""))

    @property
    def hints(self) -> bool:
        """Whether equations are being set up or solved nearby."""
        return bool(_HINTS.search(f"{self.near} {self.after}"))

    @property
    def asserts(self) -> bool:
        """Whether the formula is presented as an identity."""
        return bool(_ASSERTS.search(self.sentence))

    @property
    def characterises(self) -> bool:
        """Whether a symbol is said to be something: "let $a$ be the side of a triangle"."""
        return bool(
            re.search(
                r"\b(?:be|denote) (?!arbitrary|any|given|fixed|(?:an? )?(?:number|constant))", self.after[:80]
            )
        )

    @property
    def rests(self) -> bool:
        """Whether an earlier hypothesis or result, or a range that is not spelled out, is called on."""
        return bool(_RESTS.search(f"{self.near} {self.after}"))

    @cached_property
    def traits(self) -> set[str]:
        """What the words beside a symbol say that it is: "a positive integer $n$", "$n$ be even"."""
        before = _LINKS.split(re.split(r"[,;:]", self.lead.lower())[-1])[-1].split()[-3:]
        described = _NEXT.match(self.after)
        said = described and (self.cue or re.match(r"\s*(?:is|are|be)\b", self.after))
        after = _LINKS.split(described[1].lower())[0] if described and said else ""
        words = " ".join([*before, ";", after.strip()])
        found = {trait for trait, pattern in _TRAITS.items() if re.search(pattern, words)}
        if _ALGEBRAIC.match(self.after) or re.search(rf"\b{_OBJECTS} $", self.lead):
            found |= {"algebraic", "structure"} if re.search(_STRUCTURES, self.after[:60]) else {"algebraic"}
        if (said := _QUANTIFIED.search(self.lead)) and not _UNQUALIFIED.fullmatch(said[1]):
            found.add("qualified")
        if _VARIES.match(self.after) or re.search(r"\bfunctions? $", self.lead):
            found.add("function")
        return found
