"""When vehicles come first, the ejection pool finds the routes that the search starts from."""

from simroute.model.features import beyond
from simroute.model.problem import Budget, Problem, Routes
from simroute.solvers.published.ejection_pool import EjectionPool
from simroute.solvers.ranking import completed
from simroute.support import limits

_SHARE = 0.3
_ITERATIONS_AN_EJECTION = 100


def fewest_routes(problem: Problem, budget: Budget, seed: int, start: Routes) -> Routes | None:
    """With a share of the budget. None unless each vehicle makes one trip from the one depot."""
    several_trips = problem.reloads and any(not request.is_visit for request in problem.requests)
    if (
        several_trips
        or beyond(problem, EjectionPool.supports)
        or len(problem.requests) > limits.TRIP_REQUESTS.most
    ):
        return None
    iterations, seconds = budget.iterations, budget.time_limit
    share = Budget(
        iterations and int(_SHARE * iterations / _ITERATIONS_AN_EJECTION),
        seconds and _SHARE * seconds,
    )
    inserted = completed(problem, start)
    if inserted.unserved and not all(request.required for request in problem.requests):
        return None
    return EjectionPool().solve(problem, share, seed, inserted.routes).routes
