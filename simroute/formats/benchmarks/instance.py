"""What all benchmark formats share: numbered nodes, and the problem that they make."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from math import ceil, inf
from typing import NamedTuple

from simroute.formats.benchmarks.lines import Line
from simroute.model.place import Place
from simroute.model.problem import Problem
from simroute.model.request import Request, Side
from simroute.model.steps import Action
from simroute.model.vehicle import Vehicle
from simroute.support import limits

Numbers = Mapping[tuple[str, Action], int]


@dataclass(frozen=True, slots=True)
class Benchmark(Problem):
    """A problem from a benchmark file. A request's id is the number of its (pickup) node."""

    reloads: bool = False
    format: str = ""
    rounding: str = "none"
    """`none`, `nint`, `trunc1`, `explicit` for a matrix as given, or a TSPLIB type's own rule."""
    numbers: Numbers = field(default_factory=dict, repr=False)
    """By request id and action, the number that stands for a stop in a solution file."""
    depot_numbers: Mapping[Place, int] = field(default_factory=dict, repr=False)
    """The number that stands for a reload at each depot, if that is not 0."""


class Node(NamedTuple):
    line: Line
    number: int
    place: Place
    demand: float = 0.0
    earliest: float = 0.0
    latest: float = inf
    service: float = 0.0

    @property
    def side(self) -> Side:
        check_window(self.line, self.earliest, self.latest)
        service = self.line.amount(self.service, "service")
        return Side(self.place, self.earliest, self.latest, service)

    def delivery(self) -> Request:
        size = self.line.amount(self.demand, "demand")
        return Request(str(self.number), dropoff=self.side, size=size, required=True)

    def vehicle(self, capacity: float, max_duration: float = inf) -> Vehicle:
        """A vehicle of this depot. Service at a depot is loading, before it can leave."""
        if self.demand:
            raise self.line.error(f"node {self.number} is a depot, and must have none.", "demand")
        place, opens, closes, loading = self.side
        return Vehicle(
            "",
            place,
            place,
            capacity,
            shift_start=opens + loading,
            shift_end=closes,
            max_duration=max_duration,
        )


def counting_waits(vehicle: Vehicle, requests: Sequence[Request]) -> Vehicle:
    """Its `max_duration` as a span, where a route can have to wait. Otherwise they are the same."""
    waits = any(r.time or r.pickup.earliest or r.dropoff.earliest for r in requests)
    return vehicle._replace(max_duration=inf, max_span=vehicle.max_duration) if waits else vehicle


def check_window(line: Line, earliest: float, latest: float) -> None:
    if latest < earliest:
        raise line.error(
            f"the window ends at {latest:g}, before it starts at {earliest:g}.", "latest"
        )


def by_number(nodes: Sequence[Node]) -> dict[int, Node]:
    """The nodes in order of their numbers, which must differ."""
    limits.REQUESTS.check(len(nodes) - 1, nodes[0].line.file)
    found: dict[int, Node] = {}
    for node in nodes:
        if (first := found.setdefault(node.number, node)) is not node:
            problem = f"node {node.number} is already on line {first.line.number}."
            raise node.line.error(problem, "id")
    return dict(sorted(found.items()))


def paired(
    nodes: Mapping[int, Node], partners: Mapping[int, tuple[float, float]], first: int = 0
) -> tuple[tuple[Request, ...], Numbers]:
    """Requests from nodes that each name their pickup or their delivery, and 0 for the other."""
    requests = []
    numbers: dict[tuple[str, Action], int] = {}
    for number, node in nodes.items():
        pickup, delivery = partners[number]
        role, other = ("delivery", delivery) if delivery else ("pickup", pickup)
        answer = (number, 0) if delivery else (0, number)
        if other not in nodes or partners[int(other)] != answer:
            raise node.line.error(f"node {other:g} does not name node {number} in return.", role)
        partner = nodes[int(other)]
        if node.demand != -partner.demand:
            problem = f"{node.demand:g} is not the opposite of node {other:g}'s {partner.demand:g}."
            raise node.line.error(problem, "demand")
        if delivery:
            id, size = str(number), node.line.amount(node.demand, "demand")
            requests.append(Request(id, node.side, partner.side, size=size, required=True))
            numbers[id, "pickup"], numbers[id, "dropoff"] = number - first, partner.number - first
    return tuple(requests), numbers


def numbers_of(requests: Iterable[Request], first: int = 0) -> Numbers:
    """Solution numbers for requests with one side at the depot, where node `first` counts as 0."""
    return {
        (request.id, "pickup" if request.kind == "collect" else "dropoff"): int(request.id) - first
        for request in requests
    }


def numbered(vehicles: Iterable[Vehicle]) -> tuple[Vehicle, ...]:
    return tuple(vehicle._replace(id=str(n)) for n, vehicle in enumerate(vehicles, 1))


def enough(vehicle: Vehicle, requests: Sequence[Request], share: int = 1) -> list[Vehicle]:
    """As many of a vehicle as a best solution could use, for a file that sets no limit.

    Where only capacity binds, two routes that are at most half full can be joined at no cost.
    `share` is the number of kinds of vehicle, among which the limit on a fleet is divided.
    """
    count = len(requests)
    limited = vehicle.limited
    if not limited and vehicle.capacity > 0 and all(r.expiry == inf for r in requests):
        loads = sum(request.size for request in requests) / vehicle.capacity
        count = min(count, 2 * ceil(min(loads, count)) + 2)
    return [vehicle] * max(1, min(count, limits.VEHICLES.most // share))
