"""What ``symqueue eval`` computes and prints."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import symqueue
from symqueue.claims.errors import InputError
from symqueue.cli.terminal import table

if TYPE_CHECKING:
    from symqueue.queues.distribution import Distribution

_QUANTITIES = ("busy-period", "busy-cycle", "waiting-time", "sojourn-time", "queue-length")
_MODELS = {name.lower().replace("/", ""): name for name in ("M/M/1", "M/M/c", "M/G/1", "M/G/inf", "M/M/inf")}
_SHARES = {
    "delay_probability": "P(delay)",
    "blocking_probability": "P(blocking)",
    "abandonment_probability": "P(abandonment)",
}
_SUMMARY_LEVELS = (0.5, 0.9, 0.99)


def model(
    name: str, arrival_rate: float | None, service: str | None, service_rate: float | None, **many: Any
) -> tuple[str, Any]:
    """The usual spelling of a model's name, and the queue. ``many`` has the further arguments of M/M/c."""
    name, many = _kendall(name, {key: value for key, value in many.items() if value is not None})
    if name.lower().endswith(".toml"):
        if (arrival_rate, service, service_rate) != (None, None, None):
            raise InputError(f"{name} holds the rates and laws; leave out --arrival-rate and --service")
        from symqueue.queues.network import load

        return name, load(Path(name))
    known = _MODELS.get(re.sub(r"(∞|oo|infinity|infty)$", "inf", re.sub(r"[/|\s]", "", name.lower())))
    if known is None:
        raise InputError(
            f"unknown model {name!r}; use {', '.join(_MODELS.values())} or a network's .toml file"
        )
    if arrival_rate is None:
        raise InputError("the arrival rate is missing: give --arrival-rate")
    if service is None and service_rate is None:
        raise InputError(
            'the service law is missing: give --service, such as "erlang(k=2, mean=1)", or --service-rate'
        )
    if service is not None and service_rate is not None:
        raise InputError("give --service or --service-rate, not both")
    from symqueue.queues.laws import Exponential, as_law
    from symqueue.queues.parameters import positive

    law = Exponential(rate=positive("the service rate", service_rate)) if service is None else as_law(service)
    if known.startswith("M/M") and not (law.phases and law.phases[0].tolist() == [1]):
        general = "M/G/1 for one server" if known == "M/M/c" else known.replace("M/M", "M/G")
        raise InputError(f"{known} needs exponential service, not {law!r}; use {general}")
    if known == "M/M/c":
        rate = service_rate or 1 / law.mean()
        return known, symqueue.MMc(arrival_rate=arrival_rate, service_rate=rate, **many)
    if known == "M/M/1":
        return known, symqueue.MM1(arrival_rate=arrival_rate, service_rate=service_rate or 1 / law.mean())
    return known, (symqueue.MG1 if known == "M/G/1" else symqueue.MGInf)(
        arrival_rate=arrival_rate, service=law
    )


def _kendall(name: str, many: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """M/M/5, M/M/5/20 and M/M/c/K+M are all M/M/c, with the numbers of the name among its arguments."""
    parts = re.fullmatch(
        r"m/?m/?([cns]|\d+)(?:/([ck]|\d+))?(\+m)?", re.sub(r"\s", "", name.lower()).replace("|", "/")
    )
    if parts is None or (parts.groups() == ("1", None, None) and not many):
        if many:
            raise InputError(f"--{next(iter(many)).replace('_', '-')} is for M/M/c, not for {name}")
        return name, many
    if parts[2] == parts[1] == "c" and "servers" in many:
        many.setdefault("capacity", many["servers"])
    for key, part in zip(("servers", "capacity", "abandonment_rate"), parts.groups(), strict=True):
        if part and part.isdecimal() and many.setdefault(key, int(part)) != int(part):
            raise InputError(f"{name} has {part} for its {key}, but --{key} is {many[key]}")
        if part and key not in many:
            raise InputError(f"{name} needs --{key.replace('_', '-')}")
    return "M/M/c", many


def shares(queue: Any) -> dict[str, float]:
    """The probabilities of delay, blocking and abandonment, of a queue that has them."""
    return {name: getattr(queue, name) for name in _SHARES if name in dir(queue)}


def quantity(model_name: str, queue: Any, name: str) -> tuple[str, Distribution]:
    """The usual spelling of a quantity's name, and its law."""
    key = re.sub(r"[\s_]", "-", name.lower())
    offered = [known for known in _QUANTITIES if known.replace("-", "_") in dir(queue)]
    if key not in offered:
        raise InputError(f"{model_name} has no quantity {name!r}; use {', '.join(offered)}")
    return key, getattr(queue, key.replace("-", "_"))


def values(
    law: Distribution, times: Sequence[float], levels: Sequence[float], moments: int | None, tol: float | None
) -> dict[str, Any]:
    """What was asked for, or else a summary."""
    if any(map(math.isnan, [*times, *levels])):
        raise InputError("--cdf and --quantile need numbers, not NaN")
    summary = not (times or levels or moments)
    levels = _SUMMARY_LEVELS if summary else levels
    cdf, quantiles = law.cdf(times, tol, full_output=True), law.ppf(levels, tol, full_output=True)
    return {
        "tol": law.default_tol if tol is None else tol,
        "mass": float(law.mass),
        "mean": law.mean() if summary or moments else None,
        "variance": law.var() if summary or (moments or 0) > 1 else None,
        "moments": [{"n": n, "value": law.moment(n)} for n in range(1, (moments or 0) + 1)],
        "cdf": [{"t": t, "value": float(v), "error": float(e)} for t, v, e in zip(times, *cdf, strict=True)],
        "quantiles": [
            {"p": p, "value": float(v), "error": float(e)} for p, v, e in zip(levels, *quantiles, strict=True)
        ],
    }


def jsonable(value: Any) -> Any:
    """JSON has no infinity. Both Python's ``float`` and JavaScript's ``Number`` read this string as one."""
    if isinstance(value, dict):
        return {key: jsonable(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [jsonable(entry) for entry in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    return value


def show(found: dict[str, Any]) -> None:
    rows = [(name, f"{found[name]:.15g}", "") for name in ("mean", "variance") if found[name] is not None]
    if found["mass"] < 1:
        rows.insert(0, ("P(finite)", f"{found['mass']:.15g}", ""))
    rows += [(label, f"{found[name]:.15g}", "") for name, label in _SHARES.items() if name in found]
    rows += [(f"moment({entry['n']})", f"{entry['value']:.15g}", "") for entry in found["moments"]]
    for name, key, entries in (("cdf", "t", found["cdf"]), ("quantile", "p", found["quantiles"])):
        rows += [(f"{name}({e[key]:.15g})", f"{e['value']:.15g}", f"+/- {e['error']:.0e}") for e in entries]
    table(rows, header=("", "value", "error"))
