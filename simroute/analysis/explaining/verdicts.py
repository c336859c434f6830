"""What kept a vehicle from a request, in words and in figures."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from simroute.analysis.explaining.obstacles import Breach, Verdict
from simroute.analysis.explaining.wording import SIDES, figure, lapse, length
from simroute.model.request import Request
from simroute.model.steps import Charge, Route, only_stops
from simroute.model.tolerance import TOLERANCE
from simroute.model.vehicle import Vehicle
from simroute.support.notices import counted
from simroute.support.units import Units

_WITHOUT_AMOUNT = ("skill", "technician", "supplies", "no-way", "one-origin", "sequence", "blocked")


class Obstacle(NamedTuple):
    """One rule that stopped one vehicle. With no `rule`, nothing did."""

    vehicle: str
    """The id of the vehicle."""
    rule: str | None
    """The rule that it would have broken."""
    amount: float | None = None
    """By how much the rule is missed, in the run's units."""
    request: str | None = None
    """Whose rule it is. A new request can make another late."""
    route: Route = ()
    """The route that was tried."""


def obstacles_in(verdict: Verdict, vehicle: Vehicle) -> list[Obstacle]:
    if not verdict.breaches:
        return [Obstacle(vehicle.id, None, route=verdict.route)]
    return [
        Obstacle(
            vehicle.id,
            rule := _rule(breach),
            None if rule in _WITHOUT_AMOUNT else breach.violation.excess,
            breach.violation.request,
            breach.route,
        )
        for breach in verdict.breaches
    ]


def sentence(
    verdict: Verdict, vehicle: Vehicle, plan: Route, request: Request, units: Units
) -> str:
    stops = len(only_stops(plan))
    beside = f"Beside its {counted(stops, 'planned stop')}, " if stops else ""
    said = " or ".join(_would(breach, vehicle, request, units) for breach in verdict.breaches)
    if verdict.how == "possible":
        detour = length(max(0.0, verdict.detour), units)
        text = f"{beside}it could have served it within the rules, by driving {detour} more."
    elif verdict.how == "planned":
        best = "at best " if verdict.tried_all else "at the best place found "
        text = f"{beside}{best * bool(stops)}it would {said}."
    elif verdict.how == "straight":
        text = f"Even going straight there, it would {said}."
    else:
        text = f"It is not equipped: it would {said}."
    causes = dict.fromkeys(_breaks_to_blame(b, units) for b in verdict.breaches if b.breaks)
    causes |= dict.fromkeys(cause for b in verdict.breaches for cause in _delays(b, vehicle, units))
    return " ".join([text[0].upper() + text[1:], *causes])


def _delays(breach: Breach, vehicle: Vehicle, units: Units) -> Iterator[str]:
    if "charging" in breach.delays:
        calls = [step for step in breach.route if isinstance(step, Charge)]
        time = units.duration(sum(step.amount / step.charger.rate for step in calls))
        ids = " and ".join(dict.fromkeys(step.charger.id for step in calls))
        yield f"Its route needs {time} of charging at {ids}."
    if "loading" in breach.delays:
        yield f"Loading takes {units.duration(vehicle.loading_time)} for each trip."
    if "resting" in breach.delays:
        driving, rest = map(units.duration, vehicle.max_driving)
        yield f"It must rest for {rest} after {driving} of driving."


def _breaks_to_blame(breach: Breach, units: Units) -> str:
    """A break cannot interrupt a service, so it can cost more time than it lasts."""
    named = " and ".join(
        f"its break of {units.duration(each.duration)}, which must start "
        + (
            f"between {units.clock(each.earliest)} and {units.clock(each.latest)}"
            if each.earliest < each.latest
            else f"at {units.clock(each.earliest)}"
        )
        for each in breach.breaks
    )
    lost = breach.violation.excess - breach.without_breaks
    share = f"{lapse(lost, units)} of that is due to" if breach.without_breaks else "That is due to"
    lasts = sum(each.duration for each in breach.breaks)
    whole = ", and cannot interrupt a service" if lost > lasts + TOLERANCE else ""
    return f"{share} {named}{whole}."


def _rule(breach: Breach) -> str:
    """A job that never starts is waiting for one that no route has."""
    violation = breach.violation
    return "blocked" if violation.rule == "late" and violation.value == inf else violation.rule


def _would(breach: Breach, vehicle: Vehicle, request: Request, units: Units) -> str:
    v, rule = breach.violation, _rule(breach)
    own = v.request in (None, request.id)
    whose, time = "" if own else f" of request {v.request}", lapse(v.excess, units)
    place = v.place and (v.place.id or f"({v.place.x:g}, {v.place.y:g})")
    load = f"{figure(v.excess)} {v.dimension or vehicle.dimension}".rstrip()
    side = SIDES[breach.stop.action] if breach.stop else ""
    skills = ", ".join(sorted(request.skills - vehicle.skills))
    longest, ends = units.duration(v.limit), units.clock(v.limit)
    phrases = {
        "late": f"be {time} late for the {side}{whose}",
        "capacity": f"carry {load} over its capacity of {figure(v.limit)}",
        "expected-load": f"expect to carry {load} over its capacity of {figure(v.limit)}",
        "landing-limit": f"land at {place} with {load} over the landing limit",
        "shift": f"end its day {time} after its shift ends at {ends}",
        "last-pickup": f"start the pickup{whose} {time} after its last_pickup at {ends}",
        "max-ride": f"make the ride{whose} {time} longer than its max_ride of {longest}",
        "max-span": f"be out {time} longer than its max_span of {longest}",
        "max-duration": f"work {time} longer than its max_duration of {longest}",
        "max-flight": f"fly {time} longer than its max_flight of {longest}",
        "max-distance": f"drive {length(v.excess, units)} beyond its max_distance of "
        + units.distance(v.limit),
        "battery": f"run its battery flat on the way to {place}, {figure(v.excess)} short",
        "max-trips": f"make {figure(v.value)} trips, over its max_trips of {figure(v.limit)}",
        "max-stops": f"make {figure(v.value)} stops, over its max_stops of {figure(v.limit)}",
        "no-way": f"find no way to {place}",
        "one-origin": "mix loads from two calls, against one_origin",
        "skill": f"need the skill {skills}" if skills else "need a depot",
        "technician": f"have to be technician {request.job and request.job.technician}",
        "supplies": "lack a tool or a part" + ("" if own else f" for request {v.request}"),
        "blocked": f"wait for ever for a job that must come before the visit{whose}",
    }
    return phrases.get(rule) or f"break a rule: {v}"
