"""The commands and their options. Each imports what it needs when it runs, so that ``--help`` is quick."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from symqueue import __version__
from symqueue.claims.errors import InputError, SymqueueError
from symqueue.cli import targets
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


def _seconds(context: click.Context, option: click.Parameter, value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise click.BadParameter("must be a positive number of seconds")
    return value


_TARGETS = click.argument("names", metavar="[TARGET]...", nargs=-1)
_ASSUME = click.option(
    "--assume", metavar="COND", multiple=True, help="A condition such as 'x > 0'. Repeatable."
)
_DEFINE = click.option(
    "--define", metavar="DEF", multiple=True, help="For a manuscript: 'rho = lambda*alpha'. Repeatable."
)
_FORMAT = click.option(
    "--format", type=click.Choice(["markdown", "latex"]), help="Read each file as a manuscript of this kind."
)
_JSON = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
_STRICT = click.option("--strict", is_flag=True, help="Exit with 3 if something is checked but not proved.")
_JOBS = click.option(
    "--jobs", metavar="N", type=click.IntRange(min=1), help="Workers; by default one a core."
)
_TIMEOUT = click.option(
    "--timeout", metavar="SECONDS", type=float, callback=_seconds, help="The time limit for each claim."
)
_OUTPUT = click.option(
    "-o",
    "--output",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    default="generated",
    show_default=True,
    help="Where to write.",
)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, message="symqueue %(version)s")
def symqueue() -> None:
    """Verify derivations, export LaTeX and generate fast numeric code.

    A TARGET is a bundled id, a derivation file, a .tex or .md manuscript, or a folder of them; none means
    every bundled paper.

    Exit status: 0 all is well, 1 refuted or stale, 2 bad input, 3 undecided.
    """


@symqueue.command()
@_TARGETS
@_ASSUME
@_DEFINE
@_FORMAT
@_OUTPUT
@click.option("--check", "compare", is_flag=True, help="Write nothing; exit with 1 if DIR is out of date.")
@_JOBS
@_TIMEOUT
def build(
    names: Strings,
    assume: Strings,
    define: Strings,
    format: str | None,
    output: Path,
    compare: bool,
    jobs: int | None,
    timeout: float | None,
) -> Status:
    """Verify, then write reports and code to DIR/<id>/."""
    verification = targets.verify_targets(names, assume, define, format, jobs=jobs, timeout=timeout)
    from symqueue.cli import views
    from symqueue.output import artifacts, folders

    wanted = [artifacts.everything(output, derivation) for derivation in verification.derivations]
    if compare:
        wanted = _indexed(output, wanted)
        differences = {path: state for folder in wanted for path, state in folders.compare(folder).items()}
        table([(state, str(path)) for path, state in differences.items()])
        say(f"{output} is out of date: run `symqueue build`" if differences else f"{output} is up to date")
        views.conclusion(verification)
        return Status.FAILED if differences else status_of(verification)
    wanted, problems = artifacts.with_pdfs(wanted)
    _write(_indexed(output, wanted))
    for problem in problems:
        warn(problem)
    views.conclusion(verification)
    return status_of(verification)


@symqueue.command()
@_TARGETS
@_ASSUME
@_DEFINE
@_FORMAT
@_JSON
@_STRICT
@_JOBS
@_TIMEOUT
def verify(
    names: Strings,
    assume: Strings,
    define: Strings,
    format: str | None,
    as_json: bool,
    strict: bool,
    jobs: int | None,
    timeout: float | None,
) -> Status:
    """Give every claim of each TARGET a verdict."""
    verification = targets.verify_targets(names, assume, define, format, jobs=jobs, timeout=timeout)
    from symqueue.cli import views

    if as_json:
        say_json(verification.to_json())
    else:
        views.overview(verification)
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
@_ASSUME
@click.option("--latex", is_flag=True, help="STATEMENT is LaTeX; conditions after it are assumed.")
@_JSON
@_STRICT
@_TIMEOUT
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
@_ASSUME
@_DEFINE
@_FORMAT
@_TIMEOUT
def show(
    name: str, latex: bool, assume: Strings, define: Strings, format: str | None, timeout: float | None
) -> Status:
    """Show statements with their proofs or counterexamples.

    CLAIM is an id, or a label of the paper's own such as 2.7.
    """
    targets.warm_up(1)
    from symqueue.cli import views

    target, claim = targets.split_claim(name)
    papers = targets.load([target], assume, define=define, format=format)
    papers = papers if claim is None else targets.papers_with(papers, claim)
    verification = targets.verify(papers, only=claim, timeout=timeout)
    views.details(verification, claim, latex)
    if verification.unchecked and claim is None:
        return Status.UNDECIDED
    return status_of(result for result in verification if claim in (None, result.id, result.label))


@symqueue.command()
@_TARGETS
@_ASSUME
@_DEFINE
@click.option(
    "--format",
    "formats",
    type=click.Choice(["tex", "pdf", "html", "md"]),
    multiple=True,
    default=["tex"],
    show_default=True,
    help="Repeatable. pdf needs pdflatex.",
)
@_OUTPUT
@_JOBS
@_TIMEOUT
def report(
    names: Strings,
    assume: Strings,
    define: Strings,
    formats: Strings,
    output: Path,
    jobs: int | None,
    timeout: float | None,
) -> Status:
    """Verify, then write a report to DIR/<id>/."""
    verification = targets.verify_targets(names, assume, define, jobs=jobs, timeout=timeout)
    from symqueue.cli import views
    from symqueue.output import artifacts

    sources = ["tex" if format == "pdf" else format for format in formats]
    wanted = [artifacts.reports(output, derivation, sources) for derivation in verification.derivations]
    wanted, problems = artifacts.with_pdfs(wanted) if "pdf" in formats else (wanted, [])
    _write(_indexed(output, wanted))
    if problems:
        raise SymqueueError("\n".join(problems))
    views.conclusion(verification)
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
@_OUTPUT
@_JOBS
@_TIMEOUT
def codegen(
    target: str | None,
    expr: str | None,
    args: str | None,
    name: str | None,
    languages: Strings,
    output: Path,
    jobs: int | None,
    timeout: float | None,
) -> Status:
    """Write the formulas of TARGET, or one expression, as code.

    \b
    symqueue codegen mm-inf-bounds --lang c
    symqueue codegen --expr "(exp(r*t) - 1)/r" --args r,t --name growth
    """
    if target is None and expr is not None and args is not None and name is not None:
        from symqueue.output import artifacts

        _write([artifacts.expression_code(output, name, _names(args), expr, languages)])
        return Status.OK
    if target is None or (expr, args, name) != (None, None, None):
        raise click.UsageError("give either a TARGET, or all of --expr, --args and --name")
    verification = targets.verify_targets([target], jobs=jobs, timeout=timeout)
    from symqueue.cli import views
    from symqueue.output import artifacts

    wanted = [artifacts.code(output, derivation, languages) for derivation in verification.derivations]
    _write(wanted)
    if not any(files for folder in wanted for files in folder.groups.values()):
        warn(f"{target} has no formula to export")
    views.conclusion(verification)
    return status_of(verification)


class _EvalCommand(click.Command):
    """Lets ``--cdf`` and ``--quantile`` take every number that follows, which Click has no option for."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spread: list[str] = []
        flag = None
        for arg in args:
            if (
                flag
                and spread[-1] != flag
                and re.match(r"[-+]?(\.?\d|inf$|nan$)", arg)
                and ".toml" not in arg
            ):
                spread.append(flag)
            elif not (flag and spread[-1] == flag):
                flag = name if (name := arg.partition("=")[0]) in ("--cdf", "--quantile") else None
            spread.append(arg)
        return super().parse_args(ctx, spread)


def _number(text: str) -> float:
    top, slash, bottom = text.partition("/")
    try:
        return float(top) / float(bottom) if slash else float(top)
    except (ValueError, ZeroDivisionError):
        raise ValueError(f"{text!r} is not a number such as 0.75 or 3/4") from None


@symqueue.command("eval", cls=_EvalCommand)
@click.argument("model")
@click.argument("quantity")
@click.option("--arrival-rate", metavar="X", type=_number, help="The rate of the Poisson arrivals.")
@click.option("--service", metavar="LAW", help="The law of a service time, such as 'erlang(k=2, mean=1)'.")
@click.option("--service-rate", metavar="X", type=_number, help="Exponential service at this rate.")
@click.option("--cdf", "times", metavar="T...", type=_number, multiple=True, help="P(QUANTITY <= T).")
@click.option("--quantile", "levels", metavar="P...", type=_number, multiple=True, help="Quantiles.")
@click.option("--moments", metavar="N", type=click.IntRange(1, 170), help="The first N moments.")
@click.option("--tol", metavar="EPS", type=_number, help="The error allowed in a probability.")
@click.option(
    "--plot",
    metavar="FILE",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Draw the distribution function, with its bounds, to a .png, .svg or .pdf file.",
)
@_JSON
def evaluate(
    model: str,
    quantity: str,
    arrival_rate: float | None,
    service: str | None,
    service_rate: float | None,
    times: tuple[float, ...],
    levels: tuple[float, ...],
    moments: int | None,
    tol: float | None,
    plot: Path | None,
    as_json: bool,
) -> Status:
    """Compute the distribution of a queue's QUANTITY.

    MODEL is M/M/1, M/G/1, M/G/inf or a network's .toml file. QUANTITY is busy-period, busy-cycle,
    waiting-time or sojourn-time. By default it prints the mean, the variance and three quantiles.

    \b
    symqueue eval M/M/1 busy-period --arrival-rate 0.75 --service-rate 1 --cdf 1 10
    symqueue eval M/G/1 waiting-time --arrival-rate 0.8 --service "deterministic(1)"
    """
    from symqueue.cli import evaluation

    model, queue = evaluation.model(model, arrival_rate, service, service_rate)
    quantity, law = evaluation.quantity(model, queue, quantity)
    found = evaluation.values(law, times, levels, moments, tol)
    if plot is not None:
        from symqueue.figures import distributions

        distributions.plot(queue, quantity, law, plot)
    if as_json:
        say_json(evaluation.jsonable({"schema": 1, "model": model, "quantity": quantity, **found}))
    else:
        evaluation.show(found)
    return Status.OK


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
