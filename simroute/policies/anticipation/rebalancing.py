"""Sending idle vehicles to the regions that will need them, by an assignment."""

from collections.abc import Container
from math import inf
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.special import gammainc

from simroute.demand.regions import cluster, nearest
from simroute.model.dispatch.forecast import Forecast
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import DEPOT, Place
from simroute.model.request import Request
from simroute.model.steps import Move, Route, only_stops
from simroute.model.vehicle import Vehicle
from simroute.network.plane import coordinates
from simroute.policies.anticipation.judge import expected_gain
from simroute.policies.parts.caution import if_harmless
from simroute.support.arrays import Floats, Ints
from simroute.support.chance import stream

_VEHICLES_A_REGION, _FEWEST_REGIONS, _MOST_REGIONS = 5, 12, 150
_SAMPLE, _MOST_ASSIGNED = 300, 800
# In crossings, the mean time from one region to another.
_HORIZON, _PERIOD, _HOP = 2, 0.15, 0.05
_WORTH_OF_A_REQUEST = 100
"""As the cost of so many crossings."""
_LEAST_CHANCE = 0.02


class _Harm(NamedTuple):
    """The mean harm to a request, by the time until a vehicle is in the middle of its region."""

    times: Floats
    lost: Floats
    """The chance that it is lost."""
    charges: Floats


class Rebalancing:
    """Each region has slots for its first request to come, its second, and so on.

    A vehicle in a slot saves that request from harm, by the chance that it comes. It moves only if
    that saves more than it would by answering from where it is, and more than the move costs.
    """

    def __init__(self, now: Snapshot, forecast: Forecast) -> None:
        self.forecast = forecast
        self._sites = np.flatnonzero([site != DEPOT for site in forecast.sites])
        sites = [forecast.sites[number] for number in self._sites.tolist()]
        self._middles: list[Place] = []
        self._crossing, self._due = 0.0, -inf
        self.targets: dict[str, Place] = {}
        """Where it last proposed that vehicles should go."""
        if len(set(sites)) < 2:
            return
        shares = forecast.potentials[self._sites] + 1e-12
        count = np.clip(len(now.vehicles) // _VEHICLES_A_REGION, _FEWEST_REGIONS, _MOST_REGIONS)
        self._regions, middles = cluster(coordinates(sites), shares, int(count))
        self._middles = [sites[middle] for middle in middles]
        times = now.network.legs(self._middles, self._middles).time
        weights = np.outer(*[np.bincount(self._regions, shares)] * 2)
        usual = times < 100 * np.median(times)
        self._crossing = float((times * weights)[usual].sum() / weights.sum())
        self._sample: list[Request] = []
        self._harm: _Harm | None = None

    def revise(self, now: Snapshot, plan: Plan, placed: Container[str]) -> None:
        """If it is time to, give new moves to the vehicles without stops that are not `placed`."""
        if not self._crossing or now.time < self._due:
            return
        self._due, horizon = now.time + _PERIOD * self._crossing, _HORIZON * self._crossing
        rng = stream(now.seed, "rebalancing", repr(now.time))
        if len(self._sample) < _SAMPLE:
            self._sample += self.forecast.sample(now.time, now.time + horizon, rng)[:_SAMPLE]
            self._harm = self._harm_to(now, self._sample) if self._sample else None
        fleet = [v for v in now.vehicles if v.shift_start < now.time + horizon]
        fleet = [v for v in fleet if now.time < min(v.shift_end, v.last_pickup)]
        if not (self._harm and fleet):
            return
        share = min(1.0, _MOST_ASSIGNED / len(fleet))
        fleet = [vehicle for vehicle in fleet if rng.random() < share]
        expected = self.forecast.expected(now.time, now.time + horizon)[self._sites]
        by_region = np.bincount(self._regions, share * expected).astype(float)
        targets = self._targets(now, plan, fleet, by_region)
        self.targets = {id: place for id, (place, _) in targets.items()}
        for vehicle in fleet:
            if not (only_stops(plan[vehicle]) or vehicle.aboard or vehicle.id in placed):
                target = targets.get(vehicle.id)
                way = self._first_hops(now, vehicle, *target) if target else ()
                plan[vehicle] = if_harmless(now, vehicle, way, ())

    def _targets(
        self, now: Snapshot, plan: Plan, fleet: list[Vehicle], expected: Floats
    ) -> dict[str, tuple[Place, str]]:
        """For each vehicle that should move: where to, and what that is expected to gain."""
        assert self._harm
        horizon = _HORIZON * self._crossing
        ends = [_end_of(now, vehicle, plan[vehicle]) for vehicle in fleet]
        near = [n for n, (_, time) in enumerate(ends) if time < now.time + horizon]
        regions, chances, comes_in = _slots(expected, len(near))
        if not len(regions):
            return {}
        fleet, comes_in = [fleet[n] for n in near], comes_in * horizon
        legs = now.network.legs([ends[n][0] for n in near], self._middles)
        free_in, closes_in, speed, by_distance, by_time, movable = np.array(
            [
                (
                    ends[n][1] - now.time,
                    min(v.shift_end, v.last_pickup) - now.time,
                    v.speed_factor,
                    v.distance_cost,
                    v.time_cost,
                    v.shift_start <= now.time and not only_stops(plan[v]),
                )
                for n, v in zip(near, fleet, strict=True)
            ]
        ).T[:, :, None]
        ways = np.isfinite(legs.time + legs.distance)
        times = np.where(ways, legs.time, 0) / speed
        costs = by_distance * np.where(ways, legs.distance, 0) + by_time * times
        pace = float(np.median(costs[times > 0] / times[times > 0])) if times.any() else 0.0
        times[~ways] = inf
        worth = _WORTH_OF_A_REQUEST * self._crossing * (pace or 1.0)
        harm = self._harm.charges + worth * self._harm.lost

        def saving(response: Floats) -> Floats:
            assert self._harm
            saved = chances * (harm[-1] - np.interp(response, self._harm.times, harm))
            return np.where(comes_in + response < closes_in, saved, 0.0)

        drives = times[:, regions]
        staying = saving(np.maximum(free_in - comes_in, 0) + drives)
        moving = saving(np.maximum(free_in + drives - comes_in, 0)) - costs[:, regions]
        moving *= movable
        pairs = zip(*linear_sum_assignment(np.maximum(staying, moving), maximize=True), strict=True)
        gains, loses = moving - np.maximum(staying, 0), self._harm.lost[-1] > self._harm.lost[0]
        return {
            fleet[n].id: (
                self._middles[regions[slot]],
                expected_gain(loses * gains[n, slot] / worth, gains[n, slot]),
            )
            for n, slot in pairs
            if gains[n, slot] > 1e-9 and drives[n, slot] > 0
        }

    def _harm_to(self, now: Snapshot, sample: list[Request]) -> _Harm:
        times = np.linspace(0, 3 * self._crossing, 60)
        lost, charges = np.zeros((2, len(times)))
        # A request that is loaded at a depot gains nothing from a vehicle near its customer.
        requests = [request for request in sample if not request.pickup.at_depot]
        points = coordinates([request.pickup.place for request in requests] or self._middles)
        regions = nearest(points, coordinates(self._middles))
        for request, region in zip(requests, regions, strict=False):
            first, last = request.sides
            way = min(now.network.leg(self._middles[region], first.place).time, self._crossing)
            arrival = request.time + times + way / 2 + request.pickup_terms.setup
            start = end = np.maximum(arrival, first.earliest)
            if not request.is_visit:
                ride = first.service + request.dropoff_terms.setup
                end = start + ride + now.travel_time(first.place, last.place)
            lost += (start > first.latest) | (end > last.latest)
            for terms, time in ((request.pickup_terms, start), (request.dropoff_terms, end)):
                if time[0] < inf:
                    late = np.maximum(time - terms.due, 0)
                    charges += terms.late_cost * late + terms.late_fee * (late > 0)
        return _Harm(times, lost / len(sample), charges / len(sample))

    def _first_hops(self, now: Snapshot, vehicle: Vehicle, target: Place, reason: str) -> Route:
        """Short moves until the next review, since a vehicle finishes any move that it begins."""
        hops = np.arange(1, round(_PERIOD / _HOP) + 2) * _HOP * self._crossing
        turns = (now.network.next_turn(vehicle.place, target, time).place for time in hops.tolist())
        way = tuple(
            Move(turn, reason, target) for turn in dict.fromkeys(turns) if turn != vehicle.place
        )
        return () if vehicle.limited and not now.timetable(vehicle, way).within_limits else way


def _end_of(now: Snapshot, vehicle: Vehicle, route: Route) -> tuple[Place, float]:
    """Where and when a vehicle will have done its stops."""
    if stops := only_stops(route):
        return vehicle.resolve(stops[-1].place), now.timetable(vehicle, stops).free_at
    return vehicle.place, vehicle.ready(now.time)


def _slots(expected: Floats, vehicles: int) -> tuple[Ints, Floats, Floats]:
    """For the likeliest requests: the region, the chance, and how far into the horizon it comes."""
    most = min(vehicles, int(2 * expected.max()) + 4)
    regions, ranks = np.indices((len(expected), most)).reshape(2, -1)
    means = expected[regions]
    chances, comes_in = gammainc(ranks + 1, means), (ranks + 1) / (means + 2)
    kept = np.lexsort((comes_in, -chances.round(3)))[: 3 * vehicles]
    kept = kept[chances[kept] > _LEAST_CHANCE]
    return (
        regions[kept].astype(np.int64),
        chances[kept].astype(float),
        np.minimum(comes_in[kept], 1),
    )
