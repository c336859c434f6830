"""Cheapest insertion: planned requests stay where they are."""

from dataclasses import dataclass

from simroute.engine.state.fleet_state import FleetState, state_of
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.problem import Budget
from simroute.model.steps import taken_on
from simroute.model.vehicle import FEW_VEHICLES
from simroute.policies.adapter import replan
from simroute.policies.near import insert_all, merged, part_of, plan_of
from simroute.solvers.registry import make_solver
from simroute.support.options import NonNegative


@dataclass
class Insertion:
    """Put each request where it adds the least cost and makes nothing late."""

    margin: NonNegative = 0.0

    def decide(self, now: Snapshot) -> Plan:
        unassigned = now.unassigned if now.news else ()
        if not (unassigned or any(news.kind == "delay" for news in now.news)):
            return now.plan
        state = state_of(now)
        few = len(state.vehicles) <= FEW_VEHICLES
        plain = state.steady and not self.margin
        if few and (state.ruled or not plain):
            return self._replan(now)
        spoilt = state.spoilt()
        if plain and not spoilt and insert_all(state, unassigned):
            return plan_of(now, state)
        if few:
            return self._replan(now)
        part = _concerned(now, state, spoilt)
        return merged(now, part, self._replan(part)) if part.vehicles else now.plan

    def _replan(self, now: Snapshot) -> Plan:
        """Under all rules, with the routes that break one mended first."""
        return replan(now, make_solver(), Budget(iterations=0), now.seed, self.margin)


def _concerned(now: Snapshot, state: FleetState, spoilt: list[int]) -> Snapshot:
    """The spoilt routes, and the vehicles that could take over from them or take a request."""
    reach = [(request, state.in_reach(request)) for request in now.unassigned]
    vehicles = {*spoilt, *(number for _, near in reach for number in near)}
    for number in spoilt:
        vehicle, route = state.vehicles[number], state.routes[number]
        if not now.timetable(vehicle, route).feasible:
            vehicles.update(*map(state.in_reach, taken_on(route)))
    return part_of(now, state, vehicles, (request for request, near in reach if near))
