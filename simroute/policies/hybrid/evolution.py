"""One round of evolution: from the solvers' plans to the plan and the habits that are driven."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf, sqrt

from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.promises import is_sound
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.steps import only_stops
from simroute.policies.anticipation.foresight import Foresight
from simroute.policies.anticipation.habits import Habits
from simroute.policies.anticipation.positioning import Positioning
from simroute.policies.anticipation.scope import Scope
from simroute.policies.hybrid.fitness import Fitness
from simroute.policies.hybrid.genome import (
    MOVE_OR_WAIT,
    Individual,
    Locus,
    habits_with,
)
from simroute.policies.hybrid.population import Population
from simroute.policies.hybrid.quiet import quiet_sampler
from simroute.policies.hybrid.routes import RouteEditor
from simroute.policies.hybrid.seeding import Seed, Seeding
from simroute.policies.hybrid.stations import Stations
from simroute.policies.hybrid.variation import Variation
from simroute.policies.trace import Trace


class Evolution:
    """Brings the population, the seeds and the judge together at each decision."""

    def __init__(
        self,
        foresight: Foresight,
        population: Population,
        offspring: int,
        seeding: Seeding,
        moves: bool,
        waits: bool,
        margin: float,
    ) -> None:
        self._foresight, self._population, self._offspring = foresight, population, offspring
        self._seeding, self._moves, self._waits = seeding, moves, waits
        self._margin, self._last_time = margin, -inf
        self._had_forecast, self._gains = False, dict[str, str]()
        self._hold_evolved_until = -inf
        """With no forecast given, the fleet's evolved hold prevails over the rule until then."""
        self.trace = Trace()

    def improve(
        self, now: Snapshot, scope: Scope, positioning: Positioning | None, solved: Sequence[Seed]
    ) -> tuple[Plan, bool]:
        """The plan to drive, and whether it holds a request back."""
        foresight, population, seeding = self._foresight, self._population, self._seeding
        if self._waits and not now.forecast and now.time >= self._hold_evolved_until:
            foresight.hold_by_rule(scope, solved[0][1])
        sampler = positioning.sampler if positioning else quiet_sampler(now, scope)
        coverage = positioning.coverage(now, scope) if positioning else None
        judge = foresight.judge(now, scope, sampler, coverage)
        waits = self._waits and positioning is not None
        (component, plan), *generated = seeding.seeds(now, scope, judge, solved, waits)
        habits, stations = _for_new_routes(scope, plan, foresight.habits), None
        if positioning and self._moves:
            stations = Stations(now, scope, plan, positioning, habits, self._gains)
            habits = stations.habits
        editor = RouteEditor(now, scope, plan, self._margin)
        fitness = Fitness(now, scope, judge, editor, habits, stations, seeding.backing)
        variation = Variation(now, editor, stations, sampler, waits, judge.rng)

        population.repair(editor, habits, (now.time - self._last_time) / (sampler.horizon or 1.0))
        self._last_time, alpha = now.time, population.present.alpha
        seeds = [
            Individual(by, alpha, genes) for by, p in generated if (genes := editor.genes_of(p))
        ]
        if stations and coverage:
            routed = [Individual(MOVE_OR_WAIT, alpha), *seeds]
            best = max(routed, key=lambda each: coverage.estimate(fitness.candidate(each)))
            seeds.append(replace(best, habits=stations.covering(coverage, fitness.candidate(best))))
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
            if Locus("hold") in chosen.habits:
                self._hold_evolved_until = now.time + sampler.horizon
        seeding.note(component)
        self.trace.add(now.time, fitness=fitness.of_present, component=component)
        if positioning:
            self.trace.add(now.time, alpha=chosen.alpha)
        return plan, editor.holds_back(chosen.routes)


def _for_new_routes(scope: Scope, plan: Plan, habits: Habits) -> Habits:
    """A vehicle's own waits last as long as its route. Then it has the fleet's again."""
    hold, linger, _ = habits.usual
    for vehicle in scope.vehicles:
        if habits.of(vehicle)[:2] != (hold, linger) and not only_stops(plan[vehicle]):
            habits = habits.with_own(vehicle, hold=hold, linger=linger)
    return habits
