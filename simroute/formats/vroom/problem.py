"""A VROOM problem, to solve as it stands or to play as the day of a scenario."""

import datetime as dt
from dataclasses import dataclass, field
from math import inf
from pathlib import Path

import numpy as np

from simroute.errors import InputError, suggestion
from simroute.formats.benchmarks.instance import Benchmark
from simroute.formats.networks.osm import ProfileName, Sites, is_extract, read_extract
from simroute.formats.tables.options import ClockKeys
from simroute.formats.text import File, quoted
from simroute.formats.vroom import schema
from simroute.formats.vroom.refusals import refuse_unsupported
from simroute.formats.vroom.terms import Terms, request_id
from simroute.formats.vroom.travel import (
    Travel,
    from_matrices,
    from_network,
    matrices_of,
    places_on,
    points,
)
from simroute.model.place import Network
from simroute.model.problem import Problem, Routes
from simroute.model.steps import Action, Stop, with_depot_stops
from simroute.model.vehicle import Vehicle
from simroute.network.matrix import Matrix
from simroute.network.roads import Roads
from simroute.support.arrays import Floats

# As OSRM, Openrouteservice and Valhalla call them.
_PROFILES: dict[str, ProfileName] = {
    **dict.fromkeys(("car", "driving", "driving-car", "auto"), "car"),
    **dict.fromkeys(("bike", "bicycle", "cycling", "cycling-regular"), "bike"),
    **dict.fromkeys(("foot", "walking", "foot-walking", "pedestrian"), "foot"),
}
_ANYWHERE = -1


@dataclass(frozen=True, slots=True, kw_only=True)
class VroomProblem(Benchmark):
    """With the file's own terms, in which its answer is written."""

    given: schema.Input = field(repr=False)
    travel: Travel = field(repr=False)
    start: Routes | None = field(default=None, repr=False)
    """The routes in the vehicles' `steps`, from which a search starts."""


class VroomFile:
    def __init__(self, text: str, file: File) -> None:
        self.given, self._file = schema.Input.read(text, file), file
        self.matrices = matrices_of(self.given, file)

    @property
    def clock_keys(self) -> ClockKeys:
        if not (stamp := self.given.first_timestamp):
            return ClockKeys(time_unit="seconds")
        zero = dt.datetime.fromtimestamp(stamp, dt.UTC).isoformat(" ")
        return ClockKeys(time_unit="seconds", time_zero=zero)

    def sites(self) -> Sites:
        return Sites(np.array(list(points(self.given, self._file).values())), complete=True)

    def to_solve(self, extract: File | None = None) -> VroomProblem:
        """Each vehicle loads at its start, makes one trip, and unloads at its end.

        Where those two differ, its depot is a place of its own, which is left as the start would
        be and reached as the end would be. That is no distance where it has none.
        """
        given = self.given
        refuse_unsupported(given, self.matrices, self._file, played=False)
        travel = self._travel(extract)
        ends = [
            (
                travel.numbers[start] if start else _ANYWHERE,
                travel.numbers[end] if end else _ANYWHERE,
            )
            for start, end in (vehicle.ends for vehicle in given.vehicles)
        ]
        apart = list(dict.fromkeys(pair for pair in ends if pair[0] != pair[1]))
        network = self._matrix(travel, apart)
        network.is_from_openstreetmap = extract is not None
        depots = dict(zip(apart, network.places[len(travel.durations) :], strict=True))
        terms = self._terms(travel, network)
        homes = (depots.get(pair) or network.places[pair[0]] for pair in ends)
        fleet = [terms.vehicle(number, home, home, home) for number, home in enumerate(homes)]
        requests = terms.requests()
        problem = Problem(network, self._priced(fleet), requests)
        return VroomProblem(
            *(network, problem.vehicles, requests),
            name=Path(self._file).stem,
            format="vroom",
            given=given,
            travel=travel,
            start=self._steps(problem),
        )

    def to_play(self, network: Network | None = None, metres: float = 1.0) -> Benchmark:
        """On the file's matrix, or else on a network in seconds whose unit is so many `metres`."""
        given = self.given
        refuse_unsupported(given, self.matrices, self._file, played=True)
        if network is None:
            network = self._matrix(travel := self._travel(None), [])
            terms = self._terms(travel, network)
        else:
            terms = Terms(given, places_on(network, given, self._file), self._file)
        delivers = any(any(job.delivered) for job in given.jobs)
        fleet = []
        for number, vehicle in enumerate(given.vehicles):
            start, end = (at and terms.places[at] for at in vehicle.ends)
            assert start
            fleet.append(terms.vehicle(number, start, start if delivers else end or start, end))
        return Benchmark(network, self._priced(fleet, metres), terms.requests(), format="vroom")

    def _travel(self, extract: File | None) -> Travel:
        if self.matrices:
            if extract:
                raise InputError.at(self._file, "has a matrix of its own. Leave out --map.")
            return from_matrices(self.given, self.matrices, self._file)
        if extract is None:
            problem = "has no matrix, and simroute calls no server for one."
            raise InputError.at(self._file, f"{problem} Give streets, as in --map town.osm.pbf.")
        if not is_extract(Path(extract)):
            raise InputError.at(extract, "--map takes an extract, such as town.osm.pbf.")
        if (profile := self.given.vehicles[0].profile) not in _PROFILES:
            problem = (
                f"there are no streets for {quoted(profile)}. {suggestion(profile, _PROFILES)}"
            )
            raise InputError.at(self._file, problem, field="vehicles.0.profile")
        roads = Roads(read_extract(Path(extract), _PROFILES[profile], self.sites()))
        return from_network(roads, places_on(roads, self.given, self._file), self._file)

    def _terms(self, travel: Travel, network: Matrix) -> Terms:
        places = {at: network.places[number] for at, number in travel.numbers.items()}
        return Terms(self.given, places, self._file)

    def _matrix(self, travel: Travel, depots: list[tuple[int, int]]) -> Matrix:
        """With a further place for each of the `depots`, which are pairs of a start and an end."""
        own = list(range(len(travel.durations)))
        rows, columns = (own + [pair[side] for pair in depots] for side in (0, 1))

        def grown(legs: Floats) -> Floats:
            return np.pad(legs, (0, 1))[np.ix_(rows, columns)]

        limits_time = any(vehicle.max_travel_time < inf for vehicle in self.given.vehicles)
        lengths = None if limits_time else travel.distances
        lengths = lengths if travel.costs is None else travel.costs
        degrees = travel.points()
        drawn = [
            max(pair) if _ANYWHERE in pair else pair[0] for pair in zip(rows, columns, strict=True)
        ]
        names = (" to ".join("anywhere" if n < 0 else str(n) for n in pair) for pair in depots)
        matrix = Matrix(
            [*map(str, own), *names],
            None if lengths is None else grown(lengths),
            grown(travel.durations),
            None if degrees is None else degrees[drawn],
            in_degrees=degrees is not None,
        )
        matrix.has_distances = lengths is not None and lengths is travel.distances
        matrix.distance_unit = "m" if matrix.has_distances else None
        return matrix

    def _priced(self, fleet: list[Vehicle], metres: float = 1.0) -> tuple[Vehicle, ...]:
        """The vehicles with what the length of a leg costs them, and their limit on it."""
        if self.matrices and self.matrices.costs is not None:
            return tuple(vehicle._replace(distance_cost=1.0, time_cost=0.0) for vehicle in fleet)
        return tuple(
            vehicle._replace(
                distance_cost=own.costs.per_km / 1000 * metres,
                max_distance=min(own.max_distance / metres, own.max_travel_time / own.slowness),
            )
            for vehicle, own in zip(fleet, self.given.vehicles, strict=True)
        )

    def _steps(self, problem: Problem) -> Routes | None:
        requests, routes = {request.id: request for request in problem.requests}, {}
        unseen = {
            (kind, task.id): Stop(requests[id], action)
            for (id, action), (kind, task) in tasks_of(self.given, problem).items()
        }
        for number, vehicle in enumerate(self.given.vehicles):
            calls = []
            for step in vehicle.steps:
                if step.type in ("job", "pickup", "delivery"):
                    if (stop := unseen.pop((step.type, step.id or 0), None)) is None:
                        why = f"there is no {step.type} {step.id}, or it is listed twice."
                        raise InputError.at(self._file, why, field=f"vehicles.{number}.steps")
                    calls.append(stop)
            if calls:
                routes[str(vehicle.id)] = route = with_depot_stops(calls)
                broken = problem.timetable(problem.vehicles[number], route).violations
                if any(violation.rule == "sequence" for violation in broken):
                    why = "each shipment needs its pickup and then its delivery."
                    raise InputError.at(self._file, why, field=f"vehicles.{number}.steps")
        return routes or None


def tasks_of(
    given: schema.Input, problem: Problem
) -> dict[tuple[str, Action], tuple[str, schema.Task]]:
    """By request id and action: the type of the task, as VROOM names it, and the task."""
    kinds = {request.id: request.kind for request in problem.requests}
    actions: dict[str, Action] = {"visit": "visit", "deliver": "dropoff", "collect": "pickup"}
    tasks: dict[tuple[str, Action], tuple[str, schema.Task]] = {}
    for job in given.jobs:
        tasks[request_id(job), actions[kinds[request_id(job)]]] = "job", job
    for shipment in given.shipments:
        tasks[request_id(shipment), "pickup"] = "pickup", shipment.pickup
        tasks[request_id(shipment), "dropoff"] = "delivery", shipment.delivery
    return tasks
