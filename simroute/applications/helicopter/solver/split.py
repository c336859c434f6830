"""Split with pairing (Algorithm 1): the best flights that keep a chromosome's order.

A flight can only begin and end at a cut, where every request picked up has been dropped off. The
vehicles take their stretches in turn. What lies between two cuts may be left out at its penalty, so
there is always a path. A load aboard is dropped off in its vehicle's first flight: at its gene if
that lies within, and otherwise at the end.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from simroute.applications.helicopter.solver.board import DRAFT, Board, settle
from simroute.applications.helicopter.solver.ground import (
    Ground,
    Walk,
    call_at,
    leg_cost,
    may_end,
    refuelling,
    set_out,
)
from simroute.engine.problem_data import NONE, Record, Table, record
from simroute.jit import kernel, lean_kernel, subroutine, whole
from simroute.model.arrays import Floats, Ints

LABEL = record(
    cost=np.float64,
    first=np.int64,  # With `last`, the cuts around the latest flight.
    last=np.int64,
    leads=np.bool_,  # Whether that is the vehicle's first.
    time=np.float64,
    distance=np.float64,
    work=np.float64,
)


class Graph(NamedTuple):
    genes: Ints
    index_of: Ints
    """By node."""
    cuts: Ints
    penalties: Floats
    """By cut: for leaving out all up to the next one."""
    ended: Table
    """By cut, the best label with so many vehicles' routes complete."""
    refuelled: Table
    """By cut, the best label with this vehicle at home between two flights."""


@kernel
def split(ground: Ground, board: Board, genes: Ints) -> None:
    """Replace the routes in hand by those of a chromosome."""
    index_of, cuts = np.empty(len(genes), np.int64), np.zeros(len(genes) + 1, np.int64)
    penalties, count, aboard = np.zeros(len(genes) + 1), 0, 0
    for index, gene in enumerate(genes):
        partner, index_of[gene] = ground.nodes[gene].partner, index
        aboard += 0 if partner == NONE else 1 if partner > gene else -1
        penalties[count] += ground.nodes[gene].penalty
        if not aboard:
            count += 1
            cuts[count] = index + 1
    shape = (len(ground.vehicles) + 1, count + 1)
    graph = Graph(
        genes,
        index_of,
        cuts[: count + 1],
        penalties,
        np.empty(shape, LABEL),
        np.empty(shape, LABEL),
    )
    _label(ground, graph)
    _lay_out(ground, board, graph)


@lean_kernel
def _label(ground: Ground, graph: Graph) -> None:
    """Bellman's algorithm."""
    vehicles, cuts = len(ground.vehicles), len(graph.cuts)
    for vehicle in range(vehicles + 1):
        for cut in range(cuts):
            graph.ended[vehicle, cut].cost = graph.refuelled[vehicle, cut].cost = inf
    graph.ended[0, 0].cost = 0.0
    for vehicle in range(vehicles + 1):
        for cut in range(cuts):
            for leads in (True, False):
                labels = graph.ended[vehicle] if leads else graph.refuelled[vehicle]
                cost = labels[cut - 1].cost + graph.penalties[cut - 1] if cut else inf
                if cost < labels[cut].cost:
                    labels[cut] = labels[cut - 1]
                    labels[cut].cost = cost
                if vehicle < vehicles and labels[cut].cost < inf:
                    _try_flights(ground, graph, vehicle, cut, labels[cut], leads)


@subroutine
def _try_flights(
    ground: Ground, graph: Graph, vehicle: int, first: int, label: Record, leads: bool
) -> None:
    """Follow the arc of each feasible flight that begins at a cut."""
    driver = ground.vehicles[vehicle]
    walk, calls = set_out(driver) if leads else _resume(driver, label), 0
    for last in range(first, len(graph.cuts)):
        for gene in graph.genes[graph.cuts[max(first, last - 1)] : graph.cuts[last]]:
            if _belongs(ground, gene, vehicle, leads):
                walk, calls = call_at(ground, driver, walk, gene), calls + 1
        if not walk.feasible:
            return
        flown, empty = walk, calls == 0
        for node in ground.held[driver.held_from : driver.held_to if leads else 0]:
            if not graph.cuts[first] <= graph.index_of[node] < graph.cuts[last]:
                flown, empty = call_at(ground, driver, flown, node), False

        cost = label.cost + flown.cost + leg_cost(ground, driver, flown.place, driver.end)
        fixed = driver.fixed_cost if leads else 0.0
        if leads if empty else may_end(ground, driver, flown):
            ended = graph.ended[vehicle + 1, last]
            _relax(ended, cost if empty else cost + fixed, first, last, leads, flown)
        if driver.max_flight < inf and not (empty and (driver.fresh or not leads)):
            flown = call_at(ground, driver, flown, refuelling(ground))
            if flown.feasible:
                refuelled = graph.refuelled[vehicle, last]
                _relax(refuelled, label.cost + flown.cost + fixed, first, last, leads, flown)


@lean_kernel
def _lay_out(ground: Ground, board: Board, graph: Graph) -> None:
    """Follow the labels back, and so write each route from its end."""
    for node in range(len(ground.nodes)):
        board.vehicle_of[node] = NONE
    nodes, cut = board.scratch[DRAFT], len(graph.cuts) - 1
    for vehicle in range(len(ground.vehicles) - 1, -1, -1):
        driver, label, slot = ground.vehicles[vehicle], graph.ended[vehicle + 1, cut], len(nodes)
        while True:
            low, high = graph.cuts[label.first], graph.cuts[label.last]
            for node in ground.held[driver.held_from : driver.held_to if label.leads else 0][::-1]:
                if not low <= graph.index_of[node] < high:
                    slot -= 1
                    nodes[slot] = node
            for gene in graph.genes[low:high][::-1]:
                if _belongs(ground, gene, vehicle, label.leads):
                    slot -= 1
                    nodes[slot] = gene
            if label.leads:
                break
            slot -= 1
            nodes[slot], label = refuelling(ground), graph.refuelled[vehicle, label.first]
        cut = label.first
        settle(ground, board, vehicle, nodes[slot:])


@subroutine
def _belongs(ground: Ground, gene: int, vehicle: int, leads: bool) -> bool:
    holder = ground.nodes[gene].holder
    return bool(holder == NONE or (leads and holder == vehicle))


@subroutine
def _resume(driver: Record, label: Record) -> Walk:
    home = whole(driver.depot)
    return Walk(
        home, label.time, 0.0, driver.max_flight, label.distance, label.work, 0.0, False, True
    )


@subroutine
def _relax(label: Record, cost: float, first: int, last: int, leads: bool, walk: Walk) -> None:
    if cost < label.cost:
        label.cost, label.first, label.last, label.leads = cost, first, last, leads
        label.time, label.distance, label.work = walk.time, walk.distance, walk.work
