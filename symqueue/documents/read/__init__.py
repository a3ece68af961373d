"""From the source of a formula to its chains and terms. What has no known meaning is an opaque term."""

from symqueue.documents.read.formulas import Chain, Formula, Member, Sign
from symqueue.documents.read.lexicon import Ambiguity, Lexicon
from symqueue.documents.read.source import Source, survey

__all__ = ["Ambiguity", "Chain", "Formula", "Lexicon", "Member", "Sign", "Source", "survey"]
