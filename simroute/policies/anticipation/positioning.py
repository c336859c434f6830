"""Where free vehicles stand: flows propose for all, and the judge decides where it looks."""

from collections.abc import Iterable
from math import inf

import numpy as np

from simroute.engine.simulation.futures import Futures
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import DEPOT, Place
from simroute.model.steps import essentials, only_stops
from simroute.model.vehicle import Vehicle
from simroute.policies.anticipation.coverage.estimate import Coverage
from simroute.policies.anticipation.coverage.regions import Regions, urgent_requests
from simroute.policies.anticipation.rebalancing import Rebalancing
from simroute.policies.anticipation.review import Review
from simroute.policies.anticipation.sampling import Sampler
from simroute.policies.anticipation.scope import Scope
from simroute.policies.parts.caution import if_harmless
from simroute.policies.stations import find_stations, hops

_DRAWN_STATIONS, _BEST_COVERING, _MOST_REVIEWED = 2, 2, 10


class Positioning:
    def __init__(self, now: Snapshot, sampler: Sampler) -> None:
        self.sampler, self._flows = sampler, Rebalancing(now, sampler.forecast)
        self._stations = find_stations(now, sampler.forecast)
        self._futures: Futures | None = None
        self._regions: Regions | None = None
        """Of `_futures`, if they have urgent requests."""
        self._judged: dict[str, float] = {}
        """For each free vehicle that the judge has placed, until when the flows leave it alone."""

    def coverage(self, now: Snapshot, scope: Scope) -> Coverage | None:
        """There is none unless urgent requests are expected."""
        if self._futures is not self.sampler.futures:
            self._futures, urgent = self.sampler.futures, urgent_requests(self.sampler)
            self._regions = Regions(now, self.sampler, urgent, self._stations) if urgent else None
        return Coverage(now, scope, self._regions) if self._regions else None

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
        coverage = review.judge.coverage
        for vehicle in unplaced[:_MOST_REVIEWED] or again:
            better = coverage.stations(review.present(), [vehicle.id]) if coverage else {}
            best = better.get(vehicle.id, [])[:_BEST_COVERING]
            self._place(now, review, vehicle, [*best, *self.other_stations(vehicle, rng)])
            self.note_placed(now, vehicle)
        if coverage:
            self._cover(review, coverage)

    def other_stations(self, vehicle: Vehicle, rng: np.random.Generator) -> list[Place]:
        """The goal of the flows, and stations at random."""
        if self.sampler.from_depot == 1:  # No place is nearer to the work than its depot.
            return []
        drawn = rng.permutation(len(self._stations))[:_DRAWN_STATIONS].tolist()
        target = self._flows.targets.get(vehicle.id)
        return [*filter(None, [target]), *(self._stations[number] for number in drawn)]

    def note_placed(self, now: Snapshot, vehicle: Vehicle) -> None:
        """The judge has chosen where a free vehicle stands, so the flows leave it alone."""
        self._judged[vehicle.id] = now.time + self.sampler.horizon

    def rebalance(self, now: Snapshot, plan: Plan, spared: Iterable[str] = ()) -> None:
        """Move the idle vehicles that are neither placed nor `spared` as the flows propose.

        The plan asks to be reviewed.
        """
        placed = {*self._judged, *spared}
        # Where coverage proposes stations, the flows are needed only for the other vehicles.
        if not (self._regions and all(v.id in placed or only_stops(plan[v]) for v in now.vehicles)):
            self._flows.revise(now, plan, placed)
        # A review would keep the day open for a request that nobody can serve.
        if (
            now.forecast
            and now.time < self.sampler.last_call
            and all(r.expiry < inf for r in now.unassigned)
        ):
            plan.review_at = now.time + self.sampler.trip / 2

    def _cover(self, review: Review, coverage: Coverage) -> None:
        """Ask about the best covering stations for all at once, since they go together."""
        now, plan = review.now, review.plan
        movers = {
            v.id: v
            for v in review.scope.vehicles
            if not (only_stops(plan[v]) and self.is_free(now, plan, v))  # It waits for a booking.
        }
        better = coverage.stations(review.present(), movers)
        stations = [(movers[id], places[0]) for id, places in better.items()]
        if not (verdict := review.stations(stations)).winner:
            return
        for vehicle, station in stations:
            if self.is_free(now, plan, vehicle):
                gain = verdict.shared_gain(len(stations))
                moves = hops(now, vehicle.place, station, self.sampler.trip, gain)
                plan[vehicle] = if_harmless(now, vehicle, moves, ())
                self.note_placed(now, vehicle)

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
