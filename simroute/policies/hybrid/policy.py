"""The policy `ea-hybrid`: its options, and one decision from start to end."""

from dataclasses import dataclass, field
from math import inf
from typing import Annotated, Any

from pydantic import Field

from simroute.demand.learned import Learner
from simroute.engine.data.encoding import Encoding, Numbering
from simroute.engine.data.problem_data import NONE, Record
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.promises import is_sound
from simroute.model.dispatch.snapshot import Recourse, Snapshot
from simroute.model.place import Place
from simroute.model.problem import Budget, Problem, Solver
from simroute.model.steps import Route, Stop, Wait, only_stops, without_waits
from simroute.model.vehicle import Vehicle
from simroute.policies.adapter import as_plan, as_problem
from simroute.policies.hybrid.evolution import Choices
from simroute.policies.hybrid.fitness import aims_of
from simroute.policies.hybrid.outlook import Outlook, no_demand
from simroute.policies.hybrid.population import COMPONENTS, EARLIER_PLAN
from simroute.policies.hybrid.search import Search
from simroute.policies.hybrid.solvers import components_of
from simroute.policies.parts.caution import Caution, if_harmless
from simroute.policies.recourse import make_recourse
from simroute.policies.reoptimize import DEFAULT_ITERATIONS
from simroute.policies.stations import hops
from simroute.policies.trace import Trace
from simroute.solvers.registry import DEFAULT_SOLVER
from simroute.solvers.stochastic.rules import rule_named
from simroute.support.chance import derive_seed
from simroute.support.options import Count, NonNegative, Positive

_MOVING, _WAITING = "to bring forecast requests within reach", "there is room and time for more"


@dataclass
class HybridEvolution:
    """One population of plans, evolved all day, with static solvers among its operators."""

    solver: str | Solver | list[str | Solver] = DEFAULT_SOLVER
    """Each improves the fittest individual on every piece of news. The list may be empty."""
    iterations: Count | None = None
    time_limit: Positive | None = None
    """With `iterations`, the budget of each solver at each decision."""
    settings: dict[str, Any] = field(default_factory=dict)
    population: Annotated[int, Field(ge=2, le=10_000)] = 10
    offspring: Count = 150
    """At each decision."""
    moves: bool = True
    waits: bool = True
    recourse: str | Recourse = "optimal-restocking"
    threshold: NonNegative = 1.0
    price_recourse: bool = True
    """Without it, fitness takes each size to be the expected one."""
    margin: NonNegative = 0.0

    def __post_init__(self) -> None:
        self._solvers = components_of(self.solver, self.settings)
        self._budget = Budget(self.iterations, self.time_limit).or_default(DEFAULT_ITERATIONS)
        self._recourse = make_recourse(self.recourse, self.threshold)
        named = self.recourse if isinstance(self.recourse, str) else "return-trip"
        self._rule = rule_named(named, self.threshold) if self.price_recourse else None
        self._learner, self._caution = Learner(), Caution(self.margin)
        self._search: Search | None = None
        self._outlook: Outlook | None = None
        self._stations: dict[str, Place | None] = {}
        """Where each vehicle without stops has been sent."""
        self._review_at = inf
        self.trace = Trace()

    def check(self, day: Problem) -> None:
        for solver in self._solvers:
            solver.check(day)

    def decide(self, now: Snapshot) -> Plan:
        self._caution.hear(now)
        if not now.forecast:
            self._learner.see(now.announced)
        held = (request for vehicle in now.vehicles for request in vehicle.aboard)
        uncertain = any(request.size_distribution for request in (*now.waiting, *held))
        plan = self._evolve(now) if self._is_due(now, uncertain) else now.plan
        # A review would keep the day open for a request that nobody can serve.
        if all(request.expiry < inf for request in now.unassigned):
            plan.review_at = self._review_at
        if uncertain or not isinstance(self.recourse, str):
            return self._recourse.revise(now, plan)
        return plan

    def _is_due(self, now: Snapshot, uncertain: bool) -> bool:
        """Whether anything has happened that the last plan did not foresee."""
        if now.news or now.time >= self._review_at:
            return True
        free = [vehicle for vehicle in now.vehicles if not vehicle.busy]
        return any(
            uncertain if only_stops(now.routes[v.id]) else v.id not in self._stations for v in free
        )

    def _evolve(self, now: Snapshot) -> Plan:
        problem, standing = as_problem(now, self.margin)
        if not problem.vehicles:
            return now.plan
        search = self._search = self._search or Search(self.population, now.seed)
        outlook = self._look_ahead(now, search)
        numbering = outlook.numbering if outlook else Numbering.of()
        encoding = Encoding(problem, standing, now.rules.change_cost, numbering)
        demand, choices = no_demand(len(encoding.vehicles)), Choices(0, 0.0)
        if outlook and len(outlook.regions):
            demand = outlook.demand(problem, encoding.vehicles)
            choices = Choices(len(outlook.stations) * self.moves, outlook.trip / 2 * self.waits)
        search.update(
            encoding, standing, aims_of(encoding, demand, self._rule, now.promised), choices
        )

        search.breed(self.offspring // 3)
        if now.news and problem.requests:
            self._call_solvers(now, problem, search)
        search.breed(self.offspring - self.offspring // 3)

        routes = search.routes
        plan, traits = as_plan(now, problem, routes), search.traits
        planned = {stop.request.id for route in routes.values() for stop in only_stops(route)}
        component = traits.component if planned <= plan.request_ids() else EARLIER_PLAN
        names = (*COMPONENTS, *(solver.name for solver in self._solvers))
        self.trace.add(now.time, fitness=traits.fitness, component=names[component])
        if any(choices):
            self.trace.add(now.time, alpha=traits.alpha)
        return self._anticipating(now, plan, encoding.vehicles, search)

    def _look_ahead(self, now: Snapshot, search: Search) -> Outlook | None:
        forecast = now.forecast or self._learner.forecast
        if not (forecast and (self.moves or self.waits)):
            return None
        if not self._outlook or self._outlook.forecast is not forecast:
            self._outlook = Outlook(now, forecast)
            search.forget_stations()
        self._outlook.look(now)
        if now.time >= self._review_at or self._review_at == inf:
            self._review_at = self._outlook.next_review(now.time)
        return self._outlook

    def _call_solvers(self, now: Snapshot, problem: Problem, search: Search) -> None:
        start = search.routes
        for number, solver in enumerate(self._solvers):
            seed = derive_seed(now.seed, repr(now.time), number)
            if (routes := solver.solve(problem, self._budget, seed, start)) is not None:
                search.offer(routes, len(COMPONENTS) + number)

    def _anticipating(
        self, now: Snapshot, plan: Plan, vehicles: list[Vehicle], search: Search
    ) -> Plan:
        """The plan with the fittest's waits, and its moves for the vehicles that have no stops."""
        fuller, sent, self._stations = plan.copy(), self._stations, {}
        for vehicle, genes in zip(vehicles, search.anticipation, strict=True):
            if only_stops(plan[vehicle]):
                fuller[vehicle] = self._with_wait(now, vehicle, plan[vehicle], genes.reserve)
            elif vehicle.shift_start <= now.time:
                station = self._stations[vehicle.id] = self._station(genes)
                if not (plan[vehicle] and sent.get(vehicle.id) == station):
                    fuller[vehicle] = self._way_to(now, vehicle, station)
        return fuller if is_sound(now, fuller) else plan

    def _station(self, genes: Record) -> Place | None:
        known = self._outlook and genes.station != NONE
        return self._outlook.stations[genes.station] if self._outlook and known else None

    def _way_to(self, now: Snapshot, vehicle: Vehicle, station: Place | None) -> Route:
        if not (self._outlook and station) or station == vehicle.place:
            return ()
        way = tuple(hops(now, vehicle.place, station, self._outlook.trip, _MOVING))
        if vehicle.limited and not now.timetable(vehicle, way).within_limits:
            return ()
        return if_harmless(now, vehicle, way, ())

    def _with_wait(self, now: Snapshot, vehicle: Vehicle, route: Route, reserve: float) -> Route:
        """The route with one wait at most, before it first leaves in order to unload."""
        steps, place = without_waits(route), vehicle.place
        for index, step in enumerate(steps if reserve < inf else ()):
            origin, place = place, vehicle.resolve(step.place)
            unloads = isinstance(step, Stop) and step.action == "dropoff" and step.request.size
            if unloads and place != origin:
                until = self._caution.departures(now, vehicle, steps)[index] - float(reserve)
                if not now.timetable(vehicle, steps[:index]).free_at < until < inf:
                    break
                waiting = (*steps[:index], Wait(until, _WAITING), *steps[index:])
                return if_harmless(now, vehicle, waiting, steps)
        return steps
