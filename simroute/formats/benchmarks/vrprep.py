"""VRP-REP XML (Mendoza et al., 2014): one day of deliveries on a plane, sizes uncertain or not."""

from dataclasses import replace
from math import inf, sqrt

from simroute.formats.benchmarks.instance import (
    Benchmark,
    Node,
    by_number,
    enough,
    numbered,
    numbers_of,
)
from simroute.formats.benchmarks.lines import Line
from simroute.formats.markup import Element, elements
from simroute.formats.text import File, quoted
from simroute.model.place import Place
from simroute.model.request import Request, SizeDistribution
from simroute.model.vehicle import Vehicle
from simroute.network.plane import Plane, Rounding
from simroute.support import limits

_VEHICLE_FIELDS = {
    "capacity": "capacity",
    "max_travel_time": "max_duration",
    "max_travel_distance": "max_distance",
    "fix_cost": "fixed_cost",
    "cost_x_distance": "distance_cost",
    "cost_x_time": "time_cost",
}


def read_vrprep(text: str, file: File, rounding: Rounding | None) -> Benchmark:
    (root,) = elements(text, file)
    return _Reader(file, root).problem(rounding)


class _Reader:
    def __init__(self, file: File, root: Element) -> None:
        self._file, self._root = file, root
        found = root.all("network", "nodes", "node")
        if root.tag != "instance" or not found:
            raise self._line(root).error(
                "expected VRP-REP's <instance>, with <network> and <nodes>."
            )
        self._nodes = by_number([self._node(element) for element in found])
        self._depots = [self._id(e, "id") for e in found if e.attributes.get("type") == "0"]

    def problem(self, rounding: Rounding | None) -> Benchmark:
        network = self._root.all("network")[0]
        self._allow(self._root, "info", "network", "fleet", "requests")
        self._allow(network, "nodes", "euclidean", "decimals", "floor")
        found = [self._request(element) for element in self._root.all("requests", "request")]
        if found:
            by_number([node for node, _ in found])
        requests = tuple(request for _, request in found)
        profiles = self._root.all("fleet", "vehicle_profile")
        if not profiles:
            raise self._line(self._root).error(
                "the fleet is empty. Add a <vehicle_profile>.", "fleet"
            )
        vehicles: list[Vehicle] = []
        for profile in profiles:
            vehicle = self._vehicle(profile)
            if "number" in profile.attributes:
                count = self._id(profile, "number")
                vehicles += [vehicle] * self._line(profile).how_many(
                    count, "number", limits.VEHICLES
                )
            else:
                vehicles += enough(vehicle, requests, len(profiles))
            limits.VEHICLES.check(len(vehicles), self._file, line=profile.line)
        plane = Plane(rounding=rounding or self._rounding(network))
        name = self._root.first("info", "name")
        return Benchmark(
            plane,
            numbered(vehicles),
            requests,
            name=name.text if name else "",
            format="vrp-rep",
            rounding=plane.rounding,
            numbers=numbers_of(requests, min(1, *self._nodes)),
        )

    def _rounding(self, network: Element) -> Rounding:
        decimals, cut = self._amount(network, "decimals", inf), network.first("floor")
        if decimals == 0 and not cut:
            return "nint"
        if decimals == 1 and cut:
            return "trunc1"
        if decimals >= 6 and not cut:
            return "none"
        problem = "this rounding is not supported. Choose one with the rounding option."
        raise self._line(cut or network.all("decimals")[0]).error(problem, "decimals")

    def _node(self, element: Element) -> Node:
        self._allow(element, "cx", "cy")
        place = Place(self._real(element, "cx"), self._real(element, "cy"))
        return Node(self._line(element), self._id(element, "id"), place)

    def _request(self, element: Element) -> tuple[Node, Request]:
        self._allow(element, "quantity", "uncertain_quantity", "tw", "service_time", "release")
        line = self._line(element)
        node = self._named(line, self._id(element, "node"), "node")._replace(line=line)
        if windows := element.all("tw"):
            if len(windows) > 1:
                raise self._line(windows[1]).error("a request can have only one window.", "tw")
            earliest, latest = (
                self._amount(windows[0], "start", 0.0),
                self._amount(windows[0], "end", inf),
            )
            node = node._replace(earliest=earliest, latest=latest)
        uncertain = element.first("uncertain_quantity")
        distribution = self._distribution(uncertain) if uncertain else None
        size = distribution.mean if distribution else self._amount(element, "quantity", 0.0)
        node = node._replace(demand=size, service=self._amount(element, "service_time", 0.0))
        release = self._amount(element, "release", 0.0)
        return node, replace(node.delivery(), time=release, size_distribution=distribution)

    def _distribution(self, quantity: Element) -> SizeDistribution:
        self._allow(quantity, "random_variable")
        variable = quantity.first("random_variable") or quantity
        line = self._line(variable)
        kind = variable.attributes.get("distribution", "")
        given = {}
        for parameter in variable.all("parameter"):
            name, where = parameter.attributes.get("name", "").lower(), self._line(parameter)
            given[name] = where.amount(where.real(parameter.text, name), name)
        match kind.lower(), given:
            case "poisson", {"lambda": mean} | {"mean": mean}:
                return SizeDistribution("poisson", mean, sqrt(mean))
            case "normal", {"mean": mean, "sd": sd} | {"mu": mean, "sigma": sd}:
                return SizeDistribution("normal", mean, sd)
            case "normal", {"mean": mean, "variance": variance}:
                return SizeDistribution("normal", mean, sqrt(variance))
        raise line.error(
            f"{quoted(kind)} is not Poisson with lambda, or normal with mean and sd or variance.",
            "distribution",
        )

    def _vehicle(self, profile: Element) -> Vehicle:
        self._allow(profile, "departure_node", "arrival_node", *_VEHICLE_FIELDS)
        line = self._line(profile)
        start = self._real(profile, "departure_node", next(iter(self._depots), None))
        if self._real(profile, "arrival_node", start) != start:
            raise line.error("a vehicle must end where it starts.", "arrival_node")
        vehicle = self._named(line, start, "departure_node").vehicle(inf)
        given = {
            field: self._amount(profile, tag, 0.0)
            for tag, field in _VEHICLE_FIELDS.items()
            if profile.first(tag)
        }
        return vehicle._replace(**given)  # type: ignore[arg-type]

    def _named(self, line: Line, number: float, field: str) -> Node:
        if number not in self._nodes:
            raise line.error(f"there is no node {number:g}.", field)
        return self._nodes[int(number)]

    def _allow(self, parent: Element, *tags: str) -> None:
        for child in parent.children:
            if child.tag not in (*tags, "custom"):
                problem = (
                    f"<{child.tag}> is not supported. <{parent.tag}> may hold {', '.join(tags)}."
                )
                raise self._line(child).error(problem)

    def _line(self, element: Element) -> Line:
        return Line(self._file, element.line, element.text)

    def _id(self, element: Element, attribute: str) -> int:
        line = self._line(element)
        return line.whole(line.real(element.attributes.get(attribute, ""), attribute), attribute)

    def _real(self, parent: Element, tag: str, default: float | None = None) -> float:
        found = parent.all(tag)
        if len(found) > 1:
            raise self._line(found[1]).error("this is given twice.", tag)
        if found:
            return self._line(found[0]).real(found[0].text, tag)
        if default is None:
            raise self._line(parent).error("this is missing.", tag)
        return default

    def _amount(self, parent: Element, tag: str, default: float) -> float:
        return self._line(parent.first(tag) or parent).amount(self._real(parent, tag, default), tag)
