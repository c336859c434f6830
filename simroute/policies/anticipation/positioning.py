"""Where free vehicles stand: flows propose for all, and the judge decides where it looks."""

from collections.abc import Iterable
from math import inf

import numpy as np

from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import DEPOT, Place
from simroute.model.steps import essentials, only_stops
from simroute.model.vehicle import Vehicle
from simroute.policies.anticipation.habits import Habits
from simroute.policies.anticipation.rebalancing import Rebalancing
from simroute.policies.anticipation.review import Review
from simroute.policies.anticipation.sampling import Sampler
from simroute.policies.parts.caution import if_harmless
from simroute.policies.stations import Cover, find_stations, hops

_DRAWN_STATIONS, _MOST_REVIEWED = 2, 10
_DISCOUNTS = (0.1, 0.4, 0.8)
"""For `Cover`: how much a site still counts when another vehicle covers it."""


class Positioning:
    def __init__(self, now: Snapshot, sampler: Sampler) -> None:
        self.sampler, self._flows = sampler, Rebalancing(now, sampler.forecast)
        self._stations = find_stations(now, sampler.forecast)
        self._cover = Cover(now, sampler.forecast)
        self._judged: dict[str, float] = {}
        """For each free vehicle that the judge has placed, until when the flows leave it alone."""

    def unplaced(self, now: Snapshot, plan: Plan) -> list[Vehicle]:
        """The free vehicles that the judge has not placed since they last had work."""
        free = {vehicle.id: vehicle for vehicle in now.vehicles if self.is_free(now, plan, vehicle)}
        self._judged = {id: t for id, t in self._judged.items() if id in free and t > now.time}
        return [vehicle for id, vehicle in free.items() if id not in self._judged]

    def review(self, review: Review) -> None:
        """Place the vehicles that have come free, or else think again about one of the others."""
        now, scope, rng = review.now, review.scope, review.judge.rng
        free = [vehicle for vehicle in scope.vehicles if self.is_free(now, review.plan, vehicle)]
        unplaced = [vehicle for vehicle in free if vehicle.id not in self._judged]
        again = (
            [free[rng.integers(len(free))]]
            if free and now.time < self.sampler.last_call and rng.random() < 0.5
            else []
        )
        for vehicle in unplaced[:_MOST_REVIEWED] or again:
            self._place(
                now, review, vehicle, self.proposals(now, vehicle, free, review.habits, rng)
            )
            self.note_placed(now, vehicle)

    def proposals(
        self,
        now: Snapshot,
        vehicle: Vehicle,
        free: list[Vehicle],
        habits: Habits,
        rng: np.random.Generator,
    ) -> list[Place]:
        """Stations at random, the goal of the flows, and sites that the `free` cover least."""
        if self.sampler.from_depot == 1:  # No place is nearer to the work than its depot.
            return []
        drawn = rng.permutation(len(self._stations))[:_DRAWN_STATIONS].tolist()
        places = [self._stations[number] for number in drawn]
        if target := self._flows.targets.get(vehicle.id):
            places.append(target)
        others = [v.resolve(habits.of(v).station or v.place) for v in free if v is not vehicle]
        discounts = _DISCOUNTS if self._cover.sites else ()
        return places + [self._cover.best(now, vehicle, others, d) for d in discounts]

    def note_placed(self, now: Snapshot, vehicle: Vehicle) -> None:
        """The judge has chosen where a free vehicle stands, so the flows leave it alone."""
        self._judged[vehicle.id] = now.time + self.sampler.horizon

    def rebalance(self, now: Snapshot, plan: Plan, spared: Iterable[str] = ()) -> None:
        """Move the idle vehicles that are neither placed nor `spared` as the flows propose.

        The plan asks to be reviewed.
        """
        self._flows.revise(now, plan, {*self._judged, *spared})
        # A review would keep the day open for a request that nobody can serve.
        if (
            now.forecast
            and now.time < self.sampler.last_call
            and all(r.expiry < inf for r in now.unassigned)
        ):
            plan.review_at = now.time + self.sampler.trip / 2

    def _place(self, now: Snapshot, review: Review, vehicle: Vehicle, places: list[Place]) -> None:
        plan, trip = review.plan, self.sampler.trip
        if stops := essentials(plan[vehicle]):
            goal, verdict = review.detour(vehicle, places)
            if goal:
                way = *hops(now, vehicle.place, goal, trip, verdict.gain), *stops
                plan[vehicle] = if_harmless(now, vehicle, way, stops)
            return
        usual = review.habits.usual.station
        if vehicle.id not in self._judged and (former := review.habits.of(vehicle).station):
            places, review.habits = (
                [*places, former],
                review.habits.with_own(vehicle, station=usual),
            )
        verdict = review.station(
            vehicle, [usual, *(p for p in places if usual != DEPOT or p != vehicle.depot)]
        )
        if verdict.winner or vehicle.id not in self._judged:
            # The part `idle` takes a vehicle back to load.
            station = review.habits.of(vehicle).station
            goal = vehicle.place if station in (None, DEPOT) else station
            moves = hops(now, vehicle.place, goal, trip, verdict.gain)
            plan[vehicle] = if_harmless(now, vehicle, moves, ())

    def is_free(self, now: Snapshot, plan: Plan, vehicle: Vehicle) -> bool:
        """Whether it is empty, with no stop that opens within a round trip."""
        if vehicle.state.aboard or vehicle.terms.shift_start > now.time:
            return False
        if stops := only_stops(route := plan[vehicle]):
            return stops[0].side.earliest > vehicle.ready(now.time) + self.sampler.trip
        return bool(route) or not vehicle.state.busy
