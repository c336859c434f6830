"""Deciding by rollouts: which routes to drive, where to stand, how long to wait, what to refuse."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np

from simroute.engine.data.encoding import Encoding
from simroute.engine.data.problem_data import NONE, Table
from simroute.engine.data.rules import has_rules
from simroute.engine.start import Start
from simroute.model.dispatch.forecast import Forecast
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.promises import is_sound
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import DEPOT, Place
from simroute.model.problem import Problem, Routes
from simroute.model.steps import Call, Route, Step, Stop, Wait, essentials, only_stops
from simroute.model.vehicle import Vehicle
from simroute.policies.adapter import as_plan, as_problem
from simroute.policies.anticipation.futures import Futures
from simroute.policies.anticipation.race import Option, Race
from simroute.policies.anticipation.rollout import POSITIONING
from simroute.policies.anticipation.routings import Solve, routings
from simroute.policies.parts.caution import Caution, if_harmless
from simroute.policies.stations import hops, turns_midway
from simroute.support.chance import stream

_RANDOM_STATIONS, _DISCOUNTS = 3, (0.1, 0.4, 0.8)
_RESERVE_EVERY = 3
# As shares of the time that a request can wait, and of a round trip.
_RESERVES = (0.0, 0.25, 0.5, inf)
_THRESHOLDS = (0.1, 0.15, 0.2, 0.27, 0.35, 0.45, 0.6, 0.8, 1.1, inf)
_THRESHOLD_EVERY = _CHECK_EVERY = 8
_TOLERATED_LOSS = 0.02
# Standard errors by which another option must lead.
_ROUTE_DOUBT, _POSITIONING_DOUBT = 0.5, 1.0


@dataclass(frozen=True)
class _Positioning:
    station: Place | None = None
    reserve: float = 0.0
    reason: str = "back to its station"


class Lookahead:
    """Keeps a positioning for each vehicle, and tests a few changes at each decision."""

    def __init__(self, futures: int, margin: float) -> None:
        self._count, self._margin, self._caution = futures, margin, Caution(margin)
        self._futures: Futures | None = None
        self._positionings: dict[str, _Positioning] = {}
        self._threshold = inf
        self._placed: set[str] = set()
        """The vehicles whose station has been reviewed since they last had work."""
        self._decisions = self._checks = 0

    def decide(self, now: Snapshot, forecast: Forecast, solve: Solve, deadline: float) -> Plan:
        self._caution.hear(now)
        freed = [v for v in now.plan.idle_vehicles() if v.id not in self._placed]
        if not (now.news or freed):
            return now.plan
        problem, standing = as_problem(now, self._margin)
        if not problem.vehicles:
            return now.plan
        rng = stream(now.seed, "anticipate", repr(now.time))
        futures, encoding, race = self._stage(now, forecast, problem, standing, rng, deadline)

        new = {request.id for request in now.announced}
        positionings = self._positioning_table(encoding.vehicles)
        options = [
            Option(chains, positionings, self._threshold, value)
            for chains, value in routings(encoding, standing, new, solve if now.news else None, rng)
        ]
        if self._decisions % _THRESHOLD_EVERY == 0:
            self._review_threshold(race, options[0], futures.trip)
            options = [option._replace(threshold=self._threshold) for option in options]
        chosen = options[race.run(options, _ROUTE_DOUBT).winner]
        plan = as_plan(now, problem, encoding.routes(chosen.chains))
        self._decisions += 1

        before = dict(self._positionings)
        on_duty = [v for v in encoding.vehicles if v.shift_start <= now.time]
        idle = [v for v in on_duty if not only_stops(plan[v]) and (plan[v] or not v.busy)]
        unplaced = [vehicle for vehicle in idle if vehicle.id not in self._placed]
        for vehicle in unplaced or _any_one(idle, rng):
            stations = self._stations_to_try(now, vehicle, idle, rng)
            self._review(race, chosen, encoding, vehicle, "station", stations)
        if self._decisions % _RESERVE_EVERY == 0 and futures.patience < inf:
            reserves = [share * futures.patience if share else 0.0 for share in _RESERVES]
            for vehicle in _any_one([v for v in on_duty if _may_wait(v, plan[v])], rng):
                self._review(race, chosen, encoding, vehicle, "reserve", reserves)
        self._placed = {vehicle.id for vehicle in idle}

        for vehicle in encoding.vehicles:
            positioning = self._positioning(vehicle)
            changed = positioning != before.get(vehicle.id, _Positioning())
            if only_stops(stops := essentials(plan[vehicle])):
                waiting = self._with_waits(now, vehicle, stops, positioning.reserve)
                plan[vehicle] = if_harmless(now, vehicle, waiting, stops)
            elif vehicle in idle and (changed or vehicle in unplaced):
                station = positioning.station or vehicle.place
                way = hops(now, vehicle.place, station, futures.trip, positioning.reason)
                plan[vehicle] = if_harmless(now, vehicle, way, ())
        return plan if is_sound(now, plan) else now.plan

    def expects_losses(self, now: Snapshot, forecast: Forecast) -> bool:
        """Whether a fleet that neither moves nor waits would lose more than a few requests."""
        self._checks += 1
        if self._checks % _CHECK_EVERY != 1:
            return False
        problem, standing = as_problem(now, self._margin)
        if not problem.vehicles:
            return False
        rng = stream(now.seed, "losses", repr(now.time))
        _, encoding, race = self._stage(now, forecast, problem, standing, rng, inf)
        positionings = self._positioning_table(encoding.vehicles)
        option = Option(Start(encoding, standing).chains, positionings, inf)
        return race.share_lost(option) > _TOLERATED_LOSS

    def _stage(
        self,
        now: Snapshot,
        forecast: Forecast,
        problem: Problem,
        standing: Routes,
        rng: np.random.Generator,
        deadline: float,
    ) -> tuple[Futures, Encoding, Race]:
        if self._futures is None or self._futures.forecast is not forecast:
            self._futures = Futures(now, forecast, self._count)
            self._turns = turns_midway(now.network, self._futures.stations)
        futures = self._futures
        arrivals = futures.ahead(now, has_rules(problem))
        encoding = Encoding(problem, standing, numbering=futures.numbering, ruled=futures.ruled)
        race = Race(
            futures.shared_with(encoding.data), arrivals, futures.trip, self._turns, rng, deadline
        )
        return futures, encoding, race

    def _stations_to_try(
        self, now: Snapshot, vehicle: Vehicle, idle: list[Vehicle], rng: np.random.Generator
    ) -> list[Place | None]:
        """None at all, those that cover most of what the others leave, and some by chance."""
        assert self._futures
        stations, cover = self._futures.stations, self._futures.cover
        others = [self._positioning(v).station or v.place for v in idle if v is not vehicle]
        covering = (cover.best(now, vehicle, others, d) for d in _DISCOUNTS if cover.sites)
        drawn = rng.permutation(len(stations))[:_RANDOM_STATIONS].tolist()
        return [None, *covering, *(stations[number] for number in drawn)]

    def _positioning(self, vehicle: Vehicle) -> _Positioning:
        return self._positionings.get(vehicle.id) or _Positioning()

    def _positioning_table(self, vehicles: Sequence[Vehicle]) -> Table:
        return np.array(
            [self._row(self._positioning(vehicle)) for vehicle in vehicles], POSITIONING
        )

    def _row(self, positioning: _Positioning) -> tuple[int, float]:
        assert self._futures
        station = self._futures.numbering.places.get(positioning.station or DEPOT, NONE)
        return station, positioning.reserve

    def _review_threshold(self, race: Race, option: Option, trip: float) -> None:
        others = [share * trip / race.mean_value for share in _THRESHOLDS]
        values = list(dict.fromkeys([self._threshold, *others]))
        verdict = race.run(
            [option._replace(threshold=value) for value in values], _POSITIONING_DOUBT
        )
        self._threshold = values[verdict.winner]

    def _review(
        self,
        race: Race,
        option: Option,
        encoding: Encoding,
        vehicle: Vehicle,
        field: str,
        values: Sequence[Any],
    ) -> None:
        """Change one field of a vehicle's positioning, if another of the values does better."""
        present, number = self._positioning(vehicle), encoding.vehicles.index(vehicle)
        positionings = list(
            dict.fromkeys([present, *(replace(present, **{field: v}) for v in values)])
        )
        tables = np.tile(self._positioning_table(encoding.vehicles), (len(positionings), 1))
        tables[:, number] = [self._row(positioning) for positioning in positionings]
        winner, lead = race.run(
            [option._replace(positionings=row) for row in tables], _POSITIONING_DOUBT
        )
        self._positionings[vehicle.id] = positionings[winner]
        if winner and field == "station":
            gain = lead / race.mean_value
            reason = (
                f"expects {gain:.2f} more requests" if gain >= 0.005 else "a slightly better place"
            )
            self._positionings[vehicle.id] = replace(positionings[winner], reason=reason)

    def _with_waits(
        self, now: Snapshot, vehicle: Vehicle, stops: tuple[Call, ...], reserve: float
    ) -> Iterator[Step]:
        """The stops, with the waits that the rollouts take a vehicle to make."""
        place, load = vehicle.place, vehicle.load
        for stop, latest in zip(stops, self._caution.departures(now, vehicle, stops), strict=True):
            if not isinstance(stop, Stop):
                yield stop
                place = vehicle.resolve(stop.place)
                continue
            request, target = stop.request, vehicle.resolve(stop.place)
            if target != place and not request.size_distribution:
                has_room = stop.action == "dropoff" and load + request.size <= vehicle.capacity
                if has_room and now.time < latest - reserve < inf:
                    yield Wait(latest - reserve, "there is room and time for more")
            yield stop
            place, load = target, load + request.size * (-1 if stop.action == "dropoff" else 1)


def _may_wait(vehicle: Vehicle, route: Route) -> bool:
    """Whether it has loads aboard, and room for another like them."""
    sizes = [request.size for request in vehicle.aboard]
    return bool(sizes and route) and sum(sizes) + min(sizes) <= vehicle.capacity


def _any_one(vehicles: list[Vehicle], rng: np.random.Generator) -> list[Vehicle]:
    return [vehicles[rng.integers(len(vehicles))]] if vehicles else []
