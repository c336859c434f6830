"""Passengers between oil platforms, in the style of Velasco et al. (2009, section 5)."""

from collections.abc import Sequence
from math import ceil, inf
from typing import Annotated

from numpy.random import Generator
from pydantic import Field

from simroute.demand.initial import InitialKeys
from simroute.errors import InputError
from simroute.model.place import Network, Place
from simroute.model.problem import Problem
from simroute.model.request import Request, Side
from simroute.model.steps import stops_of
from simroute.model.timing.evaluation import evaluate
from simroute.model.vehicle import Vehicle
from simroute.network.plane import Plane
from simroute.support.arrays import Floats
from simroute.support.chance import stream
from simroute.support.options import Count, NonNegative, Positive, Share
from simroute.support.quantities import Duration

_MOST_DRAWS = 1000


class Shuttles(InitialKeys):
    """Platforms spread evenly over a square around the first vehicle's base."""

    sites: Annotated[int, Field(ge=2, le=10_000)] = 20
    requests: Count = 50
    width: Positive = 20.0
    service: Duration = 5.0
    """At every pickup and every drop-off."""
    limited_share: Share = 0.05
    """The share of the sites that have a landing limit, rounded up."""
    landing_limit: NonNegative = 5.0
    duration: Duration = 0.0
    """Requests are announced evenly from time 0 until then."""

    @property
    def typical_requests(self) -> float:
        return self.initial + self.requests

    def pose(self, network: Network, fleet: Sequence[Vehicle], seed: int) -> Problem:
        """One passenger a request, whom some vehicle can fly alone, and the fleet with limits."""
        if not fleet:
            raise InputError("these passengers need a helicopter. Add [[fleet]].")
        if self.dynamism and not self.duration:
            raise InputError("dynamism needs a duration, over which the passengers call.")
        rng, base = stream(seed, "shuttles"), fleet[0].home
        offsets = rng.uniform(-self.width / 2, self.width / 2, (self.sites, 2)).tolist()
        sites = [network.locate(base.x + east, base.y + north) for east, north in offsets]
        limited = sites[: ceil(round(self.limited_share * self.sites, 9))]
        limits = dict.fromkeys(limited, self.landing_limit)
        fleet = [
            v._replace(landing_limits=tuple((limits | dict(v.landing_limits)).items()))
            for v in fleet
        ]
        fresh = {v._replace(id="", place=v.home, shift_end=inf) for v in fleet}

        def passenger(id: str, time: float, rng: Generator) -> Request:
            for _ in range(_MOST_DRAWS):
                ends = rng.choice(self.sites, 2, replace=False)
                pickup, dropoff = (Side(sites[end], service=self.service) for end in ends)
                request = Request(id, pickup, dropoff, time, required=True)
                if any(evaluate(v, stops_of(request), network).feasible for v in fresh):
                    return request
            raise InputError("hardly any passenger can be flown. Lower width, or raise max_flight.")

        def draw_at(prefix: str, times: Floats, rng: Generator) -> list[Request]:
            numbered = enumerate(sorted(times.tolist()), 1)
            return [passenger(f"{prefix}{number}", time, rng) for number, time in numbered]

        times = stream(seed, "calls").uniform(0, self.duration, self.requests)
        requests = self.with_initial(draw_at("P", times, rng), draw_at, seed)
        return Problem(network, tuple(fleet), tuple(requests), name=f"shuttles {seed}")


def shuttle_problem(seed: int, sites: int = 20, requests: int = 50) -> Problem:
    """The paper's setting: one helicopter with 13 seats, and 70 minutes between refuellings."""
    base = Place(0.0, 0.0)
    helicopter = Vehicle("h1", base, base, 13.0, distance_cost=0.0, time_cost=1.0, max_flight=70.0)
    return Shuttles(sites=sites, requests=requests).pose(Plane(), [helicopter], seed)
