"""What the judge is asked when requests are announced, and how many candidates it is given."""

from collections.abc import Iterator
from math import sqrt

from simroute.model.dispatch.plan import Plan, changed_routes
from simroute.model.steps import only_stops
from simroute.model.vehicle import Vehicle
from simroute.policies.anticipation import routings
from simroute.policies.anticipation.returns import unloading_early
from simroute.policies.anticipation.review import Review
from simroute.policies.anticipation.sampling import Sampler
from simroute.policies.anticipation.waves import wave_size
from simroute.solvers.ruin_recreate.brief import BriefSearch

_FLEET_REVIEW_EVERY = 3
_SAMPLED_DAYS, _SAMPLED_REQUESTS = 8, 24
"""The most that are solved for one new request, and how many of the next requests each has."""
_LEARNING_RATE = 0.05
_WAVE_BACKING = 2.0
"""In standard errors. The plan for a full wave has been tried on more futures than the judge has,
and by the solver."""


class Agenda:
    def __init__(self, iterations: int, margin: float) -> None:
        self._iterations, self._margin, self._search = iterations, margin, BriefSearch()
        self._reviews = 0
        self._wins = 0.5
        """The share of recent decisions that a plan for a sampled day has won."""
        self.has_set_hold = False
        """Whether the judge changed how long the fleet holds work, when it was last asked."""

    def go_through(self, review: Review, sampler: Sampler, plans: list[Plan]) -> None:
        """Settle the fleet's habits, then the routes, then the wait of a vehicle with new work."""
        self._review_fleet(review, sampler)
        sampled = list(self._for_sampled_days(review))
        plans = [*plans, *self._neighbours(review), *sampled]
        review.routes(
            routings.distinct_and_complete(review.scope, plans),
            _WAVE_BACKING * wave_size(review.now),
        )
        if sampled:
            won = any(plan is review.plan for plan in sampled)
            self._wins += _LEARNING_RATE * (won - self._wins)
        if vehicle := _with_new_work(review):
            review.own_wait(vehicle)

    def _review_fleet(self, review: Review, sampler: Sampler) -> None:
        """The habits of the whole fleet take turns. At first all are reviewed."""
        turn, due = divmod(self._reviews, _FLEET_REVIEW_EVERY)
        for number, habit in enumerate(("hold", "linger", "price")):
            if self._reviews == 0 or (due == 0 and turn % 3 == number):
                if habit == "hold":
                    self.has_set_hold = bool(review.fleets_wait(habit).winner)
                elif habit == "linger":
                    review.fleets_wait(habit)
                elif sampler.has_optional:
                    review.price(sampler.trip_cost / sampler.mean_value)
        self._reviews += 1

    def _neighbours(self, review: Review) -> Iterator[Plan]:
        """The standing plan declines what is new. Others place it elsewhere, or change a tour."""
        now, scope = review.now, review.scope
        yield now.plan
        yield from routings.other_takers(now, scope, now.announced[-1])
        yield from routings.turned_round(now, scope, review.plan, self._reviews)
        if vehicle := _with_new_work(review):
            yield from unloading_early(now, vehicle, review.plan)

    def _for_sampled_days(self, review: Review) -> Iterator[Plan]:
        """The more is new, and the more often such plans have won, the more days are solved."""
        now, scope, rng = review.now, review.scope, review.judge.rng
        promise = review.trust * max(self._wins, _LEARNING_RATE) * sqrt(len(now.announced))
        promise *= 1 - wave_size(now)  # The generator for waves has solved sampled days already.
        for _ in range(int(_SAMPLED_DAYS * promise + rng.random()) if scope.requests else 0):
            if day := review.judge.sampled_day()[:_SAMPLED_REQUESTS]:
                settings = self._search, self._iterations, int(rng.integers(2**62)), self._margin
                yield routings.for_sampled_day(now, scope, review.plan, day, *settings)


def _with_new_work(review: Review) -> Vehicle | None:
    changed = changed_routes(review.now.plan, review.plan)
    return next((v for v in review.scope.vehicles if only_stops(changed.get(v.id, ()))), None)
