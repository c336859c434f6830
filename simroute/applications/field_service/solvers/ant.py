"""The builder: one ant's schedule (section 4.2)."""

from math import inf, sqrt
from typing import NamedTuple

from simroute.applications.field_service.solvers.encoding import HOME, FieldData
from simroute.applications.field_service.solvers.schedule import Schedule, append, clear, try_append
from simroute.applications.field_service.solvers.trails import Trails, level
from simroute.engine.data.problem_data import NONE
from simroute.engine.random import Random, shuffle, uniform
from simroute.engine.timing.precedence import listed
from simroute.jit import by_reference, lean_kernel, subroutine
from simroute.support.arrays import Bools, Floats, Ints

_DELAY = 0.1
"""The weight of the time until a job starts, beside that of its cost."""


@by_reference
class Ant(NamedTuple):
    trails: Trails
    floor: float
    """The pheromone that every arc has."""
    proximity: float
    """The power to which proximity is raised."""
    interruption: float
    reluctance: float
    """Going home seems to cost as much as so many typical legs."""
    deadlines: Floats
    last_deadline: float
    deprivation: Floats
    """For each job, a factor of 1 or more."""
    turns: Ints
    """With `at_home`, room for the order of the technicians, and for who has finished."""
    at_home: Bools


@lean_kernel
def build(day: FieldData, ant: Ant, schedule: Schedule, random: Random) -> None:
    """Two passes over the crew. The first may break off a route, so that all get a choice."""
    clear(day, schedule)
    for technician in range(len(ant.turns)):
        ant.turns[technician], ant.at_home[technician] = technician, False
    for interruption in (ant.interruption, 0.0):
        shuffle(random, ant.turns, len(ant.turns))
        for technician in ant.turns:
            while not ant.at_home[technician] and uniform(random) >= interruption:
                job = _choose(day, ant, schedule, technician, random)
                if job == HOME:
                    ant.at_home[technician] = True
                else:
                    append(day, schedule, technician, job)


@subroutine
def _choose(day: FieldData, ant: Ant, schedule: Schedule, technician: int, random: Random) -> int:
    """The next job or HOME, drawn by pheromone, proximity and deprivation."""
    at, own = schedule.heads[technician], day.data.vehicles[technician]
    # Going home is like a job for which it would wait the rest of the day.
    rest = max(0.0, min(own.overtime_from, own.shift_end, ant.last_deadline) - at.time)
    scent = ant.floor + level(ant.trails, technician, at.last, HOME)
    chosen, total = HOME, scent * _proximity(day, ant, rest, ant.reluctance * day.leg_cost, rest)
    for job in listed(day.candidates, technician):
        if schedule.visits[job].technician != NONE:
            continue
        cost, start = try_append(day, schedule, technician, job)
        if cost == inf:
            continue
        scent = ant.floor + level(ant.trails, technician, at.last, job)
        near = _proximity(day, ant, start - at.time, cost, ant.deadlines[job] - at.time)
        weight = scent * near * ant.deprivation[job]
        total += weight
        if uniform(random) * total < weight:
            chosen = job
    return chosen


@subroutine
def _proximity(day: FieldData, ant: Ant, delay: float, cost: float, slack: float) -> float:
    """High for a job that starts soon, adds little cost, and cannot wait."""
    remoteness = 1 + _DELAY * delay / day.leg_time + max(cost, 0.0) / day.leg_cost
    leisure = sqrt(sqrt(1 + max(slack, 0.0) / day.leg_time))
    return float((remoteness * leisure) ** -ant.proximity)
