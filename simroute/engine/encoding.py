"""From a `Problem` to the tables that kernels read, and from their routes back to stops."""

from collections.abc import Iterable
from math import inf
from typing import Any, NamedTuple

import numpy as np

from simroute.engine.fleet import SLACK, Ability, ability, sort_into_types, vehicle_table
from simroute.engine.problem_data import JOB, LOADING, NODE, NONE, TOURING, UNLOADING, ProblemData
from simroute.engine.tours import Chains, node_lists
from simroute.engine.travel import travel_between
from simroute.model.arrays import Bools
from simroute.model.features import refuse, special_features
from simroute.model.place import DEPOT, Place
from simroute.model.problem import Problem, Routes
from simroute.model.request import Request
from simroute.model.steps import Action, Stop, only_stops
from simroute.model.vehicle import Vehicle

_NO_DEPOT_WINDOWS = (-inf, inf, inf)


class _Needs(NamedTuple):
    skills: frozenset[str]
    loads_at_depot: bool
    unloads_at_depot: bool
    takes_room: bool

    def met_by(self, able: Ability) -> bool:
        return (
            self.skills <= able.skills
            and (able.can_load or not self.loads_at_depot)
            and (able.has_depot or not self.unloads_at_depot)
            and not (able.overloaded and self.takes_room)
        )


class Numbering(NamedTuple):
    """The numbers given to places, and to types of need, so far."""

    places: dict[Place, int]
    needs: dict[tuple[Any, ...], int]

    @classmethod
    def of(cls, places: Iterable[Place] = ()) -> "Numbering":
        numbers = {place: number for number, place in enumerate(places)}
        return cls(numbers, {(frozenset(), False, False, False): 0})


class Encoding:
    """A problem's `data`, and what its numbers stand for.

    `start` says which vehicles have a plan, and which job pays `change_penalty` for leaving which.
    With a `numbering` to build on, jobs of another encoding may join, so no vehicle is left out.
    """

    def __init__(
        self,
        problem: Problem,
        start: Routes | None = None,
        change_penalty: float = 0.0,
        numbering: Numbering | None = None,
    ) -> None:
        refuse("ruin-recreate, and what is built on it,", special_features(problem))
        planned = {id: route for id, route in (start or {}).items() if route}
        kept = {vehicle.id for vehicle in problem.vehicles} if numbering else planned
        types = sort_into_types(problem, kept, distinct=change_penalty > 0)
        self.problem = problem
        self.vehicles: list[Vehicle] = [vehicle for alike in types for vehicle in alike]
        """By number, each as it will be after its locked stops."""
        self.stops: list[Stop] = []
        """By node."""

        places, needs = numbering or Numbering.of()
        self.numbering = Numbering(dict(places), dict(needs))
        self._places, self._needs = self.numbering
        self._nodes: list[tuple[Any, ...]] = []
        self._jobs: list[tuple[Any, ...]] = []
        abilities = [ability(problem, alike[0]) for alike in types]
        self._folds_deliveries = self._can_fold_deliveries(types, abilities)
        self._folds_collections = self._can_fold_collections()

        vehicles = vehicle_table(problem, types, self._number)
        self._add_jobs(planned if change_penalty else {})
        vehicles["end"] = np.minimum(vehicles["end"], len(self._places))
        nodes, jobs = np.array(self._nodes, NODE), np.array(self._jobs, JOB)
        has_pairs = len(nodes) > len(jobs)
        depot_windows = bool(
            (nodes["release"] > vehicles["ready"].min(initial=inf)).any()
            or (np.minimum(nodes["leave_by"], nodes["return_by"]) < inf).any()
        )
        has_deadlines = (nodes["latest"] < inf).any() or any(
            alike[0].shift_end < inf for alike in types
        )
        self.data = ProblemData(
            nodes,
            jobs,
            vehicles,
            np.cumsum([0, *map(len, types)]),
            self._able(abilities),
            travel_between(list(self._places), problem.network, problem.travel_factor),
            float(change_penalty),
            timed=bool(has_pairs or depot_windows or has_deadlines),
            depot_windows=depot_windows,
            mixed_loads=bool(has_pairs or ((nodes["change"] > 0).any() and nodes["preload"].any())),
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
        """The stops of each vehicle, with the locked and the folded ones."""
        routes = {}
        for vehicle, nodes in zip(self.vehicles, node_lists(chains), strict=True):
            stops = [self.stops[node] for node in nodes]
            if stops or vehicle.locked:
                routes[vehicle.id] = (*vehicle.locked, *self.unfolded(vehicle, stops))
        return routes

    def unfolded(self, vehicle: Vehicle, stops: list[Stop]) -> list[Stop]:
        if not (self._folds_deliveries or self._folds_collections):
            return stops
        held = {request.id for request in vehicle.aboard}
        requests = [stop.request for stop in stops if stop.request.id not in held]
        loading = [r for r in requests if self._folds_deliveries and r.kind == "deliver"]
        unloading = [r for r in requests if self._folds_collections and _is_collection(r)]
        return [
            *(Stop(request, "pickup") for request in sorted(loading, key=_release)),
            *stops,
            *(Stop(request, "dropoff") for request in unloading),
        ]

    def _can_fold_deliveries(self, types: list[list[Vehicle]], abilities: list[Ability]) -> bool:
        """Whether every route that loads does so where it starts, and in no time."""
        loaders = (alike[0] for alike, able in zip(types, abilities, strict=True) if able.can_load)
        return (
            not self.problem.reloads
            and all(
                vehicle.place == vehicle.depot
                and not any(held.dropoff.at_depot for held in vehicle.aboard)
                for vehicle in loaders
            )
            and not any(r.pickup.service for r in self.problem.requests if r.pickup.at_depot)
        )

    def _can_fold_collections(self) -> bool:
        """Whether every route that unloads does so where it ends, at once and in no time."""
        held = [request for vehicle in self.vehicles for request in vehicle.aboard]
        return (
            not self.problem.reloads
            and all(vehicle.returns for vehicle in self.vehicles if vehicle.depot)
            and not any(
                request.dropoff.service or request.dropoff.earliest > _release(request)
                for request in (*self.problem.requests, *held)
                if request.dropoff.at_depot
            )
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
        self._jobs.append((first, NONE, holder, 0, True, 0.0, request.size))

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
        needs = (request.skills, loads and not request.is_visit, unloads, not request.is_visit)
        row = self._needs.setdefault(needs, len(self._needs))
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
        change = request.size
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

    def _able(self, abilities: list[Ability]) -> Bools:
        needs = [_Needs(*row) for row in self._needs]
        columns = {able: [row.met_by(able) for row in needs] for able in set(abilities)}
        table = np.array([columns[able] for able in abilities], np.bool_)
        return np.ascontiguousarray(table.reshape(len(abilities), len(needs)).T)


def _release(request: Request) -> float:
    return max(request.time, request.pickup.earliest)


def _is_collection(request: Request) -> bool:
    return request.dropoff.at_depot and not request.pickup.at_depot
