"""Deliveries that come in waves: which leave now, and which wait for company.

This is iterative conditional dispatch (Lan, van Doorn, Wouda, Rijal and Bhulai, 2024). The open
requests are solved together with samples of what is to come. Those that most samples send out now
are fixed to leave, those that few do are fixed to wait, and the rest go into another round.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from math import inf

import numpy as np

from simroute.model.dispatch.forecast import Forecast
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import DEPOT
from simroute.model.problem import Problem, Routes
from simroute.model.request import Request
from simroute.model.steps import Move, Stop, only_stops, stops_of
from simroute.model.timing.evaluation import after, latest_departures
from simroute.model.vehicle import Vehicle
from simroute.support.chance import stream

SolveWith = Callable[[Problem, Routes, float], Routes]
"""Takes a start, and the share of the decision's budget to spend."""

_ROUNDS, _WAVES_AHEAD = 3, 1
_LEAVES, _WAITS = 0.5, 0.2
_FINAL_SHARE = 0.2
_SMALLEST_WAVE = 3


def wave_times(now: Snapshot, forecast: Forecast) -> list[float]:
    """When waves are expected, if nearly all work comes in waves and is loaded at a depot."""
    if now.rules.answer != "later" or not all(map(_makes_plain_trips, now.vehicles)):
        return []
    day = forecast.sample(-inf, inf, stream(now.seed, "waves"))
    sizes = Counter(request.time for request in day)
    waves = {time: size for time, size in sizes.items() if size >= _SMALLEST_WAVE}
    in_waves = len(waves) > 1 and sum(waves.values()) >= 0.9 * len(day)
    return sorted(waves) if in_waves and all(map(is_plain_delivery, day)) else []


def _makes_plain_trips(vehicle: Vehicle) -> bool:
    return vehicle.depot is not None and vehicle.is_plain and not vehicle.end


def is_plain_delivery(request: Request) -> bool:
    return request.kind == "deliver" and request.is_plain and not request.size_distribution


class Waves:
    def __init__(self, forecast: Forecast, times: list[float], samples: int, margin: float) -> None:
        self._forecast, self._times = forecast, times
        self._samples, self._margin = samples, margin
        self._held: set[str] = set()
        self._held_until = -inf

    def decide(self, now: Snapshot, solve: SolveWith) -> Plan:
        plan = now.plan
        coming = [time for time in self._times if time > now.time][:_WAVES_AHEAD]
        if now.announced or now.time >= self._held_until:
            self._held, self._held_until = set(), coming[0] if coming else inf
            if coming and now.unassigned:
                self._held = self._worth_holding(now, coming, solve)
        leaving = [request for request in now.unassigned if request.id not in self._held]
        # Vehicles that are out get only what those at a depot cannot take.
        ready = [v for v in now.vehicles if v.place == v.depot and not plan[v]]
        out = [_back_home(now, v) for v in now.vehicles if v not in ready]
        share = _FINAL_SHARE if coming else 0.9
        for fleet, part in ((ready, share), (out, 0.05)):
            if fleet and leaving:
                problem = self._problem(now, fleet, leaving)
                routes = solve(problem, {}, part if now.news else 0.0)
                for vehicle in fleet:
                    trip = routes.get(vehicle.id, ())
                    stops = only_stops(trip)
                    # The same trip can be driven after the next wave, or else a better one.
                    if fleet is ready and _can_wait(now, problem, vehicle, stops, self._held_until):
                        self._held.update(stop.request.id for stop in stops)
                    elif trip:
                        plan[vehicle] = (*plan[vehicle], *trip, Move(DEPOT))
                settled = self._held | plan.request_ids()
                leaving = [request for request in leaving if request.id not in settled]
        plan.review_at = self._held_until if self._held else inf
        return plan

    def _worth_holding(self, now: Snapshot, coming: list[float], solve: SolveWith) -> set[str]:
        """The ids of the requests that should wait for the next wave."""
        next_wave, rng = coming[0], stream(now.seed, "wave", repr(now.time))
        fleet = _by_wave([_back_home(now, v) for v in now.vehicles], [now.time, *coming])
        base = self._problem(now, fleet, now.unassigned)
        kinds = {v._replace(id="", driven=0.0, worked=0.0) for v in fleet if v.free_at <= next_wave}
        leaving = {
            request.id
            for request in now.unassigned
            if not any(_can_wait(now, base, v, stops_of(request), next_wave) for v in kinds)
        }
        routes: Routes = {}
        waiting: set[str] = set()
        share = (0.95 - _FINAL_SHARE) / _ROUNDS / self._samples
        for _ in range(_ROUNDS):
            if not (undecided := {r.id for r in now.unassigned} - leaving - waiting):
                break
            known = [_pinned(r, leaving, waiting, now, next_wave) for r in base.requests]
            votes: Counter[str] = Counter()
            for _ in range(self._samples):
                future = self._forecast.sample(now.time, coming[-1], rng)
                start = _with_only(routes, known)
                routes = solve(replace(base, requests=(*known, *future)), start, share)
                for vehicle in fleet:
                    route = only_stops(routes.get(vehicle.id, ()))
                    ids = {stop.request.id for stop in route}
                    if ids & leaving or (
                        ids and not _can_wait(now, base, vehicle, route, next_wave)
                    ):
                        votes.update(ids)
            leaving |= {id for id in undecided if votes[id] >= _LEAVES * self._samples}
            waiting |= {id for id in undecided if votes[id] < _WAITS * self._samples}
        return {request.id for request in now.unassigned} - leaving

    def _problem(
        self, now: Snapshot, fleet: Sequence[Vehicle], requests: Sequence[Request]
    ) -> Problem:
        """One trip for each vehicle, from its depot and back."""
        problem = now._replace(waiting=tuple(requests), vehicles=tuple(fleet)).problem()
        factor = problem.travel_factor * (1 + self._margin)
        vehicles = tuple(vehicle._replace(returns=True) for vehicle in problem.vehicles)
        return replace(problem, vehicles=vehicles, reloads=False, travel_factor=factor)


def _can_wait(
    now: Snapshot, problem: Problem, vehicle: Vehicle, stops: Sequence[Stop], until: float
) -> bool:
    if not stops or until == inf:
        return False
    last = latest_departures(vehicle, tuple(stops), now.network, problem.travel_factor)[0]
    return until + now.rules.decision_delay <= last


def _with_only(routes: Routes, requests: list[Request]) -> Routes:
    """One sample's routes as the start for the next, with the requests as they are now pinned."""
    by_id = {request.id: request for request in requests}
    return {
        id: tuple(
            Stop(by_id[stop.request.id], stop.action)
            for stop in only_stops(route)
            if stop.request.id in by_id
        )
        for id, route in routes.items()
    }


def _back_home(now: Snapshot, vehicle: Vehicle) -> Vehicle:
    """The vehicle when it has finished its route and reached its depot."""
    route = (*now.routes[vehicle.id], Move(DEPOT))
    return after(vehicle, route, now.network, now.time, now.traffic)


def _by_wave(fleet: list[Vehicle], moments: list[float]) -> list[Vehicle]:
    """Each vehicle from the first of the moments at which it is there. Alike ones solve faster."""
    firsts = np.searchsorted(moments, [vehicle.free_at for vehicle in fleet]).tolist()
    pairs = zip(fleet, firsts, strict=True)
    return [v._replace(free_at=moments[first]) for v, first in pairs if first < len(moments)]


def _pinned(
    request: Request, leaving: set[str], waiting: set[str], now: Snapshot, next_wave: float
) -> Request:
    """The request, with a window for loading that holds it to what has been decided."""
    pickup = request.pickup
    if request.id in leaving:
        last = max(pickup.earliest, (now.time + next_wave) / 2)
        return replace(request, pickup=pickup._replace(latest=min(pickup.latest, last)))
    return replace(request, time=next_wave) if request.id in waiting else request
