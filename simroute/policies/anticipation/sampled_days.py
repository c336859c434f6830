"""A generator of plans that are made for sampled days, and how many of them are worth making."""

from math import sqrt

from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.policies.anticipation.judge import Judge
from simroute.policies.anticipation.review import trust_in_savings
from simroute.policies.anticipation.routings import for_sampled_day
from simroute.policies.anticipation.scope import Scope
from simroute.solvers.ruin_recreate.in_place import InPlaceSearch

_DAYS = 10
"""The most that are solved for one new request."""
_LENGTHS = (6, 24, 6, 4)
"""How many of the next requests the days have in turn, for each new request, and up to the longest.

A long day shows where a request will have company, but its plan counts on much that will not come.
A short one keeps a vehicle ready for what comes next.
"""
_LEARNING_RATE = 0.05


class SampledDays:
    def __init__(self, iterations: int, margin: float) -> None:
        self._iterations, self._margin, self._search = iterations, margin, InPlaceSearch()
        self._turn, self._wins = 0, 0.5
        """The share of recent decisions that a plan for a sampled day has won."""

    def plans(
        self, now: Snapshot, scope: Scope, judge: Judge, plan: Plan, effort: float = 1.0
    ) -> list[Plan]:
        """The more is new, and the more often such plans have won, the more days are solved."""
        promise = trust_in_savings(now, scope) * max(self._wins, _LEARNING_RATE)
        count = int(_DAYS * effort * promise * sqrt(len(now.announced)) + judge.rng.random())
        plans = []
        for _ in range(count if scope.requests else 0):
            length = min(_LENGTHS[self._turn % len(_LENGTHS)] * len(now.announced), max(_LENGTHS))
            self._turn += 1
            if day := judge.sampled_day()[:length]:
                seed = int(judge.rng.integers(2**62))
                iterations = round(self._iterations * sqrt(length / max(_LENGTHS)))
                settings = self._search, iterations, seed, self._margin
                plans.append(for_sampled_day(now, scope, plan, day, *settings))
        return plans

    def note(self, won: bool) -> None:
        """Whether one of the last `plans` was chosen."""
        self._wins += _LEARNING_RATE * (won - self._wins)
