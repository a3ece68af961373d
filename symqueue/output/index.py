"""The index of an output folder. It lists every report there, whichever command wrote it."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from symqueue import report
from symqueue.claims.entries import describe_kinds
from symqueue.claims.errors import InputError
from symqueue.claims.files import Content, as_bytes
from symqueue.claims.results import VERDICTS, DerivationResult, Verification
from symqueue.output import folders
from symqueue.output.folders import Folder

_ENTRY = ".index.json"
_PAGES = {"html": "index.html", "md": "README.md"}
_LINKS = {"LaTeX": "report.tex", "macros": "formulas.tex"}


def entry(result: DerivationResult) -> dict[str, Content]:
    """The file from which a later index, made without verifying ``result`` again, describes it."""
    claims = [claim for claim in result.claims if claim.role == "claim"]
    summary = Verification((result,)).summary
    facts: dict[str, str | int] = {
        "title": result.title or result.id,
        "source": result.paper.source,
        "kinds": describe_kinds(claim.entry for claim in claims),
        **{str(verdict): sum(claim.verdict == verdict for claim in claims) for verdict in VERDICTS},
        **{name: summary[name] for name in ("premises", "errata", "skipped", "failed")},
    }
    return {_ENTRY: json.dumps(facts, indent=2) + "\n"}


def index(root: Path, wanted: Sequence[Folder]) -> tuple[Folder, list[Path]]:
    """The index of ``root`` once ``wanted`` is written, and the pages left out because the name is taken."""
    fresh = {folder.path.name: folder for folder in wanted}
    names = sorted({*fresh, *(file.parent.name for file in root.glob(f"*/{_ENTRY}"))})
    entries = [found for name in names if (found := _described(root / name, fresh.get(name)))]
    pages = {
        page: report.render_index(listed, format)
        for format, page in _PAGES.items()
        if (listed := [item for item in entries if report.FILES[format] in item["files"]])
    }
    taken = folders.foreign(Folder(root, {"index": pages}))
    free = {page: text for page, text in pages.items() if page not in taken}
    return Folder(root, {"index": free}), [root / page for page in sorted(taken)]


def _described(path: Path, fresh: Folder | None) -> Mapping[str, Any] | None:
    """What the index says of one folder. One whose records are damaged is left out."""
    new = (
        {name: content for files in fresh.groups.values() for name, content in files.items()} if fresh else {}
    )
    with suppress(InputError, OSError, ValueError, KeyError, TypeError):
        facts = json.loads(as_bytes(new[_ENTRY]) if new else (path / _ENTRY).read_bytes())
        files = {*new, *(name for name in folders.listed(path) if (path / name).is_file())}
        return {
            "id": path.name,
            "files": files,
            "kinds": str(facts["kinds"]) if "kinds" in facts else "",
            "links": {text: name for text, name in _LINKS.items() if name in files},
            **{name: str(facts[name]) for name in ("title", "source")},
            **{name: int(facts[name]) for name in (*VERDICTS, "premises", "errata", "skipped", "failed")},
        }
    return None
