"""What a policy that looks ahead keeps all day: a forecast, its futures, and the fleet's habits."""

from collections.abc import Iterable
from dataclasses import replace
from math import inf

from simroute.demand.generated import site_of
from simroute.demand.learned import Learner
from simroute.engine.simulation.simulator import Workspace
from simroute.engine.state.fleet_state import state_of
from simroute.model.dispatch.forecast import Forecast
from simroute.model.dispatch.plan import Plan, changed_routes
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import DEPOT
from simroute.policies.anticipation.coverage.estimate import Coverage
from simroute.policies.anticipation.habits import Habits, hold_without_forecast
from simroute.policies.anticipation.judge import Judge
from simroute.policies.anticipation.positioning import Positioning
from simroute.policies.anticipation.sampling import MOST_PLACES, Sampler, with_fleet_for
from simroute.policies.anticipation.scope import MOST_VEHICLES, Scope, scope_around
from simroute.policies.anticipation.waits import add_waits
from simroute.policies.parts.caution import Caution
from simroute.support.chance import stream

_PATIENCE = 0.15
"""With no forecast given: the share of the time to a deadline for which vehicles wait after each
announcement."""
_MISSED_ORDERS = 5
"""Orders have stopped when so many were expected, and none came."""


class Foresight:
    """Each decision calls `hear`, asks for a `scope` and a `judge`, and ends with `add_waits`."""

    def __init__(self, futures: int, margin: float, true_sizes: bool = True) -> None:
        """Without `true_sizes`, the judge takes each size to be the expected one."""
        self.habits = Habits()
        self._futures, self._true_sizes, self._workspace = futures, true_sizes, Workspace()
        self._learner, self._caution = Learner(), Caution(margin)
        self._positioning: Positioning | None = None
        self._last_order, self._working = 0.0, 0
        self._credit = 1.0
        """A close look costs 1."""

    def hear(self, now: Snapshot) -> Positioning | None:
        """The positioning for the forecast, given or learned. It starts afresh from a new one."""
        self._caution.hear(now)
        if not (forecast := now.forecast or self._learned(now)):
            return None
        if not (self._positioning and self._positioning.sampler.forecast is forecast):
            sampler = Sampler(now, forecast, self._futures)
            self._positioning = Positioning(with_fleet_for(now, forecast), sampler)
            if sampler.from_depot > 0.5:
                self.habits = self.habits.with_all(station=DEPOT)
        return self._positioning

    def scope(self, now: Snapshot, plan: Plan, positioning: Positioning | None) -> Scope | None:
        """Around the newest request, or else around a vehicle that has come free.

        In a large fleet only a share of the decisions get one. It shrinks as the fleet grows, and
        grows with the number of new requests.
        """
        share = (MOST_VEHICLES / max(1, self._working)) ** 1.5
        self._credit += min(1.0, share * max(1, len(now.announced)))
        if self._credit < 1:
            return None
        self._credit -= 1
        state, freed = state_of(now), []
        state.spare_places = 3 * MOST_PLACES
        if positioning:
            positioning.sampler.refresh(now)
            freed, until = positioning.unplaced(now, plan), now.time + positioning.sampler.horizon
        else:
            until = max((request.expiry for request in now.waiting), default=now.time)
        first = min(now.vehicles, key=lambda vehicle: vehicle.shift_start)
        places = [first.place, *(v.place for v in freed), *map(site_of, now.announced)]
        focus = first.resolve(places[-1])
        scope = scope_around(now, state, plan, focus, changed_routes(now.plan, plan), until)
        self._working = scope.working
        return scope

    def hold_by_rule(self, scope: Scope, plan: Plan) -> None:
        """With no forecast given: let the fleet hold its work while most of it is spare."""
        hold = hold_without_forecast(scope.busy(plan), scope.fleet)
        self.habits = self.habits.with_all(hold=hold)

    def judge(
        self,
        now: Snapshot,
        scope: Scope,
        sampler: Sampler,
        coverage: Coverage | None,
        deadline: float = inf,
    ) -> Judge:
        """It also tells the habits how long requests can wait, and until when they come."""
        rest_of_day = max(vehicle.shift_end for vehicle in scope.vehicles) - now.time
        last_call = sampler.last_call if now.forecast else now.time + sampler.horizon
        slack = min(sampler.patience, rest_of_day)
        may_linger = not sampler.has_open_rides
        self.habits = replace(self.habits, slack=slack, wait_until=last_call, may_linger=may_linger)
        rng = stream(now.seed, "anticipate", repr(now.time))
        means = self._workspace, rng, deadline, self._true_sizes, coverage
        return Judge(now, scope, sampler, *means)

    def add_waits(self, now: Snapshot, plan: Plan, vehicles: Iterable[str]) -> None:
        """Give the vehicles with these ids the waits that their habits ask for."""
        habits = self.habits
        if not now.forecast:
            habits = replace(habits, wait_until=now.time + _PATIENCE * (now.time + habits.slack))
        on_duty = [vehicle for id in vehicles if (vehicle := now.vehicle(id))]
        add_waits(now, plan, on_duty, habits, self._caution)

    def _learned(self, now: Snapshot) -> Forecast | None:
        """A forecast from the day so far, unless orders seem to have stopped."""
        if now.announced:
            self._learner.see(now.announced)
            self._last_order = now.time
        if forecast := self._learner.forecast:
            missed = forecast.expected(self._last_order, now.time).sum()
            return forecast if missed < _MISSED_ORDERS else None
        return None
