"""Routes that hold both with exact legs and with PyVRP's, which it rounds to thousandths."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simroute.formats.benchmarks.instance import Benchmark
from simroute.model.place import Leg, Legs, Place
from simroute.network.plane import Plane


class _CautiousPlane(Plane):
    """A leg has its exact length, and takes the longer of its exact and its rounded time."""

    def leg(self, origin: Place, destination: Place) -> Leg:
        distance, time = super().leg(origin, destination)
        return Leg(distance, max(time, round(time * 1000) / 1000))

    def legs(self, origins: Sequence[Place], destinations: Sequence[Place]) -> Legs:
        distance, time = super().legs(origins, destinations)
        return Legs(distance, np.maximum(time, time.round(3)))


def safe_for_pyvrp(problem: Benchmark) -> Benchmark:
    """A search uses up all slack, so PyVRP would now and then find a route a thousandth late."""
    has_windows = any(request.expiry < np.inf for request in problem.requests)
    if problem.format == "vrplib" and problem.network == Plane() and has_windows:
        return replace(problem, network=_CautiousPlane())
    return problem
