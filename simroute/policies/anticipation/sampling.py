"""A stock of futures drawn from a forecast, and how far ahead they are played."""

from bisect import bisect
from collections.abc import Callable
from dataclasses import replace
from math import inf

import numpy as np

from simroute.demand.generated import site_of
from simroute.demand.regions import nearest
from simroute.engine.simulation.futures import Futures
from simroute.model.dispatch.forecast import Forecast
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import DEPOT, Place
from simroute.model.request import Request, Side
from simroute.network.plane import coordinates
from simroute.network.roads import Roads
from simroute.policies.anticipation.scope import MOST_VEHICLES
from simroute.policies.stations import round_trip
from simroute.support.chance import stream

MOST_PLACES = 300
"""On streets too many for a table of legs, further sampled places move to the nearest of these."""

_TRIPS_AHEAD, _HORIZONS_DRAWN = 0.75, 4
_FEWEST_REQUESTS, _MOST_REQUESTS = 15, 300
"""In one future, as far as the day has them."""
_TRUSTED_SHARE = 0.25
"""A learned forecast cannot know when orders stop. It counts for this share of the time left."""
_FUTURES_AN_EVIDENCE = 4
"""More futures would add little to what a learned forecast knows. See `Sampler.evidence`."""
_CARE_FOR_PROMISES = 4
"""An answer cannot be taken back, so it is weighed in this many times the futures."""
_USUAL_SIZE, _FEWEST_FUTURES, _MOST_MORE = 250, 8, 2
"""The size of a future is its requests times the vehicles. The larger, the fewer are drawn."""


class Sampler:
    """Draws futures for several horizons at a time, and again when less than one is left.

    A horizon is most of a round trip, and the time that a request can wait.
    """

    def __init__(self, now: Snapshot, forecast: Forecast, count: int) -> None:
        self.forecast, self._count = forecast, count
        present = with_fleet_for(now, forecast)
        self.trip = round_trip(present, forecast)
        self.trip_cost = self.trip * _cost_of_time(present, forecast)
        self.patience = inf
        """The usual time from a request's announcement to its deadline."""
        self.mean_value = 1.0
        self.has_optional = self.has_open_rides = False
        self.from_depot = 0.0
        """The share of the requests that are loaded at a depot."""
        self.evidence = inf
        """How many futures could be filled with the requests that a learned forecast has seen."""
        self.horizon, self._drawn_until = 0.0, -inf
        self._places: dict[Place, None] = {}
        end = now.time + 1000 * self.trip
        self.last_call = _first_time(lambda time: self._expected(time, end) < 0.5, now.time, end)
        """From this time on, no more requests are to be expected."""
        self.refresh(now)

    def refresh(self, now: Snapshot) -> None:
        """Make `futures` reach a horizon ahead. In the first of them nothing comes.

        `sites` has the coordinates of their requests.
        """
        if now.time + self.horizon <= self._drawn_until:
            return
        rng = stream(now.seed, "futures", repr(now.time))
        closing = now.time + 1000 * self.trip
        if not now.forecast:
            closing = now.time + _TRUSTED_SHARE * (min(closing, _end_of_duty(now)) - now.time)
        fewest, most = (
            _first_time(lambda time, n=n: self._expected(now.time, time) >= n, now.time, closing)  # type: ignore[misc]
            for n in (_FEWEST_REQUESTS, _MOST_REQUESTS)
        )
        if glimpse := self.forecast.sample(now.time, most, rng):
            self.patience = float(np.median([_deadline(r) - r.time for r in glimpse]))
            self.mean_value = float(np.mean([request.value for request in glimpse])) or 1.0
            self.has_optional = not all(request.required for request in glimpse)
            self.has_open_rides = any(map(_is_open_ride, glimpse))
            self.from_depot = sum(request.pickup.at_depot for request in glimpse) / len(glimpse)
        wanted = max(
            _TRIPS_AHEAD * self.trip + self.patience, min(fewest, self.last_call) - now.time
        )
        self.horizon = max(0.0, min(wanted, most - now.time))
        self._drawn_until = now.time + _HORIZONS_DRAWN * self.horizon
        fleet = sum(vehicle.shift_start <= now.time + self.horizon for vehicle in now.vehicles)
        expected = max(1.0, self._expected(now.time, now.time + self.horizon))
        if not now.forecast:
            self.evidence = max(1.0, len(self.forecast.sites) / expected)
        care = _CARE_FOR_PROMISES if now.rules.answer == "immediately" else 1
        share = min(_MOST_MORE, care * _USUAL_SIZE / (expected * min(max(fleet, 1), MOST_VEHICLES)))
        count = round(min(share * self._count, _FUTURES_AN_EVIDENCE * self.evidence))
        count = max(count, min(self._count, _FEWEST_FUTURES))
        end = max(now.time, min(self._drawn_until, closing))
        drawn = [self.forecast.sample(now.time, end, rng) for _ in range(count)]
        if isinstance(now.network, Roads) and not now.network.fits_a_table:
            drawn = [self._on_few_places(future) for future in drawn]
        self.futures = Futures([[], *drawn], rng)
        self.sites = coordinates([site_of(request) for request in self.futures.requests])

    def _expected(self, start: float, end: float) -> float:
        return float(self.forecast.expected(start, end).sum())

    def _on_few_places(self, requests: list[Request]) -> list[Request]:
        wanted = dict.fromkeys(s.place for r in requests for s in r.sides if s.place != DEPOT)
        new = [place for place in wanted if place not in self._places]
        room = max(0, MOST_PLACES - len(self._places))
        self._places |= dict.fromkeys(new[:room])
        if not (others := new[room:]):
            return requests
        kept = list(self._places)
        indices = nearest(coordinates(others), coordinates(kept)).tolist()
        moved = {place: kept[index] for place, index in zip(others, indices, strict=True)}

        def side(old: Side) -> Side:
            return Side(moved.get(old.place, old.place), *old[1:])

        return [replace(r, pickup=side(r.pickup), dropoff=side(r.dropoff)) for r in requests]


def with_fleet_for(now: Snapshot, forecast: Forecast) -> Snapshot:
    """The snapshot without the vehicles whose shifts begin when no more requests are expected."""
    starts = sorted({max(now.time, vehicle.shift_start) for vehicle in now.vehicles})
    ahead = starts if now.forecast else []
    count = bisect(ahead, False, key=lambda start: not forecast.expected(start, inf).any())
    last = starts[max(0, count - 1)]
    return now._replace(vehicles=tuple(v for v in now.vehicles if v.shift_start <= last))


def _end_of_duty(now: Snapshot) -> float:
    """The next time at which the last vehicle on duty goes off."""
    shifts = sorted((vehicle.shift_start, vehicle.shift_end) for vehicle in now.vehicles)
    closing = max(now.time, shifts[0][1])
    for start, end in shifts:
        closing = max(closing, end) if start <= closing else closing
    return closing


def _cost_of_time(now: Snapshot, forecast: Forecast) -> float:
    """Roughly what a vehicle spends in a unit of time on the road."""
    vehicle, sites = now.vehicles[0], [site for site in forecast.sites[:20] if site != DEPOT]
    legs = (now.network.leg(vehicle.place, site) for site in sites)
    rates = [vehicle.cost_of(*leg) / leg.time for leg in legs if 0 < leg.time < inf]
    return float(np.median(rates or [1.0])) or 1.0


def _deadline(request: Request) -> float:
    """That of its drop-off, be it hard or soft, or else that of its pickup."""
    last = min(request.dropoff.latest, request.dropoff_terms.due)
    first = min(
        request.pickup.latest, request.pickup_terms.due, request.job.due if request.job else inf
    )
    return last if last < inf and not request.is_visit else first


def _is_open_ride(request: Request) -> bool:
    """Whether it is in a hurry to be picked up, but nothing limits or prices its time aboard."""
    by_pickup = min(request.pickup.latest, request.pickup_terms.due)
    by_dropoff = min(request.dropoff.latest, request.dropoff_terms.due, request.max_ride)
    return request.kind == "carry" and by_pickup < by_dropoff == inf


def _first_time(holds: Callable[[float], bool], start: float, end: float) -> float:
    """By bisection, about when a condition comes to hold. It is `end` if it never does."""
    for _ in range(20 if holds(end) else 0):
        middle = (start + end) / 2
        start, end = (start, middle) if holds(middle) else (middle, end)
    return end
