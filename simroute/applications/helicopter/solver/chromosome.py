"""Chromosomes: all pickups and drop-offs in one sequence, without delimiters (section 4.1)."""

import numpy as np

from simroute.applications.helicopter.solver.encoding import ShuttleData
from simroute.applications.helicopter.solver.flights import (
    Flights,
)
from simroute.engine.data.problem_data import NONE
from simroute.jit import kernel
from simroute.support.arrays import Ints


@kernel
def concatenate(day: ShuttleData, flights: Flights) -> Ints:
    """The flights in hand, and then the requests that are left out."""
    genes, count = np.empty(day.refuelling, np.int64), 0
    for vehicle, route in enumerate(flights.tours.routes):
        for stop in flights.tours.stops[vehicle, 1 : route.length + 1]:
            if stop.node < day.refuelling:
                genes[count] = stop.node
                count += 1
    for node in range(len(genes)):
        if flights.tours.vehicle_of[node] == NONE:
            genes[count] = node
            count += 1
    return genes


@kernel
def sites_visited(day: ShuttleData, genes: Ints) -> Ints:
    """The places in order, which clones and equivalent chromosomes share (section 4.6)."""
    sites, count = np.empty(len(genes), np.int64), 0
    for gene in genes:
        site = NONE if day.data.nodes[gene].at_depot else np.int64(day.data.nodes[gene].place)
        if count == 0 or site != sites[count - 1]:
            sites[count] = site
            count += 1
    return sites[:count]


@kernel
def crossover(day: ShuttleData, one: Ints, other: Ints, cut: int) -> Ints:
    """Section 4.4: `one` up to the cut, then the drop-offs that it owes, then the rest.

    Both follow `other` in a circle from the cut. A drop-off that is met before its pickup waits for
    the next round.
    """
    child, taken, count = one.copy(), np.zeros(len(one), np.bool_), cut
    for gene in one[:cut]:
        taken[gene] = True
    for index in range(cut, cut + 3 * len(one)):
        gene, only_owed = other[index % len(one)], index < cut + len(one)
        partner = day.partners[gene]
        is_dropoff = NONE < partner < gene
        if not taken[gene] and (taken[partner] if is_dropoff else not only_owed):
            child[count], taken[gene] = gene, True
            count += 1
    return child
