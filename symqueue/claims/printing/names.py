"""How a name is typeset: Greek letters, accents and subscripts."""

from __future__ import annotations

import re

_LOWER = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon"
_REST = "phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK = dict(zip(f"{_LOWER} {_REST}".split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", strict=True))

_COMMANDS = {
    **{spelling: f"\\{name}" for name, letter in GREEK.items() for spelling in (name, letter)},
    **{name: f"\\{name}" for name in ("varepsilon", "varphi", "vartheta", "ell")},
    "lam": r"\lambda",
    "lamda": r"\lambda",
    "eps": r"\varepsilon",
}
_ACCENTS = ("bar", "hat", "tilde")


def name_to_latex(name: str) -> str:
    r"""``gamma_s`` is \gamma_{s}, ``F_Tq`` is F_{Tq}, ``x1`` is x_{1}, ``Hbar`` is \bar{H}."""
    head, *subscripts = name.split("_")
    if not head or not all(subscripts) or _is_phrase(head, subscripts):
        return _word(name)
    if numbered := re.fullmatch(r"(\D+)(\d+)", head):
        head, subscripts = numbered[1], [numbered[2], *subscripts]
    lowered = ",".join(
        part
        if re.fullmatch("[A-Za-z]{1,2}|[0-9]+", part) and part not in _COMMANDS
        else _word(part, "mathrm")
        for part in subscripts
    )
    return _word(head) + (f"_{{{lowered}}}" if lowered else "")


def _is_phrase(head: str, subscripts: list[str]) -> bool:
    """Whether the name is a phrase, as ``busy_cdf_upper``, and not a symbol with indices."""
    is_word = _word(head.rstrip("0123456789")).startswith(r"\mathit")
    return is_word and any(len(part) > 2 for part in subscripts)


def _word(word: str, font: str = "mathit") -> str:
    if word in _COMMANDS:
        return _COMMANDS[word]
    if re.fullmatch("[A-Za-z]", word):
        return word
    for accent in _ACCENTS:
        stem = word.removesuffix(accent)
        if stem != word and (len(stem) == 1 or stem in _COMMANDS):
            return f"\\{accent}{{{_word(stem)}}}"
    spelled = re.sub(r"\W", "?", word).replace("_", r"\_")
    return f"\\{font}{{{spelled}}}"
