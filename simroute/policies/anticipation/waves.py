"""A generator for deliveries that come many at a time: which leave now, and which are held back.

This is iterative conditional dispatch (Lan, van Doorn, Wouda, Rijal and Bhulai, 2024). The open
requests are solved together with samples of the next wave. Those that most samples send out now
are fixed to leave, those that few do are fixed to wait, and the rest go into another round.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from math import inf

from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import DEPOT
from simroute.model.problem import Problem, Routes
from simroute.model.request import Request
from simroute.model.steps import Move, Route, Stop, Wait, only_stops, stops_of, taken_on, without
from simroute.model.timing.evaluation import after, latest_departures
from simroute.model.vehicle import Vehicle
from simroute.policies.anticipation.judge import Judge
from simroute.policies.anticipation.routings import Solve
from simroute.policies.anticipation.scope import Scope
from simroute.policies.anticipation.waits import HELD_BACK

WAVE_BACKING = 2.0
"""In standard errors. The plan for a full wave has been tried on more futures than the judge has,
and by the solver."""

_ROUNDS, _LEAVES, _WAITS = 3, 0.5, 0.2
_SAMPLES, _EFFORT, _FULL_WAVE = 16, 500, 48
"""A wave of `_FULL_WAVE` requests gets so many samples in each round, and in all `_EFFORT` times
the iterations of a decision. A smaller one gets less in proportion."""
_MOST_SAMPLED_WITH = 250
"""With more open requests than this, there are fewer samples in proportion."""
_SAMPLING_SHARE, _FINAL_SHARE, _LATER_SHARE = 0.7, 0.2, 0.02
"""Of the budget: for all samples, for the trips that leave now, and for other trips."""


def wave_size(now: Snapshot) -> float:
    """How much of a full wave has just been announced, from 0 to 1."""
    samples = _SAMPLES * sum(map(_is_plain_delivery, now.announced)) // _FULL_WAVE
    return min(1.0, samples / _SAMPLES)


class Wave:
    """The deliveries of a scope that are not yet loaded, and the vehicles that could take them."""

    def __init__(
        self, now: Snapshot, scope: Scope, plan: Plan, judge: Judge, solve: Solve, margin: float
    ) -> None:
        self._now, self._judge, self._solve, self._margin = now, judge, solve, margin
        self._plan, self._size = plan.copy(), wave_size(now)
        fleet = [v for v in scope.vehicles if _makes_plain_trips(v, plan[v])]
        for vehicle in fleet:
            locked = {stop.request.id for stop in vehicle.locked}
            if movable := [r.id for r in taken_on(plan[vehicle]) if r.id not in locked]:
                self._plan[vehicle] = without(only_stops(plan[vehicle]), *movable)
        fixed = self._plan.request_ids()
        self._open = [r for r in scope.requests if r.id not in fixed and _is_plain_delivery(r)]
        self._wave = judge.time_of_next(len(now.announced) // 2)
        """When the next wave is expected: half as many requests have come again by then."""
        self._start, self._next = (t + now.rules.decision_delay for t in (now.time, self._wave))
        """When this plan takes effect, and when that for the next wave does."""
        self._home = [self._back_home(vehicle) for vehicle in fleet]

    def plans(self) -> Iterator[Plan]:
        """The plan in which some trips leave now, and the others wait for the next wave."""
        if not (self._home and self._open):
            return
        leaving, ready = self._leaving(), [v for v in self._home if v.free_at <= self._start]
        share = _FINAL_SHARE + _SAMPLING_SHARE * (self._next == inf)
        left = self._add_trips(ready, [r for r in self._open if r.id in leaving], share)
        # Vehicles that are out get only what those at a depot cannot take.
        others = [v for v in self._home if v not in ready or not self._plan[v]]
        held = [replace(r, time=self._next) for r in self._open if r.id not in leaving]
        self._add_trips(others, [*left, *held], _LATER_SHARE)
        yield self._plan

    def _leaving(self) -> set[str]:
        """The ids of the requests that should not wait for the next wave."""
        everything = {request.id for request in self._open}
        if self._next == inf:
            return everything
        fleet = self._by_wave()
        base = self._problem(fleet, self._open)
        kinds = {v._replace(id="", driven=0.0, worked=0.0) for v in fleet}
        leaving = {
            request.id
            for request in self._open
            if not any(self._can_wait(base, vehicle, stops_of(request)) for vehicle in kinds)
        }
        routes: Routes = {}
        waiting: set[str] = set()
        affordable = min(1, _MOST_SAMPLED_WITH / len(everything))
        samples = max(1, round(_SAMPLES * self._size * affordable))
        share = self._size * _SAMPLING_SHARE / _ROUNDS / samples
        for _ in range(_ROUNDS if fleet and leaving else 0):
            if not (undecided := everything - leaving - waiting):
                break
            known = [self._pinned(request, leaving, waiting) for request in base.requests]
            votes: Counter[str] = Counter()
            for _ in range(samples):
                wave = filter(_is_plain_delivery, self._judge.fresh_sample(self._wave))
                problem = replace(base, requests=(*known, *wave))
                routes = self._solve(problem, _with_only(routes, known), share, _EFFORT)
                for vehicle in fleet:
                    trip = only_stops(routes.get(vehicle.id, ()))
                    ids = {stop.request.id for stop in trip}
                    if ids & leaving or (ids and not self._can_wait(base, vehicle, trip)):
                        votes.update(ids)
            leaving |= {id for id in undecided if votes[id] >= _LEAVES * samples}
            waiting |= {id for id in undecided if votes[id] < _WAITS * samples}
        return leaving

    def _add_trips(
        self, fleet: list[Vehicle], requests: list[Request], share: float
    ) -> list[Request]:
        """Give each vehicle at most one more trip. Returns the requests that are left out."""
        if not (fleet and requests):
            return requests
        problem, own = self._problem(fleet, requests), {r.id: r for r in self._open}
        routes = self._solve(problem, {}, share * self._size, _EFFORT)
        for vehicle in fleet:
            stops = only_stops(routes.get(vehicle.id, ()))
            trip: Route = tuple(Stop(own[stop.request.id], stop.action) for stop in stops)
            # The same trip can be driven after the next wave, or else a better one.
            if stops and vehicle.free_at < self._next and self._can_wait(problem, vehicle, stops):
                trip = Move(DEPOT, HELD_BACK), Wait(self._next, HELD_BACK), *trip
            if trip:
                self._plan[vehicle] = *only_stops(self._plan[vehicle]), *trip
        planned = self._plan.request_ids()
        return [request for request in requests if request.id not in planned]

    def _problem(self, fleet: Sequence[Vehicle], requests: Sequence[Request]) -> Problem:
        """One trip for each vehicle, from its depot and back."""
        problem = self._now._replace(waiting=tuple(requests), vehicles=tuple(fleet)).problem()
        factor = problem.travel_factor * (1 + self._margin)
        vehicles = tuple(vehicle._replace(returns=True) for vehicle in problem.vehicles)
        return replace(problem, vehicles=vehicles, reloads=False, travel_factor=factor)

    def _can_wait(self, problem: Problem, vehicle: Vehicle, trip: Sequence[Stop]) -> bool:
        last = latest_departures(vehicle, tuple(trip), problem.network, problem.travel_factor)[0]
        return self._next < inf and self._next <= last

    def _back_home(self, vehicle: Vehicle) -> Vehicle:
        """The vehicle when it has made the stops that it is bound to, and reached its depot."""
        now, stops = self._now, only_stops(self._plan[vehicle])
        return after(vehicle, (*stops, Move(DEPOT)), now.network, self._start, now.traffic)

    def _by_wave(self) -> list[Vehicle]:
        """Those that are there now or for the next wave, from then on. Alike ones solve faster."""
        return [
            vehicle._replace(free_at=self._start if vehicle.free_at <= self._start else self._next)
            for vehicle in self._home
            if vehicle.free_at <= self._next
        ]

    def _pinned(
        self, request: Request, leaving: Collection[str], waiting: Collection[str]
    ) -> Request:
        """The request, with a window for loading that holds it to what has been decided."""
        pickup = request.pickup
        if request.id in leaving:
            last = max(pickup.earliest, (self._start + self._next) / 2)
            return replace(request, pickup=pickup._replace(latest=min(pickup.latest, last)))
        return replace(request, time=self._next) if request.id in waiting else request


def _is_plain_delivery(request: Request) -> bool:
    return request.kind == "deliver" and request.is_plain and not request.size_distribution


def _makes_plain_trips(vehicle: Vehicle, route: Route) -> bool:
    plain = vehicle.depot is not None and vehicle.is_plain and not vehicle.end
    return plain and all(_is_plain_delivery(stop.request) for stop in only_stops(route))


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
