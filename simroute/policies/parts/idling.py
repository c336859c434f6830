"""Simple rules for where a vehicle goes when it has nothing to do."""

from typing import Literal

from simroute.demand.learned import Learner
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import DEPOT, Place
from simroute.model.steps import Move, only_stops
from simroute.policies.parts.waiting import if_harmless
from simroute.policies.stations import Cover, hops

Rule = Literal["stay", "depot", "cover"]
IDLING_REASONS = {"depot": "back to the depot", "cover": "covering the forecast"}


class Idling:
    """Replaces the moves of vehicles without stops."""

    def __init__(self, rule: Rule) -> None:
        self._rule, self._learner = rule, Learner()
        self._cover: Cover | None = None
        self._stations: dict[str, Place] = {}

    def revise(self, now: Snapshot, plan: Plan) -> Plan:
        idle = [v for v in now.vehicles if v.shift_start <= now.time and not only_stops(plan[v])]
        cover = self._current_cover(now) if self._rule == "cover" and idle else None
        self._stations = {v.id: self._stations[v.id] for v in idle if v.id in self._stations}
        for vehicle in idle:
            plan[vehicle] = ()
            if self._rule == "depot" and vehicle.depot not in (None, vehicle.place):
                home = [Move(DEPOT, IDLING_REASONS["depot"])]
                plan[vehicle] = if_harmless(now, vehicle, home, ())
            elif cover and not vehicle.busy:
                if vehicle.id not in self._stations:
                    self._stations[vehicle.id] = cover.best(now, vehicle, self._stations.values())
                # One hop at a time, so that the policy finds the vehicle idle between them.
                way = vehicle.place, self._stations[vehicle.id], cover.trip
                plan[vehicle] = hops(now, *way, IDLING_REASONS["cover"])[:1]
                plan[vehicle] = if_harmless(now, vehicle, plan[vehicle], ())
        if self._rule == "cover" and not now.forecast:
            self._learner.see(now.announced)
        return plan

    def _current_cover(self, now: Snapshot) -> Cover | None:
        forecast = now.forecast or self._learner.forecast
        if forecast and not (self._cover and self._cover.forecast is forecast):
            self._cover, self._stations = Cover(now, forecast), {}
        return self._cover if self._cover and self._cover.sites else None
