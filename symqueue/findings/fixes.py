"""Give results their fixes. One is kept only if its step holds when the patched source is read again."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from symqueue.claims.entries import Paper
from symqueue.claims.errors import InputError
from symqueue.claims.relations import Relation
from symqueue.claims.results import DerivationResult, Fix, Result, Verification
from symqueue.findings.files import Files
from symqueue.findings.steps import Proposal, Source
from symqueue.run.runner import verify_papers


def with_fixes(verification: Verification, **options: Any) -> Verification:
    """The ``options`` are those of :func:`verify_papers`. Each paper is tried with all its fixes at once."""
    files = Files()
    drafts = [_Draft(item, Source(item.paper, files)) for item in verification.derivations]
    for draft in drafts:
        draft.propose()
    pending = drafts
    while pending := [draft for draft in pending if draft.fixes]:
        papers = [draft.patched() for draft in pending]
        wanted = {
            id(entry)
            for draft, paper in zip(pending, papers, strict=True)
            for entry in paper.entries
            if entry.id in draft.concerned
        }
        again = verify_papers(papers, only=_among(wanted), **options).derivations
        pending = [draft for draft, item in zip(pending, again, strict=True) if draft.drop_failures(item)]
    return Verification(tuple(draft.finished() for draft in drafts))


def _among(identities: set[int]) -> Callable[[object], bool]:
    return lambda entry: id(entry) in identities


def by_file(fixes: Iterable[Fix], files: Files) -> dict[str, list[Fix]]:
    """Of fixes that overlap, as those of a file that is read twice do, the first is kept."""
    found: dict[str, list[Fix]] = {}
    for fix in fixes:
        file, kept = files[fix.file], found.setdefault(fix.file, [])
        start = file.offset(fix.line, fix.column)
        if not any(-len(fix.old) < start - file.offset(x.line, x.column) < len(x.old) for x in kept):
            kept.append(fix)
    return found


@dataclass
class _Draft:
    """A paper with the ``proposals`` that have not failed, by entry. The first of each is on trial."""

    verified: DerivationResult
    source: Source
    proposals: dict[str, list[Proposal]] = field(default_factory=dict)
    concerned: set[str] = field(default_factory=set)

    def propose(self) -> None:
        """An erratum stays as it was printed."""
        for result in self.verified.claims:
            if result.suggestions and not result.correction:
                self.proposals[result.id] = list(self.source.proposals(result))
                self.concerned.update(self._links(result))

    @property
    def fixes(self) -> dict[str, Fix]:
        first = {id: found[0].fix for id, found in self.proposals.items() if found}
        kept = {fix for group in by_file(first.values(), self.source.files).values() for fix in group}
        return {id: fix for id, fix in first.items() if fix in kept}

    def _links(self, result: Result) -> Sequence[str]:
        """Its own, after the link before it if the member between them changes."""
        if result.slip is None or result.slip.member is None:
            return (result.id,)
        entries = self.source.passages[result.id].entries
        return entries[max(result.slip.member - 1, 0) : entries.index(result.id) + 1]

    def patched(self) -> Paper:
        paper, files = self.verified.paper, self.source.files
        if paper.revised is None:
            changed = {id: new for id in self.fixes if (new := self.proposals[id][0].statement) is not None}
            entries = (replace(x, statement=changed.get(x.id, x.statement)) for x in paper.entries)
            return replace(paper, entries=tuple(entries))
        grouped = by_file(self.fixes.values(), files)
        try:
            return paper.revised({name: files[name].fixed(fixes).text for name, fixes in grouped.items()})
        except InputError:  # a file has gone in the meantime
            return replace(paper, entries=(), passages=())

    def drop_failures(self, again: DerivationResult) -> bool:
        """Whether there were any. The others must then be tried again."""
        old, new = ({result.id: result for result in item.claims} for item in (self.verified, again))

        def holds(id: str) -> bool:
            *before, own = map(new.get, self._links(old[id]))
            broken = any(x is None or (x.slip and not old[x.id].slip) for x in before)
            return own is not None and not broken and _holds(own)

        failed = [id for id in self.fixes if not holds(id)]
        for id in failed:
            del self.proposals[id][0]
        return bool(failed)

    def finished(self) -> DerivationResult:
        """The suggestion that has become the fix goes first."""
        fixes, results = self.fixes, []
        for result in self.verified.claims:
            if result.id in fixes:
                best = result.suggestions[self.proposals[result.id][0].suggestion]
                suggestions = tuple(dict.fromkeys((best, *result.suggestions)))
                result = replace(result, fix=fixes[result.id], suggestions=suggestions)
            results.append(result)
        return replace(self.verified, claims=tuple(results))


def _holds(result: Result) -> bool:
    """A step that now repeats its other side or an earlier formula is skipped, but it does follow."""
    link = result.statement
    alike = isinstance(link, Relation) and link.op == "=" and link.lhs == link.rhs
    return result.verdict in ("proved", "checked") or alike or (result.reason or "").startswith("it restates")
