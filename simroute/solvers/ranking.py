"""Comparing solutions, and finishing one."""

from simroute.model.problem import Budget, Problem, Routes, Solution
from simroute.solvers.registry import make_solver


def rank(problem: Problem, solution: Solution) -> tuple[int, float, int, float]:
    """The aims of a problem, in order. Less is better."""
    return (
        sum(request.required for request in solution.unserved),
        round(sum(request.value for request in solution.unserved), 9),
        solution.vehicles if problem.objective == "vehicles" else 0,
        solution.cost,
    )


def no_worse(problem: Problem, found: Solution, start: Routes | None) -> Solution:
    """The better of a solution and a feasible `start`."""
    if start and (given := Solution.of(problem, start)).feasible:
        return min(found, given, key=lambda solution: rank(problem, solution))
    return found


def completed(problem: Problem, routes: Routes) -> Solution:
    """As much of the routes as is feasible, with each other request at its cheapest position."""
    return make_solver().solve(problem, Budget(iterations=0), 0, routes)
