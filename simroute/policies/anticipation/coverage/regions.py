"""The urgent requests of the futures, gathered into regions, and the times from and to those."""

from collections.abc import Sequence
from math import inf
from statistics import fmean

import numpy as np

from simroute.demand.generated import site_of
from simroute.demand.regions import cluster, nearest
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import DEPOT, Place
from simroute.model.request import Request
from simroute.model.vehicle import Vehicle
from simroute.network.matrix import UNREACHABLE
from simroute.network.plane import coordinates
from simroute.policies.anticipation.coverage.posts import REGION
from simroute.policies.anticipation.sampling import Sampler
from simroute.policies.anticipation.scope import Scope
from simroute.support.arrays import Bools, Floats

_REGIONS, _MOST_CLUSTERED = 32, 2000
_URGENT_TRIPS = 4
"""A request that can wait for more round trips than this is within reach from anywhere."""


def urgent_requests(sampler: Sampler) -> list[Request]:
    """Those of the futures for which it matters where vehicles are."""
    requests = sampler.futures.requests if sampler.from_depot < 1 else []
    return [r for r in requests if r.expiry - r.time < _URGENT_TRIPS * sampler.trip]


class Regions:
    """For one stock of futures. The request in the middle of a region stands for all of it."""

    def __init__(
        self, now: Snapshot, sampler: Sampler, requests: Sequence[Request], stations: list[Place]
    ) -> None:
        self.sampler, self.stations, self._network = sampler, stations, now.network
        self._times = np.sort([request.time for request in requests])
        sample = requests[:_MOST_CLUSTERED]
        points = coordinates([site_of(request) for request in sample])
        labels, middles = cluster(points, np.ones(len(sample)), _REGIONS)
        self._typical, self._points = [sample[middle] for middle in middles], points[middles]
        self._shares = np.bincount(labels) / len(sample)
        self.size = fmean(request.size for request in sample)
        self.uncertain = fmean(request.size_distribution is not None for request in sample)
        self.required = fmean(request.required for request in sample)

        homes = list(dict.fromkeys(vehicle.home for vehicle in now.vehicles))
        pickups, dropoffs, nearest_homes = [], [], nearest(self._points, coordinates(homes))
        for request, home in zip(self._typical, nearest_homes, strict=True):
            pickup, dropoff = (homes[home] if s.place == DEPOT else s.place for s in request.sides)
            pickups.append(pickup)
            dropoffs.append(pickup if request.is_visit else dropoff)
        values = np.bincount(labels, [r.value for r in sample]) / np.bincount(labels)
        rides = now.network.legs(pickups, dropoffs).time.diagonal().clip(max=UNREACHABLE)
        self.table = np.array(
            list(map(_row, self._typical, rides, values / sampler.mean_value)), REGION
        )
        self._targets = [*pickups, *dropoffs, *stations]
        self.from_stations = self._times_from(stations)
        self._known: dict[Place, Floats] = dict(zip(stations, self.from_stations, strict=True))
        self._abilities: dict[str, Bools] = {}

    def times_from(self, place: Place) -> Floats:
        """To each region's pickup, then to each region's drop-off, and then to each station."""
        if place not in self._known:
            self._known[place] = self._times_from([place])[0]
        return self._known[place]

    def served_by(self, vehicle: Vehicle) -> Bools:
        if vehicle.id not in self._abilities:
            self._abilities[vehicle.id] = np.array(list(map(vehicle.can_serve, self._typical)))
        return self._abilities[vehicle.id]

    def rates(self, now: Snapshot, scope: Scope, span: float) -> Floats:
        """Requests in a unit of time, for a `span`. A scope has its share nearest to its focus."""
        span, futures = min(span, self.sampler.horizon), len(self.sampler.futures) - 1
        first, last = self._times.searchsorted([now.time, now.time + span], "right")
        order = np.hypot(*(self._points - scope.focus[:2]).T).argsort()
        shares = np.empty(len(order))
        shares[order] = np.diff(self._shares[order].cumsum().clip(max=scope.share), prepend=0.0)
        return np.asarray(shares * (last - first) / (futures * span or inf))

    def _times_from(self, places: Sequence[Place]) -> Floats:
        return self._network.legs(places, self._targets).time.clip(max=UNREACHABLE)


def _row(request: Request, ride: float, value: float) -> tuple[float, ...]:
    pickup, dropoff = request.sides
    dropoff_by = inf if request.is_visit else dropoff.latest - request.time
    return pickup.latest - request.time, dropoff_by, ride, pickup.service, value
