"""A static problem as rows that are filled once, and from a search's routes back to stops.

Since no further request will come, alike vehicles can share a type, and sides at the depot can be
folded into the ends of a route.
"""

from collections.abc import Collection, Iterable, Sequence
from math import inf
from typing import NamedTuple, TypeVar

import numpy as np

from simroute.engine.chains import node_lists
from simroute.engine.charging.steps import ChargingSteps
from simroute.engine.data.needs import Ability, Needs
from simroute.engine.data.problem_data import LOADING, NONE, UNLOADING, ProblemData, Rules, Table
from simroute.engine.data.rows import ProblemRows
from simroute.engine.data.rules import has_rules
from simroute.engine.data.travel import Travel, matrices
from simroute.engine.data.vehicle_types import SLACK, sort_into_types
from simroute.engine.route_data import Chains
from simroute.model.place import DEPOT, Place
from simroute.model.problem import Problem, Routes
from simroute.model.request import Request
from simroute.model.steps import Call, Move, Stop, only_stops, stops_of
from simroute.model.terms import PLAIN_SIDE
from simroute.model.vehicle import Vehicle

Driven = TypeVar("Driven", bound=Call)


class Numbering(NamedTuple):
    """The numbers given to places, and to types of need, so far."""

    places: dict[Place, int]
    needs: dict[Needs, int]

    @classmethod
    def of(cls, places: Iterable[Place] = ()) -> "Numbering":
        numbers = {place: number for number, place in enumerate(places)}
        return cls(numbers, {Needs(): 0})


class Encoding:
    """A problem's `data`, and what its numbers stand for.

    `start` says which vehicles have a plan, and which job pays `change_penalty` for leaving which.
    With a `numbering` to build on, jobs of another encoding may join, so no vehicle is left out.
    With `ruled`, the data has `rules` even if the problem is plain. Each vehicle in `distinct` is a
    type of its own. Beyond `most_tabulated` places, its `travel` has no matrices if the network can
    do without.
    """

    def __init__(
        self,
        problem: Problem,
        start: Routes | None = None,
        change_penalty: float = 0.0,
        numbering: Numbering | None = None,
        ruled: bool = False,
        distinct: Collection[str] = (),
        most_tabulated: float = inf,
    ) -> None:
        planned = {id: route for id, route in (start or {}).items() if route}
        kept = {vehicle.id for vehicle in problem.vehicles} if numbering else planned
        places, needs = numbering or Numbering.of()
        ruled = ruled or has_rules(problem)
        terms = (*(r.job for r in problem.requests if r.job), *(row.job for row in needs))
        named = (
            {id for job in terms for id in (job.technician, job.preferred) if id} if ruled else ()
        )
        types = sort_into_types(
            problem, kept, {*distinct, *named, *(planned if change_penalty else ())}
        )
        self.problem = problem
        self.vehicles: list[Vehicle] = [vehicle for alike in types for vehicle in alike]
        """By number, each as it will be after its locked stops."""

        firsts = [alike[0] for alike in types]
        single_trips = bool(firsts) and not numbering and all(map(makes_one_trip, firsts))
        reloads = problem.reloads and not single_trips
        foldable = not reloads and not (ruled and _rules_at_depot(problem, firsts))
        self._folds_deliveries = foldable and self._can_fold_deliveries(firsts)
        self._folds_collections = foldable and self._can_fold_collections()
        rows = self._rows = ProblemRows(problem.network, firsts, reloads, places, needs)
        rows.ruled = ruled
        rows.set_traffic(problem.traffic, problem.travel_factor)
        rows.set_balance_cost(problem.balance_cost)
        for number, vehicle in enumerate(firsts):
            rows.set_terms(number, vehicle, problem.objective == "vehicles" and not vehicle.locked)
            rows.set_state(number, vehicle, problem.time)
        self._add_jobs(planned if change_penalty else {})
        if rows.has_precedence:
            ends = problem.job_ends({vehicle.id: vehicle.locked for vehicle in problem.vehicles})
            rows.link(rows.jobs["first"][: rows.job_count].tolist(), ends)
        rows.trim()
        self.stops = rows.stops
        """By node."""
        self.numbering = Numbering(rows.places, rows.rules.needs)
        tabulated = len(rows.places) <= most_tabulated or rows.points.asks_network
        self.data = self._static_data(types, tabulated)._replace(
            change_penalty=float(change_penalty)
        )

    def longest_route(self) -> int:
        """The most stops that a route within its capacity can have."""
        nodes, jobs = self.data.nodes, self.data.jobs
        singles = nodes[jobs["first"][jobs["second"] == NONE]]
        capacity = self.data.vehicles["capacity"].max(initial=0.0) + SLACK
        longest = len(nodes)
        for loads in (singles["preload"], singles["preload"] + singles["change"]):
            longest -= int((np.sort(loads).cumsum() > capacity).sum())
        return longest

    def routes(self, chains: Chains) -> Routes:
        """The steps of each vehicle, with the locked and the folded stops, and its charging."""
        routes = {}
        for number, nodes in enumerate(node_lists(chains)):
            vehicle = self.vehicles[number]
            steps = self.charged_steps(number, nodes)
            if steps or vehicle.locked:
                routes[vehicle.id] = (*vehicle.locked, *self.unfolded(vehicle, steps))
        return routes

    def charged_steps(self, number: int, nodes: list[int]) -> tuple[Call, ...]:
        vehicle = self.vehicles[number]
        steps = self.steps(vehicle, nodes)
        if vehicle.battery == inf:
            return steps
        charging = ChargingSteps(self.data, self._rows.rules.chargers)
        return charging.added(self.problem, number, vehicle, nodes, steps)

    def steps(self, vehicle: Vehicle, nodes: Iterable[int]) -> tuple[Stop | Move, ...]:
        stops, errand = self.stops, vehicle.errands()[-1]
        return tuple(stops[node] if node < len(stops) else errand[0] for node in nodes)

    def unfolded(self, vehicle: Vehicle, steps: Sequence[Driven]) -> Sequence[Driven | Stop]:
        if not (self._folds_deliveries or self._folds_collections):
            return steps
        held = {request.id for request in vehicle.aboard}
        requests = [s.request for s in steps if isinstance(s, Stop) and s.request.id not in held]
        loading = [r for r in requests if self._folds_deliveries and r.kind == "deliver"]
        unloading = [r for r in requests if self._folds_collections and _is_collection(r)]
        return [
            *(Stop(request, "pickup") for request in sorted(loading, key=_release)),
            *steps,
            *(Stop(request, "dropoff") for request in unloading),
        ]

    def _static_data(self, types: list[list[Vehicle]], tabulated: bool) -> ProblemData:
        """The rows with a vehicle for each of a type, and with what the whole problem allows."""
        places, problem = self._rows.places, self.problem
        data = self._rows.data(with_points=not tabulated)
        nodes, travel = data.nodes[: len(self.stops)], data.travel
        vehicles = data.vehicles.repeat([len(alike) for alike in types])
        if tabulated:
            vehicles["end"] = np.minimum(vehicles["end"], len(places))
            legs = matrices(list(places), problem.network, travel.factor)
            travel = Travel(*legs, travel.geometry, travel.points, travel.factor)
        has_pairs = len(nodes) > len(data.jobs)
        depot_windows = bool(
            (nodes["release"] > vehicles["ready"].min(initial=inf)).any()
            or (np.minimum(nodes["leave_by"], nodes["return_by"]) < inf).any()
        )
        has_deadlines = (nodes["latest"] < inf).any() or (vehicles["shift_end"] < inf).any()
        if data.rules is not None:
            _limit_work_to_span(nodes, vehicles, data.rules)
            _narrow_to_rides(nodes, vehicles, data.rules)
        return data._replace(
            vehicles=vehicles,
            type_starts=np.cumsum([0, *map(len, types)]),
            travel=travel,
            timed=bool(has_pairs or depot_windows or has_deadlines or data.rules),
            depot_windows=depot_windows,
            mixed_loads=bool(has_pairs or ((nodes["change"] > 0).any() and nodes["preload"].any())),
        )

    def _can_fold_deliveries(self, types: list[Vehicle]) -> bool:
        """Whether every route that loads does so where it starts, and in no time."""
        loaders = (vehicle for vehicle in types if Ability.of(vehicle, reloads=False).can_load)
        return all(
            vehicle.place == vehicle.depot
            and not any(held.dropoff.at_depot for held in vehicle.aboard)
            for vehicle in loaders
        ) and not any(r.pickup.service for r in self.problem.requests if r.pickup.at_depot)

    def _can_fold_collections(self) -> bool:
        """Whether every route that unloads does so where it ends, at once and in no time."""
        held = [request for vehicle in self.vehicles for request in vehicle.aboard]
        return all(
            v.returns
            and v.destination == v.depot
            and not (v.technician or v.terms.has_working_hours or v.max_span < inf)
            for v in self.vehicles
            if v.depot
        ) and not any(
            request.dropoff.service or request.dropoff.earliest > _release(request)
            for request in (*self.problem.requests, *held)
            if request.dropoff.at_depot
        )

    def _add_jobs(self, planned: Routes) -> None:
        previous, taken = {}, set()
        for number, vehicle in enumerate(self.vehicles):
            for stop in only_stops(planned.get(vehicle.id, ())):
                previous[stop.request.id] = number
            for stop in vehicle.locked:
                taken.add(stop.request.id)
            for request in vehicle.aboard:
                taken.add(request.id)
                self._add_load_aboard(request, number)
        for request in self.problem.requests:
            if request.id not in taken:
                self._add_request(request, previous.get(request.id, NONE))

    def _add_load_aboard(self, request: Request, holder: int) -> None:
        vehicle = self.vehicles[holder]
        stage = LOADING if vehicle.place == vehicle.depot else UNLOADING
        self._rows.add_load(request, holder, dict(vehicle.ride_ends).get(request.id, inf), stage)

    def _add_request(self, request: Request, previous: int) -> None:
        rows, pickup, dropoff = self._rows, request.pickup, request.dropoff
        loads, unloads = pickup.place == DEPOT, dropoff.place == DEPOT
        if self._folds_deliveries and loads and not unloads:
            windows = _release(request), pickup.latest + SLACK, inf
            rows.add_folded(Stop(request, "dropoff"), previous, windows)
        elif self._folds_collections and unloads and not loads:
            rows.add_folded(Stop(request, "pickup"), previous, (-inf, inf, dropoff.latest + SLACK))
        else:
            rows.add_request(request, previous)


def _limit_work_to_span(nodes: Table, vehicles: Table, rules: Rules) -> None:
    """If all work lies within the span, and leaving later cannot shorten it, the span bounds it."""
    serving = nodes[nodes["service"] > 0]
    at_ends = np.isin(serving["place"], [vehicles["start"], vehicles["end"]]) | serving["at_depot"]
    if not at_ends.any() and len(rules.traffic) == 1:
        vehicles["max_duration"] = np.minimum(vehicles["max_duration"], vehicles["max_span"])


def _narrow_to_rides(nodes: Table, vehicles: Table, rules: Rules) -> None:
    """Narrow each window of a ride by the other (Cordeau, 2006), which rules out positions early.

    With breaks, rests, charging or traffic, only the evaluator knows how far a pickup is put off.
    """
    pickups = np.flatnonzero((nodes["max_ride"] < inf) & (nodes["boards"] > 0))
    slowest = vehicles["service_factor"].max(initial=1.0)
    longest = nodes["max_ride"][pickups] + nodes["service"][pickups] * slowest
    earliest, latest, dropoffs = nodes["earliest"], nodes["latest"], pickups + 1
    latest[dropoffs] = np.minimum(latest[dropoffs], latest[pickups] + longest)
    steady = len(rules.traffic) == 1 and (rules.breaks["earliest"] == inf).all()
    if steady and (np.minimum(vehicles["max_driving"], vehicles["battery"]) == inf).all():
        earliest[pickups] = np.maximum(earliest[pickups], earliest[dropoffs] - longest)
    earliest[dropoffs] = np.maximum(earliest[dropoffs], earliest[pickups])


def _rules_at_depot(problem: Problem, fleet: list[Vehicle]) -> bool:
    """Whether a further rule bears on the sides at the depot, so that they need their nodes."""
    loads = [request for request in problem.requests if not request.is_visit]
    last_release = max(map(_release, loads), default=-inf)
    return any(
        v.flies
        or v.one_origin
        or v.depot_setup
        or v.loading_time
        or v.on_trip
        or v.last_pickup < inf
        # A break could fit into the wait for a load.
        or (v.breaks_left and last_release > v.ready(problem.time))
        for v in fleet
    ) or any(
        request.max_ride < inf
        or any(stop.side.at_depot and stop.terms != PLAIN_SIDE for stop in stops_of(request))
        or any(
            stop.terms.setup and stop.place == v.depot for stop in stops_of(request) for v in fleet
        )
        for request in problem.requests
    )


def makes_one_trip(vehicle: Vehicle) -> bool:
    """Whether its `max_trips` says no more and no less than that it cannot reload."""
    return vehicle.max_trips == 1 and not vehicle.trips and vehicle.place == vehicle.depot


def _release(request: Request) -> float:
    return max(request.time, request.pickup.earliest)


def _is_collection(request: Request) -> bool:
    return request.dropoff.at_depot and not request.pickup.at_depot
