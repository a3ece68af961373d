"""LaTeX's accents, ligatures and named characters as Unicode."""

from __future__ import annotations

import re
from functools import cache, lru_cache

from pylatexenc.latex2text import LatexNodes2Text


@cache
def _converter() -> LatexNodes2Text:
    return LatexNodes2Text(strict_latex_spaces=True)


@lru_cache(maxsize=4096)
def words(latex: str) -> str:
    if not re.search(r"[\\{}~`']|--", latex):
        return latex
    try:
        return str(_converter().latex_to_text(latex, tolerant_parsing=True))
    except Exception:  # noqa: BLE001 (it fails in many ways on a command whose arguments are missing)
        return latex
