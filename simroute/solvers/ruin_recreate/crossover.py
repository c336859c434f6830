"""Selective route exchange (Nagata and Kobayashi, 2010): whole routes pass between solutions."""

import numpy as np

from simroute.engine.data.neighbours import Neighbours
from simroute.engine.data.problem_data import NONE, ProblemData
from simroute.engine.random import Random, below
from simroute.engine.route_data import Chains
from simroute.jit import kernel
from simroute.support.arrays import Bools, Ints


@kernel
def exchange_routes(
    data: ProblemData, neighbours: Neighbours, giver: Chains, taker: Chains, random: Random
) -> Chains:
    """`taker` with some neighbouring routes of `giver` in place of those most like them.

    Jobs that only the replaced routes had are left unserved.
    """
    given_by, taken_by = _vehicles_of(giver), _vehicles_of(taker)
    given = _choose_routes(neighbours, giver, taker, given_by, random)
    moving = np.zeros(len(given_by), np.bool_)
    shared, length = np.zeros(len(given)), np.full(len(given), 1e-9)
    for node, vehicle in enumerate(taken_by):
        moving[node] = given_by[node] != NONE and given[given_by[node]]
        if vehicle != NONE:
            shared[vehicle] += moving[node]
            length[vehicle] += 1

    child = Chains(np.full(len(given), NONE), np.full(len(moving), NONE))
    for vehicle in range(len(given)):
        _copy_route(taker, vehicle, child, vehicle, moving, False)
    replaced = np.zeros(len(given), np.bool_)
    for vehicle in range(len(given)):
        if given[vehicle]:
            vehicle_type, chosen, most = data.vehicles[vehicle].vehicle_type, NONE, -1.0
            for other in range(data.type_starts[vehicle_type], data.type_starts[vehicle_type + 1]):
                # An unused vehicle goes before a route that has little in common.
                likeness = shared[other] / length[other] if taker.first[other] != NONE else 0.2
                if not replaced[other] and likeness > most:
                    chosen, most = other, likeness
            replaced[chosen] = True
            _copy_route(giver, vehicle, child, chosen, moving, True)
    return child


@kernel
def difference(one: Chains, other: Chains) -> float:
    """The share of nodes that are parted from the greater part of their route in `one`."""
    vehicle_of, together = _vehicles_of(other), 0
    shared = np.zeros(len(other.first) + 1, np.int64)
    for node in one.first:
        if node != NONE:
            shared[:] = 0
            while node != NONE:
                shared[vehicle_of[node]] += 1
                node = one.successor[node]
            together += shared.max()
    return 1 - together / len(vehicle_of)


@kernel
def _choose_routes(
    neighbours: Neighbours, giver: Chains, taker: Chains, vehicle_of: Ints, random: Random
) -> Bools:
    """Flag up to half of the giver's routes, around a node at which the two differ."""
    anchors, chosen = neighbours.anchors, np.zeros(len(giver.first), np.bool_)
    node = anchors[0]
    for _ in range(20):
        node = anchors[below(random, len(anchors))]
        if giver.successor[node] != taker.successor[node]:
            break
    used = 0
    for first in giver.first:
        used += first != NONE
    wanted = 1 + below(random, used // 2)
    for _ in range(20 * wanted):
        if vehicle_of[node] != NONE and not chosen[vehicle_of[node]]:
            chosen[vehicle_of[node]] = True
            wanted -= 1
            if wanted == 0:
                break
        node = neighbours.nearest[node, below(random, min(20, neighbours.nearest.shape[1]))]
    return chosen


@kernel
def _vehicles_of(chains: Chains) -> Ints:
    vehicle_of = np.full(len(chains.successor), NONE)
    for vehicle, node in enumerate(chains.first):
        while node != NONE:
            vehicle_of[node] = vehicle
            node = chains.successor[node]
    return vehicle_of


@kernel
def _copy_route(
    source: Chains, vehicle: int, target: Chains, to: int, flags: Bools, flagged: bool
) -> None:
    """Copy the nodes of a route whose flag is `flagged`."""
    node, last, target.first[to] = source.first[vehicle], NONE, NONE
    while node != NONE:
        if flags[node] == flagged:
            if last == NONE:
                target.first[to] = node
            else:
                target.successor[last] = node
            last, target.successor[node] = node, NONE
        node = source.successor[node]
