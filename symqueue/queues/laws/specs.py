"""From a spec string to a law."""

from __future__ import annotations

import difflib
import re
from os import PathLike
from pathlib import Path
from typing import Any

from symqueue.claims.errors import InputError
from symqueue.parse.columns import read_column
from symqueue.parse.specs import Call, Value, parse_spec
from symqueue.queues.laws.base import NAMED_LAWS, ServiceLaw
from symqueue.queues.laws.discrete import Empirical

_SHORT = {"exp": "exponential", "det": "deterministic", "constant": "deterministic"}
_PARAMETERS = {
    "exponential": ("mean", "rate"),
    "empirical": ("samples", "column", "decimal", "file", "clock", "summary"),
}


def law_from_spec(text: str, folder: str | PathLike[str] | None = None) -> ServiceLaw:
    """The law that ``text`` names. A relative ``file`` is looked for in ``folder``.

    >>> law_from_spec("Erlang(2, mean=1/4)")
    Erlang(k=2, mean=0.25)
    """
    if not text.strip():
        raise InputError("the service law is missing")
    return _law(parse_spec(text), Path(folder or ""))


def _law(spec: Value, folder: Path) -> ServiceLaw:
    if isinstance(spec, list):
        raise InputError("expected a law, such as erlang(k=2, mean=1), but found a list")
    call = Call(spec, ()) if isinstance(spec, str) else spec
    key = re.sub(r"[\s_-]", "", call.name.lower())
    key = _SHORT.get(key, key)
    if key not in NAMED_LAWS:
        return _scipy_law(call, folder)
    law = NAMED_LAWS[key]
    given = _bound(call, _PARAMETERS.get(key, law._fields))
    try:
        if law is Empirical and not (given.keys() == {"samples"} and isinstance(given["samples"], list)):
            return _measured(given, folder)
        return law(**{name: _argument(name, value, folder) for name, value in given.items()})
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def _scipy_law(call: Call, folder: Path) -> ServiceLaw:
    from symqueue.queues.laws import frozen

    name = re.sub(r"^(scipy\.)?(stats\.)?", "", call.name.lower())
    family = frozen.family(name)
    if family is None:
        close = difflib.get_close_matches(name, NAMED_LAWS, n=1)
        hint = f" (did you mean {close[0]}?)" if close else ""
        raise InputError(
            f"unknown law {call.name!r}{hint}; the laws are {', '.join(NAMED_LAWS)}, "
            "and those of scipy.stats, such as lomax(c=3, scale=2)"
        )
    names = frozen.parameter_names(family)
    given = _bound(call, tuple(names))
    if missing := [shape for shape in names[: family.numargs] if shape not in given]:
        raise InputError(f"{name}: {missing[0]} is missing")
    return frozen.from_scipy(family(**{key: _argument(key, value, folder) for key, value in given.items()}))


def _bound(call: Call, names: tuple[str, ...]) -> dict[str, Value]:
    """The arguments by name."""
    usage = f"{call.name} takes {', '.join(names)}"
    spelled = {name.lower(): name for name in names} | {name: name for name in names}
    given: dict[str, Value] = {}
    for position, (key, value) in enumerate(call.arguments):
        if key is None and (position >= len(names) or any(k for k, _ in call.arguments[:position])):
            raise InputError(f"{usage}, and argument {position + 1} is none of them (decimals need a point)")
        if key is not None and key not in spelled:
            raise InputError(f"{usage}, not {key}")
        name = spelled[key] if key else names[position]
        if name in given:
            raise InputError(f"{call.name} is given {name} twice")
        given[name] = value
    if {"mean", "rate"} <= given.keys():
        raise InputError(f"{call.name} takes a mean or a rate, not both (decimals need a point)")
    return given


def _argument(name: str, value: Value, folder: Path) -> Any:
    if isinstance(value, list):
        return [_argument(name, entry, folder) for entry in value]
    if name == "laws":
        return _law(value, folder)
    if isinstance(value, Call):
        raise InputError(f"{name} must be a number or a fraction, not {value.name}(...)")
    top, slash, bottom = value.replace("\N{MINUS SIGN}", "-").partition("/")
    try:
        return float(top) / float(bottom) if slash else float(top)
    except (ValueError, ZeroDivisionError):
        raise InputError(f"{name} must be a number or a fraction, not {value!r}") from None


def _measured(given: dict[str, Value], folder: Path) -> Empirical:
    texts = {name: value for name, value in given.items() if isinstance(value, str)}
    files = [texts[name] for name in ("samples", "file") if name in texts]
    if len(files) != 1 or len(texts) < len(given):
        raise InputError("give a list of samples, or file=PATH and column=NAME; quote a name with brackets")
    path = folder / Path(files[0]).expanduser()
    column = read_column(path, *map(texts.get, ("column", "decimal", "clock", "summary")))
    for line, value in column:
        if value < 0:
            raise InputError(f"{path}, line {line}: a service time must not be negative, but is {value:g}")
    return Empirical([value for _, value in column])
