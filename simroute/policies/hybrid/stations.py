"""The genes for where vehicles stand: what they may be, and the moves that they make."""

from collections.abc import Iterator
from math import inf

import numpy as np

from simroute.demand.generated import site_of
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import Place
from simroute.model.steps import Move, Route, essentials, only_stops
from simroute.model.vehicle import Vehicle
from simroute.policies.anticipation.coverage.estimate import Coverage
from simroute.policies.anticipation.habits import Habits, Proposal
from simroute.policies.anticipation.judge import Judge, Verdict
from simroute.policies.anticipation.positioning import Positioning
from simroute.policies.anticipation.scope import Scope
from simroute.policies.hybrid.genome import HabitGenes, Individual, Locus, RouteGenes
from simroute.policies.parts.caution import if_harmless, is_no_worse
from simroute.policies.stations import hops

_FREED_RATE, _EXCHANGE_RATE, _HALFWAY_RATE = 0.5, 0.5, 0.3
"""The chances that a mutation takes a vehicle that has just come free, that it exchanges stations
if it can, and that it goes only part of the way."""


class Stations:
    """For one decision. A vehicle is free if it is idle, or has long to wait for a booking.

    A vehicle keeps its station from one job to the next, so that stations improve all day.
    """

    def __init__(
        self,
        now: Snapshot,
        scope: Scope,
        plan: Plan,
        positioning: Positioning,
        habits: Habits,
        gains: dict[str, str],
    ) -> None:
        """`gains` has what each vehicle's station was expected to gain. It is kept up to date."""
        self._now, self._plan, self._positioning = now, plan, positioning
        self._fleet, self._gains = scope.vehicles, gains
        self.free = [vehicle for vehicle in self._fleet if positioning.is_free(now, plan, vehicle)]
        unplaced = {vehicle.id for vehicle in positioning.unplaced(now, plan)}
        self._freed = [vehicle for vehicle in self.free if vehicle.id in unplaced]
        for vehicle in self._freed:
            if move := _move_of(plan[vehicle]):
                habits, gains[vehicle.id] = habits.with_own(vehicle, station=move.goal), move.reason
        self._setting_out = {v.id for v in self._freed if not _move_of(plan[v])}
        self._booked = [vehicle for vehicle in self.free if only_stops(plan[vehicle])]
        self.habits = habits
        """With the goals that rebalancing has given to vehicles since the last decision."""

    def seeds(self, judge: Judge) -> Iterator[HabitGenes]:
        """For all the vehicles that have just come free: other stations, or in a lull none."""
        if not judge.sampled_day():
            yield dict.fromkeys(map(_locus, self._freed), self.habits.usual.station)
        proposals = (self._positioning.other_stations(each, judge.rng) for each in self._freed)
        for places in zip(*proposals, strict=False):
            yield dict(zip(map(_locus, self._freed), places, strict=True))

    def covering(self, coverage: Coverage, candidate: Proposal) -> HabitGenes:
        """The stations that cover most with a candidate's routes."""
        better = coverage.stations(candidate, [vehicle.id for vehicle in self._fleet])
        return {Locus("station", id): places[0] for id, places in better.items()}

    def mutation(self, rng: np.random.Generator) -> HabitGenes:
        """A free vehicle exchanges stations with a busy one, or gets a new one.

        That is where a sampled request is, or on the way there. Of two requests it takes the one
        that is further from the other free vehicles.
        """
        among = self._freed if self._freed and rng.random() < _FREED_RATE else self.free
        vehicle, other = (each[rng.integers(len(each))] for each in (among, self._fleet))
        own, theirs = self.habits.of(vehicle).station, self.habits.of(other).station
        if theirs and other not in self.free and rng.random() < _EXCHANGE_RATE:
            return {_locus(vehicle): theirs, _locus(other): own}
        if not (requests := self._positioning.sampler.futures.requests):
            return {}
        network, here = self._now.network, self._post(vehicle)
        posts = [self._post(each) for each in self.free if each is not vehicle]
        site = max(
            (vehicle.resolve(site_of(requests[n])) for n in rng.integers(len(requests), size=2)),
            key=lambda site: min((network.leg(post, site).time for post in posts), default=0.0),
        )
        if rng.random() < _HALFWAY_RATE and (time := network.leg(here, site).time) < inf:
            site = network.next_turn(here, site, time * rng.random()).place
        return {_locus(vehicle): site}

    def detours(self, individual: Individual) -> RouteGenes:
        """The routes of the vehicles that have time for their station before a booking."""
        now, detours = self._now, RouteGenes()
        for vehicle in self._booked:
            station = self._destination(vehicle, individual)
            if station and vehicle.id not in individual.routes:
                stops = essentials(self._plan[vehicle])
                way = Move(station), *stops
                if is_no_worse(now.timetable(vehicle, way), now.timetable(vehicle, stops)):
                    detours[vehicle.id] = way
        return detours

    def send(self, plan: Plan, chosen: Individual, verdict: Verdict) -> None:
        """Give a plan the moves of an individual. Its new stations share the verdict's gain."""
        now, positioning, detours = self._now, self._positioning, self.detours(chosen)
        changed = [vehicle.id for vehicle in self._fleet if _locus(vehicle) in chosen.habits]
        for id in changed:
            self._gains[id] = verdict.shared_gain(len(changed))
        for vehicle in self._fleet:
            goal = self._destination(vehicle, chosen)
            if goal and positioning.is_free(now, plan, vehicle):
                stops = essentials(plan[vehicle]) if only_stops(plan[vehicle]) else ()
                if vehicle.id in detours or not stops:
                    trip, gain = positioning.sampler.trip, self._gains[vehicle.id]
                    way = hops(now, vehicle.place, goal, trip, gain)
                    plan[vehicle] = if_harmless(now, vehicle, (*way, *stops), stops)
                    positioning.note_placed(now, vehicle)
        for vehicle in self._freed:
            positioning.note_placed(now, vehicle)

    def _destination(self, vehicle: Vehicle, individual: Individual) -> Place | None:
        """Where a free vehicle has to be sent, unless it can go on as it is."""
        if _locus(vehicle) in individual.habits:
            return vehicle.resolve(individual.habits[_locus(vehicle)] or vehicle.place)
        station = self.habits.of(vehicle).station
        sets_out = vehicle.id in self._setting_out and station != self.habits.usual.station
        return vehicle.resolve(station) if station and sets_out else None

    def _post(self, vehicle: Vehicle) -> Place:
        return vehicle.resolve(self.habits.of(vehicle).station or vehicle.place)


def _move_of(route: Route) -> Move | None:
    """The first hop of a move to a station."""
    return route[0] if route and isinstance(route[0], Move) and route[0].goal else None


def _locus(vehicle: Vehicle) -> Locus:
    return Locus("station", vehicle.id)
