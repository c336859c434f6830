"""One round of evolution: from the solvers' plans to the plan and the habits that are driven."""

from collections.abc import Iterator, Sequence
from math import inf, sqrt

from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.promises import is_sound
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.steps import only_stops
from simroute.policies.anticipation import routings
from simroute.policies.anticipation.foresight import Foresight
from simroute.policies.anticipation.habits import Habits
from simroute.policies.anticipation.judge import Judge
from simroute.policies.anticipation.positioning import Positioning
from simroute.policies.anticipation.sampled_days import SampledDays
from simroute.policies.anticipation.scope import Scope
from simroute.policies.hybrid.fitness import Fitness
from simroute.policies.hybrid.genome import (
    INSERTION,
    MOVE_OR_WAIT,
    MUTATION,
    SAMPLED_DAY,
    Individual,
    habits_with,
)
from simroute.policies.hybrid.population import Population
from simroute.policies.hybrid.quiet import quiet_sampler
from simroute.policies.hybrid.routes import RouteEditor
from simroute.policies.hybrid.stations import Stations
from simroute.policies.hybrid.variation import Variation
from simroute.policies.trace import Trace

_SAMPLING_EFFORT = 0.5
"""It solves half as many sampled days as `anticipate`, and recombines their routes."""

Seed = tuple[str, Plan]
"""A plan, with the name of the component that made it."""


class Evolution:
    """Brings the population, the seeds and the judge together at each decision."""

    def __init__(
        self,
        foresight: Foresight,
        population: Population,
        offspring: int,
        sampled_days: SampledDays | None,
        moves: bool,
        waits: bool,
        margin: float,
    ) -> None:
        self._foresight, self._population, self._offspring = foresight, population, offspring
        self._sampled_days, self._moves, self._waits = sampled_days, moves, waits
        self._margin, self._last_time = margin, -inf
        self._had_forecast, self._gains = False, dict[str, str]()
        self.trace = Trace()

    def improve(
        self, now: Snapshot, scope: Scope, positioning: Positioning | None, solved: Sequence[Seed]
    ) -> tuple[Plan, bool]:
        """The plan to drive, and whether it holds a request back.

        The first of the `solved` plans is the present one, which stays unless it is beaten.
        """
        foresight, population, (component, plan) = self._foresight, self._population, solved[0]
        sampler = positioning.sampler if positioning else quiet_sampler(now, scope)
        judge = foresight.judge(now, scope, sampler)
        habits, stations = _for_new_routes(scope, plan, foresight.habits), None
        if positioning and self._moves:
            stations = Stations(now, scope, plan, positioning, habits, self._gains)
            habits = stations.habits
        editor = RouteEditor(now, scope, plan, self._margin)
        fitness = Fitness(now, scope, judge, editor, habits, stations)
        waits = self._waits and positioning is not None
        variation = Variation(now, editor, stations, sampler, waits, judge.rng)

        population.repair(editor, habits, (now.time - self._last_time) / (sampler.horizon or 1.0))
        self._last_time, alpha = now.time, population.present.alpha
        generated = [*solved[1:], *self._generated(now, scope, judge, plan)]
        seeds = [
            Individual(by, alpha, genes) for by, p in generated if (genes := editor.genes_of(p))
        ]
        habit_genes = [*stations.seeds(judge)] if stations else []
        if positioning and not self._had_forecast:
            habit_genes += variation.all_fleet_genes()
        self._had_forecast = positioning is not None
        seeds += [Individual(MOVE_OR_WAIT, alpha, habits=genes) for genes in habit_genes]
        offspring = round(self._offspring * sqrt(max(1, len(now.announced))))
        population.evolve(seeds, offspring, variation, fitness, judge.rng)

        chosen, verdict = population.choose(fitness)
        better = editor.plan_with(chosen.routes)
        if stations:
            stations.send(better, chosen, verdict)
        if is_sound(now, better):
            plan, foresight.habits = better, habits_with(chosen.habits, habits, editor.vehicles)
            component = chosen.component if verdict.winner else component
        if self._sampled_days and any(by == SAMPLED_DAY for by, _ in generated):
            self._sampled_days.note(component == SAMPLED_DAY)
        self.trace.add(now.time, fitness=fitness.of_present, component=component)
        if positioning:
            self.trace.add(now.time, alpha=chosen.alpha)
        return plan, editor.holds_back(chosen.routes)

    def _generated(self, now: Snapshot, scope: Scope, judge: Judge, plan: Plan) -> Iterator[Seed]:
        """The standing plan holds back what is new. The others place it in another way."""
        if not now.announced:
            return
        if not now.announced[-1].required:
            yield MUTATION, now.plan
        for each in routings.other_takers(now, scope, now.announced[-1]):
            yield INSERTION, each
        for each in routings.turned_round(now, scope, plan, int(judge.rng.integers(2**31))):
            yield MUTATION, each
        if self._sampled_days:
            for each in self._sampled_days.plans(now, scope, judge, plan, _SAMPLING_EFFORT):
                yield SAMPLED_DAY, each


def _for_new_routes(scope: Scope, plan: Plan, habits: Habits) -> Habits:
    """A vehicle's own waits last as long as its route. Then it has the fleet's again."""
    hold, linger, _ = habits.usual
    for vehicle in scope.vehicles:
        if habits.of(vehicle)[:2] != (hold, linger) and not only_stops(plan[vehicle]):
            habits = habits.with_own(vehicle, hold=hold, linger=linger)
    return habits
