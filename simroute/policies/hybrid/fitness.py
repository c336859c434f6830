"""The fitness of individuals: what the judge finds when it simulates them."""

from collections.abc import Sequence

from simroute.model.dispatch.snapshot import Snapshot
from simroute.policies.anticipation.habits import Habits, Proposal
from simroute.policies.anticipation.judge import Judge, Verdict
from simroute.policies.anticipation.review import trust_in_savings
from simroute.policies.anticipation.scope import Scope
from simroute.policies.anticipation.waits import without_habits
from simroute.policies.hybrid.genome import EARLIER_PLAN, Individual, habits_with
from simroute.policies.hybrid.routes import RouteEditor
from simroute.policies.hybrid.stations import Stations

_BREEDING_SHARE = 0.2
_DOUBT = (0.6, 1.0)
"""Standard errors by which a finalist must lead, if it serves more and if it does not."""
_HOLDING_CAUTION = 2.5


class Fitness:
    """For one decision. Breeding meets a few of the futures, and the final choice the others."""

    def __init__(
        self,
        now: Snapshot,
        scope: Scope,
        judge: Judge,
        editor: RouteEditor,
        habits: Habits,
        stations: Stations | None,
        backing: float,
    ) -> None:
        """`backing` adds to the caution against other routes than the present ones."""
        self._backing = backing
        self._now, self._scope, self._judge = now, scope, judge
        self._editor, self._habits, self._stations = editor, habits, stations
        self._futures = judge.set_aside(_BREEDING_SHARE)
        self._trust, plan = trust_in_savings(now, scope), editor.plan_with({})
        self._routes = {vehicle.id: without_habits(plan[vehicle]) for vehicle in scope.vehicles}
        self.of_present = 0.0
        """The present plan's mean score."""

    def measure(self, individuals: Sequence[Individual]) -> None:
        """Add to each one's record its lead over the present plan."""
        scores = self._judge.scores(self._candidates(individuals), self._futures, self._trust)
        self.of_present = float(scores[0].mean())
        for individual, lead in zip(individuals, (scores[1:] - scores[0]).sum(axis=1), strict=True):
            individual.total_lead += float(lead)
            individual.trials += len(self._futures)

    def race(self, finalists: Sequence[Individual]) -> Verdict:
        """Its winner counts from 1. With 0, none leads the present plan by more than the noise."""
        verdict = self._race(finalists, caution=1.0)
        if not verdict.winner:
            return verdict
        winner = finalists[verdict.winner - 1]
        caution = self._caution(winner)
        if self._saves_at_a_risk(winner, verdict):
            return Verdict()
        return verdict if caution == 1 or self._race([winner], caution).winner else Verdict()

    def _race(self, rivals: Sequence[Individual], caution: float) -> Verdict:
        doubt, cost_doubt = (caution * each for each in _DOUBT)
        return self._judge.race(self._candidates(rivals), doubt, cost_doubt, self._trust)

    def _caution(self, winner: Individual) -> float:
        """How many times as far it must lead, for what the futures cannot show.

        They hold only a part of a large fleet, and their requests are less sure than a known one.
        """
        scope, answers = self._scope, self._now.rules.answer == "immediately"
        for_all = any(not locus.vehicle and locus.habit != "price" for locus in winner.habits)
        holds_back = not answers and self._editor.holds_back(winner.routes)
        for_part = for_all * scope.fleet / len(scope.vehicles)
        return max(1 + bool(winner.routes) * self._backing, for_part, holds_back * _HOLDING_CAUTION)

    def _saves_at_a_risk(self, winner: Individual, verdict: Verdict) -> bool:
        """A station nearer home, or a wait with loads aboard, nearly always saves a little.

        What it loses may be too rare to show in the futures.
        """
        risky = any(locus.habit in ("station", "linger") for locus in winner.habits)
        if winner.routes or not (risky and verdict.served <= 0 < verdict.saving):
            return False
        return not all(request.required for request in self._judge.sampled_day())

    def _candidates(self, individuals: Sequence[Individual]) -> list[Proposal]:
        return [*map(self.candidate, (Individual(EARLIER_PLAN, alpha=0.0), *individuals))]

    def candidate(self, individual: Individual) -> Proposal:
        detours = self._stations.detours(individual) if self._stations else {}
        habits = habits_with(individual.habits, self._habits, self._editor.vehicles)
        return Proposal(self._routes | individual.routes | detours, habits)
