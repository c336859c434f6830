"""Mending a route that has come to break a rule, while keeping as much of it as can be.

Loads aboard must be dropped off come what may. So where no order of them keeps the rules, the
limits are widened just enough for the order that is least late.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import compress, permutations
from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.chains import without_idle_errands
from simroute.engine.charging.steps import charged_somehow
from simroute.engine.data.problem_data import NONE, ProblemData, Rules, by_rules
from simroute.engine.data.vehicle_types import SLACK
from simroute.engine.route_data import Tours
from simroute.engine.routes import try_route
from simroute.engine.timing.progress import drive, set_out
from simroute.jit import int64, lean_kernel
from simroute.model.place import Place
from simroute.model.problem import Problem
from simroute.model.steps import Route, Stop
from simroute.model.timing.charging import runs_flat
from simroute.model.vehicle import Vehicle

_MOST_LOADS_TO_PERMUTE = 5
_LIMITS = {
    "shift": "shift_end",
    "max-distance": "max_distance",
    "max-duration": "max_duration",
    "max-span": "max_span",
    "max-trips": "max_trips",
    "max-stops": "max_stops",
}

_try_route = by_rules(try_route)


def whole_jobs(
    data: ProblemData, vehicle: int, nodes: Iterable[int], held: Collection[int]
) -> list[int]:
    """Some nodes, less the jobs that are repeated, torn apart or beyond the vehicle.

    `held` are the drop-offs of its loads. Those that are missing come last.
    """
    listed, driver = [*nodes, *held] if len(data.jobs) else [], data.vehicles[vehicle]
    order = {node: rank for rank, node in reversed(list(enumerate(listed)))}
    jobs = data.jobs[data.nodes["job"][listed]][["first", "second", "holder", "needs"]].tolist()
    able, errands = data.able[:, driver["vehicle_type"]], data.nodes["errand"]

    def fits(first: int, second: int, holder: int, needs: int) -> bool:
        whole = second == NONE or order.get(first, inf) < order.get(second, NONE)
        return bool(whole and holder == NONE and second not in held and able[needs])

    return [
        node
        for rank, (node, job) in enumerate(zip(listed, jobs, strict=True))
        if (driver["errand"] != NONE if errands[node] else rank == order[node])
        and (errands[node] or node in held or fits(*job))
    ]


class Mender(NamedTuple):
    """It changes the routes in `tours`, and widens the limits in `data`."""

    data: ProblemData
    tours: Tours
    stops: Sequence[Stop]
    """By node."""
    places: Mapping[Place, int]
    problem: Problem
    """For timetables, which say by how much each limit is broken."""

    def mend(self, number: int, vehicle: Vehicle, route: Sequence[int]) -> bool:
        """Begin with the loads aboard, and take back each job that fits where it was.

        The route has only `whole_jobs`. Says whether that needed no limit widened.
        """
        nodes, jobs = self.data.nodes[list(route)], self.data.jobs
        job_of = np.where(nodes["errand"], NONE, nodes["job"].astype(np.int64)).tolist()
        present = [job for job in dict.fromkeys(job_of) if job != NONE]
        kept = {NONE, *(job for job in present if jobs["holder"][job] != NONE)}

        def nodes_of_kept() -> list[int]:
            return [node for node, job in zip(route, job_of, strict=True) if job in kept]

        if not self._try(number, nodes_of_kept()):
            kept.remove(NONE)
            self._excuse(number, vehicle, self._least_late(vehicle, nodes_of_kept()))
            return False
        for job in sorted(
            {*present} - kept, key=lambda j: (not jobs["required"][j], job_of.index(j))
        ):
            kept.add(job)
            if not self._try(number, nodes_of_kept()):
                kept.remove(job)
        return self._try(number, nodes_of_kept())

    def _least_late(self, vehicle: Vehicle, loads: list[int]) -> list[int]:
        """The order of drop-offs that is safest, then has the fewest late, then is least late.

        That leaves charging out, but an order in which the battery must run flat is passed over.
        """
        nodes = self.data.nodes

        def harm(order: list[int]) -> tuple[float, ...]:
            way = self.problem.timetable(vehicle, tuple(self.stops[node] for node in order))
            unsafe, lateness = (
                sum(v.excess for v in way.violations if v.rule in rules)
                for rules in (("landing-limit", "max-flight"), ("late",))
            )
            return unsafe, len(way.late), lateness, not way.within_limits, way.distance

        orders: Iterable[Iterable[int]] = (loads, sorted(loads, key=lambda n: nodes["latest"][n]))
        if len(loads) <= _MOST_LOADS_TO_PERMUTE and len({self.stops[n].place for n in loads}) > 1:
            orders = permutations(loads)
        ranked = sorted(
            (sorted(each, key=lambda n: nodes["stage"][n]) for each in orders), key=harm
        )
        network = self.problem.network
        lasting = (o for o in ranked if not runs_flat(vehicle, self._route(vehicle, o), network))
        return next(lasting, ranked[0])

    def _excuse(self, number: int, vehicle: Vehicle, loads: list[int]) -> None:
        """Widen the limits that this order of drop-offs breaks."""
        driver, rules, latest = (
            self.data.vehicles[number],
            self.data.rules,
            self.data.nodes["latest"],
        )
        way = self.problem.timetable(vehicle, route := self._route(vehicle, loads))
        starts = list(compress(way.starts, [isinstance(step, Stop) for step in route]))
        latest[loads] = np.maximum(latest[loads], np.add(starts, SLACK))
        for broken in way.violations:
            if broken.rule == "max-span":
                driver.max_duration += broken.excess
            if broken.rule in _LIMITS:
                driver[_LIMITS[broken.rule]] += broken.excess
            elif broken.rule == "max-flight" and broken.request is None:
                driver.flown = vehicle.flown - broken.excess
            elif broken.rule == "landing-limit" and rules is not None and broken.place:
                rules.landing_limits[driver.vehicle_type, self.places[broken.place]] += (
                    broken.excess
                )
            elif broken.rule == "no-way":
                driver.max_distance = driver.max_duration = driver.shift_end = inf
        self._try(number, loads)

    def _route(self, vehicle: Vehicle, loads: list[int]) -> Route:
        return charged_somehow(self.problem, vehicle, [self.stops[node] for node in loads])

    def _try(self, number: int, nodes: list[int]) -> bool:
        route = np.array(without_idle_errands(nodes, len(self.stops)), np.int64)
        return bool(_try_route(self.data, self.tours, number, route))


@lean_kernel
def excuse_flight(data: ProblemData, rules: Rules, vehicle: int) -> None:
    """Let an empty vehicle that delays have left short of fuel fly home, and then go on."""
    driver = data.vehicles[vehicle]
    if driver.returns:
        start = set_out(driver, 0.0, 0, driver.ready)
        flown = drive(data.travel, rules, driver, start, int64(driver.end)).flown
        if flown > driver.max_flight:
            driver.flown -= flown - (driver.max_flight - SLACK)
