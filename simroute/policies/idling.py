"""Simple rules for where a vehicle goes when it has nothing to do."""

from typing import Literal

import numpy as np

from simroute.chance import stream
from simroute.demand.learned import Learner
from simroute.model.forecast import Forecast
from simroute.model.place import DEPOT, Place
from simroute.model.plan import Plan
from simroute.model.snapshot import Snapshot
from simroute.model.steps import Move, only_stops
from simroute.model.vehicle import Vehicle
from simroute.policies.stations import hops, likely_sites, round_trip

Rule = Literal["stay", "depot", "cover"]
IDLING_REASONS = {"depot": "back to the depot", "cover": "covering the forecast"}

_MOST_SITES = 100
# What a site still counts for, with each other vehicle that covers it.
_DISCOUNT = 0.3


class Idling:
    """Replaces the moves of vehicles without stops."""

    def __init__(self, rule: Rule) -> None:
        self._rule, self._learner = rule, Learner()
        self._cover: _Cover | None = None

    def revise(self, now: Snapshot, plan: Plan) -> Plan:
        idle = [v for v in now.vehicles if v.shift_start <= now.time and not only_stops(plan[v])]
        cover = self._current_cover(now) if self._rule == "cover" and idle else None
        if cover:
            cover.keep_only({vehicle.id for vehicle in idle})
        for vehicle in idle:
            plan[vehicle] = ()
            if self._rule == "depot" and vehicle.depot not in (None, vehicle.place):
                plan[vehicle] = [Move(DEPOT, IDLING_REASONS["depot"])]
            elif cover and not vehicle.busy:
                # One hop at a time, so that the policy finds the vehicle idle between them.
                way = vehicle.place, cover.station(now, vehicle), cover.trip
                plan[vehicle] = hops(now, *way, IDLING_REASONS["cover"])[:1]
        if self._rule == "cover" and not now.forecast:
            self._learner.see(now.announced)
        return plan

    def _current_cover(self, now: Snapshot) -> "_Cover | None":
        forecast = now.forecast or self._learner.forecast
        if forecast and not (self._cover and self._cover.forecast is forecast):
            self._cover = _Cover(now, forecast)
        return self._cover if self._cover and self._cover.sites else None


class _Cover:
    """Sends a vehicle to the site that covers the most expected requests per unit of trip time."""

    def __init__(self, now: Snapshot, forecast: Forecast) -> None:
        self.forecast, self.trip = forecast, round_trip(now, forecast)
        self.sites, self._shares = likely_sites(forecast, _MOST_SITES)
        self._stations: dict[str, int] = {}
        sample = forecast.sample(now.time, now.time + 10 * self.trip, stream(now.seed, "cover"))
        deadline = np.median([r.dropoff.latest - r.time for r in sample] or [np.inf])
        collects = any(request.kind == "collect" for request in sample)
        self._rides = np.array([now.travel_time(s, DEPOT) if collects else 0.0 for s in self.sites])
        between = now.network.legs(self.sites, self.sites).time
        self._covers = between + self._rides <= min(deadline, 2 * self.trip)

    def keep_only(self, vehicles: set[str]) -> None:
        self._stations = {id: site for id, site in self._stations.items() if id in vehicles}

    def station(self, now: Snapshot, vehicle: Vehicle) -> Place:
        if vehicle.id not in self._stations:
            others = self._covers[list(self._stations.values())].sum(axis=0)
            covered = self._covers @ (self._shares * _DISCOUNT**others)
            trips = now.network.legs([vehicle.place], self.sites).time[0] + self._rides
            self._stations[vehicle.id] = int((covered / np.maximum(trips, self.trip / 4)).argmax())
        return self.sites[self._stations[vehicle.id]]
