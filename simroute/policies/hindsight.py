"""The yardstick: a plan made with the whole day known, driven through the same world."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from math import inf
from typing import NamedTuple

from simroute.errors import InputError
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.promises import is_sound
from simroute.model.dispatch.snapshot import Rules, Snapshot
from simroute.model.problem import Budget, Problem, Routes, Solution, Solver, by_way_of
from simroute.model.request import Request
from simroute.model.splitting import as_part, cut_to_fit
from simroute.model.steps import (
    Call,
    Charge,
    Move,
    Route,
    Step,
    Stop,
    Wait,
    only_stops,
    taken_on,
    without,
)
from simroute.model.timing.progress import NOT_PUT_OFF, PutOff
from simroute.model.vehicle import Vehicle
from simroute.network.matrix import Matrix
from simroute.solvers.ranking import rank
from simroute.solvers.registry import as_solver
from simroute.solvers.support import check
from simroute.support.options import Count, Positive

DEFAULT_ITERATIONS = 100_000
_COMING = "a request is coming"
_MOST_SOLVES = 4


class _Stage(NamedTuple):
    """A stop with the moves that lead to it, or those that lead home."""

    moves: tuple[Move | Charge, ...]
    stop: Stop | None


@dataclass
class Hindsight:
    """Solve the day once, with every request known. A heuristic's result, and so no bound.

    In a stretch of several dates, it solves again for each shift that comes into view.
    """

    solver: str | Solver = "ruin-recreate"
    iterations: Count | None = None
    time_limit: Positive | None = None
    _known: dict[str, Request] = field(default_factory=dict, init=False, repr=False)
    _stages: dict[str, list[_Stage]] = field(default_factory=dict, init=False, repr=False)
    _put_off: dict[str, PutOff] = field(default_factory=dict, init=False, repr=False)
    _takers: dict[str, str] = field(default_factory=dict, init=False, repr=False)
    _parts: dict[str, list[str]] = field(default_factory=dict, init=False, repr=False)
    """By the id of a request that its plan cuts, those of the parts."""
    _fleet: Sequence[Vehicle] = field(default=(), init=False, repr=False)
    _followed: bool = field(default=False, init=False, repr=False)

    def check(self, day: Problem) -> None:
        check(as_solver(self.solver), day)
        self._fleet = day.vehicles

    def reveal(self, requests: Sequence[Request]) -> None:
        """Learn the day's requests. No other policy is told them."""
        self._known, self._stages = {request.id: request for request in requests}, {}
        self._parts = {}

    def decide(self, now: Snapshot) -> Plan:
        if not self._known and now.waiting:
            problem = "has not been told the day's requests. Pass it to simroute.run."
            raise InputError(f"the policy hindsight {problem}")
        entered, plan = {news.vehicle for news in now.news if news.kind == "shift"}, now.plan
        fresh = {v.id: v for v in now.vehicles if v.id in entered or v.id not in self._stages}
        if fresh:
            self._plan_shifts(now, fresh)
        waiting = self._waiting(now)
        for vehicle in now.vehicles if fresh else self._concerned(now):
            stages = self._stages[vehicle.id]
            if vehicle.id not in fresh:
                stages[:] = self._still_ahead(now, vehicle, stages, waiting)
            plan[vehicle] = _sound(now, vehicle, self._route(now, vehicle, stages))
        for request in now.waiting if self._parts else ():
            if (parts := self._parts.get(request.id)) and not plan.request_ids().issuperset(parts):
                for vehicle in now.vehicles:
                    plan[vehicle] = without(plan[vehicle], *parts)
        self._followed = is_sound(now, plan)
        return plan if self._followed else now.plan

    def _waiting(self, now: Snapshot) -> set[str]:
        """The ids of the waiting requests, and of the parts that it has planned for them."""
        ids = {request.id for request in now.waiting}
        return ids.union(*(parts for id, parts in self._parts.items() if id in ids))

    def _concerned(self, now: Snapshot) -> Sequence[Vehicle]:
        """The vehicles whose routes may have to change. After any upset, that is all of them."""
        by_plan = all(news.kind in ("announce", "delay", "cancel") for news in now.news)
        to_cut = any(news.request and news.request.can_split for news in now.news)
        if now.rules.decision_delay or to_cut or not (by_plan and self._followed):
            return now.vehicles
        named = {news.vehicle for news in now.news}
        named.update(self._takers.get(news.request.id) for news in now.news if news.request)
        routes = now.routes
        return [
            vehicle
            for vehicle in now.vehicles
            if vehicle.id in named or (not routes.get(vehicle.id) and self._stages[vehicle.id][1:])
        ]

    def _plan_shifts(self, now: Snapshot, fresh: dict[str, Vehicle]) -> None:
        """Give the shifts that have come into view all the work that no other shift has."""
        others = (self._stages[v.id] for v in now.vehicles if v.id not in fresh)
        taken = {stage.stop.request.id for stages in others for stage in stages if stage.stop}
        if not self._stages:  # The world will make the same cuts.
            fleet = self._fleet or now.vehicles
            self._known = {p.id: p for r in self._known.values() for p in cut_to_fit(r, fleet)}
        waiting = self._waiting(now)
        closing = max(vehicle.shift_end for vehicle in fresh.values())
        left = [
            request
            for id, request in self._known.items()
            if id not in taken and (id in waiting or now.time < request.time <= closing)
        ]
        problem, routes = self._solve(now._replace(vehicles=tuple(fresh.values())), left)
        self._note_parts(routes)
        ends = problem.job_ends(routes)
        for vehicle in fresh.values():
            route = routes.get(vehicle.id, ())
            self._stages[vehicle.id] = _stages(vehicle, route)
            self._takers |= {stop.request.id: vehicle.id for stop in only_stops(route)}
            self._put_off[vehicle.id] = problem.timetable(vehicle, route, ends).put_off

    def _note_parts(self, routes: Routes) -> None:
        """Let the parts that the solver has made take the place of their requests."""
        parts = [r for route in routes.values() for r in taken_on(route) if r.id not in self._known]
        wholes = [next(id for id in part.part_of if id in self._known) for part in parts]
        for part, whole in zip(parts, wholes, strict=True):
            self._known[part.id] = as_part(self._known[whole], part)
            self._parts.setdefault(whole, []).append(part.id)
        for whole in set(wholes):
            del self._known[whole]

    def _solve(self, now: Snapshot, left: Sequence[Request]) -> tuple[Problem, Routes]:
        solver = as_solver(self.solver)
        budget = Budget(self.iterations, self.time_limit).or_default(DEFAULT_ITERATIONS)
        effective = _when_plans_take_effect(now, [request.time for request in left])
        requests = tuple(replace(r, time=effective[r.time]) for r in left)
        problem = now._replace(waiting=requests).problem()

        def solve(problem: Problem, start: Routes | None = None) -> Solution:
            """Of the solutions with ever longer setups, the first that is sure of the most."""
            tried = list[tuple[tuple[int, float], int, Solution]]()
            for _ in range(_MOST_SOLVES):
                solution = solver.solve(problem, budget, now.seed, start)
                raised = _with_foreseeable_setups(problem, solution.routes, now.rules)
                at_risk = [*solution.unserved, *raised.values()]
                loss = sum(r.required for r in at_risk), sum(r.value for r in at_risk)
                tried.append((loss, len(tried), solution))
                if not raised:
                    break
                requests = tuple(raised.get(request.id, request) for request in problem.requests)
                problem, start = replace(problem, requests=requests), None
            return min(tried)[-1]

        best = solve(problem)
        if best.unserved and isinstance(now.network, Matrix):
            # Other policies may happen on a way through further places that beats the direct one.
            quicker = replace(problem, network=(shortcuts := now.network.with_shortcuts()))
            routes = solve(quicker, best.routes).routes
            spelled = {v.id: by_way_of(shortcuts, v, routes.get(v.id, ())) for v in now.vehicles}
            ends = problem.job_ends(spelled)
            if all(problem.timetable(v, spelled[v.id], ends).feasible for v in problem.vehicles):
                best = min(best, Solution.of(problem, spelled), key=lambda s: rank(problem, s))
        return problem, best.routes

    def _still_ahead(
        self, now: Snapshot, vehicle: Vehicle, stages: list[_Stage], waiting: set[str]
    ) -> list[_Stage]:
        """Less the stops that are made or withdrawn, and the moves that are made."""
        aboard = {request.id for request in vehicle.aboard}
        ahead, moves = list[_Stage](), tuple[Move | Charge, ...]()
        for stage in stages:
            moves, stop = moves + stage.moves, stage.stop
            id = stop.request.id if stop else ""
            if (
                stop is None
                or id in waiting
                or (id in aboard and stop.action == "dropoff")
                or self._known[id].time > now.time
            ):
                ahead.append(_Stage(moves, stop))
                moves = ()
        if ahead:
            # Two moves to one place are equal, so those still to make are told by identity.
            standing = now.routes[vehicle.id]
            left = (move for move in ahead[0].moves if any(move is step for step in standing))
            ahead[0] = ahead[0]._replace(moves=tuple(left))
        return ahead

    def _route(self, now: Snapshot, vehicle: Vehicle, stages: list[_Stage]) -> Route:
        """The world cannot tell what to put off for the sake of requests that it has not seen."""
        put_off = self._put_off.get(vehicle.id, NOT_PUT_OFF)
        steps = list(self._steps(now, stages, put_off))
        # After a decision's delay, a move to where it is now could call the vehicle back.
        if steps[:1] == [Move(vehicle.place, _COMING)]:
            del steps[0]
        if put_off.get(None, now.time) > now.time:
            away = (
                n
                for n, step in enumerate(steps)
                if not isinstance(step, Wait) and vehicle.resolve(step.place) != vehicle.place
            )
            steps.insert(next(away, len(steps)), Wait(put_off[None], _COMING))
        return tuple(steps)

    def _steps(self, now: Snapshot, stages: list[_Stage], put_off: PutOff) -> Iterator[Step]:
        """With a drive and a wait in place of each stop that is not yet announced."""
        for moves, stop in stages:
            yield from moves
            if stop is None:
                continue
            request = self._known[stop.request.id]
            until = put_off.get(request.id, now.time) if stop.action == "pickup" else now.time
            if max(request.time, until) > now.time:
                # One that comes during this decision must wait for the next.
                if now.time < request.time < now.time + (delay := now.rules.decision_delay):
                    until = max(until, now.time + delay + delay)
                yield from _standing_in(stop, until)
            if request.time <= now.time:
                yield Stop(request, stop.action)


def _when_plans_take_effect(now: Snapshot, announcements: list[float]) -> dict[float, float]:
    """By the time of an announcement. One that comes during a decision waits for the next."""
    delay, asked = now.rules.decision_delay, now.time
    effective = {}
    for time in sorted({*announcements, *(vehicle.shift_start for vehicle in now.vehicles)}):
        asked = asked if time <= asked else max(time, asked + delay)
        effective[time] = asked + delay
    return effective


def _with_foreseeable_setups(problem: Problem, routes: Routes, rules: Rules) -> dict[str, Request]:
    """Requests, by id, whose setups must be longer for the world to trust these routes.

    Only the first service at a call sets up. While that is not announced, the world reckons with
    the next one's setup, when it answers a request, times a ride or checks a limit.
    """
    raised, ends = dict[str, Request](), problem.job_ends(routes)
    for vehicle in problem.vehicles:
        stops = only_stops(route := routes.get(vehicle.id, ()))
        punctual = rules.answer != "later" or any(stop.request.max_ride < inf for stop in stops)
        for first, *others in _calls(vehicle, stops):
            announced = first.request.time
            earlier = [stop.terms.setup for stop in others if stop.request.time < announced]
            if max(earlier, default=0.0) <= first.terms.setup:
                continue
            way = problem.timetable(vehicle, tuple(_seen_before(announced, route)), ends)
            if not (way.feasible if punctual else way.within_limits):
                request = raised.get(first.request.id, first.request)
                terms = first.terms._replace(setup=max(earlier))
                raised[request.id] = (
                    replace(request, dropoff_terms=terms)
                    if first.action == "dropoff"
                    else replace(request, pickup_terms=terms)
                )
    return raised


def _seen_before(time: float, route: Route) -> Iterator[Step]:
    for step in route:
        if isinstance(step, Stop) and step.request.time >= time:
            yield from _standing_in(step)
        else:
            yield step


def _standing_in(stop: Stop, until: float = -inf) -> tuple[Move, Wait]:
    opens = max(stop.request.time, stop.side.earliest, until)
    return Move(stop.place, _COMING), Wait(opens, _COMING)


def _calls(vehicle: Vehicle, stops: Sequence[Stop]) -> Iterator[list[Stop]]:
    """The runs of stops with no drive between."""
    return (list(call) for _, call in groupby(stops, lambda stop: vehicle.resolve(stop.place)))


def _stages(vehicle: Vehicle, route: Sequence[Call]) -> list[_Stage]:
    stages, moves = [], tuple[Move | Charge, ...]()
    for step in route:
        if isinstance(step, Stop):
            stages.append(_Stage(moves, step))
            moves = ()
        elif isinstance(step, Charge):
            moves += (step,)
        else:
            moves += (step._replace(place=vehicle.resolve(step.place)),)
    return [*stages, _Stage(moves, None)]


def _sound(now: Snapshot, vehicle: Vehicle, route: Route) -> Route:
    """What is aboard goes first, if chance has made the vehicle skip a stop or take one over."""
    aboard = {request.id for request in vehicle.aboard}
    stops = only_stops(route)
    loaded = aboard | {request.id for request in taken_on(stops)}
    route = without(route, *(stop.request.id for stop in stops if stop.request.id not in loaded))
    way = now.timetable(vehicle, route)
    if way.overloaded or not aboard <= {stop.request.id for stop in only_stops(route)}:
        route = vehicle.unloading() + without(route, *aboard)
        way = now.timetable(vehicle, route)
    # The world would cut the route down, beginning with the moves that a promise may rely on.
    standing = now.plan[vehicle]
    owes = any(stop.request.id in now.promised for stop in only_stops(standing))
    if owes and not way.within_limits and now.timetable(vehicle, standing).feasible:
        return standing
    return without(
        route, *(v.request for v in way.violations if v.rule == "supplies" and v.request)
    )
