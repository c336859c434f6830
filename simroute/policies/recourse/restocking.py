"""Going by way of the depot before a customer, on a route that otherwise stays as it is."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.steps import RESTOCK, Route, Step, Stop, Wait, only_stops, without
from simroute.model.tolerance import TOLERANCE
from simroute.model.vehicle import Vehicle
from simroute.solvers.stochastic.pricing import best_restocking
from simroute.solvers.stochastic.rules import Rule


@dataclass
class Restocking:
    rule: Rule

    def revise(self, now: Snapshot, plan: Plan) -> Plan:
        if self.rule == Rule():
            return plan
        plan.review_steps = True
        for vehicle in now.vehicles:
            route = plan[vehicle]
            leaving = not vehicle.busy and vehicle.place != vehicle.depot
            due = leaving and self.is_due(now, vehicle, route)
            if due and no_worse(now, vehicle, route, _as_driven(vehicle, route)):
                plan[vehicle] = (RESTOCK, *route)
        return plan

    def is_due(self, now: Snapshot, vehicle: Vehicle, route: Route) -> bool:
        next_step = next((step for step in route if not isinstance(step, Wait)), None)
        if not isinstance(next_step, Stop) or not is_uncertain_call(next_step):
            return False
        reserve, request = reserve_for(vehicle, next_step), next_step.request
        whole_loads = sum(held.size for held in vehicle.aboard if not held.size_distribution)
        most = vehicle.capacity - whole_loads
        if reserve >= most - TOLERANCE or vehicle.resolve(next_step.place) == vehicle.place:
            return False
        if not self.rule.optimal:
            return reserve < self.rule.floor + self.rule.share * request.size
        alike = (s for s in only_stops(route) if not s.side.at_depot)
        calls = list(takewhile(lambda stop: stop.action == next_step.action, alike))
        return best_restocking(now.network, vehicle._replace(capacity=most), reserve, calls)[1]


def _as_driven(vehicle: Vehicle, route: Route) -> Route:
    """A route after a restock, at which the driver drops off what it has collected in bulk."""
    bulk = {held.id for held in vehicle.aboard if held.size_distribution and held.dropoff.at_depot}
    unloaded = [stop for stop in only_stops(route) if stop.request.id in bulk]
    return (RESTOCK, *unloaded, *without(route, *bulk))


def is_uncertain_call(step: Step) -> bool:
    return (
        isinstance(step, Stop) and bool(step.request.size_distribution) and not step.side.at_depot
    )


def reserve_for(vehicle: Vehicle, stop: Stop) -> float:
    return vehicle.stock if stop.action == "dropoff" else vehicle.room


def no_worse(now: Snapshot, vehicle: Vehicle, old: Sequence[Step], new: Sequence[Step]) -> bool:
    """Whether a new route keeps the limits, and the windows that the old one keeps."""
    before, after = (now.timetable(vehicle, tuple(route)) for route in (old, new))
    return after.within_limits and set(after.late) <= set(before.late)
