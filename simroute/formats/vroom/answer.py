"""A solution in VROOM's output format."""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from simroute.errors import SimrouteError
from simroute.formats.text import File
from simroute.formats.vroom import schema
from simroute.formats.vroom.problem import VroomProblem, tasks_of
from simroute.formats.vroom.terms import request_id
from simroute.formats.vroom.timing import Call, Event, schedule
from simroute.formats.vroom.travel import Travel
from simroute.model.problem import Problem, Solution
from simroute.model.steps import only_stops
from simroute.support.arrays import Floats
from simroute.support.files import FileKind, write_atomically
from simroute.support.units import HOUR

ANSWER = FileKind("answer", re.compile(rb'\{\s*"code": 0,\s*"summary"'))

Json = dict[str, Any]
_TOTALS = ("cost", "setup", "service", "duration", "waiting_time", "priority")


class _Visit(NamedTuple):
    type: str
    task: schema.Task
    demand: schema.Job | schema.Shipment
    """What the task belongs to."""

    @property
    def unloaded(self) -> schema.Amounts:
        if isinstance(self.demand, schema.Job):
            return self.demand.delivered
        return self.demand.amount if self.type == "delivery" else ()

    @property
    def loaded(self) -> schema.Amounts:
        if isinstance(self.demand, schema.Job):
            return self.demand.pickup
        return self.demand.amount if self.type == "pickup" else ()


def write_answer(path: File, problem: Problem, solution: Solution) -> None:
    """Write the file, whole or not at all."""
    assert isinstance(problem, VroomProblem)
    if not solution.feasible:
        raise SimrouteError(
            f"{path} is not written, since the routes that were found break a rule."
        )
    answer = json.dumps(_answer(problem, solution), indent=2, ensure_ascii=False)
    write_atomically(path, f"{answer}\n".encode(errors="backslashreplace"))


def _answer(problem: VroomProblem, solution: Solution) -> Json:
    given = problem.given
    demands: list[schema.Job | schema.Shipment] = [*given.jobs, *given.shipments]
    by_id = {request_id(demand): demand for demand in demands}
    tasks = tasks_of(given, problem).items()
    unassigned = {(id, action): _Visit(*task, by_id[id]) for (id, action), task in tasks}
    routes = []
    for vehicle in given.vehicles:
        stops = only_stops(solution.routes.get(str(vehicle.id), ()))
        found = (unassigned.pop((stop.request.id, stop.action), None) for stop in stops)
        if visits := list(filter(None, found)):
            routes.append(_Route(problem.travel, vehicle, visits).described())

    summary: Json = {"routes": len(routes), "unassigned": len(unassigned), "violations": []}
    summary |= {name: sum(route[name] for route in routes) for name in (*_TOTALS, "distance")}
    for name in ("delivery", "pickup"):
        summary[name] = _total([route[name] for route in routes], given.dimensions)
    # VROOM writes distances and loads only where the problem has them.
    absent = ["distance"] * (problem.travel.distances is None)
    absent += [] if given.dimensions else ["load", "delivery", "pickup"]
    for part in (summary, *routes, *(step for route in routes for step in route["steps"])):
        for name in absent:
            part.pop(name, None)
    left = [_about(visit.type, visit.task) for visit in unassigned.values()]
    return {"code": 0, "summary": summary, "unassigned": left, "routes": routes}


class _Route:
    """Leg n leads to visit n, and the last leg to the end."""

    def __init__(self, travel: Travel, vehicle: schema.Vehicle, visits: Sequence[_Visit]) -> None:
        self._travel, self._vehicle, self._visits = travel, vehicle, visits
        tasks, (start, end) = [visit.task.at for visit in visits], vehicle.ends
        self._locations = [start or tasks[0], *tasks, end or tasks[-1]]
        self._legs = list(pairwise(travel.numbers[at] for at in self._locations))

    def described(self) -> Json:
        vehicle, visits, steps = self._vehicle, self._visits, list(self._steps())
        duration, distance, rates = steps[-1]["duration"], steps[-1]["distance"], vehicle.costs
        cost = duration * rates.per_hour / HOUR + distance * rates.per_km / 1000
        if self._travel.costs is not None:
            cost = sum(self._along(self._travel.costs))
        return {
            "vehicle": vehicle.id,
            **({"description": vehicle.description} if vehicle.description else {}),
            "cost": int(rates.fixed + cost + 0.5),
            **{name: sum(s[name] for s in steps) for name in ("setup", "service", "waiting_time")},
            "duration": duration,
            "distance": distance,
            "priority": sum(visit.demand.priority for visit in visits),
            "delivery": _total([visit.unloaded for visit in visits], len(vehicle.capacity)),
            "pickup": _total([visit.loaded for visit in visits], len(vehicle.capacity)),
            "steps": steps,
            "violations": [],
        }

    def _steps(self) -> Iterator[Json]:
        vehicle, times, loads = self._vehicle, self._times(), self._loads()
        drives = [time * vehicle.slowness for time in self._along(self._travel.durations)]
        lengths = self._along(self._travel.distances)
        windows = [*(visit.task.windows for visit in self._visits), [vehicle.time_window]]
        calls = list(map(Call, drives, windows, map(sum, times)))
        if not (timed := schedule(calls, vehicle.breaks, vehicle.time_window[0])):
            raise SimrouteError(f"The route of vehicle {vehicle.id} cannot keep its time windows.")
        departure, events = timed
        first, *_, last = map(_where, self._locations)
        called = [*(_about(v.type, v.task) for v in self._visits), {"type": "end", **last}]

        start = Event(None, departure, departure, departure, 0.0)
        yield _step({"type": "start", **first}, start, (0, 0), 0, 0, loads[0])
        leg, duration, distance = 0, 0.0, 0.0
        for event in events:
            if pause := event.pause:
                covered = lengths[leg] * event.driven / (drives[leg] or 1)
                totals = duration + event.driven, distance + covered
                yield _step(_about("break", pause), event, (0, pause.service), *totals, loads[leg])
            else:
                duration, distance = duration + drives[leg], distance + lengths[leg]
                yield _step(called[leg], event, times[leg], duration, distance, loads[leg + 1])
                leg += 1

    def _along(self, table: Floats | None) -> list[float]:
        return [0.0 if table is None or a == b else table.item(a, b) for a, b in self._legs]

    def _times(self) -> list[tuple[float, float]]:
        """The setup and the service after each leg. There is no setup where it stays in place."""
        stays = [origin == destination for origin, destination in self._legs]
        stays[0] &= self._vehicle.ends[0] is not None
        times = [*(visit.task.times_for(self._vehicle.type) for visit in self._visits), (0, 0)]
        return [(0 if same else a, b) for same, (a, b) in zip(stays, times, strict=True)]

    def _loads(self) -> list[list[float]]:
        """What is aboard on each leg, and at the end."""
        size = len(self._vehicle.capacity)
        loads = [_total([visit.unloaded for visit in self._visits if visit.type == "job"], size)]
        for visit in self._visits:
            loads.append(_total([loads[-1], visit.loaded, [-n for n in visit.unloaded]], size))
        return [*loads, loads[-1]]


def _step(
    about: Json,
    event: Event,
    times: tuple[float, float],
    duration: float,
    distance: float,
    load: list[float],
) -> Json:
    """VROOM cuts off the fractions of a second that a speed factor brings."""
    figures = {"arrival": event.arrival, "setup": times[0], "service": times[1]}
    figures |= {"waiting_time": event.start, "duration": duration, "distance": distance}
    whole = {name: int(figure + 1e-3) for name, figure in figures.items()}
    whole["waiting_time"] -= whole["arrival"]
    return about | whole | {"load": load, "violations": []}


def _about(kind: str, task: schema.Task | schema.Break) -> Json:
    about: Json = {"type": kind, "id": task.id}
    about |= {"description": task.description} if task.description else {}
    # `job` is the earlier name of `id`, which VROOM still writes.
    return about | ({**_where(task.at), "job": task.id} if isinstance(task, schema.Task) else {})


def _where(at: schema.Location) -> Json:
    known = {"location": at.point, "location_index": at.number}
    return {key: value for key, value in known.items() if value is not None}


def _total(amounts: Sequence[Sequence[float]], dimensions: int) -> list[float]:
    sums = (sum(each[n] for each in amounts if each) for n in range(dimensions))
    return [int(total) if total % 1 == 0 else total for total in sums]
