"""Days made from static benchmark problems."""

from dataclasses import replace
from math import inf

from simroute.model.place import Place
from simroute.model.problem import Problem
from simroute.model.request import Request, Side, SizeDistribution
from simroute.model.sizes import with_distribution
from simroute.model.steps import stops_of
from simroute.model.terms import PLAIN_SIDE
from simroute.model.timing.evaluation import latest_departures
from simroute.support.chance import stream


def announce_late(problem: Problem, dynamism: float, horizon: float | None, seed: int) -> Problem:
    """Hold back a share of the requests, each to a uniformly drawn time.

    That is before `horizon`, and early enough for an idle vehicle to serve it. With neither a
    horizon nor any deadline, the horizon is twice the longest round trip from a depot.
    """
    rng, requests = stream(seed, "dynamism"), list(problem.requests)
    kinds = {vehicle._replace(id="") for vehicle in problem.vehicles}
    for index in rng.permutation(len(requests))[: round(dynamism * len(requests))].tolist():
        route = stops_of(requests[index])
        last = max(latest_departures(vehicle, route, problem.network)[0] for vehicle in kinds)
        if last == inf and horizon is None:
            horizon = 4 * max(_remoteness(problem, request) for request in requests)
        last = min(last, inf if horizon is None else horizon)
        requests[index] = replace(requests[index], time=rng.uniform(0, max(last, 0.0)))
    return replace(problem, requests=tuple(requests))


def as_collection(request: Request) -> Request:
    """A delivery turned round, so that a vehicle under way can take it on."""
    if request.kind != "deliver":
        return request
    turned = replace(request, pickup=request.dropoff, dropoff=Side())
    return replace(turned, pickup_terms=request.dropoff_terms, dropoff_terms=PLAIN_SIDE)


def with_random_sizes(problem: Problem) -> Problem:
    """Cheong and Tan's adaptation (2009, section 4.2): no windows, and normal sizes.

    Each standard deviation is drawn up to a third of the mean, the same every time.
    """
    shares = stream(0, "random sizes").uniform(0, 1 / 3, len(problem.requests)).tolist()
    requests = []
    for request, share in zip(problem.requests, shares, strict=True):
        pickup, dropoff = (Side(side.place, service=side.service) for side in request.sides)
        sizes = SizeDistribution("normal", request.size, share * request.size)
        requests.append(with_distribution(replace(request, pickup=pickup, dropoff=dropoff), sizes))
    vehicles = tuple(v._replace(shift_start=0.0, shift_end=inf) for v in problem.vehicles)
    return replace(problem, vehicles=vehicles, requests=tuple(requests))


def _remoteness(problem: Problem, request: Request) -> float:
    home: Place = problem.vehicles[0].home
    places = (side.place for side in request.sides if not side.at_depot)
    return max(problem.network.leg(home, place).time for place in places)
