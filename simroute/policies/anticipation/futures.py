"""A stock of futures drawn from a forecast, in the form that rollouts read."""

from dataclasses import replace
from math import inf

import numpy as np

from simroute.demand.generated import site_of
from simroute.demand.regions import nearest
from simroute.engine.data.encoding import Encoding, Numbering
from simroute.engine.data.problem_data import WINDOW, ProblemData, Table
from simroute.model.dispatch.forecast import Forecast
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import DEPOT, Place
from simroute.model.problem import Problem
from simroute.model.request import Request, Side
from simroute.model.vehicle import Vehicle
from simroute.network.plane import coordinates
from simroute.policies.anticipation.rollout import Arrivals
from simroute.policies.stations import Cover, find_stations
from simroute.support.chance import stream

_MOST_PLACES = 300
_MOST_REQUESTS = 300
_TRIPS_AHEAD = 0.75
_HORIZONS_DRAWN = 4
# Past this many requests times vehicles, a future takes so long to play that fewer are drawn.
_ORDINARY_SIZE = 1500
_FEWEST = 8


class Futures:
    """Each future reaches a horizon ahead: most of a trip, and the time that a request can wait.

    For a request that would keep a vehicle away for longer, they reach as far as that. They are
    drawn for several horizons, and again when one is left. So that travel times fit in a small
    table, sampled places beyond the first few hundred move to the nearest of those.
    """

    def __init__(self, now: Snapshot, forecast: Forecast, count: int) -> None:
        self.forecast, self._count = forecast, count
        self.stations = find_stations(now, forecast)
        self.cover = Cover(now, forecast)
        self.trip = self.cover.trip
        self.numbering = Numbering.of(dict.fromkeys([*self.stations, *self.cover.sites]))
        self.patience = inf
        """The usual time from a request's announcement to its deadline."""
        self.ruled = False
        """Whether its nodes are those of a problem with further rules."""
        self._windows: Table = np.zeros(0, WINDOW)
        """The rows to which its nodes with several windows refer."""
        self._horizon, self._until = 0.0, -inf

    def ahead(self, now: Snapshot, ruled: bool) -> Arrivals:
        if now.time + self._horizon > self._until or ruled > self.ruled:
            self.ruled |= ruled
            self._draw(now)
        horizon = self._horizon
        if (errand := _longest_errand(now)) > horizon:
            horizon = self._affordable(now, errand)
            if now.time + horizon > self._until:
                self._draw(now, horizon)
        jobs, nodes, times, begins, _ = self._stock
        past, seen = (np.append(0, times <= t).cumsum() for t in (now.time, now.time + horizon))
        begins, ends = (begins[:-1] + np.diff(running[begins]) for running in (past, seen))
        return Arrivals(jobs, nodes, times, begins, ends)

    def shared_with(self, data: ProblemData) -> ProblemData:
        """The present, with a table of windows that serves the futures' nodes too."""
        if data.rules is None or not len(self._windows):
            return data
        nodes, windows = data.nodes.copy(), np.append(self._windows, data.rules.windows)
        nodes["first_window"] += len(self._windows)
        return data._replace(nodes=nodes, rules=data.rules._replace(windows=windows.astype(WINDOW)))

    def _draw(self, now: Snapshot, at_least: float = 0.0) -> None:
        rng = stream(now.seed, "futures", repr(now.time))
        closing = _closing(now)
        glimpse = self.forecast.sample(now.time, min(closing, now.time + 20 * self.trip), rng)
        if glimpse:
            self.patience = float(np.median([r.dropoff.latest - r.time for r in glimpse]))
        self._horizon = self._affordable(now, _TRIPS_AHEAD * self.trip + self.patience)
        self._until = now.time + max(_HORIZONS_DRAWN * self._horizon, at_least)
        expected = self._expected(now, self._horizon)
        share = min(1.0, _ORDINARY_SIZE / max(1.0, expected * len(now.vehicles)))
        most = (_HORIZONS_DRAWN + 1) * _MOST_REQUESTS
        futures = [
            self.forecast.sample(now.time, min(self._until, closing), rng)[:most]
            for _ in range(max(round(share * self._count), min(self._count, _FEWEST)))
        ]
        requests = self._on_few_places([_unlinked(r) for future in futures for r in future])
        nobody = (Vehicle("", self.stations[0]),)
        encoding = Encoding(
            Problem(now.network, nobody, requests), numbering=self.numbering, ruled=self.ruled
        )
        self.numbering, data = encoding.numbering, encoding.data
        self.ruled = data.rules is not None
        times = np.array([request.time for request in requests], np.float64)
        begins = np.cumsum([0, *map(len, futures)])
        self._windows = self._windows if data.rules is None else data.rules.windows
        self._stock = Arrivals(data.jobs, data.nodes, times, begins, begins)

    def _affordable(self, now: Snapshot, horizon: float) -> float:
        horizon = min(horizon, 1000 * self.trip)
        while self._expected(now, horizon) > _MOST_REQUESTS and horizon >= self.trip / 100:
            horizon *= 0.8
        return horizon

    def _expected(self, now: Snapshot, horizon: float) -> float:
        return float(self.forecast.expected(now.time, min(now.time + horizon, _closing(now))).sum())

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


def _unlinked(request: Request) -> Request:
    """The jobs that a sampled one would follow are not in its future."""
    job = request.job
    return replace(request, job=job._replace(after=())) if job and job.after else request


def _closing(now: Snapshot) -> float:
    return max(vehicle.shift_end for vehicle in now.vehicles)


def _longest_errand(now: Snapshot) -> float:
    """The time to the remotest new request and back, for the vehicle nearest to it."""
    if not (sites := [site for site in map(site_of, now.announced) if site != DEPOT]):
        return 0.0
    times = now.network.legs([vehicle.place for vehicle in now.vehicles], sites).time
    return 2 * float(times.min(axis=0).max())
