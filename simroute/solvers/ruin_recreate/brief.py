"""A brief search of a part of the fleet's compiled state, with next to nothing to set up."""

from math import inf

import numpy as np

from simroute.engine.data.neighbours import Neighbours, find_neighbours
from simroute.engine.data.problem_data import NONE, ProblemData
from simroute.engine.data.vehicle_types import FARTHEST
from simroute.engine.insertion_cost import leg_cost
from simroute.engine.route_data import Chains, Tours
from simroute.engine.routes import node_lists
from simroute.engine.state.fleet_state import FleetState
from simroute.engine.state.subproblem import Part, copy_part
from simroute.jit import direct, lean_kernel
from simroute.model.arrays import Floats
from simroute.model.request import Request
from simroute.solvers.ruin_recreate.anneal import Batch, accept, anneal
from simroute.solvers.ruin_recreate.cooling import Cooling
from simroute.solvers.ruin_recreate.guide import RETYPING
from simroute.solvers.ruin_recreate.state import WORST, State, blank_state

_NEIGHBOURS, _NEAREST_LEGS = 32, 10
_STEPS = 5
_FEWEST_JOBS = 8
"""A smaller part is searched as long as one of so many."""


class BriefSearch:
    """Keeps its arrays from one search to the next."""

    def __init__(self, change_penalty: float = 0.0) -> None:
        self._change_penalty = float(change_penalty)
        self._part: Part | None = None

    def improve(
        self,
        fleet: FleetState,
        vehicles: list[int],
        unassigned: list[Request],
        iterations: int,
        iterations_a_job: float,
        seed: int,
    ) -> bool:
        """Improve some vehicles' routes, and fit in what it can. Says whether they were plain."""
        rows = np.array(list(map(fleet.row_of, unassigned)), np.int64)
        part = fleet.part_for(vehicles, len(rows))
        if not _copy_part(fleet.tables, part, np.array(vehicles, np.int64), rows, fleet.now):
            return False
        _, jobs, nodes, _ = part.counts.item(0)
        if jobs < 2:
            return True
        if part is not self._part:
            self._part, self._state = part, blank_state(part.data, part.tours, part.random.copy())
            self._orders = np.full((3, len(part.data.jobs)), -1.0)
        state, (data, tours) = self._state, self._cut_to_size(part, len(vehicles), jobs, nodes)
        promised = self._require_promised(fleet, part, data, jobs - len(rows))
        neighbours, state.random[0] = find_neighbours(data, _NEIGHBOURS), seed
        short_leg, mean_value, mixed = _prepare(data, neighbours, self._orders, state)
        _accept(data, tours, state)

        size = max(1, int(min(iterations, iterations_a_job * max(jobs, _FEWEST_JOBS))) // _STEPS)
        cooling = Cooling().within(size * _STEPS / jobs)
        removal = cooling.removed, cooling.longest, len(vehicles), False, RETYPING * mixed
        for step in range(min(_STEPS, iterations)):
            heat = cooling.for_cost(short_leg, step / (_STEPS - 1))
            batch = Batch(size, heat, cooling.for_value(mean_value, step / _STEPS), *removal)
            _anneal(data, neighbours, self._orders, tours, state, batch)
        # A required request is worth as much to the search as a promised one.
        if not state.best_score.item(0)[0] or promised <= _nodes_in(state, len(vehicles)):
            fleet.adopt(state.best)
        return True

    def _cut_to_size(
        self, part: Part, vehicles: int, jobs: int, nodes: int
    ) -> tuple[ProblemData, Tours]:
        data, tours = part.data, part.tours
        tables = data.nodes[:nodes], data.jobs[:jobs], data.vehicles[:vehicles]
        return (
            ProblemData._make((*tables, *data[3:7], self._change_penalty, *data[8:])),
            Tours(
                tours.stops,
                tours.routes[:vehicles],
                *tours[2:4],
                tours.spare[:vehicles],
                *tours[5:],
            ),
        )

    @staticmethod
    def _require_promised(
        fleet: FleetState, part: Part, data: ProblemData, planned: int
    ) -> set[int]:
        """Returns the first nodes of those that are planned."""
        if not fleet.promised:
            return set()
        firsts = data.jobs["first"]
        sides = part.sides[firsts].tolist()
        promised = np.array([fleet.stops[side].request.id in fleet.promised for side in sides])
        data.jobs["required"] |= promised
        return set(firsts[:planned][promised[:planned]].tolist())


def _nodes_in(state: State, vehicles: int) -> set[int]:
    routes = node_lists(Chains(state.best.first[:vehicles], state.best.successor))
    return {node for route in routes for node in route}


@lean_kernel
def _reset(
    data: ProblemData, neighbours: Neighbours, orders: Floats, state: State
) -> tuple[float, float, bool]:
    """Forget the last search, and let one order of insertion in three go by value.

    Returns the mean cost of a short leg, the mean optional value, and whether vehicles differ.
    """
    state.unserved.size[0] = state.stale.size[0] = 0
    best = state.best_score[0]
    best.missing, best.lost, best.vehicles, best.cost = WORST
    values, optional, highest, lowest = 0.0, 0, 0.0, inf
    for number, job in enumerate(data.jobs):
        state.urgency[number] = inf if job.holder != NONE else job.required
        if not job.required:
            values, optional = values + job.value, optional + 1
            highest, lowest = max(highest, job.value), min(lowest, job.value)
    for number, job in enumerate(data.jobs):
        orders[0, number] = max(0.0, 1 - job.value / highest) if highest > lowest else -1.0

    first, mixed, costs, legs = data.vehicles[0], False, 0.0, 0
    for driver in data.vehicles:
        mixed |= driver.capacity != first.capacity or driver.fixed_cost != first.fixed_cost
        mixed |= driver.distance_cost != first.distance_cost or driver.time_cost != first.time_cost
    for anchor in neighbours.anchors:
        driver = data.vehicles[anchor % len(data.vehicles)]
        for other in neighbours.nearest[anchor, 1:_NEAREST_LEGS]:
            way = data.nodes[anchor].place, data.nodes[other].place
            if 0 < data.travel.time[way] < FARTHEST:
                costs, legs = costs + leg_cost(data, driver, *way), legs + 1
    return costs / max(1, legs), values / max(1, optional), mixed


_copy_part, _prepare = direct(copy_part), direct(_reset)
_accept, _anneal = direct(accept), direct(anneal)
