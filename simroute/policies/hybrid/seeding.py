"""The plans that seed the population. They come from the generators of `anticipate`."""

from collections.abc import Iterator, Sequence

from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.promises import is_sound
from simroute.model.dispatch.snapshot import Snapshot
from simroute.policies.anticipation import routings
from simroute.policies.anticipation.judge import Judge
from simroute.policies.anticipation.sampled_days import SampledDays
from simroute.policies.anticipation.scope import Scope
from simroute.policies.anticipation.waves import WAVE_BACKING, Wave, wave_size
from simroute.policies.hybrid.genome import INSERTION, MUTATION, SAMPLED_DAY, WAVE
from simroute.policies.hybrid.solvers import Component

_SAMPLING_EFFORT = 0.5
"""It solves half as many sampled days as `anticipate`, and recombines their routes."""
_LONG_QUEUE = 2
"""With more waiting requests than this for each vehicle, a longer search pays. Those of uncertain
size do not count, since it would only pack routes tighter."""

Seed = tuple[str, Plan]
"""A plan, with the name of the component that made it."""


class Seeding:
    """Each decision calls `seeds` and `note`. Without a solver, no sampled day is solved."""

    def __init__(self, solver: Component | None, iterations: int, margin: float) -> None:
        self._solver, self._margin = solver, margin
        self._sampled_days, self._has_sampled = SampledDays(iterations, margin), False
        self.backing = 0.0
        """What the plan for the last wave is known to be worth, until more is announced."""

    def seeds(
        self, now: Snapshot, scope: Scope, judge: Judge, solved: Sequence[Seed], may_wait: bool
    ) -> list[Seed]:
        """The plan to beat comes first: that for a wave, or else the first solver's."""
        seeds = list(solved)
        if now.announced:
            seeds = [*self._searched(now, scope, judge, solved[0][1], may_wait), *seeds]
            component, present = seeds[0]
            wave = wave_size(now) if component == WAVE else 0.0
            self.backing = WAVE_BACKING * wave
            seeds += _neighbours(now, scope, judge, present)
            effort = _SAMPLING_EFFORT * (1 - wave) if self._solver else 0.0
            days = self._sampled_days.plans(now, scope, judge, present, effort)
            seeds += [(SAMPLED_DAY, plan) for plan in days]
        self._has_sampled = any(by == SAMPLED_DAY for by, _ in seeds)
        return seeds

    def note(self, component: str) -> None:
        """What made the plan that was chosen."""
        if self._has_sampled:
            self._sampled_days.note(component == SAMPLED_DAY)

    def _searched(
        self, now: Snapshot, scope: Scope, judge: Judge, plan: Plan, may_wait: bool
    ) -> list[Seed]:
        """The solver's plan for a wave, and those of a longer search if many requests wait."""
        if not (self._solver and (solve := self._solver.solving(now))):
            return []
        size, margin = wave_size(now) * may_wait, self._margin
        waves = [*Wave(now, scope, plan, judge, solve, margin).plans()] if size else []
        plans = list(waves)
        if sum(not r.size_distribution for r in scope.requests) > _LONG_QUEUE * len(scope.vehicles):
            plans += routings.solved(now, scope, plan, solve, margin, 1 - 0.9 * size * len(waves))
        return [
            (WAVE if waves and each is waves[0] else self._solver.name, each)
            for each in routings.distinct_and_complete(scope, [*plans, plan])
            if each is not plan and is_sound(now, each)
        ]


def _neighbours(now: Snapshot, scope: Scope, judge: Judge, plan: Plan) -> Iterator[Seed]:
    """The standing plan holds back what is new. The others place it in another way."""
    if not now.announced[-1].required:
        yield MUTATION, now.plan
    for each in routings.other_takers(now, scope, now.announced[-1]):
        yield INSERTION, each
    for each in routings.turned_round(now, scope, plan, int(judge.rng.integers(2**31))):
        yield MUTATION, each
