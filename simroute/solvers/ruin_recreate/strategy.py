"""How a budget is spent: on one long annealing, or on several short ones and their offspring.

Under time windows or a recourse, one annealing soon settles which stops share a route, and then
only polishes. So there an ample budget goes on a population, whose members differ in just that.
"""

from math import inf

from simroute.engine.random import draw_below
from simroute.solvers.ruin_recreate.cooling import Cooling
from simroute.solvers.ruin_recreate.crossover import difference, exchange_routes
from simroute.solvers.ruin_recreate.guide import Guide
from simroute.solvers.ruin_recreate.search import Found, Search
from simroute.solvers.ruin_recreate.state import Score
from simroute.solvers.stopping import StoppingCriterion

_ALONE = Cooling()
_FOUNDER = Cooling(hot=2.0, cold=0.12, removed=8.0, longest=7.0)
_CHILD = _FOUNDER._replace(hot=0.4, brief=True)
_FLYING = Cooling(hot=1.2, cold=0.4, removed=7.0, longest=4.0)
"""A few routes of many flights breed badly. Short strings from several flights do best."""
_POLISH = _ALONE._replace(hot=1.0, trades=False)

# Shares of the budget.
_INSISTING, _PROBING, _FOUNDING, _POLISHING = 0.5, 0.01, 0.2, 0.2
_FOUNDING_TIMES_ROUTES = 1.5
"""Without windows, founders get 75% on two routes, 50% on three, and so on down to the usual."""
# Iterations a job.
_TO_RELAX, _FOR_A_CHILD = 200, 3

_FEWEST_FOUNDERS, _FEWEST_WITHOUT_WINDOWS, _MOST_FOUNDERS = 8, 4, 14
_SMALLEST_SIZE, _BREADTH_A_ROUTE = 70, 15
_SPACING = 0.35
_NEAR_BEST, _SETBACKS = 1.02, 2


def improve(
    search: Search, guide: Guide, stopping: StoppingCriterion, thinned: bool = False
) -> None:
    """If the routes are `thinned` already, no time goes on doing with fewer."""
    search.insist(guide, stopping, _INSISTING, _ALONE, not thinned)
    if stopping.timed:
        search.anneal(guide, stopping, _PROBING, _ALONE._replace(cold=_ALONE.hot))
    iterations, jobs = stopping.expected * (1 - stopping.progress), len(search.jobs)
    ample = iterations > _TO_RELAX * jobs
    if ample:
        search.relax(guide)
    # While jobs compete for room, each gain in value is taken at any cost.
    until = 1 - _POLISHING * (ample and search.best.score.lost > 0 and guide.mean_value > 0)
    size = max(jobs, _SMALLEST_SIZE)
    founders, founding = _plan_founding(search, iterations, size)
    flying = ample and bool((search.data.vehicles["max_flight"] < inf).all())
    if search.breeds and founders and not flying:
        population = _found(search, guide, stopping, founders, founding)
        _breed(search, guide, stopping, population, size, until)
    else:
        share = 1.0 if until == 1 else until - stopping.progress
        cooling = _FLYING if flying else _ALONE
        search.anneal(guide, stopping, share, cooling.within(iterations / jobs, search.routes))
    if until < 1:
        search.restart(search.best.chains)
        search.anneal(guide, stopping, 1.0, _POLISH)


def _plan_founding(search: Search, iterations: float, size: int) -> tuple[int, float]:
    """How many founders a budget allows, or 0 if too few, and the share of it that they get.

    A few long routes without windows leave a crossover little to exchange. Such a population needs
    few generations, and is mostly as good as its best founders.
    """
    breadth, share, fewest = size, _FOUNDING, _FEWEST_FOUNDERS
    if not search.data.timed:
        routes = max(2, search.routes)
        breadth, fewest = min(size, _BREADTH_A_ROUTE * routes), _FEWEST_WITHOUT_WINDOWS
        share = max(share, _FOUNDING_TIMES_ROUTES / routes)
    count = min(int(iterations / (size * breadth)), _MOST_FOUNDERS)
    return (count if count >= fewest else 0), share


def _found(
    search: Search, guide: Guide, stopping: StoppingCriterion, count: int, share: float
) -> list[Found]:
    """Annealing seldom empties a route. So some founders must do with fewer, while that pays."""
    start, share = search.latest.chains, share * (1 - stopping.progress) / count
    founders: list[Found] = []
    fleet, setbacks = None, 0
    while len(founders) < count and stopping.progress < 1:
        leaner = bool(fleet and len(founders) % 2 and setbacks < _SETBACKS)
        search.restart(start, fleet and fleet - leaner if len(founders) % 4 else None)
        search.anneal(guide, stopping, share, _FOUNDER)
        found = search.latest
        if not founders or _is_near(found.score, search.best.score):
            setbacks += leaner and found.routes == fleet
            fleet = min(fleet or found.routes, found.routes)
        elif leaner:
            setbacks += 1
            continue
        founders.append(found)
    return founders


def _is_near(score: Score, best: Score) -> bool:
    return score <= best._replace(cost=_NEAR_BEST * best.cost)


def _breed(
    search: Search,
    guide: Guide,
    stopping: StoppingCriterion,
    population: list[Found],
    size: int,
    until: float,
) -> None:
    data, random = search.data, search.random
    room, began = len(population), stopping.progress
    while (progress := stopping.progress) < until:
        giver = population[draw_below(random, len(population))]
        others = [member for member in population if member is not giver] or population
        taker = others[draw_below(random, len(others))]
        child = exchange_routes(data, guide.neighbours, giver.chains, taker.chains, random)
        if not search.restart(child, taker.routes if draw_below(random, 4) else None):
            search.restart(taker.chains)
        search.anneal(guide, stopping, _FOR_A_CHILD * size / stopping.expected, _CHILD)
        spacing = _SPACING * (until - progress) / (until - began)
        population = _admit(population, search.latest, spacing)[:room]


def _admit(members: list[Found], child: Found, spacing: float) -> list[Found]:
    """Best first. A child ousts the members within `spacing` of it, unless one is as good."""
    if child.score.missing > max(member.score.missing for member in members):
        return members
    kept = [child]
    for member in members:
        if difference(member.chains, child.chains) > spacing:
            kept.append(member)
        elif member.score <= child.score:
            return members
    return sorted(kept, key=lambda member: member.score)
