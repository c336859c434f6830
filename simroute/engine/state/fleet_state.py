"""The compiled state of a fleet, which lives as long as the day and is told what changes."""

from array import array
from collections.abc import Container, Iterable, Mapping, Sequence
from math import inf

import numpy as np

from simroute.engine.chains import without_idle_errands
from simroute.engine.charging.steps import ChargingSteps
from simroute.engine.data.problem_data import NONE, ProblemData, by_rules
from simroute.engine.data.rows import ProblemRows
from simroute.engine.data.tables import bytes_of, enlarged, row_reader, row_writer
from simroute.engine.data.vehicle_types import SLACK, is_overloaded, past_locked_stops
from simroute.engine.random import seeded
from simroute.engine.route_data import Chains, Tours
from simroute.engine.routes import blank_tours
from simroute.engine.state import offers, outlooks, planning
from simroute.engine.state.outlooks import OUTLOOK, UPDATE, Fleet, Moment
from simroute.engine.state.planning import MOST_NODES_ADDED, Firsts
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import DEPOT, Network, Place
from simroute.model.problem import Problem
from simroute.model.request import Request
from simroute.model.steps import Charge, Route, Stop, essentials
from simroute.model.traffic import FREE_FLOW, Traffic
from simroute.model.vehicle import Vehicle
from simroute.support.arrays import Ints

_FIRST_STOPS = 16
_SPARE_ROWS, _SPARE_PLACES = 4000, 64

_in_reach, _nearest = by_rules(outlooks.list_in_reach), by_rules(outlooks.list_nearest)
_broken, _insert = by_rules(planning.list_broken), by_rules(planning.insert_each)
_adopt = by_rules(planning.adopt_chains)
_offers, _take_offer = by_rules(offers.list_offers), by_rules(offers.take_offer)
_write_update, _read_update, _OUTLOOK_SIZE = (
    row_writer(UPDATE),
    row_reader(UPDATE),
    OUTLOOK.itemsize,
)


def state_of(now: Snapshot, plan: Plan | None = None) -> "FleetState":
    """The fleet of a snapshot, with the routes of a plan or else the standing ones."""
    state: FleetState | None = now._kept_state(plan)
    if state is None:
        state = FleetState(now.network, now.vehicles)
        state.set_all(now.vehicles, (plan or now).routes)
        state.set_time(now.time, now.rules.decision_delay, now.traffic, now.promised)
    return state


class FleetState:
    """A problem that changes, with a timed route for each vehicle, under every rule.

    Vehicles are numbered in the order of the fleet, and each is a type of its own. A request gets
    its rows when it is first needed. From time to time all rows are begun afresh, which forgets the
    requests and places that are done with.
    """

    def __init__(self, network: Network, fleet: Iterable[Vehicle]) -> None:
        self.vehicles = list(fleet)
        self.numbers = {vehicle.id: number for number, vehicle in enumerate(self.vehicles)}
        self.routes: list[Route] = [()] * len(self.vehicles)
        self.replanned = list[int]()
        """The vehicles whose routes it has changed itself. Whoever keeps it clears this."""
        self.promised: Container[str] = ()
        self.now = Moment(-inf, -inf, 0.0, 0)
        self.mended = False
        """Whether a route has been mended since the time was set."""
        self.spare_places = 0
        """How many further places it holds legs for, such as those of sampled requests."""

        self._network, self._traffic, self._delay = network, FREE_FLOW, 0.0
        self._on_duty, self._random = [True] * len(self.vehicles), seeded(0)
        self._encode_fleet()

    def _encode_fleet(self) -> None:
        """Begin the rows afresh."""
        count, routes = len(self.vehicles), self.routes
        self.rows = ProblemRows(self._network, self.vehicles)
        self.rows.set_traffic(self._traffic)
        self.rows.keeps_reserve = True
        self.fleet = Fleet(
            np.zeros(count, OUTLOOK),
            np.zeros((count, _FIRST_STOPS), np.int64),
            np.zeros(count + 1, np.int64),
            np.zeros(count + 1),
        )
        self.ahead = list(self.vehicles)
        """The vehicles as they will be after their locked stops."""
        self.excused = set[int]()
        """The vehicles whose limits have been widened, until they next change."""
        self.untidy = set[int]()
        """The vehicles that run errands, and have changed. `prepare` clears this."""
        self._nodes: dict[int, int] = {}
        """By the identity of a request, which the rows keep alive."""
        self._data: ProblemData | None = None
        self._tours: Tours
        self._outlook_bytes, self._locked = bytes_of(self.fleet.outlooks), set[int]()
        self._outgrown = self._sizes_vary = False
        self.routes, self._spans = [()] * count, [(0, 0)] * count
        """Where each vehicle's nodes begin in its row, and their number."""
        for number, vehicle in enumerate(self.vehicles):
            self._set_terms(number, vehicle)
            if self._on_duty[number]:
                self.set(number, vehicle, routes[number])
            else:
                self.withdraw(number)
        # Beginning afresh takes longer with a larger fleet, which therefore does it more rarely.
        spare_rows = _SPARE_ROWS * (3 + count // 100)
        self._most_rows = 2 * (self.rows.job_count + len(self.rows.places)) + spare_rows
        self._most_places = 2 * len(self.rows.places) + _SPARE_PLACES

    def set(self, number: int, vehicle: Vehicle, route: Route) -> None:
        """Note where a vehicle will next be free, and its route. It may have other terms."""
        self.vehicles[number], self._on_duty[number] = vehicle, True
        if vehicle.state.locked and self.now.time > -inf:
            vehicle = past_locked_stops(self.problem(), vehicle)
        terms, state, old, rows = vehicle.terms, vehicle.state, self.ahead[number], self.rows
        origin, locked = state.origin, state.locked
        other_home = origin is not old.state.origin or not origin
        if terms is not old.terms or other_home or number in self.excused:
            self._set_terms(number, vehicle)
        elif vehicle is not old:
            self.ahead[number] = vehicle
            rows.set_state(number, vehicle, -inf)
        known, (first, length) = self.routes[number], self._spans[number]
        done = len(known) - len(route)
        as_written = not (locked or self._sizes_vary) and terms.battery == inf
        if as_written and done >= 0 and length == len(known) and route == known[done:]:
            first, length = first + done, length - done
        elif not (as_written and route is known) or terms.technician:
            first, length = 0, self._write_route(number, vehicle, route)
        self.routes[number], self._spans[number] = route, (first, length)
        _write_update(
            self._outlook_bytes, number * _OUTLOOK_SIZE, state.free_at, self.now.revision + 1,
            first, length, len(state.aboard), state.busy, route, True,
        )  # fmt: skip
        if state.ride_ends:
            self._write_ride_ends(vehicle)
        if locked:
            self._locked.add(number)
        if rows.runs_errands(number):
            self.untidy.add(number)

    def _set_terms(self, number: int, vehicle: Vehicle) -> None:
        """Its state is written too, as that has what is left of the limits."""
        rows, outlook = self.rows, self.fleet.outlooks[number]
        self._outgrown |= not rows.suits(vehicle)
        rows.set_terms(number, vehicle)
        rows.set_state(number, vehicle, -inf)
        driver, self.ahead[number] = rows.vehicles[number], vehicle
        outlook["shift_start"], outlook["has_depot"] = vehicle.shift_start, bool(vehicle.depot)
        outlook["travel_factor"] = driver["travel_factor"]
        outlook["service_factor"] = driver["service_factor"]
        if number in self.excused and vehicle.landing_limits:
            rows.rules.changed = True
        (self.excused.add if is_overloaded(vehicle) else self.excused.discard)(number)

    def withdraw(self, number: int) -> None:
        self.set(number, self.vehicles[number]._replace(locked=()), ())
        self.fleet.outlooks["free_at"][number], self._on_duty[number] = inf, False

    def set_all(self, vehicles: Iterable[Vehicle], routes: Mapping[str, Route]) -> None:
        """Make these the vehicles on duty. They must be of its fleet, but may have other terms."""
        absent = set(self.numbers.values())
        for vehicle in vehicles:
            absent.remove(number := self.numbers[vehicle.id])
            route, known = routes.get(vehicle.id, ()), self.vehicles[number]
            if vehicle is not known or route != self.routes[number] or not self._on_duty[number]:
                self.set(number, vehicle, route)
        for number in absent:
            if self._on_duty[number]:
                self.withdraw(number)

    def set_time(
        self, time: float, delay: float, traffic: Traffic, promised: Container[str]
    ) -> None:
        """Call this after each round of changes. `delay` is how long a decision takes."""
        rows, before = self.rows, self.now
        time, start = time + 0.0, time + delay + 0.0  # Kernels are compiled for floats alone.
        if time < before.time or delay != self._delay:
            self._delay, rows.jobs["tried"], self.fleet.outlooks["stale"] = delay, 0, True
        if traffic is not self._traffic:
            self._outgrown |= traffic != self._traffic
            self._traffic = traffic
        worn = rows.job_count + len(rows.places) > self._most_rows
        crowded = len(rows.points) > self._most_places + self.spare_places
        if (afresh := worn or crowded or self._outgrown) or self._locked:
            self.now = Moment(time, start, 0.0, before.revision)
            if afresh:
                self._encode_fleet()
            while_locked, self._locked = self._locked, set()
            for number in while_locked:
                if self._on_duty[number]:
                    self.set(number, self.vehicles[number], self.routes[number])
        self.promised, self.mended = promised, False
        self.now = tuple.__new__(Moment, (time, start, 0.0, before.revision + 1))

    def problem(self) -> Problem:
        """Its network, time and traffic, for timetables."""
        return Problem(self._network, (), (), self.now.time, traffic=self._traffic)

    def tables(self) -> tuple[ProblemData, Tours, Fleet]:
        """What kernels work on. A new request or a longer route may replace them."""
        data = self.rows.data()
        if data is not self._data:
            known, self._data = self._data, data
            if (
                not known
                or known.nodes is not data.nodes
                or type(known.rules) is not type(data.rules)
                or (data.rules and len(data.rules.chargers) > len(self._tours.charging.ways))
            ):
                self._tours = blank_tours(data, self.fleet.routes.shape[1])
                self.fleet.outlooks["stale"] = True
        return data, self._tours, self.fleet

    def node_of(self, request: Request) -> int:
        """The node of its pickup or visit. That of a drop-off is the next."""
        if (node := self._nodes.get(id(request))) is None:
            node = self._nodes[id(request)] = self.rows.add_request(request)
            self._sizes_vary |= request.size_distribution is not None
        return node

    def add(self, requests: Sequence[Request]) -> None:
        """Give rows to those that have none."""
        known = self._nodes
        for request in requests:
            if id(request) not in known:
                self.node_of(request)

    def nodes_of(self, requests: Sequence[Request]) -> Ints:
        return np.array(self._firsts(requests), np.int64)

    def _firsts(self, requests: Sequence[Request]) -> Firsts:
        if 6 * len(requests) > self._most_rows:  # A backlog is not done with.
            self._most_rows = 6 * len(requests)
        known, firsts = self._nodes, array("q")
        for request in requests:
            firsts.append(known.get(id(request)) or self.node_of(request))
        return firsts

    def on_duty(self) -> list[int]:
        return [number for number, on_duty in enumerate(self._on_duty) if on_duty]

    def in_reach(self, request: Request, most: int = 2**62) -> list[int]:
        """The vehicles that are equipped for a request and could be on time, whatever the rules.

        If there are more than `most`, they begin with the one whose route comes nearest to it.
        """
        node, fleet = self.node_of(request), self.fleet
        count = _in_reach(self.rows.data(), fleet, node, self.now, most)
        near = fleet.listed[:count]
        return list(
            (near[fleet.keys[:count].argsort(kind="stable")] if count > most else near).tolist()
        )

    def nearest(self, place: Place, most: int, idle: bool, travel_factor: float) -> list[int]:
        """The vehicles that could be at a place first."""
        number, most = (
            NONE if place == DEPOT else self.rows.number_of(place),
            min(most, len(self.vehicles)),
        )
        data, pace = self.rows.data(), travel_factor / min(self._traffic.factors)
        count = _nearest(data, self.fleet, number, self.now, pace, idle, most) if most > 0 else 0
        return list(self.fleet.listed[:count].tolist())

    def broken(self) -> list[int]:
        """The vehicles whose routes break a rule. It times all routes that have changed."""
        data, tours, fleet = self.tables()
        count = _broken(data, tours, fleet, self.now)
        return fleet.listed[:count].tolist() if count else []

    def insert(self, requests: Sequence[Request]) -> tuple[list[int], float]:
        """Put each request in where it adds least. Call `prepare` for them first.

        Returns the vehicle of each, or NONE, and the cost that the last one adds.
        """
        nodes, cost = self._firsts(requests), inf
        takers: list[int] = []
        while nodes:
            data, tours, fleet = self.tables()
            done, cost = _insert(data, tours, fleet, nodes, self.now, True, self._random)
            changed: dict[int, None] = {}
            for number in nodes[:done]:
                takers.append(number)
                if number != NONE:
                    changed[number] = None
            for number in changed:
                self._read_route(number)
            del nodes[:done]
        return takers, cost

    def any_fits(self, requests: Sequence[Request]) -> bool:
        """Whether `insert` would find room for one of these."""
        nodes = self._firsts(requests)
        return bool(_insert(*self.tables(), nodes, self.now, False, self._random)[1] < inf)

    def first_offers(self, requests: Sequence[Request]) -> tuple[int, dict[int, float]]:
        """The index of the first request that fits somewhere, and by vehicle the cost it adds."""
        nodes = self._firsts(requests)
        index, count = _offers(*self.tables(), nodes, self.now, self._random)
        listed, costs = self.fleet.listed[:count].tolist(), self.fleet.keys[:count].tolist()
        return index, dict(zip(listed, costs, strict=True))

    def insert_into(self, number: int, request: Request) -> bool:
        """Like `insert`, with no choice of vehicle. Says whether the request fits."""
        node = self.node_of(request)
        if fits := bool(_take_offer(*self.tables(), node, number, self.now, self._random)):
            self._read_route(number)
        return fits

    def adopt(self, vehicles: Ints, chains: Chains) -> None:
        """Take over new routes for some vehicles."""
        count = _adopt(self.rows.data(), self.fleet, vehicles, chains, self.now)
        for number in self.fleet.listed[:count].tolist():
            self._read_route(number)

    def replace_route(self, number: int, nodes: Sequence[int]) -> None:
        """Give a vehicle other nodes. Its row of `Tours` stays as it is."""
        errand, outlook = self.rows.errand, self.fleet.outlooks[number]
        self.widen(len(nodes))
        self.fleet.routes[number, : len(nodes)] = [NONE if n >= errand else n for n in nodes]
        outlook["first"], outlook["length"] = 0, len(nodes)
        outlook["changed"] = self.now.revision + 1
        self._read_route(number)

    def widen(self, stops: int) -> None:
        """Make room for a route of so many stops, and for one more insertion."""
        if stops + MOST_NODES_ADDED > self.fleet.routes.shape[1]:
            width, count = (stops + MOST_NODES_ADDED) * 3 // 2, len(self.vehicles)
            self.fleet = self.fleet._replace(routes=enlarged(self.fleet.routes, count, width))
            if self._data:
                tours = self._tours
                draft = enlarged(tours.draft, max(len(tours.draft), width + MOST_NODES_ADDED))
                self._tours = tours._replace(
                    stops=enlarged(tours.stops, count, width + 2), draft=draft
                )

    def nodes_in(self, number: int) -> list[int]:
        """A vehicle's route as kernels have it."""
        first, length = _read_update(self._outlook_bytes, number * _OUTLOOK_SIZE)[2:4]
        errand = self.rows.errand
        nodes = self.fleet.routes[number, first : first + length].tolist()
        return [errand if node == NONE else node for node in nodes] if NONE in nodes else nodes

    def steps_of(self, number: int, nodes: list[int]) -> Route:
        """The route that some nodes come to for a vehicle, with its locked stops and charging."""
        vehicle, stops, errand = self.ahead[number], self.rows.stops, self.rows.errand
        if nodes and max(nodes) >= errand:
            route = tuple(vehicle.errands()[-1][0] if n >= errand else stops[n] for n in nodes)
        else:
            route = tuple(map(stops.__getitem__, nodes))
        if vehicle.terms.battery < inf:
            charged = self.charging().added(self.problem(), number, vehicle, nodes, route)
            return self.vehicles[number].state.locked + charged
        return self.vehicles[number].state.locked + route

    def charging(self) -> ChargingSteps:
        data, tours, _ = self.tables()
        return ChargingSteps(data, self.rows.rules.chargers, tours.charging)

    def _read_route(self, number: int) -> None:
        nodes = self.nodes_in(number)
        self.routes[number], self._spans[number] = self.steps_of(number, nodes), (0, len(nodes))
        self.replanned.append(number)
        self.widen(len(nodes))

    def _write_route(self, number: int, vehicle: Vehicle, route: Route) -> int:
        """With the loads as the vehicle has them, since a size may have come to light."""
        node_of, state, nodes = self.node_of, vehicle.state, list[int]()
        held = {request.id: request for request in state.aboard} if self._sizes_vary else {}
        for step in essentials(route):
            if not isinstance(step, Stop):
                nodes += [] if isinstance(step, Charge) else [NONE]
            elif not (state.locked and step in state.locked):
                nodes.append(node_of(held.get(step[0].id, step[0])) + (step[1] == "dropoff"))
        if NONE in nodes:
            errand, wanted = self.rows.errand, self.rows.vehicles["errand"][number] != NONE
            spelled = [errand if node == NONE else node for node in nodes if wanted or node != NONE]
            nodes = [NONE if n == errand else n for n in without_idle_errands(spelled, errand)]
        self.widen(len(nodes))
        self.fleet.routes[number, : len(nodes)] = nodes
        return len(nodes)

    def _write_ride_ends(self, vehicle: Vehicle) -> None:
        ends = dict(vehicle.ride_ends)
        for request in vehicle.aboard:
            node, rows = self.node_of(request), self.rows
            rows.jobs["ride_end"][rows.nodes["job"][node]] = ends.get(request.id, inf) + SLACK
