"""Cordeau's dial-a-ride files: pairs with a longest ride, and routes with a longest span."""

from dataclasses import replace

from simroute.formats.benchmarks.instance import Benchmark, Node, by_number, numbered, paired
from simroute.formats.benchmarks.lines import Line
from simroute.model.place import Place
from simroute.network.plane import Plane, Rounding
from simroute.support import limits


def read_dial_a_ride(lines: list[Line], rounding: Rounding | None) -> Benchmark:
    """Node 0 is the depot, node i + n the drop-off of node i, and any last node the way back."""
    head = lines[0]
    fleet, stated, span, seats, ride = head.reals(
        "vehicles", "requests", "duration", "seats", "ride"
    )
    nodes, count = by_number([_node(line) for line in lines[1:]]), (len(lines) - 2) // 2
    # Some files count the nodes.
    if stated not in (count, 2 * count) or list(nodes) != list(range(len(nodes))):
        problem = (
            f"expected nodes 0 to {2 * stated:g} or one more, and there are {len(nodes)} rows."
        )
        raise head.error(problem, "requests")
    depot = nodes.pop(0)
    end = nodes.pop(2 * count + 1, depot)
    partners = {n: (0, n + count) if n <= count else (n - count, 0) for n in nodes}
    requests, numbers = paired(nodes, partners)
    vehicle = depot.vehicle(head.amount(seats, "seats"))._replace(
        shift_end=end.latest,
        end=None if end.place == depot.place else end.place,
        max_span=head.amount(span, "duration"),
    )
    return Benchmark(
        Plane(rounding=rounding or "none"),
        numbered([vehicle] * head.how_many(fleet, "vehicles", limits.VEHICLES)),
        tuple(replace(request, max_ride=head.amount(ride, "ride")) for request in requests),
        format="dial-a-ride",
        rounding=rounding or "none",
        numbers=numbers,
    )


def _node(line: Line) -> Node:
    number, x, y, service, load, *window = line.reals(
        "id", "x", "y", "service", "load", "earliest", "latest"
    )
    return Node(line, line.whole(number, "id"), Place(x, y), load, window[0], window[1], service)
