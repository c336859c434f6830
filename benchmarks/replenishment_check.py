"""Prices a week under the paper's Tables 5 and 7, with no code from simroute."""

from collections import defaultdict
from itertools import pairwise
from math import dist, inf

Supplies = dict[str, dict[int, tuple[float, float]]]
"""By shop and frequency: the cost of inventory, and the size of a delivery."""

BITS = {"Mon": 16, "Tue": 8, "Wed": 4, "Thu": 2, "Fri": 1}
PATTERNS = {5, 9, 10, 11, 13, 17, 18, 21, 23, 29, 31}
CAPACITY, COST_PER_KM, UNLOADING, WORKING_TIME = 12, 0.6, 15, 480


def checked_costs(points, supplies: Supplies, routes) -> tuple[float, float]:
    """Of inventory and transport, or infinity if a rule is broken. Shop n is at `points[n]`."""
    trips = {
        vehicle: [stop.request.id for stop in route if stop.action == "dropoff"]
        for vehicle, route in routes.items()
    }
    days = defaultdict(list)
    for vehicle, shops in trips.items():
        for shop in shops:
            days[shop].append(BITS[vehicle.split()[-1]])
    for shop in map(str, range(1, len(points))):
        once_a_day = len(set(days[shop])) == len(days[shop])
        if not (once_a_day and sum(days[shop]) in PATTERNS and len(days[shop]) in supplies[shop]):
            return inf, inf
    chosen = {shop: supplies[shop][len(bits)] for shop, bits in days.items()}
    kilometres = 0.0
    for shops in trips.values():
        length = sum(dist(points[a], points[b]) for a, b in pairwise([0, *map(int, shops), 0]))
        overloaded = sum(chosen[shop][1] for shop in shops) > CAPACITY
        if overloaded or length + UNLOADING * len(shops) > WORKING_TIME + 1e-6:
            return inf, inf
        kilometres += length
    return sum(cost for cost, _ in chosen.values()), COST_PER_KM * kilometres
