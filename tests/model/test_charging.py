"""The charging that is put into a route, against trying every choice of chargers."""

from itertools import permutations, product
from math import inf

import numpy as np
import pytest

from simroute import Charge, Charger, Plane, Request, Side, Stop
from simroute.model.timing.charging import with_charging
from simroute.model.timing.evaluation import evaluate
from simroute.model.traffic import FREE_FLOW
from tests.stories import at, van


def shortest_by_trial(vehicle, stops):
    """Among the ways that leave the last stop within reach of a charger, and among all."""
    calls = [way for n in range(4) for way in permutations(map(Charge, vehicle.chargers), n)]
    safe = least = inf
    for first, second, last in product(calls, repeat=3):
        route = (*first, stops[0], *second, stops[1])
        if (way := evaluate(vehicle, route + last, Plane())).feasible:
            least = min(least, way.distance)
            spare = vehicle._replace(returns=False)
            to_charger = min(vehicle.chargers, key=lambda c: Plane().leg(stops[1].place, c.place))
            if evaluate(spare, (*route, Charge(to_charger)), Plane()).feasible:
                safe = min(safe, way.distance)
    return safe if safe < inf else least


@pytest.mark.parametrize("seed", range(12))
def test_the_chargers_with_the_least_detour_are_found(seed):
    first, second, *sites = (at(*xy) for xy in np.random.default_rng(seed).uniform(0, 50, (4, 2)))
    chargers = tuple(Charger(f"c{n}", site, 1.0) for n, site in enumerate(sites))
    vehicle = van(battery=55.0, chargers=chargers)
    stops = tuple(
        Stop(Request.visit(f"r{n}", Side(p)), "visit") for n, p in enumerate((first, second))
    )

    route = with_charging(vehicle, stops, Plane(), 0.0, FREE_FLOW)

    way = route and evaluate(vehicle, route, Plane())
    assert way is None or way.feasible
    assert (way.distance if way else inf) == pytest.approx(shortest_by_trial(vehicle, stops))
