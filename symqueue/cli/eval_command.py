"""The command line of ``symqueue eval``."""

from __future__ import annotations

import re
from pathlib import Path

import click

from symqueue.cli import evaluation, options
from symqueue.cli.status import Status
from symqueue.cli.terminal import say_json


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


@click.command("eval", cls=_EvalCommand)
@click.argument("model")
@click.argument("quantity")
@click.option("--arrival-rate", metavar="X", type=_number, help="The rate of the Poisson arrivals.")
@click.option("--service", metavar="LAW", help="The law of a service time, such as 'erlang(k=2, mean=1)'.")
@click.option("--service-rate", metavar="X", type=_number, help="Exponential service at this rate.")
@click.option("--servers", metavar="C", type=int, help="The number of servers of M/M/c.")
@click.option("--capacity", metavar="K", type=int, help="The room of M/M/c, those in service included.")
@click.option("--abandonment-rate", metavar="X", type=_number, help="One over the mean patience in M/M/c.")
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
@options.JSON
def evaluate(
    model: str,
    quantity: str,
    arrival_rate: float | None,
    service: str | None,
    service_rate: float | None,
    servers: int | None,
    capacity: int | None,
    abandonment_rate: float | None,
    times: tuple[float, ...],
    levels: tuple[float, ...],
    moments: int | None,
    tol: float | None,
    plot: Path | None,
    as_json: bool,
) -> Status:
    """Compute the distribution of a queue's QUANTITY.

    MODEL is M/M/1, M/M/c, M/G/1, M/G/inf or a network's .toml file. QUANTITY is busy-period, busy-cycle,
    waiting-time, sojourn-time or queue-length. By default it prints the mean, the variance and three
    quantiles.

    \b
    symqueue eval M/M/1 busy-period --arrival-rate 0.75 --service-rate 1 --cdf 1 10
    symqueue eval M/G/1 waiting-time --arrival-rate 0.8 --service "deterministic(1)"
    symqueue eval M/M/c waiting-time --arrival-rate 143 --service-rate 1 --servers 150
    """
    many = {"servers": servers, "capacity": capacity, "abandonment_rate": abandonment_rate}
    model, queue = evaluation.model(model, arrival_rate, service, service_rate, **many)
    quantity, law = evaluation.quantity(model, queue, quantity)
    found = evaluation.values(law, times, levels, moments, tol) | evaluation.shares(queue)
    if plot is not None:
        from symqueue.figures import distributions

        distributions.plot(queue, quantity, law, plot)
    if as_json:
        say_json(evaluation.jsonable({"schema": 1, "model": model, "quantity": quantity, **found}))
    else:
        evaluation.show(found)
    return Status.OK
