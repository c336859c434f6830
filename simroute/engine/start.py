"""Routes to start a search from: as much of a given plan as still keeps the rules."""

from collections.abc import Iterable
from itertools import pairwise, permutations

import numpy as np

from simroute.engine.encoding import Encoding
from simroute.engine.fleet import SLACK, drive
from simroute.engine.problem_data import NONE
from simroute.engine.tours import Chains, blank_chains, blank_tours, load_routes
from simroute.model.problem import Routes
from simroute.model.steps import Stop, only_stops

_MOST_LOADS_TO_PERMUTE = 5


class Start:
    """`chains` holds feasible routes with every load aboard, and as much of `plan` as fits.

    Loads aboard must be dropped off come what may. So where no order of them keeps the rules, the
    data's limits are widened just enough for the order that is least late.
    """

    def __init__(self, encoding: Encoding, plan: Routes) -> None:
        self._encoding, self._data = encoding, encoding.data
        self._job_of: list[int] = self._data.nodes["job"].tolist()
        self._jobs = self._data.jobs[["first", "second", "holder", "needs", "required"]].tolist()
        self._broken = np.empty(len(encoding.vehicles), np.int64)
        self.chains: Chains = blank_chains(self._data)

        routes = self._as_nodes(plan)
        for vehicle, route in routes.items():
            self._chain(vehicle, route)
        self.longest = max([encoding.longest_route(), *map(len, routes.values())])
        """The most stops that a route can have."""
        self._tours = blank_tours(self._data, self.longest)
        for vehicle in self._find_broken():
            self._mend(vehicle, routes[vehicle])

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
                keys = ((s.request.id, s.action) for s in only_stops(plan.get(vehicle.id, ())))
                nodes = [node_of[key] for key in keys if key in node_of]
                order = {
                    n: rank for rank, n in enumerate(dict.fromkeys(nodes + held.get(number, [])))
                }
                routes[number] = [
                    n for n in order if n not in placed and self._fits(n, number, order)
                ]
                placed.update(routes[number])
        return routes

    def _fits(self, node: int, vehicle: int, order: dict[int, int]) -> bool:
        first, second, holder, needs, _ = self._jobs[self._job_of[node]]
        if holder != NONE:
            return bool(holder == vehicle)
        whole = second == NONE or order.get(first, len(order)) < order.get(second, NONE)
        return bool(whole and self._data.able[needs, self._data.vehicles["vehicle_type"][vehicle]])

    def _mend(self, vehicle: int, route: list[int]) -> None:
        """Begin with the loads aboard, and take back each job that fits where it was."""
        jobs = {self._job_of[node]: self._jobs[self._job_of[node]] for node in route}
        kept = {job for job, (_, _, holder, _, _) in jobs.items() if holder != NONE}
        bare = [node for node in route if self._job_of[node] in kept]
        if not self._try(vehicle, bare):
            self._excuse(vehicle, self._least_late(vehicle, bare))
            return
        for job in sorted(jobs, key=lambda job: not jobs[job][-1]):
            kept.add(job)
            if not self._try(vehicle, [node for node in route if self._job_of[node] in kept]):
                kept.remove(job)
        self._chain(vehicle, [node for node in route if self._job_of[node] in kept])

    def _least_late(self, vehicle: int, loads: list[int]) -> list[int]:
        """The order of drop-offs with the fewest late, then the least lateness."""
        nodes, encoding = self._data.nodes, self._encoding

        def harm(order: list[int]) -> tuple[int, float, bool, float]:
            stops = self._stops(order)
            driven = drive(encoding.problem, encoding.vehicles[vehicle], stops)
            delays = (start - s.side.latest for start, s in zip(driven.starts, stops, strict=True))
            lateness = sum(max(0.0, delay) for delay in delays)
            return len(driven.late), lateness, not driven.within_limits, driven.distance

        orders: Iterable[Iterable[int]] = (loads, sorted(loads, key=lambda n: nodes["latest"][n]))
        if len(loads) <= _MOST_LOADS_TO_PERMUTE and len(set(nodes["place"][loads])) > 1:
            orders = permutations(loads)
        return min((sorted(order, key=lambda n: nodes["stage"][n]) for order in orders), key=harm)

    def _excuse(self, vehicle: int, loads: list[int]) -> None:
        """Widen the limits that this order of drop-offs breaks."""
        self._try(vehicle, loads)
        route, driver = self._tours.routes[vehicle], self._data.vehicles[vehicle]
        driver.max_distance = max(driver.max_distance, route.distance + SLACK)
        driver.max_duration = max(driver.max_duration, route.driving + route.service + SLACK)
        time = driver.ready
        for before, stop in pairwise(self._tours.stops[vehicle, : len(loads) + 1]):
            node = self._data.nodes[stop.node]
            time = max(time + before.time, node.earliest)
            node.latest = max(node.latest, time + SLACK)
            time += node.service
        time += self._tours.stops[vehicle, len(loads)].time
        driver.shift_end = max(driver.shift_end, time + SLACK)

    def _stops(self, route: list[int]) -> tuple[Stop, ...]:
        return tuple(self._encoding.stops[node] for node in route)

    def _try(self, vehicle: int, route: list[int]) -> bool:
        self._chain(vehicle, route)
        return vehicle not in self._find_broken()

    def _chain(self, vehicle: int, route: list[int]) -> None:
        self.chains.first[vehicle] = route[0] if route else NONE
        for node, following in pairwise([*route, NONE]):
            self.chains.successor[node] = following

    def _find_broken(self) -> list[int]:
        count = load_routes(self._data, self._tours, self.chains, self._broken)
        return list(self._broken[:count].tolist())
