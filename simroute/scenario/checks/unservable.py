"""Requests that no policy could serve, as the fleet and their own terms stand."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import ceil, inf

import numpy as np

from simroute.model.dispatch.reach import is_unconstrained
from simroute.model.dispatch.reasons import unfit
from simroute.model.place import DEPOT
from simroute.model.problem import Problem
from simroute.model.request import Request
from simroute.model.splitting import cut_to_fit
from simroute.model.steps import stops_of
from simroute.model.timing.charging import with_charging
from simroute.model.timing.evaluation import evaluate
from simroute.model.traffic import Traffic
from simroute.model.vehicle import Vehicle
from simroute.network.roads import Roads
from simroute.scenario.build.scenario import Scenario
from simroute.scenario.checks.findings import Finding
from simroute.scenario.schema.demand_keys import Application, FileDemand
from simroute.support import limits
from simroute.support.arrays import Bools
from simroute.support.notices import some

_MOST_VEHICLES_TRIED = 20
_FAULTS = {
    "shift": "fall outside every shift",
    "size": "are larger than any vehicle's capacity",
    "skill": "need skills, tools or parts that no vehicle with the room for them has",
    "closed": "have a window that closes before they are announced",
    "way": "have a place to which, or from which, there is no way",
    "time": "cannot be on time even with a vehicle standing at the pickup",
    "reach": "are beyond the reach of every vehicle, within its shift and its limits",
}


def unservable(scenario: Scenario, days: Sequence[Problem], most_trips: int) -> Iterator[Finding]:
    """Trips are timed for at most so many requests, evenly spread, and their count is scaled up."""
    demand, total = scenario.tables.demand, sum(len(day.requests) for day in days)
    if isinstance(demand, Application) or not total:
        return
    step = ceil(total / most_trips)
    found: dict[str, list[Request]] = {fault: [] for fault in _FAULTS}
    for day in days:
        for request, fault in _faults(day, scenario.traffic(day.requests), step):
            found[fault].append(request)
    for fault, requests in found.items():
        sampled = step > 1 and fault in ("way", "time", "reach")
        count = min(total, len(requests) * (step if sampled else 1))
        # A generator or a benchmark may well make a few such.
        if count > (0 if isinstance(demand, FileDemand) else total / 2):
            text = f"{'about ' * sampled}{count:,} of {total:,} requests {_FAULTS[fault]}"
            text += f" (id {some([request.id for request in requests[:9]])})."
            detail = _detail(scenario, days[0], fault, requests[0])
            yield Finding(f"{scenario.document.name}: {text} {detail}".strip(), count / total)


def _faults(day: Problem, traffic: Traffic, step: int) -> Iterator[tuple[Request, str]]:
    fleet = list({v._replace(id=v.id if v.technician else ""): v for v in day.vehicles}.values())
    able: dict[object, list[Vehicle]] = {}
    missed = _outside_shifts(day).tolist()
    _search_ahead(day, day.requests[::step])
    for row, whole in enumerate(day.requests):
        request = replace(cut_to_fit(whole, fleet)[0], id=whole.id) if whole.split else whole
        if request.expiry < request.time:
            yield request, "closed"
            continue
        needs = request.size, request.sizes, request.skills, request.job, request.kind
        if needs not in able:
            fitting = (vehicle for vehicle in fleet if vehicle.can_serve(request))
            able[needs] = [
                v for v, _ in zip(fitting, range(_MOST_VEHICLES_TRIED + 1), strict=False)
            ]
        if not (vehicles := able[needs]):
            yield request, "size" if unfit(request, fleet) == "too-large" else "skill"
        elif missed[row]:
            yield request, "shift"
        elif row % step == 0 and (fault := _fault_of_trip(day, traffic, request, vehicles)):
            yield request, fault


def _search_ahead(day: Problem, requests: Sequence[Request]) -> None:
    """On streets, two searches from the first vehicle save two for each request."""
    vehicle = day.vehicles[0]
    if isinstance(day.network, Roads) and not day.network.fits_a_table:
        places = [side.place for r in requests for side in r.sides if side.place != DEPOT]
        day.network.legs([vehicle.place], places)
        day.network.legs(places, [vehicle.destination])


def _outside_shifts(day: Problem) -> Bools:
    starts, ends = np.array(sorted((v.shift_start, v.shift_end) for v in day.vehicles)).T
    opens = [request.opening for request in day.requests]
    begun = starts.searchsorted([request.expiry for request in day.requests], "right")
    return np.asarray(np.append(-inf, np.maximum.accumulate(ends))[begun] < opens)


def _fault_of_trip(
    day: Problem, traffic: Traffic, request: Request, vehicles: list[Vehicle]
) -> str | None:
    """A vehicle may set out before the announcement, as if it had foreseen it."""
    if is_unconstrained(vehicles[0], request, day.network):
        return None
    are_all_tried = len(vehicles) <= _MOST_VEHICLES_TRIED
    if not are_all_tried and (request.kind != "carry" or request.expiry == inf):
        return None
    pickup = request.pickup._replace(earliest=max(request.pickup.earliest, request.time))
    held = replace(request, pickup=pickup, dropoff=pickup if request.is_visit else request.dropoff)
    stops = stops_of(held)

    def is_late(vehicle: Vehicle) -> bool:
        there = vehicle._replace(place=vehicle.resolve(pickup.place), shift_start=0.0)
        return bool(evaluate(there, stops, day.network, 0.0, traffic).late)

    shortest = inf
    for vehicle in vehicles:
        for errand in vehicle.errands():
            route = with_charging(vehicle, errand + stops, day.network, 0.0, traffic)
            way = evaluate(vehicle, route or errand + stops, day.network, 0.0, traffic)
            if way.within_limits and not way.late and way.travel_time < limits.NO_WAY:
                return None
            shortest = min(shortest, way.travel_time)
    if shortest >= limits.NO_WAY and are_all_tried:
        return "way"
    if all(map(is_late, vehicles)):
        return "time"
    return "reach" if are_all_tried else None


def _detail(scenario: Scenario, day: Problem, fault: str, request: Request) -> str:
    """Figures for the first request with a fault."""
    units, fleet = scenario.units, day.vehicles
    if fault == "shift":
        start, end = min(v.shift_start for v in fleet), max(v.shift_end for v in fleet)
        until = f" to {units.clock(end)}" if end < inf else ""
        text = f"Shifts run from {units.clock(start)}{until}."
        text += f" The first comes at {units.clock(request.time)}"
        opens = max(request.pickup.earliest, request.dropoff.earliest)
        return text + (f", for {units.clock(opens)}." if opens > request.time else ".")
    if fault == "size":
        rooms = [{"": vehicle.capacity, **dict(vehicle.capacities)} for vehicle in fleet]
        for name, size in (("", request.size), *request.sizes):
            if size > (most := max(room.get(name, 0.0) for room in rooms)):
                amount = f"{size:g} {name or fleet[0].dimension}".strip()
                return f"The first has {amount}, and the most is {most:g}."
    if fault == "skill" and request.skills:
        return f"The first needs {', '.join(sorted(request.skills))}."
    if fault == "time" and request.dropoff.latest < inf:
        trip = day.network.leg(*(fleet[0].resolve(side.place) for side in request.sides)).time
        allowed = units.duration(request.dropoff.latest - request.time)
        if 0 < trip < limits.NO_WAY:
            return f"The first has {allowed} for a drive of {units.duration(trip)}."
    return ""
