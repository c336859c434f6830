"""The further rules of a problem as tables: all that cannot be checked in constant time."""

from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from math import inf

import numpy as np

from simroute.engine.data.needs import Needs
from simroute.engine.data.problem_data import (
    BREAK,
    NODE,
    NONE,
    PERIOD,
    RULED_NODE,
    TOURING,
    WINDOW,
    Lists,
    Rules,
    Table,
)
from simroute.engine.data.vehicle_types import SLACK
from simroute.errors import InputError
from simroute.model.place import Place
from simroute.model.problem import Problem
from simroute.model.steps import Stop
from simroute.model.terms import PLAIN_SIDE, PLAIN_TECHNICIAN, SideTerms
from simroute.model.traffic import Traffic
from simroute.model.vehicle import Vehicle

_NEVER = (inf, inf, 0.0)
_BOARDS = {"pickup": 1, "dropoff": -1, "visit": 0}


def has_rules(problem: Problem) -> bool:
    return (
        len(problem.traffic.factors) > 1
        or not all(vehicle.is_plain for vehicle in problem.vehicles)
        or not all(request.is_plain for request in problem.requests)
        or not all(held.is_plain for vehicle in problem.vehicles for held in vehicle.aboard)
    )


def traffic_alone(traffic: Traffic, lightest: float) -> Rules:
    """For a table of legs whose times are `lightest` times those in free flow."""
    periods = zip((*traffic.starts[1:], inf), traffic.scaled(1 / lightest).factors, strict=True)
    none, no_lists = np.zeros((0, 0)), as_lists([])
    tables = np.array(list(periods), PERIOD), np.array([_NEVER], BREAK), np.zeros(0, WINDOW)
    return Rules(
        *tables, none, none, none, none, none, none, none, no_lists, no_lists, np.zeros(0), 0
    )


def encode_rules(
    problem: Problem,
    types: Sequence[Vehicle],
    needs: Sequence[Needs],
    places: Mapping[Place, int],
    before: Sequence[Sequence[int]],
    stops: Sequence[Stop],
) -> Rules:
    """`types` has a vehicle of each. `before` lists, for each job, those that it must follow."""
    terms = [vehicle.technician or PLAIN_TECHNICIAN for vehicle in types]
    breaks = [_NEVER, *(row for v in types for row in (*(b[:3] for b in v.breaks_left), _NEVER))]
    landing_limits = np.full(
        (len(types) * any(v.landing_limits for v in types), len(places) + 1), inf
    )
    for row, vehicle in enumerate(types):
        for place, limit in vehicle.landing_limits:
            if place in places:
                landing_limits[row, places[place]] = limit + SLACK
    # A tool is a part that a van either lacks or never runs out of.
    wanted = [_items(row.job.tools, row.job.parts, 1.0) for row in needs]
    names = sorted({name for items in wanted for name in items})
    stock = [_items(own.tools, v.parts_left, inf) for v, own in zip(types, terms, strict=True)]
    followers: list[list[int]] = [[] for _ in before]
    for job, others in enumerate(before):
        for other in others:
            followers[other].append(job)
    dimensions = sorted({name for row in needs for name, _ in row.sizes})
    fees = np.zeros((len(needs), len(types)))
    for index, asked in enumerate(needs):
        if asked.job.preferred is not None:
            fees[index] = [asked.job.charge(vehicle.id, -inf) for vehicle in types]
    return traffic_alone(problem.traffic, min(problem.traffic.factors))._replace(
        breaks=np.array(breaks, BREAK),
        windows=np.array(
            [(a, b + SLACK) for s in stops for a, b in sorted(s.terms.windows)], WINDOW
        ),
        sizes=_amounts([dict(row.sizes) for row in needs], dimensions),
        capacities=_amounts([dict(vehicle.capacities) for vehicle in types], dimensions) + SLACK,
        landing_limits=landing_limits,
        fees=fees,
        supplies=_amounts(wanted, names),
        stock=_amounts(stock, names) + SLACK,
        before=as_lists(before),
        followers=as_lists(followers),
        depths=np.array(_depths(before), np.float64),
        errands=len(stops),
    )


def ruled_nodes(plain: Table, stops: Sequence[Stop], errands: int) -> Table:
    """The nodes with their further terms, and then so many errands."""
    nodes = np.zeros(len(plain) + errands, RULED_NODE)
    for name in NODE.names or ():
        nodes[name][: len(plain)] = plain[name]
    terms = [*map(_terms_of, stops), *[PLAIN_SIDE] * errands]
    for name in ("due", "late_cost", "late_fee", "setup"):
        nodes[name] = [getattr(each, name) for each in terms]
    nodes["windows"] = counts = [len(each.windows) for each in terms]
    nodes["first_window"] = np.cumsum(counts) - counts
    nodes["max_ride"] = [stop.request.max_ride + SLACK for stop in stops] + [inf] * errands
    for node, stop in zip(nodes, stops if any(counts) else (), strict=False):
        node["latest"] = min(node["latest"], stop.closes + SLACK)
    nodes["boards"][: len(plain)] = [_BOARDS[stop.action] for stop in stops]
    spare = nodes[len(plain) :]
    spare["errand"] = spare["at_depot"] = True
    spare["stage"], spare["previous"] = TOURING, NONE
    spare["earliest"] = spare["release"] = -inf
    spare["latest"] = spare["leave_by"] = spare["return_by"] = inf
    return nodes


def narrow_to_rides(nodes: Table, vehicles: Table, rules: Rules) -> None:
    """Narrow each window of a ride by the other (Cordeau, 2006), which rules out positions early.

    With breaks or traffic, only the evaluator knows how far a pickup is put off.
    """
    pickups = np.flatnonzero((nodes["max_ride"] < inf) & (nodes["boards"] > 0))
    slowest = vehicles["service_factor"].max(initial=1.0)
    longest = nodes["max_ride"][pickups] + nodes["service"][pickups] * slowest
    earliest, latest, dropoffs = nodes["earliest"], nodes["latest"], pickups + 1
    latest[dropoffs] = np.minimum(latest[dropoffs], latest[pickups] + longest)
    if len(rules.traffic) == 1 and (rules.breaks["earliest"] == inf).all():
        earliest[pickups] = np.maximum(earliest[pickups], earliest[dropoffs] - longest)
    earliest[dropoffs] = np.maximum(earliest[dropoffs], earliest[pickups])


def _terms_of(stop: Stop) -> SideTerms:
    """With the soft window of its job, if that has one."""
    job = stop.request.job
    if not job or job.due == inf or stop.action == "dropoff":
        return stop.terms
    return stop.terms._replace(due=job.due, late_cost=job.late_cost, late_fee=job.late_fee)


def as_lists(lists: Sequence[Sequence[int]]) -> Lists:
    items = np.array([item for each in lists for item in each], np.int64)
    return Lists(np.cumsum([0, *map(len, lists)], dtype=np.int64), items)


def _depths(before: Sequence[Sequence[int]]) -> list[int]:
    depths = [0] * len(before)
    try:
        for job in TopologicalSorter(
            {n: jobs for n, jobs in enumerate(before) if jobs}
        ).static_order():
            depths[job] = max((depths[other] + 1 for other in before[job]), default=0)
    except CycleError:
        raise InputError(
            "some jobs wait for each other in a circle. Check their `after`."
        ) from None
    return depths


def _items(
    tools: Iterable[str], parts: Iterable[tuple[str, float]], each: float
) -> dict[str, float]:
    return {f"tool {name}": each for name in tools} | {f"part {name}": n for name, n in parts}


def _amounts(holders: Sequence[Mapping[str, float]], names: Sequence[str]) -> Table:
    rows = [[items.get(name, 0.0) for name in names] for items in holders]
    return np.array(rows, np.float64).reshape(len(holders), len(names))
