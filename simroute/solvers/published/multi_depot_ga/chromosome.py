"""Chromosomes, and the route scheduler of section 3.3 that reads them."""

from typing import NamedTuple

import numpy as np

from simroute.engine.data.problem_data import ProblemData, Record
from simroute.jit import lean_kernel, subroutine
from simroute.solvers.published.local_search.trip import Trip, call_at, length, may_end, set_out
from simroute.support.arrays import Bools, Floats, Ints


class Population(NamedTuple):
    """A row for each member."""

    genes: Ints
    """The customers of one depot after another."""
    starts: Ints
    """Where each depot's genes begin, and then their number."""
    opens: Bools
    """Whether a gene is the first of a route. With the next two, the scheduler's result."""
    routes: Ints
    distances: Floats
    """With `routes`, by depot."""


def blank_population(data: ProblemData, size: int) -> Population:
    customers, depots = len(data.nodes), len(data.vehicles)
    return Population(
        np.zeros((size, customers), np.int64),
        np.zeros((size, depots + 1), np.int64),
        np.zeros((size, customers), np.bool_),
        np.zeros((size, depots), np.int64),
        np.zeros((size, depots)),
    )


@lean_kernel
def schedule_all(data: ProblemData, members: Population) -> None:
    for member in range(len(members.genes)):
        for depot in range(len(data.vehicles)):
            schedule(data, members, member, depot)


@lean_kernel
def schedule(data: ProblemData, members: Population, member: int, depot: int) -> None:
    """Fill one route after another. Then pass each one's last customer on, where that pays."""
    driver, genes, opens = data.vehicles[depot], members.genes[member], members.opens[member]
    first, end = members.starts[member, depot], members.starts[member, depot + 1]
    trip = set_out(driver)
    for index in range(first, end):
        trip = call_at(data, trip, data.nodes[genes[index]])
        opens[index] = index == first or not may_end(data, driver, trip)
        if opens[index]:
            trip = call_at(data, set_out(driver), data.nodes[genes[index]])

    routes, distance = 0, 0.0
    while first < end:
        cut = route_end(opens, first, end)
        if first < cut - 1 and cut < end and _saving(data, driver, genes, cut) > 0:
            passed_on = driven(data, set_out(driver), genes[cut - 1 : route_end(opens, cut, end)])
            if may_end(data, driver, passed_on):
                opens[cut - 1], opens[cut], cut = True, False, cut - 1
        distance += length(data, driver, driven(data, set_out(driver), genes[first:cut]))
        routes, first = routes + 1, cut
    members.routes[member, depot], members.distances[member, depot] = routes, distance


@subroutine
def route_end(opens: Bools, first: int, end: int) -> int:
    cut = first + 1
    while cut < end and not opens[cut]:
        cut += 1
    return cut


@subroutine
def driven(data: ProblemData, trip: Trip, nodes: Ints) -> Trip:
    for node in nodes:
        trip = call_at(data, trip, data.nodes[node])
    return trip


@subroutine
def _saving(data: ProblemData, driver: Record, genes: Ints, cut: int) -> float:
    """Of calling at the depot one customer sooner."""
    legs, nodes = data.travel.distance, data.nodes
    before, last = nodes[genes[cut - 2]].place, nodes[genes[cut - 1]].place
    following = nodes[genes[cut]].place
    now = legs[before, last] + legs[last, driver.end] + legs[driver.start, following]
    return float(now - legs[before, driver.end] - legs[driver.start, last] - legs[last, following])
