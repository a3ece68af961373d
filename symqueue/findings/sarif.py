"""Findings as a log in SARIF 2.1.0, the OASIS format that code scanning services and editors read."""

from __future__ import annotations

import os
import zlib
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from symqueue import __version__
from symqueue.findings.diagnostics import RULES, Diagnostic, from_here

_SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"

Json = dict[str, Any]


def sarif(found: Sequence[Diagnostic]) -> Json:
    rules = [
        {
            "id": id,
            "shortDescription": {"text": rule.title},
            "fullDescription": {"text": rule.meaning},
            "help": {"text": rule.meaning},
            "defaultConfiguration": {"level": rule.level},
        }
        for id, rule in RULES.items()
    ]
    seen = Counter[str]()
    run = {
        "tool": {"driver": {"name": "symqueue", "version": __version__, "rules": rules}},
        "columnKind": "unicodeCodePoints",
        "newlineSequences": ["\r\n", "\n", "\r"],
        "results": [_result(item, seen) for item in found],
    }
    return {"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}


def _result(item: Diagnostic, seen: Counter[str]) -> Json:
    """The fingerprint is of the statement, so that a finding is known again when its line has moved."""
    identity = f"{item.file and from_here(item.file)} {item.result.text}"
    seen[key := f"{zlib.crc32(os.fsencode(identity)):08x}"] += 1
    result: Json = {
        "ruleId": item.rule,
        "ruleIndex": list(RULES).index(item.rule),
        "level": RULES[item.rule].level,
        "message": {"text": _literal(item.paragraph)},
        "partialFingerprints": {"statement/v1": f"{key}:{seen[key]}"},
    }
    if item.file:
        whole = {"startLine": item.line if item.result.entry.cell is None else 1}
        result["locations"] = [_location(item.file, _region(*item.region) if item.region else whole)]
    if given := [x for x in item.given if not x.file.lower().endswith(".ipynb")]:
        result["relatedLocations"] = [
            {"id": at, **_location(x.file, {"startLine": x.line}), "message": {"text": "given"}}
            for at, x in enumerate(given)
        ]
    if (fix := item.result.fix) and item.page:
        file = item.page.file
        end = file.position(file.offset(fix.line, fix.column) + len(fix.old))
        change = {"deletedRegion": _region(fix.line, fix.column, *end), "insertedContent": {"text": fix.new}}
        result["fixes"] = [
            {
                "description": {"text": _literal(item.advice or "mend the step")},
                "artifactChanges": [{"artifactLocation": _artifact(fix.file), "replacements": [change]}],
            }
        ]
    return result


def _literal(text: str) -> str:
    """Braces would make a placeholder, and square brackets before round ones a link."""
    return text.replace("{", "{{").replace("}", "}}").replace("](", "] (")


def _region(*numbers: int) -> Json:
    return dict(zip(("startLine", "startColumn", "endLine", "endColumn"), numbers, strict=True))


def _location(file: str, region: Json) -> Json:
    return {"physicalLocation": {"artifactLocation": _artifact(file), "region": region}}


def _artifact(file: str) -> Json:
    path = Path(from_here(file))
    return {"uri": path.as_uri() if path.is_absolute() else quote(os.fsencode(path.as_posix()))}
