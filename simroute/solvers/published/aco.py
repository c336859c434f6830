"""The ant colony of Esparcia-Alcázar et al. (2009, section 3.2)."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from simroute.engine.data.problem_data import ProblemData
from simroute.engine.random import Random, below, uniform
from simroute.engine.route_data import Chains
from simroute.jit import lean_kernel, subroutine
from simroute.solvers.published.common.context import Found, SearchContext
from simroute.solvers.published.common.lower_level import swap_of
from simroute.solvers.published.common.solver import Several, TripSolver
from simroute.solvers.published.local_search.exchange import added_cost, exchange, fits
from simroute.solvers.published.local_search.search_solution import SearchSolution
from simroute.solvers.published.local_search.split import chain_up
from simroute.solvers.published.local_search.trip import Trip, call_at, length, may_end, set_out
from simroute.support.arrays import Floats, Ints
from simroute.support.options import Count, NonNegative, Positive, Share

Exponent = Annotated[float, Field(ge=0, le=20)]
_ROUNDS = 200


class Trails(NamedTuple):
    """By arc. The depot comes after the nodes."""

    pheromone: Floats
    deposit: Floats
    """What an ant that passes draws the pheromone towards."""
    heuristic: Floats
    """H to the power of β."""
    weight: Floats
    """The pheromone to the power of α, plus `heuristic`."""


class Habits(NamedTuple):
    alpha: float
    memory: float
    roulette: bool
    fleet: int
    vehicle_price: float


@dataclass
class Aco(TripSolver):
    """Algorithm 3 of the paper. An iteration is a round of all ants."""

    name = "aco"

    ants: Several = 25
    rounds: Several | None = None
    alpha: Exponent = 0.2
    beta: Exponent = 0.2
    initial_pheromone: Positive = 0.5
    evaporation: Share = 0.8
    """After a round, how far each arc's pheromone goes back to the initial one."""
    memory: Share = 0.2
    """How far a passing ant draws it towards 1 / (the arc's time × `unit_cost`)."""
    unit_cost: Positive = 0.6
    time_weight: NonNegative = 0.5
    size_weight: NonNegative = 0.5
    swaps: Count = 6
    """For each route of a round's best solution, the random swaps that are tried on it."""
    roulette: bool = False
    """Draw the next customer in proportion to its weight, and not as in Algorithm 4."""

    def search(self, context: SearchContext) -> Iterator[Found]:
        trails, fleet = self.first_trails(context), int(context.customers.fleets[0])
        habits = Habits(
            float(self.alpha),
            float(self.memory),
            self.roulette,
            fleet,
            context.customers.vehicle_price,
        )
        paths = np.zeros((4, context.size + 1), np.int64)
        if context.start:
            yield context.start
        for _ in context.rounds(self.rounds, _ROUNDS):
            send_ants(context.data, trails, habits, self.ants, paths, context.random)
            evaporate(trails, habits.alpha, float(self.evaporation), float(self.initial_pheromone))
            context.lay_out(best := Chains(*chain_up(paths[2, :-1], paths[3], context.size)))
            try_swaps(context.data, context.solution, self.swaps * len(best.first), context.random)
            yield context.found()

    def first_trails(self, context: SearchContext) -> Trails:
        data, driver = context.data, context.data.vehicles[0]
        places = np.append(data.nodes["place"], driver.start)
        times = data.travel.time[np.ix_(places, places)]
        # Without a limit on working time, a day is as long as serving each customer alone.
        day = min(
            driver.max_duration,
            driver.shift_end - driver.ready,
            times[-1].sum() + times[:, -1].sum(),
        )
        times = times.clip(min=1e-9 * max(day, 1.0))
        sizes = np.append(data.jobs["load"], 0.0)
        heuristic = self.time_weight * day / times + self.size_weight * sizes / driver.capacity
        heuristic **= self.beta
        pheromone = np.full(times.shape, float(self.initial_pheromone))
        return Trails(
            pheromone, 1 / (times * self.unit_cost), heuristic, pheromone**self.alpha + heuristic
        )


@lean_kernel
def send_ants(
    data: ProblemData, trails: Trails, habits: Habits, ants: int, paths: Ints, random: Random
) -> None:
    """Rows 2 and 3 of `paths` get the best ant's tour and cuts. The first two are for scratch."""
    least = inf
    for ant in range(ants):
        cost = _walk(data, trails, habits, paths[0, :-1], paths[1], random)
        if cost < least or not ant:
            least = cost
            for index in range(paths.shape[1]):
                paths[2, index], paths[3, index] = paths[0, index], paths[1, index]


@subroutine
def _walk(
    data: ProblemData, trails: Trails, habits: Habits, tour: Ints, cuts: Ints, random: Random
) -> float:
    """One ant, which goes back to the depot when no customer fits."""
    driver, depot = data.vehicles[0], len(tour)
    for node in range(len(tour)):
        tour[node] = node
    trip, here, opened, cost, routes = set_out(driver), depot, 0, 0.0, 1
    for done in range(len(tour)):
        left = tour[done:]
        index = transition(trails.weight[here], left, habits.roulette, random)
        if not may_end(data, driver, call_at(data, trip, data.nodes[left[index]])):
            fitting = _fitting_first(data, trip, left)
            if not fitting:
                _mark(trails, habits, here, depot)
                cost, routes = cost + length(data, driver, trip), routes + 1
                trip, here, opened, fitting = set_out(driver), depot, done, len(left)
            index = transition(trails.weight[here], left[:fitting], habits.roulette, random)
        left[0], left[index] = left[index], left[0]
        _mark(trails, habits, here, left[0])
        trip = call_at(data, trip, data.nodes[left[0]])
        here = left[0]
        cuts[done + 1] = opened
    _mark(trails, habits, here, depot)
    cost += length(data, driver, trip) + routes * driver.fixed_cost
    return float(cost + max(0, routes - habits.fleet) * habits.vehicle_price)


@lean_kernel
def transition(weights: Floats, nodes: Ints, roulette: bool, random: Random) -> int:
    """Algorithm 4: of the nodes whose probability is below a random number, the likeliest.

    It returns an index in `nodes`: that of the least likely if there is no such node.
    """
    total, likeliest, rarest = 0.0, 0, 0
    most, least = -inf, inf
    for index, node in enumerate(nodes):
        total += weights[node]
        if weights[node] > most:
            likeliest, most = index, weights[node]
        if weights[node] < least:
            rarest, least = index, weights[node]
    bar = uniform(random) * total
    if roulette:
        for index, node in enumerate(nodes):
            bar -= weights[node]
            if bar < 0:
                return index
    if roulette or most < bar:
        return likeliest
    for index, node in enumerate(nodes):
        if least < weights[node] < bar:
            rarest, least = index, weights[node]
    return rarest


@subroutine
def _fitting_first(data: ProblemData, trip: Trip, nodes: Ints) -> int:
    """Move the nodes that could come next to the front, and count them."""
    driver, count = data.vehicles[0], 0
    for index in range(len(nodes)):
        node = data.nodes[nodes[index]]
        has_room = trip.peak + node.preload <= driver.capacity
        if has_room and may_end(data, driver, call_at(data, trip, node)):
            nodes[count], nodes[index] = nodes[index], nodes[count]
            count += 1
    return count


@subroutine
def _mark(trails: Trails, habits: Habits, origin: int, destination: int) -> None:
    """The local update."""
    arc = origin, destination
    trails.pheromone[arc] += habits.memory * (trails.deposit[arc] - trails.pheromone[arc])
    trails.weight[arc] = trails.pheromone[arc] ** habits.alpha + trails.heuristic[arc]


@lean_kernel
def evaporate(trails: Trails, alpha: float, evaporation: float, initial: float) -> None:
    """The global update."""
    for origin in range(len(trails.pheromone)):
        for destination in range(len(trails.pheromone)):
            arc = origin, destination
            if abs(trails.pheromone[arc] - initial) > 1e-9 * initial:
                trails.pheromone[arc] += evaporation * (initial - trails.pheromone[arc])
                trails.weight[arc] = trails.pheromone[arc] ** alpha + trails.heuristic[arc]


@lean_kernel
def try_swaps(data: ProblemData, solution: SearchSolution, tries: int, random: Random) -> None:
    """Draw so many swaps of two customers, and make those that gain."""
    size = len(data.nodes)
    for _ in range(tries if size > 1 else 0):
        node = below(random, size)
        one, other = swap_of(solution, node, (node + 1 + below(random, size - 1)) % size)
        if added_cost(data, solution, one, other) < 0 and fits(data, solution, one, other):
            exchange(data, solution, one, other)
