"""The expected coverage of candidates, and the stations that would raise it most."""

from collections.abc import Collection, Hashable, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import Place
from simroute.model.steps import Route, Stop, only_stops
from simroute.model.vehicle import Vehicle
from simroute.policies.anticipation.coverage import posts
from simroute.policies.anticipation.coverage.outlook import Outlook
from simroute.policies.anticipation.coverage.regions import Regions
from simroute.policies.anticipation.habits import Proposal
from simroute.policies.anticipation.scope import Scope
from simroute.support.arrays import Floats, Ints

_PERIODS_A_TRIP, _SHORTLIST = 3, 6
_LEAST_GAIN = 0.01
"""For a station to be proposed."""
_LEAST_ERROR, _ERROR_A_CALL, _ERROR_BY_CHANCE = 0.07, 3.0, 0.1


class _Fleet(NamedTuple):
    outlooks: list[Outlook]
    values: Sequence[float]
    """Of each vehicle's known requests, less its driving."""
    covers: Floats
    """With `loads`, by post. Those at stations come first, in the order of the vehicles."""
    loads: Floats


class Coverage:
    """For one decision. It counts in requests of mean value."""

    def __init__(self, now: Snapshot, scope: Scope, regions: Regions) -> None:
        self._now, self._vehicles, self.regions = now, scope.vehicles, regions
        period = regions.sampler.trip / _PERIODS_A_TRIP
        self._demand = regions.table, regions.rates(now, scope, posts.PERIODS * period), period
        self._outlooks: dict[Hashable, Outlook] = {}
        calls = fmean(_further_calls(now.routes[vehicle.id]) for vehicle in scope.vehicles)
        chance = max(regions.uncertain, now.travel_cv > 0)
        self.error = _LEAST_ERROR + _ERROR_A_CALL * calls + _ERROR_BY_CHANCE * chance
        """The standard error of a difference between estimates. They know nothing of chance, or of
        the requests that a vehicle could take on between its calls."""

    def estimate(self, candidate: Proposal) -> float:
        """What it serves of the known requests, and is expected to of the urgent ones to come."""
        _, values, covers, loads = self._fleet(candidate)
        return sum(values) + posts.expected_value(*self._demand, covers, loads)[0]

    def stations(self, candidate: Proposal, movers: Collection[str]) -> dict[str, list[Place]]:
        """By vehicle id, the stations that are better than its own, from the best down.

        The `movers` that come free within a round trip choose in turn, and each takes its best.
        """
        (outlooks, values, covers, loads), better = self._fleet(candidate), {}
        fleet = *self._demand, covers, loads
        expected = posts.expected_value(*fleet)[0]
        for post, outlook in sorted(enumerate(outlooks), key=lambda pair: pair[1].free_at):
            id = self._vehicles[post].id
            if id not in movers or outlook.free_at > self.regions.sampler.trip:
                continue
            options, own_values = outlook.at_each_station()
            tried = self._shortlist(covers, loads, post, options)
            with_each = posts.values_of_options(*fleet, post, options[tried])
            gains = with_each + own_values[tried] - expected - values[post]
            ranking = np.argsort(-gains, kind="stable")[: (gains > _LEAST_GAIN).sum()]
            if len(ranking):
                places = outlook.end, *self.regions.stations
                better[id] = [places[number] for number in tried[ranking]]
                covers[post], expected = options[tried[ranking[0]]], with_each[ranking[0]]
        return better

    def _shortlist(self, covers: Floats, loads: Floats, post: int, options: Floats) -> Ints:
        """The options of a post that take most of what the others leave unmet."""
        (regions, _, period), others = self._demand, covers.copy()
        others[post] = 0.0
        unmet = posts.expected_value(*self._demand, others, loads)[1]
        alone = regions, unmet, period, others[post : post + 1], loads[post : post + 1]
        return np.argsort(-posts.values_of_options(*alone, 0, options), kind="stable")[:_SHORTLIST]

    def _fleet(self, candidate: Proposal) -> _Fleet:
        (routes, habits), outlooks, at_stations = candidate, [], []
        for vehicle in self._vehicles:
            outlooks.append(self._outlook(vehicle, routes[vehicle.id], habits.lingering(vehicle)))
            at_stations.append(outlooks[-1].at(habits.of(vehicle).station))
        rows, values = zip(*at_stations, strict=True)
        manned = [(row, outlook.loads) for row, outlook in zip(rows, outlooks, strict=True)]
        rows, loads = zip(*manned, *(wait for each in outlooks for wait in each.waits), strict=True)
        return _Fleet(outlooks, values, np.array(rows), np.array(loads))

    def _outlook(self, vehicle: Vehicle, route: Route, linger: float) -> Outlook:
        steps = [(step.request.id, step.action) if type(step) is Stop else step for step in route]
        if (key := (vehicle.id, linger, *steps)) not in self._outlooks:
            self._outlooks[key] = Outlook(self._now, self.regions, vehicle, route, linger)
        return self._outlooks[key]


def _further_calls(route: Route) -> int:
    """The places at which it unloads or visits, beyond the first."""
    return max(0, len({s.place for s in only_stops(route) if s.action != "pickup"}) - 1)
