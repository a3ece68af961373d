"""Identifiers that are valid, and hide nothing, in Python and in C alike."""

from __future__ import annotations

import keyword
import re
import unicodedata
from collections.abc import Iterable

_C_WORDS = """
auto break case char const continue default do double else enum extern float for goto if inline int long
register restrict return short signed sizeof static struct switch typedef union unsigned void volatile while
asm typeof bool true false main linux unix errno signgam NAN INFINITY NULL EOF MAXFLOAT math_errhandling
alignas alignof catch constexpr delete explicit export friend mutable namespace new noexcept nullptr
operator private protected public template this throw typename using virtual xor compl bitand bitor
"""
_PYTHON_WORDS = "np mp scipy warnings map abs min max int float range sorted Any l O I"
_LIBM = """
acos asin atan atan2 cos sin tan acosh asinh atanh cosh sinh tanh exp exp2 exp10 expm1 frexp ilogb ldexp log
log10 log1p log2 logb modf scalbn scalbln cbrt fabs hypot pow pow10 sqrt erf erfc lgamma tgamma ceil floor
nearbyint rint lrint llrint round roundeven lround llround trunc fmod remainder remquo copysign nan
nextafter nexttoward nextup nextdown fdim fmax fmin fma fpclassify isfinite isinf isnan isnormal signbit
isgreater isgreaterequal isless islessequal islessgreater isunordered sincos
"""
# Declared outside strict C99, or built into compilers. An argument may hide these; a function may not.
_GLOBALS = """
gamma j0 j1 jn y0 y1 yn drem finite scalb significand cabs carg cimag creal conj cexp clog cpow csqrt labs
div exit abort free malloc calloc realloc printf puts index time clock rand random signal read write open
close remove rename wait sleep select system memcpy memset strlen
"""


def _with_suffixes(words: str) -> set[str]:
    return {word + suffix for word in words.split() for suffix in ("", "f", "l")}


_RESERVED = {*keyword.kwlist, *_C_WORDS.split(), *_PYTHON_WORDS.split(), *_with_suffixes(_LIBM)}
_RESERVED_FUNCTIONS = _RESERVED | _with_suffixes(_GLOBALS)
_MACRO = re.compile(r"(M|FP|MATH|HUGE|SYMQUEUE)_[A-Z0-9_]+|(float|double)_t|sq_.*")


def _spelled(character: str) -> str:
    if character.isascii():
        return "_prime" if character == "'" else character if character.isalnum() else "_"
    words = unicodedata.name(character, "").split()
    if words[:1] == ["GREEK"]:
        letter = words[-1].replace("LAMDA", "LAMBDA")
        return letter.capitalize() if "CAPITAL" in words else letter.lower()
    return "" if unicodedata.combining(character) else f"u{ord(character):x}"


def plain(name: str) -> str:
    """``name`` in ASCII letters, digits and single underscores, starting with a letter."""
    text = re.sub("_+", "_", "".join(map(_spelled, unicodedata.normalize("NFKD", name)))).strip("_")
    return text if text[:1].isalpha() else f"x_{text}".rstrip("_")


def identifiers(names: Iterable[str], *, functions: bool = False) -> list[str]:
    """A distinct, safe identifier for each name: ``lambda`` is ``lam``, and ``double`` is ``double_``."""
    chosen: list[str] = []
    for name in map(plain, names):
        base = "lam" if name == "lambda" else f"x_{name}" if _MACRO.fullmatch(name) else name
        name = f"{base}_" if base in (_RESERVED_FUNCTIONS if functions else _RESERVED) else base
        copies = 1
        while name in chosen:
            copies += 1
            name = f"{base}_{copies}"
        chosen.append(name)
    return chosen
