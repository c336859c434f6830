"""Chromosomes, and the route scheduler of section 3.3 that reads them."""

from typing import NamedTuple

import numpy as np

from simroute.engine.instance import Instance, Record
from simroute.engine.trip import Trip, call_at, length, may_end, set_out
from simroute.jit import lean_kernel, subroutine
from simroute.model.arrays import Bools, Floats, Ints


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


def blank_population(instance: Instance, size: int) -> Population:
    customers, depots = len(instance.nodes), len(instance.vehicles)
    return Population(
        np.zeros((size, customers), np.int64),
        np.zeros((size, depots + 1), np.int64),
        np.zeros((size, customers), np.bool_),
        np.zeros((size, depots), np.int64),
        np.zeros((size, depots)),
    )


@lean_kernel
def schedule_all(instance: Instance, members: Population) -> None:
    for member in range(len(members.genes)):
        for depot in range(len(instance.vehicles)):
            schedule(instance, members, member, depot)


@lean_kernel
def schedule(instance: Instance, members: Population, member: int, depot: int) -> None:
    """Fill one route after another. Then pass each one's last customer on, where that pays."""
    driver, genes, opens = instance.vehicles[depot], members.genes[member], members.opens[member]
    first, end = members.starts[member, depot], members.starts[member, depot + 1]
    trip = set_out(driver)
    for index in range(first, end):
        trip = call_at(instance, trip, instance.nodes[genes[index]])
        opens[index] = index == first or not may_end(instance, driver, trip)
        if opens[index]:
            trip = call_at(instance, set_out(driver), instance.nodes[genes[index]])

    routes, distance = 0, 0.0
    while first < end:
        cut = route_end(opens, first, end)
        if first < cut - 1 and cut < end and _saving(instance, driver, genes, cut) > 0:
            passed_on = driven(
                instance, set_out(driver), genes[cut - 1 : route_end(opens, cut, end)]
            )
            if may_end(instance, driver, passed_on):
                opens[cut - 1], opens[cut], cut = True, False, cut - 1
        distance += length(instance, driver, driven(instance, set_out(driver), genes[first:cut]))
        routes, first = routes + 1, cut
    members.routes[member, depot], members.distances[member, depot] = routes, distance


@subroutine
def route_end(opens: Bools, first: int, end: int) -> int:
    cut = first + 1
    while cut < end and not opens[cut]:
        cut += 1
    return cut


@subroutine
def driven(instance: Instance, trip: Trip, nodes: Ints) -> Trip:
    for node in nodes:
        trip = call_at(instance, trip, instance.nodes[node])
    return trip


@subroutine
def _saving(instance: Instance, driver: Record, genes: Ints, cut: int) -> float:
    """Of calling at the depot one customer sooner."""
    legs, nodes = instance.travel.distance, instance.nodes
    before, last = nodes[genes[cut - 2]].place, nodes[genes[cut - 1]].place
    following = nodes[genes[cut]].place
    now = legs[before, last] + legs[last, driver.end] + legs[driver.start, following]
    return float(now - legs[before, driver.end] - legs[driver.start, last] - legs[last, following])
