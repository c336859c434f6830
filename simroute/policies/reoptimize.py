"""Re-optimisation near each piece of news."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import Annotated, Any

from pydantic import Field

from simroute.engine.state.fleet_state import FleetState, state_of
from simroute.engine.state.part import Part, Source
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import News, Snapshot
from simroute.model.problem import Budget, Problem, Solver
from simroute.model.request import Request
from simroute.model.steps import Route, essentials, taken_on, without
from simroute.policies.adapter import as_plan, as_problem, solve_under_way
from simroute.policies.insertion import Insertion
from simroute.policies.near import insert_unassigned, part_of, plan_of
from simroute.solvers.registry import DEFAULT_SOLVER, SOLVERS, as_solver
from simroute.solvers.ruin_recreate import RuinRecreate
from simroute.solvers.support import check_dispatching
from simroute.support.chance import derive_seed
from simroute.support.options import Count, NonNegative, Positive

DEFAULT_ITERATIONS = 300
_ROUTES, _STEPS, _FEWEST_ROUTES = 24, 96, 4
"""The size of a part. Beyond `DEFAULT_ITERATIONS`, it grows in proportion to the budget."""
_USUAL_STEPS = 6.5
"""For a request with two stops, each step of a route of this length counts once."""
# The default budget of a part, in iterations.
_FOR_A_VEHICLE, _FOR_A_NEW_REQUEST = 8, 48
_MOST_FOR_A_REQUEST, _FEWEST_ITERATIONS = 16, 32
_MOST_STEPS_SCANNED = 6000
"""An iteration takes as long as routes are, so this bounds iterations times steps a route."""


@dataclass
class Reoptimize:
    """Insert what is new, and have a static solver improve the routes around each piece of news."""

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
    """The most routes searched for a piece of news. By default it grows with the budget."""

    def __post_init__(self) -> None:
        self._solver = as_solver(self.solver, self.settings, change_penalty=self.change_penalty)
        solver, budget = self._solver, Budget(self.iterations, self.time_limit)
        self._budget = budget.or_default(DEFAULT_ITERATIONS)
        # The methods of papers, and the ejection pool, are meant for the whole present.
        published = getattr(solver, "name", None) in SOLVERS.keys() - {DEFAULT_SOLVER}
        whole = published or self.make_room or self.time_limit
        self._effort = inf if whole else max(1, (self.iterations or 0) / DEFAULT_ITERATIONS)
        self._scales_budget = budget == Budget() and not whole
        # This saves posing each part as a problem, and gives the same routes.
        self._in_place = None
        if type(solver) is RuinRecreate and not self.make_room:
            self._in_place = solver.in_place()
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
        state, solved = state_of(now), dict[int, Route]()
        left = insert_unassigned(now, state, news, self.margin, self._effort)
        tentative = _just_inserted(now, state) if self.change_penalty else []
        new = {item.request.id for item in news if item.request and item.kind == "announce"}
        parts = [(p, self._budget_for(state, p, new)) for p in self._parts(now, state, news)]
        # Cutting loads to save cost takes a static problem, and more time than the default has.
        cuts = not self._scales_budget and any(request.can_split for request in now.waiting)
        for turn, (vehicles, budget) in enumerate(parts):
            seed = derive_seed(now.seed, repr(now.time), turn)
            if self._in_place and not cuts:
                search = state, vehicles, state.nodes_of(left), budget.iterations, seed
                self._in_place.improve(*search, now.rules.reassign, budget.time_limit, tentative)
            else:
                routes = {n: solved.get(n, essentials(state.routes[n])) for n in vehicles}
                planned = {request.id for route in solved.values() for request in taken_on(route)}
                part = part_of(now, state, routes, (r for r in left if r.id not in planned))
                solved |= self._solve(part, state, budget, seed, cuts, tentative)
        return plan_of(now, state, solved)

    def _parts(
        self, now: Snapshot, state: FleetState, news: tuple[News, ...]
    ) -> Iterator[list[int]]:
        """The vehicles near each piece of news, unless earlier parts have had them all."""
        most = self.neighbourhood or _ROUTES * self._effort
        absent = _absent(now, state, most)
        if len(state.vehicles) - len(absent) <= most or state.rows.has_precedence:
            yield [number for number in state.on_duty() if number not in absent]
            return
        steps, searched = inf if self.neighbourhood else _STEPS * self._effort, set[int]()
        new = [item.request for item in news if item.request and item.kind == "announce"]
        for request in (*new, *_upset(state, news)):
            if not searched.issuperset(vehicles := _neighbours(state, request, int(most), steps)):
                searched.update(vehicles)
                yield vehicles

    def _budget_for(self, state: FleetState, vehicles: list[int], new: set[str]) -> Budget:
        """The default grows with vehicles and news. It is less with little to swap or long routes.

        It takes the part's requests out of `new`, so that each lengthens only one search.
        """
        if not self._scales_budget:
            return self._budget
        routes = list(filter(None, map(state.routes.__getitem__, vehicles)))
        ids = [request.id for route in routes for request in taken_on(route)]
        new -= (own := new.intersection(ids))
        wanted = _FOR_A_VEHICLE * len(vehicles) + _FOR_A_NEW_REQUEST * len(own)
        useful = len(ids) * min(2 * len(ids), _MOST_FOR_A_REQUEST)
        affordable = _MOST_STEPS_SCANNED * len(routes) // max(1, sum(map(len, routes)))
        return Budget(max(_FEWEST_ITERATIONS, min(wanted, useful, affordable), len(own)))

    def _solve(
        self,
        part: Snapshot,
        state: FleetState,
        budget: Budget,
        seed: int,
        cuts: bool,
        tentative: Sequence[Request],
    ) -> dict[int, Route]:
        """Pose a part as a problem. Returns the routes that the solver changes, by vehicle."""
        problem, start = as_problem(part, margin := state.now.margin)
        if not problem.vehicles:
            return {}
        source = Source(part, tuple(state.vehicles), state.rows.ruled, margin)
        problem = problem if cuts else Part.of(problem, source, start)
        if tentative:
            # A solver charges its change penalty for every request of the start that it moves.
            ids = [request.id for request in tentative]
            start = {vehicle: essentials(without(route, *ids)) for vehicle, route in start.items()}
        if self.make_room:
            from simroute.solvers.published.ejection_pool.room import make_room

            start = make_room(problem, start, self.make_room, seed)
        plan = as_plan(part, problem, solve_under_way(self._solver, problem, budget, seed, start))
        return {state.numbers[v.id]: plan[v] for v in part.vehicles if plan[v] != part.routes[v.id]}


def _just_inserted(now: Snapshot, state: FleetState) -> list[Request]:
    """The requests that are in the state's routes, and were in none of the standing plan."""
    unplanned = {request.id for request in now.unassigned}
    routes = (state.routes[number] for number in dict.fromkeys(state.replanned))
    return [request for route in routes for request in taken_on(route) if request.id in unplanned]


def _absent(now: Snapshot, state: FleetState, most: float) -> set[int]:
    """The vehicles whose shifts begin too late for any request, unless `most` have begun theirs."""
    starts = state.fleet.outlooks["shift_start"]
    begun = int((starts <= now.time).sum())
    if begun > most or begun == len(starts) or state.rows.has_precedence:
        return set()
    last = max((request.expiry for request in now.waiting), default=now.time)
    return set((starts > max(last, now.time)).nonzero()[0].tolist())


def _upset(state: FleetState, news: tuple[News, ...]) -> list[Request]:
    """The requests that were handed back, and the next of each vehicle that there is news of."""
    declined = [item.request for item in news if item.request and item.kind == "decline"]
    numbers = dict.fromkeys(state.numbers.get(item.vehicle or "") for item in news)
    routes = (state.routes[number] for number in numbers if number is not None)
    return declined + [request for route in routes for request in taken_on(route)[:1]]


def _neighbours(state: FleetState, request: Request, most: int, steps: float) -> list[int]:
    """The vehicles nearest to a request that could be on time. Few of them are idle.

    It takes no more once their routes have so many `steps`, since those are what a search costs.
    A pickup and a drop-off are tried in each pair of positions, so for them long routes count more.
    """
    near, routes, chosen = state.in_reach(request, most=0), state.routes, list[int]()
    idle = max(1, most // 4) if len(near) > most else most
    in_pairs = request.kind == "carry"
    for number in near:
        if len(chosen) == most or (steps <= 0 and len(chosen) >= _FEWEST_ROUTES):
            break
        if (length := len(routes[number])) or (idle := idle - 1) >= 0:
            chosen.append(number)
            steps -= length**2 / _USUAL_STEPS if in_pairs else length
    return sorted(chosen)
