"""Requests and vehicles as rows of the tables that kernels read. Each term is encoded here alone.

An `Encoding` fills the rows once, for a static problem. A `FleetState` adds to them all day.
"""

from collections.abc import Iterable, Sequence
from math import inf
from struct import Struct

import numpy as np

from simroute.engine.data.geometry import Points
from simroute.engine.data.needs import Needs
from simroute.engine.data.problem_data import (
    JOB,
    LOADING,
    NODE,
    NONE,
    TOURING,
    UNLOADING,
    VEHICLE,
    VEHICLE_STATE,
    VEHICLE_TERMS,
    ProblemData,
    make_errands,
)
from simroute.engine.data.rules import RuleTables
from simroute.engine.data.tables import bytes_of, enlarged, row_writer, split_before
from simroute.engine.data.travel import NO_MATRICES, NOWHERE, Travel
from simroute.engine.data.vehicle_types import FARTHEST, SLACK, is_overloaded
from simroute.model.place import DEPOT, Network, Place
from simroute.model.request import Request
from simroute.model.steps import Stop, stops_of
from simroute.model.terms import PLAIN_TECHNICIAN, SideTerms
from simroute.model.timing.evaluation import Ends, evaluate
from simroute.model.traffic import FREE_FLOW, Traffic
from simroute.model.vehicle import Vehicle

DepotWindows = tuple[float, float, float]
"""The `release`, `leave_by` and `return_by` of a node."""

_ANY_TIME = (-inf, inf, inf)
_BOARDS = {"pickup": 1, "dropoff": -1, "visit": 0}
_FIRST_ROWS = 64
_POINT = Struct("3d")

_PLAIN_NODE, _FURTHER_NODE, _FURTHER_OFFSET = split_before(NODE, "first_window")
_write_node, _write_further = row_writer(_PLAIN_NODE), row_writer(_FURTHER_NODE)
_write_job = row_writer(JOB)
_write_state, _write_terms = row_writer(VEHICLE_STATE), row_writer(VEHICLE_TERMS)
_NODE_SIZE, _JOB_SIZE, _VEHICLE_SIZE = NODE.itemsize, JOB.itemsize, VEHICLE.itemsize


class ProblemRows:
    """It has a row for each of some `types` of vehicle, and rows for the jobs that are added.

    The tables have room to spare. `places` and `needs` are those that have their numbers already.
    """

    def __init__(
        self,
        network: Network,
        types: Sequence[Vehicle],
        reloads: bool = True,
        places: Iterable[Place] = (),
        needs: Iterable[Needs] = (Needs(),),
    ) -> None:
        self.stops: list[Stop] = []
        """By node."""
        self.job_count = 0
        self.places = {place: number for number, place in enumerate(places)}
        self.points, self.rules = Points(network), RuleTables(types, reloads, needs)
        self.vehicles = np.zeros(len(types), VEHICLE)
        self.ruled = False
        """Whether any row has a further rule."""
        self.has_precedence = self.has_parts = self._has_errands = False
        self.keeps_reserve = False
        """Whether more requests may come, for which vehicles should be able to reach a charger."""

        self._reloads, self._vehicle_bytes = reloads, bytes_of(self.vehicles)
        self._network, self._errands = network, [NONE] * len(types)
        self._speed = max((vehicle.terms.speed_factor for vehicle in types), default=1.0)
        self._has_breaks = self._has_further_terms = any(v.terms.breaks for v in types)
        self._efficiency = max(map(_efficiency, types), default=1.0)
        self._traffic = FREE_FLOW
        self._coordinates = np.zeros((_FIRST_ROWS, 3))
        self._point_bytes = bytes_of(self._coordinates)
        self._unlocated = list(self.places)
        """The newest places, which have no points yet."""
        self._data: ProblemData | None = None
        self.jobs, self.nodes = np.zeros(0, JOB), np.zeros(0, NODE)
        self._resize(_FIRST_ROWS, 2 * _FIRST_ROWS)

    def data(self, with_points: bool = True) -> ProblemData:
        """With a vehicle for each type. It is the same object until a table has to be replaced."""
        if with_points and self._unlocated:
            self._locate()
        data = self._data
        if data is None or self.rules.changed or self.ruled != (data.rules is not None):
            data = self._data = self._assembled()
        return data

    def set_traffic(self, traffic: Traffic, factor: float = 1.0) -> None:
        """Travel takes `factor` times as long again."""
        self._traffic = traffic.scaled(factor)
        self.rules.set_traffic(self._traffic)
        self.ruled |= len(traffic.factors) > 1

    def set_balance_cost(self, cost: float) -> None:
        self.rules.balance_cost, self.rules.changed = float(cost), True
        self.ruled |= cost > 0

    def suits(self, vehicle: Vehicle) -> bool:
        """The rows have the shortest times of their fleet, and know of breaks only from it."""
        quicker = (
            vehicle.terms.speed_factor > self._speed or _efficiency(vehicle) > self._efficiency
        )
        return not quicker and (self._has_breaks or not vehicle.terms.breaks)

    def set_terms(self, number: int, vehicle: Vehicle, counts: bool = False) -> None:
        """Call `set_state` afterwards. `counts` says whether the objective counts the vehicle."""
        terms, place = vehicle.terms, self.number_of
        own, start = terms.technician or PLAIN_TECHNICIAN, place(vehicle.place)
        end = place(vehicle.destination) if terms.returns else NOWHERE
        depot = place(vehicle.home) if terms.depot or terms.flies else start
        errand, errand_time = NONE, 0.0
        if terms.max_flight < inf:
            errand = depot
        elif own.store:
            errand, errand_time = place(own.store), own.store_time
        for limited, _ in terms.landing_limits:
            place(limited)
        chargers, has_depot = terms.chargers if terms.battery < inf else (), bool(terms.depot)
        first_charger = self.rules.first_charger(chargers, (place(c.place) for c in chargers))
        _write_terms(
            self._vehicle_bytes, number * _VEHICLE_SIZE + VEHICLE_STATE.itemsize,
            number, end, depot, counts, terms.returns, terms.one_origin, terms.flies,
            self.keeps_reserve, first_charger, len(chargers), terms.shift_end + SLACK,
            inf if is_overloaded(vehicle) else terms.capacity + SLACK,
            terms.distance_cost, terms.time_cost,
            self._speed / terms.speed_factor, self._efficiency / own.efficiency,
            terms.overtime_from, terms.overtime_cost, terms.max_flight + SLACK, errand_time,
            terms.max_span + SLACK, terms.last_pickup + SLACK,
            terms.depot_setup * has_depot, terms.loading_time * has_depot, -inf,
            terms.max_trips if has_depot else inf, terms.max_stops, *terms.max_driving,
            terms.battery, terms.consumption if terms.battery < inf else 0.0,
            min((1 / charger.rate for charger in chargers), default=0.0),
        )  # fmt: skip
        self._errands[number] = errand
        self.rules.set_type(number, vehicle)
        self.ruled |= not terms.is_plain
        if errand != NONE and not self._has_errands:
            self._has_errands = True
            self._resize(len(self.jobs), self.errand)

    def set_state(self, number: int, vehicle: Vehicle, now: float) -> None:
        """Note where a vehicle is next free, and what it has left."""
        _, terms, state = vehicle
        first_break, errand = 0, self._errands[number]
        if terms.breaks:
            first_break = self.rules.first_break(vehicle.breaks_left)
        if terms.technician:
            self.rules.set_stock(number, vehicle)
            errand = NONE if state.supplied and terms.max_flight == inf else errand
        distance = terms.max_distance - state.driven + SLACK
        duration = terms.max_duration - state.worked + SLACK
        _write_state(
            self._vehicle_bytes, number * _VEHICLE_SIZE,
            self.number_of(state.place), first_break, errand, state.supplied, state.loading,
            vehicle.ready(now),
            distance if distance < FARTHEST else FARTHEST,
            duration if duration < FARTHEST else FARTHEST,
            0.0 if state.driven or vehicle.in_use else self._cost_of_use(vehicle, now),
            state.flown, vehicle.parked_since,
            state.left_at, state.worked, state.energy_used,
            state.trips, state.stops, state.on_trip, state.to_load, state.at_wheel, state.rested_at,
        )  # fmt: skip

    def runs_errands(self, number: int) -> bool:
        return self._errands[number] != NONE

    def add_request(self, request: Request, previous: int = NONE) -> int:
        """Add a visit, or a pickup and then its drop-off. Returns the first node."""
        first, needs = len(self.stops), self._add_job(request, Needs.of(request), pair=True)
        stops = stops_of(request)
        self._add_node(stops[0], needs, previous, UNLOADING if request.is_visit else LOADING)
        if not request.is_visit:
            self._add_node(stops[1], needs, NONE, UNLOADING)
        return first

    def add_folded(self, stop: Stop, previous: int, windows: DepotWindows) -> None:
        """Add a request as one node. Its other side is at the depot, at an end of the route."""
        needs = self._add_job(stop.request, Needs.of(stop.request))
        self._add_node(stop, needs, previous, UNLOADING, stop.action == "dropoff", windows)

    def add_load(self, request: Request, holder: int, ride_end: float, depot_stage: int) -> None:
        """Add a load that is aboard."""
        needs = self._add_job(request, Needs(sizes=request.sizes), holder=holder)
        self._add_node(Stop(request, "dropoff"), needs, NONE, depot_stage, preloaded=True)
        node = self.nodes[len(self.stops) - 1]
        node["latest"] = min(node["latest"], ride_end + SLACK)

    def link(self, firsts: Sequence[int], ends: Ends) -> None:
        """Make the jobs of these first nodes wait for each other, and for others until `ends`."""
        nodes, requests = self.nodes, [self.stops[first].request for first in firsts]
        jobs = dict(zip((r.id for r in requests), nodes["job"][firsts].tolist(), strict=True))
        before: dict[int, list[int]] = {}
        for first, request in zip(firsts, requests, strict=True):
            if request.job and (after := request.job.after):
                before[jobs[request.id]] = [jobs[id] for id in after if id in jobs]
                ended = (ends.get(id, -inf) for id in after if id not in jobs)
                nodes["earliest"][first] = max(request.time, request.pickup.earliest, *ended)
        self.rules.link(before, len(self.jobs))
        linked = {job for later, others in before.items() if others for job in (later, *others)}
        nodes["linked"] = False
        nodes["linked"][firsts] = [jobs[request.id] in linked for request in requests]

    def trim(self) -> None:
        """Give up the room to spare."""
        self._resize(self.job_count, len(self.stops))

    def number_of(self, place: Place) -> int:
        if (number := self.places.get(place)) is None:
            number = self.places[place] = len(self.places)
            self._unlocated.append(place)
        return number

    def _cost_of_use(self, vehicle: Vehicle, now: float) -> float:
        """Kernels price an empty route as the way to its end. An unused vehicle saves even that."""
        if vehicle.locked or not vehicle.way_home():
            return vehicle.fixed_cost
        way = evaluate(vehicle, (), self._network, now, self._traffic)
        cost = vehicle.cost_of(way.distance, way.travel_time) + way.charges
        return vehicle.fixed_cost + (cost if cost < inf else 0.0)

    def _add_job(
        self, request: Request, needs: Needs, pair: bool = False, holder: int = NONE
    ) -> int:
        """Returns its row of needs. Add its nodes next."""
        job, first, row = self.job_count, len(self.stops), self.rules.row_of(needs)
        if job == len(self.jobs):
            self._resize(2 * job, 4 * job)
        second = first + 1 if pair and not request.is_visit else NONE
        required, value = (request.required, request.value) if holder == NONE else (True, 0.0)
        _write_job(
            self._job_bytes, job * _JOB_SIZE,
            first, second, holder, row, required, value, request.size, inf, 0,
        )  # fmt: skip
        self.job_count += 1
        if request.part_of:
            self.has_parts = True
        if not request.is_plain:
            self.ruled = self._has_further_terms = True
            self.has_precedence |= bool(request.job and request.job.after)
        return row

    def _add_node(
        self,
        stop: Stop,
        needs: int,
        previous: int,
        depot_stage: int,
        preloaded: bool = False,
        depot_windows: DepotWindows = _ANY_TIME,
    ) -> None:
        request, action = stop
        size, boards, (release, leave_by, return_by) = request.size, _BOARDS[action], depot_windows
        place, earliest, latest, service = request.dropoff if boards < 0 else request.pickup
        at_depot, service = place == DEPOT, service / self._efficiency
        # A side's window is narrowed by that of the other side, which rules out positions early.
        if boards < 0 and release > earliest:
            earliest = release
        elif boards > 0 and request.dropoff.latest - service < latest:
            latest = request.dropoff.latest - service
        number = 0 if at_depot else self.number_of(place)
        if self._has_further_terms:
            latest = min(latest, stop.closes)
            self._write_further_terms(stop)
        _write_node(
            self._node_bytes, len(self.stops) * _NODE_SIZE,
            self.job_count - 1, number, at_depot,
            depot_stage if at_depot and not self._reloads else TOURING, boards, preloaded, previous,
            earliest if earliest > request.time else request.time, latest + SLACK, service,
            -size if boards < 0 else size, size if preloaded else 0.0, release, leave_by, return_by,
            latest + SLACK, needs, False, False, False,
        )  # fmt: skip
        self.stops.append(stop)

    def _write_further_terms(self, stop: Stop) -> None:
        """Of the node that is being added. A blank row is that of a stop without any."""
        (request, action), terms = stop, _terms_of(stop)
        first_window = self.rules.first_window(terms.windows) if terms.windows else 0
        goal, goal_service, board_by = 0, 0.0, -inf
        if (
            self._has_breaks
            and action == "pickup"
            and request.kind == "carry"
            and not terms.windows
        ):
            goal = self.number_of(request.dropoff.place)
            goal_service = request.dropoff.service / self._efficiency
            board_by = min(stop.closes, terms.due) + SLACK
        _write_further(
            self._node_bytes, len(self.stops) * _NODE_SIZE + _FURTHER_OFFSET,
            first_window, len(terms.windows), terms.due, terms.late_cost, terms.late_fee,
            terms.setup, request.max_ride + SLACK, goal, goal_service, board_by,
        )  # fmt: skip

    def _resize(self, jobs: int, nodes: int) -> None:
        """The errands come after all other nodes: one before each of those, and one more."""
        self.errand = nodes
        """The first node that is an errand."""
        self.jobs = enlarged(self.jobs[: self.job_count], jobs)
        self.nodes = enlarged(
            self.nodes[: len(self.stops)], nodes + (nodes + 1) * self._has_errands
        )
        blank = self.nodes[len(self.stops) :]
        blank["due"], blank["max_ride"], blank["board_by"] = inf, inf, -inf
        if self._has_errands:
            make_errands(self.nodes[nodes:])
        self._job_bytes, self._node_bytes = bytes_of(self.jobs), bytes_of(self.nodes)
        self._data = None

    def _locate(self) -> None:
        """Give the new places their points."""
        count, points = len(self.places), self.points
        if count > len(self._coordinates):
            self._coordinates, self._data = enlarged(self._coordinates, 2 * count), None
            self._point_bytes = bytes_of(self._coordinates)
        for number, place in enumerate(self._unlocated, count - len(self._unlocated)):
            _POINT.pack_into(self._point_bytes, number * _POINT.size, *points.of(place))
        self._unlocated.clear()
        if self._data and self._data.travel.geometry is not points.geometry:
            self._data = None

    def _assembled(self) -> ProblemData:
        room = max(len(self._coordinates), len(self.places) + 1)
        rules = (
            self.rules.rules(len(self.jobs), self.errand, self.places, room) if self.ruled else None
        )
        self.rules.changed, travel_factor = False, min(self._traffic.factors) / self._speed
        return ProblemData(
            self.nodes,
            self.jobs,
            self.vehicles,
            np.arange(len(self.vehicles) + 1),
            self.rules.able(),
            Travel(*NO_MATRICES, self.points.geometry, self._coordinates, travel_factor),
            rules,
            change_penalty=0.0,
            timed=True,
            depot_windows=False,
            mixed_loads=True,
        )


def _efficiency(vehicle: Vehicle) -> float:
    return (vehicle.terms.technician or PLAIN_TECHNICIAN).efficiency


def _terms_of(stop: Stop) -> SideTerms:
    """With the soft window of its job, if that has one."""
    job = stop.request.job
    if not job or job.due == inf or stop.action == "dropoff":
        return stop.terms
    return stop.terms._replace(due=job.due, late_cost=job.late_cost, late_fee=job.late_fee)
