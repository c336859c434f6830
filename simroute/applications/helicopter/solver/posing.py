"""From a `Problem` to the tables that this method's kernels read."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations
from math import inf

import numpy as np

from simroute import limits
from simroute.applications.helicopter.solver.ground import CALL, PILOT, Ground
from simroute.engine.encoding import Encoding, Numbering
from simroute.engine.fleet import SLACK, drive
from simroute.engine.problem_data import NONE, VEHICLE, ProblemData, Table
from simroute.model.features import special_features
from simroute.model.flights import Flight, flights
from simroute.model.problem import Problem, Routes
from simroute.model.steps import Route, Stop, only_stops
from simroute.model.traffic import Traffic
from simroute.model.vehicle import Vehicle
from simroute.network.matrix import UNREACHABLE

_MOST_LOADS_TO_PERMUTE = 4


def unsuited(problem: Problem) -> Iterator[str]:
    """The names of the features that the method cannot handle."""
    loads = [*problem.requests, *(held for vehicle in problem.vehicles for held in vehicle.aboard)]
    at_depot = any(side.at_depot for request in loads for side in request.sides)
    found = {
        "plain visits": any(request.is_visit for request in loads),
        "uncertain sizes": any(request.size_distribution for request in loads),
        "single trips that load or unload at the depot": at_depot and not problem.reloads,
    }
    yield from (name for name, present in found.items() if present)
    yield from special_features(_grounded(problem))


def _grounded(problem: Problem) -> Problem:
    """The problem without its helicopters' limits, which the shared encoding does not take."""
    fleet = (v._replace(landing_limits=(), max_flight=inf, flown=0.0) for v in problem.vehicles)
    return replace(problem, vehicles=tuple(fleet))


class Posed:
    """A suitable problem's `ground`, and what its numbers stand for.

    Loads aboard must be dropped off come what may. So where no order of them keeps the rules, the
    limits are widened just enough for the order that does least harm.
    """

    def __init__(self, problem: Problem, start: Routes) -> None:
        limits.TRIP_REQUESTS.check(len(problem.requests), "the problem")
        self._problem = problem
        homes = Numbering.of(dict.fromkeys(vehicle.home for vehicle in problem.vehicles))
        encoding = Encoding(replace(_grounded(problem), reloads=True), numbering=homes)
        data, self._places = encoding.data, encoding.numbering.places
        given = {vehicle.id: vehicle for vehicle in problem.vehicles}
        self.vehicles = [self._airborne(later, given[later.id]) for later in encoding.vehicles]
        """By number, each as it will be after its locked stops."""
        self.stops = encoding.stops
        """By node."""
        self.node_of = {(s.request.id, s.action): node for node, s in enumerate(self.stops)}

        jobs = data.jobs[data.jobs["second"] != NONE]
        self.required, self.values = jobs["required"], jobs["value"]
        """By request, in the order of `ground.pickups`."""
        self._nodes, self._held = _calls(data), list[int]()
        self._landing: dict[tuple[tuple[int, float], ...], int] = {}
        self._pilots = np.zeros(len(self.vehicles), PILOT)
        for name in VEHICLE.names or ():
            self._pilots[name] = data.vehicles[name]
        for number, vehicle in enumerate(self.vehicles):
            self._add_pilot(data, number, self._unloading(vehicle, start.get(vehicle.id, ())))
        pickups = jobs["first"].astype(np.int64)
        self._set_prices(data, pickups)

        landing = np.full((len(self._landing), len(self._places) + 1), inf)
        for row, sites in enumerate(self._landing):
            for place, limit in sites:
                landing[row, place] = limit + SLACK
        held, travel = np.array(self._held, np.int64), data.travel
        self.ground = Ground(
            self._nodes,
            self._pilots,
            pickups,
            held,
            data.able,
            landing,
            travel.distance,
            travel.time,
        )

    def _airborne(self, later: Vehicle, given: Vehicle) -> Vehicle:
        """A vehicle that is past its locked stops, with its limits again."""
        flown = self._flights(given._replace(returns=False), given.locked)[-1].length
        return later._replace(
            landing_limits=given.landing_limits, max_flight=given.max_flight, flown=flown
        )

    def _flights(self, vehicle: Vehicle, route: Route) -> list[Flight]:
        problem = self._problem
        starts = [vehicle.ready(problem.time), *drive(problem, vehicle, route).starts]
        return flights(
            vehicle, route, starts, problem.network, Traffic.steady(problem.travel_factor)
        )

    def _unloading(self, vehicle: Vehicle, standing: Route) -> tuple[Stop, ...]:
        """The drop-offs of the loads aboard, in the order that does least harm."""
        drops = only_stops(vehicle.unloading())
        if len(drops) < 2:
            return drops
        rank = {stop.request.id: index for index, stop in enumerate(only_stops(standing))}
        most = dict(vehicle.landing_limits) | {vehicle.place: inf}

        def harm(order: tuple[Stop, ...]) -> tuple[bool, bool, int, float]:
            driven = drive(self._problem, vehicle, order)
            landings = self._flights(vehicle, order)[0].landings
            heavy = any(landing.load > landing.limit + SLACK for landing in landings)
            return heavy, not driven.within_limits, len(driven.late), driven.distance

        orders = [
            sorted(drops, key=lambda stop: rank.get(stop.request.id, inf)),
            sorted(drops, key=lambda stop: stop.side.latest),
            sorted(
                drops,
                key=lambda s: (
                    vehicle.resolve(s.place) != vehicle.place,
                    -most.get(vehicle.resolve(s.place), inf),
                    s.place,
                ),
            ),
        ]
        few = len(drops) <= _MOST_LOADS_TO_PERMUTE
        return min(permutations(drops) if few else map(tuple, orders), key=harm)

    def _add_pilot(self, data: ProblemData, number: int, unloading: Sequence[Stop]) -> None:
        vehicle, pilot = self.vehicles[number], self._pilots[number]
        nodes = [self.node_of[stop.request.id, "dropoff"] for stop in unloading]
        pilot.held_from, pilot.held_to = len(self._held), len(self._held) + len(nodes)
        self._held += nodes
        pilot.depot, pilot.load = self._places[vehicle.home], vehicle.load
        pilot.fresh = vehicle.place == vehicle.home and not nodes
        pilot.max_flight = vehicle.max_flight + SLACK
        flight = self._flights(vehicle, tuple(unloading))[0]
        pilot.closed = flight.length > pilot.max_flight
        must_fly = pilot.closed and (vehicle.returns or bool(nodes))
        pilot.fuel = (flight.length + SLACK if must_fly else pilot.max_flight) - vehicle.flown

        sites = {self._places[p]: most for p, most in vehicle.landing_limits if p in self._places}
        for place, load, limit in flight.landings:
            if load > limit:
                sites[self._places[place]] = max(sites[self._places[place]], load)
        pilot.landing = self._landing.setdefault(tuple(sites.items()), len(self._landing))
        if nodes:
            self._excuse(data, number, unloading, nodes)
        pilot.twin = number > 0 and not nodes and _alike(pilot, self._pilots[number - 1])

    def _excuse(
        self, data: ProblemData, number: int, unloading: Sequence[Stop], nodes: list[int]
    ) -> None:
        """Widen the windows and the day's limits that these drop-offs break."""
        pilot = self._pilots[number]
        driven = drive(self._problem, self.vehicles[number], tuple(unloading))
        latest = self._nodes["latest"]
        latest[nodes] = np.maximum(latest[nodes], np.array(driven.starts) + SLACK)
        work = driven.travel_time + sum(stop.side.service for stop in unloading)
        back = data.travel.time[self._places[driven.last_place], pilot.end]
        pilot.shift_end = max(pilot.shift_end, driven.free_at + back + SLACK)
        pilot.max_distance = max(pilot.max_distance, driven.distance + SLACK)
        pilot.max_duration = max(pilot.max_duration, work + SLACK)

    def _set_prices(self, data: ProblemData, pickups: Table) -> None:
        """Make a vehicle dearer than all travel if they come first, and a request dearer still."""
        pilots, (distance, time, *_) = self._pilots, data.travel
        dearest = sum(
            pilots[rate].max() * legs.max(where=legs < UNREACHABLE, initial=0.0)
            for rate, legs in (("distance_cost", distance), ("time_cost", time))
        )
        price = 1 + dearest * (2 * len(self._nodes) + len(pilots)) + pilots["fixed_cost"].sum()
        pilots["fixed_cost"] += price * pilots["counts"]
        weights = self.values / self.values.min(where=self.values > 0, initial=inf)
        self._nodes["penalty"][pickups] = (
            2 * price * (weights + self.required * (1 + weights.sum()))
        )


def _calls(data: ProblemData) -> Table:
    """The nodes, and the refuelling after them."""
    nodes, jobs = np.zeros(len(data.nodes) + 1, CALL), data.jobs[data.nodes["job"]]
    for name in ("place", "at_depot", "earliest", "latest", "service", "change"):
        nodes[name][:-1] = data.nodes[name]
    is_first = jobs["first"] == np.arange(len(jobs))
    nodes["partner"][:-1] = np.where(is_first, jobs["second"], jobs["first"])
    nodes["holder"][:-1], nodes["needs"][:-1] = jobs["holder"], jobs["needs"]
    refuelling = nodes[-1]
    refuelling.at_depot, refuelling.partner, refuelling.holder = True, NONE, NONE
    refuelling.earliest, refuelling.latest = -inf, inf
    return nodes


def _alike(pilot: Table, other: Table) -> bool:
    return all(
        pilot[name] == other[name] for name in ("vehicle_type", "max_flight", "fuel", "landing")
    )
