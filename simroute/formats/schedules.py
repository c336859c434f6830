"""A solution by the names of its vehicles and requests, with every step and its time."""

import csv
import re
from io import StringIO

from simroute.formats.text import File, inert
from simroute.model.problem import Problem, Solution
from simroute.model.steps import Call, Charge, Stop
from simroute.support.files import FileKind, write_atomically

SCHEDULE = FileKind("table of steps", re.compile(rb"vehicle,action,request,time,x,y,place\b"))


def named_routes(solution: Solution) -> dict[str, list[str]]:
    """By vehicle id, steps such as `pickup 7` and `refuel`."""
    return {
        id: [" ".join(_words(step)).rstrip() for step in route]
        for id, route in solution.routes.items()
    }


def write_schedule(path: File, problem: Problem, solution: Solution) -> None:
    """Write a CSV file with a row for each step, whole or not at all."""
    rows = csv.writer(text := StringIO(), lineterminator="\n")
    rows.writerow(["vehicle", "action", "request", "time", "x", "y", "place"])
    ends = problem.job_ends(solution.routes)
    for vehicle in problem.vehicles:
        route = solution.routes.get(vehicle.id, ())
        starts = problem.timetable(vehicle, route, ends).starts
        for step, start in zip(route, starts, strict=True):
            place = vehicle.resolve(step.place)
            names = map(inert, (vehicle.id, *_words(step)))
            rows.writerow([*names, round(start, 6), place.x, place.y, inert(place.id)])
    write_atomically(path, text.getvalue())


def _words(step: Call) -> tuple[str, str]:
    if isinstance(step, Charge):
        return f"charge {step.amount:.6g} at {step.charger.id}", ""
    return (step.action, step.request.id) if isinstance(step, Stop) else (step.reason, "")
