"""Split with pairing (Algorithm 1): the best flights that keep a chromosome's order.

A flight can only begin and end at a cut, where every request picked up has been dropped off. The
vehicles take their stretches in turn. What lies between two cuts may be left out at its penalty, so
there is always a path. A load aboard is dropped off in its vehicle's first flight: at its gene if
that lies within, and otherwise at the end.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from simroute.applications.helicopter.solver.encoding import ShuttleData
from simroute.applications.helicopter.solver.flights import (
    Flights,
    fly_to,
    settle,
    take_off,
)
from simroute.engine.data.problem_data import NONE, Record, Table, record
from simroute.engine.timing.precedence import listed
from simroute.engine.timing.progress import Progress, cost_of, drive, finish
from simroute.jit import int64, kernel, shared, subroutine
from simroute.support.arrays import Floats, Ints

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
def split(day: ShuttleData, flights: Flights, genes: Ints) -> None:
    """Replace the routes in hand by those of a chromosome."""
    index_of, cuts = np.empty(len(genes), np.int64), np.zeros(len(genes) + 1, np.int64)
    penalties, count, aboard = np.zeros(len(genes) + 1), 0, 0
    for index, gene in enumerate(genes):
        partner, index_of[gene] = day.partners[gene], index
        aboard += 0 if partner == NONE else 1 if partner > gene else -1
        penalties[count] += day.penalties[gene]
        if not aboard:
            count += 1
            cuts[count] = index + 1
    shape = (len(day.data.vehicles) + 1, count + 1)
    graph = Graph(
        genes,
        index_of,
        cuts[: count + 1],
        penalties,
        np.empty(shape, LABEL),
        np.empty(shape, LABEL),
    )
    _label(day, graph)
    _lay_out(day, flights, graph)


@shared
def _label(day: ShuttleData, graph: Graph) -> None:
    """Bellman's algorithm."""
    vehicles, cuts = len(day.data.vehicles), len(graph.cuts)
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
                    _try_flights(day, graph, vehicle, cut, labels[cut], leads)


@subroutine
def _try_flights(
    day: ShuttleData, graph: Graph, vehicle: int, first: int, label: Record, leads: bool
) -> None:
    """Follow the arc of each feasible flight that begins at a cut."""
    driver = day.data.vehicles[vehicle]
    travel, rules, held = day.data.travel, day.data.rules, listed(day.held, vehicle)
    at, calls = take_off(day, vehicle), 0
    fresh, fixed = at.place == driver.depot and not len(held), driver.fixed_cost if leads else 0.0
    at = at if leads else _resume(driver, at, label)
    spent = label.cost - cost_of(driver, at)
    for last in range(first, len(graph.cuts)):
        for gene in graph.genes[graph.cuts[max(first, last - 1)] : graph.cuts[last]]:
            if _belongs(day, gene, vehicle, leads):
                job = day.data.jobs[day.data.nodes[gene].job]
                if not day.data.able[job.needs, driver.vehicle_type]:
                    return
                at, calls = fly_to(day, driver, at, gene), calls + 1
        if not at.feasible:
            return
        flown, empty = at, calls == 0
        for node in held[: len(held) * leads]:
            if not graph.cuts[first] <= graph.index_of[node] < graph.cuts[last]:
                flown, empty = fly_to(day, driver, flown, node), False
        home = finish(travel, rules, driver, flown)
        if leads if empty else home.feasible:
            cost = spent + cost_of(driver, home) + (0.0 if empty else fixed)
            _relax(graph.ended[vehicle + 1, last], cost, first, last, leads, flown)
        if driver.max_flight < inf and not (empty and (fresh or not leads)):
            flown = drive(travel, rules, driver, flown, int64(driver.depot))
            if flown.feasible:
                cost = spent + cost_of(driver, flown) + fixed
                _relax(graph.refuelled[vehicle, last], cost, first, last, leads, flown)


@shared
def _lay_out(day: ShuttleData, flights: Flights, graph: Graph) -> None:
    """Follow the labels back, and so write each route from its end."""
    for node in range(day.refuelling):
        flights.tours.vehicle_of[node] = NONE
    nodes, cut = flights.draft, len(graph.cuts) - 1
    for vehicle in range(len(day.data.vehicles) - 1, -1, -1):
        held, label, slot = listed(day.held, vehicle), graph.ended[vehicle + 1, cut], len(nodes)
        while True:
            low, high = graph.cuts[label.first], graph.cuts[label.last]
            for node in held[: len(held) * label.leads][::-1]:
                if not low <= graph.index_of[node] < high:
                    slot -= 1
                    nodes[slot] = node
            for gene in graph.genes[low:high][::-1]:
                if _belongs(day, gene, vehicle, label.leads):
                    slot -= 1
                    nodes[slot] = gene
            if label.leads:
                break
            slot -= 1
            nodes[slot], label = day.refuelling, graph.refuelled[vehicle, label.first]
        cut = label.first
        settle(day, flights, vehicle, nodes[slot:])


@subroutine
def _belongs(day: ShuttleData, gene: int, vehicle: int, leads: bool) -> bool:
    holder = day.data.jobs[day.data.nodes[gene].job].holder
    return bool(holder == NONE or (leads and holder == vehicle))


@subroutine
def _resume(driver: Record, at: Progress, label: Record) -> Progress:
    """At home, between two flights."""
    state = int64(driver.depot), label.time, label.time, 0.0, int64(0)
    totals = label.distance, 0.0, label.work, 0.0, 0.0
    return Progress(*state, *totals, -inf, -inf, -inf, False, at.next_break, at.tally, at.feasible)


@subroutine
def _relax(label: Record, cost: float, first: int, last: int, leads: bool, at: Progress) -> None:
    if cost < label.cost:
        label.cost, label.first, label.last, label.leads = cost, first, last, leads
        label.time, label.distance, label.work = at.time, at.distance, at.work
