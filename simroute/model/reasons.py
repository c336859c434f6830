"""Why a request is not served."""

from collections.abc import Iterable, Sequence

from simroute.model.evaluation import evaluate
from simroute.model.place import Network
from simroute.model.problem import Problem
from simroute.model.request import Request
from simroute.model.steps import stops_of
from simroute.model.traffic import Traffic
from simroute.model.vehicle import Vehicle
from simroute.model.violations import LIMITS

_NAMED_LIMITS = LIMITS - {"shift", "supplies", "one-origin"} | {"max-ride"}
_OBSTACLES = LIMITS | {"late", "max-ride"}


def unfit(request: Request, fleet: Sequence[Vehicle]) -> str | None:
    """The reason, if no vehicle of the fleet is equipped for a request."""
    for vehicle in fleet:
        if vehicle.can_serve(request):
            return None
    fits = any(request.size <= v.capacity and v.holds(request.sizes) for v in fleet)
    return "no-skill" if fits else "too-large"


def left_out(problem: Problem, request: Request) -> str:
    """The reason for a request that a solution does not serve."""
    fleet, traffic = problem.vehicles, problem.traffic.scaled(problem.travel_factor)
    return unfit(request, fleet) or left_waiting(
        request, fleet, fleet, problem.network, problem.time, traffic
    )


def left_waiting(
    request: Request,
    fleet: Sequence[Vehicle],
    then: Sequence[Vehicle],
    network: Network,
    now: float,
    traffic: Traffic,
) -> str:
    """The reason for a request that nobody came for, given the fleet as it was `now`."""

    def obstacles(vehicles: Iterable[Vehicle]) -> list[set[str]]:
        """For each way of serving nothing else, the rules broken. It ends at one that works."""
        found: list[set[str]] = []
        for vehicle in (vehicle for vehicle in vehicles if vehicle.can_serve(request)):
            for errand in vehicle.errands():
                first = vehicle.unloading() if vehicle.one_origin else ()
                way = evaluate(vehicle, first + errand + stops_of(request), network, now, traffic)
                found.append({v.rule for v in way.violations if v.rule in _OBSTACLES})
                if not found[-1]:
                    return found
        return found

    if set() in (found := obstacles(then)):
        return "passed-over"
    if (anew := obstacles(fleet)) and all("no-way" in rules for rules in anew):
        return "no-way"
    spot = request.pickup.place
    there = obstacles(v._replace(place=v.resolve(spot), origin=v.home) for v in fleet)
    for ways in (found, *([] if set() in there else [there])):
        if limits := [rules for rules in ways if rules <= _NAMED_LIMITS - {"no-way"}]:
            return min((len(rules), min(rules)) for rules in limits)[1]
    return "out-of-reach" if set() in there else "no-time"
