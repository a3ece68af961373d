"""Networks in TOML files.

::

    format = 1                      # optional

    [[node]]
    name = "desk"
    arrival_rate = 1.5              # optional: 0
    service = "erlang(k=2, mean=1)"
    routes = { desk = 0.2 }         # optional: all leave

Instead, a file may give ``arrival_rates``, ``services`` and ``routing``, as `Network` takes them.
"""

from __future__ import annotations

import re
import tomllib
import unicodedata
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any

from scipy import sparse

from symqueue.claims.errors import InputError
from symqueue.parse.files import read_text
from symqueue.queues.laws import ServiceLaw, as_law
from symqueue.queues.network.model import Network
from symqueue.queues.parameters import nonnegative

FORMAT = 1
_LISTS = ("arrival_rates", "services", "routing")
_NODE_KEYS = ("name", "arrival_rate", "service", "routes")


def load(path: str | PathLike[str]) -> Network:
    """The network in a TOML file. Files that its services name are looked for beside it."""
    text = read_text(path)
    try:
        return _network(tomllib.loads(text), Path(path).parent)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}{_quoted_line(text, str(error))}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _quoted_line(text: str, complaint: str) -> str:
    """The line that a complaint is about. ``repr`` shows up characters such as a no-break space."""
    found = re.search(r"at line (\d+)", complaint)
    return ": " + repr(text.split("\n")[int(found[1]) - 1][:120]) if found else ""


def _composed(name: str) -> str:
    """An accent may be saved with its letter or after it, and the name is the same."""
    return unicodedata.normalize("NFC", name)


def _network(data: dict[str, Any], folder: Path) -> Network:
    version = data.get("format", FORMAT)
    if type(version) is not int or version != FORMAT:
        raise InputError(f"this release of symqueue reads format = {FORMAT}, not format = {version!r}")
    _require_known(data, ("format", "node", *_LISTS), "unknown key")
    lists = [key for key in _LISTS if key in data]
    if "node" in data:
        if lists:
            raise InputError(f"give either [[node]] tables or {lists[0]}, not both")
        return _from_nodes(data["node"], folder)
    if not lists:
        raise InputError("there are no nodes; give a [[node]] table with a name and a service for each")
    services = data.get("services")
    if isinstance(services, list):
        services = _laws(services, list(range(len(services))), folder)
    return Network(data.get("arrival_rates"), services, data.get("routing"))


def _from_nodes(nodes: Any, folder: Path) -> Network:
    if not (isinstance(nodes, list) and nodes and all(isinstance(node, dict) for node in nodes)):
        raise InputError("each node must be a table under the heading [[node]], in double brackets")
    places: dict[str, int] = {}
    for i, node in enumerate(nodes):
        _require_known(node, _NODE_KEYS, f"[[node]] number {i + 1} has the unknown key")
        name = node.get("name")
        if not isinstance(name, str) or not name.strip():
            raise InputError(f'[[node]] number {i + 1} needs a name in quotes, such as name = "desk"')
        if places.setdefault(_composed(name), i) != i:
            raise InputError(f"two nodes have the name {name!r}")
    routing = sparse.dok_array((len(nodes), len(nodes)))
    for name, i in places.items():
        routes = nodes[i].get("routes", {})
        if not isinstance(routes, dict):
            raise InputError(
                f"the routes of node {name!r} must be a table, such as routes = {{ desk = 0.2 }}"
            )
        _require_known(map(_composed, routes), places, f"node {name!r} has a route to the unknown node")
        for target, p in routes.items():
            what = f"the routing probability from node {name!r} to node {target!r}"
            routing[i, places[_composed(target)]] += nonnegative(what, p)
    laws = _laws([node.get("service") for node in nodes], list(places), folder)
    return Network([node.get("arrival_rate", 0) for node in nodes], laws, routing, names=list(places))


def _laws(specs: list[Any], names: list[Any], folder: Path) -> list[ServiceLaw]:
    """Each distinct spec is read once, since it may name a long file."""
    laws: dict[str, ServiceLaw] = {}
    for name, spec in zip(names, specs, strict=True):
        if not isinstance(spec, str):
            raise InputError(f'node {name!r} needs a service in quotes, such as "exponential(mean=1)"')
        try:
            laws[spec] = laws.get(spec) or as_law(spec, folder)
        except InputError as error:
            raise InputError(f"the service of node {name!r}: {error}") from None
    return [laws[spec] for spec in specs]


def _require_known(keys: Iterable[str], known: Collection[str], complaint: str) -> None:
    for key in keys:
        if key not in known:
            close = get_close_matches(key, known, 1) or get_close_matches(key.lower(), known, 1)
            choices = ", ".join(list(known)[:10]) + ", ..." * (len(known) > 10)
            hint = f"did you mean {close[0]!r}?" if close else f"the choices are {choices}"
            raise InputError(f"{complaint} {key!r}; {hint}")
