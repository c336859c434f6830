"""When a route's steps are expected to happen, and whether that keeps the rules."""

from math import inf
from typing import NamedTuple

from simroute.model.flights import flights
from simroute.model.place import Network, Place
from simroute.model.steps import Route, Stop, Wait
from simroute.model.tolerance import TOLERANCE as TOLERANCE
from simroute.model.traffic import FREE_FLOW, Traffic
from simroute.model.vehicle import Vehicle
from simroute.model.workday import NO_ENDS, Ends, Workday


class Timetable(NamedTuple):
    """A route, worked through. Totals include the way home, when the vehicle returns."""

    starts: list[float]
    """For each step: the start of service, the arrival of a move, or the end of a wait."""
    last_place: Place
    free_at: float
    """When the last step ends."""
    distance: float
    travel_time: float
    late: list[Stop]
    overloaded: bool
    within_limits: bool
    """Whether the shift and the vehicle's limits are kept, and its tools and parts suffice."""
    charges: float = 0.0
    """A technician's cost of overtime, of lateness, and of jobs that prefer another."""

    @property
    def feasible(self) -> bool:
        return self.within_limits and not self.late and not self.overloaded


def timetable(
    vehicle: Vehicle,
    route: Route,
    network: Network,
    now: float = 0.0,
    traffic: Traffic = FREE_FLOW,
    ends: Ends = NO_ENDS,
) -> Timetable:
    """Drive `route` on paper, leaving each place as early as possible.

    A job waits for those that it must follow, as far as `ends` tells of them.
    """
    if vehicle.technician is not None:
        return _of_technician(vehicle, route, Workday(vehicle, network, now, traffic), ends)
    place, time, load = vehicle.place, vehicle.ready(now), vehicle.load
    distance = driving = serving = 0.0
    starts, late, overloaded = [], [], False
    for step in route:
        if isinstance(step, Wait):
            time = max(time, step.until)
            starts.append(time)
            continue
        target = vehicle.resolve(step.place)
        if target != place:
            leg = network.leg(place, target)
            arrival = traffic.arrival(time, leg.time)
            distance, driving = distance + leg.distance, driving + arrival - time
            place, time = target, arrival
        if not isinstance(step, Stop):
            starts.append(time)
            continue
        side = step.side
        if time < side.earliest or time < step.request.time:
            time = max(side.earliest, step.request.time)
        starts.append(time)
        if time > side.latest + TOLERANCE:
            late.append(step)
        time, serving = time + side.service, serving + side.service
        load += -step.request.size if step.action == "dropoff" else step.request.size
        overloaded |= step.action == "pickup" and load > vehicle.capacity + TOLERANCE

    end = time
    if vehicle.returns and place != vehicle.home:
        leg = network.leg(place, vehicle.home)
        end = traffic.arrival(time, leg.time)
        distance, driving = distance + leg.distance, driving + end - time
    within_limits = not route or (
        end <= vehicle.shift_end + TOLERANCE
        and vehicle.driven + distance <= vehicle.max_distance + TOLERANCE
        and vehicle.worked + driving + serving <= vehicle.max_duration + TOLERANCE
    )
    if (vehicle.landing_limits or vehicle.max_flight < inf) and route and within_limits:
        within_limits = all(
            flight.length <= vehicle.max_flight + TOLERANCE
            and all(landing.load <= landing.limit + TOLERANCE for landing in flight.landings)
            for flight in flights(vehicle, route, [vehicle.ready(now), *starts], network, traffic)
        )
    return Timetable(starts, place, time, distance, driving, late, overloaded, within_limits)


def _of_technician(vehicle: Vehicle, route: Route, day: Workday, ends: Ends) -> Timetable:
    starts = [day.take(step, ends) for step in route]
    late = [
        step
        for step, start in zip(route, starts, strict=True)
        if isinstance(step, Stop) and (start == inf or start > step.side.latest + TOLERANCE)
    ]
    place, free_at = day.place, day.time
    day.go_home()
    within_limits = not route or (
        day.time <= vehicle.shift_end + TOLERANCE
        and vehicle.driven + day.distance <= vehicle.max_distance + TOLERANCE
        and vehicle.worked + day.driving + day.serving <= vehicle.max_duration + TOLERANCE
        and not day.unequipped
    )
    overtime = max(0.0, day.time - day.technician.overtime_from)
    charges = day.charges + overtime * day.technician.overtime_cost
    totals = day.distance, day.driving
    return Timetable(starts, place, free_at, *totals, late, False, within_limits, charges)


def latest_departures(
    vehicle: Vehicle, route: Route, network: Network, slowdown: float = 1.0
) -> list[float]:
    """For each step, the last moment to set out that keeps the later windows and the shift.

    Travel and service are taken to last `slowdown` times as long as stated.
    """
    places = [vehicle.place]
    for step in route:
        places.append(places[-1] if isinstance(step, Wait) else vehicle.resolve(step.place))
    latest, departures = vehicle.shift_end, []
    if vehicle.returns and latest < inf:
        latest -= slowdown * network.leg(places[-1], vehicle.home).time
    for index in reversed(range(len(route))):
        if isinstance(step := route[index], Stop):
            latest = min(latest - slowdown * step.side.service, step.side.latest)
        if places[index] != places[index + 1]:
            latest -= slowdown * network.leg(places[index], places[index + 1]).time
        departures.append(latest)
    return departures[::-1]
