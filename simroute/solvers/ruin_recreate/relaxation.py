"""With batteries, the search starts from routes that were planned without them.

Charging makes an iteration on long routes slow, so a budget would not last to find their shape.
"""

from dataclasses import replace
from math import inf

from simroute.engine.data.encoding import makes_one_trip
from simroute.model.problem import Budget, Problem, Routes, Solver
from simroute.solvers.stopping import budget_share

_SHARE = 0.15


def without_batteries(solver: Solver, problem: Problem, budget: Budget, seed: int) -> Routes:
    """With a share of the budget. Single trips are posed as such, which may make it plain."""
    fleet = [vehicle._replace(battery=inf, chargers=()) for vehicle in problem.vehicles]
    if single_trips := all(map(makes_one_trip, fleet)):
        fleet = [vehicle._replace(max_trips=inf) for vehicle in fleet]
    relaxed = replace(problem, vehicles=tuple(fleet), reloads=problem.reloads and not single_trips)
    return solver.solve(relaxed, budget_share(budget, _SHARE), seed).routes
