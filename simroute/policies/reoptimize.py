"""Re-optimisation near each piece of news."""

from dataclasses import dataclass, field
from math import inf
from typing import Annotated, Any

from pydantic import Field

from simroute.engine.state.fleet_state import FleetState, state_of
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import News, Snapshot
from simroute.model.problem import Budget, Problem, Solver
from simroute.model.request import Request
from simroute.model.steps import taken_on
from simroute.policies.adapter import replan
from simroute.policies.insertion import Insertion
from simroute.policies.near import insert_unassigned, merged, part_of, plan_of
from simroute.solvers.registry import DEFAULT_SOLVER, as_solver
from simroute.solvers.ruin_recreate.brief import BriefSearch
from simroute.solvers.support import check_dispatching
from simroute.support.chance import derive_seed
from simroute.support.options import Count, NonNegative, Positive

DEFAULT_ITERATIONS = 300
_ITERATIONS_FOR_NEWS, _ROUTES_FOR_NEWS, _STEPS_FOR_NEWS = 100, 16, 64
"""What one piece of news gets by default. It is the same in a fleet of any size."""
_FEWEST_ROUTES = 4
_MOST_BRIEF = 1000
"""Beyond so many iterations, the solver's whole strategy is worth setting up."""


@dataclass
class Reoptimize:
    """Hand the present to a static solver, warm-started from the standing plan."""

    solver: str | Solver = "ruin-recreate"
    iterations: Count | None = None
    time_limit: Positive | None = None
    change_penalty: NonNegative = 0.0
    """The cost of moving a planned request to another vehicle."""
    margin: NonNegative = 0.0
    """Plan as if travel and service took this share longer."""
    make_room: Count = 0
    """The ejections that the ejection pool may spend on each request that fits nowhere."""
    settings: dict[str, Any] = field(default_factory=dict)
    """The solver's own options."""
    batch: NonNegative = 0.0
    """How long news is gathered before a search."""
    neighbourhood: Annotated[int, Field(ge=1)] | None = None
    """The most routes searched for a piece of news. For long searches the default is all."""

    def __post_init__(self) -> None:
        self._solver = as_solver(self.solver, self.settings, change_penalty=self.change_penalty)
        self._budget = Budget(self.iterations, self.time_limit).or_default(DEFAULT_ITERATIONS)
        usual = self.solver == DEFAULT_SOLVER and not (self.settings or self.make_room)
        short = usual and not self.time_limit and (self.iterations or 0) <= _MOST_BRIEF
        self._brief = BriefSearch(self.change_penalty) if short else None
        self._most = self.neighbourhood or (_ROUTES_FOR_NEWS if short else None)
        self._gathered, self._due = list[News](), inf

    def check(self, day: Problem) -> None:
        check_dispatching(self._solver, day)
        if self.make_room:
            from simroute.solvers.published.ejection_pool.room import check_room

            check_room(day)

    def decide(self, now: Snapshot) -> Plan:
        if not self.batch:
            return self._search(now, now.news) if now.news else now.plan
        self._gathered += now.news
        if self._gathered and self._due == inf:
            self._due = now.time + self.batch
        if now.time >= self._due:
            news, self._gathered, self._due = tuple(self._gathered), [], inf
            return self._search(now, news)
        # A request that is owed an answer cannot wait for the search.
        answers = now.rules.answer == "immediately"
        plan = Insertion(self.margin).decide(now) if answers else now.plan
        plan.review_at = self._due
        return plan

    def _search(self, now: Snapshot, news: tuple[News, ...]) -> Plan:
        if self._brief:
            return self._search_briefly(self._brief, now, news)
        if self._most is None or len(now.vehicles) <= self._most:
            return self._replan(now)
        state = state_of(now)
        vehicles = set(state.broken())
        for request in (*now.unassigned, *_upset(state, news)):
            vehicles.update(_neighbours(state, request, self._most))
        part = part_of(now, state, vehicles, filter(state.in_reach, now.unassigned))
        return merged(now, part, self._replan(part)) if vehicles else now.plan

    def _search_briefly(self, brief: BriefSearch, now: Snapshot, news: tuple[News, ...]) -> Plan:
        """Insert what fits, and then improve the routes around each piece of news."""
        state, most = state_of(now), self._most or 0
        left = insert_unassigned(now, state, news, self.margin)
        if len(state.vehicles) <= most or state.rows.has_precedence:
            groups = [state.on_duty()]
        else:
            new = [item.request for item in news if item.request and item.kind == "announce"]
            steps = inf if self.neighbourhood else _STEPS_FOR_NEWS
            groups = [_neighbours(state, r, most, steps) for r in (*new, *_upset(state, news))]
        iterations, unassigned = self._budget.iterations or 0, state.nodes_of(left)
        if self.iterations is None:
            iterations = min(iterations, _ITERATIONS_FOR_NEWS * len(news))
        searched = set[int]()
        for turn, vehicles in enumerate(groups if iterations else ()):
            if not searched.issuperset(vehicles):
                searched.update(vehicles)
                seed, reassign = derive_seed(now.seed, repr(now.time), turn), now.rules.reassign
                brief.improve(state, vehicles, unassigned, iterations, seed, reassign)
        return plan_of(now, state)

    def _replan(self, now: Snapshot) -> Plan:
        seed = derive_seed(now.seed, repr(now.time))
        return replan(now, self._solver, self._budget, seed, self.margin, self.make_room)


def _upset(state: FleetState, news: tuple[News, ...]) -> list[Request]:
    """The requests that were handed back, and the next of each vehicle that there is news of."""
    declined = [item.request for item in news if item.request and item.kind == "decline"]
    numbers = dict.fromkeys(state.numbers.get(item.vehicle or "") for item in news)
    routes = (state.routes[number] for number in numbers if number is not None)
    return declined + [request for route in routes for request in taken_on(route)[:1]]


def _neighbours(state: FleetState, request: Request, most: int, steps: float = inf) -> list[int]:
    """The vehicles nearest to a request that could be on time. Few of them are idle.

    It takes no more once their routes have so many `steps`, since those are what a search costs.
    """
    near, routes, chosen = state.in_reach(request, most=0), state.routes, list[int]()
    idle = max(1, most // 4) if len(near) > most else most
    for number in near:
        if len(chosen) == most or (steps <= 0 and len(chosen) >= _FEWEST_ROUTES):
            break
        if routes[number] or (idle := idle - 1) >= 0:
            chosen.append(number)
            steps -= len(routes[number])
    return sorted(chosen)
