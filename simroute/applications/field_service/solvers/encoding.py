"""From a problem to a `Day`, and between routes and schedules."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from math import inf, isnan
from numbers import Real

import numpy as np

from simroute import limits
from simroute.applications.field_service.solvers.day import BREAK, HOME, JOB, TECHNICIAN, Day, Lists
from simroute.applications.field_service.solvers.editing import settle
from simroute.applications.field_service.solvers.schedule import Schedule, empty_schedule
from simroute.engine.problem_data import NONE, Table
from simroute.engine.travel import travel_between
from simroute.errors import InputError
from simroute.model.arrays import Floats
from simroute.model.field import PLAIN_JOB, PLAIN_TECHNICIAN, Parts
from simroute.model.problem import Problem, Routes
from simroute.model.request import Request
from simroute.model.steps import SUPPLIES, Move, Stop, only_stops
from simroute.model.tolerance import TOLERANCE
from simroute.model.vehicle import Vehicle
from simroute.network.matrix import UNREACHABLE
from simroute.options import NonNegative

_NEVER = (inf, inf, 0.0)
_A_VEHICLE = 1e7
"""What one more technician costs, when their number is the objective."""


@dataclass
class OwnTerms:
    """What a user adds to the rules and the cost. Each function is asked once for each pair."""

    change_penalty: NonNegative = 0.0
    """The cost of each job of `start` that goes to another technician, or to none."""
    rule: Callable[[Vehicle, Request], bool] | None = None
    """Whether a technician may do a job."""
    cost: Callable[[Vehicle, Request], float] | None = None
    """The cost of its doing so."""
    pair_cost: Callable[[Request, Request], float] | None = None
    """The cost of one job straight after another in a route. Infinity forbids it."""


class Encoding:
    def __init__(self, problem: Problem, terms: OwnTerms, start: Routes) -> None:
        self._problem, self._terms = problem, terms
        self._fleet, self._requests = fleet, requests = problem.vehicles, problem.requests
        limits.FIELD_PAIRS.check(len(fleet) * len(requests), "the problem")
        self._crew = [vehicle.technician or PLAIN_TECHNICIAN for vehicle in fleet]
        self._jobs = [request.job or PLAIN_JOB for request in requests]
        self._numbers = {request.id: number for number, request in enumerate(requests)}
        self._start = [start.get(vehicle.id, ()) for vehicle in fleet]
        self._owners = np.full(len(requests), NONE)
        for technician, route in enumerate(self._start):
            self._owners[self._known(stop.request.id for stop in only_stops(route))] = technician
        places = [
            *(request.pickup.place for request in requests),
            *(place for vehicle in fleet for place in (vehicle.place, vehicle.home)),
            *(own.store for own in self._crew if own.store),
        ]
        self._places = {place: number for number, place in enumerate(dict.fromkeys(places))}
        self.day = self._day()

    def first_schedule(self) -> Schedule:
        """The routes of `start`, less what no longer fits."""
        draft, exact = empty_schedule(self.day), empty_schedule(self.day)
        unplaced = self._numbers.copy()
        for technician, steps in enumerate(self._start):
            route, own = draft.routes[technician], self._crew[technician]
            for step in steps:
                if isinstance(step, Stop) and step.request.id in unplaced:
                    job = unplaced.pop(step.request.id)
                    draft.jobs[technician, route["length"]] = job
                    draft.visits["technician"][job] = technician
                    route["length"] += 1
                elif own.store and step == Move(own.store, SUPPLIES) and route["store_at"] == NONE:
                    route["store_at"] = route["length"]
        settle(self.day, draft, exact)
        return exact

    def routes(self, schedule: Schedule) -> Routes:
        routes = {}
        for technician, (length, store_at, _) in enumerate(schedule.routes.tolist()):
            jobs = schedule.jobs[technician, :length].tolist()
            steps: list[Stop | Move] = [Stop(self._requests[job], "visit") for job in jobs]
            if store_at != NONE and (store := self._crew[technician].store):
                steps.insert(store_at, Move(store, SUPPLIES))
            routes[self._fleet[technician].id] = tuple(steps)
        return routes

    def _known(self, ids: Iterable[str]) -> list[int]:
        return [self._numbers[id] for id in ids if id in self._numbers]

    def _day(self) -> Day:
        problem, count = self._problem, len(self._requests)
        travel = travel_between(list(self._places), problem.network, problem.travel_factor)
        before = [self._known(job.after) for job in self._jobs]
        followers: list[list[int]] = [[] for _ in before]
        for job, others in enumerate(before):
            for other in others:
                followers[other].append(job)
        jobs = self._job_table([bool(a or b) for a, b in zip(before, followers, strict=True)])
        crew, breaks = self._crew_tables()
        fee = self._fees(worthless=(jobs["prize"] == 0) & ~jobs["linked"])
        parts = sorted({name for job in self._jobs for name, _ in job.parts})
        tools = [[job.tools <= own.tools for job in self._jobs] for own in self._crew]
        leg_time, leg_length = _typical(travel.time), _typical(travel.distance)
        leg_cost = np.mean(crew["distance_cost"] * leg_length + crew["time_cost"] * leg_time)
        return Day(
            jobs,
            crew,
            breaks,
            travel.distance,
            travel.time,
            fee,
            self._pair_fees(),
            np.array(tools, np.bool_).reshape(len(crew), count),
            _amounts([job.parts for job in self._jobs], parts),
            _amounts([own.parts for own in self._crew], parts) + TOLERANCE,
            _lists(before),
            _lists(followers),
            _lists([np.flatnonzero(column < inf).tolist() for column in fee.T]),
            _lists([np.flatnonzero(row < inf).tolist() for row in fee]),
            leg_time,
            float(leg_cost) or 1.0,
        )

    def _job_table(self, linked: Sequence[bool]) -> Table:
        now = self._problem.time
        under_way = {
            own.doing: v.ready(now) for v, own in zip(self._fleet, self._crew, strict=True)
        }
        all_values = sum(request.value for request in self._requests) + 1
        rows = [
            (
                self._places[side.place],
                max(request.time, side.earliest, *(under_way.get(id, 0.0) for id in job.after)),
                min(side.latest + TOLERANCE, UNREACHABLE / 2),
                side.service,
                job.due,
                job.late_cost,
                job.late_fee,
                request.value + all_values * request.required,
                self._terms.change_penalty * (owner != NONE),
                bool(job.parts),
                is_linked,
            )
            for request, job, owner, is_linked in zip(
                self._requests, self._jobs, self._owners, linked, strict=True
            )
            for side in [request.pickup]
        ]
        return np.array(rows, JOB)

    def _crew_tables(self) -> tuple[Table, Table]:
        rows, breaks = [], list[tuple[float, ...]]()
        counted = _A_VEHICLE * (self._problem.objective == "vehicles")
        for vehicle, own in zip(self._fleet, self._crew, strict=True):
            row = {
                **vehicle._asdict(),
                **own._asdict(),
                "start": self._places[vehicle.place],
                "home": self._places[vehicle.home] if vehicle.returns else HOME,
                "store": self._places[own.store] if own.store else NONE,
                "first_break": len(breaks),
                "ready": vehicle.ready(self._problem.time),
                "shift_end": min(vehicle.shift_end + TOLERANCE, UNREACHABLE / 2),
                "max_distance": vehicle.max_distance - vehicle.driven + TOLERANCE,
                "max_duration": vehicle.max_duration - vehicle.worked + TOLERANCE,
                "fixed_cost": 0.0 if vehicle.in_use else vehicle.fixed_cost + counted,
            }
            rows.append(tuple(row[name] for name in TECHNICIAN.names or ()))
            breaks += [*(each[:3] for each in own.breaks), _NEVER]
        return np.array(rows, TECHNICIAN), np.array(breaks, BREAK)

    def _fees(self, worthless: Table) -> Floats:
        rule, cost = self._terms.rule, self._terms.cost

        def fee(vehicle: Vehicle, request: Request) -> float:
            if not vehicle.can_serve(request) or (rule and not rule(vehicle, request)):
                return inf
            own = _checked("cost", cost(vehicle, request), vehicle, request) if cost else 0.0
            return own + (request.job or PLAIN_JOB).charge(vehicle.id, -inf)

        fees = np.array([[fee(v, request) for request in self._requests] for v in self._fleet])
        moved = (self._owners != NONE) & (self._owners != np.arange(len(fees))[:, None])
        return np.where(worthless, inf, fees + self._terms.change_penalty * moved)

    def _pair_fees(self) -> Floats:
        if not (cost := self._terms.pair_cost):
            return np.zeros((0, 0))
        jobs = self._requests
        return np.array([[_checked("pair_cost", cost(a, b), a, b) for b in jobs] for a in jobs])


def _checked(name: str, cost: object, one: Vehicle | Request, other: Request) -> float:
    if not isinstance(cost, Real) or isnan(cost) or cost < 0:
        raise InputError(f"{name} gives {cost!r} for {one.id} and {other.id}, and not 0 or more.")
    return float(cost)


def _typical(legs: Floats) -> float:
    """The mean leg from a place to its fifth-nearest neighbour."""
    sample = np.sort(legs[: -1 : 1 + len(legs) // 500, :-1], axis=1)[:, min(5, len(legs) - 2)]
    return float(np.mean(np.where(sample < UNREACHABLE, sample, 0.0))) or 1.0


def _amounts(holders: Sequence[Parts], names: Sequence[str]) -> Floats:
    rows = [[dict(parts).get(name, 0.0) for name in names] for parts in holders]
    return np.array(rows, np.float64).reshape(len(holders), len(names))


def _lists(lists: Sequence[Sequence[int]]) -> Lists:
    items = np.array([item for each in lists for item in each], np.int64)
    return Lists(np.cumsum([0, *map(len, lists)], dtype=np.int64), items)
