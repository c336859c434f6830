"""Cordeau's format, with one depot or several, and with or without time windows."""

from math import inf

from simroute.formats.benchmarks.instance import (
    Benchmark,
    Node,
    by_number,
    counting_waits,
    numbered,
    numbers_of,
)
from simroute.formats.benchmarks.lines import Line
from simroute.model.place import Place
from simroute.network.plane import Plane, Rounding
from simroute.support import limits

_ONE_DEPOT, _MANY_DEPOTS, _WITH_WINDOWS = (0, 4), (2, 6), (4, 6)
_COLUMNS = ("id", "x", "y", "service", "demand", "frequency", "combinations")


def read_cordeau(lines: list[Line], rounding: Rounding | None) -> Benchmark:
    head = lines[0]
    kind, per_depot, customers, depots = head.reals("type", "vehicles", "customers", "depots")
    if kind not in _ONE_DEPOT + _MANY_DEPOTS:
        problem = f"type {kind:g} is not supported. Types 0, 2, 4 and 6 are: one day, any vehicle."
        raise head.error(problem, "type")
    depot_count = head.how_many(depots, "depots", limits.VEHICLES) if kind in _MANY_DEPOTS else 1
    fleet_size = head.how_many(per_depot, "vehicles", limits.VEHICLES)
    head.how_many(fleet_size * depot_count, "vehicles", limits.VEHICLES)
    expected = head.whole(customers, "customers") + 2 * depot_count
    if len(lines) - 1 != expected:
        raise head.error(
            f"{customers:g} customers and {depot_count} depots take {expected} more lines, "
            f"but there are {len(lines) - 1}.",
            "customers",
        )

    rows = lines[1 + depot_count :]
    nodes = list(by_number([_node(line, kind in _WITH_WINDOWS) for line in rows]).values())
    homes = nodes[-depot_count:] if kind in _MANY_DEPOTS else nodes[:1]
    calls = nodes[:-depot_count] if kind in _MANY_DEPOTS else nodes[1:]
    vehicles, requests = [], tuple(node.delivery() for node in calls)
    for line, home in zip(lines[1:], homes, strict=False):
        duration, capacity = line.reals("duration", "capacity")
        limit = line.amount(duration, "duration") or inf
        vehicle = home.vehicle(line.amount(capacity, "capacity"), limit)
        vehicles += [counting_waits(vehicle, requests)] * fleet_size
    return Benchmark(
        Plane(rounding=rounding or "none"),
        numbered(vehicles),
        requests,
        format="cordeau",
        rounding=rounding or "none",
        numbers=numbers_of(requests),
    )


def _node(line: Line, has_window: bool) -> Node:
    """A row, in which a list of the days that it may be served on comes before the window."""
    window = ("earliest", "latest") if has_window else ()
    width = len(line.text.split()) - len(window)
    fields = (*_COLUMNS, *["days"] * (width - len(_COLUMNS)))[: max(width, 5)]
    values = line.reals(*fields, *window)
    number, x, y, service, demand = values[:5]
    if has_window and len(fields) >= 7 and values[6] != len(fields) - 7:
        raise line.error(f"expected {values[6]:g} combinations, then a window.", "combinations")
    earliest, latest = values[-2:] if has_window else (0.0, inf)
    return Node(line, line.whole(number, "id"), Place(x, y), demand, earliest, latest, service)
