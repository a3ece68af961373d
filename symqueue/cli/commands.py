"""The commands and their options. Each imports what it needs when it runs, so that ``--help`` is quick."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from symqueue import __version__
from symqueue.claims.errors import InputError, SymqueueError
from symqueue.cli import options, targets
from symqueue.cli.eval_command import evaluate
from symqueue.cli.status import Status, status_of
from symqueue.cli.terminal import say, say_json, table, warn

if TYPE_CHECKING:
    from symqueue.output.folders import Folder

Strings = tuple[str, ...]


def dispatch(arguments: Sequence[str]) -> int:
    """Parse and run. Click's own ``main`` would exit with 1, "refuted", on Ctrl-C or a closed pipe."""
    try:
        with symqueue.make_context("symqueue", list(arguments)) as context:
            return int(symqueue.invoke(context))
    except click.exceptions.Exit as stop:
        return stop.exit_code
    except click.ClickException as error:
        error.show()
        return Status.BAD_INPUT


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, message="symqueue %(version)s")
def symqueue() -> None:
    """Verify derivations, export LaTeX and generate fast numeric code.

    A TARGET is a bundled id, a derivation file, a .tex or .md manuscript, or a folder of them; none means
    every bundled paper.

    Exit status: 0 all is well, 1 refuted or stale, 2 bad input, 3 undecided.
    """


@symqueue.command()
@options.TARGETS
@options.ASSUME
@options.DEFINE
@options.FORMAT
@options.OUTPUT
@click.option("--check", "compare", is_flag=True, help="Write nothing; exit with 1 if DIR is out of date.")
@options.JOBS
@options.TIMEOUT
@options.CACHE
def build(
    names: Strings,
    assume: Strings,
    define: Strings,
    format: str | None,
    output: Path,
    compare: bool,
    jobs: int | None,
    timeout: float | None,
    no_cache: bool,
) -> Status:
    """Verify, then write reports and code to DIR/<id>/."""
    cache = not (no_cache or compare)
    verification = targets.verify_targets(
        names, assume, define, format, jobs=jobs, timeout=timeout, cache=cache
    )
    from symqueue.cli import findings
    from symqueue.output import artifacts, folders

    wanted = [artifacts.everything(output, derivation) for derivation in verification.derivations]
    if compare:
        wanted = _indexed(output, wanted)
        differences = {path: state for folder in wanted for path, state in folders.compare(folder).items()}
        table([(state, str(path)) for path, state in differences.items()])
        say(f"{output} is out of date: run `symqueue build`" if differences else f"{output} is up to date")
        findings.text(verification)
        return Status.FAILED if differences else status_of(verification)
    wanted, problems = artifacts.with_pdfs(wanted)
    _write(_indexed(output, wanted))
    for problem in problems:
        warn(problem)
    findings.text(verification)
    return status_of(verification)


@symqueue.command()
@options.TARGETS
@options.ASSUME
@options.DEFINE
@options.FORMAT
@click.option(
    "--all", "everything", is_flag=True, help="List every entry of a manuscript, not only findings."
)
@click.option("--diff", is_flag=True, help="Print the fixes as a patch for `git apply`. No file is changed.")
@click.option(
    "--output-format",
    type=click.Choice(["text", "json", "sarif", "github"]),
    help="How to print the findings; by default as text.",
)
@options.JSON
@options.STRICT
@click.option("--allow-empty", is_flag=True, help="Exit with 0 if there is nothing to check.")
@click.option("--force-exclude", is_flag=True, help="Leave out an excluded file even if it is named.")
@options.JOBS
@options.TIMEOUT
@options.CACHE
def verify(
    names: Strings,
    assume: Strings,
    define: Strings,
    format: str | None,
    everything: bool,
    diff: bool,
    output_format: str | None,
    as_json: bool,
    strict: bool,
    allow_empty: bool,
    force_exclude: bool,
    jobs: int | None,
    timeout: float | None,
    no_cache: bool,
) -> Status:
    """Give every claim of each TARGET a verdict, and print the findings."""
    forms = {
        "--diff": "diff" * diff,
        "--json": "json" * as_json,
        f"--output-format {output_format}": output_format,
    }
    asked = {form: option for option, form in forms.items() if form}
    if len(asked) > 1:
        raise click.UsageError(f"{' and '.join(asked.values())} each say what to print; choose one")
    form = next(iter(asked), "text")
    verification = targets.verify_targets(
        names, assume, define, format, force_exclude, jobs=jobs, timeout=timeout, cache=not no_cache
    )
    from symqueue.cli import findings, views

    if not verification.derivations:
        warn("the settings exclude every file")
    if form == "text":
        views.overview(verification, everything)
    elif form == "json":
        say_json(verification.to_json())
    else:
        {"diff": findings.diff, "sarif": findings.sarif, "github": findings.github}[form](verification)
    if verification.unchecked and (allow_empty or form in ("sarif", "github")):
        return Status.OK
    return status_of(verification, strict)


class _StatementCommand(click.Command):
    """Takes ``-sinh(x) < 0`` as its argument, where Click would find the short option ``-h`` in it."""

    ignore_unknown_options = True

    def get_help_option_names(self, ctx: click.Context) -> list[str]:
        return ["--help"]

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        return super().parse_args(ctx, ["--help" if arg == "-h" else arg for arg in args])


@symqueue.command(cls=_StatementCommand)
@click.argument("statement")
@options.ASSUME
@click.option("--latex", is_flag=True, help="STATEMENT is LaTeX; conditions after it are assumed.")
@options.JSON
@options.STRICT
@options.TIMEOUT
def check(
    statement: str, assume: Strings, latex: bool, as_json: bool, strict: bool, timeout: float | None
) -> Status:
    """Prove or refute one statement.

    \b
    symqueue check "exp(x) >= 1 + x"
    symqueue check "Sum(x^n, (n, 0, oo)) = 1/(1 - x)" --assume "0 < x < 1"
    """
    targets.warm_up(1)
    from symqueue import api
    from symqueue.cli import views

    result = api.check(statement, assume=assume, latex=latex, **targets.given(timeout=timeout))
    if as_json:
        say_json(result.to_json())
    else:
        views.single(result)
    return status_of([result], strict)


@symqueue.command()
@click.argument("name")
def new(name: str) -> Status:
    """Write a small working derivation to NAME.py."""
    from symqueue.cli import scaffold

    say(f"wrote {scaffold.write(name)}")
    return Status.OK


@symqueue.command("list")
def list_bundled() -> Status:
    """List the bundled derivations."""
    from symqueue.cli import views

    views.catalogue(targets.load(()))
    return Status.OK


@symqueue.command()
@click.argument("name", metavar="TARGET[:CLAIM]")
@click.option("--latex", is_flag=True, help="Print the formulas as LaTeX.")
@options.ASSUME
@options.DEFINE
@options.FORMAT
@options.TIMEOUT
@options.CACHE
def show(
    name: str,
    latex: bool,
    assume: Strings,
    define: Strings,
    format: str | None,
    timeout: float | None,
    no_cache: bool,
) -> Status:
    """Show statements with their proofs or counterexamples.

    CLAIM is an id, or a label of the paper's own such as 2.7.
    """
    targets.warm_up(1, cache=not no_cache)
    from symqueue.cli import views

    target, claim = targets.split_claim(name)
    papers = targets.load([target], assume, define=define, format=format)
    papers = papers if claim is None else targets.papers_with(papers, claim)
    verification = targets.verify(papers, only=claim, timeout=timeout, cache=not no_cache)
    views.details(verification, claim, latex)
    if verification.unchecked and claim is None:
        return Status.UNDECIDED
    return status_of(result for result in verification if claim in (None, result.id, result.label))


@symqueue.command()
@options.TARGETS
@options.ASSUME
@options.DEFINE
@click.option(
    "--format",
    "formats",
    type=click.Choice(["tex", "pdf", "html", "md"]),
    multiple=True,
    default=["tex"],
    show_default=True,
    help="Repeatable. pdf needs pdflatex.",
)
@click.option("--proofs", is_flag=True, help="Add the proofs to the tex and pdf, as an appendix.")
@options.OUTPUT
@options.JOBS
@options.TIMEOUT
@options.CACHE
def report(
    names: Strings,
    assume: Strings,
    define: Strings,
    formats: Strings,
    proofs: bool,
    output: Path,
    jobs: int | None,
    timeout: float | None,
    no_cache: bool,
) -> Status:
    """Verify, then write a report to DIR/<id>/."""
    verification = targets.verify_targets(
        names, assume, define, jobs=jobs, timeout=timeout, cache=not no_cache
    )
    from symqueue.cli import findings
    from symqueue.output import artifacts

    sources = ["tex" if format == "pdf" else format for format in formats]
    wanted = [
        artifacts.reports(output, derivation, sources, proofs=proofs)
        for derivation in verification.derivations
    ]
    wanted, problems = artifacts.with_pdfs(wanted) if "pdf" in formats else (wanted, [])
    _write(_indexed(output, wanted))
    if problems:
        raise SymqueueError("\n".join(problems))
    findings.text(verification)
    return status_of(verification)


@symqueue.command()
@click.argument("target", required=False)
@click.option("--expr", metavar="EXPR", help="Compile this expression instead of a TARGET.")
@click.option("--args", metavar="A,B", help="The arguments of the function, in order.")
@click.option("--name", metavar="NAME", help="The name of the function.")
@click.option(
    "--lang",
    "languages",
    type=click.Choice(["numpy", "mpmath", "c"]),
    multiple=True,
    help="Repeatable; by default all three.",
)
@click.option(
    "--guarded", is_flag=True, help="Carry an error bound, and redo doubtful points in higher precision."
)
@options.ASSUME
@options.OUTPUT
@options.JOBS
@options.TIMEOUT
@options.CACHE
def codegen(
    target: str | None,
    expr: str | None,
    args: str | None,
    name: str | None,
    languages: Strings,
    guarded: bool,
    assume: Strings,
    output: Path,
    jobs: int | None,
    timeout: float | None,
    no_cache: bool,
) -> Status:
    """Write the formulas of TARGET, or one expression, as code.

    \b
    symqueue codegen mm-inf-bounds --lang c
    symqueue codegen --expr "(exp(r*t) - 1)/r" --args r,t --name growth
    symqueue codegen --expr "E(Max(X - c, 0))" --assume "X ~ Exponential(rate=mu)" --args c,mu --name excess
    """
    if target is None and expr is not None and args is not None and name is not None:
        from symqueue.output import artifacts

        _write([artifacts.expression_code(output, name, _names(args), expr, languages, assume, guarded)])
        return Status.OK
    if target is None or (expr, args, name) != (None, None, None):
        raise click.UsageError("give either a TARGET, or all of --expr, --args and --name")
    if assume:
        raise click.UsageError("--assume goes with --expr")
    verification = targets.verify_targets([target], jobs=jobs, timeout=timeout, cache=not no_cache)
    from symqueue.cli import findings
    from symqueue.output import artifacts

    wanted = [
        artifacts.code(output, derivation, languages, guarded) for derivation in verification.derivations
    ]
    _write(wanted)
    if not any(files for folder in wanted for files in folder.groups.values()):
        warn(f"{target} has no formula to export")
    findings.text(verification)
    return status_of(verification)


symqueue.add_command(evaluate)


def _names(listing: str) -> list[str]:
    names = [name.strip() for name in listing.split(",")] if listing.strip() else []
    if "" in names or len(set(names)) < len(names):
        raise InputError(f"--args needs distinct names separated by commas, got {listing!r}")
    return names


def _indexed(output: Path, wanted: Sequence[Folder]) -> list[Folder]:
    from symqueue.output import index

    folder, taken = index.index(output, wanted)
    for path in taken:
        warn(f"{path} is not symqueue's, so it stays, and that index is not written")
    return [*wanted, folder]


def _write(wanted: Sequence[Folder]) -> None:
    from symqueue.output import folders

    found = folders.write(wanted)
    actions = {"current": "unchanged", "left over": "removed"}
    table([(actions.get(state, "wrote"), str(path)) for path, state in found.items()])
    for path in (path for path, state in found.items() if state == "edited"):
        warn(f"{path} is generated; the edits made to it have been replaced")
