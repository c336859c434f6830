"""A route's calls at chargers as steps, for a plan or a solution."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.charging.labels import Charging
from simroute.engine.charging.on_demand import charging_for, plan_charging
from simroute.engine.data.problem_data import NONE, ProblemData, Rules
from simroute.jit import direct, lean_kernel
from simroute.model.problem import Problem
from simroute.model.steps import Call, Charge, Stop, without_waits
from simroute.model.terms import Charger
from simroute.model.timing.charging import with_charging
from simroute.model.vehicle import Vehicle
from simroute.support.arrays import Ints


class ChargeCall(NamedTuple):
    leg: int
    """The number of nodes before it."""
    step: Charge
    room: float
    """What would fill the battery."""


class ChargingSteps:
    """It plans just as the evaluator does, and so finds the calls that a route was priced with."""

    def __init__(
        self, data: ProblemData, chargers: Sequence[Charger], scratch: Charging | None = None
    ) -> None:
        self._data, self._chargers, self._scratch = data, chargers, scratch

    def calls(self, number: int, nodes: Sequence[int]) -> list[ChargeCall] | None:
        """Those of a vehicle with these nodes, or None if no charging keeps it in time."""
        data = self._data
        assert data.rules is not None
        self._scratch = self._scratch or charging_for(data, data.rules)
        count = _plan(data, data.rules, self._scratch, number, np.array(nodes, np.int64))
        return (
            None
            if count == NONE
            else [
                ChargeCall(leg, Charge(self._chargers[charger], amount), room)
                for leg, charger, amount, room, _ in self._scratch.calls[:count].tolist()
            ]
        )

    def added(
        self,
        problem: Problem,
        number: int,
        vehicle: Vehicle,
        nodes: list[int],
        steps: Sequence[Call],
    ) -> tuple[Call, ...]:
        """The `steps` of some nodes, with a `Charge` wherever the vehicle needs one."""
        data, route = self._data, list(steps)
        if not (nodes or vehicle.in_use):
            return ()
        if (calls := self.calls(number, nodes)) is None:
            return charged_somehow(problem, vehicle, route)
        for call in reversed(calls):
            route.insert(call.leg, call.step)
        # Jobs in other routes may wait for this one, and would suffer from a longer call.
        if (
            calls
            and data.vehicles["keeps_reserve"][number]
            and not data.nodes["linked"][nodes].any()
        ):
            last = calls[-1].leg + len(calls) - 1
            return _topped_up(problem, vehicle, tuple(route), last, calls[-1].room)
        return tuple(route)


def charged_somehow(problem: Problem, vehicle: Vehicle, route: Sequence[Call]) -> tuple[Call, ...]:
    """For a route that may be late whatever is done. If it must run flat, it stays as it is."""
    traffic = problem.traffic.scaled(problem.travel_factor)
    charged = with_charging(vehicle, tuple(route), problem.network, problem.time, traffic)
    return tuple(route) if charged is None else without_waits(charged)


def _topped_up(
    problem: Problem, vehicle: Vehicle, route: tuple[Call, ...], last: int, room: float
) -> tuple[Call, ...]:
    """For requests to come, the `last` call fills its `room`, or half, if that harms no stop."""
    charge = route[last]
    if isinstance(charge, Charge) and any(isinstance(step, Stop) for step in route[last:]):
        for amount in (room, (room + charge.amount) / 2):
            fuller = *route[:last], charge._replace(amount=amount), *route[last + 1 :]
            way = problem.timetable(vehicle, fuller)
            if way.feasible and (
                not way.charges or way.charges <= problem.timetable(vehicle, route).charges
            ):
                return fuller
    return route


@lean_kernel
def plan_calls(
    data: ProblemData, rules: Rules, charging: Charging, vehicle: int, nodes: Ints
) -> int:
    driver = data.vehicles[vehicle]
    return plan_charging(data, rules, charging, driver, nodes, driver.ready, 0.0, inf)


_plan = direct(plan_calls)
