"""The files that each command makes from its results."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from symqueue import codegen, figures, report
from symqueue.claims.errors import InputError, SymqueueError
from symqueue.claims.files import as_bytes
from symqueue.claims.results import DerivationResult, Verification
from symqueue.codegen.export import formulas as exporting
from symqueue.findings.coverage import coverage
from symqueue.output import index
from symqueue.output.folders import Folder
from symqueue.parse import parse_expression
from symqueue.prove.named import formulas

FORMATS = ("tex", "md", "html")
TEX, PDF = "report.tex", "report.pdf"


def reports(
    root: Path, result: DerivationResult, formats: Sequence[str] = FORMATS, *, proofs: bool = False
) -> Folder:
    home, functions = _home(root, result), list(map(_measured, exporting.functions(result)[0]))
    drawn = figures.draw(result)
    summary = list(coverage(Verification((result,))))
    groups = {x: report.render(result, x, functions, drawn, proofs=proofs, summary=summary) for x in formats}
    return Folder(home, groups | {"index": index.entry(result)})


def _measured(item: exporting.Exported) -> report.Function:
    found, name, arguments = item.accuracy(), item.routine.name, ", ".join(item.routine.arguments)
    return report.Function(name, arguments, item.formula.label, item.verdict, found.bound, found.points)


def code(
    root: Path, result: DerivationResult, languages: Sequence[str] = (), guarded: bool = False
) -> Folder:
    """The formulas of ``result`` in ``languages``, or in every language."""
    groups = {
        language: codegen.export_formulas(result, [language], guarded=guarded)
        for language in languages or codegen.LANGUAGES
    }
    return Folder(_home(root, result), groups)


def everything(root: Path, result: DerivationResult) -> Folder:
    """All that a build writes for ``result``, with a place kept for the PDF."""
    groups = {**reports(root, result).groups, **code(root, result).groups}
    return Folder(_home(root, result), groups, local={PDF: None}, complete=True)


def expression_code(
    root: Path,
    name: str,
    args: Sequence[str],
    text: str,
    languages: Sequence[str],
    assume: Sequence[str] = (),
    guarded: bool = False,
) -> Folder:
    """The expression ``text`` as a function of ``args``. ``assume`` gives the laws of random variables."""
    names = [arg.strip() for arg in args]
    symbols, expr = [parse_expression(arg, names=names) for arg in args], parse_expression(text, names=names)
    for arg, symbol in zip(args, symbols, strict=True):
        if not symbol.is_Symbol:
            raise InputError(f"{arg!r} cannot be an argument: it is not the name of a variable")
    if assume or formulas.has_averages(expr):
        found = formulas.explicit(expr, formulas.conditions_in(assume, names))
        expr = found.restricted(names)
    groups = {
        f"{name} {language}": codegen.export_expression(name, symbols, expr, [language], guarded=guarded)
        for language in languages or codegen.LANGUAGES
    }
    return Folder(root, groups)


def with_pdfs(folders: Sequence[Folder]) -> tuple[list[Folder], list[str]]:
    """``folders`` with their LaTeX compiled, and why any PDF could not be made."""
    with ThreadPoolExecutor() as threads:
        outcomes = list(threads.map(_with_pdf, folders))
    problems = list(dict.fromkeys(why for _, why in outcomes if why))
    older = [folder.path / PDF for folder, why in outcomes if why and (folder.path / PDF).exists()]
    return [folder for folder, _ in outcomes], problems + [f"{pdf} is from an earlier run" for pdf in older]


def _with_pdf(folder: Folder) -> tuple[Folder, str | None]:
    files = {name: as_bytes(content) for name, content in folder.groups["tex"].items()}
    try:
        return replace(folder, local={PDF: report.compile_pdf(files.pop(TEX).decode(), files)}), None
    except report.TexMissingError as error:
        return folder, str(error)
    except SymqueueError as error:
        return folder, f"{folder.path / TEX}: {error}"


def _home(root: Path, result: DerivationResult) -> Path:
    if result.id in ("", "..") or Path(result.id).name != result.id:
        raise InputError(f"the id {result.id!r} cannot be the name of a folder")
    return root / result.id
