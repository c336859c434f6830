"""What goes wrong by chance. Each draw is keyed by the thing it concerns."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf, log1p, sqrt
from typing import Literal

from simroute.model.place import Place
from simroute.model.request import Request
from simroute.model.steps import Stop
from simroute.model.vehicle import Vehicle
from simroute.support.chance import stream


@dataclass(frozen=True, slots=True)
class Disruptions:
    """The odds of a day going wrong. By default nothing does."""

    travel_cv: float = 0.0
    service_cv: float = 0.0
    cancel_share: float = 0.0
    cancel_after: float = 0.0
    breakdown_every: float = inf
    repair_time: float = 0.0
    breakdown_loads: Literal["stay", "lost"] = "stay"
    handling: float = 0.0
    handling_cv: float = 0.0

    def travel_factor(self, seed: int, origin: Place, destination: Place, nth: int) -> float:
        """How many times longer than expected the `nth` drive between two places takes."""
        return _lognormal(self.travel_cv, seed, "travel", repr((origin, destination)), nth)

    def service_time(self, seed: int, stop: Stop) -> float:
        expected, key = stop.side.service, (stop.request.id, stop.action)
        return expected and expected * _lognormal(self.service_cv, seed, "service", *key)

    def end_of_handling(self, seed: int, request: Request) -> float:
        """When the policy hears of a request. One that is known from the start needs none."""
        if not request.time:
            return 0.0
        handling = self.handling * _lognormal(self.handling_cv, seed, "handling", request.id)
        return min(request.time + handling, max(request.time, request.expiry))

    def cancellation(self, seed: int, request: Request) -> float:
        """When the customer would withdraw the request, if it is still waiting then."""
        if not self.cancel_share:
            return inf
        rng = stream(seed, "cancellation", request.id)
        withdraws = rng.random() < self.cancel_share
        return request.time + rng.exponential(self.cancel_after) if withdraws else inf

    def breakdowns(self, seed: int, vehicle: Vehicle, first: bool = True) -> Iterator[float]:
        """The times at which a vehicle fails in a shift, which may be its `first`."""
        time = vehicle.shift_start
        rng = stream(seed, "breakdown", vehicle.id, *(() if first else (repr(time),)))
        while (time := time + rng.exponential(self.breakdown_every)) < vehicle.shift_end:
            yield time
            time += self.repair_time


def _lognormal(cv: float, seed: int, *key: str | int) -> float:
    """A factor of mean 1 and standard deviation `cv`."""
    if not cv:
        return 1.0
    variance = log1p(cv**2)
    return stream(seed, *key).lognormal(-variance / 2, sqrt(variance))
