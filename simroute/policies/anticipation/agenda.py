"""What the judge is asked when requests are announced, and how many candidates it is given."""

from collections.abc import Iterator

from simroute.model.dispatch.plan import Plan, changed_routes
from simroute.model.steps import only_stops
from simroute.model.vehicle import Vehicle
from simroute.policies.anticipation import routings
from simroute.policies.anticipation.returns import unloading_early
from simroute.policies.anticipation.review import Review
from simroute.policies.anticipation.sampled_days import SampledDays
from simroute.policies.anticipation.sampling import Sampler
from simroute.policies.anticipation.waves import WAVE_BACKING, wave_size

_FLEET_REVIEW_EVERY = 3


class Agenda:
    def __init__(self, iterations: int, margin: float) -> None:
        self._sampled_days, self._reviews = SampledDays(iterations, margin), 0
        self.has_set_hold = False
        """Whether the judge changed how long the fleet holds work, when it was last asked."""

    def go_through(self, review: Review, sampler: Sampler, plans: list[Plan]) -> None:
        """Settle the fleet's habits, then the routes, then the wait of a vehicle with new work."""
        self._review_fleet(review, sampler)
        now, scope, wave = review.now, review.scope, wave_size(review.now)
        # The generator for waves has solved sampled days already.
        sampled = self._sampled_days.plans(now, scope, review.judge, review.plan, 1 - wave)
        plans = [*plans, *self._neighbours(review), *sampled]
        review.routes(routings.distinct_and_complete(scope, plans), WAVE_BACKING * wave)
        if sampled:
            self._sampled_days.note(any(plan is review.plan for plan in sampled))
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


def _with_new_work(review: Review) -> Vehicle | None:
    changed = changed_routes(review.now.plan, review.plan)
    return next((v for v in review.scope.vehicles if only_stops(changed.get(v.id, ()))), None)
