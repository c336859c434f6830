"""What a step is worth: by the scenario's aims, or by the user's own function."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple, Self

from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.request import Request
from simroute.model.steps import stops_of
from simroute.model.timing.evaluation import evaluate
from simroute.model.vehicle import Vehicle
from simroute.world.day import Day
from simroute.world.totals import Totals

_SAMPLE = 50
"""So many requests, and kinds of vehicle, stand for all when a day's cost is estimated."""


class Transition(NamedTuple):
    """From one question to the next."""

    before: Snapshot
    """The snapshot in which the question was asked."""
    action: int
    """The agent's answer."""
    gained: Totals
    """The requests announced and served meanwhile, the value served, the distance and the cost."""


class Aims(NamedTuple):
    """Weights that put the required requests first, then the value, and then the cost."""

    required: float
    """Serving a required request earns this on top of its value."""
    cost: float

    @classmethod
    def of(cls, day: Day) -> Self:
        """A required request outweighs all optional ones of a typical day.

        The mean value of a request outweighs the cost of serving that whole day in the dearest
        way, with a trip for each request.
        """
        requests = day.requests
        value = sum(request.value for request in requests)
        optional = sum(request.value for request in requests if not request.required)
        kinds = list({(v.terms, v.place): v for v in day.shifts}.values())[:_SAMPLE]
        sample = requests[:: len(requests) // _SAMPLE + 1]
        trips = sum(
            max(_trip_cost(day, vehicle, request) for vehicle in kinds) for request in sample
        )
        dearest = (trips / max(1, len(sample)) + day.lost_cost) * len(requests)
        dearest += sum(_shift_cost(shift, requests) for shift in day.shifts)
        mean_value = value / len(requests) if value else 1.0
        return cls(optional or (0.0 if value else 1.0), mean_value / (dearest or 1.0))

    def score(self, totals: Totals, required_served: int) -> float:
        return self.required * required_served + totals.value_served - self.cost * totals.cost


def _shift_cost(shift: Vehicle, requests: Sequence[Request]) -> float:
    end = (
        shift.shift_end if shift.shift_end < inf else max((r.opening for r in requests), default=0)
    )
    return shift.fixed_cost + shift.duty_cost * max(0.0, end - shift.shift_start)


def _trip_cost(day: Day, vehicle: Vehicle, request: Request) -> float:
    if not vehicle.can_serve(request):
        return 0.0
    trip = evaluate(vehicle, stops_of(request), day.network, request.time, day.traffic)
    cost = vehicle.cost_of(trip.distance, trip.travel_time) + trip.charges
    return cost if cost < inf else 0.0
