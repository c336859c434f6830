"""Small problems with uncertain sizes."""

import numpy as np

from simroute import Plane, Problem, Request, Side, SizeDistribution, Stop
from simroute.model.sizes import with_distribution
from tests.stories import at, van


def scattered(count, seed=0, kind="deliver", capacity=10.0, vehicles=6):
    """Each size is one of three whole numbers."""
    rng, requests = np.random.default_rng(seed), []
    for number, (x, y) in enumerate(rng.uniform(5, 50, (count, 2))):
        values = tuple(rng.integers(0, 8, 3).astype(float).tolist())
        sides = (Side(), Side(at(x, y)))[:: 1 if kind == "deliver" else -1]
        sizes = SizeDistribution("empirical", np.mean(values), np.std(values), values)
        requests.append(with_distribution(Request(str(number), *sides, required=True), sizes))
    fleet = tuple(van(f"v{number}", capacity=capacity) for number in range(vehicles))
    return Problem(Plane(), fleet, tuple(requests), reloads=False)


def in_one_route(problem):
    stops = (Stop(r, action) for action in ("pickup", "dropoff") for r in problem.requests)
    return {problem.vehicles[0].id: tuple(stops)}
