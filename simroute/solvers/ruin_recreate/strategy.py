"""How a budget is spent: on one long annealing, or on several short ones and their offspring.

Under time windows, one annealing soon settles which stops share a route, and then only polishes.
So there a budget that is ample goes on a population, whose members differ in just that.
"""

from math import sqrt

from simroute.solvers.core.crossover import difference, exchange_routes
from simroute.solvers.core.pace import Pace
from simroute.solvers.core.random import draw_below
from simroute.solvers.ruin_recreate.guide import Guide
from simroute.solvers.ruin_recreate.search import Cooling, Found, Search

_ALONE = Cooling(hot=3.0, cold=0.08, removed=10.0, longest=10.0)
_FOUNDER = Cooling(hot=2.0, cold=0.12, removed=8.0, longest=7.0)
_CHILD = _FOUNDER._replace(hot=0.4, brief=True)

# Shares of the budget.
_INSISTING, _PROBING, _FOUNDING = 0.5, 0.01, 0.2
# Iterations a job.
_TO_HEAT_FULLY, _TO_RELAX, _FOR_A_CHILD = 30, 200, 3

_FEWEST_FOUNDERS, _MOST_FOUNDERS = 8, 14
_SMALLEST_SIZE = 70
_SPACING = 0.35


def improve(search: Search, guide: Guide, pace: Pace) -> None:
    search.insist(guide, pace, _INSISTING, _ALONE)
    if pace.timed:
        search.anneal(guide, pace, _PROBING, _ALONE._replace(cold=_ALONE.hot))
    iterations, jobs = pace.expected * (1 - pace.progress), len(search.instance.jobs)
    if iterations > _TO_RELAX * jobs:
        search.relax(guide)
    size = max(jobs, _SMALLEST_SIZE)
    founders = min(int(iterations / size**2), _MOST_FOUNDERS)
    if search.instance.timed and founders >= _FEWEST_FOUNDERS:
        _breed(search, guide, pace, _found(search, guide, pace, founders), size)
    else:
        hot = _ALONE.hot * sqrt(min(1.0, iterations / jobs / _TO_HEAT_FULLY))
        search.anneal(guide, pace, 1.0, _ALONE._replace(hot=max(hot, _ALONE.cold)))


def _found(search: Search, guide: Guide, pace: Pace, count: int) -> list[Found]:
    start, share = search.latest.chains, _FOUNDING * (1 - pace.progress) / count
    founders = []
    for _ in range(count):
        search.restart(start)
        search.anneal(guide, pace, share, _FOUNDER)
        founders.append(search.latest)
    return founders


def _breed(search: Search, guide: Guide, pace: Pace, population: list[Found], size: int) -> None:
    instance, random = search.instance, search.random
    room, began = len(population), pace.progress
    while (progress := pace.progress) < 1:
        giver = population[draw_below(random, len(population))]
        others = [member for member in population if member is not giver] or population
        taker = others[draw_below(random, len(others))]
        child = exchange_routes(instance, guide.neighbours, giver.chains, taker.chains, random)
        if search.restart(child):
            search.insert_unserved()
        else:
            search.restart(taker.chains)
        search.anneal(guide, pace, _FOR_A_CHILD * size / pace.expected, _CHILD)
        spacing = _SPACING * (1 - progress) / (1 - began)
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
