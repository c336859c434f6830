"""The compiled state of a fleet, which lives as long as the day and is told what changes."""

from collections.abc import Container, Iterable, Mapping
from math import inf
from struct import Struct
from typing import Any

import numpy as np

from simroute.engine.data.geometry import Points
from simroute.engine.data.problem_data import NONE, VEHICLE, Table
from simroute.engine.data.vehicle_types import vehicle_row
from simroute.engine.route_data import Chains
from simroute.engine.state.fleet_tables import (
    HAS_DEPOT,
    OUTLOOK,
    REQUEST,
    SIDE,
    TERMS,
    FleetTables,
    Moment,
    list_in_reach,
    list_nearest,
    note_gaps,
)
from simroute.engine.state.subproblem import (
    Part,
    blank_part,
    copy_back,
    insert_cheapest,
    list_spoilt,
)
from simroute.jit import direct
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import DEPOT, Network, Place
from simroute.model.request import Request, Side
from simroute.model.steps import Route, Stop, only_stops
from simroute.model.traffic import Traffic
from simroute.model.vehicle import Vehicle

_FIRST_REQUESTS, _FIRST_STOPS = 64, 16
_SPARE_ROWS, _SPARE_PLACES = 4000, 64
_MOST_SKILLS = 62

_in_reach, _insert, _spoilt = direct(list_in_reach), direct(insert_cheapest), direct(list_spoilt)
_nearest, _gaps, _copy_back = direct(list_nearest), direct(note_gaps), direct(copy_back)


def state_of(now: Snapshot, plan: Plan | None = None) -> "FleetState":
    """The fleet of a snapshot, with the routes of a plan or else the standing ones."""
    state: FleetState | None = now._kept_state(plan)
    if state is None:
        state = FleetState(now.network, now.vehicles)
        state.set_all(now.vehicles, (plan or now).routes)
        state.set_time(now.time, now.rules.decision_delay, now.traffic, now.promised)
    return state


class FleetState:
    """Vehicles are numbered in the order of the fleet. A request is encoded once, into a row.

    The rows of requests that are in no route are freed from time to time.
    """

    _tables: FleetTables

    def __init__(self, network: Network, fleet: Iterable[Vehicle]) -> None:
        self.vehicles = list(fleet)
        self.numbers = {vehicle.id: number for number, vehicle in enumerate(self.vehicles)}
        self.routes: list[Route] = [()] * len(self.vehicles)
        self.ruled = set[int]()
        """The vehicles that have further terms."""
        self.replanned = list[int]()
        """The vehicles whose routes it has changed itself. Whoever keeps it clears this."""
        self.promised: Container[str] = ()
        self.now = Moment(-inf, -inf, 1.0, 0)
        self.steady = True
        """Whether traffic is the same all day."""

        self._traffic: Traffic | None = None
        self._delay = 0.0
        self._points, self._skills = Points(network), dict[str, int]()
        self._rows: dict[int, int] = {}
        """By the identity of a request, which `stops` keeps alive."""
        self.stops: list[Any] = [None] * 2 * _FIRST_REQUESTS
        """By the number of a side."""
        self._free = list(range(_FIRST_REQUESTS))
        self._revision, self._inspected, self._most_rows = 1, 0, _SPARE_ROWS
        self.part = blank_part(1, _FIRST_STOPS)
        count = len(self.vehicles)
        self._spans = [(0, 0)] * count
        """Where each vehicle's stops begin in its row, and their number."""
        self._on_duty = [True] * count
        self._use(
            FleetTables(
                self._points.geometry,
                np.zeros(2 * _FIRST_REQUESTS, SIDE),
                np.zeros(_FIRST_REQUESTS, REQUEST),
                np.zeros(count, OUTLOOK),
                np.zeros(count, TERMS),
                np.zeros(count, VEHICLE),
                np.zeros((count, _FIRST_STOPS), np.int64),
                np.zeros(count + 1, np.int64),
                np.zeros(count + 1),
            )
        )
        self._encode_fleet()

    @property
    def tables(self) -> FleetTables:
        if self._tables.geometry is not self._points.geometry:
            self._tables = self._tables._replace(geometry=self._points.geometry)
        return self._tables

    def set(self, number: int, vehicle: Vehicle, route: Route) -> None:
        """Note where a vehicle will next be free, and its route. Its terms are as they were."""
        known, (first, length) = self.routes[number], self._spans[number]
        if route is not known:
            done = len(known) - len(route)
            if done >= 0 and length == len(known) and route == known[done:]:
                first, length = first + done, length - done
            else:
                first, length = 0, self._write_route(number, route)
            self.routes[number], self._spans[number] = route, (first, length)
        self.vehicles[number], self._on_duty[number] = vehicle, True
        x, y = self._points.of(vehicle.place)
        _pack_outlook(
            self._outlook_bytes, number * _OUTLOOK_SIZE, vehicle.free_at, x, y, vehicle.driven,
            vehicle.worked, self._revision, first, length, len(vehicle.aboard), vehicle.busy,
            route,
        )  # fmt: skip

    def withdraw(self, number: int) -> None:
        self.set(number, self.vehicles[number], ())
        self._tables.outlooks["free_at"][number], self._on_duty[number] = inf, False

    def set_all(self, vehicles: Iterable[Vehicle], routes: Mapping[str, Route]) -> None:
        """Make these the vehicles on duty. They must be of its fleet, but may have other terms."""
        absent = set(self.numbers.values())
        for vehicle in vehicles:
            absent.remove(number := self.numbers[vehicle.id])
            route, changed = routes.get(vehicle.id, ()), vehicle is not self.vehicles[number]
            if changed:
                self.set_terms(number, vehicle)
            if changed or route != self.routes[number] or not self._on_duty[number]:
                self.set(number, vehicle, route)
        for number in absent:
            if self._on_duty[number]:
                self.withdraw(number)

    def set_time(
        self, time: float, delay: float, traffic: Traffic, promised: Container[str]
    ) -> None:
        """Call this after each round of changes. `delay` is how long a decision takes."""
        now, factor = self.now, self.now.travel_factor
        if traffic is not self._traffic or time < now.time or delay != self._delay:
            self._traffic, self._delay, self.steady = traffic, delay, len(traffic.factors) == 1
            self._tables.requests["tried"], factor = NONE, float(min(traffic.factors))
        if len(self._rows) > self._most_rows:
            self._free_rows()
        if len(self._points) > self._most_places:
            self._encode_fleet()
        self.promised = promised
        self.now = tuple.__new__(Moment, (time + 0.0, time + delay + 0.0, factor, self._revision))
        self._revision += 1

    def row_of(self, request: Request) -> int:
        row = self._rows.get(id(request))
        return self._encode(request) if row is None else row

    def on_duty(self) -> list[int]:
        return [number for number, on_duty in enumerate(self._on_duty) if on_duty]

    def left_for(self, vehicles: list[int], requests: Iterable[Request]) -> list[Request]:
        """Those of some requests that it has not planned, and that one of the vehicles reaches."""
        planned = {id(stop[0]) for number in self.replanned for stop in self.routes[number]}
        among = set(vehicles)
        left = (request for request in requests if id(request) not in planned)
        return [request for request in left if not among.isdisjoint(self.in_reach(request))]

    def in_reach(self, request: Request) -> list[int]:
        """The vehicles that are equipped for a request and could be on time, whatever the rules."""
        row = self.row_of(request)
        count = _in_reach(tables := self.tables, row, self.now, NONE)
        return tables.listed[:count].tolist() if count else []

    def closest(self, request: Request) -> list[int]:
        """Those `in_reach`, beginning with the one whose route comes nearest to the request."""
        if len(near := self.in_reach(request)) < 2:
            return near
        _gaps(tables := self.tables, self.row_of(request), len(near))
        return [near[index] for index in tables.keys[: len(near)].argsort(kind="stable").tolist()]

    def nearest(self, place: Place, most: int, idle: bool, travel_factor: float) -> list[int]:
        """The vehicles that could be at a place first."""
        spot = np.array([self._side(Side(place))], SIDE)
        now, most = self.now._replace(travel_factor=travel_factor), min(most, len(self.vehicles))
        count = _nearest(self.tables, spot, now, idle, most) if most > 0 else 0
        return list(self._tables.listed[:count].tolist())

    def spoilt(self) -> list[int]:
        """The vehicles whose routes may have come to break a rule since this was last asked."""
        since, self._inspected = self._inspected, self.now.revision
        count = _spoilt(tables := self.tables, self.part, self.now, since)
        return tables.listed[:count].tolist() if count else []

    def insert(self, request: Request) -> tuple[int, float]:
        """As `insert_cheapest`, which needs steady traffic."""
        row = self.row_of(request)
        taker, cost = _insert(self.tables, self.part, row, self.now)
        if taker >= 0:
            self._read_route(taker, self._spans[taker][1] + 2 - request.is_visit)
        return taker, cost

    def part_for(self, vehicles: list[int], requests: int) -> Part:
        """With room for these vehicles' routes and so many further requests."""
        nodes = sum([self._spans[number][1] for number in vehicles]) + 2 * requests
        if nodes > self._longest or len(vehicles) > len(self.part.members):
            self._make_room(len(vehicles), nodes)
        return self.part

    def adopt(self, chains: Chains) -> None:
        """Take over new routes for the vehicles of the `part`."""
        count = _copy_back(tables := self.tables, self.part, chains, self._revision)
        for number in tables.listed[:count].tolist():
            self._read_route(number, tables.outlooks["length"].item(number))

    def _read_route(self, number: int, length: int) -> None:
        sides = self._tables.routes[number, :length].tolist()
        self.routes[number] = tuple(map(self.stops.__getitem__, sides))
        self._spans[number] = 0, length
        self.replanned.append(number)
        if length + 2 > self._longest:
            self._make_room(1, length + 2)

    def _write_route(self, number: int, route: Route) -> int:
        row_of = self.row_of
        sides = [2 * row_of(stop[0]) + (stop[1] == "dropoff") for stop in only_stops(route)]
        if len(sides) + 2 > self._longest:
            self._make_room(1, len(sides) + 2)
        self._tables.routes[number, : len(sides)] = sides
        return len(sides)

    def set_terms(self, number: int, vehicle: Vehicle) -> None:
        fresh = vehicle._replace(driven=0.0, worked=0.0, aboard=())
        plain = vehicle.is_plain and not vehicle.locked
        (self.ruled.discard if plain else self.ruled.add)(number)
        abilities = self._bits(vehicle.skills) | HAS_DEPOT * (vehicle.depot is not None)
        points = *self._points.of(vehicle.destination), *self._points.of(vehicle.home)
        self._tables.vehicles[number] = vehicle_row(fresh, 0.0, lambda _: 0)
        terms = vehicle.shift_start, vehicle.speed_factor, abilities, *points, plain
        self._tables.terms[number] = terms

    def _encode_fleet(self) -> None:
        """Begin afresh, which forgets the places that are no longer in use."""
        self._points.clear()
        self._rows, self._free = {}, list(range(len(self._tables.requests)))
        for number, (vehicle, route) in enumerate(zip(self.vehicles, self.routes, strict=True)):
            self.set_terms(number, vehicle)
            self.routes[number], self._spans[number] = (), (0, 0)
            if self._on_duty[number]:
                self.set(number, vehicle, route)
        self._most_places = 2 * len(self._points) + _SPARE_PLACES

    def _encode(self, request: Request) -> int:
        if not self._free:
            self._add_rows()
        row = self._rows[id(request)] = self._free.pop()
        pickup, dropoff = self._side(request.pickup), self._side(request.dropoff)
        _pack_side(self._side_bytes, 2 * row * _SIDE_SIZE, *pickup)
        _pack_side(self._side_bytes, (2 * row + 1) * _SIDE_SIZE, *dropoff)
        needs = HAS_DEPOT * (pickup[2] or dropoff[2])
        plain = request.is_plain and not request.size_distribution
        if request.skills:
            needs |= self._bits(request.skills)
            plain = plain and all(map(self._skills.get, request.skills))
        _pack_request(
            self._request_bytes, row * _REQUEST_SIZE, request.time, request.size, request.value,
            needs, request.is_visit, request.required, plain, NONE, NONE,
        )  # fmt: skip
        self.stops[2 * row] = _new(Stop, (request, "visit" if request.is_visit else "pickup"))
        self.stops[2 * row + 1] = _new(Stop, (request, "dropoff"))
        return row

    def _side(self, side: Side) -> tuple[float, float, bool, float, float, float]:
        place, earliest, latest, service = side
        x, y = (0.0, 0.0) if (at_depot := place == DEPOT) else self._points.of(place)
        return x, y, at_depot, earliest, latest, service

    def _bits(self, skills: frozenset[str]) -> int:
        """Skills beyond the bits of a number have none, and are left to the general solver."""
        known = self._skills
        for skill in sorted(skills - known.keys()):
            known[skill] = 2 << len(known) if len(known) < _MOST_SKILLS else 0
        return sum(known[skill] for skill in skills)

    def _free_rows(self) -> None:
        """Those of the requests that are in no route. One that still waits is encoded again."""
        outlooks, routes = self._tables.outlooks, self._tables.routes
        positions = np.arange(routes.shape[1]) - outlooks["first"][:, None]
        in_use = np.zeros(len(self._tables.requests), np.bool_)
        in_use[routes[(positions >= 0) & (positions < outlooks["length"][:, None])] // 2] = True
        self._rows = {id(self.stops[2 * row][0]): row for row in np.flatnonzero(in_use).tolist()}
        self._free = np.flatnonzero(~in_use).tolist()
        self._most_rows = 2 * len(self._rows) + len(self.vehicles) + _SPARE_ROWS

    def _add_rows(self) -> None:
        tables, count = self._tables, len(self._tables.requests)
        self._free += range(count, 2 * count)
        self.stops += [None] * 2 * count
        self._use(tables._replace(sides=_doubled(tables.sides), requests=_doubled(tables.requests)))

    def _make_room(self, vehicles: int, nodes: int) -> None:
        data, routes = self.part.data, self._tables.routes
        if vehicles > len(data.vehicles) or nodes > len(data.nodes):
            roomy = max(len(data.nodes), nodes + nodes // 2)
            self.part = blank_part(max(len(data.vehicles), vehicles), roomy)
        if nodes > routes.shape[1]:
            routes = np.pad(routes, ((0, 0), (0, nodes)))
        self._use(self._tables._replace(routes=routes))

    def _use(self, tables: FleetTables) -> None:
        self._tables = tables
        self._longest = min(tables.routes.shape[1], len(self.part.data.nodes))
        self._side_bytes, self._request_bytes, self._outlook_bytes = (
            table.view(np.uint8).data for table in (tables.sides, tables.requests, tables.outlooks)
        )


def _doubled(table: Table) -> Table:
    larger = np.zeros(2 * len(table), table.dtype)
    larger[: len(table)] = table
    return larger


def _packer(kind: np.dtype[Any]) -> Any:
    """Writes a record into the bytes of a table, several times as fast as NumPy does."""
    return Struct("".join(kind[name].char for name in kind.names or ())).pack_into


_pack_side, _pack_request, _pack_outlook = map(_packer, (SIDE, REQUEST, OUTLOOK))
_SIDE_SIZE, _REQUEST_SIZE, _OUTLOOK_SIZE = SIDE.itemsize, REQUEST.itemsize, OUTLOOK.itemsize
_new = tuple.__new__
