"""Helpers that generated code calls. Each is copied, when used, into the file that needs it."""

from __future__ import annotations

import re
from functools import cache
from importlib.resources import files


@cache
def source(name: str) -> str:
    return files(__name__).joinpath(name).read_text(encoding="utf-8")


def needed(name: str, code: str) -> list[str]:
    """The definitions in the file ``name`` that ``code`` calls, directly or not, in the file's order."""
    gap, head = (
        ("\n\n", r"^static inline \w+ (\w+)\(") if name.endswith(".c") else ("\n\n\n", r"^def (\w+)\(")
    )
    blocks: list[str] = []
    for block in reversed(source(name).strip().split(gap)):
        found = re.search(head, block, re.MULTILINE)
        if found and re.search(rf"\b{found[1]}\(", "".join([code, *blocks])):
            blocks.insert(0, block)
    return blocks
