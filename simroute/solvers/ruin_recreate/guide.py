"""What steers a search through one problem: neighbours, insertion orders and scales."""

from typing import NamedTuple

import numpy as np

from simroute.engine.data.neighbours import Neighbours, find_neighbours
from simroute.engine.data.problem_data import NONE, ProblemData
from simroute.engine.data.travel import legs_between
from simroute.support.arrays import Floats

_NEIGHBOURS = 64
RETYPING, _SHORT_ROUTE = 0.03, 10


class Guide(NamedTuple):
    neighbours: Neighbours
    orders: Floats
    """Rows of sort keys by job, each as often as it should be drawn. Negative means by chance."""
    leg_cost: float
    leg_time: float
    """With `leg_cost`, of the usual drive from a node to one of its ten nearest neighbours."""
    mean_value: float
    retyping: float
    """How often to try another type of vehicle: never if all are alike, seldom on long routes."""


def make_guide(data: ProblemData) -> Guide:
    neighbours = find_neighbours(data, _NEIGHBOURS)
    places, anchors, vehicles = data.nodes["place"], neighbours.anchors, data.vehicles
    nearby = places[neighbours.nearest[anchors, :10]]
    distances, times = legs_between(data.travel, places[anchors, None], nearby)
    costs = distances * vehicles["distance_cost"].mean() + times * vehicles["time_cost"].mean()
    values = data.jobs["value"][~data.jobs["required"]]
    mean_value = float(values.mean()) if len(values) else 0.0
    builds = {*vehicles[["capacity", "fixed_cost", "distance_cost", "time_cost"]].tolist()}
    retyping = (
        RETYPING * min(1.0, _SHORT_ROUTE * len(vehicles) / len(data.nodes)) * (len(builds) > 1)
    )
    return Guide(neighbours, _orders(data), _usual(costs), _usual(times), mean_value, retyping)


def _orders(data: ProblemData) -> Floats:
    """The paper's four orders with its weights, and further ones for values and windows."""
    jobs, nodes = data.jobs, data.nodes
    first = nodes[jobs["first"]]
    last = nodes[np.where(jobs["second"] == NONE, jobs["first"], jobs["second"])]
    places = np.where(first["at_depot"], last["place"], first["place"])
    depots = np.unique(data.vehicles["depot"])
    remoteness = legs_between(data.travel, depots[:, None], places)[0].min(axis=0)
    weighted_keys = [(4, -jobs["load"]), (2, -remoteness), (1, remoteness), (2, -jobs["value"])]
    if data.timed:
        widths = first["latest"] - first["earliest"]
        weighted_keys += [(1, widths), (1, first["earliest"]), (1, -last["latest"])]
    rows = [np.full(len(jobs), -1.0)] * 4
    for weight, keys in weighted_keys:
        if keys.min() < keys.max():
            rows += [np.searchsorted(np.sort(keys), keys) / len(keys)] * weight
    return np.array(rows)


def _usual(values: Floats) -> float:
    values = values[values > 0]
    return float(np.partition(values, len(values) // 2)[len(values) // 2]) if len(values) else 0.0
