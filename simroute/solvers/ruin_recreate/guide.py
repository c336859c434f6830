"""What steers a search through one instance: neighbours, insertion orders and temperatures."""

from typing import NamedTuple

import numpy as np

from simroute.model.arrays import Floats
from simroute.solvers.core.instance import NONE, Instance
from simroute.solvers.core.neighbours import Neighbours, find_neighbours
from simroute.solvers.ruin_recreate.state import Tuning


class Guide(NamedTuple):
    neighbours: Neighbours
    orders: Floats
    """Rows of sort keys by job, each as often as it should be drawn. Negative means by chance."""
    cost_scale: float
    """The cost of a short leg."""
    value_scale: float


def make_guide(instance: Instance, tuning: Tuning) -> Guide:
    neighbours = find_neighbours(instance, int(tuning.listed), tuning.wait, tuning.late)
    values = instance.jobs["value"][~instance.jobs["required"]]
    value_scale = float(values.mean()) if len(values) else 0.0
    return Guide(
        neighbours, _orders(instance, tuning), _cost_scale(instance, neighbours), value_scale
    )


def _orders(instance: Instance, tuning: Tuning) -> Floats:
    jobs, nodes = instance.jobs, instance.nodes
    first = nodes[jobs["first"]]
    last = nodes[np.where(jobs["second"] == NONE, jobs["first"], jobs["second"])]
    places = np.where(first["at_depot"], last["place"], first["place"])
    depots = np.unique(instance.vehicles["depot"])
    remoteness = instance.travel.distance[np.ix_(depots, places)].min(axis=0)
    weighted_keys = [
        (tuning.w1, -jobs["load"]),
        (tuning.w2, -remoteness),
        (tuning.w3, remoteness),
        (2, -jobs["value"]),
    ]
    if instance.timed:
        weighted_keys += [
            (tuning.w4, first["latest"] - first["earliest"]),
            (tuning.w5, first["earliest"]),
            (tuning.w6, -last["latest"]),
        ]
    rows = [np.full(len(jobs), -1.0)] * int(tuning.w0)
    for weight, keys in weighted_keys:
        if keys.min() < keys.max():
            rows += [np.searchsorted(np.sort(keys), keys) / len(keys)] * int(weight)
    return np.array(rows)


def _cost_scale(instance: Instance, neighbours: Neighbours) -> float:
    """The usual cost of driving from a node to one of its ten nearest neighbours."""
    places, anchors, vehicles = instance.nodes["place"], neighbours.anchors, instance.vehicles
    legs = places[anchors, None], places[neighbours.nearest[anchors, :10]]
    costs = (
        instance.travel.distance[legs] * vehicles["distance_cost"].mean()
        + instance.travel.time[legs] * vehicles["time_cost"].mean()
    )
    costs = costs[(costs > 0) & (costs < np.inf)]
    return float(np.partition(costs, len(costs) // 2)[len(costs) // 2]) if len(costs) else 0.0
