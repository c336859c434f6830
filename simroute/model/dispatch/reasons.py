"""Why a request is not served."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from simroute.model.dispatch.reach import approaches
from simroute.model.place import DEPOT, Network, has_gaps
from simroute.model.problem import Problem
from simroute.model.request import Request
from simroute.model.splitting import cut_to_fit
from simroute.model.steps import Route, stops_of
from simroute.model.timing.charging import with_charging
from simroute.model.timing.evaluation import Timetable, evaluate
from simroute.model.timing.violations import LIMITS, Rule
from simroute.model.tolerance import TOLERANCE
from simroute.model.traffic import FREE_FLOW, Traffic
from simroute.model.vehicle import Vehicle

_NAMED_LIMITS = LIMITS - {"shift", "supplies", "one-origin"} | {"max-ride"}
_OBSTACLES = LIMITS | {"late", "max-ride"}
_FIRST_BATCH = 4


def unfit(request: Request, fleet: Sequence[Vehicle]) -> str | None:
    """The reason, if no vehicle of the fleet is equipped for a request."""
    for vehicle in fleet:
        if vehicle.can_serve(request):
            return None
    fits = any(request.size <= v.capacity and v.holds(request.sizes) for v in fleet)
    return "no-skill" if fits else "too-large"


def could_serve_alone(
    shift: Vehicle, request: Request, network: Network, traffic: Traffic = FREE_FLOW
) -> bool:
    """Whether a vehicle with nothing else to do could serve a request once it is announced."""
    ways, now = (errand + stops_of(request) for errand in shift.errands()), max(0.0, request.time)
    return shift.can_serve(request) and any(
        _charged(shift, way, network, now, traffic).feasible for way in ways
    )


def left_out(problem: Problem, request: Request) -> str:
    """The reason for a request that a solution does not serve."""
    fleet, traffic = problem.vehicles, problem.traffic.scaled(problem.travel_factor)
    request = cut_to_fit(request, fleet)[0]
    return unfit(request, fleet) or left_waiting(
        request, fleet, fleet, problem.network, problem.time, traffic
    )


def kinds_of(fleet: Iterable[Vehicle]) -> list[Vehicle]:
    """One of each set of vehicles that differ in nothing but their ids and where they stand."""
    kinds: dict[object, Vehicle] = {}
    for vehicle in fleet:
        home = vehicle.home if vehicle.returns or vehicle.flies else None
        id = vehicle.id if vehicle.technician else ""
        kinds.setdefault(vehicle._replace(id=id, place=DEPOT, origin=home), vehicle)
    return list(kinds.values())


def left_waiting(
    request: Request,
    fleet: Sequence[Vehicle],
    then: Sequence[Vehicle],
    network: Network,
    now: float,
    traffic: Traffic,
    kinds: Sequence[Vehicle] = (),
) -> str:
    """The reason for a request that nobody came for, given the fleet as it was `now`.

    The fleet's `kinds` save time.
    """

    def obstacles(vehicles: Iterable[Vehicle]) -> Iterator[set[Rule]]:
        """For each way of serving nothing else, the rules broken. It ends at one that works."""
        for vehicle in (vehicle for vehicle in vehicles if vehicle.can_serve(request)):
            for errand in vehicle.errands():
                first = vehicle.unloading() if vehicle.one_origin else ()
                way = _charged(vehicle, first + errand + stops_of(request), network, now, traffic)
                yield (rules := {v.rule for v in way.violations if v.rule in _OBSTACLES})
                if not rules:
                    return

    if set() in (found := list(obstacles(_in_reach(then, request, network, now, traffic)))):
        return "passed-over"
    anew = obstacles(fleet)
    if "no-way" in next(anew, ()) and all("no-way" in rules for rules in anew):
        return "no-way"
    spot = request.pickup.place
    there = list(
        obstacles(v._replace(place=v.resolve(spot), origin=v.home) for v in kinds or fleet)
    )
    for ways in (found, *([] if set() in there else [there])):
        if limits := [rules for rules in ways if rules <= _NAMED_LIMITS - {"no-way"}]:
            return min((len(rules), min(rules)) for rules in limits)[1]
    return "out-of-reach" if set() in there else "no-time"


def _in_reach(
    fleet: Sequence[Vehicle], request: Request, network: Network, now: float, traffic: Traffic
) -> Iterator[Vehicle]:
    """The vehicles, less some that would be late. Where legs are missing, a detour may help.

    The caller stops at the first that will do, so they are measured in batches that double.
    """
    if has_gaps(network):
        yield from fleet
        return
    last_chance, lightest = request.expiry + TOLERANCE, min(traffic.factors)
    rest, size = (v for v in fleet if v.state.free_at <= last_chance), _FIRST_BATCH
    while free := list(islice(rest, size)):
        ways = approaches(free, [vehicle.state.place for vehicle in free], request, network)
        for vehicle, way in zip(free, ways, strict=True):
            if vehicle.ready(now) + way * lightest <= last_chance:
                yield vehicle
        size *= 2


def _charged(
    vehicle: Vehicle, route: Route, network: Network, now: float, traffic: Traffic
) -> Timetable:
    """The timetable of a route with the charging that it needs, if any will do."""
    route = with_charging(vehicle, route, network, now, traffic) or route
    return evaluate(vehicle, route, network, now, traffic)
