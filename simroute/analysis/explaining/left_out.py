"""Why a solution leaves requests out."""

from math import inf
from typing import NamedTuple

from simroute.analysis.explaining.obstacles import Trial
from simroute.analysis.explaining.verdicts import sentence
from simroute.model.dispatch.reasons import left_out
from simroute.model.problem import Problem, Solution
from simroute.model.request import Request
from simroute.model.steps import essentials
from simroute.model.vehicle import Vehicle
from simroute.record.metrics.losses import meaning
from simroute.support.units import Units

_MOST_STEPS = 500_000
"""Of the evaluator. Requests that it does not reach get their reason alone."""


class Omission(NamedTuple):
    request: str
    reason: str
    why: str


def omissions(
    problem: Problem, solution: Solution, units: Units, most: int | None
) -> list[Omission]:
    """Each request's reason, and the rule that stops the vehicle whose route comes nearest."""
    routes = {id: essentials(route) for id, route in solution.routes.items()}
    found, steps = [], 0
    for request in solution.unserved[:most]:
        reason = left_out(problem, request)
        why = (
            "it fits alone, but not beside the others"
            if reason == "passed-over"
            else meaning(reason)
        )
        why += "."
        if steps <= _MOST_STEPS and problem.vehicles:
            vehicle, trial = _nearest(problem, solution, request), Trial(problem, routes, request)
            verdict = trial.verdict(vehicle)
            why = "the search left it out." if verdict.how == "possible" else why
            said = sentence(verdict, vehicle, routes.get(vehicle.id, ()), request, units)
            why += f" Nearest is vehicle {vehicle.id}. {said}"
            steps += trial.steps + len(problem.requests) + len(problem.vehicles)
        found.append(Omission(request.id, reason, why))
    return found


def _nearest(problem: Problem, solution: Solution, request: Request) -> Vehicle:
    """Of the vehicles that are equipped, if any are."""
    site = (request.dropoff if request.pickup.at_depot else request.pickup).place

    def remoteness(vehicle: Vehicle) -> tuple[bool, float]:
        places = {vehicle.place, *(step.place for step in solution.routes.get(vehicle.id, ()))}
        legs = (problem.network.leg(*map(vehicle.resolve, (place, site))) for place in places)
        return not vehicle.can_serve(request), min((leg.time for leg in legs), default=inf)

    return min(problem.vehicles, key=remoteness)
