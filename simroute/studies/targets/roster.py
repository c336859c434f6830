"""The search for the cheapest roster: a count for each group of vehicles that meets a target.

It is a branch and bound. A roster that falls short rules out all with no more vehicles in any
group, and the cheapest so far rules out all that would cost as much even at their best.
"""

from collections.abc import Iterable, Sequence
from itertools import permutations

import numpy as np

from simroute.studies.targets.target import Costs, Curve, Target, Value
from simroute.support import limits
from simroute.support.arrays import Floats, Ints

# An untried roster may use its vehicles less, and drive less, than any that was tried.
_OPTIMISM = 0.8
_MOST_WEIGHED = 1000


def is_priced(curve: Curve) -> bool:
    """Whether vehicles have a price. If they have none, the cheapest roster has the fewest."""
    return any(point.costs.duty or point.costs.fixed for point in curve.values() if point)


def cheapest(target: Target, curve: Curve) -> Value | None:
    priced = is_priced(curve)
    enough = {at: sum(p.costs) for at, p in curve.items() if p and target.suffices(p)}
    return min(
        enough,
        key=lambda at: (round(enough[at] * priced, 6), sum(at), enough[at], at),
        default=None,
    )


def next_values(target: Target, curve: Curve, fixed_costs: Sequence[float]) -> list[Value]:
    """What to try next, or nothing once the search is over. Each group has its `fixed_costs`."""
    search = _Search(target, curve)
    if wanted := search.alike_counts():
        return wanted
    if (best := cheapest(target, curve)) is None:
        return []
    if wanted := search.least_counts():
        return wanted
    bound = _Bound(target, curve, best, fixed_costs)
    return search.most_telling(bound, best) or search.neighbours(bound, best)


class _Bound:
    """What untried rosters cost at best, by what the tried ones did."""

    def __init__(
        self, target: Target, curve: Curve, best: Value, fixed_costs: Sequence[float]
    ) -> None:
        priced = is_priced(curve)
        points = {at: point for at, point in curve.items() if point}
        costs = {at: p.costs if priced else Costs(duty=sum(at)) for at, p in points.items()}
        self._costs, self._enough = costs, [at for at, p in points.items() if target.suffices(p)]
        self._to_beat = sum(costs[best]) * (1 - 1e-9)
        # The pay for duty is linear in the counts, with a constant for any further vehicles.
        counts = np.array([[*at, 1] for at in costs], float)
        pay = np.linalg.lstsq(counts, [each.duty for each in costs.values()], rcond=None)[0]
        share_paid = costs[best].fixed / (np.dot(fixed_costs, best) or np.inf)
        self._prices: Floats = pay[:-1].clip(0) + _OPTIMISM * share_paid * np.array(fixed_costs)
        self._base = pay[-1] + _OPTIMISM * min(costs[at].driving for at in self._enough)

    def least_cost(self, rosters: Floats) -> Floats:
        return np.asarray(rosters @ self._prices + self._base)

    def may_be_cheaper(self, rosters: Floats) -> Ints:
        """The numbers of those rosters that their vehicles' prices alone do not rule out."""
        return np.flatnonzero(self.least_cost(rosters) < self._to_beat)

    def is_promising(self, rosters: Floats) -> Ints:
        """Likewise, given that more vehicles lessen only the penalties, and fewer never do."""
        cost, penalties = self.least_cost(rosters), np.zeros(len(rosters))
        for at, costs in self._costs.items():
            fewer = (rosters <= at).all(axis=1)
            penalties[fewer] = np.maximum(penalties[fewer], costs.penalties)
        for at in self._enough:
            more, costs = (rosters >= at).all(axis=1), self._costs[at]
            grown = sum(costs) - costs.penalties + (rosters[more] - at) @ self._prices
            cost[more] = np.maximum(cost[more], grown)
        return np.flatnonzero(cost + penalties < self._to_beat)


class _Search:
    """The steps of the search, each of which gives the rosters that it still needs."""

    def __init__(self, target: Target, curve: Curve) -> None:
        self._target, self._curve, self._groups = target, curve, len(target.keys)
        self._counts = [target.value(index) for index in range(target.steps + 1)]
        self._enough = [at for at, point in curve.items() if point and target.suffices(point)]
        short = [at for at in curve if at not in self._enough]
        short += [(0,) * self._groups] * (not target.may_be_empty)
        self._tried = {*self._enough, *short}
        # One that falls short where a smaller one is enough rules out nothing.
        self._short = [at for at in short if not any(_within(less, at) for less in self._enough)]

    def alike_counts(self) -> list[Value]:
        """For a first answer: the same count in every group, from the greatest down."""
        line = [(count,) * self._groups for count in self._counts]
        if not any(at in self._enough for at in line):
            return self._untried(line[-1:]) or self._untried(line[:: max(1, len(line) // 4)])
        return self._halfway(line, min(n for n, at in enumerate(line) if at in self._enough))

    def least_counts(self) -> list[Value]:
        """For each group, the fewest that will do when all the other groups are full."""
        wanted = []
        for group in range(self._groups):
            fewest = min(at[group] for at in self._enough)
            wanted += self._halfway(self._line(group), self._counts.index(fewest))
        return wanted

    def most_telling(self, bound: _Bound, best: Value) -> list[Value]:
        """The open roster that rules out the most others, whether it is enough or not."""
        rosters = self._open(bound)
        if not len(rosters):
            return []
        rosters = rosters[:: len(rosters) // _MOST_WEIGHED + 1]
        costs = bound.least_cost(rosters)
        if_short = (rosters[None] <= rosters[:, None]).all(axis=2).sum(axis=1)
        if_enough = (costs[None] >= costs[:, None] - 1e-9).sum(axis=1)
        distances = np.abs(rosters - best).sum(axis=1)
        chosen = np.lexsort((distances, -np.minimum(if_short, if_enough)))[0]
        return [tuple(map(int, rosters[chosen]))]

    def neighbours(self, bound: _Bound, best: Value) -> list[Value]:
        """One vehicle less, more or moved. By chance, these may break the rules of the search."""
        own = np.array([self._counts.index(count) for count in best])
        steps = [*np.eye(self._groups, dtype=int), np.zeros(self._groups, int)]
        near = [own + more - less for more, less in permutations(steps, 2)]
        inside = [each for each in near if each.min() >= 0 and each.max() < len(self._counts)]
        rosters = np.array(self._counts, float)[np.array(inside)]
        return self._untried(tuple(map(int, at)) for at in rosters[bound.may_be_cheaper(rosters)])

    def _open(self, bound: _Bound) -> Floats:
        """The rosters that nothing rules out yet, built up group by group."""
        choices = []
        for group in range(self._groups):
            line = [at for at in self._line(group) if not self._is_ruled_out(at)]
            choices.append(np.array([at[group] for at in line], float))
        rosters = np.array([[counts[0] for counts in choices]])
        for group, counts in enumerate(choices):
            limits.ROSTERS.check(len(rosters) * len(counts), "target.between")
            grown = rosters.repeat(len(counts), axis=0)
            grown[:, group] = np.tile(counts, len(rosters))
            rosters = grown[bound.may_be_cheaper(grown)]
        for at in self._tried:
            ruled_out = rosters <= at if at in self._short else rosters == at
            rosters = rosters[~ruled_out.all(axis=1)]
        return rosters[bound.is_promising(rosters)]

    def _line(self, group: int) -> list[Value]:
        full = (self._counts[-1],) * self._groups
        return [(*full[:group], count, *full[group + 1 :]) for count in self._counts]

    def _halfway(self, line: Sequence[Value], enough: int) -> list[Value]:
        """Between the last of a line's rosters that was tried, and the first known to be enough."""
        short = max((n for n in range(enough) if line[n] in self._tried), default=-1)
        return [line[(short + enough) // 2]] if enough - short > 1 else []

    def _is_ruled_out(self, roster: Value) -> bool:
        return any(_within(roster, at) for at in self._short)

    def _untried(self, rosters: Iterable[Value]) -> list[Value]:
        return [at for at in rosters if at not in self._tried]


def _within(roster: Value, other: Value) -> bool:
    return all(own <= count for own, count in zip(roster, other, strict=True))
