"""From a forecast to the stations that a vehicle may move to, and the demand that it may cover."""

from math import inf

import numpy as np

from simroute.demand.generated import site_of
from simroute.demand.regions import cluster
from simroute.engine.data.encoding import Numbering
from simroute.engine.data.problem_data import NONE
from simroute.model.arrays import Bools
from simroute.model.dispatch.forecast import Forecast
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.problem import Problem
from simroute.model.request import Request
from simroute.model.vehicle import Vehicle
from simroute.network.plane import coordinates
from simroute.policies.hybrid.coverage import COVER, POST, REGION, Demand
from simroute.policies.stations import find_stations, round_trip
from simroute.support.chance import stream

_REGIONS, _SAMPLED, _MOST_DRAWS = 32, 800, 30
_PERIODS, _PERIODS_A_TRIP, _DISCOUNT = 6, 3, 0.8
_DOUBLINGS = 20


class Outlook:
    """Regions come from requests sampled for two horizons, and anew when one has passed.

    A request without a deadline is within reach from anywhere, and so belongs to no region.
    """

    def __init__(self, now: Snapshot, forecast: Forecast) -> None:
        self.forecast, self.trip = forecast, round_trip(now, forecast)
        self.stations = find_stations(now, forecast)
        """They are the first places in `numbering`."""
        self._period = self.trip / _PERIODS_A_TRIP
        self._sample(now)

    def look(self, now: Snapshot) -> None:
        """Call this at each decision, before reading anything else."""
        if now.time + _PERIODS * self._period > self._times[-1]:
            self._sample(now)

    def demand(self, problem: Problem, vehicles: list[Vehicle]) -> Demand:
        time, traffic = float(problem.time), problem.traffic
        edges = time + self._period * np.arange(_PERIODS + 1)
        expected = np.diff(np.interp(edges, self._times, self._expected_by))
        able = np.array([self._able(vehicle) for vehicle in vehicles])
        room = np.zeros(2 * len(vehicles), POST), np.empty(2 * able.size, COVER)
        pace = (edges[-1] - time) / traffic.covered(time, edges[-1]) / min(traffic.factors)
        return Demand(self.regions, able, expected, time, self._period, _DISCOUNT, pace, *room)

    def next_review(self, time: float) -> float:
        """When to look again if nothing happens: well before another request is expected."""
        for doubling in range(_DOUBLINGS):
            quiet = self.trip * 2**doubling
            if self.forecast.expected(time, time + 2 * quiet).sum() >= 1:
                return float(time + quiet)
        return inf

    def _sample(self, now: Snapshot) -> None:
        self._times = now.time + self._period * np.arange(2 * _PERIODS + 1)
        self._expected_by = [self.forecast.expected(now.time, t).sum() for t in self._times]
        rng, sampled = stream(now.seed, "outlook", repr(now.time)), list[Request]()
        for _ in range(_MOST_DRAWS):
            if len(sampled) < _SAMPLED:
                sampled += self.forecast.sample(now.time, float(self._times[-1]), rng)
        pressing = [request for request in sampled if request.expiry < inf]
        self._typical, rows = list[Request](), []
        self.numbering = Numbering.of(self.stations)
        if pressing:
            points = coordinates([site_of(request) for request in pressing])
            labels, middles = cluster(points, np.ones(len(points)), _REGIONS)
            counts = np.bincount(labels)
            values = np.bincount(labels, [request.value for request in pressing]) / counts
            self._typical = [pressing[middle] for middle in middles]
            rows = list(map(self._row, self._typical, values, counts / len(sampled)))
        self.regions = np.array(rows, REGION)
        self._abilities: dict[str, Bools] = {}

    def _row(self, request: Request, value: float, share: float) -> tuple[float, ...]:
        places = self.numbering.places
        ends = [
            NONE if side.at_depot else places.setdefault(side.place, len(places))
            for side in request.sides
        ]
        pickup_by, dropoff_by = (side.latest - request.time for side in request.sides)
        times = pickup_by, inf if request.is_visit else dropoff_by, request.pickup.service
        return (*ends, *times, request.size, value, share, 0.0, 0.0)

    def _able(self, vehicle: Vehicle) -> Bools:
        if vehicle.id not in self._abilities:
            self._abilities[vehicle.id] = np.array(
                list(map(vehicle.can_serve, self._typical)), bool
            )
        return self._abilities[vehicle.id]


def no_demand(vehicles: int) -> Demand:
    regions, able = np.zeros(0, REGION), np.zeros((vehicles, 0), np.bool_)
    room = np.zeros(0, POST), np.zeros(0, COVER)
    return Demand(regions, able, np.zeros(0), 0.0, 1.0, 1.0, 1.0, *room)
