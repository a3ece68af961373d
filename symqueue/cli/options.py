"""The arguments and options that several commands share."""

from __future__ import annotations

import math
from pathlib import Path

import click


def _seconds(context: click.Context, option: click.Parameter, value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise click.BadParameter("must be a positive number of seconds")
    return value


TARGETS = click.argument("names", metavar="[TARGET]...", nargs=-1)
ASSUME = click.option(
    "--assume", metavar="COND", multiple=True, help="A condition such as 'x > 0'. Repeatable."
)
DEFINE = click.option(
    "--define", metavar="DEF", multiple=True, help="For a manuscript: 'rho = lambda*alpha'. Repeatable."
)
FORMAT = click.option(
    "--format", type=click.Choice(["markdown", "latex"]), help="Read each file as a manuscript of this kind."
)
JSON = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
STRICT = click.option("--strict", is_flag=True, help="Exit with 3 if something is checked but not proved.")
JOBS = click.option("--jobs", metavar="N", type=click.IntRange(min=1), help="Workers; by default one a core.")
CACHE = click.option("--no-cache", is_flag=True, help="Decide everything afresh, and keep no result.")
TIMEOUT = click.option(
    "--timeout", metavar="SECONDS", type=float, callback=_seconds, help="Processor time for each claim."
)
OUTPUT = click.option(
    "-o",
    "--output",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    default="generated",
    show_default=True,
    help="Where to write.",
)
