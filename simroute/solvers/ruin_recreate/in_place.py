"""The search on some routes of a fleet's state, in place and with next to nothing to set up."""

from collections.abc import Sequence
from math import inf

import numpy as np

from simroute.engine.data.neighbours import Neighbours, rank_neighbours
from simroute.engine.data.problem_data import NONE, ProblemData, by_rules
from simroute.engine.data.vehicle_types import FARTHEST
from simroute.engine.insertion_cost import leg_cost
from simroute.engine.random import seeded
from simroute.engine.route_data import Chains, Tours
from simroute.engine.state.fleet_state import FleetState
from simroute.engine.state.outlooks import BROKEN, FIT, Fleet, Moment, can_reach
from simroute.engine.state.part import Part
from simroute.engine.state.planning import job_waiting, update_route
from simroute.engine.timing.precedence import has_links
from simroute.engine.timing.schedule import note_use
from simroute.jit import int64, lean_kernel, subroutine
from simroute.model.problem import Budget, Solution, with_namesakes
from simroute.model.request import Request
from simroute.model.steps import essentials
from simroute.solvers.ruin_recreate.anneal import Batch, accept, anneal
from simroute.solvers.ruin_recreate.guide import RETYPING, Guide
from simroute.solvers.ruin_recreate.search import Search
from simroute.solvers.ruin_recreate.state import WORST, State, anchor_of, blank_state
from simroute.solvers.ruin_recreate.strategy import improve
from simroute.solvers.stopping import StoppingCriterion
from simroute.support.arrays import Bools, Floats, Ints
from simroute.support.stopwatch import clock

_NEIGHBOURS, _NEAREST_LEGS = 14, 10


class InPlaceSearch:
    """Keeps its arrays from one search to the next."""

    def __init__(self, change_penalty: float = 0.0) -> None:
        self._change_penalty = float(change_penalty)
        self._tours: Tours | None = None

    def __reduce__(self) -> tuple[type, tuple[float]]:
        return InPlaceSearch, (self._change_penalty,)

    def improve(
        self,
        fleet: FleetState,
        vehicles: list[int],
        unassigned: Ints,
        iterations: int | None,
        seed: int,
        reassign: bool = True,
        time_limit: float | None = None,
        tentative: Sequence[Request] = (),
    ) -> None:
        """Improve some vehicles' routes, and fit in what it can of the requests of some nodes.

        A promised request stays in some route, and without `reassign` in its own. The `tentative`
        requests have only just been inserted, and move without the change penalty.
        """
        began, members = clock(), np.array(vehicles, np.int64)
        stops = int(fleet.fleet.outlooks["length"][members].sum()) + 2 * len(unassigned)
        fleet.widen(stops * 2 if fleet.rows.errand < len(fleet.rows.nodes) else stops)
        data, tours, outlooks = fleet.tables()
        if tours is not self._tours:
            self._allocate(data, tours)
        tables, found = (data, tours, outlooks, fleet.now), (self._state.jobs, self._anchors)
        count, jobs, nodes, anchors = _gather(*tables, members, unassigned, *found)
        if jobs < 2 or not (count and iterations != 0):
            return
        members, numbers = members[:count], self._state.jobs[:jobs]
        state = State._make((numbers, members, members, nodes / jobs, *self._state[4:]))
        width, state.random[0] = min(_NEIGHBOURS, anchors), seed % 2**64
        nearest = self._nearest[: len(data.nodes) * width].reshape(-1, width)
        neighbours = Neighbours(self._anchors[:anchors], nearest)
        if self._change_penalty:
            data = data._replace(change_penalty=self._change_penalty)
            data.nodes["previous"][fleet.nodes_of(tentative)] = NONE
        promised, holders = _promised(fleet, data, tours, numbers), data.jobs["holder"][numbers]
        _rank(data, *neighbours, self._gaps)
        scales = _prepare(data, tours, neighbours, self._orders, state, promised, reassign)
        short_leg, mean_value, mixed = scales
        guide = Guide(neighbours, self._orders, short_leg, 0.0, mean_value, RETYPING * mixed)
        search = _PartSearch(data, tours, state)
        stopping = StoppingCriterion(Budget(iterations, time_limit), began)
        improve(search, guide, stopping, thinned=True)
        data.jobs["holder"][numbers] = holders
        stale = members if search.restarted else state.stale.order[: state.stale.size[0]]
        outlooks.outlooks["stale"][stale] = True
        fleet.adopt(members, search.best.chains if search.restarted else state.best)
        fleet.broken()

    def solve(self, part: Part, budget: Budget, seed: int) -> Solution:
        """The same search, on a state that is filled for it from the part's source."""
        assert part.source
        now, fleet = part.source.now, part.source.state()
        vehicles = [fleet.numbers[vehicle.id] for vehicle in part.vehicles]
        unassigned = fleet.nodes_of(now.unassigned)
        reassign, iterations, seconds = now.rules.reassign, budget.iterations, budget.time_limit
        self.improve(fleet, vehicles, unassigned, iterations, seed, reassign, seconds)
        routes = {fleet.vehicles[n].id: essentials(fleet.routes[n]) for n in vehicles}
        return Solution.of(part, with_namesakes(routes, part.requests))

    def _allocate(self, data: ProblemData, tours: Tours) -> None:
        self._tours, self._state = tours, blank_state(data, tours, seeded(0))
        self._orders, self._gaps = np.full((3, len(data.jobs)), -1.0), np.empty(_NEIGHBOURS)
        self._anchors = np.empty(len(data.nodes), np.int64)
        self._nearest = np.zeros(len(data.nodes) * _NEIGHBOURS, np.uint32)


class _PartSearch(Search):
    """Its kernels are called directly, since checking their types takes as long as a batch."""

    def __init__(self, data: ProblemData, tours: Tours, state: State) -> None:
        super().__init__(data, tours, state)
        self.breeds = False  # Each vehicle stands somewhere else, so a route suits no other.
        self.restarted = False
        self._accept()

    def _run_batch(self, guide: Guide, batch: Batch) -> int:
        setting = self.data, guide.neighbours, guide.orders
        return _anneal(*setting, self._tours, self._state, None, batch)

    def _go_to(self, chains: Chains) -> bool:
        self.restarted = True
        return super()._go_to(chains)

    def _accept(self) -> None:
        _accept(self.data, self._tours, self._state)


def _promised(fleet: FleetState, data: ProblemData, tours: Tours, jobs: Ints) -> Bools:
    """A part that is planned counts as promised, since its whole request would be lost with it."""
    if not (fleet.promised or fleet.rows.has_parts):
        return np.zeros(len(jobs), np.bool_)
    firsts = data.jobs["first"][jobs]
    requests = [fleet.rows.stops[first].request for first in firsts.tolist()]
    promised = np.array([request.id in fleet.promised for request in requests])
    if fleet.rows.has_parts:
        promised |= np.array([bool(r.part_of) for r in requests]) & (
            tours.vehicle_of[firsts] != NONE
        )
    return promised


@lean_kernel
def gather(
    data: ProblemData,
    tours: Tours,
    fleet: Fleet,
    now: Moment,
    vehicles: Ints,
    unassigned: Ints,
    jobs: Ints,
    anchors: Ints,
) -> tuple[int, int, int, int]:
    """Keep the `vehicles` that can be searched, and list their jobs and those that they can reach.

    Returns how many vehicles, jobs, nodes and anchors there are. Where jobs wait for others, a
    search may change any route, so it takes every vehicle or none.
    """
    members = count = 0
    for vehicle in vehicles:
        update_route(data, tours, fleet, vehicle, now)
        condition = fleet.outlooks[vehicle].condition
        if has_links(data.rules) and condition == BROKEN:
            return 0, 0, 0, 0
        if condition == FIT or has_links(data.rules):
            vehicles[members], members = vehicle, members + 1
    tours.used.size[0] = 0
    for vehicle in vehicles[:members]:
        note_use(data, tours, vehicle)
        tours.routes[vehicle].moved = 0
        for position in range(1, tours.routes[vehicle].length + 1):
            number = tours.stops[vehicle, position].node
            node = data.nodes[number]
            if not node.errand and data.jobs[node.job].first == number:
                jobs[count], node.previous, count = node.job, vehicle, count + 1
    for first in unassigned:
        reached = has_links(data.rules)
        for vehicle in vehicles[:members]:
            reached = reached or can_reach(data, fleet, vehicle, first, now)
        if reached and tours.vehicle_of[first] == NONE:
            job_waiting(data, first)
            jobs[count], data.nodes[first].previous, count = data.nodes[first].job, NONE, count + 1

    nodes = found = 0
    for job in jobs[: count if members else 0]:
        first, anchor = int64(data.jobs[job].first), anchor_of(data, job)
        for number in range(first, first + 1 + (data.jobs[job].second != NONE)):
            node, nodes = data.nodes[number], nodes + 1
            if number == anchor or not node.at_depot:
                anchors[found], found = number, found + 1
            if node.at_depot:
                owner = tours.vehicle_of[number]
                node.place = data.vehicles[vehicles[0] if owner == NONE else owner].depot
    return members, count, nodes, found


@lean_kernel
def reset(
    data: ProblemData,
    tours: Tours,
    neighbours: Neighbours,
    orders: Floats,
    state: State,
    promised: Bools,
    reassign: bool,
) -> tuple[float, float, bool]:
    """Forget the last search, and let one order of insertion in three go by value.

    Returns the mean cost of a short leg, the mean optional value, and whether vehicles differ.
    """
    state.unserved.size[0] = state.stale.size[0] = 0
    best = state.best_score[0]
    best.missing, best.lost, best.vehicles, best.cost = WORST
    values, optional, highest, lowest = 0.0, 0, 0.0, inf
    for index, number in enumerate(state.jobs):
        job = data.jobs[number]
        owner = tours.vehicle_of[job.first]
        job.required |= promised[index]
        if promised[index] and not reassign:
            job.holder = owner
        bound = job.holder != NONE or (promised[index] and owner != NONE)
        state.urgency[number] = inf if bound else job.required
        if not state.urgency[number]:
            values, optional = values + job.value, optional + 1
            highest, lowest = max(highest, job.value), min(lowest, job.value)
    for number in state.jobs:
        value = data.jobs[number].value
        orders[0, number] = max(0.0, 1 - value / highest) if highest > lowest else -1.0
    return _short_leg(data, neighbours, state), values / max(1, optional), _differ(data, state)


@subroutine
def _short_leg(data: ProblemData, neighbours: Neighbours, state: State) -> float:
    costs, legs = 0.0, 0
    for index, anchor in enumerate(neighbours.anchors):
        driver, place = (
            data.vehicles[state.vehicles[index % len(state.vehicles)]],
            data.nodes[anchor].place,
        )
        for rank in range(1, min(_NEAREST_LEGS, neighbours.nearest.shape[1])):
            other = data.nodes[neighbours.nearest[anchor, rank]].place
            cost = leg_cost(data, driver, int64(place), int64(other))
            if 0 < cost < 1e-3 * FARTHEST:
                costs, legs = costs + cost, legs + 1
    return costs / max(1, legs)


@subroutine
def _differ(data: ProblemData, state: State) -> bool:
    first, mixed = data.vehicles[state.vehicles[0]], False
    for vehicle in state.vehicles:
        driver = data.vehicles[vehicle]
        mixed |= driver.capacity != first.capacity or driver.fixed_cost != first.fixed_cost
        mixed |= driver.distance_cost != first.distance_cost or driver.time_cost != first.time_cost
    return mixed


_gather, _rank, _prepare = by_rules(gather), by_rules(rank_neighbours), by_rules(reset)
_accept, _anneal = by_rules(accept), by_rules(anneal)
