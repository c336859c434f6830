"""The one judge of `anticipate`: candidates race each other through the same sampled futures."""

from collections.abc import Sequence
from math import hypot, inf, sqrt
from statistics import median_low
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, stdtrit

from simroute.engine.data.problem_data import Table
from simroute.engine.simulation.plans import changes_in
from simroute.engine.simulation.simulator import Candidate, Simulation, Workspace
from simroute.engine.state.fleet_state import state_of
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.request import Request
from simroute.policies.anticipation.coverage.estimate import Coverage
from simroute.policies.anticipation.habits import Proposal
from simroute.policies.anticipation.sampling import Sampler
from simroute.policies.anticipation.scope import Scope
from simroute.support.arrays import Floats, Ints
from simroute.support.stopwatch import clock

# The aims rank required requests, then value, then cost. In requests of mean value, this is what
# being required adds, and what the mean cost of serving a request weighs.
_REQUIRED_BONUS, _COST_WEIGHT = 10.0, 0.02
_ROUNDS = (0.17, 0.4, 1.0)
"""The share of the futures that the candidates still in the race have met after each round."""
_FEWEST_PLAYED = 4
_ROUGH_COVERAGE = 0.2
"""Where expected coverage has a smaller error than this, fewer futures are played in proportion."""


class Verdict(NamedTuple):
    """The winner, and by how much it leads the first candidate in a future, on average."""

    winner: int = 0
    served: float = 0.0
    saving: float = 0.0

    @property
    def gain(self) -> str:
        return self.shared_gain(1)

    def shared_gain(self, moves: int) -> str:
        """That of each of so many moves, which won together."""
        return expected_gain(self.served / moves, self.saving / moves)


def expected_gain(served: float, saving: float) -> str:
    """The reason for a move, in the first aim that it furthers."""
    if served >= 0.005:
        return f"expects to serve {served:.2f} more requests"
    return (
        f"expects to save {saving:.3g} in cost" if saving > 0 else "expects more valuable requests"
    )


def _student(deviations: float, sample: int) -> float:
    """The standard errors, as estimated from a small sample, that are as rare as so many true."""
    return -float(stdtrit(max(1, sample - 1), ndtr(-min(deviations, 8))))


class Judge:
    """For one decision. Of the sampled requests, its scope gets its share nearest to its focus."""

    def __init__(
        self,
        now: Snapshot,
        scope: Scope,
        sampler: Sampler,
        workspace: Workspace,
        rng: np.random.Generator,
        deadline: float,
        true_sizes: bool = True,
        coverage: Coverage | None = None,
    ) -> None:
        self._now, self._scope, self._sampler, self._true_sizes = now, scope, sampler, true_sizes
        self._workspace, self.rng, self._deadline = workspace, rng, deadline
        self._chosen = sampler.futures.between(now.time, now.time + sampler.horizon)
        if scope.share < 1 and self._chosen.any():
            gaps = np.hypot(*(sampler.sites - scope.focus[:2]).T)
            self._chosen &= gaps <= np.quantile(gaps[self._chosen], scope.share, method="lower")
        self.coverage = coverage
        share = min(1.0, coverage.error / _ROUGH_COVERAGE) if coverage else 1.0
        self._unused = np.arange(1, len(sampler.futures))
        """The futures that races meet."""
        self._unused = self._unused[: max(round(share * len(self._unused)), _FEWEST_PLAYED)]
        self._worth = 1 + _REQUIRED_BONUS * (coverage.regions.required if coverage else 0.0)
        """The score for an urgent request."""

    def sampled_day(self) -> list[Request]:
        """The requests of one of the futures, picked at random."""
        futures = self._sampler.futures
        return futures.one(int(self.rng.integers(1, len(futures))), self._chosen)

    def fresh_sample(self, until: float) -> list[Request]:
        """Requests up to a time, drawn anew so that no plan is fitted to the judge's futures."""
        requests = self._sampler.forecast.sample(self._now.time, until, self.rng)
        return [request for request in requests if self.rng.random() < self._scope.share]

    def time_of_next(self, count: int) -> float:
        """When so many more requests have come, in half of the futures. It may be infinite."""
        futures, later = self._sampler.futures, self._sampler.futures.times > self._now.time
        days = (futures.one(future, later) for future in range(1, len(futures)))
        return median_low(day[count - 1].time if len(day) >= count else inf for day in days)

    def set_aside(self, share: float) -> Ints:
        """A share of the futures, which no race will meet. At least one is on either side."""
        order = self.rng.permutation(self._unused)
        count = min(max(round(share * len(order)), 1), len(order) - 1)
        self._unused = order[count:]
        return order[:count]

    def scores(self, candidates: Sequence[Proposal], futures: Ints, trust: float) -> Floats:
        """Of each candidate (row) in some futures, as a race would count them."""
        gains, played = self._screened(candidates)
        simulation, certain = self._simulation(candidates, trust, played)
        simulation.play(played, futures)
        found = self._scores(simulation.outcomes[played[:, None], futures], certain[played], trust)
        leads = np.outer(self._worth * gains, np.ones(len(futures)))
        leads[played[1:]] = self._leads(found, gains[played], self._worth)
        return np.asarray(found[0] + leads)

    def race(
        self, candidates: Sequence[Proposal], doubt: float, cost_doubt: float, trust: float = 1.0
    ) -> Verdict:
        """The best candidate, by successive halving.

        The first stays in throughout, and wins unless it trails by `doubt` standard errors, or by
        `cost_doubt` behind one that serves no more. Of the cost that sampled requests add, the
        share `trust` counts. The error is that of the sampling, and that of a learned forecast.
        """
        gains, alive = self._screened(candidates)
        if len(alive) == 1:
            return Verdict()
        simulation, certain = self._simulation(candidates, trust, alive)
        order, played = self.rng.permutation(self._unused), 0
        for share in _ROUNDS:
            until = min(max(round(share * len(order)), _FEWEST_PLAYED), len(order))
            simulation.play(alive, order[played:until])
            outcomes = simulation.outcomes[alive[:, None], order[:until]]
            scores = self._scores(outcomes, certain[alive], trust)
            played, rivals = until, alive[1:]
            leads = self._leads(scores, gains[alive], self._worth)
            means, errors = leads.mean(axis=1), leads.std(axis=1) / sqrt(max(1, played - 1))
            ranking = np.argsort(-means, kind="stable")
            unknown = errors * sqrt(played / self._sampler.evidence)  # No more futures would tell.
            hopes, best = means + 1.5 * errors - doubt * unknown, ranking[0]
            hopeful = ranking[hopes[ranking] > 1e-12]
            alive = np.append(0, rivals[hopeful[: (len(rivals) + 1) // 2]])
            settled = len(alive) == 2 and means[best] > _student(3, played) * errors[best] + 1e-12
            if len(alive) == 1 or settled or clock() > self._deadline:
                break
        pair = outcomes[[0, best + 1]]
        served = self._leads(pair["served"], gains[[0, rivals[best]]], worth=1.0).mean()
        cost = (pair["cost"][1] - pair["cost"][0]).mean()
        error = hypot(errors[best], unknown[best])
        if means[best] <= _student(doubt if served > 0 else cost_doubt, played) * error + 1e-12:
            return Verdict()
        return Verdict(int(rivals[best]), float(served), -float(cost))

    def _screened(self, candidates: Sequence[Proposal]) -> tuple[Floats, Ints]:
        """The gain of each in expected coverage, and those that lose no more than its error."""
        if not self.coverage or len(candidates) == 1:
            return np.zeros(len(candidates)), np.arange(len(candidates))
        estimates = np.array([self.coverage.estimate(each) for each in candidates])
        gains = estimates - estimates[0]
        return gains, np.flatnonzero(gains >= -self.coverage.error)

    def _leads(self, scores: Floats, gains: Floats, worth: float) -> Floats:
        """Over the first row, in each future. An urgent request scores `worth`.

        The `gains` are a second estimate of the mean leads. The two are weighted by their
        precision, so expected coverage counts for as much as the futures are noisy.
        """
        leads, gains = (scores[1:] - scores[0]) / worth, gains[1:, None]
        if self.coverage:
            # A few futures that happen to agree do not show that there is no noise.
            variance = leads.var(axis=1, keepdims=True) + abs(gains) / leads.shape[1]
            weights = variance / (variance + len(self._unused) * self.coverage.error**2)
            leads += weights * (gains - leads)
        return np.asarray(worth * leads)

    def _simulation(
        self, candidates: Sequence[Proposal], trust: float, played: Ints
    ) -> tuple[Simulation, Floats]:
        """With it comes the part of each candidate's cost that is the same in every future."""
        now, scope, futures = self._now, self._scope, self._sampler.futures
        state = state_of(now)  # It may number its places anew, so conducts are not kept.
        habits = {id(each.habits): each.habits for each in candidates}
        conducts = {key: each.conducts(scope.vehicles, state.rows) for key, each in habits.items()}
        plans = [Candidate(routes, conducts[id(each)], each.price) for routes, each in candidates]
        setting = scope.numbers, scope.requests, plans, futures, self._chosen, self._workspace
        simulation = Simulation(now, state, *setting, true_sizes=self._true_sizes)
        if trust < 1:
            simulation.play(played, np.zeros(1, np.int64))
        certain = (1 - trust) * simulation.outcomes["cost"][:, 0] + self._change_fees(candidates)
        return simulation, certain

    def _scores(self, outcomes: Table, certain: Floats, trust: float) -> Floats:
        """In requests of mean value. It leaves in `outcomes` the cost that counts."""
        usual_cost = outcomes["cost"][0].sum() / max(1, outcomes["served"][0].sum())
        outcomes["cost"] = trust * outcomes["cost"] + certain[:, None]
        scores = (
            outcomes["value"] / self._sampler.mean_value + _REQUIRED_BONUS * outcomes["required"]
        )
        scores -= outcomes["cost"] * (_COST_WEIGHT / (usual_cost or outcomes["cost"].max() or 1.0))
        return np.asarray(scores)

    def _change_fees(self, candidates: Sequence[Proposal]) -> Floats:
        if not (fee := self._now.rules.change_cost):
            return np.zeros(len(candidates))
        standing = {vehicle.id: self._now.plan[vehicle] for vehicle in self._scope.vehicles}
        return np.array([fee * changes_in(standing, each.routes) for each in candidates])
