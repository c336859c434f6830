"""Routes as chains of successors, the small form in which solutions are kept and copied."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from simroute.engine.data.problem_data import (
    NONE,
    ProblemData,
    Rules,
)
from simroute.engine.route_data import (
    Chains,
    Tours,
)
from simroute.engine.routes import (
    nodes_of,
    rebuild,
)
from simroute.engine.timing.schedule import (
    is_allowed,
    retime_all_followers,
)
from simroute.jit import int64, lean_kernel, subroutine
from simroute.support.arrays import Ints


def node_lists(chains: Chains) -> Iterator[list[int]]:
    """Each vehicle's nodes in order, for use outside kernels."""
    successor = chains.successor.tolist()
    for node in chains.first.tolist():
        route = []
        while node != NONE:
            route.append(node)
            node = successor[node]
        yield route


def blank_chains(data: ProblemData) -> Chains:
    return Chains(np.full(len(data.vehicles), NONE), np.full(len(data.nodes), NONE))


def chains_of(data: ProblemData, tours: Tours) -> Chains:
    chains = blank_chains(data)
    for vehicle in np.flatnonzero(tours.routes["length"]).tolist():
        chain_route(data, chains, vehicle, nodes_of(tours, vehicle))
    return chains


def without_idle_errands(nodes: Sequence[int], errands: int) -> list[int]:
    """Some nodes, less each errand that no job comes straight after."""
    return [
        node for node, following in pairwise([*nodes, errands]) if min(node, following) < errands
    ]


def chain_route(data: ProblemData, chains: Chains, vehicle: int, nodes: Sequence[int]) -> None:
    """`store_route`, for use outside kernels."""
    errands = len(data.nodes) if data.rules is None else data.rules.errands
    pairs = pairwise([*without_idle_errands(nodes, errands), errands])
    nodes = [node if node < errands else errands + following for node, following in pairs]
    chains.first[vehicle] = nodes[0] if nodes else NONE
    chains.successor[nodes] = [*nodes[1:], NONE][: len(nodes)]


@lean_kernel
def load_routes(data: ProblemData, tours: Tours, chains: Chains, broken: Ints) -> int:
    """Replace all routes. List the vehicles that now break a rule, and return how many do."""
    for node in range(len(data.nodes)):
        tours.vehicle_of[node] = NONE
    for vehicle in range(len(data.vehicles)):
        length, node = 0, chains.first[vehicle]
        while node != NONE:
            length += 1
            tours.stops[vehicle, length].node = node
            node = chains.successor[node]
        rebuild(data, tours, vehicle, length)
    count, circling = 0, retime_all_followers(data, data.rules, tours)
    for vehicle in range(len(data.vehicles)):
        if vehicle == circling or not is_allowed(data, tours, vehicle):
            broken[count] = vehicle
            count += 1
    return count


@subroutine
def store_route(data: ProblemData, tours: Tours, vehicle: int, chains: Chains) -> None:
    following = NONE
    for position in range(tours.routes[vehicle].length, 0, -1):
        node = _in_chain(data.rules, int64(tours.stops[vehicle, position].node), following)
        if node != NONE:
            chains.successor[node] = following
            following = node
    chains.first[vehicle] = following


@subroutine
def _in_chain(rules: Rules | None, node: int, following: int) -> int:
    """A node's number in a chain. An errand is numbered by the job after it, or else left out."""
    if rules is None or node < rules.errands:
        return node
    return int64(rules.errands + following if 0 <= following < rules.errands else NONE)
