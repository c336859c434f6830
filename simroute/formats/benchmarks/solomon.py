"""Solomon's format, Li and Lim's for pairs, and Lackner's announcement times."""

import re
from dataclasses import replace
from pathlib import Path

from simroute.errors import InputError
from simroute.formats.benchmarks.instance import (
    Benchmark,
    Node,
    by_number,
    numbered,
    numbers_of,
    paired,
)
from simroute.formats.benchmarks.lines import Line, is_number, lines_of
from simroute.formats.text import read_text
from simroute.model.place import Place
from simroute.model.vehicle import Vehicle
from simroute.network.plane import Plane, Rounding
from simroute.support import limits

_COLUMNS = ("id", "x", "y", "demand", "earliest", "latest", "service")
_HEADING = re.compile(r"(VEHICLES?|NUMBER|CAPACITY)(\s|$)", re.IGNORECASE)


def read_solomon(lines: list[Line], rounding: Rounding | None) -> Benchmark:
    start = next((n for n, line in enumerate(lines) if _HEADING.match(line.text)), 0)
    name = lines[0].text if start else ""
    # Some copies put each number of the fleet beside its heading, and others below it.
    table = next((n for n, line in enumerate(lines) if n > start and _is_row(line, 7)), None)
    if table is None:
        raise lines[-1].error(f"there are no rows of {', '.join(_COLUMNS)}.")
    above = [(line, word) for line in lines[start:table] for word in line.text.split()]
    sizes = [(line, word) for line, word in above if is_number(word) or word[0].isdigit()]
    if len(sizes) != 2:
        line = sizes[min(2, len(sizes) - 1)][0] if sizes else lines[start]
        raise line.error(
            f"expected the fleet's size and capacity, then rows of {', '.join(_COLUMNS)}."
        )
    fleet_line = sizes[0][0]._replace(text=" ".join(word for _, word in sizes))
    count, capacity = fleet_line.reals("vehicles", "capacity")
    rows = [line for line in lines[table:] if line.text.upper() != "EOF"]
    depot, *customers = by_number([_node(line, line.reals(*_COLUMNS)) for line in rows]).values()
    requests = tuple(node.delivery() for node in customers)
    return Benchmark(
        Plane(rounding=rounding or "none"),
        _fleet(fleet_line, depot, count, capacity),
        requests,
        name=name,
        format="solomon",
        rounding=rounding or "none",
        numbers=numbers_of(requests, depot.number),
    )


def read_li_lim(lines: list[Line], rounding: Rounding | None) -> Benchmark:
    count, capacity, speed = lines[0].reals("vehicles", "capacity", "speed")
    rows = [(line, line.reals(*_COLUMNS, "pickup", "delivery")) for line in lines[1:]]
    nodes = by_number([_node(line, values[:7]) for line, values in rows])
    depot = nodes.pop(min(nodes))
    requests, numbers = paired(nodes, {int(row[0]): (row[7], row[8]) for _, row in rows})
    return Benchmark(
        # Some published files give a speed of 0, and mean 1.
        Plane(lines[0].amount(speed, "speed") or 1.0, rounding or "none"),
        _fleet(lines[0], depot, count, capacity),
        requests,
        objective="vehicles",
        format="li-lim",
        rounding=rounding or "none",
        numbers=numbers,
    )


def read_lackner(lines: list[Line], rounding: Rounding | None) -> Benchmark:
    """Announcement times, such as `C101_einf_50_50_in.txt`, for the `C101.txt` beside them."""
    file = Path(lines[0].file)
    base = file.with_name(f"{file.stem.partition('_einf')[0]}.txt")
    if base == file or not base.is_file() or not (rows := lines_of(read_text(base), base)):
        raise InputError.at(
            file,
            "two columns are read as Lackner's announcement times, which need a Solomon file "
            "beside them, as C101_einf_50_50_in.txt needs C101.txt.",
        )
    static = read_solomon(rows, rounding)
    waiting = {request.id: request for request in static.requests}
    times = {}
    for line in lines:
        number, time = line.reals("id", "time")
        id = str(line.whole(number, "id"))
        if waiting.pop(id, None) is None:
            raise line.error(f"customer {id} is given twice, or is not in {base.name}.", "id")
        times[id] = 0.0 if time == -1 else line.amount(time, "time")
    if waiting:
        raise InputError.at(file, f"customer {next(iter(waiting))} of {base.name} has no time.")
    requests = tuple(replace(request, time=times[request.id]) for request in static.requests)
    return replace(static, requests=requests, name=file.stem, format="lackner")


def _is_row(line: Line, width: int) -> bool:
    words = line.text.split(maxsplit=width)
    return len(words) == width and is_number(words[0])


def _node(line: Line, values: list[float]) -> Node:
    number, x, y, *rest = values
    return Node(line, line.whole(number, "id"), Place(x, y), *rest)


def _fleet(line: Line, depot: Node, count: float, capacity: float) -> tuple[Vehicle, ...]:
    vehicle = depot.vehicle(line.amount(capacity, "capacity"))
    return numbered([vehicle] * line.how_many(count, "vehicles", limits.VEHICLES))
