"""Tables of requests: one day's, or a history of days."""

import logging
from collections.abc import Sequence
from math import inf

import numpy as np

from simroute import limits
from simroute.formats.options import DEFAULT_OPTIONS, TableOptions
from simroute.formats.places import Places, place_columns
from simroute.formats.table import Schema, Table, in_order, read_table
from simroute.formats.text import File, quoted
from simroute.formats.times import Times
from simroute.model.place import DEPOT, Network, Place
from simroute.model.request import Request, Side, SizeDistribution

_PREFIXES = {"pickup": "pickup_", "dropoff": "dropoff_", "": ""}
"""The column prefix of each side. That of a visit has no name."""
_WINDOWS = [prefix + end for prefix in _PREFIXES.values() for end in ("earliest", "latest")]
_SERVICES = [f"{prefix}service" for prefix in _PREFIXES.values()]
_SCHEMA: Schema = {
    "id": "text",
    "time": "number",
    **{name: kind for side in _PREFIXES for name, kind in place_columns(side).items()},
    **dict.fromkeys(("size", "size_sd", "value", *_WINDOWS, *_SERVICES), "number"),
    "required": "text",
    "skills": "text",
}
_AT_DEPOT = Side()
_log = logging.getLogger("simroute")


def read_requests(
    path: File, network: Network, options: TableOptions = DEFAULT_OPTIONS
) -> list[Request]:
    """A table's requests, in order of announcement and then of id."""
    table = read_table(path, _SCHEMA, options, limits.REQUESTS)
    times = Times(table, ["time", *_WINDOWS], _SERVICES)
    return [request for _, request in requests_in(table, network, times, table.ids())]


def read_history(
    path: File, network: Network, options: TableOptions = DEFAULT_OPTIONS
) -> list[list[Request]]:
    """Earlier requests by day. A `day` column separates days, or else the dates in `time` do."""
    table = read_table(path, {"day": "text", **_SCHEMA}, options, limits.REQUESTS)
    times = Times(table, ["time", *_WINDOWS], _SERVICES)
    if "day" in table:
        table.require("day")
    labels = table.texts("day") if "day" in table else [str(day) for day in times.dates("time")]
    times.restart_on(labels)
    names = list(set(labels))
    days: dict[str, list[Request]] = {names[index]: [] for index in in_order(names)}
    for row, request in requests_in(table, network, times, table.ids(within=labels)):
        days[labels[row]].append(request)
    return list(days.values())


def requests_in(
    table: Table, network: Network, times: Times, ids: list[str]
) -> list[tuple[int, Request]]:
    """Rows and their requests, in order."""
    places = Places(table, network)
    if not any(map(places.given, _PREFIXES)):
        raise table.missing("column for a place, such as pickup_x, dropoff or x", "pickup_x")
    announced = _announcements(table, times)
    pickups, dropoffs, visits = (
        _sides(table, times, places.read(s), p) for s, p in _PREFIXES.items()
    )
    sizes = table.numbers("size", 1.0, least=0).tolist()
    spreads = table.numbers("size_sd", 0.0, least=0).tolist()
    values = table.numbers("value", 1.0, least=0).tolist()
    required, skills = table.flags("required", False), table.sets("skills")

    requests = []
    for row in in_order(ids, announced):
        pickup, dropoff, visit, size = pickups[row], dropoffs[row], visits[row], sizes[row]
        is_visit = visit.place is not DEPOT
        if is_visit and pickup is dropoff is _AT_DEPOT:
            pickup, dropoff, size = visit, visit, 0.0
        elif visit is not _AT_DEPOT or pickup.place is dropoff.place is DEPOT:
            raise _misfit(table, row, is_visit, pickup.place is dropoff.place is DEPOT)
        spread = SizeDistribution("normal", size, spreads[row]) if spreads[row] else None
        if spread and DEPOT not in (pickup.place, dropoff.place):
            problem = "only a delivery from the depot, or a collection for it, can be uncertain."
            raise table.error(row, "size_sd", problem)
        details = announced[row], size, values[row], required[row], skills[row], spread, is_visit
        if row not in places.dropped:
            requests.append((row, Request(ids[row], pickup, dropoff, *details)))
    places.report("requests")
    if "size" in table and requests and all(request.is_visit for _, request in requests):
        _log.warning(
            "%s: size is not used, since a visit carries nothing. For loads, name the place "
            "columns pickup or dropoff, as in dropoff_x and dropoff_y.",
            table.file,
        )
    return requests


def _announcements(table: Table, times: Times) -> list[float]:
    if "time" in table:
        table.require("time")
    elif unused := table.header.unused:
        _log.warning(
            "%s has no column time, so all requests are known from the start. If %s gives the "
            'time, map it, as in columns = { time = "Ordered at" }.',
            table.file,
            " or ".join(map(quoted, unused[:5])),
        )
    announced = times.moments("time", 0.0)
    table.refuse(
        announced < 0, "time", "{} is before time 0. Write 0, or set an earlier time_zero."
    )
    return list(announced.tolist())


def _sides(table: Table, times: Times, places: Sequence[Place | None], prefix: str) -> list[Side]:
    """One side of each row. Where a row says nothing of it, that is `_AT_DEPOT` itself."""
    earliest, latest = times.window(f"{prefix}earliest", f"{prefix}latest", (-inf, inf))
    # A window that closes before time 0 stays open for the instant of its end, and is missed.
    earliest = np.minimum(np.maximum(earliest, 0.0), latest)
    service = times.durations(f"{prefix}service", 0.0)
    terms = zip(earliest.tolist(), latest.tolist(), service.tolist(), strict=True)
    return [
        _AT_DEPOT if place is None and term == (0.0, inf, 0.0) else Side(place or DEPOT, *term)
        for place, term in zip(places, terms, strict=True)
    ]


def _misfit(table: Table, row: int, is_visit: bool, has_no_side: bool) -> Exception:
    """Why a row is neither a visit nor a load."""
    filled = [name for name in table.header.columns if table.texts(name)[row]]
    if is_visit:
        name = next(name for name in filled if name.startswith(("pickup", "dropoff")))
        problem = (
            "a row with its own place or coordinates is a visit, and has no pickup or drop-off."
        )
        return table.error(row, name, problem)
    if has_no_side:
        name = next(n for side in _PREFIXES for n in place_columns(side) if n in table)
        return table.error(row, name, "this cell is empty, so the request has no place.")
    name = next(name for name in filled if name in ("earliest", "latest", "service"))
    return table.error(row, name, f"this is for visits. Name it pickup_{name} or dropoff_{name}.")
