"""A stock of futures drawn from a forecast, in the form that rollouts read."""

from dataclasses import replace
from math import inf

import numpy as np

from simroute.chance import stream
from simroute.demand.regions import nearest
from simroute.model.forecast import Forecast
from simroute.model.place import Place
from simroute.model.problem import Problem
from simroute.model.request import Request, Side
from simroute.model.snapshot import Snapshot
from simroute.model.vehicle import Vehicle
from simroute.network.plane import coordinates
from simroute.policies.anticipation.rollout import Arrivals
from simroute.policies.stations import Cover, find_stations
from simroute.solvers.core.encoding import Encoding, Numbering

_MOST_PLACES = 300
_MOST_REQUESTS = 300
_TRIPS_AHEAD = 0.75
_HORIZONS_DRAWN = 4
# Past this many requests times vehicles, a future takes so long to play that fewer are drawn.
_ORDINARY_SIZE = 1500
_FEWEST = 8


class Futures:
    """Each future reaches a horizon ahead: most of a trip, and the time that a request can wait.

    They are drawn for several horizons, and again when one is left. So that travel times fit in
    a small table, sampled places beyond the first few hundred move to the nearest of those.
    """

    def __init__(self, now: Snapshot, forecast: Forecast, count: int) -> None:
        self.forecast, self._count = forecast, count
        self.stations = find_stations(now, forecast)
        self.cover = Cover(now, forecast)
        self.trip = self.cover.trip
        self.numbering = Numbering.of(dict.fromkeys([*self.stations, *self.cover.sites]))
        self.patience = inf
        """The usual time from a request's announcement to its deadline."""
        self._horizon, self._until = 0.0, -inf

    def ahead(self, now: Snapshot) -> Arrivals:
        if now.time + self._horizon > self._until:
            self._draw(now)
        jobs, nodes, times, begins, _ = self._stock
        past, seen = (
            np.append(0, times <= t).cumsum() for t in (now.time, now.time + self._horizon)
        )
        begins, ends = (begins[:-1] + np.diff(running[begins]) for running in (past, seen))
        return Arrivals(jobs, nodes, times, begins, ends)

    def _draw(self, now: Snapshot) -> None:
        rng = stream(now.seed, "futures", repr(now.time))
        closing = max(vehicle.shift_end for vehicle in now.vehicles)
        glimpse = self.forecast.sample(now.time, min(closing, now.time + 20 * self.trip), rng)
        if glimpse:
            self.patience = float(np.median([r.dropoff.latest - r.time for r in glimpse]))
        horizon = min(_TRIPS_AHEAD * self.trip + self.patience, 1000 * self.trip)
        while (expected := self._expected(now, min(now.time + horizon, closing))) > _MOST_REQUESTS:
            if (horizon := 0.8 * horizon) < self.trip / 100:
                break
        self._horizon, self._until = horizon, now.time + _HORIZONS_DRAWN * horizon
        share = min(1.0, _ORDINARY_SIZE / max(1.0, expected * len(now.vehicles)))
        most = (_HORIZONS_DRAWN + 1) * _MOST_REQUESTS
        futures = [
            self.forecast.sample(now.time, min(self._until, closing), rng)[:most]
            for _ in range(max(round(share * self._count), min(self._count, _FEWEST)))
        ]
        requests = self._on_few_places([request for future in futures for request in future])
        nobody = (Vehicle("", self.stations[0]),)
        encoding = Encoding(Problem(now.network, nobody, requests), numbering=self.numbering)
        self.numbering, instance = encoding.numbering, encoding.instance
        times = np.array([request.time for request in requests], np.float64)
        begins = np.cumsum([0, *map(len, futures)])
        self._stock = Arrivals(instance.jobs, instance.nodes, times, begins, begins)

    def _expected(self, now: Snapshot, until: float) -> float:
        return float(self.forecast.expected(now.time, until).sum())

    def _on_few_places(self, requests: list[Request]) -> tuple[Request, ...]:
        known = self.numbering.places
        wanted = {s.place: None for r in requests for s in r.sides if not s.at_depot}
        new = [place for place in wanted if place not in known]
        room = max(0, _MOST_PLACES - len(known))
        if len(new) <= room:
            return tuple(requests)
        kept, others = [*known, *new[:room]], new[room:]
        indices = nearest(coordinates(others), coordinates(kept)).tolist()
        moved: dict[Place, Place] = {
            place: kept[n] for place, n in zip(others, indices, strict=True)
        }

        def side(old: Side) -> Side:
            return Side(moved.get(old.place, old.place), *old[1:])

        return tuple(replace(r, pickup=side(r.pickup), dropoff=side(r.dropoff)) for r in requests)
