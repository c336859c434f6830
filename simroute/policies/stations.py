"""Where idle vehicles might wait, and how they get there."""

from collections.abc import Iterable
from itertools import combinations
from math import ceil, inf

import numpy as np

from simroute.demand.regions import cluster, find_regions
from simroute.model.dispatch.forecast import Forecast
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import DEPOT, Place
from simroute.model.request import Request
from simroute.model.steps import Move
from simroute.model.vehicle import Vehicle
from simroute.network.plane import coordinates
from simroute.support.arrays import Floats
from simroute.support.chance import stream

_CLUSTERS, _PAIRED, _COVERED_SITES, _MOST_SITES = 12, 5, 80, 250
_HOPS_A_TRIP, _SAMPLE = 24, 20
_DISCOUNT = 0.3


def likely_sites(forecast: Forecast, most: int) -> tuple[list[Place], Floats]:
    """Up to `most` sites that stand for all, and the share of the requests near each."""
    every, potentials = forecast.sites, forecast.potentials
    keep = [n for n, site in enumerate(every) if site != DEPOT and potentials[n]]
    sites, shares = [every[n] for n in keep], potentials[keep]
    if len(sites) <= most:
        return sites, shares
    labels, middles = cluster(coordinates(sites), shares, most)
    return [sites[middle] for middle in middles], np.bincount(labels, shares).astype(float)


def find_stations(now: Snapshot, forecast: Forecast) -> list[Place]:
    """The depots, the middles of busy areas, and points midway between the busiest places."""
    depots = list(dict.fromkeys(vehicle.depot for vehicle in now.vehicles if vehicle.depot))
    sites, shares = likely_sites(forecast, _MOST_SITES)
    if not sites:
        return depots or [now.vehicles[0].place]
    points = coordinates(sites)
    labels, middles = cluster(points, shares, find_regions(points, shares).max() + 1)
    busiest = [sites[middles[n]] for n in np.argsort(-np.bincount(labels, shares))[:_PAIRED]]
    between = [
        now.network.next_turn(one, other, now.network.leg(one, other).time / 2).place
        for one, other in combinations([*depots[:1], *busiest], 2)
        if one != other
    ]
    finer = likely_sites(forecast, _CLUSTERS)[0]
    return list(dict.fromkeys([*depots[:_CLUSTERS], *busiest, *finer, *between]))


def round_trip(now: Snapshot, forecast: Forecast) -> float:
    """The mean time to a request and back, from the nearest of some vehicles' homes."""
    homes = list(dict.fromkeys(vehicle.depot for vehicle in now.vehicles if vehicle.depot))
    sites, shares = likely_sites(forecast, 50)
    if not sites:
        return 1.0
    times = now.network.legs(homes[:_CLUSTERS] or [now.vehicles[0].home], sites).time.min(axis=0)
    reachable = times < 100 * np.median(times) + 1e-9
    return 2 * float(np.average(times[reachable], weights=shares[reachable])) or 1.0


class Cover:
    """Finds the site that covers the most expected requests per unit of trip time."""

    def __init__(self, now: Snapshot, forecast: Forecast) -> None:
        self.forecast, self.trip = forecast, round_trip(now, forecast)
        self.sites, self._shares = likely_sites(forecast, _COVERED_SITES)
        for trips in (10, 100, 1000):  # The next hours may be quiet.
            end = now.time + trips * self.trip
            if len(sample := forecast.sample(now.time, end, stream(now.seed, "cover"))) >= _SAMPLE:
                break
        deadline = np.median([r.dropoff.latest - r.time for r in sample] or [np.inf])
        collects = any(request.kind == "collect" for request in sample)
        self._rides = np.array([now.travel_time(s, DEPOT) if collects else 0.0 for s in self.sites])
        self._reach = min(deadline, 2 * self.trip) - self._rides
        slacks = [_slack(now, request) for request in sample if request.kind == "carry"]
        self._slacks = np.sort(np.minimum([] if collects else slacks, 2 * self.trip))
        self._covers = self._in_reach(now.network.legs(self.sites, self.sites).time)

    def _in_reach(self, times: Floats) -> Floats:
        """The share of each site's requests for which a vehicle so far away is in time."""
        if not len(self._slacks):
            return np.where(times <= self._reach, 1.0, 0.0)
        return 1 - np.searchsorted(self._slacks, times) / len(self._slacks)

    def best(self, now: Snapshot, vehicle: Vehicle, others: Iterable[Place]) -> Place:
        """A site counts less for each of the `others` that covers it."""
        times = now.network.legs([vehicle.place, *others], self.sites).time
        covered = self._covers @ (self._shares * _DISCOUNT ** self._in_reach(times[1:]).sum(axis=0))
        trips = np.maximum(times[0] + self._rides, self.trip / 4)
        return self.sites[int((covered / trips).argmax())]


def _slack(now: Snapshot, request: Request) -> float:
    """The longest way to the pickup that leaves time to carry the load."""
    pickup, dropoff = request.sides
    ride = pickup.service + now.network.leg(pickup.place, dropoff.place).time
    return min(pickup.latest, dropoff.latest - ride) - request.time


def hops(now: Snapshot, origin: Place, station: Place, trip: float, reason: str) -> list[Move]:
    """The way to a station in short moves, since a vehicle finishes any move that it begins."""
    if origin == station or (time := now.network.leg(origin, station).time) == inf:
        return []
    if now.rules.diversion:
        return [Move(station, reason, station)]
    count = min(ceil(_HOPS_A_TRIP * time / trip), 2 * _HOPS_A_TRIP)
    turns = (now.network.next_turn(origin, station, time * n / count) for n in range(1, count))
    places = dict.fromkeys([*(turn.place for turn in turns), station])
    return [Move(place, reason, station) for place in places if place != origin]
