"""Routes to start a search from: as much of a given plan as still keeps the rules."""

from collections.abc import Iterable
from itertools import permutations
from math import inf

import numpy as np

from simroute.engine.data.encoding import Encoding
from simroute.engine.data.problem_data import NONE
from simroute.engine.data.vehicle_types import SLACK
from simroute.engine.random import seeded
from simroute.engine.resupply import drop_errands
from simroute.engine.route_data import Chains
from simroute.engine.routes import blank_chains, blank_tours, chain_route, chains_of, load_routes
from simroute.model.problem import Routes
from simroute.model.steps import Stop, essentials

_MOST_LOADS_TO_PERMUTE = 5
_LIMITS = {"shift": "shift_end", "max-distance": "max_distance", "max-duration": "max_duration"}
_LIMITS["max-span"] = "max_span"


class Start:
    """`chains` holds feasible routes with every load aboard, and as much of `plan` as fits.

    Loads aboard must be dropped off come what may. So where no order of them keeps the rules, the
    limits are widened just enough for the order that is least late.
    """

    def __init__(self, encoding: Encoding, plan: Routes) -> None:
        self._encoding, self._data = encoding, encoding.data
        self._errand = len(encoding.stops)
        self._job_of: list[int] = [*self._data.nodes["job"][: self._errand].tolist(), NONE]
        self._jobs = self._data.jobs[["first", "second", "holder", "needs", "required"]].tolist()
        self._broken = np.empty(len(encoding.vehicles), np.int64)
        self.chains: Chains = blank_chains(self._data)

        self._routes = routes = self._as_nodes(plan)
        for vehicle, route in routes.items():
            chain_route(self._data, self.chains, vehicle, route)
        self.longest = max([encoding.longest_route(), *map(len, routes.values())])
        """The most stops that a route can have."""
        self._tours = blank_tours(self._data, self.longest)
        if self._data.rules is not None:
            for vehicle in range(len(encoding.vehicles)):
                self._excuse_flight(vehicle)
        excused = set[int]()
        # Mending one route can break another, whose jobs wait for it.
        while broken := set(self._find_broken()) - excused:
            if not self._mend(vehicle := min(broken)):
                excused.add(vehicle)
        if len(self._data.nodes) > self._errand:
            self._drop_errands()

    def _as_nodes(self, plan: Routes) -> dict[int, list[int]]:
        """The plan less the jobs that are unknown, repeated, torn apart or on a wrong vehicle."""
        encoding = self._encoding
        node_of = (
            {(s.request.id, s.action): n for n, s in enumerate(encoding.stops)} if plan else {}
        )
        held: dict[int, list[int]] = {}
        for first, _, holder, _, _ in self._jobs:
            if holder != NONE:
                held.setdefault(holder, []).append(first)
        routes, placed = {}, set[int]()
        for number, vehicle in enumerate(encoding.vehicles):
            if plan.get(vehicle.id) or number in held:
                steps = essentials(plan.get(vehicle.id, ()))
                keys = ((s.request.id, s.action) if isinstance(s, Stop) else None for s in steps)
                runs_errands = self._data.vehicles["errand"][number] != NONE
                nodes = [
                    node_of.get(key) if key else self._errand for key in keys if key or runs_errands
                ]
                known = [node for node in (*nodes, *held.get(number, [])) if node is not None]
                order = {node: rank for rank, node in reversed(list(enumerate(known)))}
                routes[number] = [
                    node
                    for rank, node in enumerate(known)
                    if node == self._errand
                    or (
                        rank == order[node]
                        and node not in placed
                        and self._fits(node, number, order)
                    )
                ]
                placed.update(routes[number])
        return routes

    def _fits(self, node: int, vehicle: int, order: dict[int, int]) -> bool:
        first, second, holder, needs, _ = self._jobs[self._job_of[node]]
        if holder != NONE:
            return bool(holder == vehicle)
        whole = second == NONE or order.get(first, inf) < order.get(second, NONE)
        return bool(whole and self._data.able[needs, self._data.vehicles["vehicle_type"][vehicle]])

    def _mend(self, vehicle: int) -> bool:
        """Begin with the loads aboard, and take back each job that fits where it was.

        Says whether the loads aboard keep the rules.
        """
        route = self._routes[vehicle]
        jobs = {job: self._jobs[job] for node in route if (job := self._job_of[node]) != NONE}
        kept = {NONE, *(job for job, (_, _, holder, _, _) in jobs.items() if holder != NONE)}

        def try_kept() -> bool:
            return self._try(vehicle, [node for node in route if self._job_of[node] in kept])

        if not try_kept():
            loads = [node for node in self._routes[vehicle] if node != self._errand]
            self._excuse(vehicle, self._least_late(vehicle, loads))
            return False
        for job in sorted(jobs, key=lambda job: not jobs[job][-1]):
            kept.add(job)
            if not try_kept():
                kept.remove(job)
        return try_kept()

    def _least_late(self, vehicle: int, loads: list[int]) -> list[int]:
        """The order of drop-offs that is safest, then has the fewest late, then is least late."""
        nodes, driver = self._data.nodes, self._encoding.vehicles[vehicle]

        def harm(order: list[int]) -> tuple[float, ...]:
            way = self._encoding.problem.timetable(driver, self._encoding.steps(driver, order))
            unsafe, lateness = (
                sum(v.excess for v in way.violations if v.rule in rules)
                for rules in (("landing-limit", "max-flight"), ("late",))
            )
            return unsafe, len(way.late), lateness, not way.within_limits, way.distance

        orders: Iterable[Iterable[int]] = (loads, sorted(loads, key=lambda n: nodes["latest"][n]))
        if len(loads) <= _MOST_LOADS_TO_PERMUTE and len(set(nodes["place"][loads])) > 1:
            orders = permutations(loads)
        return min((sorted(order, key=lambda n: nodes["stage"][n]) for order in orders), key=harm)

    def _excuse(self, number: int, loads: list[int]) -> None:
        """Widen the limits that this order of drop-offs breaks."""
        encoding, driver, rules = self._encoding, self._data.vehicles[number], self._data.rules
        vehicle = encoding.vehicles[number]
        way = encoding.problem.timetable(vehicle, encoding.steps(vehicle, loads))
        latest = self._data.nodes["latest"]
        latest[loads] = np.maximum(latest[loads], np.add(way.starts, SLACK))
        for broken in way.violations:
            if broken.rule == "max-span":
                driver.max_duration += broken.excess
            if broken.rule in _LIMITS:
                driver[_LIMITS[broken.rule]] += broken.excess
            elif broken.rule == "max-flight" and broken.request is None:
                driver.flown = vehicle.flown - broken.excess
            elif broken.rule == "landing-limit" and rules is not None and broken.place:
                place = encoding.numbering.places[broken.place]
                rules.landing_limits[driver.vehicle_type, place] += broken.excess
            elif broken.rule == "no-way":
                driver.max_distance = driver.max_duration = driver.shift_end = inf
        self._try(number, loads)

    def _excuse_flight(self, number: int) -> None:
        """A vehicle that delays have left empty and short of fuel may fly home, and then go on."""
        vehicle, driver = self._encoding.vehicles[number], self._data.vehicles[number]
        if vehicle.max_flight < inf and not vehicle.aboard:
            ways = (self._encoding.steps(vehicle, self._routes.get(number, ())), vehicle.way_home())
            excesses = [
                next((v.excess for v in timetable.violations if v.rule == "max-flight"), 0.0)
                for timetable in (
                    self._encoding.problem.timetable(vehicle, w or ways[1]) for w in ways
                )
            ]
            driver.flown = vehicle.flown - (excesses[1] if excesses[0] else 0.0)

    def _drop_errands(self) -> None:
        """Of a plan's errands, those that it still needs stay."""
        data, tours, random = self._data, self._tours, seeded(0)
        assert data.rules is not None
        for vehicle in self._routes:
            drop_errands(data, data.rules, tours, vehicle, 0.0, random)
        if not load_routes(data, tours, chains := chains_of(data, tours), self._broken):
            self.chains = chains

    def _try(self, vehicle: int, route: list[int]) -> bool:
        self._routes[vehicle] = route
        chain_route(self._data, self.chains, vehicle, route)
        return vehicle not in self._find_broken()

    def _find_broken(self) -> list[int]:
        count = load_routes(self._data, self._tours, self.chains, self._broken)
        return list(self._broken[:count].tolist())
