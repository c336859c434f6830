"""One decision's questions to the judge: which routes, how long to wait, and where to stand."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import inf

from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.promises import is_sound
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import Place
from simroute.model.steps import Move, Route, essentials, only_stops
from simroute.model.vehicle import Vehicle
from simroute.policies.anticipation.habits import Habits, Proposal
from simroute.policies.anticipation.judge import Judge, Verdict
from simroute.policies.anticipation.scope import Scope
from simroute.policies.anticipation.waits import without_habits
from simroute.policies.parts.caution import is_no_worse

SLACK_SHARES = (0.0, 0.1, 0.25, 0.5, inf)
PRICES = (0.07, 0.1, 0.15, 0.2, 0.27, 0.35, 0.45, 0.6, 0.8, 1.1, inf)
"""As shares of the cost of a round trip, for a request of mean value."""
_SELDOM = 0.25
"""The chance that a vehicle is asked about a wait that neither it nor the fleet makes."""
_SETTLED = 14
"""With up to so many waiting requests for each new one, later savings count in full."""
_ROUTE_DOUBT, _HABIT_DOUBT = 0.5, (0.8, 1.5)
"""Standard errors by which another candidate must lead, if it serves more and if it does not."""


def trust_in_savings(now: Snapshot, scope: Scope) -> float:
    """How much of a later saving is put down to the choice at hand.

    The simulated dispatcher never moves a request. The more of them wait for each that is new, the
    more of that saving the solver would find later anyway.
    """
    return min(1.0, _SETTLED * max(1, len(now.announced)) / max(1, len(scope.requests))) ** 2


class Review:
    """Each question changes `plan` or `habits`, if the judge finds something better."""

    def __init__(
        self, now: Snapshot, scope: Scope, judge: Judge, plan: Plan, habits: Habits
    ) -> None:
        self.now, self.scope, self.judge = now, scope, judge
        self.plan, self.habits = plan, habits
        self.trust = trust_in_savings(now, scope)

    def routes(self, plans: Sequence[Plan], backing: float = 0.0) -> None:
        """`backing` is added to the doubt, for what the first plan is already known to be worth."""
        doubt = _ROUTE_DOUBT + backing
        winner = plans[self._race(map(self._routes, plans), (doubt, doubt)).winner]
        self.plan = winner if winner is plans[0] or is_sound(self.now, winner) else plans[0]

    def price(self, usual: float) -> None:
        """`usual` is the cost of a round trip for a unit of value."""
        self._choose(replace(self.habits, price=share * usual) for share in PRICES)

    def fleets_wait(self, kind: str) -> Verdict:
        """To make a whole fleet wait longer, a small part of it must show more of a gain."""
        kept = getattr(self.habits.usual, kind)
        shorter = (self.habits.with_all(**{kind: s}) for s in SLACK_SHARES if s >= kept)
        longer = (self.habits.with_all(**{kind: s}) for s in SLACK_SHARES if s < kept)
        if (verdict := self._choose(shorter)).winner:
            return verdict
        return self._choose(longer, caution=max(1.0, self.scope.fleet / len(self.scope.vehicles)))

    def own_wait(self, vehicle: Vehicle) -> None:
        kind = "linger" if self._collects(vehicle) else "hold"
        kept = min(getattr(habit, kind) for habit in (self.habits.usual, self.habits.of(vehicle)))
        if kept == inf and self.judge.rng.random() > _SELDOM:
            return
        shares = (
            share for share in SLACK_SHARES if share != getattr(self.habits.of(vehicle), kind)
        )
        self._choose(self.habits.with_own(vehicle, **{kind: share}) for share in shares)

    def station(self, vehicle: Vehicle, places: Iterable[Place | None]) -> Verdict:
        """For an idle vehicle."""
        others = [p for p in dict.fromkeys(places) if p != self.habits.of(vehicle).station]
        return self._choose(self.habits.with_own(vehicle, station=place) for place in others)

    def stations(self, stations: Iterable[tuple[Vehicle, Place]]) -> Verdict:
        """For several vehicles at once."""
        habits = self.habits
        for vehicle, place in stations:
            habits = habits.with_own(vehicle, station=place)
        return self._choose([habits])

    def present(self) -> Proposal:
        return Proposal(self._routes(self.plan), self.habits)

    def detour(self, vehicle: Vehicle, places: Iterable[Place]) -> tuple[Place | None, Verdict]:
        """Where a vehicle should go, if anywhere, while it waits for a booking."""
        now, stops, routes = self.now, essentials(self.plan[vehicle]), self._routes(self.plan)
        direct = now.timetable(vehicle, stops)
        ways = {place: (Move(place), *stops) for place in places}
        ways = {
            p: way for p, way in ways.items() if is_no_worse(now.timetable(vehicle, way), direct)
        }
        options = (routes, *(routes | {vehicle.id: way} for way in ways.values()))
        verdict = self._race(options, _HABIT_DOUBT)
        return [None, *ways][verdict.winner], verdict

    def route_of(self, vehicle: Vehicle, ways: Sequence[Route]) -> Route:
        """The best of some routes for one vehicle."""
        routes = self._routes(self.plan)
        return ways[self._race((routes | {vehicle.id: way} for way in ways), _HABIT_DOUBT).winner]

    def _race(self, options: Iterable[dict[str, Route]], doubt: tuple[float, float]) -> Verdict:
        candidates = [Proposal(routes, self.habits) for routes in options]
        return self.judge.race(candidates, *doubt, self.trust)

    def _choose(self, others: Iterable[Habits], caution: float = 1.0) -> Verdict:
        options = [self.habits, *(each for each in others if each != self.habits)]
        routes = self._routes(self.plan)
        candidates = [Proposal(routes, each) for each in options]
        doubt, cost_doubt = (caution * each for each in _HABIT_DOUBT)
        verdict = self.judge.race(candidates, doubt, cost_doubt, self.trust)
        self.habits = options[verdict.winner]
        return verdict

    def _routes(self, plan: Plan) -> dict[str, Route]:
        return {vehicle.id: without_habits(plan[vehicle]) for vehicle in self.scope.vehicles}

    def _collects(self, vehicle: Vehicle) -> bool:
        """Whether it has loads aboard away from its depot, or will after its next stop."""
        first = only_stops(self.plan[vehicle])[0]
        return bool(vehicle.aboard and vehicle.place != vehicle.depot) or (
            first.action == "pickup" and not first.side.at_depot
        )
