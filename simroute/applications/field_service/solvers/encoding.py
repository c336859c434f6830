"""The engine's data for a day of jobs, with what the three methods add to it."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, isnan
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from simroute.engine.data.encoding import Encoding, Numbering
from simroute.engine.data.problem_data import NONE, Lists
from simroute.engine.data.rules import as_lists
from simroute.errors import InputError
from simroute.jit import by_reference
from simroute.model.problem import Problem, Routes
from simroute.model.request import Request
from simroute.model.steps import only_stops
from simroute.model.vehicle import Vehicle
from simroute.network.matrix import UNREACHABLE
from simroute.support import limits
from simroute.support.arrays import Floats
from simroute.support.options import NonNegative

HOME = -1
"""Stands before the first job of a route, and after its last."""

_A_VEHICLE = 1e7
"""What one more technician costs, when their number is the objective."""


@dataclass
class OwnTerms:
    """What a user adds to the rules and the cost. Each function is asked once for each pair."""

    change_penalty: NonNegative = 0.0
    """The cost of each job of `start` that goes to another technician, or to none."""
    rule: Callable[[Vehicle, Request], bool] | None = None
    """Whether a technician may do a job."""
    cost: Callable[[Vehicle, Request], float] | None = None
    """The cost of its doing so."""
    pair_cost: Callable[[Request, Request], float] | None = None
    """The cost of one job straight after another in a route. Infinity forbids it."""


@by_reference
class FieldData(NamedTuple):
    """A job has the number of its node and of its needs, and a technician that of its type."""

    data: Any
    """A `ProblemData` that has rules."""
    prizes: Floats
    """The jobs' values. That of a required job exceeds all other values together."""
    drop_costs: Floats
    able: Lists
    """For each job, the technicians who may do it."""
    candidates: Lists
    """For each technician, the jobs that it may do."""
    leg_time: float
    """With `leg_cost`, that of a typical leg: the scale for all heuristics."""
    leg_cost: float


def encode(problem: Problem, terms: OwnTerms, start: Routes) -> tuple[Encoding, FieldData]:
    fleet, requests = problem.vehicles, problem.requests
    limits.FIELD_PAIRS.check(len(fleet) * len(requests), "the problem")
    ids = [vehicle.id for vehicle in fleet]
    encoding = Encoding(problem, numbering=Numbering.of(), ruled=True, distinct=ids)
    data, jobs, crew = encoding.data, encoding.data.jobs, encoding.data.vehicles
    assert data.rules is not None
    owner = {s.request.id: n for n, id in enumerate(ids) for s in only_stops(start.get(id, ()))}
    owners = np.array([owner.get(request.id, NONE) for request in requests])
    prizes = jobs["value"] + (jobs["value"].sum() + 1) * jobs["required"]

    needs = jobs["needs"].copy()
    jobs["needs"] = data.nodes["needs"][: len(jobs)] = np.arange(len(jobs))
    able = data.able[needs] & ((prizes > 0) | data.nodes["linked"][: len(jobs)])[:, None]
    moved = (owners != NONE)[:, None] & (owners[:, None] != np.arange(len(fleet)))
    fees = data.rules.fees[needs] + terms.change_penalty * moved
    for job, technician in np.argwhere(able).tolist() if terms.rule or terms.cost else ():
        pair = fleet[technician], requests[job]
        if terms.rule and not terms.rule(*pair):
            fees[job, technician] = inf
        elif terms.cost:
            fees[job, technician] += _checked("cost", terms.cost(*pair), *pair)
    able &= fees < inf
    # An errand has a last row, which costs and uses nothing.
    data.nodes["needs"][len(jobs) :], errand = len(jobs), ((0, 1), (0, 0))
    fees, supplies = np.where(able, fees, 0.0), data.rules.supplies[needs]
    rules = data.rules._replace(fees=np.pad(fees, errand), supplies=np.pad(supplies, errand))
    if cost := terms.pair_cost:
        pairs = [[_checked("pair_cost", cost(a, b), a, b) for b in requests] for a in requests]
        rules = rules._replace(pair_fees=np.array(pairs))
    crew["fixed_cost"] += _A_VEHICLE * crew["counts"] * [not vehicle.in_use for vehicle in fleet]
    encoding.data = data._replace(able=able, rules=rules)

    leg_time, leg_length = _typical(data.travel.time), _typical(data.travel.distance)
    leg_cost = float(np.mean(crew["distance_cost"] * leg_length + crew["time_cost"] * leg_time))
    lists = (as_lists([np.flatnonzero(row).tolist() for row in rows]) for rows in (able, able.T))
    drop_costs = float(terms.change_penalty) * (owners != NONE)
    day = FieldData(
        encoding.data, prizes, drop_costs, next(lists), next(lists), leg_time, leg_cost or 1.0
    )
    return encoding, day


def _checked(name: str, cost: object, one: Vehicle | Request, other: Request) -> float:
    if not isinstance(cost, Real) or isnan(cost) or cost < 0:
        raise InputError(f"{name} gives {cost!r} for {one.id} and {other.id}, and not 0 or more.")
    return float(cost)


def _typical(legs: Floats) -> float:
    """The mean leg from a place to its fifth-nearest neighbour."""
    sample = np.sort(legs[: -1 : 1 + len(legs) // 500, :-1], axis=1)[:, min(5, len(legs) - 2)]
    return float(np.mean(np.where(sample < UNREACHABLE, sample, 0.0))) or 1.0
