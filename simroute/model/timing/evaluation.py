"""The evaluator: a route's times, loads and cost, and the rules that it breaks.

`engine/timing/evaluation.py` is its compiled twin, and property tests hold the two equal.
"""

from dataclasses import dataclass, field
from math import inf

from simroute.model.place import Network, Place
from simroute.model.steps import Route, Stop, Wait
from simroute.model.timing.loading import loading_violations
from simroute.model.timing.progress import NO_ENDS as NO_ENDS
from simroute.model.timing.progress import NOT_PUT_OFF, PutOff
from simroute.model.timing.progress import Ends as Ends
from simroute.model.timing.slack import slack_of
from simroute.model.timing.violations import LIMITS, Violation
from simroute.model.timing.walk import Walk as Walk
from simroute.model.traffic import FREE_FLOW, Traffic
from simroute.model.vehicle import Vehicle

MOST_PASSES = 40
"""In steady traffic, a route needs at most one pass for each ride and one for its span."""

_Given = tuple[Vehicle, Route, Network, float, Traffic, Ends]
"""The arguments of `evaluate`."""


@dataclass(slots=True)
class Timetable:
    """A route, worked through. Totals include the way home, when the vehicle returns."""

    starts: list[float]
    """For each step: when service or charging starts, a move arrives, or a wait ends."""
    last_place: Place
    """Where the last step ends."""
    free_at: float
    """When the last step ends."""
    distance: float
    """The length of the route."""
    travel_time: float
    """The time spent driving."""
    late: list[Stop]
    """The stops that would start after their time window has closed."""
    overloaded: bool
    """Whether the load would at some point exceed the capacity."""
    within_limits: bool
    """Whether the shift and the vehicle's limits are kept, and its tools and parts suffice."""
    charges: float
    """The cost of overtime, of lateness, and of jobs that prefer another vehicle."""
    violations: tuple[Violation, ...]
    """Every broken rule, even a missing skill or drop-off, which `feasible` does not look at."""
    put_off: PutOff
    """The pickups and the departure that are put off, to keep `max_ride` or `max_span`."""
    worked: float
    """The driving and service of its whole shift."""
    _given: _Given = field(repr=False, compare=False)

    @property
    def slack(self) -> list[float]:
        """For each step, how much later it could start without breaking a further rule."""
        vehicle, route, network, now, traffic, ends = self._given
        walk = Walk(vehicle, network, now, traffic, self.put_off)
        return slack_of(walk, route, network, traffic, ends)

    @property
    def feasible(self) -> bool:
        """Whether no stop is late, no load is too large, and the vehicle's limits are kept."""
        return self.within_limits and not self.late and not self.overloaded


def evaluate(
    vehicle: Vehicle,
    route: Route,
    network: Network,
    now: float = 0.0,
    traffic: Traffic = FREE_FLOW,
    ends: Ends = NO_ENDS,
) -> Timetable:
    """Drive `route` on paper, with each step as early as it can be.

    Where a ride or the span is then too long, the pickup or the first departure is put off by the
    excess, and the route is driven again. A job waits for those that it must follow, as far as
    `ends` tells of them. An empty route keeps every limit, since the vehicle need not set out.
    """
    route = vehicle.with_chargers(route) if vehicle.terms.chargers else route
    walk, given = (
        Walk(vehicle, network, now, traffic),
        (vehicle, route, network, now, traffic, ends),
    )
    misloads = tuple(loading_violations(vehicle, route, vehicle.state.aboard))
    best = _timetable(walk, misloads, given)
    for _ in range(MOST_PASSES - 1 if walk.to_put_off else 0):
        walk = Walk(vehicle, network, now, traffic, {**walk.put_off, **walk.to_put_off})
        if _missed(later := _timetable(walk, misloads, given)) > _missed(best):
            break
        best = later
        if not walk.to_put_off:
            break
    return best


def may_put_off(vehicle: Vehicle, route: Route) -> bool:
    """Whether a route's timetable can be other than the earliest."""
    stays = vehicle.max_span < inf and vehicle.left_at == inf
    return stays or any(isinstance(s, Stop) and s.request.max_ride < inf for s in route)


def _timetable(walk: Walk, misloads: tuple[Violation, ...], given: _Given) -> Timetable:
    route, ends = given[1], given[-1]
    starts = [walk.take(step, ends) for step in route]
    place, free_at = walk.place, walk.time
    walk.finish()
    violations = walk.violations + misloads if route or walk.aboard else ()
    overloaded, within_limits = False, True
    for violation in violations:
        overloaded |= violation.rule in ("capacity", "expected-load")
        within_limits &= not route or violation.rule not in LIMITS
    totals = walk.distance, walk.driving, list(walk.late), overloaded, within_limits, walk.charges
    return Timetable(starts, place, free_at, *totals, violations, walk.put_off, walk.worked, given)


def _missed(way: Timetable) -> int:
    """The moments missed, which no putting off can mend."""
    return sum(violation.rule in ("late", "shift", "last-pickup") for violation in way.violations)


def after(
    vehicle: Vehicle,
    route: Route,
    network: Network,
    now: float,
    traffic: Traffic,
    put_off: PutOff = NOT_PUT_OFF,
) -> Vehicle:
    """The vehicle as it will be when it has taken these steps."""
    walk = Walk(vehicle, network, now, traffic, put_off)
    for step in route:
        walk.take(step)
    return walk.as_vehicle()


def latest_departures(
    vehicle: Vehicle, route: Route, network: Network, slowdown: float = 1.0
) -> list[float]:
    """For each step, the last moment to set out that keeps the later windows and the shift.

    Travel and service are taken to last `slowdown` times as long as stated. Other rules are left
    out, so evaluate a route that relies on these times.
    """
    places = [vehicle.place]
    for step in route:
        places.append(places[-1] if isinstance(step, Wait) else vehicle.resolve(step.place))
    latest, departures = vehicle.shift_end, []
    if vehicle.returns and latest < inf:
        latest -= (
            slowdown * network.leg(places[-1], vehicle.destination).time / vehicle.speed_factor
        )
    for index in reversed(range(len(route))):
        if isinstance(step := route[index], Stop):
            latest = min(latest - slowdown * step.side.service, step.side.latest)
        if places[index] != places[index + 1]:
            latest -= (
                slowdown * network.leg(places[index], places[index + 1]).time / vehicle.speed_factor
            )
        departures.append(latest)
    return departures[::-1]
