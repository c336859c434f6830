"""From a `Problem` to the tables that kernels read, and from their routes back to stops."""

from collections.abc import Collection, Iterable, Sequence
from itertools import accumulate
from math import inf
from typing import Any, NamedTuple, TypeVar

import numpy as np

from simroute.engine.data.needs import Ability, Needs
from simroute.engine.data.problem_data import (
    JOB,
    LOADING,
    NODE,
    NONE,
    TOURING,
    UNLOADING,
    VEHICLE,
    ProblemData,
    Table,
)
from simroute.engine.data.rules import encode_rules, has_rules, narrow_to_rides, ruled_nodes
from simroute.engine.data.travel import travel_between
from simroute.engine.data.vehicle_types import SLACK, sort_into_types, vehicle_row
from simroute.engine.route_data import Chains
from simroute.engine.routes import node_lists
from simroute.model.arrays import Bools
from simroute.model.place import DEPOT, Place
from simroute.model.problem import Problem, Routes
from simroute.model.request import Request
from simroute.model.steps import Action, Move, Stop, only_stops, stops_of
from simroute.model.terms import PLAIN_JOB, PLAIN_SIDE
from simroute.model.vehicle import Vehicle

Driven = TypeVar("Driven", bound=Stop | Move)

_NO_DEPOT_WINDOWS = (-inf, inf, inf)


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
    type of its own.
    """

    def __init__(
        self,
        problem: Problem,
        start: Routes | None = None,
        change_penalty: float = 0.0,
        numbering: Numbering | None = None,
        ruled: bool = False,
        distinct: Collection[str] = (),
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
        self.stops: list[Stop] = []
        """By node."""

        self.numbering = Numbering(dict(places), dict(needs))
        self._places, self._needs = self.numbering
        self._nodes: list[tuple[Any, ...]] = []
        self._jobs: list[tuple[Any, ...]] = []
        self._ride_ends: dict[int, float] = {}
        firsts = [alike[0] for alike in types]
        abilities = [Ability.of(problem, vehicle) for vehicle in firsts]
        foldable = not problem.reloads and not (ruled and _rules_at_depot(problem, firsts))
        self._folds_deliveries = foldable and self._can_fold_deliveries(firsts, abilities)
        self._folds_collections = foldable and self._can_fold_collections()
        self._speed = max((vehicle.speed_factor for vehicle in firsts), default=1.0)
        self._efficiency = max(
            (v.technician.efficiency if v.technician else 1.0 for v in firsts), default=1.0
        )
        vehicles = self._vehicle_table(firsts).repeat([len(alike) for alike in types])
        self._add_jobs(planned if change_penalty else {})
        vehicles["end"] = np.minimum(vehicles["end"], len(self._places))
        nodes, jobs = np.array(self._nodes, NODE), np.array(self._jobs, JOB)
        for node, ride_end in self._ride_ends.items():
            nodes["latest"][node] = min(nodes["latest"][node], ride_end)
        has_pairs = len(nodes) > len(jobs)
        depot_windows = bool(
            (nodes["release"] > vehicles["ready"].min(initial=inf)).any()
            or (np.minimum(nodes["leave_by"], nodes["return_by"]) < inf).any()
        )
        has_deadlines = (nodes["latest"] < inf).any() or any(
            alike[0].shift_end < inf for alike in types
        )
        lightest = problem.travel_factor * min(problem.traffic.factors) / self._speed
        self.data = ProblemData(
            nodes,
            jobs,
            vehicles,
            np.cumsum([0, *map(len, types)]),
            self._able(firsts, abilities),
            travel_between(list(self._places), problem.network, lightest),
            None,
            float(change_penalty),
            timed=bool(has_pairs or depot_windows or has_deadlines or ruled),
            depot_windows=depot_windows,
            mixed_loads=bool(has_pairs or ((nodes["change"] > 0).any() and nodes["preload"].any())),
        )
        if ruled:
            self._add_rules(firsts)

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
        """The steps of each vehicle, with the locked and the folded stops."""
        routes = {}
        for vehicle, nodes in zip(self.vehicles, node_lists(chains), strict=True):
            if nodes or vehicle.locked:
                steps = self.unfolded(vehicle, self.steps(vehicle, nodes))
                routes[vehicle.id] = (*vehicle.locked, *steps)
        return routes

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

    def _vehicle_table(self, types: list[Vehicle]) -> Table:
        problem, counts = self.problem, self.problem.objective == "vehicles"
        rows = (len(vehicle.breaks_left) + 1 for vehicle in types)
        first_breaks = accumulate(rows, initial=1)
        return np.array(
            [
                vehicle_row(
                    v,
                    problem.time,
                    self._number,
                    n,
                    counts and not v.locked,
                    first,
                    self._efficiency,
                    self._speed,
                )
                for n, (v, first) in enumerate(zip(types, first_breaks, strict=False))
            ],
            VEHICLE,
        )

    def _add_rules(self, types: list[Vehicle]) -> None:
        data, problem = self.data, self.problem
        requests = [self.stops[node].request for node in data.jobs["first"]]
        numbers = {request.id: job for job, request in enumerate(requests)}
        after = [request.job.after if request.job else () for request in requests]
        before = [[numbers[id] for id in ids if id in numbers] for ids in after]
        rules = encode_rules(problem, types, list(self._needs), self._places, before, self.stops)
        errands = (len(data.nodes) + 1) * bool((data.vehicles["errand"] != NONE).any())
        nodes = ruled_nodes(data.nodes, self.stops, errands)
        firsts = data.jobs["first"]
        nodes["needs"][: len(self.stops)] = data.jobs["needs"][data.nodes["job"]]
        nodes["preloaded"][firsts] = nodes["boards"][firsts] < 0
        nodes["linked"][firsts] = np.diff(rules.before.starts) + np.diff(rules.followers.starts) > 0
        ends = problem.job_ends({vehicle.id: vehicle.locked for vehicle in problem.vehicles})
        for first, ids in zip(firsts, after, strict=True):
            for id in ids:
                if id not in numbers:
                    nodes["earliest"][first] = max(nodes["earliest"][first], ends.get(id, -inf))
        fleet, serving = data.vehicles, data.nodes[data.nodes["service"] > 0]
        at_ends = np.isin(serving["place"], [fleet["start"], fleet["end"]]) | serving["at_depot"]
        # All work then lies within the span, and leaving later cannot shorten it.
        if not at_ends.any() and len(problem.traffic.factors) == 1:
            fleet["max_duration"] = np.minimum(fleet["max_duration"], fleet["max_span"])
        narrow_to_rides(nodes, fleet, rules)
        self.data = data._replace(nodes=nodes, rules=rules)

    def _can_fold_deliveries(self, types: list[Vehicle], abilities: list[Ability]) -> bool:
        """Whether every route that loads does so where it starts, and in no time."""
        loaders = (vehicle for vehicle, able in zip(types, abilities, strict=True) if able.can_load)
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
        vehicle, first = self.vehicles[holder], len(self._nodes)
        stage = LOADING if vehicle.place == vehicle.depot else UNLOADING
        self._add_node(request, "dropoff", NONE, preload=request.size, depot_stage=stage)
        if (ride_end := dict(vehicle.ride_ends).get(request.id)) is not None:
            self._ride_ends[first] = ride_end + SLACK
        row = self._needs.setdefault(Needs(sizes=request.sizes), len(self._needs))
        self._jobs.append((first, NONE, holder, row, True, 0.0, request.size))

    def _add_request(self, request: Request, previous: int) -> None:
        pickup, dropoff, first, second = request.pickup, request.dropoff, len(self._nodes), NONE
        loads, unloads = pickup.place == DEPOT, dropoff.place == DEPOT
        if request.is_visit:
            self._add_node(request, "visit", previous)
        elif self._folds_deliveries and loads and not unloads:
            windows = (_release(request), pickup.latest + SLACK, inf)
            self._add_node(request, "dropoff", previous, request.size, windows)
        elif self._folds_collections and unloads and not loads:
            self._add_node(request, "pickup", previous, 0.0, (-inf, inf, dropoff.latest + SLACK))
        else:
            self._add_node(request, "pickup", previous, depot_stage=LOADING)
            self._add_node(request, "dropoff", NONE)
            second = first + 1
        row = self._needs.setdefault(Needs.of(request), len(self._needs))
        self._jobs.append((first, second, NONE, row, request.required, request.value, request.size))

    def _add_node(
        self,
        request: Request,
        action: Action,
        previous: int,
        preload: float = 0.0,
        depot_windows: tuple[float, float, float] = _NO_DEPOT_WINDOWS,
        depot_stage: int = UNLOADING,
    ) -> None:
        place, earliest, latest, service = (
            request.dropoff if action == "dropoff" else request.pickup
        )
        change, service = request.size, service / self._efficiency
        # A side's window is narrowed by that of the other side, which rules out positions early.
        if action == "dropoff":
            change = -change
            earliest = max(earliest, depot_windows[0])
        elif action == "pickup":
            latest = min(latest, request.dropoff.latest - service)
        at_depot = place == DEPOT
        stage = depot_stage if at_depot and not self.problem.reloads else TOURING
        self.stops.append(Stop(request, action))
        self._nodes.append(
            (
                *(len(self._jobs), 0 if at_depot else self._number(place), at_depot, stage),
                *(previous, max(earliest, request.time), latest + SLACK, service, change, preload),
                *depot_windows,
            )
        )

    def _number(self, place: Place) -> int:
        return self._places.setdefault(place, len(self._places))

    def _able(self, types: list[Vehicle], abilities: list[Ability]) -> Bools:
        columns = {able: [row.met_by(able) for row in self._needs] for able in set(abilities)}
        table = np.array([columns[able] for able in abilities], np.bool_)
        table = np.ascontiguousarray(table.reshape(len(abilities), len(self._needs)).T)
        for row, needs in enumerate(self._needs):
            if needs.job != PLAIN_JOB:
                table[row] &= [v.suits(needs.job) for v in types]
            if needs.sizes and (needs.takes_room or needs.job != PLAIN_JOB):
                table[row] &= [v.holds(needs.sizes) for v in types]
        return table


def _rules_at_depot(problem: Problem, fleet: list[Vehicle]) -> bool:
    """Whether a further rule bears on the sides at the depot, so that they need their nodes."""
    loads = [request for request in problem.requests if not request.is_visit]
    last_release = max(map(_release, loads), default=-inf)
    return any(
        v.flies
        or v.one_origin
        or v.depot_setup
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


def _release(request: Request) -> float:
    return max(request.time, request.pickup.earliest)


def _is_collection(request: Request) -> bool:
    return request.dropoff.at_depot and not request.pickup.at_depot
