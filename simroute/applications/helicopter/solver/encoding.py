"""The engine's data for a problem of passengers, with what this method adds to it.

A request is known by its pickup node. The paper's routes are flights here: a vehicle's route is its
flights in order, with a refuelling between them.
"""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.chains import node_lists
from simroute.engine.data.encoding import Encoding, Numbering
from simroute.engine.data.problem_data import NONE, Lists, ProblemData
from simroute.engine.data.rules import as_lists
from simroute.engine.start import Start
from simroute.jit import by_reference
from simroute.model.problem import Problem, Routes
from simroute.model.steps import only_stops
from simroute.network.matrix import UNREACHABLE
from simroute.support import limits
from simroute.support.arrays import Floats, Ints


@by_reference
class ShuttleData(NamedTuple):
    data: ProblemData
    partners: Ints
    """By node: the other of its request, which for a pickup is the next. NONE if it is aboard."""
    penalties: Floats
    """By node: for leaving its request out, on a pickup."""
    pickups: Ints
    held: Lists
    """For each vehicle, the drop-offs of its loads, in an order that can be flown."""
    refuelling: int
    """The first node that is one. Those before it are the genes."""


def encode(problem: Problem, start: Routes) -> tuple[Encoding, ShuttleData]:
    limits.TRIP_REQUESTS.check(len(problem.requests), "the problem")
    encoding = Encoding(replace(problem, reloads=True), numbering=Numbering.of())
    data, genes = encoding.data, len(encoding.stops)
    unloading = {
        v.id: tuple(s for s in only_stops(start.get(v.id, ())) if s.request in v.aboard)
        for v in encoding.vehicles
    }
    held = as_lists(list(node_lists(Start(encoding, unloading).chains)))
    jobs = data.jobs[data.jobs["second"] != NONE]
    pickups, partners = jobs["first"].astype(np.int64), np.full(genes, NONE)
    partners[pickups], partners[pickups + 1] = pickups + 1, pickups

    # A vehicle is dearer than all travel if they come first, and a request is dearer still.
    fleet, (distance, time, *_) = data.vehicles, data.travel
    slowest = 1.0 if data.rules is None else data.rules.traffic["factor"].max()
    dearest = slowest * sum(
        fleet[rate].max() * legs.max(where=legs < UNREACHABLE, initial=0.0)
        for rate, legs in (("distance_cost", distance), ("time_cost", time))
    )
    price = 1 + dearest * (2 * genes + 2 + len(fleet)) + fleet["fixed_cost"].sum()
    fleet["fixed_cost"] += price * fleet["counts"]
    weights, penalties = (
        jobs["value"] / jobs["value"].min(where=jobs["value"] > 0, initial=inf),
        np.zeros(genes),
    )
    penalties[pickups] = 2 * price * (weights + jobs["required"] * (1 + weights.sum()))
    return encoding, ShuttleData(data, partners, penalties, pickups, held, genes)
